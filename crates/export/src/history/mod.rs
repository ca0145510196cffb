//! Cluster ids that last from one run to the next.
//!
//! | Step | File |
//! |---|---|
//! | read the earlier folder, and find its members among today's objects | `previous`, `members`, `clustered`, `roll` |
//! | count how old and new clusters overlap, and name the new ones | this one |
//! | hand down the ids, from those counts alone | `succession` |
//! | check that a folder is whole | `manifest` |

mod clustered;
mod manifest;
mod members;
mod previous;
mod roll;
mod succession;
mod written;

use std::borrow::Cow;

use hashbrown::HashSet;
use laceplus_data::Texts;
use laceplus_model::{IdVec, Node};
use rayon::prelude::*;

pub(crate) use self::clustered::tells_members;
pub(crate) use self::manifest::{Checked, MANIFEST, Manifest, holds_history};
pub(crate) use self::members::{MEMBERS, members};
pub use self::previous::Previous;
use self::succession::{Fate, Overlap, succession};
use crate::labels::rank;

pub(crate) const CHANGES: (&str, [&str; 3]) = ("changes.csv", ["change", "cluster", "previous"]);
pub(crate) const RETIRED: (&str, [&str; 2]) = ("retired.csv", ["retired", "successor"]);

/// What happened to a cluster since the earlier run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    /// It has only new members.
    New,
    /// It kept its id, and gained or lost members.
    Changed,
    /// It took the place of an earlier cluster, whose id is retired.
    Merged,
    /// It has some members of an earlier cluster, most of which went elsewhere.
    Split,
    /// No member of an earlier cluster is left.
    Removed,
}

impl Change {
    fn name(self) -> &'static str {
        match self {
            Change::New => "new",
            Change::Changed => "changed",
            Change::Merged => "merged",
            Change::Split => "split",
            Change::Removed => "removed",
        }
    }
}

/// How a solution's clusters follow from those of an earlier run.
pub struct History {
    /// Each with today's id and the earlier one, either of which may be empty. They are sorted.
    changes: Vec<(Change, String, String)>,
    /// Every id that was ever retired, and today's id of the cluster that took its place, or the empty text.
    retired: Vec<(String, String)>,
}

