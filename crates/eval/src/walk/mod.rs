//! Follows a plan depth first.

mod batch;

use std::ops::{ControlFlow, Range};

use hashbrown::HashMap;
use laceplus_model::{Budget, Halt, Key};
use laceplus_store::State;

use crate::grouping::mix;
use crate::index::{HeavyKey, Linked, Segment, tag};
use crate::matcher::{Hit, Matcher, Visitor};
use crate::pairs::Pairs;
use crate::plan::{Plan, Step};

/// The budget is asked after so many looks at groups.
const LOOKS_PER_POLL: usize = 1 << 12;

/// Why a walk leaves a loop early.
enum Exit {
    /// The head nodes bound so far are not wanted.
    Skip,
    /// The visitor has seen enough.
    Done,
    Halt(Box<Halt>),
}

/// The checks of a step that a group is known to pass.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Passed {
    None,
    One(usize),
    /// All but those on large sets.
    Small,
}

pub struct Walk<'a, V> {
    matcher: &'a Matcher<'a>,
    plan: &'a Plan,
    indexes: &'a [usize],
    /// The second step, if it has been taken already.
    pairs: Option<&'a Pairs>,
    state: &'a State,
    budget: &'a Budget,
    visitor: &'a mut V,
    groups: Vec<u32>,
    keys: Vec<Key>,
    /// Scratch space for each step.
    found: Vec<Linked>,
    /// The result of a step's check on the keys of two large sets.
    compared: HashMap<(usize, usize, [Key; 2]), bool>,
    /// The partners of a batch, and which of them are those of the first atom's group, if it has them listed.
    partners: Vec<u32>,
    listed: Option<Range<usize>>,
    looks: usize,
    /// Whether any group was matched in an earlier round.
    later_round: bool,
    /// Whether the second step looks up the same slots that the first one's group has its key in.
    keyed_alike: bool,
}

impl<'a, V: Visitor> Walk<'a, V> {
    pub fn new(
        matcher: &'a Matcher<'a>,
        plan: &'a Plan,
        (indexes, pairs): (&'a [usize], Option<&'a Pairs>),
        state: &'a State,
        budget: &'a Budget,
        visitor: &'a mut V,
    ) -> Self {
        let shape = &matcher.shape;
        let mut keys = vec![Key::NONE; shape.registers.len()];
        shape.load_constants(state, &mut keys);
        let (groups, found) = (vec![0; shape.atoms.len()], vec![Linked::default(); shape.atoms.len()]);
        let later_round = matcher.is_later_round();
        let first = shape.atoms[plan.steps[0].atom].first;
        let keyed_alike = plan
            .steps
            .get(1)
            .is_some_and(|step| step.key.iter().copied().eq(step.access.key.iter().map(|slot| first + slot)));
        Walk {
            keyed_alike,
            matcher,
            plan,
            indexes,
            pairs,
            state,
            budget,
            visitor,
            groups,
            keys,
            found,
            compared: HashMap::new(),
            partners: Vec::new(),
            listed: None,
            looks: 0,
            later_round,
        }
    }

    /// Finds the matches that start from some groups of the first atom.
    pub fn over(mut self, mut groups: impl Iterator<Item = u32>) -> Result<ControlFlow<()>, Halt> {
        self.budget.check()?;
        let walked = match self.takes_batches() {
            true => self.in_batches(groups),
            false => groups.try_for_each(|group| self.bind(0, group, Passed::None)),
        };
        match walked {
            Err(Exit::Halt(halt)) => Err(*halt),
            Err(_) => Ok(ControlFlow::Break(())),
            Ok(()) => Ok(ControlFlow::Continue(())),
        }
    }

    #[inline]
    fn look(&mut self, looks: usize) -> Result<(), Exit> {
        self.looks += looks;
        if self.looks >= LOOKS_PER_POLL {
            self.looks = 0;
            self.budget.check().map_err(|halt| Exit::Halt(halt.into()))?;
        }
        Ok(())
    }

