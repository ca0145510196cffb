//! Decides whether some of a conflict's parts are still a conflict.

use hashbrown::HashSet;
use laceplus_eval::{Closure, Match, Requirement, Violation, asked_nodes};
use laceplus_model::{Body, Halt, Head, Node, Row};
use laceplus_presolve::Component;
use laceplus_presolve::component::Role;
use laceplus_presolve::ground::Enforced;
use laceplus_reason::{Candidate, Mark, Watches, greedy, maximal};
use laceplus_store::State;

use super::{Demand, Part};
use crate::Explainer;
use crate::proof::{Cause, Forest, Goal, Link};

/// The most demands that a conflict is shrunk from.
const DEMANDS: usize = 100_000;

/// All that some parts enforce. A set of demands is a sorted list of their places.
pub struct Relaxation<'r, 'a> {
    explainer: &'r Explainer<'a>,
    ceiling: &'r State,
    unmerged: State,
    demands: Vec<Demand>,
    /// The ground problem, made only when a repair has to be searched for.
    components: Option<Vec<Component>>,
}

/// Whether direct repairs are enough to give a component a solution.
pub fn mends(component: &Component) -> bool {
    greedy::repair(&mut Candidate::new(component, &Watches::new(component)), Mark::default())
}

impl<'r, 'a> Relaxation<'r, 'a> {
    pub fn new(explainer: &'r Explainer<'a>, parts: &[Part], ceiling: &'r State) -> Result<Self, Halt> {
        let (db, mut demands) = (explainer.db, Vec::new());
        let unmerged = State::new(db);
        let tuples = |body: &Body| {
            let (mut rows, mut found) = (vec![Row::NONE; body.atoms.len()], Vec::new());
            let empty = Match { db, state: ceiling, body, rows: &[] };
            extend(empty, &mut rows, 0, parts, explainer, &mut found).map(|()| found)
        };
        for &part in parts {
            match part {
                Part::Decision(at) if db.decisions[at].accept => {
                    demands
                        .push(Demand::Make(Link { pair: db.decisions[at].pair, cause: Cause::Accepted(at) }));
                }
                Part::Decision(at) => demands.push(Demand::Avoid(Goal::Rejected(at))),
                Part::Rule(rule) => {
                    for (clause, written) in db.spec.rules[rule].clauses.iter().enumerate() {
                        let heads = match written.head {
                            Head::Objects(x, y) => [x, y].map(|z| written.body.variables[z].places[0]),
                            Head::Cells(s, t) => [s, t],
                        };
                        for rows in tuples(&written.body)? {
                            let [a, b] =
                                heads.map(|place| db.column(&written.body, place).node(rows[place.atom]));
                            let link = Link { pair: (a, b), cause: Cause::Rule { rule, clause, rows } };
                            demands.extend((a != b).then_some(Demand::Make(link)));
                        }
                    }
                }
                Part::Denial(denial) => {
                    for (body, written) in db.spec.denials[denial].bodies.iter().enumerate() {
                        let all = tuples(written)?
                            .into_iter()
                            .map(|rows| Goal::Violation(Violation { denial, body, rows }));
                        let binding = |goal: &Goal| !(db.tolerate && explainer.has(&unmerged, goal));
                        demands.extend(all.filter(binding).map(Demand::Avoid));
                    }
                }
                Part::Row(..) => {}
            }
        }
        Ok(Relaxation { explainer, ceiling, unmerged, demands, components: None })
    }

    /// The demands of some of the parts, which must be sorted.
    pub fn enforced_by(&self, parts: &[Part]) -> Vec<usize> {
        let needs = |at: usize| self.demands[at].parts(self.explainer.db);
        (0..self.demands.len())
            .filter(|&at| needs(at).iter().all(|part| parts.binary_search(part).is_ok()))
            .collect()
    }

