//! `laceplus ask`

use std::io::{self, IsTerminal};

use clap::Args;
use laceplus::{Data, Question, visible};
use serde_json::json;

use super::{interview, no_solution};
use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::output;
use crate::side_by_side::Layout;

/// Ask whether some pairs are the same, choosing those that would teach most
///
/// On a terminal it asks one pair at a time, and saves each answer in the last `--decisions` file, or else in the
/// specification's own, or else in decisions.csv beside it. Elsewhere it lists the pairs, and writes nothing.
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus ask people.lace                             answer with y, n and u, and stop with q
  laceplus ask people.lace --decisions answers.csv     keep the answers in this file
  laceplus ask people.lace -n 20 --format json         only name the pairs")]
pub struct Ask {
    /// Ask about at most N pairs [default: 10 in a list, and no limit on a terminal]
    #[arg(short = 'n', value_name = "N")]
    count: Option<u32>,

    /// The form of the output; `json` lists the pairs on a terminal too
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

const LISTED: usize = 10;
/// The width of a list.
const WIDTH: usize = 110;

impl Ask {
    pub fn run(self) -> Outcome {
        let count = self.count.map(|count| count as usize);
        let data = Data::new().undeclared(false).lasting_names(true).optional_decisions(true);
        if self.format == Format::Text && io::stdin().is_terminal() && io::stdout().is_terminal() {
            return interview::run(&self.shared, data, count);
        }
        self.shared.run_on(data, self.format, |session| {
            let Some(learner) = session.problem.learner(&session.run)? else {
                return no_solution::report(session, self.format, json!({ "pairs": [] }));
            };
            output::diagnose(learner.warnings());
            let questions = learner.questions(count.unwrap_or(LISTED))?;
            let pairs: Vec<_> = questions.iter().map(|question| &question.pair).collect();
            match self.format {
                Format::Json => output::json(json!({ "pairs": pairs, "questions": questions }))?,
                Format::Text if count == Some(0) => {}
                Format::Text => output::text(&list(&questions))?,
            }
            Ok(Exit::Done)
        })
    }
}

fn list(questions: &[Question]) -> String {
    let Some(first) = questions.first() else { return "There is nothing to ask.\n".to_owned() };
    let mut text = String::new();
    for (question, number) in questions.iter().zip(1..) {
        let source = visible(&question.source);
        text += &match question.score {
            Some(score) => format!("{number}. `{source}` gives {score}\n"),
            None => format!("{number}. `{source}` matches, but the merge is blocked\n"),
        };
        text += &Layout { width: WIDTH, color: false }.records(question);
        text.push('\n');
    }
    let [a, b] = first.lasting.each_ref().map(|name| visible(name));
    text + &format!(
        "Answer on a terminal, or in a decision file: under `left,right,decision`, lines like `{a},{b},accept`.\n"
    )
}
