//! A solution as one HTML page.

mod classes;

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use laceplus_presolve::{Database, Node};
use laceplus_report::{Breach, Decision, Merge, Page, Premise, Table};
use laceplus_syntax::ColumnKind;
use serde_json::json;

use crate::evaluate::Key;
use crate::explain::{self, Step};
use crate::{Error, ErrorKind, Solution, Truth};
use classes::Classes;

/// How many false merges, and how many missed pairs, a page lists at least.
const LISTED: usize = 1_000;

impl Solution<'_> {
    /// One HTML page that works offline: the classes with their records and proofs, the blocked merges,
    /// the rules' contributions, any warnings, and with a truth the scores. A reader can accept and
    /// reject merges on it, and download a file for [`Data::decisions`](crate::Data::decisions).
    ///
    /// The page holds the columns that the specification names. Past 200,000 objects and cells it leaves
    /// out further classes, the least contested first, and says so.
    pub fn report(&self, truth: Option<&Truth>) -> Result<String, Error> {
        let (problem, db, run) = (self.problem, &self.problem.db, &self.run);
        let key = truth.map_or_else(|| Ok(Key::blank(db)), |truth| run.install(|| truth.read(db)))?;
        let evaluation = self.evaluate_with(&key, truth.map_or(0, |truth| truth.listed.max(LISTED)))?;
        let reasons = self.reasons()?;
        let ends = reasons.blocked.iter().flat_map(|blocked| &blocked.step.pair);
        let contested = ends.filter_map(|name| db.node(db.lookup(name).ok()?));
        let classes = run.budget.stage("page", || Classes::new(db, &self.state, &key, contested));

        let members = classes.shown.iter().flat_map(|class| &class.members).zip(&classes.nodes).zip(0..);
        let places = members.map(|((member, &node), place)| (&member.name[..], (place, node))).collect();
        let blocked = |blocked: explain::BlockedMerge| {
            Some(Merge { breach: blocked.breach.map(breach), ..merge(blocked.step, &places, &key)? })
        };
        let mut identity = DefaultHasher::new();
        json!(problem.fingerprint(run)).to_string().hash(&mut identity);
        let warnings = problem.warnings().iter().chain(&evaluation.warnings);
        let page = Page {
            title: db.spec.name.rsplit(['/', '\\']).next().unwrap_or_default(),
            identity: format!("{:016x}", identity.finish()),
            tables: tables(db),
            all_blocked: reasons.blocked.len(),
            merges: reasons.steps.into_iter().filter_map(|step| merge(step, &places, &key)).collect(),
            blocked: reasons.blocked.into_iter().filter_map(blocked).collect(),
            tallies: classes.tallies,
            classes: classes.shown,
            omitted: classes.omitted,
            decisions: db
                .decisions
                .iter()
                .map(|d| Decision(db.name(d.pair.0), db.name(d.pair.1), d.accept))
                .collect(),
            rules: json!(evaluation.rules),
            evaluation: json!(truth.map(|_| &evaluation)),
            statements: statements(db),
            warnings: warnings.map(|warning| warning.message().to_owned()).collect(),
        };
        let failed =
            |cause| Error::new(ErrorKind::Internal, "report", format!("cannot write the page: {cause}"));
        run.budget.stage("html", || page.html()).map_err(failed)
    }
}

/// A step, unless the page lacks one of its ends.
fn merge(step: Step, places: &HashMap<&str, (u32, Node)>, key: &Key) -> Option<Merge> {
    let (a, b) = (places.get(&step.pair[0][..])?, places.get(&step.pair[1][..])?);
    let explain::Evidence { source, rows, findings, premises, .. } = step.evidence;
    Some(Merge {
        number: step.number,
        pair: [a.0, b.0],
        kind: json!(step.kind),
        source,
        rows: rows.iter().map(|row| &row.name[..]).collect::<Vec<_>>().join(", "),
        findings: findings.iter().map(ToString::to_string).collect(),
        premises: premises.into_iter().map(|p| Premise { text: p.to_string(), steps: p.steps }).collect(),
        correct: key.verdict(a.1, b.1),
        breach: None,
    })
}

fn breach(breach: explain::Breach) -> Breach {
    let row = |row: &explain::Row| {
        format!("{}: {}", row.name, row.fields.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
    };
    let rows = breach.evidence.rows.iter().map(row).collect();
    Breach { source: breach.evidence.source, rejected: breach.rejected, rows }
}

fn tables(db: &Database) -> Vec<Table<'_>> {
    let entity = |kind| match kind {
        ColumnKind::Object { entity, .. } => Some(&db.spec.entities[entity][..]),
        ColumnKind::Value(_) => None,
    };
    let tables = db.spec.tables.iter().zip(&db.tables).map(|(statement, table)| Table {
        name: &statement.name,
        rows: table.rows,
        columns: statement.columns.iter().map(|column| (&column.name[..], entity(column.kind))).collect(),
    });
    tables.collect()
}

fn statements(db: &Database) -> Vec<(&str, &str)> {
    let rules = db.spec.rules.iter().map(|rule| (&rule.name, &rule.span));
    let all = rules.chain(db.spec.denials.iter().map(|denial| (&denial.name, &denial.span)));
    all.map(|(name, span)| (&name[..], db.spec.text.get(span.clone()).unwrap_or_default())).collect()
}
