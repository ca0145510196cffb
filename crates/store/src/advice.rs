//! Warnings about data that would surprise a rule's author.

use std::collections::BTreeMap;

use laceplus_model::{Diagnostic, IdVec, Term, Value, quote_text};

use crate::{Database, TableColumn};

/// Fewer rows than this that share a value are never worth a warning.
const FREQUENT: u32 = 1000;

/// So many spellings of a value are offered as markers.
const SPELLINGS: usize = 5;

/// Ways to say that a value is not known, without their spaces and punctuation.
const UNKNOWN: &str = "na nan nat nil null none unknown unk undefined missing blank empty tbd tba test dummy noemail \
    noreply nomail notavailable notapplicable notgiven notknown notprovided notspecified unspecified";

/// The first and last days of common systems.
const EPOCHS: [&str; 7] =
    ["0000-00-00", "0001-01-01", "1753-01-01", "1899-12-30", "1900-01-01", "1970-01-01", "9999-12-31"];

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
            let spellings = spellings(db, t, c, value);
            let (table, text) =
                (&db.spec.tables[t], quote_text(spellings.first().copied().unwrap_or_default()));
            let column = &table.columns[c];
            let message = format!("{rows} rows of {} share the {} {text}", table.name, column.name);
            let warning = Diagnostic::warning("shared-value", message)
                .at(column.span.clone(), format!("compared by the rule `{}`", rule.name));
            let markers: Vec<String> = spellings.iter().map(|text| quote_text(text)).collect();
            warnings.push(warning.help(match is_placeholder(db.values.get(value)) {
                true if held.source.is_some() => {
                    format!("if it is a placeholder, add `with (missing = [{}])`", markers.join(", "))
                }
                true => "if it is a placeholder, list the cell that it is made from in `with (missing = [...])`".to_owned(),
                false if alone => "the rule asks for nothing else, so it joins all these rows; compare another column too".to_owned(),
                false => "so common a value is weak evidence; check that the rule's other tests tell these rows apart".to_owned(),
            }));
        }
        distinct.iter().for_each(|&value| counts[value] = 0);
    }
    warnings
}

/// The ways in which a column spells a value, the most frequent first.
fn spellings(db: &Database, t: usize, c: usize, value: Value) -> Vec<&str> {
    let (table, mut counts) = (&db.tables[t], BTreeMap::<&str, u32>::new());
    for (_, text) in table.all_rows().flat_map(|row| table.spelt(c, row)).filter(|cell| cell.0 == value) {
        *counts.entry(text).or_default() += 1;
    }
    let mut spellings: Vec<&str> = counts.keys().copied().collect();
    spellings.sort_by_key(|text| std::cmp::Reverse(counts[text]));
    spellings.truncate(SPELLINGS);
    spellings
}

/// Whether a value looks like what is typed, or filled in, where the real one is not known. A common city or a
/// small number does not.
fn is_placeholder(value: &str) -> bool {
    let lower = value.to_lowercase();
    let bare: Vec<char> = lower.chars().filter(|c| c.is_alphanumeric()).collect();
    let bare_text: String = bare.iter().collect();
    let mut words = lower.split(|c: char| !c.is_alphanumeric());
    let is_filler = |c: char| bare.iter().all(|&other| other == c);
    bare.is_empty()
        || (bare.len() >= 3 && ['0', '9', 'x'].into_iter().any(is_filler))
        || (bare.len() >= 7 && (is_filler(bare[0]) || "01234567890".contains(&bare_text)))
        || UNKNOWN.split(' ').any(|word| word == bare_text)
        || (lower.contains('@') && words.any(|word| UNKNOWN.split(' ').any(|known| known == word)))
        || EPOCHS.iter().any(|epoch| value.starts_with(epoch))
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
