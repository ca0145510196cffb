//! Reads what matches on many rows will need, in loops whose cache misses overlap. That affects only speed.

use std::hint::black_box;

use laceplus_model::{Atom, Row, Term};
use laceplus_store::{Column, Content, Database, State};

/// The columns that an atom asks about.
pub fn asked<'a>(db: &'a Database, atom: &'a Atom) -> impl Iterator<Item = &'a Column> {
    let columns = db.tables[atom.table].columns.iter().zip(&atom.terms);
    columns.filter(|(_, term)| **term != Term::Any).map(|(column, _)| column)
}

/// Reads what some rows hold in a column, in two states.
pub fn read(column: &Column, rows: &[Row], states: [&State; 2]) {
    let nodes = || rows.iter().filter_map(|&row| column.node(row).some());
    if column.content == Content::Fixed {
        black_box(rows.iter().fold(0, |all, &row| all ^ column.data[row].get()));
        return;
    }
    for state in states {
        black_box(nodes().fold(0, |all, node| all ^ state.root(node).get()));
        if !column.holds_objects() {
            black_box(nodes().fold(0, |all, node| all ^ state.cell_key(node).get()));
            black_box(
                nodes().fold(0, |all, node| all ^ state.cell_values(node).first().map_or(0, |it| it.get())),
            );
        }
    }
}
