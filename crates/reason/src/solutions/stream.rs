//! Lists the preferred models of one ground program.

use laceplus_driver::{Aim, Literal, Model, Search, Space};
use laceplus_model::{Halt, Labels, MemberId};
use laceplus_translate::Criterion;

use super::Prefer;

/// A model is preferred when it costs no more than the bound and no other meets strictly more wishes.
pub struct Stream {
    pub space: Space<MemberId>,
    prefer: Prefer,
    wishes: Vec<Literal>,
    bound: Option<i64>,
    /// The wishes met and not met by the models being listed.
    level: Option<(Vec<Literal>, Vec<Literal>)>,
    ready: Vec<Labels<MemberId>>,
    /// How many models to ask for next. It doubles, so the first ones do not wait for the rest.
    appetite: usize,
    finished: bool,
}

/// What a search makes of a solution to start from.
pub struct Best {
    pub labels: Labels<MemberId>,
    /// How much less it costs.
    pub gained: u64,
    /// How much less than that any solution could.
    pub gap: Option<u64>,
}

/// How long to look for cheaper models before turning to proof, in conflicts.
const IMPROVING: u64 = 5_000;

impl Stream {
    pub fn new(mut space: Space<MemberId>, prefer: Prefer) -> Result<Stream, Halt> {
        let wishes = match prefer {
            Prefer::Maximal => space.merges(),
            Prefer::By(Criterion::Absent { fewest: false } | Criterion::Violations { fewest: false }) => {
                space.atoms("flaw", 1)?.into_iter().map(|(_, flaw)| !flaw).collect()
            }
            _ => Vec::new(),
        };
        space.favour(wishes.iter().map(|&wish| (wish, 1)))?;
        Ok(Stream {
            space,
            prefer,
            wishes,
            bound: None,
            level: None,
            ready: Vec::new(),
            appetite: 8,
            finished: false,
        })
    }

    fn model_of(&mut self, labels: Option<&Labels<MemberId>>) -> Result<Option<Model>, Halt> {
        labels.map_or(Ok(None), |labels| self.space.find(self.space.exactly(labels), None))
    }

    /// A solution at least as good as `start`. Only `prove` makes sure that it is preferred where there is a
    /// cost, and then only if no limit is reached. `None` if there is no solution.
    pub fn best(&mut self, start: Option<&Labels<MemberId>>, prove: bool) -> Result<Option<Best>, Halt> {
        let mut model = self.model_of(start)?;
        if model.is_none() {
            model = self.space.find(Vec::new(), None)?;
        }
        let Some(start) = model else { return Ok(None) };
        if !self.prefer.criterion().optimises() {
            let model = self.space.improve(start, &self.wishes)?;
            return Ok(Some(Best { labels: self.space.labels(&model), gained: 0, gap: Some(0) }));
        }
        let aim = if prove { Aim::Prove } else { Aim::Improve(IMPROVING) };
        let outcome = self.space.search(Search { aim, ..Search::default() })?;
        let best = outcome.models.last().filter(|found| found.cost < start.cost).unwrap_or(&start);
        let above = |more: Option<i64>, less: Option<i64>| u64::try_from(more?.checked_sub(less?)?).ok();
        let gap = if outcome.exhausted { Some(0) } else { above(best.cost, outcome.least) };
        Ok(Some(Best {
            labels: self.space.labels(best),
            gained: above(start.cost, best.cost).unwrap_or(0),
            gap,
        }))
    }

    /// Keeps to the models that cost no more than an optimal solution.
    pub fn bound_by(&mut self, optimal: &Labels<MemberId>) -> Result<(), Halt> {
        if self.prefer.criterion().optimises() {
            self.bound = self.model_of(Some(optimal))?.and_then(|model| model.cost);
        }
        if self.prefer.criterion().maximises() {
            self.space.favour(self.space.merges().into_iter().map(|merge| (merge, 1)))?;
        }
        Ok(())
    }

    pub fn next(&mut self) -> Result<Option<Labels<MemberId>>, Halt> {
        while self.ready.is_empty() && !self.finished {
            match self.level.take() {
                Some((met, unmet)) => self.list(met, unmet)?,
                None if self.wishes.is_empty() => self.level = Some(Default::default()),
                None => {
                    let Some(model) = self.space.find(Vec::new(), None)? else { break };
                    let model = self.space.improve(model, &self.wishes)?;
                    let (met, unmet) = self.wishes.iter().partition(|&&wish| model.holds(wish));
                    if self.prefer == Prefer::Maximal {
                        self.ready.push(self.space.labels(&model));
                        self.leave(unmet)?;
                    } else {
                        self.level = Some((met, unmet));
                    }
                }
            }
        }
        Ok(self.ready.pop())
    }

    /// Fetches more of the models that meet exactly these wishes.
    fn list(&mut self, met: Vec<Literal>, unmet: Vec<Literal>) -> Result<(), Halt> {
        let search = Search { aim: Aim::Many(self.appetite, self.bound), all: met.clone(), some: None };
        self.ready =
            self.space.search(search)?.models.iter().rev().map(|model| self.space.labels(model)).collect();
        if self.ready.len() < self.appetite {
            return self.leave(unmet);
        }
        let other_than = |labels: &Labels<MemberId>| {
            self.space.exactly(labels).into_iter().map(|literal| !literal).collect()
        };
        let clauses = self.ready.iter().map(other_than).collect();
        (self.level, self.appetite) = (Some((met, unmet)), (self.appetite * 2).min(4096));
        self.space.require(clauses)
    }

    /// Every preferred model still to come meets a wish that the last ones did not.
    fn leave(&mut self, unmet: Vec<Literal>) -> Result<(), Halt> {
        self.finished = unmet.is_empty();
        if self.finished { Ok(()) } else { self.space.require(vec![unmet]) }
    }
}
