//! What is possible and what is certain: PossMerge, CertMerge, PossAns and CertAns.

mod cannot_link;
mod connector;
mod exhaust;
mod goals;
mod graph;

use laceplus_driver::Literal;
use laceplus_model::{Halt, MemberId, Node, SourceId, sets};
use laceplus_presolve::ground::Scope;
use laceplus_presolve::{Component, Standing};
use laceplus_remainder::ground_size;
use laceplus_store::{Answer, State};
use laceplus_translate::Whole;
use rayon::prelude::*;

use crate::batch::batches;
use crate::{Reasoner, maximal, plain};
use goals::{Goal, Goals};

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

/// Pairs that hold or are open, each standing for all pairs from two classes of the state.
pub type PairVerdicts = (State, Verdicts<(Node, Node)>);

/// Components share a call of clingo up to this many ground rules.
const BATCH: usize = 1_500;

impl Reasoner<'_> {
    /// Decides every pair, or only one. `None` if there is no solution.
    pub fn decide_merges(
        &self,
        mode: Mode,
        only: Option<(Node, Node)>,
    ) -> Result<Option<PairVerdicts>, Halt> {
        if !self.presolve {
            let space = self.whole(Whole::default())?;
            let asked = space
                .pairs
                .iter()
                .map(|&(pair, literal)| (plain::nodes(pair), literal))
                .filter(|&(pair, _)| only.is_none_or(|(a, b)| pair == (a.min(b), a.max(b))));
            let goals = asked.collect();
            return Ok(exhaust::whole(space, goals, mode)?.map(|verdicts| (State::new(self.db), verdicts)));
        }
        let Some(split) = self.split()? else { return Ok(None) };
        let (base, mut components) = (&split.base, self.components(split, Standing::Downstream)?);
        let goals = |component: &Component| -> Result<Vec<Goal>, Halt> {
            let class = component.classes();
            let asked = |member: &MemberId| {
                let origin = component.members[*member].origin;
                component.members[*member].weight > 0
                    && only.is_none_or(|(a, b)| base.same(a, origin) || base.same(b, origin))
            };
            let members = sets::sorted(class.ids().filter(asked).map(|m| (class[m], m)));
            let classes = || members.chunk_by(|a, b| a.0 == b.0);
            if classes().map(|class| class.len() * class.len() / 2).sum::<usize>() > self.budget.ground {
                return Err(self
                    .budget
                    .too_large(&format!("the pairs of {} contested members", members.len())));
            }
            let pairs = classes().flat_map(|all| {
                all.iter().enumerate().flat_map(|(at, a)| all[at + 1..].iter().map(|b| Goal::Pair(a.1, b.1)))
            });
            Ok(pairs.collect())
        };
        let nodes = |component: &Component, goal: Goal| match goal {
            Goal::Pair(a, b) => Some((component.members[a].origin, component.members[b].origin)),
            Goal::Answer(_) => None,
        };
        Ok(self.decide(&mut components, mode, goals, nodes)?.map(|verdicts| (base.clone(), verdicts)))
    }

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
            Scope { upper, ..scope }.components_for(query, split.contested > 0)
        })?;
        let goals = |component: &Component| Ok(goals::answers(component));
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
        ask: impl Fn(&Component) -> Result<Vec<Goal>, Halt> + Sync,
        name: impl Fn(&Component, Goal) -> Option<T>,
    ) -> Result<Option<Verdicts<T>>, Halt> {
        components.par_iter_mut().for_each(Component::drop_repaired_denials);
        let (budget, components) = (&self.budget, &*components);
        let Some(firsts) = maximal::first(components, budget)? else { return Ok(None) };
        let start = |(component, first)| Ok(Goals::new(component, mode, ask(component)?, first));
        let mut all_goals =
            components.par_iter().zip(&firsts).map(start).collect::<Result<Vec<Goals>, Halt>>()?;
        let open = all_goals.par_iter_mut().with_max_len(1).filter(|goals| !goals.open.is_empty());
        let mut cut = budget.stage("witnesses", || open.try_for_each(|goals| goals.narrow(budget))).err();

        let mut left: Vec<(usize, &mut Goals)> = all_goals
            .iter_mut()
            .filter(|goals| !goals.open.is_empty())
            .map(|goals| (ground_size(goals.component), goals))
            .collect();
        budget.count("witnesses", "goals left for clingo", left.iter().map(|entry| entry.1.open.len()).sum());
        left.sort_by_key(|entry| entry.0);
        for batch in batches(left, BATCH, |entry| entry.0) {
            if matches!(cut, None | Some(Halt::Size(_))) {
                cut = exhaust::components(batch.into_iter().map(|entry| entry.1).collect(), mode, budget)
                    .err()
                    .or(cut);
            }
        }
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
