//! What the rows hold in one column before any merge, and the order of those values.

use std::cmp::Ordering;

use hashbrown::HashMap;
use laceplus_data::{Interner, Sheet, canonical, is_on, order_on};
use laceplus_model::sets::sorted;
use laceplus_model::{DateOrder, DateStyle, Failure, Key, Scale, ValueType};
use laceplus_store::{Column, Content, Database, Position, TableColumn};

use super::Member;
use super::tally::Tally;
use crate::layout::Origin;

/// One column of each of some sources, whose values are numbered alike.
pub struct Own<'a> {
    db: &'a Database,
    parts: Vec<Option<Held<'a>>>,
    /// The values that only undeclared columns have. They are numbered after the database's.
    others: Interner,
    scale: Option<Scale>,
    /// If the sources spell dates or numbers in different ways: the type that reads the values, which are then
    /// written in place of their spellings.
    pub uniform: Option<ValueType>,
}

enum Held<'a> {
    Declared(TableColumn, &'a Column),
    /// With the value of each spelling.
    Undeclared(&'a laceplus_data::Column, ValueType, Vec<Key>),
}

impl<'a> Own<'a> {
    /// If the values are to be `ordered`, an undeclared column is read as the type that its cells show.
    pub fn new(
        db: &'a Database,
        parts: &[Option<(usize, Origin)>],
        ordered: bool,
    ) -> Result<Own<'a>, Failure> {
        let mut others = Interner::new();
        let is_mixed = parts.iter().flatten().any(|part| matches!(part.1, Origin::Declared(_)));
        let mut number = |text: &str| match is_mixed.then(|| db.values.find(text)).flatten() {
            _ if text.is_empty() => Key::NONE,
            Some(value) => value.into(),
            None => Key::new(db.values.len() as u32 + others.intern(text)),
        };
        let mut held = |(t, origin): (usize, Origin)| -> Result<Held, Failure> {
            let (table, missing) = (&db.tables[t], &db.spec.tables[t].source.options.missing);
            Ok(match origin {
                Origin::Declared(column) => {
                    Held::Declared(TableColumn { table: t, column }, &table.columns[column])
                }
                Origin::Undeclared(place) => {
                    let kind =
                        if ordered { shown_type(&table.sheet, place, missing)? } else { ValueType::Text };
                    let values = table.sheet.values(place, kind, missing)?;
                    let keys = values.canonical.iter().map(&mut number).collect();
                    Held::Undeclared(&table.sheet.columns[place], values.kind, keys)
                }
            })
        };
        let parts: Vec<_> =
            parts.iter().map(|part| part.map(&mut held).transpose()).collect::<Result<_, _>>()?;
        let scale = parts.iter().flatten().find_map(|part| Scale::of(part.kind()));
        let declared = parts.iter().flatten().filter(|part| matches!(part, Held::Declared(..)));
        let uniform = uniform(&Vec::from_iter(declared.map(Held::kind)));
        Ok(Own { db, parts, others, scale, uniform })
    }

    /// A source's column, if it is declared.
    pub fn column(&self, source: usize) -> Option<&'a Column> {
        match self.parts[source] {
            Some(Held::Declared(_, column)) => Some(column),
            _ => None,
        }
    }

    /// Those of all sources.
    pub fn columns(&self) -> impl Iterator<Item = &'a Column> {
        (0..self.parts.len()).filter_map(|source| self.column(source))
    }

    /// The values of a row's cell. Objects are none.
    pub fn of(&self, Member { source, row }: Member) -> impl Iterator<Item = Tally<'a>> + use<'a> {
        let (one, cell) = match &self.parts[source as usize] {
            Some(Held::Declared(at, column)) if !column.holds_objects() => (None, Some(self.at(at.at(row)))),
            Some(Held::Undeclared(column, _, values)) => {
                let value = values[column.codes[row.index()] as usize];
                (
                    value.is_some().then(|| Tally { value, text: column.text(row.index()).trim(), cells: 1 }),
                    None,
                )
            }
            _ => (None, None),
        };
        one.into_iter().chain(cell.into_iter().flatten())
    }

    /// The values of any declared cell.
    pub fn at(&self, Position { table, column, row }: Position) -> impl Iterator<Item = Tally<'a>> + use<'a> {
        let (db, is_uniform) = (self.db, self.uniform.is_some());
        db.tables[table].spelt(column, row).map(move |(value, text)| Tally {
            value: value.into(),
            text: if is_uniform { db.values.get(value) } else { text },
            cells: 1,
        })
    }

    /// The canonical text of a value.
    pub fn text(&self, value: Key) -> &str {
        match value.get().checked_sub(self.db.values.len() as u32) {
            Some(other) => self.others.get(other),
            None => self.db.values.get(value.value()),
        }
    }

    /// A constant as a source's column would hold it.
    pub fn constant(&self, source: usize, text: &str) -> Option<String> {
        self.parts[source].as_ref().map(|part| canonical(text, part.kind()))
    }

    /// The place of each value that the cells can come to hold, from 1, in the order of their type. A value that
    /// the type does not read has none.
    pub fn ranks(&self) -> HashMap<Key, u32> {
        let mut values = self.values();
        values.retain(|&value| self.scale.is_none_or(|scale| is_on(scale, self.text(value))));
        let order = |&a: &Key, &b: &Key| match self.scale {
            Some(scale) => order_on(scale, self.text(a), self.text(b)),
            None => self.text(a).cmp(self.text(b)),
        };
        values.sort_by(order);
        let equals = values.chunk_by(|a, b| order(a, b).is_eq()).zip(1..);
        equals.flat_map(|(equals, rank)| equals.iter().map(move |&value| (value, rank))).collect()
    }

    /// Two values of a text column that would come in the other order as numbers or dates, if all values are such.
    pub fn misordered(&self) -> Option<(Scale, [&str; 2])> {
        let texts =
            sorted(self.values().into_iter().filter(|_| self.scale.is_none()).map(|it| self.text(it)));
        Scale::ALL.into_iter().find_map(|scale| {
            let read = |kind: &ValueType| -> Option<Vec<String>> {
                texts
                    .iter()
                    .map(|text| Some(canonical(text, *kind)).filter(|value| is_on(scale, value)))
                    .collect()
            };
            let values = conventions(scale).iter().find_map(read)?;
            let at =
                values.windows(2).position(|two| order_on(scale, &two[0], &two[1]) == Ordering::Greater)?;
            Some((scale, [texts[at], texts[at + 1]]))
        })
    }

    fn values(&self) -> Vec<Key> {
        let mut values = Vec::new();
        for part in self.parts.iter().flatten() {
            match part {
                Held::Undeclared(.., keys) => values.extend(keys.iter().filter(|key| key.is_some())),
                Held::Declared(_, own) => {
                    let gives = |other: &&Column| match other.content {
                        Content::Objects(_) => false,
                        Content::Cells(_) => other.family == own.family,
                        Content::Fixed => std::ptr::eq(*other, *own),
                    };
                    let columns = self.db.tables.iter().flat_map(|table| &table.columns).filter(gives);
                    values.extend(columns.flat_map(Column::all_own).map(Key::from));
                }
            }
        }
        sorted(values)
    }
}

