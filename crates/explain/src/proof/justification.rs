//! Which earlier merges a match rests on, and which values it uses.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

use laceplus_eval::{Compared, Match, Requirement, StateView, asked_nodes};
use laceplus_model::{Body, Key, Node, Operand, Place, Row, ScoreTest, Value, Weight, sets};

use super::{Forest, Lift};

/// A merge that a match cannot do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Need {
    /// Two objects that a variable joins, or a matched cell and the cell that it takes a value from.
    pub pair: (Node, Node),
    /// That value.
    pub value: Option<Value>,
}

/// One way in which a body matches, leaving aside its `!=` and `not`.
#[derive(Clone, Debug, Default)]
pub struct Justification {
    /// The merges that it takes.
    pub needs: Vec<Need>,
    /// A member of each variable's h.
    pub members: Vec<Key>,
    /// For each literal that is not negated, the two values that it relates.
    pub related: Vec<Option<(Value, Value)>>,
    /// The items that it needs above their own weight, each with the number of its literal.
    pub lifts: Vec<(usize, Lift)>,
}

impl Justification {
    /// The pairs that must be merged.
    pub fn pairs(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.needs.iter().map(|need| need.pair)
    }
}

/// The values that a cell draws from the cells nearest to it.
struct Drawn {
    cell: Node,
    /// Sorted.
    values: Vec<Value>,
    /// The nearest holder of each.
    holders: Vec<Holder>,
}

/// A cell that holds a value before any merge, and the number of links that lead to it.
#[derive(Clone, Copy)]
struct Holder {
    cell: Node,
    links: usize,
}

/// The state that a forest's first links make, as far as one match reads it. Each cell draws only on
/// the few cells nearest to it.
struct Nearby<'s> {
    forest: &'s Forest<'s>,
    before: usize,
    cells: Vec<Drawn>,
    /// Whether some cell's class has more to give.
    cut: bool,
}

impl StateView for Nearby<'_> {
    fn same(&self, a: Node, b: Node) -> bool {
        self.forest.path((a, b)).is_some_and(|path| path.iter().all(|&at| at < self.before))
    }

    fn cell_values(&self, cell: Node) -> &[Value] {
        self.drawn(cell).map_or(&[], |drawn| &drawn.values)
    }
}

impl Nearby<'_> {
    fn drawn(&self, cell: Node) -> Option<&Drawn> {
        self.cells.iter().find(|drawn| drawn.cell == cell)
    }

    /// Lets a cell draw on the `reach` cells nearest to it, itself among them.
    fn draw(&mut self, cell: Node, reach: usize) {
        let (forest, mut holders) = (self.forest, BTreeMap::new());
        let (mut reached, mut next) = (vec![(Holder { cell, links: 0 }, Node::NONE)], 0);
        while let Some(&(holder, from)) = reached.get(next) {
            next += 1;
            for at in forest.db.positions(holder.cell) {
                for &value in forest.db.tables[at.table].columns[at.column].own(at.row) {
                    holders.entry(value).or_insert(holder);
                }
            }
            let mut others = forest.neighbours(holder.cell, self.before).filter(|&other| other != from);
            let within = others.by_ref().take(reach - reached.len());
            reached.extend(within.map(|cell| (Holder { cell, links: holder.links + 1 }, holder.cell)));
            self.cut |= others.next().is_some();
        }
        let (values, holders) = holders.into_iter().unzip();
        self.cells.push(Drawn { cell, values, holders });
    }
}

impl Forest<'_> {
    /// How some rows match by the links before `before`, taking each value from as near as it can.
    pub fn justify(&self, body: &Body, rows: &[Row], before: usize) -> Option<Justification> {
        let (db, mut reach) = (self.db, 1);
        loop {
            let mut nearby = Nearby { forest: self, before, cells: Vec::new(), cut: false };
            asked_nodes(db, body, rows)
                .filter(|&node| !db.is_object(node))
                .for_each(|cell| nearby.draw(cell, reach));
            match gather(Match { db, state: &nearby, body, rows }) {
                Ok(justification) => return Some(justification),
                Err(Unmet::Values) if nearby.cut => reach *= 8,
                Err(_) => return None,
            }
        }
    }
}

/// What a match failed on. Only values can come with a wider reach.
enum Unmet {
    Objects,
    Values,
}

/// Observes one match, and gathers the merges that it takes.
struct Gatherer<'s> {
    found: Match<'s, Nearby<'s>>,
    justification: Justification,
}

fn gather<'s>(found: Match<'s, Nearby<'s>>) -> Result<Justification, Unmet> {
    let (members, related) =
        (vec![Key::NONE; found.body.variables.len()], vec![None; found.body.literals.len()]);
    let mut gatherer = Gatherer {
        found,
        justification: Justification { needs: Vec::new(), members, related, lifts: Vec::new() },
    };
    if let Break(unmet) = found.walk(&[], |requirement| gatherer.observe(&requirement)) {
        return Err(unmet);
    }
    // A variable that a literal compares needs no other member to show that its h is not empty.
    for variable in 0..found.body.variables.len() {
        if gatherer.justification.members[variable].is_none() {
            let h = found.h(variable).unwrap_or_default();
            let nearest = h.iter().min_by_key(|&&value| gatherer.links(variable, value));
            gatherer.take(variable, *nearest.ok_or(Unmet::Values)?);
        }
    }
    Ok(Justification { needs: sets::sorted(gatherer.justification.needs), ..gatherer.justification })
}

