//! `laceplus solve`

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use laceplus::{Changes, Count, Error, FORMAT, Gap, Merges, Prefer, Solutions, visible};
use serde_json::json;

use super::merges::mark_incomplete;
use super::no_solution;
use super::out::Out;
use crate::failure::{Exit, Outcome};
use crate::listing;
use crate::options::{Format, Shared};
use crate::output::{self, Unfinished, json_text};
use crate::session::Session;

/// Find which records and cells are the same
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus solve authors.lace
  laceplus solve authors.lace -n 0 --prefer none
  laceplus solve rules.lace --data exports/june --out resolved
  laceplus solve rules.lace --data exports/july --out resolved --previous resolved
  laceplus solve authors.lace --out resolved --pick Author.name=longest --pick all")]
pub struct Solve {
    /// How many solutions to print; 0 for all
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1)]
    number: u64,

    /// Which solutions to keep
    #[arg(long, value_name = "P", default_value = "maximal", value_parser = preferences())]
    prefer: Prefer,

    /// Count the preferred solutions exactly, even where that takes long
    #[arg(long)]
    count: bool,

    /// List every group, not a summary
    #[arg(long)]
    all: bool,

    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    out: Out,

    #[command(flatten)]
    shared: Shared,
}

fn preferences() -> impl TypedValueParser<Value = Prefer> {
    PossibleValuesParser::new(Prefer::ALL.iter().map(|prefer| prefer.name()))
        .try_map(|name| name.parse::<Prefer>())
}

impl Solve {
    pub fn run(self) -> Outcome {
        let export = self.out.export()?;
        self.shared.run_on(self.out.data(), self.format, |session| {
            let Session { problem, run, .. } = session;
            self.out.check(problem, &export)?;
            output::diagnose(&problem.rule_warnings(run)?);
            let mut solutions = std::mem::ManuallyDrop::new(problem.solutions(self.prefer, run)?);
            let Some(first) = solutions.next().transpose()? else {
                return no_solution::report(session, self.format, json!({ "solutions": [] }));
            };
            // The files come first, so that a closed pipe does not cost them.
            self.out.write(
                &first,
                &export,
                session.specification.has_picks(),
                solutions.unproved().is_some(),
            )?;
            // Freeing a million names would only delay the exit.
            self.print(session, 1, &std::mem::ManuallyDrop::new(first.merges()))?;

            let mut limit = None;
            for number in (2..).take_while(|&number| self.number == 0 || number <= self.number) {
                match solutions.next() {
                    Some(Ok(solution)) => self.print(session, number, &solution.merges())?,
                    Some(Err(error)) => limit = Some(error),
                    None => break,
                }
            }
            self.finish(&mut solutions, limit, first.changes())
        })
    }

    /// Prints a solution as soon as it is found.
    fn print(&self, session: &Session, number: u64, merges: &Merges) -> std::io::Result<()> {
        if self.format == Format::Text {
            let title = if self.number == 1 { String::new() } else { format!("Solution {number}\n\n") };
            let text = listing::merges(&session.problem, merges, self.all);
            return output::piece(Unfinished::Text, &[&title, &text, "\n"]);
        }
        let opening = if number == 1 {
            let fingerprint = json_text(&session.problem.fingerprint(&session.run))?;
            format!("{{\"format\":{FORMAT},\"fingerprint\":{fingerprint},\"solutions\":[\n")
        } else {
            ",".to_owned()
        };
        output::piece(Unfinished::JsonList, &[&opening, &json_text(merges)?, "\n"])
    }

    /// Ends the output with the number of solutions, what a limit left open, and what changed since an earlier run.
    fn finish(
        &self,
        solutions: &mut Solutions,
        mut limit: Option<Error>,
        changes: Option<Changes>,
    ) -> Outcome {
        let mut open = Vec::new();
        if let Some((error, components)) = solutions.unproved() {
            (limit, open) = (Some(error), components);
        }
        if self.count && limit.is_none() {
            limit = solutions.exact_count().err();
        }
        if let Some(error) = limit.take_if(|error| !matches!(error.kind(), laceplus::ErrorKind::Limit(_))) {
            return Err(error.into());
        }
        let count = solutions.known_count();
        let mut fields = json!({ "count": { "solutions": count.to_string(), "exact": count.exact, "factors": count.factors } });
        if let Some(limit) = &limit {
            mark_incomplete(&mut fields, limit, json!(open));
        }
        if let Some(Gap { best, bound, .. }) = solutions.gap() {
            fields["gap"] = json!({ "best": best, "bound": bound });
        }
        if let Some(changes) = changes {
            fields["changes"] = json!(changes);
        }
        let mut ending = match (self.format, &open[..]) {
            (Format::Json, _) => format!("],{}", &json_text(&fields)?[1..]),
            (Format::Text, []) if limit.is_some() => {
                format!("Incomplete: a limit was reached. {}", self.total(&count))
            }
            (Format::Text, []) => self.total(&count),
            (Format::Text, open) => format!(
                "Incomplete: a limit was reached. This is the best solution found, and is not proved optimal around {}{}.",
                visible(&open[..open.len().min(10)].join(", ")),
                if open.len() > 10 { format!(" and {} more", open.len() - 10) } else { String::new() }
            ),
        };
        ending.extend(solutions.gap().filter(|_| self.format == Format::Text).map(|gap| self.gap(gap)));
        if let (Format::Text, Some(Changes { new, changed, merged, split, removed, .. })) =
            (self.format, changes)
        {
            ending += &format!(
                "\nSince the previous run: {new} new, {changed} changed, {merged} merged, {split} split, {removed} removed."
            );
        }
        output::piece(Unfinished::Nothing, &[&ending, "\n"])?;
        Ok(if limit.is_some() { Exit::Incomplete } else { Exit::Done })
    }

    /// "Merged pairs: 120 in this solution, and at most 136 in any."
    fn gap(&self, Gap { best, bound, .. }: Gap) -> String {
        let (counted, side) = match self.prefer {
            Prefer::MostMerges => ("Merged pairs", "most"),
            Prefer::MostSupport => ("Merged active pairs", "most"),
            Prefer::FewestAbsent => ("Absent pairs", "least"),
            _ => ("Unmerged active pairs", "least"),
        };
        format!("\n{counted}: {best} in this solution, and at {side} {bound} in any.")
    }

    /// "There are 12 maximal solutions (2^2 × 3, over independent components)."
    fn total(&self, count: &Count) -> String {
        let kind = match self.prefer {
            Prefer::None => "",
            Prefer::Maximal => "maximal ",
            _ => "preferred ",
        };
        let power = |run: &[u64]| {
            if run.len() == 1 { run[0].to_string() } else { format!("{}^{}", run[0], run.len()) }
        };
        let product = count.factors.chunk_by(|a, b| a == b).map(power).collect::<Vec<_>>().join(" × ");
        let least = if count.exact { "" } else { "at least " };
        match count.factors.len() {
            0 if count.exact => format!("This is the only {kind}solution."),
            0 => format!("There may be other {kind}solutions; --count counts them."),
            1 => format!("There are {least}{count} {kind}solutions."),
            2..=40 => {
                format!("There are {least}{count} {kind}solutions: {product}, over independent components.")
            }
            _ => format!("There are {least}{product} {kind}solutions, over independent components."),
        }
    }
}
