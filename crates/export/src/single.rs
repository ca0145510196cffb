//! One table of a solution, for a program that takes it in memory.

use laceplus_model::Failure;
use laceplus_store::{Column, Database, State};

use crate::layout::Field;
use crate::{Clusters, Options, Part, Plan, Table};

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
    let (plan, mut added) = (Plan::new(db, options)?, Added::default());
    if let Part::Clustered(t) = part {
        let first = db.tables[t].columns.iter().position(Column::holds_objects);
        for (place, &(_, field)) in plan.layouts[t].clustered.iter().enumerate() {
            added.places.extend((!matches!(field, Field::Source(_))).then_some(place));
            if matches!(field, Field::Cluster(c) if Some(c) == first) {
                added.cluster = Some(place);
            }
        }
    }
    plan.of(state, clusters).with(&part, |table| take(table, added))?
}
