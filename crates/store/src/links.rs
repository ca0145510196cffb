//! A similarity on two domains, as a key of the join on two keys.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use laceplus_model::{Budget, Halt, IdVec, Value, sets};
use laceplus_similarity::{Links, NO_NODE, by_frequency};

use crate::{Column, Database, Domain};

/// The similar pairs among the values of two domains.
pub struct SimilarKey {
    nodes: IdVec<Value, u32>,
    /// The pairs, as nodes.
    pub links: Links,
    /// How many more common values are similar to that of an average cell.
    pub neighbours: f64,
}

impl SimilarKey {
    /// A value's node, or [`NO_NODE`].
    #[inline]
    pub fn node(&self, value: Value) -> u32 {
        if value.index() < self.nodes.len() { self.nodes[value] } else { NO_NODE }
    }
}

/// What has been asked for so far.
#[derive(Default)]
pub(crate) struct Cache {
    keys: Mutex<BTreeMap<(usize, [Domain; 2]), Known>>,
    sizes: Mutex<BTreeMap<Domain, usize>>,
}

/// None where the pairs are too many to keep.
type Known = Option<Arc<SimilarKey>>;

impl Database {
    /// How many values a domain has.
    pub fn domain_size(&self, domain: Domain) -> usize {
        let mut sizes = self.links.sizes.lock().unwrap_or_else(PoisonError::into_inner);
        *sizes.entry(domain).or_insert_with(|| self.domain_values(&[domain]).len())
    }

    /// A similarity as a key, unless its pairs are too many to keep. One join serves every state.
    pub fn similar_key(
        &self,
        similarity: usize,
        [a, b]: [Domain; 2],
        budget: &Budget,
    ) -> Result<Known, Halt> {
        let domains = [a.min(b), a.max(b)];
        let cache = || self.links.keys.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(&(similarity, domains)) {
            return Ok(known.clone());
        }
        // The lock is not held across the join: a worker that waits for its parts may steal this same job.
        let pairs = self.similar_pairs(similarity, domains, self.thresholds.kept_pairs, budget)?;
        let key = pairs.map(|pairs| Arc::new(self.numbered(&sets::sorted(domains), pairs)));
        cache().insert((similarity, domains), key.clone());
        Ok(key)
    }

    fn numbered(&self, domains: &[Domain], mut pairs: Vec<(Value, Value)>) -> SimilarKey {
        let values = self.domain_values(domains);
        let mut nodes = IdVec::filled(0u32, values.last().map_or(0, |last| last.index() + 1));
        let columns = domains.iter().flat_map(|&domain| self.family(domain));
        columns.flat_map(Column::all_own).for_each(|value| nodes[value] += 1);
        let counts: Vec<u32> = values.iter().map(|&value| nodes[value]).collect();
        let order = by_frequency(&counts);
        nodes.fill(NO_NODE);
        order.iter().zip(0..).for_each(|(&at, node)| nodes[values[at as usize]] = node);

        let mut looped = vec![false; values.len()];
        pairs.iter().filter(|(a, b)| a == b).for_each(|&(value, _)| looped[nodes[value] as usize] = true);
        pairs.retain(|(a, b)| a != b);
        let pairs = pairs.into_iter().map(|(a, b)| (nodes[a].min(nodes[b]), nodes[a].max(nodes[b])));
        // Two domains can have a pair both ways round.
        let pairs: Vec<_> = if domains.len() > 1 { sets::sorted(pairs) } else { pairs.collect() };
        let cells = |node: u32| f64::from(counts[order[node as usize] as usize]);
        let all: f64 = counts.iter().copied().map(f64::from).sum();
        let neighbours = pairs.iter().map(|pair| cells(pair.1)).sum::<f64>() / all.max(1.0);
        SimilarKey { nodes, links: Links::new(looped, pairs.iter().copied()), neighbours }
    }
}
