//! A solution as one HTML page.

use laceplus_learn::scoring::Key;
use laceplus_report::Report;
use serde_json::json;

use crate::{Error, ErrorKind, Learner, Limit, Question, Solution, Truth};

/// How many false merges, and how many missed pairs, a page lists at least.
const LISTED: usize = 1_000;
/// How many questions a page asks: a few minutes' work.
const QUESTIONS: usize = 20;

impl Solution<'_> {
    /// One HTML page that works offline: the classes with their records and proofs, the blocked merges,
    /// the rules' contributions, any warnings, and with a truth the scores. A reader can accept and
    /// reject merges on it, answer the questions of a [`Learner`], and download a file for
    /// [`Data::decisions`](crate::Data::decisions).
    ///
    /// The page holds the columns that the specification names. Past 200,000 objects and cells it leaves
    /// out further classes, the least contested first, and says so.
    pub fn report(&self, truth: Option<&Truth>) -> Result<String, Error> {
        let (problem, db, run) = (self.problem, &self.problem.db, &self.run);
        let key = truth.map_or_else(|| Ok(Key::blank(db)), |truth| run.install(|| truth.read(db)))?;
        let evaluation = self.evaluate_with(&key, truth.map_or(0, |truth| truth.listed.max(LISTED)))?;
        let warnings = problem.warnings().iter().chain(&evaluation.warnings);
        let report = Report {
            db,
            state: &self.state,
            key: &key,
            explainer: laceplus_explain::Explainer(problem.reasoner(run)),
            fingerprint: json!(problem.fingerprint(run)),
            rules: json!(evaluation.rules),
            evaluation: json!(truth.map(|_| &evaluation)),
            unsure: &problem.unsure,
            warnings: warnings.map(|warning| warning.message().to_owned()).collect(),
        };
        let failed =
            |cause| Error::new(ErrorKind::Internal, "report", format!("cannot write the page: {cause}"));
        let mut page = run.attempt(|| report.page())?;
        // The questions come last, so that the page is there whatever they take.
        if !db.scores.is_empty() || page.all_blocked > 0 {
            match self.questions() {
                Ok(questions) => page.questions = json!(questions),
                Err(error) if error.kind() == ErrorKind::Limit(Limit::Cancelled) => return Err(error),
                Err(error) => page.warnings.extend(
                    error
                        .diagnostics()
                        .iter()
                        .map(|cause| format!("there are no questions: {}", cause.message())),
                ),
            }
        }
        run.budget.stage("html", || page.html()).map_err(failed)
    }

    /// The questions, found within a part of what the limits leave.
    fn questions(&self) -> Result<Vec<Question>, Error> {
        Learner::from_solution(self, &self.run.with_room_left()).questions(QUESTIONS)
    }
}
