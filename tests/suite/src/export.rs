//! Solutions written as tables.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use laceplus::{Data, ErrorKind, Export, Limit, Pick, Problem, Run, SolutionFile, Specification};
use laceplus_oracle::{Pairs, Shape};
use tempfile::TempDir;

use crate::agreement::pairs;
use crate::random::{for_cases, load};
use crate::tally::Tally;

/// A problem whose tables are given as lines of cells between `|`.
fn problem(spec: &str, tables: &[(&str, &str)]) -> Problem {
    let data = tables.iter().fold(Data::new(), |data, (name, text)| {
        let mut lines = text.lines().map(|line| line.split('|'));
        data.table(name, lines.next().unwrap(), lines)
    });
    Problem::new(&Specification::parse("case.lace", spec).unwrap(), &data, &Run::new()).unwrap()
}

struct Written(TempDir);

impl Written {
    fn of(problem: &Problem, export: &Export) -> Written {
        let folder = tempfile::tempdir().unwrap();
        problem.solve(&Run::new()).unwrap().unwrap().write(folder.path(), export).unwrap();
        Written(folder)
    }

    /// The rows of a file, the header first.
    fn rows(&self, name: &str) -> Vec<Vec<String>> {
        let mut reader =
            csv::ReaderBuilder::new().has_headers(false).from_path(self.0.path().join(name)).unwrap();
        reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
    }

    fn lines(&self, name: &str) -> Vec<String> {
        self.rows(name).iter().map(|row| row.join("|")).collect()
    }

    fn files(&self, folder: &str) -> BTreeSet<String> {
        let entries = self.0.path().join(folder).read_dir().unwrap();
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }
}

const BY_KEY: &str = r#"entity p;
    table A(id: p, key, name) from "a.csv" with (missing = "NA");
    hard same: A(x, k, _), A(y, k, _) => x = y;"#;

#[test]
fn clustered_tables_keep_every_cell_as_it_was_spelled() {
    let rows = "note|ID|id_cluster|key|name\n a |10|x|k|NA\n| 9 |y|k|Cafe\u{301}\nn||z|k|\n|007||m|";
    assert_eq!(
        Written::of(&problem(BY_KEY, &[("A", rows)]), &Export::new()).lines("clustered/A.csv"),
        [
            "note|ID|ID_cluster_2|id_cluster|key|name",
            " a |10|p:9|x|k|NA",
            "| 9 |p:9|y|k|Cafe\u{301}",
            "n|||z|k|",
            "|007|p:007||m|"
        ]
    );
}

