//! Turns the engine's numbers into names, values and scores.

pub(crate) mod lookup;
mod sum;

use std::ops::ControlFlow::Continue;

use laceplus_eval::{Form, Match, Predicate, Requirement};
use laceplus_model::{Body, Head, Key, Literal, Node, Operand, Place, Row as RowId, Term, Value, sets};
use laceplus_store::{Database, Position, State, TableColumn};
use laceplus_syntax::print_literal;
use rayon::prelude::*;

use crate::proof::{Cause, Forest, Goal, Justification, Lift, Link, Nearest, closest, violated};
use crate::{Breach, Evidence, Field, Finding, Premise, Reading, Row, Side, Step, StepKind, Test};

pub(crate) struct Describer<'a> {
    db: &'a Database,
}

/// A body with its rows, of which some may be [`RowId::NONE`].
#[derive(Clone, Copy)]
struct Scene<'a> {
    body: &'a Body,
    rows: &'a [RowId],
    head: Option<Head>,
    /// Cells whose values those rows may have by a merge.
    lenders: &'a [Node],
}

impl Scene<'_> {
    /// Whether a variable's places are worth a sentence when they agree. Those of a merged object are not.
    fn tells(&self, z: usize) -> bool {
        self.body.variables[z].places.len() > 1
            && !matches!(self.head, Some(Head::Objects(x, y)) if z == x || z == y)
    }
}

