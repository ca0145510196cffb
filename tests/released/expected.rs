//! The JSON for the fixtures, which the library's types and the command share.

use serde_json::{Value, json};

use crate::pattern::{FLAG, NUMBER, TEXT, WHOLE, all, assert_fits, either, some};

const FOX: [&str; 2] = ["person:1", "person:2"];
const FOX_VISITS: [&str; 2] = ["visit:1", "visit:2"];
const FOX_NAMES: [&str; 2] = ["Person#1.name", "Person#2.name"];
const ANN: [&str; 2] = ["person:3", "person:4"];
const ANN_VISITS: [&str; 2] = ["visit:3", "visit:4"];
const ANNE: [&str; 2] = ["person:4", "person:5"];

pub fn lower_bound() -> Value {
    json!({ "objects": [FOX], "cells": [FOX_NAMES] })
}

pub fn upper_bound() -> Value {
    let lees = ["person:3", "person:4", "person:5"];
    json!({ "objects": [FOX, lees, FOX_VISITS, ANN_VISITS], "cells": [FOX_NAMES] })
}

pub fn default_solution() -> Value {
    json!({ "objects": [FOX, ANNE, FOX_VISITS], "cells": [FOX_NAMES] })
}

/// The other maximal solution.
pub fn other_solution() -> Value {
    json!({ "objects": [FOX, ANN, FOX_VISITS, ANN_VISITS], "cells": [FOX_NAMES] })
}

pub fn possible() -> Value {
    json!({ "objects": [FOX, ANN, ANNE, FOX_VISITS, ANN_VISITS], "cells": [FOX_NAMES] })
}

pub fn certain() -> Value {
    json!({ "objects": [FOX, FOX_VISITS], "cells": [FOX_NAMES] })
}

/// Each preference, with its number of solutions.
pub const PREFERENCES: [(&str, usize); 8] = [
    ("none", 8),
    ("maximal", 2),
    ("most-merges", 1),
    ("most-support", 1),
    ("minimal-absent", 2),
    ("fewest-absent", 2),
    ("minimal-violations", 2),
    ("fewest-violations", 2),
];

/// To the query `paid`, both possible and certain.
pub const ANSWERS: [[&str; 2]; 5] =
    [["=Zed", "7"], ["Ann Lee", "5"], ["Anne Lee", "5"], ["Bob Fox", "10"], ["Robert Fox", "10"]];

pub fn fingerprint() -> Value {
    json!({
        "Person.born": "b0e16bca69e1b5eb",
        "Person.email": "bf4f04572c8d908d",
        "Person.id": "70f34d4545e06f18",
        "Person.name": "1ff351ce1103df72",
        "Visit.guest": "13273f8157a5074f",
        "Visit.id": "0000000000000005",
        "Visit.paid": "b3a2b43ad6b7ef1c",
    })
}

pub fn tables() -> Value {
    json!([{ "name": "Person", "rows": 6 }, { "name": "Visit", "rows": 5 }])
}

pub fn rule_costs() -> Value {
    let cost = |name: &str, route: Value| json!({ "name": name, "route": route, "comparisons": WHOLE, "seconds": NUMBER });
    json!([
        cost("same_email", json!("equality")),
        cost("alike", json!(TEXT)),
        cost("same_visit", json!("equality")),
        cost("spellings", json!(TEXT)),
        cost("one_birth", json!("equality")),
    ])
}

pub fn violations() -> Value {
    json!([{ "denial": "one_name", "rows": ["Person#4", "Person#5"] }])
}

/// Two names, in either order.
fn pair([a, b]: [&str; 2]) -> Value {
    either(json!([a, b]), json!([b, a]))
}

/// Merges that are no maximal solution of `people.lace` with `reject.csv`, each with its fault.
pub fn faults() -> [(Value, Value); 5] {
    let with = |group: &[&str]| json!({ "objects": [FOX, group], "cells": [FOX_NAMES] });
    let apart = ["person:3", "person:6"];
    [
        (with(&apart), json!({ "kind": "underived", "pair": pair(apart) })),
        (
            json!({ "objects": [] }),
            json!({ "kind": "unmet-rule", "rule": "same_email", "rows": pair(["Person#1", "Person#2"]), "pair": pair(FOX) }),
        ),
        (
            with(&["person:3", "person:5"]),
            json!({ "kind": "violated-denial", "denial": "one_birth", "rows": pair(["Person#3", "Person#5"]) }),
        ),
        (
            with(&ANNE),
            json!({ "kind": "overruled-decision", "origin": TEXT, "pair": pair(ANNE), "accepted": false }),
        ),
        (
            json!({ "objects": [FOX, ANN, FOX_VISITS], "cells": [FOX_NAMES] }),
            json!({ "kind": "not-maximal", "pair": pair(ANN_VISITS), "larger": other_solution() }),
        ),
    ]
}

fn text_or_null() -> Value {
    either(TEXT, Value::Null)
}

/// The fields of any match, with some more.
fn evidence(more: Value) -> Value {
    let field = json!({ "column": TEXT, "value": text_or_null(), "object": FLAG });
    let side = json!({ "place": text_or_null(), "values": all(TEXT), "object": FLAG });
    let score = either(NUMBER, Value::Null);
    let reading =
        json!({ "measure": TEXT, "score": score, "threshold": NUMBER, "distance": FLAG, "passed": FLAG });
    let finding =
        json!({ "test": TEXT, "holds": FLAG, "literal": TEXT, "sides": all(side), "scores": all(reading) });
    let mut fields = json!({
        "source": TEXT,
        "rows": all(json!({ "name": TEXT, "fields": all(field) })),
        "findings": all(finding),
        "premises": all(json!({ "pair": [TEXT, TEXT], "value": text_or_null(), "steps": all(WHOLE) })),
    });
    fields.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    fields
}

