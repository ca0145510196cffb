//! Asks about pairs, and refits a specification's scores to the answers.
//!
//! `usage` finds the scores that merge objects. For each, `numbers` lays out what can change, and `pool` reads some
//! near pairs. `choices` plays the default solution on those. Verdicts on its choices, from answers or from a
//! `truth`, turn the `prior` into a `belief`. From that, `subject` takes new numbers and `design` the next questions.

mod belief;
mod choices;
mod design;
mod gaussian;
mod known;
mod numbers;
mod pool;
mod prior;
mod related;
mod subject;
#[cfg(test)]
mod tests;
mod truth;
mod usage;

use std::sync::Arc;

use choices::Grouping;
use design::Design;
use gaussian::dot;
pub use known::Known;
use laceplus_model::{Budget, Halt, Node, Row, Score, Weight};
use laceplus_store::{Content, Database, State};
use subject::Subject;
use usage::Usage;

use crate::scoring::Key;

/// What a person said of two objects.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    /// The objects.
    pub pair: (Node, Node),
    /// Whether they are the same, unless the person was unsure.
    pub same: Option<bool>,
}

/// Two objects to ask about.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    /// The objects.
    pub pair: (Node, Node),
    /// The table and the row of each.
    pub rows: [(usize, Row); 2],
    /// The index of the score that compares them.
    pub score: usize,
    /// What that gives them, as it is written.
    pub value: f64,
    /// The chance that they are the same, given the answers.
    pub chance: f64,
}

/// A score with new numbers.
#[derive(Clone, Debug)]
pub struct Refitted {
    /// Its index.
    pub score: usize,
    /// The same items and cases as before.
    pub weights: Score,
    /// What to add to each of its thresholds and floors.
    pub shift: Weight,
    /// The answers and the pairs of a truth that bore on it.
    pub examples: usize,
    /// How many of those it gets right, before and after.
    pub right: [usize; 2],
    /// Whether any number differs.
    pub changed: bool,
}

/// The scores of a specification, ready to learn from answers.
pub struct Learner<'a> {
    subjects: Vec<Subject<'a>>,
}

impl<'a> Learner<'a> {
    /// Whether merges can change a score that it would refit. If not, any state will do for [`Learner::new`].
    pub fn reads_merges(db: &Database) -> bool {
        Usage::all(&db.spec).iter().filter(|usage| usage.depth.is_none()).any(|usage| {
            let score = &db.spec.scores[usage.score];
            let mut columns = (0..score.items.len()).flat_map(|item| [(item, 0), (item, 1)]);
            !score.related.is_empty()
                || columns
                    .any(|(item, side)| db.scored_column(usage.score, item, side).content != Content::Fixed)
        })
    }

    /// Reads near pairs for each score, in a state that should be a solution.
    ///
    /// # Errors
    ///
    /// When a limit is reached.
    pub fn new(db: &'a Database, state: State, budget: &Budget) -> Result<Learner<'a>, Halt> {
        let state = Arc::new(state);
        let subject = |usage: Usage| Subject::new(db, Arc::clone(&state), usage, budget);
        let subjects = budget.stage("near pairs", || Usage::all(&db.spec).into_iter().map(subject).collect());
        Result::map(subjects, |subjects| Learner { subjects })
    }

    /// Whether no rule merges objects by a score.
    pub fn is_empty(&self) -> bool {
        self.subjects.is_empty()
    }

    /// Up to `count` pairs that the answers do not settle, first those that would teach most.
    ///
    /// # Errors
    ///
    /// When a limit is reached.
    pub fn questions(
        &self,
        answers: &[Answer],
        count: usize,
        budget: &Budget,
    ) -> Result<Vec<Question>, Halt> {
        let known = Known::new(answers);
        let mut designs = Vec::new();
        for subject in &self.subjects {
            let (mut belief, numbers) = subject.fit(answers, None, budget)?;
            let mut choices = Grouping::new(&subject.pool, &numbers).choices();
            let mut seen = hashbrown::HashSet::new();
            choices.retain(|choice| {
                seen.insert(choice.pair) && !known.covers(subject.pool.objects(choice.pair))
            });
            belief.numbers.mean = numbers;
            let design = Design::new(choices, &belief, count);
            designs.push((design.best(), design));
        }
        let mut questions: Vec<Question> = Vec::new();
        while questions.len() < count {
            budget.check()?;
            let open = designs.iter().enumerate().filter_map(|(index, (best, _))| Some((index, (*best)?)));
            let Some((index, (place, _))) = open.max_by(|a, b| a.1.1.total_cmp(&b.1.1)) else { break };
            let (pool, (best, design)) = (&self.subjects[index].pool, &mut designs[index]);
            let (choice, chance) = design.ask(place);
            *best = design.best();
            let (pair, rows) = (pool.objects(choice.pair), pool.rows(choice.pair));
            // Two scores may compare the same objects.
            if questions.iter().all(|it| it.pair != pair && it.pair != (pair.1, pair.0)) {
                let margin = dot(&pool.features(choice.pair), &pool.numbers.stated());
                questions.push(Question {
                    pair,
                    rows: [0, 1].map(|side| (pool.usage.tables[side], rows[side])),
                    score: pool.usage.score,
                    value: margin + pool.usage.threshold,
                    chance,
                });
            }
        }
        Ok(questions)
    }

    /// Each score that merges objects, fitted to the answers and to a truth, which may list only some duplicates.
    ///
    /// # Errors
    ///
    /// When a limit is reached.
    pub fn refit(
        &self,
        answers: &[Answer],
        truth: Option<&Key>,
        budget: &Budget,
    ) -> Result<Vec<Refitted>, Halt> {
        budget.stage("refit", || self.subjects.iter().map(|it| it.refit(answers, truth, budget)).collect())
    }
}
