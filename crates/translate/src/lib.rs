//! Internal to `laceplus`, with no stable API: translates specifications to answer set programs.
//!
//! [`Whole`] is Π_Sol, the program of the paper's Theorem 3. Its fixed parts are the files of `asp/`.

mod body;
mod facts;
mod names;
mod program;
mod scores;
mod whole;

pub use facts::node_terms;
pub use program::{Atom, Literal, Program, Term, atom, symbol};
pub use whole::{Models, Whole};

/// What a preference asks of the models, beyond being solutions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Criterion {
    /// Nothing.
    #[default]
    None,
    /// Maximises the merged pairs.
    Merges,
    /// Maximises the merged active pairs.
    Support,
    /// Derives `flaw/1` for each unmerged pair that is active, and may minimise their number.
    Absent {
        /// Whether to minimise.
        fewest: bool,
    },
    /// Derives `flaw/1` for each rule and unmerged pair active for it, and may minimise their number.
    Violations {
        /// Whether to minimise.
        fewest: bool,
    },
}

impl Criterion {
    /// Whether it looks at the answers of every rule.
    pub fn counts_active_pairs(self) -> bool {
        !matches!(self, Criterion::None | Criterion::Merges)
    }

    /// Whether more of what it counts is better.
    pub fn maximises(self) -> bool {
        matches!(self, Criterion::Merges | Criterion::Support)
    }

    /// Whether it has a minimize statement.
    pub fn optimises(self) -> bool {
        !matches!(
            self,
            Criterion::None | Criterion::Absent { fewest: false } | Criterion::Violations { fewest: false }
        )
    }

    /// Adds its rules to a program.
    pub fn add_to(self, program: &mut Program) {
        if self.counts_active_pairs() {
            program.include(include_str!("../asp/prefer/active-pairs.lp"));
        }
        match self {
            Criterion::None => {}
            Criterion::Merges => program.include(include_str!("../asp/prefer/most-merges.lp")),
            Criterion::Support => program.include(include_str!("../asp/prefer/most-support.lp")),
            Criterion::Absent { .. } => program.include(include_str!("../asp/prefer/absent.lp")),
            Criterion::Violations { .. } => program.include(include_str!("../asp/prefer/violations.lp")),
        }
        if matches!(self, Criterion::Absent { fewest: true } | Criterion::Violations { fewest: true }) {
            program.include(include_str!("../asp/prefer/fewest.lp"));
        }
    }
}
