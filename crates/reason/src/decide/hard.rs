//! Decides the goals of one component that a brief search leaves open.
//!
//! The component is [simplified](simplify) first. For certainty, clingo then looks for a solution that lacks
//! a goal. Where that is not maximal, the [`Move`](laceplus_remainder::Move) that grows it joins the program,
//! and rules out every solution that it grows.

use hashbrown::HashSet;
use laceplus_driver::{Literal, Model, Space};
use laceplus_model::{Budget, Halt, IdVec, Labels, MemberId, sets};
use laceplus_presolve::Component;
use laceplus_presolve::component::Role;
use laceplus_remainder::{Lemmas, Move, Remainder};
use laceplus_translate::Program;

use super::Mode;
use super::exhaust::{Answers, Cores};
use super::goals::{Goal, Goals, holds_in};
use super::moves::Moves;
use crate::greedy::{self, Order};
use crate::simplify::simplify;
use crate::{Candidate, Watches, batch};

/// Once a search proves hard, classes of up to this many members get all their transitivity, which is their cube.
const TRANSITIVE: u32 = 48;

/// `later` counts the open goals of the components to come.
pub fn decide(goals: &mut Goals, later: usize, budget: &Budget) -> Result<(), Halt> {
    // What is known to be certain is taken as made, and each class of that stands as its first member.
    let watches = Watches::new(goals.component);
    let mut base = Candidate::new(goals.component, &watches);
    goals.derived.iter().for_each(|&pair| base.merge(pair));
    goals.hold(&base);
    let (first, collapsed) = (base.labels(), base.collapsed(|_| false, true));
    let renamed = |goal: &Goal| match *goal {
        Goal::Pair(a, b) => Goal::Pair(first[a].min(first[b]), first[a].max(first[b])),
        answer => answer,
    };
    batch::check_size(&[&collapsed], budget)?;
    let (component, lemmas) = budget.stage("lemmas", || simplify(collapsed, budget))?;
    budget.count("lemmas", "impossible pairs", lemmas.apart.len());
    budget.count("lemmas", "implications", lemmas.implies.len());
    let apart: HashSet<Goal> = lemmas.apart.iter().map(|&(a, b)| Goal::Pair(a, b)).collect();

    let mut simple =
        goals.others(&component, sets::sorted(goals.open.iter().map(renamed).filter(|g| !apart.contains(g))));
    let mut outcome = budget.stage("witnesses", || simple.narrow(budget));
    if outcome.is_ok() && !simple.open.is_empty() {
        outcome = search(&mut simple, &lemmas, later, budget);
    }
    let holding: HashSet<Goal> = simple.holding.into_iter().collect();
    goals.holding.extend(goals.open.extract_if(.., |goal| holding.contains(&renamed(goal))));
    goals.open.retain(|goal| simple.open.binary_search(&renamed(goal)).is_ok());
    outcome
}

fn search(goals: &mut Goals, lemmas: &Lemmas, later: usize, budget: &Budget) -> Result<(), Halt> {
    let (component, mode) = (goals.component, goals.mode);
    let remainder =
        Remainder { saturated: mode == Mode::Certain, lemmas: Some(lemmas), ..Remainder::default() };
    let mut space = batch::ground(&[component], remainder, budget)?;
    let answers = Answers::new(&mut space)?;
    let paired = |space: &Space<MemberId>, goals: &[Goal]| -> Vec<(Goal, Literal)> {
        goals.iter().filter_map(|&goal| Some((goal, answers.literal(space, 0, 0, goal)?))).collect()
    };
    let mut open = paired(&space, &goals.open);
    let sought = |goal: &(Goal, Literal)| if mode == Mode::Possible { goal.1 } else { !goal.1 };
    // Only the signs are set: an order among the atoms would lengthen the proofs.
    space.favour(space.merges().into_iter().map(|merge| (merge, 0)))?;
    if mode == Mode::Certain {
        let derived = goals.derived.iter().map(|&(a, b)| Goal::Pair(a.min(b), a.max(b)));
        let certain = paired(&space, &Vec::from_iter(derived.chain(goals.holding.iter().copied())));
        space.require(certain.into_iter().map(|goal| vec![goal.1]).collect())?;
    }
    let (watches, dependencies) = (Watches::new(component), component.dependencies());
    let moves = Moves { base: Candidate::new(component, &watches), dependencies: &dependencies };
    let cores = Cores::new(&space, dependencies.core.iter().map(|core| core.some()).collect());
    let mut learner = Learner { moves, cores, known: HashSet::new(), budget };

    // A goal without an atom holds in no model.
    goals.open = open.iter().map(|goal| goal.0).collect();
    let (mut alone, mut transitive) = (None, false);
    while !open.is_empty() {
        budget.report(|| format!("{} pairs or answers undecided", open.len() + later));
        alone = alone.filter(|goal| open.contains(goal));
        let found = match alone {
            Some(goal) => Some(space.find(vec![sought(&goal)], None)?),
            None => {
                space.find_within(open.iter().map(sought).collect(), budget.thresholds.joint_conflicts)?
            }
        };
        match found {
            None if !std::mem::replace(&mut transitive, true) => {
                space.extend(Program::default(), Lemmas::TRANSITIVE, TRANSITIVE)?;
            }
            None => alone = open.first().copied(),
            Some(None) => {
                let decided: Vec<_> =
                    open.extract_if(.., |goal| alone.is_none_or(|asked| asked == *goal)).collect();
                goals.open = open.iter().map(|goal| goal.0).collect();
                goals.holding.extend(decided.iter().map(|goal| goal.0).filter(|_| mode == Mode::Certain));
                space.require(decided.iter().map(|goal| vec![!sought(goal)]).collect())?;
            }
            Some(Some(model)) if mode == Mode::Possible => {
                goals.witness(&learner.moves.at(&space.labels(&model)))
            }
            Some(Some(model)) => {
                let is_asked = |goal: &&(Goal, Literal)| alone.is_none_or(|asked| asked == **goal);
                let lacking = open.iter().filter(is_asked).find(|goal| !model.holds(goal.1));
                let grown = learner.grow(&mut space, &model, &open, goals)?;
                if let Some((goal, _)) = lacking.filter(|goal| goals.open.binary_search(&goal.0).is_ok()) {
                    learner.learn(&mut space, &model, &grown, members_of(*goal, component))?;
                }
            }
        }
        open.retain(|goal| goals.open.binary_search(&goal.0).is_ok());
    }
    Ok(())
}

