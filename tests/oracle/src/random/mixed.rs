//! The shapes `Core`, `Extended`, `Lists`, `Typed` and `Scored`: arbitrary statements, mixed with patterns that chance
//! seldom finds.

use std::collections::BTreeSet;

use super::body::{Vocabulary, Writer};
use super::typed::Typed;
use super::{Dice, Draft, Shape, one_object, scored};

const NAMES: [&str; 4] = ["ann", "anne", "Anna", "anna"];
const AWKWARD: [&str; 8] = ["bo", "b\"o\\", "é, x", "É, x", "007", "7", "李 'n", "#a; %b"];
const IDS: [&str; 6] = ["1", "2", "3", "10", "é\"\\", "01"];

const TESTS: [&str; 7] = [
    "levenshtein(lower(a), lower(b)) >= 0.75",
    "jaro_winkler(lower(a), lower(b)) >= 0.9",
    "jaro(a, b) >= 0.7",
    "levenshtein(a, b) >= 0.5",
    "edit_distance(a, b) <= 1",
    "edit_distance(lower(a), lower(b)) <= 2",
    "lower(a) = lower(b)",
];

/// Queries whose answers turn on which objects of A are merged.
const QUERIES: [&str; 5] = [
    "query ask(x, m): A(id: x, u: m)",
    "query ask(m, n): A(id: x, u: m), A(id: x, v: n)",
    "query ask(s, x): B(ref: x) as s",
    "query ask(m, x): A(id: x, u: m), A(id: x, v: n), close(m, n)",
    "query ask: A(id: x, u: m), A(id: x, v: m), A(id: x, u: \"ann\")",
];

/// A `contested` draft always has one of the patterns.
pub fn draft(dice: &mut Dice, shape: Shape, contested: bool) -> Draft {
    let extended = shape != Shape::Core;
    let mut values = dice.shuffled(NAMES.to_vec())[..dice.between(2, 3)].to_vec();
    values.extend(&dice.shuffled(AWKWARD.to_vec())[..dice.between(1, 2)]);
    let typed = (shape == Shape::Typed).then(|| Typed::draw(dice));
    let values = typed.map_or(values, |typed| typed.values(dice));
    let mut draft = Draft::default();
    tables(&mut draft, dice, &values);
    if shape == Shape::Lists || [Shape::Typed, Shape::Scored].contains(&shape) && dice.chance(30) {
        add_lists(&mut draft, dice, &values);
    }
    typed.inspect(|typed| typed.declare(&mut draft));
    draft.listed(dice, "listed", &values, 35);
    let close = if extended { definition(dice, 2) } else { dice.pick(&TESTS[..3]).to_owned() };
    draft.say(format!("similarity close(a, b) = {close}"));

    let vocabulary = Vocabulary { values, extended, typed, scored: shape == Shape::Scored };
    let mut statements = vec![];
    let (rules, denials) = match if contested { dice.between(5, 7) } else { dice.between(1, 13) } {
        1..=4 => (dice.between(1, 4), dice.between(0, 2)),
        5..=6 => {
            contest(&mut statements, dice, extended);
            (dice.between(0, 2), dice.pick(&[0, 0, 1]))
        }
        _ => {
            repair(&mut statements, dice, extended);
            (dice.pick(&[0, 1, 1, 2]), dice.pick(&[0, 0, 0, 1]))
        }
    };
    if let Some(typed) = typed
        && let Some(denial) = statements.iter_mut().find(|statement| statement.starts_with("deny"))
        && dice.chance(70)
    {
        *denial = format!("deny clash: {}, {}", one_object("A", "u"), typed.clash(dice));
    }
    if vocabulary.scored {
        scored::declare(&mut draft, dice);
        scored::rewrite(&mut statements, dice);
    }
    for index in 0..rules {
        let start = match dice.strength(30) {
            "soft" if extended && dice.chance(40) => {
                format!("soft rule{index} priority {}", dice.between(1, 3))
            }
            strength => format!("{strength} rule{index}"),
        };
        statements.push(format!("{start}: {}", Writer::rule(dice, &vocabulary)));
    }
    for index in 0..denials {
        let short = extended && dice.chance(35);
        let body = if short { short_denial(dice).to_owned() } else { Writer::denial(dice, &vocabulary) };
        statements.push(format!("deny denial{index}: {body}"));
    }
    let fixed = contested && dice.chance(50);
    statements.push(if fixed { dice.pick(&QUERIES).to_owned() } else { Writer::query(dice, &vocabulary) });
    for statement in dice.shuffled(statements) {
        draft.say(statement);
    }
    if extended && dice.chance(35) {
        decisions(&mut draft, dice);
    }
    draft
}

