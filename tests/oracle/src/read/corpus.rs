//! The values that a similarity can be asked about, which TF-IDF weighs its trigrams by.

use std::collections::BTreeSet;

use crate::model::{Body, Literal, Model, Set, Term, members, symbol_of};

/// A table and one of its columns.
type Column = (usize, usize);

/// The constants that a similarity compares, and the values of its columns and of those that can merge with them.
pub fn of(model: &Model, similarity: usize) -> Vec<String> {
    let rules = model.rules.iter().flat_map(|rule| &rule.bodies);
    let queries = model.queries.values().flatten().flat_map(|query| &query.bodies);
    let (mut values, mut columns): (Set, BTreeSet<Column>) = Default::default();
    for body in rules.chain(model.denials.iter().flat_map(|denial| &denial.bodies)).chain(queries) {
        for term in compared(body, similarity) {
            values |= if let Term::Constant(constant) = term { constant } else { 0 };
            columns
                .extend(body.places(term).into_iter().map(|(atom, column)| (body.atoms[atom].table, column)));
        }
    }
    let links = links(model);
    for &[a, b] in links.iter().flat_map(|_| &links) {
        if columns.contains(&a) || columns.contains(&b) {
            columns.extend([a, b]);
        }
    }
    for (table, column) in columns {
        let rows = (0..model.rows.len()).filter(|&row| model.rows[row].table == table);
        values = rows.fold(values, |values, row| values | model.own(row, column));
    }
    members(values).map(|member| model.symbols[symbol_of(member)].clone()).collect()
}

fn compared(body: &Body, similarity: usize) -> Vec<Term> {
    let terms = body.literals.iter().filter_map(|literal| match *literal {
        Literal::Similar(asked, u, v) | Literal::Dissimilar(asked, u, v) if asked == similarity => {
            Some([u, v])
        }
        _ => None,
    });
    terms.flatten().collect()
}

/// The columns of each rule's head, and of each decision on cells.
fn links(model: &Model) -> Vec<[Column; 2]> {
    let heads = model
        .rules
        .iter()
        .map(|rule| rule.head.map(|(atom, column)| (rule.bodies[0].atoms[atom].table, column)));
    let column = |cell: usize| {
        model
            .rows
            .iter()
            .find_map(|row| Some((row.table, row.things.iter().position(|&thing| thing == Some(cell))?)))
    };
    let decided =
        model.accepted.iter().chain(&model.rejected).filter_map(|&(a, b)| Some([column(a)?, column(b)?]));
    heads.chain(decided).collect()
}
