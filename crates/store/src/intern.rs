//! Interns the cells of a specification's tables.

use laceplus_data::{Derived, Interner, Loaded, Sheet, Texts, TypedColumn, TypedTable, canonical};
use laceplus_model::{
    self as model, Budget, ColumnKind, Diagnostic, Head, IdVec, Key, Lists, Node, Operand, Row, Spec, Term,
    Thresholds, connect, sets,
};
use rayon::prelude::*;

use crate::database::Occurrence;
use crate::frequency::Frequencies;
use crate::lists::Made;
use crate::{
    Column, Content, Database, Dictionary, Item, Position, Table, TableColumn, advice, decisions, ranks,
    repeats, scores, similar, statistics,
};

impl Database {
    /// Interns the data of a specification. Returns it with the warnings, or else every error and warning.
    pub fn new(
        mut spec: Spec,
        loaded: Loaded,
        budget: &Budget,
    ) -> Result<(Database, Vec<Diagnostic>), Vec<Diagnostic>> {
        let Loaded { tables, warnings: mut diagnostics, listed, words, decisions, frozen, keep, skip_gone } =
            loaded;
        spec.compared_word_lists().for_each(|list| words.fill(list));
        let cells: usize = tables.iter().map(|table| table.sheet.rows * table.columns.len()).sum();
        if cells > i32::MAX as usize {
            return Err(vec![Diagnostic::error(
                "limit",
                format!("{cells} cells pass the limit of {}", i32::MAX),
            )]);
        }

        let mut db = budget.stage("intern", || intern(spec, tables, budget.thresholds));
        db.has_whole_rows = keep != laceplus_data::Keep::Wanted;
        let decided;
        (decided, db.skipped) = decisions::resolve(&db, decisions, skip_gone, &mut diagnostics);
        number_cells(&mut db, decided.iter().map(|decision| decision.pair));
        db.decisions = decided.into_iter().filter_map(|decision| decision.numbered(&db)).collect();
        (db.frozen, db.words) = (frozen, words);
        for file in listed {
            diagnostics.extend(file.diagnostics);
            db.listed.push(file.sheet);
        }
        diagnostics.extend(statistics::uncounted(&db));
        budget.count("intern", "objects", db.objects());
        budget.count("intern", "values", db.values.len());

        let (mut advice, mut repeats) = (Vec::new(), repeats::Repeats::default());
        (db.similarities, ()) = budget.stage("prepare", || {
            rayon::join(
                || similar::prepare(&db, &mut diagnostics),
                || (advice, repeats) = (advice::warnings(&db), repeats::find(&db)),
            )
        });
        (db.ranks, db.frequencies) = (ranks::prepare(&db, &mut diagnostics), Frequencies::new(&db));
        if !db.spec.scores.is_empty() {
            db.scores = budget.stage("prepare", || scores::prepare(&db, &mut diagnostics));
        }
        db.repeating = repeats.columns;
        diagnostics.extend(repeats.warnings.into_iter().chain(advice));
        if diagnostics.iter().any(|diagnostic| diagnostic.severity == model::Severity::Error) {
            return Err(diagnostics);
        }
        if !db.spec.averages.is_empty() {
            db.groups =
                budget.stage("average", || scores::groups(&db, budget)).map_err(|error| vec![error])?;
        }
        Ok((db, diagnostics))
    }
}

/// The canonical texts of a column, with the cells that a formula made.
type Pending = (Texts, Option<Derived>);

/// A table with no cell interned yet, and what is to be interned for each of its columns.
fn unfilled((statement, typed): (&model::Table, TypedTable)) -> (Table, Vec<Pending>) {
    let column = |(declared, typed): (&model::Column, TypedColumn)| {
        let content = match declared.kind {
            ColumnKind::Object { entity, .. } => Content::Objects(entity),
            ColumnKind::Value(_) => Content::Fixed,
        };
        (
            Column {
                data: IdVec::default(),
                content,
                source: typed.source,
                made: None,
                kind: typed.kind,
                family: 0,
            },
            (typed.canonical, typed.derived),
        )
    };
    let (columns, texts) = statement.columns.iter().zip(typed.columns).map(column).unzip();
    (
        Table { rows: typed.sheet.rows as u32, columns, sheet: typed.sheet, conventions: typed.conventions },
        texts,
    )
}

