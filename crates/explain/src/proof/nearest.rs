//! The rule that comes closest to merging a pair, by a bounded search through the rows around the pair.

use std::ops::ControlFlow::Continue;

use laceplus_eval::{Compared, Match, Requirement};
use laceplus_model::{Body, Budget, Halt, Head, Node, Place, Row, Term, Value, sets, written};
use laceplus_store::{Content, Database, State, TableColumn};

/// The most rows that are tried for one atom.
const ROWS: usize = 200;
/// The most rows that are looked at for one clause and order of the pair.
const EFFORT: usize = 2_000_000;
/// Judging a choice of rows costs about as much as looking at this many.
const JUDGING: usize = 200;
/// The most values of one set that are scored.
const VALUES: usize = 32;

/// The rule that comes closest.
pub struct Nearest<'a> {
    /// The rule.
    pub rule: usize,
    /// The head of the clause.
    pub head: Head,
    /// Its body.
    pub body: &'a Body,
    /// A row for each atom, or [`Row::NONE`] where none fits.
    pub rows: Vec<Row>,
}

/// The two values that come closest to meeting a literal.
pub struct Closest {
    pub values: (Value, Value),
    /// By how much they fall short: from 0, when they meet it, to 1.
    pub shortfall: f64,
}

/// The closest values of a literal that is not negated, if both its sides have any.
pub fn closest(
    db: &Database,
    Compared { predicate, sides: [left, right], .. }: &Compared,
) -> Option<Closest> {
    if let Some(values) = predicate.pairs(db, left, right).next() {
        return Some(Closest { values, shortfall: 0.0 });
    }
    let judge = |(a, b)| {
        let failed = predicate.readings(db, a, b).into_iter().filter(|reading| !reading.passed);
        let gaps = failed.filter_map(|r| Some((r.value? - r.threshold).abs() / r.value?.max(1.0)));
        Closest { values: (a, b), shortfall: gaps.fold(1.0, f64::min).max(f64::MIN_POSITIVE) }
    };
    let pairs = left.iter().take(VALUES).flat_map(|&a| right.iter().take(VALUES).map(move |&b| (a, b)));
    pairs.map(judge).min_by(|a, b| a.shortfall.total_cmp(&b.shortfall))
}

/// How far some rows are from matching a rule's body. A literal that nearly holds counts about a half.
fn distance(found: Match) -> f64 {
    let (mut gaps, mut failures) = (0.0, 0.0);
    _ = found.walk::<()>(&[], |requirement| {
        match &requirement {
            Requirement::Compared(compared) => {
                let short = closest(found.db, compared).filter(|closest| closest.shortfall > 0.0);
                gaps += short.map_or(0.0, |closest| (1.0 + closest.shortfall) / 2.0);
            }
            Requirement::Scored { test, .. } if !found.meets(&requirement) => {
                let short = written((test.threshold - found.total(test)).max(1));
                gaps += (1.0 + short / (1.0 + short)) / 2.0;
            }
            _ if found.meets(&requirement) => {}
            _ => failures += 1.0,
        }
        Continue(())
    });
    gaps + failures
}

/// What the rows chosen so far give a variable.
enum Join {
    Class(Node),
    Values(Vec<Value>),
}

struct Search<'a, 's> {
    db: &'a Database,
    state: &'a State,
    body: &'a Body,
    /// The rows chosen so far.
    rows: Vec<Row>,
    clause: (usize, Head),
    /// Where each of the pair must stand, with a member of its class.
    pins: Vec<(Place, Node)>,
    done: Vec<bool>,
    effort: usize,
    best: &'s mut Option<(f64, Nearest<'a>)>,
}

