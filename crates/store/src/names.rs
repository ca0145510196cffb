//! The names of objects, rows and cells, and keys that order them whatever the row order.

use laceplus_data::canonical;
use laceplus_model::{Node, Row, Value, ValueType};
use xxhash_rust::xxh3::{Xxh3, xxh3_64, xxh3_64_with_seed};

use crate::lists::Made;
use crate::{Column, Content, Database, Position, Table, TableColumn};

/// An object or any value cell, mergeable or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    /// An object.
    Object(Node),
    /// A value cell.
    Cell(Position),
}

/// Orders nodes for breaking ties, whatever the order of the rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct OrderKey {
    /// A hash of the values in the rows that the node stands in.
    by_values: u64,
    /// A hash of their ids, which decides only between rows of equal values.
    by_ids: u64,
}

impl Database {
    /// What a node stands for.
    #[inline]
    pub fn item(&self, node: Node) -> Item {
        if self.is_object(node) {
            return Item::Object(node);
        }
        let (first, column) = self.cell_columns[self.cell_columns.partition_point(|c| c.0 <= node) - 1];
        Item::Cell(column.at(Row::new(node.get() - first.get())))
    }

    /// The node of an item; a cell that no rule can merge has none.
    pub fn node(&self, item: Item) -> Option<Node> {
        match item {
            Item::Object(node) => Some(node),
            Item::Cell(Position { table, column, row }) => {
                self.tables[table].columns[column].node(row).some()
            }
        }
    }

    /// The entity and id of an object.
    pub fn identity(&self, object: Node) -> (usize, &str) {
        let entity = self.first_objects.partition_point(|&first| first <= object) - 1;
        (entity, self.ids[entity].get(object.get() - self.first_objects[entity].get()))
    }

    /// `author:a1` or `Author#3.name`.
    pub fn name(&self, node: Node) -> String {
        self.item_name(self.item(node))
    }

    /// `author:a1` or `Author#3.name`.
    pub fn item_name(&self, item: Item) -> String {
        match item {
            Item::Object(object) => {
                let (entity, id) = self.identity(object);
                [&self.spec.entities[entity], ":", id].concat()
            }
            Item::Cell(Position { table, column, row }) => {
                let (number, table) =
                    (self.tables[table].sheet.number(row.index()), &self.spec.tables[table]);
                format!("{}#{number}.{}", table.name, table.columns[column].name)
            }
        }
    }

    /// `Author#3`.
    pub fn row_name(&self, table: usize, row: Row) -> String {
        format!("{}#{}", self.spec.tables[table].name, self.tables[table].sheet.number(row.index()))
    }

    /// A cell or id as its file spells it, trimmed, with `;` between several values; `None` when it is missing.
    pub fn spelling(&self, table: usize, column: usize, row: Row) -> Option<&str> {
        let (sheet, column) = (&self.tables[table].sheet, &self.tables[table].columns[column]);
        let held = Some(column.data[row]).filter(|&held| held.is_some())?;
        Some(match (column.content, column.source, &column.made) {
            (Content::Objects(_), ..) => self.identity(held.node()).1,
            (.., Some(made)) => made.text(row),
            (_, Some(source), _) if column.kind != ValueType::Text => {
                sheet.columns[source].text(row.index()).trim()
            }
            _ => self.values.get(held.value()),
        })
    }

    /// For each value that only typed columns hold, the first of its spellings in text order.
    pub fn spellings(&self) -> hashbrown::HashMap<Value, &str> {
        let mut found = hashbrown::HashMap::<Value, &str>::new();
        let columns = || {
            let tables = self.tables.iter().enumerate();
            tables.flat_map(|(t, table)| {
                table.columns.iter().enumerate().map(move |(c, column)| (t, c, column))
            })
        };
        for (t, c, column) in columns().filter(|(_, _, column)| column.kind != ValueType::Text) {
            for (value, text) in column.data.ids().flat_map(|row| self.tables[t].spelt(c, row)) {
                found.entry(value).and_modify(|least| *least = text.min(*least)).or_insert(text);
            }
        }
        let texts =
            columns().filter(|(_, _, column)| column.kind == ValueType::Text && !column.holds_objects());
        if !found.is_empty() {
            texts.flat_map(|(_, _, column)| column.all_own()).for_each(|value| _ = found.remove(&value));
        }
        found
    }

