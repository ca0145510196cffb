//! Direct repairs: soft merges of the very objects or cells that a violated `!=` or `not` compares.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use crate::matching::Induced;
use crate::model::{Literal, Match, Model, Pair, Term};
use crate::search::Lasting;
use crate::state::State;

/// A match of a denial that the upper bound repairs and the lower bound does not.
struct Repairable<'a> {
    found: Match<'a>,
    /// The things on the two sides of each `!=` and `not`.
    compared: Vec<Vec<usize>>,
    always_repaired: OnceCell<bool>,
}

pub struct Repairs<'a> {
    model: &'a Model,
    lasting: Lasting<'a>,
    repairable: Vec<Repairable<'a>>,
    /// What the hard rules make of a state, and the steps from there. Many matches ask about the same one.
    closed: RefCell<BTreeMap<State, (State, BTreeSet<Pair>)>>,
}

impl<'a> Repairs<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (lower, upper) = (Induced::new(model, &model.lower), Induced::new(model, &model.upper));
        let matches = model.denial_matches().filter(|&found| upper.repairs(found) && !lower.repairs(found));
        let repairable = matches.map(|found| {
            let sides = found.body.literals.iter().filter_map(|literal| match *literal {
                Literal::Different(u, v) | Literal::Dissimilar(_, u, v) => {
                    Some([things(model, found, u), things(model, found, v)].concat())
                }
                Literal::Scored { score, atoms, negated: true, .. } => {
                    let places =
                        model.scores[score].items.iter().flat_map(|item| atoms.into_iter().zip(item.columns));
                    Some(places.filter_map(|place| model.at(found.rows, place)).collect())
                }
                Literal::Rare(z, _, true) => Some(things(model, found, z)),
                _ => None,
            });
            Repairable { found, compared: sides.collect(), always_repaired: OnceCell::new() }
        });
        Self {
            model,
            lasting: Lasting::new(model),
            repairable: repairable.collect(),
            closed: RefCell::default(),
        }
    }

    /// Closes a state under the hard rules, and under every `allowed` merge that could have been a direct
    /// repair on the way to it.
    pub fn after(&self, mut state: State, allowed: impl Fn(Pair) -> bool) -> State {
        loop {
            state = self.model.forced(state);
            let induced = Induced::new(self.model, &state);
            let arisen = self.repairable.iter().filter(|repairable| induced.arises(repairable.found));
            let direct: BTreeSet<Pair> = arisen.flat_map(|repairable| repairable.direct(&state)).collect();
            let next = self
                .model
                .closure(state.clone(), |_, pair| allowed(pair) && direct.contains(&state.classes(pair)));
            if next == state {
                return state;
            }
            state = next;
        }
    }

    /// Whether some state up to this one may have a violation that direct repairs do not end.
    pub fn fall_short(&self, state: &State) -> bool {
        let induced = Induced::new(self.model, state);
        self.lasting.rule_out(state)
            || self.repairable.iter().any(|repairable| {
                induced.arises(repairable.found)
                    && !repairable.always_repaired.get_or_init(|| self.is_always_repaired(repairable))
            })
    }

    /// Whether the hard rules or one direct repair end a match wherever it arises. Every such state has
    /// merged the objects that the match joins, so it is enough to look at the least one that has.
    fn is_always_repaired(&self, repairable: &Repairable) -> bool {
        let (model, found) = (self.model, repairable.found);
        let mut joined = model.lower.clone();
        for (_, term) in found.body.terms() {
            let objects = things(model, found, term).into_iter().filter(|&thing| model.things[thing].object);
            objects.collect::<Vec<_>>().windows(2).for_each(|two| joined.merge((two[0], two[1])));
        }
        let mut closed = self.closed.borrow_mut();
        let (state, steps) = &*closed.entry(joined).or_insert_with_key(|joined| {
            let state = model.forced(joined.clone());
            let steps = model.steps(&state);
            (state, steps)
        });
        let repairs = |state: &State| Induced::new(model, state).repairs(found);
        repairs(state)
            || repairable.direct(state).any(|pair| steps.contains(&pair) && repairs(&state.with(pair)))
    }
}

impl Repairable<'_> {
    /// The pairs of classes that a direct repair could merge.
    fn direct(&self, state: &State) -> impl Iterator<Item = Pair> {
        let pairs = self
            .compared
            .iter()
            .flat_map(|things| things.iter().flat_map(move |&a| things.iter().map(move |&b| (a, b))));
        pairs.map(|pair| state.classes(pair)).filter(|(a, b)| a != b)
    }
}

/// The objects or cells that a term stands for in a match.
fn things(model: &Model, found: Match, term: Term) -> Vec<usize> {
    match term {
        Term::Variable(_) => {
            found.body.places(term).into_iter().filter_map(|place| model.at(found.rows, place)).collect()
        }
        Term::Constant(id) => {
            Vec::from_iter(model.things.iter().position(|thing| thing.object && thing.content == id))
        }
    }
}
