//! Scores in Π_Sol. A pair of rows has its own score as a fact, and gains a step whenever merges lift an item.

use std::ops::ControlFlow::Continue;

use laceplus_eval::{Closure, Form, Hit, Lifts, Matcher, Purpose, Refinement, Step};
use laceplus_model::{Body, Budget, Comparison, Halt, Literal, Row, ScoreTest, Value, Weight, sets};
use laceplus_store::{Content, Database, State};

use crate::names::{Predicates, ScorePredicates};
use crate::program::{Program, Term, atom, symbol};

pub fn weight(weight: Weight) -> Term {
    symbol(&weight.to_string())
}

/// The rules that say when each score reaches the thresholds that some bodies test.
pub fn rules(db: &Database, predicates: &Predicates, bodies: &[&Body], program: &mut Program) {
    if !db.spec.scores.is_empty() {
        program.section("Scores");
    }
    for (number, (score, names)) in db.spec.scores.iter().zip(&predicates.scores).enumerate() {
        let ScorePredicates { own, step, weight, gain, reaches } = names;
        program.blank_line();
        program.comment(db.spec.text.get(score.span.clone()).unwrap_or_default());
        program.comment(&format!("{own}(S,T,W): the own cells of the rows S and T score W thousandths."));
        program.defined(own, 3);
        let changing = changing_items(db, number);
        if !changing.is_empty() {
            program.comment(&format!(
                "{step}(S,T,I,X,G): they gain G once item I weighs X. {weight}(I,V,W,X): it does for these values."
            ));
            program.defined(step, 5);
            program.defined(weight, 4);
        }
        for &item in &changing {
            let (columns, i) = (score.items[item].columns, item + 1);
            let row = |side: usize, row: &str, object: &str| {
                let table = score.tables[side];
                let cells = (0..db.tables[table].columns.len())
                    .map(|at| symbol(if at == columns[side] { object } else { "_" }));
                atom(&predicates.tables[table], [symbol(row)].into_iter().chain(cells))
            };
            let lifted = match db.scored_column(number, item, 0).holds_objects() {
                true => format!("{}, {}, eqO(A,B)", row(0, "S", "A"), row(1, "T", "B")),
                false => format!(
                    "val(S,{},V), val(T,{},W), {weight}({i},V,W,Y), Y >= X",
                    columns[0] + 1,
                    columns[1] + 1
                ),
            };
            program.include(&format!("{gain}(S,T,{i},X,G) :- {step}(S,T,{i},X,G), {lifted}.\n"));
        }
        let tests = bodies.iter().flat_map(|body| body.score_tests()).map(|(_, test)| test);
        let tests = tests.filter(|test| test.score == number && test.average.is_none());
        for least in sets::sorted(tests.map(ScoreTest::least)) {
            let enough = match changing.is_empty() {
                true => format!("W >= {least}"),
                false => format!("#sum {{ G,I,X : {gain}(S,T,I,X,G) }} >= {least} - W"),
            };
            program.include(&format!("{reaches}(S,T,{least}) :- {own}(S,T,W), {enough}.\n"));
        }
    }
    for name in &predicates.averages {
        program.comment(&format!("{name}(S,N): the row S is in group N of an average."));
        program.defined(name, 2);
    }
}

/// The own items of a score whose weight merges can change.
fn changing_items(db: &Database, score: usize) -> Vec<usize> {
    let changes =
        |&item: &usize| (0..2).any(|side| db.scored_column(score, item, side).content != Content::Fixed);
    (0..db.spec.scores[score].items.len()).filter(changes).collect()
}

