//! A specification and its data, with every name resolved.

use std::collections::BTreeMap;

/// A set of values or of objects: bit `i` stands for [`Model::symbols`]`[i]`.
pub type Set = u128;

/// Two indexes into [`Model::things`], the smaller first.
pub type Pair = (usize, usize);

/// The most variables that one body may have.
pub const MAX_VARIABLES: usize = 12;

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
    pub rules: Vec<Rule>,
    pub denials: Vec<Denial>,
    pub queries: BTreeMap<String, Query>,
    pub decisions_file: Option<String>,
    pub accepted: Vec<Pair>,
    pub rejected: Vec<Pair>,
}

impl Model {
    pub fn thing(&self, name: &str) -> Option<usize> {
        self.things.iter().position(|thing| thing.name == name)
    }

    pub fn rows_of(&self, table: usize) -> Vec<usize> {
        (0..self.rows.len()).filter(|&row| self.rows[row].table == table).collect()
    }

    /// Every way to pick one row from each of these tables.
    pub fn tuples(&self, tables: &[usize]) -> Vec<Vec<usize>> {
        tables.iter().fold(vec![vec![]], |tuples, &table| {
            let rows = self.rows_of(table);
            tuples.iter().flat_map(|tuple| rows.iter().map(|&row| [&tuple[..], &[row]].concat())).collect()
        })
    }
}

/// What can be merged: an object or a value cell.
#[derive(Clone)]
pub struct Thing {
    pub name: String,
    pub object: bool,
    /// The object itself or the cell's value; empty for a missing cell.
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

#[derive(Clone, Copy)]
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
}

#[derive(Clone)]
pub struct Body {
    pub atoms: Vec<Atom>,
    /// The literals beside the atoms: one list for each way to choose the subsets of `at least`.
    pub choices: Vec<Vec<Literal>>,
}

#[derive(Clone, Copy)]
pub enum Head {
    /// Two variables.
    Objects(usize, usize),
    /// Two cells, each as an atom and a column.
    Cells((usize, usize), (usize, usize)),
}

#[derive(Clone)]
pub struct Rule {
    pub name: String,
    pub hard: bool,
    pub body: Body,
    pub head: Head,
    /// The rows that the atoms can be given.
    pub tuples: Vec<Vec<usize>>,
}

#[derive(Clone)]
pub struct Denial {
    pub name: String,
    pub forbids: Forbidden,
    /// The rows that it is checked on.
    pub tuples: Vec<Vec<usize>>,
}

#[derive(Clone)]
pub enum Forbidden {
    Body(Body),
    /// Two rows that agree on all left columns and differ on a right one.
    Dependency {
        left: Vec<usize>,
        right: Vec<usize>,
    },
    /// Two different rows with one object class in one of these, each a table and a column.
    Repeat(Vec<(usize, usize)>),
}

#[derive(Clone, Copy)]
pub enum Output {
    Variable(usize),
    /// The row of an atom.
    Row(usize),
}

#[derive(Clone)]
pub struct Query {
    pub body: Body,
    pub outputs: Vec<Output>,
    /// The rows that the atoms can be given.
    pub tuples: Vec<Vec<usize>>,
}
