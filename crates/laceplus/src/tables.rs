//! Golden records, merges and changes as frames.

use laceplus_data::Keep;
use laceplus_export::{Linked, Part, Table};
use laceplus_store::TableColumn;

use crate::frame::made;
use crate::problem::unknown;
use crate::{Error, Export, Frame, MergedTable, Solution};

impl Solution<'_> {
    /// The table in `golden/` for an entity and those that rules link to it, with types as in
    /// [`Solution::merged`]. One of its source tables may stand for the entity.
    pub fn golden(&self, entity: &str, export: &Export) -> Result<MergedTable, Error> {
        self.problem.require(Keep::Typed)?;
        self.give(Part::Golden(self.linked(entity)?), entity, export)
    }

    /// The table in `sources/`: that of [`Solution::golden`] with the row that each value came from in its place.
    pub fn sources(&self, entity: &str, export: &Export) -> Result<MergedTable, Error> {
        self.problem.require(Keep::All)?;
        self.give(Part::Sources(self.linked(entity)?), entity, export)
    }

    /// The merges that it makes, each with its rule and its score, and whether it is certain. That last takes a
    /// search, which gets half of the run's remaining time. A warning counts what it leaves undecided.
    pub fn merge_table(&self) -> Result<MergedTable, Error> {
        self.problem.require(Keep::All)?;
        let given = self.with_merges(|table| self.run.install(|| made("merges", &table)))?;
        given.map(|(frame, warnings)| MergedTable { frame, warnings }).map_err(Error::from_failure)
    }

    /// The lines of `changes.csv`. It needs [`Data::previous`](crate::Data::previous).
    pub fn change_table(&self) -> Result<Frame, Error> {
        Ok(self.give(Part::Changes, "changes", &Export::new())?.frame)
    }

    /// The lines of `retired.csv`. It needs [`Data::previous`](crate::Data::previous).
    pub fn retired(&self) -> Result<Frame, Error> {
        Ok(self.give(Part::Retired, "retired", &Export::new())?.frame)
    }

    fn give(&self, part: Part, name: &str, export: &Export) -> Result<MergedTable, Error> {
        let take =
            |table: Table, _| made(name, &table).map(|(frame, warnings)| MergedTable { frame, warnings });
        self.lend(part, export, take)
    }

    fn linked(&self, name: &str) -> Result<Linked, Error> {
        let (spec, all) = (&self.problem.db.spec, Linked::all(&self.problem.db));
        let entities =
            |linked: &Linked| Vec::from_iter(linked.entities.iter().map(|&it| &spec.entities[it][..]));
        let is_named = |at: &TableColumn| spec.tables[at.table].name == name;
        let found = all.iter().find(|linked| entities(linked).contains(&name));
        let found = found.or_else(|| all.iter().find(|linked| linked.ids.iter().any(is_named)));
        found.cloned().ok_or_else(|| unknown("entity with records", name, all.iter().flat_map(entities)))
    }
}
