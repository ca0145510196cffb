//! Makes the fields of a score from the columns that it compares.

use std::collections::BTreeSet;

use laceplus_model::ValueType;
use laceplus_syntax::quote_name;
use rayon::prelude::*;

use super::clusters::Clusters;
use super::column::{Column, Kind, share};
use super::naming::{identifier, words};
use super::table::Table;
use super::{derived, ladder, write};
use crate::evidence::{Cells, Field, Operand, Role, Shape, Sides, Test};

/// A score compares so many columns at most, which keeps it readable.
pub const MOST_ATTRIBUTES: usize = 16;
/// Whether columns repeat each other is judged from so many rows.
const SAMPLE: usize = 300;
/// Columns that repeat each other count this many times as much as one would, as each has slips of its own.
const ECHO: f64 = 1.5;
/// A name is taken apart only if this much of it is in no other column.
const MOSTLY_NEW: f64 = 0.75;
/// What may part the items of a list. A comma is not among them, as it is also part of names and addresses.
const SEPARATORS: [&str; 3] = [";", "|", "**"];
/// A column holds lists when this share of its cells have a separator.
const MANY_LISTS: f64 = 0.3;

/// A table's columns that may be compared, with a latitude and a longitude as one.
pub fn attributes(table: &Table) -> Vec<Column> {
    let point = derived::point(table);
    let in_point = |place: &usize| point.as_ref().is_some_and(|point| point.sources.contains(place));
    let own = table
        .described()
        .filter(|(place, c)| !in_point(place) && !matches!(c.kind, Kind::Empty | Kind::RepeatedId));
    own.map(|(_, column)| column.clone()).chain(point.clone()).collect()
}

/// Whether a column is of codes or times that all differ, beside another that names the rows. It then says nothing about
/// duplicates, and is most likely a second id or the time of entry.
pub fn is_serial(column: &Column, table: &Table) -> bool {
    let names = |other: &Column| other.is_text() && 2 * other.typed.values.len() >= table.rows;
    matches!(column.kind, Kind::Code | Kind::Time)
        && column.typed.values.len() == table.rows
        && table.described().any(|(_, other)| names(other))
}

fn is_given_name(field: &Field) -> bool {
    const HINTS: &str = "first firstname given givenname forename fname vorname prenom voornaam nombre";
    field.shape == Shape::Spelling
        && !field.has_spellings()
        && words(&field.operands[0].name).iter().any(|word| HINTS.split(' ').any(|hint| hint == word))
}

pub fn operand(column: &Column) -> Operand {
    let declaration =
        column.formula.as_ref().map(|formula| format!("{} = {formula}", write::typed_name(column)));
    Operand { name: quote_name(&column.header), declaration, sources: column.sources.clone() }
}

/// Builds the fields of one score.
pub struct Maker<'a> {
    pub tables: [&'a Table; 2],
    pub sides: Sides,
    pub clusters: &'a Clusters,
}

