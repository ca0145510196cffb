//! Entity resolution with LACE+.
//!
//! A [`Specification`] holds hard rules, soft rules and denials. With its [`Data`] it makes a
//! [`Problem`], which says which records are the same (global merges), which cells are the same
//! (local merges), and which of those merges are certain. A [`Run`] sets the limits.
//!
//! ```
//! use laceplus::{Data, Mode, Problem, Run, Specification};
//!
//! let spec = Specification::parse(
//!     "people.lace",
//!     r#"
//!     entity person;
//!     table Person(id: person, name, born) from "people.csv";
//!     soft alike: Person(x, m, _), Person(y, n, _), jaro_winkler(m, n) >= 0.9 => x = y;
//!     deny two_births: Person(id -> born);
//!     "#,
//! )?;
//! let rows = [["1", "Ann Lee", "1970"], ["2", "Anne Lee", ""], ["3", "Anne Lee", "1984"]];
//! let data = Data::new().table("Person", ["id", "name", "born"], rows);
//! let run = Run::new();
//! let problem = Problem::new(&spec, &data, &run)?;
//!
//! let solution = problem.solve(&run)?.expect("there is a solution");
//! assert_eq!(solution.merges().objects, [["person:2", "person:3"]]);
//! // Record 2 could have joined record 1 instead, so no merge is certain.
//! let certain = problem.merges(Mode::Certain, &run)?.expect("there is a solution");
//! assert!(certain.holding.objects.is_empty());
//! # Ok::<(), laceplus::Error>(())
//! ```
//!
//! Names are those of the command line: an object is `person:1`, a row `Person#3` and a cell
//! `Person#3.name`.

mod check;
mod clusters;
mod data;
mod decide;
mod error;
mod evaluate;
pub mod explain;
mod export;
#[cfg(feature = "parquet")]
mod frame;
mod learn;
mod localize;
mod lookup;
mod made;
mod outlook;
mod output;
mod pick;
mod problem;
mod report;
mod run;
mod solution;
mod solution_file;
mod specification;
mod starter;
mod statistics;
#[cfg(feature = "parquet")]
mod tables;
mod truth;
mod verify;

pub use check::{Check, Route, RuleCost, TableSize, Violation};
pub use clusters::Changes;
pub use data::Data;
pub use decide::{Decided, Mode};
pub use error::{Diagnostic, Error, ErrorKind, Limit};
pub use evaluate::Evaluation;
pub use explain::{Conflict, Explanation};
pub use export::{Export, ExportFormat};
#[cfg(feature = "parquet")]
pub use frame::{ClusteredTable, Frame, MergedTable};
pub use laceplus_export::Merges;
pub use laceplus_learn::scoring::{EntityScore, Mistakes, RuleScore, Score, Tally};
pub use learn::{Comparison, Decision, Learner, Question, Refit, ScoreFit};
pub use lookup::{Lookup, NewRecords};
pub use output::{OutputFile, abandon_writes, visible};
pub use pick::{Choice, Pick};
pub use problem::Problem;
pub use run::{Run, Stage, wait_for_clingo};
pub use solution::{Count, Gap, Prefer, Solution, Solutions};
pub use solution_file::{Fingerprint, SolutionFile};
pub use specification::Specification;
pub use starter::{Draft, Starter, starter};
pub use statistics::Statistics;
pub use truth::Truth;
pub use verify::Fault;
#[cfg(feature = "parquet")]
pub use {arrow_array, arrow_schema};

/// The version of the JSON that this release writes, as its `"format"` field.
pub const FORMAT: u32 = 1;

/// Runs the example in the manual's page on this crate.
#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Manual;
