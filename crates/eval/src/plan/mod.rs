//! Orders a body's atoms by the cost that samples of the data predict.

mod cost;
mod pairing;

use std::cell::RefCell;

use hashbrown::HashMap;
use laceplus_model::Place;
use laceplus_store::{Database, State};

pub use self::pairing::{JoinKey, Pairing};
use crate::check::{Check, Registers};
use crate::index::{Access, Link};
use crate::relation::Relation;
use crate::shape::{Purpose, Reader, Register, Shape, Side};
use crate::{Form, Predicate};

/// Binds one atom.
pub struct Step {
    pub atom: usize,
    pub access: Access,
    /// The registers that the access's key must equal.
    pub key: Vec<Register>,
    /// The register that the access's link starts from.
    pub source: Register,
    /// Cheapest first.
    pub checks: Vec<Check>,
    /// The check that a group found through the link has already passed.
    pub implied: Option<usize>,
}

pub struct Plan {
    /// The first step scans its atom.
    pub steps: Vec<Step>,
    /// The checks that [`Purpose::Potential`] leaves out.
    pub deferred: Vec<Check>,
    /// The step that binds the last head node.
    pub heads_bound: usize,
    pub estimate: Estimate,
    /// Another way to take the second step.
    pub pairing: Option<Pairing>,
}

/// What matching a body once should cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    /// The combinations of rows looked at.
    pub comparisons: f64,
    /// A rough time on one core.
    pub nanoseconds: f64,
    /// The slowest way in which an atom is reached.
    pub route: Route,
}

/// How an atom is reached from those before it, fastest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Route {
    /// Through equal objects or values.
    #[default]
    Equality,
    /// Through a similarity's index.
    Index,
    /// Through a vectorised filter over all pairs.
    Scan,
    /// By scoring all pairs.
    AllPairs,
}

/// The rough cost of looking at one group, in nanoseconds.
const LOOK: f64 = 25.0;

pub struct Planner<'a> {
    db: &'a Database,
    state: &'a State,
    shape: &'a Shape<'a>,
    relations: &'a [Relation],
    fanouts: RefCell<HashMap<(usize, Vec<usize>), f64>>,
    selectivities: RefCell<HashMap<usize, f64>>,
}

/// A step with what it costs, and how many matches it leaves, for each match before it.
struct Extension {
    step: Step,
    /// The literal behind each of its checks.
    literals: Vec<Option<usize>>,
    deferred: Vec<Check>,
    each: Estimate,
    survivors: f64,
}

/// A way into a heavy key.
#[derive(Clone, Copy)]
struct Way {
    /// The register that is bound already.
    old: Register,
    /// The register that it leads to.
    new: Register,
    link: Link,
    /// The literal behind it.
    literal: Option<usize>,
}

impl<'a> Planner<'a> {
    pub fn new(db: &'a Database, state: &'a State, shape: &'a Shape, relations: &'a [Relation]) -> Self {
        Planner {
            db,
            state,
            shape,
            relations,
            fanouts: RefCell::default(),
            selectivities: RefCell::default(),
        }
    }

    /// The plan that starts from `driver` and always takes the cheapest next atom.
    pub fn plan(&self, driver: usize) -> Plan {
        let mut bound = vec![false; self.shape.atoms.len()];
        let mut plan = Plan {
            steps: Vec::new(),
            deferred: Vec::new(),
            heads_bound: 0,
            estimate: Estimate::default(),
            pairing: None,
        };
        let mut matches = 1.0;
        let mut next = Some(self.extension(&bound, driver));
        while let Some(Extension { step, literals, deferred, each, survivors }) = next {
            if plan.steps.len() == 1 {
                plan.pairing = self.pairing(&step, &literals, each);
            }
            bound[step.atom] = true;
            if self.shape.heads.iter().flatten().any(|head| head.atom == step.atom) {
                plan.heads_bound = plan.steps.len();
            }
            plan.estimate.comparisons += matches * each.comparisons;
            plan.estimate.nanoseconds += matches * each.nanoseconds;
            plan.estimate.route = plan.estimate.route.max(each.route);
            matches *= survivors;
            plan.steps.push(step);
            plan.deferred.extend(deferred);
            let price = |c: &Extension| c.each.nanoseconds + 8.0 * LOOK * c.survivors;
            let free = (0..bound.len()).filter(|&atom| !bound[atom]);
            next = free.map(|atom| self.extension(&bound, atom)).min_by(|a, b| price(a).total_cmp(&price(b)));
        }
        plan
    }

