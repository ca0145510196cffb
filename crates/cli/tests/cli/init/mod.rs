//! `laceplus init`

mod duplicates;
mod links;
mod tables;

use std::collections::BTreeSet;

use crate::sandbox::Sandbox;

/// Writes `s.lace` for the files, checks that it runs with no warning, and returns its text and its groups.
#[track_caller]
fn started(sandbox: &Sandbox, files: &str) -> (String, Vec<Vec<String>>) {
    sandbox.run(&format!("init {files} -o s.lace --force")).exits(0);
    let text = sandbox.read("s.lace");
    let [checked, solved] =
        ["check s.lace", "solve s.lace --format json"].map(|command| sandbox.run(command));
    for ran in [&checked, &solved] {
        assert!(ran.status == 0 && ran.stderr.is_empty(), "{text}\n{}", ran.stderr);
    }
    (text, serde_json::from_value(solved.json()["solutions"][0]["objects"].clone()).unwrap())
}

#[track_caller]
fn has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} are not all in:\n{text}");
}

/// A number below `range` that depends only on the seed.
fn number(seed: usize, range: usize) -> usize {
    let mixed = (seed as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 33) as usize % range
}

fn word(seed: usize) -> String {
    (0..8).map(|place| char::from(b'a' + number(seed * 8 + place, 26) as u8)).collect()
}

/// Person `n` as `given,family,born,town,sex`. A copy has a typo in one of the names.
fn person(n: usize, copy: bool) -> String {
    let mut names = [word(number(n, 60)), word(100 + number(n + 9000, 400))];
    if copy {
        names[n % 2].insert(3, 'q');
    }
    let born =
        format!("19{}-0{}-1{}", 30 + number(n + 1000, 70), 1 + number(n + 2000, 9), number(n + 3000, 10));
    format!(
        "{},{born},{},{}",
        names.join(","),
        word(900 + number(n + 4000, 40)),
        ["f", "m"][number(n + 5000, 2)]
    )
}

fn people(rows: impl Iterator<Item = (usize, bool)>) -> String {
    let rows: String =
        rows.enumerate().map(|(id, (n, copy))| format!("{id},{}\n", person(n, copy))).collect();
    format!("id,given,family,born,town,sex\n{rows}")
}

fn pairs(pairs: impl Iterator<Item = [String; 2]>) -> BTreeSet<BTreeSet<String>> {
    pairs.map(BTreeSet::from).collect()
}

fn sets(groups: Vec<Vec<String>>) -> BTreeSet<BTreeSet<String>> {
    groups.into_iter().map(BTreeSet::from_iter).collect()
}

/// Among so few names, two people may resemble each other by accident.
#[track_caller]
fn nearly(groups: Vec<Vec<String>>, planted: &BTreeSet<BTreeSet<String>>, text: &str) {
    let wrong = Vec::from_iter(sets(groups).symmetric_difference(planted).cloned());
    assert!(wrong.len() <= 4, "{wrong:?}\n{text}");
}

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    rows.enumerate().fold(format!("id,{header}\n"), |text, (id, row)| text + &format!("{id},{row}\n"))
}
