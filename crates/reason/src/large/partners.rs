//! An index of one side of a block, which gives a turn only the partners that no exclusion rules out.
//!
//! Partners whose classes have the same signatures are of one kind. An exclusion is about one signature, and leaves
//! of each kind with that signature only the partners with an escaping value. Classes only gain signatures, so a
//! partner that is filed under older ones is at worst looked at in vain, and is then filed anew.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::sync::Arc;

use hashbrown::HashMap;
use laceplus_eval::Predicate;
use laceplus_eval::incremental::{DenialPlace, Escape, Exclusion, Signature};
use laceplus_model::{Value, sets};
use laceplus_similarity::Index;
use smallvec::SmallVec;

use super::scan::Context;
use laceplus_model::MemberId;

/// At most this many of a class's rows are filed. Fewer only rule out less.
const ROWS: usize = 64;

/// The partners of one kind whose row for a signature has a value at a column.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Posting {
    kind: usize,
    signature: usize,
    column: usize,
    value: Value,
}

struct Kind {
    /// The list of all its partners.
    all: usize,
    /// In this turn: how often it was narrowed, to which lists, and how many partners those have.
    narrowed: u32,
    open: Vec<(Posting, usize)>,
    left: usize,
}

/// Where a turn stands in one list.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cursor {
    position: usize,
    list: usize,
    kind: usize,
    /// It is out of date once the kind is narrowed further.
    narrowed: u32,
}

/// The values that partners have at one column of a denial's atom.
#[derive(Default)]
struct Column {
    values: BTreeSet<Value>,
    /// Whether some partner has several.
    has_sets: bool,
    /// By similarity. Once there is one, no value is added.
    indexes: HashMap<u32, Index>,
}

pub struct Partners {
    members: Arc<[MemberId]>,
    places: Vec<DenialPlace>,
    signatures: HashMap<Signature, usize>,
    /// The kinds with each signature.
    having: Vec<Vec<usize>>,
    kinds: Vec<Kind>,
    kind_numbers: HashMap<Vec<usize>, usize>,
    /// Sets of positions on the side.
    lists: Vec<BTreeSet<u32>>,
    postings: HashMap<Posting, usize>,
    columns: HashMap<(DenialPlace, usize), Column>,
    /// The lists that each position is in, and the size of its class when it was filed.
    filed: Vec<(SmallVec<[u32; 3]>, u32)>,
    cursors: BinaryHeap<Reverse<Cursor>>,
}

impl Partners {
    pub fn new(members: Arc<[MemberId]>, places: Vec<DenialPlace>, context: Context) -> Partners {
        let (signatures, kind_numbers, postings, columns) = Default::default();
        let mut partners = Partners {
            filed: vec![Default::default(); members.len()],
            members,
            places,
            signatures,
            having: Vec::new(),
            kinds: Vec::new(),
            kind_numbers,
            lists: Vec::new(),
            postings,
            columns,
            cursors: BinaryHeap::new(),
        };
        (0..partners.members.len()).for_each(|position| partners.refile(position, context));
        partners
    }

    pub fn places(&self) -> &[DenialPlace] {
        &self.places
    }

    /// Starts a turn, at which all partners from a position on are open.
    pub fn begin(&mut self, next: usize) {
        self.cursors.clear();
        for kind in 0..self.kinds.len() {
            let all = self.kinds[kind].all;
            self.kinds[kind] = Kind { all, narrowed: 0, open: Vec::new(), left: self.lists[all].len() };
            self.follow(all, kind, next);
        }
    }

    /// The first open position from `next` on.
    pub fn advance(&mut self, next: usize) -> Option<usize> {
        loop {
            let Reverse(Cursor { position, list, kind, narrowed }) = self.cursors.pop()?;
            if narrowed == self.kinds[kind].narrowed {
                self.follow(list, kind, next.max(position + 1));
                if position >= next {
                    return Some(position);
                }
            }
        }
    }

    /// Narrows the kinds that an exclusion is about, wherever it leaves fewer partners than are open.
    pub fn exclude(&mut self, exclusion: &Exclusion, next: usize, context: Context) {
        let Some(&signature) = self.signatures.get(&exclusion.signature) else { return };
        let (at, mut escaping) = (exclusion.signature.at, None);
        for nth in 0..self.having[signature].len() {
            let kind = self.having[signature][nth];
            if self.kinds[kind].left == 0 {
                continue;
            }
            let postings = self.among_open(kind, signature, exclusion, context).unwrap_or_else(|| {
                let escapes = || exclusion.escapes.iter();
                let escaping = escaping
                    .get_or_insert_with(|| Vec::from_iter(escapes().map(|e| self.escaping(at, e, context))));
                let all = escapes().zip(escaping).flat_map(|(&Escape { column, .. }, values)| {
                    values.iter().map(move |&value| Posting { kind, signature, column, value })
                });
                all.filter_map(|posting| Some((posting, *self.postings.get(&posting)?))).collect()
            });
            let left = postings.iter().map(|&(_, list)| self.lists[list].len()).sum();
            if left < self.kinds[kind].left {
                self.kinds[kind].narrowed += 1;
                postings.iter().for_each(|&(_, list)| self.follow(list, kind, next));
                (self.kinds[kind].left, self.kinds[kind].open) = (left, postings);
            }
        }
    }

