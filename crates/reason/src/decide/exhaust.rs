//! Decides goals with clingo, without listing the maximal solutions.

use std::collections::BTreeMap;

use laceplus_driver::{Literal, Space, Term, number};
use laceplus_model::{Budget, Halt, MemberId, SourceId};
use laceplus_presolve::Component;
use laceplus_remainder::{Remainder, offsets};

use super::goals::{Goal, Goals};
use super::{Mode, Verdicts};
use crate::batch;

/// Moves goals out of `open` as models decide them, those shown possible into `holding`. When it
/// returns `Ok`, the goals still open are certain, or else impossible.
///
/// For certainty it looks for a solution that lacks a goal, and grows it. The maximal solution then
/// refutes the goal, or else some core grew, and the smaller states of that core are ruled out.
fn search<T>(
    space: &mut Space<MemberId>,
    cores: &[Vec<Literal>],
    mode: Mode,
    open: &mut Vec<(T, Literal)>,
    holding: &mut Vec<T>,
) -> Result<(), Halt> {
    let sought = |open: &[(T, Literal)]| -> Vec<Literal> {
        open.iter().map(|goal| if mode == Mode::Possible { goal.1 } else { !goal.1 }).collect()
    };
    let merges = space.merges();
    space.favour(
        merges.iter().map(|&merge| (merge, 1)).chain(sought(open).into_iter().map(|goal| (goal, 2))),
    )?;
    while let Some(model) = space.find(Vec::new(), Some(sought(open)))? {
        if mode == Mode::Possible {
            holding.extend(open.extract_if(.., |goal| model.holds(goal.1)).map(|goal| goal.0));
            continue;
        }
        let grown = space.improve(model.clone(), &merges)?;
        open.retain(|goal| grown.holds(goal.1));
        for core in
            cores.iter().filter(|core| core.iter().any(|&merge| grown.holds(merge) && !model.holds(merge)))
        {
            let (made, others) = core.iter().partition(|&&merge| grown.holds(merge));
            space.require_either(others, made)?;
        }
    }
    Ok(())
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
    let (cores, mut holding) = ([space.merges()], Vec::new());
    let result = search(&mut space, &cores, mode, &mut open, &mut holding);
    let rest = open.into_iter().map(|goal| goal.0).collect();
    Ok(Some(match (result, mode) {
        (Err(failure @ Halt::Solver(_)), _) => return Err(failure),
        (Err(halt), _) => Verdicts { holding, open: rest, cut: Some(halt) },
        (Ok(()), Mode::Certain) => Verdicts { holding: rest, ..Verdicts::default() },
        (Ok(()), Mode::Possible) => Verdicts { holding, ..Verdicts::default() },
    }))
}

/// Decides the open goals of some components in one program.
pub fn components(mut all_goals: Vec<&mut Goals>, mode: Mode, budget: &Budget) -> Result<(), Halt> {
    let components: Vec<&Component> = all_goals.iter().map(|goals| goals.component).collect();
    let offsets = offsets(&components);
    let remainder = Remainder { saturated: mode == Mode::Certain, ..Remainder::default() };
    let mut space = batch::ground(&components, remainder, budget)?;
    let answers = space.atoms("goal", 1)?.into_iter().filter_map(|(terms, literal)| match &terms[0] {
        Term::Function(_, parts) => Some(((number(&parts[0])?, SourceId::new(number(&parts[1])?)), literal)),
        _ => None,
    });
    let answers: BTreeMap<(u32, SourceId), Literal> = answers.collect();

    let mut core_of = Vec::new();
    for (component, offset) in components.iter().zip(&offsets).filter(|_| mode == Mode::Certain) {
        core_of.extend(
            component.dependencies().core.into_iter().map(|core| core.some().map(|core| core.plus(*offset))),
        );
    }
    let mut cores = BTreeMap::<MemberId, Vec<Literal>>::new();
    for &((member, _), merge) in &space.pairs {
        if let Some(&Some(core)) = core_of.get(member.index()) {
            cores.entry(core).or_default().push(merge);
        }
    }

    // A goal without an atom holds in no model.
    let (mut open, mut holding) = (Vec::new(), Vec::new());
    for (at, (goals, offset)) in all_goals.iter_mut().zip(offsets).enumerate() {
        open.extend(goals.open.drain(..).filter_map(|goal| {
            let literal = match goal {
                Goal::Pair(a, b) => space.literal((a.plus(offset), b.plus(offset))),
                Goal::Answer(source) => answers.get(&(at as u32, source)).copied(),
            };
            literal.map(|literal| ((at, goal), literal))
        }));
    }
    let result = search(&mut space, &cores.into_values().collect::<Vec<_>>(), mode, &mut open, &mut holding);
    holding.into_iter().for_each(|(at, goal)| all_goals[at].holding.push(goal));
    open.into_iter().for_each(|((at, goal), _)| all_goals[at].open.push(goal));
    result.map(|()| all_goals.into_iter().for_each(Goals::close))
}
