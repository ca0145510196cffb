//! Merges in the order of their derivation, and the part of them that a goal needs.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use laceplus_eval::{Closure, Derivation};
use laceplus_model::{Budget, Halt, Node, Row, UnionFind};
use laceplus_store::{Database, State};

use super::{Goal, Justification, Need, violated};
use crate::Explainer;

/// One merge with its cause.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    /// The two nodes.
    pub pair: (Node, Node),
    /// What merges them.
    pub cause: Cause,
}

/// What merges a pair.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// This one of the database's decisions.
    Accepted(usize),
    /// A match of a rule.
    Rule {
        /// The rule.
        rule: usize,
        /// Which of its clauses.
        clause: usize,
        /// The row of each atom.
        rows: Vec<Row>,
    },
}

impl From<Derivation> for Link {
    fn from(Derivation { rule, clause, rows, pair }: Derivation) -> Link {
        Link { pair, cause: Cause::Rule { rule, clause, rows } }
    }
}

impl Link {
    /// Whether a solution may leave it out.
    pub fn is_soft(&self, db: &Database) -> bool {
        matches!(self.cause, Cause::Rule { rule, .. } if !db.spec.rules[rule].hard)
    }
}

/// A node's place in its tree.
#[derive(Clone, Default)]
struct Vertex {
    /// Its id in the union-find that keeps the links free of cycles.
    number: u32,
    /// Each neighbour with its link, earliest first.
    neighbours: Vec<(Node, usize)>,
    /// The parent and the link to it.
    up: Option<(Node, usize)>,
    depth: u32,
    rooted: bool,
}

/// Links without a cycle, each of which matches once those before it are made. Two merged nodes have
/// one path between them, so that path is what merged them.
#[derive(Clone)]
pub struct Forest<'a> {
    pub(super) db: &'a Database,
    links: Vec<Link>,
    vertices: HashMap<Node, Vertex>,
}

impl<'a> Forest<'a> {
    /// Keeps each link that joins two classes of those before it.
    pub fn new(db: &'a Database, given: impl IntoIterator<Item = Link>) -> Forest<'a> {
        let (mut links, mut vertices) = (Vec::new(), HashMap::<Node, Vertex>::new());
        let mut classes = UnionFind::default();
        for link in given {
            let (a, b) = link.pair;
            let mut number = |node| {
                vertices
                    .entry(node)
                    .or_insert_with(|| Vertex { number: classes.add(), ..Vertex::default() })
                    .number
            };
            let numbers = (number(a), number(b));
            if !classes.union(numbers.0, numbers.1) {
                continue;
            }
            vertices.entry(a).or_default().neighbours.push((b, links.len()));
            vertices.entry(b).or_default().neighbours.push((a, links.len()));
            links.push(link);
        }
        for link in &links {
            let mut pending = vec![(link.pair.0, None, 0)];
            while let Some((node, up, depth)) = pending.pop() {
                let Some(vertex) = vertices.get_mut(&node).filter(|vertex| !vertex.rooted) else { continue };
                (vertex.up, vertex.depth, vertex.rooted) = (up, depth, true);
                pending
                    .extend(vertex.neighbours.iter().map(|&(next, at)| (next, Some((node, at)), depth + 1)));
            }
        }
        Forest { db, links, vertices }
    }

    /// The links, in order.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// This forest with later links.
    pub fn then(&self, more: impl IntoIterator<Item = impl Into<Link>>) -> Forest<'a> {
        Forest::new(self.db, self.links.iter().cloned().chain(more.into_iter().map(Into::into)))
    }