fn tables(draft: &mut Draft, dice: &mut Dice, values: &[&str]) {
    draft.say("entity p, q");
    draft.table("A", "id: p, u, v");
    draft.table("B", "id: q, ref: p, u");
    let id =
        |dice: &mut Dice, row: usize| if dice.chance(15) { dice.cell(&IDS[..=row], 25) } else { IDS[row] };
    let rows = dice.pick(&[3, 4, 4, 5, 5, 6]);
    for row in 0..rows {
        draft.row("a.csv", &[id(dice, row), dice.cell(values, 12), dice.cell(&values[..3], 12)]);
    }
    for row in 0..dice.pick(&[0, 1, 2, 2, 2, 3, 3, 3, 3, 4]) {
        // A reference may be to an object that no row of A has.
        let reference = dice.cell(&IDS[..IDS.len().min(rows + 1)], 15);
        draft.row("b.csv", &[id(dice, row), reference, dice.cell(values, 12)]);
    }
}

/// The id of the rows that the filter of A leaves out.
const DROPPED: &str = "gone";

/// Turns some value columns into lists, and puts rows among those of A that its filter leaves out.
fn add_lists(draft: &mut Draft, dice: &mut Dice, values: &[&str]) {
    let mut declared =
        [["id: p", "u", "v"], ["id: q", "ref: p", "u"]].map(|columns| columns.map(str::to_owned));
    let plain = declared.clone().map(|columns| format!("({})", columns.join(", ")));
    let lists = dice.shuffled(vec![(0, 1), (0, 2), (1, 2)]);
    for &(table, column) in &lists[..dice.between(1, 3)] {
        declared[table][column] = format!("{0} = split({0}, \"|\")", declared[table][column]);
        for row in draft.files.entry(["a.csv", "b.csv"][table].to_owned()).or_default().iter_mut().skip(1) {
            if dice.chance(45) {
                // One set has one spelling, so that rows which cannot be told apart look alike.
                let more = (0..dice.between(1, 2)).map(|_| dice.pick(values));
                let set: BTreeSet<&str> =
                    more.chain([&row[column][..]]).filter(|item| !item.is_empty()).collect();
                row[column] = Vec::from_iter(set).join("|");
            }
        }
    }
    for (plain, columns) in plain.iter().zip(declared) {
        draft.spec = draft.spec.replace(plain, &format!("({})", columns.join(", ")));
    }
    if dice.chance(50) {
        draft.spec = draft.spec.replace("\"a.csv\"", &format!("\"a.csv\" where id != \"{DROPPED}\""));
        let rows = draft.files.entry("a.csv".to_owned()).or_default();
        for _ in 0..dice.between(1, 2) {
            let row = [DROPPED, dice.pick(values), dice.pick(values)].map(str::to_owned);
            rows.insert(dice.between(1, rows.len()), row.into());
        }
    }
}

fn definition(dice: &mut Dice, depth: usize) -> String {
    if depth == 0 || dice.chance(25) {
        return dice.pick(&TESTS).to_owned();
    }
    let (left, right) = (definition(dice, depth - 1), definition(dice, depth - 1));
    let text = format!("{left} {} {right}", dice.pick(&["and", "or", "or"]));
    if dice.chance(40) { format!("({text})") } else { text }
}

