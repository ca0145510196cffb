//! A first conflict, found at about the cost of finding that there is no solution.

use std::borrow::Cow;
use std::ops::ControlFlow::{Break, Continue};

use hashbrown::HashSet;
use laceplus_eval::{
    Closure, Hit, Matcher, Projection, Purpose, Refinement, Violation, asked_nodes, is_repairable,
};
use laceplus_model::{Halt, Node, sets};
use laceplus_presolve::ground::Only;
use laceplus_presolve::{Bounds, Component, Standing};
use laceplus_reason::maximal;
use laceplus_store::State;

use super::{Conflict, Demand};
use crate::Explainer;
use crate::proof::obstacle::COMPARED;
use crate::proof::{Cause, Forest, Goal, Link, violated};

impl<'a> Explainer<'a> {
    /// A conflict, with a state that has every merge that can matter to it. `None` if there is a solution.
    pub(super) fn seed(&self) -> Result<Option<(Conflict<'a>, Cow<'a, State>)>, Halt> {
        let (db, budget) = (self.db, &self.budget);
        let repairs = db.spec.denials.iter().flat_map(|denial| &denial.bodies).any(is_repairable);
        let upper = repairs.then(|| self.bounds().map(|bounds| &bounds.upper)).transpose()?;
        // Rows that are wrong by themselves are the plainest reason, and take no closure to find.
        let (mut state, mut forest) = (State::new(db), Forest::new(db, []));
        let mut breaches = if db.tolerate { Vec::new() } else { self.lasting(&state, upper)? };
        if breaches.is_empty() {
            state = match self.known_bounds() {
                Some(bounds) => bounds.lower.clone(),
                None => Bounds::lower(db, budget)?,
            };
            breaches = self.lasting(&state, upper)?;
            if breaches.is_empty() && upper.is_none() {
                return Ok(None);
            }
            forest = self.forcing(&mut breaches, &state)?;
        }
        let (repairable, mut demands) = (breaches.is_empty(), Vec::new());
        if let Some(upper) = upper.filter(|_| repairable) {
            demands = if let Some(refutation) = self.refutation()? {
                self.refuting_demands(refutation)?
            } else {
                let Some(component) = self.unsolvable()? else { return Ok(None) };
                self.demands(&component, &forest, [&state, upper])?
            };
            let avoided =
                demands.iter().filter_map(|d| if let Demand::Avoid(goal) = d { Some(goal) } else { None });
            breaches = avoided.filter(|goal| self.has(&state, goal)).take(COMPARED).cloned().collect();
        }
        let proved = breaches
            .into_iter()
            .map(|breach| Ok((forest.part(std::slice::from_ref(&breach), budget)?, breach)));
        let proved = proved.collect::<Result<Vec<_>, Halt>>()?;
        let Some((proof, breach)) = proved.into_iter().min_by_key(|(proof, _)| proof.links().len()) else {
            return Ok(None);
        };
        demands
            .extend(proof.links().iter().cloned().map(Demand::Make).chain([Demand::Avoid(breach.clone())]));
        let parts = sets::sorted(demands.iter().flat_map(|demand| demand.parts(db)));
        let conflict = Conflict { parts, minimal: false, proof, breach, repairable, others: Vec::new() };
        Ok(Some((conflict, upper.map_or(Cow::Owned(state), Cow::Borrowed))))
    }

