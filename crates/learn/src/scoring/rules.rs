//! What each rule contributes to a solution.

use std::collections::HashSet;
use std::ops::ControlFlow;

use laceplus_eval::{Closure, Hit, Matcher, Purpose, Refinement, Visitor};
use laceplus_model::{Budget, Halt, IdVec, Node, Place, Rule, sets};
use laceplus_store::{Database, State};
use rayon::prelude::*;
use serde::Serialize;

use super::bicliques::{Bicliques, Counter};
use super::key::Key;

/// What one rule contributes to a solution.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleScore {
    /// Its name.
    pub name: String,
    /// Whether it is hard.
    pub hard: bool,
    /// The distinct pairs that stand in the rows which its body matches in the solution, merged or
    /// not. The other members of their classes are not counted, as no row of theirs matched.
    pub matches: Tally,
    /// How many of those pairs are merged.
    pub merged: u64,
    /// The merged pairs of objects that the other rules cannot derive without it, within the solution.
    pub only: Tally,
    /// The number of such pairs of cells.
    pub only_cells: u64,
}

/// A number of pairs, and how they fare against the truth.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// How many there are.
    pub pairs: u64,
    /// How many of them the truth scores.
    pub scored: u64,
    /// How many of those are true.
    pub correct: u64,
    /// `correct / scored`, if any is scored.
    pub precision: Option<f64>,
}

/// Counts of some pairs.
#[derive(Clone, Copy, Default)]
struct Pairs {
    all: u64,
    /// Those that the truth scores.
    scored: u64,
    /// Those of them that are true.
    correct: u64,
}

/// A state's merged pairs.
#[derive(Clone, Copy)]
struct Merged {
    objects: Pairs,
    cells: u64,
}

impl Tally {
    fn new(pairs: u64, scored: u64, correct: u64) -> Tally {
        Tally { pairs, scored, correct, precision: (scored > 0).then(|| correct as f64 / scored as f64) }
    }
}

/// Scores each rule, in the order of the specification.
pub fn rule_scores(db: &Database, state: &State, key: &Key, budget: &Budget) -> Result<Vec<RuleScore>, Halt> {
    let whole = merged_pairs(db, state, key);
    let score = |(number, rule): (usize, &Rule)| {
        let mut counter = Neighbours::new(db, state, key);
        matches(db, rule, state, budget)?.sweep(db.nodes(), budget, &mut counter)?;
        let (ends, merged) = (counter.ends, counter.merged_ends / 2);
        let mut rest = whole;
        if merged > 0 {
            let mut closure = Closure::from_decisions(db, budget).within(state);
            closure.apply(|other, _| other != number)?;
            rest = merged_pairs(db, closure.state(), key);
        }
        let (with, without) = (whole.objects, rest.objects);
        Ok(RuleScore {
            name: rule.name.clone(),
            hard: rule.hard,
            matches: Tally::new(ends.all / 2, ends.scored / 2, ends.correct / 2),
            merged,
            only: Tally::new(
                with.all - without.all,
                with.scored - without.scored,
                with.correct - without.correct,
            ),
            only_cells: whole.cells - rest.cells,
        })
    };
    let rules = db.spec.rules.par_iter().enumerate();
    budget.stage("score rules", || rules.map(score).collect())
}

fn merged_pairs(db: &Database, state: &State, key: &Key) -> Merged {
    let pairs = |objects: bool| {
        let roots = state.classes().filter(|&root| db.is_object(root) == objects);
        roots.map(|root| u64::from(state.size(root))).map(|size| size * (size - 1) / 2).sum()
    };
    let objects = Pairs {
        all: pairs(true),
        scored: key.scopes.iter().map(|scope| scope.pairs(|node| state.root(node))).sum(),
        correct: key
            .scopes
            .iter()
            .map(|scope| scope.pairs(|node| (state.root(node), key.labels[node])))
            .sum(),
    };
    Merged { objects, cells: pairs(false) }
}

