//! The members of a run that had no earlier one, from its clustered tables.
//!
//! `solution.json` has the classes of two or more, and the tables have the other objects. A column of ids is
//! believed only if it has its fingerprint and agrees with those classes, so a table that is cut short, or that
//! is left from another run, is noticed.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use laceplus_data::{Held, Interner, Source, TableFormat, canonical};
use laceplus_model::{Budget, Diagnostic, Failure, ValueType};
use laceplus_store::{Column, Content, Database};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::previous::{Earlier, Stored};
use super::roll::Roll;
use super::written::{Written, check_end};
use crate::Merges;
use crate::labels::{Twins, declared_columns, entity_of_row, hash_of};
use crate::names::Names;

const ENDINGS: [&str; 2] = ["csv", "parquet"];

/// Whether [`read`] would find exactly the members of this database in its clustered tables.
pub(crate) fn tells_members(db: &Database, format: TableFormat) -> bool {
    db.tables.iter().all(|table| {
        let sheet = &table.sheet;
        let is_verbatim = |place: usize| {
            let source = Source { sheet, held: Held::Column(place), declared: ValueType::Text, markers: &[] };
            let is_unique =
                || sheet.columns[..place].iter().all(|it| it.header != sheet.columns[place].header);
            source.is_verbatim_in(format) && is_unique()
        };
        let objects = || table.columns.iter().filter(|column| column.holds_objects());
        objects().all(|column| match column.source {
            _ if sheet.is_filtered() || format == TableFormat::TypedParquet => false,
            Some(place) => is_verbatim(place) && objects().filter(|it| it.source == Some(place)).count() == 1,
            None => column.is_numbered() && (0..sheet.columns.len()).all(is_verbatim),
        })
    })
}

/// Adds every member to the roll, and gives the paths of the run's tables.
pub(super) fn read(
    db: &Database,
    earlier: Earlier,
    stored: &Stored<[Merges; 1]>,
    roll: &mut Roll,
    budget: &Budget,
) -> Result<Vec<String>, Failure> {
    let mut tables = BTreeMap::<&str, Vec<&str>>::new();
    for (name, hash) in &stored.fingerprint {
        // Either name may have a dot in it.
        let is_of = |table: &&str| name.strip_prefix(table).is_some_and(|rest| rest.starts_with('.'));
        let known = db.spec.tables.iter().map(|table| &table.name[..]).filter(is_of).max();
        let table = known.unwrap_or_else(|| name.split_once('.').map_or(name, |(table, _)| table));
        tables.entry(table).or_default().push(hash);
    }
    // Tables whose names are alike got numbers, in an order that is not stored.
    let mut names = Names::default();
    let are_alike = tables.keys().any(|table| names.file(table) != Names::default().file(table));
    let numbers = if are_alike { tables.len() } else { 1 };
    let (classes, mut found, mut paths) =
        (Classes::new(db, &stored.solutions[0]), Found::default(), Vec::new());
    for (table, hashes) in tables {
        budget.check()?;
        let today = db.spec.tables.iter().position(|statement| statement.name == table);
        let reader = Reader { db, earlier, classes: &classes, today, hashes };
        let stem = Names::default().file(table);
        let numbered = |read: Result<_, _>, number| {
            read.or_else(|fault| reader.newest(format!("{stem}_{number}")).or(Err(fault)))
        };
        let (stem, written, columns) = (2..=numbers).fold(reader.newest(stem.clone()), numbered)?;
        if !found.add(&reader, &written, &columns, roll) {
            return Err(earlier.damaged(&format!("clustered/{stem}"), "contradicts another table").into());
        }
        for folder in ["clustered", "merged"] {
            paths.extend(ENDINGS.map(|ending| format!("{folder}/{stem}.{ending}")));
        }
    }
    found
        .finish(&classes, roll)
        .ok_or_else(|| earlier.damaged("solution.json", "has a cluster that no table has"))?;
    Ok(paths)
}

