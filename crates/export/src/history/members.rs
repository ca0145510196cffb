//! The files in which a run keeps its clusters for the next: `history/members.csv` and `retired.csv`.

use csv::StringRecord;
use laceplus_data::{Texts, unescaped};
use laceplus_model::{Budget, Failure, Node};
use laceplus_store::Database;

use super::previous::Earlier;
use super::roll::Roll;
use super::{Manifest, RETIRED};
use crate::labels::declared_hashes;
use crate::{Clusters, Table};

pub(crate) const MEMBERS: (&str, [&str; 3]) = ("history/members.csv", ["member", "cluster", "declared"]);

/// Lends a table of each object's label and cluster, and for a row the hash of its declared cells.
pub(crate) fn members<T>(db: &Database, clusters: &Clusters, take: impl FnOnce(Table) -> T) -> T {
    let mut declared = Texts::new();
    for hash in declared_hashes(db) {
        declared.push(&hash.map(|hash| format!("{hash:016x}")).unwrap_or_default());
    }
    take(Table::of_texts(&MEMBERS.1, db.objects(), |row, column| match column {
        0 => clusters.label(Node::at(row)),
        1 => clusters.id(Node::at(row)),
        _ => declared.get(row as u32),
    }))
}

pub(super) fn read(
    earlier: Earlier,
    manifest: &Manifest,
    roll: &mut Roll,
    budget: &Budget,
) -> Result<(), Failure> {
    each_row(earlier, manifest, MEMBERS.0, |[member, cluster, declared]| {
        let cluster = roll.cluster(cluster);
        roll.add(member, cluster, u64::from_str_radix(declared, 16).ok());
        true
    })?;
    Ok(budget.check()?)
}

/// Adds the retired ids after those in use, and gives their successors.
pub(super) fn read_retired(
    earlier: Earlier,
    manifest: &Manifest,
    roll: &mut Roll,
) -> Result<Vec<Option<u32>>, Failure> {
    let (live, mut successors) = (roll.ids.len(), Vec::new());
    if manifest.lasting {
        each_row(earlier, manifest, RETIRED.0, |[retired, successor]| {
            let is_new = roll.ids.intern(retired) as usize == live + successors.len();
            let cluster = roll.ids.find(successor).filter(|&cluster| (cluster as usize) < live);
            successors.push(cluster);
            is_new && (cluster.is_some() || successor.is_empty())
        })?;
    }
    Ok(successors)
}

/// Shows each row to `take`, which says whether it makes sense.
fn each_row<const WIDTH: usize>(
    earlier: Earlier,
    manifest: &Manifest,
    name: &str,
    mut take: impl FnMut([&str; WIDTH]) -> bool,
) -> Result<(), Failure> {
    let faulty = |cause: csv::Error| earlier.damaged(name, format!("cannot be read: {cause}"));
    let (mut reader, mut row) =
        (csv::Reader::from_path(earlier.0.join(name)).map_err(faulty)?, StringRecord::new());
    while reader.read_record(&mut row).map_err(faulty)? {
        let cell = |at: usize| if manifest.escaped { unescaped(&row[at]) } else { &row[at] };
        if row.len() != WIDTH || !take(std::array::from_fn(cell)) {
            let line = row.position().map_or(0, csv::Position::line);
            return Err(earlier
                .damaged(name, format!("contradicts the rest of the folder in line {line}"))
                .into());
        }
    }
    Ok(())
}
