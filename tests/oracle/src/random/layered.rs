//! The shape `Layered`: merges of firms feed contested merges of people, which feed merges of deals.

use super::{Dice, Draft, one_object};

const IDS: [&str; 6] = ["1", "2", "3", "4", "5", "6"];
const KEYS: [&str; 3] = ["k1", "k2", "k3"];
const NAMES: [&str; 4] = ["ann", "anne", "bo", "cy"];
const TITLES: [&str; 2] = ["sale", "loan"];

const QUERIES: [&str; 8] = [
    "ask(x, y): Deal(id: x, buyer: a, seller: b), Deal(id: y, buyer: a, seller: b)",
    "ask(m, n): Deal(buyer: a, seller: b), Person(id: a, name: m), Person(id: b, name: n)",
    "ask(a, b): Deal(buyer: a, seller: b)",
    "ask(s, t): Deal(id: x) as s, Deal(id: x) as t",
    "ask(x, w): Deal(id: x, title: w)",
    "ask(s): Deal(buyer: a, seller: b) as s, Person(id: a, tag: g), Person(id: b, tag: g)",
    "ask(k): Person(id: a, key: k, tag: \"x\"), Person(id: a, name: \"ann\")",
    "ask: Deal(buyer: a, seller: b), Person(id: a, name: m), Person(id: b, name: n), listed(m, n)",
];

pub fn draft(dice: &mut Dice) -> Draft {
    let mut draft = Draft::default();
    let firms = dice.chance(45);
    let clusters: &[&[usize]] =
        if firms { &[&[3, 2], &[3, 2], &[2, 2]] } else { &[&[3, 3], &[3, 3], &[3, 2], &[4, 2], &[2, 2, 2]] };
    let clusters = dice.pick(clusters);
    tables(&mut draft, dice, clusters, firms);
    draft.listed(dice, "listed", &NAMES, 45);
    if firms {
        upstream(&mut draft, dice);
    }
    contested(&mut draft, dice, firms);
    downstream(&mut draft, dice);
    draft.say(format!("query {}", dice.pick(&QUERIES)));
    draft
}

/// The people of one cluster share a key. A deal's buyer and seller are mostly from two clusters.
fn tables(draft: &mut Draft, dice: &mut Dice, clusters: &[usize], firms: bool) {
    draft.say(if firms { "entity person, deal, firm" } else { "entity person, deal" });
    draft.table("Person", &format!("id: person, key, name, tag{}", if firms { ", firm: firm" } else { "" }));
    let keys = clusters.iter().zip(KEYS).flat_map(|(&size, key)| vec![key; size]);
    for (id, key) in IDS.into_iter().zip(keys) {
        let row = [id, key, dice.cell(&NAMES, 15), dice.cell(&["x", "y"], 35), dice.cell(&IDS[..2], 5)];
        draft.row("person.csv", &row[..4 + usize::from(firms)]);
    }
    let people: usize = clusters.iter().sum();
    draft.table("Deal", "id: deal, buyer: person, seller: person, title");
    for id in &IDS[..dice.between(2, 9 - people - 2 * usize::from(firms))] {
        let first_seller = if dice.chance(12) { 0 } else { clusters[0] };
        let (buyer, seller) = (dice.cell(&IDS[..clusters[0]], 3), dice.cell(&IDS[first_seller..people], 5));
        draft.row("deal.csv", &[id, buyer, seller, dice.cell(&TITLES, 20)]);
    }
    if firms {
        draft.table("Firm", "id: firm, code, city");
        for id in &IDS[..2] {
            draft.row("firm.csv", &[id, dice.cell(&["c"], 8), dice.cell(&["Rome", "Oslo"], 25)]);
        }
    }
}

fn upstream(draft: &mut Draft, dice: &mut Dice) {
    draft
        .say(format!("{} same_code: Firm(id: x, code: c), Firm(id: y, code: c) => x = y", dice.strength(40)));
    let cities = one_object("Firm", "city");
    if dice.chance(25) {
        draft.say(format!("{} one_city: {cities} => s.city = t.city", dice.strength(50)));
    }
    if dice.chance(20) {
        draft.say(format!("deny two_cities: {cities}, m != n"));
    }
}

fn contested(draft: &mut Draft, dice: &mut Dice, firms: bool) {
    let sharing = |terms: &str| format!("Person(id: x, {terms}), Person(id: y, {terms}) => x = y");
    draft.say(format!("soft same_key: {}", sharing(if firms { "key: k, firm: f" } else { "key: k" })));
    if dice.chance(35) {
        let terms = dice.pick(&["key: k, name: m", "key: k, tag: g"]);
        draft.say(format!("{} same_detail: {}", dice.strength(55), sharing(terms)));
    }
    if dice.chance(30) {
        let body = "Person(id: x, key: k, name: m), Person(id: y, key: k, name: n), listed(m, n)";
        draft.say(format!("{} alike_names: {body} => x = y", dice.strength(25)));
    }
    let names = one_object("Person", "name");
    let dependency = dice.chance(55);
    if dice.chance(if dependency { 85 } else { 25 }) {
        draft.say(format!("{} one_name: {names}, listed(m, n) => s.name = t.name", dice.strength(70)));
    }
    if dependency {
        draft.say(format!("deny two_names: {names}, m != n"));
    }
    if dice.chance(if dependency { 25 } else { 85 }) {
        let denial = dice.pick(&[
            "Person(id: x, tag: m), Person(id: x, tag: n), m != n",
            "Person(id: x, tag: \"x\"), Person(id: x, tag: \"y\")",
        ]);
        draft.say(format!("deny two_tags: {denial}"));
    }
}

fn downstream(draft: &mut Draft, dice: &mut Dice) {
    let terms = dice.pick(&["buyer: a, seller: b", "buyer: a, seller: b", "buyer: a, title: w"]);
    draft
        .say(format!("{} same_deal: Deal(id: x, {terms}), Deal(id: y, {terms}) => x = y", dice.strength(45)));
    let titles = one_object("Deal", "title");
    if dice.chance(35) {
        draft.say(format!("{} one_title: {titles} => s.title = t.title", dice.strength(55)));
    }
    if dice.chance(12) {
        let body = "Deal(id: d, seller: x), Deal(id: d, seller: y)";
        draft.say(format!("{} one_seller: {body} => x = y", dice.strength(50)));
    }
    if dice.chance(25) {
        draft.say(format!("deny two_titles: {titles}, m != n"));
    }
    if dice.chance(20) {
        let denial = dice.pick(&[
            "Deal(buyer: a, seller: a)",
            "Deal(id: d, seller: a), Deal(id: d, seller: b), a != b",
            "Deal(buyer: a, seller: b) as s, Deal(buyer: a, seller: b) as t, s != t",
        ]);
        draft.say(format!("deny odd_deal: {denial}"));
    }
}
