//! `laceplus merges`

use clap::{ArgGroup, Args};
use laceplus::{Decided, Error, ErrorKind, Mode, visible};
use serde_json::{Value, json};

use super::no_solution;
use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::session::{Session, data_for};
use crate::{listing, output};

/// List the bounds, or the possible or certain merges, or decide one pair
#[derive(Args)]
#[command(group = ArgGroup::new("which").required(true), after_help = "Examples:
  laceplus merges authors.lace --certain
  laceplus merges authors.lace --possible author:a6 author:a8
  laceplus merges authors.lace --certain Author#1.name Author#2.name")]
pub struct Merges {
    /// What the hard rules merge: in every solution
    #[arg(long, group = "which", conflicts_with = "pair")]
    lower: bool,

    /// What all rules merge, ignoring the denials
    #[arg(long, group = "which", conflicts_with = "pair")]
    upper: bool,

    /// What some solution merges
    #[arg(long, group = "which")]
    possible: bool,

    /// What every maximal solution merges
    #[arg(long, group = "which")]
    certain: bool,

    /// List every group, not a summary
    #[arg(long)]
    all: bool,

    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,

    /// Two objects or two cells, to decide only that pair
    #[arg(num_args = 2, value_names = ["A", "B"], action = clap::ArgAction::Set, help_heading = None)]
    pair: Vec<String>,
}

/// Tells of a limit, and marks JSON fields as incomplete, with what is `open`.
pub fn mark_incomplete(fields: &mut Value, limit: &Error, open: Value) {
    output::diagnose(limit.diagnostics());
    fields["incomplete"] = json!(true);
    if let ErrorKind::Limit(limit) = limit.kind() {
        fields["limit"] = json!(limit);
    }
    fields["open"] = open;
}

impl Merges {
    pub fn run(self) -> Outcome {
        self.shared.run_on(data_for(&self.pair), self.format, |session| {
            let Session { problem, run, .. } = session;
            let mode = if self.certain { Mode::Certain } else { Mode::Possible };
            if let [a, b] = &self.pair[..] {
                return self.decide_pair(session, mode, a, b);
            }
            if self.lower || self.upper {
                let bound = if self.lower { problem.lower_bound(run)? } else { problem.upper_bound(run)? };
                return self.list(session, &bound, None);
            }
            match problem.merges(mode, run)? {
                Some(Decided { holding, open, limit, .. }) => {
                    self.list(session, &holding, limit.map(|limit| (limit, open)))
                }
                None => no_solution::report(
                    session,
                    self.format,
                    json!({ "merges": laceplus::Merges::default() }),
                ),
            }
        })
    }

    fn list(
        &self,
        session: &Session,
        merges: &laceplus::Merges,
        cut: Option<(Error, laceplus::Merges)>,
    ) -> Outcome {
        let mut fields = json!({});
        if let Some((limit, open)) = &cut {
            mark_incomplete(&mut fields, limit, json!(open));
        }
        if self.format == Format::Json {
            fields["merges"] = json!(merges);
            output::json(fields)?;
        } else {
            let mut text = listing::merges(&session.problem, merges, self.all);
            if let Some((_, open)) = &cut {
                text += "\nIncomplete: a limit was reached. The merges above hold. Other pairs within these groups are undecided:\n\n";
                text += &listing::merges(&session.problem, open, self.all);
            }
            output::text(&text)?;
        }
        Ok(if cut.is_some() { Exit::Incomplete } else { Exit::Done })
    }

    fn decide_pair(&self, session: &Session, mode: Mode, a: &str, b: &str) -> Outcome {
        let Some(holds) = session.problem.is_merged(mode, a, b, &session.run)? else {
            return no_solution::report(session, self.format, json!({ "holds": false }));
        };
        let verdict = match (mode, holds) {
            (Mode::Possible, true) => "Yes: some solution merges",
            (Mode::Possible, false) => "No: no solution merges",
            (Mode::Certain, true) => "Yes: every maximal solution merges",
            (Mode::Certain, false) => "No: some maximal solution does not merge",
        };
        match self.format {
            Format::Json => output::json(json!({ "holds": holds }))?,
            Format::Text => output::text(&format!("{verdict} {} and {}.\n", visible(a), visible(b)))?,
        }
        Ok(holds.into())
    }
}
