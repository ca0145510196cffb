//! `laceplus eval`

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use laceplus::{Evaluation, Mistakes, Problem, RuleScore, Score, Truth};
use serde_json::{Value, json};

use super::no_solution;
use crate::failure::{Exit, Outcome};
use crate::listing::table;
use crate::options::{Format, Shared};
use crate::output;

/// Score the solution and each rule against known duplicates
#[derive(Args)]
#[command(
    group(ArgGroup::new("any_truth").args(["truth", "truth_clusters"]).required(true).multiple(true)),
    after_help = "Examples:
  laceplus eval films.lace --truth film=films.csv --truth person=people.csv
  laceplus eval papers.lace --truth dblp,acm=links.csv
  laceplus eval people.lace --truth-clusters person=labels.csv --format json"
)]
pub struct Eval {
    #[command(flatten)]
    files: TruthFiles,

    /// List up to a million false merges and missed pairs, not ten
    #[arg(long)]
    all: bool,

    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

/// The files of known duplicates.
#[derive(Args)]
pub struct TruthFiles {
    /// A header, then two ids of ENTITY a row; `LEFT,RIGHT=FILE` links two entities (may be repeated)
    #[arg(long, value_name = "ENTITY=FILE", value_parser = named_file)]
    truth: Vec<(String, PathBuf)>,

    /// A header, then an id and the label of its cluster a row (may be repeated)
    #[arg(long, value_name = "ENTITY=FILE", value_parser = named_file)]
    truth_clusters: Vec<(String, PathBuf)>,
}

fn named_file(text: &str) -> Result<(String, PathBuf), &'static str> {
    let parts = text.split_once('=').filter(|(entity, path)| !entity.is_empty() && !path.is_empty());
    let (entity, path) = parts.ok_or("expected an entity and a file, such as `person=truth.csv`")?;
    Ok((entity.trim().to_owned(), path.into()))
}

impl TruthFiles {
    pub fn truth(&self) -> Truth {
        let pairs =
            self.truth.iter().fold(Truth::new(), |truth, (entity, path)| match entity.split_once(',') {
                Some((left, right)) => truth.links(left.trim(), right.trim(), path),
                None => truth.pairs(entity, path),
            });
        self.truth_clusters.iter().fold(pairs, |truth, (entity, path)| truth.clusters(entity, path))
    }
}

/// One wrong class of n objects has n²/2 false merges, so even `--all` has a limit.
const MOST_LISTED: usize = 1_000_000;
const VALUES_WIDTH: usize = 70;

impl Eval {
    pub fn run(self) -> Outcome {
        self.shared.run(self.format, |session| {
            let Some(solution) = session.problem.solve(&session.run)? else {
                let empty = json!({ "precision": null, "recall": null, "f1": null });
                return no_solution::report(session, self.format, empty);
            };
            let truth = if self.all { self.files.truth().listing(MOST_LISTED) } else { self.files.truth() };
            let evaluation = solution.evaluate(&truth)?;
            output::diagnose(&evaluation.warnings);
            match self.format {
                Format::Json => output::json(fields(&evaluation))?,
                Format::Text => output::text(&self.text(&session.problem, &evaluation))?,
            }
            Ok(Exit::Done)
        })
    }

    fn text(&self, problem: &Problem, evaluation: &Evaluation) -> String {
        let Evaluation { pairs, clusters, entities, rules, false_merges, missed_pairs, .. } = evaluation;
        let by_pairs = entities.iter().map(|entity| (&entity.entity[..], entity.pairs));
        let by_clusters = entities.iter().map(|entity| (&entity.entity[..], entity.clusters));
        [
            format!("Pairs\n{}", scores(by_pairs.collect(), *pairs)),
            format!("Clusters\n{}", scores(by_clusters.collect(), *clusters)),
            format!("Rules\n{}", rule_table(rules)),
            self.mistakes(problem, "False merges", false_merges),
            self.mistakes(problem, "Missed pairs", missed_pairs),
        ]
        .join("\n")
    }

    fn mistakes(&self, problem: &Problem, title: &str, mistakes: &Mistakes) -> String {
        let record = |name: &String| {
            let values: Vec<&str> =
                problem.values(name).unwrap_or_default().iter().map(|field| field.1).collect();
            let values = values.join(" | ");
            match values.char_indices().nth(VALUES_WIDTH).filter(|_| !self.all) {
                Some((end, _)) => format!("{}…", &values[..end]),
                None => values,
            }
        };
        let rows = mistakes
            .listed
            .iter()
            .flat_map(|(a, b)| [vec![a.clone(), record(a)], vec![format!("  {b}"), record(b)]]);
        let more = match mistakes.total - mistakes.listed.len() as u64 {
            0 => String::new(),
            more if self.all => format!("  … and {more} more\n"),
            more => format!("  … and {more} more; --all lists them\n"),
        };
        format!("{title}: {}\n{}{more}", mistakes.total, table(&rows.collect::<Vec<_>>()))
    }
}

/// The overall pairwise scores, then all the rest.
fn fields(evaluation: &Evaluation) -> Value {
    let Score { precision, recall, f1, .. } = evaluation.pairs;
    let mut fields = json!({ "precision": precision, "recall": recall, "f1": f1 });
    if let (Value::Object(fields), Value::Object(rest)) = (&mut fields, json!(evaluation)) {
        fields.extend(rest);
    }
    fields
}

fn scores(mut lines: Vec<(&str, Score)>, overall: Score) -> String {
    lines.extend((lines.len() > 1).then_some(("overall", overall)));
    let header = ["", "precision", "recall", "F1", "found", "true", "correct"].map(String::from).to_vec();
    let rows = lines.into_iter().map(|(name, score)| {
        let ratios = [score.precision, score.recall, score.f1].map(|ratio| format!("{ratio:.4}"));
        let counts = [score.found, score.expected, score.correct].map(|count| count.to_string());
        [name.to_owned()].into_iter().chain(ratios).chain(counts).collect()
    });
    table(&[header].into_iter().chain(rows).collect::<Vec<_>>())
}

fn rule_table(rules: &[RuleScore]) -> String {
    let ratio = |ratio: Option<f64>| ratio.map_or("-".to_owned(), |ratio| format!("{ratio:.4}"));
    let header = ["", "matches", "precision", "merged", "only by it", "precision", "cells only by it"];
    let rows = rules.iter().map(|RuleScore { name, matches, merged, only, only_cells, .. }| {
        let [matches, only] = [matches, only].map(|tally| [tally.pairs.to_string(), ratio(tally.precision)]);
        [&[name.clone()][..], &matches, &[merged.to_string()], &only, &[only_cells.to_string()]].concat()
    });
    let width = header.len() - usize::from(rules.iter().all(|rule| rule.only_cells == 0));
    let rows = [header.map(String::from).to_vec()].into_iter().chain(rows);
    table(&rows.map(|row| row[..width].to_vec()).collect::<Vec<_>>())
}
