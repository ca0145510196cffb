//! Internal to `laceplus`, with no stable API: the one crate that links clingo.
//!
//! A [`Solver`] grounds a program and then answers questions about its stable models. Clingo crashes
//! when two threads use it, and cannot be interrupted while it grounds. So all of it runs on one
//! thread of its own, and a caller that must stop walks away from the call.

mod session;
mod worker;

use std::ops::Not;
use std::sync::Arc;

use session::Session;

/// Says when a call must give up.
pub type Stop = Arc<dyn Fn() -> bool + Send + Sync>;

/// Why a call has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// [`Stop`] said so. The solver cannot be used again.
    Stopped,
    /// Clingo's own message.
    Clingo(String),
}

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

/// A stable model, as far as the atoms from [`Solver::atoms`] go.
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
    /// Up to this many models, each at most as costly as the bound.
    Many(usize, Option<i64>),
    /// Ever cheaper models, for at most this many conflicts.
    Improve(u64),
    /// A cheapest model, by raising a lower bound.
    Prove,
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
}

/// A ground program.
pub struct Solver {
    id: u64,
    stop: Stop,
}

impl Solver {
    /// Grounds a program.
    pub fn ground(program: String, stop: Stop) -> Result<Solver, Failure> {
        let solver = Solver { id: worker::next_id(), stop };
        let id = solver.id;
        worker::call(&solver.stop, move |sessions| {
            sessions.insert(id, Session::ground(&program)?);
            Ok(())
        })?;
        Ok(solver)
    }

    fn call<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&mut Session) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let id = self.id;
        worker::call(&self.stop, move |sessions| work(sessions.get_mut(&id).ok_or(Failure::Stopped)?))
    }

    /// The atoms of a predicate that some model may hold, with their arguments, in term order.
    pub fn atoms(&mut self, name: &'static str, arity: u32) -> Result<Vec<(Vec<Term>, Literal)>, Failure> {
        self.call(move |session| session.atoms(name, arity))
    }

    /// From now on, one literal of each clause must hold.
    pub fn require(&mut self, clauses: Vec<Vec<Literal>>) -> Result<(), Failure> {
        self.call(move |session| session.require(&clauses))
    }

    /// From now on, one of `some` must hold, or else each of `all`.
    pub fn require_either(&mut self, some: Vec<Literal>, all: Vec<Literal>) -> Result<(), Failure> {
        self.call(move |session| session.require_either(&some, &all))
    }

    /// Makes searches try these literals first, each at a level above 0; higher goes before lower.
    pub fn favour(&mut self, literals: Vec<(Literal, i16)>) -> Result<(), Failure> {
        self.call(move |session| session.favour(&literals))
    }

    /// Searches for models.
    pub fn search(&mut self, search: Search) -> Result<Outcome, Failure> {
        let stop = self.stop.clone();
        self.call(move |session| session.search(&search, &stop))
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        let id = self.id;
        worker::send(Box::new(move |sessions| drop(sessions.remove(&id))));
    }
}