    fn extension(&self, bound: &[bool], atom: usize) -> Extension {
        let shape = self.shape;
        let Reader { relation, first } = shape.atoms[atom];
        let is_old = |r: Register| shape.registers[r].atom.is_some_and(|a| bound[a]);
        let is_new = |r: Register| shape.registers[r].atom == Some(atom);
        let driver = !bound.contains(&true);
        let (mut key, mut slots, mut checks, mut ways) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::<Way>::new());

        // The best register to read a variable from: one with a single value, if there is one.
        let best = |z: usize, pick: &dyn Fn(Register) -> bool| {
            shape.variables[z].iter().copied().filter(|&r| pick(r)).min_by_key(|&r| shape.registers[r].set)
        };
        for (z, registers) in shape.variables.iter().enumerate() {
            let Some(new) = best(z, &is_new) else { continue };
            let old = best(z, &is_old);
            let single = |r: &Register| !shape.registers[*r].set;
            let anchor = old.filter(single).or(Some(new).filter(single));
            if let Some(anchor) = anchor {
                let others = registers.iter().copied().filter(|&r| r != anchor && is_new(r) && single(&r));
                checks.extend(others.map(|r| (Check::Equal(anchor, r), None)));
            }
            let sets = registers.iter().copied().filter(|&r| (is_old(r) || is_new(r)) && !single(&r));
            let shared: Registers = anchor.into_iter().chain(sets).collect();
            if shared.len() > 1 {
                checks.push((Check::Share(shared, true), None));
            }
            match old {
                Some(old) if single(&old) && single(&new) => {
                    key.push(old);
                    slots.push(new - first);
                }
                Some(old) => ways.push(Way { old, new, link: Link::Overlap, literal: None }),
                None => {}
            }
        }

        let mut deferred = Vec::new();
        for (number, form) in Form::all(shape.body).enumerate() {
            if let Form::Scored(test) = form {
                let (Some(check), [s, t]) = (&shape.scored[number], test.atoms) else { continue };
                if !test.atoms.contains(&atom) || !test.atoms.iter().all(|&at| at == atom || bound[at]) {
                    continue;
                }
                if s != t && !test.negated {
                    let side = usize::from(t == atom);
                    let (old, new) = (check.rows[1 - side].record, check.rows[side].record);
                    ways.push(Way {
                        old,
                        new,
                        link: Link::Scored { literal: number, side },
                        literal: Some(number),
                    });
                }
                match shape.purpose {
                    Purpose::Potential if test.negated && check.changing().next().is_some() => {
                        deferred.push(Check::Scored(check.clone()))
                    }
                    _ => checks.push((Check::Scored(check.clone()), (!test.negated).then_some(number))),
                }
                continue;
            }
            // Rows of two tables always differ, whatever their numbers.
            let table = |atom: usize| shape.body.atoms[atom].table;
            if matches!(form, Form::DifferentRows([s, t]) if table(s) != table(t))
                || matches!(form, Form::Empty { .. })
            {
                continue;
            }
            let [u, v] = shape.sides[number];
            if let (Form::Sets { predicate, negated: false, .. }, Side::Variable(y), Side::Variable(z)) =
                (form, u, v)
            {
                for (from, to, rising) in [(y, z, true), (z, y, false)] {
                    if let (Some(old), None, Some(new)) =
                        (best(from, &is_old), best(to, &is_old), best(to, &is_new))
                    {
                        let link = match predicate {
                            Predicate::Similar(s) => {
                                Link::Similar(s as usize, [old, new].map(|r| self.domain(r)))
                            }
                            Predicate::Before(order) => Link::Ordered { order, rising },
                            _ => continue,
                        };
                        ways.push(Way { old, new, link, literal: Some(number) });
                    }
                }
            }
            let ready = |known: &dyn Fn(Register) -> bool| Some([self.h(u, known)?, self.h(v, known)?]);
            let (Some(sides), true) =
                (ready(&|r| is_old(r) || is_new(r)), driver || ready(&is_old).is_none())
            else {
                continue;
            };
            let changes =
                sides.iter().flatten().any(|&r| shape.registers[r].set || shape.registers[r].object);
            let positive = matches!(form, Form::Sets { negated: false, .. });
            let check = self.check(form, sides);
            match shape.purpose {
                Purpose::Potential if changes && !positive => deferred.push(check),
                _ => checks.push((check, positive.then_some(number))),
            }
        }

