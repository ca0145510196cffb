//! The solution with the new row and a few more merges, which leaves the solution as it is.

use hashbrown::HashMap;
use laceplus_eval::{Compared, Match, Requirement, StateView};
use laceplus_model::{Body, Node, Operand, Place, Row, Term, Value, sets};
use laceplus_store::{Column, Content, Item, Position, TableColumn};

use crate::Record;

/// A state of the database with the new row. Its classes are made of *parts*: the classes of the solution, each
/// known by its root, and the new nodes.
#[derive(Clone)]
pub struct Overlay<'r, 'a> {
    /// The new row.
    pub record: &'r Record<'a>,
    /// Whether it has no merges at all, not even the solution's.
    is_unmerged: bool,
    /// Whether the row is in the one group of each average that it would join, and not in each that it could.
    pub(crate) is_grouped: bool,
    /// For each part that was merged, the part that stands for its class.
    roots: HashMap<Node, Node>,
    classes: HashMap<Node, Class>,
}

#[derive(Clone)]
struct Class {
    parts: Vec<Node>,
    members: u32,
    /// The set that its cells hold.
    values: Vec<Value>,
}

impl StateView for Overlay<'_, '_> {
    #[inline]
    fn same(&self, a: Node, b: Node) -> bool {
        a == b || self.root(a) == self.root(b)
    }

    #[inline]
    fn cell_values(&self, cell: Node) -> &[Value] {
        let (record, db) = (self.record, self.record.db());
        match self.classes.get(&self.root(cell)) {
            Some(class) => &class.values,
            None if record.is_new(cell) => &record.values[cell.index() - db.nodes()],
            None if self.is_unmerged
                && let Item::Cell(at) = db.item(cell) =>
            {
                record.own_values(at)
            }
            None => record.index.state.cell_values(cell),
        }
    }

    #[inline]
    fn added(&self, at: Position) -> Option<(Node, &[Value])> {
        self.record.is_row(at.table, at.row).then(|| (self.record.nodes[at.column], self.values(at)))
    }
}

impl<'r, 'a> Overlay<'r, 'a> {
    /// The solution, with the row's new objects and cells each alone.
    pub(crate) fn new(record: &'r Record<'a>) -> Overlay<'r, 'a> {
        Overlay {
            record,
            is_unmerged: false,
            is_grouped: true,
            roots: HashMap::new(),
            classes: HashMap::new(),
        }
    }

    /// The state with no merges.
    pub(crate) fn unmerged(record: &'r Record<'a>) -> Overlay<'r, 'a> {
        Overlay { is_unmerged: true, ..Overlay::new(record) }
    }

    /// The part that a node is in.
    #[inline]
    pub(crate) fn part(&self, node: Node) -> Node {
        if self.is_unmerged || self.record.is_new(node) { node } else { self.record.index.state.root(node) }
    }

    #[inline]
    pub(crate) fn root(&self, node: Node) -> Node {
        let part = self.part(node);
        self.roots.get(&part).copied().unwrap_or(part)
    }