impl Held<'_> {
    fn kind(&self) -> ValueType {
        match self {
            Held::Declared(_, column) => column.kind,
            Held::Undeclared(_, kind, _) => *kind,
        }
    }
}

/// Types that between them read every spelling on a scale.
fn conventions(scale: Scale) -> Vec<ValueType> {
    match scale {
        Scale::Number => vec![ValueType::Number { decimal: None }],
        Scale::Time => {
            [DateOrder::Dmy, DateOrder::Mdy].map(|it| ValueType::Time(DateStyle::ordered(Some(it)))).into()
        }
    }
}

/// `number` or `time` if most of a column's distinct cells are such, and otherwise text.
fn shown_type(sheet: &Sheet, place: usize, missing: &[String]) -> Result<ValueType, Failure> {
    let texts = sheet.values(place, ValueType::Text, missing)?.canonical;
    let filled = || texts.iter().filter(|text| !text.is_empty());
    let is_mostly = |scale| {
        let (kinds, half) = (conventions(scale), filled().count() / 2);
        let reads = |text: &&str| kinds.iter().any(|&kind| is_on(scale, &canonical(text, kind)));
        filled().filter(reads).nth(half).is_some()
    };
    Ok(match Scale::ALL.into_iter().find(|&scale| is_mostly(scale)) {
        Some(Scale::Number) => ValueType::Number { decimal: None },
        Some(Scale::Time) => ValueType::Time(DateStyle::OPEN),
        None => ValueType::Text,
    })
}

/// `03/04/2020` or `1,500` would mean two things in one column.
fn uniform(kinds: &[ValueType]) -> Option<ValueType> {
    let marks = kinds
        .iter()
        .filter_map(|kind| if let ValueType::Number { decimal } = kind { *decimal } else { None });
    let orders: Vec<DateOrder> = (kinds.iter())
        .filter_map(|kind| {
            if let ValueType::Date(style) | ValueType::Time(style) = kind { style.order } else { None }
        })
        .collect();
    let style = DateStyle::ordered(Some(DateOrder::Ymd));
    if sorted(marks).len() > 1 {
        Some(ValueType::Number { decimal: Some('.') })
    } else if orders.iter().all(|order| *order == orders[0]) {
        None
    } else if kinds.iter().any(|kind| matches!(kind, ValueType::Time(_))) {
        Some(ValueType::Time(style))
    } else {
        Some(ValueType::Date(style))
    }
}
