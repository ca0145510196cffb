//! The data of a localized specification. Cells hold values as they were compared, so the files need
//! no types and no markers for missing cells.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use laceplus_data::{Staged, TableFormat, write_table};
use laceplus_model::sets::sorted;
use laceplus_model::{
    Diagnostic, Failure, Filter, FilterTerm, Formula, Function, Node, ReadOptions, Relation, Row, Source,
    Spec, Table, Value, ValueType, WordList,
};
use laceplus_store::{Database, Item};
use serde::Serializer;

use crate::names::Names;

/// Writes the tables, the word lists, the listed similarities and the decisions, and makes `spec` read those files.
/// Each table keeps its `undeclared` columns, under those headers.
pub fn write(
    db: &Database,
    spec: &mut Spec,
    undeclared: &[Vec<(usize, String)>],
    staged: &mut Staged,
) -> Result<(), Failure> {
    let mut files = Files { staged, names: Names::default() };
    for ((statement, table), undeclared) in spec.tables.iter_mut().zip(&db.tables).zip(undeclared) {
        files.table(db, statement, table, undeclared)?;
    }
    let mut copies = BTreeMap::new();
    for list in spec.compared_word_lists().filter(|list| list.path().is_some()) {
        if !copies.contains_key(&list.name) {
            copies.insert(list.name.clone(), files.words(list)?);
        }
        list.name = copies[&list.name].clone();
    }
    for (number, similarity) in spec.similarities.iter_mut().enumerate() {
        if let Relation::Listed(source) = &mut similarity.relation {
            let (name, pairs) = (similarity.name.as_deref().unwrap_or_default(), listed(db, number)?);
            let cell = |row: usize, side: usize| pairs[row][side].into();
            *source = files.write(name, &["a", "b"].map(String::from), pairs.len(), &cell)?;
        }
    }
    spec.decisions.clear();
    if !db.decisions.is_empty() {
        let cell = |row: usize, place: usize| match (&db.decisions[row], place) {
            (decision, 0) => first_cell(db, decision.pair.0).into(),
            (decision, 1) => first_cell(db, decision.pair.1).into(),
            (decision, _) => if decision.accept { "accept" } else { "reject" }.into(),
        };
        let headers = ["left", "right", "decision"].map(String::from);
        spec.decisions.push(files.write("decisions", &headers, db.decisions.len(), &cell)?);
    }
    Ok(())
}

struct Files<'a> {
    staged: &'a mut Staged,
    names: Names,
}

