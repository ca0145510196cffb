//! A body being written, in which a column gets a variable once something asks about it.

use std::collections::BTreeMap;
use std::fmt;

use super::Dice;
use super::data::TAGS;

/// An atom, by its number, and a column.
pub type Spot = (usize, &'static str);

/// Atom `i` is named `ri`.
#[derive(Default)]
pub struct Sketch {
    atoms: Vec<(&'static str, BTreeMap<&'static str, String>)>,
    /// Constants, each for a column that gets no variable.
    constants: Vec<(Spot, String)>,
    literals: Vec<String>,
}

impl Sketch {
    /// Rows of these tables, with nothing asked of them.
    pub fn of(tables: &[&'static str]) -> Self {
        Self { atoms: tables.iter().map(|&table| (table, BTreeMap::new())).collect(), ..Self::default() }
    }

    /// Rows of these tables that have one object.
    pub fn one_object(tables: &[&'static str]) -> Self {
        let mut sketch = Self::of(tables);
        (1..tables.len()).for_each(|atom| sketch.join((0, "id"), (atom, "id")));
        sketch
    }

    /// Adds a row of `table` whose `column` joins an earlier spot, and returns its atom.
    pub fn attach(&mut self, table: &'static str, column: &'static str, to: Spot) -> usize {
        self.atoms.push((table, BTreeMap::new()));
        self.join(to, (self.atoms.len() - 1, column));
        self.atoms.len() - 1
    }

    /// Adds a row of `L` for the object of a record, and returns the spot of what it is linked to.
    pub fn link(&mut self, atom: usize) -> Spot {
        let (near, far) = if self.atoms[atom].0 == "P" { ("left", "right") } else { ("right", "left") };
        (self.attach("L", near, (atom, "id")), far)
    }

    pub fn variable(&mut self, (atom, column): Spot) -> String {
        self.atoms[atom].1.entry(column).or_insert_with(|| format!("{column}{atom}")).clone()
    }

    pub fn join(&mut self, first: Spot, second: Spot) {
        let variable = self.variable(first);
        let there = self.atoms[second.0].1.entry(second.1).or_insert(variable.clone()).clone();
        if there != variable {
            self.literals.push(format!("{variable} = {there}"));
        }
    }

    /// `pattern` with the variables of two spots in place of its two `$`.
    pub fn about(&mut self, pattern: &str, first: Spot, second: Spot) -> String {
        pattern.replacen('$', &self.variable(first), 1).replacen('$', &self.variable(second), 1)
    }

    /// Adds a literal about one column of the first two atoms.
    pub fn compare(&mut self, pattern: &str, column: &'static str) {
        let literal = self.about(pattern, (0, column), (1, column));
        self.say(literal);
    }

    /// Adds a literal with the variable of a spot in place of its `$`.
    pub fn ask(&mut self, pattern: &str, spot: Spot) {
        let literal = self.about(pattern, spot, spot);
        self.say(literal);
    }

    pub fn say(&mut self, literal: impl Into<String>) {
        let literal = literal.into();
        if !self.literals.contains(&literal) {
            self.literals.push(literal);
        }
    }

    pub fn constant(&mut self, spot: Spot, text: impl fmt::Display) {
        self.constants.push((spot, format!("\"{text}\"")));
    }

    /// Asks one thing more of a record: a tag, a value to be there, or a name like a constant.
    pub fn restrict(&mut self, dice: &mut Dice, atom: usize) {
        match dice.between(1, 6) {
            1..=3 => self.constant((atom, "tag"), dice.pick(&TAGS[..2])),
            4..=5 => self.ask("present($)", (atom, dice.pick(&["tag", "zip", "ref"]))),
            _ => self.ask("jaro($, \"annika\") >= 0.6", (atom, "name")),
        }
    }
}

impl fmt::Display for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = vec![];
        for (atom, (table, terms)) in self.atoms.iter().enumerate() {
            let mut terms = terms.clone();
            for ((_, column), constant) in self.constants.iter().filter(|(spot, _)| spot.0 == atom) {
                terms.entry(column).or_insert(constant.clone());
            }
            let terms = Vec::from_iter(terms.iter().map(|(column, term)| format!("{column}: {term}")));
            parts.push(format!("{table}({}) as r{atom}", terms.join(", ")));
        }
        f.write_str(&[&parts[..], &self.literals].concat().join(", "))
    }
}