    /// A node's place in the order that breaks ties.
    pub fn order_key(&self, node: Node) -> OrderKey {
        let (mut by_values, mut by_ids) = (0u64, 0u64);
        for Position { table, column: at, row } in self.positions(node) {
            let statement = &self.spec.tables[table];
            let mut values = xxh3_64_with_seed(statement.name.as_bytes(), at as u64);
            let mut ids = 0;
            for column in &self.tables[table].columns {
                if column.is_numbered() {
                    // Undeclared columns tell rows apart where the row number would not survive a shuffle.
                    let cells = self.tables[table].sheet.row_hash(row.index());
                    ids = if ids == 0 { cells } else { xxh3_64_with_seed(&cells.to_le_bytes(), ids) };
                } else if column.holds_objects() {
                    let id = column.node(row).some().map_or("", |object| self.identity(object).1);
                    ids = xxh3_64_with_seed(id.as_bytes(), ids);
                } else {
                    // A sum ignores the numbers of the values, which depend on the order of the rows.
                    let hashes = column
                        .own(row)
                        .iter()
                        .map(|&value| xxh3_64_with_seed(self.values.get(value).as_bytes(), values));
                    values =
                        hashes.reduce(u64::wrapping_add).unwrap_or_else(|| xxh3_64_with_seed(&[], values));
                }
            }
            by_values = by_values.wrapping_add(values);
            by_ids = by_ids.wrapping_add(xxh3_64(&ids.to_le_bytes()));
        }
        OrderKey { by_values, by_ids }
    }

    /// A hash of a column's cells in row order, whatever the file's format and the column's type.
    /// Solution files store it, so its definition must never change.
    pub fn fingerprint(&self, table: usize, column: usize) -> u64 {
        let table = &self.tables[table];
        let Column { source, made, .. } = &table.columns[column];
        let hash = |text: &str| match text.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ') {
            true => xxh3_64(text.trim().as_bytes()),
            false => xxh3_64(canonical(text, ValueType::Text).as_bytes()),
        };
        let (hashes, codes): (Vec<u64>, &[u32]) =
            match (source.map(|source| &table.sheet.columns[source]), made) {
                (Some(column), _) => (column.spellings.iter().map(hash).collect(), &column.codes),
                (_, Some(Made { cells, .. })) => {
                    let sum = |list: &[u32]| {
                        list.iter().map(|&item| hash(cells.items.get(item))).fold(0, u64::wrapping_add)
                    };
                    (cells.lists.iter().map(sum).collect(), &cells.codes)
                }
                _ if table.sheet.is_filtered() => (Vec::new(), &[]),
                _ => return table.rows.into(),
            };
        let mut whole = Xxh3::new();
        // The same cells under other numbers have other names.
        for row in (0..table.sheet.rows).take_while(|_| table.sheet.is_filtered()) {
            whole.update(&(table.sheet.number(row) as u64).to_le_bytes());
        }
        for codes in codes.chunks(1024) {
            whole.update(
                &codes.iter().flat_map(|&code| hashes[code as usize].to_le_bytes()).collect::<Vec<u8>>(),
            );
        }
        whole.digest()
    }

    /// The table and column whose rows are an entity's records: a table's first object column, with
    /// the most objects in the fewest rows.
    pub fn home(&self, entity: usize) -> Option<TableColumn> {
        let columns = self.object_columns.iter().filter(|&&TableColumn { table: t, column: c }| {
            self.tables[t].columns[c].content == Content::Objects(entity)
        });
        let rank = |&TableColumn { table: t, column: c }: &TableColumn| {
            let Table { columns, sheet, rows, .. } = &self.tables[t];
            let distinct = match (columns[c].source, &columns[c].made) {
                (Some(source), _) => sheet.columns[source].spellings.len(),
                (_, Some(made)) => made.cells.items.len(),
                _ => *rows as usize,
            };
            let values = columns.iter().filter(|column| !column.holds_objects()).count();
            (
                !columns[..c].iter().any(Column::holds_objects),
                values > 0,
                distinct,
                std::cmp::Reverse(*rows),
                values,
            )
        };
        columns.rev().copied().max_by_key(rank)
    }

    /// The position whose row describes an object best: its first at home, or else its first anywhere.
    pub fn record(&self, object: Node) -> Option<Position> {
        let home = self.home(self.identity(object).0);
        let at_home = home.and_then(|home| self.positions(object).find(|position| position.is_in(home)));
        at_home.or_else(|| self.positions(object).next())
    }

    /// That position, and then the object's other [`repeats`](Self::repeats).
    pub fn records(&self, object: Node) -> Vec<Position> {
        let first = self.record(object);
        first.into_iter().chain(self.repeats(object).filter(|at| Some(*at) != first)).collect()
    }

    /// The positions of an object in the columns where an id can stand on several records.
    pub fn repeats(&self, object: Node) -> impl Iterator<Item = Position> + '_ {
        self.positions(object).filter(|at| self.repeating.iter().any(|&column| at.is_in(column)))
    }
}
