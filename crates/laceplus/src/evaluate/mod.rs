//! Scores a solution against known duplicates.

mod bicliques;
mod key;
mod rules;
mod score;
mod truth;

use serde::Serialize;

pub(crate) use key::{Key, Labels};
pub use rules::{RuleScore, Tally};
pub use score::Score;
pub use truth::Truth;

use crate::{Diagnostic, Error, Solution};

/// How well a solution agrees with a [`Truth`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// Merged pairs against true pairs, added up over the entities.
    pub pairs: Score,
    /// Classes against true classes, added up over the entities. A class is correct when it has exactly
    /// the members of a true one. Classes without a scored pair, such as lone objects, do not count.
    pub clusters: Score,
    /// Each scored entity, or pair of entities, in the order that the truth names them.
    pub entities: Vec<EntityScore>,
    /// Each rule, in the order of the specification.
    pub rules: Vec<RuleScore>,
    /// The pairs that are merged and not true.
    pub false_merges: Mistakes,
    /// The pairs that are true and not merged.
    pub missed_pairs: Mistakes,
    /// What is odd about the truth files, and the rules that never fire.
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
}

/// The scores of one entity, or of the pairs across two.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EntityScore {
    /// `film`, or `dblp,acm`.
    pub entity: String,
    /// See [`Evaluation::pairs`].
    pub pairs: Score,
    /// See [`Evaluation::clusters`].
    pub clusters: Score,
}

/// Pairs on which the solution and the truth disagree.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Mistakes {
    /// Their exact number.
    pub total: u64,
    /// Up to [`Truth::listing`] of them, taken from each faulty class in turn.
    pub listed: Vec<(String, String)>,
}

impl Solution<'_> {
    /// Scores this solution and its rules. Only the entities that the truth names are scored.
    pub fn evaluate(&self, truth: &Truth) -> Result<Evaluation, Error> {
        self.evaluate_with(&self.run.install(|| truth.read(&self.problem.db))?, truth.listed)
    }

    pub(crate) fn evaluate_with(&self, key: &Key, listed: usize) -> Result<Evaluation, Error> {
        let db = &self.problem.db;
        let found = Labels::of(db, &self.state);
        let entities: Vec<EntityScore> =
            key.scopes.iter().map(|s| s.score(db, &found, &key.labels)).collect();
        let pairs: Score = entities.iter().map(|entity| entity.pairs).fold(Score::new(0, 0, 0), Score::plus);
        let clusters = entities.iter().map(|entity| entity.clusters).fold(Score::new(0, 0, 0), Score::plus);
        let mistakes = |total: u64, together: &Labels, apart: &Labels| {
            let list = key.list(together, apart, listed);
            Mistakes { total, listed: list.into_iter().map(|(a, b)| (db.name(a), db.name(b))).collect() }
        };
        Ok(Evaluation {
            pairs,
            clusters,
            entities,
            rules: self.rule_scores(key)?,
            false_merges: mistakes(pairs.found - pairs.correct, &found, &key.labels),
            missed_pairs: mistakes(pairs.expected - pairs.correct, &key.labels, &found),
            warnings: [key.warnings.clone(), self.problem.rule_warnings(&self.run)?].concat(),
        })
    }
}
