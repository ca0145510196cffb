//! Reads a specification's files and interns their cells.

use std::collections::BTreeMap;
use std::path::PathBuf;

use laceplus_data::{DataError, Interner, Keep, Notice, Sheet, Texts, ValueType, canonical};
use laceplus_syntax::{self as syntax, ColumnKind, Comparison, Diagnostic, Head, Operand, Span, Spec, Term};
use rayon::prelude::*;

use super::{Column, Content, Database, Item, NONE, Table, advice, bodies, decisions, similar};
use crate::{Budget, Lists};

/// Where a specification's data comes from.
#[derive(Default)]
pub struct Inputs<'a> {
    /// The folder that the specification's paths are relative to.
    pub directory: PathBuf,
    /// A header and rows, by the name of the table or listed similarity whose file they replace.
    pub memory: BTreeMap<&'a str, (&'a [String], &'a [Vec<String>])>,
    /// Decision files, beside those that the specification names.
    pub decisions: &'a [PathBuf],
    /// See [`Database::tolerate`].
    pub tolerate: bool,
}

/// Every error and warning of a load that failed.
pub type Refusal = Vec<Diagnostic>;

impl Inputs<'_> {
    /// Reads the file of a table or listed similarity, unless its rows are in memory.
    pub(super) fn read(
        &self,
        name: &str,
        source: &syntax::Source,
        wanted: &[&str],
    ) -> Result<Sheet, Vec<DataError>> {
        match self.memory.get(name) {
            Some((header, rows)) => Sheet::from_rows(name, header, rows, wanted),
            None => {
                laceplus_data::read(&self.directory.join(&source.path), &source.options, wanted, Keep::All)
            }
        }
    }
}

pub(super) fn data_error(error: DataError, span: Option<&Span>) -> Diagnostic {
    annotate(Diagnostic::error("data", error.message), error.help, span)
}

pub(super) fn data_warning(notice: Notice, span: Option<&Span>) -> Diagnostic {
    annotate(Diagnostic::warning("data", notice.message), notice.help, span)
}

fn annotate(mut diagnostic: Diagnostic, help: Option<String>, span: Option<&Span>) -> Diagnostic {
    diagnostic.help = help;
    diagnostic.labels.extend(span.map(|span| (span.clone(), "read here".to_owned())));
    diagnostic
}

/// A table whose cells are cleaned but not yet interned.
struct Cleaned {
    table: Table,
    /// For each column, the canonical text of each spelling.
    texts: Vec<Texts>,
    warnings: Vec<Diagnostic>,
}

impl Database {
    /// Reads the data of a specification. Returns it with the warnings.
    pub fn load(
        spec: Spec,
        inputs: &Inputs,
        budget: &Budget,
    ) -> Result<(Database, Vec<Diagnostic>), Refusal> {
        let read: Vec<_> =
            budget.stage("read", || spec.tables.par_iter().map(|table| clean(table, inputs)).collect());
        let (mut tables, mut texts, mut diagnostics) = (Vec::new(), Vec::new(), Vec::new());
        for result in read {
            match result {
                Ok(cleaned) => {
                    tables.push(cleaned.table);
                    texts.push(cleaned.texts);
                    diagnostics.extend(cleaned.warnings);
                }
                Err(errors) => diagnostics.extend(errors),
            }
        }
        if tables.len() < spec.tables.len() {
            return Err(diagnostics);
        }
        budget.count("read", "rows", tables.iter().map(|table| table.rows as usize).sum());
        let cells: usize = tables.iter().map(|table| table.rows as usize * table.columns.len()).sum();
        if cells > i32::MAX as usize {
            return Err(vec![Diagnostic::error(
                "limit",
                format!("{cells} cells pass the limit of {}", i32::MAX),
            )]);
        }

        let mut db = budget.stage("intern", || intern(spec, tables, texts, inputs));
        let decided = decisions::read(&mut db, inputs, &mut diagnostics);
        number_cells(&mut db, decided.iter().map(|decision| decision.pair));
        db.decisions = decided.into_iter().filter_map(|decision| decision.numbered(&db)).collect();
        budget.count("intern", "objects", db.objects() as usize);
        budget.count("intern", "values", db.values.len());

        let mut advice = Vec::new();
        (db.similarities, ()) = budget.stage("prepare", || {
            rayon::join(|| similar::prepare(&db, inputs, &mut diagnostics), || advice = advice::warnings(&db))
        });
        diagnostics.extend(advice);
        if diagnostics.iter().any(|diagnostic| diagnostic.severity == syntax::Severity::Error) {
            return Err(diagnostics);
        }
        Ok((db, diagnostics))
    }
}

