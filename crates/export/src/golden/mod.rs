//! One merged table over all the sources that rules link.

mod align;

use hashbrown::HashMap;
use laceplus_model::sets::sorted;
use laceplus_model::{Head, Lists, Node, connect};
use laceplus_store::{Column, Content, Database, State, TableColumn};

use crate::layout::Layout;
use crate::merged::{Member, Shape, describes, record_column};
use crate::names::Names;

/// Entities whose objects can share a cluster, and the tables that describe them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linked {
    /// In the order declared.
    pub entities: Vec<usize>,
    /// The id column of each source, in the order of the tables. There is at least one.
    pub ids: Vec<TableColumn>,
}

/// The columns of a golden table.
pub struct Golden {
    /// The header of the cluster ids, then that of each source's count.
    pub leading: Vec<String>,
    pub shape: Shape,
}

impl Linked {
    /// Every set of linked entities that has a source.
    pub fn all(db: &Database) -> Vec<Linked> {
        let entity = |at: TableColumn| match db.tables[at.table].columns[at.column].content {
            Content::Objects(entity) => Some(entity as u32),
            _ => None,
        };
        let heads: Vec<Vec<TableColumn>> = (db.spec.rules.iter().flat_map(|rule| &rule.clauses))
            .filter_map(|clause| {
                let Head::Objects(x, y) = clause.head else { return None };
                let places = [x, y].into_iter().flat_map(|z| &clause.body.variables[z].places);
                Some(places.map(|&place| TableColumn::of(&clause.body, place)).collect())
            })
            .collect();
        let ruled =
            heads.iter().flat_map(|head| head.iter().filter_map(|&at| entity(head[0]).zip(entity(at))));
        let accepted = db.decisions.iter().filter(|it| it.accept && db.is_object(it.pair.0));
        let decided = accepted.map(|it| (db.identity(it.pair.0).0 as u32, db.identity(it.pair.1).0 as u32));
        let label = connect(db.spec.entities.len(), ruled.chain(decided));

        let source = |table: usize| {
            let at = TableColumn {
                table,
                column: db.tables[table].columns.iter().position(Column::holds_objects)?,
            };
            let is_merged = heads.iter().flatten().any(|head| *head == at);
            (record_column(db, table).is_some() || (is_merged && describes(db, table, at.column)))
                .then_some(at)
        };
        let sources: Vec<TableColumn> = (0..db.tables.len()).filter_map(source).collect();
        let entities = || 0..db.spec.entities.len() as u32;
        let linked = |first: u32| {
            let own: Vec<u32> = entities().filter(|&other| label[other] == label[first]).collect();
            let is_own = |&at: &TableColumn| entity(at).is_some_and(|entity| own.contains(&entity));
            let ids: Vec<TableColumn> = sources.iter().copied().filter(is_own).collect();
            let entities = own.iter().map(|&entity| entity as usize).collect();
            (own[0] == first && !ids.is_empty()).then_some(Linked { entities, ids })
        };
        entities().filter_map(linked).collect()
    }

    /// The names of its entities, which name its files.
    pub fn name(&self, db: &Database) -> String {
        self.entities.iter().map(|&entity| &db.spec.entities[entity][..]).collect::<Vec<_>>().join("_")
    }

    pub(crate) fn golden(&self, db: &Database, layouts: &[Layout]) -> Golden {
        let mut shape = align::shape(db, layouts, &self.ids);
        let table = |t: usize| &db.spec.tables[t].name;
        // The headers of the data come first, so that only the added ones give way.
        let (mut names, mut repeated) = (Names::default(), Vec::new());
        for (c, column) in shape.columns.iter().enumerate() {
            repeated.extend((!names.take(&column.header)).then_some(c));
        }
        for column in repeated {
            let column = &mut shape.columns[column];
            let source = column.parts.iter().position(Option::is_some).unwrap_or(0);
            column.header = names.fresh(&format!("{}_{}", table(shape.sources[source]), column.header));
        }
        let counts = shape.sources.iter().map(|&t| format!("{}_count", table(t)));
        let leading =
            ["cluster".to_owned()].into_iter().chain(counts).map(|name| names.fresh(&name)).collect();
        Golden { leading, shape }
    }

    /// The object in a source's row, or [`Node::NONE`].
    pub(crate) fn object(&self, db: &Database, member: Member) -> Node {
        let at = self.ids[member.source as usize];
        db.tables[at.table].columns[at.column].node(member.row)
    }

    /// The rows of each cluster, in the order of their first. A row without an id is alone.
    pub(crate) fn rows(&self, db: &Database, state: &State) -> Lists<u32, Member> {
        let rows = |(at, source): (&TableColumn, u32)| {
            db.tables[at.table].all_rows().map(move |row| Member { source, row })
        };
        let (mut numbers, mut count) = (HashMap::new(), 0);
        let numbered = |member: Member| {
            let root = self.object(db, member).some().map(|object| state.root(object));
            let number = root.map_or(count, |root| *numbers.entry(root).or_insert(count));
            count += u32::from(number == count);
            (number, member)
        };
        let members: Vec<(u32, Member)> = self.ids.iter().zip(0..).flat_map(rows).map(numbered).collect();
        Lists::new(count as usize, members.into_iter())
    }

    /// For each cluster, how many of its members a source has. Rows that repeat an id are one member.
    pub(crate) fn counts(&self, db: &Database, merged: &Lists<u32, Member>, source: u32) -> Vec<u32> {
        let count = |rows: &[Member]| {
            sorted(rows.iter().filter(|row| row.source == source).map(|&row| self.object(db, row))).len()
                as u32
        };
        merged.iter().map(count).collect()
    }
}
