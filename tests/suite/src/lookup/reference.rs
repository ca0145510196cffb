//! What a look-up must say, from the evaluator and the solver on the data with the record added. Both problems have
//! the statistics of the data without it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use laceplus::explain::{Found, Match as Matched};
use laceplus::{Data, Merges, Mode, Problem, Run, Specification};
use laceplus_data::Inputs;
use laceplus_eval::{Match, is_repairable};
use laceplus_model::{Body, Budget, Head, Node, Row};
use laceplus_store::{Database, Item, State};

use crate::loading::database;

/// How often each outcome was met.
#[derive(Debug, Default)]
pub struct Counts {
    pub records: usize,
    pub joined: usize,
    pub blocked: usize,
}

impl Counts {
    pub fn assert_telling(&self) {
        println!("{self:?}");
        assert!(self.joined * 8 > self.records && self.blocked * 25 > self.records, "{self:?}");
    }
}

/// A problem without the record.
pub struct Before {
    folder: tempfile::TempDir,
    text: String,
    specification: Specification,
    tolerate: bool,
    run: Run,
    problem: Problem,
}

/// One look-up, with the problem that has the record as the last row of its table.
pub struct Outcome<'a> {
    pub found: &'a Found,
    /// The solution that it was looked up in.
    pub before: &'a Merges,
    pub after: &'a Problem,
    pub db: &'a Database,
    pub run: &'a Run,
    pub context: &'a str,
}

fn data(folder: &tempfile::TempDir, tolerate: bool) -> Data {
    Data::new().directory(folder.path()).tolerate(tolerate)
}

impl Before {
    /// Nothing if the data is refused.
    pub fn new(text: &str, files: &[(String, String)], tolerate: bool, run: Run) -> Option<Before> {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, content)| fs::write(folder.path().join(name), content).unwrap());
        let specification = Specification::parse("case.lace", text).unwrap();
        let mut problem = Problem::new(&specification, &data(&folder, tolerate), &run).ok()?;
        let frozen = folder.path().join("frozen.json");
        fs::write(&frozen, problem.statistics().to_json()).unwrap();
        // Unless they are frozen, a frequency counts the record.
        if text.contains("frequency") {
            problem =
                Problem::new(&specification, &data(&folder, tolerate).statistics(frozen), &run).unwrap();
        }
        Some(Before { folder, text: text.to_owned(), specification, tolerate, run, problem })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn data(&self) -> Data {
        data(&self.folder, self.tolerate).statistics(self.path("frozen.json"))
    }

    /// Looks up each of some lines of CSV, checks what holds for any rules, and shows `more` the outcome.
    pub fn check(&self, table: &str, lines: &[String], counts: &mut Counts, mut more: impl FnMut(Outcome)) {
        let (run, spec) = (&self.run, laceplus_syntax::parse("case.lace", &self.text).unwrap().0);
        let Some(solution) = self.problem.solve(run).unwrap() else { return };
        let (lookup, merges) = (solution.lookup().unwrap(), solution.merges());
        let number = spec.tables.iter().position(|it| it.name == table).unwrap();
        let file = self.path(&spec.tables[number].source.paths[0]);
        let content = fs::read_to_string(&file).unwrap();
        let frozen: serde_json::Value = serde_json::from_str(&self.problem.statistics().to_json()).unwrap();
        let frozen =
            serde_json::from_value::<laceplus_model::Statistics>(frozen["statistics"].clone()).unwrap();
        let inputs = Inputs { directory: self.path(""), frozen: Some(frozen.into()), ..Inputs::default() };
        let rows_before = database(&self.text, &inputs, &Budget::default()).tables[number].rows;
        for line in lines {
            fs::write(&file, format!("{content}{line}")).unwrap();
            fs::write(self.path("new.csv"), format!("{}\n{line}", content.lines().next().unwrap())).unwrap();
            let Ok(after) = Problem::new(&self.specification, &self.data(), run) else { continue };
            let records = self.problem.new_records(table, self.path("new.csv"), run).unwrap();
            let found = lookup.all(&records, run).unwrap().pop().unwrap();
            let db = database(&self.text, &inputs, &Budget::default());
            let files = self.folder.path().read_dir().unwrap().map(|it| it.unwrap().path());
            let files: String =
                files.map(|it| format!("--- {it:?}\n{}\n", fs::read_to_string(&it).unwrap())).collect();
            let said = found
                .matches
                .iter()
                .chain(&found.cells)
                .map(|it| (&it.column, &it.member, &it.rules, &it.blocked_by, it.joins));
            let context = format!("{}\n{files}{merges:?}\n{:?}", self.text, Vec::from_iter(said));
            assert_eq!(found.excluded, db.tables[number].rows == rows_before, "{context}");
            // In a table, a row with no id is no object.
            let id = db.tables[number].columns.iter().find(|column| column.holds_objects());
            if found.excluded || id.is_some_and(|id| id.node(Row::new(rows_before)).is_none()) {
                continue;
            }
            let outcome =
                Outcome { found: &found, before: &merges, after: &after, db: &db, run, context: &context };
            if spec.averages.is_empty() {
                self.compare(&outcome, number, counts);
            }
            more(outcome);
        }
        fs::write(&file, content).unwrap();
    }

    fn compare(
        &self,
        &Outcome { found, before, after, db, run, context }: &Outcome,
        table: usize,
        counts: &mut Counts,
    ) {
        let node = |name: &str| db.node(db.lookup(name).unwrap()).unwrap();
        let groups = before.objects.iter().chain(&before.cells);
        let made: Vec<_> =
            groups.flat_map(|group| group[1..].iter().map(|other| (node(&group[0]), node(other)))).collect();
        let (state, row) = (State::new(db).with(made.iter().copied()), Row::new(db.tables[table].rows - 1));
        let column = |it: &Matched| {
            db.spec.tables[table].columns.iter().position(|column| column.name == it.column).unwrap()
        };
        let pair = |it: &Matched| (db.tables[table].columns[column(it)].node(row), node(&it.member));
        let all = || found.matches.iter().chain(&found.cells);

        // Nothing that a rule matches is lost.
        let is_old = |node: Node| match db.item(node) {
            Item::Object(_) => self.problem.values(&db.name(node)).is_ok(),
            Item::Cell(at) => (at.table, at.row) != (table, row),
        };
        let mut expected = matched(db, &state, table, row);
        expected.retain(|&(_, root), _| is_old(root));
        let target = |it: &Matched| (column(it), state.root(node(&it.member)));
        let listed: BTreeMap<_, _> =
            all().map(|it| (target(it), BTreeSet::from_iter(it.rules.clone()))).collect();
        assert_eq!(listed.len(), all().count(), "{context}");
        for (target, rules) in &expected {
            assert_eq!(listed.get(target), Some(rules), "{} is lost in\n{context}", db.name(target.1));
        }

        // Whatever else it lists can follow from those merges.
        let upper = after.upper_bound(run).unwrap();
        let upper = upper.objects.iter().chain(&upper.cells);
        let upper = State::new(db)
            .with(upper.flat_map(|group| group.iter().map(|other| (node(&group[0]), node(other)))));
        assert!(all().map(pair).all(|(a, b)| upper.same(a, b)), "{context}");

        // A merge is blocked just when no solution has it beside the old merges.
        let extends = |pairs: &[(Node, Node)]| {
            let mut file = csv::Writer::from_path(self.path("made.csv")).unwrap();
            file.write_record(["left", "right", "decision"]).unwrap();
            for &(a, b) in made.iter().chain(pairs).filter(|(a, b)| a != b) {
                file.write_record([db.name(a), db.name(b), "accept".into()]).unwrap();
            }
            drop(file);
            let data = self.data().decisions(self.path("made.csv"));
            Problem::new(&self.specification, &data, run).unwrap().exists(run).unwrap()
        };
        // The search for repairs is not complete.
        let is_exact = !db.spec.denials.iter().flat_map(|denial| &denial.bodies).any(is_repairable)
            || db.nodes() == db.objects() && !compares_objects(db);
        match found.conflict {
            Some(_) => assert!(!is_exact || !extends(&[]), "{context}"),
            None => assert!(extends(&Vec::from_iter(all().filter(|it| it.joins).map(pair))), "{context}"),
        }
        for it in all().take(4) {
            let (a, b) = pair(it);
            if it.blocked_by.is_none() {
                assert!(extends(&[(a, b)]), "{} is not blocked in\n{context}", it.member);
                let possible = after.is_merged(Mode::Possible, &db.name(a), &db.name(b), run).unwrap();
                assert_eq!(possible, Some(true), "{} in\n{context}", it.member);
            } else if is_exact && expected.contains_key(&target(it)) {
                assert!(!extends(&[(a, b)]), "{} is blocked in\n{context}", it.member);
            }
            assert_eq!(it.blocked_by.is_some(), it.breach.is_some());
        }
        counts.records += 1;
        counts.joined += usize::from(all().any(|it| it.joins));
        counts.blocked += usize::from(all().any(|it| it.blocked_by.is_some()));
    }
}

