//! Reads a file, and settles the options that its `table` statement needs.

use std::collections::BTreeSet;
use std::path::Path;

use laceplus_data::{DataError, Keep, Memory, Sheet, canonical, visible};
use laceplus_model::{ReadOptions, ValueType, quote_text};
use laceplus_syntax::quote_name;
use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::column::{Column, Kind};
use super::naming::{Taken, identifier, words};
use super::{derived, paths};

/// A wider table keeps its first columns, so that the specification stays readable.
const MOST_COLUMNS: usize = 100;

/// Where a table is.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// A file, a folder or a pattern.
    File(&'a Path),
    /// In memory, under the name that the table is to have.
    Memory(&'a str, &'a Memory),
}

pub struct Table {
    /// As the specification writes it.
    pub path: String,
    pub stem: String,
    /// As the specification writes it.
    pub name: String,
    pub entity: String,
    pub rows: usize,
    pub columns: Vec<Column>,
    pub id: Id,
    /// What goes inside `with (…)`.
    pub options: Vec<String>,
    /// Guesses that the user should check.
    pub remarks: Vec<String>,
}

/// What names a table's objects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Id {
    Column(usize),
    Row,
    /// Nothing: its rows describe or connect the objects of other tables.
    Absent,
}

impl Table {
    /// `given` is what the user put in `with (…)`, and what that means.
    pub fn read(
        origin: Origin,
        folder: &Path,
        given: Option<&(&str, ReadOptions)>,
    ) -> Result<Table, DataError> {
        let sheet = match (origin, given.map(|(_, options)| options)) {
            (Origin::File(file), Some(options)) => laceplus_data::read(file, options, &[], Keep::All),
            (Origin::File(file), None) => laceplus_data::read_unknown(file),
            (Origin::Memory(name, table), options) => table.read(name, &options.cloned().unwrap_or_default()),
        };
        let sheet = sheet.map_err(|mut errors| with_flag(errors.swap_remove(0)))?;
        let mut options: Vec<String> = Vec::from_iter(BTreeSet::from_iter(sheet.guesses().map(String::from)));
        let mut remarks = options.iter().map(|option| format!("Check the guess `{option}`.")).collect();
        options.extend(given.map(|(text, _)| text.trim().trim_end_matches(',').to_owned()));
        let usable = nameable(&sheet, &mut remarks);
        let mut missing = given.map(|(_, options)| options.missing.clone()).unwrap_or_default();
        if missing.is_empty() {
            missing.extend(BTreeSet::from_iter(usable.iter().flat_map(|&c| placeholders(&sheet, c))));
            missing.extend(nowhere(&sheet, &usable));
            let quoted: Vec<String> = missing.iter().map(|text| quote_text(text)).collect();
            options.extend((!quoted.is_empty()).then(|| format!("missing = [{}]", quoted.join(", "))));
        }
        let mut hashes = vec![0u64; sheet.rows];
        for column in usable.iter().map(|&place| &sheet.columns[place]) {
            for (row, hash) in hashes.iter_mut().enumerate() {
                *hash = xxh3_64_with_seed(column.text(row).as_bytes(), *hash);
            }
        }
        let order = order_by(hashes);
        let profile = |(own_place, &place)| Column::profile(&sheet, place, own_place, &missing, &order);
        let columns: Vec<_> = usable.par_iter().enumerate().map(profile).collect();
        let (path, stem, name) = match origin {
            Origin::File(file) => {
                (paths::seen_from(folder, file)?, laceplus_data::table_name(file), String::new())
            }
            Origin::Memory(name, _) => {
                (format!("{}.csv", identifier(name, "table")), name.to_owned(), quote_name(name))
            }
        };
        Ok(Table {
            path,
            stem,
            name,
            entity: String::new(),
            rows: sheet.rows,
            columns: columns.into_iter().collect::<Result<_, _>>()?,
            id: Id::Row,
            options,
            remarks,
        })
    }

    /// Puts the rows in an order that the text of ids has no part in, but among rows that are otherwise equal.
    pub fn shuffle(&mut self) {
        let is_id = |column: &Column| matches!(column.kind, Kind::Reference(_) | Kind::RepeatedId);
        let mut hashes = vec![0u64; self.rows];
        for (_, column) in self.described().filter(|(_, column)| !is_id(column)) {
            for (hash, own) in hashes.iter_mut().zip(column.plain.hashes()) {
                *hash = hash.wrapping_add(own.map_or_else(|| xxh3_64(&[]), u64::from));
            }
        }
        let order = order_by(hashes);
        for column in &mut self.columns {
            column.plain.reorder(&order);
            column.typed.reorder(&order);
        }
    }

    /// A name for a column that the file does not have.
    pub fn free_name(&self, name: &str) -> String {
        let mut taken = Taken::default();
        self.columns.iter().for_each(|column| _ = taken.claim(&words(&column.header).join("_")));
        taken.fresh(name)
    }

    /// The column of the table's objects, as the specification writes it.
    pub fn id_name(&self) -> String {
        if let Id::Column(id) = self.id { quote_name(&self.columns[id].header) } else { self.free_name("id") }
    }

