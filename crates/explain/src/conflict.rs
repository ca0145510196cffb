//! Why there is no solution.

use std::fmt::{self, Display, Formatter};

use laceplus_model::Halt;
use serde::Serialize;

use crate::describe::Describer;
use crate::proof::Part;
use crate::wording::listed;
use crate::{Breach, Explainer, Step};

/// Hard rules, denials, decisions and rows that cannot all be respected. It displays as one sentence.
///
/// Enforce only these decisions, and these rules and denials on these rows, and let every other merge
/// that the rules can derive be optional: there is still no solution.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Conflict {
    /// The hard rules.
    pub rules: Vec<String>,
    /// The denials.
    pub denials: Vec<String>,
    /// The file and line of each decision.
    pub decisions: Vec<String>,
    /// The rows.
    pub rows: Vec<String>,
    /// Whether leaving out any one of those was shown to end the conflict. If not, a limit was reached.
    pub minimal: bool,
    /// The merges that are forced. With none, the rows break the denial before any merge.
    pub proof: Vec<Step>,
    /// What those merges violate.
    pub breach: Breach,
    /// Whether further merges could repair that, though each way of doing so leads to another breach.
    pub repairable: bool,
    /// In a minimal conflict, those other breaches, without findings or premises.
    pub others: Vec<Breach>,
}

impl Display for Conflict {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Breach { rejected, evidence } = &self.breach;
        let causes = self.proof.iter().map(|step| match step.evidence.rows.is_empty() {
            true => format!("the decision at {}", step.evidence.source),
            false => format!("the hard rule `{}`", step.evidence.source),
        });
        let causes = listed(laceplus_model::sets::sorted(causes));
        let mut rows: Vec<&str> = evidence.rows.iter().map(|row| &row.name[..]).collect();
        rows.dedup();
        match rejected {
            Some([a, b]) => write!(
                out,
                "the decision at {} keeps {a} and {b} apart, but they are merged by {causes}",
                evidence.source
            )?,
            None => {
                write!(out, "the denial `{}` is violated by {} ", evidence.source, listed(rows))?;
                match self.proof.is_empty() {
                    true => write!(out, "before any merge")?,
                    false => write!(out, "after the merges forced by {causes}")?,
                }
            }
        }
        out.write_str(if self.repairable { ", and every repair breaks something else" } else { "" })
    }
}

impl Explainer<'_> {
    /// Why there is no solution. `None` if there is one.
    pub fn conflict(&self) -> Result<Option<Conflict>, Halt> {
        let db = self.db;
        let Some(found) = self.smallest_conflict()? else { return Ok(None) };
        let describer = Describer::new(db);
        let mut conflict = Conflict {
            rules: Vec::new(),
            denials: Vec::new(),
            decisions: Vec::new(),
            rows: Vec::new(),
            minimal: found.minimal,
            proof: describer.steps(&found.proof, |_| true),
            breach: describer.breach(&found.proof, &found.breach),
            repairable: found.repairable,
            others: found.others.iter().map(|other| describer.bare_breach(other, &[])).collect(),
        };
        for part in found.parts {
            match part {
                Part::Rule(at) => conflict.rules.push(db.spec.rules[at].name.clone()),
                Part::Denial(at) => conflict.denials.push(db.spec.denials[at].name.clone()),
                Part::Decision(at) => conflict.decisions.push(db.decisions[at].origin.clone()),
                Part::Row(table, row) => conflict.rows.push(db.row_name(table, row)),
            }
        }
        Ok(Some(conflict))
    }
}
