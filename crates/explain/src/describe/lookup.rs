//! What a look-up found, as a person reads it.

use std::cmp::Reverse;
use std::ops::ControlFlow::Continue;

use laceplus_eval::{Compared, Form, Requirement, Violation};
use laceplus_lookup::{Block, Blocked, Candidate, Overlay, Record};
use laceplus_model::{Body, Halt, Head, Node, Operand, Place, Row as RowId, ScoreTest, Term, Value, written};
use laceplus_store::{Database, Position, TableColumn};
use laceplus_syntax::print_literal;
use serde::Serialize;

use super::sum::{item_name, related_name, score_test};
use super::{constant, finding, test_of};
use crate::{Addend, Breach, Evidence, Field, Finding, Reading, Row, Side, Sum, Test};

/// What the rules make of one new record.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Found {
    /// Its row in its file, from 1.
    pub row: usize,
    /// Whether the table's `where` leaves it out, so that it matches nothing.
    pub excluded: bool,
    /// The cluster of its id, if the data has that id already.
    pub cluster: Option<String>,
    /// The clusters that a rule matches with one of its objects, strongest first.
    pub matches: Vec<Match>,
    /// The same for its cells. Such a cluster is named after the cell that is matched.
    pub cells: Vec<Match>,
    /// What the record itself would violate, with the merges that hard rules make of it.
    pub conflict: Option<Breach>,
    /// What is odd about it. Those about a whole file are not here.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// A cluster that a rule matches with a new record.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// Its id, as in the output tables.
    pub cluster: String,
    /// The rule of the strongest match.
    pub rule: String,
    /// The denial that forbids the merge, or the file and line of the decision that does.
    pub blocked_by: Option<String>,
    /// Whether the record joins it when the matches are taken in turn. One that nothing blocks may yet lose to a
    /// stronger one.
    pub joins: bool,
    /// The record's column that is matched.
    pub column: String,
    /// The member of the cluster that the strongest match names.
    pub member: String,
    /// Whether that match is of a hard rule.
    pub hard: bool,
    /// The sum of its scores if it tests any, and otherwise the mean strength of its similarities, from 0 to 1.
    pub strength: f64,
    /// Every rule that matches, in the order written.
    pub rules: Vec<String>,
    /// The strongest match. It has no premises: the merges of the solution are taken as made.
    pub evidence: Evidence,
    /// The violation behind `blocked_by`.
    pub breach: Option<Breach>,
}

/// Looks up a record. `cluster` gives the id of an object's cluster.
pub fn look_up(record: &Record, cluster: &dyn Fn(Node) -> String) -> Result<Found, Halt> {
    let (db, answer) = (record.db(), record.answer()?);
    let mut found = Found {
        cluster: record.known_object().map(cluster),
        conflict: answer.conflict.as_ref().map(breach),
        ..Found::default()
    };
    for Candidate { column, best, overlay, rules, blocked, joins } in &answer.candidates {
        let (rule, is_object, breach) =
            (&db.spec.rules[best.rule], db.is_object(best.member), blocked.as_ref().map(breach));
        let clause = &rule.clauses[best.clause];
        let scene = Scene { db, overlay, body: &clause.body, rows: &best.rows, head: Some(clause.head) };
        let list = if is_object { &mut found.matches } else { &mut found.cells };
        list.push(Match {
            cluster: if is_object { cluster(best.member) } else { db.name(best.member) },
            rule: rule.name.clone(),
            blocked_by: breach.as_ref().map(|breach| breach.evidence.source.clone()),
            joins: *joins,
            column: db.spec.tables[record.table].columns[*column].name.clone(),
            member: db.name(best.member),
            hard: rule.hard,
            strength: best.strength,
            rules: rules.iter().map(|&rule| db.spec.rules[rule].name.clone()).collect(),
            evidence: scene.evidence(&rule.name),
            breach,
        });
    }
    Ok(found)
}

