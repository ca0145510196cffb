//! A specification with its files, and what tests ask of it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use crate::answers::{Answers, Pairs};
use crate::matching::Induced;
use crate::model::{Body, Match, Model};
use crate::order::Order;
use crate::random::Dice;
use crate::read::{self, Files, Grid};
use crate::state::State;

/// A specification and its data.
#[derive(Clone)]
pub struct Case {
    spec: String,
    files: Files,
    tolerates: bool,
    pub(crate) model: Model,
}

impl Case {
    /// Reads a valid specification, given the name and CSV text of each of its files, all in Unicode NFC.
    ///
    /// # Errors
    ///
    /// When the case has more than 128 values and objects, or uses language that no [`Shape`](crate::Shape)
    /// does. The reader is no checker: it accepts some specifications that the product must refuse.
    pub fn parse(spec: &str, files: &[(String, String)]) -> io::Result<Self> {
        let grids = files.iter().map(|(name, text)| Ok((name.clone(), read::grid(text)?)));
        Self::new(spec.to_owned(), grids.collect::<io::Result<_>>()?)
    }

    /// Reads `dir/case.lace` and the CSV files beside it.
    ///
    /// # Errors
    ///
    /// As [`Case::parse`], and when a file cannot be read.
    pub fn read(dir: &Path) -> io::Result<Self> {
        let mut files = vec![];
        for entry in fs::read_dir(dir)? {
            let entry = entry?;
            if entry.path().extension().is_some_and(|extension| extension == "csv") {
                files.push((entry.file_name().to_string_lossy().into(), fs::read_to_string(entry.path())?));
            }
        }
        Self::parse(&fs::read_to_string(dir.join("case.lace"))?, &files)
    }

    fn new(spec: String, files: Files) -> io::Result<Self> {
        let model = read::model(&spec, &files).map_err(io::Error::other)?;
        Ok(Self { spec, files, tolerates: false, model })
    }

    #[expect(clippy::panic, reason = "skipping a case that this crate wrote wrongly would hide the fault")]
    pub(crate) fn generated(spec: &str, files: Files) -> Self {
        Self::new(spec.to_owned(), files).unwrap_or_else(|error| panic!("{error} in\n{spec}"))
    }

    /// The `.lace` text. That of a random case has one query, `ask`.
    pub fn spec(&self) -> String {
        self.spec.clone()
    }

    /// The name and CSV text of each file.
    pub fn files(&self) -> Vec<(String, String)> {
        self.files.iter().map(|(name, grid)| (name.clone(), csv_text(grid))).collect()
    }

    /// Writes `dir/case.lace` and its files, and returns the former's path.
    ///
    /// # Errors
    ///
    /// When the folder or a file cannot be written.
    pub fn write(&self, dir: &Path) -> io::Result<PathBuf> {
        fs::create_dir_all(dir)?;
        for (name, text) in self.files() {
            fs::write(dir.join(name), text)?;
        }
        let path = dir.join("case.lace");
        fs::write(&path, &self.spec)?;
        Ok(path)
    }

    /// The same rows in another order. Rows and cells get new names, and decisions follow their cells.
    pub fn shuffled(&self, seed: u64) -> Self {
        self.shuffled_with_names(seed).0
    }

    /// [`Case::shuffled`], with a map from the name of each row and cell here to its name there.
    pub fn shuffled_with_names(&self, seed: u64) -> (Self, BTreeMap<String, String>) {
        let mut dice = Dice::new(seed);
        let mut files = self.files.clone();
        let mut names = BTreeMap::new();
        for (file, grid) in &mut files {
            let order = dice.shuffled((1..grid.len()).collect());
            for (new, &old) in (1..).zip(&order) {
                grid[new] = self.files[file][old].clone();
                for table in self.model.tables.iter().filter(|table| table.file == *file) {
                    let (old, new) = (format!("{}#{old}", table.name), format!("{}#{new}", table.name));
                    for (column, _) in table.columns.iter().filter(|(_, entity)| entity.is_none()) {
                        names.insert(format!("{old}.{column}"), format!("{new}.{column}"));
                    }
                    names.insert(old, new);
                }
            }
        }
        let decisions = self.model.decisions_file.as_ref().and_then(|file| files.get_mut(file));
        for field in decisions.into_iter().flatten().flatten() {
            if let Some(name) = names.get(field) {
                field.clone_from(name);
            }
        }
        let shuffled = Self::generated(&self.spec, files);
        (if self.tolerates { shuffled.tolerating() } else { shuffled }, names)
    }

