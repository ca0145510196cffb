//! The specification with its scores fitted anew, and what changed.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use laceplus_learn::refit::Refitted;
use laceplus_model::{self as model, Case, RelatedColumn, Spec, sets, written};
use laceplus_syntax::{Reweighed, relocate, reweigh};
use serde::Serialize;

use super::Learner;
use crate::{Diagnostic, Error, Truth, visible};

/// A specification whose scores are fitted to some answers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refit {
    /// The specification. It differs from the old one only in weights, thresholds and floors.
    pub text: String,
    /// Each score that merges objects.
    pub scores: Vec<ScoreFit>,
    /// What changed, for a person to read. Its form may change.
    pub summary: String,
    /// What is odd about the truth files, and whether the answers had no bearing.
    pub warnings: Vec<Diagnostic>,
    directory: PathBuf,
}

/// How well one score fits the answers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ScoreFit {
    /// Its name.
    pub name: String,
    /// How many answers and true pairs bear on it.
    pub examples: usize,
    /// How many of those it got right.
    pub right_before: usize,
    /// How many it gets right now. It was fitted to them, so this overstates how it does on other pairs.
    pub right_after: usize,
    /// Whether any of its numbers changed.
    pub changed: bool,
}

impl Learner<'_> {
    /// Fits the weights and thresholds to the answers, and to a truth, which may list only some duplicates.
    ///
    /// It is an error if there is no score to fit, or nothing to fit it to.
    pub fn refit(&self, truth: Option<&Truth>) -> Result<Refit, Error> {
        let (db, run, answers) = (&self.problem.db, &self.run, self.answers());
        let truth = truth.filter(|truth| !truth.is_empty());
        if !db.scores.is_empty() && truth.is_none() && answers.iter().all(|answer| answer.same.is_none()) {
            let help = "answer some questions with `laceplus ask`, and name their file with `--decisions`; \
                or name known duplicates with `--truth` or `--truth-clusters`";
            let message = "there is nothing to learn from: no pair of objects is accepted or rejected";
            return Err(Error::input("answers", message).help(help));
        }
        let key = truth.map(|truth| run.install(|| truth.read(db))).transpose()?;
        let Some(scores) = self.scores()? else {
            let help =
                "`laceplus init` writes rules with a score; docs/scores.md says how to add one by hand";
            let message = "there is nothing to refit: no rule merges objects by a score";
            return Err(Error::input("score", message).help(help));
        };
        let fits = run.attempt(|| scores.refit(&answers, key.as_ref(), &run.budget))?;

        let changed = fits.iter().filter(|fit| fit.changed);
        let changes: Vec<_> = changed
            .map(|fit| Reweighed { score: fit.score, weights: &fit.weights, shift: fit.shift })
            .collect();
        let text =
            reweigh(self.problem.written.as_ref().unwrap_or(&db.spec.text), &changes).map_err(|faults| {
                let causes: Vec<String> = faults.into_iter().map(|fault| fault.message).collect();
                Error::input("limit", format!("the new weights are not allowed: {}", causes.join("; ")))
                    .help("divide the score's weights and thresholds by ten, which changes no merge, and learn again")
            })?;
        let mut warnings = key.map(|key| key.warnings).unwrap_or_default();
        if fits.iter().all(|fit| fit.examples == 0) {
            let warning =
                model::Diagnostic::warning("answers", "no answer is about two objects that a score compares");
            warnings.push(warning.help("`laceplus ask` names pairs that are"));
        }
        let is_changed = |test: (usize, &model::ScoreTest)| changes.iter().any(|it| it.score == test.1.score);
        let is_moved = |rule: &&model::Rule| {
            rule.hard && rule.clauses.iter().any(|it| it.body.score_tests().any(is_changed))
        };
        for rule in db.spec.rules.iter().filter(is_moved) {
            let message = format!("the hard rule `{}` tests a score that has changed", rule.name);
            let help = "it may now force merges that a denial forbids; if `solve` finds no solution, raise its threshold";
            warnings.push(model::Diagnostic::warning("hard-rule", message).help(help));
        }
        let score = |fit: &Refitted| ScoreFit {
            name: db.spec.scores[fit.score].name.clone(),
            examples: fit.examples,
            right_before: fit.right[0],
            right_after: fit.right[1],
            changed: fit.changed,
        };
        let noun = if truth.is_some() { "known pair" } else { "answer" };
        Ok(Refit {
            text,
            scores: fits.iter().map(score).collect(),
            summary: fits.iter().map(|fit| summary(&db.spec, fit, noun)).collect::<Vec<_>>().join("\n"),
            warnings: Diagnostic::all(warnings, "", ""),
            directory: self.problem.directory.clone(),
        })
    }
}

