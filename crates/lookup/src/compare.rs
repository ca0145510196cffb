//! What the predicates say of the new row's values. For two other values, the evaluator says it.

use std::rc::Rc;

use hashbrown::HashMap;
use laceplus_data::{is_on, order_on};
use laceplus_eval::Predicate;
use laceplus_model::{Scale, Value, sets};
use laceplus_similarity::{Probe, Reading};
use laceplus_store::TableColumn;

use crate::Record;
use crate::index::{ComparerId, Relation};
use crate::score::Joined;

/// What one look-up has worked out.
#[derive(Default)]
pub(crate) struct Memory<'a> {
    probes: HashMap<(ComparerId, Value), Rc<Probe<'a>>>,
    partners: HashMap<(ComparerId, Value), Rc<[Value]>>,
    /// Pairs that no index has a side of.
    pairs: HashMap<(ComparerId, Value, Value), bool>,
    /// By the number of the average.
    pub averages: HashMap<usize, Rc<Joined>>,
}

impl<'a> Record<'a> {
    /// What a computed comparer says of two values.
    fn compare<T>(
        &self,
        comparer: ComparerId,
        a: Value,
        b: Value,
        read: impl FnOnce(&Probe, u32) -> T,
    ) -> Option<T> {
        let Relation::Computed(catalogue) = &self.index.comparers[comparer].relation else { return None };
        Some(match self.index.slot(comparer, b) {
            Some(slot) => read(&*self.probe(comparer, a)?, slot),
            None => read(&catalogue.of_one(self.text(b)).probe(self.text(a)), 0),
        })
    }

