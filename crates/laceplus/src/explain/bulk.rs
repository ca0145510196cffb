//! The reasons for all of a solution at once.

use laceplus_reason::explain::Blocked;
use rayon::prelude::*;
use serde::Serialize;

use super::teller::Teller;
use super::{Breach, Step};
use crate::{Error, Solution};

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
    /// What it leads to once the hard rules have followed it, with its rows but without its findings and
    /// premises. Only a solution that is not maximal can have none.
    pub breach: Option<Breach>,
}

impl Solution<'_> {
    /// The reasons for all of its merges, and for all that are blocked. This is far quicker than
    /// [`Solution::explain`] on each pair, but makes no effort to keep any one proof short.
    pub fn reasons(&self) -> Result<Reasons, Error> {
        let (db, reasoner) = (&self.problem.db, self.problem.reasoner(&self.run));
        self.run.attempt(|| {
            let (forest, teller) = (reasoner.forest(&self.state)?, Teller::new(db));
            let blocked = reasoner.budget.stage("blocked merges", || reasoner.blocked(&self.state))?;
            let tell = |Blocked { link, breach }: &Blocked| BlockedMerge {
                step: teller.step(&forest, link, forest.links().len(), false),
                breach: breach.as_ref().map(|breach| teller.bare_breach(breach)),
            };
            Ok(Reasons {
                steps: teller.steps(&forest, |_| true),
                blocked: blocked.par_iter().map(tell).collect(),
            })
        })
    }
}
