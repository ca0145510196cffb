//! One clingo control object, used only on the worker thread.

use clingo::{
    Atom, ClingoError, Control, ExternalType, HeuristicType, Part, Signature, SolveHandle, SolveMode,
    SolveResult, SolverLiteral, Symbol, SymbolType,
};
use laceplus_model::{Budget, Halt};

use crate::worker::POLL;
use crate::{Aim, Literal, Model, Outcome, Search, Term, interrupt};

/// A [`Halt`] that `?` can make from clingo's errors.
pub struct Halted(pub Halt);

impl From<ClingoError> for Halted {
    /// The text points into a buffer that clingo reuses, so it is copied at once.
    fn from(error: ClingoError) -> Halted {
        Halted(Halt::Solver(match error {
            ClingoError::InternalError { msg, last, .. } => format!("{msg}: {last}"),
            other => other.to_string(),
        }))
    }
}

/// How many conflicts a search gets before it is started again on a thread that can be cancelled.
const QUICK: u64 = 300;
/// How many it gets then, where it must be brief.
const BRIEF: u64 = 3_000;

pub struct Session {
    /// Absent after a failed search, which consumes it.
    control: Option<Control>,
    atoms: Vec<SolverLiteral>,
}

impl Session {
    pub fn ground(program: &str, budget: &Budget) -> Result<Session, Halted> {
        let options = ["--warn=none", "--heuristic=Domain"];
        let mut control = clingo::control(options.map(String::from).to_vec())?;
        control.set_enable_cleanup(false);
        control.add("base", &[], program)?;
        interrupt::watched(&mut control, budget, |control| {
            Ok(control.ground(&[Part::new("base", Vec::new())?])?)
        })?;
        Ok(Session { control: Some(control), atoms: Vec::new() })
    }

    /// Adds some facts, and grounds them with a part of the program that takes a number.
    pub fn extend(&mut self, facts: &str, part: &str, number: u32) -> Result<(), Halted> {
        let (control, name) = (self.control()?, format!("{part}{number}"));
        control.add(&name, &[], facts)?;
        control.ground(&[
            Part::new(&name, Vec::new())?,
            Part::new(part, vec![Symbol::create_number(number as i32)])?,
        ])?;
        Ok(())
    }

    fn control(&mut self) -> Result<&mut Control, Halted> {
        self.control.as_mut().ok_or(Halted(Halt::Cancelled))
    }

    fn literals(&self, literals: &[Literal], negated: bool) -> Vec<SolverLiteral> {
        let literal = |l: &Literal| {
            if l.positive != negated { self.atoms[l.atom] } else { self.atoms[l.atom].negate() }
        };
        literals.iter().map(literal).collect()
    }

