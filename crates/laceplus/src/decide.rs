//! What is possible and what is certain.

use laceplus_export::{merges_covering, merges_of};
use laceplus_model::sets;
use laceplus_reason as reason;
use laceplus_store::{Answer, Field};

use crate::problem::unknown;
use crate::{Error, Merges, Problem, Run};

/// Which maximal solutions must agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Some maximal solution, which is the same as some solution.
    Possible,
    /// Every maximal solution.
    Certain,
}

impl Mode {
    fn inner(self) -> reason::Mode {
        match self {
            Mode::Possible => reason::Mode::Possible,
            Mode::Certain => reason::Mode::Certain,
        }
    }
}

/// What holds, and what a limit left undecided. Everything else does not hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decided<T> {
    /// What was shown to hold.
    pub holding: T,
    /// What is undecided, where it is not also in `holding`. Empty unless there is a `limit`.
    pub open: T,
    /// The limit that cut the work short. The result is exact when there is none.
    pub limit: Option<Error>,
}

impl Problem {
    /// Whether there is a solution.
    pub fn exists(&self, run: &Run) -> Result<bool, Error> {
        run.attempt(|| self.reasoner(run).exists())
    }

    /// The possible or certain merges. `None` if there is no solution.
    pub fn merges(&self, mode: Mode, run: &Run) -> Result<Option<Decided<Merges>>, Error> {
        run.attempt(|| {
            let Some(verdicts) = self.reasoner(run).decide_merges(mode.inner())? else { return Ok(None) };
            let reason::MergeVerdicts { base, pairs, groups } = verdicts;
            let (db, mut open) = (&self.db, pairs.open);
            let holding = match mode {
                Mode::Possible => merges_covering(db, &base, &pairs.holding, groups.holding, true),
                Mode::Certain => {
                    let grouped =
                        groups.holding.iter().flat_map(|group| group.iter().map(|&node| (group[0], node)));
                    let certain = base.with(pairs.holding.into_iter().chain(grouped));
                    open.retain(|&(a, b)| !certain.same(a, b));
                    merges_of(db, &certain)
                }
            };
            let limit =
                pairs.cut.filter(|_| !(open.is_empty() && groups.open.is_empty())).map(Error::from_halt);
            Ok(Some(Decided { holding, open: merges_covering(db, &base, &open, groups.open, false), limit }))
        })
    }

    /// Whether merging two objects or two cells is possible, or certain. `None` if there is no solution.
    pub fn is_merged(&self, mode: Mode, a: &str, b: &str, run: &Run) -> Result<Option<bool>, Error> {
        let (a, b) = self.pair(a, b)?;
        run.attempt(|| {
            let reasoner = self.reasoner(run);
            let Some(pair) = self.db.node(a).zip(self.db.node(b)).filter(|_| a != b) else {
                return Ok(reasoner.exists()?.then_some(a == b));
            };
            reasoner.decide_pair(mode.inner(), pair, reason::Effort::Full)
        })
    }

    /// The possible or certain answers to a query, sorted. A query without brackets has one empty
    /// answer for yes, and none for no. `None` if there is no solution.
    pub fn answers(
        &self,
        query: &str,
        mode: Mode,
        run: &Run,
    ) -> Result<Option<Decided<Vec<Vec<String>>>>, Error> {
        let db = &self.db;
        let names = db.spec.queries.iter().map(|query| query.name.as_str());
        let query =
            names.clone().position(|name| name == query).ok_or_else(|| unknown("query", query, names))?;
        let verdicts = run.attempt(|| self.reasoner(run).decide_answers(mode.inner(), query))?;
        let spellings = db.spellings();
        let field = |field: Field| match field {
            Field::Object(object) => db.name(object),
            Field::Value(value) => spellings.get(&value).copied().unwrap_or(db.values.get(value)).to_owned(),
            Field::Row(table, row) => db.row_name(table as usize, row),
        };
        let named = |answers: Vec<Answer>| {
            sets::sorted(answers.into_iter().map(|a| a.into_iter().map(field).collect()))
        };
        Ok(verdicts.map(|v| Decided {
            holding: named(v.holding),
            open: named(v.open),
            limit: v.cut.map(Error::from_halt),
        }))
    }
}
