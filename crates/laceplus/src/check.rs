//! What can be said about a problem before solving it.

use laceplus_eval::{self as eval, Estimate, Matcher, Purpose, Refinement, violations};
use laceplus_model::{self as model, Body, Row, Span, sets};
use laceplus_store::State;
use serde::Serialize;

use crate::verify::row_names;
use crate::{Diagnostic, Error, Problem, Run};

/// The sizes of the tables and the cost of the rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// Each table.
    pub tables: Vec<TableSize>,
    /// Each rule, then each denial.
    pub rules: Vec<RuleCost>,
    /// Warnings of rules that must compare all pairs of large tables, and, where the rules are quick
    /// enough to try, of those that never fire. With denials it solves for a few seconds, and warns
    /// of what will be slow or refused.
    pub warnings: Vec<Diagnostic>,
}

/// The size of a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TableSize {
    /// Its name.
    pub name: String,
    /// Its number of rows.
    pub rows: u64,
}

/// What matching a rule or denial once should cost, estimated from samples before any merge.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleCost {
    /// Its name.
    pub name: String,
    /// How it finds the rows that belong together.
    pub route: Route,
    /// The combinations of rows that it looks at.
    pub comparisons: u64,
    /// Its time on one core, good to about a factor of ten.
    pub seconds: f64,
}

/// How a body finds the rows that belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Route {
    /// Through equal objects or values.
    Equality,
    /// Through a similarity's index.
    Index,
    /// Through a quick filter over all pairs of distinct values.
    Scan,
    /// By comparing all pairs.
    AllPairs,
}

/// A match of a denial.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The denial.
    pub denial: String,
    /// The row of each of its atoms.
    pub rows: Vec<String>,
}

/// A table is large from this many rows on.
const LARGE: u32 = 10_000;
/// A class of this many objects is seldom meant.
const HUGE_CLASS: u32 = 2_000;
/// Rules are tried, to see which never fire, when they should take fewer seconds than this.
const QUICK: f64 = 0.5;

impl Problem {
    /// Estimates the cost of each rule.
    pub fn check(&self, run: &Run) -> Result<Check, Error> {
        let (db, spec) = (&self.db, &self.db.spec);
        let state = State::new(db);
        let (mut rules, mut warnings) = (Vec::new(), Vec::new());
        let mut estimate = |name: &str, span: &Span, bodies: Vec<(&Body, Purpose)>| -> Result<(), Error> {
            let (mut total, mut rows) = (Estimate::default(), 0);
            for (body, purpose) in bodies {
                let estimate = || {
                    run.budget.check().map(|()| {
                        Matcher::new(db, body, purpose, &state, Refinement::default()).estimate(&state)
                    })
                };
                let Estimate { comparisons, nanoseconds, route } = run.attempt(estimate)?;
                total.comparisons += comparisons;
                total.nanoseconds += nanoseconds;
                total.route = total.route.max(route);
                rows = body.atoms.iter().map(|atom| db.tables[atom.table].rows).fold(rows, u32::max);
            }
            let route = match total.route {
                eval::Route::Equality => Route::Equality,
                eval::Route::Index => Route::Index,
                eval::Route::Scan => Route::Scan,
                eval::Route::AllPairs => Route::AllPairs,
            };
            let (seconds, large) = (total.nanoseconds / 1e9, f64::from(LARGE));
            let message = match route {
                Route::AllPairs if total.comparisons >= large * large / 4.0 => Some("must compare all pairs"),
                Route::Scan if rows >= 5 * LARGE && seconds >= 0.5 => Some("must filter all pairs"),
                _ => (seconds >= 60.0).then_some("compares very many pairs"),
            };
            warnings.extend(message.map(|message| {
                model::Diagnostic::warning("all-pairs", format!("`{name}` {message} of up to {rows} rows, for about {:.0} s", seconds.ceil()))
                    .at(span.clone(), "no selective equality links its rows")
                    .help("let the rows share a variable, or use a similarity that has an index, such as `levenshtein`")
            }));
            rules.push(RuleCost {
                name: name.to_owned(),
                route,
                comparisons: total.comparisons as u64,
                seconds,
            });
            Ok(())
        };
        for rule in &spec.rules {
            estimate(
                &rule.name,
                &rule.span,
                rule.clauses.iter().map(|c| (&c.body, Purpose::Merge(c.head))).collect(),
            )?;
        }
        for denial in &spec.denials {
            estimate(
                &denial.name,
                &denial.span,
                denial.bodies.iter().map(|body| (body, Purpose::Violation)).collect(),
            )?;
        }
        let mut warnings = Diagnostic::about(spec, warnings);
        let quick = warnings.is_empty() && rules.iter().map(|rule| rule.seconds).sum::<f64>() < QUICK;
        let contested = !spec.denials.is_empty() || db.rejected().next().is_some();
        let tried = warnings.is_empty() && contested;
        let outlook =
            tried.then(|| run.attempt(|| crate::outlook::warnings(&self.reasoner(run)))).transpose()?;
        if quick || self.reasoner(run).known_bounds().is_some() {
            warnings.extend(self.rule_warnings(run)?);
        }
        warnings.extend(Diagnostic::about(spec, outlook.unwrap_or_default()));
        let size = |(table, data): (&model::Table, &laceplus_store::Table)| TableSize {
            name: table.name.clone(),
            rows: data.rows.into(),
        };
        Ok(Check { tables: spec.tables.iter().zip(&db.tables).map(size).collect(), rules, warnings })
    }

