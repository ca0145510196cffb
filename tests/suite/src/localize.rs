//! Theorem 1: a localized specification has the solutions of the original.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use laceplus::{Data, Mode, Prefer, Problem, Run, Specification};
use laceplus_oracle::{Pairs, Shape};

use crate::agreement::pairs;
use crate::random::{for_cases, load};

fn solutions(problem: &Problem, prefer: Prefer, run: &Run) -> Vec<Pairs> {
    let all = problem.solutions(prefer, run).unwrap();
    sorted(all.map(|solution| pairs(&solution.unwrap().merges())))
}

fn sorted(solutions: impl Iterator<Item = Pairs>) -> Vec<Pairs> {
    let mut solutions: Vec<Pairs> = solutions.collect();
    solutions.sort();
    solutions
}

/// A localized problem, with the cells that hold each of the original's objects.
struct Local {
    problem: Problem,
    cells: BTreeMap<String, Vec<String>>,
}

impl Local {
    fn of(original: &Problem, data: &Data) -> Local {
        let folder = tempfile::tempdir().unwrap();
        let specification = Specification::open(original.localize(folder.path()).unwrap()).unwrap();
        assert!(specification.entities().is_empty());
        let problem = Problem::new(&specification, data, &Run::new()).unwrap();
        let sizes = |problem: &Problem| {
            let tables = problem.check(&Run::new()).unwrap().tables;
            tables.into_iter().map(|table| (table.name, table.rows)).collect::<BTreeMap<_, _>>()
        };
        let rows = sizes(&problem);
        assert_eq!(rows, sizes(original));

        let mut cells = BTreeMap::<_, Vec<_>>::new();
        let columns = serde_json::to_value(original.fingerprint(&Run::new())).unwrap();
        for (table, column) in columns.as_object().unwrap().keys().map(|key| key.rsplit_once('.').unwrap()) {
            // A filter leaves gaps in the numbers.
            let names = (1..).map(|row| format!("{table}#{row}.{column}"));
            let names =
                names.take(1000).filter(|cell| problem.values(cell).is_ok()).take(rows[table] as usize);
            // The original refuses to name a cell of an object column.
            for cell in names.filter(|cell| original.values(cell).is_err()) {
                for (_, object) in problem.values(&cell).unwrap() {
                    assert!(original.values(object).is_ok(), "{cell} holds {object}");
                    cells.entry(object.to_owned()).or_default().push(cell.clone());
                }
            }
        }
        Local { problem, cells }
    }

    /// V ∪ V_E: the merged cells, and every two cells that hold equal or merged objects.
    fn image(&self, solution: &Pairs) -> Pairs {
        let cells = |name: &String| self.cells.get(name).cloned().unwrap_or_else(|| vec![name.clone()]);
        let equal = self.cells.keys().map(|object| (object, object));
        let mut image = Pairs::new();
        for (a, b) in solution.iter().map(|(a, b)| (a, b)).chain(equal) {
            for (a, b) in cells(a).iter().flat_map(|a| cells(b).into_iter().map(move |b| (a, b))) {
                image.extend((*a != b).then(|| (a.min(&b).clone(), a.max(&b).clone())));
            }
        }
        image
    }

    #[track_caller]
    fn has<'a>(&self, prefer: Prefer, run: &Run, original: impl IntoIterator<Item = &'a Pairs>) {
        let images = sorted(original.into_iter().map(|solution| self.image(solution)));
        assert!(images.windows(2).all(|two| two[0] != two[1]), "two solutions have one image");
        assert_eq!(solutions(&self.problem, prefer, run), images, "{prefer:?}");
    }
}

#[test]
fn solutions_and_answers_match_the_oracle_one_for_one() {
    for shape in Shape::ALL {
        for_cases(shape, 15, |seed, case| {
            let (local, expected) = (Local::of(&load(case, Data::new()), &Data::new()), case.answers());
            let run = Run::new().presolve(seed % 4 != 0);
            local.has(Prefer::None, &run, &expected.solutions);
            let maximal = expected.preferred["maximal"].iter().map(|&at| &expected.solutions[at]);
            local.has(Prefer::Maximal, &run, maximal);
            for (mode, answers) in
                [(Mode::Possible, expected.possible_answers), (Mode::Certain, expected.certain_answers)]
            {
                let found = local.problem.answers("ask", mode, &run).unwrap();
                assert_eq!(BTreeSet::from_iter(found.into_iter().flat_map(|found| found.holding)), answers);
            }
        });
    }
}

#[test]
fn tolerating_is_refused_and_works_on_the_result() {
    for_cases(Shape::Extended, 25, |_, case| {
        let (folder, tolerant) = (tempfile::tempdir().unwrap(), Data::new().tolerate(true));
        let refusal = load(case, tolerant.clone()).localize(folder.path()).unwrap_err().to_string();
        assert!(refusal.contains("--tolerate") && folder.path().read_dir().unwrap().count() == 0);
        let local = Local::of(&load(case, Data::new()), &tolerant);
        local.has(Prefer::None, &Run::new(), &case.answers_tolerating().solutions);
    });
}

