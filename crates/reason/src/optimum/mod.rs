//! The optima of [`Flat`] components, without clingo. Its proofs of them count pairs one at a time, and meet
//! the pigeonhole principle.

mod classes;
mod cover;
mod flaws;
mod matching;
mod partition;
mod value;

use fixedbitset::FixedBitSet;
use laceplus_model::{Budget, Halt, Labels, MemberId, sets};
use laceplus_presolve::Component;
use laceplus_presolve::component::Pair;
use laceplus_translate::Criterion;

use crate::flat::{Flat, relate};
use crate::{Candidate, Watches};
pub use value::{cost, least_cost, value};

/// What is known of the optimum of a component, beside some solution to start from.
#[derive(Default)]
pub struct Found {
    /// A better solution.
    pub better: Option<Labels<MemberId>>,
    /// No solution is better than the best one known by more than this.
    pub gap: Option<u64>,
    /// Pairs that no optimal solution merges.
    pub needless: Vec<Pair>,
}

/// Searches for at most about `steps` steps. `None` if the component or the criterion is not of a kind for it.
/// A limit ends the search as the last step does.
pub fn search(
    component: &Component,
    criterion: Criterion,
    start: &Labels<MemberId>,
    steps: u64,
    budget: &Budget,
) -> Result<Option<Found>, Halt> {
    budget.check()?;
    let (watches, by_rules) = (Watches::new(component), criterion.counts_active_pairs());
    // The active pairs of cells are not those of their classes.
    if steps == 0 || (by_rules && component.members.iter().any(|member| member.weight > 0 && !member.object))
    {
        return Ok(None);
    }
    let base = Candidate::new(component, &watches);
    let Some(flat) = Flat::of(&base, by_rules, budget.thresholds.graph_members) else { return Ok(None) };
    let (by_rules, scale) = match criterion {
        Criterion::Merges | Criterion::Support => (by_rules, 1),
        _ => match flaws::for_each_pair(&flat, criterion) {
            Some(flaws) => (false, flaws),
            None => return Ok(flaws::without_needless_merges(&flat, criterion, start, budget)),
        },
    };
    let worth = Worth::new(&flat, by_rules);
    let started = flat.classes(start).iter().map(|class| worth.of(class)).sum();
    let best = match flat.one_to_one().and_then(|edges| matching::heaviest(&flat, &edges, &worth, budget)) {
        Some(pairs) => {
            budget.count("optimum", "matchings", 1);
            let labels = flat.labels(pairs);
            let value = flat.classes(&labels).iter().map(|class| worth.of(class)).sum();
            partition::Best { labels: (value > started).then_some(labels), value, bound: Some(value) }
        }
        None => partition::best(&flat, by_rules, started, &mut Steps { left: steps, budget }),
    };
    let gap = best.bound.map(|bound| scale * (bound - best.value));
    Ok(Some(Found { better: best.labels, gap, needless: Vec::new() }))
}

/// The number of pairs among some objects or cells.
fn pairs(size: u64) -> u64 {
    size * size.saturating_sub(1) / 2
}

/// What a class of vertices adds to `most-merges`, or to `most-support`.
struct Worth<'a> {
    weights: &'a [u64],
    /// For `most-support`: each rule's matches, as a relation on the vertices.
    rules: Option<Vec<Vec<FixedBitSet>>>,
}

impl Worth<'_> {
    fn new(flat: &Flat, by_rules: bool) -> Worth<'_> {
        let relation = |rule| {
            let mut relation = vec![FixedBitSet::with_capacity(flat.len()); flat.len()];
            flat.matches
                .iter()
                .filter(|found| found.1 == rule)
                .for_each(|found| relate(&mut relation, found.0));
            relation
        };
        let rules = || sets::sorted(flat.matches.iter().filter_map(|found| found.1.some())).into_iter();
        Worth { weights: &flat.weights, rules: by_rules.then(|| rules().map(relation).collect()) }
    }

    /// How often each pair of a class counts. One match within it makes them all active for its rule.
    fn rules(&self, class: &FixedBitSet) -> u64 {
        let is_matched =
            |rule: &&Vec<FixedBitSet>| class.ones().any(|vertex| !rule[vertex].is_disjoint(class));
        self.rules.as_ref().map_or(1, |rules| rules.iter().filter(is_matched).count() as u64)
    }

    fn size(&self, class: &FixedBitSet) -> u64 {
        class.ones().map(|vertex| self.weights[vertex]).sum()
    }

    fn of(&self, class: &FixedBitSet) -> u64 {
        self.rules(class) * pairs(self.size(class))
    }
}

/// What a search may still spend. A count, so that what comes of it is the same on any machine.
struct Steps<'a> {
    left: u64,
    budget: &'a Budget,
}

impl Steps<'_> {
    /// `None` once they are used up, or a limit is reached.
    fn take(&mut self, count: usize) -> Option<()> {
        let before = self.left;
        self.left = self.left.checked_sub(count as u64)?;
        (before >> 12 == self.left >> 12 || self.budget.check().is_ok()).then_some(())
    }
}
