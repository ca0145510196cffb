//! Turns the engine's numbers into names, values and scores.

use std::collections::BTreeMap;

use laceplus_model::{Body, Comparison, Head, Literal, NONE, Node, Operand, Place, Term, Value};
use laceplus_store::Database;
use laceplus_syntax::print_literal;
use rayon::prelude::*;

use crate::proof::{Cause, Forest, Goal, Link, Nearest, Support, violated};
use crate::{Breach, Evidence, Field, Finding, Premise, Reading, Row, Side, Step, StepKind, Test};

pub(crate) struct Teller<'a> {
    db: &'a Database,
    spellings: BTreeMap<Value, &'a str>,
}

/// A body with its rows, of which some may be [`NONE`].
#[derive(Clone, Copy)]
struct Scene<'a> {
    body: &'a Body,
    rows: &'a [u32],
    head: Option<Head>,
}

impl Scene<'_> {
    /// Whether a variable's places are worth a sentence when they agree. Those of a merged object are not.
    fn tells(&self, z: usize) -> bool {
        self.body.variables[z].places.len() > 1
            && !matches!(self.head, Some(Head::Objects(x, y)) if z == x || z == y)
    }
}

impl<'a> Teller<'a> {
    pub fn new(db: &'a Database) -> Teller<'a> {
        Teller { db, spellings: db.spellings().into_iter().collect() }
    }

    pub fn names(&self, (a, b): (Node, Node)) -> [String; 2] {
        [self.db.name(a), self.db.name(b)]
    }

    fn value(&self, value: Value) -> String {
        self.spellings.get(&value).copied().unwrap_or(self.db.values.get(value)).to_owned()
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
                let scene = Scene { body: &clause.body, rows, head: Some(clause.head) };
                let evidence = self.evidence(&rule.name, scene, forest, forest.support_of(link, at));
                (if rule.hard { StepKind::Hard } else { StepKind::Soft }, evidence)
            }
        };
        Step { number: at + 1, pair: self.names(link.pair), kind, made, evidence }
    }

    /// A breach. It has findings and premises if the forest brings it about.
    pub fn breach(&self, forest: &Forest, goal: &Goal) -> Breach {
        let support = forest.support_for(goal);
        let (source, pair) = match goal {
            Goal::Violation(found) => {
                let scene = Scene { body: violated(self.db, found), rows: &found.rows, head: None };
                let name = &self.db.spec.denials[found.denial].name;
                return Breach { rejected: None, evidence: self.evidence(name, scene, forest, support) };
            }
            Goal::Rejected(at) => (self.db.decisions[*at].origin.clone(), self.db.decisions[*at].pair),
            Goal::Merge(a, b) => (String::new(), (*a, *b)),
        };
        let premises = support.map(|support| self.premises(forest, &support)).unwrap_or_default();
        Breach {
            rejected: Some(self.names(pair)),
            evidence: Evidence { source, premises, ..Evidence::default() },
        }
    }

    /// A breach with its rows alone.
    pub fn bare_breach(&self, goal: &Goal) -> Breach {
        let mut breach = self.breach(&Forest::new(self.db, []), goal);
        breach.evidence.findings.clear();
        breach
    }

    fn premises(&self, forest: &Forest, support: &Support) -> Vec<Premise> {
        let premises = support.needs.iter().map(|need| Premise {
            pair: self.names(need.pair),
            value: need.value.map(|value| self.value(value)),
            steps: forest.path(need.pair).into_iter().flatten().map(|at| at + 1).collect(),
        });
        premises.collect()
    }

    fn evidence(&self, source: &str, scene: Scene, forest: &Forest, support: Option<Support>) -> Evidence {
        let mut evidence =
            Evidence { source: source.to_owned(), rows: self.rows(scene), ..Evidence::default() };
        let Some(support) = support else { return evidence };
        for (z, variable) in scene.body.variables.iter().enumerate().filter(|(z, _)| scene.tells(*z)) {
            let sides = variable.places.iter().map(|&place| self.side(scene, place, &[support.members[z]]));
            let sides: Vec<Side> = sides.collect();
            // Where different objects meet, a premise says so.
            if sides.iter().all(|side| side.values == sides[0].values) {
                evidence.findings.push(finding(Test::Same, true, &variable.name, sides));
            }
        }
        for (literal, similar) in scene.body.literals.iter().zip(&support.similar) {
            let member = |operand: &Operand, other| match operand {
                Operand::Variable(z) => support.members[*z],
                Operand::Constant(text) => self.db.constant_beside(scene.body, other, text),
            };
            if let Comparison::Similar(_, u, v)
            | Comparison::Dissimilar(_, u, v)
            | Comparison::Different(u, v) = &literal.comparison
            {
                let values = similar.unwrap_or_else(|| (member(u, v), member(v, u)));
                evidence.findings.extend(self.comparison(scene, literal, values, true));
            }
        }
        Evidence { premises: self.premises(forest, &support), ..evidence }
    }

    /// A rule that does not match, with what holds and what fails.
    pub fn nearest(&self, Nearest { rule, head, attempt }: &Nearest) -> Evidence {
        let (db, body) = (self.db, attempt.body);
        let scene = Scene { body, rows: &attempt.rows, head: Some(*head) };
        let side = |place: Place| self.side(scene, place, &attempt.set(place));
        let mut findings = Vec::new();
        for (z, variable) in body.variables.iter().enumerate() {
            let (Some(h), places) = (attempt.h(z), attempt.places(z)) else { continue };
            if h.is_empty() {
                findings.push(finding(
                    Test::Same,
                    false,
                    &variable.name,
                    places.into_iter().map(side).collect(),
                ));
            } else if scene.tells(z) && places.len() > 1 {
                let sides = places.into_iter().map(|place| self.side(scene, place, &h[..1]));
                findings.push(finding(Test::Same, true, &variable.name, sides.collect()));
            }
        }
        for place in attempt.unmet_constants() {
            if let Term::Constant(text) = &body.atoms[place.atom].terms[place.column] {
                let wanted = Side { place: None, values: vec![text.clone()], object: false };
                findings.push(finding(Test::Same, false, text, vec![side(place), wanted]));
            }
        }
        for literal in &body.literals {
            if let Some((shortfall, values)) = attempt.closest(&literal.comparison) {
                findings.extend(self.comparison(scene, literal, values, shortfall == 0.0));
            }
        }
        for (at, atom) in body.atoms.iter().enumerate().filter(|(at, _)| attempt.rows[*at] == NONE) {
            let joined =
                (0..body.variables.len()).filter(|&z| body.variables[z].places.iter().any(|p| p.atom == at));
            let sides = joined.filter_map(|z| attempt.places(z).first().copied()).map(side);
            let written = db.spec.text.get(atom.span.clone()).unwrap_or_default();
            let written = written.split_whitespace().collect::<Vec<_>>().join(" ");
            findings.push(finding(Test::Row, false, &written, sides.collect()));
        }
        let source = db.spec.rules[*rule].name.clone();
        Evidence { source, rows: self.rows(scene), findings, premises: Vec::new() }
    }

    fn rows(&self, Scene { body, rows, head }: Scene) -> Vec<Row> {
        let db = self.db;
        let atoms = body.atoms.iter().zip(rows).enumerate().filter(|(_, (_, row))| **row != NONE);
        let rows = atoms.map(|(atom, (written, &row))| {
            let merged = |place| matches!(head, Some(Head::Cells(s, t)) if s == place || t == place);
            let asked =
                |&column: &usize| written.terms[column] != Term::Any || merged(Place { atom, column });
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
    fn side(&self, scene: Scene, place: Place, values: &[u32]) -> Side {
        let (db, row, table) = (self.db, scene.rows[place.atom], scene.body.atoms[place.atom].table);
        let column = db.column(scene.body, place);
        let object = column.holds_objects();
        let values = values.iter().map(|&v| if object { db.name(column.node(row)) } else { self.value(v) });
        let name =
            format!("{}.{}", db.row_name(table, row), db.spec.tables[table].columns[place.column].name);
        Side { place: Some(name), values: values.collect(), object }
    }

    fn comparison(
        &self,
        scene: Scene,
        literal: &Literal,
        (a, b): (u32, u32),
        holds: bool,
    ) -> Option<Finding> {
        let (test, similarity, u, v) = match &literal.comparison {
            Comparison::Similar(s, u, v) => (Test::Similar, Some(*s), u, v),
            Comparison::Dissimilar(s, u, v) => (Test::Dissimilar, Some(*s), u, v),
            Comparison::Different(u, v) => (Test::Different, None, u, v),
            Comparison::DifferentRows(..) => return None,
        };
        let side = |operand: &Operand, value: u32| match operand {
            Operand::Variable(z) => {
                let place =
                    scene.body.variables[*z].places.iter().find(|place| scene.rows[place.atom] != NONE);
                place.map(|&place| self.side(scene, place, &[value]))
            }
            Operand::Constant(text) => Some(Side { place: None, values: vec![text.clone()], object: false }),
        };
        let readings = similarity.into_iter().flat_map(|s| self.db.similarities[s].readings(a, b));
        let scores = readings.map(|reading| Reading {
            measure: reading.measure.to_owned(),
            score: reading.value,
            threshold: reading.threshold,
            distance: reading.distance,
            passed: reading.passed,
        });
        let (literal, sides) =
            (print_literal(literal, scene.body, &self.db.spec), vec![side(u, a)?, side(v, b)?]);
        Some(Finding { test, holds, literal, sides, scores: scores.collect() })
    }
}

fn finding(test: Test, holds: bool, literal: &str, sides: Vec<Side>) -> Finding {
    Finding { test, holds, literal: literal.to_owned(), sides, scores: Vec::new() }
}