    /// The open postings of a kind that also meet an exclusion, if it is about the same lone values.
    fn among_open(
        &self,
        kind: usize,
        signature: usize,
        exclusion: &Exclusion,
        context: Context,
    ) -> Option<Vec<(Posting, usize)>> {
        let ([escape], open) = (&exclusion.escapes[..], &self.kinds[kind].open) else { return None };
        let is_alike = |(posting, _): &(Posting, usize)| {
            (posting.signature, posting.column) == (signature, escape.column)
        };
        let lone = !self.columns.get(&(exclusion.signature.at, escape.column))?.has_sets;
        let meets = |(posting, _): &&(Posting, usize)| {
            escape.predicate.holds(context.db, &[posting.value], &escape.others)
        };
        (lone && !open.is_empty() && open.iter().all(is_alike))
            .then(|| open.iter().filter(meets).copied().collect())
    }

    pub fn remove(&mut self, position: usize) {
        for list in self.filed[position].0.drain(..) {
            self.lists[list as usize].remove(&(position as u32));
        }
    }

    /// Files a partner under what its class has now, if that has grown.
    pub fn refile(&mut self, position: usize, context: Context) {
        let node = context.members.node(self.members[position]);
        let size = context.candidate.state().size(node);
        if std::mem::replace(&mut self.filed[position].1, size) == size {
            return;
        }
        self.remove(position);
        let mut profiles = Vec::new();
        for profile in self.places.iter().flat_map(|&at| context.candidate.profiles(at, node)).take(ROWS) {
            let fits = profile.negated.iter().all(|(column, values)| {
                let known = self.columns.entry((profile.signature.at, *column)).or_default();
                known.has_sets |= values.len() > 1;
                if known.indexes.is_empty() {
                    known.values.extend(values.iter().map(|key| key.value()));
                }
                values.iter().all(|key| known.values.contains(&key.value()))
            });
            if fits {
                let next = self.signatures.len();
                profiles.push((*self.signatures.entry(profile.signature).or_insert(next), profile.negated));
            }
        }
        // One row is enough to rule a partner out.
        profiles.sort_by_key(|profile| profile.0);
        profiles.dedup_by_key(|profile| profile.0);
        let kind = self.kind(profiles.iter().map(|profile| profile.0).collect());
        let mut lists = SmallVec::from_elem(self.kinds[kind].all as u32, 1);
        for (signature, negated) in profiles {
            for (column, values) in negated {
                lists.extend(values.iter().map(|key| key.value()).map(|value| {
                    *self.postings.entry(Posting { kind, signature, column, value }).or_insert_with(|| {
                        self.lists.push(BTreeSet::new());
                        self.lists.len() - 1
                    }) as u32
                }));
            }
        }
        lists.iter().for_each(|&list: &u32| _ = self.lists[list as usize].insert(position as u32));
        self.filed[position].0 = lists;
    }

    fn kind(&mut self, signatures: Vec<usize>) -> usize {
        self.having.resize_with(self.signatures.len(), Vec::new);
        *self.kind_numbers.entry(signatures).or_insert_with_key(|signatures| {
            signatures.iter().for_each(|&signature| self.having[signature].push(self.kinds.len()));
            self.kinds.push(Kind { all: self.lists.len(), narrowed: 0, open: Vec::new(), left: 0 });
            self.lists.push(BTreeSet::new());
            self.kinds.len() - 1
        })
    }

    fn follow(&mut self, list: usize, kind: usize, next: usize) {
        let position = self.lists[list].range(next as u32..).next();
        let narrowed = self.kinds[kind].narrowed;
        self.cursors.extend(
            position.map(|&position| Reverse(Cursor { position: position as usize, list, kind, narrowed })),
        );
    }

    /// The partners' values that meet an escape.
    fn escaping(&mut self, at: DenialPlace, escape: &Escape, context: Context) -> Vec<Value> {
        let Predicate::Similar(similarity) = escape.predicate else { return escape.others.clone() };
        let (prepared, mut found) = (&context.db.similarities[similarity as usize], Vec::new());
        let Column { values, indexes, .. } = self.columns.entry((at, escape.column)).or_default();
        let index = indexes
            .entry(similarity)
            .or_insert_with(|| prepared.index(&Vec::from_iter(values.iter().copied())));
        escape.others.iter().for_each(|&value| prepared.probe(index, value, &mut found));
        sets::sorted(found)
    }
}
