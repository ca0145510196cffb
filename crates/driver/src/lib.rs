//! Internal to `laceplus`, with no stable API: the one crate that links clingo.
//!
//! A [`Space`] grounds a program, searches its stable models and decodes them into merges. Clingo crashes
//! when two threads use it, and can be interrupted only at some points. So all of it runs on one
//! thread of its own, and a caller that must stop walks away from the call.

mod decode;
mod interrupt;
mod session;
mod space;
mod worker;

use std::ops::Not;

pub use decode::{answer, node, number};
pub use space::Space;
pub use worker::wait_until_idle;

/// A ground term.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    /// An integer.
    Number(i32),
    /// A string.
    Text(String),
    /// A function, a constant, or with no name a tuple.
    Function(String, Vec<Term>),
}

/// An atom of one solver, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Literal {
    atom: usize,
    positive: bool,
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal { positive: !self.positive, ..self }
    }
}

/// A stable model, as far as the atoms from [`Space::atoms`] go.
#[derive(Clone, Debug)]
pub struct Model {
    truth: Vec<bool>,
    /// The value of the program's minimize statement, if it has one.
    pub cost: Option<i64>,
}

impl Model {
    /// Whether a literal that was known before the search holds.
    pub fn holds(&self, literal: Literal) -> bool {
        self.truth[literal.atom] == literal.positive
    }
}

/// What a search looks for.
#[derive(Clone, Copy, Debug, Default)]
pub enum Aim {
    /// One model.
    #[default]
    Any,
    /// One model, for at most this many conflicts.
    Within(u64),
    /// Up to this many models, each at most as costly as the bound.
    Many(usize, Option<i64>),
    /// Ever cheaper models, for at most this many conflicts.
    Improve(u64),
    /// A cheapest model, by raising a lower bound. At a limit it gives what it has, as [`Aim::Improve`] does.
    Prove,
}

impl Aim {
    fn optimises(self) -> bool {
        matches!(self, Aim::Improve(_) | Aim::Prove)
    }
}

/// One search.
#[derive(Clone, Debug, Default)]
pub struct Search {
    /// What it looks for.
    pub aim: Aim,
    /// Literals that must all hold.
    pub all: Vec<Literal>,
    /// Literals of which one must hold.
    pub some: Option<Vec<Literal>>,
}

/// What a search found.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// In the order found; when optimising, only the best.
    pub models: Vec<Model>,
    /// Whether there is nothing more, or nothing cheaper, to find.
    pub exhausted: bool,
    /// What every model is proved to cost at least, where an optimum was sought.
    pub least: Option<i64>,
}
