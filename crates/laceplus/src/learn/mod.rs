//! Asks which pairs are the same, and fits the scores to the answers.

mod blocked;
mod conflicts;
mod decision_file;
mod question;
mod refit;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use laceplus_learn::refit::{self as fitting, Answer};
use laceplus_model::Node;
use laceplus_store::{self as store, Item, State};

use self::blocked::Blocked;
use self::decision_file::DecisionFile;
pub use self::question::{Comparison, Question};
pub use self::refit::{Refit, ScoreFit};
use crate::{Diagnostic, Error, ErrorKind, Limit, Problem, Run, Solution};

/// An answer to a [`Question`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// The two are the same.
    Accept,
    /// They are not.
    Reject,
    /// Nothing is learned, and the pair is not asked about again.
    Unsure,
}

impl Decision {
    /// Its word in a decision file.
    pub fn name(self) -> &'static str {
        match self {
            Decision::Accept => "accept",
            Decision::Reject => "reject",
            Decision::Unsure => "unsure",
        }
    }
}

/// Asks about pairs of objects, and fits a specification's scores to the answers. It starts with the problem's
/// decisions on objects.
///
/// ```no_run
/// use laceplus::{Decision, Problem, Run};
///
/// let problem = Problem::open("people.lace")?;
/// let mut learner = problem.learner(&Run::new())?.expect("there is a solution");
/// for question in learner.questions(5)? {
///     learner.answer(&question.pair[0], &question.pair[1], Decision::Unsure)?;
/// }
/// learner.answer("person:1", "person:7", Decision::Accept)?;
/// println!("{}", learner.refit(None)?.text);
/// # Ok::<(), laceplus::Error>(())
/// ```
pub struct Learner<'p> {
    problem: &'p Problem,
    run: Run,
    basis: Basis,
    /// The answers that the problem lacks, in order.
    given: Vec<Answer>,
    file: Option<DecisionFile>,
    warnings: Vec<Diagnostic>,
    scores: OnceLock<fitting::Learner<'p>>,
    blocked: OnceLock<Vec<Blocked>>,
}

/// Where the merges come from that the questions take as made.
enum Basis {
    DefaultSolution,
    Solution(Arc<State>),
    /// The decisions leave no solution.
    Nothing,
}

impl Problem {
    /// A learner, unless there is no solution even without the decisions.
    ///
    /// Decisions that contradict each other are an error. Those that only contradict a denial or a hard rule get
    /// a [warning](Learner::warnings), as it may be the specification that is wrong.
    pub fn learner(&self, run: &Run) -> Result<Option<Learner<'_>>, Error> {
        let mut learner = Learner::new(self, run, Basis::DefaultSolution);
        conflicts::refuse_contradiction(&self.db, &learner.decisions())?;
        // Showing that there is a solution mostly takes far less than looking for a conflict.
        let conflict = self.exists(run).and_then(|exists| if exists { Ok(None) } else { self.conflict(run) });
        let warning = match conflict {
            Ok(None) => return Ok(Some(learner)),
            Ok(Some(conflict)) if conflict.decisions.is_empty() => return Ok(None),
            Ok(Some(conflict)) => conflicts::warning(&conflict),
            Err(error)
                if error.kind() == ErrorKind::Limit(Limit::Ground) && !self.db.decisions.is_empty() =>
            {
                conflicts::unsettled()
            }
            Err(error) => return Err(error),
        };
        (learner.basis, learner.warnings) = (Basis::Nothing, Diagnostic::all(vec![warning], "", ""));
        Ok(Some(learner))
    }
}

