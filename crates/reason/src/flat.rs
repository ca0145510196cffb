//! Components whose solutions are the ways to cut a graph into connected classes.

use fixedbitset::FixedBitSet;
use laceplus_model::{IdVec, Labels, MemberId, SourceId, connect, sets};
use laceplus_presolve::component::{Condition, Instance, Pair, Role};
use smallvec::SmallVec;

use crate::Candidate;
use crate::implied::Needs;

/// Vertices that a denial forbids to share a class.
type Together = SmallVec<[usize; 3]>;

/// A component in which no merge gives a rule a new match, and each denial forbids some members to share a
/// class. Its vertices are the classes that the hard rules make.
pub struct Flat {
    /// The vertex of each member.
    pub vertex: IdVec<MemberId, usize>,
    /// The number of objects or cells at each vertex.
    pub weights: Vec<u64>,
    /// The two vertices of each match, the smaller first, and its rule. They may be one vertex. Sorted.
    pub matches: Vec<((usize, usize), SourceId)>,
    /// For each vertex, the others that it has a match with.
    pub edges: Vec<FixedBitSet>,
    /// For each vertex, those that it cannot share a class with.
    pub cannot_links: Vec<FixedBitSet>,
    /// The sets of three or more that cannot, each sorted. None holds a cannot-link.
    pub forbidden: Vec<Vec<usize>>,
}

impl Flat {
    /// Reads the component of a candidate that has only the hard rules' merges. With `every_match`, no
    /// match may wait for a merge; without, one may if it cannot add to what the others merge.
    pub fn of(base: &Candidate, every_match: bool, most_vertices: usize) -> Option<Flat> {
        let (component, first) = (base.component, base.labels());
        let firsts = sets::sorted(first.iter().copied());
        let vertex = first.map(|first| firsts.partition_point(|other| other < first));
        let count = Some(firsts.len()).filter(|&count| count <= most_vertices)?;
        let ends = |(a, b): Pair| (vertex[a].min(vertex[b]), vertex[a].max(vertex[b]));
        let (mut weights, mut matches, mut waiting, mut denied) = (vec![0; count], vec![], vec![], vec![]);
        component.members.numbered().for_each(|(member, at)| weights[vertex[at]] += u64::from(member.weight));
        for (instance, at) in component.instances.numbered() {
            match instance.role {
                Role::Goal => {}
                Role::Denial if !base.is_violated(instance) => {}
                Role::Denial => {
                    denied.push(together(base, instance)?.into_iter().map(|m| vertex[m]).collect())
                }
                Role::Hard | Role::Soft if base.is_active(at) => {
                    matches.push((ends(instance.pair), instance.source))
                }
                Role::Hard | Role::Soft => waiting.push((ends(instance.pair), instance)),
            }
        }
        let flat = Flat::new(vertex, weights, sets::sorted(matches), denied.into_iter());
        let adds_nothing = |(pair @ (a, b), rule): ((usize, usize), &Instance)| {
            (!every_match || flat.matches.binary_search(&(pair, rule.source)).is_ok())
                && (a == b || (rule.role == Role::Soft && flat.edges[a][b]))
        };
        waiting.into_iter().all(adds_nothing).then_some(flat)
    }

    fn new(
        vertex: IdVec<MemberId, usize>,
        weights: Vec<u64>,
        matches: Vec<((usize, usize), SourceId)>,
        denied: impl Iterator<Item = Together>,
    ) -> Flat {
        let empty = vec![FixedBitSet::with_capacity(weights.len()); weights.len()];
        let (mut edges, mut cannot_links, mut forbidden) = (empty.clone(), empty, Vec::new());
        matches.iter().filter(|((a, b), _)| a != b).for_each(|&(pair, _)| relate(&mut edges, pair));
        for mut all in denied {
            all.sort_unstable();
            all.dedup();
            match all[..] {
                [a, b] => relate(&mut cannot_links, (a, b)),
                _ => forbidden.push(all.to_vec()),
            }
        }
        forbidden.retain(|all| all.iter().all(|&a| all.iter().all(|&b| !cannot_links[a][b])));
        Flat { vertex, weights, matches, edges, cannot_links, forbidden: sets::sorted(forbidden) }
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// The edges that are no cannot-links, if no class of a solution has more than two vertices. The
    /// solutions are then the matchings of those.
    pub fn one_to_one(&self) -> Option<Vec<(usize, usize)>> {
        let mut usable = Vec::new();
        for a in 0..self.len() {
            let near: FixedBitSet = self.edges[a].difference(&self.cannot_links[a]).collect();
            let is_forbidden =
                |b: usize, c: usize| self.forbidden.binary_search(&sets::sorted([a, b, c])).is_ok();
            for b in near.ones() {
                near.difference(&self.cannot_links[b]).all(|c| c <= b || is_forbidden(b, c)).then_some(())?;
                usable.extend((a < b).then_some((a, b)));
            }
        }
        Some(usable)
    }

    /// Some of the vertices.
    pub fn set(&self, vertices: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.len());
        set.extend(vertices);
        set
    }

