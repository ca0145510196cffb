//! A body as ASP literals: the paper's q̂.
//!
//! Every atom gets its own row and object variables. An object join becomes `eqO`. A value join
//! becomes one variable in `val` at each place, so equal values in unmerged cells join too.

use laceplus_eval::{Form, Predicate};
use laceplus_model::{self as model, Atom, Body, Comparison, Operand, Place, ScoreTest};
use laceplus_store::{Content, Database};

use crate::names::{Names, Predicates, ranks};
use crate::program::{Literal, Term, atom, symbol};
use crate::scores::weight;

pub struct Translation<'a> {
    db: &'a Database,
    body: &'a Body,
    predicates: &'a Predicates,
    names: Names,
    /// The variable of each atom's row.
    pub rows: Vec<Term>,
    /// For an object variable, the object at its first place; for a value variable, a member of its h.
    pub variables: Vec<Term>,
    /// Everything but `!=` on sets and `not`, in parts that belong together.
    pub positive: Vec<Vec<Literal>>,
}

impl<'a> Translation<'a> {
    /// The variables in `outputs` stand for the same member in every similarity, as an answer's do.
    pub fn new(db: &'a Database, predicates: &'a Predicates, body: &'a Body, outputs: &[usize]) -> Self {
        let mut names = Names::default();
        let variables: Vec<Term> =
            body.variables.iter().map(|variable| names.variable(&variable.name)).collect();
        let row = |(atom, at): (&model::Atom, usize)| {
            names.variable(&atom.name.clone().unwrap_or(format!("Row{at}")))
        };
        let rows = body.atoms.iter().zip(1..).map(row).collect();
        let mut this = Translation { db, body, predicates, names, rows, variables, positive: Vec::new() };
        (0..body.atoms.len()).for_each(|atom| this.table_atom(atom));

        let mut spent = vec![false; body.variables.len()];
        for literal in &body.literals {
            let mut part = Vec::new();
            match Form::of(&literal.comparison) {
                form if form.is_negated() => {}
                Form::Scored(test) => part = this.reaches(test),
                Form::Sets { predicate, operands, .. } => {
                    // Each literal picks its own members; the first takes the join's.
                    let take = |z: usize| outputs.contains(&z) || !std::mem::replace(&mut spent[z], true);
                    this.relate(predicate, operands, take, &mut part);
                }
                Form::DifferentRows([s, t]) => {
                    part.push(Literal::Unequal(this.rows[s].clone(), this.rows[t].clone()))
                }
                Form::Empty { place, negated } => {
                    let Atom { table, terms, .. } = &body.atoms[place.atom];
                    let cells =
                        (0..terms.len()).map(|at| symbol(if at == place.column { "missing" } else { "_" }));
                    let row = atom(
                        &predicates.tables[*table],
                        [this.rows[place.atom].clone()].into_iter().chain(cells),
                    );
                    part.push(if negated { Literal::Not(row) } else { Literal::Is(row) });
                }
            }
            this.positive.push(part);
        }
        this
    }

    fn table_atom(&mut self, number: usize) {
        let written = &self.body.atoms[number];
        let (mut arguments, mut joins) = (vec![self.rows[number].clone()], Vec::new());
        for (column, term) in written.terms.iter().enumerate() {
            let place = Place { atom: number, column };
            let is_object = self.db.column(self.body, place).holds_objects();
            let mut argument = symbol("_");
            match term {
                model::Term::Any => {}
                model::Term::Variable(z) if is_object => {
                    let (variable, first) = (&self.body.variables[*z], self.variables[*z].clone());
                    if variable.places[0] == place {
                        joins.extend((variable.places.len() == 1).then(|| atom("obj", [first.clone()])));
                        argument = first;
                    } else {
                        argument = self.names.variable(&variable.name);
                        joins.push(atom("eqO", [first, argument.clone()]));
                    }
                }
                model::Term::Variable(z) => joins.push(self.val(place, self.variables[*z].clone())),
                model::Term::Constant(text) if is_object => {
                    argument = self.names.variable(&self.db.spec.tables[written.table].columns[column].name);
                    joins.push(atom("eqO", [argument.clone(), self.constant(place, text)]));
                }
                model::Term::Constant(text) => joins.push(self.val(place, self.constant(place, text))),
            }
            arguments.push(argument);
        }
        let row = atom(&self.predicates.tables[written.table], arguments);
        self.positive.push([row].into_iter().chain(joins).map(Literal::Is).collect());
    }

    /// The row and column number of a cell.
    pub fn cell(&self, place: Place) -> [Term; 2] {
        [self.rows[place.atom].clone(), Term::Number(place.column + 1)]
    }

    fn val(&self, place: Place, value: Term) -> crate::program::Atom {
        atom("val", self.cell(place).into_iter().chain([value]))
    }

