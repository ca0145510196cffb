//! Notices ids that make one object of strangers: an id that repeats on unrelated rows, and two tables that
//! are numbered alike under one entity.
//!
//! A foreign key repeats by design, on rows that have nothing in common. So only a column that seems to hold
//! its table's own ids is looked at.

use std::collections::{BTreeMap, BTreeSet};

use laceplus_data::canonical;
use laceplus_model::{Diagnostic, Formula, Head, Node, Operand, Row, ValueType, sets};

use crate::{Content, Database, Position, TableColumn};

/// No more pairs of rows than this are compared, for one table or for two.
const MOST_PAIRS: usize = 2000;

/// Texts are compared by so many of their first characters.
const COMPARED_LENGTH: usize = 100;

/// The Jaro-Winkler score from which two texts pass for one with slips of the hand.
const ALIKE: f64 = 0.85;

/// What strangers share once in so many times, or more often, shows no relation.
const BY_CHANCE: usize = 5;

/// Words that only say that a column holds ids.
const ID_WORDS: [&str; 14] =
    ["id", "ids", "key", "no", "nr", "num", "number", "code", "uid", "uuid", "pk", "rec", "record", "row"];

#[derive(Default)]
pub(crate) struct Repeats {
    /// The columns in which a repeated id stands on several records.
    pub columns: Vec<TableColumn>,
    pub warnings: Vec<Diagnostic>,
}

pub(crate) fn find(db: &Database) -> Repeats {
    let mut found = Repeats::default();
    for entity in 0..db.spec.entities.len() {
        let leading = (0..db.tables.len()).filter_map(|table| {
            let columns = &db.tables[table].columns;
            let column = columns.iter().position(|column| column.holds_objects())?;
            let describes = columns.iter().any(|column| !column.holds_objects());
            (describes && columns[column].content == Content::Objects(entity))
                .then_some(TableColumn { table, column })
        });
        let leading: Vec<Ids> = leading.map(|at| Ids::new(db, entity, at)).collect();
        for (index, ids) in leading.iter().enumerate() {
            // Beside a table that has these objects once each, repeats are references to it.
            let refers = || leading.iter().any(|other| other.repeats.is_empty() && other.covers(ids));
            if !ids.repeats.is_empty() && !refers() && holds_own_ids(db, ids.at) {
                found.columns.push(ids.at);
                found.warnings.extend(repeated(db, ids));
            }
            for earlier in &leading[..index] {
                if let Some(warning) = numbered_alike(db, earlier, ids) {
                    found.columns.extend([earlier.at, ids.at]);
                    found.warnings.push(warning);
                }
            }
        }
    }
    found
}

/// The ids in a table's first column of objects.
struct Ids {
    at: TableColumn,
    /// For each object of the entity, its first row or [`Row::NONE`].
    firsts: Vec<Row>,
    /// Each later row of an object, after its first.
    repeats: Vec<[Row; 2]>,
}

impl Ids {
    fn new(db: &Database, entity: usize, at: TableColumn) -> Ids {
        let objects = db.objects_of(entity);
        let (mut firsts, mut repeats) =
            (vec![Row::NONE; objects.end.index() - objects.start.index()], Vec::new());
        for (id, row) in db.tables[at.table].columns[at.column].data.numbered().filter(|(id, _)| id.is_some())
        {
            match &mut firsts[id.node().index() - objects.start.index()] {
                first if first.is_none() => *first = row,
                first => repeats.push([*first, row]),
            }
        }
        Ids { at, firsts, repeats }
    }

    fn distinct(&self) -> usize {
        self.firsts.iter().filter(|row| row.is_some()).count()
    }

    /// The first rows of the objects that both columns have.
    fn shared<'a>(&'a self, other: &'a Ids) -> impl Iterator<Item = [Row; 2]> + 'a {
        self.firsts
            .iter()
            .zip(&other.firsts)
            .map(|(&a, &b)| [a, b])
            .filter(|[a, b]| a.is_some() && b.is_some())
    }

    /// Whether it has most objects of another column.
    fn covers(&self, other: &Ids) -> bool {
        self.shared(other).count() * 2 > other.distinct()
    }
}

/// The words of a name such as `customer_id` or `CustomerID`, in lower case and in the singular.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in name.chars() {
        spaced.extend((c.is_uppercase() && last.is_lowercase()).then_some(' '));
        spaced.extend(c.to_lowercase());
        last = c;
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words
        .map(|word| word.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(word).to_owned())
        .collect()
}

