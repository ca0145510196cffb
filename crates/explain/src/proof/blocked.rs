//! All the soft merges that a solution could make next, each with what blocks it.
//!
//! A component's candidate gives the hard consequences of a merge and the denial that they violate, but
//! knows no rows. Those come from one list of the denials' matches under the upper bound.

use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;

use hashbrown::HashMap;
use laceplus_eval::{Hit, Matcher, Purpose, Refinement, Violation, asked_nodes};
use laceplus_model::{Halt, MemberId, Node, SourceId, sets};
use laceplus_presolve::Component;
use laceplus_reason::{Candidate, Watches};
use laceplus_store::State;

use super::{Cause, Goal, Link, violated};
use crate::Explainer;

/// A match of a soft rule across two classes of a solution.
pub struct Blocked {
    /// The merge that it would make.
    pub link: Link,
    /// What that merge leads to, after the hard rules. Only a solution that is not maximal can have none.
    pub breach: Option<Goal>,
}

/// What one merge leads to: the merges with it, and the denial that is then violated.
struct Outcome {
    at: usize,
    merges: Vec<(Node, Node)>,
    denial: SourceId,
}

/// The breaches that further merges could bring, each with the classes that it touches.
#[derive(Default)]
struct Threats {
    all: Vec<(Goal, Vec<Node>)>,
    /// By denial, or [`SourceId::NONE`] for a decision, and class.
    touching: HashMap<(SourceId, Node), Vec<usize>>,
}

impl Threats {
    fn add(&mut self, denial: SourceId, goal: Goal, classes: Vec<Node>) {
        classes
            .iter()
            .for_each(|&class| self.touching.entry((denial, class)).or_default().push(self.all.len()));
        self.all.extend((!classes.is_empty()).then_some((goal, classes)));
    }
}

