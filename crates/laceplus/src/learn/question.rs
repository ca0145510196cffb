//! A question, with its two records laid side by side.

use laceplus_learn::refit as fitting;
use laceplus_model::{Key, Node, RelatedColumn, Row, Score, Table, sets};
use laceplus_store::{Database, Item, Position, TableColumn};
use serde::Serialize;

use super::blocked::Blocked;

/// How many values describe an object that a record refers to.
const DESCRIBING: usize = 3;
/// How many values of related rows are shown.
const RELATED: usize = 8;

/// Are these two objects the same?
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Question {
    /// Their names.
    pub pair: [String; 2],
    /// Their [lasting names](crate::Problem::lasting_name), for a decision file.
    pub lasting: [String; 2],
    /// The score that compares them, or else the rule whose merge is blocked.
    pub source: String,
    /// What the score gives them, as it is written.
    pub score: Option<f64>,
    /// The chance that they are the same, as the score and the answers so far have it.
    pub chance: Option<f64>,
    /// Their records, column by column, and then the related rows that the score reads.
    pub fields: Vec<Comparison>,
}

/// What the two records of a [`Question`] hold in one column.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Its name, or `name / title` where the two tables have other names for it.
    pub column: String,
    /// As the files spell them. One may be empty.
    pub values: [String; 2],
    /// Whether both are filled, and are not the same value.
    pub differs: bool,
}

impl Question {
    pub(super) fn of_score(db: &Database, asked: &fitting::Question) -> Question {
        let (score, objects) = (&db.spec.scores[asked.score], [asked.pair.0, asked.pair.1]);
        let records = [0, 1].map(|side| Record { db, object: objects[side], at: asked.rows[side] });
        let mut fields = side_by_side(records, Some(score));
        for item in score.related.iter().filter(|item| !item.mirrored) {
            let name = |it: RelatedColumn| {
                let table = &db.spec.tables[it.table];
                format!("{}.{}", table.name, table.columns[it.column].name)
            };
            let values = [0, 1].map(|side| records[side].related(item.columns[side]));
            fields.extend(Comparison::new(item.columns.map(name).map(Some), values, false));
        }
        Question {
            pair: objects.map(|object| db.name(object)),
            lasting: objects.map(|object| db.lasting_name(Item::Object(object))),
            source: score.name.clone(),
            score: Some((asked.value * 1000.0).round() / 1000.0),
            chance: Some((asked.chance * 1000.0).round() / 1000.0),
            fields,
        }
    }

    pub(super) fn of_blocked(db: &Database, blocked: &Blocked) -> Question {
        let objects = [blocked.pair.0, blocked.pair.1];
        let records = Record::of(db, objects[0]).zip(Record::of(db, objects[1]));
        Question {
            pair: objects.map(|object| db.name(object)),
            lasting: objects.map(|object| db.lasting_name(Item::Object(object))),
            source: blocked.rule.clone(),
            score: None,
            chance: None,
            fields: records.map(|(a, b)| side_by_side([a, b], None)).unwrap_or_default(),
        }
    }
}

impl Comparison {
    /// Nothing if both values are empty. `alike` says that they are two spellings of one value.
    fn new(names: [Option<String>; 2], values: [String; 2], alike: bool) -> Option<Comparison> {
        let mut names: Vec<String> = names.into_iter().flatten().collect();
        names.dedup();
        let filled = values.iter().filter(|value| !value.is_empty()).count();
        let differs = filled == 2 && values[0] != values[1] && !alike;
        (filled > 0).then(|| Comparison { column: names.join(" / "), values, differs })
    }
}

/// Columns stand side by side if they have one name, or else if an item of the score compares them.
fn side_by_side(records: [Record; 2], score: Option<&Score>) -> Vec<Comparison> {
    let ([left, right], shown) = (records, records.map(Record::shown));
    let namesake = |&a: &usize| Some([a, *shown[1].iter().find(|&&b| left.name(a) == right.name(b))?]);
    let items = score.filter(|score| !score.is_symmetric()).into_iter().flat_map(|score| &score.items);
    let compared = |sides: usize| {
        let columns = items.clone().map(|item| item.columns);
        let shown = &shown;
        columns.filter(move |columns| {
            (0..2).filter(|&side| shown[side].contains(&columns[side])).count() == sides
        })
    };
    // An item with one derived column comes last: it shows a full name beside the parts that were joined for it.
    let mut lines: Vec<[Option<usize>; 2]> = Vec::new();
    let pairs = shown[0].iter().filter_map(namesake).chain(compared(2)).chain(compared(1));
    let lone = shown[0].iter().map(|&a| [Some(a), None]).chain(shown[1].iter().map(|&b| [None, Some(b)]));
    for line in pairs.map(|columns| columns.map(Some)).chain(lone) {
        let is_taken =
            |side: usize| line[side].is_some() && lines.iter().any(|other| other[side] == line[side]);
        if !is_taken(0) && !is_taken(1) {
            lines.push(line);
        }
    }
    lines.sort_by_key(|&[a, b]| (a.is_none(), a, b));
    let compare = |line: [Option<usize>; 2]| {
        let names = [0, 1].map(|side| line[side].map(|column| records[side].name(column).to_owned()));
        let values =
            [0, 1].map(|side| line[side].map(|column| records[side].text(column)).unwrap_or_default());
        let alike = line[0]
            .zip(line[1])
            .is_some_and(|(a, b)| left.values(a).is_some_and(|a| Some(a) == right.values(b)));
        Comparison::new(names, values, alike)
    };
    lines.into_iter().filter_map(compare).collect()
}