    /// Some vertices, and all that edges lead to from them within a set.
    pub fn reach(&self, mut layer: FixedBitSet, within: &FixedBitSet) -> FixedBitSet {
        let (mut reached, mut next) = (layer.clone(), self.set([]));
        while !layer.is_clear() {
            next.clear();
            layer.ones().for_each(|vertex| next.union_with(&self.edges[vertex]));
            next.intersect_with(within);
            next.difference_with(&reached);
            reached.union_with(&next);
            std::mem::swap(&mut layer, &mut next);
        }
        reached
    }

    /// The connected pieces of a set.
    pub fn pieces(&self, set: &FixedBitSet) -> Vec<FixedBitSet> {
        let mut left = set.clone();
        let next = || {
            Some(self.reach(self.set([left.minimum()?]), set)).inspect(|piece| left.difference_with(piece))
        };
        std::iter::from_fn(next).collect()
    }

    /// A side for each vertex, if some edges can all lead from one side to the other.
    pub fn sides(&self, edges: &[(usize, usize)]) -> Option<Vec<bool>> {
        // Each vertex is there twice, once for each side.
        let crossing = edges.iter().flat_map(|&(a, b)| [(2 * a, 2 * b + 1), (2 * a + 1, 2 * b)]);
        let first = connect(2 * self.len(), crossing.map(|(a, b)| (a as u32, b as u32)));
        first.chunks(2).map(|both| (both[0] != both[1]).then_some(both[0] < both[1])).collect()
    }

    /// What is left when each of some edges in turn is merged, or else made a cannot-link. The ends of each are
    /// numbered as in what the ones before it leave.
    pub fn restricted(&self, decided: &[((usize, usize), bool)]) -> Flat {
        let (mut name, mut apart): (Vec<usize>, Vec<[usize; 2]>) = ((0..self.len()).collect(), Vec::new());
        for &((a, b), merged) in decided {
            let (kept, gone) = (a.min(b), a.max(b));
            let renamed = name.iter_mut().chain(apart.iter_mut().flatten()).filter(|_| merged);
            renamed.for_each(|v| *v = if *v == gone { kept } else { *v - usize::from(*v > gone) });
            apart.extend((!merged).then_some([a, b]));
        }
        let count = self.len() - decided.iter().filter(|edge| edge.1).count();
        let mut weights = vec![0; count];
        name.iter().zip(&self.weights).for_each(|(&vertex, weight)| weights[vertex] += weight);
        let ends = |(a, b): (usize, usize)| (name[a].min(name[b]), name[a].max(name[b]));
        let matches = sets::sorted(self.matches.iter().map(|&(pair, rule)| (ends(pair), rule)));
        let known = (0..self.len())
            .flat_map(|a| self.cannot_links[a].ones().take_while(move |&b| b < a).map(move |b| [a, b]));
        let pairs = known.map(|pair| pair.map(|vertex| name[vertex])).chain(apart).map(Together::from_iter);
        let larger = self.forbidden.iter().map(|all| all.iter().map(|&vertex| name[vertex]).collect());
        Flat::new(self.vertex.map(|&vertex| name[vertex]), weights, matches, pairs.chain(larger))
    }

    /// The first member of each vertex.
    pub fn members(&self) -> Vec<MemberId> {
        let mut members = vec![MemberId::NONE; self.len()];
        self.vertex.numbered().rev().for_each(|(&vertex, at)| members[vertex] = at);
        members
    }

    /// The classes of a state.
    pub fn classes(&self, state: &Labels<MemberId>) -> Vec<FixedBitSet> {
        let sorted = sets::sorted(state.numbered().map(|(&first, member)| (first, self.vertex[member])));
        sorted.chunk_by(|a, b| a.0 == b.0).map(|class| self.set(class.iter().map(|entry| entry.1))).collect()
    }

    /// The state that merges some pairs of vertices.
    pub fn labels(&self, pairs: impl IntoIterator<Item = (usize, usize)>) -> Labels<MemberId> {
        let members = self.members();
        let own = self.vertex.numbered().map(|(&vertex, at)| (at, members[vertex]));
        connect(self.vertex.len(), own.chain(pairs.into_iter().map(|(a, b)| (members[a], members[b]))))
    }
}

/// The roots that an instance needs in one class, if it asks nothing else and nothing can repair it.
pub fn together(base: &Candidate, instance: &Instance) -> Option<Vec<MemberId>> {
    let mut needs = Needs::default();
    for &condition in instance.needs.iter().filter(|&&condition| !base.holds(condition)) {
        let Condition::Same(a, b) = base.component.conditions[condition] else { return None };
        needs = needs.with([(base.root(a), base.root(b))]);
    }
    let first = needs.links().next().filter(|_| instance.unless.is_empty())?.0;
    [Some(first)].into_iter().chain(needs.links().map(|link| (link.0 == first).then_some(link.1))).collect()
}

/// Adds a pair to a symmetric relation.
pub fn relate(relation: &mut [FixedBitSet], (a, b): (usize, usize)) {
    relation[a].insert(b);
    relation[b].insert(a);
}
