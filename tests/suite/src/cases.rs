//! Every folder of `tests/cases` gives its `expected.json`, on every route.
//! `LACEPLUS_CASES` names another folder of cases.

use std::path::{Path, PathBuf};

use laceplus::{Prefer, Problem, Run};
use laceplus_oracle::{Case, pairs_of};
use serde_json::Value;

use crate::agreement::every_task_on_every_route;

pub fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../cases").join(name)
}

#[test]
fn every_case_gives_its_expected_answers() {
    let root = std::env::var_os("LACEPLUS_CASES").map_or(folder(""), PathBuf::from);
    let folders: Vec<PathBuf> =
        root.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect();
    assert!(folders.len() >= 18);
    for folder in folders {
        println!("{}", folder.display());
        let json: Value =
            serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
        let answers = |mode: &str| serde_json::from_value(json["ask"][mode].clone()).unwrap();
        // The file lists no candidates, so those alone come from the oracle.
        let case = Case::read(&folder).unwrap();
        let mut expected = case.answers();
        expected.solutions = json["solutions"].as_array().unwrap().iter().map(pairs_of).collect();
        (expected.lower, expected.upper) = (pairs_of(&json["lower"]), pairs_of(&json["upper"]));
        (expected.possible, expected.certain) = (pairs_of(&json["possible"]), pairs_of(&json["certain"]));
        (expected.possible_answers, expected.certain_answers) = (answers("possible"), answers("certain"));
        for (name, indexes) in &mut expected.preferred {
            *indexes = match *name {
                "none" => (0..expected.solutions.len()).collect(),
                name => serde_json::from_value(json["prefer"][name].clone()).unwrap(),
            };
        }
        every_task_on_every_route(&case, &expected);
    }
}

#[test]
fn the_papers_example_has_six_solutions_and_two_are_maximal() {
    let problem = Problem::open(folder("authors/case.lace")).unwrap();
    let count = |prefer| problem.solutions(prefer, &Run::new()).unwrap().exact_count().unwrap().to_string();
    assert_eq!([count(Prefer::None), count(Prefer::Maximal)], ["6", "2"]);
}
