//! Gathers what a page shows.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use laceplus_explain::{self as explain, Explainer, Step};
use laceplus_learn::scoring::Key;
use laceplus_model::{ColumnKind, Halt, Node, Span};
use laceplus_store::{Database, Item, State};
use serde_json::{Value, json};

use crate::classes::Classes;
use crate::model::{Breach, Decision, Member, Merge, Page, Premise, Table};
use crate::spreads::spreads;
use crate::sums::Sums;

/// Up to this many matches across classes are gone through, to count the blocked merges.
const COUNTED: usize = 4_000_000;
/// The most blocked merges on a page, so that a browser can still open it.
const MOST_BLOCKED: usize = 50_000;
/// How many of its strongest a class keeps, unless all the blocked merges are this many times fewer than that.
const BLOCKED_EACH: usize = 5;

/// A solution, with all that is known about it.
pub struct Report<'a> {
    /// The data.
    pub db: &'a Database,
    /// The solution.
    pub state: &'a State,
    /// The truth, which may be blank.
    pub key: &'a Key,
    /// Says why each merge is made, or blocked.
    pub explainer: Explainer<'a>,
    /// The fingerprint of the data.
    pub fingerprint: Value,
    /// The rules, as `eval` gives them.
    pub rules: Value,
    /// All that `eval` gives, or null without a truth.
    pub evaluation: Value,
    /// The pairs that the decision files call `unsure`.
    pub unsure: &'a [(Item, Item)],
    /// What is odd about the data, the rules and the truth.
    pub warnings: Vec<String>,
}

impl<'a> Report<'a> {
    /// The page, with no questions yet.
    pub fn page(self) -> Result<Page<'a>, Halt> {
        let Report { db, state, key, explainer, fingerprint, rules, evaluation, unsure, warnings } = self;
        let budget = &explainer.budget;
        let mut matches = budget.stage("blocked merges", || explainer.cross_matches(state, COUNTED))?;
        let contested = matches.contested.ones().map(Node::at);
        let classes = budget.stage("page", || Classes::new(db, state, key, contested));
        let mut shown = vec![false; db.nodes()];
        classes.nodes.iter().for_each(|&node| shown[node.index()] = true);
        let (all_blocked, shown) = (matches.count(), |node: Node| shown[node.index()]);
        budget.stage("blocked merges", || matches.keep(db, state, shown, BLOCKED_EACH, MOST_BLOCKED));

        let members = classes.shown.iter().flat_map(|class| &class.members).zip(&classes.nodes).zip(0..);
        let places =
            members.map(|((member, &node), place)| (&member.name[..], (place, node, member))).collect();
        let sums = Sums::new(&db.spec);
        let keep = |step, breach| merge(step, breach, &places, key, &sums);
        let (merges, blocked) =
            explainer.reasons_among(state, &matches, &shown, |step| keep(step, None), keep)?;
        let spreads = match db.scores.is_empty() {
            true => Vec::new(),
            false => budget.stage("spread", || spreads(db, budget))?,
        };
        let mut identity = DefaultHasher::new();
        fingerprint.to_string().hash(&mut identity);

        let decided = db.decisions.iter().flat_map(|decision| [decision.pair.0, decision.pair.1]);
        let named = classes.nodes.iter().copied().chain(decided).map(|node| db.item(node));
        let named = named.chain(unsure.iter().flat_map(|&(a, b)| [a, b]));
        let lasting = named.map(|item| (db.item_name(item), db.lasting_name(item)));
        let lasting = lasting.filter(|(name, lasting)| name != lasting).collect();

        Ok(Page {
            lasting,
            skipped: &db.skipped,
            title: db.spec.name.rsplit(['/', '\\']).next().unwrap_or_default(),
            identity: format!("{:016x}", identity.finish()),
            tables: tables(db),
            all_blocked,
            more_blocked: !matches.complete,
            merges,
            blocked,
            tallies: classes.tallies,
            classes: classes.shown,
            omitted: classes.omitted,
            decisions: decisions(db, unsure),
            questions: json!([]),
            rules,
            evaluation,
            statements: statements(db),
            score_statements: db
                .spec
                .scores
                .iter()
                .map(|score| statement(db, &score.name, &score.span))
                .collect(),
            score_tests: sums.into_tests(),
            spreads,
            warnings,
        })
    }
}

/// The unsure pairs come first, since of two lines on one pair the page keeps the later.
fn decisions(db: &Database, unsure: &[(Item, Item)]) -> Vec<Decision> {
    let unsure = unsure.iter().map(|&(a, b)| Decision(db.item_name(a), db.item_name(b), "unsure"));
    let word = |accept| if accept { "accept" } else { "reject" };
    let decided = db.decisions.iter().map(|d| Decision(db.name(d.pair.0), db.name(d.pair.1), word(d.accept)));
    unsure.chain(decided).collect()
}

/// A step, unless the page lacks one of its ends.
fn merge(
    step: Step,
    blocker: Option<explain::Breach>,
    places: &HashMap<&str, (u32, Node, &Member)>,
    key: &Key,
    sums: &Sums,
) -> Option<Merge> {
    let (a, b) = (places.get(&step.pair[0][..])?, places.get(&step.pair[1][..])?);
    let explain::Evidence { source, rows, findings, premises, .. } = step.evidence;
    Some(Merge {
        number: step.number,
        pair: [a.0, b.0],
        kind: json!(step.kind),
        source,
        rows: rows.iter().map(|row| &row.name[..]).collect::<Vec<_>>().join(", "),
        findings: sums.findings(&findings, [a.2, b.2]),
        premises: premises.into_iter().map(|p| Premise { text: p.to_string(), steps: p.steps }).collect(),
        correct: key.verdict(a.1, b.1),
        breach: blocker.map(|blocker| breach(blocker, [a.2, b.2], sums)),
    })
}

fn breach(breach: explain::Breach, pair: [&Member; 2], sums: &Sums) -> Breach {
    let row = |row: &explain::Row| {
        format!("{}: {}", row.name, row.fields.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
    };
    let rows = breach.evidence.rows.iter().map(row).collect();
    let findings = sums.findings(&breach.evidence.findings, pair);
    Breach { source: breach.evidence.source, rejected: breach.rejected, rows, findings }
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
    all.map(|(name, span)| statement(db, name, span)).collect()
}

fn statement<'a>(db: &'a Database, name: &'a str, span: &Span) -> (&'a str, &'a str) {
    (name, db.spec.text.get(span.clone()).unwrap_or_default())
}