/// Whether a column is named like its table's own id, as `id` or `Customer.customer_no` are and `Visit.person`
/// is not, or stands beside a name. A table named after its only value, as in `Phone(id, phone)`, is a list.
fn holds_own_ids(db: &Database, TableColumn { table, column }: TableColumn) -> bool {
    let (statement, columns) = (&db.spec.tables[table], &db.tables[table].columns);
    let (title, named) = (words(&statement.name), |column: usize| words(&statement.columns[column].name));
    let values: Vec<usize> = (0..columns.len()).filter(|&c| !columns[c].holds_objects()).collect();
    let is_list = matches!(values[..], [only] if named(only).iter().all(|word| title.contains(word)));
    let (id_words, others): (Vec<_>, Vec<_>) =
        named(column).into_iter().partition(|word| ID_WORDS.contains(&word.as_str()));
    let has_name = values.iter().any(|&c| named(c).iter().any(|word| word.ends_with("name")));
    // A table with further objects is more likely to link them than to describe the first.
    if values.len() + 1 < columns.len() {
        return others.is_empty() && has_name;
    }
    let is_own = others.iter().all(|word| title.contains(word));
    !is_list && (is_own || !id_words.is_empty() && has_name && is_merged(db, table, column))
}

/// Whether a rule merges the objects that it finds in a column.
fn is_merged(db: &Database, table: usize, column: usize) -> bool {
    let mut clauses = db.spec.rules.iter().flat_map(|rule| &rule.clauses);
    clauses.any(|clause| match clause.head {
        Head::Objects(x, y) => [x, y]
            .iter()
            .flat_map(|&z| &clause.body.variables[z].places)
            .any(|&place| TableColumn::of(&clause.body, place) == TableColumn { table, column }),
        Head::Cells(..) => false,
    })
}

fn repeated(db: &Database, ids: &Ids) -> Option<Diagnostic> {
    let (table, statement) = (ids.at.table, &db.spec.tables[ids.at.table]);
    let values = (0..statement.columns.len()).filter(|&c| !db.tables[table].columns[c].holds_objects());
    let columns: Vec<[usize; 2]> = values.map(|column| [column; 2]).collect();
    let rows = unrelated(db, [ids, ids], &columns, &ids.repeats)?;
    let (column, [a, b]) = (&statement.columns[ids.at.column], rows.map(|row| db.row_name(table, row)));
    let message = format!(
        "the id {} repeats on unrelated rows, {a} and {b}, which makes them one object",
        id(db, ids, rows[0])
    );
    let entity = &db.spec.entities[db.identity(object(db, ids, rows[0])).0];
    let [first, second] = rows.map(|row| db.tables[table].sheet.file(row.index()));
    let source = if first == second { "source" } else { "file" };
    let help = format!(
        "if ids are unique only within a {source}, write `{0}: {entity} = key({source}, {0})`; \
        to number the rows, `{0}: {entity} = row`",
        column.name
    );
    Some(Diagnostic::warning("repeated-id", message).at(column.span.clone(), "declared here").help(help))
}

fn numbered_alike(db: &Database, left: &Ids, right: &Ids) -> Option<Diagnostic> {
    // A column of records has few repeats, and a foreign key is named unlike what it refers to.
    let is_record = |ids: &Ids| ids.repeats.len() * 10 <= ids.distinct();
    let declared = |ids: &Ids| &db.spec.tables[ids.at.table].columns[ids.at.column];
    let is_own = |ids: &Ids| declared(ids).formula == Formula::Row || holds_own_ids(db, ids.at);
    if !is_record(left) || !is_record(right) {
        return None;
    }
    let mut columns = compared_columns(db, [left.at.table, right.at.table]);
    if is_own(left) && is_own(right) {
        columns.extend(namesakes(db, [left.at.table, right.at.table]));
    }
    let pairs: Vec<[Row; 2]> = if columns.is_empty() { Vec::new() } else { left.shared(right).collect() };
    let rows = unrelated(db, [left, right], &sets::sorted(columns), &pairs)?;
    let (a, b) = (db.row_name(left.at.table, rows[0]), db.row_name(right.at.table, rows[1]));
    let message = format!(
        "two tables share ids on unrelated rows: {a} and {b} have the same id {}, which makes them one object",
        id(db, left, rows[0])
    );
    let warning = Diagnostic::warning("repeated-id", message)
        .at(declared(right).span.clone(), "these ids")
        .at(declared(left).span.clone(), "are of the same entity as these");
    Some(warning.help(
        "if each table has its own numbering, give each its own entity; a rule can merge across entities",
    ))
}

fn object(db: &Database, ids: &Ids, row: Row) -> Node {
    db.tables[ids.at.table].columns[ids.at.column].node(row)
}

fn id(db: &Database, ids: &Ids, row: Row) -> String {
    format!("`{}`", db.name(object(db, ids, row)))
}

