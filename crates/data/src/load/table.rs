//! Reads one table, and gives its declared columns their types.

use laceplus_model::{Column, ColumnKind, Diagnostic, Table, ValueType};
use rayon::prelude::*;

use super::{Inputs, data_error, data_warning};
use crate::request::Request;
use crate::{DataError, Keep, Sheet, Texts};

/// A table whose cells are cleaned but not yet interned.
pub struct TypedTable {
    /// The columns that were kept, as written.
    pub sheet: Sheet,
    /// In the order of the table statement.
    pub columns: Vec<TypedColumn>,
}

/// A declared column.
pub struct TypedColumn {
    /// Its place in the sheet, unless it numbers the rows.
    pub source: Option<usize>,
    /// Its type, with the conventions that its cells show.
    pub kind: ValueType,
    /// The canonical text of each spelling, or of each row's number. It is empty for a missing cell.
    pub canonical: Texts,
}

/// The table with its warnings, or its errors.
pub(super) fn read(
    statement: &Table,
    inputs: &Inputs,
) -> Result<(TypedTable, Vec<Diagnostic>), Vec<Diagnostic>> {
    let in_file = |column: &&Column| !matches!(column.kind, ColumnKind::Object { numbered: true, .. });
    let wanted: Vec<&str> =
        statement.columns.iter().filter(in_file).map(|column| column.name.as_str()).collect();
    let locate = |error: DataError| {
        let column = statement.columns.iter().find(|column| Some(&column.name) == error.column.as_ref());
        data_error(error, Some(column.map_or(&statement.source.span, |column| &column.span)))
    };
    // Ties between numbered rows are broken by all their cells, hashed in turn after any id declared earlier.
    // Where the number comes first, the hash can be made as the rows pass.
    let objects =
        || statement.columns.iter().filter(|column| matches!(column.kind, ColumnKind::Object { .. }));
    let numbered_later = !objects().skip(1).all(|column| in_file(&column));
    let request = Request {
        hash_rows: !numbered_later && !objects().all(|column| in_file(&column)),
        ..Request::new(
            &statement.source.options,
            &wanted,
            if numbered_later { Keep::All } else { inputs.keep },
        )
    };
    let mut sheet = inputs
        .read(&statement.name, &statement.source, &request)
        .map_err(|errors| errors.into_iter().map(locate).collect::<Vec<_>>())?;
    let notices = std::mem::take(&mut sheet.notices).into_iter();
    let mut warnings: Vec<_> =
        notices.map(|notice| data_warning(notice, Some(&statement.source.span))).collect();

    let mut found = sheet.wanted.iter().copied();
    let sources: Vec<_> =
        statement.columns.iter().map(|c| in_file(&c).then(|| found.next()).flatten()).collect();
    let read = |(column, source): (&Column, &Option<usize>)| {
        let kind = if let ColumnKind::Value(kind) = column.kind { kind } else { ValueType::Text };
        source.map(|source| sheet.values(source, kind, &statement.source.options.missing)).transpose()
    };
    let values: Vec<_> = statement.columns.par_iter().zip(&sources).map(read).collect();

    let (mut columns, mut errors) = (Vec::new(), Vec::new());
    for ((declared, source), values) in statement.columns.iter().zip(sources).zip(values) {
        let (canonical, kind) = match values {
            Ok(Some(values)) => {
                warnings.extend(values.notices.into_iter().map(|n| data_warning(n, Some(&declared.span))));
                (values.canonical, values.kind)
            }
            Ok(None) => {
                let mut numbers = Texts::new();
                (1..=sheet.rows).for_each(|row| _ = numbers.push(&row.to_string()));
                (numbers, ValueType::Text)
            }
            Err(error) => {
                errors.push(data_error(error, Some(&declared.span)));
                continue;
            }
        };
        columns.push(TypedColumn { source, kind, canonical });
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    Ok((TypedTable { sheet, columns }, warnings))
}
