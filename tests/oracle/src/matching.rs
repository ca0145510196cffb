//! What rules, denials and queries match in one state.

use std::collections::BTreeSet;

use crate::model::{
    Body, Denial, Forbidden, Head, Literal, MAX_VARIABLES, Model, Output, Pair, Query, Rule, Set, Term,
    members, symbol_of,
};
use crate::state::State;

/// h(z) for each variable z of a body.
type Assignment = [Set; MAX_VARIABLES];

/// The database that a state induces, in which each position holds a set.
pub struct Induced<'a> {
    model: &'a Model,
    /// For each thing, the contents of its class.
    sets: Vec<Set>,
}

impl<'a> Induced<'a> {
    pub fn new(model: &'a Model, state: &State) -> Self {
        let mut of_class = vec![0; model.things.len()];
        for (index, thing) in model.things.iter().enumerate() {
            of_class[state.class(index)] |= thing.content;
        }
        Self { model, sets: (0..of_class.len()).map(|thing| of_class[state.class(thing)]).collect() }
    }

    /// The pairs of two different things that are answers of a rule's body on some of these tuples.
    pub fn pairs(&self, rule: &Rule, tuples: &[Vec<usize>]) -> BTreeSet<Pair> {
        let mut classes = BTreeSet::new();
        let mut pairs = Vec::new();
        for rows in tuples {
            let Some(h) = self.assign(&rule.body, rows) else { continue };
            if !rule.body.choices.iter().any(|literals| self.satisfies(h, literals, rows)) {
                continue;
            }
            match rule.head {
                // In a rule, a literal on objects holds for all members of a class or for none.
                Head::Objects(x, y) => drop(classes.insert((h[x], h[y]))),
                Head::Cells(s, t) => {
                    let cell = |(atom, column): (usize, usize)| self.model.rows[rows[atom]].things[column];
                    pairs.extend(cell(s).zip(cell(t)));
                }
            }
        }
        for (left, right) in classes {
            pairs.extend(self.objects(left).flat_map(|a| self.objects(right).map(move |b| (a, b))));
        }
        pairs.into_iter().filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b))).collect()
    }

    /// The ways in which these rows violate a denial: a way is a choice of literals or a listed column.
    pub fn violations(&self, denial: &Denial, rows: &[usize]) -> Vec<usize> {
        let both = |column: usize| (self.at(rows[0], column), self.at(rows[1], column));
        let agree = |column: usize| both(column).0 & both(column).1 != 0;
        match &denial.forbids {
            Forbidden::Body(body) => match self.assign(body, rows) {
                Some(h) => positions(&body.choices, |literals| self.satisfies(h, literals, rows)),
                None => vec![],
            },
            Forbidden::Dependency { left, right } => {
                positions(right, |&column| left.iter().all(|&key| agree(key)) && differ(both(column)))
            }
            Forbidden::Repeat(columns) => positions(columns, |&(table, column)| {
                self.model.rows[rows[0]].table == table && rows[0] != rows[1] && agree(column)
            }),
        }
    }

    /// An answer puts one member in the place of each head variable, and the body must match with it.
    pub fn answers(&self, query: &Query) -> BTreeSet<Vec<&'a str>> {
        let mut answers = BTreeSet::new();
        for rows in &query.tuples {
            let mut narrowed = Vec::from_iter(self.assign(&query.body, rows));
            for output in &query.outputs {
                if let Output::Variable(z) = *output {
                    narrowed = narrowed.into_iter().flat_map(|h| narrow(h, z)).collect();
                }
            }
            for h in narrowed {
                if query.body.choices.iter().any(|literals| self.satisfies(h, literals, rows)) {
                    let text = |output: &Output| match *output {
                        Output::Variable(z) => self.model.symbols[symbol_of(h[z])].as_str(),
                        Output::Row(atom) => self.model.rows[rows[atom]].name.as_str(),
                    };
                    answers.insert(query.outputs.iter().map(text).collect());
                }
            }
        }
        answers
    }

    fn at(&self, row: usize, column: usize) -> Set {
        self.model.rows[row].things[column].map_or(0, |thing| self.sets[thing])
    }

    fn objects(&self, set: Set) -> impl Iterator<Item = usize> {
        let things = &self.model.things;
        (0..things.len()).filter(move |&thing| things[thing].object && things[thing].content & set != 0)
    }

    /// Matches the table atoms. A variable with one place may be left empty: the literals and heads that
    /// write it a second time each ask for a member, so a variable written once constrains nothing.
    fn assign(&self, body: &Body, rows: &[usize]) -> Option<Assignment> {
        let mut h = [0; MAX_VARIABLES];
        let mut placed = [false; MAX_VARIABLES];
        for (atom, &row) in body.atoms.iter().zip(rows) {
            for &(column, term) in &atom.terms {
                let set = self.at(row, column);
                match term {
                    Term::Constant(constant) if constant & set == 0 => return None,
                    Term::Constant(_) => {}
                    Term::Variable(z) if !placed[z] => (h[z], placed[z]) = (set, true),
                    Term::Variable(z) if h[z] & set == 0 => return None,
                    Term::Variable(z) => h[z] &= set,
                }
            }
        }
        Some(h)
    }

    fn satisfies(&self, mut h: Assignment, literals: &[Literal], rows: &[usize]) -> bool {
        // Variables that `=` makes one have one h, however long the chain between them.
        for _ in literals.iter().filter(|literal| matches!(literal, Literal::Equal(..))) {
            for literal in literals {
                if let Literal::Equal(u, v) = *literal {
                    (h[u], h[v]) = (h[u] & h[v], h[u] & h[v]);
                }
            }
        }
        let set = |term| match term {
            Term::Variable(z) => h[z],
            Term::Constant(constant) => constant,
        };
        let similar = |similarity: usize, u, v| {
            members(set(u)).any(|member| self.model.similar[similarity][symbol_of(member)] & set(v) != 0)
        };
        literals.iter().all(|literal| match *literal {
            Literal::Similar(similarity, u, v) => similar(similarity, u, v),
            Literal::Dissimilar(similarity, u, v) => set(u) != 0 && set(v) != 0 && !similar(similarity, u, v),
            Literal::Different(u, v) => differ((set(u), set(v))),
            Literal::DifferentRows(s, t) => rows[s] != rows[t],
            Literal::Present(z) => set(z) != 0,
            Literal::Equal(u, _) => h[u] != 0,
        })
    }
}

/// `!=`: a missing cell differs from nothing.
fn differ((u, v): (Set, Set)) -> bool {
    u != 0 && v != 0 && u & v == 0
}

/// `h` with each member of h(z) in turn as the only one.
fn narrow(mut h: Assignment, z: usize) -> impl Iterator<Item = Assignment> {
    members(h[z]).map(move |member| {
        h[z] = member;
        h
    })
}

fn positions<T>(items: &[T], keep: impl Fn(&T) -> bool) -> Vec<usize> {
    (0..items.len()).filter(|&index| keep(&items[index])).collect()
}
