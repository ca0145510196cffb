//! Resolves one literal, apart from the others of its body.

use laceplus_model::{Diagnostic, Span};
use unicode_normalization::UnicodeNormalization;

use super::cleaners::positional;
use super::score_tests::Tested;
use super::{Callable, Checker, all};
use crate::findings::error;
use crate::names::{count, list};
use crate::tree::{Call, Expression, Literal, Token};
use crate::vocabulary::{EMPTY, FREQUENCY, PRESENT};

/// A variable's name, or a constant as the data holds it.
pub(super) enum Operand<'a> {
    Name(&'a Token),
    Constant(Token),
}

pub(super) enum Meaning<'a> {
    /// A table, and the columns that are not `_`.
    Atom(usize, Vec<(usize, Operand<'a>)>),
    Similar(usize, [Operand<'a>; 2]),
    Equal([Operand<'a>; 2]),
    Different([Operand<'a>; 2]),
    Present(&'a Token),
    /// The lesser side, the greater, and whether they may be equal.
    Ordered([Operand<'a>; 2], bool),
    /// A variable, and the most rows.
    Rare(&'a Token, u32),
    Empty(&'a Token),
    Scored(Tested<'a>),
}

pub(super) struct Resolved<'a> {
    pub written: &'a Literal,
    /// `None` after an error.
    pub meaning: Option<Meaning<'a>>,
}

impl Operand<'_> {
    pub fn token(&self) -> &Token {
        match self {
            Self::Name(token) => token,
            Self::Constant(token) => token,
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn literal(&mut self, written: &'a Literal, in_denial: bool) -> Resolved<'a> {
        let meaning = self.meaning(written).and_then(|meaning| {
            self.findings.take(check_modifiers(written, &meaning, in_denial))?;
            Some(meaning)
        });
        Resolved { written, meaning }
    }

    fn meaning(&mut self, literal: &'a Literal) -> Option<Meaning<'a>> {
        if let Expression::Call(call) = &literal.test.left
            && let Some(&Callable::Score(score)) = self.callable.get(call.name.text.as_str())
        {
            return self.score_test(literal, call, score);
        }
        let is_plain = |side: &Expression| !matches!(side, Expression::Call(_));
        match (&literal.test.left, &literal.test.right) {
            (Expression::Call(call), None) => match self.callable.get(call.name.text.as_str()) {
                Some(&Callable::Table(table)) if self.is_atom(call, table) => return self.atom(call, table),
                Some(Callable::Similarity(_)) if call.arguments.len() != 1 => {}
                _ if call.name.text == PRESENT => {
                    return self.findings.take(variable(call)).map(Meaning::Present);
                }
                _ if call.name.text == EMPTY => {
                    return self.findings.take(variable(call)).map(Meaning::Empty);
                }
                _ => {}
            },
            (Expression::Call(call), Some((sign, most))) if call.name.text == FREQUENCY => {
                return self.findings.take(rare(call, sign, most));
            }
            (left, Some((sign, right)))
                if is_plain(left)
                    && is_plain(right)
                    && matches!(sign.text.as_str(), "<" | "<=" | ">" | ">=") =>
            {
                let sides = if sign.text.starts_with('<') { [left, right] } else { [right, left] };
                let [lesser, greater] = sides.map(|side| self.findings.take(ordered_operand(side)));
                return Some(Meaning::Ordered([lesser?, greater?], sign.text.ends_with('=')));
            }
            (left, Some((sign, right)))
                if is_plain(left) && is_plain(right) && matches!(sign.text.as_str(), "=" | "!=") =>
            {
                let operands = self.operands([left, right])?;
                let equal = sign.text == "=" && literal.negation.is_none();
                return Some(if equal { Meaning::Equal(operands) } else { Meaning::Different(operands) });
            }
            _ => {}
        }
        let (similarity, operands) = self.inline(&literal.test)?;
        Some(Meaning::Similar(similarity, self.operands(operands)?))
    }

    /// A table may be named `present` or `empty`; a call that cannot be its atom is then still the built-in one.
    fn is_atom(&self, call: &Call, table: usize) -> bool {
        let one_term = matches!(call.arguments.as_slice(), [only] if only.column.is_none());
        ![PRESENT, EMPTY].contains(&call.name.text.as_str())
            || !one_term
            || self.spec.tables[table].columns.len() == 1
    }

    fn atom(&mut self, call: &'a Call, table: usize) -> Option<Meaning<'a>> {
        let named: Vec<&Token> =
            call.arguments.iter().filter_map(|argument| argument.column.as_ref()).collect();
        let declared = &self.spec.tables[table].columns;
        let columns = if named.is_empty() {
            if call.arguments.len() != declared.len() {
                let (has, given) = (count(declared.len(), "column"), count(call.arguments.len(), "term"));
                let message = format!("the table `{}` has {has}, but this atom has {given}", call.name.text);
                let names = list(declared.iter().map(|column| column.name.as_str()));
                let help = format!(
                    "give a term or `_` for each of {names}, or name the columns that you need, as in `column: x`"
                );
                return self.findings.refuse(error("arity", &call.span, message, help));
            }
            all((0..declared.len())
                .map(|column| (!self.untyped.contains(&(table, column))).then_some(column)))
        } else if let Some(unnamed) = call.arguments.iter().find(|argument| argument.column.is_none()) {
            let message = "this atom gives some columns by name and some by position";
            return self.findings.refuse(error(
                "arity",
                unnamed.value.span(),
                message,
                "name this column too, as in `column: x`",
            ));
        } else {
            let distinct = self.distinct("column", named.iter().copied()).len() == named.len();
            all(named.iter().map(|name| self.column_named(table, name))).filter(|_| distinct)
        };
        let terms = all(call.arguments.iter().map(|argument| match &argument.value {
            Expression::Wildcard(_) => Some(None),
            term => self.findings.take(operand(term)).map(Some),
        }));
        let terms = columns?.into_iter().zip(terms?).filter_map(|(column, term)| Some((column, term?)));
        Some(Meaning::Atom(table, terms.collect()))
    }

    fn operands(&mut self, sides: [&'a Expression; 2]) -> Option<[Operand<'a>; 2]> {
        let [left, right] = sides.map(|side| self.findings.take(operand(side)));
        Some([left?, right?])
    }
}

fn operand(expression: &Expression) -> Result<Operand<'_>, Diagnostic> {
    let (code, message, help) = match expression {
        Expression::Name(name) => return Ok(Operand::Name(name)),
        Expression::Text(Token { text, span }) if !text.trim().is_empty() => {
            return Ok(Operand::Constant(Token { text: text.trim().nfc().collect(), span: span.clone() }));
        }
        Expression::Text(_) => (
            "empty-constant",
            "an empty constant matches nothing",
            "an empty cell is missing and holds no value; write `_` to accept any cell".to_owned(),
        ),
        Expression::Number(number) => {
            ("term", "a constant is a string", format!("write \"{}\"", number.text))
        }
        Expression::Wildcard(_) => {
            ("term", "`_` cannot be compared", "put a variable here and in a table atom".to_owned())
        }
        Expression::Call(_) => (
            "term",
            "a table atom holds only variables, strings and `_`",
            "put a variable here, and compare it after the atom, as in `fold(m) = fold(n)`".to_owned(),
        ),
    };
    Err(error(code, expression.span(), message, help))
}

/// Beside `<`, a number needs no quotes.
fn ordered_operand(expression: &Expression) -> Result<Operand<'_>, Diagnostic> {
    let Expression::Number(Token { text, span }) = expression else { return operand(expression) };
    // A column with a decimal comma would read `1.234` as thousands.
    let (digits, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let pad = if digits.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) { "0" } else { "" };
    Ok(Operand::Constant(Token { text: [digits, pad, exponent].concat(), span: span.clone() }))
}

/// The one argument of `present`, `empty` or `frequency`.
fn variable(call: &Call) -> Result<&Token, Diagnostic> {
    let name = &call.name.text;
    match positional(call)?.as_slice() {
        [Expression::Name(variable)] => Ok(variable),
        _ => Err(error(
            "arguments",
            &call.span,
            format!("`{name}` takes one variable"),
            format!("write `{name}(z)` for each variable"),
        )),
    }
}

fn rare<'a>(call: &'a Call, sign: &Token, most: &Expression) -> Result<Meaning<'a>, Diagnostic> {
    let (variable, help) = (variable(call)?, "for example, `frequency(v) <= 3`");
    if sign.text != "<=" {
        return Err(error("sign", &sign.span, "`frequency` is compared with `<=`", help));
    }
    let rows = if let Expression::Number(number) = most { number.text.parse().ok() } else { None };
    let fault = || error("threshold", most.span(), "a frequency is a whole number of rows", help);
    rows.map(|rows| Meaning::Rare(variable, rows)).ok_or_else(fault)
}

/// Checks that `as`, `not` and `!=` stand only where they may.
fn check_modifiers(literal: &Literal, meaning: &Meaning, in_denial: bool) -> Result<(), Diagnostic> {
    if let Some(row) = literal.row.as_ref().filter(|_| !matches!(meaning, Meaning::Atom(..))) {
        return Err(error(
            "row-name",
            &row.span,
            "only a table atom has a row to name",
            "remove `as` and the name",
        ));
    }
    let unequal = literal.test.right.as_ref().map(|(sign, _)| sign).filter(|sign| sign.text == "!=");
    let (word, span): (_, &Span) = match (&literal.negation, unequal) {
        (Some(not), _) if unequal.is_some() || matches!(meaning, Meaning::Atom(..) | Meaning::Present(_)) => {
            let help = "a body cannot ask that a row or a value is absent; for `not u != v`, write `u = v`";
            return Err(error("negation", not, "`not` applies only to a test of values", help));
        }
        (Some(not), _) => ("not", not),
        (None, Some(sign)) => ("!=", &sign.span),
        (None, None) => match (meaning, &literal.test.right) {
            (Meaning::Scored(Tested { negated: true, .. }), Some((sign, _))) => ("<", &sign.span),
            _ => return Ok(()),
        },
    };
    if in_denial {
        return Ok(());
    }
    let help = "a rule or a query must keep its matches as more is merged; say what must not happen in a `deny` statement";
    Err(error("denial-only", span, format!("`{word}` is allowed only in denials"), help))
}
