//! Names that do not move when rows do: `entity~hash` for an object that is a row's number, and `Table~hash.column`
//! for a cell. The hash is of all the row's cells, and the second of two equal rows has `-2` after it. Users store
//! these names, so their definition must never change.

use std::sync::OnceLock;

use hashbrown::HashMap;
use laceplus_data::Sheet;
use laceplus_model::{Node, Row};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::{Column, Database, Item, Position};

/// The marks of each entity's objects and of each table's rows, made when they are first needed.
pub(crate) struct Cache {
    entities: Vec<OnceLock<Marks>>,
    tables: Vec<OnceLock<Marks>>,
}

impl Cache {
    pub fn new(entities: usize, tables: usize) -> Cache {
        let empty = |count| (0..count).map(|_| OnceLock::new()).collect();
        Cache { entities: empty(entities), tables: empty(tables) }
    }
}

/// A hash, and which of the things with that hash is meant, from 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Mark(u64, u32);

impl Mark {
    fn parse(text: &str) -> Option<Mark> {
        let (hash, twin) = text.split_once('-').unwrap_or((text, "1"));
        let is_hash = hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
        Some(Mark(u64::from_str_radix(hash, 16).ok().filter(|_| is_hash)?, twin.parse().ok()?))
    }
}

impl std::fmt::Display for Mark {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:016x}", self.0)?;
        if self.1 == 1 { Ok(()) } else { write!(out, "-{}", self.1) }
    }
}

struct Marks {
    of: Vec<Option<Mark>>,
    places: HashMap<Mark, u32>,
}

impl Marks {
    fn new(hashes: impl Iterator<Item = Option<u64>>) -> Marks {
        let mut seen = HashMap::<u64, u32>::new();
        let of: Vec<_> = hashes
            .map(|hash| Some(Mark(hash?, *seen.entry(hash?).and_modify(|it| *it += 1).or_insert(1))))
            .collect();
        Marks { places: of.iter().zip(0..).filter_map(|(mark, at)| Some(((*mark)?, at))).collect(), of }
    }
}

/// A sum over a row's filled cells, each given after its header, which ignores the order of the columns.
pub fn hash_of<'a>(cells: impl Iterator<Item = (&'a str, &'a str)>) -> u64 {
    let filled = cells.map(|(header, text)| (header, text.trim())).filter(|(_, text)| !text.is_empty());
    filled
        .map(|(header, text)| xxh3_64_with_seed(text.as_bytes(), xxh3_64_with_seed(header.as_bytes(), 0)))
        .fold(0, u64::wrapping_add)
}

fn row_hash(sheet: &Sheet, row: Row) -> u64 {
    hash_of(sheet.columns.iter().map(|column| (&column.header[..], column.text(row.index()))))
}

impl Database {
    /// Whether it knows the lasting name of each object. That of a row's number takes all the row's cells.
    pub fn has_lasting_names(&self) -> bool {
        self.has_whole_rows || !self.tables.iter().flat_map(|table| &table.columns).any(Column::is_numbered)
    }

    /// The lasting name of an item. Without whole rows, or for an object with an id, it is the usual one.
    pub fn lasting_name(&self, item: Item) -> String {
        let lasting = || match item {
            Item::Object(object) => {
                let entity = self.identity(object).0;
                let mark =
                    self.object_marks(entity).of[object.index() - self.objects_of(entity).start.index()]?;
                Some(format!("{}~{mark}", self.spec.entities[entity]))
            }
            Item::Cell(Position { table, column, row }) => {
                let (mark, table) = (self.row_marks(table).of[row.index()]?, &self.spec.tables[table]);
                Some(format!("{}~{mark}.{}", table.name, table.columns[column].name))
            }
        };
        self.has_whole_rows.then(lasting).flatten().unwrap_or_else(|| self.item_name(item))
    }

    /// The object with a mark. It is none if the text is no mark, and otherwise may be gone.
    pub(crate) fn marked_object(&self, entity: usize, mark: &str) -> Option<Option<Node>> {
        let mark = Mark::parse(mark)?;
        let place = self.has_whole_rows.then(|| self.object_marks(entity).places.get(&mark)).flatten();
        Some(place.map(|&at| self.objects_of(entity).start.plus(at)))
    }

    /// The same for a row.
    pub(crate) fn marked_row(&self, table: usize, mark: &str) -> Option<Option<Row>> {
        let mark = Mark::parse(mark)?;
        Some(
            self.has_whole_rows
                .then(|| self.row_marks(table).places.get(&mark))
                .flatten()
                .map(|&at| Row::new(at)),
        )
    }

    fn object_marks(&self, entity: usize) -> &Marks {
        let hash = |object: Node| {
            let numbered =
                self.positions(object).filter(|at| self.tables[at.table].columns[at.column].is_numbered());
            numbered.map(|at| row_hash(&self.tables[at.table].sheet, at.row)).reduce(u64::wrapping_add)
        };
        self.lasting.entities[entity]
            .get_or_init(|| Marks::new(Node::range(self.objects_of(entity)).map(hash)))
    }

    fn row_marks(&self, table: usize) -> &Marks {
        let held = &self.tables[table];
        self.lasting.tables[table]
            .get_or_init(|| Marks::new(held.all_rows().map(|row| Some(row_hash(&held.sheet, row)))))
    }
}
