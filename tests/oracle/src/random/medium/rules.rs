//! The rules of a medium case.

use super::sketch::Sketch;
use super::{Dice, Medium, Plan};

const SIMILAR: [&str; 6] = [
    "alike($, $)",
    "alike($, $)",
    "alike($, $)",
    "listed($, $)",
    "levenshtein($, $) >= 0.5",
    "edit_distance(lower($), lower($)) <= 1",
];

pub fn all(dice: &mut Dice, plan: &Plan) -> Vec<String> {
    let first = if plan.two_tables { ["P", "Q"] } else { ["P", "P"] };
    let mut rules = vec![("soft", on_a_key(dice, plan, first, "key"))];
    let tables = plan.tables(dice);
    match plan.family {
        Medium::Grouped if dice.chance(85) => rules.push(("soft", on_a_key(dice, plan, tables, "zip"))),
        Medium::Ranked if dice.chance(50) => rules = two_faint_and_one_clear(dice, first),
        Medium::Ranked => rules.push(("soft", on_details(dice, plan, first))),
        _ => {}
    }
    for _ in 0..dice.between(usize::from(plan.has_links()), if plan.has_links() { 3 } else { 2 }) {
        let tables = plan.tables(dice);
        rules.push(match dice.chance(if plan.has_links() { 65 } else { 25 }) {
            true => (dice.strength(25), through_other_rows(dice, plan, tables)),
            false => (dice.strength(20), on_details(dice, plan, tables)),
        });
    }
    if dice.chance(25) {
        let column = dice.pick(&["name", "key", "zip", "tag"]);
        rules.push((dice.strength(40), cells(dice, plan, column)));
    }
    // Where priorities differ they decide alone, so many cases have none.
    let priorities = dice.pick(&[0, 35, 60]);
    let statement = |(index, (strength, text)): (usize, (&str, String))| {
        let ranked = strength == "soft" && dice.chance(priorities);
        let priority =
            if ranked { format!(" priority {}", dice.pick(&[-1, 1, 1, 2])) } else { String::new() };
        format!("{strength} rule{index}{priority}: {text}")
    };
    rules.into_iter().enumerate().map(statement).collect()
}

/// `BODY => HEAD` for the objects of the first two atoms.
fn objects(mut sketch: Sketch) -> String {
    let head = sketch.about("$ = $", (0, "id"), (1, "id"));
    format!("{sketch} => {head}")
}

