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

mod bulk;
mod conflict;
mod evidence;
mod pair;
mod teller;
mod wording;

pub use bulk::{BlockedMerge, Reasons};
pub use conflict::Conflict;
pub use evidence::{Breach, Evidence, Field, Finding, Premise, Reading, Row, Side, Step, StepKind, Test};
pub use pair::{Explanation, Obstacle, Status};