fn intern(spec: Spec, typed: Vec<TypedTable>, thresholds: Thresholds) -> Database {
    let (mut tables, texts): (Vec<Table>, Vec<Vec<Pending>>) =
        spec.tables.iter().zip(typed).map(unfilled).unzip();
    // One job for each entity's ids and a last one for all values, as each fills its own interner.
    let mut jobs: Vec<Vec<(&mut Column, &Sheet, Pending)>> =
        (0..=spec.entities.len()).map(|_| Vec::new()).collect();
    for (table, texts) in tables.iter_mut().zip(texts) {
        for (column, texts) in table.columns.iter_mut().zip(texts) {
            let job =
                if let Content::Objects(entity) = column.content { entity } else { spec.entities.len() };
            jobs[job].push((column, &table.sheet, texts));
        }
    }
    let fill = |job: Vec<(&mut Column, &Sheet, Pending)>| {
        let mut interner = Interner::new();
        let is_alone = job.len() == 1;
        for (column, sheet, (texts, derived)) in job {
            // The spellings of a column are distinct, and so are the numbers of the rows.
            let is_spelt = |source: usize| sheet.columns[source].spellings == texts;
            let is_distinct = is_alone && derived.is_none() && column.source.is_none_or(is_spelt);
            let numbers = if is_distinct && !texts.iter().any(str::is_empty) {
                interner = Interner::of_distinct(texts);
                (0..interner.len() as u32).map(Key::new).collect()
            } else {
                interner.reserve(texts.len());
                intern_filled(&mut interner, &texts)
            };
            column.data = match (column.source, derived) {
                (_, Some(derived)) => {
                    let made = column.made.insert(Made::new(derived, numbers));
                    let first = |row| made.set(row).first().map_or(Key::NONE, |&value| value.into());
                    Row::below(sheet.rows).map(first).collect()
                }
                (Some(source), None) => {
                    sheet.columns[source].codes.iter().map(|&code| numbers[code as usize]).collect()
                }
                (None, None) => numbers.into(),
            };
        }
        interner
    };
    let mut ids: Vec<Interner> = jobs.into_par_iter().with_max_len(1).map(fill).collect();
    let mut values = ids.pop().unwrap_or_default();
    if !intern_constants(&spec, &tables, &mut values) {
        // Few runs look a value up, and those make the hash table again.
        values = Interner::of_distinct(values.into_texts());
    }

    let mut first_objects = vec![Node::new(0)];
    for (entity, ids) in ids.iter().enumerate() {
        first_objects.push(first_objects[entity].plus(ids.len() as u32));
    }
    let mut object_columns = Vec::new();
    for (t, table) in tables.iter_mut().enumerate() {
        for (c, column) in table.columns.iter_mut().enumerate() {
            if let Content::Objects(entity) = column.content {
                column
                    .data
                    .iter_mut()
                    .filter(|id| id.is_some())
                    .for_each(|id| *id = first_objects[entity].plus(id.get()).into());
                object_columns.push(TableColumn { table: t, column: c });
            }
        }
    }
    let nodes = first_objects[ids.len()].index();
    let found = object_columns.iter().zip(0..).flat_map(|(at, column)| {
        let rows = tables[at.table].columns[at.column].data.numbered().filter(|(object, _)| object.is_some());
        rows.map(move |(object, row)| (object.node(), Occurrence { column, row }))
    });
    let occurrences = Lists::new(nodes, found);

    Database {
        skipped: Vec::new(),
        has_whole_rows: false,
        lasting: crate::lasting::Cache::new(ids.len(), tables.len()),
        spec,
        tables,
        values: Dictionary(values),
        thresholds,
        similarities: Vec::new(),
        scores: Vec::new(),
        decisions: Vec::new(),
        tolerate: false,
        frozen: None,
        words: Default::default(),
        listed: Vec::new(),
        ids,
        first_objects,
        cell_columns: Vec::new(),
        nodes,
        occurrences,
        object_columns,
        repeating: Vec::new(),
        neighbours: similar::Cache::default(),
        links: crate::links::Cache::default(),
        ranks: ranks::Ranks::default(),
        frequencies: Frequencies::default(),
        groups: Vec::new(),
    }
}

