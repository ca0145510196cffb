//! The parts of an explanation: why a pair is merged, why it is not, and why there is no solution.
//!
//! ```
//! use laceplus::explain::Status;
//! use laceplus::{Data, Problem, Run, Specification};
//!
//! let spec = Specification::parse(
//!     "people.lace",
//!     r#"
//!     entity person;
//!     table Person(id: person, email) from "people.csv";
//!     hard same_email: Person(x, e), Person(y, e) => x = y;
//!     "#,
//! )?;
//! let data = Data::new().table("Person", ["id", "email"], [["1", "a@example.org"], ["2", "a@example.org"]]);
//! let run = Run::new();
//! let problem = Problem::new(&spec, &data, &run)?;
//! let why = problem.solve(&run)?.expect("there is a solution").explain("person:1", "person:2")?;
//! assert_eq!((why.merged, why.status), (true, Status::Certain));
//! assert_eq!(why.proof[0].evidence.source, "same_email");
//! # Ok::<(), laceplus::Error>(())
//! ```

use laceplus_explain::Explainer;
pub use laceplus_explain::{
    Addend, BlockedMerge, Breach, Conflict, Evidence, Explanation, Field, Finding, Found, Match, Obstacle,
    Premise, Reading, Reasons, Row, Side, Status, Step, StepKind, Sum, Test,
};

use crate::{Error, Problem, Run, Solution};

impl Solution<'_> {
    /// Why it merges two objects or two cells, or why it does not.
    ///
    /// The status may take a search through the other solutions. That search gets the run's time limit,
    /// or five seconds if there is none, after which the status is [`Status::Undecided`].
    pub fn explain(&self, a: &str, b: &str) -> Result<Explanation, Error> {
        let pair = self.problem.pair(a, b)?;
        self.run.attempt(|| Explainer(self.problem.reasoner(&self.run)).explain(&self.state, pair))
    }

    /// The reasons for all of its merges, and for all that are blocked. This is far quicker than
    /// [`Solution::explain`] on each pair, but makes no effort to keep any one proof short.
    pub fn reasons(&self) -> Result<Reasons, Error> {
        self.run.attempt(|| Explainer(self.problem.reasoner(&self.run)).reasons(&self.state))
    }
}

impl Problem {
    /// Why there is no solution. `None` if there is one.
    ///
    /// Shrinking the conflict takes at most about a second. A limit that is reached by then is no
    /// error: it leaves [`Conflict::minimal`] false.
    pub fn conflict(&self, run: &Run) -> Result<Option<Conflict>, Error> {
        run.attempt(|| Explainer(self.reasoner(run)).conflict())
    }
}
