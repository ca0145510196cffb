//! The numbers of a score and its threshold as one vector, in which a pair's margin over the threshold is linear.
//!
//! A case's constant is stored as its step up from the next case. So "more agreement never weighs less" is a bound on
//! each number alone.

use laceplus_model::{Grade, Score, Weight, thousandths, written};

/// Each case of a related item must weigh more than the next.
const LEAST_RELATED_STEP: f64 = 0.1;
/// A rarity runs to about so many bits.
const RARITY_REACH: f64 = 10.0;

/// One number that is fitted.
#[derive(Clone, Copy)]
pub struct Number {
    pub written: f64,
    pub least: f64,
    pub most: f64,
    /// The item that it belongs to. Items on the same columns count as one, and the threshold belongs to none.
    pub item: Option<usize>,
    /// About the most that it is multiplied by.
    pub reach: f64,
}

impl Number {
    fn threshold(written: f64) -> Number {
        // Rows with no cell in common score 0, and must not come to match.
        let least = if written > 0.0 { written / 10.0 } else { f64::MIN };
        Number { written, least, most: f64::MAX, item: None, reach: 1.0 }
    }
}

/// Where the numbers of one case start: its step, and after that its factors.
type Starts = Vec<usize>;

pub struct Numbers {
    /// The threshold is last.
    pub all: Vec<Number>,
    /// The threshold in the text, which is higher than that if no pair comes near it.
    stated: f64,
    /// For each own item, and then each related one. A mirrored item shares those of the item before it.
    items: Vec<Starts>,
}

impl Numbers {
    pub fn new(score: &Score, threshold: f64) -> Numbers {
        let (mut all, mut items) = (Vec::new(), Vec::<Starts>::new());
        let rising = |written: f64, item| {
            let least = if written >= 0.0 { 0.0 } else { f64::MIN };
            Number { written, least, most: f64::MAX, item, reach: 1.0 }
        };
        for own in &score.items {
            if let Some(before) = items.last().filter(|_| own.mirrored) {
                items.push(before.clone());
                continue;
            }
            let item = score.items.iter().position(|first| first.columns == own.columns);
            let mut starts = Vec::new();
            for (place, case) in own.cases.iter().enumerate() {
                starts.push(all.len());
                let step = case.constant - own.cases.get(place + 1).map_or(0.0, |next| next.constant);
                let step = rising(written(thousandths(step)), item);
                // What any two filled cells get is a penalty, unless it was written as a reward.
                let is_penalty = case.is_unconditional() && step.written <= 0.0;
                all.push(if is_penalty { Number { least: f64::MIN, most: 0.0, ..step } } else { step });
                let factors = case.terms.iter();
                all.extend(factors.map(|term| Number {
                    reach: if term.grade == Grade::Rarity { RARITY_REACH } else { 1.0 },
                    ..rising(term.factor, item)
                }));
            }
            items.push(starts);
        }
        for related in &score.related {
            if let Some(before) = items.last().filter(|_| related.mirrored) {
                items.push(before.clone());
                continue;
            }
            let (item, first) = (Some(items.len()), all.len());
            for (place, case) in related.cases.iter().enumerate() {
                let step = written(case.weight - related.cases.get(place + 1).map_or(0, |next| next.weight));
                all.push(Number { least: step.min(LEAST_RELATED_STEP), ..rising(step, item) });
            }
            items.push((first..all.len()).collect());
        }
        all.push(Number::threshold(threshold));
        Numbers { all, stated: threshold, items }
    }

    /// Starts from a threshold that is lower by so much, unless that would not be positive.
    pub fn lower_threshold(&mut self, by: f64) {
        let (last, lower) = (self.len() - 1, written(thousandths(self.stated - by)));
        if lower > 0.0 && lower < self.stated {
            self.all[last] = Number::threshold(lower);
        }
    }

    /// The numbers in the text.
    pub fn stated(&self) -> Vec<f64> {
        let mut numbers = self.written();
        numbers[self.len() - 1] = self.stated;
        numbers
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The numbers that fitting starts from.
    pub fn written(&self) -> Vec<f64> {
        self.all.iter().map(|number| number.written).collect()
    }

    /// What the numbers multiply for a pair to which no item gives anything.
    pub fn blank(&self) -> Vec<f32> {
        let mut features = vec![0.0; self.len()];
        features[self.len() - 1] = -1.0;
        features
    }

    /// Adds what one case of an item gives. Related items are numbered after the own ones.
    pub fn add(&self, features: &mut [f32], item: usize, case: usize, terms: &[f64]) {
        let starts = &self.items[item][case..];
        starts.iter().for_each(|&step| features[step] += 1.0);
        features[starts[0] + 1..].iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term as f32);
    }

    /// The nearest allowed numbers that differ from the written ones by a whole number of `digit`s, which is a power
    /// of ten. The factor of a rarity gets a further digit.
    pub fn rounded(&self, fitted: &[f64], digit: f64) -> Vec<f64> {
        let round = |(number, fitted): (&Number, &f64)| {
            let digit = (digit / number.reach).max(written(1));
            let moved = number.written + ((fitted - number.written) / digit).round() * digit;
            let least = (number.least / digit).ceil() * digit;
            written(thousandths(moved.clamp(least.min(number.written), number.most)))
        };
        self.all.iter().zip(fitted).map(round).collect()
    }

    /// The score with these numbers, and how far its threshold has moved.
    pub fn apply(&self, score: &Score, numbers: &[f64]) -> (Score, Weight) {
        let mut score = score.clone();
        let weight = |starts: &[usize]| thousandths(starts.iter().map(|&step| numbers[step]).sum());
        let (own, related) = self.items.split_at(score.items.len());
        for (item, starts) in score.items.iter_mut().zip(own) {
            for (place, case) in item.cases.iter_mut().enumerate() {
                if thousandths(case.constant) != weight(&starts[place..]) {
                    case.constant = written(weight(&starts[place..]));
                }
                for (term, &factor) in case.terms.iter_mut().zip(&numbers[starts[place] + 1..]) {
                    if thousandths(term.factor) != thousandths(factor) {
                        term.factor = factor;
                    }
                }
            }
        }
        for (item, starts) in score.related.iter_mut().zip(related) {
            item.cases
                .iter_mut()
                .enumerate()
                .for_each(|(place, case)| case.weight = weight(&starts[place..]));
        }
        (score, thousandths(numbers[self.len() - 1] - self.stated))
    }
}
