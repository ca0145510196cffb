//! Which earlier merges a match rests on, and which values it uses.

use std::collections::BTreeMap;

use laceplus_model::{Body, Comparison, NONE, Node, Operand, Place, Term, Value};

use super::Forest;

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
pub struct Support {
    /// The merges that it takes.
    pub needs: Vec<Need>,
    /// A member of each variable's h.
    pub members: Vec<u32>,
    /// For each literal that is a similarity, the two similar values.
    pub similar: Vec<Option<(Value, Value)>>,
}

impl Support {
    /// The pairs that must be merged.
    pub fn pairs(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.needs.iter().map(|need| need.pair)
    }
}

/// Values, each with the number of links that bring it and the merges that those links make.
type Offers = BTreeMap<Value, (usize, Vec<Need>)>;

/// One try at a match, in which each cell draws only on the `reach` cells nearest to it.
struct Search<'s> {
    forest: &'s Forest<'s>,
    body: &'s Body,
    rows: &'s [u32],
    before: usize,
    reach: usize,
    /// Whether some cell's class is larger than that.
    cut: bool,
}

impl Forest<'_> {
    /// How some rows match by the links before `before`, taking each value from as near as it can.
    pub fn support(&self, body: &Body, rows: &[u32], before: usize) -> Option<Support> {
        let mut search = Search { forest: self, body, rows, before, reach: 1, cut: false };
        loop {
            let found = search.run();
            if found.is_some() || !std::mem::take(&mut search.cut) {
                return found;
            }
            search.reach *= 8;
        }
    }
}

impl Search<'_> {
    fn node(&self, place: Place) -> Node {
        self.forest.db.column(self.body, place).node(self.rows[place.atom])
    }

    fn join(&self, pair: (Node, Node), needs: &mut Vec<Need>) -> Option<()> {
        needs.extend((pair.0 != pair.1).then_some(Need { pair, value: None }));
        let joined = pair.0 != NONE && self.forest.path(pair)?.iter().all(|&at| at < self.before);
        joined.then_some(())
    }

    fn offers(&mut self, place: Place) -> Offers {
        let (db, cell) = (self.forest.db, self.node(place));
        let own = db.column(self.body, place).data[self.rows[place.atom] as usize];
        let mut offers = Offers::from_iter((own != NONE).then_some((own, (0, Vec::new()))));
        let (mut cells, mut next) = (vec![(cell, NONE, 0)], 0);
        while let Some(&(node, from, hops)) = cells.get(next) {
            next += 1;
            for other in self.forest.neighbours(node, self.before).filter(|&other| other != from) {
                if cells.len() >= self.reach {
                    self.cut = true;
                    return offers;
                }
                cells.push((other, node, hops + 1));
                for (table, column, row) in db.places(other) {
                    let value = db.tables[table].columns[column].data[row as usize];
                    if value != NONE {
                        let need = Need { pair: (cell, other), value: Some(value) };
                        offers.entry(value).or_insert_with(|| (hops + 1, vec![need]));
                    }
                }
            }
        }
        offers
    }

    /// The values that all of some places hold.
    fn common(&mut self, places: &[Place]) -> Offers {
        let mut common = self.offers(places[0]);
        for &place in &places[1..] {
            let mut others = self.offers(place);
            common.retain(|value, (hops, needs)| {
                others.remove(value).map(|other| (*hops += other.0, needs.extend(other.1))).is_some()
            });
        }
        common
    }

    fn run(&mut self) -> Option<Support> {
        let (db, body) = (self.forest.db, self.body);
        let (mut support, mut h) = (Support::default(), Vec::new());
        for variable in &body.variables {
            if variable.object {
                let first = self.node(variable.places[0]);
                for &place in &variable.places {
                    self.join((first, self.node(place)), &mut support.needs)?;
                }
                h.push(Offers::from([(first, (0, Vec::new()))]));
            } else {
                h.push(self.common(&variable.places));
            }
        }
        for (atom, written) in body.atoms.iter().enumerate() {
            for (column, term) in written.terms.iter().enumerate() {
                let (place, Term::Constant(text)) = (Place { atom, column }, term) else { continue };
                let constant = db.constant_in(db.column(body, place), text);
                if db.column(body, place).holds_objects() {
                    self.join((self.node(place), constant), &mut support.needs)?;
                } else {
                    support.needs.extend(self.offers(place).remove(&constant)?.1);
                }
            }
        }
        // A variable that a similarity compares needs no other member to show that its h is not empty.
        let mut members = vec![None; h.len()];
        for literal in &body.literals {
            let Comparison::Similar(s, u, v) = &literal.comparison else {
                support.similar.push(None);
                continue;
            };
            let side = |operand: &Operand, other| -> Vec<(usize, Value)> {
                match operand {
                    Operand::Variable(z) => h[*z].iter().map(|(&value, offer)| (offer.0, value)).collect(),
                    Operand::Constant(text) => vec![(0, db.constant_beside(body, other, text))],
                }
            };
            let (mut best, right) = (None, side(v, u));
            for (near, a) in side(u, v) {
                for &(far, b) in &right {
                    if best.is_none_or(|(least, _)| near + far < least) && db.similarities[*s].holds(a, b) {
                        best = Some((near + far, (a, b)));
                    }
                }
            }
            let (a, b) = best?.1;
            for (operand, value) in [(u, a), (v, b)] {
                if let Operand::Variable(z) = operand {
                    members[*z].get_or_insert(value);
                    support.needs.extend(&h[*z].get(&value)?.1);
                }
            }
            support.similar.push(Some((a, b)));
        }
        for (member, offers) in members.into_iter().zip(&h) {
            let (nearest, (_, needs)) = offers.iter().min_by_key(|(_, offer)| offer.0)?;
            support.needs.extend(needs.iter().filter(|_| member.is_none()));
            support.members.push(member.unwrap_or(*nearest));
        }
        support.needs.sort_unstable();
        support.needs.dedup();
        Some(support)
    }
}
