//! The greedy order of the default solution, as `docs/semantics.md` promises it.
//!
//! Ties, repairs and uncontested merges leave a choice, so the greedy here does not build one solution. It
//! follows a given one with two states, and keeps this invariant: *any run of the order that ends in that
//! solution has, at some moment, all merges of `least` and none beyond `most`.*
//!
//! It takes the strongest pair of `least`. Until a run tries that pair, it makes only merges that are at
//! least as strong, so `most` gains those. If the solution has the pair, both states gain it. If not,
//! something must stand in its way in `most`, or the order is broken. Where there is no choice the two
//! states are equal, and this is the plain greedy.

mod evidence;
mod repair;

use std::collections::BTreeSet;

use crate::matching::Induced;
use crate::model::{Model, Pair};
use crate::search::Lasting;
use crate::state::State;
use evidence::Ranking;
use repair::Repairs;

/// How a solution stands to the promised order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Order {
    /// Each pair that it lacks was kept out by merges that could come before it.
    Kept,
    /// The same up to a merge that needs more than a direct repair, whose turn is not promised.
    KeptUntilRepair,
    /// It lacks this pair, though nothing that could come before the pair stands in its way.
    Broken(String, String),
}

impl Model {
    pub fn order(&self, solution: &State) -> Order {
        let (ranking, repairs) = (Ranking::new(self), Repairs::new(self));
        let within = |pair: Pair| solution.merges(pair);
        let mut least = self.lower.clone();
        let mut most = repairs.after(self.uncontested(solution), within);
        // Whatever stands in the way of a pair does so in all later states.
        let mut refused = BTreeSet::new();
        loop {
            let mut offers = ranking.at_least(&least);
            offers.retain(|pair, _| !refused.contains(pair));
            let Some(strongest) = offers.values().copied().max() else { return Order::Kept };
            offers.retain(|_, evidence| *evidence == strongest);
            let (taken, lacking): (Vec<Pair>, Vec<Pair>) = offers.into_keys().partition(|&pair| within(pair));

            // What a lone pair makes active has its turn after it, and is left for the next round.
            let lone = taken.first().copied().filter(|_| taken.len() == 1 && lacking.is_empty());
            loop {
                let mut earlier = ranking.at_most(&most);
                earlier
                    .retain(|&pair, evidence| *evidence >= strongest && within(pair) && Some(pair) != lone);
                if earlier.is_empty() {
                    break;
                }
                most = repairs.after(most.with_all(earlier.into_keys()), within);
            }
            most = repairs.after(most.with_all(lone), within);
            if repairs.fall_short(&most) {
                return Order::KeptUntilRepair;
            }
            let mut judged = BTreeSet::new();
            for &pair in lacking.iter().filter(|&&pair| judged.insert(most.classes(pair))) {
                let merged = most.with(pair);
                if !repairs.fall_short(&merged) && !repairs.fall_short(&repairs.after(merged, |_| true)) {
                    return Order::Broken(self.things[pair.0].name.clone(), self.things[pair.1].name.clone());
                }
            }
            refused.extend(lacking);
            least = self.forced(least.with_all(taken));
        }
    }

    /// The lower bound with the classes that a run may merge out of turn: those that the solution has
    /// whole, and that no lasting violation depends on.
    fn uncontested(&self, solution: &State) -> State {
        let lasting = Lasting::new(self);
        let bound = lasting.tight_bound();
        let violations = |state: &State| {
            let induced = Induced::new(self, state);
            lasting.matches.iter().filter(|&&found| induced.arises(found)).count()
        };
        let all = violations(&bound);
        let mut classes: BTreeSet<usize> = bound.links().map(|link| link.0).collect();
        classes.retain(|&class| {
            bound.members(class).eq(solution.members(class))
                && violations(&self.lower.with_all(bound.links().filter(|link| link.0 != class))) == all
        });
        self.lower.with_all(bound.links().filter(|link| classes.contains(&link.0)))
    }
}