impl Refit {
    /// The text with its relative paths made absolute, so that it finds the same files from any folder.
    pub fn text_with_absolute_paths(&self) -> Result<String, Error> {
        let directory = self.directory.join(".").canonicalize().map_err(|cause| {
            Error::input("file", format!("cannot find the folder {}: {cause}", self.directory.display()))
        })?;
        if directory.to_str().is_none_or(|name| name.contains(char::is_control)) {
            let message = format!("the path {} has control characters or is not UTF-8", directory.display());
            return Err(Error::input("file", message).help("save the specification beside the old one"));
        }
        let is_relative = |path: &str| path != "-" && Path::new(path).is_relative();
        Ok(relocate(&self.text, |path| {
            is_relative(path).then(|| directory.join(path).to_string_lossy().into())
        }))
    }
}

fn summary(spec: &Spec, fit: &Refitted, noun: &str) -> String {
    let (name, Refitted { examples, right: [before, after], .. }) =
        (visible(&spec.scores[fit.score].name), fit);
    let counted = format!("{examples} {noun}{}", if *examples == 1 { "" } else { "s" });
    let mut text = match (examples, fit.changed) {
        (0, false) => return format!("`{name}` is unchanged: no {noun} bears on it.\n"),
        (_, false) => return format!("`{name}` is unchanged, and gets {before} of {counted} right.\n"),
        (_, true) => format!("`{name}` got {before} of {counted} right, and now gets {after}.\n"),
    };
    let lines = changes(spec, fit);
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    for [what, old, new] in &lines {
        _ = writeln!(text, "  {what:0$}  {old:1$}  →  {new}", width(0), width(1));
    }
    text
}

/// The thresholds and each item that changed, with their old numbers and their new ones.
fn changes(spec: &Spec, fit: &Refitted) -> Vec<[String; 3]> {
    let (old, new) = (&spec.scores[fit.score], &fit.weights);
    let line = |[a, b]: [String; 2], numbers: [Vec<f64>; 2]| {
        let what = if a == b { a } else { format!("{a} with {b}") };
        let listed = |numbers: &[f64]| numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
        (numbers[0] != numbers[1])
            .then(|| [visible(&what).into_owned(), listed(&numbers[0]), listed(&numbers[1])])
    };
    let tests = spec.bodies().flat_map(|body| body.score_tests()).filter(|(_, test)| test.score == fit.score);
    let thresholds = sets::sorted(tests.map(|(_, test)| test.threshold));
    let shifted = [0, fit.shift].map(|shift| thresholds.iter().map(|at| written(at + shift)).collect());
    let mut lines = Vec::from_iter(line(["threshold"; 2].map(String::from), shifted));

    let column = |table: usize, column: usize| spec.tables[table].columns[column].name.clone();
    let numbers = |cases: &[Case]| {
        let all =
            cases.iter().flat_map(|case| case.terms.iter().map(|term| term.factor).chain([case.constant]));
        all.map(|number| (number * 1e6).round() / 1e6 + 0.0).collect()
    };
    for (before, after) in old.items.iter().zip(&new.items).filter(|(item, _)| !item.mirrored) {
        let names = [0, 1].map(|side| column(old.tables[side], before.columns[side]));
        lines.extend(line(names, [before, after].map(|item| numbers(&item.cases))));
    }
    for (before, after) in old.related.iter().zip(&new.related).filter(|(item, _)| !item.mirrored) {
        let name =
            |it: RelatedColumn| format!("{}.{}", spec.tables[it.table].name, column(it.table, it.column));
        let weights =
            [before, after].map(|item| item.cases.iter().map(|case| written(case.weight)).collect());
        lines.extend(line(before.columns.map(name), weights));
    }
    lines
}
