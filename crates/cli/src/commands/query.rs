//! `laceplus query`

use std::io::IsTerminal;

use clap::{ArgGroup, Args, ValueEnum};
use laceplus::{Export, Mode, visible};
use serde_json::json;

use super::merges::mark_incomplete;
use super::no_solution;
use crate::failure::{Exit, Outcome};
use crate::listing::{counted, table};
use crate::options::{Format, Shared};
use crate::output::{self, Unfinished};

/// Answer a query of the specification over the resolved data
#[derive(Args)]
#[command(group = ArgGroup::new("which").required(true), after_help = "Examples:
  laceplus query authors.lace ask --certain
  laceplus query authors.lace ask --possible --format csv > answers.csv")]
pub struct Query {
    /// The answers in some solution
    #[arg(long, group = "which")]
    possible: bool,

    /// The answers in every maximal solution
    #[arg(long, group = "which")]
    certain: bool,

    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Form,

    /// In CSV, do not escape cells that a spreadsheet would run as formulas
    #[arg(long)]
    raw: bool,

    #[command(flatten)]
    shared: Shared,

    /// The query's name
    #[arg(help_heading = None)]
    name: String,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Form {
    #[default]
    Text,
    Json,
    Csv,
}

impl Query {
    pub fn run(self) -> Outcome {
        let format = if self.format == Form::Json { Format::Json } else { Format::Text };
        let form = if self.format == Form::Csv { Unfinished::Silence } else { format.into() };
        self.shared.run(form, |session| {
            let mode = if self.certain { Mode::Certain } else { Mode::Possible };
            let decided = session.problem.answers(&self.name, mode, &session.run)?;
            let columns = session.specification.query_columns(&self.name).unwrap_or_default();
            let Some(decided) = decided else {
                if self.format != Form::Csv {
                    return no_solution::report(session, format, json!({ "answers": [] }));
                }
                output::note("There is no solution; `laceplus exists` says why.");
                return self.csv(columns, &[]).map(|_| Exit::No);
            };
            let mut fields = json!({ "columns": columns });
            if let Some(limit) = &decided.limit {
                mark_incomplete(&mut fields, limit, json!(decided.open));
            }
            let undecided = || match columns {
                _ if decided.open.is_empty() => String::new(),
                [] => "Incomplete: a limit was reached, and the answer is undecided.\n".to_owned(),
                _ => format!(
                    "Incomplete: a limit was reached, and these answers are undecided:\n{}",
                    table(&decided.open)
                ),
            };
            match self.format {
                Form::Json => {
                    fields["answers"] = json!(decided.holding);
                    output::json(fields)?;
                }
                Form::Csv => {
                    undecided().lines().for_each(output::note);
                    if decided.open.is_empty() || !columns.is_empty() {
                        self.csv(columns, &decided.holding)?;
                    }
                }
                Form::Text if columns.is_empty() && !decided.open.is_empty() => output::text(&undecided())?,
                Form::Text if columns.is_empty() => {
                    output::text(if decided.holding.is_empty() { "No.\n" } else { "Yes.\n" })?
                }
                Form::Text => {
                    let rows = table(&[&[columns.to_vec()], &decided.holding[..]].concat());
                    output::text(&format!(
                        "{rows}\n{}.\n{}",
                        counted(decided.holding.len(), "answer", "answers"),
                        undecided()
                    ))?;
                }
            }
            Ok(match decided.limit {
                Some(_) => Exit::Incomplete,
                None => (!columns.is_empty() || !decided.holding.is_empty()).into(),
            })
        })
    }

    /// A yes-or-no query becomes one column, `holds`.
    fn csv(&self, columns: &[String], answers: &[Vec<String>]) -> Outcome {
        let verdict = (["holds".to_owned()], [vec![(!answers.is_empty()).to_string()]]);
        let (columns, answers) =
            if columns.is_empty() { (&verdict.0[..], &verdict.1[..]) } else { (columns, answers) };
        let export = Export::new().raw(self.raw);
        let (file, warnings) = if std::io::stdout().is_terminal() {
            let shown = answers.iter().map(|answer| answer.iter().map(|cell| visible(cell)).collect());
            export.encode_with_warnings(columns, &shown.collect::<Vec<Vec<_>>>())?
        } else {
            export.encode_with_warnings(columns, answers)?
        };
        output::diagnose(&warnings);
        output::text(&String::from_utf8_lossy(&file))?;
        Ok(Exit::Done)
    }
}
