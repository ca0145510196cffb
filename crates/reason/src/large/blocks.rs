//! Active pairs that are not listed: all those across two groups of members, as where rows share a value.
//!
//! A pair's evidence is that of all the blocks that hold it. So the blocks are kept closed under
//! intersection, and each has the rules of all that contain it. Then the smallest block around a pair
//! has its full evidence, and comes before the others. An intersection with few pairs is listed instead.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::active::{Matched, Matches};
use super::members::pair;
use laceplus_model::MemberId;
use laceplus_presolve::component::Pair;

/// A set of members, by its number.
pub type Group = u32;

/// Every pair with a member on each side. The two sides may be one group.
pub struct Block {
    pub sides: [Group; 2],
    pub matches: Matches,
}

/// What a new block changes.
#[derive(Default)]
pub struct Added {
    /// The blocks that are new, or have more evidence.
    pub blocks: Vec<usize>,
    /// The pairs of the intersections that are too small for a block.
    pub pairs: Vec<Pair>,
}

pub struct Blocks {
    /// The most pairs across two groups that are listed.
    listed: usize,
    groups: Vec<Arc<[MemberId]>>,
    numbers: HashMap<Arc<[MemberId]>, Group>,
    /// The groups that hold each member.
    holding: HashMap<MemberId, SmallVec<[Group; 4]>>,
    /// For each group, the other side and the number of each of its blocks.
    across: Vec<BTreeMap<Group, usize>>,
    /// For some groups, what each shares with the others, and how many groups there were then.
    overlaps: HashMap<Group, (usize, Arc<Overlaps>)>,
    blocks: Vec<Block>,
}

type Overlaps = BTreeMap<Group, Vec<MemberId>>;

/// The pairs across two sorted lists of members.
pub fn pairs_across<'a>(left: &'a [MemberId], right: &'a [MemberId]) -> impl Iterator<Item = Pair> + 'a {
    let same = left == right;
    left.iter().enumerate().flat_map(move |(at, &a)| {
        right[if same { at + 1 } else { 0 }..].iter().filter(move |&&b| a != b).map(move |&b| pair(a, b))
    })
}

impl Blocks {
    pub fn new(listed: usize) -> Blocks {
        let (numbers, holding, overlaps) = Default::default();
        Blocks {
            listed,
            groups: Vec::new(),
            numbers,
            holding,
            across: Vec::new(),
            overlaps,
            blocks: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn get(&self, block: usize) -> &Block {
        &self.blocks[block]
    }

    pub fn members(&self, group: Group) -> &Arc<[MemberId]> {
        &self.groups[group as usize]
    }

    /// The group of some sorted members.
    pub fn group(&mut self, members: &[MemberId]) -> Group {
        if let Some(&group) = self.numbers.get(members) {
            return group;
        }
        let (group, members) = (self.groups.len() as Group, Arc::<[MemberId]>::from(members));
        members.iter().for_each(|&member| self.holding.entry(member).or_default().push(group));
        self.numbers.insert(members.clone(), group);
        self.groups.push(members);
        self.across.push(BTreeMap::new());
        group
    }

    /// Takes in a rule's match of two groups.
    pub fn add(&mut self, sides: [Group; 2], matched: Matched, added: &mut Added) {
        let known = self.across[sides[0] as usize].get(&sides[1]);
        if known.is_some_and(|&block| self.blocks[block].matches.covers(matched)) {
            return;
        }
        let [left, right] = sides.map(|side| self.overlaps(side));
        let mut intersections = Vec::new();
        for (&group, shared) in left.iter() {
            for (other, &block) in &self.across[group as usize] {
                // Two cliques meet once, not once each way round.
                if let Some(facing) = right.get(other).filter(|_| sides[0] != sides[1] || group <= *other) {
                    intersections.push(([shared, facing], self.blocks[block].matches.clone()));
                }
            }
        }
        self.raise(sides, [matched].into_iter().collect(), added);
        for ([left, right], mut matches) in intersections {
            if left.len() * right.len() <= self.listed {
                added.pairs.extend(pairs_across(left, right));
            } else {
                let sides = [self.group(left), self.group(right)];
                matches.add(matched);
                self.raise(sides, matches, added);
            }
        }
    }

    /// The matches of the blocks that hold a pair.
    pub fn matches(&self, (a, b): Pair) -> impl Iterator<Item = Matched> + '_ {
        let groups = self.holding.get(&a).and_then(|left| Some((left, self.holding.get(&b)?)));
        let blocks = groups.into_iter().flat_map(move |(left, right)| {
            left.iter().flat_map(move |&g| right.iter().filter_map(move |h| self.across[g as usize].get(h)))
        });
        blocks.flat_map(|&block| self.blocks[block].matches.iter())
    }

    /// The groups that blocks pair a member with.
    pub fn facing(&self, member: MemberId) -> impl Iterator<Item = Group> + '_ {
        let groups = self.holding.get(&member).into_iter().flatten();
        groups.flat_map(|&group| self.across[group as usize].keys()).copied()
    }

    fn raise(&mut self, sides: [Group; 2], matches: Matches, added: &mut Added) {
        let block = *self.across[sides[0] as usize].entry(sides[1]).or_insert(self.blocks.len());
        if block == self.blocks.len() {
            self.across[sides[1] as usize].insert(sides[0], block);
            self.blocks.push(Block { sides, matches: Matches::default() });
        }
        let known = &mut self.blocks[block].matches;
        if !matches.iter().all(|matched| known.covers(matched)) {
            matches.iter().for_each(|matched| known.add(matched));
            added.blocks.push(block);
        }
    }

    /// The members that a group shares with each group, itself too.
    fn overlaps(&mut self, group: Group) -> Arc<Overlaps> {
        let (seen, overlaps) = self.overlaps.entry(group).or_default();
        let (members, newer) = (&self.groups[group as usize], &self.groups[*seen..]);
        // A large group meets many blocks, so it is gone through again only when that is the shorter way.
        if newer.len() < members.len() && newer.iter().map(|other| other.len()).sum::<usize>() < members.len()
        {
            for (other, number) in newer.iter().zip(*seen as Group..) {
                let shared: Vec<_> =
                    other.iter().copied().filter(|m| members.binary_search(m).is_ok()).collect();
                if !shared.is_empty() {
                    Arc::make_mut(overlaps).insert(number, shared);
                }
            }
        } else {
            let mut all = Overlaps::new();
            for member in members.iter() {
                self.holding[member].iter().for_each(|&other| all.entry(other).or_default().push(*member));
            }
            *overlaps = Arc::new(all);
        }
        *seen = self.groups.len();
        overlaps.clone()
    }
}