        let fanout = self.fanout(relation, &slots);
        let mut each = Estimate { comparisons: fanout, nanoseconds: fanout * LOOK, route: Route::Equality };
        let mut survivors = fanout;
        let priced = ways.iter().map(|&way| (self.price(way, relation, &slots, first, fanout), way));
        let way = priced.min_by(|a, b| a.0.nanoseconds.total_cmp(&b.0.nanoseconds));
        match way {
            Some((price, way)) if fanout > self.db.thresholds.heavy_key as f64 => {
                each = price;
                survivors = if way.link == Link::Overlap { price.comparisons } else { fanout };
            }
            None if key.is_empty() && !driver => each.route = Route::AllPairs,
            _ => {}
        }
        if !key.is_empty() {
            each.route = Route::Equality;
        }
        let selectivity = |literal: Option<usize>| literal.map_or(1.0, |literal| self.selectivity(literal));
        survivors =
            checks.iter().fold(survivors, |left, check| left * selectivity(check.1)).max(survivors.min(1.0));
        let rank = |(check, literal): &(Check, Option<usize>)| match check {
            Check::Equal(..) | Check::Unequal(..) => 0.0,
            Check::Share(..) => 1.0,
            Check::Related { .. } if check.registers().iter().any(|&r| shape.registers[r].set) => {
                4.0 + selectivity(*literal)
            }
            Check::Related { .. } => 2.0 + selectivity(*literal),
            Check::Scored(_) => 6.0 + selectivity(*literal),
        };
        checks.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        let implied = way.and_then(|(_, Way { old, new, literal, .. })| {
            let same = |check: &Check| {
                matches!(check, Check::Scored(_))
                    || laceplus_model::sets::sorted(check.registers()) == [old.min(new), old.max(new)]
            };
            checks.iter().position(|check| literal.is_some() && check.1 == literal && same(&check.0))
        });
        let link = way.map(|(_, Way { new, link, .. })| (new - first, link));
        let literals = checks.iter().map(|check| check.1).collect();
        let step = Step {
            atom,
            access: Access { relation, key: slots, link },
            key,
            source: way.map_or(0, |(_, way)| way.old),
            checks: checks.into_iter().map(|check| check.0).collect(),
            implied,
        };
        Extension { step, literals, deferred, each, survivors }
    }

    /// The registers that give a side's h, once enough of them are known. A single value at any place
    /// is the whole of h, as the other places are checked to hold it.
    fn h(&self, side: Side, known: &dyn Fn(Register) -> bool) -> Option<Registers> {
        let holdings = &self.shape.registers;
        match side {
            Side::Constant(r) => (holdings[r].atom.is_none() || known(r)).then(|| [r].into_iter().collect()),
            Side::Variable(z) => {
                let registers = self.shape.variables[z].iter().copied();
                if registers.clone().all(|r| holdings[r].set) {
                    registers.clone().all(known).then(|| registers.collect())
                } else {
                    registers
                        .into_iter()
                        .find(|&r| !holdings[r].set && known(r))
                        .map(|r| [r].into_iter().collect())
                }
            }
        }
    }

    /// Unequal keys are enough for `!=` where neither can hold a set.
    fn check(&self, form: Form, [left, right]: [Registers; 2]) -> Check {
        let has_set = left.iter().chain(&right).any(|&r| self.shape.registers[r].set);
        match form {
            Form::Sets { predicate: Predicate::Equal, negated: true, .. } if has_set => {
                Check::Share(left.into_iter().chain(right).collect(), false)
            }
            Form::Sets { predicate, negated, .. } if predicate != Predicate::Equal || !negated => {
                Check::Related { predicate, left, right, wanted: !negated }
            }
            _ => Check::Unequal(left[0], right[0]),
        }
    }

    fn domain(&self, register: Register) -> laceplus_store::Domain {
        let holding = self.shape.registers[register];
        let place = Place { atom: holding.atom.unwrap_or(0), column: holding.column.unwrap_or(0) };
        self.db.domain(self.shape.body, place)
    }
}
