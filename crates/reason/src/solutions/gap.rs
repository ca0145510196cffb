//! Searches the parts for their optima, and keeps account of how far that has come.

use laceplus_model::Halt;
use laceplus_store::State;
use laceplus_translate::Criterion;
use rayon::prelude::*;

use super::choices::Choices;
use crate::{Reasoner, optimum};

/// The first search without clingo gets this fraction of the second's steps.
const FIRST_STEPS: u64 = 200;

/// The value of the best solution found, and one that no solution betters.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    /// What the criterion counts in that solution.
    pub best: u64,
    /// The most that it counts in any, or the least where fewer are better.
    pub bound: u64,
}

impl Gap {
    /// The gap between a solution and a state that is at least as good as all.
    pub(super) fn of(reasoner: &Reasoner, start: &State, criterion: Criterion) -> Result<Gap, Halt> {
        let value = |state| optimum::value(reasoner.db, state, criterion, &reasoner.budget);
        let bound = if criterion.maximises() { value(reasoner.reachable()?)? } else { 0 };
        Ok(Gap { best: value(start)?, bound })
    }

    /// The gap after the searches of some parts, which this one is from before.
    pub(super) fn after(self, parts: &[Choices], criterion: Criterion) -> Gap {
        let gained: u64 = parts.iter().map(Choices::gained).sum();
        let open = parts.iter().map(Choices::gap).fold(0, u64::saturating_add);
        match criterion.maximises() {
            true => Gap {
                best: self.best + gained,
                bound: self.bound.min((self.best + gained).saturating_add(open)),
            },
            false => Gap { best: self.best - gained, bound: (self.best - gained).saturating_sub(open) },
        }
    }
}

/// Makes the first solution of each part a preferred one. Every part is improved before any long
/// proof starts, so a limit leaves the best that was found. Returns the limit, if one was reached.
pub fn close(
    parts: &mut [Choices],
    start: Option<Gap>,
    criterion: Criterion,
    reasoner: &Reasoner,
) -> Option<Halt> {
    let (budget, mut cut) = (&reasoner.budget, None);
    let report = |parts: &[Choices]| {
        budget.report(|| {
            let open = parts.iter().filter(|part| !part.is_proved()).count();
            let gap = start.map(|start| start.after(parts, criterion));
            let figures = gap.map(|Gap { best, bound }| format!("best {best}, bound {bound}, "));
            format!("{}{open} of {} components unproved", figures.unwrap_or_default(), parts.len())
        })
    };
    for prove in [false, true] {
        report(parts);
        let steps = budget.thresholds.optimum_steps / if prove { 1 } else { FIRST_STEPS };
        let open = parts.par_iter_mut().with_max_len(1).filter(|part| !part.is_proved());
        if let Err(halt) =
            budget.stage("optimum", || open.try_for_each(|part| part.search_flat(steps, budget)))
        {
            return Some(halt);
        }
        let open = Vec::from_iter(
            (0..parts.len()).filter(|&at| !parts[at].is_proved() && (prove || !parts[at].is_flat())),
        );
        // A report goes through all the parts, so there are at most a hundred.
        for stretch in open.chunks(open.len() / 100 + 1) {
            report(parts);
            for &at in stretch {
                match parts[at].optimise(prove, reasoner) {
                    Err(halt @ Halt::Size(_)) => cut = Some(halt),
                    Err(halt) => return Some(halt),
                    Ok(()) => {}
                }
            }
        }
    }
    budget.report(String::new);
    budget.check().err().or(cut).filter(|_| !parts.iter().all(Choices::is_proved))
}