impl<'a> Describer<'a> {
    pub fn new(db: &'a Database) -> Describer<'a> {
        Describer { db }
    }

    pub fn names(&self, (a, b): (Node, Node)) -> [String; 2] {
        [self.db.name(a), self.db.name(b)]
    }

    /// A value as it is spelt in the first of some cells that starts with it.
    fn value(&self, value: Value, cells: impl Iterator<Item = Position>) -> String {
        let db = self.db;
        let mut spelt = cells.flat_map(|cell| db.tables[cell.table].spelt(cell.column, cell.row));
        spelt.find(|spelt| spelt.0 == value).map_or(db.values.get(value), |spelt| spelt.1).to_owned()
    }

    /// A forest's links as steps.
    pub fn steps(&self, forest: &Forest, made: impl Fn(&Link) -> bool + Sync) -> Vec<Step> {
        forest
            .links()
            .par_iter()
            .enumerate()
            .map(|(at, link)| self.step(forest, link, at, made(link)))
            .collect()
    }

    /// A link as the step after the forest's first `at`.
    pub fn step(&self, forest: &Forest, link: &Link, at: usize, made: bool) -> Step {
        let (kind, evidence) = match &link.cause {
            Cause::Accepted(decision) => {
                let source = self.db.decisions[*decision].origin.clone();
                (StepKind::Accepted, Evidence { source, ..Evidence::default() })
            }
            Cause::Rule { rule, clause, rows } => {
                let rule = &self.db.spec.rules[*rule];
                let clause = &rule.clauses[*clause];
                let scene = Scene { body: &clause.body, rows, head: Some(clause.head), lenders: &[] };
                let evidence = self.evidence(&rule.name, scene, forest, forest.justify_link(link, at));
                (if rule.hard { StepKind::Hard } else { StepKind::Soft }, evidence)
            }
        };
        Step { number: at + 1, pair: self.names(link.pair), kind, made, evidence }
    }

    /// A breach. It has findings and premises if the forest brings it about.
    pub fn breach(&self, forest: &Forest, goal: &Goal) -> Breach {
        let justification = forest.justify_goal(goal);
        let (source, pair) = match goal {
            Goal::Violation(found) => {
                let scene =
                    Scene { body: violated(self.db, found), rows: &found.rows, head: None, lenders: &[] };
                let name = &self.db.spec.denials[found.denial].name;
                return Breach {
                    rejected: None,
                    evidence: self.evidence(name, scene, forest, justification),
                };
            }
            Goal::Rejected(at) => (self.db.decisions[*at].origin.clone(), self.db.decisions[*at].pair),
            Goal::Merge(a, b) => (String::new(), (*a, *b)),
        };
        let premises =
            justification.map(|justification| self.premises(forest, &justification)).unwrap_or_default();
        Breach {
            rejected: Some(self.names(pair)),
            evidence: Evidence { source, premises, ..Evidence::default() },
        }
    }

    /// A breach with its rows and its scores alone. `lifts` has those of each score's test.
    pub fn bare_breach(&self, goal: &Goal, lifts: &[Vec<Lift>]) -> Breach {
        let mut breach = self.breach(&Forest::new(self.db, []), goal);
        breach.evidence.findings.clear();
        if let Goal::Violation(found) = goal {
            let scene = Scene { body: violated(self.db, found), rows: &found.rows, head: None, lenders: &[] };
            for ((literal, test), lifts) in scene.body.score_tests().zip(lifts) {
                breach.evidence.findings.push(self.sum(scene, literal, test, lifts, true));
            }
        }
        breach
    }

    fn premises(&self, forest: &Forest, justification: &Justification) -> Vec<Premise> {
        let premises = justification.needs.iter().map(|need| Premise {
            pair: self.names(need.pair),
            value: need.value.map(|value| self.value(value, self.db.positions(need.pair.1))),
            steps: forest.path(need.pair).into_iter().flatten().map(|at| at + 1).collect(),
        });
        premises.collect()
    }

    fn evidence(
        &self,
        source: &str,
        scene: Scene,
        forest: &Forest,
        justification: Option<Justification>,
    ) -> Evidence {
        let mut evidence =
            Evidence { source: source.to_owned(), rows: self.rows(scene), ..Evidence::default() };
        let Some(justification) = justification else { return evidence };
        let lent = justification.needs.iter().filter(|need| need.value.is_some());
        let scene = Scene { lenders: &lent.map(|need| need.pair.1).collect::<Vec<_>>(), ..scene };
        for (z, variable) in scene.body.variables.iter().enumerate().filter(|(z, _)| scene.tells(*z)) {
            let sides =
                variable.places.iter().map(|&place| self.side(scene, place, &[justification.members[z]]));
            let sides: Vec<Side> = sides.collect();
            // Where different objects meet, a premise says so.
            if !variable.object || sides.iter().all(|side| side.values == sides[0].values) {
                evidence.findings.push(finding(Test::Same, true, &variable.name, sides));
            }
        }
        for (literal, related) in scene.body.literals.iter().zip(&justification.related) {
            let member = |operand: &Operand, other| match operand {
                Operand::Variable(z) => justification.members[*z],
                Operand::Constant(text) => self.db.constant_beside(scene.body, other, text),
            };
            evidence.findings.extend(self.emptiness(scene, literal));
            if let Some([u, v]) = literal.comparison.operands() {
                let values =
                    related.map_or_else(|| (member(u, v), member(v, u)), |(a, b)| (a.into(), b.into()));
                evidence.findings.extend(self.comparison(scene, literal, values, true));
            }
        }
        for (literal, test) in scene.body.score_tests() {
            let lifts = justification.lifts.iter().filter(|lift| lift.0 == literal).map(|lift| lift.1);
            evidence.findings.push(self.sum(scene, literal, test, &lifts.collect::<Vec<_>>(), true));
        }
        Evidence { premises: self.premises(forest, &justification), ..evidence }
    }

    /// A rule that does not match, with what holds and what fails.
    pub fn nearest(&self, Nearest { rule, head, body, rows }: &Nearest, state: &State) -> Evidence {
        let (db, found) = (self.db, Match { db: self.db, state, body, rows });
        let compared = (0..body.variables.len()).filter(|&z| !body.variables[z].object);
        let scored = body.score_tests().flat_map(|(_, test)| test.places(&db.spec)).flatten();
        let scored =
            scored.filter(|&place| rows[place.atom].is_some() && !db.column(body, place).holds_objects());
        let cells =
            compared.flat_map(|z| found.places(z)).chain(scored).filter_map(|place| found.node(place).some());
        let lenders: Vec<Node> = cells.flat_map(|cell| sets::sorted(state.members(cell))).collect();
        let scene = Scene { body, rows, head: Some(*head), lenders: &lenders };
        let side = |place: Place| {
            let held: Vec<Key> = match db.column(body, place).holds_objects() {
                true => found.node(place).some().into_iter().map(Key::from).collect(),
                false => found.values(place).iter().map(|&value| value.into()).collect(),
            };
            self.side(scene, place, &held)
        };
        let agreement = |variable: usize, shared: Option<Key>| {
            let (name, places) = (&body.variables[variable].name, found.places(variable));
            let Some(shared) = shared else {
                return Some(finding(Test::Same, false, name, places.map(side).collect()));
            };
            let sides: Vec<Side> = places.map(|place| self.side(scene, place, &[shared])).collect();
            (scene.tells(variable) && sides.len() > 1).then(|| finding(Test::Same, true, name, sides))
        };
        let mut findings = Vec::new();
        _ = found.walk::<()>(&[], |requirement| {
            findings.extend(match requirement {
                Requirement::OneClass { variable, first } => {
                    agreement(variable, found.meets(&requirement).then_some(first.into()))
                }
                Requirement::Shared { variable, h } => {
                    agreement(variable, h.first().map(|&value| value.into()))
                }
                Requirement::Object { place, .. } | Requirement::Value { place, .. } => {
                    match &body.atoms[place.atom].terms[place.column] {
                        Term::Constant(text) if !found.meets(&requirement) => {
                            Some(finding(Test::Same, false, text, vec![side(place), constant(text)]))
                        }
                        _ => None,
                    }
                }
                Requirement::Compared(compared) => closest(db, &compared).and_then(|closest| {
                    let values = (closest.values.0.into(), closest.values.1.into());
                    self.comparison(scene, &body.literals[compared.literal], values, closest.shortfall == 0.0)
                }),
                Requirement::Scored { literal, test } => {
                    Some(self.sum(scene, literal, test, &Lift::all(found, test), found.meets(&requirement)))
                }
                Requirement::Empty { literal, .. } => self.emptiness(scene, &body.literals[literal]),
                Requirement::Apart { .. } | Requirement::DifferentRows(_) => None,
            });
            Continue(())
        });
        for (at, atom) in body.atoms.iter().enumerate().filter(|(at, _)| rows[*at].is_none()) {
            let joined =
                (0..body.variables.len()).filter(|&z| body.variables[z].places.iter().any(|p| p.atom == at));
            let sides = joined.filter_map(|z| found.places(z).next()).map(side);
            let written = db.spec.text.get(atom.span.clone()).unwrap_or_default();
            let written = written.split_whitespace().collect::<Vec<_>>().join(" ");
            findings.push(finding(Test::Row, false, &written, sides.collect()));
        }
        let source = db.spec.rules[*rule].name.clone();
        Evidence { source, rows: self.rows(scene), findings, premises: Vec::new() }
    }

    fn rows(&self, Scene { body, rows, head, .. }: Scene) -> Vec<Row> {
        let db = self.db;
        let atoms = body.atoms.iter().zip(rows).enumerate().filter(|(_, (_, row))| row.is_some());
        let rows = atoms.map(|(atom, (written, &row))| {
            let merged = |place| matches!(head, Some(Head::Cells(s, t)) if s == place || t == place);
            let tested =
                |at| Form::all(body).any(|form| matches!(form, Form::Empty { place, .. } if place == at));
            let asked = |&column: &usize| {
                written.terms[column] != Term::Any
                    || merged(Place { atom, column })
                    || tested(Place { atom, column })
            };
            let field = |column: usize| {
                let data = &db.tables[written.table].columns[column];
                let (object, spelling) = (data.holds_objects(), db.spelling(written.table, column, row));
                let value =
                    spelling.map(|text| if object { db.name(data.node(row)) } else { text.to_owned() });
                Field { column: db.spec.tables[written.table].columns[column].name.clone(), value, object }
            };
            let fields = (0..written.terms.len()).filter(asked).map(field).collect();
            Row { name: db.row_name(written.table, row), fields }
        });
        rows.collect()
    }

    /// A place with some values. An object is given as the row spells it, and not as its class's root.
    fn side(&self, scene: Scene, place: Place, values: &[Key]) -> Side {
        let (db, row, table) = (self.db, scene.rows[place.atom], scene.body.atoms[place.atom].table);
        let column = db.column(scene.body, place);
        let object = column.holds_objects();
        let own = TableColumn::of(scene.body, place).at(row);
        let cells = || [own].into_iter().chain(scene.lenders.iter().flat_map(|&cell| db.positions(cell)));
        let values = values
            .iter()
            .map(|&v| if object { db.name(column.node(row)) } else { self.value(v.value(), cells()) });
        let name =
            format!("{}.{}", db.row_name(table, row), db.spec.tables[table].columns[place.column].name);
        Side { place: Some(name), values: values.collect(), object }
    }

    fn comparison(
        &self,
        scene: Scene,
        literal: &Literal,
        (a, b): (Key, Key),
        holds: bool,
    ) -> Option<Finding> {
        let Form::Sets { predicate, negated, operands: [u, v] } = Form::of(&literal.comparison) else {
            return None;
        };
        let test = test_of(predicate, negated)?;
        let side = |operand: &Operand, value: Key| match operand {
            Operand::Variable(z) => {
                let place =
                    scene.body.variables[*z].places.iter().find(|place| scene.rows[place.atom].is_some());
                place.map(|&place| self.side(scene, place, &[value]))
            }
            Operand::Constant(text) => Some(constant(text)),
        };
        let scores = predicate.readings(self.db, a.value(), b.value()).into_iter().map(Reading::of);
        let mut sides = vec![side(u, a)?, side(v, b)?];
        sides.truncate(if matches!(predicate, Predicate::Rare(_)) { 1 } else { 2 });
        let literal = print_literal(literal, scene.body, &self.db.spec);
        Some(Finding { scores: scores.collect(), ..finding(test, holds, &literal, sides) })
    }

    /// How a row's own cell meets `empty`.
    fn emptiness(&self, scene: Scene, literal: &Literal) -> Option<Finding> {
        let Form::Empty { place, negated } = Form::of(&literal.comparison) else { return None };
        let own = self.db.column(scene.body, place).data[scene.rows[place.atom]];
        let side = self.side(scene, place, own.is_some().then_some(own).as_slice());
        let (test, literal) = (
            if negated { Test::NotEmpty } else { Test::Empty },
            print_literal(literal, scene.body, &self.db.spec),
        );
        Some(finding(test, own.is_some() == negated, &literal, vec![side]))
    }
}

fn finding(test: Test, holds: bool, literal: &str, sides: Vec<Side>) -> Finding {
    Finding { test, holds, literal: literal.to_owned(), sides, scores: Vec::new(), sum: None }
}

fn constant(text: &str) -> Side {
    Side { place: None, values: vec![text.to_owned()], object: false }
}

/// What a literal on values asks.
fn test_of(predicate: Predicate, negated: bool) -> Option<Test> {
    Some(match (predicate, negated) {
        (Predicate::Equal, false) => Test::Same,
        (Predicate::Equal, true) => Test::Different,
        (Predicate::Similar(_), false) => Test::Similar,
        (Predicate::Similar(_), true) => Test::Dissimilar,
        (Predicate::Before(order), false) if order.or_equal => Test::AtMost,
        (Predicate::Before(order), true) if order.or_equal => Test::NotAtMost,
        (Predicate::Before(_), false) => Test::Less,
        (Predicate::Before(_), true) => Test::NotLess,
        (Predicate::Rare(_), false) => Test::Rare,
        (Predicate::Rare(_), true) => Test::NotRare,
        (Predicate::Weighs { .. }, _) => return None,
    })
}

impl Reading {
    fn of(
        laceplus_similarity::Reading { measure, value, threshold, distance, passed }: laceplus_similarity::Reading,
    ) -> Reading {
        Reading { measure: measure.to_owned(), score: value, threshold, distance, passed }
    }
}
