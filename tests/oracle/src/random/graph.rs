//! The shape `Graph`: soft links between records, some pairs of which must stay apart.

use super::{Dice, Draft, one_object};

/// Their order as text is not their order as numbers.
const IDS: [&str; 8] = ["7", "8", "9", "10", "11", "12", "13", "14"];
const LABELS: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
const TITLES: [&str; 4] = ["logic", "logics", "Logical", "rules"];

pub fn draft(dice: &mut Dice) -> Draft {
    let mut draft = Draft::default();
    let size = dice.pick(&[5, 5, 6, 6, 7, 8]);
    let two_tables = dice.chance(25);
    let split = if two_tables { size / 2 } else { size };
    let other = if two_tables { "Other" } else { "Node" };
    draft.say(if two_tables { "entity node, other" } else { "entity node" });
    table(&mut draft, dice, "Node", &LABELS[..split]);
    if two_tables {
        table(&mut draft, dice, other, &LABELS[split..size]);
    }
    let density = dice.between(130, 260) / size + if two_tables { 20 } else { 0 };
    draft.listed(dice, "edge", &LABELS[..size], density);
    draft.listed(dice, "alike", &TITLES, 45);

    draft.say(format!("soft linked: Node(id: x, label: a), {other}(id: y, label: b), edge(a, b) => x = y"));
    if dice.chance(55) {
        let body = format!("Node(id: x, key: k), {other}(id: y, key: k)");
        draft.say(format!("{} same_key: {body} => x = y", dice.strength(20)));
    }
    if dice.chance(25) {
        let body = format!("Node(id: x, title: m, year: d), {other}(id: y, title: n, year: d), alike(m, n)");
        draft.say(format!("soft title_and_year: {body} => x = y"));
    }
    if two_tables {
        draft.say("deny one_node: Node(id: x) as s, Node(id: x) as t, s != t");
        draft.say("deny one_other: Other(id: x) as s, Other(id: x) as t, s != t");
        if dice.chance(30) {
            draft.say("deny two_years: Node(id: x, year: m), Other(id: x, year: n), m != n");
        }
    } else {
        cannot_link(&mut draft, dice, &LABELS[..size]);
    }
    draft.say(dice.pick(&[
        format!("query ask(a, b): Node(id: x, label: a), {other}(id: x, label: b)"),
        format!("query ask(a): Node(id: x, label: a), {other}(id: x, year: d), present(d)"),
        format!("query ask(x, m): {other}(id: x, title: m)"),
        format!("query ask: Node(id: x, label: \"a\"), {other}(id: x, key: \"k1\")"),
    ]));
    draft
}

fn table(draft: &mut Draft, dice: &mut Dice, name: &str, labels: &[&str]) {
    let entity = name.to_lowercase();
    draft.table(name, &format!("id: {entity}, label, key, title, year"));
    for (id, label) in IDS.into_iter().zip(labels) {
        let (key, year) = (dice.cell(&["k1", "k2", "k3"], 40), dice.cell(&["1999", "2000", "2001"], 40));
        draft.row(&format!("{entity}.csv"), &[id, label, key, dice.cell(&TITLES, 15), year]);
    }
}

fn cannot_link(draft: &mut Draft, dice: &mut Dice, labels: &[&str]) {
    let titles = one_object("Node", "title");
    let repaired = dice.chance(35);
    if repaired {
        draft.say(format!("hard one_title: {titles}, alike(m, n) => s.title = t.title"));
        draft.say(format!("deny two_titles: {titles}, m != n"));
    }
    let count = if repaired { dice.between(0, 1) } else { dice.between(1, 2) };
    for kind in dice.shuffled(vec![0, 1, 2, 3]).into_iter().take(count) {
        match kind {
            0 => draft.say(format!("deny two_years: {}, m != n", one_object("Node", "year"))),
            1 => {
                draft.listed(dice, "rival", labels, 25);
                draft.say(format!("deny rivals: {}, rival(m, n), m != n", one_object("Node", "label")));
            }
            2 if !repaired => draft.say(format!("deny unlike_titles: {titles}, not alike(m, n)")),
            _ => draft.say(format!(
                "deny two_editions{kind}: Node(id: x, key: k, year: d), Node(id: x, key: l, year: e), \
                 k != l, not levenshtein(d, e) >= 0.75"
            )),
        }
    }
}