    pub fn atoms(&mut self, name: &str, arity: u32) -> Result<Vec<(Vec<Term>, Literal)>, Halted> {
        let mut found = Vec::new();
        for atom in
            self.control()?.symbolic_atoms()?.iter_with_signature(Signature::new(name, arity, true)?)?
        {
            // The grounder keeps atoms that turned out to have no rule, without a literal.
            if atom.literal()?.get_integer() != 0 {
                found.push((terms(atom.symbol()?)?, atom.literal()?));
            }
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        let numbered = found.into_iter().map(|(arguments, literal)| {
            self.atoms.push(literal);
            (arguments, Literal { atom: self.atoms.len() - 1, positive: true })
        });
        Ok(numbered.collect())
    }

    pub fn require(&mut self, clauses: &[Vec<Literal>]) -> Result<(), Halted> {
        let bodies: Vec<_> = clauses.iter().map(|clause| self.literals(clause, true)).collect();
        let mut backend = self.control()?.backend()?;
        Ok(bodies.iter().try_for_each(|body| backend.rule(false, &[], body))?)
    }

    pub fn require_either(&mut self, some: &[Literal], all: &[Literal]) -> Result<(), Halted> {
        let (mut none, all) = (self.literals(some, true), self.literals(all, false));
        let mut backend = self.control()?.backend()?;
        let each = backend.add_atom(None)?;
        backend.rule(false, &[each], &all)?;
        none.push(SolverLiteral::from(each).negate());
        Ok(backend.rule(false, &[], &none)?)
    }

    pub fn favour(&mut self, literals: &[(Literal, i16)]) -> Result<(), Halted> {
        let atoms: Vec<_> =
            literals.iter().map(|(l, level)| (Atom::from(self.atoms[l.atom]), l.positive, *level)).collect();
        let mut backend = self.control()?.backend()?;
        for (atom, positive, level) in atoms {
            let sign = if positive { HeuristicType::True } else { HeuristicType::False };
            backend.heuristic(atom, sign, level.into(), level.unsigned_abs().into(), &[])?;
        }
        Ok(())
    }

    pub fn search(
        &mut self,
        search: &Search,
        patience: Option<&mut u32>,
        budget: &Budget,
    ) -> Result<Outcome, Halted> {
        let mut assumptions = self.literals(&search.all, false);
        // The clause binds only while its switch is assumed, and the switch is false for good after.
        let mut switch = None;
        if let Some(some) = &search.some {
            let mut none = self.literals(some, true);
            let mut backend = self.control()?.backend()?;
            let atom = backend.add_atom(None)?;
            backend.external(atom, ExternalType::Free)?;
            none.push(atom.into());
            backend.rule(false, &[], &none)?;
            assumptions.push(atom.into());
            switch = Some(atom);
        }
        // Most searches are over at once, and those are not worth the thread that makes one stoppable.
        let wanted = match search.aim {
            Aim::Any | Aim::Within(_) => Some(1),
            Aim::Many(count, _) => Some(count),
            Aim::Improve(_) | Aim::Prove => None,
        };
        let quick = wanted
            .filter(|_| !matches!(search.aim, Aim::Within(_)))
            .map(|_| self.solve(search.aim, Some(QUICK), &assumptions, budget))
            .transpose()?;
        let is_over = |outcome: &Outcome| outcome.exhausted || Some(outcome.models.len()) == wanted;
        let outcome = match (quick.filter(is_over), patience) {
            (Some(outcome), _) => Some(outcome),
            (None, None) => Some(self.solve(search.aim, None, &assumptions, budget)?),
            (None, Some(left)) if *left == 0 => None,
            (None, Some(left)) => {
                *left -= 1;
                Some(self.solve(search.aim, Some(BRIEF), &assumptions, budget)?).filter(is_over)
            }
        };
        if let Some(atom) = switch {
            self.control()?.backend()?.external(atom, ExternalType::Release)?;
        }
        outcome.ok_or_else(|| Halted(Halt::Size("a search that was to be brief is not".into())))
    }

    fn solve(
        &mut self,
        aim: Aim,
        conflicts: Option<u64>,
        assumptions: &[SolverLiteral],
        budget: &Budget,
    ) -> Result<Outcome, Halted> {
        self.configure(aim, conflicts)?;
        let quick = conflicts.is_some() || matches!(aim, Aim::Within(_));
        let control = self.control.take().ok_or(Halted(Halt::Cancelled))?;
        let mode = if quick { SolveMode::YIELD } else { SolveMode::ASYNC | SolveMode::YIELD };
        let mut handle = control.solve(mode, assumptions)?;
        // A handle has no destructor, so it is closed before any error is passed on.
        let outcome = self.collect(&mut handle, aim, quick, budget);
        let cancelled = handle.cancel();
        self.control = Some(handle.close()?);
        let outcome = cancelled.map_err(Halted::from).and(outcome)?;
        Ok(Outcome { least: if aim.optimises() { self.least_cost()? } else { None }, ..outcome })
    }

    /// The lower bound that the last search reached.
    fn least_cost(&mut self) -> Result<Option<i64>, Halted> {
        let statistics = self.control()?.statistics()?;
        let bounds = statistics.map_at(statistics.map_at(statistics.root()?, "summary")?, "lower")?;
        if statistics.array_size(bounds)? == 0 {
            return Ok(None);
        }
        let least = statistics.value_get(statistics.array_at(bounds, 0)?)?;
        Ok(least.is_finite().then_some(least as i64))
    }

    fn configure(&mut self, aim: Aim, conflicts: Option<u64>) -> Result<(), Halted> {
        // With no bound at all, clingo prints a remark on a program that has a minimize statement.
        let listing = |bound: Option<i64>| format!("enum,{}", bound.unwrap_or(1 << 60));
        let (models, mode, strategy, limit) = match aim {
            Aim::Any => (1, listing(None), "bb", None),
            Aim::Within(conflicts) => (1, listing(None), "bb", Some(conflicts)),
            Aim::Many(count, bound) => (count, listing(bound), "bb", None),
            Aim::Improve(conflicts) => (0, "opt".to_owned(), "bb", Some(conflicts)),
            Aim::Prove => (0, "opt".to_owned(), "usc,oll,disjoint,stratify", None),
        };
        let limit = conflicts.or(limit).map_or("umax".to_owned(), |conflicts| conflicts.to_string());
        let configuration = self.control()?.configuration_mut()?;
        let root = configuration.root()?;
        let settings = [
            ("solve.models", &*models.to_string()),
            ("solve.opt_mode", &mode),
            ("solve.solve_limit", &limit),
            ("solver.opt_strategy", strategy),
        ];
        for (name, value) in settings {
            let key = configuration.map_at(root, name)?;
            configuration.value_set(key, value)?;
        }
        Ok(())
    }

    fn collect(
        &self,
        handle: &mut SolveHandle,
        aim: Aim,
        quick: bool,
        budget: &Budget,
    ) -> Result<Outcome, Halted> {
        let stopped = |models, halt| match aim.optimises() {
            true => Ok(Outcome { models, ..Outcome::default() }),
            false => Err(Halted(halt)),
        };
        let mut models = Vec::new();
        loop {
            while !quick && !handle.wait(POLL) {
                if let Err(halt) = budget.check() {
                    return stopped(models, halt);
                }
            }
            let Some(model) = handle.model()? else { break };
            if aim.optimises() {
                models.clear();
            }
            let truth = self.atoms.iter().map(|&atom| model.is_true(atom)).collect::<Result<_, _>>()?;
            models.push(Model { truth, cost: model.cost()?.first().copied() });
            // With nothing to minimise, every model is a cheapest one.
            if aim.optimises() && models[0].cost.is_none() {
                return Ok(Outcome { models, exhausted: true, least: None });
            }
            if let Err(halt) = budget.check() {
                return stopped(models, halt);
            }
            handle.resume()?;
        }
        Ok(Outcome { models, exhausted: handle.get()?.contains(SolveResult::EXHAUSTED), least: None })
    }
}

fn terms(symbol: Symbol) -> Result<Vec<Term>, Halted> {
    let term = |symbol: Symbol| {
        Ok(match symbol.symbol_type()? {
            SymbolType::Number => Term::Number(symbol.number()?),
            SymbolType::String => Term::Text(symbol.string()?.to_owned()),
            _ => Term::Function(symbol.name()?.to_owned(), terms(symbol)?),
        })
    };
    symbol.arguments()?.into_iter().map(term).collect()
}