/// The classes of `solution.json`.
struct Classes<'a> {
    groups: &'a [Vec<String>],
    of: HashMap<&'a str, usize>,
    /// The entities of that run, as far as they are known.
    entities: BTreeSet<&'a str>,
}

impl<'a> Classes<'a> {
    fn new(db: &'a Database, merges: &'a Merges) -> Classes<'a> {
        let members = merges.objects.iter().enumerate();
        let of: HashMap<&str, usize> =
            members.flat_map(|(class, names)| names.iter().map(move |name| (&name[..], class))).collect();
        let mut entities: BTreeSet<&str> = db.spec.entities.iter().map(String::as_str).collect();
        entities.extend(merges.objects.iter().flatten().filter_map(|name| Some(name.split_once(':')?.0)));
        Classes { groups: &merges.objects, of, entities }
    }

    /// Whether an object can be in the cluster with this id, and if so its class.
    fn place(&self, entity: &str, name: &str, cluster: &str) -> Option<Place> {
        match self.of.get(name) {
            Some(class) if self.of.get(cluster) == Some(class) || entity_of_row(cluster).is_some() => {
                Some(Place::Class(*class))
            }
            None if name == cluster => Some(Place::Alone),
            None if entity_of_row(cluster) == Some(entity) => Some(Place::LoneRow),
            _ => None,
        }
    }
}

/// Where the object in a cell belongs.
#[derive(Clone, Copy)]
enum Place {
    Missing,
    /// It is a cluster of its own, which has its name.
    Alone,
    /// The same, for a row's number.
    LoneRow,
    Class(usize),
}

/// A column of ids that is followed by their clusters.
struct Ids {
    at: usize,
    entity: String,
    is_numbered: bool,
    places: Vec<Place>,
}

/// Reads one table.
struct Reader<'a> {
    db: &'a Database,
    earlier: Earlier<'a>,
    classes: &'a Classes<'a>,
    /// Today's table of the same name.
    today: Option<usize>,
    /// The fingerprints of its declared columns.
    hashes: Vec<&'a str>,
}

