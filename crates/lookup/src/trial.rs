//! Tries a merge: closes under the hard rules, and looks for what forbids the result.
//!
//! The solution meets the hard rules and violates nothing, and every new match has a seed. So a trial with no block
//! is a solution of the data with the new row.

use std::ops::ControlFlow::{Break, Continue};

use laceplus_eval::{Form, StateView, Violation};
use laceplus_model::{Body, Halt, Head, Node, Operand, Row, sets};
use laceplus_store::Content;

use crate::Overlay;
use crate::index::Indexed;
use crate::search::Seed;

/// How many soft merges are tried as repairs of one merge.
const REPAIRS: usize = 64;

/// What forbids a state.
#[derive(Clone)]
pub enum Block {
    /// A denial matches.
    Violation(Violation),
    /// The pair of this decision is merged, and was rejected.
    Rejected(usize),
}

/// A block, with the state that has it.
#[derive(Clone)]
pub struct Blocked<'r, 'a> {
    /// What forbids the state.
    pub block: Block,
    /// The state.
    pub overlay: Overlay<'r, 'a>,
}

/// A state that meets the hard rules.
#[derive(Clone)]
pub(crate) struct Trial<'r, 'a> {
    pub overlay: Overlay<'r, 'a>,
    pub block: Option<Block>,
    /// Every match that the solution lacks has one of these.
    pub seeds: Vec<Seed>,
    /// So many of the seeds have no violation.
    clear: usize,
}

impl<'r, 'a> Overlay<'r, 'a> {
    /// The pair that a match of a rule merges.
    pub(crate) fn head(&self, indexed: &Indexed, rows: &[Row]) -> [Node; 2] {
        let found = self.matching(indexed.body, rows);
        match self.record.db().spec.rules[indexed.statement].clauses[indexed.number].head {
            Head::Objects(x, y) => [x, y].map(|z| found.node(indexed.body.variables[z].places[0])),
            Head::Cells(a, b) => [a, b].map(|place| found.node(place)),
        }
    }

    /// The pairs that the hard rules, or else the soft ones, match from a seed and that are not merged.
    fn unmerged_pairs(&self, hard: bool, seed: Seed) -> Result<Vec<[Node; 2]>, Halt> {
        let (index, mut pairs) = (self.record.index, Vec::new());
        for indexed in index.rules.iter().filter(|it| index.db.spec.rules[it.statement].hard == hard) {
            _ = self.search(indexed, seed, &mut |rows| {
                pairs.extend(Some(self.head(indexed, rows)).filter(|&[a, b]| !self.same(a, b)));
                Continue(())
            })?;
        }
        Ok(pairs)
    }
}

impl<'r, 'a> Trial<'r, 'a> {
    /// The solution with the new row, and with what the hard rules make of that.
    pub fn new(overlay: Overlay<'r, 'a>) -> Result<Trial<'r, 'a>, Halt> {
        let seeds = vec![Seed::Row(overlay.record.table, overlay.record.row)];
        Trial { overlay, block: None, seeds, clear: 0 }.closed(0)?.repaired()
    }

    /// The same with one more merge.
    pub fn with(&self, pair: [Node; 2]) -> Result<Trial<'r, 'a>, Halt> {
        if self.overlay.same(pair[0], pair[1]) { Ok(self.clone()) } else { self.merged(pair)?.repaired() }
    }

    fn merged(&self, [a, b]: [Node; 2]) -> Result<Trial<'r, 'a>, Halt> {
        let mut trial = self.clone();
        trial.seeds.extend(trial.overlay.merge(a, b).into_iter().map(Seed::Changed));
        trial.closed(self.seeds.len())
    }

