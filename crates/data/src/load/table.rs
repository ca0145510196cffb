//! Reads one table, keeps the rows that pass its filter, and gives its declared columns their types.

use std::collections::HashSet;

use laceplus_model::{Column, ColumnKind, Conventions, Diagnostic, Formula, Span, Table, ValueType};

use super::{Inputs, WordLists, data_error, data_warning};
use crate::derive::Deriver;
use crate::error::excerpt;
use crate::request::Request;
use crate::{DataError, Derived, Keep, Notice, Sheet, Texts};

/// A table whose cells are cleaned but not yet interned.
pub struct TypedTable {
    /// The columns that were kept, as written.
    pub sheet: Sheet,
    /// In the order of the table statement.
    pub columns: Vec<TypedColumn>,
    /// The conventions that fit its cells.
    pub conventions: Conventions,
}

/// A declared column. One with neither a source nor derived cells numbers the rows.
pub struct TypedColumn {
    /// Its place in the sheet, if it is one of the file's columns.
    pub source: Option<usize>,
    /// Its cells, if a formula made them.
    pub derived: Option<Derived>,
    /// Its type, with the conventions that its cells show.
    pub kind: ValueType,
    /// The canonical text of each spelling, item or row's number. It is empty for a missing cell.
    pub canonical: Texts,
}

pub(super) const NONE_PASSES: &str = "no row passes `where`";

/// The table with its warnings, or its errors.
pub(super) fn read(
    statement: &Table,
    inputs: &Inputs,
    keep: Keep,
    words: &WordLists,
) -> Result<(TypedTable, Vec<Diagnostic>), Vec<Diagnostic>> {
    let ((wanted, spans), file) = (headers(statement), &statement.source.span);
    let sheet = read_sheet(statement, inputs, keep, &wanted).map_err(|errors| {
        let place = |error: &DataError| wanted.iter().position(|name| Some(*name) == error.column.as_deref());
        let located = |mut error: DataError| {
            let span = place(&error).map_or(file, |at| spans[at]);
            if let Some(help) = error.help.as_mut().filter(|_| span.start > file.end) {
                help.push_str("; in `where`, a text to compare with stands in double quotes");
            }
            data_error(error, Some(span))
        };
        errors.into_iter().map(located).collect::<Vec<_>>()
    })?;
    let (frozen, none) =
        (inputs.frozen.as_ref().and_then(|all| all.get(&statement.name)), Conventions::new());
    prepare(statement, sheet, &wanted, words, frozen.map_or(&none, |it| &it.conventions))
}

/// The headers that a statement reads, each with the first place that names it.
pub(super) fn headers(statement: &Table) -> (Vec<&str>, Vec<&Span>) {
    let mut seen = HashSet::new();
    statement.formulas().flat_map(Formula::headers).filter(|(name, _)| seen.insert(*name)).unzip()
}

