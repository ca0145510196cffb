//! One table of a solution, for a program that takes it in memory.

use laceplus_model::Failure;
use laceplus_store::{Column, Database, State};

use crate::layout::{Field, Layout};
use crate::{Clusters, Options, Part, Table, Tables};

/// The columns of a clustered table that its input lacks.
#[derive(Default)]
pub struct Added {
    /// Their places.
    pub places: Vec<usize>,
    /// That of the clusters of the table's first object column.
    pub cluster: Option<usize>,
}

/// Makes one table, and lends it.
pub fn with_table<T>(
    db: &Database,
    state: &State,
    clusters: &Clusters,
    options: &Options,
    part: Part,
    take: impl FnOnce(Table, Added) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let (layouts, mut added) = (Layout::all(db, options)?, Added::default());
    if let Part::Clustered(t) = part {
        let first = db.tables[t].columns.iter().position(Column::holds_objects);
        for (place, &(_, field)) in layouts[t].clustered.iter().enumerate() {
            added.places.extend((!matches!(field, Field::Source(_))).then_some(place));
            if matches!(field, Field::Cluster(c) if Some(c) == first) {
                added.cluster = Some(place);
            }
        }
    }
    Tables { db, state, clusters, layouts: &layouts }.with(part, |table| take(table, added))?
}