    /// A constant as the column at a place would hold it.
    fn constant(&self, place: Place, text: &str) -> Term {
        let column = self.db.column(self.body, place);
        Term::Text(match column.content {
            Content::Objects(entity) => format!("{}:{text}", self.db.spec.entities[entity]),
            _ => laceplus_data::canonical(text, column.kind),
        })
    }

    /// A new variable, named after `name`.
    pub fn fresh(&mut self, name: &str) -> Term {
        self.names.variable(name)
    }

    /// Any member of an operand's h, with the literals that say so added to `part`.
    fn member(&mut self, operand: &Operand, other: &Operand, part: &mut Vec<Literal>) -> Term {
        let variables = &self.body.variables;
        match (operand, other) {
            (Operand::Variable(z), _) if variables[*z].object => self.variables[*z].clone(),
            (Operand::Variable(z), _) => {
                let member = self.fresh(&variables[*z].name);
                part.extend(
                    variables[*z].places.iter().map(|&place| Literal::Is(self.val(place, member.clone()))),
                );
                member
            }
            (Operand::Constant(text), Operand::Variable(z)) => self.constant(variables[*z].places[0], text),
            (Operand::Constant(text), Operand::Constant(_)) => Term::Text(text.clone()),
        }
    }

    /// Adds the literals that say that a predicate relates members of two h's. A variable that passes `take`
    /// stands for its own member.
    fn relate(
        &mut self,
        predicate: Predicate,
        [u, v]: [&Operand; 2],
        mut take: impl FnMut(usize) -> bool,
        part: &mut Vec<Literal>,
    ) {
        let mut side = |this: &mut Self, operand: &Operand, other: &Operand| match operand {
            Operand::Variable(z) if take(*z) => this.variables[*z].clone(),
            _ => this.member(operand, other, part),
        };
        let left = side(self, u, v);
        let tests = match predicate {
            Predicate::Rare(frequency) => {
                vec![Literal::Is(atom(&self.predicates.frequencies[frequency as usize], [left]))]
            }
            // No body has these as a literal of this kind.
            Predicate::Equal | Predicate::Weighs { .. } => Vec::new(),
            Predicate::Similar(s) => {
                vec![Literal::Is(atom(&self.predicates.similarities[s as usize], [left, side(self, v, u)]))]
            }
            Predicate::Before(order) => {
                let (right, [low, high]) = (side(self, v, u), ["Low", "High"].map(|name| self.fresh(name)));
                let rank =
                    |value: Term, rank: &Term| Literal::Is(atom(ranks(order.scale), [value, rank.clone()]));
                vec![rank(left, &low), rank(right, &high), Literal::Compared(low, order.sign(), high)]
            }
        };
        part.extend(tests);
    }

    /// The literals that say that a score reaches its threshold.
    fn reaches(&mut self, test: &ScoreTest) -> Vec<Literal> {
        let rows = test.atoms.map(|atom| self.rows[atom].clone());
        let Some(average) = test.average else {
            return vec![Literal::Is(atom(
                &self.predicates.scores[test.score].reaches,
                rows.into_iter().chain([weight(test.least())]),
            ))];
        };
        let group = self.fresh("Group");
        rows.map(|row| Literal::Is(atom(&self.predicates.averages[average], [row, group.clone()]))).into()
    }

    /// The literals that hold when a `!=` or `not` fails: the two h's share a member, or have related ones.
    pub fn refutation(&mut self, comparison: &Comparison) -> Option<Vec<Literal>> {
        let (variables, mut part) = (&self.body.variables, Vec::new());
        let is_object = |operand: &Operand| matches!(operand, Operand::Variable(z) if variables[*z].object);
        match comparison {
            Comparison::Different(u, v) if is_object(u) || is_object(v) => {
                let sides = [self.member(u, v, &mut part), self.member(v, u, &mut part)];
                let home = |side: &Operand| {
                    if let Operand::Variable(z) = side { Some(variables[*z].places[0].atom) } else { None }
                };
                for atom in laceplus_model::sets::sorted([u, v].into_iter().filter_map(home)) {
                    part.push(self.positive[atom][0].clone());
                }
                part.push(Literal::Is(atom("eqO", sides)));
            }
            Comparison::Different(u, Operand::Variable(z))
            | Comparison::Different(Operand::Variable(z), u) => {
                let member = self.member(u, &Operand::Variable(*z), &mut part);
                part.extend(
                    variables[*z].places.iter().map(|&place| Literal::Is(self.val(place, member.clone()))),
                );
            }
            Comparison::Different(u, v) => (u == v).then_some(())?,
            _ => match Form::of(comparison) {
                Form::Sets { predicate, negated: true, operands } => {
                    self.relate(predicate, operands, |_| false, &mut part)
                }
                Form::Scored(test) if test.negated => part = self.reaches(test),
                _ => return None,
            },
        }
        Some(part)
    }
}
