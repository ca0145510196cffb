//! Warnings about data that would surprise a rule's author.

use std::collections::BTreeMap;

use laceplus_model::{Diagnostic, IdVec, Term, Value, quote_text};

use crate::{Database, TableColumn};

/// Fewer rows than this that share a value are never worth a warning.
const FREQUENT: u32 = 1000;

pub(crate) fn warnings(db: &Database) -> Vec<Diagnostic> {
    let mut warnings = absent_ids(db);
    // Each value column that a rule compares, with the rule, and whether it is that rule's only link.
    let mut compared = BTreeMap::new();
    for rule in &db.spec.rules {
        for body in rule.clauses.iter().map(|clause| &clause.body) {
            let joins = body.variables.iter().filter(|variable| variable.places.len() > 1).count();
            let alone = joins + body.literals.len() == 1;
            for place in body.variables.iter().filter(|variable| !variable.object).flat_map(|v| &v.places) {
                let entry = compared.entry(TableColumn::of(body, *place)).or_insert((rule, alone));
                if alone && !entry.1 {
                    *entry = (rule, alone);
                }
            }
        }
    }
    let mut counts = IdVec::<Value, u32>::default();
    for (TableColumn { table: t, column: c }, (rule, alone)) in
        compared.into_iter().filter(|(at, _)| db.tables[at.table].rows >= FREQUENT)
    {
        let held = &db.tables[t].columns[c];
        counts.resize(db.values.len(), 0u32);
        let mut distinct = Vec::new();
        for value in held.all_own() {
            counts[value] += 1;
            if counts[value] == 1 {
                distinct.push(value);
            }
        }
        // A placeholder stands out in a column whose other values are rare, or fills the column.
        let rare = distinct.iter().filter(|&&value| counts[value] <= 3).count();
        let selective = rare >= 100 && rare * 4 >= distinct.len() * 3;
        let stands_out = |rows: u32| {
            let share = rows as f64 / held.data.len() as f64;
            rows >= FREQUENT
                && (alone || (selective && share >= 0.05) || (rows >= 10 * FREQUENT && share >= 0.95))
        };
        let mut frequent: Vec<_> =
            distinct.iter().map(|&v| (counts[v], v)).filter(|c| stands_out(c.0)).collect();
        frequent.sort_by_key(|&(rows, value)| (std::cmp::Reverse(rows), db.values.get(value)));
        for (rows, value) in frequent.into_iter().take(3) {
            let (table, text) = (&db.spec.tables[t], quote_text(db.values.get(value)));
            let column = &table.columns[c];
            let message = format!("{rows} rows of {} share the {} {text}", table.name, column.name);
            let warning = Diagnostic::warning("shared-value", message)
                .at(column.span.clone(), format!("compared by the rule `{}`", rule.name));
            warnings.push(warning.help(format!("if it is a placeholder, add `with (missing = [{text}])`")));
        }
        distinct.iter().for_each(|&value| counts[value] = 0);
    }
    warnings
}

/// An id that the data lacks makes its atom match nothing.
fn absent_ids(db: &Database) -> Vec<Diagnostic> {
    let mut found = BTreeMap::new();
    for atom in db.spec.bodies().flat_map(|body| &body.atoms) {
        for (term, column) in atom.terms.iter().zip(&db.tables[atom.table].columns) {
            if let Term::Constant(id) = term
                && db.constant_in(column, id).is_none()
            {
                let warning =
                    Diagnostic::warning("absent-id", format!("no row has the id {}", quote_text(id)));
                found.insert(atom.span.start, warning.at(atom.span.clone(), "this can never match"));
            }
        }
    }
    found.into_values().collect()
}
