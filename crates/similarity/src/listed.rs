//! A similarity given as a list of pairs. Its slots are the value ids.

use std::sync::Arc;

use crate::comparison::{Access, Comparison, Cost, Finder, Reading};

/// Each pair of different values in both directions, sorted.
#[derive(Clone)]
pub(crate) struct Listed(Arc<[(u32, u32)]>);

impl Listed {
    pub fn new(pairs: &[(u32, u32)]) -> Listed {
        let mut both: Vec<_> =
            pairs.iter().filter(|(a, b)| a != b).flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        both.sort_unstable();
        both.dedup();
        Listed(both.into())
    }
}

impl Comparison for Listed {
    fn holds(&self, a: u32, b: u32) -> bool {
        a == b || self.0.binary_search(&(a, b)).is_ok()
    }

    fn strength(&self, a: u32, b: u32) -> f64 {
        f64::from(self.holds(a, b))
    }

    fn read(&self, _a: u32, _b: u32, _out: &mut Vec<Reading>) {}

    fn finder(&self, slots: &[u32]) -> Box<dyn Finder> {
        Box::new(Neighbours { listed: self.clone(), indexed: slots.to_vec() })
    }

    fn access(&self) -> Access {
        Access::Indexed
    }

    fn cost(&self) -> Cost {
        Cost { holds: 20.0, per_value: 60.0, per_pair: 0.0 }
    }
}

struct Neighbours {
    listed: Listed,
    indexed: Vec<u32>,
}

impl Finder for Neighbours {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        let pairs = &self.listed.0;
        let own =
            pairs[pairs.partition_point(|pair| pair.0 < slot)..].iter().take_while(|pair| pair.0 == slot);
        let partners = own.map(|pair| pair.1).chain([slot]);
        out.extend(partners.filter(|other| self.indexed.binary_search(other).is_ok()));
    }
}
