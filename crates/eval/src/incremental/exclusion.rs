//! From one refused merge to all the classes that would be refused alike.
//!
//! Say that merging a class with a partner violates a denial, and that the match has exactly one place
//! in the partner. Put any other row there that is the same to the denial but for its object and for
//! the values which only `!=` and `not` read. The match then holds for the merge with that row's class
//! too, unless one of those literals fails. So a search among many partners need only look at the
//! classes that have no such row, and at those whose values are equal or similar to the refused class's.

use laceplus_model::{Body, Key, Node, Operand, Place, Row, Value};
use smallvec::SmallVec;

use super::watch::Watch;
use super::{Incremental, Setting, Violated};
use crate::relation::{Slot, States};
use crate::{Compared, Form, Match, Predicate, Requirement};

/// An object's place in the body of a denial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DenialPlace {
    watch: usize,
    place: Place,
}

/// That a class has a row at a place, with all about the row that can make it match there.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    /// The place.
    pub at: DenialPlace,
    keys: SmallVec<[Key; 4]>,
}

/// A row with more values than this at one column has no profile, as an index takes an entry for each.
const MOST_VALUES: usize = 64;

/// A class's signature, with what its row holds under the upper bound at each column that only `!=` and
/// `not` read: its values, or the root of its class.
pub struct Profile {
    /// The signature.
    pub signature: Signature,
    /// Each such column, with what stands there.
    pub negated: SmallVec<[(usize, SmallVec<[Key; 2]>); 1]>,
}

/// What a partner's row must hold for one `!=` or `not` to fail.
pub struct Escape {
    /// The row's column.
    pub column: usize,
    /// It must relate something there to one of `others`.
    pub predicate: Predicate,
    /// What the other side holds under the upper bound. A class is told by its root, as a value is.
    pub others: Vec<Value>,
}

/// A class is refused with every class that has the signature, unless its row meets one of the escapes.
pub struct Exclusion {
    /// The signature.
    pub signature: Signature,
    /// The escapes.
    pub escapes: Vec<Escape>,
}

/// The column of an operand that stands once, in `atom`, and that only `!=` and `not` compare, and only
/// with what other atoms hold.
fn negated_column(body: &Body, atom: usize, operand: &Operand) -> Option<usize> {
    let Operand::Variable(z) = operand else { return None };
    let [place] = body.variables[*z].places[..] else { return None };
    let is_elsewhere = |other: &Operand| match other {
        Operand::Variable(y) => body.variables[*y].places.iter().all(|place| place.atom != atom),
        Operand::Constant(_) => false,
    };
    let only_negated = Form::all(body).all(|form| match form {
        Form::Sets { predicate, negated, operands: [u, v] } => {
            [(u, v), (v, u)].iter().all(|&(own, other)| {
                own != operand || (negated && predicate.is_symmetric() && is_elsewhere(other))
            })
        }
        Form::DifferentRows(_) | Form::Empty { .. } | Form::Scored(_) => true,
    });
    (place.atom == atom && only_negated).then_some(place.column)
}

fn is_negated(body: &Body, place: Place) -> bool {
    let variable = body.variables.iter().position(|variable| variable.places[0] == place);
    variable.is_some_and(|z| negated_column(body, place.atom, &Operand::Variable(z)).is_some())
}

