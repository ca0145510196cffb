//! Scores a solution against known duplicates.

use laceplus_learn::scoring::{Agreement, EntityScore, Key, Mistakes, RuleScore, Score, rule_scores};
use serde::Serialize;

use crate::{Diagnostic, Error, Solution, Truth};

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

impl Solution<'_> {
    /// Scores this solution and its rules. Only the entities that the truth names are scored.
    pub fn evaluate(&self, truth: &Truth) -> Result<Evaluation, Error> {
        self.evaluate_with(&self.run.install(|| truth.read(&self.problem.db))?, truth.listed)
    }

    pub(crate) fn evaluate_with(&self, key: &Key, listed: usize) -> Result<Evaluation, Error> {
        let db = &self.problem.db;
        let Agreement { pairs, clusters, entities, false_merges, missed_pairs } =
            Agreement::new(db, &self.state, key, listed);
        let rules = self.run.attempt(|| rule_scores(db, &self.state, key, &self.run.budget))?;
        let mut warnings = Diagnostic::all(key.warnings.clone(), "", "");
        warnings.extend(self.problem.rule_warnings(&self.run)?);
        Ok(Evaluation { pairs, clusters, entities, rules, false_merges, missed_pairs, warnings })
    }
}
