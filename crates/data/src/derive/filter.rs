//! Decides which rows pass a table's `where`.

use std::cmp::Ordering;

use laceplus_model::{
    Column, Conventions, DateOrder, DateStyle, Filter, FilterSign, FilterTerm, Formula, Span, ValueType,
};

use super::{Derived, Deriver};
use crate::cell::Cell;
use crate::error::{DataError, Notice, excerpt};
use crate::values::{canonical, noun, number, parsed};

const NUMBER: ValueType = ValueType::Number { decimal: None };
const TIME: ValueType = ValueType::Time(DateStyle::OPEN);

/// One side of a comparison.
struct Side<'a> {
    term: &'a FilterTerm,
    cells: Derived,
    /// Its name in messages.
    name: &'a str,
    declared: ValueType,
}

impl Side<'_> {
    fn is_constant(&self) -> bool {
        matches!(self.term, FilterTerm::Number(_) | FilterTerm::Formula(Formula::Text(_)))
    }
}

impl Deriver<'_> {
    /// For each row whether it passes, or an error with the test at fault.
    pub(crate) fn passes(
        &mut self,
        filter: &Filter,
        columns: &[Column],
    ) -> Result<Vec<bool>, (DataError, Option<Span>)> {
        match filter {
            Filter::Present(term) | Filter::Empty(term) => {
                let cells = self.side(term, columns).map_err(|error| (error, None))?.cells;
                let wanted = matches!(filter, Filter::Empty(_));
                Ok((0..self.sheet.rows).map(|row| cells.row(row).is_empty() == wanted).collect())
            }
            Filter::Compare(terms, sign, span) => {
                self.compare(terms, *sign, columns).map_err(|error| (error, Some(span.clone())))
            }
            Filter::All(parts) | Filter::Any(parts) => {
                let all = matches!(filter, Filter::All(_));
                let mut passes = vec![all; self.sheet.rows];
                for part in parts {
                    for (whole, part) in passes.iter_mut().zip(self.passes(part, columns)?) {
                        *whole = if all { *whole && part } else { *whole || part };
                    }
                }
                Ok(passes)
            }
        }
    }

    fn side<'t>(&mut self, term: &'t FilterTerm, columns: &'t [Column]) -> Result<Side<'t>, DataError> {
        let constant;
        let (formula, name, declared) = match term {
            FilterTerm::Column(column) => {
                let column = &columns[*column];
                (&column.formula, column.name.as_str(), column.kind.value_type())
            }
            FilterTerm::Formula(formula) => {
                (formula, formula.headers().next().map_or("", |(name, _)| name), ValueType::Text)
            }
            FilterTerm::Number(number) => {
                constant = Formula::Text(number.clone());
                (&constant, "", ValueType::Text)
            }
        };
        // What is odd about a column is said for the rows that are kept, and a filter joins no markers.
        let cells = match (term, formula) {
            (_, Formula::Header(header, _)) => self.header(header),
            (FilterTerm::Column(_), _) => {
                Deriver { notices: Vec::new(), fitting: Conventions::new(), ..*self }.derive(formula)?
            }
            _ => self.derive(formula)?,
        };
        Ok(Side { term, cells, name, declared })
    }

    fn compare(
        &mut self,
        terms: &[FilterTerm; 2],
        sign: FilterSign,
        columns: &[Column],
    ) -> Result<Vec<bool>, DataError> {
        let sides = [self.side(&terms[0], columns)?, self.side(&terms[1], columns)?];
        let orders = !matches!(sign, FilterSign::Equal | FilterSign::Unequal);
        let mut kind = common_type(&sides, orders);
        let needs_parsing = !matches!(kind, ValueType::Text | ValueType::Folded);
        let mut values: [Vec<Option<String>>; 2] = Default::default();
        // A constant goes last, to be read by the conventions that its column shows.
        for at in if sides[0].is_constant() { [1, 0] } else { [0, 1] } {
            let side = &sides[at];
            if side.is_constant() {
                let own = if matches!(side.term, FilterTerm::Number(_)) && noun(kind) == "number" {
                    NUMBER
                } else {
                    kind
                };
                for text in side.cells.items.iter() {
                    if !orders && self.is_missing(&Cell::text(text)) {
                        let message = format!(
                            "{}: {} stands for a missing cell, so in `where` no cell equals it",
                            self.sheet.origin,
                            excerpt(text)
                        );
                        self.notices.push(Notice::new(
                            message,
                            "test for a missing cell with `empty(a)` or `present(a)`",
                        ));
                    }
                    if orders && needs_parsing && parsed(text, own).is_none() {
                        let help = "write a number as 1234.5, a date as \"2020-02-03\" and a time as \"2020-02-03 14:30\"";
                        return Err(
                            DataError::new(format!("{} is not a {}", excerpt(text), noun(kind))).help(help)
                        );
                    }
                    values[at].push(Some(canonical(text, own)));
                }
                continue;
            }
            let own = if noun(side.declared) == noun(kind) && needs_parsing { side.declared } else { kind };
            let key = format!("where {}: {}", self.fitting.len() + 1, side.name);
            let typed =
                side.cells.values(self.sheet, side.name, own, self.given.get(&key)).map_err(|error| {
                    let help =
                        format!("declare the column, and {}", error.help.as_deref().unwrap_or_default());
                    if own == side.declared { error } else { error.help(help) }
                })?;
            self.fitting.extend(typed.fitting.map(|fitting| (key, fitting)));
            if sides[1 - at].is_constant() {
                kind = typed.kind;
            }
            let is_read = |text: &&str| !(orders && needs_parsing) || is_canonical(text, own);
            values[at] =
                typed.canonical.iter().map(|text| Some(text).filter(is_read).map(str::to_owned)).collect();
            if let Some((row, text, rows)) = side.cells.rows_with(|item| values[at][item as usize].is_none())
            {
                let oddity =
                    format!("{} is not a {}, so it fails this test of `where`", excerpt(text), noun(own));
                self.warn(
                    row,
                    rows,
                    &oddity,
                    "correct such cells, or list their texts in `with (missing = [...])`",
                );
            }
        }
        let held = |at: usize, row| {
            sides[at]
                .cells
                .row(row)
                .iter()
                .filter_map(|&item| values[at][item as usize].as_deref())
                .collect::<Vec<_>>()
        };
        let holds = |a: &str, b: &str| match sign {
            FilterSign::Equal | FilterSign::Unequal => a == b,
            FilterSign::Less => order(a, b, kind).is_lt(),
            FilterSign::AtMost => order(a, b, kind).is_le(),
            FilterSign::Greater => order(a, b, kind).is_gt(),
            FilterSign::AtLeast => order(a, b, kind).is_ge(),
        };
        let passes = |row| {
            let others = held(1, row);
            held(0, row).iter().any(|a| others.iter().any(|b| holds(a, b))) != (sign == FilterSign::Unequal)
        };
        Ok((0..self.sheet.rows).map(passes).collect())
    }
}

