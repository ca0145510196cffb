//! Random days of inserts, updates and deletes, against fresh runs and the rules for lasting ids.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use fastrand::Rng;
use laceplus::{Data, Export, ExportFormat, Problem, Run, Specification};

use crate::random::chosen_seeds;

/// Two linked entities, one of them in two tables, and one whose ids are row numbers.
const SPEC: &str = r#"entity p, q, r;
    table A(id: p, key, other) from "a";
    table B(id: q, key) from "b";
    table L(owner: p, tag) from "l";
    table R(id: r = row, key, serial) from "r";
    hard keys: A(x, k, _), A(y, k, _) => x = y;
    soft others: A(x, _, o), A(y, _, o) => x = y;
    soft links: A(x, k, _), B(y, k) => x = y;
    soft rows: R(x, k, _), R(y, k, _) => x = y;
    deny tags: L(x, "1"), L(x, "2"), A(x, "0", "0"), A(x, "1", "1");"#;

const IDS: [&str; 14] = ["1", "2", "3", "4", "5", "6", "10", "11", "1~2", "2~2", "=1", "-a", "a,\"b", "é"];
const HEADERS: [(&str, &[&str]); 4] = [
    ("A", &["id", "key", "other"]),
    ("B", &["id", "key"]),
    ("L", &["owner", "tag"]),
    ("R", &["serial", "key", "note"]),
];

/// The rows of each table, by their first cell.
#[derive(Clone, Debug, Default)]
struct Tables([BTreeMap<String, Vec<String>>; 4]);

/// The members of each cluster. A row is known by its declared cells.
type Clusters = BTreeMap<String, BTreeSet<String>>;

impl Tables {
    fn change(&mut self, rng: &mut Rng) {
        let t = [0, 0, 0, 1, 2, 3, 3][rng.usize(..7)];
        let id = IDS[rng.usize(..IDS.len())].to_owned();
        let cell = |rng: &mut Rng| ["0", "1", "2", "3", "=4", "", ""][rng.usize(..7)].to_owned();
        match self.0[t].get_mut(&id) {
            Some(_) if rng.bool() => _ = self.0[t].remove(&id),
            Some(row) => row[rng.usize(..HEADERS[t].1.len() - 1)] = cell(rng),
            None => _ = self.0[t].insert(id, (1..HEADERS[t].1.len()).map(|_| cell(rng)).collect()),
        }
    }

    /// Solves and writes the rows in a random order and format.
    fn run(&self, previous: Option<&Path>, out: &Path, rng: &mut Rng) -> Clusters {
        let (mut data, mut members) = (Data::new().types(true), Vec::new());
        for ((name, headers), table) in HEADERS.iter().zip(&self.0) {
            let mut rows: Vec<Vec<String>> =
                table.iter().map(|(id, cells)| [std::slice::from_ref(id), cells].concat()).collect();
            rng.shuffle(&mut rows);
            members.extend(rows.iter().zip(1..).map(|(row, number)| match *name {
                "R" => (format!("r:{number}"), format!("r:{}/{}", row[0], row[1])),
                "B" => (format!("q:{}", row[0]), format!("q:{}", row[0])),
                _ => (format!("p:{}", row[0]), format!("p:{}", row[0])),
            }));
            data = data.table(name, headers.iter().copied(), rows);
        }
        let (spec, run) = (Specification::parse("daily.lace", SPEC).unwrap(), Run::new());
        let problem =
            Problem::new(&spec, &previous.into_iter().fold(data.tolerate(true), Data::previous), &run);
        let problem = problem.unwrap();
        let solution = problem.solve(&run).unwrap().unwrap();
        let formats =
            [ExportFormat::Csv, ExportFormat::Csv, ExportFormat::Parquet, ExportFormat::TypedParquet];
        let format = formats[rng.usize(..4)];
        solution.write(out, &Export::new().format(format).raw(rng.bool())).unwrap();

        let mut clusters = Clusters::new();
        for (name, member) in members {
            clusters.entry(solution.cluster(&name).unwrap().to_owned()).or_default().insert(member);
        }
        if format == ExportFormat::Csv {
            let column = |table: &str| rows(&out.join(format!("clustered/{table}.csv"))).into_iter();
            let written: BTreeSet<_> =
                HEADERS.iter().flat_map(|it| column(it.0)).map(|row| row[1].clone()).collect();
            assert!(written.iter().eq(clusters.keys()));
        }
        if let Some(counts) = solution.changes() {
            let lines = rows(&out.join("changes.csv"));
            let count = |kind: &str| lines.iter().filter(|line| line[0] == kind).count();
            let found = [counts.new, counts.changed, counts.merged, counts.split, counts.removed];
            assert_eq!(["new", "changed", "merged", "split", "removed"].map(count), found);
        }
        clusters
    }
}

