//! The soft merges that a solution could make next, each with what blocks it.
//!
//! Rows that share a value can leave thousands of classes that all match each other. So the matches are
//! kept as pairs of groups, and a reader who cannot use them all gets the strongest few of each class.

use std::cmp::Reverse;
use std::ops::ControlFlow::{self, Continue};

use fixedbitset::FixedBitSet;
use hashbrown::{HashMap, HashSet};
use laceplus_eval::incremental::{Incremental, Refusal};
use laceplus_eval::{Hit, Match, Matcher, Purpose, Refinement, Visitor};
use laceplus_model::{Halt, Lists, Node, Place, Row, sets};
use laceplus_store::{Database, State};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Cause, Goal, Lift, Link, violated};
use crate::Explainer;

/// A match of a soft rule across two classes of a solution.
pub struct Blocked {
    /// The merge that it would make.
    pub link: Link,
    /// What that merge leads to, after the hard rules. Only a solution that is not maximal can have none.
    pub breach: Option<Goal>,
    /// For each score that a violated denial tests, what the merges up to then have added to it.
    pub lifts: Vec<Vec<Lift>>,
}

/// A class that a group of rows has at a head, by its least node, with the group's first row in it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    class: Node,
    row: Row,
}

/// The matches of one clause across a solution's classes.
struct Clause {
    rule: usize,
    clause: usize,
    heads: [Place; 2],
    /// The classes of each group at each head.
    ends: [Lists<u32, End>; 2],
    /// The groups at the two heads, with a row for each atom, sorted.
    hits: Vec<([u32; 2], SmallVec<[Row; 4]>)>,
}

/// One hit of one clause, at one class on each side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Across {
    /// The two classes, the lesser first.
    classes: [Node; 2],
    clause: u32,
    hit: u32,
    rows: [Row; 2],
}

/// All that soft rules match across the classes of a solution.
pub struct CrossMatches {
    clauses: Vec<Clause>,
    /// One for each two classes, or for some of them.
    across: Vec<Across>,
    /// Whether that is all.
    pub complete: bool,
    /// The least node of each class that is an end of any such match.
    pub contested: FixedBitSet,
}

impl CrossMatches {
    /// How many pairs of classes are known.
    pub fn count(&self) -> usize {
        self.across.len()
    }

    /// Keeps the pairs of classes that pass, and of those at most `most`: first the strongest pair of
    /// each class, then the second strongest, up to `each`.
    pub fn keep(
        &mut self,
        db: &Database,
        solution: &State,
        shown: impl Fn(Node) -> bool,
        each: usize,
        most: usize,
    ) {
        self.across.retain(|across| across.classes.into_iter().all(&shown));
        if self.across.len() <= most / each {
            return;
        }
        let strength = |(at, across): (usize, &Across)| {
            let (Clause { rule, clause, hits, .. }, rules) =
                (&self.clauses[across.clause as usize], &db.spec.rules);
            let (body, rows) = (&rules[*rule].clauses[*clause].body, &hits[across.hit as usize].1);
            (Reverse((rules[*rule].priority, Match { db, state: solution, body, rows }.score())), at)
        };
        let mut ranked: Vec<_> = self.across.par_iter().enumerate().map(strength).collect();
        ranked.par_sort_unstable();
        let (mut seen, mut rounds) = (HashMap::<Node, usize>::new(), vec![Vec::new(); each]);
        for (_, at) in ranked {
            let rank = |class| *seen.entry(class).and_modify(|count| *count += 1).or_default();
            let [a, b] = self.across[at].classes.map(rank);
            rounds.get_mut(a.min(b)).into_iter().for_each(|round| round.push(self.across[at]));
        }
        self.across = rounds.into_iter().flatten().take(most).collect();
    }

    fn link(&self, db: &Database, across: &Across) -> Link {
        let Clause { rule, clause, heads, hits, .. } = &self.clauses[across.clause as usize];
        let (body, mut rows) =
            (&db.spec.rules[*rule].clauses[*clause].body, hits[across.hit as usize].1.to_vec());
        let [a, b] = [0, 1].map(|side| {
            rows[heads[side].atom] = across.rows[side];
            db.column(body, heads[side]).node(across.rows[side])
        });
        Link { pair: (a, b), cause: Cause::Rule { rule: *rule, clause: *clause, rows } }
    }
}

