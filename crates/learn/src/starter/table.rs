//! Reads a file, and settles the options that its `table` statement needs.

use std::collections::BTreeSet;
use std::path::Path;

use laceplus_data::{DataError, Sheet, canonical, visible};
use laceplus_model::{ValueType, quote_text};

use super::column::Column;
use super::paths;

/// A wider table keeps its first columns, so that the specification stays readable.
const MOST_COLUMNS: usize = 100;

pub struct Table {
    /// As the specification writes it.
    pub path: String,
    pub stem: String,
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
    pub fn read(file: &Path, folder: &Path) -> Result<Table, DataError> {
        let sheet =
            laceplus_data::read_unknown(file).map_err(|mut errors| without_options(errors.swap_remove(0)))?;
        let mut options: Vec<String> = Vec::from_iter(BTreeSet::from_iter(sheet.guesses().map(String::from)));
        let mut remarks = options.iter().map(|option| format!("Check the guess `{option}`.")).collect();
        let usable = nameable(&sheet, &mut remarks);
        let missing: BTreeSet<String> = usable.iter().flat_map(|&c| placeholders(&sheet, c)).collect();
        let missing = Vec::from_iter(missing);
        if !missing.is_empty() {
            let quoted: Vec<String> = missing.iter().map(|text| quote_text(text)).collect();
            options.push(format!("missing = [{}]", quoted.join(", ")));
        }
        let columns = usable.iter().map(|&column| Column::profile(&sheet, column, &missing));
        Ok(Table {
            path: paths::seen_from(folder, file)?,
            stem: laceplus_data::table_name(file),
            name: String::new(),
            entity: String::new(),
            rows: sheet.rows,
            columns: columns.collect::<Result<_, _>>()?,
            id: Id::Row,
            options,
            remarks,
        })
    }

    /// The columns other than the id, with their places.
    pub fn described(&self) -> impl Iterator<Item = (usize, &Column)> {
        self.columns.iter().enumerate().filter(|&(place, _)| self.id != Id::Column(place))
    }
}

/// The reader's remedies include options, which only a `table` statement can give.
fn without_options(mut error: DataError) -> DataError {
    if let Some(help) = error.help.as_mut().filter(|help| help.contains("with (")) {
        *help += "; `init` takes no such option, so give it a copy of the table saved as CSV in UTF-8";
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
    let is_marker = |&(text, &count): &(&str, &usize)| {
        let common = count >= 2 && count * 20 >= column.codes.len();
        text.len() <= 7 && MARKERS.split(' ').any(|m| m == text || common && m.eq_ignore_ascii_case(text))
    };
    let (mut found, mut others): (Vec<_>, Vec<_>) = texts().partition(is_marker);
    // One long value that towers over a column of rare ones, such as 000-0000. Short ones, such as 0, could
    // be real in the file's other columns.
    others.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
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