/// The scores of the pairs that can reach a threshold in a match of these bodies, and the groups of the averages.
pub fn facts(
    db: &Database,
    predicates: &Predicates,
    bodies: &[&Body],
    program: &mut Program,
    budget: &Budget,
) -> Result<(), Halt> {
    let tests =
        bodies.iter().flat_map(|&body| body.score_tests().map(move |(literal, test)| (body, literal, test)));
    let tests: Vec<_> = tests.filter(|(.., test)| test.average.is_none()).collect();
    if !tests.is_empty() {
        program.section("Scored rows");
        let mut closure = Closure::from_decisions(db, budget);
        closure.apply(|_, _| true)?;
        let (upper, mut pairs) = (closure.finish().0, Vec::new());
        for (body, literal, test) in tests {
            reaching(db, &upper, &only_positive(body, literal), test, &mut pairs, budget)?;
        }
        for pairs in sets::sorted(pairs).chunk_by(|a, b| a.0 == b.0) {
            let rows = pairs.iter().map(|pair| pair.1);
            write_pairs(db, &upper, pairs[0].0, &predicates.scores[pairs[0].0], rows, program, budget)?;
        }
    }
    for (number, (average, name)) in db.spec.averages.iter().zip(&predicates.averages).enumerate() {
        program.section("Groups of an average");
        let score = &db.spec.scores[average.score];
        for (side, &table) in score.tables.iter().enumerate().take(if score.is_symmetric() { 1 } else { 2 }) {
            for (row, group) in
                db.tables[table].all_rows().filter_map(|row| Some((row, db.group(number, side, row)?)))
            {
                program.fact(&atom(
                    name,
                    [Term::Text(db.row_name(table, row)), Term::Number(group as usize + 1)],
                ));
            }
        }
    }
    Ok(())
}

/// The body without what merges can end, where one score must reach its threshold.
fn only_positive(body: &Body, scored: usize) -> Body {
    let mut literals = body.literals.clone();
    if let Comparison::Scored(test) = &mut literals[scored].comparison {
        test.negated = false;
    }
    literals.retain(|literal: &Literal| !Form::of(&literal.comparison).is_negated());
    Body { literals, ..body.clone() }
}

/// Adds the score and the two rows of a test in each match of a body.
fn reaching(
    db: &Database,
    upper: &State,
    body: &Body,
    test: &ScoreTest,
    pairs: &mut Vec<(usize, [Row; 2])>,
    budget: &Budget,
) -> Result<(), Halt> {
    let mut matcher = Matcher::new(db, body, Purpose::Potential, upper, Refinement::default());
    let (symmetric, [s, t]) = (matcher.is_symmetric(), test.atoms);
    matcher.visit(upper, budget, &mut |hit: &Hit| {
        for &a in hit.rows(s) {
            for &b in if s == t { std::slice::from_ref(&a) } else { hit.rows(t) } {
                pairs.push((test.score, [a, b]));
                pairs.extend(symmetric.then_some((test.score, [b, a])));
            }
            if pairs.len() > budget.ground {
                return Err(budget
                    .too_large(&format!("the facts of the score `{}`", db.spec.scores[test.score].name)));
            }
        }
        Ok(Continue(()))
    })
}

fn write_pairs(
    db: &Database,
    upper: &State,
    score: usize,
    names: &ScorePredicates,
    pairs: impl Iterator<Item = [Row; 2]>,
    program: &mut Program,
    budget: &Budget,
) -> Result<(), Halt> {
    let (declared, scorer, changing) = (&db.spec.scores[score], &db.scores[score], changing_items(db, score));
    let mut lifts: Vec<(usize, Value, Value, Weight)> = Vec::new();
    for rows in pairs {
        budget.check()?;
        let (records, named) = (
            [0, 1].map(|side| scorer.record(side, rows[side])),
            [0, 1].map(|side| Term::Text(db.row_name(declared.tables[side], rows[side]))),
        );
        let own = (0..declared.items.len()).map(|item| scorer.own_weight(item, records));
        program.fact(&atom(&names.own, named.iter().cloned().chain([weight(own.sum())])));
        for &item in &changing {
            let possible = Lifts::new(db, upper, (score, item), rows, scorer.own_weight(item, records));
            lifts.extend(possible.values.iter().map(|&(a, b, lifted)| (item, a, b, lifted)));
            for Step { level, gain } in possible.steps(Weight::MAX) {
                let step = [Term::Number(item + 1), weight(level), weight(gain)];
                program.fact(&atom(&names.step, named.iter().cloned().chain(step)));
            }
        }
        if lifts.len() > budget.ground {
            return Err(budget.too_large(&format!("the facts of the score `{}`", declared.name)));
        }
    }
    let lifts =
        lifts.into_iter().map(|(item, a, b, lifted)| (item, db.values.get(a), db.values.get(b), lifted));
    for (item, a, b, lifted) in sets::sorted(lifts) {
        let values = [a, b].map(|text| Term::Text(text.to_owned()));
        program.fact(&atom(
            &names.weight,
            [Term::Number(item + 1)].into_iter().chain(values).chain([weight(lifted)]),
        ));
    }
    Ok(())
}