    /// Applies the hard rules from this seed on, and finds the block.
    fn closed(mut self, mut next: usize) -> Result<Trial<'r, 'a>, Halt> {
        while let Some(&seed) = self.seeds.get(next) {
            for [a, b] in self.overlay.unmerged_pairs(true, seed)? {
                self.seeds.extend(self.overlay.merge(a, b).into_iter().map(Seed::Changed));
            }
            next += 1;
        }
        self.block = match self.rejection() {
            Some(decision) => Some(Block::Rejected(decision)),
            None => self.violation()?.map(Block::Violation),
        };
        if self.block.is_none() {
            self.clear = self.seeds.len();
        }
        Ok(self)
    }

    fn rejection(&self) -> Option<usize> {
        let index = self.overlay.record.index;
        let decisions = self.overlay.merged_parts().filter_map(|part| index.rejections.get(&part)).flatten();
        let is_merged =
            |&at: &usize| self.overlay.same(index.db.decisions[at].pair.0, index.db.decisions[at].pair.1);
        decisions.copied().filter(is_merged).min()
    }

    /// A violation of the first denial that has one.
    fn violation(&self) -> Result<Option<Violation>, Halt> {
        let (record, mut found) = (self.overlay.record, None);
        let exempt = record.db().tolerate.then(|| Overlay::unmerged(record));
        let seeds = sets::sorted(self.seeds[self.clear..].iter().copied());
        for (indexed, &seed) in
            record.index.denials.iter().flat_map(|it| seeds.iter().map(move |seed| (it, seed)))
        {
            let mut visit = |rows: &[Row]| {
                if exempt.as_ref().is_some_and(|unmerged| unmerged.holds(indexed.body, rows)) {
                    return Continue(());
                }
                found =
                    Some(Violation { denial: indexed.statement, body: indexed.number, rows: rows.to_vec() });
                Break(())
            };
            if self.overlay.search(indexed, seed, &mut visit)?.is_break() {
                break;
            }
        }
        Ok(found)
    }

    /// This with the soft merges that end its violations, if such are found, or else as it is.
    fn repaired(self) -> Result<Trial<'r, 'a>, Halt> {
        Ok(self.repair(&mut { REPAIRS })?.unwrap_or(self))
    }

    /// Tries each soft match of a violation's rows that ends it, and then does the same for the next violation.
    fn repair(&self, tries: &mut usize) -> Result<Option<Trial<'r, 'a>>, Halt> {
        let Some(Block::Violation(Violation { denial, body, rows })) = &self.block else { return Ok(None) };
        let body = &self.overlay.record.db().spec.denials[*denial].bodies[*body];
        if !self.can_end(body) {
            return Ok(None);
        }
        let mut tried = Vec::new();
        for seed in sets::sorted(body.atoms.iter().zip(rows).map(|(atom, &row)| Seed::Row(atom.table, row))) {
            for pair in self.overlay.unmerged_pairs(false, seed)? {
                let roots = sets::sorted(pair.map(|node| self.overlay.root(node)));
                if tried.contains(&roots) {
                    continue;
                }
                tried.push(roots);
                let Some(left) = tries.checked_sub(1) else { return Ok(None) };
                *tries = left;
                let next = self.merged(pair)?;
                if next.block.is_none() {
                    return Ok(Some(next));
                }
                if !next.overlay.holds(body, rows)
                    && let Some(repaired) = next.repair(tries)?
                {
                    return Ok(Some(repaired));
                }
            }
        }
        Ok(None)
    }

    /// Whether a `!=` or `not` of a body reads anything that merges change.
    fn can_end(&self, body: &Body) -> bool {
        let db = self.overlay.record.db();
        let changes = |&place: &_| db.column(body, place).content != Content::Fixed;
        Form::all(body).filter(|form| form.is_negated()).any(|form| match form {
            Form::Sets { operands, .. } => operands.iter().any(
                |it| matches!(it, Operand::Variable(z) if body.variables[*z].places.iter().any(changes)),
            ),
            Form::Scored(test) => test.places(&db.spec).flatten().any(|place| changes(&place)),
            _ => false,
        })
    }

    pub fn blocked(&self) -> Option<Blocked<'r, 'a>> {
        Some(Blocked { block: self.block.clone()?, overlay: self.overlay.clone() })
    }
}
