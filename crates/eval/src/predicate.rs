//! What a literal means. A new kind of literal is a new case of [`Predicate`] and a line of [`Form::of`].

use laceplus_model::{Body, Comparison, Operand, Order, Place, ScoreTest, Value, Weight, sets};
use laceplus_similarity::Reading;
use laceplus_store::Database;
use serde::{Deserialize, Serialize};

/// What a literal asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form<'a> {
    /// Whether a predicate relates some member of one side's h to some member of the other's.
    Sets {
        /// The predicate. Objects are only ever compared by [`Predicate::Equal`].
        predicate: Predicate,
        /// Whether it must relate none. As sets only grow, a merge can then only make the literal false.
        negated: bool,
        /// The two sides.
        operands: [&'a Operand; 2],
    },
    /// Whether two atoms have different rows, which no merge changes.
    DifferentRows([usize; 2]),
    /// Whether the score of two atoms' rows reaches a threshold. A score only rises with merges.
    Scored(&'a ScoreTest),
    /// Whether a row's own cell is missing, which no merge changes either.
    Empty {
        /// The cell.
        place: Place,
        /// Whether it must be filled.
        negated: bool,
    },
}

impl<'a> Form<'a> {
    /// The meaning of a literal.
    #[inline]
    pub fn of(comparison: &'a Comparison) -> Form<'a> {
        let (predicate, negated, operands) = match comparison {
            Comparison::Similar(s, u, v) => (Predicate::Similar(*s as u32), false, [u, v]),
            Comparison::Dissimilar(s, u, v) => (Predicate::Similar(*s as u32), true, [u, v]),
            Comparison::Different(u, v) => (Predicate::Equal, true, [u, v]),
            Comparison::DifferentRows(s, t) => return Form::DifferentRows([*s, *t]),
            Comparison::Ordered { order, negated, operands: [u, v] } => {
                (Predicate::Before(*order), *negated, [u, v])
            }
            Comparison::Rare { frequency, negated, operand } => {
                (Predicate::Rare(*frequency as u32), *negated, [operand; 2])
            }
            Comparison::Scored(test) => return Form::Scored(test),
            &Comparison::Empty { place, negated } => return Form::Empty { place, negated },
        };
        Form::Sets { predicate, negated, operands }
    }

    /// The meaning of each literal of a body.
    pub fn all(body: &'a Body) -> impl Iterator<Item = Form<'a>> + Clone {
        body.literals.iter().map(|literal| Form::of(&literal.comparison))
    }

    /// Whether a further merge can make it false.
    pub fn is_negated(self) -> bool {
        matches!(self, Form::Sets { negated: true, .. } | Form::Scored(ScoreTest { negated: true, .. }))
    }
}

/// Whether a further merge could ever undo a match of a body.
pub fn is_repairable(body: &Body) -> bool {
    Form::all(body).any(Form::is_negated)
}

/// A relation on two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Predicate {
    /// They are one.
    Equal,
    /// They are similar, by this one of the specification's similarities.
    Similar(u32),
    /// The first comes before the second.
    Before(Order),
    /// They are one, and within the bound of this one of the specification's frequencies.
    Rare(u32),
    /// An item of a score gives them at least a weight. No literal says this: it is one step of a ground score.
    Weighs {
        /// The score.
        score: u32,
        /// The item.
        item: u16,
        /// The weight.
        least: Weight,
    },
}

impl Predicate {
    /// Whether it relates two values.
    #[inline]
    pub fn relates(self, db: &Database, a: Value, b: Value) -> bool {
        match self {
            Predicate::Equal => a == b,
            Predicate::Similar(s) => db.similarities[s as usize].holds(a, b),
            Predicate::Before(order) => {
                db.rank(order.scale, a).zip(db.rank(order.scale, b)).is_some_and(|(a, b)| order.holds(a, b))
            }
            Predicate::Weighs { score, item, least } => {
                db.scores[score as usize].value_weight(item.into(), a, b) >= Some(least)
            }
            Predicate::Rare(frequency) => a == b && db.is_rare(frequency as usize, a),
        }
    }

    /// Whether its two sides can change places.
    pub fn is_symmetric(self) -> bool {
        !matches!(self, Predicate::Before(_) | Predicate::Weighs { .. })
    }

    /// Whether it has a strength that counts in a match's score. The others only let a match through.
    pub fn is_graded(self) -> bool {
        matches!(self, Predicate::Similar(_))
    }

    /// Two things that stand on its sides, in the one order that it tells apart.
    #[inline]
    pub fn normal<T: Ord>(self, left: T, right: T) -> (T, T) {
        if self.is_symmetric() && right < left { (right, left) } else { (left, right) }
    }

    /// The evidence that two values give a soft rule, in `0..=1`, whether or not it relates them.
    pub fn strength(self, db: &Database, a: Value, b: Value) -> f64 {
        match self {
            Predicate::Similar(s) => db.similarities[s as usize].strength(a, b),
            _ => f64::from(u8::from(self.relates(db, a, b))),
        }
    }

    /// What each of its measures says about two values.
    pub fn readings(self, db: &Database, a: Value, b: Value) -> Vec<Reading> {
        match self {
            Predicate::Equal | Predicate::Before(_) | Predicate::Weighs { .. } => Vec::new(),
            Predicate::Rare(frequency) => vec![Reading {
                measure: "frequency",
                value: Some(db.frequency(frequency as usize, a).into()),
                threshold: db.spec.frequencies[frequency as usize].most.into(),
                distance: true,
                passed: self.relates(db, a, b),
            }],
            Predicate::Similar(s) => db.similarities[s as usize].readings(a, b),
        }
    }

    /// Whether it relates some member of one set to some member of the other.
    #[inline]
    pub fn holds(self, db: &Database, left: &[Value], right: &[Value]) -> bool {
        match (self, left, right) {
            (_, [a], [b]) => self.relates(db, *a, *b),
            (Predicate::Equal, ..) => sets::overlap(left, right),
            (Predicate::Before(order), ..) => {
                let rank = |&value: &Value| db.rank(order.scale, value);
                let ends = left.iter().filter_map(rank).min().zip(right.iter().filter_map(rank).max());
                ends.is_some_and(|(least, greatest)| order.holds(least, greatest))
            }
            (Predicate::Rare(_), ..) => self.pairs(db, left, right).next().is_some(),
            // Cells that are compared have mostly been merged, and so share their first value.
            (_, [a, ..], _) if right.binary_search(a).is_ok() && self.relates(db, *a, *a) => true,
            _ if left.len() * right.len() < db.thresholds.indexed_pairs => {
                left.iter().any(|&a| right.iter().any(|&b| self.relates(db, a, b)))
            }
            _ => self.pairs(db, left, right).next().is_some(),
        }
    }

    /// The pairs across two sets that it relates, in order. The first shows that it holds.
    pub fn pairs<'a>(
        self,
        db: &'a Database,
        left: &'a [Value],
        right: &'a [Value],
    ) -> impl Iterator<Item = (Value, Value)> + 'a {
        let index = match self {
            Predicate::Similar(s) if left.len() * right.len() >= db.thresholds.indexed_pairs => {
                let prepared = &db.similarities[s as usize];
                Some((prepared, prepared.index(right)))
            }
            _ => None,
        };
        let scanned = if index.is_none() { left } else { &[] };
        let partners = move |a: Value| match self {
            Predicate::Equal | Predicate::Rare(_) => {
                right.binary_search(&a).map_or(&[][..], |at| &right[at..=at])
            }
            _ => right,
        };
        let scanned = scanned.iter().flat_map(move |&a| partners(a).iter().map(move |&b| (a, b)));
        let probed = index.into_iter().flat_map(move |(prepared, index)| {
            left.iter().flat_map(move |&a| {
                let mut found = Vec::new();
                prepared.probe(&index, a, &mut found);
                found.into_iter().map(move |b| (a, b))
            })
        });
        scanned.filter(move |&(a, b)| self.relates(db, a, b)).chain(probed)
    }
}