    /// The case under `--tolerate`: a body of a denial does not count on rows that it matches with no merges.
    #[must_use]
    pub fn tolerating(mut self) -> Self {
        self.model.tolerate();
        Self { tolerates: true, ..self }
    }

    /// Whether it is meant to be run with `--tolerate`.
    pub fn tolerates(&self) -> bool {
        self.tolerates
    }

    /// The answer to every task, from the list of all candidates.
    pub fn answers(&self) -> Answers {
        self.model.answers(&self.model.candidates(usize::MAX))
    }

    /// The same under `--tolerate`.
    pub fn answers_tolerating(&self) -> Answers {
        self.clone().tolerating().answers()
    }

    /// The answer to every task, if a search that tries at most `budget` states finds all solutions.
    pub fn answers_within(&self, budget: usize) -> Option<Answers> {
        Some(self.model.answers(&self.model.search(&self.model.lower, budget)?))
    }

    /// The lower bound and the upper bound.
    pub fn bounds(&self) -> (Pairs, Pairs) {
        (self.model.named(self.model.lower.pairs()), self.model.named(self.model.upper.pairs()))
    }

    /// Rec, in polynomial time, of the state that `merged` generates. An unknown name makes it false.
    pub fn is_solution(&self, merged: &Pairs) -> bool {
        self.state(merged)
            .is_some_and(|state| self.model.is_candidate(&state) && self.model.is_solution(&state))
    }

    /// MaxRec, if a search that tries at most `budget` states decides it.
    pub fn is_maximal(&self, merged: &Pairs, budget: usize) -> Option<bool> {
        let Some(state) = self.state(merged).filter(|_| self.is_solution(merged)) else { return Some(false) };
        let above = self.model.search(&state, budget)?;
        Some(!above.iter().any(|other| *other != state && self.model.is_solution(other)))
    }

