//! Files of known duplicates.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use laceplus_data::{Keep, Sheet, canonical};
use laceplus_model::{Diagnostic, Failure, Node, ReadOptions, UnionFind, ValueType};
use laceplus_store::Database;

use super::key::{Key, Scope};

/// A file with a header, of which the first two columns are read.
#[derive(Clone, Debug)]
pub struct TruthFile {
    /// Where it is.
    pub path: PathBuf,
    /// The entity of each column of ids. With one, the second column holds labels.
    pub entities: Vec<String>,
}

impl Key {
    /// The transitive closure of the pairs in some files.
    pub fn read(db: &Database, files: &[TruthFile]) -> Result<Key, Failure> {
        if files.is_empty() {
            return Err(Diagnostic::error("truth", "the truth has no file")
                .help("add a file of pairs or of clusters")
                .into());
        }
        let mut reader = Reader {
            db,
            classes: UnionFind::new(db.nodes()),
            lacking: HashMap::new(),
            named: vec![false; db.nodes()],
            warnings: Vec::new(),
        };
        let mut scopes: Vec<Scope> = Vec::new();
        for file in files {
            let known = db.spec.entities.iter().map(String::as_str);
            let number = |name: &String| {
                known
                    .clone()
                    .position(|known| known == name)
                    .ok_or_else(|| Diagnostic::unknown("entity", name, known.clone()))
            };
            let entities = file.entities.iter().map(number).collect::<Result<Vec<usize>, Diagnostic>>()?;
            let [left, right] = [entities[0], entities[entities.len() - 1]];
            if !scopes.iter().any(|scope| scope.entities == [left, right] || scope.entities == [right, left])
            {
                scopes.push(Scope::new(db, [left, right]));
            }
            let sheet = reader.open(&file.path)?;
            match entities.len() {
                1 => reader.clusters(&sheet, left)?,
                _ => reader.pairs(&sheet, [left, right])?,
            }
        }
        let mut labels = reader.classes.into_labels();
        labels.truncate(db.nodes());
        Ok(Key { scopes, labels, named: reader.named, warnings: reader.warnings })
    }
}

struct Reader<'a> {
    db: &'a Database,
    /// Over the nodes and, after them, the ids that the data lacks.
    classes: UnionFind<Node>,
    lacking: HashMap<(usize, String), Node>,
    named: Vec<bool>,
    warnings: Vec<Diagnostic>,
}

fn cell(sheet: &Sheet, column: usize, row: usize) -> String {
    canonical(sheet.columns[column].text(row), ValueType::Text).to_string()
}