    #[inline]
    fn load(&mut self, step: &Step, group: u32) {
        let first = self.matcher.shape.atoms[step.atom].first;
        let keys = self.matcher.relations[step.access.relation].keys(group);
        self.keys[first..].iter_mut().zip(keys).for_each(|(register, key)| *register = *key);
        self.groups[step.atom] = group;
    }

    /// Tries one group at a step, without the checks that it has passed.
    #[inline]
    fn bind(&mut self, depth: usize, group: u32, passed: Passed) -> Result<(), Exit> {
        self.look(1)?;
        let step = &self.plan.steps[depth];
        if self.visitor.prunes(step.atom, group) {
            return Ok(());
        }
        self.load(step, group);
        for (at, check) in step.checks.iter().enumerate().filter(|(at, _)| Passed::One(*at) != passed) {
            let passes = match check.large_sets(self.matcher.db, self.state, &self.keys) {
                None => passed == Passed::Small || check.passes(self.matcher.db, self.state, &self.keys),
                Some(sets) => self.compare_large(depth, at, sets),
            };
            if !passes {
                return Ok(());
            }
        }
        match self.advance(depth) {
            Err(Exit::Skip) if depth <= self.plan.heads_bound => Ok(()),
            other => other,
        }
    }

    /// Large sets come from large classes, where the same two meet again and again, and where most
    /// heads are merged already.
    fn compare_large(&mut self, depth: usize, at: usize, sets: [Key; 2]) -> bool {
        let Walk { matcher, state, plan, .. } = *self;
        let hit = Hit { matcher, state, plan, groups: &self.groups, keys: &self.keys };
        if depth >= plan.heads_bound && self.visitor.skips(&hit) {
            return false;
        }
        let compare = || plan.steps[depth].checks[at].passes(matcher.db, state, &self.keys);
        *self.compared.entry((depth, at, sets)).or_insert_with(compare)
    }

    /// Goes on from a step whose checks passed.
    fn advance(&mut self, depth: usize) -> Result<(), Exit> {
        let Walk { matcher, state, plan, .. } = *self;
        let hit = Hit { matcher, state, plan, groups: &self.groups, keys: &self.keys };
        let last = depth + 1 == plan.steps.len();
        if last && self.visitor.visit(&hit).map_err(|halt| Exit::Halt(halt.into()))?.is_break() {
            return Err(Exit::Done);
        }
        // Skipping saves the steps below the heads, and there may be none.
        if depth >= plan.heads_bound && plan.heads_bound + 1 < plan.steps.len() && self.visitor.skips(&hit) {
            return Err(Exit::Skip);
        }
        if last { Ok(()) } else { self.search(depth + 1) }
    }