/// The pairs at a rule's head, over all its matches in a state.
fn matches(db: &Database, rule: &Rule, state: &State, budget: &Budget) -> Result<Bicliques, Halt> {
    let mut graph = Bicliques::default();
    for clause in &rule.clauses {
        let mut matcher =
            Matcher::new(db, &clause.body, Purpose::Merge(clause.head), state, Refinement::default());
        let Some(heads) = matcher.heads() else { continue };
        let mut firsts = [graph.groups.len() as u32; 2];
        // The two sides of a symmetric body have the same groups.
        for side in 0..if matcher.is_symmetric() { 1 } else { 2 } {
            firsts[side] = graph.groups.len() as u32;
            let column = db.column(&clause.body, heads[side]);
            for rows in matcher.groups(heads[side].atom) {
                graph.groups.push(&sets::sorted(rows.iter().map(|&row| column.node(row))));
            }
        }
        for found in matcher.visit_all(state, budget, || Edges { heads, budget, seen: HashSet::new() })? {
            graph.edges.extend(found.seen.into_iter().map(|[a, b]| (firsts[0] + a, firsts[1] + b)));
        }
    }
    Ok(graph)
}

/// Gathers the pairs of groups at a head. Only counts are taken from them, so their order is free.
struct Edges<'a> {
    heads: [Place; 2],
    budget: &'a Budget,
    seen: HashSet<[u32; 2]>,
}

impl Visitor for Edges<'_> {
    fn skips(&mut self, hit: &Hit) -> bool {
        self.seen.contains(&self.heads.map(|head| hit.group(head.atom)))
    }

    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt> {
        self.seen.insert(self.heads.map(|head| hit.group(head.atom)));
        match self.seen.len() > self.budget.ground {
            true => Err(self.budget.too_large("scoring a rule")),
            false => Ok(ControlFlow::Continue(())),
        }
    }
}

/// The neighbours of the node in hand, counted in each way that a total needs.
struct Neighbours<'a> {
    state: &'a State,
    key: &'a Key,
    all: i64,
    by_class: IdVec<Node, i64>,
    /// For each scored entity, how many it has, and how many in each true class.
    by_entity: Vec<Option<(i64, IdVec<Node, i64>)>>,
    /// Each pair is counted from both its ends.
    ends: Pairs,
    merged_ends: u64,
    db: &'a Database,
}

impl<'a> Neighbours<'a> {
    fn new(db: &'a Database, state: &'a State, key: &'a Key) -> Self {
        let scored = |entity: &usize| key.scopes.iter().any(|scope| scope.entities.contains(entity));
        let counts = |entity| scored(&entity).then(|| (0, IdVec::filled(0, db.objects())));
        let by_entity = (0..db.spec.entities.len()).map(counts).collect();
        Neighbours {
            state,
            key,
            all: 0,
            by_class: IdVec::filled(0, db.nodes()),
            by_entity,
            ends: Pairs::default(),
            merged_ends: 0,
            db,
        }
    }

    fn entity(&self, node: Node) -> Option<usize> {
        self.db.is_object(node).then(|| self.db.identity(node).0)
    }
}

impl Counter for Neighbours<'_> {
    fn change(&mut self, node: Node, by: i64) {
        self.all += by;
        self.by_class[self.state.root(node)] += by;
        if let Some((all, by_truth)) = self.entity(node).and_then(|entity| self.by_entity[entity].as_mut()) {
            *all += by;
            by_truth[self.key.labels[node]] += by;
        }
    }

    fn count(&mut self, node: Node) {
        self.ends.all += self.all as u64;
        self.merged_ends += self.by_class[self.state.root(node)] as u64;
        for scope in &self.key.scopes {
            let other =
                scope.sides.iter().position(|side| side.contains(&node)).map(|side| scope.entities[1 - side]);
            if let Some((all, by_truth)) = other.and_then(|other| self.by_entity[other].as_ref()) {
                self.ends.scored += *all as u64;
                self.ends.correct += by_truth[self.key.labels[node]] as u64;
            }
        }
    }
}