/// A row that stands for an object.
#[derive(Clone, Copy)]
struct Record<'a> {
    db: &'a Database,
    object: Node,
    /// Its table and row.
    at: (usize, Row),
}

impl<'a> Record<'a> {
    fn of(db: &'a Database, object: Node) -> Option<Record<'a>> {
        db.record(object).map(|Position { table, row, .. }| Record { db, object, at: (table, row) })
    }

    fn statement(self) -> &'a Table {
        &self.db.spec.tables[self.at.0]
    }

    fn name(self, column: usize) -> &'a str {
        &self.statement().columns[column].name
    }

    fn column(self, column: usize) -> &'a laceplus_store::Column {
        &self.db.tables[self.at.0].columns[column]
    }

    /// Its columns without its own id, and without those that are only derived from the others.
    fn shown(self) -> Vec<usize> {
        let all = 0..self.statement().columns.len();
        let headers =
            |column: usize| self.statement().columns[column].formula.headers().map(|(name, _)| name);
        let is_plain = |column: usize| self.column(column).source.is_some();
        let plain: Vec<&str> = all.clone().filter(|&column| is_plain(column)).flat_map(headers).collect();
        let adds = |column: usize| {
            is_plain(column)
                || headers(column).next().is_none()
                || headers(column).any(|name| !plain.contains(&name))
        };
        let id = all.clone().find(|&column| self.column(column).node(self.at.1) == self.object);
        all.filter(|&column| Some(column) != id && adds(column)).collect()
    }

    fn values(self, column: usize) -> Option<&'a [laceplus_model::Value]> {
        Some(self.column(column)).filter(|column| !column.holds_objects()).map(|column| column.own(self.at.1))
    }

    fn spelling(self, column: usize) -> Option<&'a str> {
        self.db.spelling(self.at.0, column, self.at.1)
    }

    /// A cell. An id says little to a person, so the first values of its own record follow it.
    fn text(self, column: usize) -> String {
        let Some(spelling) = self.spelling(column) else { return String::new() };
        let object = Some(self.column(column)).filter(|it| it.holds_objects()).map(|it| it.node(self.at.1));
        let other =
            object.and_then(|object| Record::of(self.db, object)).filter(|other| other.at.0 != self.at.0);
        let values = other.into_iter().flat_map(|other| {
            let columns = other.shown().into_iter().filter(move |&column| other.values(column).is_some());
            columns.filter_map(move |column| other.spelling(column))
        });
        match values.take(DESCRIBING).collect::<Vec<_>>().join(", ") {
            values if values.is_empty() => spelling.to_owned(),
            values => format!("{spelling} ({values})"),
        }
    }

    /// The distinct cells of the rows that are related to it.
    fn related(self, RelatedColumn { table, key, own, column }: RelatedColumn) -> String {
        let (db, joint) = (self.db, self.column(own).data[self.at.1]);
        let keys = &db.tables[table].columns[key];
        let rows: Vec<Row> = match joint {
            Key::NONE => Vec::new(),
            _ if keys.holds_objects() => {
                let found =
                    db.positions(joint.node()).filter(|at| at.is_in(TableColumn { table, column: key }));
                found.map(|at| at.row).collect()
            }
            _ => db.tables[table].all_rows().filter(|&row| keys.data[row] == joint).collect(),
        };
        let mut cells =
            sets::sorted(rows.into_iter().filter_map(|row| Some((db.spelling(table, column, row)?, row))));
        cells.dedup_by_key(|&mut (spelling, _)| spelling);
        let text = |&(_, row): &(&str, Row)| Record { at: (table, row), ..self }.text(column);
        let more = (cells.len() > RELATED).then(|| format!("and {} more", cells.len() - RELATED));
        cells.iter().take(RELATED).map(text).chain(more).collect::<Vec<_>>().join("; ")
    }
}
