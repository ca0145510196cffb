//! Scores on a database and its states.
#![cfg(test)]

use laceplus_data::{Inputs, load};
use laceplus_model::{Budget, Diagnostic, Row, Weight};
use laceplus_store::{Database, State};

const TABLES: &str = r#"entity person, firm;
table P(id: person, name, nick, street, born: date, firm: firm = key(firm)) from "p";
table Q(id: person, name, seen: time) from "q";
table Low(serial: number) from "low";
table High(serial: number) from "high";
similarity nickname from "n";
hard spellings: P(id: x) as s, P(id: x) as t => s.name = t.nick;"#;

const FILES: [(&str, &str); 5] = [
    (
        "P",
        "id,name,nick,street,born,firm
1,Ann,Annie,4 Mill Rd,1 Mar 1990,acme
2,Ann,,4 Mill road,2 Mar 1990,apex
3,Bob,Robert,,soon,
4,,Rob,9 High St,1 Mar 1990,acme",
    ),
    ("Q", "id,name,seen\n5,Ann,1990-03-01 12:00\n6,Eve,1990-02-28 23:00"),
    ("Low", "serial\n9007199254740992\n9007199254740993"),
    ("High", "serial\n9007199254740993\n10000000000000000"),
    ("nickname", "a,b\nRobert,Bob"),
];

fn database(score: &str) -> (Database, Vec<Diagnostic>) {
    let spec = laceplus_syntax::parse("t.lace", &format!("{TABLES}{score}")).unwrap().0;
    let cells = |line: &str| line.split(',').map(str::to_owned).collect::<Vec<_>>();
    let files = FILES.map(|(name, text)| (name, text.lines().map(cells).collect::<Vec<_>>()));
    let tables =
        files.map(|(name, mut rows)| (name, laceplus_data::Memory::Rows { header: rows.remove(0), rows }));
    let memory = tables.iter().map(|(name, table)| (*name, table)).collect();
    let budget = Budget::default();
    let loaded = load(&spec, &Inputs { memory, ..Inputs::default() }, &budget).unwrap();
    Database::new(spec, loaded, &budget).unwrap()
}

/// The weight of each item of the first score.
fn weights(db: &Database, state: &State, rows: [u32; 2]) -> Vec<Weight> {
    let (scorer, rows) = (&db.scores[0], rows.map(Row::new));
    let records = [0, 1].map(|side| scorer.record(side, rows[side]));
    let held = |item| [0, 1].map(|side| db.scored_column(0, item, side).held(rows[side], state));
    (0..db.spec.scores[0].items.len()).map(|item| scorer.weight(item, records, held(item))).collect()
}

#[test]
fn merges_add_evidence() {
    let (db, _) = database(
        r#"score same(P):
        name: 1 + rarity(a, b) if a = b else 0.5 if nickname(a, b) else -2,
        street: 3 if substitute(a, "streets") = substitute(b, "streets") else -1,
        firm: 2 if a = b else -0.25;"#,
    );
    let mut state = State::new(&db);
    assert_eq!(weights(&db, &state, [0, 1]), [2000, 3000, -250]);
    assert_eq!(weights(&db, &state, [0, 2]), [-2000, 0, 0]);
    assert_eq!(weights(&db, &state, [3, 0]), [0, -1000, 2000]);
    let node = |column: usize, row| db.tables[0].columns[column].node(Row::new(row));
    state.merge(node(5, 0), node(5, 1));
    state.merge(node(1, 3), node(2, 2));
    state.rebuild();
    assert_eq!(weights(&db, &state, [0, 1]), [2000, 3000, 2000]);
    // The empty name has gained "Robert", which can add to a score and takes nothing from it.
    assert_eq!(weights(&db, &state, [3, 2]), [500, 0, 0]);
    assert_eq!(weights(&db, &state, [3, 0]), [0, -1000, 2000]);
}

#[test]
fn two_tables_are_ordered_grouped_and_warned_of() {
    let (db, warnings) = database(
        "score same(P, Q):
        name: 2 if a = b else -1,
        born with seen: 1 if a < b and date_distance(a, b) <= 1 else -1;",
    );
    let state = State::new(&db);
    assert_eq!(
        [[0, 0], [1, 0], [0, 1]].map(|rows| weights(&db, &state, rows)),
        [[2000, 1000], [2000, -1000], [-1000; 2]]
    );
    assert!(warnings.iter().any(|it| it.code == "unreadable" && it.message.contains("\"soon\"")));
    let groups = db.scores[0].groups(2000, None, 100, &|| false).unwrap();
    let group = |side, row| groups.of(side, db.scores[0].record(side, Row::new(row)));
    assert_eq!([group(0, 0), group(1, 0), group(0, 1), group(1, 1)], [Some(0), Some(0), None, None]);
}

#[test]
fn numbers_that_round_alike_keep_their_order() {
    let (db, _) = database("score later(Low, High): serial: 1 if a < b else -1, serial: 2 if a >= b;");
    let state = State::new(&db);
    assert_eq!(
        [[0, 0], [1, 0], [1, 1]].map(|rows| weights(&db, &state, rows)),
        [[1000, 0], [-1000, 2000], [1000, 0]]
    );
}
