//! A specification and its data, with every name resolved.

use std::collections::BTreeMap;

use crate::score::{Average, Score};
use crate::state::State;

/// A set of values or of objects: bit `i` stands for [`Model::symbols`]`[i]`.
pub type Set = u128;

/// Two indexes into [`Model::things`], the smaller first.
pub type Pair = (usize, usize);

/// An atom of a body, and a column of its table.
pub type Place = (usize, usize);

/// The most variables that one body may have.
pub const MAX_VARIABLES: usize = 14;

/// The sets of one member that make up `set`.
pub fn members(mut set: Set) -> impl Iterator<Item = Set> {
    std::iter::from_fn(move || {
        let lowest = set & set.wrapping_neg();
        set ^= lowest;
        (lowest != 0).then_some(lowest)
    })
}

/// The index of the symbol in a set of one member.
pub fn symbol_of(member: Set) -> usize {
    member.trailing_zeros() as usize
}

#[derive(Clone, Default)]
pub struct Model {
    /// The values and the objects' names, from the data and from constants.
    pub symbols: Vec<String>,
    pub things: Vec<Thing>,
    pub tables: Vec<Table>,
    pub rows: Vec<Row>,
    /// For each similarity and symbol, the symbols similar to it.
    pub similar: Vec<Vec<Set>>,
    /// For each similarity and two symbols, the strength from 0 to 1.
    pub strength: Vec<Vec<Vec<f64>>>,
    /// For each similarity, whether it is in truth an order, and so has no part in a match's score.
    pub is_order: Vec<bool>,
    pub scores: Vec<Score>,
    pub averages: Vec<Average>,
    /// Whether the groups of some average depend on the order of equal scores, which the oracle does not know.
    pub is_tied: bool,
    pub rules: Vec<Rule>,
    pub denials: Vec<Denial>,
    pub queries: BTreeMap<String, Vec<Query>>,
    pub decisions_file: Option<String>,
    pub accepted: Vec<Pair>,
    pub rejected: Vec<Pair>,
    pub lower: State,
    pub upper: State,
}

impl Model {
    pub fn thing(&self, name: &str) -> Option<usize> {
        self.things.iter().position(|thing| thing.name == name)
    }

    /// The thing at a place when the atoms are given these rows; none for a missing object.
    pub fn at(&self, rows: &[usize], (atom, column): Place) -> Option<usize> {
        self.rows[rows[atom]].things[column]
    }

    /// The things at the two places of a rule's head, the smaller first.
    pub fn head(&self, rule: &Rule, rows: &[usize]) -> Option<Pair> {
        let (a, b) = (self.at(rows, rule.head[0])?, self.at(rows, rule.head[1])?);
        Some((a.min(b), a.max(b)))
    }

    /// Each body of a denial with each of its tuples.
    pub fn denial_matches(&self) -> impl Iterator<Item = Match<'_>> {
        self.denials.iter().flat_map(|denial| &denial.bodies).flat_map(Body::matches)
    }
}

/// What can be merged: an object or a value cell.
#[derive(Clone)]
pub struct Thing {
    pub name: String,
    pub object: bool,
    /// The object itself or the cell's values; empty for a missing cell.
    pub content: Set,
}

#[derive(Clone)]
pub struct Table {
    pub name: String,
    pub file: String,
    /// Each column's name and, when it holds objects, its entity.
    pub columns: Vec<(String, Option<String>)>,
}

#[derive(Clone)]
pub struct Row {
    pub name: String,
    pub table: usize,
    /// The thing in each column; none for a missing object.
    pub things: Vec<Option<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Term {
    Variable(usize),
    Constant(Set),
}

#[derive(Clone)]
pub struct Atom {
    pub table: usize,
    /// The columns that are asked something.
    pub terms: Vec<(usize, Term)>,
}

#[derive(Clone, Copy)]
pub enum Literal {
    Similar(usize, Term, Term),
    Dissimilar(usize, Term, Term),
    Different(Term, Term),
    DifferentRows(usize, usize),
    Present(Term),
    Equal(usize, usize),
    /// A variable, the most rows, and whether it follows `not`.
    Rare(Term, usize, bool),
    /// A variable, and whether it follows `not`.
    Empty(Term, bool),
    Scored {
        score: usize,
        atoms: [usize; 2],
        least: i64,
        negated: bool,
    },
    /// An average, and two atoms.
    Grouped(usize, [usize; 2]),
}

/// One of the bodies that a statement expands to.
#[derive(Clone)]
pub struct Body {
    pub atoms: Vec<Atom>,
    pub literals: Vec<Literal>,
    /// The rows to give the atoms. On other tuples no candidate matches, or the match is tolerated.
    pub tuples: Vec<Vec<usize>>,
}

/// A body with a row for each atom. Whether it holds depends on the state.
#[derive(Clone, Copy)]
pub struct Match<'a> {
    pub body: &'a Body,
    pub rows: &'a [usize],
}

impl Body {
    pub fn new(atoms: Vec<Atom>, literals: Vec<Literal>) -> Self {
        Self { atoms, literals, tuples: vec![] }
    }

    pub fn matches(&self) -> impl Iterator<Item = Match<'_>> {
        self.tuples.iter().map(|rows| Match { body: self, rows })
    }

    pub fn terms(&self) -> impl Iterator<Item = (Place, Term)> {
        let atoms = self.atoms.iter().enumerate();
        atoms.flat_map(|(index, atom)| atom.terms.iter().map(move |&(column, term)| ((index, column), term)))
    }

    /// Where a variable stands, or one that `=` makes the same. A constant has no places.
    pub fn places(&self, term: Term) -> Vec<Place> {
        let Term::Variable(z) = term else { return vec![] };
        let mut same = vec![z];
        for literal in self.literals.iter().flat_map(|_| &self.literals) {
            if let Literal::Equal(u, v) = *literal
                && same.contains(&u) != same.contains(&v)
            {
                same.extend([u, v]);
            }
        }
        let stands = |term: Term| matches!(term, Term::Variable(z) if same.contains(&z));
        self.terms().filter(|&(_, term)| stands(term)).map(|(place, _)| place).collect()
    }
}

#[derive(Clone)]
pub struct Rule {
    pub name: String,
    pub hard: bool,
    pub priority: i32,
    pub bodies: Vec<Body>,
    /// The two cells, or the first places of the two object variables.
    pub head: [Place; 2],
}

impl Rule {
    pub fn matches(&self) -> impl Iterator<Item = Match<'_>> {
        self.bodies.iter().flat_map(Body::matches)
    }
}

#[derive(Clone)]
pub struct Denial {
    pub name: String,
    pub bodies: Vec<Body>,
}

#[derive(Clone, Copy)]
pub enum Output {
    Variable(usize),
    /// The row of an atom.
    Row(usize),
}

/// One statement of a query.
#[derive(Clone)]
pub struct Query {
    pub bodies: Vec<Body>,
    pub outputs: Vec<Output>,
}