    fn search(&mut self, depth: usize) -> Result<(), Exit> {
        let (step, driver) = (&self.plan.steps[depth], self.plan.steps[0].atom);
        let index = &self.matcher.indexes[self.indexes[depth - 1]];
        let end = self.end(depth, self.groups[driver]);
        if let (1, Some(listed)) = (depth, self.listed.clone()) {
            return listed.into_iter().try_for_each(|at| self.bind(depth, self.partners[at], Passed::Small));
        }
        let implied = step.implied.map_or(Passed::None, Passed::One);
        let hash = step.key.iter().fold(0, |hash, &register| mix(hash, self.keys[register]));
        for segment in index.segments.iter().take_while(|segment| segment.groups.start < end) {
            if self.is_alone(segment, self.groups[driver]) {
                self.scan(depth, &[self.groups[driver]], end, Passed::None)?;
                continue;
            }
            match segment.find(hash) {
                (_, Some(heavy_key)) if self.rules_out(step, heavy_key) => {}
                (_, Some(HeavyKey { scored: Some(scored), groups, .. })) => {
                    let mut linked = std::mem::take(&mut self.found[depth]);
                    let (setting, out) =
                        ((self.matcher.db, self.state), (&mut linked.reaching, &mut linked.sets));
                    let found = scored.find(setting, (groups, end), &self.keys, self.budget, out);
                    found.map_err(|halt| Exit::Halt(halt.into()))?;
                    let result = self.scan(depth, &linked.sets, end, implied);
                    self.found[depth] = linked;
                    result?;
                }
                (_, Some(heavy_key)) if self.is_worth_linking(step, heavy_key) => {
                    let mut linked = std::mem::take(&mut self.found[depth]);
                    index.linked(
                        self.matcher.db,
                        heavy_key,
                        self.state.set(&self.keys[step.source]),
                        &mut linked,
                    );
                    let result = linked
                        .sets
                        .iter()
                        .try_for_each(|&set| self.scan(depth, heavy_key.holding(set), end, implied));
                    self.found[depth] = linked;
                    result?;
                }
                (_, Some(heavy_key)) => self.scan(depth, &heavy_key.groups, end, Passed::None)?,
                (bucket, None) => {
                    for entry in bucket
                        .iter()
                        .take_while(|entry| entry.group < end)
                        .filter(|entry| entry.tag == tag(hash))
                    {
                        self.bind(depth, entry.group, Passed::None)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The groups of a step from this one on do not meet a group of the first atom, as another pass finds those matches.
    #[inline]
    fn end(&self, depth: usize, group: u32) -> u32 {
        let (atom, driver) = (self.plan.steps[depth].atom, self.plan.steps[0].atom);
        match () {
            () if self.matcher.shape.symmetric => group + u32::from(self.meets_itself(group)),
            () if self.later_round && atom < driver => self.matcher.relation(atom).old,
            () => u32::MAX,
        }
    }

    /// Whether a group of the first atom can meet only itself in a segment. Most groups share their key with no earlier
    /// one, and this knows it without a cache miss.
    #[inline]
    fn is_alone(&self, segment: &Segment, group: u32) -> bool {
        self.matcher.shape.symmetric && self.keyed_alike && segment.is_first(group)
    }

    /// Whether a group of the first atom is worth matching with itself, in a symmetric body. For a rule, a
    /// lone row would only give its head node twice.
    #[inline]
    fn meets_itself(&self, group: u32) -> bool {
        self.matcher.shape.heads.is_none()
            || self.visitor.wants_self_matches()
            || self.matcher.relation(self.plan.steps[0].atom).rows.get(group).len() > 1
    }

    #[inline]
    fn scan(&mut self, depth: usize, groups: &[u32], end: u32, passed: Passed) -> Result<(), Exit> {
        groups.iter().take_while(|&&group| group < end).try_for_each(|&group| self.bind(depth, group, passed))
    }

    /// A link costs a look-up for each bound value, which a set with more values than the key has groups does not repay.
    fn is_worth_linking(&self, step: &Step, heavy_key: &HeavyKey) -> bool {
        step.access.link.is_some() && self.state.set(&self.keys[step.source]).len() <= heavy_key.groups.len()
    }

    /// Whether a check fails on slots that all the groups of a heavy key agree on, as `!=` does on a shared value.
    fn rules_out(&mut self, step: &Step, heavy_key: &HeavyKey) -> bool {
        if heavy_key.uniform.iter().filter(|&&uniform| uniform).count() <= step.key.len() {
            return false;
        }
        self.load(step, heavy_key.groups[0]);
        let shape = &self.matcher.shape;
        let first = shape.atoms[step.atom].first;
        let agreed = |&r: &usize| shape.registers[r].atom != Some(step.atom) || heavy_key.uniform[r - first];
        let mut decided = step.checks.iter().filter(|check| check.registers().iter().all(agreed));
        decided.any(|check| !check.passes(self.matcher.db, self.state, &self.keys))
    }
}