/// Whether a denial can be repaired by a merge of objects.
fn compares_objects(db: &Database) -> bool {
    db.spec.denials.iter().flat_map(|denial| &denial.bodies).any(|body| {
        let mut operands = body.literals.iter().filter_map(|it| it.comparison.operands()).flatten();
        body.score_tests().next().is_some()
            || operands
                .any(|it| matches!(it, laceplus_model::Operand::Variable(z) if body.variables[*z].object))
    })
}

/// The rules that match each column of a row with each other class, on any rows that include it.
fn matched(
    db: &Database,
    state: &State,
    table: usize,
    row: Row,
) -> BTreeMap<(usize, Node), BTreeSet<String>> {
    let mut found = BTreeMap::<_, BTreeSet<String>>::new();
    for (rule, clause) in db.spec.rules.iter().flat_map(|rule| rule.clauses.iter().map(move |it| (rule, it)))
    {
        let body = &clause.body;
        for atom in (0..body.atoms.len()).filter(|&atom| body.atoms[atom].table == table) {
            let mut rows = vec![Row::NONE; body.atoms.len()];
            rows[atom] = row;
            each_match(db, state, body, &mut rows, &mut |it| {
                let [a, b] = match clause.head {
                    Head::Objects(x, y) => [x, y].map(|z| it.object(z).unwrap()),
                    Head::Cells(s, t) => [s, t].map(|place| it.node(place)),
                };
                for (column, held) in db.tables[table].columns.iter().enumerate() {
                    for (own, other) in [(a, b), (b, a)] {
                        if held.node(row).is_some()
                            && state.same(own, held.node(row))
                            && !state.same(own, other)
                        {
                            found.entry((column, state.root(other))).or_default().insert(rule.name.clone());
                        }
                    }
                }
            });
        }
    }
    found
}

/// A rule has no `not`, so rows that fail can be given up before the other atoms have theirs.
fn each_match(db: &Database, state: &State, body: &Body, rows: &mut [Row], visit: &mut dyn FnMut(Match)) {
    if !(Match { db, state, body, rows }).holds() {
        return;
    }
    let Some(atom) = rows.iter().position(|row| row.is_none()) else {
        return visit(Match { db, state, body, rows });
    };
    for row in db.tables[body.atoms[atom].table].all_rows() {
        rows[atom] = row;
        each_match(db, state, body, rows, visit);
    }
    rows[atom] = Row::NONE;
}
