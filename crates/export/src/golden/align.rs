//! Which columns of different sources hold the same thing.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use laceplus_model::{Body, Comparison, Head, Operand, Spec, UnionFind};
use laceplus_store::{Database, TableColumn};

use crate::layout::{Layout, Origin};
use crate::merged::{Lined, Shape};
use crate::names::loose;

/// A merged column of one source.
struct Part {
    source: usize,
    /// Its place in the source's layout.
    at: usize,
    declared: Option<TableColumn>,
    holds_objects: bool,
    names: Vec<String>,
}

/// Lines up the columns of the tables with these id columns, but for the ids.
///
/// Columns that the specification compares come first: those that also share a name, and then those compared most
/// often. Columns that only share a name follow. A pair is passed over if it would bring two columns of one table
/// together, as a rule for swapped names would.
pub fn shape(db: &Database, layouts: &[Layout], ids: &[TableColumn]) -> Shape {
    let parts = parts(db, layouts, ids);
    let is_alike = |a: usize, b: usize| parts[a].names.iter().any(|name| parts[b].names.contains(name));
    let declared: BTreeMap<TableColumn, usize> =
        parts.iter().enumerate().filter_map(|(at, part)| Some((part.declared?, at))).collect();
    let mut uses = BTreeMap::<(usize, usize), usize>::new();
    for (a, b) in compared(&db.spec) {
        if let (Some(&a), Some(&b)) = (declared.get(&a), declared.get(&b)) {
            *uses.entry((a.min(b), a.max(b))).or_default() += 1;
        }
    }
    let mut pairs: Vec<(usize, usize)> = uses.keys().copied().collect();
    pairs.sort_by_key(|&(a, b)| (!is_alike(a, b), Reverse(uses[&(a, b)])));
    let mut named = BTreeMap::<&str, Vec<usize>>::new();
    for (b, part) in parts.iter().enumerate() {
        for name in &part.names {
            let earlier = named.entry(name).or_default();
            pairs.extend(earlier.iter().map(|&a| (a, b)));
            earlier.push(b);
        }
    }

    let alone =
        |part: &Part| (0..ids.len()).map(|source| (source == part.source).then_some(part.at)).collect();
    let mut lined: Vec<Vec<Option<usize>>> = parts.iter().map(alone).collect();
    let mut classes = UnionFind::<u32>::new(parts.len());
    for (a, b) in pairs.into_iter().filter(|&(a, b)| parts[a].holds_objects == parts[b].holds_objects) {
        let [a, b] = [a, b].map(|part| classes.find(part as u32) as usize);
        if lined[a].iter().zip(&lined[b]).all(|(a, b)| a.is_none() || b.is_none()) {
            let both = lined[a].iter().zip(&lined[b]).map(|(a, b)| a.or(*b)).collect();
            classes.union(a as u32, b as u32);
            lined[classes.find(a as u32) as usize] = both;
        }
    }
    let mut columns = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        let own = std::mem::take(&mut lined[classes.find(at as u32) as usize]);
        let header = layouts[ids[part.source].table].merged[part.at].header.clone();
        columns.extend((!own.is_empty()).then_some(Lined { header, parts: own }));
    }
    Shape { sources: ids.iter().map(|id| id.table).collect(), columns }
}

fn parts(db: &Database, layouts: &[Layout], ids: &[TableColumn]) -> Vec<Part> {
    let mut parts = Vec::new();
    for (source, id) in ids.iter().enumerate() {
        for (at, column) in layouts[id.table].merged.iter().enumerate() {
            let declared = match column.origin {
                Origin::Declared(column) if column == id.column => continue,
                Origin::Declared(column) => Some(TableColumn { table: id.table, column }),
                Origin::Undeclared(_) => None,
            };
            let holds_objects =
                declared.is_some_and(|it| db.tables[it.table].columns[it.column].holds_objects());
            let names = column.names().map(loose).filter(|name| !name.is_empty()).collect();
            parts.push(Part { source, at, declared, holds_objects, names });
        }
    }
    parts
}

/// Each two columns whose values a rule, a denial or a score expects to agree. An order expects no such thing.
fn compared(spec: &Spec) -> Vec<(TableColumn, TableColumn)> {
    let clauses = || spec.rules.iter().flat_map(|rule| &rule.clauses);
    let bodies =
        clauses().map(|clause| &clause.body).chain(spec.denials.iter().flat_map(|denial| &denial.bodies));
    let mut pairs: Vec<_> = bodies.flat_map(compared_in).collect();
    pairs.extend(clauses().filter_map(|clause| match clause.head {
        Head::Cells(s, t) => Some((TableColumn::of(&clause.body, s), TableColumn::of(&clause.body, t))),
        Head::Objects(..) => None,
    }));
    for score in &spec.scores {
        for item in &score.items {
            if item.cases.iter().any(|case| case.agreement.is_some() || !case.terms.is_empty()) {
                let side =
                    |side: usize| TableColumn { table: score.tables[side], column: item.columns[side] };
                pairs.push((side(0), side(1)));
            }
        }
    }
    pairs
}

fn compared_in(body: &Body) -> Vec<(TableColumn, TableColumn)> {
    let tested = body.literals.iter().filter_map(|literal| match &literal.comparison {
        Comparison::Similar(_, Operand::Variable(u), Operand::Variable(v))
        | Comparison::Dissimilar(_, Operand::Variable(u), Operand::Variable(v))
        | Comparison::Different(Operand::Variable(u), Operand::Variable(v)) => Some((*u, *v)),
        _ => None,
    });
    let columns = |z: usize| body.variables[z].places.iter().map(|&place| TableColumn::of(body, place));
    let mut pairs = Vec::new();
    for (u, v) in (0..body.variables.len()).map(|z| (z, z)).chain(tested) {
        // A variable that joins two columns compares them once, not both ways round.
        pairs.extend(
            columns(u).flat_map(|a| columns(v).map(move |b| (a, b))).filter(|(a, b)| u != v || a < b),
        );
    }
    pairs
}