impl Maker<'_> {
    /// The items that stand for a side each, of which one table has one.
    pub fn each_side<'s, T>(&self, both: &'s [T; 2]) -> &'s [T] {
        &both[..if matches!(self.sides, Sides::One(_)) { 1 } else { 2 }]
    }

    /// No index finds the pairs for an item that weighs a cosine itself.
    pub fn may_grade(&self) -> bool {
        !self.sides.is_large()
    }

    pub fn field(&self, columns: [&Column; 2], role: Role) -> Field {
        let cells = self.each_side(&columns).iter().map(|column| {
            (
                &column.typed.codes[..],
                column.typed.values.iter().map(|text| self.clusters.stand_in(column.kind, text)).collect(),
            )
        });
        let (tests, shape) = ladder::tests(columns, self.sides);
        let graded = self.may_grade() && tests.iter().any(|test| matches!(test, Test::Cosine(_)));
        let mut field = Field::new(columns.map(operand), role, Cells::coded(cells), shape, tests);
        if columns.iter().any(|column| column.has_mixed_forms()) {
            field.novelty = 0.0;
        }
        field.is_wordy = ladder::common_kind(columns) == Kind::Title;
        field.follows_merges = self.clusters.may_merge(columns[0].kind);
        field.incidental = matches!(columns[0].kind, Kind::Date | Kind::Time | Kind::Number | Kind::Code);
        (field.graded, field.counted) = (graded, !matches!(columns[0].kind, Kind::Reference(_)));
        field
    }

    /// The items of cells that are lists.
    fn list(&self, columns: [&Column; 2]) -> Option<Field> {
        let separator = |column: &Column| {
            let is_used =
                |mark: &&str| share(&column.plain.sample(), |text| text.contains(mark)) >= MANY_LISTS;
            SEPARATORS
                .into_iter()
                .find(is_used)
                .filter(|_| column.formula.is_none() && column.value_type == ValueType::Folded)
        };
        let both = [(columns[0], separator(columns[0])?), (columns[1], separator(columns[1])?)];
        let cells = self.each_side(&both).iter().map(|&(column, mark)| {
            column.typed.rows().map(move |cell| cell.unwrap_or_default().split(mark).map(str::trim))
        });
        let operands = [0, 1].map(|side| {
            let (column, mark) = both[side];
            let name =
                self.tables[side].free_name(&format!("{}_items", identifier(&column.header, "column")));
            let declaration = format!("{name}: folded = split({}, \"{mark}\")", derived::header(column));
            Operand { name, declaration: Some(declaration), sources: column.sources.clone() }
        });
        let mut field =
            Field::new(operands, Role::Attribute, Cells::new(cells), Shape::Nothing, vec![Test::Equal]);
        // Each record of a thing may list other items, so that having none in common is no reason to part them.
        (field.counted, field.novelty) = (true, 0.0);
        Some(field)
    }

    /// A field for each pair of columns, and one for the digits of texts that often have some.
    pub fn attributes(&self, pairs: &[[&Column; 2]]) -> Vec<Field> {
        let field = |&pair: &[&Column; 2]| {
            self.list(pair).unwrap_or_else(|| {
                let standard = derived::standardised(self.tables, pair);
                self.field(standard.as_ref().map_or(pair, <[Column; 2]>::each_ref), Role::Attribute)
            })
        };
        let mut made: Vec<_> =
            pairs.iter().copied().zip(pairs.par_iter().map(field).collect::<Vec<_>>()).collect();
        // One value in all rows says nothing, unless there are just two rows, or all are copies of one.
        let varies = |field: &Field| field.cells.values.len() > 1;
        if self.sides.pairs() > 1.0 && made.iter().any(|(_, field)| varies(field)) {
            made.retain(|(_, field)| varies(field));
        }
        let worth = |field: &Field| field.cells.entropy() * field.cells.fill();
        while made.len() > MOST_ATTRIBUTES {
            let least = (0..made.len()).min_by(|&a, &b| worth(&made[a].1).total_cmp(&worth(&made[b].1)));
            made.remove(least.unwrap_or_default());
        }
        let kept: Vec<&Column> = made.iter().map(|(pair, _)| pair[0]).collect();
        let has_identifier = kept.iter().any(|column| matches!(column.kind, Kind::Email | Kind::Code));
        let mut fields = Vec::new();
        for (index, (pair, mut field)) in made.into_iter().enumerate() {
            if field.novelty == 0.0 {
                fields.push(field);
                continue;
            }
            field.novelty = novelty(&kept, index);
            field.voice = (ECHO * field.novelty).min(1.0);
            let has_digits = |column: &&Column| {
                column.is_text()
                    && share(&column.plain.sample(), |text| text.contains(char::is_numeric)) >= 0.5
            };
            let is_name = pair.iter().all(|column| column.kind == Kind::PersonName)
                && field.cells.fill() >= 0.5
                && field.novelty > MOSTLY_NEW;
            let parts = [0, 1].map(|side| match (self.tables[side], pair[side]) {
                (table, text) if pair.iter().all(has_digits) => vec![derived::digits(table, text)],
                (table, name) if is_name => derived::end_words(table, name).to_vec(),
                _ => Vec::new(),
            });
            // Beside a full name, a given name is one spelling of several.
            let could_be_twins = !has_identifier && field.novelty > MOSTLY_NEW;
            let novelty = field.novelty / (1 + parts[0].len()) as f64;
            let mut parts = Vec::from_iter(
                parts[0].iter().zip(&parts[1]).map(|(a, b)| self.field([a, b], Role::Attribute)),
            );
            if let [first, last] = &mut parts[..] {
                first.last_word = Some(last.operands[0].name.clone());
            }
            for mut field in [field].into_iter().chain(parts) {
                field.novelty = novelty;
                field.is_given_name = could_be_twins && is_given_name(&field);
                fields.push(field);
            }
        }
        if fields.iter().all(|field| field.novelty == 0.0) {
            fields.iter_mut().for_each(|field| field.novelty = 1.0);
        }
        fields
    }
}

/// The part of a column's words that it shares with no other, with each shared word split among the columns that have
/// it. A surname beside a full name tells half of what it would alone.
fn novelty(columns: &[&Column], index: usize) -> f64 {
    if !columns[index].is_text() {
        return 1.0;
    }
    let tokens = |column: &Column, row| BTreeSet::from_iter(words(column.plain.get(row).unwrap_or_default()));
    let (mut own, mut all) = (0.0, 0.0);
    for row in 0..columns[index].plain.codes.len().min(SAMPLE) {
        let cells: Vec<_> =
            columns.iter().filter(|column| column.is_text()).map(|column| tokens(column, row)).collect();
        for word in tokens(columns[index], row) {
            own += 1.0 / cells.iter().filter(|cell| cell.contains(&word)).count() as f64;
            all += 1.0;
        }
    }
    if all > 0.0 { own / all } else { 1.0 }
}
