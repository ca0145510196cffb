//! The ids of a solution's clusters, and how they follow from an earlier run.

use laceplus_data::Keep;
use laceplus_export::{Change, Clusters};
use laceplus_store::Item;

use crate::{Error, Solution};

/// The number of lines of each kind in `changes.csv`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Changes {
    /// Clusters that have only new members.
    pub new: usize,
    /// Clusters that kept their id, and gained or lost members.
    pub changed: usize,
    /// Ids that were retired in favour of another.
    pub merged: usize,
    /// Parts of earlier clusters that went elsewhere than the id.
    pub split: usize,
    /// Earlier clusters of which no member is left.
    pub removed: usize,
}

impl Solution<'_> {
    /// The id of an object's cluster, as [`write`](Self::write) gives it: after
    /// [`Data::previous`](crate::Data::previous), the lasting one.
    pub fn cluster(&self, object: &str) -> Result<&str, Error> {
        let (db, Item::Object(node)) = (&self.problem.db, self.problem.item(object)?) else {
            return Err(Error::input(
                "name",
                format!("`{object}` is a cell, and only objects are in clusters"),
            ));
        };
        let is_row =
            |member| db.positions(member).any(|at| db.tables[at.table].columns[at.column].is_numbered());
        if self.problem.keep == Keep::Wanted && self.state.members(node).any(is_row) {
            return Err(Error::input(
                "data",
                "the id of a row is made from undeclared columns too, which were not kept",
            )
            .help("read the data without `Data::undeclared(false)`"));
        }
        Ok(self.clusters().id(node))
    }

    /// How much changed since the run in [`Data::previous`](crate::Data::previous), if there is one.
    pub fn changes(&self) -> Option<Changes> {
        self.problem.previous.as_ref()?;
        let history = self.clusters().history()?;
        Some(Changes {
            new: history.count(Change::New),
            changed: history.count(Change::Changed),
            merged: history.count(Change::Merged),
            split: history.count(Change::Split),
            removed: history.count(Change::Removed),
        })
    }

    pub(crate) fn clusters(&self) -> &Clusters {
        // The work is done outside the lock, since a thread that waits in a pool takes on other callers' work.
        if let Some(clusters) = self.clusters.get() {
            return clusters;
        }
        let make = || Clusters::new(&self.problem.db, &self.state, self.problem.previous.as_ref());
        let clusters = self.run.install(|| self.run.budget.stage("cluster ids", make));
        self.clusters.get_or_init(|| clusters)
    }
}
