//! Theorem 1: any specification has an equivalent one that merges only cells.
//!
//! Each object becomes a value that is its name. A variable never stands in both an object column and
//! a value column, and no rule merges a cell of one with a cell of the other, so these values meet no
//! ordinary value, not even an equal one, and enter no similarity's corpus.

mod files;
mod picks;
mod rewrite;

use std::path::{Path, PathBuf};

use laceplus_data::{Staged, canonical};
use laceplus_model::sets::sorted;
use laceplus_model::{Diagnostic, Failure, Spec, ValueType, quote_text};
use laceplus_store::{Database, TableColumn};

const SPEC: &str = "spec.lace";

const HEADER: &str = "\
# Written by `laceplus localize`. It has value rules only, and its solutions match the original's one
# for one (Theorem 1 of Bienvenu, Cima, Gutiérrez-Basulto and Ibáñez-García, KR 2023).
#
# Each id is now a value, such as \"author:a1\". Two objects are merged in a solution of the original
# exactly when the cells that hold them are merged here. The rules named `global_…` make that so for
# all the cells of an object at once. Tables, columns and rows keep their names and numbers.

";

/// Writes the rewritten specification and its data into a folder, whole or not at all, and over none
/// of `inputs`. Returns the path of the specification.
pub fn localize(db: &Database, directory: &Path, inputs: &[PathBuf]) -> Result<PathBuf, Failure> {
    if db.tolerate {
        return Err(Diagnostic::error(
            "localize",
            "a specification cannot say that violations are tolerated",
        )
        .help("localize without --tolerate, and use it on the result: it exempts the same matches there")
        .into());
    }
    if db.frozen.is_some() {
        let error =
            Diagnostic::error("localize", "a specification cannot say that its statistics are frozen");
        return Err(error.help("localize without --statistics").into());
    }
    refuse_lookalikes(&db.spec)?;
    let picks = picks::Picks::new(db);
    let ordered = sorted(rewrite::ordered_columns(&db.spec).into_iter().chain(picks.ordered));
    refuse_misread_cells(db, &ordered)?;
    let mut spec = Spec { picks: picks.statements, ..rewrite::spec(db, &ordered) };
    let mut staged = Staged::directory(directory, inputs)?;
    files::write(db, &mut spec, &picks.undeclared, &mut staged)?;

    let text = format!("{HEADER}{}", laceplus_syntax::print(&spec));
    // Short forms are written out and rules are added, so the text can outgrow a limit.
    if let Err(faults) = laceplus_syntax::parse(SPEC, &text) {
        let fault = faults.iter().find(|fault| fault.severity == laceplus_model::Severity::Error);
        let cause = fault.map_or("", |fault| &fault.message);
        return Err(Diagnostic::error(
            "localize",
            format!("the rewritten specification is not valid: {cause}"),
        )
        .help("leave out the object columns and statements that you do not need")
        .into());
    }
    let written = staged.write(SPEC, |out| out.write_all(text.as_bytes()));
    written.and_then(|()| staged.commit())?;
    Ok(directory.join(SPEC))
}

/// Entities' names go into cells and columns' names into headers, and both are cleaned when read.
fn refuse_lookalikes(spec: &Spec) -> Result<(), Failure> {
    let columns = spec.tables.iter().map(|table| table.columns.iter().map(|column| &column.name).collect());
    for names in columns.chain([Vec::from_iter(&spec.entities)]) {
        let cleaned = sorted(names.into_iter().map(|name| (canonical(name, ValueType::Text), name)));
        if let Some(pair) = cleaned.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let message = format!("the names `{}` and `{}` would be read as one", pair[0].1, pair[1].1);
            return Err(Diagnostic::error("localize", message).help("rename one of them").into());
        }
    }
    Ok(())
}

/// A cell that its column's type cannot read stays text, and must do so under the type that is written out.
fn refuse_misread_cells(db: &Database, ordered: &[TableColumn]) -> Result<(), Failure> {
    for &TableColumn { table, column } in ordered {
        let (cells, declared) = (&db.tables[table].columns[column], &db.spec.tables[table].columns[column]);
        let mut texts = sorted(cells.all_own()).into_iter().map(|value| db.values.get(value));
        if let Some(text) = texts.find(|text| canonical(text, rewrite::canonical_type(cells.kind)) != *text) {
            let message = format!(
                "the cell {} is not of its column's type, and would be read as one that is",
                quote_text(text)
            );
            let error = Diagnostic::error("localize", message).at(declared.span.clone(), "in this column");
            return Err(error.help("correct the cell, or list it as missing").into());
        }
    }
    Ok(())
}
