//! Solutions, and the preferences that choose among them.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use laceplus_export::{Clusters, merges_of};
use laceplus_reason as reason;
use laceplus_store::State;
use laceplus_translate::Criterion;
use num_bigint::BigUint;

use crate::{Error, Merges, Problem, Run};

/// Which solutions to keep. An *active pair* is a rule with a pair that its body has as an answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prefer {
    /// All solutions.
    None,
    /// A maximal set of merged pairs.
    #[default]
    Maximal,
    /// The largest number of merged pairs.
    MostMerges,
    /// The most active pairs that are merged.
    MostSupport,
    /// A minimal set of unmerged pairs that are active for some rule.
    MinimalAbsent,
    /// The smallest number of those.
    FewestAbsent,
    /// A minimal set of active pairs that are not merged.
    MinimalViolations,
    /// The smallest number of those.
    FewestViolations,
}

impl Prefer {
    /// Every preference.
    pub const ALL: &'static [Prefer] = &[
        Prefer::None,
        Prefer::Maximal,
        Prefer::MostMerges,
        Prefer::MostSupport,
        Prefer::MinimalAbsent,
        Prefer::FewestAbsent,
        Prefer::MinimalViolations,
        Prefer::FewestViolations,
    ];

    /// Its name on the command line, such as `most-merges`.
    pub fn name(self) -> &'static str {
        self.parts().0
    }

    fn parts(self) -> (&'static str, reason::Prefer) {
        use reason::Prefer::By;
        match self {
            Prefer::None => ("none", reason::Prefer::None),
            Prefer::Maximal => ("maximal", reason::Prefer::Maximal),
            Prefer::MostMerges => ("most-merges", By(Criterion::Merges)),
            Prefer::MostSupport => ("most-support", By(Criterion::Support)),
            Prefer::MinimalAbsent => ("minimal-absent", By(Criterion::Absent { fewest: false })),
            Prefer::FewestAbsent => ("fewest-absent", By(Criterion::Absent { fewest: true })),
            Prefer::MinimalViolations => ("minimal-violations", By(Criterion::Violations { fewest: false })),
            Prefer::FewestViolations => ("fewest-violations", By(Criterion::Violations { fewest: true })),
        }
    }
}

impl FromStr for Prefer {
    type Err = Error;

    fn from_str(name: &str) -> Result<Prefer, Error> {
        let found = Prefer::ALL.iter().copied().find(|prefer| prefer.name() == name);
        found.ok_or_else(|| Error::input("name", format!("there is no preference `{name}`")))
    }
}

/// One solution of a problem.
#[derive(Clone)]
pub struct Solution<'p> {
    pub(crate) problem: &'p Problem,
    pub(crate) state: Arc<State>,
    pub(crate) run: Run,
    /// Whether it is only the best found before a limit.
    pub(crate) cut_off: bool,
    /// Made when they are first needed.
    pub(crate) clusters: Arc<OnceLock<Clusters>>,
}

impl Solution<'_> {
    /// The same solution, whose methods have other limits than the run that found it. This copies nothing.
    #[must_use]
    pub fn with_run(&self, run: &Run) -> Self {
        Solution { run: run.clone(), ..self.clone() }
    }

    /// Its classes of two or more objects or cells.
    pub fn merges(&self) -> Merges {
        self.run.install(|| self.run.budget.stage("names", || merges_of(&self.problem.db, &self.state)))
    }

    /// Whether it merges two objects or two cells.
    pub fn is_merged(&self, a: &str, b: &str) -> Result<bool, Error> {
        let (db, (a, b)) = (&self.problem.db, self.problem.pair(a, b)?);
        Ok(a == b || db.node(a).zip(db.node(b)).is_some_and(|(a, b)| self.state.same(a, b)))
    }
}

/// How many preferred solutions there are. It displays as their number, in decimal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Count {
    /// The number known for each independent component that has other than one.
    pub factors: Vec<u64>,
    /// Whether the product of the factors is all of them, not a lower limit.
    pub exact: bool,
}

impl Count {
    fn of(count: reason::Count) -> Count {
        let mut factors: Vec<u64> = count.factors.into_iter().map(|factor| factor as u64).collect();
        factors.sort_unstable();
        Count { factors, exact: count.exact }
    }
}

impl Display for Count {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.factors.iter().map(|&factor| BigUint::from(factor)).product::<BigUint>().fmt(out)
    }
}

/// How far from optimal a solution may be, in what its preference counts: merged pairs, merged active pairs, or
/// unmerged ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap {
    /// The number in the best solution found.
    pub best: u64,
    /// It is proved that no solution has more than this, or fewer where the preference asks for the fewest.
    pub bound: u64,
}

/// The preferred solutions, each found only when it is asked for. It ends after an error.
pub struct Solutions<'p> {
    problem: &'p Problem,
    run: Run,
    inner: reason::Solutions<'p>,
}

impl Solutions<'_> {
    /// If a limit stopped the search for an optimum: that limit, and an object or cell of each
    /// component where the optimum is not proved. The first solution is then only the best found.
    pub fn unproved(&self) -> Option<(Error, Vec<String>)> {
        let (halt, nodes) = self.inner.unproved()?;
        let names = nodes.into_iter().map(|node| self.problem.db.name(node));
        Some((Error::from_halt(halt.clone()), laceplus_model::sets::sorted(names)))
    }

    /// If a limit stopped the search for an optimum: the value of the first solution, and a bound on the optimum.
    /// There is none if the limit left no room even to count that solution's active pairs.
    pub fn gap(&self) -> Option<Gap> {
        self.inner.gap().map(|gap| Gap { best: gap.best, bound: gap.bound })
    }

    /// Their number, as far as it is known or quick to find.
    pub fn known_count(&mut self) -> Count {
        Count::of(self.run.install(|| self.inner.total(false)).unwrap_or_else(|_| self.inner.counted()))
    }

    /// Their exact number. This lists each component's solutions, though never their combinations.
    pub fn exact_count(&mut self) -> Result<Count, Error> {
        self.run.attempt(|| self.inner.total(true)).map(Count::of)
    }
}

impl<'p> Iterator for Solutions<'p> {
    type Item = Result<Solution<'p>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let state = self.run.install(|| self.inner.next())?;
        let cut_off = self.inner.unproved().is_some();
        Some(
            state
                .map(|state| Solution {
                    problem: self.problem,
                    state: state.into(),
                    run: self.run.clone(),
                    cut_off,
                    clusters: Arc::default(),
                })
                .map_err(Error::from_halt),
        )
    }
}

impl Problem {
    /// The default solution, if there is any. It is maximal, takes the strongest evidence first, and
    /// is the same for any thread count or row order.
    pub fn solve(&self, run: &Run) -> Result<Option<Solution<'_>>, Error> {
        self.solutions(Prefer::Maximal, run)?.next().transpose()
    }

    /// The preferred solutions. For [`Prefer::Maximal`] the default one comes first.
    pub fn solutions(&self, prefer: Prefer, run: &Run) -> Result<Solutions<'_>, Error> {
        let inner = run.attempt(|| self.reasoner(run).solutions(prefer.parts().1))?;
        Ok(Solutions { problem: self, run: run.clone(), inner })
    }
}