/// A declared type decides, and then a number. Otherwise an order is that of numbers or of times if the
/// constant is one, or with no constant if most cells are.
fn common_type(sides: &[Side; 2], orders: bool) -> ValueType {
    let declared = || sides.iter().map(|side| side.declared);
    if let Some(kind) = declared().find(|kind| !matches!(kind, ValueType::Text | ValueType::Folded)) {
        return kind;
    }
    if sides.iter().any(|side| matches!(side.term, FilterTerm::Number(_))) {
        return NUMBER;
    }
    let constant = sides.iter().find(|side| side.is_constant());
    let telling = constant.map_or(&sides[..], std::slice::from_ref);
    let texts = || telling.iter().flat_map(|side| side.cells.items.iter());
    // Any order of day and month will do to tell a date from other text.
    let reads = |text: &str, kind: ValueType| {
        let styled =
            [DateOrder::Dmy, DateOrder::Mdy].map(|order| ValueType::Time(DateStyle::ordered(Some(order))));
        if kind == TIME {
            styled.iter().any(|&kind| parsed(text, kind).is_some())
        } else {
            parsed(text, kind).is_some()
        }
    };
    let fits =
        |&kind: &ValueType| orders && 2 * texts().filter(|text| reads(text, kind)).count() > texts().count();
    let fallback = declared().find(|&kind| kind == ValueType::Folded).unwrap_or_default();
    [NUMBER, TIME].into_iter().find(fits).unwrap_or(fallback)
}

/// Whether a value is of its type, and not a text that the type could not read.
fn is_canonical(text: &str, kind: ValueType) -> bool {
    parsed(text, if noun(kind) == "number" { NUMBER } else { kind }).is_some_and(|value| value == text)
}

fn order(a: &str, b: &str, kind: ValueType) -> Ordering {
    match kind {
        ValueType::Number { .. } => number::order(a, b),
        // Without its `Z`, a whole second comes before its fractions.
        ValueType::Time(_) => a.trim_end_matches('Z').cmp(b.trim_end_matches('Z')),
        _ => a.cmp(b),
    }
}