/// Filters the rows of a sheet that was read for those headers, and types its columns.
pub(super) fn prepare(
    statement: &Table,
    mut sheet: Sheet,
    wanted: &[&str],
    words: &WordLists,
    given: &Conventions,
) -> Result<(TypedTable, Vec<Diagnostic>), Vec<Diagnostic>> {
    let (file, missing) = (&statement.source.span, &statement.source.options.missing[..]);
    let mut notices: Vec<_> =
        std::mem::take(&mut sheet.notices).into_iter().map(|notice| (notice, file)).collect();

    notices.extend(hidden_headers(statement, &sheet, wanted).map(|notice| (notice, file)));

    let mut conventions = Conventions::new();
    if let Some(filter) = &statement.filter {
        let mut deriver = Deriver {
            sheet: &sheet,
            wanted,
            missing,
            words,
            given,
            fitting: Conventions::new(),
            notices: Vec::new(),
        };
        let passes = deriver.passes(filter, &statement.columns);
        let passes = passes.map_err(|(error, span)| vec![data_error(error, span.as_ref().or(Some(file)))])?;
        notices.extend(deriver.notices.into_iter().map(|notice| (notice, file)));
        conventions = deriver.fitting;
        if !passes.is_empty() && !passes.contains(&true) {
            let help = "check its constants: text is compared with its case, unless its column is `folded`";
            notices.push((Notice::new(format!("{}: {NONE_PASSES}", sheet.origin), help), file));
        }
        sheet.retain(&passes);
    }

    let one = |column| {
        let mut deriver = Deriver {
            sheet: &sheet,
            wanted,
            missing,
            words,
            given,
            fitting: Conventions::new(),
            notices: Vec::new(),
        };
        typed(column, &mut deriver).map(|typed| (typed, deriver.notices, deriver.fitting))
    };
    let results = sheet.map_all(Vec::from_iter(&statement.columns), one);
    let (mut columns, mut errors) = (Vec::new(), Vec::new());
    for (declared, result) in statement.columns.iter().zip(results) {
        match result {
            Ok((column, own, fitting)) => {
                conventions.extend(fitting);
                columns.push(column);
                notices.extend(own.into_iter().map(|notice| (notice, &declared.span)));
            }
            Err(error) => errors.push(data_error(error, Some(&declared.span))),
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    // Several formulas can read one header.
    let mut said = HashSet::new();
    notices.retain(|(notice, _)| said.insert(notice.message.clone()));
    let warnings = notices.into_iter().map(|(notice, span)| data_warning(notice, Some(span))).collect();
    Ok((TypedTable { sheet, columns, conventions }, warnings))
}

/// Ties between numbered rows are broken by a hash of all their cells, which is made as the rows pass. A cell whose
/// value has other spellings is left out of it, and counts through that value.
fn read_sheet(
    statement: &Table,
    inputs: &Inputs,
    keep: Keep,
    wanted: &[&str],
) -> Result<Sheet, Vec<DataError>> {
    let hash_rows = statement.columns.iter().any(|column| column.formula == Formula::Row);
    let is_respelt = |column: &&Column| {
        column.kind.value_type() != ValueType::Text || column.formula.cleaners().next().is_some()
    };
    let respelt = statement.columns.iter().filter(|_| hash_rows).filter(is_respelt);
    let unhashed: Vec<&str> =
        respelt.flat_map(|column| column.formula.headers()).map(|(name, _)| name).collect();
    let request = Request::new(&statement.source.options, wanted, keep);
    inputs.read(&statement.name, &statement.source, &Request { hash_rows, unhashed: &unhashed, ..request })
}

/// `file` and `row` mean what they always do, which can surprise where the file has such a header. An id
/// `= row` is plain enough.
fn hidden_headers(statement: &Table, sheet: &Sheet, wanted: &[&str]) -> impl Iterator<Item = Notice> {
    let is_id = |formula: &Formula| {
        statement
            .columns
            .iter()
            .any(|column| column.formula == Formula::Row && std::ptr::eq(&column.formula, formula))
    };
    let words = [(Formula::File, "file", "name of the file"), (Formula::Row, "row", "number of the row")];
    words.into_iter().filter_map(move |(meant, word, meaning)| {
        let is_used = statement
            .formulas()
            .filter(|formula| !is_id(formula))
            .flat_map(Formula::parts)
            .any(|part| *part == meant);
        let is_hidden = sheet.headers.iter().any(|header| header == word) && !wanted.contains(&word);
        (is_used && is_hidden).then(|| {
            let message = format!(
                "{}: the bare word {word} gives the {meaning}, and not the column with that header",
                sheet.origin
            );
            Notice::new(message, format!("for the column, write its header in backticks: `{word}`"))
        })
    })
}

fn typed(column: &Column, deriver: &mut Deriver) -> Result<TypedColumn, DataError> {
    let (sheet, kind, given) = (deriver.sheet, column.kind.value_type(), deriver.given.get(&column.name));
    let (source, derived, values) = match &column.formula {
        Formula::Row => {
            let mut canonical = Texts::new();
            (0..sheet.rows).for_each(|row| _ = canonical.push(&sheet.number(row).to_string()));
            return Ok(TypedColumn { source: None, derived: None, kind, canonical });
        }
        Formula::Header(name, _) => {
            let source = deriver.place(name);
            (Some(source), None, sheet.values_given(source, kind, deriver.missing, given)?)
        }
        formula => {
            let derived = deriver.derive(formula)?;
            if matches!(column.kind, ColumnKind::Object { .. }) {
                refuse_several_ids(column, &derived, sheet)?;
            }
            let values = derived.values(sheet, &column.name, kind, given)?;
            (None, Some(derived), values)
        }
    };
    deriver.fitting.extend(values.fitting.map(|fitting| (column.name.clone(), fitting)));
    deriver.notices.extend(values.notices.into_iter().chain(values.loss));
    Ok(TypedColumn { source, derived, kind: values.kind, canonical: values.canonical })
}

fn refuse_several_ids(column: &Column, derived: &Derived, sheet: &Sheet) -> Result<(), DataError> {
    let Some(row) = (0..sheet.rows).find(|&row| derived.row(row).len() > 1) else { return Ok(()) };
    let [first, second] = [0, 1].map(|at| excerpt(derived.items.get(derived.row(row)[at])));
    let message = format!(
        "{}: column {} gets several ids, such as {first} and {second}",
        sheet.place(row),
        excerpt(&column.name)
    );
    Err(DataError::new(message)
        .help("a cell holds one object: narrow the formula, or make it a column of values"))
}