pub fn step() -> Value {
    evidence(json!({ "number": WHOLE, "pair": [TEXT, TEXT], "kind": TEXT, "made": FLAG }))
}

pub fn breach() -> Value {
    evidence(json!({ "rejected": either(json!([TEXT, TEXT]), Value::Null) }))
}

/// Of visits 1 and 2.
#[track_caller]
pub fn assert_merged(explanation: &Value) {
    assert_fits(&explanation["proof"], all(step()));
    let email = json!({ "column": "email", "value": "fox@example.org", "object": false });
    let side = json!({ "place": "Person#1.email", "values": ["fox@example.org"], "object": false });
    let first = json!({
        "number": 1, "pair": pair(FOX), "kind": "hard", "made": true, "source": "same_email",
        "rows": some(json!({ "name": "Person#1", "fields": some(email) })),
        "findings": some(json!({ "test": "same", "holds": true, "sides": some(side), "scores": [] })),
        "premises": [],
    });
    let second = json!({
        "number": 2, "pair": pair(FOX_VISITS), "kind": "soft", "made": true, "source": "same_visit",
        "premises": [{ "pair": pair(FOX), "value": null, "steps": [1] }],
    });
    let wanted = json!({
        "pair": FOX_VISITS, "merged": true, "status": "certain", "proof": [first, second], "chain": [2], "obstacle": null,
    });
    assert_fits(explanation, wanted);
}

/// Of persons 3 and 4.
#[track_caller]
pub fn assert_blocked(explanation: &Value) {
    assert_fits(explanation, json!({ "proof": all(step()), "obstacle": { "breach": breach() } }));
    let reading = json!({ "measure": "jaro_winkler", "score": NUMBER, "threshold": 0.9, "distance": false, "passed": true });
    let finding = json!({ "test": "similar", "holds": true, "scores": [reading] });
    let different = some(json!({ "test": "different", "holds": true }));
    let wanted = json!({
        "pair": ANN, "merged": false, "status": "possible", "chain": some(WHOLE),
        "proof": some(json!({ "kind": "soft", "made": false, "source": "alike", "findings": some(finding) })),
        "obstacle": {
            "kind": "blocked",
            "breach": { "source": "one_birth", "rejected": null, "findings": different },
            "competes": [WHOLE],
        },
    });
    assert_fits(explanation, wanted);
}

/// Of persons 1 and 6.
#[track_caller]
pub fn assert_unmatched(explanation: &Value) {
    let wanted = json!({
        "pair": ["person:1", "person:6"], "merged": false, "status": "impossible", "proof": all(step()), "chain": [],
        "obstacle": { "kind": "unmatched", "nearest": evidence(json!({})) },
    });
    assert_fits(explanation, wanted);
    assert_fits(&explanation["obstacle"]["nearest"]["findings"], some(json!({ "holds": false })));
}

/// Of `forced.lace`.
#[track_caller]
pub fn assert_conflict(conflict: &Value) {
    assert_fits(conflict, json!({ "proof": [step()], "breach": breach(), "others": all(breach()) }));
    let reading = json!({ "measure": "edit_distance", "score": 1.0, "threshold": 1.0, "distance": true, "passed": true });
    // Shrinking a conflict has a time of its own, so a busy machine may leave it larger.
    let minimal = json!({ "minimal": true, "rules": ["alike"], "denials": ["one_birth"], "rows": ["Person#3", "Person#5"] });
    let larger = json!({ "minimal": false, "rules": some("alike"), "denials": some("one_birth"), "rows": some("Person#3") });
    assert_fits(conflict, either(minimal, larger));
    let wanted = json!({
        "decisions": [], "repairable": false,
        "proof": [{ "kind": "hard", "source": "alike", "findings": some(json!({ "scores": [reading] })) }],
        "breach": { "source": "one_birth", "rejected": null },
    });
    assert_fits(conflict, wanted);
}

/// Of the default solution, against `true-pairs.csv` or `true-clusters.csv`.
pub fn evaluation() -> Value {
    let score =
        json!({ "precision": 0.5, "recall": 0.5, "f1": 0.5, "found": 2, "expected": 2, "correct": 1 });
    let tally = |pairs: u64, scored: u64, correct: u64| {
        let precision = (scored > 0).then(|| correct as f64 / scored as f64);
        json!({ "pairs": pairs, "scored": scored, "correct": correct, "precision": precision })
    };
    let rule = |name: &str, hard: bool, matches: Value, merged: u64, only: Value, cells: u64| json!({ "name": name, "hard": hard, "matches": matches, "merged": merged, "only": only, "only_cells": cells });
    json!({
        "pairs": score,
        "clusters": score,
        "entities": [{ "entity": "person", "pairs": score, "clusters": score }],
        "rules": [
            rule("same_email", true, tally(1, 1, 1), 1, tally(2, 1, 1), 1),
            rule("alike", false, tally(4, 4, 2), 2, tally(1, 1, 0), 0),
            rule("same_visit", false, tally(1, 0, 0), 1, tally(1, 0, 0), 0),
            rule("spellings", true, tally(1, 0, 0), 1, tally(0, 0, 0), 1),
        ],
        "false_merges": { "total": 1, "listed": [ANNE] },
        "missed_pairs": { "total": 1, "listed": [ANN] },
    })
}