fn link(dice: &mut Dice, hard: usize) -> String {
    let body = dice.pick(&[
        "A(id: x, v: m), A(id: y, v: m)",
        "A(id: x, v: m), A(id: y, v: n), listed(m, n)",
        "A(id: x, v: m), A(id: y, v: n), close(m, n)",
    ]);
    format!("{} link: {body} => x = y", dice.strength(hard))
}

/// Soft merges that compete.
fn contest(statements: &mut Vec<String>, dice: &mut Dice, extended: bool) {
    statements.push(link(dice, 0));
    let rows = one_object("A", "u");
    let denial = match dice.between(1, if extended { 7 } else { 5 }) {
        1 => format!("{rows}, m != n"),
        2 => format!("{rows}, not listed(m, n)"),
        3 => format!("{rows}, not close(m, n)"),
        4 => "B(ref: x) as s, B(ref: x) as t, s != t".to_owned(),
        5 => "A(id: x, u: m), B(ref: x, u: m)".to_owned(),
        _ => short_denial(dice).to_owned(),
    };
    statements.push(format!("deny apart: {denial}"));
    if dice.chance(25) {
        statements.push("soft across: A(id: x, u: m), B(id: y, u: m) => x = y".to_owned());
    }
}

/// A merge of objects that violates a denial until a merge of cells repairs it.
fn repair(statements: &mut Vec<String>, dice: &mut Dice, extended: bool) {
    statements.push(link(dice, 45));
    let rows = one_object("A", "u");
    let guard = dice.pick(&["", ", present(m)", ", listed(m, n)", ", close(m, n)"]);
    statements.push(format!("{} mend: {rows}{guard} => s.u = t.u", dice.strength(15)));
    let denial = match dice.between(1, 5) {
        1 => format!("{rows}, not listed(m, n)"),
        2..=3 if extended => "A(id -> u)".to_owned(),
        _ => format!("{rows}, m != n"),
    };
    statements.push(format!("deny one_value: {denial}"));
}

fn short_denial(dice: &mut Dice) -> &'static str {
    dice.pick(&[
        "A(id -> u)",
        "A(id -> u, v)",
        "A(id, v -> u)",
        "A(u, v -> id)",
        "B(id -> ref, u)",
        "B(ref -> u)",
        "one_to_one(A.id, B.id)",
        "one_to_one(A.id, B.id)",
        "one_to_one(B.id, B.ref)",
    ])
}

/// Decides on one to three different pairs of objects or cells that the data has.
fn decisions(draft: &mut Draft, dice: &mut Dice) {
    let (mut objects, mut cells) = (vec![], vec![]);
    for (number, row) in draft.files["a.csv"].iter().enumerate().skip(1).filter(|(_, row)| row[0] != DROPPED)
    {
        objects.push(format!("p:{}", row[0]));
        cells.extend([format!("A#{number}.u"), format!("A#{number}.{}", dice.pick(&["u", "v"]))]);
    }
    if let Some(row) = draft.files["b.csv"].get(1) {
        objects.push(format!("q:{}", row[0]));
        cells.push("B#1.u".to_owned());
    }
    objects.retain(|name| !name.ends_with(':'));
    draft.say("decisions from \"decisions.csv\"");
    draft.row("decisions.csv", &["left", "right", "decision"]);
    let mut decided = vec![];
    for _ in 0..dice.between(1, 3) {
        let names = if dice.chance(65) { &objects } else { &cells };
        if let Some((a, b)) = dice.two(names).filter(|pair| pair.0 != pair.1 && !decided.contains(pair)) {
            draft.row("decisions.csv", &[&a, &b, dice.pick(&["accept", "reject"])]);
            decided.extend([(a.clone(), b.clone()), (b, a)]);
        }
    }
}