    /// The breaches that some demands forbid, each with whether merges could repair it.
    pub fn breaches<'s>(&'s self, demands: &'s [usize]) -> impl Iterator<Item = (&'s Goal, bool)> {
        demands.iter().filter_map(|&at| match &self.demands[at] {
            Demand::Avoid(goal) => Some((goal, !self.explainer.has(self.ceiling, goal))),
            Demand::Make(_) => None,
        })
    }

    /// The merges that some demands force.
    pub fn forced(&self, demands: &[usize]) -> Forest<'a> {
        let links = demands
            .iter()
            .filter_map(|&at| if let Demand::Make(link) = &self.demands[at] { Some(link) } else { None });
        let (mut forest, mut waiting) = (Forest::new(self.explainer.db, []), links.collect::<Vec<_>>());
        loop {
            let ready: Vec<&Link>;
            (ready, waiting) =
                waiting.into_iter().partition(|link| forest.justify_link(link, usize::MAX).is_some());
            if ready.is_empty() {
                return forest;
            }
            forest = forest.then(ready.into_iter().cloned());
        }
    }

    /// One of those breaches that the forced merges have, by preference one beyond repair.
    pub fn violated<'s>(&'s self, demands: &'s [usize], forced: &Forest) -> Option<(&'s Goal, bool)> {
        let state = self.unmerged.with(forced.links().iter().map(|link| link.pair));
        let held = self.breaches(demands).filter(|(goal, _)| self.explainer.has(&state, goal));
        held.min_by_key(|&(_, repairable)| repairable)
    }

    /// Whether no candidate meets some demands.
    pub fn is_conflict(&mut self, demands: &[usize]) -> Result<bool, Halt> {
        let budget = &self.explainer.budget;
        budget.check()?;
        let forced = self.forced(demands);
        let threats = self.breaches(demands).filter(|(goal, _)| forced.justify_goal(goal).is_some());
        match threats.map(|(_, repairable)| repairable).min() {
            None => return Ok(false),
            Some(false) => return Ok(true),
            Some(true) => {}
        }
        if self.violated(demands, &forced).is_none() {
            return Ok(false);
        }
        if self.components.is_none() {
            self.components = Some(self.ground()?);
        }
        let restricted = self.components.iter().flatten().map(|component| {
            let mut component = component.clone();
            component
                .instances
                .retain(|i| i.role == Role::Soft || demands.binary_search(&(i.source.index())).is_ok());
            component
        });
        let unrepaired: Vec<Component> = restricted.filter(|component| !mends(component)).collect();
        Ok(maximal::first(&unrepaired, budget)?.is_none())
    }

    fn ground(&self) -> Result<Vec<Component>, Halt> {
        let (db, upper) = (self.explainer.db, self.ceiling);
        let enforced = self.demands.iter().filter_map(|demand| match (demand, demand.matched(db)) {
            (Demand::Make(link), matched) => Some(Enforced::Merge(link.pair, matched)),
            (Demand::Avoid(Goal::Rejected(at)), _) => Some(Enforced::Apart(db.decisions[*at].pair)),
            (Demand::Avoid(Goal::Merge(a, b)), _) => Some(Enforced::Apart((*a, *b))),
            (Demand::Avoid(_), matched) => matched.map(|(body, rows)| Enforced::Denial(body, rows)),
        });
        let enforced: Vec<Enforced> = enforced.collect();
        let matched = self.demands.iter().filter_map(|demand| demand.matched(db));
        let paired = enforced.iter().filter_map(|enforced| match enforced {
            Enforced::Merge(pair, _) | Enforced::Apart(pair) => Some([pair.0, pair.1]),
            Enforced::Denial(..) => None,
        });
        let nodes = matched.flat_map(|(body, rows)| asked_nodes(db, body, rows)).chain(paired.flatten());
        let touched: HashSet<Node> = nodes.map(|node| upper.root(node)).collect();
        // No demand looks at the other classes, so a merge there can only help, and all are made.
        let free = |node| !touched.contains(&upper.root(node));
        let start = self.unmerged.with(db.accepted().filter(|pair| free(pair.0)));
        let mut closure = Closure::new(db, start, &self.explainer.budget).among(&free);
        closure.apply(|_, _| true)?;
        let base = closure.finish().0;
        let open = |node| base.size(node) < upper.size(node);
        let mut components =
            self.explainer.ground(&base, &open, |scope| Ok((scope.relaxed(&enforced)?, ())))?.0;
        components
            .retain(|component| component.instances.iter().any(|instance| instance.role == Role::Denial));
        Ok(components)
    }
}

/// Lists the ways to give the atoms from `atom` on a row among the parts, so that the body matches but
/// for its `!=` and `not`. Its depth is the number of atoms.
fn extend(
    empty: Match,
    rows: &mut [Row],
    atom: usize,
    parts: &[Part],
    explainer: &Explainer,
    found: &mut Vec<Vec<Row>>,
) -> Result<(), Halt> {
    explainer.budget.check()?;
    let (partial, table) = (Match { rows, ..empty }, empty.body.atoms.get(atom).map(|atom| atom.table));
    // Comparing sets is costly, so it waits for the last row.
    let waits = |requirement: &Requirement| {
        table.is_some() && matches!(requirement, Requirement::Compared(_) | Requirement::Scored { .. })
    };
    if !partial
        .all(|requirement| requirement.is_negated() || waits(requirement) || partial.meets(requirement))
    {
        return Ok(());
    }
    let Some(table) = table else {
        found.push(rows.to_vec());
        return if found.len() > DEMANDS { Err(explainer.budget.too_large("the conflict")) } else { Ok(()) };
    };
    for &part in parts {
        if let Part::Row(of, row) = part
            && of == table
        {
            rows[atom] = row;
            extend(empty, rows, atom + 1, parts, explainer, found)?;
        }
    }
    rows[atom] = Row::NONE;
    Ok(())
}
