//! Reads the terms of a stable model back into the numbers that they stand for.

use laceplus_model::{Node, Row};
use laceplus_store::{Answer, Database, Field, Item, Position};

use crate::Term;

/// A number that is not negative, such as a member of a component.
pub fn number(term: &Term) -> Option<u32> {
    if let Term::Number(number) = term { u32::try_from(*number).ok() } else { None }
}

/// A user's text, from a string or from the pieces and codes that stand for one with control characters.
fn text(term: &Term) -> Option<String> {
    match term {
        Term::Text(text) => Some(text.clone()),
        Term::Number(_) => char::from_u32(number(term)?).map(String::from),
        Term::Function(_, pieces) => pieces.iter().map(text).collect(),
    }
}

fn row(db: &Database, term: &Term) -> Option<(usize, Row)> {
    let name = text(term)?;
    let (table, row) = name.rsplit_once('#')?;
    let table = db.spec.tables.iter().position(|t| t.name == table)?;
    Some((table, Row::at(db.tables[table].sheet.numbered(row.parse().ok()?)?)))
}

/// The object or cell that a term of the whole Π_Sol names.
pub fn node(db: &Database, term: &Term) -> Option<Node> {
    match term {
        Term::Function(name, cell) if name.is_empty() => {
            let (table, row) = row(db, cell.first()?)?;
            db.node(Item::Cell(Position { table, column: number(cell.get(1)?)? as usize - 1, row }))
        }
        _ => db.node(db.lookup(&text(term)?).ok()?),
    }
}

/// The answer in a `goal` atom.
pub fn answer(db: &Database, term: &Term) -> Option<Answer> {
    let field = |term: &Term| match term {
        Term::Function(sort, inner) if sort == "object" => node(db, inner.first()?).map(Field::Object),
        Term::Function(sort, inner) if sort == "value" => {
            db.values.find(&text(inner.first()?)?).map(Field::Value)
        }
        Term::Function(_, inner) => row(db, inner.first()?).map(|(table, row)| Field::Row(table as u32, row)),
        _ => None,
    };
    if let Term::Function(_, fields) = term { fields.iter().map(field).collect() } else { None }
}