fn breach(Blocked { block, overlay }: &Blocked) -> Breach {
    let db = overlay.record.db();
    match block {
        Block::Violation(Violation { denial, body, rows }) => {
            let denial = &db.spec.denials[*denial];
            let scene = Scene { db, overlay, body: &denial.bodies[*body], rows, head: None };
            Breach { rejected: None, evidence: scene.evidence(&denial.name) }
        }
        Block::Rejected(decision) => {
            let decision = &db.decisions[*decision];
            let evidence = Evidence { source: decision.origin.clone(), ..Evidence::default() };
            Breach { rejected: Some([db.name(decision.pair.0), db.name(decision.pair.1)]), evidence }
        }
    }
}

/// A body that matches on some rows.
struct Scene<'s, 'a> {
    db: &'a Database,
    overlay: &'s Overlay<'s, 'a>,
    body: &'s Body,
    rows: &'s [RowId],
    head: Option<Head>,
}

impl Scene<'_, '_> {
    fn evidence(&self, source: &str) -> Evidence {
        let (body, mut findings) = (self.body, Vec::new());
        let agreement = |z: usize, shared: &[Value]| {
            let (variable, is_head) =
                (&body.variables[z], matches!(self.head, Some(Head::Objects(x, y)) if z == x || z == y));
            let sides = || variable.places.iter().map(|&place| self.side(place, shared)).collect();
            (variable.places.len() > 1 && !is_head)
                .then(|| finding(Test::Same, true, &variable.name, sides()))
        };
        _ = self.overlay.matching(body, self.rows).walk::<()>(&[], |requirement| {
            findings.extend(match requirement {
                Requirement::OneClass { variable, .. } => agreement(variable, &[]),
                Requirement::Shared { variable, h } => agreement(variable, &h[..h.len().min(1)]),
                Requirement::Compared(compared) => self.comparison(&compared),
                Requirement::Apart { literal, .. } => {
                    let sides = body.literals[literal].comparison.operands().into_iter().flatten();
                    let sides = sides.map(|operand| self.operand(operand, &[])).collect();
                    Some(finding(Test::Different, true, &self.literal(literal), sides))
                }
                Requirement::Scored { literal, test } => Some(self.sum(literal, test)),
                Requirement::Empty { literal, place, negated } => {
                    let test = if negated { Test::NotEmpty } else { Test::Empty };
                    Some(finding(test, true, &self.literal(literal), vec![self.own_side(place)]))
                }
                Requirement::Object { .. } | Requirement::Value { .. } | Requirement::DifferentRows(_) => {
                    None
                }
            });
            Continue(())
        });
        let rows = (0..body.atoms.len()).map(|atom| self.row(atom)).collect();
        Evidence { source: source.to_owned(), rows, findings, premises: Vec::new() }
    }

    fn literal(&self, literal: usize) -> String {
        print_literal(&self.body.literals[literal], self.body, &self.db.spec)
    }

    fn at(&self, place: Place) -> Position {
        TableColumn::of(self.body, place).at(self.rows[place.atom])
    }

    fn column_name(&self, Position { table, column, .. }: Position) -> &str {
        &self.db.spec.tables[table].columns[column].name
    }

    fn row(&self, atom: usize) -> Row {
        let written = &self.body.atoms[atom];
        let is_asked = |&place: &Place| {
            written.terms[place.column] != Term::Any
                || matches!(self.head, Some(Head::Cells(s, t)) if s == place || t == place)
                || Form::all(self.body)
                    .any(|form| matches!(form, Form::Empty { place: tested, .. } if tested == place))
        };
        let fields =
            (0..written.terms.len()).map(|column| Place { atom, column }).filter(is_asked).map(|place| {
                let Side { values, object, .. } = self.own_side(place);
                let value = (!values.is_empty()).then(|| values.join("; "));
                Field { column: self.column_name(self.at(place)).to_owned(), value, object }
            });
        Row { name: self.overlay.record.row_name(written.table, self.rows[atom]), fields: fields.collect() }
    }

