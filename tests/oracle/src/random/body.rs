//! Arbitrary bodies and heads over the tables `A(id: p, u, v)` and `B(id: q, ref: p, u)`.

use super::typed::Typed;
use super::{Dice, scored};

/// A table's name, and each column's name and kind: its entity, or [`VALUE`].
type Schema = (&'static str, [(&'static str, char); 3]);

const VALUE: char = 'w';
const A: Schema = ("A", [("id", 'p'), ("u", VALUE), ("v", VALUE)]);
const B: Schema = ("B", [("id", 'q'), ("ref", 'p'), ("u", VALUE)]);

/// Texts that are in no table, of which the first is close to some that are.
const ABSENT: [&str; 2] = ["anni", "z\"\\"];

/// What the statements of one case may use.
pub struct Vocabulary {
    pub values: Vec<&'static str>,
    pub extended: bool,
    pub typed: Option<Typed>,
    pub scored: bool,
}

#[derive(Clone)]
struct Variable {
    name: String,
    kind: char,
    /// It stands in columns of two entities, so an id beside it would be ambiguous.
    crosses: bool,
}

/// A body being written. Atom `i` is named `ri`.
pub struct Writer<'a> {
    dice: &'a mut Dice,
    vocabulary: &'a Vocabulary,
    tables: Vec<Schema>,
    variables: Vec<Variable>,
    parts: Vec<String>,
    /// Objects are equated at most once a body, and never the two of its head.
    equated: Option<(String, String)>,
}

impl<'a> Writer<'a> {
    /// `BODY => HEAD`.
    pub fn rule(dice: &mut Dice, vocabulary: &Vocabulary) -> String {
        loop {
            let mut writer = Writer::new(dice, vocabulary, false);
            if let Some((left, right)) = writer.head() {
                return format!("{} => {left} = {right}", writer.parts.join(", "));
            }
        }
    }

    pub fn denial(dice: &mut Dice, vocabulary: &Vocabulary) -> String {
        Writer::new(dice, vocabulary, true).parts.join(", ")
    }

    /// The whole statement of the query `ask`.
    pub fn query(dice: &mut Dice, vocabulary: &Vocabulary) -> String {
        let writer = Writer::new(dice, vocabulary, false);
        let mut outputs: Vec<String> =
            writer.variables.iter().map(|variable| variable.name.clone()).collect();
        outputs.push(format!("r{}", writer.dice.between(0, writer.tables.len() - 1)));
        outputs = writer.dice.shuffled(outputs);
        outputs.truncate(writer.dice.pick(&[0, 1, 1, 2, 2, 3]));
        let head = if outputs.is_empty() { String::new() } else { format!("({})", outputs.join(", ")) };
        format!("query ask{head}: {}", writer.parts.join(", "))
    }

    fn new(dice: &'a mut Dice, vocabulary: &'a Vocabulary, denial: bool) -> Self {
        let mut writer =
            Self { dice, vocabulary, tables: vec![], variables: vec![], parts: vec![], equated: None };
        for _ in 0..writer.dice.pick(&[1, 2, 2, 2, 2, 3]) {
            writer.atom();
        }
        for _ in 0..writer.dice.pick(&[0, 1, 1, 2]) + usize::from(denial) {
            let literal = writer.literal(denial);
            writer.parts.extend(literal);
        }
        for percent in [35, 5] {
            if vocabulary.extended && writer.dice.chance(percent) {
                writer.at_least(denial);
            }
        }
        writer
    }

    fn atom(&mut self) {
        let schema @ (table, columns) = self.dice.pick(&[A, A, B]);
        let terms = columns.map(|(column, kind)| (column, self.term(kind)));
        let named: Vec<String> = terms
            .iter()
            .filter(|(_, term)| term != "_")
            .map(|(column, term)| format!("{column}: {term}"))
            .collect();
        let terms = if named.is_empty() || self.dice.chance(25) {
            terms.map(|(_, term)| term).join(", ")
        } else {
            self.dice.shuffled(named).join(", ")
        };
        self.parts.push(format!("{table}({terms}) as r{}", self.tables.len()));
        self.tables.push(schema);
    }

    fn term(&mut self, kind: char) -> String {
        let cross = kind != VALUE && self.dice.chance(8);
        let fits = |variable: &Variable| variable.kind == kind || cross && variable.kind != VALUE;
        let reusable: Vec<usize> = (0..self.variables.len()).filter(|&i| fits(&self.variables[i])).collect();
        match self.dice.between(1, 100) {
            1..=6 => self.constant(kind),
            7..=24 => "_".to_owned(),
            25..=52 if !reusable.is_empty() => {
                let variable = &mut self.variables[self.dice.pick(&reusable)];
                variable.crosses |= variable.kind != kind;
                variable.name.clone()
            }
            _ => {
                let name = format!("{kind}{}", self.variables.len());
                self.variables.push(Variable { name: name.clone(), kind, crosses: false });
                name
            }
        }
    }

    fn constant(&mut self, kind: char) -> String {
        let text = match kind {
            VALUE if self.dice.chance(20) => self.dice.pick(&ABSENT),
            VALUE => self.dice.pick(&self.vocabulary.values),
            _ => self.dice.pick(&["1", "1", "2", "2", "3", "9"]),
        };
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
    }

