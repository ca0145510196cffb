//! The sentences for the parts of a match.

use std::fmt::{self, Display, Formatter};

use laceplus_model::{is_invisible, quote_text};

use crate::{Addend, Field, Finding, Premise, Reading, Side, Sum, Test};

/// `a`, `a and b`, `a, b and c`.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// Characters that cannot be seen, or be told from a space, are written as their codes.
fn shown(value: &str, object: bool) -> String {
    let mut shown = String::new();
    for c in if object { value.to_owned() } else { quote_text(value) }.chars() {
        match is_invisible(c) || c.is_whitespace() && !c.is_ascii() {
            true => shown.extend(c.escape_unicode()),
            false => shown.push(c),
        }
    }
    shown
}

/// A remark for two values that differ only where one has a Latin letter and the other a Greek or Cyrillic
/// one, as those can look the same.
fn lookalikes(sides: &[Side]) -> Option<String> {
    let [Side { values: left, .. }, Side { values: right, .. }] = sides else { return None };
    let ([left], [right]) = (&left[..], &right[..]) else { return None };
    let pairs = left.chars().zip(right.chars()).filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b)));
    let pairs: Vec<_> = pairs.collect();
    let is_mixed = |&(a, b): &(char, char)| a.is_ascii_alphabetic() && matches!(b, '\u{370}'..='\u{52f}');
    let length = left.chars().count();
    let &(latin, other) = pairs.first()?;
    (length == right.chars().count() && pairs.len() * 2 <= length && pairs.iter().all(is_mixed)).then(|| {
        format!("; one has the Latin {latin} where the other has {other} ({})", other.escape_unicode())
    })
}

impl Display for Field {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match &self.value {
            Some(value) => write!(out, "{} = {}", self.column, shown(value, self.object)),
            None => write!(out, "{} is missing", self.column),
        }
    }
}

impl Display for Premise {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let [a, b] = &self.pair;
        match &self.value {
            Some(value) => write!(out, "{a} has the value {} from {b}", shown(value, false))?,
            None => write!(out, "{a} and {b} are one")?,
        }
        write!(out, ", by step{} {}", if self.steps.len() == 1 { "" } else { "s" }, listed(&self.steps))
    }
}

impl Display for Reading {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Reading { measure, threshold, .. } = self;
        let Some(score) = self.score else { return write!(out, "{measure} cannot read them") };
        match (measure.as_str(), self.passed) {
            ("equal", true) => return write!(out, "equal once cleaned"),
            ("equal", false) => return write!(out, "not equal once cleaned"),
            ("same_name", true) => return write!(out, "the same name"),
            ("same_name", false) => return write!(out, "not the same name"),
            _ => {}
        }
        // Rounding must not carry a score over its threshold.
        let passes = |score: f64| if self.distance { score <= *threshold } else { score >= *threshold };
        let mut rounded = (3..10).map(|digits| (score * 10f64.powi(digits)).round() / 10f64.powi(digits));
        let score = rounded.find(|&rounded| passes(rounded) == self.passed).unwrap_or(score);
        write!(
            out,
            "{measure} {score}, needs at {} {threshold}",
            if self.distance { "most" } else { "least" }
        )
    }
}

impl Side {
    fn held(&self) -> String {
        match self.values.is_empty() {
            true => "missing".to_owned(),
            false => {
                self.values.iter().map(|value| shown(value, self.object)).collect::<Vec<_>>().join(" or ")
            }
        }
    }

    fn located(&self) -> String {
        self.place.as_ref().map_or_else(|| self.held(), |place| format!("{place} ({})", self.held()))
    }
}

impl Display for Addend {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match &self.sides[..] {
            [] => out.write_str("no related rows agree"),
            [a, b] if a.values == b.values => write!(out, "both {}", a.held()),
            sides => write!(
                out,
                "{}{}",
                listed(sides.iter().map(Side::held)),
                lookalikes(sides).unwrap_or_default()
            ),
        }
    }
}

impl Display for Finding {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let sides = &self.sides;
        let (located, held) = (listed(sides.iter().map(Side::located)), listed(sides.iter().map(Side::held)));
        let places = listed(sides.iter().filter_map(|side| side.place.as_ref()));
        if let Some(Sum { score, rows: [a, b], total, threshold, .. }) = &self.sum {
            let not = if self.holds { "" } else { "not " };
            return match self.test {
                Test::Grouped => write!(
                    out,
                    "{a} and {b} score {total} by {score}, and are {not}in one group that reaches {threshold} on average"
                ),
                Test::Reaches => {
                    write!(out, "{a} and {b} score {total} by {score}, and need at least {threshold}")
                }
                _ => write!(out, "{a} and {b} score {total} by {score}, which is {not}under {threshold}"),
            };
        }
        match (self.test, self.holds, &sides[..]) {
            (Test::Row, _, []) => write!(out, "no row fits {}", self.literal),
            (Test::Row, ..) => write!(out, "no row fits {} together with {located}", self.literal),
            (Test::Same, _, [only]) => write!(out, "{places} is {}", only.held()),
            (Test::Same, true, [first, ..]) if sides.iter().any(|side| side.values != first.values) => {
                write!(out, "{located} {}", if first.object { "are merged" } else { "agree" })
            }
            (Test::Same, true, [first, ..]) => write!(out, "{places} agree on {}", first.held()),
            (Test::Same, ..) => write!(out, "{located} do not agree"),
            (Test::Different, ..) => write!(out, "{located} differ"),
            (Test::Less | Test::NotLess | Test::AtMost | Test::NotAtMost, _, [lesser, greater]) => {
                let not =
                    if self.holds == matches!(self.test, Test::Less | Test::AtMost) { "" } else { "not " };
                let sign =
                    if matches!(self.test, Test::Less | Test::NotLess) { "less than" } else { "at most" };
                write!(out, "{} is {not}{sign} {}", lesser.located(), greater.located())
            }
            (Test::Rare | Test::NotRare, ..) => {
                let not = if self.holds == (self.test == Test::Rare) { "" } else { "not " };
                write!(out, "{located} is {not}rare: {}", listed(&self.scores))
            }
            (Test::Empty | Test::NotEmpty, ..) if self.holds == (self.test == Test::Empty) => {
                write!(out, "{places} is empty")
            }
            (Test::Empty | Test::NotEmpty, ..) => write!(out, "{located} is not empty"),
            _ => {
                let not = if self.holds == (self.test == Test::Similar) { "" } else { "not " };
                // Where the values are similar, the failed branches of an `or` played no part.
                let telling = self.scores.iter().filter(|reading| reading.passed || !not.is_empty());
                let scores: Vec<String> = telling.map(Reading::to_string).collect();
                let literal = self.literal.strip_prefix("not ").unwrap_or(&self.literal);
                match scores.is_empty() {
                    true => write!(out, "{held} are {not}similar, by {literal}"),
                    false => write!(out, "{held} are {not}similar: {}", scores.join("; ")),
                }
            }
        }?;
        out.write_str(&lookalikes(sides).unwrap_or_default())
    }
}