fn rows(path: &Path) -> Vec<Vec<String>> {
    let rows = csv::Reader::from_path(path).unwrap().into_records();
    rows.map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

/// Checks one day's ids, and brings the retired ones up to date. It gives the lines that `changes.csv` must have.
fn check_day(
    [old, new, fresh]: [&Clusters; 3],
    retired: &mut BTreeMap<String, String>,
    written: &BTreeMap<String, String>,
) -> BTreeSet<Vec<String>> {
    assert_eq!(BTreeSet::from_iter(new.values()), BTreeSet::from_iter(fresh.values()));
    let shared = |was: &str, is: &str| Some(old.get(was)?.intersection(new.get(is)?).count());
    let (mut lines, mut heirs) = (BTreeSet::new(), BTreeMap::new());
    let mut line = |cells: [&str; 3]| lines.insert(cells.map(String::from).to_vec());
    for was in old.keys() {
        let most = new.keys().filter_map(|is| shared(was, is)).max().filter(|&most| most > 0);
        let heir = if new.contains_key(was) { was } else { &written[was] };
        assert_eq!(shared(was, heir), most, "{was} must go where most of its members went");
        if heir.is_empty() {
            line(["removed", "", was]);
        } else if heir != was {
            for is in new.keys().filter(|is| shared(was, is) == most) {
                assert!(shared(is, is) >= most, "{was} has a better claim to {is}");
            }
            line(["merged", heir, was]);
        } else if old[was] != new[was] {
            line(["changed", was, was]);
        }
        for is in new.keys().filter(|&is| is != heir && shared(was, is) > Some(0)) {
            line(["split", is, was]);
        }
        heirs.insert(was.clone(), heir.clone());
    }
    for (is, members) in new.iter().filter(|(is, _)| !old.contains_key(*is)) {
        assert!(!retired.contains_key(is), "{is} is used again");
        let own = fresh.iter().find(|cluster| cluster.1 == members).unwrap().0;
        let was_used = old.contains_key(own) || retired.contains_key(own);
        assert!(if was_used { is.starts_with(&format!("{own}~")) } else { is == own }, "{is} for {own}");
        if old.keys().all(|was| shared(was, is) == Some(0)) {
            line(["new", is, ""]);
        }
    }
    retired.values_mut().filter(|to| !to.is_empty()).for_each(|to| *to = heirs[to].clone());
    retired.extend(heirs.into_iter().filter(|(was, heir)| was != heir));
    assert_eq!(written, retired);
    lines
}

#[test]
fn ids_last_by_the_rules_whatever_the_row_order_and_format() {
    let mut kinds = BTreeSet::new();
    for seed in chosen_seeds().unwrap_or(0..25) {
        let (mut rng, mut tables, root) =
            (Rng::with_seed(seed), Tables::default(), tempfile::tempdir().unwrap());
        let (folder, place) = (|day: u32| root.path().join(day.to_string()), root.path().join("in place"));
        // With no record in common, a folder would be refused.
        tables.0[0].insert("stays".to_owned(), vec![String::new(); 2]);
        (0..30).for_each(|_| tables.change(&mut rng));
        let (mut old, mut retired) = (tables.run(None, &folder(0), &mut rng), BTreeMap::new());
        tables.run(None, &place, &mut rng);
        for day in 1..7 {
            (0..rng.usize(..16)).for_each(|_| tables.change(&mut rng));
            println!("seed {seed}, day {day}: {tables:?}");
            let new = tables.run(Some(&folder(day - 1)), &folder(day), &mut rng);
            let fresh = tables.run(None, &root.path().join("fresh"), &mut rng);
            assert_eq!(tables.run(Some(&place), &place, &mut rng), new);
            let [changes, written] = ["changes.csv", "retired.csv"].map(|file| {
                assert_eq!(rows(&place.join(file)), rows(&folder(day).join(file)));
                rows(&place.join(file))
            });
            let written = written.into_iter().map(|row| (row[0].clone(), row[1].clone())).collect();
            let expected = check_day([&old, &new, &fresh], &mut retired, &written);
            assert_eq!((changes.len(), &BTreeSet::from_iter(changes)), (expected.len(), &expected));
            assert_eq!(place.join("merged").read_dir().unwrap().count(), HEADERS.len());
            kinds.extend(expected.into_iter().map(|line| line[0].clone()));
            old = new;
        }
    }
    assert_eq!(kinds.len(), 5, "{kinds:?}");
}
