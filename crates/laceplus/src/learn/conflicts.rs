//! What to say of answers that contradict each other, or the specification.

use laceplus_model::Diagnostic;
use laceplus_store::{Database, Decision};

use crate::{Conflict, Error};

pub(super) fn refuse_contradiction(db: &Database, decisions: &[Decision]) -> Result<(), Error> {
    let found = Decision::contradiction(decisions).unwrap_or_default();
    let [rejection, chain @ ..] = &found[..] else { return Ok(()) };
    let (a, b) = decisions[*rejection].pair;
    let how = if chain.len() == 1 {
        "are both accepted and rejected"
    } else {
        "are rejected, but other answers join them"
    };
    let line = |&at: &usize| {
        let Decision { pair, accept, origin } = &decisions[at];
        let verb = if *accept { "accepts" } else { "rejects" };
        format!("\n{origin} {verb} {} and {}", db.name(pair.0), db.name(pair.1))
    };
    let lines: String = found.iter().map(line).collect();
    let message = format!("the answers contradict each other: {} and {} {how}", db.name(a), db.name(b));
    Err(Error::input("contradiction", message)
        .help(format!("correct one of these, or make it `unsure`:{lines}")))
}

pub(super) fn warning(conflict: &Conflict) -> Diagnostic {
    let denials = conflict.denials.iter().map(|name| format!("the denial `{name}`"));
    let statements: Vec<String> =
        denials.chain(conflict.rules.iter().map(|name| format!("the hard rule `{name}`"))).collect();
    let lines = conflict.decisions.join("; ");
    let (message, help) = match statements.is_empty() {
        true => (format!("the decisions at {lines} contradict each other"), "correct one of them"),
        false => (
            format!("the answers contradict {}: {lines}", statements.join(" and ")),
            "if the answers are right, the specification may be wrong there",
        ),
    };
    let help = format!("{help}; `solve` has no solution with these decisions, and says why");
    Diagnostic::warning("conflict", message).help(help)
}

pub(super) fn unsettled() -> Diagnostic {
    let message = "the answers may contradict a denial; finding out would pass the ground limit";
    Diagnostic::warning("conflict", message).help("`laceplus exists` with a higher `--ground-limit` tells")
}
