//! `laceplus lookup`

use std::path::PathBuf;

use clap::Args;
use laceplus::Data;
use laceplus::explain::{Found, Match};
use serde_json::json;

use super::explain_text::{Page, broken, details};
use super::no_solution;
use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::output;

/// Say which clusters of the default solution the rules would join each new record to
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus lookup people.lace Person new.csv
  laceplus lookup people.lace Person new.csv --previous resolved
  printf 'name,born\\nAnn Lee,1970\\n' | laceplus lookup people.lace Person - --format json")]
pub struct Lookup {
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// Give the clusters the ids that `solve --previous DIR` would
    #[arg(long, value_name = "DIR")]
    previous: Option<PathBuf>,

    /// List every match of objects and of cells, and not only the first few of each record
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    shared: Shared,

    /// The table that the records would be rows of
    #[arg(help_heading = None)]
    table: String,

    /// The records, with the headers of that table's file; - is standard input
    #[arg(help_heading = None)]
    file: PathBuf,
}

/// How many of a record's matches the text shows. JSON has them all.
const SHOWN: usize = 5;

impl Lookup {
    pub fn run(self) -> Outcome {
        let data = Data::new().undeclared(false).lasting_names(true);
        let data = self.previous.iter().fold(data, Data::previous);
        self.shared.run_on(data, self.format, |session| {
            // A faulty file is reported before the wait for a solution.
            let records = session.problem.new_records(&self.table, &self.file, &session.run)?;
            output::diagnose(records.warnings());
            let Some(solution) = session.problem.solve(&session.run)? else {
                return no_solution::report(session, self.format, json!({ "records": [] }));
            };
            let lookup = std::mem::ManuallyDrop::new(solution.lookup()?);
            let found = lookup.all(&records, &session.run)?;
            match self.format {
                Format::Json => output::json(json!({ "records": found })),
                Format::Text => output::text(&text(&found, self.all)),
            }?;
            Ok(Exit::Done)
        })
    }
}

fn text(records: &[Found], is_whole: bool) -> String {
    let shown = if is_whole { usize::MAX } else { SHOWN };
    let mut page = Page::default();
    for found in records {
        let joined: Vec<&str> =
            found.matches.iter().filter(|it| it.joins).map(|it| &it.cluster[..]).collect();
        let outcome = match () {
            () if found.excluded => "is left out by the table's `where`".to_owned(),
            () if found.matches.is_empty() && !found.cells.is_empty() => "matches only cells".to_owned(),
            () if found.matches.is_empty() => "matches no cluster".to_owned(),
            () if joined.is_empty() => "joins no cluster".to_owned(),
            () => format!("joins {}", joined.join(" and ")),
        };
        let known = found.cluster.as_ref().map(|cluster| format!(", whose id is in {cluster} already,"));
        page.heading(format!("Record {}{} {outcome}.", found.row, known.unwrap_or_default()));
        if let Some(conflict) = &found.conflict {
            page.heading(format!("  {} by adding it:", broken(conflict, true)));
            details(&conflict.evidence).iter().for_each(|line| page.line(7, line));
        }
        let all = || {
            found.matches.iter().chain(found.cells.iter().filter(|_| is_whole || found.matches.is_empty()))
        };
        for (matched, number) in all().take(shown).zip(1..) {
            one(&mut page, matched, number);
        }
        if let Some(more @ 1..) = all().count().checked_sub(shown) {
            page.heading(format!("  ({more} more; --all lists them)"));
        }
    }
    if records.is_empty() {
        "There are no records.\n".to_owned()
    } else {
        page.finish().trim_start().to_owned()
    }
}

fn one(page: &mut Page, matched: &Match, number: usize) {
    let Match { cluster, column, rule, .. } = matched;
    let outcome = match (&matched.breach, matched.joins) {
        (Some(_), _) => ", but blocked",
        (None, false) => ", but a stronger match excludes it",
        (None, true) => "",
    };
    let kind = if matched.hard { "hard" } else { "soft" };
    page.heading(format!("{number:>3}. {column} = {cluster}, by the {kind} rule `{rule}`{outcome}"));
    details(&matched.evidence).iter().for_each(|line| page.line(7, line));
    if let Some(breach) = &matched.breach {
        page.line(5, format!("{}:", broken(breach, true)));
        details(&breach.evidence).iter().for_each(|line| page.line(7, line));
    }
}
