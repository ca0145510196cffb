//! Goes through the pairs of a block in order, and leaves out those that are sure to fail.
//!
//! In order, each member has a turn with all the later members across from it. Two facts keep that short.
//!
//! 1. Once a turn has merged or refused every partner for good, the class is finished with that side:
//!    no later member of it needs a turn, and no member of that side needs it as a partner.
//! 2. A refusal mostly holds for a whole kind of partner, which the `partners` index then leaves out.
//!
//! Both drop only pairs that are merged already or would be refused, so the result is that of trying all.

use std::sync::Arc;

use hashbrown::HashMap;
use laceplus_eval::incremental::{DenialPlace, Incremental, Refusal};
use laceplus_model::{Budget, Node};
use laceplus_store::Database;

use super::members::Members;
use super::partners::Partners;
use laceplus_model::MemberId;
use laceplus_presolve::component::Pair;

/// What a scan reads.
#[derive(Clone, Copy)]
pub struct Context<'c, 'a> {
    pub db: &'c Database,
    pub candidate: &'c Incremental<'a>,
    pub members: &'c Members,
    pub budget: &'c Budget,
}

/// What came of trying a pair.
pub enum Tried {
    Merged,
    Refused(Refusal),
    /// It leads to a violation that further merges might repair.
    Postponed,
}

/// One side of a block, as the other side's partners.
struct Side {
    members: Arc<[MemberId]>,
    /// How many of them have had their own turn.
    turns: usize,
    /// By root, the classes that had a turn with this side: `None` if they are finished with it, and
    /// otherwise their size when the turn began.
    met: HashMap<Node, Option<u32>>,
    /// The fruitless looks since the index was last made, and the refusals at each place of a denial among them.
    wasted: usize,
    refusals: HashMap<DenialPlace, usize>,
    index: Option<Partners>,
}

struct Turn {
    member: MemberId,
    /// The side of its partners.
    facing: usize,
    /// The place there of the next partner to look at.
    next: usize,
    /// The size of the member's class at the start.
    size: u32,
    postponed: bool,
}

pub struct Scan {
    /// One side, where a group is paired with itself.
    sides: Vec<Side>,
    turn: Option<Turn>,
}

impl Scan {
    pub fn new([left, right]: [&Arc<[MemberId]>; 2]) -> Scan {
        let side = |members: &Arc<[MemberId]>| {
            let (met, refusals) = Default::default();
            Side { members: members.clone(), turns: 0, met, wasted: 0, refusals, index: None }
        };
        let sides = [Some(left), Some(right).filter(|right| !Arc::ptr_eq(left, right))];
        Scan { sides: sides.into_iter().flatten().map(side).collect(), turn: None }
    }

    /// The next pair to try. A member on both sides has two turns, one after the other.
    pub fn next(&mut self, context: Context) -> Option<Pair> {
        let state = context.candidate.state();
        loop {
            if self.turn.is_none() {
                self.turn = Some(self.begin(context)?);
            }
            let turn = self.turn.as_mut()?;
            let (class, own) =
                (state.root(context.members.node(turn.member)), self.sides.len() - 1 - turn.facing);
            while let Some(place) = self.sides[turn.facing].advance(&mut turn.next) {
                let partner = self.sides[turn.facing].members[place];
                let root = state.root(context.members.node(partner));
                if root != class && self.sides[own].met.get(&root) != Some(&None) {
                    return Some((turn.member, partner));
                }
                let side = &mut self.sides[turn.facing];
                match &mut side.index {
                    Some(index) if root != class => index.remove(place),
                    Some(index) => index.refile(place, context),
                    None => side.waste(turn.next, context),
                }
            }
            self.sides[turn.facing].met.insert(class, turn.postponed.then_some(turn.size));
            self.turn = None;
        }
    }

    /// Learns from what came of the last pair.
    pub fn report(&mut self, outcome: &Tried, context: Context) {
        let Some(turn) = &mut self.turn else { return };
        let (side, place) = (&mut self.sides[turn.facing], turn.next - 1);
        turn.postponed |= matches!(outcome, Tried::Postponed);
        let Tried::Refused(refusal) = outcome else { return };
        if let Refusal::Violation(violated) = refusal
            && let Some(exclusion) = context
                .candidate
                .exclusion(violated, context.members.nodes((turn.member, side.members[place])))
        {
            *side.refusals.entry(exclusion.signature.at).or_default() += 1;
            if let Some(index) = &mut side.index {
                index.exclude(&exclusion, turn.next, context);
            }
        }
        if let Some(index) = &mut side.index {
            index.refile(place, context);
        }
        side.waste(turn.next, context);
    }

    /// The turn of the next member whose class needs one.
    fn begin(&mut self, context: Context) -> Option<Turn> {
        let state = context.candidate.state();
        loop {
            let waiting =
                self.sides.iter().enumerate().filter_map(|(at, s)| Some((*s.members.get(s.turns)?, at)));
            let (member, own) = waiting.min()?;
            self.sides[own].turns += 1;
            let (facing, node) = (self.sides.len() - 1 - own, context.members.node(member));
            let (side, size) = (&mut self.sides[facing], state.size(node));
            // A class that has not grown since its last turn would only repeat it.
            if side.met.get(&state.root(node)).is_some_and(|met| met.is_none_or(|then| then == size)) {
                continue;
            }
            let next = side.members.partition_point(|&other| other <= member);
            if let Some(index) = &mut side.index {
                index.begin(next);
            }
            return Some(Turn { member, facing, next, size, postponed: false });
        }
    }
}

impl Side {
    /// The place of the next partner, from `next` on.
    fn advance(&mut self, next: &mut usize) -> Option<usize> {
        let place = match &mut self.index {
            Some(index) => index.advance(*next)?,
            None => Some(*next).filter(|&place| place < self.members.len())?,
        };
        *next = place + 1;
        Some(place)
    }

    /// Counts a fruitless look. When those are many, it makes an index on the places that refuse most.
    fn waste(&mut self, next: usize, context: Context) {
        self.wasted += 1;
        if self.wasted < context.budget.thresholds.looks_for_index.min(2 * self.members.len()) {
            return;
        }
        let known = self.index.as_ref().map_or(&[][..], Partners::places);
        let frequent = self.refusals.drain().filter(|&(_, count)| count * 16 >= self.wasted);
        let places = laceplus_model::sets::sorted(frequent.map(|entry| entry.0).chain(known.iter().copied()));
        if self.index.is_none() || places.len() > known.len() {
            self.index.insert(Partners::new(self.members.clone(), places, context)).begin(next);
        }
        self.wasted = 0;
    }
}
