//! The names of objects, rows and cells, and keys that order them whatever the row order.

use laceplus_data::canonical;
use laceplus_model::{ColumnKind, Node, Row, Value, ValueType, suggest};
use xxhash_rust::xxh3::{Xxh3, xxh3_64, xxh3_64_with_seed};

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
                let table = &self.spec.tables[table];
                format!("{}#{}.{}", table.name, row.get() + 1, table.columns[column].name)
            }
        }
    }

    /// `Author#3`.
    pub fn row_name(&self, table: usize, row: Row) -> String {
        format!("{}#{}", self.spec.tables[table].name, row.get() + 1)
    }

    /// The item that a name stands for, or why there is none.
    pub fn lookup(&self, name: &str) -> Result<Item, String> {
        let mut cause = None;
        for (entity, prefix) in self.spec.entities.iter().enumerate() {
            if let Some(id) = name.strip_prefix(prefix.as_str()).and_then(|rest| rest.strip_prefix(':')) {
                let cleaned = || self.object(entity, &canonical(id, ValueType::Text));
                match self.object(entity, id).or_else(cleaned) {
                    Some(object) => return Ok(Item::Object(object)),
                    None => cause = Some(format!("the data has no {prefix} with the id `{id}`")),
                }
            }
        }
        for (table, statement) in self.spec.tables.iter().enumerate() {
            if let Some(rest) = name.strip_prefix(&statement.name).and_then(|rest| rest.strip_prefix('#')) {
                match self.lookup_cell(table, rest) {
                    Ok(cell) => return Ok(cell),
                    Err(fault) => cause = Some(fault),
                }
            }
        }
        let cause = cause.unwrap_or_else(|| {
            let known = self.spec.entities.iter().chain(self.spec.tables.iter().map(|table| &table.name));
            let head = name.split([':', '#']).next().unwrap_or(name);
            let owner = (0..self.ids.len()).find(|&entity| self.object(entity, name).is_some());
            match (owner, suggest(head, known.map(String::as_str)).filter(|&near| near != head)) {
                (Some(entity), _) => format!("did you mean `{}:{name}`?", self.spec.entities[entity]),
                (None, Some(near)) => format!("did you mean `{near}{}`?", &name[head.len()..]),
                (None, None) => "an object is written `entity:id` and a cell `Table#row.column`".into(),
            }
        });
        Err(format!("`{name}` names no object or cell: {cause}"))
    }

    fn lookup_cell(&self, table: usize, rest: &str) -> Result<Item, String> {
        let (statement, rows) = (&self.spec.tables[table], self.tables[table].rows);
        let (number, wanted) = rest.split_once('.').ok_or("a cell is written `Table#row.column`")?;
        let row = number.parse().ok().filter(|row| (1..=rows).contains(row));
        let row: u32 = row.ok_or_else(|| format!("{} has {rows} rows, counted from 1", statement.name))?;
        let Some(column) = statement.columns.iter().position(|column| column.name == wanted) else {
            let near = suggest(wanted, statement.columns.iter().map(|column| column.name.as_str()));
            let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            return Err(format!("{} has no column `{wanted}`{hint}", statement.name));
        };
        if self.tables[table].columns[column].holds_objects() {
            return Err(format!("`{wanted}` holds objects, which are written `entity:id`"));
        }
        Ok(Item::Cell(Position { table, column, row: Row::new(row - 1) }))
    }

    /// A cell or id as its file spells it, trimmed; `None` when it is missing.
    pub fn spelling(&self, table: usize, column: usize, row: Row) -> Option<&str> {
        let (sheet, column) = (&self.tables[table].sheet, &self.tables[table].columns[column]);
        let held = Some(column.data[row]).filter(|&held| held.is_some())?;
        Some(match (column.content, column.source) {
            (Content::Objects(_), _) => self.identity(held.node()).1,
            (_, Some(source)) if column.kind != ValueType::Text => {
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
            for (key, row) in column.data.numbered() {
                if let Some(text) = self.spelling(t, c, row) {
                    found.entry(key.value()).and_modify(|least| *least = text.min(*least)).or_insert(text);
                }
            }
        }
        let texts =
            columns().filter(|(_, _, column)| column.kind == ValueType::Text && !column.holds_objects());
        if !found.is_empty() {
            texts.flat_map(|(_, _, column)| &column.data).for_each(|key| _ = found.remove(&key.value()));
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
            for (column, declared) in statement.columns.iter().enumerate() {
                let text = self.spelling(table, column, row).unwrap_or_default().as_bytes();
                match declared.kind {
                    ColumnKind::Value(_) => values = xxh3_64_with_seed(text, values),
                    ColumnKind::Object { numbered: false, .. } => ids = xxh3_64_with_seed(text, ids),
                    // Undeclared columns tell rows apart where the row number would not survive a shuffle.
                    ColumnKind::Object { .. } => {
                        let (sheet, row) = (&self.tables[table].sheet, row.index());
                        let cells = sheet.columns.iter().map(|column| column.text(row).as_bytes());
                        ids = sheet
                            .row_hash(row)
                            .unwrap_or_else(|| cells.fold(ids, |ids, cell| xxh3_64_with_seed(cell, ids)));
                    }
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
        let Some(source) = table.columns[column].source else { return table.rows.into() };
        let column = &table.sheet.columns[source];
        let hash = |text: &str| match text.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ') {
            true => xxh3_64(text.trim().as_bytes()),
            false => xxh3_64(canonical(text, ValueType::Text).as_bytes()),
        };
        let hashes: Vec<u64> = column.spellings.iter().map(hash).collect();
        let mut whole = Xxh3::new();
        for codes in column.codes.chunks(1024) {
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
            let Table { columns, sheet, rows } = &self.tables[t];
            let distinct =
                columns[c].source.map_or(*rows as usize, |source| sheet.columns[source].spellings.len());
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
}
