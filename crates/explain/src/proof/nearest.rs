//! The rule that comes closest to merging a pair, by a bounded search through the rows around the pair.

use std::borrow::Cow;

use laceplus_eval::Match;
use laceplus_model::{Body, Budget, Comparison, Halt, Head, NONE, Node, Operand, Place, Term, Value, sets};
use laceplus_store::{Content, Database, State};

/// The most rows that are tried for one atom.
const ROWS: usize = 200;
/// The most rows that are looked at for one clause and order of the pair.
const EFFORT: usize = 2_000_000;
/// Judging a choice of rows costs about as much as looking at this many.
const JUDGING: usize = 200;
/// The most values of one set that are scored.
const VALUES: usize = 32;

/// A choice of rows for a body that need not match.
#[derive(Clone)]
pub struct Attempt<'a> {
    pub(super) db: &'a Database,
    pub(super) state: &'a State,
    /// The body.
    pub body: &'a Body,
    /// A row for each atom, or [`NONE`] where none fits.
    pub rows: Vec<u32>,
}

/// The rule that comes closest.
pub struct Nearest<'a> {
    /// The rule.
    pub rule: usize,
    /// The head of the clause.
    pub head: Head,
    /// Its body with the rows.
    pub attempt: Attempt<'a>,
}

impl<'a> Attempt<'a> {
    /// With no rows yet.
    pub(super) fn new(db: &'a Database, state: &'a State, body: &'a Body) -> Self {
        Attempt { db, state, body, rows: vec![NONE; body.atoms.len()] }
    }

    /// The number of variables and constants that the chosen rows fail.
    pub(super) fn failures(&self) -> usize {
        let empty = (0..self.body.variables.len()).filter(|&z| self.h(z).is_some_and(|h| h.is_empty()));
        empty.count() + self.unmet_constants().len()
    }

    /// The set at a place that has a row. For an object that is its class's root.
    pub fn set(&self, place: Place) -> Cow<'a, [u32]> {
        let (column, row) = (self.db.column(self.body, place), self.rows[place.atom]);
        if !column.holds_objects() {
            return column.values(row, self.state).into();
        }
        Some(column.key(row, self.state)).filter(|&root| root != NONE).into_iter().collect()
    }

    /// The places of a variable that have a row.
    pub fn places(&self, z: usize) -> Vec<Place> {
        self.body.variables[z].places.iter().copied().filter(|place| self.rows[place.atom] != NONE).collect()
    }

    /// What those places share, if there are any.
    pub fn h(&self, z: usize) -> Option<Vec<u32>> {
        let all: Vec<_> = self.places(z).into_iter().map(|place| self.set(place)).collect();
        (!all.is_empty()).then(|| sets::intersection(all.iter().map(|set| &set[..])).into_owned())
    }

    /// The places with a row whose constant they lack.
    pub fn unmet_constants(&self) -> Vec<Place> {
        let found = Match { db: self.db, state: self.state, body: self.body, rows: &self.rows };
        let unmet = found.constants().filter(|&(p, c)| self.rows[p.atom] != NONE && !found.contains(p, c));
        unmet.map(|(place, _)| place).collect()
    }

    /// For a similarity whose sides both have values: the closest two, and by how much they fall short,
    /// from 0 when they are similar to 1.
    pub fn closest(&self, comparison: &Comparison) -> Option<(f64, (Value, Value))> {
        let Comparison::Similar(s, u, v) = comparison else { return None };
        let side = |operand: &Operand, other| match operand {
            Operand::Variable(z) => self.h(*z),
            Operand::Constant(text) => Some(vec![self.db.constant_beside(self.body, other, text)]),
        };
        let (left, right, prepared) = (side(u, v)?, side(v, u)?, &self.db.similarities[*s]);
        let pairs = |most| {
            let right = &right;
            left.iter().take(most).flat_map(move |&a| right.iter().take(most).map(move |&b| (a, b)))
        };
        if let Some(pair) = pairs(usize::MAX).find(|&(a, b)| prepared.holds(a, b)) {
            return Some((0.0, pair));
        }
        let shortfall = |(a, b)| {
            let failed = prepared.readings(a, b).into_iter().filter(|reading| !reading.passed);
            let gaps = failed.filter_map(|r| Some((r.value? - r.threshold).abs() / r.value?.max(1.0)));
            (gaps.fold(1.0, f64::min).max(f64::MIN_POSITIVE), (a, b))
        };
        pairs(VALUES).map(shortfall).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// How far the chosen rows are from matching. A similarity that nearly holds counts about a half.
    fn distance(&self) -> f64 {
        let gaps = self.body.literals.iter().filter_map(|literal| self.closest(&literal.comparison));
        let gaps: f64 = gaps.filter(|gap| gap.0 > 0.0).map(|gap| (1.0 + gap.0) / 2.0).sum();
        gaps + self.failures() as f64
    }
}