/// Checks a case that the oracle cannot read against the original, which must have `count` solutions.
#[track_caller]
fn carries_over(spec: &str, files: &[(&str, &str)], count: usize) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let original = open(spec, folder.path());
    let expected = solutions(&original, Prefer::None, &Run::new());
    assert_eq!(expected.len(), count, "{expected:?}");
    Local::of(&original, &Data::new()).has(Prefer::None, &Run::new(), &expected);
}

fn open(spec: &str, folder: &Path) -> Problem {
    let specification = Specification::parse("case.lace", spec).unwrap();
    Problem::new(&specification, &Data::new().directory(folder), &Run::new()).unwrap()
}

#[test]
fn types_and_markers_keep_their_meaning_in_cells_constants_and_listed_pairs() {
    let spec = r#"entity p;
        table A(id: p, price: number(comma), day: date(dmy), name: folded) from "a.csv" with (missing = "NA");
        similarity nick from "nick.csv";
        soft price: A(id: x, price: v), A(id: y, price: v) => x = y;
        soft day: A(id: x, day: "03/02/2020"), A(id: y, day: "3 Feb 2020") => x = y;
        soft nick: A(id: x, name: m), A(id: y, name: n), nick(m, n) => x = y;
        deny dear: A(id: x, name: "ZOË"), A(id: x, price: v), v != "9,0";"#;
    let a = "id;price;day;name\n1;1,50;NA;NA\n2;1,5;NA;NA\n3;NA;03/02/2020;NA\n4;NA;3 Feb 2020;NA\n\
             5;NA;NA;Zoë\n6;9,00;NA;JOSÉ\n";
    carries_over(spec, &[("a.csv", a), ("nick.csv", "a,b\nZOE,José\n")], 8);
}

#[test]
fn empty_rows_missing_ids_and_row_ids_keep_their_places() {
    let spec = r#"entity p, q;
        table A(id: p, u) from "a.csv";
        table B(row: q = row, u) from "a.csv";
        soft link: A(x, v), B(y, v) => x = y;
        soft cells: A(u: v) as s, A(u: v) as t => s.u = t.u;
        deny other: A(id: x), B(row: x, u: "k"), B(row: y, u: "m"), y != "4";"#;
    carries_over(spec, &[("a.csv", "id,u,note\n,,only a note\n,k,\n1,k,\n2,m,\n")], 16);
}

#[test]
fn awkward_texts_and_names_are_read_back_unchanged() {
    let spec = r#"entity `=p`;
        table con(id: `=p`, `a,b`, `A,B`) from "a.jsonl";
        table CON(id: `=p`) from "a.jsonl";
        table `../up`(id: `=p`) from "a.jsonl";
        table decisions(id: `=p`) from "a.jsonl";
        decisions from "d.csv";
        soft `global_=p_1`: con(x, "=1+1", _), con(y, "\"q\",\n;", _) => x = y;
        soft value_like_an_id: con(x, v, _), con(y, _, v) => x = y;"#;
    let a = r#"{"id": "-1", "a,b": "=1+1", "A,B": "=p:3"}
               {"id": "2", "a,b": "\"q\",\n;", "A,B": "'=1+1"}
               {"id": "3", "a,b": "a\u0000\u001b\\"}
               {"id": "4", "A,B": "a\u0000\u001b\\"}
               {"id": "5"}"#;
    carries_over(spec, &[("a.jsonl", a), ("d.csv", "left,right,decision\n=p:5,=p:4,accept\n")], 4);
}

#[test]
fn the_corpus_of_tfidf_is_unchanged() {
    let rows = "id,u\nacme,acme ltd\nltd,acme inc\ninc,zeta ltd\nzeta,zeta inc\n5,omega ltd\n6,rho ltd\n";
    let (folder, mut sizes) = (tempfile::tempdir().unwrap(), BTreeSet::new());
    std::fs::write(folder.path().join("a.csv"), rows).unwrap();
    for threshold in (5..100).step_by(5) {
        let spec = format!(
            r#"entity acme; table A(id: acme, u) from "a.csv";
               hard near: A(x, m), A(y, n), tfidf(m, n) >= 0.{threshold:02} => x = y;"#
        );
        let original = open(&spec, folder.path());
        let expected = solutions(&original, Prefer::None, &Run::new());
        sizes.insert(expected[0].len());
        Local::of(&original, &Data::new()).has(Prefer::None, &Run::new(), &expected);
    }
    assert!(sizes.len() >= 3, "the thresholds tell no scores apart: {sizes:?}");
}
