//! From a name to the object or cell that it stands for.

use laceplus_data::canonical;
use laceplus_model::{Row, ValueType, suggest};

use crate::{Content, Database, Item, Position, Table};

/// Why a name stands for nothing.
pub(crate) struct Unknown {
    pub cause: String,
    /// Whether it is well formed, and only its record is not in the data.
    pub is_gone: bool,
}

fn gone(cause: String) -> Unknown {
    Unknown { cause, is_gone: true }
}

pub(crate) fn faulty(cause: impl Into<String>) -> Unknown {
    Unknown { cause: cause.into(), is_gone: false }
}

impl Database {
    /// The item that a name stands for, or why there is none.
    pub fn lookup(&self, name: &str) -> Result<Item, String> {
        self.resolve(name).map_err(|unknown| unknown.cause)
    }

    pub(crate) fn resolve(&self, name: &str) -> Result<Item, Unknown> {
        let entities = self.spec.entities.iter().enumerate();
        let objects = entities
            .filter_map(|(entity, prefix)| self.resolve_object(entity, name.strip_prefix(prefix.as_str())?));
        let tables = self.spec.tables.iter().enumerate();
        let cells = tables
            .filter_map(|(table, statement)| self.resolve_cell(table, name.strip_prefix(&statement.name)?));
        let mut unknown = None;
        for found in objects.chain(cells) {
            match found {
                Ok(item) => return Ok(item),
                Err(fault) => unknown = Some(fault),
            }
        }
        let Unknown { cause, is_gone } = unknown.unwrap_or_else(|| {
            let known = self.spec.entities.iter().chain(self.spec.tables.iter().map(|table| &table.name));
            let head = name.split([':', '#', '~']).next().unwrap_or(name);
            let owner = (0..self.ids.len()).find(|&entity| self.object(entity, name).is_some());
            faulty(match (owner, suggest(head, known.map(String::as_str)).filter(|&near| near != head)) {
                (Some(entity), _) => format!("did you mean `{}:{name}`?", self.spec.entities[entity]),
                (None, Some(near)) => format!("did you mean `{near}{}`?", &name[head.len()..]),
                (None, None) => "an object is written `entity:id` and a cell `Table#row.column`".into(),
            })
        });
        Err(Unknown { cause: format!("`{name}` names no object or cell: {cause}"), is_gone })
    }

    /// `rest` follows the entity's name. It is none if that has not the form of an object's name.
    fn resolve_object(&self, entity: usize, rest: &str) -> Option<Result<Item, Unknown>> {
        let prefix = &self.spec.entities[entity];
        if let Some(mark) = rest.strip_prefix('~') {
            return Some(
                self.marked_object(entity, mark)?.map(Item::Object).ok_or_else(|| self.unmarked(prefix)),
            );
        }
        let id = rest.strip_prefix(':')?;
        let object = self.object(entity, id).or_else(|| self.object(entity, &canonical(id, ValueType::Text)));
        Some(object.map(Item::Object).ok_or_else(|| {
            let holds =
                |table: &Table| table.columns.iter().any(|column| column.content == Content::Objects(entity));
            let is_filtered = self.tables.iter().any(|table| table.sheet.is_filtered() && holds(table));
            let among = if is_filtered { " in the rows that pass `where`" } else { "" };
            Unknown {
                cause: format!("the data has no {prefix} with the id `{id}`{among}"),
                is_gone: !id.is_empty(),
            }
        }))
    }

    fn unmarked(&self, owner: &str) -> Unknown {
        match self.has_whole_rows {
            true => gone(format!("no row of {owner} has those cells now")),
            false => {
                faulty("such a name depends on the columns that are not declared, and those were not kept")
            }
        }
    }

    /// The same for what follows a table's name.
    fn resolve_cell(&self, table: usize, rest: &str) -> Option<Result<Item, Unknown>> {
        let (statement, sheet) = (&self.spec.tables[table], &self.tables[table].sheet);
        let Some((row, column)) = rest.split_once('.') else {
            return rest.starts_with('#').then(|| Err(faulty("a cell is written `Table#row.column`")));
        };
        let row = match row.strip_prefix('~') {
            Some(mark) => self.marked_row(table, mark)?.ok_or_else(|| self.unmarked(&statement.name)),
            None => {
                let written = row.strip_prefix('#')?;
                let number = written.parse().ok().filter(|&number| number > 0);
                number.and_then(|number| sheet.numbered(number)).map(Row::at).ok_or_else(|| Unknown {
                    cause: match sheet.is_filtered() {
                        true => format!("no row {written} of {} passes its `where`", statement.name),
                        false => format!("{} has {} rows, counted from 1", statement.name, sheet.rows),
                    },
                    is_gone: number.is_some(),
                })
            }
        };
        Some(
            self.value_column(table, column)
                .and_then(|column| Ok(Item::Cell(Position { table, column, row: row? }))),
        )
    }

    fn value_column(&self, table: usize, wanted: &str) -> Result<usize, Unknown> {
        let statement = &self.spec.tables[table];
        let Some(column) = statement.columns.iter().position(|column| column.name == wanted) else {
            let near = suggest(wanted, statement.columns.iter().map(|column| column.name.as_str()));
            let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            return Err(faulty(format!("{} has no column `{wanted}`{hint}", statement.name)));
        };
        match self.tables[table].columns[column].holds_objects() {
            true => Err(faulty(format!("`{wanted}` holds objects, which are written `entity:id`"))),
            false => Ok(column),
        }
    }
}