impl<'p> Learner<'p> {
    fn new(problem: &'p Problem, run: &Run, basis: Basis) -> Learner<'p> {
        Learner {
            problem,
            run: run.clone(),
            basis,
            given: Vec::new(),
            file: None,
            warnings: Vec::new(),
            scores: OnceLock::new(),
            blocked: OnceLock::new(),
        }
    }

    pub(crate) fn from_solution(solution: &Solution<'p>, run: &Run) -> Learner<'p> {
        Learner::new(solution.problem, run, Basis::Solution(solution.state.clone()))
    }

    /// Puts its later calls under other limits.
    pub fn set_run(&mut self, run: &Run) {
        self.run = run.clone();
    }

    /// Which decisions contradict a denial or a hard rule.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Whether some rule merges objects by a score, so that there is something to [refit](Learner::refit).
    pub fn can_refit(&self) -> Result<bool, Error> {
        Ok(self.scores()?.is_some())
    }

    /// Up to `count` pairs that the answers leave open, first those that would teach most. With nothing to refit,
    /// they are the merges that the default solution blocks, the strongest first.
    ///
    /// The first call reads the data, and later ones are quick. Asking anew after each answer teaches most.
    pub fn questions(&self, count: usize) -> Result<Vec<Question>, Error> {
        let (db, answers) = (&self.problem.db, self.answers());
        let Some(scores) = self.scores()? else {
            let open = blocked::open(self.blocked()?, &answers).take(count);
            return Ok(open.map(|blocked| Question::of_blocked(db, blocked)).collect());
        };
        let budget = &self.run.budget;
        let found =
            self.run.attempt(|| budget.stage("questions", || scores.questions(&answers, count, budget)))?;
        Ok(found.iter().map(|question| Question::of_score(db, question)).collect())
    }

    /// Takes an answer on any two objects. One that contradicts the others is an error, and is not taken.
    pub fn answer(&mut self, a: &str, b: &str, decision: Decision) -> Result<(), Error> {
        let db = &self.problem.db;
        let pair = match self.problem.pair(a, b)? {
            (Item::Object(a), Item::Object(b)) if a != b => (a, b),
            (Item::Object(_), _) => return Err(Error::input("name", format!("`{a}` stands on both sides"))),
            _ => return Err(Error::input("name", format!("`{a}` is a cell, and answers are about objects"))),
        };
        let same = (decision != Decision::Unsure).then_some(decision == Decision::Accept);
        let mut decisions = self.decisions();
        decisions.extend(same.map(|accept| store::Decision {
            pair,
            accept,
            origin: "this answer".to_owned(),
        }));
        conflicts::refuse_contradiction(db, &decisions)?;
        if let Some(file) = &mut self.file {
            let [a, b] = [pair.0, pair.1].map(|object| db.lasting_name(Item::Object(object)));
            file.add([&a, &b, decision.name()])?;
        }
        self.given.push(Answer { pair, same });
        Ok(())
    }

    /// Takes back the last [`answer`](Learner::answer), and returns its pair. The problem's decisions stay.
    pub fn undo(&mut self) -> Result<Option<[String; 2]>, Error> {
        self.file.as_mut().map(DecisionFile::undo).transpose()?;
        Ok(self.given.pop().map(|Answer { pair: (a, b), .. }| [a, b].map(|node| self.problem.db.name(node))))
    }

    /// From now on, adds each answer to a decision file at once, and has `undo` remove it. The file is made with
    /// the first answer. Its other lines stay as they are, and count only if the problem has read them.
    ///
    /// A file that cannot take another line is refused here.
    pub fn save_to(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.file = Some(DecisionFile::open(path.as_ref(), self.problem)?);
        Ok(())
    }

    /// Every acceptance and rejection of two objects.
    fn decisions(&self) -> Vec<store::Decision> {
        let db = &self.problem.db;
        let given = self.given.iter().zip(1..).filter_map(|(answer, number)| {
            Some(store::Decision {
                pair: answer.pair,
                accept: answer.same?,
                origin: format!("answer {number}"),
            })
        });
        db.decisions.iter().filter(|decision| db.is_object(decision.pair.0)).cloned().chain(given).collect()
    }

    /// One for each pair. It is unsure only if nothing else was said of it.
    fn answers(&self) -> Vec<Answer> {
        let decided = self.decisions().into_iter().map(|it| Answer { pair: it.pair, same: Some(it.accept) });
        let unsure = self.problem.unsure.iter().filter_map(|pair| match *pair {
            (Item::Object(a), Item::Object(b)) => Some(Answer { pair: (a, b), same: None }),
            _ => None,
        });
        let mut seen = HashSet::new();
        let all = decided.chain(unsure).chain(self.given.iter().copied());
        all.filter(|answer| seen.insert(ordered(answer.pair))).collect()
    }

    fn solution(&self) -> Result<Option<State>, Error> {
        Ok(match &self.basis {
            Basis::DefaultSolution => {
                self.problem.solve(&self.run)?.map(|solution| Arc::unwrap_or_clone(solution.state))
            }
            Basis::Solution(state) => Some(State::clone(state)),
            Basis::Nothing => None,
        })
    }

    /// The scores that merge objects, if there are any.
    fn scores(&self) -> Result<Option<&fitting::Learner<'p>>, Error> {
        let db = &self.problem.db;
        if self.scores.get().is_none() && !db.scores.is_empty() {
            let solution = if fitting::Learner::reads_merges(db) { self.solution()? } else { None };
            let state = solution.unwrap_or_else(|| State::new(db));
            _ = self.scores.set(self.run.attempt(|| fitting::Learner::new(db, state, &self.run.budget))?);
        }
        Ok(self.scores.get().filter(|scores| !scores.is_empty()))
    }

    fn blocked(&self) -> Result<&[Blocked], Error> {
        if let Some(known) = self.blocked.get() {
            return Ok(known);
        }
        let solution = self.solution()?;
        let found = self.run.attempt(|| blocked::strongest(self.problem.reasoner(&self.run), solution))?;
        Ok(self.blocked.get_or_init(|| found))
    }
}

fn ordered((a, b): (Node, Node)) -> (Node, Node) {
    (a.min(b), a.max(b))
}
