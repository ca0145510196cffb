//! The data as facts of Π_Sol.

use laceplus_eval::{Match, violations};
use laceplus_model::{Body, Budget, Halt, Key, Node, Scale, sets};
use laceplus_store::{Database, Item, Position, State};

use crate::names::{Predicates, ranks};
use crate::program::{Atom, Program, Term, atom, symbol};

pub fn rows(
    db: &Database,
    predicates: &Predicates,
    program: &mut Program,
    budget: &Budget,
) -> Result<(), Halt> {
    program.section("Rows");
    for (number, table) in db.tables.iter().enumerate() {
        program.blank_line();
        for row in table.all_rows() {
            budget.check()?;
            let cells = table.columns.iter().map(|column| match column.data[row] {
                Key::NONE => symbol("missing"),
                object if column.holds_objects() => Term::Text(db.name(object.node())),
                value => Term::Text(db.values.get(value.value()).to_owned()),
            });
            program.fact(&atom(
                &predicates.tables[number],
                [Term::Text(db.row_name(number, row))].into_iter().chain(cells),
            ));
            // The row has the first value of each cell, and any others go straight into Proj.
            for (at, column) in table.columns.iter().enumerate().filter(|(_, column)| !column.holds_objects())
            {
                for &value in column.own(row).iter().skip(1) {
                    let (row, value) = (db.row_name(number, row), db.values.get(value).to_owned());
                    program.fact(&atom("proj", [Term::Text(row), Term::Number(at + 1), Term::Text(value)]));
                }
            }
        }
    }
    Ok(())
}

/// The similar pairs among the values that some literal can compare, each one way round.
pub fn similarities(
    db: &Database,
    predicates: &Predicates,
    bodies: &[&Body],
    program: &mut Program,
    budget: &Budget,
) -> Result<(), Halt> {
    let uses = sets::sorted(bodies.iter().flat_map(|&body| {
        body.literals.iter().filter_map(move |literal| {
            let (similarity, [u, v]) = literal.comparison.similarity().zip(literal.comparison.operands())?;
            let [a, b] = db.domains(body, u, v);
            Some((similarity, [a.min(b), a.max(b)]))
        })
    }));
    if !uses.is_empty() {
        program.section("Similar values");
    }
    for uses in uses.chunk_by(|a, b| a.0 == b.0) {
        let (similarity, mut pairs) = (uses[0].0, Vec::new());
        let predicate = &predicates.similarities[similarity];
        for &(_, domains) in uses {
            let found = db.similar_pairs(similarity, domains, budget.ground, budget)?;
            let found = found.ok_or_else(|| budget.too_large(&format!("the facts of {predicate}")))?;
            pairs.extend(found.into_iter().map(|(v, w)| (db.values.get(v), db.values.get(w))));
        }
        program.blank_line();
        for (v, w) in sets::sorted(pairs.into_iter().map(|(v, w)| (v.min(w), v.max(w)))) {
            program.fact(&atom(predicate, [v, w].map(|text| Term::Text(text.to_owned()))));
        }
    }
    Ok(())
}

/// The ranks of the values that `<` can compare, and the values within each bound of `frequency`.
pub fn tests(db: &Database, predicates: &Predicates, program: &mut Program) {
    let mut facts = Vec::new();
    for scale in Scale::ALL {
        let ranked = sets::sorted(db.ranked(scale).map(|(value, rank)| (rank, db.values.get(value))));
        let fact = |(rank, text): (u32, &str)| {
            atom(ranks(scale), [Term::Text(text.to_owned()), Term::Number(rank as usize)])
        };
        facts.extend(ranked.into_iter().map(fact));
    }
    for (number, frequency) in db.spec.frequencies.iter().enumerate() {
        let (table, column) = frequency.columns[0];
        let values = db.domain_values(&[db.tables[table].columns[column].domain()]);
        let rare =
            values.into_iter().filter(|&value| db.is_rare(number, value)).map(|value| db.values.get(value));
        let fact = |text: &str| atom(&predicates.frequencies[number], [Term::Text(text.to_owned())]);
        facts.extend(sets::sorted(rare).into_iter().map(fact));
    }
    if !facts.is_empty() {
        program.section("Ranks and rare values");
    }
    facts.iter().for_each(|fact| program.fact(fact));
}

/// The denials' matches that hold before any merge, where those are tolerated.
pub fn tolerated(
    db: &Database,
    predicates: &[Vec<String>],
    program: &mut Program,
    budget: &Budget,
) -> Result<(), Halt> {
    if !db.tolerate || predicates.is_empty() {
        return Ok(());
    }
    let state = State::new(db);
    let found = violations(db, &state, None, budget.ground + 1, budget)?;
    if found.len() > budget.ground {
        return Err(budget.too_large("the tolerated violations"));
    }
    program.section("Tolerated violations");
    for violation in found {
        let body = &db.spec.denials[violation.denial].bodies[violation.body];
        let mut tuples = vec![violation.rows.clone()];
        if let [first, second] = violation.rows[..]
            && body.atoms[0].table == body.atoms[1].table
            && first != second
            && (Match { db, state: &state, body, rows: &[second, first] }).holds()
        {
            tuples.push(vec![second, first]);
        }
        for rows in tuples {
            let names =
                body.atoms.iter().zip(rows).map(|(atom, row)| Term::Text(db.row_name(atom.table, row)));
            program.fact(&atom(&predicates[violation.denial][violation.body], names));
        }
    }
    Ok(())
}

/// An object's name, or a cell's row and column number.
pub fn node_terms(db: &Database, node: Node) -> Vec<Term> {
    match db.item(node) {
        Item::Object(object) => vec![Term::Text(db.name(object))],
        Item::Cell(Position { table, column, row }) => {
            vec![Term::Text(db.row_name(table, row)), Term::Number(column + 1)]
        }
    }
}

/// The atom that says two nodes are merged.
pub fn decision_atom(db: &Database, (a, b): (Node, Node)) -> Atom {
    atom(if db.is_object(a) { "eqO" } else { "eqV" }, [node_terms(db, a), node_terms(db, b)].concat())
}
