//! What is possible and what is certain: PossMerge, CertMerge, PossAns and CertAns.

mod cannot_link;
mod connector;
mod exhaust;
mod goals;
mod graph;
mod hard;
mod merges;
mod moves;
mod one_to_one;

use laceplus_driver::Literal;
use laceplus_model::{Halt, SourceId, sets};
use laceplus_presolve::ground::Scope;
use laceplus_presolve::{Component, Standing};
use laceplus_remainder::ground_size;
use laceplus_store::Answer;
use laceplus_translate::Whole;
use rayon::prelude::*;

use crate::batch::batches;
use crate::{Reasoner, maximal};
use goals::{Goal, Goals};
pub use merges::MergeVerdicts;

/// Which maximal solutions must agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Some.
    Possible,
    /// All.
    Certain,
}

/// What was decided about some pairs or answers. Any that are not listed do not hold.
#[derive(Clone, Debug)]
pub struct Verdicts<T> {
    /// Those that hold.
    pub holding: Vec<T>,
    /// Those that a limit left undecided.
    pub open: Vec<T>,
    /// That limit.
    pub cut: Option<Halt>,
}

impl<T> Default for Verdicts<T> {
    fn default() -> Self {
        Verdicts { holding: Vec::new(), open: Vec::new(), cut: None }
    }
}

impl Reasoner<'_> {
    /// Decides the answers to a query. `None` if there is no solution.
    ///
    /// An answer's matches may lie in several components. As those vary independently, the answer is
    /// possible, or certain, exactly when it is so in one of them.
    pub fn decide_answers(&self, mode: Mode, query: usize) -> Result<Option<Verdicts<Answer>>, Halt> {
        if !self.presolve {
            let mut space = self.whole(Whole { query: Some(query), ..Whole::default() })?;
            let goals = space.atoms("goal", 1)?.into_iter().map(|(terms, literal)| {
                let answer = laceplus_driver::answer(self.db, &terms[0]);
                answer
                    .map(|answer| (answer, literal))
                    .ok_or_else(|| Halt::Solver(format!("it gave the unknown {terms:?}")))
            });
            let goals: Vec<(Answer, Literal)> = goals.collect::<Result<_, Halt>>()?;
            return exhaust::whole(space, goals, mode);
        }
        let Some(split) = self.split()? else { return Ok(None) };
        let (wanted, upper) = (|node| split.standing(node) != Standing::Settled, self.reachable()?);
        let (mut components, answers) = self.ground(&split.base, &wanted, |scope| {
            Scope { upper, evidence: false, ..scope }.components_for(query, split.contested > 0)
        })?;
        let goals = goals::answers;
        let number =
            |_: &Component, goal: Goal| if let Goal::Answer(number) = goal { Some(number) } else { None };
        let Some(Verdicts { holding, open, cut }) = self.decide(&mut components, mode, goals, number)? else {
            return Ok(None);
        };
        let holding = sets::sorted(holding);
        let open = sets::sorted(open.into_iter().filter(|number| holding.binary_search(number).is_err()));
        let named = |numbers: Vec<SourceId>| numbers.into_iter().map(|number| answers.open[number].clone());
        let (cut, open) = (cut.filter(|_| !open.is_empty()), named(open).collect());
        Ok(Some(Verdicts { holding: named(holding).chain(answers.holding).collect(), open, cut }))
    }

    /// Decides each component's goals: by witnesses and quick proofs first, and the rest by clingo.
    fn decide<T>(
        &self,
        components: &mut [Component],
        mode: Mode,
        ask: impl Fn(&Component) -> Vec<Goal> + Sync,
        name: impl Fn(&Component, Goal) -> Option<T>,
    ) -> Result<Option<Verdicts<T>>, Halt> {
        components.par_iter_mut().for_each(Component::drop_repaired_denials);
        let (budget, components) = (&self.budget, &*components);
        let Some(firsts) = maximal::first(components, budget)? else { return Ok(None) };
        let start = |(component, first)| Goals::new(component, mode, ask(component), first);
        let mut all_goals: Vec<Goals> = components.par_iter().zip(&firsts).map(start).collect();
        let open = all_goals.par_iter_mut().with_max_len(1).filter(|goals| !goals.open.is_empty());
        let mut cut = budget.stage("witnesses", || open.try_for_each(|goals| goals.narrow(budget))).err();

        let mut left: Vec<(usize, &mut Goals)> = all_goals
            .iter_mut()
            .filter(|goals| !goals.open.is_empty())
            .map(|goals| (ground_size(goals.component), goals))
            .collect();
        budget.count("witnesses", "goals left for clingo", left.iter().map(|entry| entry.1.open.len()).sum());
        left.sort_by_key(|entry| entry.0);
        let mut attempt = |search: &mut dyn FnMut() -> Result<(), Halt>| {
            if matches!(cut, None | Some(Halt::Size(_))) {
                cut = search().err().or(cut.take());
            }
        };
        let together = budget.thresholds.decided_together;
        let small = left.iter_mut().filter(|entry| entry.0 <= together).collect();
        for mut batch in batches(small, together, |entry| entry.0) {
            attempt(&mut || {
                exhaust::briefly(batch.iter_mut().map(|entry| &mut *entry.1).collect(), mode, budget)
            });
        }
        left.retain(|entry| !entry.1.open.is_empty());
        let mut open: usize = left.iter().map(|entry| entry.1.open.len()).sum();
        for (_, goals) in left {
            open -= goals.open.len();
            attempt(&mut || hard::decide(goals, open, budget));
        }
        budget.report(String::new);
        let mut verdicts = Verdicts::default();
        for Goals { component, holding, open, .. } in all_goals {
            verdicts.holding.extend(holding.into_iter().filter_map(|goal| name(component, goal)));
            verdicts.open.extend(open.into_iter().filter_map(|goal| name(component, goal)));
        }
        match cut {
            Some(failure @ Halt::Solver(_)) => Err(failure),
            _ => Ok(Some(Verdicts { cut: cut.filter(|_| !verdicts.open.is_empty()), ..verdicts })),
        }
    }
}