    /// For each `--prefer` name, the indexes of those of these solutions that none of the others beats.
    /// `None` if a name is unknown.
    pub fn preferred_among(&self, solutions: &[Pairs]) -> Option<BTreeMap<&'static str, Vec<usize>>> {
        let states = solutions.iter().map(|merged| self.state(merged)).collect::<Option<Vec<_>>>()?;
        Some(self.model.preferred(&states.iter().collect::<Vec<_>>()))
    }

    /// What the preference of this name counts in the state that `merged` generates. `None` if it counts
    /// nothing, or a name is unknown.
    pub fn value(&self, merged: &Pairs, prefer: &str) -> Option<u64> {
        let state = self.state(merged)?;
        let (met, unmet): (Vec<_>, Vec<_>) =
            self.model.active(&state).into_iter().partition(|&(pair, _)| state.merges(pair));
        let count = match prefer {
            "most-merges" => state.pairs().len(),
            "most-support" => met.len(),
            "fewest-absent" => BTreeSet::from_iter(unmet.iter().map(|&(pair, _)| pair)).len(),
            "fewest-violations" => unmet.len(),
            _ => return None,
        };
        Some(count as u64)
    }

    /// The candidates on a random way up from the lower bound. Each meets the hard rules, and the way ends
    /// when any further step would violate a denial beyond repair.
    pub fn walk(&self, seed: u64) -> Vec<Pairs> {
        self.model.walk(&mut Dice::new(seed)).iter().map(|state| self.model.named(state.pairs())).collect()
    }

    /// Whether a solution keeps the order that is promised of the default one. `None` if it is no solution.
    pub fn order(&self, merged: &Pairs) -> Option<Order> {
        self.state(merged).filter(|_| self.is_solution(merged)).map(|solution| self.model.order(&solution))
    }

    /// The answers to the query `ask` in the state that `merged` generates. `None` if a name is unknown.
    pub fn asked(&self, merged: &Pairs) -> Option<BTreeSet<Vec<String>>> {
        Some(Induced::new(&self.model, &self.state(merged)?).answers(self.model.queries.get("ask")?))
    }

    /// Whether `rule` matches on exactly these rows, in the order of its table atoms, in the state that
    /// `merged` generates, with `pair` (either way round) as an answer. An unknown name makes it false.
    pub fn derives(&self, merged: &Pairs, rule: &str, rows: &[String], pair: (&str, &str)) -> bool {
        let derives = || {
            let rule = self.model.rules.iter().find(|known| known.name == rule)?;
            let state = self.state(merged)?;
            let head = self.model.head(rule, &self.matched(&state, &rule.bodies, rows)?)?;
            let (a, b) = (self.model.thing(pair.0)?, self.model.thing(pair.1)?);
            Some(self.model.answered(&state, head).contains(&(a.min(b), a.max(b))))
        };
        derives() == Some(true)
    }

    /// Whether `denial` matches on exactly these rows in the state that `merged` generates. A short form
    /// takes two rows. An unknown name makes it false. With tolerance, a body that matches on them with no
    /// merges does not count.
    pub fn violates(&self, merged: &Pairs, denial: &str, rows: &[String]) -> bool {
        let Some(state) = self.state(merged) else { return false };
        let denials = self.model.denials.iter().filter(|known| known.name == denial);
        denials.flat_map(|denial| denial.bodies.chunks(1)).any(|body| {
            let matches = |state: &State| self.matched(state, body, rows).is_some();
            matches(&state) && !(self.tolerates && matches(&State::unmerged(&self.model)))
        })
    }

    /// All objects, and all value cells, each sorted.
    pub fn names(&self) -> (Vec<String>, Vec<String>) {
        let sorted = |object: bool| {
            let things = self.model.things.iter().filter(|thing| thing.object == object);
            Vec::from_iter(things.map(|thing| thing.name.clone()).collect::<BTreeSet<_>>())
        };
        (sorted(true), sorted(false))
    }

    /// The accepted pairs, and the rejected ones.
    pub fn decisions(&self) -> (Pairs, Pairs) {
        (self.model.named(self.model.accepted.clone()), self.model.named(self.model.rejected.clone()))
    }

    fn state(&self, merged: &Pairs) -> Option<State> {
        let mut state = State::unmerged(&self.model);
        for (a, b) in merged {
            state.merge((self.model.thing(a)?, self.model.thing(b)?));
        }
        Some(state)
    }

    /// The rows of these names, if one of the bodies matches on them.
    fn matched(&self, state: &State, bodies: &[Body], names: &[String]) -> Option<Vec<usize>> {
        let row = |name: &String| self.model.rows.iter().position(|row| row.name == *name);
        let mut rows: Vec<usize> = names.iter().map(row).collect::<Option<_>>()?;
        // The rows of a score's related items follow those of the atoms as written.
        if self.model.scores.iter().any(|score| !score.related.is_empty()) {
            rows.truncate(bodies[0].atoms.len());
        }
        let tables = || rows.iter().map(|&row| self.model.rows[row].table);
        let mut fitting = bodies.iter().filter(|body| body.atoms.iter().map(|atom| atom.table).eq(tables()));
        let induced = Induced::new(&self.model, state);
        fitting.any(|body| induced.holds(Match { body, rows: &rows })).then_some(rows)
    }
}

/// The specification and its files as they are written, so that a failed test shows how to repeat it.
impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--- case.lace{}\n{}", if self.tolerates { " --tolerate" } else { "" }, self.spec)?;
        self.files().iter().try_for_each(|(name, text)| write!(f, "--- {name}\n{text}"))
    }
}

fn csv_text(grid: &Grid) -> String {
    let field = |text: &String| {
        if text.contains([',', '"', '\n', '\r']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text.clone()
        }
    };
    grid.iter().map(|row| row.iter().map(field).collect::<Vec<_>>().join(",") + "\n").collect()
}