impl Explainer<'_> {
    /// The matches across a solution's classes. If they come to more than `most` pairs of classes, each
    /// class is paired only with the next few of each group that it matches.
    pub fn cross_matches(&self, solution: &State, most: usize) -> Result<CrossMatches, Halt> {
        let (db, upper) = (self.db, &self.bounds()?.upper);
        let least = solution.labels();
        let open = |node| solution.size(node) < upper.size(node);
        let rules = db
            .spec
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| !rule.hard && solution.merges() < upper.merges());
        let clauses: Vec<_> =
            rules.flat_map(|(rule, written)| (0..written.clauses.len()).map(move |c| (rule, c))).collect();
        let class = |node: Node| least[node];
        let matched = |(rule, clause)| self.across(solution, rule, clause, &open, &class).transpose();
        let clauses: Vec<Clause> =
            clauses.into_par_iter().with_max_len(1).filter_map(matched).collect::<Result<_, _>>()?;

        let hits = || {
            let numbered = clauses.iter().zip(0u32..);
            numbered.flat_map(|(clause, number)| {
                let sides = |groups: [u32; 2]| [0, 1].map(|side| clause.ends[side].get(groups[side]));
                clause.hits.iter().zip(0u32..).map(move |(hit, at)| (number, at, sides(hit.0)))
            })
        };
        let complete = hits().map(|(.., [left, right])| left.len() * right.len()).sum::<usize>() <= most;
        let (mut across, mut contested) = (Vec::new(), FixedBitSet::with_capacity(db.nodes()));
        for (clause, hit, [left, right]) in hits() {
            contested.extend(left.iter().chain(right).map(|end| end.class.index()));
            let (count, reach) =
                match complete || left.len() * right.len() <= NEXT * (left.len() + right.len()) {
                    true => (left.len(), right.len()),
                    false => (left.len().max(right.len()), NEXT),
                };
            for (at, step) in (0..count).flat_map(|at| (1..=reach).map(move |step| (at, step))) {
                let (a, b) = (left[at % left.len()], right[(at + step) % right.len()]);
                let classes = [a.class.min(b.class), a.class.max(b.class)];
                across.extend((a.class != b.class).then_some(Across {
                    classes,
                    clause,
                    hit,
                    rows: [a.row, b.row],
                }));
            }
        }
        across.par_sort_unstable();
        across.dedup_by_key(|across| across.classes);
        Ok(CrossMatches { clauses, across, complete, contested })
    }

    /// What blocks each of some matches, in the order of their pairs.
    pub fn blocked(&self, solution: &State, matches: &CrossMatches) -> Result<Vec<Blocked>, Halt> {
        let (db, budget, upper) = (self.db, &self.budget, &self.bounds()?.upper);
        let links = sets::sorted(matches.across.iter().map(|across| matches.link(db, across)));
        if links.is_empty() {
            return Ok(Vec::new());
        }
        let open = |node| solution.size(node) < upper.size(node);
        let mut candidate = Incremental::without_soft_rules(db, solution, upper, &open, budget)?;
        let block = |link: Link| {
            budget.check()?;
            let mark = candidate.mark();
            let breach = match candidate.merge_until_refused(link.pair)? {
                Some(Refusal::Rejected(decision)) => Some(Goal::Rejected(decision)),
                Some(Refusal::Violation(violated)) => Some(Goal::Violation(candidate.violation(&violated))),
                None => {
                    candidate.violations(mark).map(|found| Goal::Violation(candidate.violation(found))).min()
                }
            };
            let mut lifts = Vec::new();
            if let Some(Goal::Violation(violation)) = &breach {
                let body = violated(db, violation);
                let found = Match { db, state: candidate.state(), body, rows: &violation.rows };
                lifts.extend(body.score_tests().map(|(_, test)| Lift::all(found, test)));
            }
            candidate.undo(mark);
            Ok(Blocked { link, breach, lifts })
        };
        links.into_iter().map(block).collect()
    }

    fn across(
        &self,
        solution: &State,
        rule: usize,
        clause: usize,
        open: &(dyn Fn(Node) -> bool + Sync),
        class: &impl Fn(Node) -> Node,
    ) -> Result<Option<Clause>, Halt> {
        let (db, written) = (self.db, &self.db.spec.rules[rule].clauses[clause]);
        let refinement = Refinement { keep_heads: Some(open), ..Refinement::default() };
        let mut matcher = Matcher::new(db, &written.body, Purpose::Merge(written.head), solution, refinement);
        let Some(heads) = matcher.heads() else { return Ok(None) };
        let ends = heads.map(|head| {
            let (column, mut lists) = (db.column(&written.body, head), Lists::default());
            for rows in matcher.groups(head.atom) {
                let mut ends =
                    sets::sorted(rows.iter().map(|&row| End { class: class(column.node(row)), row }));
                ends.dedup_by_key(|end| end.class);
                lists.push(&ends);
            }
            lists
        });
        let gatherer = || Gatherer { heads, ends: &ends, seen: HashSet::new(), hits: Vec::new() };
        let gathered = matcher.visit_all(solution, &self.budget, gatherer)?;
        let mut hits = sets::sorted(gathered.into_iter().flat_map(|gatherer| gatherer.hits));
        hits.dedup_by_key(|hit| hit.0);
        Ok(Some(Clause { rule, clause, heads, ends, hits }))
    }
}

/// Where pairs of classes are too many, how many of the other group's each class is paired with.
const NEXT: usize = 2;

struct Gatherer<'a> {
    heads: [Place; 2],
    ends: &'a [Lists<u32, End>; 2],
    seen: HashSet<[u32; 2]>,
    hits: Vec<([u32; 2], SmallVec<[Row; 4]>)>,
}

impl Visitor for Gatherer<'_> {
    fn skips(&mut self, hit: &Hit) -> bool {
        let groups = self.heads.map(|head| hit.group(head.atom));
        matches!([0, 1].map(|side| self.ends[side].get(groups[side])), [[a], [b]] if a.class == b.class)
            || self.seen.contains(&groups)
    }

    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt> {
        if !self.skips(hit) {
            let groups = self.heads.map(|head| hit.group(head.atom));
            self.seen.insert(groups);
            self.hits.push((groups, hit.first_rows()));
        }
        Ok(Continue(()))
    }
}
