//! What a score's related items compare.

use hashbrown::HashMap;
use laceplus_model::{Key, RelatedColumn, RelatedItem, Row, sets};
use laceplus_store::{Column, Database, State};

/// A similarity is tried on so many values of each row at most.
const MOST_COMPARED: usize = 32;

/// The sorted objects or values of some related rows.
pub type Keys = Vec<Key>;

/// Objects are given as their classes in a state, if there is one.
pub fn keys(column: &Column, row: Row, state: Option<&State>) -> Keys {
    if !column.holds_objects() {
        return column.own(row).iter().map(|&value| Key::from(value)).collect();
    }
    let object = column.node(row).some();
    object.map(|object| Key::from(state.map_or(object, |state| state.root(object)))).into_iter().collect()
}

/// For each of these rows of `table`, what its related rows hold. Those are its own, not its class's, or else a merge
/// would be evidence for itself.
pub fn held(db: &Database, state: &State, table: usize, related: RelatedColumn, rows: &[Row]) -> Vec<Keys> {
    let other = &db.tables[related.table];
    let mut by_key: HashMap<Key, Keys> = HashMap::new();
    for row in other.all_rows() {
        for key in keys(&other.columns[related.key], row, None) {
            by_key.entry(key).or_default().extend(keys(&other.columns[related.column], row, Some(state)));
        }
    }
    let of_row = |&row: &Row| {
        let own = keys(&db.tables[table].columns[related.own], row, None);
        sets::sorted(own.iter().filter_map(|key| by_key.get(key)).flatten().copied())
    };
    rows.iter().map(of_row).collect()
}

/// The first case that some two related rows meet.
pub fn case(db: &Database, item: &RelatedItem, [a, b]: [&Keys; 2]) -> Option<usize> {
    let few = |keys: &Keys| {
        let mut values = Vec::from_iter(keys.iter().map(|key| key.value()));
        if values.len() > MOST_COMPARED {
            values.sort_unstable_by_key(|&value| db.values.get(value));
            values.truncate(MOST_COMPARED);
        }
        values
    };
    item.cases.iter().position(|case| match case.similarity {
        None => sets::overlap(a, b),
        Some(similarity) => {
            let (a, b) = (few(a), few(b));
            a.iter().any(|&a| b.iter().any(|&b| db.similarities[similarity].holds(a, b)))
        }
    })
}
