//! Finds the groups of a relation that can extend a partial match.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use laceplus_model::{Budget, Halt, Lists, Order, Value, sets};
use laceplus_score::Found;
use laceplus_store::{Database, Domain, State};
use rayon::prelude::*;

use crate::Predicate;
use crate::grouping::mix;
use crate::relation::Relation;
use crate::score_index::ScoreIndex;
use crate::shape::Shape;

/// How the set in a slot must relate to a set that is already bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Overlap,
    Similar(usize, [Domain; 2]),
    /// The slot has the record of one side of the score that a literal tests, and the test must pass.
    Scored {
        literal: usize,
        side: usize,
    },
    /// It has a value after one of the bound set's, if `rising`, and else before one.
    Ordered {
        order: Order,
        rising: bool,
    },
}

/// What an index is over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    pub relation: usize,
    /// The slots that must equal keys already bound.
    pub key: Vec<usize>,
    /// The slot that tells apart many groups of one key.
    pub link: Option<(usize, Link)>,
}

/// Segments are immutable and shrink geometrically, so each group is indexed a logarithmic number of
/// times however the rounds add them.
pub struct Index {
    pub access: Access,
    pub segments: Vec<Segment>,
    /// Where a similarity is the only link, its join over the whole domains.
    neighbours: Option<Arc<Lists<Value, Value>>>,
}

/// A group with more bits of its key's hash, which spare a look at the keys of its bucket's strangers.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub group: u32,
    pub tag: u32,
}

/// The bits of a hash that an [`Entry`] keeps.
#[inline]
pub fn tag(hash: u64) -> u32 {
    (hash >> 16) as u32
}

pub struct Segment {
    pub groups: Range<u32>,
    shift: u32,
    /// More groups than this make a key heavy.
    light: usize,
    /// Groups by the high bits of their key's hash, in ascending order.
    buckets: Lists<u32, Entry>,
    /// The groups that may share their key with an earlier one of this segment.
    repeats: FixedBitSet,
    heavy_keys: HashMap<u64, HeavyKey>,
}

/// The many groups of one key.
pub struct HeavyKey {
    pub groups: Vec<u32>,
    /// For each slot, whether all the groups agree on it.
    pub uniform: Vec<bool>,
    /// The groups of each distinct set in the linked slot.
    by_set: Lists<u32, u32>,
    /// Each value of those sets with a set that holds it, sorted. Under an order it is sorted by rank.
    holders: Vec<(Value, u32)>,
    similar: Option<laceplus_similarity::Index>,
    pub scored: Option<ScoreIndex>,
}

/// What a link leads to. It is reused from one look-up to the next.
#[derive(Clone, Default)]
pub struct Linked {
    values: Vec<Value>,
    /// The sets that hold one of those, for [`HeavyKey::holding`].
    pub sets: Vec<u32>,
    pub reaching: Vec<Found>,
}

impl Index {
    pub fn new(access: Access) -> Index {
        Index { access, segments: Vec::new(), neighbours: None }
    }

