//! `laceplus check`

use clap::Args;
use laceplus::{Diagnostic, Route, Violation};
use serde_json::json;

use crate::failure::{Exit, Outcome};
use crate::listing::{counted, table};
use crate::options::{Format, Shared};
use crate::output;
use crate::session::Session;

/// Validate a specification and its data, and estimate each rule's cost
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus check authors.lace
  laceplus check rules.lace --data exports/june --all")]
pub struct Check {
    /// List every row that breaks a denial before any merge, not the first 20 of each
    #[arg(long)]
    all: bool,

    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

/// The most violations of one denial that are listed by default, and at all.
const LISTED: (usize, usize) = (20, 1_000_000);

impl Check {
    pub fn run(self) -> Outcome {
        self.shared.run(self.format, |Session { specification, problem, run }| {
            let check = problem.check(run)?;
            output::diagnose(&check.warnings);
            let most = if self.all { LISTED.1 } else { LISTED.0 };
            let found = problem.initial_violations(most + 1, run)?;
            let of_denials = || found.chunk_by(|a, b| a.denial == b.denial);
            let violations: Vec<&Violation> = of_denials().flat_map(|run| run.iter().take(most)).collect();
            let more = violations.len() < found.len();
            let warnings: Vec<&Diagnostic> =
                specification.warnings().iter().chain(problem.warnings()).chain(&check.warnings).collect();
            if self.format == Format::Json {
                let warning =
                    |w: &&Diagnostic| json!({ "code": w.code(), "message": w.message(), "line": w.line() });
                output::json(json!({
                    "tables": check.tables,
                    "rules": check.rules,
                    "violations": violations,
                    "more_violations": more,
                    "warnings": warnings.iter().map(warning).collect::<Vec<_>>(),
                }))?;
                return Ok(Exit::Done);
            }

            let tables: Vec<_> = check
                .tables
                .iter()
                .map(|t| vec![t.name.clone(), counted(t.rows as usize, "row", "rows")])
                .collect();
            let mut text = format!("Tables\n{}", table(&tables));
            if !check.rules.is_empty() {
                let cost = |rule: &laceplus::RuleCost| {
                    let time = if rule.seconds < 0.05 {
                        "under 0.1 s".to_owned()
                    } else {
                        format!("{:.1} s", rule.seconds)
                    };
                    vec![
                        rule.name.clone(),
                        route(rule.route).to_owned(),
                        counted(rule.comparisons as usize, "comparison", "comparisons"),
                        time,
                    ]
                };
                text += &format!(
                    "\nEstimated cost of rules and denials\n{}",
                    table(&check.rules.iter().map(cost).collect::<Vec<_>>())
                );
            }
            if !violations.is_empty() {
                let rows: Vec<_> =
                    violations.iter().map(|v| vec![v.denial.clone(), v.rows.join(", ")]).collect();
                text += &format!("\nRows that break a denial before any merge\n{}", table(&rows));
                text += if more { "  … and more; --all lists them\n" } else { "" };
                text += "Unless merges repair them there is no solution. --tolerate exempts exactly these.\n";
            }
            output::text(&format!(
                "{text}\nThe specification is valid, with {}.\n",
                counted(warnings.len(), "warning", "warnings")
            ))?;
            Ok(Exit::Done)
        })
    }
}

fn route(route: Route) -> &'static str {
    match route {
        Route::Equality => "by equality",
        Route::Index => "by index",
        Route::Scan => "by filtered scan",
        _ => "over all pairs",
    }
}
