//! Π_Sol: the normal logic program whose stable models are the solutions.

use laceplus_eval::{Form, Predicate};
use laceplus_model::{
    Body, Budget, Clause, ColumnKind, Frequency, Halt, Head, Output, Rule, Scale, Span, Spec,
};
use laceplus_store::Database;
use laceplus_syntax::print_body;

use crate::body::Translation;
use crate::facts::{self, decision_atom};
use crate::names::{Predicates, ranks};
use crate::program::{Literal, Program, Term, atom, symbol};
use crate::{Criterion, scores};

/// What the stable models are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Models {
    /// The solutions.
    #[default]
    Solutions,
    /// The lower bound alone: there are no soft rules or denials.
    Lower,
    /// The upper bound alone: every rule is hard and there are no denials.
    Upper,
}

/// Which program to write for a whole specification.
#[derive(Clone, Copy, Default)]
pub struct Whole {
    /// What its models are.
    pub models: Models,
    /// Whether to leave out the rows, the similar pairs and the decisions.
    pub without_facts: bool,
    /// Whether to add `eq/2`, which the searches read.
    pub searched: bool,
    /// A preference to add.
    pub criterion: Criterion,
    /// A query whose answers to add, as `goal(answer(…))` over `object/1`, `value/1` and `row/1`.
    pub query: Option<usize>,
}

impl Whole {
    /// The bodies of the rules, the denials and its query.
    fn bodies(self, spec: &Spec) -> Vec<&Body> {
        let rules = spec.rules.iter().flat_map(|rule| &rule.clauses).map(|clause| &clause.body);
        let asked = self
            .query
            .iter()
            .flat_map(|&query| &spec.queries[query].selections)
            .map(|selection| &selection.body);
        rules.chain(spec.denials.iter().flat_map(|denial| &denial.bodies)).chain(asked).collect()
    }

    /// Writes the program.
    pub fn translate(self, db: &Database, budget: &Budget) -> Result<Program, Halt> {
        let mut writer =
            Writer { db, whole: self, predicates: Predicates::new(&db.spec), program: Program::default() };
        writer.program.comment(&format!(
            "Pi_Sol for {}. Its stable models are the solutions, one for one.\n\
             An object is \"entity:id\", a row is \"Table#number\", and a cell is a row and a column number.",
            std::path::Path::new(&db.spec.name).file_name().unwrap_or_default().display()
        ));
        writer.tables();
        writer.tests();
        let bodies = self.bodies(&db.spec);
        scores::rules(db, &writer.predicates, &bodies, &mut writer.program);
        writer.program.section("Classes");
        writer.program.include(include_str!("../asp/equivalence.lp"));
        writer.program.include(include_str!("../asp/choice.lp"));
        writer.rules();
        let tolerated = if self.models == Models::Solutions { writer.denials() } else { Vec::new() };
        if let Some(query) = self.query {
            writer.query(query);
        }
        let Writer { predicates, mut program, .. } = writer;
        program.section("Output");
        program.include(include_str!("../asp/show.lp"));
        if self.searched {
            program.include(include_str!("../asp/pairs.lp"));
        }
        self.criterion.add_to(&mut program);
        if !self.without_facts {
            facts::rows(db, &predicates, &mut program, budget)?;
            facts::similarities(db, &predicates, &bodies, &mut program, budget)?;
            scores::facts(db, &predicates, &bodies, &mut program, budget)?;
            facts::tests(db, &predicates, &mut program);
            facts::tolerated(db, &tolerated, &mut program, budget)?;
            if !db.decisions.is_empty() {
                program.section("Decisions");
            }
            for decision in &db.decisions {
                match (decision_atom(db, decision.pair), decision.accept) {
                    (merged, true) => program.fact(&merged),
                    (merged, false) if self.models == Models::Solutions => {
                        program.rule(None, &[vec![Literal::Is(merged)]])
                    }
                    _ => {}
                }
            }
        }
        Ok(program)
    }
}

struct Writer<'a> {
    db: &'a Database,
    whole: Whole,
    predicates: Predicates,
    program: Program,
}