fn clean(statement: &syntax::Table, inputs: &Inputs) -> Result<Cleaned, Refusal> {
    let in_file =
        |column: &&syntax::Column| !matches!(column.kind, ColumnKind::Object { numbered: true, .. });
    let wanted: Vec<&str> =
        statement.columns.iter().filter(in_file).map(|column| column.name.as_str()).collect();
    let locate = |error: DataError| {
        let column = statement.columns.iter().find(|column| Some(&column.name) == error.column.as_ref());
        data_error(error, Some(column.map_or(&statement.source.span, |column| &column.span)))
    };
    let mut sheet = inputs
        .read(&statement.name, &statement.source, &wanted)
        .map_err(|errors| errors.into_iter().map(locate).collect::<Refusal>())?;
    let notices = std::mem::take(&mut sheet.notices).into_iter();
    let mut warnings: Vec<_> =
        notices.map(|notice| data_warning(notice, Some(&statement.source.span))).collect();

    let mut found = sheet.wanted.iter().copied();
    let sources: Vec<_> =
        statement.columns.iter().map(|c| in_file(&c).then(|| found.next()).flatten()).collect();
    let read = |(column, source): (&syntax::Column, &Option<usize>)| {
        let kind = if let ColumnKind::Value(kind) = column.kind { kind } else { ValueType::Text };
        source.map(|source| sheet.values(source, kind, &statement.source.options.missing)).transpose()
    };
    let values: Vec<_> = statement.columns.par_iter().zip(&sources).map(read).collect();

    let (mut columns, mut texts, mut errors) = (Vec::new(), Vec::new(), Vec::new());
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
        let content = match declared.kind {
            ColumnKind::Object { entity, .. } => Content::Objects(entity),
            ColumnKind::Value(_) => Content::Fixed,
        };
        columns.push(Column { data: Vec::new(), content, source, kind, family: 0 });
        texts.push(canonical);
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    Ok(Cleaned { table: Table { rows: sheet.rows as u32, columns, sheet }, texts, warnings })
}

fn intern(spec: Spec, mut tables: Vec<Table>, texts: Vec<Vec<Texts>>, inputs: &Inputs) -> Database {
    // One job for each entity's ids and a last one for all values, as each fills its own interner.
    let mut jobs: Vec<Vec<(&mut Column, &Sheet, Texts)>> =
        (0..=spec.entities.len()).map(|_| Vec::new()).collect();
    for (table, texts) in tables.iter_mut().zip(texts) {
        for (column, texts) in table.columns.iter_mut().zip(texts) {
            let job =
                if let Content::Objects(entity) = column.content { entity } else { spec.entities.len() };
            jobs[job].push((column, &table.sheet, texts));
        }
    }
    let fill = |job: Vec<(&mut Column, &Sheet, Texts)>| {
        let mut interner = Interner::new();
        for (column, sheet, texts) in job {
            let numbers = intern_filled(&mut interner, &texts);
            column.data = match column.source {
                Some(source) => {
                    sheet.columns[source].codes.iter().map(|&code| numbers[code as usize]).collect()
                }
                None => numbers,
            };
        }
        interner
    };
    let mut ids: Vec<Interner> = jobs.into_par_iter().with_max_len(1).map(fill).collect();
    let mut values = ids.pop().unwrap_or_default();
    intern_constants(&spec, &tables, &mut values);

    let mut first_objects = vec![0];
    for (entity, ids) in ids.iter().enumerate() {
        first_objects.push(first_objects[entity] + ids.len() as u32);
    }
    let mut object_columns = Vec::new();
    for (t, table) in tables.iter_mut().enumerate() {
        for (c, column) in table.columns.iter_mut().enumerate() {
            if let Content::Objects(entity) = column.content {
                column.data.iter_mut().filter(|id| **id != NONE).for_each(|id| *id += first_objects[entity]);
                object_columns.push((t, c));
            }
        }
    }
    let nodes = first_objects[ids.len()];
    let places = object_columns.iter().zip(0..).flat_map(|(&(t, c), number)| {
        let rows = tables[t].columns[c].data.iter().zip(0..).filter(|(object, _)| **object != NONE);
        rows.map(move |(&object, row)| (object, (number, row)))
    });
    let occurrences = Lists::new(nodes as usize, places);

    let listed = spec.similarities.iter().filter_map(|similarity| match &similarity.relation {
        syntax::Relation::Listed(source) => Some((similarity.name.as_deref()?, source)),
        syntax::Relation::Computed(_) => None,
    });
    let sources = spec.tables.iter().map(|table| (table.name.as_str(), &table.source)).chain(listed);
    let on_disk = sources.filter(|(name, _)| !inputs.memory.contains_key(name));
    Database {
        files: on_disk.map(|(_, source)| inputs.directory.join(&source.path)).collect(),
        spec,
        tables,
        values,
        similarities: Vec::new(),
        decisions: Vec::new(),
        tolerate: inputs.tolerate,
        ids,
        first_objects,
        cell_columns: Vec::new(),
        nodes,
        occurrences,
        object_columns,
        neighbours: similar::Cache::default(),
    }
}