    /// Takes in the relation's new groups.
    pub fn catch_up(
        &mut self,
        db: &Database,
        state: &State,
        (shape, relations): (&Shape, &[Relation]),
        budget: &Budget,
    ) -> Result<(), Halt> {
        let relation = &relations[self.access.relation];
        let mut groups = self.segments.last().map_or(0, |last| last.groups.end)..relation.len();
        if groups.is_empty() {
            return Ok(());
        }
        let light = db.thresholds.heavy_key;
        while let Some(last) = self.segments.pop_if(|last| last.groups.len() <= 2 * groups.len()) {
            groups.start = last.groups.start;
        }
        if let Some((_, Link::Similar(similarity, domains))) = self.access.link
            && self.access.key.is_empty()
            && groups.len() > light
        {
            self.neighbours = db.neighbours(similarity, domains, budget)?;
        }
        let hash =
            |group: u32| self.access.key.iter().fold(0, |hash, &slot| mix(hash, relation.keys(group)[slot]));
        let bits = if self.access.key.is_empty() {
            1
        } else {
            (groups.len() / 2).next_power_of_two().ilog2().max(1)
        };
        let shift = 64 - bits;
        let entry = |group: u32, hash: u64| ((hash >> shift) as u32, Entry { group, tag: tag(hash) });
        let buckets = Lists::new(1 << bits, groups.clone().map(|group| entry(group, hash(group))));
        let (mut heavy, mut repeats) = (Vec::new(), FixedBitSet::with_capacity(groups.len()));
        for bucket in buckets.iter() {
            for (at, entry) in bucket.iter().enumerate().skip(1) {
                if at > light || bucket[..at].iter().any(|earlier| earlier.tag == entry.tag) {
                    repeats.insert((entry.group - groups.start) as usize);
                }
            }
            if bucket.len() <= light {
                continue;
            }
            let hashed = sets::sorted(bucket.iter().map(|entry| (hash(entry.group), entry.group)));
            let runs = hashed.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > light);
            heavy.extend(runs.map(|run| (run[0].0, run.iter().map(|entry| entry.1).collect::<Vec<_>>())));
        }
        let heavy_keys = heavy.into_par_iter().map(|(hash, groups)| {
            budget.check()?;
            let mut heavy_key = self.heavy_key(db, state, relation, groups);
            heavy_key.scored =
                ScoreIndex::new((db, state), (shape, relations), &self.access, &heavy_key.groups, budget)?;
            Ok((hash, heavy_key))
        });
        let heavy_keys = heavy_keys.collect::<Result<Vec<_>, Halt>>()?.into_iter().collect();
        self.segments.push(Segment { groups, shift, light, buckets, repeats, heavy_keys });
        Ok(())
    }

    fn heavy_key(&self, db: &Database, state: &State, relation: &Relation, groups: Vec<u32>) -> HeavyKey {
        let first = relation.keys(groups[0]).iter().enumerate();
        let uniform =
            first.map(|(slot, key)| groups.iter().all(|&g| relation.keys(g)[slot] == *key)).collect();
        let mut heavy_key = HeavyKey {
            groups,
            uniform,
            by_set: Lists::default(),
            holders: Vec::new(),
            similar: None,
            scored: None,
        };
        let Some((slot, link)) = self.access.link.filter(|(_, link)| !matches!(link, Link::Scored { .. }))
        else {
            return heavy_key;
        };
        let keyed = sets::sorted(heavy_key.groups.iter().map(|&group| (relation.keys(group)[slot], group)));
        let mut members = Vec::new();
        for (run, number) in keyed.chunk_by(|a, b| a.0 == b.0).zip(0..) {
            members.clear();
            members.extend(run.iter().map(|entry| entry.1));
            heavy_key.by_set.push(&members);
            heavy_key.holders.extend(state.set(&run[0].0).iter().map(|&value| (value, number)));
        }
        match link {
            Link::Ordered { order, .. } => {
                heavy_key.holders.retain(|holder| db.rank(order.scale, holder.0).is_some());
                heavy_key.holders.sort_unstable_by_key(|holder| db.rank(order.scale, holder.0));
            }
            _ => heavy_key.holders.sort_unstable(),
        }
        if let (Link::Similar(similarity, _), None) = (link, &self.neighbours) {
            let values = sets::sorted(heavy_key.holders.iter().map(|holder| holder.0));
            heavy_key.similar = Some(db.similarities[similarity].index(&values));
        }
        heavy_key
    }

    /// Finds the sets of a heavy key that the link relates to `bound`, each once.
    pub fn linked(
        &self,
        db: &Database,
        heavy_key: &HeavyKey,
        bound: &[Value],
        Linked { values, sets: found, .. }: &mut Linked,
    ) {
        values.clear();
        found.clear();
        if let Some((_, Link::Ordered { order, rising })) = self.access.link {
            let (holders, before) = (&heavy_key.holders, Predicate::Before(order));
            let ordered = match rising {
                true => &holders[holders.partition_point(|holder| !before.holds(db, bound, &[holder.0]))..],
                false => &holders[..holders.partition_point(|holder| before.holds(db, &[holder.0], bound))],
            };
            found.extend(ordered.iter().map(|holder| holder.1));
        }
        for &value in bound {
            match (self.access.link, &heavy_key.similar, &self.neighbours) {
                (Some((_, Link::Similar(s, _))), Some(index), _) => {
                    db.similarities[s].probe(index, value, values)
                }
                (Some((_, Link::Ordered { .. })), ..) => {}
                (_, _, Some(neighbours)) => values.extend_from_slice(neighbours.get(value)),
                _ => values.push(value),
            }
        }
        if bound.len() > 1 {
            values.sort_unstable();
            values.dedup();
        }
        for &value in values.iter() {
            let holders = &heavy_key.holders[heavy_key.holders.partition_point(|holder| holder.0 < value)..];
            found.extend(holders.iter().take_while(|holder| holder.0 == value).map(|holder| holder.1));
        }
        found.sort_unstable();
        found.dedup();
    }
}

impl Segment {
    /// Whether this is one of the segment's groups, and the first there with its key.
    #[inline]
    pub fn is_first(&self, group: u32) -> bool {
        self.groups.contains(&group) && !self.repeats.contains((group - self.groups.start) as usize)
    }
    /// The other groups, those of one key together.
    pub fn repeats(&self) -> impl Iterator<Item = u32> + '_ {
        self.buckets.iter().flatten().map(|entry| entry.group).filter(|&group| !self.is_first(group))
    }

    /// The groups whose key may have this hash.
    #[inline]
    pub fn bucket(&self, hash: u64) -> &[Entry] {
        self.buckets.get((hash >> self.shift) as u32)
    }

    /// The same, with their second index if the key is heavy.
    #[inline]
    pub fn find(&self, hash: u64) -> (&[Entry], Option<&HeavyKey>) {
        let bucket = self.bucket(hash);
        (bucket, if bucket.len() > self.light { self.heavy_keys.get(&hash) } else { None })
    }
}

impl HeavyKey {
    /// The groups that hold one of the sets from [`Index::linked`].
    pub fn holding(&self, set: u32) -> &[u32] {
        self.by_set.get(set)
    }
}
