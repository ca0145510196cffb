//! The classes that the rules would join the new row to.
//!
//! A round lists the classes that rules match with the row's objects and cells, and tries each alone. Then it takes
//! them in turn, strongest first, as the default solution would. Those merges can give the rules new matches, which
//! the next round lists.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;
use std::rc::Rc;

use hashbrown::HashSet;
use laceplus_eval::{Compared, Requirement, StateView, mean_score};
use laceplus_model::{Halt, Head, Node, Row, sets, written};
use laceplus_store::TableColumn;

use crate::index::Indexed;
use crate::search::Seed;
use crate::trial::Trial;
use crate::{Blocked, Overlay, Record};

/// What the rules make of a new row.
pub struct Answer<'r, 'a> {
    /// Strongest first, and those of later rounds last.
    pub candidates: Vec<Candidate<'r, 'a>>,
    /// What forbids the row itself, with the merges that hard rules make of it.
    pub conflict: Option<Blocked<'r, 'a>>,
}

/// A class of the solution that some rule matches with an object or cell of the row.
pub struct Candidate<'r, 'a> {
    /// The column of that object or cell.
    pub column: usize,
    /// The strongest match.
    pub best: RuleMatch,
    /// The state in which that holds.
    pub overlay: Rc<Overlay<'r, 'a>>,
    /// Every rule that matches, in order.
    pub rules: Vec<usize>,
    /// What forbids this merge alone.
    pub blocked: Option<Blocked<'r, 'a>>,
    /// Whether the merge is made when the candidates are taken in turn.
    pub joins: bool,
}

/// A rule on some rows.
#[derive(Clone)]
pub struct RuleMatch {
    /// The rule.
    pub rule: usize,
    /// Which of its clauses matches.
    pub clause: usize,
    /// The row of each atom.
    pub rows: Vec<Row>,
    /// The member of the class that it names.
    pub member: Node,
    /// The sum of its scores if it tests any, and otherwise the mean strength of its similarities.
    pub strength: f64,
    is_scored: bool,
    /// Whether it holds too when the row is in just one group of each average.
    is_grouped: bool,
}

/// The order of the default solution's evidence, after the hard rules. The greatest is the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    hard: bool,
    priority: i32,
    rules: usize,
    /// Any score counts for more than similarities do.
    scores: usize,
    millionths: i64,
}

/// A column of the row, and the part that it is matched with.
type Target = (usize, Node);

impl<'a> Record<'a> {
    /// Looks it up.
    pub fn answer(&self) -> Result<Answer<'_, 'a>, Halt> {
        let mut overlay = Overlay::new(self);
        let mut taken = Trial::new(overlay.clone())?;
        let (conflict, mut candidates, mut listed) = (taken.blocked(), Vec::new(), HashSet::new());
        let (mut seeds, mut searched) = (vec![Seed::Row(self.table, self.row)], 1);
        while !seeds.is_empty() {
            overlay.is_grouped = false;
            let (state, before, mut has_grown) = (Rc::new(overlay), taken.clone(), false);
            let mut found = self.targets(&state, &seeds)?;
            found.retain(|target, _| listed.insert(*target));
            for (column, matches) in self.ranked(found) {
                let pair = [self.nodes[column], matches[0].member];
                let alone = before.with(pair)?;
                if alone.block.is_none() && matches.iter().any(|it| it.is_grouped) {
                    let together = if has_grown { taken.with(pair)? } else { alone.clone() };
                    if together.block.is_none() {
                        (taken, has_grown) = (together, true);
                    }
                }
                let rules = sets::sorted(matches.iter().map(|it| it.rule));
                let (best, overlay) = (matches[0].clone(), Rc::clone(&state));
                candidates.push(Candidate {
                    column,
                    best,
                    overlay,
                    rules,
                    blocked: alone.blocked(),
                    joins: false,
                });
            }
            seeds = sets::sorted(taken.seeds[searched..].iter().copied());
            (overlay, searched) = (taken.overlay.clone(), taken.seeds.len());
        }
        candidates.retain(|candidate| !self.is_new(candidate.best.member));
        for Candidate { column, best, joins, blocked, .. } in &mut candidates {
            *joins = taken.block.is_none() && taken.overlay.same(self.nodes[*column], best.member);
            // The other merges may have been the repair that this one needed.
            blocked.take_if(|_| *joins);
        }
        Ok(Answer { candidates, conflict: conflict.filter(|_| taken.block.is_some()) })
    }

