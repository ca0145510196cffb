//! Scores a solution against known duplicates.

mod bicliques;
mod key;
mod rules;
mod score;
mod truth;

use laceplus_model::{Labels, Node};
use laceplus_store::{Database, State};
use serde::Serialize;

pub use key::Key;
pub use rules::{RuleScore, Tally, rule_scores};
pub use score::Score;
pub use truth::TruthFile;

/// How well a state agrees with a [`Key`].
pub struct Agreement {
    /// Merged pairs against true pairs, added up over the entities.
    pub pairs: Score,
    /// Classes against true classes, likewise.
    pub clusters: Score,
    /// Each scored entity, or pair of entities.
    pub entities: Vec<EntityScore>,
    /// The pairs that are merged and not true.
    pub false_merges: Mistakes,
    /// The pairs that are true and not merged.
    pub missed_pairs: Mistakes,
}

/// The scores of one entity, or of the pairs across two.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EntityScore {
    /// `film`, or `dblp,acm`.
    pub entity: String,
    /// Merged pairs against true pairs.
    pub pairs: Score,
    /// Classes against true classes.
    pub clusters: Score,
}

/// Pairs on which the solution and the truth disagree.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Mistakes {
    /// Their exact number.
    pub total: u64,
    /// Up to `Truth::listing` of them, taken from each faulty class in turn.
    pub listed: Vec<(String, String)>,
}

impl Agreement {
    /// Compares the two, and lists up to `listed` mistakes of each kind.
    pub fn new(db: &Database, state: &State, key: &Key, listed: usize) -> Agreement {
        let found = state.labels();
        let entities: Vec<EntityScore> =
            key.scopes.iter().map(|s| s.score(db, &found, &key.labels)).collect();
        let pairs: Score = entities.iter().map(|entity| entity.pairs).fold(Score::new(0, 0, 0), Score::plus);
        let clusters = entities.iter().map(|entity| entity.clusters).fold(Score::new(0, 0, 0), Score::plus);
        let mistakes = |total: u64, together: &Labels<Node>, apart: &Labels<Node>| {
            let list = key.list(together, apart, listed);
            Mistakes { total, listed: list.into_iter().map(|(a, b)| (db.name(a), db.name(b))).collect() }
        };
        Agreement {
            pairs,
            clusters,
            entities,
            false_merges: mistakes(pairs.found - pairs.correct, &found, &key.labels),
            missed_pairs: mistakes(pairs.expected - pairs.correct, &key.labels, &found),
        }
    }
}