    /// Warnings of each rule that never matches two different objects or cells, and of a class that the
    /// rules chain to a great size. They come from the upper bound, which later tasks reuse.
    pub fn rule_warnings(&self, run: &Run) -> Result<Vec<Diagnostic>, Error> {
        let (db, bounds) = (&self.db, run.attempt(|| self.reasoner(run).bounds())?);
        let idle = bounds.idle.iter().map(|&rule| {
            let rule = &db.spec.rules[rule];
            model::Diagnostic::warning(
                "idle-rule",
                format!("the rule `{}` never fires on this data", rule.name),
            )
            .at(rule.span.clone(), "it matches no two different objects or cells")
            .help("check its columns and thresholds")
        });
        let upper = &bounds.upper;
        let huge = upper.classes().filter(|&class| db.is_object(class) && upper.size(class) >= HUGE_CLASS);
        let largest = huge.filter_map(|class| Some((upper.size(class), upper.members(class).min()?))).max();
        let chained = largest.map(|(size, member)| {
            let message =
                format!("the rules can chain {size} objects into one class, with {}", db.name(member));
            model::Diagnostic::warning("large-class", message)
                .help("look for a loose rule, or a placeholder value")
        });
        Ok(Diagnostic::about(&db.spec, idle.chain(chained).collect()))
    }

    /// The matches of denials that hold before any merge, up to `most` for each denial. These are what
    /// [`Data::tolerate`](crate::Data::tolerate) exempts. One that only swaps two rows is left out.
    pub fn initial_violations(&self, most: usize, run: &Run) -> Result<Vec<Violation>, Error> {
        let db = &self.db;
        let found = run.attempt(|| violations(db, &State::new(db), None, most.max(1), &run.budget))?;
        let found = sets::sorted(found.into_iter().map(|v| (v.denial, row_order(db, &v))));
        let listed = found.chunk_by(|a, b| a.0 == b.0).flat_map(|run| run.iter().take(most));
        Ok(listed
            .map(|(denial, (_, rows))| Violation {
                denial: db.spec.denials[*denial].name.clone(),
                rows: rows.clone(),
            })
            .collect())
    }
}

/// A violation's rows as numbers, to sort by, and as names.
fn row_order(db: &laceplus_store::Database, violation: &eval::Violation) -> (Vec<Row>, Vec<String>) {
    (
        violation.rows.clone(),
        row_names(db, &db.spec.denials[violation.denial].bodies[violation.body], &violation.rows),
    )
}