struct Search<'a, 's> {
    attempt: Attempt<'a>,
    clause: (usize, Head),
    /// Where each of the pair must stand, with a member of its class.
    pins: Vec<(Place, Node)>,
    done: Vec<bool>,
    effort: usize,
    best: &'s mut Option<(f64, Nearest<'a>)>,
}

impl Search<'_, '_> {
    /// The rows that have a member of a node's class at a place, its own first.
    fn rows_of(&self, place: Place, node: Node) -> impl Iterator<Item = u32> + '_ {
        let Attempt { db, state, body, .. } = self.attempt;
        let places = state.members(node).flat_map(move |member| db.places(member));
        places.filter(move |&(t, c, _)| (t, c) == (body.atoms[place.atom].table, place.column)).map(|p| p.2)
    }

    /// The next atom with the rows to try: those of the pair first, then those that join.
    fn next(&mut self) -> Option<(usize, Vec<u32>)> {
        let Attempt { db, state, body, .. } = self.attempt;
        if let Some(&(place, node)) = self.pins.iter().find(|pin| !self.done[pin.0.atom]) {
            let others = || self.pins.iter().filter(|pin| pin.0.atom == place.atom);
            let stands = |row: u32, &(place, node): &(Place, Node)| {
                Some(db.column(body, place).node(row)).is_some_and(|at| at != NONE && state.same(at, node))
            };
            let rows = self.rows_of(place, node).filter(|&row| others().all(|pin| stands(row, pin)));
            return Some((place.atom, rows.take(ROWS).collect()));
        }
        let joins = (0..body.variables.len()).filter_map(|z| {
            let place = *body.variables[z].places.iter().find(|place| !self.done[place.atom])?;
            Some((!body.variables[z].object, place, self.attempt.h(z).filter(|h| !h.is_empty())?))
        });
        let Some((is_value, place, h)) = joins.min() else {
            let atom = self.done.iter().position(|done| !done)?;
            return Some((
                atom,
                (0..db.tables[body.atoms[atom].table].rows).take(EFFORT / JUDGING).collect(),
            ));
        };
        if !is_value {
            return Some((place.atom, self.rows_of(place, h[0]).take(ROWS).collect()));
        }
        let column = db.column(body, place);
        self.effort += column.data.len();
        let rows = (0..column.data.len() as u32).filter(|&row| sets::overlap(column.values(row, state), &h));
        Some((place.atom, rows.take(ROWS).collect()))
    }

    /// Its depth is the number of atoms. More rows never bring a body nearer, which bounds the search.
    fn run(&mut self, absent: usize) {
        let distance = self.attempt.distance() + absent as f64;
        if self.best.as_ref().is_some_and(|best| best.0 <= distance) {
            return;
        }
        let Some((atom, rows)) = self.next() else {
            if self.attempt.rows.iter().any(|&row| row != NONE) {
                let (rule, head) = self.clause;
                *self.best = Some((distance, Nearest { rule, head, attempt: self.attempt.clone() }));
            }
            return;
        };
        self.done[atom] = true;
        if rows.is_empty() {
            // A missing row fails all that is asked of it.
            let terms = &self.attempt.body.atoms[atom].terms;
            self.run(absent + terms.iter().filter(|term| **term != Term::Any).count().max(1));
        }
        for row in rows {
            self.attempt.rows[atom] = row;
            self.effort += JUDGING;
            self.run(absent);
            if self.effort > EFFORT {
                break;
            }
        }
        (self.done[atom], self.attempt.rows[atom]) = (false, NONE);
    }
}

/// The nearest that the search gets to a match across two classes. `None` if no rule is about them.
pub fn nearest<'a>(
    db: &'a Database,
    state: &'a State,
    (a, b): (Node, Node),
    budget: &Budget,
) -> Result<Option<Nearest<'a>>, Halt> {
    let mut best = None;
    for (rule, definition) in db.spec.rules.iter().enumerate() {
        for (clause, pair) in definition.clauses.iter().flat_map(|c| [(c, [a, b]), (c, [b, a])]) {
            budget.check()?;
            let (body, head) = (&clause.body, clause.head);
            let places = match head {
                Head::Objects(x, y) => [x, y].map(|z| body.variables[z].places.clone()),
                Head::Cells(s, t) => [vec![s], vec![t]],
            };
            let fits = |place: Place, node: Node| {
                let column = db.column(body, place);
                state.members(node).any(|member| match column.content {
                    Content::Objects(entity) => db.objects_of(entity).contains(&member),
                    Content::Cells(first) => (first..first + column.data.len() as u32).contains(&member),
                    Content::Fixed => false,
                })
            };
            if !places.iter().zip(pair).all(|(places, node)| fits(places[0], node)) {
                continue;
            }
            let pins = places.iter().zip(pair).flat_map(|(all, node)| all.iter().map(move |&p| (p, node)));
            let attempt = Attempt::new(db, state, body);
            let done = vec![false; body.atoms.len()];
            Search { attempt, clause: (rule, head), pins: pins.collect(), done, effort: 0, best: &mut best }
                .run(0);
        }
    }
    Ok(best.map(|best| best.1))
}
