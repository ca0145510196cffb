//! Decides pairs of a large class from a few merges on the base, without grounding it.
//!
//! 1. A pair that some solution merges is possible.
//! 2. A pair that some solution refuses is not certain, as no larger solution merges it either.
//! 3. Where no merge brings a new match of a rule, each class of a solution is connected by pairs that
//!    are active in the base, and no two of its members are refused. Without such a path, a pair is impossible.
//! 4. Where also every denial is a functional dependency, an active pair that agrees on all of them
//!    can be added to any solution, and is certain.
//! 5. There, let each member of a class have a value under one dependency, or a partner that can give it one. A
//!    member that can take either of two values takes the one that another does not, and is certain with none.

use hashbrown::{HashMap, HashSet};
use laceplus_eval::incremental::{Incremental, Mark};
use laceplus_model::{Halt, IdVec, Labels, Node, Value, connect, sets};
use laceplus_presolve::Dependency;
use laceplus_presolve::ground::Scope;
use laceplus_store::State;

use super::active::Active;
use super::members::Members;
use laceplus_model::MemberId;

/// Of one class of the default solution, at most this many members are asked about pair by pair.
const PAIRED: usize = 64;

/// How many partners of one member are looked at for 5.
const LOOKS: usize = 256;

/// Groups of the base's classes, each given by a node.
#[derive(Default)]
pub struct Groups {
    /// Every pair within one of these holds.
    pub holding: Vec<Vec<Node>>,
    /// The other pairs within one of these are undecided.
    pub open: Vec<Vec<Node>>,
}

pub struct Witnesses<'a> {
    scope: &'a Scope<'a>,
    members: Members,
    candidate: Incremental<'a>,
    active: Active,
    /// For each member, the first one that it is certainly merged with by 4.
    certain: Labels<MemberId>,
    /// How many more merges may be tried, and how many more members listed, for all pairs at once.
    tries: usize,
    room: usize,
}

/// The members that paths from one of them reach, in that order, each with the one before it.
struct Paths {
    order: Vec<MemberId>,
    before: HashMap<MemberId, MemberId>,
}

impl Paths {
    /// The members from the start to one of them.
    fn to(&self, member: MemberId) -> Vec<MemberId> {
        let back = std::iter::successors(Some(member), |at| Some(self.before[at]).filter(|next| next != at));
        let mut path: Vec<_> = back.collect();
        path.reverse();
        path
    }
}

