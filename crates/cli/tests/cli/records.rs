//! The cases in `tests/faults`: small files of everyday records, each with its right result.

use serde_json::Value;

use crate::sandbox::{Sandbox, repository};

fn groups(json: &Value) -> Vec<Vec<String>> {
    let mut groups: Vec<Vec<String>> = serde_json::from_value(json.clone()).unwrap();
    groups.iter_mut().for_each(|group| group.sort());
    groups.sort();
    groups
}

#[test]
fn every_case_has_its_result() {
    let cases: Vec<_> =
        repository("tests/faults").read_dir().unwrap().map(|case| case.unwrap().file_name()).collect();
    assert!(!cases.is_empty());
    for case in cases.iter().map(|case| case.to_str().unwrap()) {
        let sandbox = Sandbox::copy_of(&format!("tests/faults/{case}"));
        let solve = |options: &str| {
            let ran = sandbox.run(&format!("solve case.lace --format json {options}")).exits(0);
            (groups(&ran.json()["solutions"][0]["objects"]), ran.stderr)
        };
        let (found, said) = solve("--out out");
        sandbox.run("verify case.lace out/solution.json --maximal").exits(0);
        let expected: Value = serde_json::from_str(&sandbox.read("expected.json")).unwrap();
        for (key, value) in expected.as_object().unwrap() {
            match key.as_str() {
                "objects" => assert_eq!([&found, &solve("--no-presolve").0], [&groups(value); 2], "{case}"),
                "sizes" => {
                    let mut sizes: Vec<usize> = found.iter().map(Vec::len).collect();
                    sizes.sort();
                    assert_eq!(Value::from(sizes), *value, "{case}");
                }
                "same_with_data" => {
                    assert_eq!(solve(&format!("--data {}", value.as_str().unwrap())).0, found, "{case}");
                }
                // Any of some words, in any case.
                "warns" => {
                    let words = value.as_str().unwrap().trim_start_matches("(?i)").to_lowercase();
                    let mut warnings = said.lines().filter(|line| line.starts_with("warning"));
                    let is_meant =
                        |line: &str| words.split('|').any(|word| line.to_lowercase().contains(word));
                    assert!(warnings.any(is_meant), "{case}: {said}");
                }
                _ => panic!("{case} expects {key}"),
            }
        }
    }
}
