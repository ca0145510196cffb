//! What every command says when the specification has no solution.

use laceplus::{Conflict, Error};
use serde_json::{Value, json};

use super::explain_text::Page;
use crate::failure::{Exit, Outcome};
use crate::options::Format;
use crate::output::{self, Unfinished};
use crate::session::Session;

/// The most names or breaches that a list in the text shows. JSON has them all.
const LISTED: usize = 20;

/// Prints the command's empty result, given as its JSON `fields`, and the conflict behind it.
pub fn report(session: &Session, format: Format, mut fields: Value) -> Outcome {
    // The answer is known, so from here on a limit may cost the explanation but must not end the run.
    *output::hold() = Unfinished::Nothing;
    if format == Format::Text {
        output::text("There is no solution.\n")?;
    }
    let found = session.problem.conflict(&session.run);
    let reason = match &found {
        Ok(Some(conflict)) => conflict.to_string(),
        failed => {
            let cause = failed.as_ref().err().map(Error::diagnostics).and_then(<[_]>::first);
            format!(
                "the conflict was not found{}",
                cause.map(|c| format!(": {}", c.message())).unwrap_or_default()
            )
        }
    };
    let conflict = found.ok().flatten();
    match format {
        Format::Json => {
            fields["exists"] = json!(false);
            fields["reason"] = json!(reason);
            fields["conflict"] = json!(conflict);
            output::json(fields)?;
        }
        Format::Text => output::text(&text(&reason, conflict.as_ref()))?,
    }
    Ok(Exit::No)
}

/// A conflict as the command prints it.
pub fn conflict_text(conflict: &Conflict) -> String {
    text(&conflict.to_string(), Some(conflict))
}

fn text(reason: &str, conflict: Option<&Conflict>) -> String {
    let mut page = Page::default();
    page.line(0, format!("T{}.", reason.get(1..).unwrap_or_default()));
    let Some(conflict) = conflict else { return page.finish() };
    page.steps("These merges are forced:", &conflict.proof);
    page.breach(&conflict.breach, false);
    if !conflict.others.is_empty() {
        page.heading("Further merges could repair that, but then one of these would be violated:");
        for other in conflict.others.iter().take(LISTED) {
            let rows: Vec<&str> = other.evidence.rows.iter().map(|row| &row.name[..]).collect();
            let source = &other.evidence.source;
            match &other.rejected {
                Some([a, b]) => {
                    page.line(2, format!("the decision at {source}, which keeps {a} and {b} apart"))
                }
                None => page.line(2, format!("the denial `{source}`, by {}", rows.join(", "))),
            }
        }
        if conflict.others.len() > LISTED {
            page.line(2, format!("and {} more", conflict.others.len() - LISTED));
        }
    }
    page.heading(match conflict.minimal {
        true => "The conflict needs every one of these:",
        false => "The conflict lies among these; a limit was reached, so some may not be needed:",
    });
    let Conflict { rules, denials, decisions, rows, .. } = conflict;
    for (label, names) in
        [("hard rules", rules), ("denials", denials), ("decisions", decisions), ("rows", rows)]
    {
        let more = names.len().checked_sub(LISTED + 1).map(|more| format!(" and {} more", more + 1));
        let shown = names[..names.len().min(LISTED)].join(if label == "decisions" { "; " } else { ", " });
        if !names.is_empty() {
            page.line(2, format!("{label:<10}  {shown}{}", more.unwrap_or_default()));
        }
    }
    page.heading(match (conflict.proof.is_empty(), decisions.is_empty(), rules.is_empty()) {
        (true, ..) => "Correct the rows, or pass --tolerate to exempt what is violated before any merge.",
        (_, false, false) => "Withdraw a decision, correct a row, or make a hard rule soft.",
        (_, false, true) => "Withdraw a decision, or correct a row.",
        (_, true, _) => "Correct a row, make a hard rule soft, or narrow a denial.",
    });
    page.finish()
}