    /// The new matches from some seeds that have a class of the row on one side, by what is on the other. Each
    /// target has the strongest match of each rule with each of its members.
    fn targets(
        &self,
        overlay: &Overlay<'_, 'a>,
        seeds: &[Seed],
    ) -> Result<BTreeMap<Target, Vec<RuleMatch>>, Halt> {
        let (solution, mut grouped) = (Overlay::new(overlay.record), overlay.clone());
        grouped.is_grouped = true;
        let mut best = BTreeMap::<(Target, Node, usize), RuleMatch>::new();
        for (indexed, &seed) in
            self.index.rules.iter().flat_map(|it| seeds.iter().map(move |seed| (it, seed)))
        {
            let body = indexed.body;
            let averages = body.score_tests().any(|(_, test)| test.average.is_some());
            _ = overlay.search(indexed, seed, &mut |rows| {
                let has_row = body.atoms.iter().zip(rows).any(|(atom, &row)| self.is_row(atom.table, row));
                let sides = self.sides(overlay, indexed, rows);
                if sides.is_empty() || !has_row && solution.holds(body, rows) {
                    return Continue(());
                }
                let (strength, is_scored) = overlay.strength(indexed, rows);
                let is_grouped = !averages || grouped.holds(body, rows);
                for (column, member) in sides {
                    let (rule, clause) = (indexed.statement, indexed.number);
                    let found = || RuleMatch {
                        rule,
                        clause,
                        rows: rows.to_vec(),
                        member,
                        strength,
                        is_scored,
                        is_grouped,
                    };
                    let known =
                        best.entry(((column, overlay.part(member)), member, rule)).or_insert_with(found);
                    if (is_grouped, strength) > (known.is_grouped, known.strength) {
                        *known = found();
                    }
                }
                Continue(())
            })?;
        }
        let mut targets = BTreeMap::<_, Vec<_>>::new();
        best.into_iter().for_each(|((target, ..), found)| targets.entry(target).or_default().push(found));
        Ok(targets)
    }

    /// Each column whose class is on one side of a match's head, with the node on the other. A record whose id
    /// exists is in a class already, and matches that only through another row of it.
    fn sides(&self, overlay: &Overlay, indexed: &Indexed, rows: &[Row]) -> Vec<(usize, Node)> {
        let (body, pair, mut sides) = (indexed.body, overlay.head(indexed, rows), Vec::new());
        let stands_in_row = |side: usize, column: usize| {
            let Head::Objects(x, y) = self.db().spec.rules[indexed.statement].clauses[indexed.number].head
            else {
                return false;
            };
            let mut places = body.variables[[x, y][side]].places.iter();
            places.any(|&it| {
                TableColumn::of(body, it) == TableColumn { table: self.table, column }
                    && rows[it.atom] == self.row
            })
        };
        for (column, &own) in self.nodes.iter().enumerate().filter(|(_, node)| node.is_some()) {
            for side in (0..2).filter(|&side| overlay.same(pair[side], own)) {
                let is_other_row = || {
                    self.own_column() == Some(column)
                        && stands_in_row(side, column)
                        && !stands_in_row(1 - side, column)
                };
                if overlay.part(pair[1 - side]) != overlay.part(own) || is_other_row() {
                    sides.push((column, pair[1 - side]));
                }
            }
        }
        sides
    }

    /// The column of each target with its matches, strongest first in both. A class is as strong as its best member.
    fn ranked(&self, targets: BTreeMap<Target, Vec<RuleMatch>>) -> Vec<(usize, Vec<RuleMatch>)> {
        let ranked = targets.into_iter().map(|((column, _), matches)| {
            let members = matches.chunk_by(|a, b| a.member == b.member).map(|of_member| {
                let member = of_member[0].member;
                let tie =
                    (!self.is_new(member)).then(|| (self.db().order_key(member), self.db().name(member)));
                ((Reverse(self.rank(of_member)), tie), of_member.to_vec())
            });
            let mut members: Vec<_> = members.collect();
            members.sort_by(|a, b| a.0.cmp(&b.0));
            members[0].1.sort_by_key(|found| Reverse(self.rank(std::slice::from_ref(found))));
            ((members[0].0.clone(), column), members.into_iter().flat_map(|member| member.1).collect())
        });
        let mut ranked: Vec<(_, Vec<RuleMatch>)> = ranked.collect();
        ranked.sort_by(|a, b| a.0.cmp(&b.0));
        ranked.into_iter().map(|((_, column), matches)| (column, matches)).collect()
    }

    fn rank(&self, matches: &[RuleMatch]) -> Rank {
        let rules = || matches.iter().map(|found| &self.db().spec.rules[found.rule]);
        Rank {
            hard: rules().any(|rule| rule.hard),
            priority: rules().map(|rule| rule.priority).max().unwrap_or(0),
            rules: matches.len(),
            scores: matches.iter().filter(|found| found.is_scored).count(),
            millionths: matches.iter().map(|found| (found.strength * 1e6).round() as i64).sum(),
        }
    }
}

impl Overlay<'_, '_> {
    /// The strength of a match, and whether that is a sum of scores.
    fn strength(&self, indexed: &Indexed, rows: &[Row]) -> (f64, bool) {
        let total = |test: &laceplus_model::ScoreTest| {
            self.total(test, test.atoms.map(|atom| rows[atom])) + test.related_weight()
        };
        if let Some(sum) = indexed.body.score_tests().map(|(_, test)| total(test)).reduce(i32::saturating_add)
        {
            return (written(sum), true);
        }
        let (mut sum, mut count) = (0.0, 0);
        for requirement in self.matching(indexed.body, rows).literals(false) {
            if let Requirement::Compared(Compared { predicate, sides: [left, right], .. }) = requirement
                && predicate.is_graded()
            {
                let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
                sum += pairs.map(|(a, b)| self.record.strength(predicate, a, b) as f32).fold(0.0, f32::max);
                count += 1;
            }
        }
        (f64::from(mean_score(sum, count)) / 1e6, false)
    }
}