    fn probe(&self, comparer: ComparerId, value: Value) -> Option<Rc<Probe<'a>>> {
        let Relation::Computed(catalogue) = &self.index.comparers[comparer].relation else { return None };
        let probes = &mut self.memory.borrow_mut().probes;
        Some(Rc::clone(
            probes.entry((comparer, value)).or_insert_with(|| catalogue.probe(self.text(value)).into()),
        ))
    }

    /// Whether a comparer relates two values. It is quickest where the first stays the same.
    pub(crate) fn agrees(&self, comparer: ComparerId, a: Value, b: Value) -> bool {
        if let Relation::Listed(pairs) = &self.index.comparers[comparer].relation {
            let has =
                |others: &Vec<String>| others.binary_search_by(|other| other[..].cmp(self.text(b))).is_ok();
            return a == b || pairs.get(self.text(a)).is_some_and(has);
        }
        let holds = || self.compare(comparer, a, b, |probe, slot| probe.holds(slot)).unwrap_or(false);
        match self.index.slot(comparer, b) {
            Some(_) => holds(),
            None => *self.memory.borrow_mut().pairs.entry((comparer, a, b)).or_insert_with(holds),
        }
    }

    /// The strength that a comparer gives two values. For one measure from 0 to 1, that is its score.
    pub(crate) fn grade(&self, comparer: ComparerId, a: Value, b: Value) -> f64 {
        let computed = self.compare(comparer, a, b, |probe, slot| probe.strength(slot));
        computed.unwrap_or_else(|| f64::from(self.agrees(comparer, a, b)))
    }

    /// The values of a comparer's family that it relates a value to, in order.
    pub(crate) fn partners(&self, comparer: ComparerId, value: Value) -> Rc<[Value]> {
        if let Some(known) = self.memory.borrow().partners.get(&(comparer, value)) {
            return Rc::clone(known);
        }
        let found = self.index.partners(comparer, self.text(value), self.probe(comparer, value).as_deref()).0;
        Rc::clone(self.memory.borrow_mut().partners.entry((comparer, value)).or_insert(found.into()))
    }

    /// If one of two values is the row's: the comparer for a similarity, with that value first.
    fn comparer(&self, similarity: u32, a: Value, b: Value) -> Option<(ComparerId, Value, Value)> {
        let (a, b) = if self.owns(a) { (a, b) } else { self.owns(b).then_some((b, a))? };
        let comparers = &self.index.similarities[similarity as usize];
        let listing = comparers.iter().find(|&&comparer| self.index.slot(comparer, b).is_some());
        Some((*listing.or(comparers.first())?, a, b))
    }

    /// As [`Predicate::relates`].
    pub fn relates(&self, predicate: Predicate, a: Value, b: Value) -> bool {
        match predicate {
            Predicate::Similar(similarity)
                if let Some((comparer, a, b)) = self.comparer(similarity, a, b) =>
            {
                self.agrees(comparer, a, b)
            }
            Predicate::Before(order) if self.owns(a) || self.owns(b) => {
                self.order(order.scale, a, b).is_some_and(|it| it.is_lt() || order.or_equal && it.is_eq())
            }
            Predicate::Rare(frequency) if self.owns(a) => {
                a == b
                    && self.frequency(frequency as usize, a)
                        <= self.db().spec.frequencies[frequency as usize].most
            }
            _ => predicate.relates(self.db(), a, b),
        }
    }

    /// As [`Predicate::holds`].
    pub fn holds(&self, predicate: Predicate, left: &[Value], right: &[Value]) -> bool {
        if let ([a], [b]) = (left, right) {
            return self.relates(predicate, *a, *b);
        }
        let [(own_left, old_left), (own_right, old_right)] =
            [left, right].map(|side| side.iter().partition::<Vec<Value>, _>(|&&value| self.owns(value)));
        let any = |left: &[Value], right: &[Value]| {
            left.iter().any(|&a| right.iter().any(|&b| self.relates(predicate, a, b)))
        };
        any(&own_left, right)
            || any(&old_left, &own_right)
            || predicate.holds(self.db(), &old_left, &old_right)
    }

    /// As [`Predicate::strength`].
    pub fn strength(&self, predicate: Predicate, a: Value, b: Value) -> f64 {
        match predicate {
            Predicate::Similar(similarity) => match self.comparer(similarity, a, b) {
                Some((comparer, a, b)) => self.grade(comparer, a, b),
                None => predicate.strength(self.db(), a, b),
            },
            _ => f64::from(self.relates(predicate, a, b)),
        }
    }

    /// As [`Predicate::readings`].
    pub fn readings(&self, predicate: Predicate, a: Value, b: Value) -> Vec<Reading> {
        match predicate {
            Predicate::Similar(similarity)
                if let Some((comparer, a, b)) = self.comparer(similarity, a, b) =>
            {
                self.compare(comparer, a, b, |probe, slot| probe.readings(slot)).unwrap_or_default()
            }
            Predicate::Rare(frequency) if self.owns(a) => vec![Reading {
                measure: "frequency",
                value: Some(self.frequency(frequency as usize, a).into()),
                threshold: self.db().spec.frequencies[frequency as usize].most.into(),
                distance: true,
                passed: self.relates(predicate, a, b),
            }],
            _ => predicate.readings(self.db(), a, b),
        }
    }

    /// The order of two values, if both are on a scale.
    pub(crate) fn order(&self, scale: Scale, a: Value, b: Value) -> Option<std::cmp::Ordering> {
        let is_placed = |value| self.db().rank(scale, value).is_some() || is_on(scale, self.text(value));
        (is_placed(a) && is_placed(b)).then(|| order_on(scale, self.text(a), self.text(b)))
    }

    /// The frequency that one of the row's values would have with the row added.
    fn frequency(&self, frequency: usize, value: Value) -> u32 {
        let db = self.db();
        let of_column = |&(table, column): &(usize, usize)| {
            let before =
                self.index.frequencies[&TableColumn { table, column }].holders(self.text(value)) as u32;
            let added = u32::from(table == self.table && self.values[column].contains(&value));
            if db.frozen.is_some() { before.max(added) } else { before + added }
        };
        let known = (value.index() < db.values.len()).then(|| db.frequency(frequency, value));
        db.spec.frequencies[frequency].columns.iter().map(of_column).chain(known).max().unwrap_or(0)
    }
}

impl crate::Index<'_> {
    /// The values of a comparer's family that it relates a text to, in order, and how many were compared for that.
    /// A computed comparer takes the text as a probe.
    pub(crate) fn partners(
        &self,
        comparer: ComparerId,
        text: &str,
        probe: Option<&Probe>,
    ) -> (Vec<Value>, usize) {
        let Some(family) = self.comparers[comparer].family.and_then(|family| self.family(family)) else {
            return (Vec::new(), 0);
        };
        if let Relation::Listed(pairs) = &self.comparers[comparer].relation {
            let texts = pairs.get(text).into_iter().flatten().map(String::as_str).chain([text]);
            let values = texts.filter_map(|text| self.db.values.find(text));
            return (sets::sorted(values.filter(|&value| family.slot(value).is_some())), 0);
        }
        let (slots, compared) = probe.map(Probe::partners).unwrap_or_default();
        (sets::sorted(slots.into_iter().map(|slot| family.values[slot as usize])), compared)
    }
}
