//! What rules, denials and queries match in one state.

use std::collections::BTreeSet;

use crate::model::{
    Body, Literal, MAX_VARIABLES, Match, Model, Output, Place, Query, Set, Term, members, symbol_of,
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

    pub fn holds(&self, found: Match) -> bool {
        self.arises(found) && !self.repairs(found)
    }

    /// Whether all of a match holds that merging never ends. Of `!=` and `not`, that is that both sides
    /// have a value. A rule or a query has no other part.
    pub fn arises(&self, found: Match) -> bool {
        let (h, joined) = self.assign(found);
        joined && self.satisfies(h, found)
    }

    /// Whether the sides of a `!=` share a member, or those of a `not` are similar. Merging never ends that.
    pub fn repairs(&self, found: Match) -> bool {
        let h = equate(self.assign(found).0, found.body);
        found.body.literals.iter().any(|literal| match *literal {
            Literal::Different(u, v) => set(&h, u) & set(&h, v) != 0,
            Literal::Dissimilar(similarity, u, v) => self.similar(similarity, set(&h, u), set(&h, v)),
            Literal::Scored { score, atoms, least, negated: true } => {
                self.total(score, atoms, found) >= least
            }
            Literal::Rare(z, most, true) => self.has_rare(found.body, z, set(&h, z), most),
            _ => false,
        })
    }

    /// The mean strength of a match's similarities, each on its best two members, or 1 if it has none. A match
    /// that tests scores has their sum instead, above all of those.
    pub fn score(&self, found: Match) -> f64 {
        let totals = found.body.literals.iter().filter_map(|literal| match *literal {
            Literal::Scored { score, atoms, .. } => Some(self.total(score, atoms, found)),
            Literal::Grouped(average, atoms) => {
                let (model, rows) = (self.model, atoms.map(|atom| found.rows[atom]));
                Some(
                    model
                        .own_items(model.averages[average].score, rows, |row, column| model.own(row, column)),
                )
            }
            _ => None,
        });
        if let Some(total) = totals.reduce(|a, b| a + b) {
            return (total + (1 << 31)) as f64 / 1e6;
        }
        let h = equate(self.assign(found).0, found.body);
        let (mut total, mut count) = (0.0, 0.0);
        for literal in &found.body.literals {
            if let Literal::Similar(similarity, u, v) = *literal
                && !self.model.is_order[similarity]
            {
                let strength = |a, b| self.model.strength[similarity][symbol_of(a)][symbol_of(b)];
                let all = members(set(&h, u)).flat_map(|a| members(set(&h, v)).map(move |b| strength(a, b)));
                total += all.fold(0.0, f64::max);
                count += 1.0;
            }
        }
        if count == 0.0 { 1.0 } else { total / count }
    }

    /// Every tuple of rows on which a body arises.
    pub fn tuples(&self, body: &Body) -> Vec<Vec<usize>> {
        let mut tuples = vec![vec![]];
        for atom in &body.atoms {
            let mut longer = vec![];
            for mut rows in tuples {
                for row in (0..self.model.rows.len()).filter(|&row| self.model.rows[row].table == atom.table)
                {
                    rows.push(row);
                    let found = Match { body, rows: &rows };
                    if if rows.len() < body.atoms.len() { self.assign(found).1 } else { self.arises(found) } {
                        longer.push(rows.clone());
                    }
                    rows.pop();
                }
            }
            tuples = longer;
        }
        tuples
    }

    /// An answer puts one member in the place of each head variable, and the body must match with it.
    pub fn answers(&self, statements: &[Query]) -> BTreeSet<Vec<String>> {
        let mut answers = BTreeSet::new();
        for query in statements {
            for found in query.bodies.iter().flat_map(Body::matches).filter(|&found| self.arises(found)) {
                let mut narrowed = vec![self.assign(found).0];
                for output in &query.outputs {
                    if let Output::Variable(z) = *output {
                        narrowed = narrowed.into_iter().flat_map(|h| narrow(h, z)).collect();
                    }
                }
                for h in narrowed.into_iter().filter(|&h| self.satisfies(h, found)) {
                    let text = |output: &Output| match *output {
                        Output::Variable(z) => self.model.symbols[symbol_of(h[z])].clone(),
                        Output::Row(atom) => self.model.rows[found.rows[atom]].name.clone(),
                    };
                    answers.insert(query.outputs.iter().map(text).collect());
                }
            }
        }
        answers
    }

    /// The intersections over the atoms that have a row, and whether those atoms match. A variable with one
    /// place may be left empty: the literals and heads that write it a second time each ask for a member, so
    /// a variable written once constrains nothing.
    fn assign(&self, found: Match) -> (Assignment, bool) {
        let (mut h, mut placed, mut joined) = ([0; MAX_VARIABLES], [false; MAX_VARIABLES], true);
        for (atom, &row) in found.body.atoms.iter().zip(found.rows) {
            for &(column, term) in &atom.terms {
                let set = self.model.rows[row].things[column].map_or(0, |thing| self.sets[thing]);
                match term {
                    Term::Constant(constant) => joined &= constant & set != 0,
                    Term::Variable(z) if !placed[z] => (h[z], placed[z]) = (set, true),
                    Term::Variable(z) => {
                        h[z] &= set;
                        joined &= h[z] != 0;
                    }
                }
            }
        }
        (h, joined)
    }

    /// The part of [`Induced::arises`] that the literals ask.
    fn satisfies(&self, h: Assignment, found: Match) -> bool {
        let h = equate(h, found.body);
        found.body.literals.iter().all(|literal| match *literal {
            Literal::Similar(similarity, u, v) => self.similar(similarity, set(&h, u), set(&h, v)),
            Literal::Dissimilar(_, u, v) | Literal::Different(u, v) => set(&h, u) != 0 && set(&h, v) != 0,
            Literal::DifferentRows(s, t) => found.rows[s] != found.rows[t],
            Literal::Present(z) | Literal::Rare(z, _, true) => set(&h, z) != 0,
            Literal::Scored { score, atoms, least, negated } => {
                negated || self.total(score, atoms, found) >= least
            }
            Literal::Grouped(average, atoms) => {
                let [a, b] = atoms.map(|atom| self.model.averages[average].groups[found.rows[atom]]);
                a.is_some() && a == b
            }
            Literal::Equal(u, _) => h[u] != 0,
            Literal::Rare(z, most, false) => self.has_rare(found.body, z, set(&h, z), most),
            Literal::Empty(z, negated) => found
                .body
                .places(z)
                .into_iter()
                .all(|(atom, column)| (self.model.own(found.rows[atom], column) != 0) == negated),
        })
    }

    /// The score of two atoms' rows.
    fn total(&self, score: usize, atoms: [usize; 2], found: Match) -> i64 {
        let set = |row: usize, column: usize| {
            self.model.rows[row].things[column].map_or(0, |thing| self.sets[thing])
        };
        self.model.total(score, atoms.map(|atom| found.rows[atom]), set)
    }

    /// Whether at most so many rows of each of a variable's columns start with some one member.
    fn has_rare(&self, body: &Body, variable: Term, h: Set, most: usize) -> bool {
        let count = |member: Set, (atom, column): Place| {
            let rows = (0..self.model.rows.len())
                .filter(|&row| self.model.rows[row].table == body.atoms[atom].table);
            rows.filter(|&row| self.model.own(row, column) & member != 0).count()
        };
        members(h).any(|member| body.places(variable).into_iter().all(|place| count(member, place) <= most))
    }

    fn similar(&self, similarity: usize, left: Set, right: Set) -> bool {
        members(left).any(|member| self.model.similar[similarity][symbol_of(member)] & right != 0)
    }
}

fn set(h: &Assignment, term: Term) -> Set {
    match term {
        Term::Variable(z) => h[z],
        Term::Constant(constant) => constant,
    }
}

/// Variables that `=` makes one have one h, however long the chain between them.
fn equate(mut h: Assignment, body: &Body) -> Assignment {
    for _ in body.literals.iter().filter(|literal| matches!(literal, Literal::Equal(..))) {
        for literal in &body.literals {
            if let Literal::Equal(u, v) = *literal {
                (h[u], h[v]) = (h[u] & h[v], h[u] & h[v]);
            }
        }
    }
    h
}

/// `h` with each member of h(z) in turn as the only one.
fn narrow(mut h: Assignment, z: usize) -> impl Iterator<Item = Assignment> {
    members(h[z]).map(move |member| {
        h[z] = member;
        h
    })
}