    fn names(&self, keep: impl Fn(&Variable) -> bool) -> Vec<String> {
        self.variables
            .iter()
            .filter(|variable| keep(variable))
            .map(|variable| variable.name.clone())
            .collect()
    }

    /// Two value terms, of which at least one is a variable.
    fn values(&mut self) -> Option<(String, String)> {
        let mut terms = self.dice.shuffled(self.names(|variable| variable.kind == VALUE));
        terms.truncate(if self.dice.chance(15) { 1 } else { 2 });
        if terms.len() == 1 {
            terms.push(if self.dice.chance(15) { terms[0].clone() } else { self.constant(VALUE) });
        }
        self.dice.two(&terms)
    }

    /// A literal, unless the atoms have no variables for the kind that was drawn.
    fn literal(&mut self, denial: bool) -> Option<String> {
        if self.vocabulary.scored && self.dice.chance(55) {
            let atoms = self.dice.shuffled((0..self.tables.len()).collect());
            let mut rows =
                [atoms[0], atoms[atoms.len() - 1]].map(|atom| (format!("r{atom}"), self.tables[atom].0));
            rows.sort_by_key(|row| row.1);
            return scored::test(
                self.dice,
                rows.each_ref().map(|(name, table)| (name.as_str(), *table)),
                denial,
            );
        }
        if let Some(typed) = self.vocabulary.typed
            && self.dice.chance(60)
        {
            let names = self.dice.shuffled(self.names(|variable| variable.kind == VALUE));
            let objects = self.dice.chance(20);
            let any = self.dice.shuffled(self.names(|variable| objects || variable.kind == VALUE)).pop()?;
            let literal = typed.literal(self.dice, [names.first()?, names.last()?], &any);
            return Some(if denial && self.dice.chance(45) { format!("not {literal}") } else { literal });
        }
        if self.vocabulary.extended && self.dice.chance(20) {
            return self.equality();
        }
        match self.dice.between(1, if denial { 24 } else { 7 }) {
            1..=5 => self.similarity(),
            6..=7 => {
                let objects = self.dice.chance(20);
                let name =
                    self.dice.shuffled(self.names(|variable| (variable.kind != VALUE) == objects)).pop()?;
                Some(format!("present({name})"))
            }
            8..=11 => Some(format!("not {}", self.similarity()?)),
            kind => {
                let (u, v) = match kind {
                    12..=17 => self.values()?,
                    18..=19 => self.dice.two(&self.names(|variable| variable.kind != VALUE))?,
                    20..=21 => {
                        let object = self.names(|variable| variable.kind != VALUE && !variable.crosses);
                        let sides = [self.dice.shuffled(object).pop()?, self.constant('p')];
                        self.dice.two(&sides)?
                    }
                    _ => {
                        let table = self.dice.pick(&self.tables);
                        let atoms = (0..self.tables.len()).filter(|&atom| self.tables[atom] == table);
                        self.dice.two(&atoms.map(|atom| format!("r{atom}")).collect::<Vec<_>>())?
                    }
                };
                Some(format!("{u} != {v}"))
            }
        }
    }

    fn similarity(&mut self) -> Option<String> {
        let (u, v) = self.values()?;
        Some(match self.dice.between(1, if self.vocabulary.extended { 12 } else { 10 }) {
            1..=5 => format!("listed({u}, {v})"),
            6..=8 => format!("close({u}, {v})"),
            9 => format!("levenshtein({u}, {v}) >= 0.5"),
            10 => format!("{}({u}, {v}) >= 0.8", self.dice.pick(&["jaro", "jaro_winkler"])),
            11 => format!("edit_distance({u}, {v}) <= 1"),
            _ => format!("levenshtein(lower({u}), lower({v})) >= 0.75"),
        })
    }

    fn equality(&mut self) -> Option<String> {
        // Only variables of one entity, which an id beside either of them then belongs to.
        let kind = if self.equated.is_none() && self.dice.chance(25) { 'p' } else { VALUE };
        let (u, v) = self.dice.two(&self.names(|variable| variable.kind == kind && !variable.crosses))?;
        if kind != VALUE {
            self.equated = Some((u.clone(), v.clone()));
        }
        Some(format!("{u} = {v}"))
    }

    fn at_least(&mut self, denial: bool) {
        let mut literals = vec![];
        for _ in 0..self.dice.between(2, 4) {
            let fresh = self.literal(denial).filter(|literal| !literals.contains(literal));
            literals.extend(fresh);
        }
        if literals.len() >= 2 {
            let size = self.dice.between(1, literals.len());
            self.parts.push(format!("at least {size} of ({})", literals.join(", ")));
        }
    }

    fn head(&mut self) -> Option<(String, String)> {
        if self.dice.chance(60) {
            let (x, y) = self.dice.two(&self.names(|variable| variable.kind != VALUE))?;
            let one = self.equated.as_ref().is_some_and(|(u, v)| (u, v) == (&x, &y) || (u, v) == (&y, &x));
            return (!one).then_some((x, y));
        }
        let mut cells = vec![];
        for (atom, (_, columns)) in self.tables.iter().enumerate() {
            let values = columns.iter().filter(|(_, kind)| *kind == VALUE);
            cells.extend(values.map(|(column, _)| format!("r{atom}.{column}")));
        }
        self.dice.two(&cells)
    }
}
