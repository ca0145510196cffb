//! Evidence from the rows of other tables that refer to an object.

use hashbrown::{HashMap, HashSet};
use laceplus_syntax::quote_name;

use super::clusters::Clusters;
use super::column::{Column, Kind};
use super::table::{Id, Table};
use crate::evidence::{Cells, Field, Operand, Role, Shape, Test};

/// A score has so many related items at most, as each doubles the bodies of its rule.
const MOST_RELATED: usize = 2;
/// A column names its rows when it tells this part of what it would if all its values differed.
const NAMING: f64 = 0.7;
/// In a link, two columns hold the same things when this share of the values of one are in the other.
const COMMON: f64 = 0.1;

/// One column of the rows that refer to a table's objects.
struct Detail<'a> {
    operand: Operand,
    kind: Kind,
    /// For each row of that table.
    cells: Vec<Vec<std::borrow::Cow<'a, str>>>,
}

fn details<'a>(tables: &'a [Table], t: usize, clusters: &'a Clusters) -> Vec<Detail<'a>> {
    let Id::Column(id) = tables[t].id else { return Vec::new() };
    let (ids, codes) = (&tables[t].columns[id].plain, std::cell::OnceCell::<HashMap<&str, usize>>::new());
    let detail = |table: &Table, key: &Column, column: &'a Column| {
        let codes = codes.get_or_init(|| ids.values.iter().zip(0..).collect());
        let mut values = vec![Vec::new(); ids.values.len()];
        for (owner, text) in key.plain.rows().zip(column.typed.rows()) {
            if let Some((&owner, text)) = owner.and_then(|owner| codes.get(owner)).zip(text) {
                values[owner].push(clusters.stand_in(column.kind, text));
            }
        }
        let [key, header] = [key, column].map(|column| quote_name(&column.header));
        let name = format!("{}({key}: {}).{header}", table.name, tables[t].id_name());
        let cells = ids.codes.iter().map(|&code| values[code as usize].clone()).collect();
        Detail { operand: Operand { name, declaration: None, sources: Vec::new() }, kind: column.kind, cells }
    };
    let telling = |column: &Column| {
        column.is_text()
            || matches!(column.kind, Kind::Email | Kind::Phone | Kind::Code | Kind::Time | Kind::Reference(_))
    };
    let mut found = Vec::new();
    for (_, table) in tables.iter().enumerate().filter(|&(other, _)| other != t) {
        for (place, key) in table.described().filter(|(_, key)| key.kind == Kind::Reference(t)) {
            let others = table.described().filter(|&(other, column)| other != place && telling(column));
            found.extend(others.map(|(_, column)| detail(table, key, column)));
        }
    }
    found
}

fn correspond(both: [&Detail; 2]) -> bool {
    let [a, b] =
        both.map(|detail| HashSet::<&str>::from_iter(detail.cells.iter().flatten().map(AsRef::as_ref)));
    let [objects, others] = both.map(|detail| matches!(detail.kind, Kind::Reference(_)));
    objects == others && a.intersection(&b).count() as f64 > COMMON * a.len().min(b.len()) as f64
}

fn names_rows(cells: &Cells) -> bool {
    cells.entropy() >= NAMING * cells.greatest_entropy()
}

/// The most telling columns of the rows that refer to the objects of one table, or of two. `own` are the other fields.
pub fn fields(tables: &[Table], [t, other]: [usize; 2], own: &[Field], clusters: &Clusters) -> Vec<Field> {
    let field = |sides: &[&Detail]| {
        let operands = [0, sides.len() - 1].map(|side| sides[side].operand.clone());
        let cells = Cells::new(sides.iter().map(|detail| &detail.cells));
        Field::new(operands, Role::Related, cells, Shape::Nothing, vec![Test::Equal])
    };
    let ours = details(tables, t, clusters);
    let mut found: Vec<Field> = if t == other {
        ours.iter().map(|detail| field(&[detail])).collect()
    } else {
        let theirs = details(tables, other, clusters);
        let pairs = ours.iter().flat_map(|a| theirs.iter().map(move |b| [a, b]));
        pairs.filter(|&pair| correspond(pair)).map(|pair| field(&pair)).collect()
    };
    found.retain(|field| names_rows(&field.cells));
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
