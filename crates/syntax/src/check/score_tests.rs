//! The test of a score in a body.

use laceplus_model::{Average, Comparison, Diagnostic, ScoreTest, Weight, thousandths};

use super::bind::Scope;
use super::cases::weight_number;
use super::cleaners::positional;
use super::literals::Meaning;
use super::{Checker, all};
use crate::findings::error;
use crate::quote_name;
use crate::tree::{Call, Expression, Literal, Token};

/// A test whose rows are still names.
pub(super) struct Tested<'a> {
    score: usize,
    rows: [&'a Token; 2],
    threshold: Weight,
    pub negated: bool,
    average: Option<usize>,
}

impl<'a> Checker<'a> {
    pub(super) fn score_test(
        &mut self,
        literal: &'a Literal,
        call: &'a Call,
        score: usize,
    ) -> Option<Meaning<'a>> {
        let mut tested = self.findings.take(tested(literal, call, score))?;
        let average = self.findings.take(self.average(literal))?;
        let related = !self.spec.scores[score].related.is_empty();
        if tested.negated && (average.is_some() || related) {
            let (message, help) = match average {
                Some(_) => (
                    "an average can only be asked to reach its threshold",
                    "write `>=`, or remove `on average`",
                ),
                None => (
                    "a score with related items can only be asked to reach its threshold",
                    "a body cannot ask that related rows are absent; test a second score that lacks those items",
                ),
            };
            return self.findings.refuse(error("negation", &literal.span, message, help));
        }
        if let Some(average) = average {
            let (asked, known) = (
                Average { score, threshold: tested.threshold, floor: average.floor },
                &mut self.spec.averages,
            );
            let at = known.iter().position(|known| *known == asked).unwrap_or(known.len());
            known.extend((at == known.len()).then_some(asked));
            tested.average = Some(at);
        }
        Some(Meaning::Scored(tested))
    }
}

fn tested<'a>(literal: &Literal, call: &'a Call, score: usize) -> Result<Tested<'a>, Diagnostic> {
    let name = &call.name.text;
    let example =
        format!("name two rows with `as s` and `as t`, and write `{}(s, t) >= 4`", quote_name(name));
    let [Expression::Name(first), Expression::Name(second)] = *positional(call)?.as_slice() else {
        return Err(error("arguments", &call.span, format!("the score `{name}` compares two rows"), example));
    };
    let Some((sign, Expression::Number(number))) = &literal.test.right else {
        let message = format!("`{name}` is a score, and is compared with a number");
        return Err(error("threshold", &literal.test.span, message, example));
    };
    if ![">=", "<"].contains(&sign.text.as_str()) {
        let help =
            "write `>=` for a score that reaches the threshold, or in a denial `<` for one that does not";
        return Err(error(
            "sign",
            &sign.span,
            format!("a score cannot be compared with `{}`", sign.text),
            help,
        ));
    }
    let negated = literal.negation.is_some() != (sign.text == "<");
    Ok(Tested {
        score,
        rows: [first, second],
        threshold: thousandths(weight_number(number)?),
        negated,
        average: None,
    })
}

impl Scope<'_, '_, '_> {
    pub(super) fn scored(&mut self, tested: &Tested) -> Option<Comparison> {
        let Tested { score, rows, threshold, negated, average } = *tested;
        let tables = self.checker.spec.scores[score].tables;
        let atoms = all(rows.into_iter().zip(tables).map(|(row, table)| self.scored_row(row, table, score)))?;
        let atoms = [atoms[0], atoms[1]];
        Some(Comparison::Scored(ScoreTest { score, atoms, threshold, negated, average, related: Vec::new() }))
    }

    fn scored_row(&mut self, row: &Token, table: usize, score: usize) -> Option<usize> {
        let spec = &self.checker.spec;
        let (name, wanted) = (&spec.scores[score].name, quote_name(&spec.tables[table].name));
        let message = match self.row(row) {
            Some(atom) if self.body.atoms[atom].table == table => return Some(atom),
            Some(atom) => {
                let found = &spec.tables[self.body.atoms[atom].table].name;
                format!("`{}` is a row of `{found}`, but `{name}` takes one of `{wanted}` here", row.text)
            }
            None if self.is_doubtful(row) => return None,
            None => format!("the score `{name}` compares rows, and `{}` names none", row.text),
        };
        let help = format!("name the row in its atom, as in `{wanted}(…) as s`, and give that name here");
        self.refuse(error("row-name", &row.span, message, help))
    }
}
