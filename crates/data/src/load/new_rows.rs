//! Reads further rows for a table that is loaded already, with its formulas, filter and conventions.

use std::path::{Path, PathBuf};

use laceplus_model::{ColumnKind, Conventions, Diagnostic, Formula, ReadOptions, Table};

use super::table::{self, TypedTable};
use super::{WordLists, data_error, data_warning};
use crate::error::{excerpt, listing};
use crate::headers::{nearest, places, suggestion};
use crate::read::read_all;
use crate::request::Request;
use crate::{DataError, Keep, Memory, Notice, Sheet};

/// One value of a cell.
#[derive(Clone, Debug)]
pub struct NewItem {
    /// Its canonical text.
    pub value: String,
    /// As the row spells it.
    pub spelling: String,
}

/// What a new row has in one declared column. It is empty for a missing cell.
pub type NewCell = Vec<NewItem>;

/// Where new rows come from.
#[derive(Clone, Copy)]
pub enum NewSource<'a> {
    /// A file, a folder, a pattern or `-`.
    File(&'a Path),
    /// Memory.
    Memory(&'a Memory),
}

/// New rows of one table.
pub struct NewRows {
    /// The table, of which only the rows that pass its filter.
    typed: TypedTable,
    /// The number of each, with those that the filter leaves out. In memory, empty rows are counted too.
    pub numbers: Vec<usize>,
    /// The warnings about them.
    pub warnings: Vec<Diagnostic>,
}

impl NewRows {
    /// A column that the source lacks is missing in every row, but it must have some. `given` has the conventions
    /// of the table's other rows.
    pub fn read(
        statement: &Table,
        source: NewSource,
        words: &WordLists,
        given: &Conventions,
    ) -> Result<NewRows, Vec<Diagnostic>> {
        let wanted = table::headers(statement).0;
        let blanks: Vec<_> = wanted.iter().map(|&name| (name.to_owned(), String::new())).collect();
        let read = |options: &ReadOptions| {
            let request = Request { constants: &blanks, ..Request::new(options, &wanted, Keep::Wanted) };
            let sheet = match source {
                NewSource::File(path) => read_all(&[path.to_owned()], &request),
                NewSource::Memory(rows) => rows.sheet(&Request { origin: "the new rows", ..request }),
            };
            sheet.and_then(|sheet| refuse_unrelated(sheet, statement, &wanted))
        };
        // The table's options are about its own files, which this one need not be like.
        let own = &statement.source.options;
        let guessed = ReadOptions { missing: own.missing.clone(), ..ReadOptions::default() };
        let is_alike = |path: &Path| {
            *own != guessed
                && statement.source.paths.iter().any(|own| PathBuf::from(own).extension() == path.extension())
        };
        let sheet = match source {
            NewSource::File(path) if is_alike(path) && path.exists() => read(own).or_else(|_| read(&guessed)),
            _ => read(&guessed),
        };
        let sheet = sheet
            .map_err(|errors| Vec::from_iter(errors.into_iter().map(|error| data_error(error, None))))?;
        let number = |row| if matches!(source, NewSource::Memory(_)) { sheet.line(row) } else { row + 1 };
        let (numbers, lacking) =
            ((0..sheet.rows).map(number).collect(), lacking(&sheet, statement, &wanted, source));
        let (typed, mut warnings) = table::prepare(statement, sheet, &wanted, words, given)?;
        // That a new row is left out is an answer, and no cause for doubt.
        warnings.retain(|warning| !warning.message.ends_with(table::NONE_PASSES));
        warnings.extend(lacking.map(|notice| data_warning(notice, None)));
        Ok(NewRows { typed, numbers, warnings })
    }

    /// The cells of a row, counted from 0, unless the filter leaves it out.
    pub fn cells(&self, row: usize) -> Option<Vec<NewCell>> {
        let TypedTable { sheet, columns, .. } = &self.typed;
        let row = sheet.numbered(row + 1)?;
        let cells = columns.iter().map(|column| {
            let item = |code: u32, spelling: &str| {
                let value = Some(column.canonical.get(code)).filter(|value| !value.is_empty())?;
                Some(NewItem { value: value.to_owned(), spelling: spelling.trim().to_owned() })
            };
            match (column.source.map(|source| &sheet.columns[source]), &column.derived) {
                (_, Some(made)) => {
                    made.row(row).iter().filter_map(|&code| item(code, made.items.get(code))).collect()
                }
                (Some(source), None) => Vec::from_iter(item(source.codes[row], source.text(row))),
                (None, None) => Vec::from_iter(item(row as u32, column.canonical.get(row as u32))),
            }
        });
        Some(cells.collect())
    }
}

fn has(sheet: &Sheet, header: &str) -> bool {
    !places(&sheet.headers, header).is_empty()
}

fn refuse_unrelated(sheet: Sheet, statement: &Table, wanted: &[&str]) -> Result<Sheet, Vec<DataError>> {
    match wanted.first() {
        Some(first) if !sheet.headers.is_empty() && !wanted.iter().any(|name| has(&sheet, name)) => {
            let (table, wanted) = (excerpt(&statement.name), listing(wanted));
            let error = DataError::new(format!(
                "{}: it has none of the columns of {table}, which are {wanted}",
                sheet.origin
            ));
            Err(vec![error.help(suggestion(&sheet.headers, first, "columns"))])
        }
        _ => Ok(sheet),
    }
}

/// A record need not have its id. One from memory may leave out any column, unless it seems to misspell that.
fn lacking(sheet: &Sheet, statement: &Table, wanted: &[&str], source: NewSource) -> Option<Notice> {
    let id = statement.columns.iter().find(|column| matches!(column.kind, ColumnKind::Object { .. }));
    let is_id =
        |name: &str| id.into_iter().flat_map(|id| Formula::headers(&id.formula)).any(|it| it.0 == name);
    let mut lacking: Vec<&str> =
        wanted.iter().copied().filter(|name| !has(sheet, name) && !is_id(name)).collect();
    let is_unused = |header: &&String| !lacking.is_empty() && places(wanted, header).is_empty();
    let unused: Vec<String> = sheet.headers.iter().filter(is_unused).cloned().collect();
    if matches!(source, NewSource::Memory(_)) {
        lacking.retain(|name| nearest(&unused, name).is_some());
    }
    let help = lacking.iter().find_map(|name| nearest(&unused, name));
    let message = format!("{}: it lacks {}, so those cells are missing", sheet.origin, listing(&lacking));
    (!lacking.is_empty() && sheet.rows > 0)
        .then(|| Notice::new(message, help.unwrap_or("add the columns, if it has such values".into())))
}
