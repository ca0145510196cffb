//! The weights of a score, as one list of coefficients.

use crate::evidence::{Agreement, Field, Role, Test};

/// Before any pair is seen, an agreement is worth this part of its surprise, as columns depend on each other.
const TRUST: f64 = 0.5;
/// Before any pair is seen, a difference costs this.
const PENALTY: f64 = -1.5;

/// What a coefficient is multiplied by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Feature {
    /// 1 if both cells are filled.
    Filled,
    /// 1 if this test or a stricter one passes.
    Reaches(u8),
    Rarity,
    Cosine,
}

#[derive(Clone)]
pub struct Term {
    pub field: usize,
    pub feature: Feature,
    pub coefficient: f64,
}

impl Term {
    pub fn value(&self, fields: &[Field], agreements: &[Agreement]) -> f64 {
        let agreement = agreements[self.field];
        let Some(level) = agreement.level else { return 0.0 };
        match self.feature {
            Feature::Filled => 1.0,
            Feature::Reaches(test) => f64::from(level <= test),
            Feature::Rarity if agreement.sharers == 0 => 0.0,
            Feature::Rarity => fields[self.field].cells.rarity(agreement.sharers),
            Feature::Cosine => f64::from(agreement.cosine),
        }
    }

    /// The nearest coefficient under which more agreement never lowers the score.
    pub fn allowed(&self, coefficient: f64) -> f64 {
        if self.feature == Feature::Filled { coefficient.min(0.0) } else { coefficient.max(0.0) }
    }
}

#[derive(Clone)]
pub struct Weights(pub Vec<Term>);

/// The weights of one field, as its item writes them.
pub struct ItemWeights {
    /// The tests that change the weight, strictest first, and the weight when each is the first to pass.
    pub cases: Vec<(Test, f64)>,
    /// The weight when none passes.
    pub otherwise: f64,
    pub rarity: f64,
    pub cosine: f64,
}

impl ItemWeights {
    /// Whether agreement changes the weight.
    pub fn can_agree(&self) -> bool {
        !self.cases.is_empty() || self.cosine > 0.0
    }
}

impl Weights {
    /// What chance alone suggests: the more surprising an agreement, the more it is worth.
    pub fn prior(fields: &[Field]) -> Weights {
        let mut terms = Vec::new();
        for (index, field) in fields.iter().enumerate() {
            let mut add = |feature, coefficient| terms.push(Term { field: index, feature, coefficient });
            let trust = if field.is_primary() { TRUST * field.novelty } else { 0.0 };
            if field.role == Role::Attribute {
                add(Feature::Filled, PENALTY * field.novelty);
            }
            // The surprise is spread evenly over the steps from a difference up to equality.
            let weighed = |&level: &usize| !(field.graded && matches!(field.tests[level], Test::Cosine(_)));
            let whole = if field.tests.is_empty() { 0.0 } else { trust * (field.surprise(0) - PENALTY) };
            let step = whole / field.tests.len().max(1) as f64;
            let levels: Vec<usize> = (0..field.tests.len()).filter(weighed).collect();
            levels.iter().for_each(|&level| add(Feature::Reaches(level as u8), step));
            if field.graded {
                add(Feature::Cosine, step * (field.tests.len() - levels.len()) as f64);
            }
            if field.counted {
                add(Feature::Rarity, 0.0);
            }
        }
        Weights(terms)
    }

    pub fn score(&self, fields: &[Field], agreements: &[Agreement]) -> f64 {
        self.0.iter().map(|term| term.coefficient * term.value(fields, agreements)).sum()
    }

    /// The terms of some fields.
    pub fn only(&self, is_kept: impl Fn(usize) -> bool) -> Weights {
        Weights(self.0.iter().filter(|term| is_kept(term.field)).cloned().collect())
    }

    /// With the digits that are printed, and without steps too small to be worth a case.
    pub fn rounded(mut self, fields: &[Field]) -> Weights {
        for term in &mut self.0 {
            let (units, least) = match term.feature {
                Feature::Rarity => (100.0, 0.05),
                // A related item costs the rule its guard against chains, so it must be worth more.
                _ if fields[term.field].role == Role::Related => (10.0, 2.0),
                _ => (10.0, 0.3),
            };
            let kept = if term.coefficient.abs() < least { 0.0 } else { term.coefficient };
            term.coefficient = (kept * units).round() / units;
        }
        // A field in which agreement is worth nothing gets no item, and so no penalty.
        let idle = |field| self.0.iter().all(|term| term.field != field || term.coefficient <= 0.0);
        let idle: Vec<bool> = self.0.iter().map(|term| idle(term.field)).collect();
        self.0.iter_mut().zip(idle).filter(|(_, idle)| *idle).for_each(|(term, _)| term.coefficient = 0.0);
        self
    }

    pub fn item(&self, fields: &[Field], field: usize) -> ItemWeights {
        let of = |feature| {
            let found = self.0.iter().find(|term| term.field == field && term.feature == feature);
            found.map_or(0.0, |term| term.coefficient)
        };
        let (otherwise, rarity) = (of(Feature::Filled), of(Feature::Rarity));
        let (mut cases, mut weight) = (Vec::new(), otherwise);
        for (level, &test) in fields[field].tests.iter().enumerate().rev() {
            let step = of(Feature::Reaches(level as u8));
            weight += step;
            // A stricter test of no weight of its own is left to the next, if that passes whenever it does.
            let implied = cases.last().is_none_or(|&(next, _)| test.implies(next));
            if step > 0.0 || !implied || level == 0 && rarity > 0.0 {
                cases.push((test, weight));
            }
        }
        cases.reverse();
        ItemWeights { cases, otherwise, rarity, cosine: of(Feature::Cosine) }
    }
}
