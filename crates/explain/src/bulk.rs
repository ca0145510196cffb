//! The reasons for all of a solution at once.

use laceplus_model::{Halt, Node};
use laceplus_store::State;
use rayon::prelude::*;
use serde::Serialize;

use crate::describe::Describer;
use crate::proof::{Blocked, CrossMatches};
use crate::{Breach, Explainer, Step};

/// Every merge of a solution, and every merge that it could make next.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reasons {
    /// A step for each merge that joins two classes, in the order of their numbers. They form a forest,
    /// so one path of steps leads from any member of a class to any other.
    pub steps: Vec<Step>,
    /// One for each two classes that a soft rule matches across.
    pub blocked: Vec<BlockedMerge>,
}

/// A soft merge that a solution does not make.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BlockedMerge {
    /// The merge, as if it were the next step after [`Reasons::steps`], to which its premises refer.
    pub step: Step,
    /// What it leads to once the hard rules have followed it, with its rows and the sums of its scores, but no
    /// other findings and no premises. Only a solution that is not maximal can have none.
    pub breach: Option<Breach>,
}

impl Explainer<'_> {
    /// The reasons for all of a solution's merges, and for all that are blocked.
    pub fn reasons(&self, solution: &State) -> Result<Reasons, Halt> {
        let matches =
            self.budget.stage("blocked merges", || self.cross_matches(solution, self.budget.ground))?;
        if !matches.complete {
            return Err(self.budget.too_large("the blocked merges"));
        }
        let blocked = |step, breach| Some(BlockedMerge { step, breach });
        let (steps, blocked) = self.reasons_among(solution, &matches, &|_| true, Some, blocked)?;
        Ok(Reasons { steps, blocked })
    }

    /// What `keep` makes of each step of a solution, which it gets with one of the two nodes.
    pub fn steps<M: Send>(
        &self,
        solution: &State,
        keep: impl Fn(Node, Step) -> M + Sync,
    ) -> Result<Vec<M>, Halt> {
        let (forest, describer) = (self.forest(solution)?, Describer::new(self.db));
        let links = forest.links().par_iter().enumerate();
        let kept = links.map(|(at, link)| keep(link.pair.0, describer.step(&forest, link, at, true)));
        Ok(self.budget.stage("steps", || kept.collect()))
    }

    /// The reasons for the merges of the nodes that are `shown`, and for some of those that are blocked. Each goes
    /// to the caller as soon as it is described, as a description takes far more room than what is kept of it.
    pub fn reasons_among<M: Send, B: Send>(
        &self,
        solution: &State,
        matches: &CrossMatches,
        shown: &(dyn Fn(Node) -> bool + Sync),
        keep_made: impl Fn(Step) -> Option<M> + Sync,
        keep_blocked: impl Fn(Step, Option<Breach>) -> Option<B> + Sync,
    ) -> Result<(Vec<M>, Vec<B>), Halt> {
        let blocked = || self.budget.stage("blocked merges", || self.blocked(solution, matches));
        let (forest, blocked) = rayon::join(|| self.forest(solution), blocked);
        let (forest, blocked, describer) = (forest?, blocked?, Describer::new(self.db));
        let tell = |Blocked { link, breach, lifts }: &Blocked| {
            let breach = breach.as_ref().map(|breach| describer.bare_breach(breach, lifts));
            keep_blocked(describer.step(&forest, link, forest.links().len(), false), breach)
        };
        let links = forest.links().par_iter().enumerate().filter(|(_, link)| shown(link.pair.0));
        let made = links.filter_map(|(at, link)| keep_made(describer.step(&forest, link, at, true)));
        Ok(self.budget.stage("steps", || (made.collect(), blocked.par_iter().filter_map(tell).collect())))
    }
}