impl Explainer<'_> {
    /// One blocked merge for each two classes that a soft rule matches across.
    pub(crate) fn blocked(&self, solution: &State) -> Result<Vec<Blocked>, Halt> {
        let upper = &self.bounds()?.upper;
        if solution.merges() == upper.merges() {
            return Ok(Vec::new());
        }
        let open = |node: Node| node.is_some() && solution.size(node) < upper.size(node);
        let links = self.active(solution, &open)?;
        let components = self.ground(solution, &open, |scope| Ok((scope.components()?, ())))?.0;
        let rounds = self.outcomes(solution, &components, &links)?;
        let threats = self.threats(solution, open)?;
        let mut blocked: Vec<Blocked> =
            links.into_iter().map(|link| Blocked { link, breach: None }).collect();
        // Components are independent, so one state serves a merge from each.
        for round in rounds {
            let state = solution.with(round.iter().flat_map(|outcome| &outcome.merges).copied());
            for Outcome { at, merges, denial } in round {
                self.budget.check()?;
                let own = sets::sorted(merges.iter().flat_map(|&(a, b)| [a, b]));
                let mut lists: Vec<_> =
                    own.iter().filter_map(|&c| threats.touching.get(&(denial, c))).collect();
                lists.sort_by_key(|list| list.len());
                let untouched =
                    |&c: &Node| own.binary_search(&c).is_ok() || state.size(c) == solution.size(c);
                let mut alone = None;
                let mut found = lists.into_iter().flatten().map(|&threat| &threats.all[threat]);
                let breach = found.find(|(goal, classes)| {
                    self.has(&state, goal)
                        && (classes.iter().all(untouched)
                            || self.has(
                                alone.get_or_insert_with(|| solution.with(merges.iter().copied())),
                                goal,
                            ))
                });
                blocked[at].breach = breach.map(|threat| threat.0.clone());
            }
        }
        Ok(blocked)
    }

    /// The first match of a soft rule across each two classes.
    fn active(&self, solution: &State, open: &(dyn Fn(Node) -> bool + Sync)) -> Result<Vec<Link>, Halt> {
        let (db, root) = (self.db, |node| solution.root(node));
        let refinement = Refinement { keep_heads: Some(open), split_heads: Some(&root), split_body: None };
        let mut links = BTreeMap::new();
        for (rule, definition) in db.spec.rules.iter().enumerate().filter(|(_, rule)| !rule.hard) {
            for (clause, written) in definition.clauses.iter().enumerate() {
                let mut matcher =
                    Matcher::new(db, &written.body, Purpose::Merge(written.head), solution, refinement);
                let Some([a, b]) = matcher.heads() else { continue };
                matcher.visit(solution, &self.budget, &mut |hit: &Hit| {
                    let pair = (hit.node(a), hit.node(b));
                    let (a, b) = (root(pair.0), root(pair.1));
                    if a != b {
                        let cause = || Cause::Rule { rule, clause, rows: hit.first_rows().to_vec() };
                        links.entry((a.min(b), a.max(b))).or_insert_with(|| Link { pair, cause: cause() });
                    }
                    Ok(Continue(()))
                })?;
            }
        }
        Ok(sets::sorted(links.into_values()))
    }

    /// The outcomes of the links that lead to a violation, in rounds with at most one of each component.
    fn outcomes(
        &self,
        solution: &State,
        components: &[Component],
        links: &[Link],
    ) -> Result<Vec<Vec<Outcome>>, Halt> {
        let mut homes = HashMap::new();
        for (at, component) in components.iter().enumerate() {
            let members = component.members.numbered().filter(|(member, _)| member.origin.is_some());
            homes.extend(members.map(|(member, number)| (solution.root(member.origin), (at, number))));
        }
        let mut asked = vec![Vec::new(); components.len()];
        for (at, Link { pair: (a, b), .. }) in links.iter().enumerate() {
            if let Some((a, b)) = homes.get(&solution.root(*a)).zip(homes.get(&solution.root(*b))) {
                asked[a.0].push((at, (a.1, b.1)));
            }
        }
        let mut rounds: Vec<Vec<Outcome>> = Vec::new();
        for (component, asked) in components.iter().zip(asked) {
            let watches = Watches::new(component);
            let mut candidate = Candidate::new(component, &watches);
            let class = |member: MemberId| solution.root(component.members[member].origin);
            rounds.resize_with(rounds.len().max(asked.len()), Vec::new);
            for (round, (at, pair)) in rounds.iter_mut().zip(asked) {
                self.budget.check()?;
                let mark = candidate.mark();
                candidate.merge(pair);
                if let Some(denial) =
                    candidate.violations(mark).min_by_key(|d| (!d.unless.is_empty(), d.source))
                {
                    let merges = candidate.roots().links().map(|(a, b)| (class(a), class(b))).collect();
                    round.push(Outcome { at, merges, denial: denial.source });
                }
                candidate.undo(mark);
            }
        }
        Ok(rounds)
    }

    fn threats(&self, solution: &State, open: impl Fn(Node) -> bool) -> Result<Threats, Halt> {
        let (db, mut threats) = (self.db, Threats::default());
        let classes =
            |nodes: Vec<Node>| sets::sorted(nodes.into_iter().filter(|&n| open(n)).map(|n| solution.root(n)));
        for (at, (a, b)) in db.rejected() {
            threats.add(SourceId::NONE, Goal::Rejected(at), classes(vec![a, b]));
        }
        for goal in self.potential(solution)? {
            if let Goal::Violation(found) = &goal {
                let touched = classes(asked_nodes(db, violated(db, found), &found.rows).collect());
                threats.add(SourceId::at(found.denial), goal, touched);
            }
        }
        Ok(threats)
    }

    /// The matches of denials that merges above a state could change, leaving aside `!=` and `not`.
    /// Of rows that those merges cannot tell apart, one stands for all.
    pub(super) fn potential(&self, state: &State) -> Result<Vec<Goal>, Halt> {
        let (db, upper, mut found) = (self.db, &self.bounds()?.upper, Vec::new());
        let open = |node| state.size(node) < upper.size(node);
        let class = |node| if open(node) { state.root(node) } else { Node::NONE };
        let (refinement, exempt) =
            (Refinement { split_body: Some(&class), ..Refinement::default() }, db.exempt());
        for (denial, definition) in db.spec.denials.iter().enumerate() {
            for (number, body) in definition.bodies.iter().enumerate() {
                let mut matcher = Matcher::new(db, body, Purpose::Potential, upper, refinement);
                matcher.visit(upper, &self.budget, &mut |hit: &Hit| {
                    let rows = hit.first_rows();
                    if asked_nodes(db, body, &rows).any(open) {
                        let goal = Goal::Violation(Violation { denial, body: number, rows: rows.to_vec() });
                        found.extend(
                            Some(goal).filter(|goal| !exempt.as_ref().is_some_and(|e| self.has(e, goal))),
                        );
                    }
                    match found.len() > self.budget.ground {
                        true => Err(self
                            .budget
                            .too_large(&format!("the matches of the denial `{}`", definition.name))),
                        false => Ok(Continue(())),
                    }
                })?;
            }
        }
        Ok(found)
    }
}
