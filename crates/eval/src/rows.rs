//! The definition of a match, for one tuple of rows.
//!
//! [`Match::walk`] shows an observer each thing that a body requires of the rows. Whether they match,
//! what a ground instance waits for, how near a rule comes and what a proof rests on are its observers.

use std::borrow::Cow;
use std::ops::ControlFlow::{self, Break, Continue};

use laceplus_model::{Body, Key, Node, Operand, Place, Row, ScoreTest, Term, Value, sets};
use laceplus_store::{Content, Database, Position, State, TableColumn};

use crate::{Form, Predicate};

/// As much of a state as a match can depend on.
pub trait StateView {
    /// Whether two objects are in one class.
    fn same(&self, a: Node, b: Node) -> bool;

    /// The set that a mergeable cell holds, sorted.
    fn cell_values(&self, cell: Node) -> &[Value];

    /// For a position in a row that the database lacks, its object or mergeable cell and its set.
    #[inline]
    fn added(&self, _at: Position) -> Option<(Node, &[Value])> {
        None
    }
}

impl StateView for State {
    #[inline]
    fn same(&self, a: Node, b: Node) -> bool {
        State::same(self, a, b)
    }

    #[inline]
    fn cell_values(&self, cell: Node) -> &[Value] {
        State::cell_values(self, cell)
    }
}

/// A body with a row for each atom, in a state.
pub struct Match<'a, S = State> {
    /// The data.
    pub db: &'a Database,
    /// The state.
    pub state: &'a S,
    /// The body.
    pub body: &'a Body,
    /// A row for each atom. Nothing is required of an atom whose row is [`Row::NONE`].
    pub rows: &'a [Row],
}

impl<S> Clone for Match<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Match<'_, S> {}

/// A variable replaced by a constant, as a query's answer replaces it.
#[derive(Clone, Copy)]
pub struct Binding {
    /// The variable.
    pub variable: usize,
    /// Its object or value.
    pub member: Key,
}

impl Binding {
    /// What some bindings replace a variable by.
    #[inline]
    pub fn of(bindings: &[Binding], variable: usize) -> Option<Key> {
        bindings.iter().find(|binding| binding.variable == variable).map(|binding| binding.member)
    }
}

/// One thing that a body requires of its rows.
pub enum Requirement<'a> {
    /// The objects at a variable's places are in one class.
    OneClass {
        /// The variable.
        variable: usize,
        /// The object at its first place.
        first: Node,
    },
    /// The sets at a variable's places share a value.
    Shared {
        /// The variable.
        variable: usize,
        /// All that they share.
        h: Cow<'a, [Value]>,
    },
    /// The object at a place is in the class of a constant.
    Object {
        /// The place.
        place: Place,
        /// The constant, or [`Node::NONE`] for an id that the data lacks.
        constant: Node,
    },
    /// The set at a place holds a constant.
    Value {
        /// The place.
        place: Place,
        /// The constant.
        constant: Value,
    },
    /// A predicate relates two sets of values, or does not.
    Compared(Compared<'a>),
    /// Two objects are in different classes.
    Apart {
        /// The number of the literal.
        literal: usize,
        /// The objects. An id that the data lacks is [`Node::NONE`].
        objects: [Node; 2],
    },
    /// Two atoms have different rows.
    DifferentRows([usize; 2]),
    /// A score reaches its threshold, or does not.
    Scored {
        /// The number of the literal.
        literal: usize,
        /// The test.
        test: &'a ScoreTest,
    },
    /// A row's own cell is missing, or is not.
    Empty {
        /// The number of the literal.
        literal: usize,
        /// The cell.
        place: Place,
        /// Whether it must be filled.
        negated: bool,
    },
}

/// A literal on values, with the h of its two sides.
pub struct Compared<'a> {
    /// Its number.
    pub literal: usize,
    /// What it compares by.
    pub predicate: Predicate,
    /// Whether the predicate must relate no two members.
    pub negated: bool,
    /// The sides as written.
    pub operands: [&'a Operand; 2],
    /// The h of each.
    pub sides: [Cow<'a, [Value]>; 2],
}

impl Requirement<'_> {
    /// Whether a further merge can make it fail. It can only make the others hold.
    pub fn is_negated(&self) -> bool {
        matches!(
            self,
            Requirement::Apart { .. }
                | Requirement::Compared(Compared { negated: true, .. })
                | Requirement::Scored { test: ScoreTest { negated: true, .. }, .. }
        )
    }
}

impl<'a, S: StateView> Match<'a, S> {
    /// Whether the body matches.
    pub fn holds(&self) -> bool {
        self.all(|requirement| self.meets(requirement))
    }