impl<'a> Incremental<'a> {
    /// What follows from a violation that merging a class with `partner` has just been refused for.
    pub fn exclusion(&self, violated: &Violated, (class, partner): (Node, Node)) -> Option<Exclusion> {
        let (Setting { db, upper, .. }, state) = (self.setting, &self.state);
        let watch = &self.watches[violated.watch];
        let (body, rows) = (watch.statement.body, watch.rows(&violated.groups));
        let found = Match { db, state, body, rows: &rows };

        // A signature does not tell what a score reads.
        body.score_tests().next().is_none().then_some(())?;

        // The match must rest on this one merge, and on the partner at one place alone.
        let mut free = None;
        let rests_on_it = found.all(|requirement| match *requirement {
            Requirement::OneClass { variable, .. } if !found.meets(requirement) => {
                let mut outside =
                    found.places(variable).filter(|&place| !state.same(found.node(place), class));
                let place = outside.next().filter(|&place| state.same(found.node(place), partner));
                place.is_some() && outside.next().is_none() && std::mem::replace(&mut free, place).is_none()
            }
            _ => requirement.is_negated() || found.meets(requirement),
        });
        let free: Place = free.filter(|_| rests_on_it)?;

        // Another partner's row must differ from the others too, as it does from one that stands in the class.
        let is_own = |atom: usize| {
            body.atoms[atom].table != body.atoms[free.atom].table
                || found.node(Place { atom, ..free }).some().is_some_and(|node| state.same(node, class))
        };
        let differs = |form| match form {
            Form::DifferentRows(atoms) if atoms.contains(&free.atom) => {
                is_own(atoms[0] + atoms[1] - free.atom)
            }
            _ => true,
        };
        Form::all(body).all(differs).then_some(())?;

        let mut escapes = Vec::new();
        for requirement in (Match { state: upper, ..found }).literals(true) {
            let (literal, sides) = match requirement {
                Requirement::Compared(Compared { literal, sides, .. }) => (literal, sides),
                Requirement::Apart { literal, objects } => {
                    let class =
                        |object: Node| Key::from(object.some().map_or(object, |object| upper.root(object)));
                    (literal, objects.map(|object| vec![class(object).value()].into()))
                }
                _ => return None,
            };
            let Form::Sets { predicate, operands, .. } = Form::of(&body.literals[literal].comparison) else {
                return None;
            };
            for (own, others) in operands.into_iter().zip(sides.into_iter().rev()) {
                let column = negated_column(body, free.atom, own);
                escapes.extend(column.map(|column| Escape {
                    column,
                    predicate,
                    others: others.into_owned(),
                }));
            }
        }
        // The two atoms of a symmetric body have the same groups and the same literals.
        let place = Place { atom: if watch.shape.symmetric { 0 } else { free.atom }, ..free };
        let signature = self.signature(DenialPlace { watch: violated.watch, place }, rows[free.atom])?;
        Some(Exclusion { signature, escapes })
    }

    /// A profile for each row that a class has at a place, but those in a tolerated violation.
    pub fn profiles(&self, at: DenialPlace, class: Node) -> impl Iterator<Item = Profile> + '_ {
        let (Setting { db, upper, .. }, watch) = (self.setting, &self.watches[at.watch]);
        let (summary, body) = (watch.summary(at.place.atom), watch.statement.body);
        let groups = summary.in_class(at.place.column, self.state.root(class)).iter();
        let rows = groups.filter(|&&group| !summary.is_retired(group)).map(|&group| summary.row(group));
        rows.filter(move |&row| !watch.is_tolerated(at.place.atom, row)).filter_map(move |row| {
            let negated = other_places(watch, at).filter(|&place| is_negated(body, place)).map(|place| {
                let column = db.column(body, place);
                let held = match column.holds_objects() {
                    true => SmallVec::from_elem(column.key(row, upper), 1),
                    false => column
                        .values(row, upper)
                        .iter()
                        .take(MOST_VALUES + 1)
                        .map(|&value| value.into())
                        .collect(),
                };
                (place.column, held)
            });
            let profile = Profile { signature: self.signature(at, row)?, negated: negated.collect() };
            profile.negated.iter().all(|(_, held)| held.len() <= MOST_VALUES).then_some(profile)
        })
    }

    /// `None` if the row cannot match at the place as things stand.
    fn signature(&self, at: DenialPlace, row: Row) -> Option<Signature> {
        let (Setting { db, upper, .. }, watch) = (self.setting, &self.watches[at.watch]);
        let (projection, body) = (&watch.summary(at.place.atom).relation.projection, watch.statement.body);
        let mut loaded = SmallVec::<[Key; 8]>::from_elem(Key::NONE, projection.slots.len());
        projection.load(db, States { now: &self.state, within: upper }, row, &mut loaded).then_some(())?;
        let read = other_places(watch, at)
            .filter(|&place| !is_negated(body, place))
            .map(|place| db.column(body, place));
        let keys = read.flat_map(|column| [column.key(row, &self.state), column.key(row, upper)]);
        Some(Signature { at, keys: keys.collect() })
    }
}

/// The other places that the same atom compares.
fn other_places<'w>(
    watch: &'w Watch,
    DenialPlace { place, .. }: DenialPlace,
) -> impl Iterator<Item = Place> + use<'w> {
    watch.summary(place.atom).relation.projection.slots.iter().filter_map(move |slot| match *slot {
        Slot::Column(column) if column != place.column => Some(Place { column, ..place }),
        _ => None,
    })
}