    /// A place with some values, or else with its object.
    fn side(&self, place: Place, values: &[Value]) -> Side {
        let (record, at, object) =
            (self.overlay.record, self.at(place), self.db.column(self.body, place).holds_objects());
        let values = match object {
            true => Vec::from_iter(record.node(at).some().map(|node| record.object_name(node))),
            false => values.iter().map(|&value| self.overlay.spelling(at, value).to_owned()).collect(),
        };
        Side {
            place: Some(format!("{}.{}", record.row_name(at.table, at.row), self.column_name(at))),
            values,
            object,
        }
    }

    /// A place with what its row starts with, in the order written.
    fn own_side(&self, place: Place) -> Side {
        let is_value = !self.db.column(self.body, place).holds_objects();
        let spelt = is_value.then(|| self.overlay.record.spelt(self.at(place)));
        self.side(place, &Vec::from_iter(spelt.into_iter().flatten().map(|(value, _)| value)))
    }

    fn operand(&self, operand: &Operand, values: &[Value]) -> Side {
        match operand {
            Operand::Variable(z) => self.side(self.body.variables[*z].places[0], values),
            Operand::Constant(text) => constant(text),
        }
    }

    /// It shows the strongest pair that the predicate relates, or under `not` the one that comes nearest.
    fn comparison(
        &self,
        Compared { literal, predicate, negated, operands, sides: [left, right] }: &Compared,
    ) -> Option<Finding> {
        let record = self.overlay.record;
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| [a, b]));
        let pairs = pairs.filter(|&[a, b]| *negated || record.relates(*predicate, a, b));
        let is_own = |side: usize, value: Value| match operands[side] {
            Operand::Variable(z) => {
                record.own_values(self.at(self.body.variables[*z].places[0])).contains(&value)
            }
            Operand::Constant(_) => true,
        };
        // Of equally strong pairs, the rows' own values are the easiest to follow.
        let tie = |a, b| {
            (u8::from(is_own(0, a)) + u8::from(is_own(1, b)), Reverse([a, b].map(|it| record.text(it))))
        };
        let graded = pairs.map(|[a, b]| (record.strength(*predicate, a, b), tie(a, b), [a, b]));
        let (.., [a, b]) = graded.max_by(|x, y| x.0.total_cmp(&y.0).then(x.1.cmp(&y.1)))?;
        let test = test_of(*predicate, *negated)?;
        let mut sides = vec![self.operand(operands[0], &[a]), self.operand(operands[1], &[b])];
        sides.truncate(if matches!(test, Test::Rare | Test::NotRare) { 1 } else { 2 });
        let scores = record.readings(*predicate, a, b).into_iter().map(Reading::of).collect();
        Some(Finding { scores, ..finding(test, true, &self.literal(*literal), sides) })
    }

    fn sum(&self, literal: usize, test: &ScoreTest) -> Finding {
        let (db, score, rows) =
            (self.db, &self.db.spec.scores[test.score], test.atoms.map(|atom| self.rows[atom]));
        let own = score.items.iter().enumerate().map(|(item, declared)| {
            let (weight, values) = self.overlay.weight(test, item, rows);
            let sides = [0, 1].map(|side| {
                let place = Place { atom: test.atoms[side], column: declared.columns[side] };
                values.map_or_else(|| self.own_side(place), |values| self.side(place, &[values[side]]))
            });
            (item_name(db, score, declared), weight, sides.into())
        });
        let related =
            score.related.iter().enumerate().filter(|_| test.average.is_none()).map(|(item, declared)| {
                let met = test.related.iter().find(|met| met.item == item);
                let sides = met.iter().flat_map(|met| met.places).map(|place| self.own_side(place));
                (related_name(db, declared), met.map_or(0, |met| met.weight), sides.collect())
            });
        let items: Vec<_> = own.chain(related).collect();
        let sum = Sum {
            score: score.name.clone(),
            rows: [0, 1].map(|side| self.overlay.record.row_name(score.tables[side], rows[side])),
            total: written(items.iter().map(|item| item.1).sum()),
            items: items
                .into_iter()
                .map(|(item, weight, sides)| Addend { item, weight: written(weight), sides })
                .collect(),
            threshold: written(test.threshold),
        };
        Finding { sum: Some(sum), ..finding(score_test(test), true, &self.literal(literal), Vec::new()) }
    }
}