    /// Whether its `!=` and `not` hold, which is all that further merges can end.
    #[inline]
    pub fn is_unrepaired(&self) -> bool {
        self.literals(true).all(|requirement| self.meets(&requirement))
    }

    /// The mean strength of its similarities in millionths, each at its best pair of values; or else its
    /// [scores](Match::scored_evidence).
    pub fn score(&self) -> u32 {
        if let Some(evidence) = self.scored_evidence() {
            return evidence;
        }
        let strengths = self.literals(false).filter_map(|requirement| {
            let Requirement::Compared(Compared { predicate, sides: [left, right], .. }) = requirement else {
                return None;
            };
            predicate.is_graded().then_some(())?;
            let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| predicate.normal(a, b)));
            Some(pairs.map(|(a, b)| predicate.strength(self.db, a, b) as f32).fold(0.0, f32::max))
        });
        let (total, count) =
            strengths.fold((0.0, 0), |(total, count), strength| (total + strength, count + 1));
        mean_score(total, count)
    }

    /// What the literals that are negated require, or else the others.
    #[inline]
    pub fn literals(&self, negated: bool) -> impl Iterator<Item = Requirement<'a>> + use<'a, S> {
        let (found, forms) = (*self, Form::all(self.body).enumerate());
        forms
            .filter(move |(_, form)| form.is_negated() == negated)
            .filter_map(move |(at, _)| found.literal(at, &[]))
    }

    /// Whether every requirement passes a test.
    #[inline]
    pub fn all(&self, mut test: impl FnMut(&Requirement<'a>) -> bool) -> bool {
        self.walk(&[], |requirement| if test(&requirement) { Continue(()) } else { Break(()) }).is_continue()
    }

    /// Shows an observer each requirement that the rows given so far decide, until it breaks off: the
    /// variables, then the constants, then the literals in the order written.
    ///
    /// The outcome is the observer's to ask of [`Match::meets`], as comparing sets can be costly.
    #[inline]
    pub fn walk<B>(
        &self,
        bindings: &[Binding],
        mut observer: impl FnMut(Requirement<'a>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        for (variable, written) in self.body.variables.iter().enumerate() {
            if let Some(member) = Binding::of(bindings, variable) {
                self.places(variable).try_for_each(|place| observer(self.constant(place, member)))?;
            } else if written.object {
                self.object(variable)
                    .into_iter()
                    .try_for_each(|first| observer(Requirement::OneClass { variable, first }))?;
            } else if let Some(h) = self.h(variable) {
                observer(Requirement::Shared { variable, h })?;
            }
        }
        for (atom, written) in
            self.body.atoms.iter().enumerate().filter(|(atom, _)| self.rows[*atom].is_some())
        {
            for (column, term) in written.terms.iter().enumerate() {
                let (place, Term::Constant(text)) = (Place { atom, column }, term) else { continue };
                observer(self.constant(place, self.db.constant_in(self.db.column(self.body, place), text)))?;
            }
        }
        (0..self.body.literals.len())
            .filter_map(|literal| self.literal(literal, bindings))
            .try_for_each(observer)
    }

    /// Whether one of the walk's requirements is met.
    #[inline]
    pub fn meets(&self, requirement: &Requirement) -> bool {
        let same = |a: Node, b: Node| a.is_some() && b.is_some() && self.state.same(a, b);
        match *requirement {
            Requirement::OneClass { variable, first } => {
                self.places(variable).all(|place| same(first, self.node(place)))
            }
            Requirement::Shared { ref h, .. } => !h.is_empty(),
            Requirement::Object { place, constant } => same(self.node(place), constant),
            Requirement::Value { place, constant } => self.values(place).binary_search(&constant).is_ok(),
            Requirement::Compared(Compared { predicate, negated, sides: [ref left, ref right], .. }) => {
                predicate.holds(self.db, left, right) != negated
            }
            Requirement::Apart { objects: [a, b], .. } => !same(a, b),
            Requirement::Scored { test, .. } => self.reaches(test) != test.negated,
            Requirement::Empty { place, negated, .. } => {
                self.db.column(self.body, place).data[self.rows[place.atom]].is_none() != negated
            }
            Requirement::DifferentRows([s, t]) => {
                (self.body.atoms[s].table, self.rows[s]) != (self.body.atoms[t].table, self.rows[t])
            }
        }
    }

    /// What a literal requires, once both its sides have a row.
    #[inline]
    pub fn literal(&self, literal: usize, bindings: &[Binding]) -> Option<Requirement<'a>> {
        let (predicate, negated, operands @ [u, v]) = match Form::of(&self.body.literals[literal].comparison)
        {
            Form::Sets { predicate, negated, operands } => (predicate, negated, operands),
            Form::Scored(test) => {
                let is_bound = test.atoms.iter().all(|&atom| self.rows[atom].is_some());
                return is_bound.then_some(Requirement::Scored { literal, test });
            }
            Form::Empty { place, negated } => {
                return self.rows[place.atom].is_some().then_some(Requirement::Empty {
                    literal,
                    place,
                    negated,
                });
            }
            Form::DifferentRows(atoms) => {
                return atoms
                    .iter()
                    .all(|&atom| self.rows[atom].is_some())
                    .then_some(Requirement::DifferentRows(atoms));
            }
        };
        if operands.iter().any(|side| matches!(side, Operand::Variable(z) if self.body.variables[*z].object))
        {
            let object = |operand: &Operand, other| match operand {
                Operand::Variable(z) => Binding::of(bindings, *z).map(Key::node).or_else(|| self.object(*z)),
                Operand::Constant(text) => Some(self.db.constant_beside(self.body, other, text).node()),
            };
            return Some(Requirement::Apart { literal, objects: [object(u, v)?, object(v, u)?] });
        }
        let lone = |constant: Key| Cow::Owned(vec![constant.value()]);
        let h = |operand: &Operand, other| match operand {
            Operand::Variable(z) => Binding::of(bindings, *z).map(lone).or_else(|| self.h(*z)),
            Operand::Constant(text) => Some(lone(self.db.constant_beside(self.body, other, text))),
        };
        Some(Requirement::Compared(Compared {
            literal,
            predicate,
            negated,
            operands,
            sides: [h(u, v)?, h(v, u)?],
        }))
    }

    #[inline]
    fn constant(&self, place: Place, constant: Key) -> Requirement<'a> {
        match self.db.column(self.body, place).holds_objects() {
            true => Requirement::Object { place, constant: constant.node() },
            false => Requirement::Value { place, constant: constant.value() },
        }
    }

    /// The places of a variable that have a row.
    #[inline]
    pub fn places(&self, variable: usize) -> impl Iterator<Item = Place> + use<'a, S> {
        let rows = self.rows;
        self.body.variables[variable].places.iter().copied().filter(move |place| rows[place.atom].is_some())
    }

    /// The object at the first of those, for an object variable.
    #[inline]
    pub fn object(&self, variable: usize) -> Option<Node> {
        self.places(variable).next().map(|place| self.node(place))
    }

    /// What their sets share, for a value variable that has any.
    #[inline]
    pub fn h(&self, variable: usize) -> Option<Cow<'a, [Value]>> {
        if let [place] = self.body.variables[variable].places[..] {
            return self.rows[place.atom].is_some().then(|| Cow::Borrowed(self.values(place)));
        }
        let mut places = self.places(variable).peekable();
        places.peek().is_some().then(|| sets::intersection(places.map(|place| self.values(place))))
    }

    /// The object or mergeable cell at a place, or [`Node::NONE`].
    #[inline]
    pub fn node(&self, place: Place) -> Node {
        match self.added(place) {
            Some((node, _)) => node,
            None => self.db.column(self.body, place).node(self.rows[place.atom]),
        }
    }

    #[inline]
    fn added(&self, place: Place) -> Option<(Node, &'a [Value])> {
        self.state.added(TableColumn::of(self.body, place).at(self.rows[place.atom]))
    }

    /// The set at a value place.
    #[inline]
    pub fn values(&self, place: Place) -> &'a [Value] {
        if let Some((_, values)) = self.added(place) {
            return values;
        }
        let (column, row) = (self.db.column(self.body, place), self.rows[place.atom]);
        match column.content {
            Content::Cells(_) => self.state.cell_values(column.node(row)),
            _ => column.data[row].lone_value(),
        }
    }
}

/// A match's score, from the summed strength of some literals.
#[inline]
pub fn mean_score(total: f32, literals: u16) -> u32 {
    (if literals == 0 { 1.0 } else { total / f32::from(literals) } * 1e6) as u32
}

/// The objects and mergeable cells at the places that a body asks about.
pub fn asked_nodes<'a>(db: &'a Database, body: &'a Body, rows: &'a [Row]) -> impl Iterator<Item = Node> + 'a {
    let places = body.atoms.iter().enumerate().flat_map(|(atom, written)| {
        let asked = written.terms.iter().enumerate().filter(|(_, term)| **term != Term::Any);
        asked.map(move |(column, _)| Place { atom, column })
    });
    let scored = body.score_tests().flat_map(|(_, test)| test.places(&db.spec)).flatten();
    places.chain(scored).filter_map(|place| db.column(body, place).node(rows[place.atom]).some())
}
