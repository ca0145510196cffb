//! A ground program's models, seen as sets of merged pairs.

use laceplus_model::{Budget, Halt, Id, Labels, connect};
use laceplus_translate::Program;

use crate::session::{Halted, Session};
use crate::{Aim, Literal, Model, Outcome, Search, Term, worker};

/// How many polls a search for an optimum gets, past a limit, to hand over its best model and its bound.
const LAST_POLLS: u32 = 15;

/// A ground program that merges ids: members, or on the whole Π_Sol nodes.
/// After a call that the budget stopped, it cannot be used again.
pub struct Space<I> {
    /// Names its session on the worker thread.
    id: u64,
    budget: Budget,
    /// The number of ids.
    size: usize,
    /// For work that nobody asked for: how many more searches may take more than a moment. A count of
    /// conflicts bounds each, so what comes of them is the same on any machine.
    pub patience: Option<u32>,
    /// Each pair that some model may merge, smaller first, sorted.
    pub pairs: Vec<((I, I), Literal)>,
}

impl<I: Id> Space<I> {
    /// Grounds a program that has `eq/2` over terms that `member` reads.
    pub fn new(
        program: Program,
        size: usize,
        member: impl Fn(&Term) -> Option<I>,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let (text, id, watched) = (program.into_text(), worker::next_id(), budget.clone());
        budget.count("clingo grounds", "programs", 1);
        budget.count("clingo grounds", "bytes", text.len());
        let mut space = Space { id, budget: budget.clone(), size, patience: None, pairs: Vec::new() };
        budget.stage("clingo grounds", || {
            worker::call(budget, 0, move |sessions| {
                Session::ground(&text, &watched).map(|session| _ = sessions.insert(id, session))
            })
        })?;
        for (terms, literal) in space.atoms("eq", 2)? {
            let pair = member(&terms[0]).zip(member(&terms[1]));
            let (a, b) = pair.ok_or_else(|| Halt::Solver(format!("it merged the unknown {terms:?}")))?;
            space.pairs.push(((a.min(b), a.max(b)), literal));
        }
        space.pairs.sort_unstable_by_key(|entry| entry.0);
        Ok(space)
    }

    fn call<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&mut Session) -> Result<T, Halted> + Send + 'static,
    ) -> Result<T, Halt> {
        self.call_patiently(0, work)
    }

    fn call_patiently<T: Send + 'static>(
        &mut self,
        polls: u32,
        work: impl FnOnce(&mut Session) -> Result<T, Halted> + Send + 'static,
    ) -> Result<T, Halt> {
        // A limit stays reached, so a session that it ended is never called again.
        let id = self.id;
        worker::call(&self.budget, polls, move |sessions| {
            work(sessions.get_mut(&id).ok_or(Halted(Halt::Cancelled))?)
        })
    }

    /// The atoms of a predicate that some model may hold, with their arguments, in term order.
    pub fn atoms(&mut self, name: &'static str, arity: u32) -> Result<Vec<(Vec<Term>, Literal)>, Halt> {
        self.call(move |session| session.atoms(name, arity))
    }

    /// Adds some facts, and grounds them with a part of the program that takes a number.
    pub fn extend(&mut self, facts: Program, part: &'static str, number: u32) -> Result<(), Halt> {
        let (facts, budget) = (facts.into_text(), self.budget.clone());
        budget.stage("clingo grounds", || self.call(move |session| session.extend(&facts, part, number)))
    }

    /// From now on, one literal of each clause must hold.
    pub fn require(&mut self, clauses: Vec<Vec<Literal>>) -> Result<(), Halt> {
        self.call(move |session| session.require(&clauses))
    }

    /// From now on, one of `some` must hold, or else each of `all`.
    pub fn require_either(&mut self, some: Vec<Literal>, all: Vec<Literal>) -> Result<(), Halt> {
        self.call(move |session| session.require_either(&some, &all))
    }

    /// Makes searches try these literals first, each at a level; higher goes before lower. At level 0 a search
    /// keeps its own order, and takes only the sign.
    pub fn favour(&mut self, literals: impl IntoIterator<Item = (Literal, i16)>) -> Result<(), Halt> {
        let literals: Vec<_> = literals.into_iter().collect();
        self.call(move |session| session.favour(&literals))
    }

    /// Searches for models.
    pub fn search(&mut self, search: Search) -> Result<Outcome, Halt> {
        let (budget, watched) = (self.budget.clone(), self.budget.clone());
        budget.count("clingo solves", "searches", 1);
        let (mut patience, polls) = (self.patience, if search.aim.optimises() { LAST_POLLS } else { 0 });
        let work = move |session: &mut Session| {
            Ok((session.search(&search, patience.as_mut(), &watched)?, patience))
        };
        let outcome;
        (outcome, self.patience) = budget.stage("clingo solves", || self.call_patiently(polls, work))?;
        Ok(outcome)
    }

    /// A model with each of `all`, and one of `some` if given.
    pub fn find(&mut self, all: Vec<Literal>, some: Option<Vec<Literal>>) -> Result<Option<Model>, Halt> {
        if some.as_ref().is_some_and(Vec::is_empty) {
            return Ok(None);
        }
        Ok(self.search(Search { all, some, ..Search::default() })?.models.pop())
    }

    /// A model with one of some literals. The outer `None` says that this many conflicts did not settle it.
    pub fn find_within(&mut self, some: Vec<Literal>, conflicts: u64) -> Result<Option<Option<Model>>, Halt> {
        if conflicts == 0 {
            return Ok(None);
        }
        let mut outcome =
            self.search(Search { aim: Aim::Within(conflicts), all: Vec::new(), some: Some(some) })?;
        Ok(Some(outcome.models.pop()).filter(|model| model.is_some() || outcome.exhausted))
    }

    /// Grows a model until no other meets strictly more of the wishes.
    pub fn improve(&mut self, mut model: Model, wishes: &[Literal]) -> Result<Model, Halt> {
        loop {
            let (met, unmet) = wishes.iter().partition(|&&wish| model.holds(wish));
            match self.find(met, Some(unmet))? {
                Some(better) => model = better,
                None => return Ok(model),
            }
        }
    }

    /// The literal of each pair.
    pub fn merges(&self) -> Vec<Literal> {
        self.pairs.iter().map(|entry| entry.1).collect()
    }

    /// The literal of one pair, unless no model merges it.
    pub fn literal(&self, pair: (I, I)) -> Option<Literal> {
        self.pairs.binary_search_by_key(&pair, |entry| entry.0).ok().map(|at| self.pairs[at].1)
    }

    /// The literals that say exactly this state.
    pub fn exactly(&self, labels: &Labels<I>) -> Vec<Literal> {
        let signed = |&((a, b), merged): &((I, I), Literal)| {
            if labels[a] == labels[b] { merged } else { !merged }
        };
        self.pairs.iter().map(signed).collect()
    }

    /// The merges of a model: for each member, the first member of its class.
    pub fn labels(&self, model: &Model) -> Labels<I> {
        connect(self.size, self.pairs.iter().filter(|entry| model.holds(entry.1)).map(|entry| entry.0))
    }
}

impl<I> Drop for Space<I> {
    fn drop(&mut self) {
        let id = self.id;
        worker::send(Box::new(move |sessions| drop(sessions.remove(&id))));
    }
}
