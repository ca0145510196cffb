//! `laceplus explain`

use clap::{Args, ValueEnum};
use serde_json::json;

use super::{explain_dot, explain_text, no_solution};
use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::output::{self, Unfinished};
use crate::session::data_for;

/// Say why two objects or two cells are merged in the default solution, or why not
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus explain authors.lace author:a1 author:a5
  laceplus explain authors.lace 'Author#1.name' 'Author#2.name' --format json
  laceplus explain authors.lace author:a6 author:a8 --format dot | dot -Tsvg > why.svg

Exit status: 0 if they are merged, 1 if not.")]
pub struct Explain {
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Form,

    #[command(flatten)]
    shared: Shared,

    /// An object such as author:a1, or a cell such as Author#3.name
    #[arg(help_heading = None)]
    a: String,

    /// Another of the same kind
    #[arg(help_heading = None)]
    b: String,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Form {
    #[default]
    Text,
    Json,
    /// A graph for Graphviz
    Dot,
}

impl Explain {
    pub fn run(self) -> Outcome {
        let format = if self.format == Form::Json { Format::Json } else { Format::Text };
        let form = if self.format == Form::Dot { Unfinished::Silence } else { format.into() };
        self.shared.run_on(data_for([&self.a, &self.b]), form, |session| {
            // A mistyped name is reported before the wait for a solution, and also when there is none.
            session.problem.values(&self.a).and(session.problem.values(&self.b))?;
            let Some(solution) = session.problem.solve(&session.run)? else {
                if self.format != Form::Dot {
                    return no_solution::report(session, format, json!({ "merged": false }));
                }
                *output::hold() = Unfinished::Nothing;
                let conflict = session.problem.conflict(&session.run).ok().flatten();
                output::text(&explain_dot::conflict(conflict.as_ref()))?;
                return Ok(Exit::No);
            };
            let explanation = solution.explain(&self.a, &self.b)?;
            match self.format {
                Form::Text => output::text(&explain_text::explanation(&explanation)),
                Form::Json => output::json(json!(explanation)),
                Form::Dot => output::text(&explain_dot::explanation(&explanation)),
            }?;
            Ok(explanation.merged.into())
        })
    }
}
