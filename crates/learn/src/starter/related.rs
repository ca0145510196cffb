//! Evidence from other tables: the objects that a row refers to, and the rows that refer to it.

use hashbrown::HashMap;
use laceplus_model::UnionFind;
use laceplus_syntax::quote_name;

use super::column::{Column, Kind};
use super::table::{Id, Table};
use crate::evidence::{Cells, Field, Operand, Pair, Role, Shape, Test};

/// A score has so many related items at most, as each doubles the bodies of its rule.
const MOST_RELATED: usize = 2;
/// A column names its rows when it tells this part of what it would if all its values differed.
const NAMING: f64 = 0.7;

/// The objects that the scores learned so far would merge.
#[derive(Default)]
pub struct Clusters(HashMap<usize, HashMap<String, String>>);

impl Clusters {
    pub fn add(&mut self, tables: &[Table], t: usize, matches: &[Pair]) {
        let Id::Column(id) = tables[t].id else { return };
        let ids = &tables[t].columns[id].plain;
        let mut classes = UnionFind::<u32>::new(ids.values.len());
        matches
            .iter()
            .for_each(|pair| _ = classes.union(ids.codes[pair[0] as usize], ids.codes[pair[1] as usize]));
        let named =
            |(text, code): (&str, u32)| (text.to_owned(), ids.values.get(classes.find(code)).to_owned());
        self.0.insert(t, ids.values.iter().zip(0..).map(named).filter(|(id, first)| id != first).collect());
    }

    /// Whether a column holds objects that are merged, or whose table has yet to be looked at.
    pub fn may_merge(&self, kind: Kind) -> bool {
        matches!(kind, Kind::Reference(target) if self.0.get(&target).is_none_or(|ids| !ids.is_empty()))
    }

    /// One id for all those of an object's cluster. Any other text stands for itself.
    pub fn stand_in<'a>(&'a self, kind: Kind, text: &'a str) -> &'a str {
        let Kind::Reference(target) = kind else { return text };
        self.0.get(&target).and_then(|ids| ids.get(text)).map_or(text, String::as_str)
    }
}

fn names_rows(cells: &Cells) -> bool {
    cells.entropy() >= NAMING * cells.greatest_entropy()
}

/// The most telling columns of the rows that refer to a table's objects. `own` are its other fields.
pub fn fields(tables: &[Table], t: usize, own: &[Field], clusters: &Clusters) -> Vec<Field> {
    let Id::Column(id) = tables[t].id else { return Vec::new() };
    let ids = &tables[t].columns[id].plain;
    let codes: HashMap<&str, usize> = ids.values.iter().zip(0..).collect();
    let field = |detail: &Table, key: &Column, column: &Column| {
        let mut values = vec![Vec::new(); ids.values.len()];
        for (owner, text) in key.plain.rows().zip(column.typed.rows()) {
            if let Some((&owner, text)) = owner.and_then(|owner| codes.get(owner)).zip(text) {
                values[owner].push(clusters.stand_in(column.kind, text));
            }
        }
        let cells = Cells::new([ids.codes.iter().map(|&code| &values[code as usize])]);
        let [key, column] = [key, column].map(|column| quote_name(&column.header));
        let name = format!("{}({key}: {}).{column}", detail.name, tables[t].id_name());
        let operand = Operand { name, declaration: None, sources: Vec::new() };
        Field::new([operand.clone(), operand], Role::Related, cells, Shape::Nothing, vec![Test::Equal])
    };
    let mut found = Vec::new();
    for (_, detail) in tables.iter().enumerate().filter(|&(other, _)| other != t) {
        for (place, key) in detail.described().filter(|(_, key)| key.kind == Kind::Reference(t)) {
            let telling = |column: &Column| {
                column.is_text()
                    || matches!(
                        column.kind,
                        Kind::Email | Kind::Phone | Kind::Code | Kind::Time | Kind::Reference(_)
                    )
            };
            let others = detail.described().filter(|&(other, column)| other != place && telling(column));
            found.extend(
                others.map(|(_, column)| field(detail, key, column)).filter(|field| names_rows(&field.cells)),
            );
        }
    }
    let worth = |field: &Field| field.cells.entropy() * field.cells.fill();
    found.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    found.truncate(MOST_RELATED);
    // Duplicates need not share related rows. But where a table has no names of its own, these are its names.
    let is_name = |field: &Field| {
        let column = field.operands[0].sources.first().map(|&place| &tables[t].columns[place]);
        let is_measure = column.is_some_and(|column| column.kind == Kind::Number);
        !is_measure && field.cells.fill() >= NAMING && names_rows(&field.cells)
    };
    if own.iter().any(is_name) {
        found.iter_mut().for_each(|field| field.novelty = 0.0);
    }
    found
}