impl<'a> Witnesses<'a> {
    /// `None` unless the base violates nothing in the wanted classes.
    pub fn new(scope: &'a Scope<'a>) -> Result<Option<Witnesses<'a>>, Halt> {
        let Scope { db, base, upper, wanted, budget, .. } = *scope;
        let mut candidate = Incremental::new(db, base, upper, wanted, budget)?;
        if candidate.check_base()?.is_some() || candidate.violations(Mark::default()).next().is_some() {
            return Ok(None);
        }
        let members = Members::new(db, base, wanted);
        let active = Active::new(scope, &members)?;
        let (certain, room) = (Labels::default(), 4 * active.len() + 8 * members.len());
        let mut witnesses =
            Witnesses { scope, members, candidate, active, certain, tries: budget.ground, room };
        witnesses.certain = connect(witnesses.members.len(), witnesses.agreeing());
        Ok(Some(witnesses))
    }

    /// Whether a pair is possible, if that can be shown.
    pub fn is_possible(&mut self, (a, b): (Node, Node)) -> Result<Option<bool>, Halt> {
        let (from, to, start) = (self.members.of(a), self.members.of(b), self.candidate.mark());
        if self.candidate.try_merge((a, b))?.is_some() {
            return Ok(Some(false));
        }
        let paths = self.paths(from, Some(to))?;
        self.candidate.undo(start);
        match paths.before.contains_key(&to) {
            true => Ok(self.is_solution(&paths.to(to))?.then_some(true)),
            false => Ok(self.candidate.has_no_rules().then_some(false)),
        }
    }

    /// Whether a pair of a solution is certain, if that can be shown.
    pub fn is_certain(&mut self, (a, b): (Node, Node), solution: &State) -> Result<Option<bool>, Halt> {
        let (a, b) = (self.members.of(a), self.members.of(b));
        if self.certain[a] == self.certain[b] {
            return Ok(Some(true));
        }
        Ok((self.parts([a, b], solution)? || self.parts([b, a], solution)?).then_some(false))
    }

    /// The possible pairs of a class of the upper bound. Returns whether it got through all its members.
    pub fn possible(&mut self, class: &[Node], groups: &mut Groups) -> Result<bool, Halt> {
        if !self.candidate.has_no_rules() {
            return Ok(false);
        }
        for a in sets::sorted(class.iter().map(|&node| self.members.of(node))) {
            if self.tries == 0 || self.room == 0 {
                return Ok(false);
            }
            let (paths, start) = (self.paths(a, None)?, self.candidate.mark());
            let mut together = vec![a];
            for &b in &paths.order[1..] {
                if self.same(a, paths.before[&b]) && self.add(a, b)? {
                    together.push(b);
                }
            }
            let rest: Vec<MemberId> =
                paths.order.iter().copied().filter(|&b| b > a && !self.same(a, b)).collect();
            self.candidate.undo(start);
            self.list(&together, &mut groups.holding);
            for b in rest {
                let path = paths.to(b);
                match self.is_solution(&path)? {
                    true => self.list(&path, &mut groups.holding),
                    false => self.list(&[a, b], &mut groups.open),
                }
            }
        }
        Ok(true)
    }

    /// The certain pairs of a class of a maximal solution.
    pub fn certain(&mut self, class: &[Node], solution: &State, groups: &mut Groups) -> Result<(), Halt> {
        let first = |node: Node| self.certain[self.members.of(node)];
        let sorted = sets::sorted(class.iter().map(|&node| (first(node), node)));
        let mut sure: Vec<Vec<Node>> =
            sorted.chunk_by(|a, b| a.0 == b.0).map(|run| run.iter().map(|m| m.1).collect()).collect();
        for dependency in self.dependencies().into_iter().flatten() {
            let mut choices = Vec::new();
            for nodes in sure.iter().filter(|_| sure.len() > 1) {
                choices.push(self.choices(nodes[0], dependency)?);
            }
            if !choices.contains(&0) {
                let mut choices = choices.into_iter();
                let free: Vec<_> = sure.extract_if(.., |_| choices.next() == Some(2)).collect();
                self.scope.budget.count("witnesses", "members free to choose", free.len());
                groups.holding.extend(free.into_iter().filter(|nodes| nodes.len() > 1));
            }
        }
        let mut undecided = Vec::new();
        for (at, other) in (0..sure.len()).flat_map(|at| (0..at).map(move |other| (at, other))) {
            if sure.len() > PAIRED || self.tries == 0 {
                undecided = (1..sure.len() as u32).map(|at| (0, at)).collect();
                break;
            }
            let parted = self.is_certain((sure[at][0], sure[other][0]), solution)?.is_some();
            undecided.extend((!parted).then_some((at as u32, other as u32)));
        }
        let joined = sets::sorted(connect(sure.len(), undecided).into_iter().zip(&sure));
        let open = joined.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1);
        groups.open.extend(open.map(|run| run.iter().flat_map(|entry| entry.1).copied().collect::<Vec<_>>()));
        groups.holding.extend(sure.into_iter().filter(|nodes| nodes.len() > 1));
        Ok(())
    }

    fn list(&mut self, members: &[MemberId], groups: &mut Vec<Vec<Node>>) {
        self.room = self.room.saturating_sub(members.len());
        groups
            .extend((members.len() > 1).then(|| sets::sorted(members.iter().map(|&m| self.members.node(m)))));
    }

    fn same(&self, a: MemberId, b: MemberId) -> bool {
        self.candidate.state().same(self.members.node(a), self.members.node(b))
    }

    fn refuses(&mut self, a: MemberId, b: MemberId) -> Result<bool, Halt> {
        self.tries = self.tries.saturating_sub(1);
        self.candidate.refuses(self.members.nodes((a, b)), self.scope.upper)
    }

    /// Merges two classes of a solution, if that leaves a solution.
    fn add(&mut self, a: MemberId, b: MemberId) -> Result<bool, Halt> {
        self.tries = self.tries.saturating_sub(1);
        let mark = self.candidate.mark();
        let refused = self.candidate.try_merge(self.members.nodes((a, b)))?.is_some();
        let added = !refused && self.candidate.violations(mark).next().is_none();
        if !added {
            self.candidate.undo(mark);
        }
        Ok(added)
    }

    /// Whether merging along a path of active pairs gives a solution at each step.
    fn is_solution(&mut self, path: &[MemberId]) -> Result<bool, Halt> {
        let (start, mut joined) = (self.candidate.mark(), true);
        for step in path.windows(2) {
            joined = joined && self.add(step[0], step[1])?;
        }
        self.candidate.undo(start);
        Ok(joined)
    }

    /// The paths of active pairs from a member through those that its class does not refuse, up to a goal.
    fn paths(&mut self, from: MemberId, goal: Option<MemberId>) -> Result<Paths, Halt> {
        let mut paths = Paths { order: vec![from], before: [(from, from)].into() };
        let (mut seen, mut groups, mut next) = (HashSet::<MemberId>::from([from]), HashSet::new(), 0);
        while let Some(&member) = paths.order.get(next) {
            self.scope.budget.check()?;
            let blocks = &self.active.blocks;
            let facing = blocks.facing(member).filter(|&group| groups.insert(group));
            let near = self
                .active
                .partners(member)
                .chain(facing.flat_map(|group| blocks.members(group).iter().copied()));
            let mut near: Vec<MemberId> = near.filter(|&other| seen.insert(other)).collect();
            if goal.is_some_and(|goal| near.contains(&goal)) {
                near = goal.into_iter().collect();
            }
            for other in near {
                if !self.refuses(from, other)? {
                    paths.order.push(other);
                    paths.before.insert(other, member);
                }
            }
            next =
                if goal.is_some_and(|goal| paths.before.contains_key(&goal)) { usize::MAX } else { next + 1 };
        }
        Ok(paths)
    }

    /// Whether two members come to be refused, as each in turn takes the partners that `solution` keeps from it.
    fn parts(&mut self, [a, b]: [MemberId; 2], solution: &State) -> Result<bool, Halt> {
        let (start, mut parted) = (self.candidate.mark(), false);
        for member in [a, b] {
            let is_other =
                |&other: &MemberId| !solution.same(self.members.node(other), self.members.node(member));
            for other in self.active.neighbours(member).filter(is_other).collect::<Vec<_>>() {
                if parted {
                    break;
                }
                parted = !self.same(a, other)
                    && !self.same(b, other)
                    && self.add(member, other)?
                    && self.refuses(a, b)?;
            }
        }
        self.candidate.undo(start);
        Ok(parted)
    }

    /// How many values a node's class has or can take under a dependency, up to two.
    fn choices(&mut self, node: Node, dependency: Dependency) -> Result<usize, Halt> {
        let (Scope { db, base, upper, .. }, start) = (*self.scope, self.candidate.mark());
        let value = |node| {
            base.members(node).filter(|&n| db.is_object(n)).find_map(|n| dependency.value_of(db, upper, n))
        };
        if value(node).is_some() {
            return Ok(1);
        }
        let (member, mut values) = (self.members.of(node), Vec::new());
        for other in self.active.neighbours(member).take(LOOKS).collect::<Vec<_>>() {
            let Some(value) = value(self.members.node(other)).filter(|value| !values.contains(value)) else {
                continue;
            };
            values.extend(self.add(member, other)?.then_some(value));
            self.candidate.undo(start);
            if values.len() == 2 {
                break;
            }
        }
        Ok(values.len())
    }

    /// The denials, where 4 applies.
    fn dependencies(&self) -> Option<Vec<Dependency>> {
        (self.candidate.has_no_rules() && !self.candidate.has_rejections()).then_some(())?;
        self.candidate.denials().map(Dependency::of).collect()
    }

    /// Pairs that generate the certain ones of 4.
    fn agreeing(&self) -> Vec<(MemberId, MemberId)> {
        let Scope { db, upper, .. } = *self.scope;
        let Some(dependencies) = self.dependencies() else { return Vec::new() };
        let mut kinds = HashMap::<Vec<Value>, usize>::new();
        let kind = |member: MemberId| {
            let node = Some(self.members.node(member)).filter(|&node| db.is_object(node))?;
            let values = dependencies.iter().map(|dependency| dependency.value_of(db, upper, node));
            let next = kinds.len();
            Some(*kinds.entry(values.collect::<Option<_>>()?).or_insert(next))
        };
        let kinds: IdVec<MemberId, Option<usize>> = MemberId::below(self.members.len()).map(kind).collect();
        let kind = |member: MemberId| kinds[member];
        let mut pairs: Vec<_> =
            self.active.listed().filter(|&(a, b)| kind(a).is_some() && kind(a) == kind(b)).collect();
        let blocks = &self.active.blocks;
        for [left, right] in
            (0..blocks.len()).map(|block| blocks.get(block).sides.map(|side| blocks.members(side)))
        {
            for (side, other) in [(left, right), (right, left)] {
                let one: HashMap<usize, MemberId> =
                    other.iter().filter_map(|&b| Some((kind(b)?, b))).collect();
                pairs.extend(side.iter().filter_map(|&a| Some((a, *one.get(&kind(a)?)?))));
            }
        }
        pairs
    }
}
