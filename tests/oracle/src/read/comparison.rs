//! Reads computed similarities.

use super::Result;
use super::tokens::{Statement, Token};
use crate::similarity::{Measure, Similarity, number, seconds};

/// Tests joined by `and` and `or`, of which `and` binds tighter.
pub fn definition(s: &mut Statement) -> Result<Similarity> {
    let part = |s: &mut Statement| {
        if !s.eat("(") {
            return Ok(test(s)?.0);
        }
        let inner = definition(s)?;
        s.require(")")?;
        Ok(inner)
    };
    s.separated("or", |s| s.separated("and", part).map(Similarity::All)).map(Similarity::Any)
}

/// One test, with its two arguments.
pub fn test(s: &mut Statement) -> Result<(Similarity, Token, Token)> {
    let equality = s.peek(0) == "lower" || s.peek(1) != "(";
    let name = if equality { String::new() } else { s.word()? };
    s.eat("(");
    let (left, lower) = argument(s)?;
    s.require(if equality { "=" } else { "," })?;
    let (right, _) = argument(s)?;
    let mut threshold = |sign| -> Result<f64> {
        s.require(")")?;
        s.require(sign)?;
        s.number()
    };
    let measure = match name.as_str() {
        "" => Measure::Equal,
        "jaro" => Measure::Score(strsim::jaro, threshold(">=")?),
        "jaro_winkler" => Measure::Score(strsim::jaro_winkler, threshold(">=")?),
        "levenshtein" => Measure::Score(strsim::normalized_levenshtein, threshold(">=")?),
        "edit_distance" => Measure::Edits(threshold("<=")?),
        "trigram_tfidf" => Measure::Cosine(threshold(">=")?, vec![]),
        "time_distance" => Measure::Distance(seconds, |a, b| (a - b).abs(), threshold("<=")?),
        "relative_distance" => {
            let share = |a: f64, b: f64| if a == b { 0.0 } else { (a - b).abs() / a.abs().max(b.abs()) };
            Measure::Distance(number, share, threshold("<=")?)
        }
        other => return Err(format!("unknown measure `{other}`")),
    };
    Ok((Similarity::Test { measure, lower }, left, right))
}

/// A term, and whether it is inside `lower`.
fn argument(s: &mut Statement) -> Result<(Token, bool)> {
    if !s.eat("lower") {
        return Ok((s.token()?, false));
    }
    s.require("(")?;
    let term = s.token()?;
    s.require(")")?;
    Ok((term, true))
}