impl Reader<'_> {
    /// An earlier run in the other format leaves its files, so this takes the newest that fits.
    fn newest(&self, stem: String) -> Result<(String, Written, Vec<Ids>), Diagnostic> {
        let mut files = ENDINGS.map(|ending| format!("{stem}.{ending}"));
        let time = |file: &String| self.earlier.0.join("clustered").join(file).metadata()?.modified();
        files.sort_by_key(|file| std::cmp::Reverse(time(file).ok()));
        let (written, columns) = self.read(&files[0]).or_else(|fault| self.read(&files[1]).or(Err(fault)))?;
        Ok((stem, written, columns))
    }

    fn read(&self, file: &str) -> Result<(Written, Vec<Ids>), Diagnostic> {
        let name = format!("clustered/{file}");
        // The fingerprint of a `= row` column is the number of rows, whose cells are then needed too.
        let has_numbers = self.hashes.iter().any(|hash| hash.starts_with("00000000"));
        let wanted = |headers: &[String], at: usize| {
            has_numbers || holds_ids(headers, at) || (at > 0 && holds_ids(headers, at - 1))
        };
        let written = Written::read(self.earlier, &name, wanted)?;
        let unfit =
            || self.earlier.damaged(&name, "is cut short, or is not the table that solution.json describes");
        let (mut columns, mut is_expected) = (Vec::new(), self.objects().next().is_some());
        for at in (0..written.headers.len()).filter(|&at| holds_ids(&written.headers, at)) {
            let header = &written.headers[at];
            let declared = self.entity_under(header).or_else(|| self.entity_numbered(header));
            let first = (0..written.rows).map(|row| written.cell(at + 1, row)).find(|id| !id.is_empty());
            let own = first.and_then(|id| entity_of_row(id).or_else(|| Some(id.split_once(':')?.0)));
            let mut entities = declared.into_iter().chain(own).chain(self.classes.entities.iter().copied());
            match entities.find_map(|entity| self.ids(&written, at, entity)) {
                Some(ids) => columns.push(ids),
                None if declared.is_some() => return Err(unfit()),
                // The input may have had such a header of its own.
                None => is_expected |= self.today.is_none(),
            }
        }
        if is_expected && columns.is_empty() {
            return Err(unfit());
        }
        check_end(self.earlier, &format!("merged/{file}"))?;
        Ok((written, columns))
    }

    /// The object columns of today's table, each with its name and entity.
    fn objects(&self) -> impl Iterator<Item = (&Column, &str, &str)> {
        let (db, tables) = (self.db, self.today.into_iter());
        let columns = tables.flat_map(|t| db.tables[t].columns.iter().zip(&db.spec.tables[t].columns));
        columns.filter_map(|(column, declared)| match column.content {
            Content::Objects(entity) => Some((column, &declared.name[..], &db.spec.entities[entity][..])),
            _ => None,
        })
    }

    /// The entity that today's table reads from a header.
    fn entity_under(&self, header: &str) -> Option<&str> {
        let sheet = &self.db.tables[self.today?].sheet;
        let reads_it = |column: &Column| column.source.is_some_and(|at| sheet.columns[at].header == header);
        self.objects().find(|(column, ..)| reads_it(column)).map(|(.., entity)| entity)
    }

    /// The entity whose row numbers today's table would write under a header.
    fn entity_numbered(&self, header: &str) -> Option<&str> {
        let mut numbered = self.objects().filter(|(column, ..)| column.is_numbered());
        numbered
            .find(|(_, name, _)| header.strip_prefix(name).is_some_and(is_suffix))
            .map(|(.., entity)| entity)
    }

    /// A column as ids of an entity, if all that is known of the run agrees.
    fn ids(&self, written: &Written, at: usize, entity: &str) -> Option<Ids> {
        let (mut places, mut fingerprint, mut name) = (Vec::new(), Xxh3::new(), String::new());
        let (mut of_class, mut lone) = (vec![None; self.classes.groups.len()], HashMap::new());
        for row in 0..written.rows {
            let cluster = written.cell(at + 1, row);
            let (id, place) = written.readings(at, row).map(cleaned).into_iter().find_map(|id| {
                name.clear();
                name.extend([entity, ":", &id]);
                let place = if cluster.is_empty() {
                    Place::Missing
                } else {
                    self.classes.place(entity, &name, cluster)?
                };
                Some((id, place))
            })?;
            match place {
                Place::Class(class) if *of_class[class].get_or_insert(cluster) != cluster => return None,
                Place::LoneRow if *lone.entry(cluster).or_insert_with(|| id.clone()) != id => return None,
                _ => {}
            }
            // As `Database::fingerprint` does, whose definition never changes.
            fingerprint.update(&xxh3_64(id.as_bytes()).to_le_bytes());
            places.push(place);
        }
        let has = |hash: u64| self.hashes.contains(&&format!("{hash:016x}")[..]);
        let counts = || (0..written.rows).all(|row| written.cell(at, row).parse() == Ok(row + 1));
        // Row numbers come first, and a declared column beside them may hold the same.
        let is_front = (0..at).step_by(2).all(|before| holds_ids(&written.headers, before));
        let is_hashed = places.iter().all(|place| matches!(place, Place::LoneRow | Place::Class(_)));
        let is_numbered = is_front && is_hashed && has(written.rows as u64) && counts();
        let is_numbered = is_numbered && self.entity_under(&written.headers[at]).is_none();
        (is_numbered || has(fingerprint.digest())).then(|| Ids {
            at,
            entity: entity.to_owned(),
            is_numbered,
            places,
        })
    }
}

/// Whether the next header is that of this column's clusters.
fn holds_ids(headers: &[String], at: usize) -> bool {
    let Some((stem, suffix)) = headers.get(at + 1).and_then(|next| next.rsplit_once("_cluster")) else {
        return false;
    };
    is_suffix(suffix) && headers[at].strip_prefix(stem).is_some_and(is_suffix)
}

