//! `and` and `or`.

use crate::comparison::{Access, Comparison, Cost, Everything, Finder, Reading, Stop, dedup_from};
use crate::sketch::Sketch;

/// Below this many values, trying each part's index costs more than a poor choice does.
const TRIAL_FROM: usize = 512;
const TRIAL_PROBES: usize = 32;

/// Every part holds.
pub(crate) struct All {
    parts: Vec<Box<dyn Comparison>>,
    cheapest_first: Vec<usize>,
}

impl All {
    pub fn new(parts: Vec<Box<dyn Comparison>>) -> All {
        let mut cheapest_first: Vec<usize> = (0..parts.len()).collect();
        cheapest_first.sort_by(|&a, &b| parts[a].cost().holds.total_cmp(&parts[b].cost().holds));
        All { parts, cheapest_first }
    }

    fn likely_best(&self) -> Option<&dyn Comparison> {
        self.parts.iter().map(Box::as_ref).min_by(|a, b| a.cost().per_pair.total_cmp(&b.cost().per_pair))
    }

    /// A part's index and what a sample of probes costs with it. Only the data can tell that, say, an equality
    /// on first letters is a worse filter than a scan.
    fn trial(&self, part: &dyn Comparison, slots: &[u32]) -> (f64, Box<dyn Finder>) {
        let finder = part.finder(slots);
        let mut found = Vec::new();
        let mut candidates = 0;
        for &slot in slots.iter().step_by(slots.len() / TRIAL_PROBES) {
            found.clear();
            finder.candidates(slot, &mut found);
            candidates += found.len();
        }
        let scan =
            if part.access() == Access::Scanned { part.cost().per_pair * slots.len() as f64 } else { 0.0 };
        (scan + self.cost().holds * candidates as f64 / TRIAL_PROBES as f64, finder)
    }
}

impl Comparison for All {
    fn holds(&self, a: u32, b: u32) -> bool {
        self.cheapest_first.iter().all(|&part| self.parts[part].holds(a, b))
    }

    fn holds_until(&self, a: u32, b: u32, stop: Stop) -> bool {
        self.cheapest_first.iter().all(|&part| self.parts[part].holds_until(a, b, stop))
    }

    fn fetch(&self, slots: &[u32]) {
        self.cheapest_first.iter().take(1).for_each(|&part| self.parts[part].fetch(slots));
    }

    fn strength(&self, a: u32, b: u32) -> f64 {
        self.parts.iter().map(|part| part.strength(a, b)).sum::<f64>() / self.parts.len().max(1) as f64
    }

    fn read(&self, a: u32, b: u32, out: &mut Vec<Reading>) {
        self.parts.iter().for_each(|part| part.read(a, b, out));
    }

    fn finder(&self, slots: &[u32]) -> Box<dyn Finder> {
        let best = if slots.len() < TRIAL_FROM {
            self.likely_best().map(|part| part.finder(slots))
        } else {
            let trials = self.parts.iter().map(|part| self.trial(part.as_ref(), slots));
            trials.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, finder)| finder)
        };
        best.unwrap_or_else(|| Box::new(Everything(slots.to_vec())))
    }

    fn sketch(&self, slot: u32) -> Option<Sketch> {
        self.parts.iter().find_map(|part| part.sketch(slot))
    }

    fn access(&self) -> Access {
        self.parts.iter().map(|part| part.access()).min().unwrap_or(Access::AllPairs)
    }

    fn cost(&self) -> Cost {
        let per_pair = self.likely_best().map_or(1.0, |part| part.cost().per_pair);
        Cost { per_pair, ..total_cost(&self.parts) }
    }
}

/// Some part holds.
pub(crate) struct Any(pub Vec<Box<dyn Comparison>>);

impl Comparison for Any {
    fn holds(&self, a: u32, b: u32) -> bool {
        self.0.iter().any(|part| part.holds(a, b))
    }

    fn holds_until(&self, a: u32, b: u32, stop: Stop) -> bool {
        self.0.iter().any(|part| part.holds_until(a, b, stop))
    }

    fn strength(&self, a: u32, b: u32) -> f64 {
        self.0.iter().map(|part| part.strength(a, b)).fold(0.0, f64::max)
    }

    fn read(&self, a: u32, b: u32, out: &mut Vec<Reading>) {
        self.0.iter().for_each(|part| part.read(a, b, out));
    }

    fn finder(&self, slots: &[u32]) -> Box<dyn Finder> {
        Box::new(Union(self.0.iter().map(|part| part.finder(slots)).collect()))
    }

    fn fetch(&self, slots: &[u32]) {
        self.0.iter().for_each(|part| part.fetch(slots));
    }

    fn sketch(&self, slot: u32) -> Option<Sketch> {
        let [a, b] = &self.0[..] else { return None };
        match a.key(slot) {
            Some(key) => b.sketch(slot)?.or_key(key),
            None => a.sketch(slot)?.or_key(b.key(slot)?),
        }
    }

    fn alternatives(&self) -> Option<&[Box<dyn Comparison>]> {
        Some(&self.0)
    }

    fn access(&self) -> Access {
        self.0.iter().map(|part| part.access()).max().unwrap_or(Access::Indexed)
    }

    fn cost(&self) -> Cost {
        total_cost(&self.0)
    }
}

struct Union(Vec<Box<dyn Finder>>);

impl Finder for Union {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        let from = out.len();
        self.0.iter().for_each(|finder| finder.candidates(slot, out));
        dedup_from(out, from);
    }
}

fn total_cost(parts: &[Box<dyn Comparison>]) -> Cost {
    let sum = |field: fn(Cost) -> f64| parts.iter().map(|part| field(part.cost())).sum();
    Cost { holds: sum(|c| c.holds), per_value: sum(|c| c.per_value), per_pair: sum(|c| c.per_pair) }
}
