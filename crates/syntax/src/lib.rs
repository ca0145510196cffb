//! Internal to `laceplus`, with no stable API: parses and checks specifications.
//!
//! `read` turns text into the syntax tree of `tree`, `check` turns that into a [`Spec`], and [`print()`]
//! turns a [`Spec`] back into text. `edit` changes parts of a text, and keeps the rest as it is written.

mod check;
mod edit;
mod findings;
mod limits;
mod names;
mod print;
mod read;
mod tree;
mod vocabulary;
use laceplus_model::{Diagnostic, Spec};

pub use edit::{Reweighed, relocate, reweigh};
pub use limits::*;
pub use names::quote_name;
pub use print::{print, print_body, print_column, print_literal};

/// Parses and checks a specification, and returns it with its warnings.
///
/// # Errors
///
/// Every error and warning, in source order.
pub fn parse(name: &str, text: &str) -> Result<(Spec, Vec<Diagnostic>), Vec<Diagnostic>> {
    if text.len() > MAX_SPEC_BYTES {
        let message =
            format!("the specification has {} bytes, and the limit is {MAX_SPEC_BYTES}", text.len());
        let help = "check that this is the .lace file; data belongs in files that `table` statements name";
        return Err(vec![Diagnostic::error("limit", message).help(help)]);
    }
    let mut findings = findings::Findings::default();
    let file = read::file(text, &mut findings);
    let (spec, _) = check::file(&file, &mut findings);
    let warnings = findings.finish()?;
    Ok((Spec { name: name.to_owned(), text: text.to_owned(), ..spec }, warnings))
}
