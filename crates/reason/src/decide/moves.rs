//! Finds why a solution is not maximal, in a form that rules out many others like it.

use hashbrown::HashMap;
use laceplus_model::{Labels, MemberId, sets};
use laceplus_presolve::component::{Dependencies, Pair, Role};
use laceplus_remainder::Move;

use crate::{Candidate, greedy};

/// Moves on the solutions of one component.
pub struct Moves<'a> {
    pub base: Candidate<'a>,
    pub dependencies: &'a Dependencies,
}

impl<'a> Moves<'a> {
    /// A solution as a candidate.
    pub fn at(&self, solution: &Labels<MemberId>) -> Candidate<'a> {
        let mut candidate = self.base.clone();
        solution.links().for_each(|pair| candidate.merge(pair));
        candidate
    }

    /// A move of one pair and its repairs that grows a solution. Those at some members are tried first.
    pub fn short(&self, candidate: &mut Candidate, wanted: impl Fn(MemberId) -> usize) -> Option<Move> {
        let (before, start) = (candidate.labels(), candidate.mark());
        let mut pairs = sets::sorted(unmerged(candidate, 0));
        pairs.sort_by_key(|&(a, b)| std::cmp::Reverse(wanted(a) + wanted(b)));
        let mut failed = hashbrown::HashSet::new();
        for (a, b) in pairs {
            if !failed.insert((before[a].min(before[b]), before[a].max(before[b]))) {
                continue;
            }
            let grown =
                (candidate.try_merge((a, b)) && greedy::repair(candidate, start)).then(|| candidate.labels());
            candidate.undo(start);
            if let Some(grown) = grown {
                return Some(self.between(candidate, &grown, Some((a, b))));
            }
        }
        None
    }

    /// The move from a solution to a larger one, which starts with `first` if that is given.
    pub fn between(&self, candidate: &mut Candidate, grown: &Labels<MemberId>, first: Option<Pair>) -> Move {
        let Dependencies { class, harmless, .. } = self.dependencies;
        let (before, start, mut tried) = (candidate.labels(), candidate.mark(), Vec::new());
        let (mut pending, mut seen) = (Vec::from_iter(first), 0);
        loop {
            for pair in pending {
                if !candidate.same(pair) && (harmless[pair.0] || grown[pair.0] == grown[pair.1]) {
                    candidate.merge(pair);
                    tried.push(pair);
                }
            }
            (pending, seen) = (unmerged(candidate, seen).collect(), candidate.active.len());
            if pending.is_empty() {
                break;
            }
        }
        let seeds = self.seeds(candidate, &before, &tried);
        candidate.undo(start);

        // Harmless merges break nothing and may repair, so the move makes all that it can.
        let is_free =
            |pair: &Pair| harmless[pair.0] && seeds.iter().any(|&seed| class[seed] == class[pair.0]);
        let soft = candidate.component.instances.iter().filter(|instance| instance.role == Role::Soft);
        let tried = sets::sorted(soft.map(|instance| instance.pair).filter(is_free).chain(tried));
        Move { seeds, tried }
    }

    /// A member of each class that has grown. It is the one most tied to the first pair, such as its own
    /// cell, so that the move does the same from other solutions.
    fn seeds(&self, candidate: &Candidate, before: &Labels<MemberId>, tried: &[Pair]) -> Vec<MemberId> {
        let mut ties = HashMap::<MemberId, usize>::new();
        for end in tried.iter().take(1).flat_map(|pair| [pair.0, pair.1]) {
            let rules = candidate.watches.needing_merges_of(end).map(|at| &candidate.component.instances[at]);
            for member in rules.filter(|rule| rule.is_rule()).flat_map(|rule| [rule.pair.0, rule.pair.1]) {
                *ties.entry(member).or_default() += 1;
            }
        }
        ties.extend(
            tried.iter().filter(|pair| !self.dependencies.harmless[pair.0]).map(|pair| (pair.0, usize::MAX)),
        );
        let after = candidate.labels();
        let grown = sets::sorted(after.ids().filter(|&m| after[m] != before[m]).map(|m| after[m]));
        let seed = |first| candidate.class(first).min_by_key(|m| (std::cmp::Reverse(ties.get(m)), *m));
        grown.into_iter().filter_map(seed).collect()
    }
}

/// The soft pairs that are not merged, of the active instances from some place on.
fn unmerged<'c>(candidate: &'c Candidate, from: usize) -> impl Iterator<Item = Pair> + 'c {
    let active = candidate.active[from..].iter().map(|&at| &candidate.component.instances[at]);
    active
        .filter(|instance| instance.role == Role::Soft)
        .map(|soft| soft.pair)
        .filter(|&pair| !candidate.same(pair))
}