impl Files<'_> {
    /// Writes a table with its formulas worked out. A list is written as JSON, and a row that a filter left out
    /// as an empty one that the new filter leaves out.
    fn table(
        &mut self,
        db: &Database,
        statement: &mut Table,
        table: &laceplus_store::Table,
        undeclared: &[(usize, String)],
    ) -> Result<(), Failure> {
        let mut headers: Vec<String> = statement.columns.iter().map(|column| column.name.clone()).collect();
        let mut others = Vec::new();
        for (place, header) in undeclared {
            let values = table.sheet.values(*place, ValueType::Text, &statement.source.options.missing)?;
            others.push((values.canonical, &table.sheet.columns[*place].codes));
            headers.push(header.clone());
        }
        let mut names = Names::taken(headers.iter().map(String::as_str));
        // Without its number, a row of missing cells would be skipped, and later rows renumbered.
        headers.insert(0, names.fresh("row"));
        let kept = table.sheet.is_filtered().then(|| names.fresh("kept"));
        headers.extend(kept.clone());
        statement.filter = kept.map(|kept| Filter::Present(FilterTerm::Formula(Formula::Header(kept, 0..0))));
        for (declared, column) in statement.columns.iter_mut().zip(&table.columns) {
            let header = Formula::Header(declared.name.clone(), 0..0);
            let is_list = declared.formula.is_list() && !column.holds_objects();
            declared.formula =
                if is_list { Formula::Each(Function::Items, Box::new(header)) } else { header };
        }
        let cell = |line: usize, place: usize| {
            let Some(c) = place.checked_sub(1) else { return (line + 1).to_string().into() };
            let Some(row) = table.sheet.numbered(line + 1).map(Row::at) else { return "".into() };
            match table.columns.get(c) {
                None => match others.get(c - table.columns.len()) {
                    Some((values, codes)) => values.get(codes[row.index()]).into(),
                    None => "yes".into(),
                },
                Some(column) if column.data[row].is_none() => "".into(),
                Some(column) if column.holds_objects() => db.name(column.node(row)).into(),
                Some(column) if statement.columns[c].formula.is_list() => {
                    let texts = sorted(column.own(row).iter().map(|&value| db.values.get(value)));
                    serde_json::Value::from(texts).to_string().into()
                }
                Some(column) => db.values.get(column.data[row].value()).into(),
            }
        };
        let lines = table.sheet.rows.checked_sub(1).map_or(0, |last| table.sheet.number(last));
        statement.source = self.write(&statement.name, &headers, lines, &cell)?;
        Ok(())
    }

    /// Writes a word list, and gives its path. It is read with no options, and JSON leaves nothing to guess.
    fn words(&mut self, list: &WordList) -> Result<String, Failure> {
        let path = format!("{}.jsonl", self.names.file("words"));
        let pairs = &list.pairs;
        let cell = |row: usize, side: usize| [&pairs[row].0, &pairs[row].1][side].into();
        let headers = ["word", "replacement"].map(String::from);
        self.staged.write(&path, |out| write_json_lines(out, &headers, pairs.len(), &cell))?;
        Ok(path)
    }

    /// Writes a table, and gives the way to read it back with nothing left to guess.
    fn write<'c>(
        &mut self,
        name: &str,
        headers: &[String],
        rows: usize,
        cell: &dyn Fn(usize, usize) -> Cow<'c, str>,
    ) -> Result<Source, Failure> {
        let stem = self.names.file(name);
        // A zero byte makes a file count as binary, and only JSON can escape it.
        let has_zero = |row| (0..headers.len()).any(|column| cell(row, column).contains('\0'));
        if headers.iter().any(|header| header.contains('\0')) || (0..rows).any(has_zero) {
            let path = format!("{stem}.jsonl");
            let written = self.staged.write(&path, |out| write_json_lines(out, headers, rows, cell));
            return written
                .map(|()| Source { paths: vec![path], options: ReadOptions::default(), span: 0..0 })
                .map_err(Failure::from);
        }
        let path = format!("{stem}.csv");
        // An escaped formula would be read as another value.
        let format = TableFormat::Csv { raw: true };
        let written = self.staged.write(&path, |out| write_table(out, format, headers, rows, cell).map(drop));
        written?;
        let options = ReadOptions {
            encoding: Some("utf-8".to_owned()),
            delimiter: Some(b','),
            quote: Some(Some(b'"')),
            header: Some(1),
            ..ReadOptions::default()
        };
        Ok(Source { paths: vec![path], options, span: 0..0 })
    }
}

fn write_json_lines<'c>(
    out: &mut dyn Write,
    headers: &[String],
    rows: usize,
    cell: &dyn Fn(usize, usize) -> Cow<'c, str>,
) -> io::Result<()> {
    (0..rows).try_for_each(|row| {
        let fields = headers.iter().enumerate().map(|(column, header)| (header, cell(row, column)));
        serde_json::Serializer::new(&mut *out).collect_map(fields)?;
        writeln!(out)
    })
}

/// The pairs of different values that a listed similarity relates, whatever types its file was read as.
fn listed(db: &Database, similarity: usize) -> Result<Vec<[&str; 2]>, Failure> {
    let values: Vec<Value> = Value::below(db.values.len()).collect();
    let pairs = db.similarities[similarity].join(&values, None, usize::MAX, &|| false).map_err(|_| {
        Failure::Internal(Diagnostic::error(
            "localize",
            "the pairs of a listed similarity could not be read back",
        ))
    })?;
    let texts = pairs.into_iter().filter(|(v, w)| v != w).map(|(v, w)| (db.values.get(v), db.values.get(w)));
    Ok(sorted(texts.map(|(v, w)| [v.min(w), v.max(w)])))
}

/// The name of a cell, or of one that holds an object: Γ_global merges it with all the others.
fn first_cell(db: &Database, node: Node) -> String {
    let cell = db.positions(node).next().map(Item::Cell);
    cell.map(|cell| db.item_name(cell)).unwrap_or_default()
}