    /// Some rows as a table of their own, whose objects are numbered from 1.
    pub fn part(&self, rows: &[u32]) -> Memory {
        let cells = |(number, &row): (usize, &u32)| {
            let cell = |(place, column): (usize, &Column)| match self.id == Id::Column(place) {
                true => (number + 1).to_string(),
                false => column.plain.get(row as usize).unwrap_or_default().to_owned(),
            };
            self.columns.iter().enumerate().map(cell).collect()
        };
        let header = self.columns.iter().map(|column| column.header.clone()).collect();
        Memory::Rows { header, rows: rows.iter().enumerate().map(cells).collect() }
    }

    pub fn repeats_ids(&self) -> bool {
        matches!(self.id, Id::Column(id) if self.columns[id].plain.values.len() < self.rows)
    }

    pub fn refers_to(&self, table: usize) -> bool {
        self.columns.iter().any(|column| column.kind == Kind::Reference(table))
    }

    /// The columns other than the id, with their places.
    pub fn described(&self) -> impl Iterator<Item = (usize, &Column)> {
        self.columns.iter().enumerate().filter(|&(place, _)| self.id != Id::Column(place))
    }
}

/// The rows by their hashes, and then by their numbers.
fn order_by(hashes: Vec<u64>) -> Vec<u32> {
    let mut keyed = Vec::from_iter(hashes.into_iter().zip(0u32..));
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, row)| row).collect()
}

/// The reader's remedies include options, which are written for a `table` statement.
fn with_flag(mut error: DataError) -> DataError {
    if let Some(help) = error.help.as_mut().filter(|help| help.contains("with (")) {
        *help += "; for `init`, put what is in the brackets after `--with`";
    }
    error
}

/// The columns that a specification can ask for by their headers.
fn nameable(sheet: &Sheet, remarks: &mut Vec<String>) -> Vec<usize> {
    let headers: Vec<String> = sheet.columns.iter().map(|c| canonical(&c.header, ValueType::Text)).collect();
    let mut usable = Vec::new();
    for (place, header) in headers.iter().enumerate() {
        if usable.len() == MOST_COLUMNS {
            remarks.push(format!("The last {} columns are left out.", headers.len() - place));
            break;
        }
        let fault = if header.is_empty() {
            "it has no header"
        } else if headers.iter().filter(|other| *other == header).count() > 1 {
            "another column has the same header"
        } else if header.len() > 1000 || visible(header) != *header {
            "its header is too long, or holds a line break or control character"
        } else if let Some(flaw) = sheet.flaw(place) {
            flaw
        } else {
            usable.push(place);
            continue;
        };
        remarks.push(format!("Column {} is left out, as {fault}.", place + 1));
    }
    usable
}

/// The zero that stands for an unknown place, if many rows lie at 0, 0 and no other column has that text.
fn nowhere(sheet: &Sheet, usable: &[usize]) -> Option<String> {
    let named = |starts| {
        usable.iter().copied().find(|&place| derived::is_named(&sheet.columns[place].header, starts))
    };
    let both = [named(derived::LATITUDE)?, named(derived::LONGITUDE)?];
    let text = |place: usize, row| sheet.columns[place].text(row).trim();
    let at_zero =
        |&row: &usize| text(both[0], row) == text(both[1], row) && text(both[0], row).parse() == Ok(0.0);
    let zeros = Vec::from_iter((0..sheet.rows).filter(at_zero).map(|row| text(both[0], row)));
    let zero = *zeros.iter().min().filter(|_| zeros.len() > 1)?;
    let mut others = usable.iter().filter(|place| !both.contains(place));
    others
        .all(|&place| sheet.columns[place].spellings.iter().all(|it| it.trim() != zero))
        .then(|| zero.to_owned())
}

/// The texts of a column that seem to stand for a missing cell.
fn placeholders(sheet: &Sheet, place: usize) -> Vec<String> {
    const MARKERS: &str = r"\N NULL null (null) [] {} [null] [None] <NA> NA N/A n/a n.a. NaN NaT None - -- ? unknown Unknown NIL";
    let column = &sheet.columns[place];
    let mut counts = vec![0usize; column.spellings.len()];
    column.codes.iter().for_each(|&code| counts[code as usize] += 1);
    let texts = || {
        let filled =
            column.spellings.iter().zip(0..).filter(|&(_, code)| !sheet.content(place, code).is_empty());
        filled.map(|(text, code)| (text.trim(), &counts[code as usize]))
    };
    // `Nat` and `Na` are names, so another case must also be common.
    let markers = Vec::from_iter(MARKERS.split(' '));
    let is_marker = |&(text, &count): &(&str, &usize)| {
        let common = count >= 2 && count * 20 >= column.codes.len();
        !text.ends_with(|c: char| c.is_ascii_digit())
            && markers.iter().any(|&m| m == text || common && m.eq_ignore_ascii_case(text))
    };
    let (mut found, mut others): (Vec<_>, Vec<_>) = texts().partition(is_marker);
    // One long value that towers over a column of rare ones, such as 000-0000. Short ones, such as 0, could
    // be real in the file's other columns.
    if others.len() > 1 {
        others.select_nth_unstable_by_key(1, |&(_, count)| std::cmp::Reverse(count));
    }
    if let [top @ (text, most), (_, next), ..] = others[..]
        && others.len() >= 20
        && *most >= 20 * next
        && (5..100).contains(&text.len())
        && visible(text) == text
    {
        found.push(top);
    }
    found.into_iter().map(|(text, _)| text.to_owned()).collect()
}