    /// The parts that were merged.
    pub(crate) fn merged_parts(&self) -> impl Iterator<Item = Node> + '_ {
        self.roots.keys().copied()
    }

    /// Each position of a node's class.
    pub(crate) fn positions(&self, node: Node) -> impl Iterator<Item = Position> + '_ {
        let (record, root) = (self.record, self.root(node));
        let class = self.classes.get(&root);
        let parts =
            class.into_iter().flat_map(|class| &class.parts).copied().chain(class.is_none().then_some(root));
        let members = parts.flat_map(move |part| {
            let is_alone = self.is_unmerged || record.is_new(part);
            let known = (!is_alone).then(|| record.index.state.members(part));
            known.into_iter().flatten().chain(is_alone.then_some(part))
        });
        members.flat_map(|member| record.positions(member))
    }

    /// The set at a position of a value column.
    #[inline]
    pub fn values(&self, at: Position) -> &[Value] {
        match self.column(at).content {
            Content::Cells(_) if !self.is_unmerged => self.cell_values(self.record.node(at)),
            _ => self.record.own_values(at),
        }
    }

    /// A value as it is spelt at a position, or else in a cell that is merged with it.
    pub fn spelling(&self, at: Position, value: Value) -> &'a str {
        let lenders = self.record.node(at).some().into_iter().flat_map(|cell| self.positions(cell));
        let spelt = |at| Some(self.record.spelt(at).into_iter().find(|spelt| spelt.0 == value)?.1);
        spelt(at).or_else(|| lenders.filter_map(spelt).min()).unwrap_or_else(|| self.record.text(value))
    }

    fn column(&self, at: Position) -> &'a Column {
        &self.record.db().tables[at.table].columns[at.column]
    }

    pub(crate) fn is_cell(&self, node: Node) -> bool {
        let (record, db) = (self.record, self.record.db());
        match node.index().checked_sub(db.nodes()) {
            Some(column) => !db.tables[record.table].columns[column].holds_objects(),
            None => !db.is_object(node),
        }
    }

    /// The rows of a table that the indexes do not know as they are here: the new one, and those with a cell that
    /// was merged since.
    pub(crate) fn changed_rows(&self, table: usize) -> Vec<Row> {
        let cells =
            self.classes.keys().filter(|&&root| self.is_cell(root)).flat_map(|&root| self.positions(root));
        let rows = cells.filter(|at| at.table == table).map(|at| at.row);
        rows.chain((table == self.record.table).then_some(self.record.row)).collect()
    }

    /// Joins two classes. Gives positions of which every new match has one, in order.
    pub(crate) fn merge(&mut self, a: Node, b: Node) -> Vec<Position> {
        let roots = [self.root(a), self.root(b)];
        if roots[0] == roots[1] {
            return Vec::new();
        }
        let (record, are_cells) = (self.record, self.is_cell(a));
        let classes = roots.map(|root| {
            self.classes.get(&root).cloned().unwrap_or_else(|| Class {
                parts: vec![root],
                members: if record.is_new(root) { 1 } else { record.index.state.size(root) },
                values: if are_cells { self.cell_values(root).to_vec() } else { Vec::new() },
            })
        });
        let values = sets::union(&classes[0].values, &classes[1].values);
        // A match that needs two objects merged has a row of each class, unless one is a constant.
        let smaller = usize::from(classes[1].members < classes[0].members);
        let has_changed = |side: &usize| match are_cells {
            true => classes[*side].values.len() < values.len(),
            false => *side == smaller || record.index.has_object_constants,
        };
        let changed = sets::sorted((0..2).filter(has_changed).flat_map(|side| self.positions(roots[side])));
        let parts = [&classes[0].parts[..], &classes[1].parts].concat();
        self.roots.extend(parts.iter().map(|&part| (part, roots[0])));
        self.classes.remove(&roots[1]);
        self.classes
            .insert(roots[0], Class { parts, members: classes[0].members + classes[1].members, values });
        changed
    }

    /// A body on some rows.
    pub fn matching<'m>(&'m self, body: &'m Body, rows: &'m [Row]) -> Match<'m, Overlay<'r, 'a>> {
        Match { db: self.record.db(), state: self, body, rows }
    }

    /// Whether a body matches on a row for each atom.
    pub(crate) fn holds(&self, body: &Body, rows: &[Row]) -> bool {
        let found = self.matching(body, rows);
        found.all(|requirement| self.meets(found, requirement))
    }

    /// Whether it may match once its other atoms have rows. Those can only narrow what a variable holds, and so
    /// may yet make a `not` true.
    pub(crate) fn may_hold(&self, body: &Body, rows: &[Row]) -> bool {
        let found = self.matching(body, rows);
        found.all(|requirement| requirement.is_negated() || self.meets(found, requirement))
    }

    /// As [`Match::meets`], which knows neither the row's values nor its ids.
    fn meets(&self, found: Match<Overlay<'r, 'a>>, requirement: &Requirement) -> bool {
        let (record, body) = (self.record, found.body);
        match *requirement {
            Requirement::Compared(Compared { predicate, negated, sides: [ref left, ref right], .. }) => {
                record.holds(predicate, left, right) != negated
            }
            Requirement::Scored { test, .. } => {
                self.reaches(test, test.atoms.map(|atom| found.rows[atom])) != test.negated
            }
            Requirement::Empty { place, negated, .. } => {
                record.is_missing(TableColumn::of(body, place).at(found.rows[place.atom])) != negated
            }
            Requirement::Object { place, constant: Node::NONE } => {
                let Term::Constant(id) = &body.atoms[place.atom].terms[place.column] else { return false };
                found.meets(&Requirement::Object { place, constant: self.named(body, place, id) })
            }
            Requirement::Apart { literal, mut objects } if objects.contains(&Node::NONE) => {
                let operands = body.literals[literal].comparison.operands();
                for (side, operands) in operands.into_iter().flat_map(|[u, v]| [(0, (u, v)), (1, (v, u))]) {
                    if let (Operand::Constant(id), Operand::Variable(z)) = operands {
                        objects[side] = self.named(body, body.variables[*z].places[0], id);
                    }
                }
                found.meets(&Requirement::Apart { literal, objects })
            }
            _ => found.meets(requirement),
        }
    }

    /// The object that a constant at a place names, or [`Node::NONE`].
    pub(crate) fn named(&self, body: &Body, place: Place, id: &str) -> Node {
        let Content::Objects(entity) = self.record.db().column(body, place).content else {
            return Node::NONE;
        };
        self.record.object(entity, id).unwrap_or(Node::NONE)
    }
}