    /// A derivation of the lower bound, or of enough of it for some breaches, to which it cuts the list.
    fn forcing(&self, breaches: &mut Vec<Goal>, lower: &State) -> Result<Forest<'a>, Halt> {
        let db = self.db;
        let derive = |keep: &(dyn Fn(Node) -> bool + Sync)| {
            let mut closure = Closure::from_decisions(db, &self.budget).among(keep).logged();
            closure.apply(|_, rule| rule.hard)?;
            Ok(Forest::new(db, self.accepted().chain(closure.finish().1.into_iter().map(Link::from))))
        };
        // A breach mostly rests on its own classes alone, and those are quick to derive in any amount of data.
        let nodes = breaches.iter().flat_map(|breach| match breach {
            Goal::Violation(found) => asked_nodes(db, violated(db, found), &found.rows).collect(),
            Goal::Rejected(at) => vec![db.decisions[*at].pair.0],
            Goal::Merge(a, _) => vec![*a],
        });
        let classes: HashSet<Node> = nodes.map(|node| lower.root(node)).collect();
        let near = derive(&|node| classes.contains(&lower.root(node)))?;
        if breaches.iter().all(|breach| near.justify_goal(breach).is_none()) {
            return derive(&|node| lower.size(node) > 1);
        }
        breaches.retain(|breach| near.justify_goal(breach).is_some());
        Ok(near)
    }

    /// Some of a state's breaches that the upper bound has too, so that no merge repairs them.
    fn lasting(&self, state: &State, upper: Option<&State>) -> Result<Vec<Goal>, Halt> {
        let (db, upper) = (self.db, upper.unwrap_or(state));
        let exempt = db.exempt();
        let rejected = db.rejected().filter(|&(_, (a, b))| state.same(a, b)).take(COMPARED);
        let mut found: Vec<Goal> = rejected.map(|(at, _)| Goal::Rejected(at)).collect();
        let class = |node| upper.root(node);
        for (denial, definition) in db.spec.denials.iter().enumerate() {
            for (number, body) in definition.bodies.iter().enumerate() {
                let (refinement, most) = (
                    Refinement { split_body: Some(&class), ..Refinement::default() },
                    found.len() + COMPARED,
                );
                Matcher::new(db, body, Purpose::Violation, state, refinement).visit(
                    state,
                    &self.budget,
                    &mut |hit: &Hit| {
                        let goal = Goal::Violation(Violation {
                            denial,
                            body: number,
                            rows: hit.first_rows().to_vec(),
                        });
                        if self.has(upper, &goal)
                            && !exempt.as_ref().is_some_and(|state| self.has(state, &goal))
                        {
                            found.push(goal);
                        }
                        Ok(if found.len() < most { Continue(()) } else { Break(()) })
                    },
                )?;
            }
        }
        Ok(found)
    }

    /// A contested component that has no solution, the smallest by preference.
    fn unsolvable(&self) -> Result<Option<Component>, Halt> {
        let Some(split) = self.split()? else { return Ok(None) };
        for large in [false, true] {
            let parts: Vec<bool> = split.parts.iter().map(|part| part.large == large).collect();
            let only = Only { split, parts: &parts };
            let found =
                self.unsolvable_among(self.components_of(only, self.reachable()?, Standing::Contested)?)?;
            if found.is_some() || self.exists()? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn unsolvable_among(&self, mut suspects: Vec<Component>) -> Result<Option<Component>, Halt> {
        suspects.retain(|component| !super::relaxation::mends(component));
        suspects.sort_by_key(|component| component.instances.len());
        let mut known = false;
        while suspects.len() > 1 {
            let later = suspects.split_off(suspects.len() / 2);
            match maximal::first(&suspects, &self.budget)? {
                Some(_) => suspects = later,
                None => known = true,
            }
        }
        let unsolvable = known || maximal::first(&suspects, &self.budget)?.is_none();
        Ok(suspects.pop().filter(|_| unsolvable))
    }

    /// All that is enforced on a component's classes, with the hard merges that it takes as made.
    fn demands(
        &self,
        component: &Component,
        hard: &Forest,
        [lower, upper]: [&State; 2],
    ) -> Result<Vec<Demand>, Halt> {
        let (db, mut demands) = (self.db, Vec::new());
        let origins = component.members.iter().map(|member| member.origin).filter(|&node| node.is_some());
        let classes: HashSet<Node> = origins.map(|node| upper.root(node)).collect();
        let (inside, member) = (|node| classes.contains(&upper.root(node)), |node| lower.root(node));
        let mut nodes = Vec::new();
        for (at, (a, b)) in db.rejected().filter(|&(_, (a, b))| inside(a) && upper.same(a, b)) {
            demands.push(Demand::Avoid(Goal::Rejected(at)));
            nodes.extend([a, b]);
        }
        let split = self.split()?;
        let part = split.and_then(|split| split.part(*classes.iter().next()?));
        let elsewhere = |node| split.is_some_and(|split| split.is_unlisted(node) && split.part(node) != part);
        for threat in self.potential(lower, &elsewhere)? {
            let demand = Demand::Avoid(threat);
            if demand.matched(db).is_some_and(|(body, rows)| asked_nodes(db, body, rows).any(inside)) {
                demands.push(demand);
            }
        }
        let refinement = Refinement {
            keep_heads: Some(&inside),
            split_heads: Some(&member),
            split_body: Some(&member),
            keep_rows: None,
        };
        for (rule, definition) in db.spec.rules.iter().enumerate().filter(|(_, rule)| rule.hard) {
            for (clause, written) in definition.clauses.iter().enumerate() {
                let mut matcher =
                    Matcher::new(db, &written.body, Purpose::Merge(written.head), upper, refinement);
                let Some([a, b]) = matcher.heads() else { continue };
                matcher.visit(upper, &self.budget, &mut |hit: &Hit| {
                    let (pair, rows) = ((hit.node(a), hit.node(b)), hit.first_rows().to_vec());
                    if !lower.same(pair.0, pair.1) {
                        nodes.extend([pair.0, pair.1]);
                        demands.push(Demand::Make(Link { pair, cause: Cause::Rule { rule, clause, rows } }));
                    }
                    Ok(Continue(()))
                })?;
            }
        }
        let matched = demands.iter().filter_map(|demand| demand.matched(db));
        nodes.extend(matched.flat_map(|(body, rows)| asked_nodes(db, body, rows)));
        nodes.extend(classes.iter().flat_map(|&class| upper.members(class)));
        let roots = sets::sorted(nodes.into_iter().map(member));
        let pairs = roots.into_iter().flat_map(|root| lower.members(root).map(move |node| (root, node)));
        let taken = hard.trace(pairs.collect(), |_| true, &self.budget)?;
        demands.extend(taken.into_iter().map(|at| Demand::Make(hard.links()[at].clone())));
        Ok(demands)
    }

    /// The matches of denials that merges above a state could change, leaving aside `!=` and `not`.
    /// Of rows that those merges cannot tell apart, one stands for all. Rows with a node that is
    /// `elsewhere` are left out.
    fn potential(&self, state: &State, elsewhere: &(dyn Fn(Node) -> bool + Sync)) -> Result<Vec<Goal>, Halt> {
        let (db, upper, mut found) = (self.db, &self.bounds()?.upper, Vec::new());
        let open = |node| state.size(node) < upper.size(node);
        let class = |node| if open(node) { state.root(node) } else { Node::NONE };
        let near = |projection: &Projection, row| !projection.nodes(db, row).any(elsewhere);
        let (refinement, exempt) = (
            Refinement { keep_rows: Some(&near), split_body: Some(&class), ..Refinement::default() },
            db.exempt(),
        );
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