#[test]
fn each_rule_picks_its_value_and_only_first_minds_the_row_order() {
    let mut rows = ["1|k|NA|NA", "2|k|Bo|yy", "3|k|Al|xx", "4|k|Al|NA", "5|k|Alberta|NA", "6|k||z"];
    let merged = |rows: &[&str], export: &Export| {
        let problem = problem(BY_KEY, &[("A", &format!("id|key|name|note\n{}", rows.join("\n")))]);
        Written::of(&problem, export).lines("merged/A.csv")[1..].join("\n")
    };
    let all = |rule| Export::new().default_pick(rule);
    assert_eq!(merged(&rows, &all(Pick::First)), "p:1|k|Bo|yy");
    for _ in 0..rows.len() {
        rows.rotate_left(1);
        assert_eq!(merged(&rows, &Export::new()), "p:1|k|Al|xx");
        assert_eq!(merged(&rows, &all(Pick::Longest)), "p:1|k|Alberta|xx");
        let mixed = all(Pick::All).pick("A.name", Pick::MostFrequent);
        assert_eq!(merged(&rows, &mixed), r#"p:1|k|Al|["xx","yy","z"]"#);
    }
}

#[test]
fn spellings_of_a_typed_value_count_as_one() {
    let spec = r#"entity p; table A(id: p, price: number(point)) from "a.csv";"#;
    let problem = problem(spec, &[("A", "id|price\n1|1.5\n1|1.50\n1|1.5\n1|222\n1|222")]);
    assert_eq!(Written::of(&problem, &Export::new()).lines("merged/A.csv")[1], "p:1|1.5");
    let all = Export::new().default_pick(Pick::All);
    assert_eq!(Written::of(&problem, &all).lines("merged/A.csv")[1], r#"p:1|["1.5","222"]"#);
}

#[test]
fn locally_merged_cells_show_their_sets_unless_a_rule_is_set() {
    let spec = r#"entity p; table A(id: p, key, name) from "a.csv";
        hard same: A(key: k) as s, A(key: k) as t => s.name = t.name;"#;
    let problem = problem(spec, &[("A", "id|key|name\n1|k|a\",b\n2|k|c\n3|k|\n4|m|c\n5|n|[\"a\",\"c\"]")]);
    let names = |export: &Export| {
        let rows = Written::of(&problem, export).rows("merged/A.csv");
        rows[1..].iter().map(|row| row[2].clone()).collect::<Vec<_>>()
    };
    let (set, lookalike) = (r#"["a\",b","c"]"#, r#"["a","c"]"#);
    assert_eq!(names(&Export::new()), [set, set, set, "c", r#"["[\"a\",\"c\"]"]"#]);
    let longest = Export::new().pick("A.name", Pick::Longest);
    assert_eq!(names(&longest), ["a\",b", "a\",b", "a\",b", "c", lookalike]);
}

#[test]
fn records_without_an_id_and_links_are_never_lost() {
    let spec = format!(
        r#"{BY_KEY} entity user;
        table Rating(user: user, about: p, stars) from "r.csv";
        table Phone(owner: p) from "p.csv";"#
    );
    let tables = [
        ("A", "id|key|name\n1|k|Al\n|k|Bo\n2|k|Al\n|k|Bo\n3|m|Cy"),
        ("Rating", "user|about|stars\nu|1|5\nu|2|5\nu|3|5\nu|2|4\nu||1"),
        ("Phone", "owner|number\n1|555\n2|555\n2|556"),
    ];
    let written = Written::of(&problem(&spec, &tables), &Export::new());
    assert_eq!(written.lines("merged/A.csv")[1..], ["p:1|k|Al", "|k|Bo", "|k|Bo", "p:3|m|Cy"]);
    let ratings = ["user:u|p:1|5", "user:u|p:3|5", "user:u|p:1|4", "user:u||1"];
    assert_eq!(written.lines("merged/Rating.csv")[1..], ratings);
    assert_eq!(written.lines("merged/Phone.csv")[1..], ["p:1|555", "p:1|556"]);
}

#[test]
fn cluster_ids_survive_moved_and_added_rows_even_when_ids_are_row_numbers() {
    for (id, header) in [("id: p", "id"), ("id: p = row", "code")] {
        let spec =
            format!(r#"entity p; table A({id}, key) from "a.csv"; hard same: A(x, k), A(y, k) => x = y;"#);
        let ids = |rows: &str| {
            let problem = problem(&spec, &[("A", &format!("{header}|key\n{rows}"))]);
            let rows = Written::of(&problem, &Export::new()).rows("clustered/A.csv");
            let code = rows[0].iter().position(|name| name == header).unwrap();
            rows[1..].iter().map(|row| (row[code].clone(), row[1].clone())).collect::<BTreeMap<_, _>>()
        };
        let (before, after) = (ids("a|k\nb|k\nc|m\nd|n"), ids("e|n\nc|m\nf|z\nb|k\nd|n\na|k"));
        assert!(["a", "b", "c"].iter().all(|&code| before[code] == after[code]), "{before:?} {after:?}");
        assert_eq!(BTreeSet::from_iter(after.values()).len(), 4);
    }
}

#[test]
fn identical_unmerged_rows_get_ids_of_their_own() {
    let twins = problem(r#"entity p; table A(id: p = row, u) from "a.csv";"#, &[("A", "u\nx\nx")]);
    let rows = Written::of(&twins, &Export::new()).rows("clustered/A.csv");
    assert_eq!(rows[0], ["id", "id_cluster", "u"]);
    assert_eq!(rows[2], ["2", &format!("{}-2", rows[1][1]), "x"]);
}

#[test]
fn file_names_are_safe_and_differ_in_more_than_case() {
    let long = "é".repeat(200);
    let names = ["../up", "Item", "ITEM", "item_2", "nul", "a/b", "a:b", &long];
    let spec: String = names.iter().map(|name| format!("table `{name}`(u) from \"a.csv\";")).collect();
    let written = Written::of(&problem(&spec, &names.map(|name| (name, "u\nx"))), &Export::new());
    let stems = ["___up", "Item", "ITEM_2", "item_2_2", "nul_", "a_b", "a_b_2", &long[..80]];
    assert_eq!(written.files("merged"), stems.map(|stem| format!("{stem}.csv")).into());
    assert_eq!(written.files(""), ["clustered", "merged", "solution.json"].map(String::from).into());
}

#[test]
fn a_refused_or_cancelled_write_leaves_nothing() {
    let (problem, folder) = (problem(BY_KEY, &[("A", "id|key|name\n1|k|Al")]), tempfile::tempdir().unwrap());
    let (out, flag) = (folder.path().join("out"), Arc::new(AtomicBool::new(false)));
    let solution = problem.solve(&Run::new().cancel_flag(flag.clone())).unwrap().unwrap();
    problem.check_export(&out, &Export::new()).unwrap();
    let refusal = solution.write(&out, &Export::new().pick("A.nmae", Pick::All)).unwrap_err();
    assert_eq!(refusal.diagnostics()[0].help(), Some("did you mean `A.name`?"));
    flag.store(true, Relaxed);
    assert_eq!(solution.write(&out, &Export::new()).unwrap_err().kind(), ErrorKind::Limit(Limit::Cancelled));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

/// The objects and values that a merged table with every value shows, by column.
fn shown(rows: &[Vec<String>], column: usize) -> BTreeSet<String> {
    let values = |cell: &String| {
        // A list that starts with a negative number looks like a formula.
        let items = || cell.trim_start_matches('\'').split('|').map(str::to_owned).collect::<Vec<_>>();
        serde_json::from_str(cell).unwrap_or_else(|_| items())
    };
    rows[1..].iter().flat_map(|row| values(&row[column])).filter(|value| !value.is_empty()).collect()
}

#[test]
fn random_tables_show_the_solution_lose_no_value_and_ignore_the_row_order() {
    let tally = Tally::default();
    for shape in Shape::ALL {
        for_cases(shape, 20, |seed, case| {
            let (problem, run) = (load(case, Data::new()), Run::new());
            let Some(solution) = problem.solve(&run).unwrap() else { return };
            tally.add("solved");
            let written = Written::of(&problem, &Export::new().default_pick(Pick::All));
            let file = SolutionFile::open(written.0.path().join("solution.json"), &problem, &run).unwrap();
            assert!(file.fingerprint.is_some() && !file.incomplete && file.solutions == [solution.merges()]);

            let mut clusters = BTreeMap::<String, BTreeSet<String>>::new();
            for name in written.files("clustered") {
                let [clustered, merged] =
                    ["clustered", "merged"].map(|at| written.rows(&format!("{at}/{name}")));
                for (column, header) in merged[0].iter().enumerate() {
                    let place = |wanted: &str| clustered[0].iter().position(|name| name == wanted);
                    let own = place(header).unwrap();
                    let Some(cluster) = place(&format!("{header}_cluster")) else {
                        assert!(
                            shown(&merged, column).is_superset(&shown(&clustered, own)),
                            "{name} {header}"
                        );
                        continue;
                    };
                    assert_eq!(shown(&merged, column), shown(&clustered, cluster), "{name} {header}");
                    let declared = format!("table {}(", name.trim_end_matches(".csv"));
                    let spec = case.spec();
                    let entity =
                        spec.split_once(&declared).unwrap().1.split_once(&format!("{header}: ")).unwrap().1;
                    let entity = entity.split([',', ')', ' ']).next().unwrap();
                    for row in clustered[1..].iter().filter(|row| !row[own].is_empty()) {
                        clusters
                            .entry(row[cluster].clone())
                            .or_default()
                            .insert(format!("{entity}:{}", row[own]));
                    }
                }
            }
            let groups = clusters.into_values().map(Vec::from_iter).collect();
            let objects =
                |all: Pairs| all.into_iter().filter(|pair| !pair.0.contains('#')).collect::<Pairs>();
            assert_eq!(pairs(&laceplus::Merges::new(groups, Vec::new())), objects(pairs(&solution.merges())));

            let moved = load(&case.shuffled(seed), Data::new());
            let [one, other] = [&problem, &moved].map(|problem| Written::of(problem, &Export::new()));
            for name in one.files("merged") {
                let lines = |written: &Written| {
                    let mut lines = written.lines(&format!("merged/{name}"));
                    lines.sort();
                    lines
                };
                assert_eq!(lines(&one), lines(&other), "{name}");
            }
        });
    }
    tally.expect(&[("solved", 60)]);
}