impl Writer<'_> {
    /// Puts a statement's source above its translation.
    fn source(&mut self, span: &Span) {
        self.program.blank_line();
        self.program.comment(self.db.spec.text.get(span.clone()).unwrap_or_default());
    }

    /// Names one of a statement's several bodies.
    fn expansion(&mut self, body: &Body, among: usize) {
        if among > 1 {
            self.program.comment(&format!("  case: {}", print_body(body, &self.db.spec)));
        }
    }

    fn tables(&mut self) {
        let spec = &self.db.spec;
        self.program.section("Tables");
        self.program.comment(
            "obj/1 holds the objects, valpos/2 the value cells, and proj(T,I,V) the value V of cell I in row T.\n\
             An empty cell is the constant `missing`, which is neither an object nor a value.",
        );
        for (number, table) in spec.tables.iter().enumerate() {
            self.source(&table.span);
            let (predicate, width) = (&self.predicates.tables[number], table.columns.len());
            self.program.defined(predicate, width + 1);
            for (at, column) in table.columns.iter().enumerate() {
                let row = |row: &str, cell: &str| {
                    let cells = (0..width).map(|other| symbol(if other == at { cell } else { "_" }));
                    Literal::Is(atom(predicate, [symbol(row)].into_iter().chain(cells)))
                };
                let filled = |cell: &str| Literal::Unequal(symbol(cell), symbol("missing"));
                if let ColumnKind::Object { .. } = column.kind {
                    self.program.rule(Some(&atom("obj", [symbol("X")])), &[vec![row("_", "X"), filled("X")]]);
                    continue;
                }
                let (t, i) = (symbol("T"), Term::Number(at + 1));
                self.program.rule(Some(&atom("valpos", [t.clone(), i.clone()])), &[vec![row("T", "_")]]);
                self.program
                    .rule(Some(&atom("proj", [t, i, symbol("V")])), &[vec![row("T", "V"), filled("V")]]);
            }
        }
        if !spec.similarities.is_empty() {
            self.program.section("Similarities");
        }
        for (number, similarity) in spec.similarities.iter().enumerate() {
            self.source(&similarity.span);
            let related =
                |a: &str, b: &str| atom(&self.predicates.similarities[number], [symbol(a), symbol(b)]);
            self.program.rule(Some(&related("W", "V")), &[vec![Literal::Is(related("V", "W"))]]);
        }
    }

    /// Declares the predicates of `<` and `frequency`, which only facts define.
    fn tests(&mut self) {
        let spec = &self.db.spec;
        let orders = |scale: &Scale| {
            let is_on = |form| matches!(form, Form::Sets { predicate: Predicate::Before(order), .. } if order.scale == *scale);
            spec.bodies().flat_map(Form::all).any(is_on)
        };
        let scales: Vec<Scale> = Scale::ALL.into_iter().filter(orders).collect();
        if !scales.is_empty() || !spec.frequencies.is_empty() {
            self.program.section("Order and frequency");
        }
        for name in scales.into_iter().map(ranks) {
            self.program.comment(&format!(
                "{name}(V,R): the value V comes at place R, and equal ones share a place."
            ));
            self.program.defined(name, 2);
        }
        for (Frequency { columns, most }, name) in spec.frequencies.iter().zip(&self.predicates.frequencies) {
            let named = |&(table, column): &(usize, usize)| {
                format!("{}.{}", spec.tables[table].name, spec.tables[table].columns[column].name)
            };
            let columns = columns.iter().map(named).collect::<Vec<_>>().join(", nor of ");
            self.program
                .comment(&format!("{name}(V): V is the own value of no more than {most} rows of {columns}."));
            self.program.defined(name, 1);
        }
    }

    fn rules(&mut self) {
        let rules = &self.db.spec.rules;
        if !rules.is_empty() {
            self.program.section("Rules");
        }
        for (number, rule) in rules.iter().enumerate() {
            if rule.hard || self.whole.models != Models::Lower {
                self.source(&rule.span);
                rule.clauses.iter().for_each(|clause| self.clause(number, rule, clause));
            }
        }
    }

    fn clause(&mut self, number: usize, rule: &Rule, clause: &Clause) {
        self.expansion(&clause.body, rule.clauses.len());
        let body = Translation::new(self.db, &self.predicates, &clause.body, &[]);
        let derived = if rule.hard || self.whole.models == Models::Upper { "eq" } else { "active" };
        let (sort, arguments, pair) = match clause.head {
            Head::Objects(x, y) => {
                let pair = [x, y].map(|z| body.variables[z].clone());
                ("O", pair.to_vec(), pair)
            }
            Head::Cells(a, b) => {
                let pair = [a, b].map(|place| Term::Function("", body.cell(place).into()));
                ("V", [body.cell(a), body.cell(b)].concat(), pair)
            }
        };
        self.program.rule(Some(&atom(&format!("{derived}{sort}"), arguments)), &body.positive);
        if self.whole.criterion.counts_active_pairs() {
            let answer = atom(&format!("answer{sort}"), [Term::Number(number)].into_iter().chain(pair));
            self.program.rule(Some(&answer), &body.positive);
        }
    }

    /// Returns, for each denial and body, the predicate of its tolerated matches.
    fn denials(&mut self) -> Vec<Vec<String>> {
        let denials = &self.db.spec.denials;
        if !denials.is_empty() {
            self.program.section("Denials");
        }
        let translated = denials.iter().map(|denial| {
            self.source(&denial.span);
            let bodies = denial.bodies.iter().map(|body| {
                self.expansion(body, denial.bodies.len());
                self.denial(&denial.name, body)
            });
            bodies.collect()
        });
        translated.collect()
    }

    /// `!=` and `not` are derived for the matched rows and then negated, as the sets can grow.
    fn denial(&mut self, name: &str, body: &Body) -> String {
        let names = &mut self.predicates.names;
        let (matched, tolerated) = (names.predicate("match", name), names.predicate("tolerated", name));
        let repairs = body.literals.iter().filter_map(|literal| {
            let prefix = match Some(Form::of(&literal.comparison)).filter(|form| form.is_negated())? {
                Form::Sets { predicate: Predicate::Equal, .. } => "shared",
                Form::Sets { predicate: Predicate::Before(_), .. } => "ordered",
                Form::Sets { predicate: Predicate::Rare(_), .. } => "rare",
                _ => "alike",
            };
            Some((&literal.comparison, names.predicate(prefix, name)))
        });
        let repairs: Vec<_> = repairs.collect();
        let mut translation = Translation::new(self.db, &self.predicates, body, &[]);
        let rows = translation.rows.clone();
        let of_rows = |predicate: &str| atom(predicate, rows.clone());
        let mut constraint = translation.positive.clone();
        if !repairs.is_empty() {
            self.program.rule(Some(&of_rows(&matched)), &constraint);
            constraint = vec![vec![Literal::Is(of_rows(&matched))]];
        }
        for (comparison, predicate) in repairs {
            if let Some(refutation) = translation.refutation(comparison) {
                self.program
                    .rule(Some(&of_rows(&predicate)), &[vec![Literal::Is(of_rows(&matched))], refutation]);
                constraint.push(vec![Literal::Not(of_rows(&predicate))]);
            }
        }
        if self.db.tolerate {
            self.program.defined(&tolerated, rows.len());
            constraint.push(vec![Literal::Not(of_rows(&tolerated))]);
        }
        self.program.rule(None, &constraint);
        tolerated
    }

    fn query(&mut self, query: usize) {
        let query = &self.db.spec.queries[query];
        self.program.section("Query");
        self.source(&query.span);
        for selection in &query.selections {
            let outputs = selection
                .outputs
                .iter()
                .filter_map(|o| if let Output::Variable(z) = o { Some(*z) } else { None });
            let outputs = laceplus_model::sets::sorted(outputs);
            let mut body = Translation::new(self.db, &self.predicates, &selection.body, &outputs);
            // An object answer is any member of the class.
            for &z in outputs.iter().filter(|&&z| selection.body.variables[z].object) {
                let member = body.fresh(&selection.body.variables[z].name);
                let first = std::mem::replace(&mut body.variables[z], member.clone());
                body.positive.push(vec![Literal::Is(atom("eqO", [first, member]))]);
            }
            let field = |output: &Output| match *output {
                Output::Row(atom) => Term::Function("row", vec![body.rows[atom].clone()]),
                Output::Variable(z) => {
                    let sort = if selection.body.variables[z].object { "object" } else { "value" };
                    Term::Function(sort, vec![body.variables[z].clone()])
                }
            };
            let answer = Term::Function("answer", selection.outputs.iter().map(field).collect());
            self.program.rule(Some(&atom("goal", [answer])), &body.positive);
        }
    }
}
