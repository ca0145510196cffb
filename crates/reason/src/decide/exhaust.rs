//! Decides goals with clingo, without listing the maximal solutions.

use std::collections::BTreeMap;

use laceplus_driver::{Literal, Model, Space, Term, number};
use laceplus_model::{Budget, Halt, Labels, MemberId, SourceId};
use laceplus_presolve::Component;
use laceplus_presolve::component::Pair;
use laceplus_remainder::{Remainder, offsets};

use super::goals::{Goal, Goals};
use super::{Mode, Verdicts};
use crate::batch;

/// How many solutions in a row a brief search may grow without deciding a goal.
const IDLE_ROUNDS: usize = 8;

/// The pairs of each core.
pub struct Cores(Vec<Vec<(Pair, Literal)>>);

impl Cores {
    /// `core` gives the first member of each member's core.
    pub fn new(space: &Space<MemberId>, core: Vec<Option<MemberId>>) -> Cores {
        let mut cores = BTreeMap::<MemberId, Vec<_>>::new();
        for &entry @ ((member, _), _) in &space.pairs {
            if let Some(&Some(core)) = core.get(member.index()) {
                cores.entry(core).or_default().push(entry);
            }
        }
        Cores(cores.into_values().collect())
    }

    /// In each core where a solution has more than a model, rules out the states below that solution's.
    pub fn rule_out_below(
        &self,
        space: &mut Space<MemberId>,
        model: &Model,
        grown: &Labels<MemberId>,
    ) -> Result<(), Halt> {
        let is_made = |&&((a, b), _): &&(Pair, Literal)| grown[a] == grown[b];
        for core in
            self.0.iter().filter(|core| core.iter().filter(is_made).any(|entry| !model.holds(entry.1)))
        {
            let [others, made] = [false, true]
                .map(|made| core.iter().filter(|entry| is_made(entry) == made).map(|e| e.1).collect());
            space.require_either(others, made)?;
        }
        Ok(())
    }
}

/// The literals of a program's answers, by the place of their component and their source.
pub struct Answers(BTreeMap<(u32, SourceId), Literal>);

impl Answers {
    pub fn new(space: &mut Space<MemberId>) -> Result<Answers, Halt> {
        let answers = space.atoms("goal", 1)?.into_iter().filter_map(|(terms, literal)| match &terms[0] {
            Term::Function(_, parts) => {
                Some(((number(&parts[0])?, SourceId::new(number(&parts[1])?)), literal))
            }
            _ => None,
        });
        Ok(Answers(answers.collect()))
    }

    /// The literal of a goal, from its component's place in the program and the number of its first member.
    pub fn literal(&self, space: &Space<MemberId>, at: usize, offset: u32, goal: Goal) -> Option<Literal> {
        match goal {
            Goal::Pair(a, b) => space.literal((a.plus(offset), b.plus(offset))),
            Goal::Answer(source) => self.0.get(&(at as u32, source)).copied(),
        }
    }
}

/// Moves goals out of `open` as models decide them, those shown possible into `holding`. When it
/// returns `true`, the goals still open are certain, or else impossible. It returns `false` after
/// `idle_rounds` rounds in a row that decide nothing.
///
/// For certainty it looks for a solution that lacks a goal, and grows it. The maximal solution then
/// refutes the goal, or else some core grew, and the smaller states of that core are ruled out.
fn search<T>(
    space: &mut Space<MemberId>,
    cores: &Cores,
    mode: Mode,
    idle_rounds: usize,
    open: &mut Vec<(T, Literal)>,
    holding: &mut Vec<T>,
) -> Result<bool, Halt> {
    let sought = |open: &[(T, Literal)]| -> Vec<Literal> {
        open.iter().map(|goal| if mode == Mode::Possible { goal.1 } else { !goal.1 }).collect()
    };
    let (merges, mut idle) = (space.merges(), 0);
    space.favour(
        merges.iter().map(|&merge| (merge, 1)).chain(sought(open).into_iter().map(|goal| (goal, 2))),
    )?;
    while let Some(model) = space.find(Vec::new(), Some(sought(open)))? {
        if mode == Mode::Possible {
            holding.extend(open.extract_if(.., |goal| model.holds(goal.1)).map(|goal| goal.0));
            continue;
        }
        let (grown, before) = (space.improve(model.clone(), &merges)?, open.len());
        open.retain(|goal| grown.holds(goal.1));
        idle = if open.len() < before { 0 } else { idle + 1 };
        if idle >= idle_rounds {
            return Ok(false);
        }
        let grown = space.labels(&grown);
        cores.rule_out_below(space, &model, &grown)?;
    }
    Ok(true)
}

/// Decides goals on the whole Π_Sol. `None` if it has no model.
pub fn whole<T>(
    mut space: Space<MemberId>,
    mut open: Vec<(T, Literal)>,
    mode: Mode,
) -> Result<Option<Verdicts<T>>, Halt> {
    if space.find(Vec::new(), None)?.is_none() {
        return Ok(None);
    }
    let (cores, mut holding) = (Cores(vec![space.pairs.clone()]), Vec::new());
    let result = search(&mut space, &cores, mode, usize::MAX, &mut open, &mut holding);
    let rest = open.into_iter().map(|goal| goal.0).collect();
    Ok(Some(match (result, mode) {
        (Err(failure @ Halt::Solver(_)), _) => return Err(failure),
        (Err(halt), _) => Verdicts { holding, open: rest, cut: Some(halt) },
        (Ok(_), Mode::Certain) => Verdicts { holding: rest, ..Verdicts::default() },
        (Ok(_), Mode::Possible) => Verdicts { holding, ..Verdicts::default() },
    }))
}

/// Decides the open goals of some small components in one program, as far as a brief search does.
pub fn briefly(mut all_goals: Vec<&mut Goals>, mode: Mode, budget: &Budget) -> Result<(), Halt> {
    let components: Vec<&Component> = all_goals.iter().map(|goals| goals.component).collect();
    let offsets = offsets(&components);
    let remainder = Remainder { saturated: mode == Mode::Certain, ..Remainder::default() };
    let mut space = batch::ground(&components, remainder, budget)?;
    let answers = Answers::new(&mut space)?;
    space.patience = Some(0);

    let mut core_of = Vec::new();
    for (component, offset) in components.iter().zip(&offsets).filter(|_| mode == Mode::Certain) {
        core_of.extend(
            component.dependencies().core.into_iter().map(|core| core.some().map(|core| core.plus(*offset))),
        );
    }
    let cores = Cores::new(&space, core_of);

    // A goal without an atom holds in no model.
    let (mut open, mut holding) = (Vec::new(), Vec::new());
    for (at, (goals, offset)) in all_goals.iter_mut().zip(offsets).enumerate() {
        open.extend(
            goals
                .open
                .drain(..)
                .filter_map(|goal| Some(((at, goal), answers.literal(&space, at, offset, goal)?))),
        );
    }
    let result = search(&mut space, &cores, mode, IDLE_ROUNDS, &mut open, &mut holding);
    holding.into_iter().for_each(|(at, goal)| all_goals[at].holding.push(goal));
    open.into_iter().for_each(|((at, goal), _)| all_goals[at].open.push(goal));
    match result {
        Ok(true) => all_goals.into_iter().for_each(Goals::close),
        Ok(false) | Err(Halt::Size(_)) => {}
        Err(halt) => return Err(halt),
    }
    Ok(())
}
