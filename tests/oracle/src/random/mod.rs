//! Seeded random cases. A shape writes a specification as text, and the oracle reads it like any other.

mod body;
mod dice;
mod graph;
mod layered;
mod medium;
mod mixed;
mod scored;
#[cfg(test)]
mod tests;
mod typed;

use crate::case::Case;
use crate::read::Files;
use crate::state::State;
pub(crate) use dice::Dice;
pub use medium::Medium;

/// A draw with more candidates than this is dropped.
const MAX_CANDIDATES: usize = 1000;

/// A family of random cases so small that every candidate can be listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Arbitrary rules, denials and queries in the core language, on two small tables of awkward data.
    Core,
    /// Independent clusters, with rules upstream and downstream of their contested merges.
    Layered,
    /// A graph of soft links with pairs that cannot be linked, in one table or one to one between two.
    Graph,
    /// `Core` with compound similarities, `=`, `at least`, short denials, priorities and decisions.
    Extended,
    /// `Extended` on cells that start with several values, and with rows that a filter leaves out.
    Lists,
    /// `Extended` on numbers or times, some in lists, with order, distances, `frequency` and `empty`.
    Typed,
    /// `Extended` with scores in rules, denials and queries.
    Scored,
}

impl Shape {
    /// Every shape.
    pub const ALL: [Self; 7] =
        [Self::Core, Self::Layered, Self::Graph, Self::Extended, Self::Lists, Self::Typed, Self::Scored];
}

impl Case {
    /// The case of this seed and shape. It has at most 1,000 candidates.
    pub fn random(seed: u64, shape: Shape) -> Self {
        // The factor is fixed, so that a new shape leaves the cases of the others as they are.
        let mut dice = Dice::new(seed.wrapping_mul(4).wrapping_add(shape as u64));
        // Chance alone seldom gives several maximal solutions, so some seeds draw until it does.
        let contested = dice.chance(25);
        loop {
            let draft = match shape {
                Shape::Core | Shape::Extended | Shape::Lists | Shape::Typed | Shape::Scored => {
                    mixed::draft(&mut dice, shape, contested)
                }
                Shape::Layered => layered::draft(&mut dice),
                Shape::Graph => graph::draft(&mut dice),
            };
            let case = Self::generated(&draft.spec, draft.files);
            let candidates = case.model.candidates(MAX_CANDIDATES);
            if candidates.len() > MAX_CANDIDATES || case.model.is_tied {
                continue;
            }
            let solutions = candidates.iter().filter(|state| case.model.is_solution(state));
            let solutions: Vec<_> = solutions.map(State::pairs).collect();
            let keep = match solutions.iter().max_by_key(|pairs| pairs.len()) {
                Some(largest) if contested => solutions.iter().any(|pairs| !pairs.is_subset(largest)),
                // Most draws merge next to nothing or have no solution. Keep some of each, not all.
                Some(_) => candidates.len() > 3 || dice.chance(15),
                None => !contested && dice.chance(if candidates.len() > 3 { 80 } else { 12 }),
            };
            if keep {
                return case;
            }
        }
    }
}

/// A case being written.
#[derive(Default)]
struct Draft {
    spec: String,
    files: Files,
}

impl Draft {
    fn say(&mut self, statement: impl AsRef<str>) {
        self.spec.push_str(statement.as_ref());
        self.spec.push_str(";\n");
    }

    /// Declares a table whose file has its name in lower case. `columns` is as the statement has them.
    fn table(&mut self, name: &str, columns: &str) {
        let file = format!("{}.csv", name.to_lowercase());
        self.say(format!("table {name}({columns}) from \"{file}\""));
        let header = columns.split(", ").filter_map(|column| column.split(':').next());
        self.row(&file, &header.collect::<Vec<_>>());
    }

    /// Declares a similarity that lists each two of `texts` with the given chance.
    fn listed(&mut self, dice: &mut Dice, name: &str, texts: &[&str], percent: usize) {
        let file = format!("{name}.csv");
        self.say(format!("similarity {name} from \"{file}\""));
        self.row(&file, &["a", "b"]);
        for (index, &a) in texts.iter().enumerate() {
            for &b in &texts[..index] {
                if dice.chance(percent) {
                    self.row(&file, &dice.shuffled(vec![a, b]));
                }
            }
        }
    }

    /// Adds a row, unless it is all empty: such a row would have no number.
    fn row(&mut self, file: &str, fields: &[&str]) {
        if fields.iter().any(|field| !field.is_empty()) {
            let row = fields.iter().map(|&field| field.to_owned()).collect();
            self.files.entry(file.to_owned()).or_default().push(row);
        }
    }
}

/// Two rows of one object, `s` and `t`, with `m` and `n` in `column`.
fn one_object(table: &str, column: &str) -> String {
    format!("{table}(id: x, {column}: m) as s, {table}(id: x, {column}: n) as t")
}
