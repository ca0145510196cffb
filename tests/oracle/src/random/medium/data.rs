//! The tables, similarities and decisions of a medium case.

use super::{Dice, Draft, Medium, Plan};

/// Names are a stem and an ending, so that those of one stem are alike to different degrees.
const STEMS: [&str; 8] = ["ann", "bertr", "cyr", "dolor", "émil", "fritz", "gus", "hildeg"];
const ENDINGS: [&str; 5] = ["a", "e", "ika", "ike", "A"];
pub const TAGS: [&str; 3] = ["red", "green", "grey"];

const ALIKE: [&str; 6] = [
    "levenshtein(a, b) >= 0.6",
    "jaro_winkler(lower(a), lower(b)) >= 0.88",
    "jaro(a, b) >= 0.8",
    "edit_distance(a, b) <= 2",
    "jaro(a, b) >= 0.75 and edit_distance(lower(a), lower(b)) <= 2",
    "lower(a) = lower(b) or levenshtein(a, b) >= 0.7",
];

pub fn tables(draft: &mut Draft, dice: &mut Dice, plan: &Plan) {
    let links = if plan.has_links() { plan.rows / 4 } else { 0 };
    let records = plan.rows - links;
    let others = if plan.two_tables || plan.has_links() { records * dice.between(30, 50) / 100 } else { 0 };
    let people = records - others;
    // The records that share a key: a few, or in `Grouped` a good part of all.
    let keys = match plan.family {
        Medium::Grouped => dice.between(1, 2 + records / 15),
        Medium::Linked | Medium::Ranked => records.div_ceil(dice.between(3, 5)),
    };
    let stems = &STEMS[..STEMS.len().min(records.div_ceil(4))];
    let (no_key, no_tag) = (dice.pick(&[5, 15, 30]), dice.pick(&[15, 35, 55]));
    let tags = &TAGS[..dice.between(2, 3)];

    draft.say("entity p, q");
    for (table, size) in [("P", people), ("Q", others)] {
        let entity = table.to_lowercase();
        draft.table(table, &format!("id: {entity}, name, key, zip, tag, ref: p"));
        let repeats = if plan.dirty { 15 } else { dice.pick(&[0, 0, 10]) };
        for row in 1..=size {
            let cluster = dice.between(0, keys - 1);
            let near = |dice: &mut Dice| if dice.chance(80) { cluster } else { dice.between(0, keys - 1) };
            let id = if dice.chance(repeats) { dice.between(1, row) } else { row };
            let stem = if plan.family == Medium::Grouped {
                dice.pick(stems)
            } else {
                stems[near(dice) % stems.len()]
            };
            let zip = if plan.family == Medium::Grouped { dice.between(0, keys) } else { near(dice) };
            let cells = [
                (id.to_string(), 3),
                (format!("{stem}{}", dice.pick(&ENDINGS)), 10),
                (format!("k{cluster}"), no_key),
                (format!("k{zip}"), 50),
                (dice.pick(tags).to_owned(), no_tag),
                // A reference may be to an object that has no record.
                (dice.between(1, people + 1).to_string(), 45),
            ];
            draft.row(
                &format!("{entity}.csv"),
                &cells.each_ref().map(|(text, missing)| dice.cell(&[text], *missing)),
            );
        }
    }
    draft.table("L", "left: p, right: q, tag");
    for _ in 0..links {
        let (left, right) = (dice.between(1, people).to_string(), dice.between(1, others).to_string());
        draft.row("l.csv", &[dice.cell(&[&left], 4), dice.cell(&[&right], 4), dice.cell(tags, 25)]);
    }

    draft.say(format!("similarity alike(a, b) = {}", dice.pick(&ALIKE)));
    let names = Vec::from_iter(stems.iter().flat_map(|stem| ENDINGS.map(|ending| format!("{stem}{ending}"))));
    let listed = Vec::from_iter(names.iter().map(String::as_str).chain(TAGS));
    draft.listed(dice, "listed", &listed, 200 / listed.len());
}

/// Decides on a few pairs of objects, or of cells, mostly of records that share a key.
pub fn decisions(draft: &mut Draft, dice: &mut Dice) {
    draft.say("decisions from \"decisions.csv\"");
    draft.row("decisions.csv", &["left", "right", "decision"]);
    let records = Vec::from_iter(draft.files["p.csv"].iter().cloned().enumerate().skip(1));
    let (count, mut decided) = (dice.between(1, 4), vec![]);
    for _ in 0..40 {
        let Some(((s, left), (t, right))) = dice.two(&records) else { return };
        let mut pair = match dice.pick(&["id", "id", "id", "name", "tag"]) {
            "id" => [format!("p:{}", left[0]), format!("p:{}", right[0])],
            column => [format!("P#{s}.{column}"), format!("P#{t}.{column}")],
        };
        pair.sort();
        let is_new = pair[0] != pair[1] && pair[0] != "p:" && !decided.contains(&pair);
        if is_new && decided.len() < count && (left[2] == right[2] || dice.chance(10)) {
            draft.row("decisions.csv", &[&pair[0], &pair[1], dice.pick(&["accept", "reject", "reject"])]);
            decided.push(pair);
        }
    }
}
