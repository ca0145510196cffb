//! Whether some merges are a solution, and if not, why.

use std::fmt::{self, Display, Formatter};

use laceplus_export::merges_of;
use laceplus_model::{Body, Row};
use laceplus_reason as reason;
use laceplus_store::{Database, Item, State};

use crate::{Error, Merges, Problem, Run};

/// Why some merges are not a solution, or not a maximal one. It displays as one sentence.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// No rule derives a merge, from the data and the other merges.
    #[non_exhaustive]
    Underived {
        /// The merged pair.
        pair: [String; 2],
    },
    /// A hard rule matches and its pair is not merged.
    #[non_exhaustive]
    UnmetRule {
        /// The rule.
        rule: String,
        /// The rows that it matches.
        rows: Vec<String>,
        /// The pair that it merges.
        pair: [String; 2],
    },
    /// A denial matches.
    #[non_exhaustive]
    ViolatedDenial {
        /// The denial.
        denial: String,
        /// The rows that it matches.
        rows: Vec<String>,
    },
    /// An accepted pair is not merged, or a rejected one is.
    #[non_exhaustive]
    OverruledDecision {
        /// The file and line of the decision.
        origin: String,
        /// Its pair.
        pair: [String; 2],
        /// Whether it accepts the pair.
        accepted: bool,
    },
    /// The merges are a solution, but a larger one exists.
    #[non_exhaustive]
    NotMaximal {
        /// A pair that only the larger one merges.
        pair: [String; 2],
        /// The larger solution.
        larger: Merges,
    },
}

impl Display for Fault {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Fault::Underived { pair: [a, b] } => {
                write!(out, "the merge of {a} and {b} has no derivation from the rules")
            }
            Fault::UnmetRule { rule, rows, pair: [a, b] } => {
                write!(
                    out,
                    "the hard rule `{rule}` matches {}, but {a} and {b} are not merged",
                    rows.join(", ")
                )
            }
            Fault::ViolatedDenial { denial, rows } => {
                write!(out, "the denial `{denial}` is violated by {}", rows.join(", "))
            }
            Fault::OverruledDecision { origin, pair: [a, b], accepted } => {
                let (verb, state) = if *accepted { ("accepts", "not merged") } else { ("rejects", "merged") };
                write!(out, "{origin} {verb} the merge of {a} and {b}, but they are {state}")
            }
            Fault::NotMaximal { pair: [a, b], .. } => {
                write!(out, "it is not maximal: a larger solution also merges {a} and {b}")
            }
        }
    }
}

/// The names of the rows of a match.
pub(crate) fn row_names(db: &Database, body: &Body, rows: &[Row]) -> Vec<String> {
    body.atoms.iter().zip(rows).map(|(atom, &row)| db.row_name(atom.table, row)).collect()
}

impl Problem {
    /// Whether the merges are a solution: `None` if they are. Groups that overlap count as one class.
    pub fn verify(&self, merges: &Merges, run: &Run) -> Result<Option<Fault>, Error> {
        self.judge(merges, false, run)
    }

    /// Whether the merges are a maximal solution: `None` if they are.
    pub fn verify_maximal(&self, merges: &Merges, run: &Run) -> Result<Option<Fault>, Error> {
        self.judge(merges, true, run)
    }

    fn judge(&self, merges: &Merges, maximal: bool, run: &Run) -> Result<Option<Fault>, Error> {
        let db = &self.db;
        let (mut links, mut unmergeable) = (Vec::new(), None);
        for (groups, objects) in [(&merges.objects, true), (&merges.cells, false)] {
            for group in groups {
                let items = group.iter().map(|name| self.item(name)).collect::<Result<Vec<Item>, Error>>()?;
                if let Some(stray) = items.iter().position(|item| matches!(item, Item::Object(_)) != objects)
                {
                    let (is, among) = if objects { ("a cell", "objects") } else { ("an object", "cells") };
                    return Err(Error::input(
                        "solution",
                        format!("`{}` is {is}, but is listed under \"{among}\"", group[stray]),
                    ));
                }
                for (at, pair) in items.windows(2).enumerate().filter(|(_, pair)| pair[0] != pair[1]) {
                    match db.node(pair[0]).zip(db.node(pair[1])) {
                        Some(link) => links.push(link),
                        None => {
                            _ = unmergeable.get_or_insert_with(|| [group[at].clone(), group[at + 1].clone()])
                        }
                    }
                }
            }
        }
        if let Some(pair) = unmergeable {
            return Ok(Some(Fault::Underived { pair }));
        }
        run.attempt(|| {
            let (state, reasoner) = (State::new(db).with(links), self.reasoner(run));
            let fault = if maximal { reasoner.verify_maximal(&state)? } else { reasoner.verify(&state)? };
            Ok(fault.map(|fault| self.fault(fault, &state)))
        })
    }

    fn fault(&self, fault: reason::Counterexample, state: &State) -> Fault {
        let db = &self.db;
        let names = |(a, b)| [db.name(a), db.name(b)];
        match fault {
            reason::Counterexample::Underived(a, b) => Fault::Underived { pair: names((a, b)) },
            reason::Counterexample::Unmet(unmet) => {
                let rule = &db.spec.rules[unmet.rule];
                let rows = row_names(db, &rule.clauses[unmet.clause].body, &unmet.rows);
                Fault::UnmetRule { rule: rule.name.clone(), rows, pair: names(unmet.pair) }
            }
            reason::Counterexample::Violated(violation) => {
                let denial = &db.spec.denials[violation.denial];
                let rows = row_names(db, &denial.bodies[violation.body], &violation.rows);
                Fault::ViolatedDenial { denial: denial.name.clone(), rows }
            }
            reason::Counterexample::Overruled(at) => {
                let decision = &db.decisions[at];
                Fault::OverruledDecision {
                    origin: decision.origin.clone(),
                    pair: names(decision.pair),
                    accepted: decision.accept,
                }
            }
            reason::Counterexample::Larger(larger) => Fault::NotMaximal {
                pair: reason::beyond(&larger, state).map(names).unwrap_or_default(),
                larger: merges_of(db, &larger),
            },
        }
    }
}
