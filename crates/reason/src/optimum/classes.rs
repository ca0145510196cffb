//! Lists the classes of a flat component that no vertex can be added to.

use fixedbitset::FixedBitSet;
use laceplus_model::Lists;

use super::Steps;
use crate::flat::Flat;

/// The maximal connected sets of vertices that no denial forbids. `None` if the steps run out.
pub fn maximal(flat: &Flat, steps: &mut Steps) -> Option<Vec<FixedBitSet>> {
    let entries = flat
        .forbidden
        .iter()
        .enumerate()
        .flat_map(|(at, all)| all.iter().map(move |&v| (v as u32, at as u32)));
    let mut lister = Lister { flat, forbidding: Lists::new(flat.len(), entries), steps, found: Vec::new() };
    for first in 0..flat.len() {
        let (inside, near) = (flat.set([]), flat.set([]));
        let mut class =
            Growing { inside, near, open: flat.set(first..flat.len()), left_out: flat.set(0..first) };
        lister.add(&mut class, first)?;
        lister.grow(class)?;
    }
    Some(lister.found)
}

/// A connected class, as in Bron and Kerbosch's listing of cliques.
#[derive(Clone)]
struct Growing {
    inside: FixedBitSet,
    /// The vertices that have an edge to it.
    near: FixedBitSet,
    /// Those that no denial keeps out, and are yet to be tried.
    open: FixedBitSet,
    /// Those that no denial keeps out, but with which all classes are listed already.
    left_out: FixedBitSet,
}

struct Lister<'a, 'b> {
    flat: &'a Flat,
    /// The forbidden sets that each vertex is in.
    forbidding: Lists<u32, u32>,
    steps: &'a mut Steps<'b>,
    found: Vec<FixedBitSet>,
}

impl Lister<'_, '_> {
    fn forbidden(&self, vertex: usize) -> impl ExactSizeIterator<Item = &Vec<usize>> {
        self.forbidding.get(vertex as u32).iter().map(|&at| &self.flat.forbidden[at as usize])
    }

    fn add(&mut self, class: &mut Growing, vertex: usize) -> Option<()> {
        let looks = self.forbidden(vertex).len();
        self.steps.take(1 + looks / 4)?;
        class.inside.insert(vertex);
        class.near.union_with(&self.flat.edges[vertex]);
        let mut gone = self.flat.cannot_links[vertex].clone();
        gone.insert(vertex);
        for all in self.forbidden(vertex) {
            let mut outside = all.iter().filter(|&&other| !class.inside[other]);
            gone.extend(outside.next().copied().filter(|_| outside.next().is_none()));
        }
        class.open.difference_with(&gone);
        class.left_out.difference_with(&gone);
        Some(())
    }

    /// Whether a vertex can join any class among some others.
    fn fits(&self, vertex: usize, others: &FixedBitSet) -> bool {
        self.flat.cannot_links[vertex].is_disjoint(others)
            && !self.forbidden(vertex).any(|all| all.iter().all(|&other| other == vertex || others[other]))
    }

    fn grow(&mut self, mut class: Growing) -> Option<()> {
        loop {
            let reached = self.flat.reach(&class.near & &class.open, &class.open);
            let (all, tried) = (&reached | &class.inside, &class.near & &class.left_out);
            let next: Vec<usize> = class.near.intersection(&reached).collect();
            let looks =
                next.iter().copied().chain(tried.ones()).map(|vertex| 1 + self.forbidden(vertex).len() / 8);
            let looks: usize = looks.sum();
            self.steps.take(8 + all.count_ones(..) + looks)?;
            class.open = reached;
            if tried.ones().any(|vertex| self.fits(vertex, &all)) {
                return Some(());
            }
            let free: Vec<usize> = next.iter().copied().filter(|&vertex| self.fits(vertex, &all)).collect();
            if !free.is_empty() {
                free.into_iter().try_for_each(|vertex| self.add(&mut class, vertex))?;
                continue;
            }
            let Some(&vertex) =
                next.iter().max_by_key(|&&v| self.flat.cannot_links[v].intersection_count(&all))
            else {
                // What is kept counts for more, which bounds the memory.
                self.steps.take(16 + self.flat.len() / 4)?;
                self.found.push(class.inside);
                return Some(());
            };
            let mut with = class.clone();
            self.add(&mut with, vertex)?;
            self.grow(with)?;
            class.open.remove(vertex);
            class.left_out.insert(vertex);
        }
    }
}