/// The value columns of two tables that a rule joins or compares with each other.
fn compared_columns(db: &Database, [left, right]: [usize; 2]) -> BTreeSet<[usize; 2]> {
    let mut pairs = BTreeSet::new();
    for body in db.spec.rules.iter().flat_map(|rule| &rule.clauses).map(|clause| &clause.body) {
        let compared = body.literals.iter().filter_map(|literal| match literal.comparison.operands()? {
            [&Operand::Variable(u), &Operand::Variable(v)] if literal.comparison.similarity().is_some() => {
                Some([u, v])
            }
            _ => None,
        });
        let joined = (0..body.variables.len()).filter(|&z| !body.variables[z].object).map(|z| [z, z]);
        for variables in compared.chain(joined) {
            let places = || variables.iter().flat_map(|&z| &body.variables[z].places);
            let within = |table| places().filter(move |place| body.atoms[place.atom].table == table);
            pairs.extend(within(left).flat_map(|a| within(right).map(|b| [a.column, b.column])));
        }
    }
    pairs
}

/// The value columns of two tables that have one name.
fn namesakes(db: &Database, tables: [usize; 2]) -> Vec<[usize; 2]> {
    let [left, right] = tables.map(|table| {
        let names = db.spec.tables[table].columns.iter().map(|column| column.name.to_lowercase()).zip(0..);
        names
            .filter(|&(_, column)| !db.tables[table].columns[column].holds_objects())
            .collect::<BTreeMap<_, _>>()
    });
    left.iter().filter_map(|(name, &column)| Some([column, *right.get(name)?])).collect()
}

/// How near two cells are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Unlike,
    Alike,
    Equal,
}

/// `None` if one is missing.
fn likeness(db: &Database, cells: [Position; 2]) -> Option<Likeness> {
    let [left, right] = cells.map(|at| &db.tables[at.table].columns[at.column]);
    let (ours, theirs) = (left.own(cells[0].row), right.own(cells[1].row));
    let [a, b] = [ours.first()?, theirs.first()?].map(|&value| {
        canonical(&db.values.get(value).chars().take(COMPARED_LENGTH).collect::<String>(), ValueType::Folded)
    });
    if a == b || sets::overlap(ours, theirs) {
        return Some(Likeness::Equal);
    }
    let is_gap = |c: char| c.is_whitespace() || c == ',';
    let shares_word =
        a.split(is_gap).any(|word| word.len() > 2 && b.split(is_gap).any(|other| other == word));
    let is_text = matches!(left.kind, ValueType::Text | ValueType::Folded) && a.contains(char::is_alphabetic);
    let is_alike = is_text && (shares_word || strsim::jaro_winkler(&a, &b) >= ALIKE);
    Some(if is_alike { Likeness::Alike } else { Likeness::Unlike })
}

/// Two rows of one id that have no more in common than strangers, if that is no stray case: half of the pairs
/// are so, or within one table a pair differs in several columns.
fn unrelated(
    db: &Database,
    sides: [&Ids; 2],
    columns: &[[usize; 2]],
    pairs: &[[Row; 2]],
) -> Option<[Row; 2]> {
    let pairs: Vec<[Row; 2]> =
        pairs.iter().copied().step_by(pairs.len().div_ceil(MOST_PAIRS).max(1)).collect();
    let compare = |columns: [usize; 2], rows: [Row; 2]| {
        likeness(
            db,
            [0, 1].map(|side| Position {
                table: sides[side].at.table,
                column: columns[side],
                row: rows[side],
            }),
        )
    };
    // A row and one half the table away stand for strangers.
    let (width, rows) = (db.tables[sides[1].at.table].rows, pairs.iter().zip(1..).take(MOST_PAIRS / 10));
    let strangers = rows.map(|(&[a, b], step)| [a, Row::new((b.get() + width / 2 + step % 2) % width)]);
    let strangers: Vec<_> =
        strangers.filter(|&[a, b]| object(db, sides[0], a) != object(db, sides[1], b)).collect();
    // For each column, the least likeness that strangers seldom have. One stranger proves nothing common.
    let telling = columns.iter().filter_map(|&columns| {
        let seen: Vec<Likeness> = strangers.iter().filter_map(|&rows| compare(columns, rows)).collect();
        let count = |least: Likeness| seen.iter().filter(|&&likeness| likeness >= least).count();
        let is_rare = |&least: &Likeness| count(least) < 2 || count(least) * BY_CHANCE < seen.len();
        [Likeness::Alike, Likeness::Equal].into_iter().find(is_rare).map(|least| (columns, least))
    });
    let telling: Vec<_> = telling.collect();
    let (mut judged, mut apart) = (0, Vec::new());
    for &rows in &pairs {
        let verdicts = telling.iter().filter_map(|&(columns, least)| Some(compare(columns, rows)? >= least));
        let verdicts: Vec<bool> = verdicts.collect();
        judged += usize::from(!verdicts.is_empty());
        if !verdicts.is_empty() && !verdicts.contains(&true) {
            apart.push((rows, verdicts.len()));
        }
    }
    let is_rule = apart.len() * 2 >= judged;
    let is_clear = |columns: usize| columns > 1 && sides[0].at == sides[1].at;
    apart.into_iter().find(|&(_, columns)| is_rule || is_clear(columns)).map(|(rows, _)| rows)
}
