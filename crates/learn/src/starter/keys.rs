//! Guesses each table's id, and the columns that hold another table's ids.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;

use hashbrown::HashSet;

use super::column::{Column, Kind, share};
use super::naming::words;
use super::table::{Id, Table};

const ID_WORDS: [&str; 8] = ["id", "key", "uuid", "guid", "pk", "no", "nr", "ref"];

/// An id may repeat a few times, so long as the column has this many different values for each row.
const NEARLY_UNIQUE: f64 = 0.9;

/// A header without the words that only say that it is an id: `customer` for `CustomerID`.
fn subject(header: &str) -> String {
    let mut words = words(header);
    words.retain(|word| !ID_WORDS.contains(&word.as_str()));
    words.join("_")
}

fn id_of(table: &Table) -> Id {
    let rank = |(place, column): (usize, &Column)| {
        let sample = column.plain.sample();
        let unique = column.plain.values.len() == table.rows;
        let nearly_unique = column.plain.filled() == table.rows
            && column.plain.values.len() as f64 >= NEARLY_UNIQUE * table.rows as f64;
        let subject = subject(&column.header);
        let marked = subject != words(&column.header).join("_");
        let coded = share(&sample, |text| !text.contains([' ', '.']) && text.contains(char::is_numeric))
            >= 0.95
            && !matches!(column.kind, Kind::Email | Kind::Phone | Kind::Date | Kind::Time | Kind::Postcode);
        let own = subject == table.entity && (marked || place == 0 && coded);
        let rank = [marked && subject.is_empty() || own, place == 0 && (marked || coded), marked && coded];
        // A first column of codes with repeats could as well be a phone number, so there the header must speak.
        (unique && rank.contains(&true) || nearly_unique && rank[0]).then_some((unique, rank, Reverse(place)))
    };
    let best = table.columns.iter().enumerate().filter_map(rank).max();
    best.map_or(Id::Row, |(.., Reverse(place))| Id::Column(place))
}

/// How well a column fits as a reference to a table: whether its header says so, and the thousandths of its
/// values that are ids there.
fn fit(column: &Column, target: &Table, ids: &HashSet<&str>) -> Option<(bool, usize)> {
    let Id::Column(id) = target.id else { return None };
    let (subject, values) = (subject(&column.header), &column.plain.values);
    let named = !subject.is_empty()
        && (subject == self::subject(&target.columns[id].header)
            || format!("_{subject}").ends_with(&format!("_{}", target.entity)));
    let found = 1000 * values.iter().filter(|value| ids.contains(value)).count() / values.len().max(1);
    // Counts and positions lie among numeric ids by accident.
    let telling = || share(&column.plain.sample(), |text| text.contains(char::is_alphabetic)) > 0.9;
    (named && found >= 500 || found >= 900 && telling()).then_some((named, found))
}

/// Of two tables with the same ids, the one with the greater claim owns them, and the other adds columns.
fn claim(tables: &[Table], t: usize) -> (bool, usize, usize, Reverse<usize>) {
    let table = &tables[t];
    let own = matches!(table.id, Id::Column(id) if subject(&table.columns[id].header) == table.entity);
    (own, table.rows, table.columns.len(), Reverse(t))
}

/// Whether most headers of one table are those of the other, as when two sources list the same things.
fn parallel(a: &Table, b: &Table) -> bool {
    let known =
        |column: &Column| b.described().any(|(_, other)| words(&other.header) == words(&column.header));
    2 * a.described().filter(|(_, column)| known(column)).count() > a.described().count()
}

/// Each column that holds ids, as its table, its place and the table that it refers to.
fn references(tables: &[Table], of_ids: bool) -> Vec<(usize, usize, usize)> {
    let known = vec![OnceCell::<HashSet<&str>>::new(); tables.len()];
    let ids = |target: usize| {
        known[target].get_or_init(|| match tables[target].id {
            Id::Column(id) => tables[target].columns[id].plain.values.iter().collect(),
            Id::Row | Id::Absent => HashSet::new(),
        })
    };
    let mut found = Vec::new();
    for (t, table) in tables.iter().enumerate() {
        for (place, column) in table.columns.iter().enumerate() {
            if (table.id == Id::Column(place)) != of_ids {
                continue;
            }
            let owns = |&target: &usize| {
                let mine = claim(tables, t);
                if of_ids {
                    !mine.0 && claim(tables, target) > mine && !parallel(table, &tables[target])
                } else {
                    target != t || subject(&column.header).ends_with(&format!("_{}", table.entity))
                }
            };
            let fits = |target: usize| Some((fit(column, &tables[target], ids(target))?, Reverse(target)));
            let best = (0..tables.len()).filter(owns).filter_map(fits).max();
            found.extend(best.map(|(_, Reverse(target))| (t, place, target)));
        }
    }
    found
}

/// Two tables that are to be linked each keep their own ids, though both may count from 1.
pub fn find(tables: &mut [Table], link: bool) {
    tables.iter_mut().for_each(|table| table.id = id_of(table));
    // Borrowed ids go first, so that nothing refers to a table that has none of its own.
    for (t, ..) in if link && tables.len() == 2 { Vec::new() } else { references(tables, true) } {
        tables[t].id = Id::Absent;
    }
    for (t, place, target) in references(tables, false) {
        let column = &mut tables[t].columns[place];
        (column.kind, column.typed) = (Kind::Reference(target), column.plain.clone());
        // A table that starts with a reference and has no id lists details of what it refers to.
        if place == 0 && tables[t].id == Id::Row {
            tables[t].id = Id::Absent;
        }
    }
    // Rows that share an id may be strangers, so such an id is kept only where other tables need it.
    for t in 0..tables.len() {
        if let Id::Column(id) = tables[t].id
            && tables[t].columns[id].plain.values.len() < tables[t].rows
            && !tables.iter().any(|table| table.refers_to(t))
        {
            (tables[t].id, tables[t].columns[id].kind) = (Id::Row, Kind::RepeatedId);
        }
    }
}

/// Whether two tables have the same headers beside their ids.
pub fn same_headers(a: &Table, b: &Table) -> bool {
    let headers =
        |table: &Table| BTreeSet::from_iter(table.described().map(|(_, column)| words(&column.header)));
    headers(a) == headers(b)
}
