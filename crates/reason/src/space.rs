//! A ground program's models, seen as sets of merged pairs.

use std::sync::Arc;

use laceplus_driver::{Failure, Literal, Model, Outcome, Search, Solver, Term};
use laceplus_presolve::component::connect;
use laceplus_presolve::{Budget, Component, Halt, sets};
use laceplus_translate::{Criterion, Program, Remainder};

use crate::Labels;

pub struct Space {
    solver: Solver,
    budget: Budget,
    /// The number of members, or of nodes on the whole Π_Sol.
    size: usize,
    /// Each pair that some model may merge, smaller first, sorted.
    pub pairs: Vec<((u32, u32), Literal)>,
}

fn halt(failure: Failure, budget: &Budget) -> Halt {
    match failure {
        Failure::Stopped => budget.check().err().unwrap_or(Halt::Cancelled),
        Failure::Clingo(message) => Halt::Solver(message),
    }
}

/// About how many ground rules clingo makes of a component: transitivity pairs each edge with each
/// member of its class.
pub fn ground_size(component: &Component) -> usize {
    let class = component.classes();
    let mut sizes = vec![0usize; class.len()];
    class.iter().for_each(|&class| sizes[class as usize] += 1);
    let edges =
        sets::sorted(component.instances.iter().filter(|instance| instance.is_rule()).map(|i| i.pair));
    component.instances.len() + edges.iter().map(|edge| sizes[class[edge.0 as usize] as usize]).sum::<usize>()
}

/// Consecutive items, in runs that are each worth one call of clingo.
pub fn batches<T>(items: Vec<T>, rules: usize, size: impl Fn(&T) -> usize) -> Vec<Vec<T>> {
    let (mut batches, mut filled) = (Vec::<Vec<T>>::new(), 0);
    for item in items {
        let size = size(&item);
        match batches.last_mut() {
            Some(batch) if filled + size <= rules => batch.push(item),
            _ => {
                batches.push(vec![item]);
                filled = 0;
            }
        }
        filled += size;
    }
    batches
}

/// The number of each component's first member, when they share a program.
pub fn offsets(components: &[&Component]) -> Vec<u32> {
    let sizes = components.iter().map(|component| component.members.len() as u32);
    sizes.scan(0, |next, size| Some(std::mem::replace(next, *next + size))).collect()
}

pub fn number(term: &Term) -> Option<u32> {
    if let Term::Number(number) = term { u32::try_from(*number).ok() } else { None }
}

impl Space {
    /// Grounds a program that has `eq/2` over terms that `member` reads.
    pub fn new(
        program: Program,
        size: usize,
        member: impl Fn(&Term) -> Option<u32>,
        budget: &Budget,
    ) -> Result<Space, Halt> {
        let (text, watched) = (program.into_text(), budget.clone());
        budget.count("clingo grounds", "programs", 1);
        budget.count("clingo grounds", "bytes", text.len());
        let solver = budget
            .stage("clingo grounds", || Solver::ground(text, Arc::new(move || watched.check().is_err())));
        let solver = solver.map_err(|failure| halt(failure, budget))?;
        let mut space = Space { solver, budget: budget.clone(), size, pairs: Vec::new() };
        for (terms, literal) in space.atoms("eq", 2)? {
            let pair = member(&terms[0]).zip(member(&terms[1]));
            let (a, b) = pair.ok_or_else(|| Halt::Solver(format!("it merged the unknown {terms:?}")))?;
            space.pairs.push(((a.min(b), a.max(b)), literal));
        }
        space.pairs.sort_unstable_by_key(|entry| entry.0);
        Ok(space)
    }

    /// Grounds some components together.
    pub fn of(components: &[&Component], remainder: Remainder, budget: &Budget) -> Result<Space, Halt> {
        let members = || components.iter().flat_map(|component| &component.members);
        let size = members().count();
        let rules: usize = components.iter().map(|component| ground_size(component)).sum();
        if rules > budget.ground {
            return Err(
                budget.too_large(&format!("the {rules} rules for a contested part with {size} members"))
            );
        }
        // Clingo's weights have 32 bits.
        if remainder.criterion == Criterion::Merges && members().any(|member| member.weight > 46_340) {
            return Err(Halt::Size(
                "a contested class with over 46340 members has too many pairs to count".into(),
            ));
        }
        Space::new(remainder.translate(components), size, number, budget)
    }

    fn call<T>(&mut self, work: impl FnOnce(&mut Solver) -> Result<T, Failure>) -> Result<T, Halt> {
        work(&mut self.solver).map_err(|failure| halt(failure, &self.budget))
    }

    pub fn atoms(&mut self, name: &'static str, arity: u32) -> Result<Vec<(Vec<Term>, Literal)>, Halt> {
        self.call(|solver| solver.atoms(name, arity))
    }

    pub fn require(&mut self, clauses: Vec<Vec<Literal>>) -> Result<(), Halt> {
        self.call(|solver| solver.require(clauses))
    }

    pub fn require_either(&mut self, some: Vec<Literal>, all: Vec<Literal>) -> Result<(), Halt> {
        self.call(|solver| solver.require_either(some, all))
    }

    pub fn favour(&mut self, literals: impl IntoIterator<Item = (Literal, i16)>) -> Result<(), Halt> {
        self.call(|solver| solver.favour(literals.into_iter().collect()))
    }

    pub fn search(&mut self, search: Search) -> Result<Outcome, Halt> {
        let budget = self.budget.clone();
        budget.count("clingo solves", "searches", 1);
        budget.stage("clingo solves", || self.call(|solver| solver.search(search)))
    }

    /// A model with each of `all`, and one of `some` if given.
    pub fn find(&mut self, all: Vec<Literal>, some: Option<Vec<Literal>>) -> Result<Option<Model>, Halt> {
        if some.as_ref().is_some_and(Vec::is_empty) {
            return Ok(None);
        }
        Ok(self.search(Search { all, some, ..Search::default() })?.models.pop())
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
    pub fn literal(&self, pair: (u32, u32)) -> Option<Literal> {
        self.pairs.binary_search_by_key(&pair, |entry| entry.0).ok().map(|at| self.pairs[at].1)
    }

    /// The literals that say exactly this state.
    pub fn exactly(&self, labels: &[u32]) -> Vec<Literal> {
        let signed = |&((a, b), merged): &((u32, u32), Literal)| {
            if labels[a as usize] == labels[b as usize] { merged } else { !merged }
        };
        self.pairs.iter().map(signed).collect()
    }

    pub fn labels(&self, model: &Model) -> Labels {
        connect(self.size, self.pairs.iter().filter(|entry| model.holds(entry.1)).map(|entry| entry.0))
    }
}
