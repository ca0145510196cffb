//! Classes of ids that are read all the time, can be walked, and can be parted again.

use crate::{Id, IdVec, Labels};

/// Each class is a ring, and a union relabels the smaller one. Unlike in a [`UnionFind`](crate::UnionFind),
/// a root is then one read away, reading writes nothing, and a union leaves no trace once undone.
#[derive(Clone)]
pub struct Rings<I> {
    root: IdVec<I, I>,
    next: IdVec<I, I>,
    /// By root. A former root keeps the size that its class had, which undoing needs.
    size: IdVec<I, u32>,
}

/// The roots of two classes that become one.
#[derive(Clone, Copy, Debug)]
pub struct Union<I> {
    /// The one that ceases to be a root.
    pub small: I,
    /// The root of the joined class.
    pub large: I,
}

impl<I: Id> Rings<I> {
    /// The first `count` ids, each alone.
    pub fn new(count: usize) -> Self {
        let size = IdVec::filled(1, count);
        Rings { root: size.ids().collect(), next: size.ids().collect(), size }
    }

    /// The member that stands for a class.
    #[inline]
    pub fn root(&self, id: I) -> I {
        self.root[id]
    }

    /// The root of each id.
    #[inline]
    pub fn roots(&self) -> &IdVec<I, I> {
        &self.root
    }

    /// The number of members of a class.
    #[inline]
    pub fn size(&self, id: I) -> u32 {
        self.size[self.root[id]]
    }

    /// The members of a class, `id` first.
    #[inline]
    pub fn members(&self, id: I) -> impl Iterator<Item = I> + '_ {
        std::iter::successors(Some(id), move |&at| Some(self.next[at]).filter(|&next| next != id))
    }

    /// The classes, named whatever the order of the unions was.
    pub fn labels(&self) -> Labels<I> {
        let mut firsts = self.root.clone();
        self.root.numbered().rev().for_each(|(&root, id)| firsts[root] = id);
        self.root.map(|&root| firsts[root])
    }

    /// The union that would join the classes of two ids, unless they are one.
    #[inline]
    pub fn union_of(&self, a: I, b: I) -> Option<Union<I>> {
        let (a, b) = (self.root[a], self.root[b]);
        let (large, small) = if self.size[a] >= self.size[b] { (a, b) } else { (b, a) };
        (a != b).then_some(Union { small, large })
    }

    /// Makes a union from [`Rings::union_of`], and shows `moved` each id that gets a new root.
    #[inline]
    pub fn unite(&mut self, Union { small, large }: Union<I>, moved: impl FnMut(I)) {
        self.relabel(small, large, moved);
        (self.next[small], self.next[large]) = (self.next[large], self.next[small]);
        self.size[large] += self.size[small];
    }

    /// Takes back the latest union that still stands.
    #[inline]
    pub fn undo(&mut self, Union { small, large }: Union<I>) {
        self.size[large] -= self.size[small];
        (self.next[small], self.next[large]) = (self.next[large], self.next[small]);
        self.relabel(small, small, |_| {});
    }

    #[inline]
    fn relabel(&mut self, first: I, root: I, mut moved: impl FnMut(I)) {
        let mut id = first;
        loop {
            self.root[id] = root;
            moved(id);
            id = self.next[id];
            if id == first {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Rings;
    use crate::{connect, sets};

    #[test]
    fn unions_agree_with_a_union_find_and_are_undone_in_turn() {
        let pairs: Vec<(u32, u32)> = (0..60).map(|at| (at * at % 37, (at * 11 + 5) % 40)).collect();
        let (mut rings, mut made) = (Rings::new(40), Vec::new());
        for &(a, b) in &pairs {
            made.push(rings.union_of(a, b).inspect(|&union| rings.unite(union, |_| {})));
        }
        while let Some(union) = made.last().copied() {
            let labels = connect(40, pairs[..made.len()].iter().copied());
            assert_eq!(rings.labels(), labels);
            for id in 0..40 {
                let class: Vec<u32> = labels.ids().filter(|&other| labels[other] == labels[id]).collect();
                assert_eq!((rings.size(id) as usize, sets::sorted(rings.members(id))), (class.len(), class));
            }
            union.into_iter().for_each(|union| rings.undo(union));
            made.pop();
        }
    }
}