impl History {
    /// `least` gives for each object the member that its cluster would be named after. Beside the history come
    /// the clusters, by that member, that get another id.
    pub(crate) fn new(
        previous: &Previous,
        labels: &Texts,
        least: &IdVec<Node, Node>,
    ) -> (History, Vec<(Node, String)>) {
        let (name, old_id) = (|new: Node| labels.get(new.get()), |old: u32| previous.ids.get(old));
        let overlaps = overlaps(previous, labels, least);
        let fates = succession(&overlaps, |old| rank(old_id(old)), |new| rank(name(new)));

        let mut ids: IdVec<Node, Option<Cow<str>>> = IdVec::filled(None, least.len());
        let (mut sizes, mut is_new) = (IdVec::filled(0, least.len()), IdVec::filled(true, least.len()));
        least.iter().for_each(|&new| sizes[new] += 1);
        let (mut heirs, mut kept) = (vec![None; previous.sizes.len()], vec![false; previous.sizes.len()]);
        for (&Overlap { old, new, .. }, &fate) in overlaps.iter().zip(&fates) {
            is_new[new] = false;
            if fate != Fate::Split {
                heirs[old as usize] = Some(new);
            }
            if fate == Fate::Kept {
                (ids[new], kept[old as usize]) = (Some(old_id(old).into()), true);
            }
        }
        let clusters = || least.ids().filter(|&object| least[object] == object);
        let unnamed: Vec<Node> = clusters().filter(|&new| ids[new].is_none()).collect();
        let wanted: HashSet<&str> = unnamed.iter().map(|&new| name(new)).collect();
        for new in unnamed {
            ids[new] = Some(unused(name(new), |id| previous.ids.find(id).is_some(), &wanted));
        }
        let id = |new: Node| ids[new].as_deref().unwrap_or_default();

        // A row that stands for a whole earlier cluster is none of its members.
        let stand_ins: HashSet<Node> = previous.stand_ins.iter().map(|&object| least[object]).collect();
        let change = |(overlap, fate): (&Overlap<u32, Node>, &Fate)| {
            let &Overlap { old, new, members, .. } = overlap;
            let is_same = [previous.sizes[old as usize], sizes[new]] == [members; 2];
            let change = match fate {
                Fate::Kept if is_same && !stand_ins.contains(&new) => return None,
                Fate::Kept => Change::Changed,
                Fate::Merged => Change::Merged,
                Fate::Split => Change::Split,
            };
            Some((change, id(new), old_id(old)))
        };
        let live = || 0..previous.sizes.len() as u32;
        let removed = live().filter(|&old| heirs[old as usize].is_none());
        let mut changes: Vec<_> = (overlaps.iter().zip(&fates).filter_map(change))
            .chain(clusters().filter(|&new| is_new[new]).map(|new| (Change::New, id(new), "")))
            .chain(removed.map(|old| (Change::Removed, "", old_id(old))))
            .collect();
        changes.par_sort_unstable_by_key(|&(change, new, old)| (change, rank(new), rank(old)));

        let successor = |old: Option<u32>| old.and_then(|old| heirs[old as usize]).map_or("", id);
        let today = live().filter(|&old| !kept[old as usize]).map(|old| (old, Some(old)));
        let earlier = (live().end..).zip(previous.successors.iter().copied());
        let mut retired: Vec<_> =
            today.chain(earlier).map(|(old, to)| (old_id(old), successor(to))).collect();
        retired.par_sort_unstable_by_key(|&(old, _)| rank(old));

        let history = History {
            changes: changes.into_iter().map(|(change, new, old)| (change, new.into(), old.into())).collect(),
            retired: retired.into_iter().map(|(old, new)| (old.into(), new.into())).collect(),
        };
        let renamed = clusters().filter(|&new| id(new) != name(new));
        (history, renamed.map(|new| (new, id(new).to_owned())).collect())
    }

    /// The number of changes of one kind.
    pub fn count(&self, change: Change) -> usize {
        self.changes.iter().filter(|line| line.0 == change).count()
    }

    /// The columns of `changes.csv`, and its number of rows.
    pub(crate) fn changes(&self) -> crate::Table<'_> {
        let changes = &self.changes;
        crate::Table::of_texts(&CHANGES.1, changes.len(), |row, column| {
            [changes[row].0.name(), &changes[row].1, &changes[row].2][column]
        })
    }

    /// The same for `retired.csv`.
    pub(crate) fn retired(&self) -> crate::Table<'_> {
        let retired = &self.retired;
        crate::Table::of_texts(&RETIRED.1, retired.len(), |row, column| {
            [&retired[row].0[..], &retired[row].1][column]
        })
    }
}

fn overlaps(previous: &Previous, labels: &Texts, least: &IdVec<Node, Node>) -> Vec<Overlap<u32, Node>> {
    let member = |object: Node| {
        let old = previous.clusters[object]?;
        Some((old, least[object], labels.get(object.get()) == previous.ids.get(old)))
    };
    let mut members: Vec<_> = least.ids().filter_map(member).collect();
    members.par_sort_unstable();
    let overlap = |shared: &[(u32, Node, bool)]| Overlap {
        old: shared[0].0,
        new: shared[0].1,
        members: shared.len() as u32,
        has_namesake: shared.iter().any(|member| member.2),
    };
    members.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(overlap).collect()
}

/// A cluster's own name, or if that `was_used` the first of `name~2`, `name~3`, … that was not, and that is not
/// `wanted` as another's own. Different names never give the same.
fn unused<'a>(name: &'a str, was_used: impl Fn(&str) -> bool, wanted: &HashSet<&str>) -> Cow<'a, str> {
    let (mut id, mut suffix) = (Cow::from(name), 1);
    while was_used(&id) || (suffix > 1 && wanted.contains(&*id)) {
        suffix += 1;
        id = format!("{name}~{suffix}").into();
    }
    id
}