/// Teaches clingo which solutions are not maximal.
struct Learner<'a> {
    moves: Moves<'a>,
    cores: Cores,
    known: HashSet<Move>,
    budget: &'a Budget,
}

impl Learner<'_> {
    /// Grows a model until no maximal solution above it has more of the open goals. Those that it still lacks fall.
    fn grow(
        &self,
        space: &mut Space<MemberId>,
        model: &Model,
        open: &[(Goal, Literal)],
        goals: &mut Goals,
    ) -> Result<Labels<MemberId>, Halt> {
        let mut grown = self.moves.at(&space.labels(model));
        while !greedy::grow(&mut grown, Order::Shuffled(self.known.len() as u64), self.budget)?
            .undecided(&grown)
            .is_empty()
        {
            let lacking = {
                let holds = holds_in(&grown);
                open.iter().filter(|goal| !holds(&goal.0)).map(|goal| goal.1).collect()
            };
            let made = space.pairs.iter().filter(|entry| grown.same(entry.0)).map(|entry| entry.1).collect();
            let Some(larger) = space.find(made, Some(lacking))? else { break };
            grown = self.moves.at(&space.labels(&larger));
        }
        goals.witness(&grown);
        let grown = grown.labels();
        self.cores.rule_out_below(space, model, &grown)?;
        Ok(grown)
    }

    /// Adds a move that grows a model, by preference one at the `wanted` members.
    fn learn(
        &mut self,
        space: &mut Space<MemberId>,
        model: &Model,
        grown: &Labels<MemberId>,
        wanted: IdVec<MemberId, usize>,
    ) -> Result<(), Halt> {
        let mut candidate = self.moves.at(&space.labels(model));
        let short = self.moves.short(&mut candidate, |member| wanted[member]);
        let found = short.unwrap_or_else(|| self.moves.between(&mut candidate, grown, None));
        // A move takes about as many ground rules as the component has instances and pairs.
        let (number, rules) = (self.known.len(), candidate.component.instances.len() + space.pairs.len());
        let facts = found.translate(number as u32);
        if (number + 1) * rules <= self.budget.ground && self.known.insert(found) {
            self.budget.count("lemmas", "moves", 1);
            space.extend(facts, Move::PART, number as u32)?;
        }
        Ok(())
    }
}

/// For each member, how often a goal asks about it.
fn members_of(goal: Goal, component: &Component) -> IdVec<MemberId, usize> {
    let mut counts = component.members.map(|_| 0);
    match goal {
        Goal::Pair(a, b) => [a, b].into_iter().for_each(|member| counts[member] += 1),
        Goal::Answer(source) => {
            let ways = component.instances.iter().filter(|i| (i.role, i.source) == (Role::Goal, source));
            let members = ways.flat_map(|way| &way.needs).flat_map(|&c| component.conditions[c].members());
            members.for_each(|member| counts[member] += 1);
        }
    }
    counts
}