    /// The neighbours of a node by the links before `before`.
    pub(super) fn neighbours(&self, node: Node, before: usize) -> impl Iterator<Item = Node> + '_ {
        let all = self.vertices.get(&node).into_iter().flat_map(|vertex| &vertex.neighbours);
        all.take_while(move |entry| entry.1 < before).map(|entry| entry.0)
    }

    /// The links that lead from one node to another, in that order.
    pub fn path(&self, (mut a, mut b): (Node, Node)) -> Option<Vec<usize>> {
        let (mut from, mut to) = (Vec::new(), Vec::new());
        while a != b {
            let (left, right) = (self.vertices.get(&a)?, self.vertices.get(&b)?);
            let (node, vertex, half) =
                if left.depth >= right.depth { (&mut a, left, &mut from) } else { (&mut b, right, &mut to) };
            let (parent, link) = vertex.up?;
            *node = parent;
            half.push(link);
        }
        from.extend(to.into_iter().rev());
        Some(from)
    }

    /// How a link's cause holds by the links before `before`.
    pub fn justify_link(&self, link: &Link, before: usize) -> Option<Justification> {
        match &link.cause {
            Cause::Accepted(_) => Some(Justification::default()),
            Cause::Rule { rule, clause, rows } => {
                self.justify(&self.db.spec.rules[*rule].clauses[*clause].body, rows, before)
            }
        }
    }

    /// How the links bring about a goal.
    pub fn justify_goal(&self, goal: &Goal) -> Option<Justification> {
        let pair = match goal {
            Goal::Merge(a, b) => (*a, *b),
            Goal::Rejected(at) => self.db.decisions[*at].pair,
            Goal::Violation(found) => return self.justify(violated(self.db, found), &found.rows, usize::MAX),
        };
        self.path(pair)
            .map(|_| Justification { needs: vec![Need { pair, value: None }], ..Justification::default() })
    }

    /// The pairs that some goals need merged.
    pub(super) fn needs(&self, goals: &[Goal]) -> Option<Vec<(Node, Node)>> {
        let justifications = goals.iter().map(|goal| self.justify_goal(goal)).collect::<Option<Vec<_>>>()?;
        Some(justifications.iter().flat_map(Justification::pairs).collect())
    }

    /// The links that merge some pairs, and those that the `opened` ones among them rest on.
    pub(super) fn trace(
        &self,
        mut pairs: Vec<(Node, Node)>,
        opened: impl Fn(&Link) -> bool,
        budget: &Budget,
    ) -> Result<Vec<usize>, Halt> {
        let mut used = BTreeSet::new();
        while let Some(pair) = pairs.pop() {
            budget.check()?;
            for at in self.path(pair).unwrap_or_default() {
                if used.insert(at) && opened(&self.links[at]) {
                    pairs
                        .extend(self.justify_link(&self.links[at], at).iter().flat_map(Justification::pairs));
                }
            }
        }
        Ok(used.into_iter().collect())
    }

    /// The part that some goals rest on.
    pub fn part(&self, goals: &[Goal], budget: &Budget) -> Result<Forest<'a>, Halt> {
        let used = self.trace(self.needs(goals).unwrap_or_default(), |_| true, budget)?;
        Ok(Forest::new(self.db, used.into_iter().map(|at| self.links[at].clone())))
    }
}

impl<'a> Explainer<'a> {
    /// The accepted pairs, as links.
    pub(super) fn accepted(&self) -> impl Iterator<Item = Link> + 'a {
        let accepted = self.db.decisions.iter().enumerate().filter(|(_, decision)| decision.accept);
        accepted.map(|(at, decision)| Link { pair: decision.pair, cause: Cause::Accepted(at) })
    }

    /// A derivation of all of a candidate's merges. What the hard rules force alone comes first.
    pub(crate) fn forest(&self, state: &State) -> Result<Forest<'a>, Halt> {
        let (db, budget) = (self.db, &self.budget);
        budget.stage("derivations", || {
            let mut closure = Closure::from_decisions(db, budget).within(state).logged();
            closure.apply(|_, rule| rule.hard)?;
            closure.apply(|_, rule| !rule.hard)?;
            Ok(Forest::new(db, self.accepted().chain(closure.finish().1.into_iter().map(Link::from))))
        })
    }
}