/// The number of each text, and [`NONE`] for an empty one. They go in batches, whose cache misses overlap.
fn intern_filled(interner: &mut Interner, texts: &Texts) -> Vec<u32> {
    let (count, mut filled) = (texts.len() as u32, Vec::with_capacity(texts.len()));
    for start in (0..count).step_by(256) {
        let batch = (start..count.min(start + 256)).map(|at| texts.get(at));
        interner.intern_all(batch.filter(|text| !text.is_empty()), &mut filled);
    }
    let mut filled = filled.into_iter();
    texts.iter().map(|text| if text.is_empty() { NONE } else { filled.next().unwrap_or(NONE) }).collect()
}

/// Interns each constant as [`Database::constant_in`] and [`Database::constant_beside`] will look for it.
fn intern_constants(spec: &Spec, tables: &[Table], values: &mut Interner) {
    for body in bodies(spec) {
        for atom in &body.atoms {
            for (term, column) in atom.terms.iter().zip(&tables[atom.table].columns) {
                if let Term::Constant(text) = term {
                    values.intern(&canonical(text, column.kind));
                }
            }
        }
        for literal in &body.literals {
            let (Comparison::Similar(_, u, v)
            | Comparison::Dissimilar(_, u, v)
            | Comparison::Different(u, v)) = &literal.comparison
            else {
                continue;
            };
            for pair in [(u, v), (v, u)] {
                match pair {
                    (Operand::Constant(text), Operand::Variable(z)) => {
                        let place = body.variables[*z].places[0];
                        let kind = tables[body.atoms[place.atom].table].columns[place.column].kind;
                        values.intern(&canonical(text, kind));
                    }
                    (Operand::Constant(text), _) => _ = values.intern(text),
                    _ => {}
                }
            }
        }
    }
}

/// Gives nodes to the cells of each column that a rule or decision merges, and families to all columns.
fn number_cells(db: &mut Database, decided: impl Iterator<Item = (Item, Item)>) {
    let mut links = Vec::new();
    for clause in db.spec.rules.iter().flat_map(|rule| &rule.clauses) {
        if let Head::Cells(a, b) = clause.head {
            links.push([a, b].map(|place| (clause.body.atoms[place.atom].table, place.column)));
        }
    }
    for pair in decided {
        if let (Item::Cell { table, column, .. }, Item::Cell { table: t, column: c, .. }) = pair {
            links.push([(table, column), (t, c)]);
        }
    }
    let links = crate::sets::sorted(links);
    for (family, column) in db.tables.iter_mut().flat_map(|table| &mut table.columns).enumerate() {
        column.family = family;
    }
    for link in &links {
        let [kept, dropped] = link.map(|(t, c)| db.tables[t].columns[c].family);
        let columns = db.tables.iter_mut().flat_map(|table| &mut table.columns);
        columns.filter(|column| column.family == dropped).for_each(|column| column.family = kept);
    }
    for (t, c) in crate::sets::sorted(links.into_iter().flatten()) {
        db.tables[t].columns[c].content = Content::Cells(db.nodes);
        db.cell_columns.push((db.nodes, t, c));
        db.nodes += db.tables[t].rows;
    }
}