/// Records that share a value. Mostly nothing else is asked in `Grouped`, so all their pairs match alike.
fn on_a_key(dice: &mut Dice, plan: &Plan, tables: [&'static str; 2], column: &'static str) -> String {
    let mut sketch = Sketch::of(&tables);
    sketch.join((0, column), (1, if dice.chance(12) { "zip" } else { column }));
    if dice.chance(if plan.family == Medium::Ranked { 70 } else { 15 }) {
        sketch.compare(dice.pick(&["levenshtein($, $) >= 0.1", "jaro($, $) >= 0.5", "alike($, $)"]), "name");
    }
    if dice.chance(12) {
        let atom = dice.between(0, 1);
        sketch.restrict(dice, atom);
    }
    objects(sketch)
}

/// Two rules that match the same pairs with scores that sum to less than that of a third rule. Only then
/// does the number of rules say something else than the sum of their scores.
fn two_faint_and_one_clear(dice: &mut Dice, tables: [&'static str; 2]) -> Vec<(&'static str, String)> {
    let faint = ["levenshtein($, \"gusto\") >= 0", "levenshtein($, \"marina\") >= 0"].map(|test| {
        let mut sketch = Sketch::of(&tables);
        sketch.join((0, "key"), (1, "key"));
        sketch.ask(test, (0, "name"));
        sketch
    });
    let mut clear = Sketch::of(&tables);
    let items = ["zip", "name", "ref"].map(|column| clear.about("$ = $", (0, column), (1, column)));
    clear.say(format!("at least 1 of ({})", items[..dice.between(2, 3)].join(", ")));
    faint.into_iter().chain([clear]).map(|sketch| ("soft", objects(sketch))).collect()
}

/// Records whose own cells agree in more than a key.
fn on_details(dice: &mut Dice, plan: &Plan, tables: [&'static str; 2]) -> String {
    let mut sketch = Sketch::of(&tables);
    match dice.between(1, 10) {
        1..=2 => {
            let mut items = vec![sketch.about(dice.pick(&SIMILAR), (0, "name"), (1, "name"))];
            items.extend(["key", "zip"].map(|column| sketch.about("$ = $", (0, column), (1, column))));
            if dice.chance(40) {
                let [tags, refs] =
                    ["tag", "ref"].map(|column| sketch.about("$ = $", (0, column), (1, column)));
                items.push(
                    dice.pick(&[format!("({tags}, {refs})"), format!("at least 1 of ({tags}, {refs})")]),
                );
            }
            sketch.say(format!("at least 2 of ({})", items.join(", ")));
        }
        3..=4 => sketch.join((0, "name"), (1, "name")),
        5 => ["key", dice.pick(&["zip", "tag"])]
            .into_iter()
            .for_each(|column| sketch.join((0, column), (1, column))),
        _ => {
            let column = dice.pick(&["key", "key", "zip", "tag"]);
            if plan.rows > 20 || dice.chance(70) {
                sketch.join((0, column), (1, column));
            }
            sketch.compare(dice.pick(&SIMILAR), "name");
            if dice.chance(20) {
                sketch.compare(dice.pick(&["listed($, $)", "levenshtein($, $) >= 0.5"]), "tag");
            }
        }
    }
    if dice.chance(15) {
        sketch.restrict(dice, 0);
    }
    objects(sketch)
}

/// Records that agree on what they refer or are linked to, so that one merge leads to another.
fn through_other_rows(dice: &mut Dice, plan: &Plan, tables: [&'static str; 2]) -> String {
    let mut sketch = Sketch::of(&tables);
    match dice.between(1, if plan.has_links() { 10 } else { 6 }) {
        1..=2 => sketch.join((0, "ref"), (1, "ref")),
        3 => {
            let [left, right] = [0, 1].map(|atom| sketch.attach("P", "id", (atom, "ref")));
            sketch.join((left, "key"), (right, "key"));
        }
        4 => {
            let other = sketch.attach(tables[0], "id", (0, "id"));
            sketch.join((0, "key"), (1, "key"));
            sketch.join((other, "name"), (1, "name"));
        }
        5 => {
            let mut sketch = Sketch::one_object(&tables);
            let head = sketch.about("$ = $", (0, "ref"), (1, "ref"));
            return format!("{sketch} => {head}");
        }
        6 => {
            sketch.constant((0, "ref"), dice.between(1, 3));
            sketch.join((0, "zip"), (1, "key"));
        }
        _ if tables[0] != tables[1] => {
            let linked = sketch.link(0);
            sketch.join(linked, (1, "id"));
        }
        _ => {
            let [left, right] = [0, 1].map(|atom| sketch.link(atom));
            sketch.join(left, right);
            if dice.chance(25) {
                sketch.join((left.0, "tag"), (right.0, "tag"));
            }
        }
    }
    if dice.chance(45) {
        sketch.compare(dice.pick(&["alike($, $)", "jaro($, $) >= 0.5"]), "name");
    }
    objects(sketch)
}

/// `BODY => HEAD` for two cells, mostly of one object.
fn cells(dice: &mut Dice, plan: &Plan, column: &'static str) -> String {
    let tables = plan.tables(dice);
    let mut sketch = Sketch::one_object(&tables);
    if dice.chance(30) {
        sketch = Sketch::of(&tables);
        sketch.join((0, "zip"), (1, "zip"));
        sketch.compare("alike($, $)", "name");
    } else if dice.chance(60) {
        sketch.compare(dice.pick(&SIMILAR), "name");
    }
    format!(
        "{sketch} => r0.{column} = r1.{}",
        if column == "key" && dice.chance(30) { "zip" } else { column }
    )
}
