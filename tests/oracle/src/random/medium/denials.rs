//! The denials of a medium case, and the rules that repair them.

use super::sketch::Sketch;
use super::{Dice, Plan};

pub fn all(dice: &mut Dice, plan: &Plan) -> Vec<String> {
    let mut statements = if plan.repairs { repaired(dice, plan) } else { vec![] };
    for index in 0..dice.pick(if plan.repairs { &[0, 0, 1, 1] } else { &[1, 1, 2, 3] }) {
        statements.push(format!("deny denial{index}: {}", denial(dice, plan)));
    }
    statements
}

fn denial(dice: &mut Dice, plan: &Plan) -> String {
    let table = plan.table(dice);
    match dice.between(1, 24) {
        1..=3 => format!("{table}(id -> {})", dice.pick(&["tag", "tag", "zip", "tag, zip", "ref", "name"])),
        4..=6 => {
            let sides =
                dice.pick(&["id, zip -> tag", "id, tag -> name", "id, tag -> zip", "name, ref -> tag"]);
            format!("{table}({sides})")
        }
        7..=9 if plan.two_tables => {
            format!("one_to_one({})", dice.pick(&["P.id, Q.id", "P.id, Q.id", "Q.id"]))
        }
        7..=9 if plan.has_links() => {
            dice.pick(&["one_to_one(L.left)", "L(left -> right)", "L(left, right -> tag)"]).to_owned()
        }
        10..=11 if plan.two_tables => same_cell(dice, ["P", "Q"]).to_string(),
        7..=9 => same_cell(dice, [table; 2]).to_string(),
        10..=16 => two_rows(dice, plan).to_string(),
        17..=20 => more_rows(dice, plan).to_string(),
        _ => without_negation(dice, plan).to_string(),
    }
}

