//! Chooses how far to lower each cap. The choice affects only speed.

use laceplus_model::Weight;

use crate::item::Item;

/// Rough nanoseconds to add one posting to its entry's sum.
pub(crate) const POSTING_COST: f64 = 1.5;
/// To start on a list.
pub(crate) const LIST_COST: f64 = 25.0;
/// Rough nanoseconds to find that a candidate falls short. Most do so after a small share of their items.
pub(crate) fn candidate_cost(items: &[Item]) -> f64 {
    30.0 + 0.2 * items.iter().map(|item| item.cost).sum::<f64>()
}

/// One cap of a ladder, and what it takes to get there from the top.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rung {
    pub cap: Weight,
    /// How many of the ladder's lists are read.
    pub lists: usize,
    pub postings: f64,
    /// Rough nanoseconds.
    pub cost: f64,
    /// What an entry is likely to gain from the lists since the rung before, if that is not its whole excess over the cap.
    pub gain: Option<f64>,
}

/// For each source of lists, the caps that it offers, with falling caps and rising costs.
#[derive(Default)]
pub(crate) struct Ladders {
    rungs: Vec<Rung>,
    /// Where each ladder starts.
    starts: Vec<usize>,
    /// The chosen rung of each.
    chosen: Vec<usize>,
    /// What a step gains for its cost, its ladder, and the rung that it leads to.
    steps: Vec<(f64, usize, usize)>,
}

impl Ladders {
    pub fn clear(&mut self) {
        self.rungs.clear();
        self.starts.clear();
    }

    /// Starts a ladder at the cap that holds with no list.
    pub fn start(&mut self, cap: Weight) {
        self.starts.push(self.rungs.len());
        self.rungs.push(Rung { cap, ..Rung::default() });
    }

    /// Adds a rung to the last ladder. Only its convex hull is kept, so each step gains less for its cost than the
    /// one before.
    #[inline]
    pub fn push(&mut self, rung: Rung) {
        let top = self.starts.last().copied().unwrap_or(0);
        if self.rungs.last().is_some_and(|last| last.cap <= rung.cap) {
            return;
        }
        while let [.., before, last] = &self.rungs[top..]
            && f64::from(before.cap - last.cap) * (rung.cost - last.cost)
                <= f64::from(last.cap - rung.cap) * (last.cost - before.cost)
        {
            self.rungs.pop();
        }
        self.rungs.push(rung);
    }

    pub fn chosen(&self, ladder: usize) -> Rung {
        self.rungs[self.chosen[ladder]]
    }

    /// The sum of the chosen caps.
    pub fn cap(&self) -> i64 {
        self.chosen.iter().map(|&rung| i64::from(self.rungs[rung].cap)).sum()
    }

    /// Takes the best steps first, for as long as they spare more candidates than they cost. Returns the rough
    /// nanoseconds of a probe among so many entries.
    pub fn choose(&mut self, threshold: Weight, entries: f64, candidate_cost: f64) -> f64 {
        self.chosen.clone_from(&self.starts);
        self.steps.clear();
        for (ladder, &start) in self.starts.iter().enumerate() {
            let end = self.starts.get(ladder + 1).copied().unwrap_or(self.rungs.len());
            self.steps.extend((start + 1..end).map(|to| {
                let (from, rung) = (&self.rungs[to - 1], &self.rungs[to]);
                (f64::from(from.cap - rung.cap) / (rung.cost - from.cost).max(1e-9), ladder, to)
            }));
        }
        self.steps.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.2.cmp(&b.2)));
        let (mut slack, mut spent) = (i64::from(threshold) - self.cap(), 0.0);
        let scan = entries * candidate_cost;
        let (mut best, mut best_steps) = (if slack > 0 { 0.0 } else { f64::INFINITY }, 0);
        for taken in 1..=self.steps.len() {
            let (_, ladder, to) = self.steps[taken - 1];
            let (from, rung) = (&self.rungs[self.chosen[ladder]], &self.rungs[to]);
            if spent + rung.cost - from.cost >= best.min(scan) {
                break;
            }
            spent += rung.cost - from.cost;
            slack += i64::from(from.cap - rung.cap);
            self.chosen[ladder] = to;
            // Even if every entry is a candidate, lower caps end each one's comparison sooner.
            let total = if slack > 0 {
                spent + self.candidates(taken, slack) * candidate_cost
            } else {
                f64::INFINITY
            };
            if total <= best {
                (best, best_steps) = (total, taken);
            }
        }
        self.chosen.clone_from(&self.starts);
        self.steps[..best_steps].iter().for_each(|&(_, ladder, to)| self.chosen[ladder] = to);
        best.min(spent + scan)
    }

    /// A guess at how many entries gain this much from the first steps. Agreements come together, so a gain that
    /// falls short alone still counts in part.
    fn candidates(&self, steps: usize, slack: i64) -> f64 {
        let of_step = |&(_, ladder, to): &(f64, usize, usize)| {
            let (from, rung) = (&self.rungs[to - 1], &self.rungs[to]);
            let gain = rung.gain.unwrap_or_else(|| f64::from(from.cap - self.chosen(ladder).cap));
            (rung.postings - from.postings) * (gain / slack as f64).min(1.0).powi(4)
        };
        self.steps[..steps].iter().map(of_step).sum()
    }
}