/// The number of each text, and [`Key::NONE`] for an empty one. They go in batches, whose cache misses overlap.
fn intern_filled(interner: &mut Interner, texts: &Texts) -> Vec<Key> {
    let (count, mut filled) = (texts.len() as u32, Vec::with_capacity(texts.len()));
    for start in (0..count).step_by(256) {
        let batch = (start..count.min(start + 256)).map(|at| texts.get(at));
        interner.intern_all(batch.filter(|text| !text.is_empty()), &mut filled);
    }
    let mut filled = filled.into_iter();
    texts
        .iter()
        .map(|text| if text.is_empty() { Key::NONE } else { filled.next().map_or(Key::NONE, Key::new) })
        .collect()
}

/// Interns each constant as [`Database::constant_in`] and [`Database::constant_beside`] will look for it, and says
/// whether there is any.
fn intern_constants(spec: &Spec, tables: &[Table], values: &mut Interner) -> bool {
    let mut constants = Vec::new();
    for body in spec.bodies() {
        for atom in &body.atoms {
            for (term, column) in atom.terms.iter().zip(&tables[atom.table].columns) {
                if let Term::Constant(text) = term {
                    constants.push(canonical(text, column.kind));
                }
            }
        }
        for literal in &body.literals {
            let Some([u, v]) = literal.comparison.operands() else { continue };
            for pair in [(u, v), (v, u)] {
                match pair {
                    (Operand::Constant(text), Operand::Variable(z)) => {
                        let place = body.variables[*z].places[0];
                        let kind = tables[body.atoms[place.atom].table].columns[place.column].kind;
                        constants.push(canonical(text, kind));
                    }
                    (Operand::Constant(text), _) => constants.push(text.to_string()),
                    _ => {}
                }
            }
        }
    }
    constants.iter().for_each(|text| _ = values.intern(text));
    !constants.is_empty()
}

/// Gives nodes to the cells of each column that a rule or decision merges, and families to all columns. A
/// column with lists gets nodes too, as only a state can give a cell a set.
fn number_cells(db: &mut Database, decided: impl Iterator<Item = (Item, Item)>) {
    let mut links = Vec::new();
    for clause in db.spec.rules.iter().flat_map(|rule| &rule.clauses) {
        if let Head::Cells(a, b) = clause.head {
            links.push([a, b].map(|place| TableColumn::of(&clause.body, place)));
        }
    }
    for pair in decided {
        if let (Item::Cell(a), Item::Cell(b)) = pair {
            links.push([a, b].map(|Position { table, column, .. }| TableColumn { table, column }));
        }
    }
    for (t, table) in db.tables.iter().enumerate() {
        let lists = (0..table.columns.len())
            .filter(|&c| table.columns[c].made.as_ref().is_some_and(Made::has_several));
        links.extend(lists.map(|column| [TableColumn { table: t, column }; 2]));
    }
    let width = |tables: &[Table]| tables.iter().map(|table| table.columns.len()).sum::<usize>();
    let links = sets::sorted(links);
    let number = |at: TableColumn| (width(&db.tables[..at.table]) + at.column) as u32;
    let families = connect(width(&db.tables), links.iter().map(|&[a, b]| (number(a), number(b))));
    for (column, family) in db.tables.iter_mut().flat_map(|table| &mut table.columns).zip(families) {
        column.family = family as usize;
    }
    for at in sets::sorted(links.into_iter().flatten()) {
        let (first, table) = (Node::at(db.nodes), &mut db.tables[at.table]);
        table.columns[at.column].content = Content::Cells(first);
        db.cell_columns.push((first, at));
        db.nodes += table.rows as usize;
    }
}
