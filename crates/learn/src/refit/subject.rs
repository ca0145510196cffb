//! Refits one score.

use std::sync::Arc;

use laceplus_model::{Budget, Halt, sets};
use laceplus_store::{Database, State};
use rayon::prelude::*;

use super::belief::Belief;
use super::choices::Grouping;
use super::numbers::Numbers;
use super::pool::Pool;
use super::prior::{DISTRIBUTIONS, Example, Prior};
use super::truth::{self, Truth};
use super::usage::Usage;
use super::{Answer, Refitted};
use crate::evidence::Pair;
use crate::scoring::Key;

/// New numbers make other groups, and so other choices. They are fitted to those so many times.
const ROUNDS: usize = 3;
/// Numbers change by multiples of a power of ten that is at most this part of the score's unit.
const FINEST: f64 = 0.1;
/// These parts of the way to the fitted numbers are tried, each with the threshold moved by so many units.
const STRIDES: [f64; 4] = [0.0, 1.0, 0.5, 1.5];
const SHIFTS: [f64; 9] = [0.0, -0.2, 0.2, -0.5, 0.5, -1.0, 1.0, -1.6, 1.6];

pub struct Subject<'a> {
    pub pool: Pool<'a>,
    prior: Prior,
}

impl<'a> Subject<'a> {
    pub fn new(
        db: &'a Database,
        state: Arc<State>,
        usage: Usage,
        budget: &Budget,
    ) -> Result<Subject<'a>, Halt> {
        let numbers = Numbers::new(&db.spec.scores[usage.score], usage.threshold);
        if numbers.len().pow(2) * DISTRIBUTIONS > budget.ground.max(Budget::GROUND) {
            return Err(budget.too_large(&format!("the refitting of `{}`", db.spec.scores[usage.score].name)));
        }
        let pool = Pool::new(db, state, usage, numbers, budget)?;
        Ok(Subject { prior: Prior::new(&pool), pool })
    }

    /// The pairs that it compares, each with whether they are the same.
    fn answered(&self, answers: &[Answer]) -> impl Iterator<Item = (Pair, bool)> {
        sets::sorted(answers.iter().filter_map(|answer| self.pool.pair(answer.pair).zip(answer.same)))
            .into_iter()
    }

    fn examples(&self, grouping: &Grouping, answers: &[Answer], truth: Option<&Truth>) -> Vec<Example> {
        let example = |(pair, same)| Example { choice: grouping.deciding(pair), same, coverage: 1.0 };
        let listed = truth.into_iter().flat_map(|truth| truth.examples(grouping));
        self.answered(answers).map(example).chain(listed).collect()
    }

    /// The belief, and its likeliest numbers that the language allows.
    pub fn fit(
        &self,
        answers: &[Answer],
        truth: Option<&Truth>,
        budget: &Budget,
    ) -> Result<(Belief, Vec<f64>), Halt> {
        let bounds = Vec::from_iter(self.pool.numbers.all.iter().map(|number| [number.least, number.most]));
        let (mut belief, mut numbers) = (self.prior.given(&[]), self.pool.numbers.written());
        for round in 0..ROUNDS {
            budget.check()?;
            let examples = self.examples(&Grouping::new(&self.pool, &numbers), answers, truth);
            if examples.is_empty() {
                break;
            }
            belief = self.prior.given(&examples);
            // The mean over the rounds keeps them from swinging between two groupings.
            let share = 1.0 / (round + 1) as f64;
            let fitted = belief.numbers.within(&bounds);
            numbers.iter_mut().zip(fitted).for_each(|(number, fitted)| *number += share * (fitted - *number));
        }
        Ok((belief, numbers))
    }

    /// Of the numbers between the written and the fitted ones, and a little beyond, those whose grouping has most merit.
    fn best(
        &self,
        fitted: &[f64],
        merit: impl Fn(&Grouping) -> f64 + Sync,
        budget: &Budget,
    ) -> Result<Vec<f64>, Halt> {
        let written = self.pool.numbers.written();
        let tried = |(stride, shift): (f64, f64)| {
            budget.check()?;
            let mut numbers =
                Vec::from_iter(written.iter().zip(fitted).map(|(from, to)| from + stride * (to - from)));
            numbers[written.len() - 1] += shift * self.prior.unit;
            let numbers = self.rounded(&numbers);
            Ok((merit(&Grouping::new(&self.pool, &numbers)), numbers))
        };
        let moves =
            Vec::from_iter(STRIDES.into_iter().flat_map(|stride| SHIFTS.map(|shift| (stride, shift))));
        let tried: Vec<(f64, Vec<f64>)> = moves.into_par_iter().map(tried).collect::<Result<_, Halt>>()?;
        let first_best = tried.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best });
        Ok(first_best.map_or(written, |(_, numbers)| numbers))
    }

    fn rounded(&self, numbers: &[f64]) -> Vec<f64> {
        self.pool.numbers.rounded(numbers, 10f64.powf((FINEST * self.prior.unit).log10().floor()))
    }

    pub fn refit(&self, answers: &[Answer], truth: Option<&Key>, budget: &Budget) -> Result<Refitted, Halt> {
        let (pool, written) = (&self.pool, self.pool.numbers.stated());
        let grouping = Grouping::new(pool, &written);
        let distant = truth.map(|key| truth::distant(key, pool)).unwrap_or_default();
        let answers = &[answers, &distant].concat();
        let truth = truth.and_then(|key| Truth::new(key, pool, &grouping));
        let (belief, fitted) = self.fit(answers, truth.as_ref(), budget)?;
        let mut numbers = match truth.as_ref().filter(|truth| truth.is_large()) {
            Some(truth) => self.best(&fitted, |grouping| truth.merit(grouping), budget)?,
            None => {
                let answered = Vec::from_iter(self.answered(answers));
                let now = belief.prospect(&grouping, &answered);
                self.best(
                    &fitted,
                    |grouping| belief.gain(&now, &belief.prospect(grouping, &answered), pool.sides),
                    budget,
                )?
            }
        };
        let mut examples = self.examples(&grouping, answers, truth.as_ref());
        examples.retain(|example| example.same || example.coverage == 1.0);
        let right = |grouping: &Grouping| {
            examples.iter().filter(|example| grouping.joins(example.choice.pair) == example.same).count()
        };
        let (before, mut after) = (right(&grouping), right(&Grouping::new(pool, &numbers)));
        // Numbers that set no answer right have no reason to move. A large truth has judged them by its pairs.
        if after <= before && !truth.is_some_and(|truth| truth.is_large()) {
            numbers.clone_from(&written);
            after = before;
        }
        let (weights, shift) = pool.numbers.apply(pool.score(), &numbers);
        Ok(Refitted {
            score: pool.usage.score,
            weights,
            shift,
            examples: examples.len(),
            right: [before, after],
            changed: numbers != written && self.rounded(&written) != numbers,
        })
    }
}