/// Whether a text is what makes a header differ from others: nothing, or the like of `_2`.
fn is_suffix(text: &str) -> bool {
    text.is_empty() || text.strip_prefix('_').is_some_and(|number| number.parse::<u32>().is_ok())
}

fn cleaned(id: &str) -> Cow<'_, str> {
    match id.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ') {
        true => id.trim().into(),
        false => canonical(id, ValueType::Text).into(),
    }
}

/// What the tables have shown so far.
#[derive(Default)]
struct Found {
    /// The cluster of each class.
    clusters: HashMap<usize, u32>,
    /// For each entity whose ids are numbers of rows, the hash of each row and that of its declared cells.
    rows: BTreeMap<String, Vec<(u64, u64)>>,
    /// The names of the rows that are clusters of their own, and those clusters.
    lone_rows: (Interner, Vec<u32>),
}

impl Found {
    /// Says whether the table agrees with the others.
    fn add(&mut self, reader: &Reader, written: &Written, columns: &[Ids], roll: &mut Roll) -> bool {
        for ids in columns {
            for (row, &place) in ids.places.iter().enumerate().filter(|it| !matches!(it.1, Place::Missing)) {
                let (id, known) = (written.cell(ids.at + 1, row), roll.sizes.len());
                let cluster = roll.cluster(id);
                let is_first = cluster as usize == known;
                match place {
                    Place::Alone if is_first => roll.add(id, cluster, None),
                    Place::LoneRow if is_first => {
                        let name = format!("{}:{}", ids.entity, cleaned(written.cell(ids.at, row)));
                        if self.lone_rows.0.intern(&name) as usize != self.lone_rows.1.len() {
                            return false;
                        }
                        self.lone_rows.1.push(cluster);
                    }
                    Place::Class(class) if *self.clusters.entry(class).or_insert(cluster) != cluster => {
                        return false;
                    }
                    _ => {}
                }
            }
        }
        let is_added =
            |at: &usize| columns.iter().any(|ids| *at == ids.at + 1 || (ids.is_numbered && *at == ids.at));
        let all: Vec<usize> = (0..written.headers.len()).filter(|at| !is_added(at)).collect();
        let sheet = reader.today.map(|t| &reader.db.tables[t].sheet);
        let is_declared = |at: &usize| {
            sheet.is_some_and(|it| {
                declared_columns(it).iter().any(|&c| it.columns[c].header == written.headers[*at])
            })
        };
        let declared: Vec<usize> = all.iter().copied().filter(is_declared).collect();
        let hash = |places: &[usize], row: usize| {
            hash_of(places.iter().map(|&at| (&written.headers[at][..], written.cell(at, row))))
        };
        for ids in columns.iter().filter(|ids| ids.is_numbered) {
            let hashes = self.rows.entry(ids.entity.clone()).or_default();
            hashes.resize(hashes.len().max(written.rows), (0, 0));
            for (row, sums) in hashes[..written.rows].iter_mut().enumerate() {
                *sums = (sums.0.wrapping_add(hash(&all, row)), sums.1.wrapping_add(hash(&declared, row)));
            }
        }
        true
    }

    /// Adds the members that had to wait for the hashes of all rows.
    fn finish(self, classes: &Classes, roll: &mut Roll) -> Option<()> {
        let (mut twins, mut rows) = (Twins::default(), HashMap::new());
        for (entity, hashes) in &self.rows {
            for (&(hash, declared), number) in hashes.iter().zip(1..) {
                rows.insert(format!("{entity}:{number}"), (twins.label(entity, hash), declared));
            }
        }
        for (name, &cluster) in self.lone_rows.0.texts().iter().zip(&self.lone_rows.1) {
            let label = roll.ids.get(cluster).to_owned();
            roll.add(&label, cluster, rows.get(name).map(|row| row.1));
        }
        for (class, names) in classes.groups.iter().enumerate() {
            let cluster = *self.clusters.get(&class)?;
            for name in names {
                match rows.get(name) {
                    Some((label, declared)) => roll.add(label, cluster, Some(*declared)),
                    None => roll.add(name, cluster, None),
                }
            }
        }
        Some(())
    }
}