impl Reader<'_> {
    fn warn(&mut self, message: String, help: &str) {
        self.warnings.push(Diagnostic::warning("truth", message).help(help));
    }

    fn join(&mut self, a: Node, b: Node) {
        self.classes.union(a, b);
        for id in [a, b].into_iter().filter(|id| id.index() < self.db.nodes()) {
            self.named[id.index()] = true;
        }
    }

    fn open(&mut self, path: &Path) -> Result<Sheet, Failure> {
        let sheet = laceplus_data::read(path, &ReadOptions::default(), &[], Keep::All)
            .map_err(|errors| Failure::Input(errors.into_iter().map(Diagnostic::from).collect()))?;
        if sheet.columns.len() < 2 {
            let error =
                Diagnostic::error("truth", format!("{}: a truth file needs two columns", sheet.origin));
            return Err(error
                .help("write a header, then in each row two ids, or an id and its cluster's label")
                .into());
        }
        for notice in &sheet.notices {
            let mut warning = Diagnostic::warning("truth", notice.message.clone());
            warning.help.clone_from(&notice.help);
            self.warnings.push(warning);
        }
        Ok(sheet)
    }

    /// The object with an id, which may be written in full as `entity:id`.
    fn object(&self, entity: usize, id: &str) -> Option<Node> {
        let bare = || id.strip_prefix(self.db.spec.entities[entity].as_str())?.strip_prefix(':');
        self.db.object(entity, id).or_else(|| self.db.object(entity, bare()?))
    }

    /// The number of each row's id in a column, unless it is empty.
    fn ids(&mut self, sheet: &Sheet, column: usize, entity: usize) -> Result<Vec<Option<Node>>, Failure> {
        let (mut ids, mut lacking, mut first) = (Vec::new(), Vec::new(), None);
        for row in 0..sheet.rows {
            let id = cell(sheet, column, row);
            ids.push(self.object(entity, &id).or_else(|| {
                let id = Some(id).filter(|id| !id.is_empty())?;
                let number = *self.lacking.entry((entity, id)).or_insert_with(|| self.classes.add());
                lacking.push(number);
                first.get_or_insert(row);
                Some(number)
            }));
        }
        let Some(first) = first else { return Ok(ids) };
        let (name, place, id) =
            (&self.db.spec.entities[entity], sheet.place(first), cell(sheet, column, first));
        let header = &sheet.columns[column].header;
        let owner = (0..self.db.spec.entities.len()).find(|&other| self.object(other, &id).is_some());
        if let Some(owner) = owner.filter(|_| lacking.len() == ids.iter().flatten().count()) {
            let error = Diagnostic::error(
                "truth",
                format!("{place}: no id in the column `{header}` is one of {name}"),
            );
            let owner = &self.db.spec.entities[owner];
            return Err(error
                .help(format!("`{id}` is an id of {owner}; name the entities in the order of the columns"))
                .into());
        }
        let others = match laceplus_model::sets::sorted(lacking).len() - 1 {
            0 => String::new(),
            others => format!(", nor {others} more of the column `{header}`"),
        };
        self.warn(
            format!("{place}: the data has no {name} with the id `{id}`{others}"),
            "pairs with such ids are not scored; check that the truth belongs to this data",
        );
        Ok(ids)
    }

    /// Warns of a file whose first row was taken for its header.
    fn check_header(&mut self, sheet: &Sheet, entities: &[usize]) {
        let mut headers = sheet.columns.iter().zip(entities);
        if headers.all(|(column, &entity)| self.object(entity, &column.header).is_some()) {
            self.warn(
                format!("{}: the header looks like a row of ids, and is not scored", sheet.origin),
                "if the file has no header, add one",
            );
        }
    }

    fn pairs(&mut self, sheet: &Sheet, entities: [usize; 2]) -> Result<(), Failure> {
        self.check_header(sheet, &entities);
        let (left, right) = (self.ids(sheet, 0, entities[0])?, self.ids(sheet, 1, entities[1])?);
        let mut halves = Vec::new();
        for (row, (a, b)) in left.into_iter().zip(right).enumerate() {
            match a.zip(b) {
                Some((a, b)) => self.join(a, b),
                None => halves.push(row),
            }
        }
        if let Some(&first) = halves.first() {
            let message =
                format!("{}: an id is missing ({} of {} rows)", sheet.place(first), halves.len(), sheet.rows);
            self.warn(message, "such a row names no pair; fill it in or remove it");
        }
        Ok(())
    }

    fn clusters(&mut self, sheet: &Sheet, entity: usize) -> Result<(), Failure> {
        self.check_header(sheet, &[entity]);
        let mut firsts = HashMap::<String, Node>::new();
        // For each labelled id, the first id with its label, and the row that says so.
        let mut labelled = HashMap::<Node, (Node, usize)>::new();
        for (row, id) in self.ids(sheet, 0, entity)?.into_iter().enumerate() {
            let label = cell(sheet, 1, row);
            let Some(id) = id.filter(|_| !label.is_empty()) else { continue };
            let earlier = labelled.get(&id).copied();
            if let Some((_, other)) = earlier.filter(|(first, _)| firsts.get(&label) != Some(first)) {
                let (place, id, line) = (sheet.place(row), cell(sheet, 0, row), sheet.line(other));
                let error =
                    Diagnostic::error("truth", format!("{place}: `{id}` has another label on line {line}"));
                return Err(error
                    .help("give each id one label; a file of pairs is not a file of clusters")
                    .into());
            }
            let first = *firsts.entry(label).or_insert(id);
            labelled.insert(id, (first, row));
            self.join(first, id);
        }
        let objects = Node::range(self.db.objects_of(entity));
        let mut absent = objects.clone().filter(|object| !labelled.contains_key(object));
        if let Some(first) = absent.next() {
            let (origin, name, count) = (&sheet.origin, self.db.name(first), absent.count() + 1);
            self.warn(
                format!("{origin}: there is no label for `{name}` ({count} of {} objects)", objects.len()),
                "an object without a label counts as a cluster of its own, so merging it is a false merge",
            );
        }
        Ok(())
    }
}
