//! Finds the matches of a body that have one given row.
//!
//! At each step, every requirement between the rows so far and another atom is a *key*: a list that has each row
//! which could meet it. The shortest list is walked. Keys that take work to list are listed only while the
//! shortest is long.

use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use laceplus_eval::{Form, Predicate};
use laceplus_model::{Body, Halt, Node, Operand, Place, Row, Term, Value, sets};
use laceplus_store::{Position, TableColumn};

use crate::Overlay;
use crate::index::Indexed;

const ROWS_PER_POLL: usize = 256;

/// Where a search starts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Seed {
    /// Any row, for all its matches.
    Row(usize, Row),
    /// A position that a merge changed, for the matches that this can have started.
    Changed(Position),
}

struct Key {
    atom: usize,
    /// No fewer than its rows.
    size: usize,
    list: List,
}

enum List {
    /// The rows that hold one of some values in a column, in the solution. The values are in order.
    Holding(usize, Rc<[Value]>),
    Rows(Vec<Row>),
}

/// Is shown each match, and may end the search.
type Visitor<'v> = &'v mut dyn FnMut(&[Row]) -> ControlFlow<()>;

impl Overlay<'_, '_> {
    /// Visits the matches from a seed, in an order that depends on the data alone. Of two that only swap the atoms
    /// of a symmetric body, it may leave out one.
    pub(crate) fn search(
        &self,
        indexed: &Indexed,
        seed: Seed,
        visit: Visitor,
    ) -> Result<ControlFlow<()>, Halt> {
        let body = indexed.body;
        let (table, row, column) = match seed {
            Seed::Row(table, row) => (table, row, None),
            Seed::Changed(Position { table, column, row }) => (table, row, Some(column)),
        };
        for atom in 0..if indexed.is_symmetric { 1 } else { body.atoms.len() } {
            let is_watched = |column| indexed.watched.binary_search(&Place { atom, column }).is_ok();
            if body.atoms[atom].table == table && column.is_none_or(is_watched) {
                let mut rows = vec![Row::NONE; body.atoms.len()];
                rows[atom] = row;
                if self.extend(body, &mut rows, visit)?.is_break() {
                    return Ok(Break(()));
                }
            }
        }
        Ok(Continue(()))
    }

    fn extend(&self, body: &Body, rows: &mut [Row], visit: Visitor) -> Result<ControlFlow<()>, Halt> {
        let Some(open) = rows.iter().position(|row| row.is_none()) else {
            return Ok(if self.holds(body, rows) { visit(rows) } else { Continue(()) });
        };
        if !self.may_hold(body, rows) {
            return Ok(Continue(()));
        }
        let keys = self.keys(body, rows)?;
        let shortest = keys.iter().min_by_key(|key| key.size);
        let atom = shortest.map_or(open, |key| key.atom);
        let table = body.atoms[atom].table;
        let mut listed = match shortest {
            Some(key) => self.listed(table, key, &keys),
            None => self.record.db().tables[table].all_rows().collect(),
        };
        listed.extend(self.changed_rows(table));
        for (at, row) in sets::sorted(listed).into_iter().enumerate() {
            if at % ROWS_PER_POLL == 0 {
                self.record.budget.check()?;
            }
            rows[atom] = row;
            if self.extend(body, rows, visit)?.is_break() {
                return Ok(Break(()));
            }
        }
        rows[atom] = Row::NONE;
        Ok(Continue(()))
    }

    /// The rows of a key that the atom's other keys on values have too.
    fn listed(&self, table: usize, key: &Key, keys: &[Key]) -> Vec<Row> {
        let index = self.record.index;
        let mut rows = match &key.list {
            List::Rows(rows) => rows.iter().copied().filter(|&row| !self.record.is_row(table, row)).collect(),
            List::Holding(column, values) => {
                let mut rows = Vec::with_capacity(key.size);
                for (family, postings) in
                    index.postings(TableColumn { table, column: *column }, false).into_iter()
                {
                    let slots = values.iter().filter_map(|&value| family.slot(value));
                    slots.flat_map(|slot| postings.of(slot)).for_each(|list| rows.extend_from_slice(list));
                }
                rows
            }
        };
        for other in keys.iter().filter(|other| other.atom == key.atom && !std::ptr::eq(*other, key)) {
            if let List::Holding(column, values) = &other.list {
                let column = &index.db.tables[table].columns[*column];
                rows.retain(|&row| sets::overlap(column.values(row, &index.state), values));
            }
        }
        rows
    }

