//! What every command says when the specification has no solution.

use serde_json::{Value, json};

use crate::failure::{Exit, Outcome};
use crate::options::Format;
use crate::output;
use crate::session::Session;

/// Prints the command's empty result, given as its JSON `fields`.
pub fn report(_session: &Session, format: Format, mut fields: Value) -> Outcome {
    fields["exists"] = json!(false);
    match format {
        Format::Json => output::json(fields)?,
        Format::Text => output::text("There is no solution.\n")?,
    }
    Ok(Exit::No)
}
