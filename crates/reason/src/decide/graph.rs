//! One class of a component as a graph of edges and cannot-links.
//!
//! Whatever else the rules say, a class of a solution is connected by edges and holds no cannot-link.
//! So where no such paths exist, no solution does; where they do, they suggest one.

use fixedbitset::FixedBitSet;
use laceplus_model::MemberId;
use laceplus_presolve::component::Pair;

pub struct Graph {
    /// The member at each vertex, sorted.
    pub members: Vec<MemberId>,
    /// The pairs that some rule can merge.
    pub edges: Vec<FixedBitSet>,
    /// Those that a rule merges as things stand.
    pub active: Vec<FixedBitSet>,
    /// The pairs that no solution merges.
    pub cannot_links: Vec<FixedBitSet>,
    /// Whether each class of a solution can be derived from its own vertices alone.
    pub local: bool,
}

/// The result of a search for connectors: sets of vertices that each join two ends.
pub enum Connectors {
    Found(Vec<Vec<usize>>),
    Impossible,
    GaveUp,
}

/// Two ends to join, and the vertices that may be used.
#[derive(Clone)]
pub struct Request {
    pub ends: (usize, usize),
    pub allowed: FixedBitSet,
}

/// Gives a connector that meets a request, cannot-links aside. It must give one if a solution's class does.
pub type Joiner<'a> = dyn FnMut(&Request) -> Option<Vec<usize>> + 'a;

/// How many branches one search may take.
const PATIENCE: u32 = 400;

impl Graph {
    pub fn new(members: Vec<MemberId>, local: bool) -> Graph {
        let empty = vec![FixedBitSet::with_capacity(members.len()); members.len()];
        Graph { members, edges: empty.clone(), active: empty.clone(), cannot_links: empty, local }
    }

    /// The vertices of two members.
    pub fn vertices(&self, (a, b): Pair) -> Option<(usize, usize)> {
        self.members.binary_search(&a).ok().zip(self.members.binary_search(&b).ok())
    }

    /// A connector for each pair of ends, so that no two share a vertex and none holds a cannot-link.
    pub fn connectors(&self, ends: &[(usize, usize)], join: &mut Joiner) -> Connectors {
        let request = |(at, &(from, to)): (usize, &(usize, usize))| {
            let mut allowed = &self.cannot_links[from] | &self.cannot_links[to];
            ends.iter()
                .enumerate()
                .filter(|other| other.0 != at)
                .for_each(|(_, &(a, b))| allowed.extend([a, b]));
            allowed.toggle_range(..);
            Request { ends: (from, to), allowed }
        };
        self.branch(ends.iter().enumerate().map(request).collect(), join, &mut PATIENCE.clone())
    }

    /// Takes any connectors. If two uses of vertices clash, one of the two must go, so it tries each.
    fn branch(&self, requests: Vec<Request>, join: &mut Joiner, patience: &mut u32) -> Connectors {
        let has_path = |request| shortest(&self.edges, request).is_some();
        let found = requests
            .iter()
            .all(has_path)
            .then(|| requests.iter().map(&mut *join).collect::<Option<Vec<_>>>());
        let Some(connectors) = found.flatten() else { return Connectors::Impossible };
        let uses = || {
            connectors
                .iter()
                .enumerate()
                .flat_map(|(at, connector)| connector.iter().map(move |&vertex| (at, vertex)))
        };
        let clash = |(a, b): &((usize, usize), (usize, usize))| {
            if a.0 == b.0 { self.cannot_links[a.1][b.1] } else { a.1 == b.1 }
        };
        let Some((first, second)) = uses().flat_map(|a| uses().map(move |b| (a, b))).find(clash) else {
            return Connectors::Found(connectors);
        };
        let Some(left) = patience.checked_sub(1) else { return Connectors::GaveUp };
        *patience = left;
        let (mut without, mut with) = (requests.clone(), requests);
        without[first.0].allowed.remove(first.1);
        // If the first use stays, then nothing that has a cannot-link with it does.
        with[first.0].allowed.difference_with(&self.cannot_links[first.1]);
        with[second.0].allowed.remove(second.1);
        match self.branch(without, join, patience) {
            Connectors::Impossible => self.branch(with, join, patience),
            other => other,
        }
    }

    /// The vertices that a path of some edges from `from` can reach without `avoided` or a cannot-link with `from`.
    pub fn reach(&self, edges: &[FixedBitSet], from: usize, avoided: usize) -> FixedBitSet {
        let mut allowed = self.cannot_links[from].clone();
        allowed.insert(avoided);
        allowed.toggle_range(..);
        layers(edges, from, allowed, None)
            .iter()
            .fold(FixedBitSet::with_capacity(self.members.len()), |all, layer| &all | layer)
    }
}

/// The vertices at each distance from `from`, up to the layer that holds `to`.
fn layers(
    edges: &[FixedBitSet],
    from: usize,
    mut allowed: FixedBitSet,
    to: Option<usize>,
) -> Vec<FixedBitSet> {
    let (mut layers, mut layer) = (Vec::new(), FixedBitSet::with_capacity(edges.len()));
    layer.insert(from);
    loop {
        layer.intersect_with(&allowed);
        allowed.difference_with(&layer);
        let mut next = FixedBitSet::with_capacity(edges.len());
        let last = layer.is_clear() || to.is_some_and(|to| layer[to]);
        layer.ones().filter(|_| !last).for_each(|vertex| next.union_with(&edges[vertex]));
        layers.push(std::mem::replace(&mut layer, next));
        if last {
            return layers;
        }
    }
}

/// The vertices of a shortest path that meets a request.
pub fn shortest(edges: &[FixedBitSet], request: &Request) -> Option<Vec<usize>> {
    let (from, to) = request.ends;
    let mut layers = layers(edges, from, request.allowed.clone(), Some(to));
    let mut path = vec![layers.pop()?[to].then_some(to)?];
    while let Some(layer) = layers.pop() {
        path.push(layer.intersection(&edges[path[path.len() - 1]]).next()?);
    }
    Some(path)
}