impl Gatherer<'_> {
    fn observe(&mut self, requirement: &Requirement) -> ControlFlow<Unmet> {
        let found = self.found;
        match *requirement {
            _ if requirement.is_negated() => {}
            Requirement::DifferentRows(_) | Requirement::Empty { .. } => {}
            Requirement::Scored { literal, test } => {
                return self.lift(literal, test).map_or(Break(Unmet::Values), Continue);
            }
            Requirement::Compared(ref compared) => {
                return self.relate(compared).map_or(Break(Unmet::Values), Continue);
            }
            Requirement::OneClass { .. } | Requirement::Object { .. } if !found.meets(requirement) => {
                return Break(Unmet::Objects);
            }
            Requirement::Shared { .. } | Requirement::Value { .. } if !found.meets(requirement) => {
                return Break(Unmet::Values);
            }
            Requirement::OneClass { variable, first } => {
                self.justification.members[variable] = first.into();
                found.places(variable).for_each(|place| self.need((first, found.node(place)), None));
            }
            Requirement::Object { place, constant } => self.need((found.node(place), constant), None),
            Requirement::Value { place, constant } => self.draw(place, constant),
            Requirement::Shared { .. } | Requirement::Apart { .. } => {}
        }
        Continue(())
    }

    /// Takes the two related values that the fewest links bring.
    fn relate(&mut self, compared: &Compared) -> Option<()> {
        let [left, right] = [0, 1].map(|side| {
            let links = |value| match compared.operands[side] {
                Operand::Variable(z) => self.links(*z, value),
                Operand::Constant(_) => 0,
            };
            compared.sides[side].iter().map(|&value| (links(value), value)).collect::<Vec<_>>()
        });
        let mut best = None;
        for (near, a) in left {
            for &(far, b) in &right {
                if best.is_none_or(|(least, _)| near + far < least)
                    && compared.predicate.relates(self.found.db, a, b)
                {
                    best = Some((near + far, (a, b)));
                }
            }
        }
        let (_, (a, b)) = best?;
        for (operand, value) in compared.operands.into_iter().zip([a, b]) {
            if let Operand::Variable(z) = operand {
                self.take(*z, value);
            }
        }
        self.justification.related[compared.literal] = Some((a, b));
        Some(())
    }

    /// Takes the fewest items above their own weight that bring a score to its threshold, the greatest gains first.
    fn lift(&mut self, literal: usize, test: &ScoreTest) -> Option<()> {
        let found = self.found;
        found.reaches(test).then_some(())?;
        let (scorer, records) = (&found.db.scores[test.score], found.records(test));
        let items = test.places(&found.db.spec).enumerate();
        let own = |item: usize| scorer.own_weight(item, records);
        let mut lacking = test.least() - items.clone().map(|(item, _)| own(item)).sum::<Weight>();
        for (loss, item, places) in
            sets::sorted(items.map(|(item, places)| (own(item) - found.weight(test, item), item, places)))
        {
            if lacking <= 0 || test.average.is_some() {
                break;
            }
            let links =
                |side: usize, value| self.holder(places[side], value).map_or(0, |holder| holder.links);
            let lift = Lift::nearest(found, test, item, own(item) + lacking.min(-loss), links)?;
            match lift.values {
                Some(values) => {
                    places.into_iter().zip(values).for_each(|(place, value)| self.draw(place, value))
                }
                None => self.need((found.node(places[0]), found.node(places[1])), None),
            }
            lacking -= lift.weight - own(item);
            self.justification.lifts.push((literal, lift));
        }
        Some(())
    }

    /// The nearest holder of a value at a place whose cell can be merged.
    fn holder(&self, place: Place, value: Value) -> Option<Holder> {
        let drawn = self.found.state.drawn(self.found.node(place))?;
        Some(drawn.holders[drawn.values.binary_search(&value).ok()?])
    }

    /// The number of links that bring a value to all the places of a variable.
    fn links(&self, variable: usize, value: Value) -> usize {
        self.found
            .places(variable)
            .filter_map(|place| self.holder(place, value))
            .map(|holder| holder.links)
            .sum()
    }

    /// Uses a member of a variable's h.
    fn take(&mut self, variable: usize, value: Value) {
        if self.justification.members[variable].is_none() {
            self.justification.members[variable] = value.into();
        }
        self.found.places(variable).for_each(|place| self.draw(place, value));
    }

    fn draw(&mut self, place: Place, value: Value) {
        if let Some(holder) = self.holder(place, value) {
            self.need((self.found.node(place), holder.cell), Some(value));
        }
    }

    fn need(&mut self, pair: (Node, Node), value: Option<Value>) {
        self.justification.needs.extend((pair.0 != pair.1).then_some(Need { pair, value }));
    }
}