    fn keys(&self, body: &Body, rows: &[Row]) -> Result<Vec<Key>, Halt> {
        let mut keys = self.joins(body, rows);
        // The rows of a key that is not heavy are quicker to test than those of another are to find.
        let is_short = |keys: &[Key]| keys.iter().any(|key| key.size < self.record.db().thresholds.heavy_key);
        for form in Form::all(body) {
            if let Form::Sets { predicate: Predicate::Similar(similarity), negated: false, operands: [u, v] } =
                form
                && !is_short(&keys)
            {
                [[u, v], [v, u]]
                    .into_iter()
                    .for_each(|sides| self.similar(body, rows, similarity as usize, sides, &mut keys));
            }
        }
        for (_, test) in body.score_tests().filter(|(_, test)| !test.negated) {
            let sides = test.atoms.map(|atom| rows[atom]);
            let Some(side) = (0..2).find(|&side| sides[side].is_none() && sides[1 - side].is_some()) else {
                continue;
            };
            if !is_short(&keys) {
                let found = self.reaching(test, side, sides[1 - side])?;
                keys.push(Key { atom: test.atoms[side], size: found.len(), list: List::Rows(found) });
            }
        }
        Ok(keys)
    }

    /// The keys of shared variables and of constants.
    fn joins(&self, body: &Body, rows: &[Row]) -> Vec<Key> {
        let (db, found, mut keys) = (self.record.db(), self.matching(body, rows), Vec::new());
        for (atom, written) in body.atoms.iter().enumerate().filter(|(atom, _)| rows[*atom].is_none()) {
            for (column, term) in written.terms.iter().enumerate() {
                let place = Place { atom, column };
                keys.extend(match (term, db.column(body, place).holds_objects()) {
                    (Term::Any, _) => None,
                    (Term::Variable(z), true) => {
                        found.object(*z).map(|object| self.of_class(body, place, object))
                    }
                    (Term::Variable(z), false) => {
                        found.h(*z).and_then(|h| self.holding(body, place, h.into()))
                    }
                    (Term::Constant(id), true) => {
                        Some(self.of_class(body, place, self.named(body, place, id)))
                    }
                    (Term::Constant(text), false) => self.holding(
                        body,
                        place,
                        db.constant_in(db.column(body, place), text).lone_value().into(),
                    ),
                });
            }
        }
        keys
    }

    /// Adds a key for each open place of one side of a similarity, if the other side is known.
    fn similar(
        &self,
        body: &Body,
        rows: &[Row],
        similarity: usize,
        [known, open]: [&Operand; 2],
        keys: &mut Vec<Key>,
    ) {
        let (record, db) = (self.record, self.record.db());
        let Operand::Variable(z) = open else { return };
        let values = match known {
            Operand::Variable(known) => self.matching(body, rows).h(*known).map(Vec::from),
            Operand::Constant(text) => Some(db.constant_beside(body, open, text).lone_value().to_vec()),
        };
        let Some(values) = values else { return };
        for &place in body.variables[*z].places.iter().filter(|place| rows[place.atom].is_none()) {
            let leads_there =
                |&&it: &&usize| record.index.comparers[it].family == Some(db.column(body, place).family);
            let Some(&comparer) = record.index.similarities[similarity].iter().find(leads_there) else {
                continue;
            };
            let partners = match values[..] {
                [only] => record.partners(comparer, only),
                _ => sets::sorted(values.iter().flat_map(|&value| record.partners(comparer, value).to_vec()))
                    .into(),
            };
            keys.extend(self.holding(body, place, partners));
        }
    }

    fn holding(&self, body: &Body, place: Place, values: Rc<[Value]>) -> Option<Key> {
        let (family, postings) = self.record.index.postings(TableColumn::of(body, place), false)?;
        let size =
            values.iter().filter_map(|&value| family.slot(value)).map(|slot| postings.count(slot)).sum();
        Some(Key { atom: place.atom, size, list: List::Holding(place.column, values) })
    }

    fn of_class(&self, body: &Body, place: Place, object: Node) -> Key {
        let rows = self.rows_of_class(TableColumn::of(body, place), object);
        Key { atom: place.atom, size: rows.len(), list: List::Rows(rows) }
    }

    /// The rows whose object in a column is merged with this one.
    pub(crate) fn rows_of_class(&self, column: TableColumn, object: Node) -> Vec<Row> {
        let positions = object.some().into_iter().flat_map(|object| self.positions(object));
        positions.filter(|at| at.is_in(column)).map(|at| at.row).collect()
    }
}
