//! Golden records and the table of merges, on random data.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use fastrand::Rng;
use laceplus::{Choice, Data, Export, Mode, Problem, Run, Specification};
use laceplus_oracle::Shape;

use crate::random::{chosen_seeds, for_cases, load};
use crate::tally::Tally;

type Row = BTreeMap<String, String>;

fn rows(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

/// The headers `x` and `y` hold the same, as a denial that never fires says. `at` is declared in one table only.
const SPEC: &str = r#"entity a, b;
    table A(id: a, key, x: number, at: number) from "a";
    table B(id: b, key, y: number) from "b";
    hard within: A(id: s, key: k), A(id: t, key: k) => s = t;
    hard across: A(id: s, key: k), B(id: t, key: k) => s = t;
    deny never: A(key: "none", x: v), B(y: v);"#;

/// The row that a rule takes some columns from, by its definition.
fn best<'a>(members: &[&'a Row], columns: &[&str], rule: &str) -> Option<Vec<&'a str>> {
    let cells = |row: &'a Row| Vec::from_iter(columns.iter().map(|&column| &row[column][..]));
    let filled = |row: &'a Row| cells(row).iter().filter(|cell| !cell.is_empty()).count();
    let number = |row: &Row, column: &str| row[column].parse::<i32>().ok();
    let standing = |row: &'a Row| match rule {
        "latest:at" => number(row, "at"),
        "earliest:at" => number(row, "at").map(|at| -at),
        "prefer:note=v,u" => ["u", "v"].iter().position(|note| row["note"] == *note).map(|at| at as i32),
        "prefer:table=B" => (row["table"] == "B").then_some(1),
        "greatest" => number(row, "x"),
        "least" => number(row, "x").map(|x| -x),
        _ => None,
    };
    let grade = |row: &'a Row| (standing(row), filled(row));
    let best = members.iter().filter(|row| filled(row) > 0).map(|row| grade(row)).max()?;
    let tied: Vec<_> = members.iter().filter(|row| grade(row) == best).map(|row| cells(row)).collect();
    let frequency = |own: &Vec<&str>| tied.iter().filter(|other| *other == own).count();
    // A missing cell comes before any value.
    tied.iter().max_by_key(|&own| (frequency(own), own.concat().len(), std::cmp::Reverse(own))).cloned()
}

#[test]
fn each_rule_takes_the_row_that_its_definition_names() {
    let rules = [
        "latest:at",
        "earliest:at",
        "prefer:note=v,u",
        "prefer:table=B",
        "greatest",
        "least",
        "most-frequent",
    ];
    for seed in chosen_seeds().unwrap_or(0..20) {
        let (mut rng, mut data, mut input) = (Rng::with_seed(seed), Data::new(), BTreeMap::new());
        for (table, number) in [("A", "x"), ("B", "y")] {
            let mut draw = |among: &[&str]| among[rng.usize(..among.len())].to_owned();
            let mut row = |id: usize| {
                let numbers = ["", "9", "10", "-1"];
                [
                    id.to_string(),
                    draw(&["k", "l", "m", ""]),
                    draw(&numbers),
                    draw(&numbers),
                    draw(&["", "u", "v", "w"]),
                ]
            };
            let cells: Vec<[String; 5]> = (1..10).map(&mut row).collect();
            for (own, at) in cells.iter().zip(1..) {
                let named = ["id", "key", "x", "at", "note"].map(String::from).into_iter().zip(own.clone());
                input.insert(
                    format!("{table}#{at}"),
                    named.chain([("table".into(), table.into())]).collect::<Row>(),
                );
            }
            data = data.table(table, ["id", "key", number, "at", "note"], cells);
        }
        let problem = Problem::new(&Specification::parse("", SPEC).unwrap(), &data, &Run::new()).unwrap();
        let (solution, out) = (problem.solve(&Run::new()).unwrap().unwrap(), tempfile::tempdir().unwrap());
        let cluster =
            |row: &Row| solution.cluster(&format!("{}:{}", row["table"].to_lowercase(), row["id"])).unwrap();
        for (rule, columns) in rules.into_iter().flat_map(|rule| [(rule, &["x"][..]), (rule, &["x", "note"])])
        {
            let export =
                Export::new().choose(format!("A.{}", columns.join(",")), rule.parse::<Choice>().unwrap());
            solution.write(out.path(), &export.sources(true)).unwrap();
            let [golden, sources] =
                ["golden", "sources"].map(|at| rows(&out.path().join(at).join("a_b.csv")));
            assert_eq!(golden.len(), BTreeSet::from_iter(input.values().map(cluster)).len());
            for (found, names) in golden.iter().zip(&sources) {
                let members: Vec<&Row> =
                    input.values().filter(|row| cluster(row) == found["cluster"]).collect();
                let expected = best(&members, columns, rule).unwrap_or(vec![""; columns.len()]);
                let values: Vec<&str> = columns.iter().map(|&column| &found[column][..]).collect();
                assert_eq!(values, expected, "seed {seed}, {rule} of {members:?}");
                for table in ["A", "B"] {
                    let count = members.iter().filter(|row| row["table"] == table).count();
                    assert_eq!(found[&format!("{table}_count")], count.to_string());
                }
                for column in ["key", "x", "at", "note"] {
                    let source = input.get(&names[column]);
                    assert!(source.is_none_or(|source| members.contains(&source)));
                    assert_eq!(source.map_or("", |source| &source[column]), found[column]);
                }
                let from = columns.iter().map(|&column| &names[column]).filter(|name| !name.is_empty());
                assert!(BTreeSet::from_iter(from).len() <= 1);
            }
        }
    }
}

#[test]
fn the_merges_span_the_solution_and_each_golden_value_has_a_source() {
    let tally = Tally::default();
    for shape in Shape::ALL {
        for_cases(shape, 12, |_, case| {
            let (problem, run, out) = (load(case, Data::new()), Run::new(), tempfile::tempdir().unwrap());
            let Some(solution) = problem.solve(&run).unwrap() else { return };
            solution.write(out.path(), &Export::new().merges(true).sources(true).raw(true)).unwrap();
            let (lines, merges) = (rows(&out.path().join("merges.csv")), solution.merges());
            assert_eq!(
                lines.len(),
                merges.objects.iter().chain(&merges.cells).map(|it| it.len() - 1).sum::<usize>()
            );
            for line in lines {
                let (left, right) = (&line["left"], &line["right"]);
                assert!(solution.is_merged(left, right).unwrap());
                assert_eq!(line["cluster"], solution.cluster(left).unwrap_or_default());
                let is_certain = problem.is_merged(Mode::Certain, left, right, &run).unwrap().unwrap();
                assert_eq!(line["certain"], if is_certain { "yes" } else { "no" });
                tally.add(if is_certain { "certain" } else { "not certain" });
            }
            for file in out.path().join("golden").read_dir().into_iter().flatten().map(Result::unwrap) {
                let sources = rows(&out.path().join("sources").join(file.file_name()));
                let size = |cell: &str| {
                    serde_json::from_str::<Vec<String>>(cell)
                        .map_or(usize::from(!cell.is_empty()), |set| set.len())
                };
                for (values, names) in rows(&file.path()).iter().zip(&sources) {
                    assert!(
                        names.iter().all(|(column, name)| size(name) == size(&values[column])),
                        "{values:?}"
                    );
                    tally.add("golden");
                }
            }
        });
    }
    tally.expect(&[("certain", 20), ("not certain", 5), ("golden", 100)]);
}