impl Search<'_, '_> {
    fn found(&self) -> Match<'_> {
        Match { db: self.db, state: self.state, body: self.body, rows: &self.rows }
    }

    /// The rows that have a member of a node's class at a place, its own first.
    fn rows_of(&self, place: Place, node: Node) -> impl Iterator<Item = Row> + '_ {
        let Search { db, state, body, .. } = *self;
        let positions = state.members(node).flat_map(move |member| db.positions(member));
        positions.filter(move |at| at.is_in(TableColumn::of(body, place))).map(|at| at.row)
    }

    /// The next atom with the rows to try: those of the pair first, then those that join.
    fn next(&mut self) -> Option<(usize, Vec<Row>)> {
        let Search { db, state, body, .. } = *self;
        if let Some(&(place, node)) = self.pins.iter().find(|pin| !self.done[pin.0.atom]) {
            let others = || self.pins.iter().filter(|pin| pin.0.atom == place.atom);
            let stands = |row: Row, &(place, node): &(Place, Node)| {
                Some(db.column(body, place).node(row)).is_some_and(|at| at.is_some() && state.same(at, node))
            };
            let rows = self.rows_of(place, node).filter(|&row| others().all(|pin| stands(row, pin)));
            return Some((place.atom, rows.take(ROWS).collect()));
        }
        // Joins on objects go first, as an index gives their rows.
        let (found, mut joins) = (self.found(), Vec::new());
        _ = found.walk::<()>(&[], |requirement| {
            let (variable, join) = match requirement {
                Requirement::OneClass { variable, first } if found.meets(&requirement) => {
                    (variable, Join::Class(state.root(first)))
                }
                Requirement::Shared { variable, h } if !h.is_empty() => {
                    (variable, Join::Values(h.into_owned()))
                }
                _ => return Continue(()),
            };
            let place = body.variables[variable].places.iter().find(|place| !self.done[place.atom]);
            joins.extend(place.map(|&place| (place, join)));
            Continue(())
        });
        let Some((place, join)) =
            joins.into_iter().min_by_key(|(place, join)| (matches!(join, Join::Values(_)), *place))
        else {
            let atom = self.done.iter().position(|done| !done)?;
            return Some((
                atom,
                db.tables[body.atoms[atom].table].all_rows().take(EFFORT / JUDGING).collect(),
            ));
        };
        let h = match join {
            Join::Class(root) => return Some((place.atom, self.rows_of(place, root).take(ROWS).collect())),
            Join::Values(h) => h,
        };
        let column = db.column(body, place);
        self.effort += column.data.len();
        let rows = column.data.ids().filter(|&row| sets::overlap(column.values(row, state), &h));
        Some((place.atom, rows.take(ROWS).collect()))
    }

    /// Its depth is the number of atoms. More rows never bring a body nearer, which bounds the search.
    fn run(&mut self, absent: usize) {
        let distance = distance(self.found()) + absent as f64;
        if self.best.as_ref().is_some_and(|best| best.0 <= distance) {
            return;
        }
        let Some((atom, rows)) = self.next() else {
            if self.rows.iter().any(|&row| row.is_some()) {
                let (rule, head) = self.clause;
                *self.best =
                    Some((distance, Nearest { rule, head, body: self.body, rows: self.rows.clone() }));
            }
            return;
        };
        self.done[atom] = true;
        if rows.is_empty() {
            // A missing row fails all that is asked of it.
            let terms = &self.body.atoms[atom].terms;
            self.run(absent + terms.iter().filter(|term| **term != Term::Any).count().max(1));
        }
        for row in rows {
            self.rows[atom] = row;
            self.effort += JUDGING;
            self.run(absent);
            if self.effort > EFFORT {
                break;
            }
        }
        (self.done[atom], self.rows[atom]) = (false, Row::NONE);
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
                    Content::Cells(first) => (first..first.plus(column.data.len() as u32)).contains(&member),
                    Content::Fixed => false,
                })
            };
            if !places.iter().zip(pair).all(|(places, node)| fits(places[0], node)) {
                continue;
            }
            let pins = places.iter().zip(pair).flat_map(|(all, node)| all.iter().map(move |&p| (p, node)));
            let rows = vec![Row::NONE; body.atoms.len()];
            let done = vec![false; body.atoms.len()];
            Search {
                db,
                state,
                body,
                rows,
                clause: (rule, head),
                pins: pins.collect(),
                done,
                effort: 0,
                best: &mut best,
            }
            .run(0);
        }
    }
    Ok(best.map(|best| best.1))
}