/// Two rows of one object that agree in a cell.
fn same_cell(dice: &mut Dice, tables: [&'static str; 2]) -> Sketch {
    let (mut sketch, column) = (Sketch::one_object(&tables), dice.pick(&["tag", "zip"]));
    sketch.join((0, column), (1, column));
    sketch.say("r0 != r1");
    sketch
}

/// Two records of one object that differ.
fn two_rows(dice: &mut Dice, plan: &Plan) -> Sketch {
    let mut sketch = Sketch::one_object(&plan.tables(dice));
    match dice.between(1, 10) {
        1..=3 => sketch.compare(dice.pick(&["not alike($, $)", "not jaro($, $) >= 0.5"]), "name"),
        4..=5 => sketch.compare(dice.pick(&["$ != $", "not listed($, $)", "not listed($, $)"]), "tag"),
        6..=7 => sketch.compare("$ != $", "ref"),
        8 => {
            sketch.ask("present($)", (1, "ref"));
            sketch.ask(dice.pick(&["$ != \"1\"", "present($)"]), (0, "ref"));
            sketch.say("r0 != r1");
        }
        _ => {
            let items = [("not alike($, $)", "name"), ("$ != $", "tag"), ("$ != $", "zip")];
            let items = items.map(|(pattern, column)| sketch.about(pattern, (0, column), (1, column)));
            sketch.say(format!("at least {} of ({})", dice.between(1, 2), items.join(", ")));
        }
    }
    if dice.chance(15) {
        sketch.restrict(dice, 0);
    }
    sketch
}

/// Violations that no two of the rows show.
fn more_rows(dice: &mut Dice, plan: &Plan) -> Sketch {
    let [first, second] = plan.tables(dice);
    let mut sketch = Sketch::one_object(&[first, second, first]);
    match dice.between(1, 5) {
        1 => {
            ["r0 != r1", "r0 != r2", "r1 != r2"].into_iter().for_each(|literal| sketch.say(literal));
            if plan.rows > 16 {
                sketch.join((0, "tag"), (1, "tag"));
                sketch.ask("present($)", (2, "zip"));
            }
        }
        2 => {
            sketch.constant((0, "tag"), "red");
            sketch.constant((1, "tag"), "green");
            sketch.ask("present($)", (2, "ref"));
        }
        3 => {
            sketch.compare("$ != $", "tag");
            let zips = sketch.about("$ != $", (1, "zip"), (2, "zip"));
            sketch.say(zips);
        }
        4 => {
            sketch = Sketch::one_object(&[first, second]);
            let [left, right] = [0, 1].map(|atom| sketch.attach("P", "id", (atom, "ref")));
            let names = sketch.about("not alike($, $)", (left, "name"), (right, "name"));
            sketch.say(names);
        }
        _ => {
            // An object's record may not differ from that of what another of its records refers to.
            sketch = Sketch::one_object(&[first, second]);
            let referred = sketch.attach("P", "id", (1, "ref"));
            let tags = sketch.about("$ != $", (0, "tag"), (referred, "tag"));
            sketch.say(tags);
        }
    }
    sketch
}

fn without_negation(dice: &mut Dice, plan: &Plan) -> Sketch {
    let tables = plan.tables(dice);
    let mut sketch = Sketch::one_object(&tables);
    match dice.between(1, if plan.has_links() { 7 } else { 5 }) {
        1..=2 => {
            sketch.constant((0, "tag"), "red");
            sketch.constant((1, "tag"), "green");
        }
        3 => {
            sketch = Sketch::of(&tables[..1]);
            sketch.join((0, "id"), (0, "ref"));
        }
        4 => {
            sketch = Sketch::of(&tables[..1]);
            sketch.constant((0, "id"), dice.between(1, 4));
            sketch.constant((0, "tag"), "red");
        }
        5 => {
            // Two objects that refer to each other: a contest between two classes.
            sketch = Sketch::of(&["P", "P"]);
            sketch.join((0, "id"), (1, "ref"));
            sketch.join((0, "ref"), (1, "id"));
        }
        _ => {
            sketch = Sketch::of(&tables[..1]);
            let [left, right] = [0, 0].map(|atom| sketch.link(atom));
            sketch.constant((left.0, "tag"), "red");
            sketch.constant((right.0, "tag"), "green");
        }
    }
    sketch
}

/// A denial on records of one object that differ in a column, and rules that make them agree.
fn repaired(dice: &mut Dice, plan: &Plan) -> Vec<String> {
    let tables = plan.tables(dice);
    let column = dice.pick(&["name", "name", "tag", "tag", "ref"]);
    let mut differ = Sketch::one_object(&tables);
    differ.compare(if column == "name" && dice.chance(40) { "not alike($, $)" } else { "$ != $" }, column);
    let short = tables[0] == tables[1] && dice.chance(50);
    let denial = if short { format!("{}(id -> {column})", tables[0]) } else { differ.to_string() };
    let mut statements = vec![format!("deny differ: {denial}")];

    let mut mend = Sketch::one_object(&tables);
    match dice.between(1, 10) {
        1 => {}
        2..=3 => mend.restrict(dice, 0),
        4..=6 => {
            mend.compare(dice.pick(&["alike($, $)", "listed($, $)", "levenshtein($, $) >= 0.3"]), "name")
        }
        _ => {
            // The repair waits for a merge of other cells, which nothing violated asks for.
            mend.join((0, "zip"), (1, "zip"));
            let mut first = Sketch::one_object(&tables);
            first.compare(dice.pick(&["alike($, $)", "jaro($, $) >= 0.5"]), "name");
            statements.push(format!("{} prepare: {first} => r0.zip = r1.zip", dice.strength(15)));
        }
    }
    let head = match column {
        "ref" => mend.about("$ = $", (0, column), (1, column)),
        _ => format!("r0.{column} = r1.{column}"),
    };
    statements.push(format!("{} mend: {mend} => {head}", dice.strength(35)));
    statements
}
