//! The pairs that soft rules match as things stand, and the evidence for each.

use std::cell::OnceCell;
use std::ops::ControlFlow::{self, Continue};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hashbrown::HashMap;
use laceplus_eval::{Hit, Match, Matcher, Purpose, Refinement, Visitor};
use laceplus_model::{Body, Budget, Clause, Halt, Lists, Place, sets};
use laceplus_presolve::ground::Scope;
use laceplus_store::Database;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::blocks::{Added, Blocks, pairs_across};
use super::members::{Members, pair};
use crate::greedy::Evidence;
use laceplus_model::MemberId;
use laceplus_presolve::component::Pair;

/// That a soft rule matches, and how well.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Matched {
    pub rule: u32,
    pub score: u32,
}

/// The best match of each of some rules.
#[derive(Clone, Default)]
pub struct Matches(SmallVec<[Matched; 2]>);

impl Matches {
    pub fn iter(&self) -> impl Iterator<Item = Matched> + '_ {
        self.0.iter().copied()
    }

    /// Whether a match would add no evidence.
    pub fn covers(&self, matched: Matched) -> bool {
        self.iter().any(|known| known.rule == matched.rule && known.score >= matched.score)
    }

    pub fn add(&mut self, matched: Matched) {
        match self.0.iter_mut().find(|known| known.rule == matched.rule) {
            Some(known) => known.score = known.score.max(matched.score),
            None => self.0.push(matched),
        }
    }

    pub fn evidence(&self, db: &Database) -> Evidence {
        let priority = self.iter().map(|matched| db.spec.rules[matched.rule as usize].priority).max();
        let score = self.iter().map(|matched| u64::from(matched.score)).sum();
        Evidence { priority: priority.unwrap_or(i32::MIN), rules: self.0.len() as u32, score }
    }
}

impl FromIterator<Matched> for Matches {
    fn from_iter<I: IntoIterator<Item = Matched>>(all: I) -> Matches {
        let mut matches = Matches::default();
        all.into_iter().for_each(|matched| matches.add(matched));
        matches
    }
}

pub struct Active {
    pub blocks: Blocks,
    /// The pairs that match in the base, sorted.
    listed: Vec<(Pair, Matched)>,
    /// Each member's partners among those.
    partners: OnceCell<Lists<MemberId, MemberId>>,
    /// The pairs that merges have matched since.
    later: HashMap<Pair, Matches>,
    later_partners: HashMap<MemberId, Vec<MemberId>>,
    members: usize,
}

impl Active {
    /// The matches in the base.
    pub fn new(scope: &Scope, members: &Members) -> Result<Active, Halt> {
        let Scope { db, base, upper, wanted, budget, .. } = *scope;
        let rules = db.spec.rules.iter().zip(0u32..).filter(|(rule, _)| !rule.hard);
        let clauses: Vec<_> =
            rules.flat_map(|(rule, at)| rule.clauses.iter().map(move |c| (at, c))).collect();
        let total = AtomicUsize::new(0);
        let list = |(rule, clause): (u32, &Clause)| {
            let (body, refinement) =
                (&clause.body, Refinement { keep_heads: Some(wanted), ..Refinement::default() });
            let mut matcher =
                Matcher::new(db, body, Purpose::MergeWithin(clause.head, upper), base, refinement);
            let Some(heads) = matcher.heads() else { return Ok(Default::default()) };
            let sides = heads.map(|head| {
                let (column, mut lists, mut list) = (db.column(body, head), Lists::default(), Vec::new());
                for rows in matcher.groups(head.atom) {
                    list.clear();
                    list.extend(rows.iter().map(|&row| members.of(column.node(row))));
                    list.sort_unstable();
                    list.dedup();
                    lists.push(&list);
                }
                lists
            });
            let found = Found::default;
            let lister = || Lister { scope, body, rule, heads, sides: &sides, total: &total, found: found() };
            let found: Vec<Found> =
                matcher.visit_all(base, budget, lister)?.into_iter().map(|l| l.found).collect();
            Ok((found, sides))
        };
        let found = clauses.into_par_iter().with_max_len(1).map(list).collect::<Result<Vec<_>, Halt>>()?;

        let (mut blocks, mut listed) = (Blocks::new(budget.thresholds.listed_pairs), Vec::new());
        listed.reserve(found.iter().flat_map(|clause| &clause.0).map(|found| found.pairs.len()).sum());
        for (found, sides) in found {
            let (mut groups, mut large) = (HashMap::new(), Vec::new());
            for found in found {
                listed.extend(found.pairs);
                large.extend(found.blocks);
            }
            for (numbers, matched) in sets::sorted(large) {
                budget.check()?;
                let sides = [0, 1].map(|side| {
                    let number = numbers[side];
                    *groups.entry((side, number)).or_insert_with(|| blocks.group(sides[side].get(number)))
                });
                let mut added = Added::default();
                blocks.add(sides, matched, &mut added);
                count(&total, added.pairs.len() + added.blocks.len(), matched.rule, db, budget)?;
                listed.extend(added.pairs.into_iter().map(|pair| (pair, matched)));
            }
        }
        listed.par_sort_unstable();
        let (later, later_partners) = Default::default();
        Ok(Active {
            blocks,
            listed,
            partners: OnceCell::new(),
            later,
            later_partners,
            members: members.len(),
        })
    }

    /// The pairs that are listed in the base, each with its evidence there.
    pub fn ranked(&self, db: &Database) -> Vec<(Evidence, Pair)> {
        let blocks = &self.blocks;
        let rank = |run: &[(Pair, Matched)]| {
            let matches = run.iter().map(|entry| entry.1).chain(blocks.matches(run[0].0));
            (matches.collect::<Matches>().evidence(db), run[0].0)
        };
        self.listed.par_chunk_by(|a, b| a.0 == b.0).map(rank).collect()
    }

    /// The pairs that are listed in the base.
    pub fn listed(&self) -> impl Iterator<Item = Pair> + Clone + '_ {
        self.listed.chunk_by(|a, b| a.0 == b.0).map(|run| run[0].0)
    }

    /// How many pairs are listed.
    pub fn len(&self) -> usize {
        self.listed.len() + self.later.len()
    }

    pub fn matches(&self, pair: Pair) -> Matches {
        let listed = self.listed[self.listed.partition_point(|entry| entry.0 < pair)..].iter();
        let listed = listed.take_while(|entry| entry.0 == pair).map(|entry| entry.1);
        let later = self.later.get(&pair).into_iter().flat_map(Matches::iter);
        listed.chain(later).chain(self.blocks.matches(pair)).collect()
    }

    /// Takes in a match across two sorted lists of members.
    pub fn add(
        &mut self,
        [left, right]: [&[MemberId]; 2],
        matched: Matched,
        budget: &Budget,
        added: &mut Added,
    ) {
        let (pairs, blocks) = (added.pairs.len(), added.blocks.len());
        if left.len() * right.len() <= budget.thresholds.listed_pairs {
            added.pairs.extend(pairs_across(left, right).filter(|&pair| !self.matches(pair).covers(matched)));
        } else {
            let sides = [self.blocks.group(left), self.blocks.group(right)];
            self.blocks.add(sides, matched, added);
        }
        if added.blocks.len() > blocks {
            let (few, many) = if left.len() <= right.len() { (left, right) } else { (right, left) };
            for &a in few {
                let inside = self.partners(a).filter(|b| many.binary_search(b).is_ok());
                added.pairs.extend(inside.map(|b| pair(a, b)));
            }
        }
        for &(a, b) in &added.pairs[pairs..] {
            let known = self.later.entry((a, b)).or_insert_with(|| {
                self.later_partners.entry(a).or_default().push(b);
                self.later_partners.entry(b).or_default().push(a);
                Matches::default()
            });
            known.add(matched);
        }
    }

    /// The members that a member is listed with.
    pub fn partners(&self, member: MemberId) -> impl Iterator<Item = MemberId> + '_ {
        let partners = self
            .partners
            .get_or_init(|| Lists::new(self.members, self.listed().flat_map(|(a, b)| [(a, b), (b, a)])));
        partners.get(member).iter().chain(self.later_partners.get(&member).into_iter().flatten()).copied()
    }

    /// Every member that a member has an active pair with, some of them more than once.
    pub fn neighbours(&self, member: MemberId) -> impl Iterator<Item = MemberId> + '_ {
        self.partners(member)
            .chain(self.blocks.facing(member).flat_map(|group| self.blocks.members(group).iter().copied()))
    }
}

fn count(total: &AtomicUsize, more: usize, rule: u32, db: &Database, budget: &Budget) -> Result<(), Halt> {
    match total.fetch_add(more, Relaxed) + more > budget.ground {
        true => {
            Err(budget
                .too_large(&format!("the contested matches of `{}`", db.spec.rules[rule as usize].name)))
        }
        false => Ok(()),
    }
}

#[derive(Default)]
struct Found {
    pairs: Vec<(Pair, Matched)>,
    /// By the matcher's groups at the two heads.
    blocks: Vec<([u32; 2], Matched)>,
}

struct Lister<'a> {
    scope: &'a Scope<'a>,
    body: &'a Body,
    rule: u32,
    heads: [Place; 2],
    /// The members of each group at each head.
    sides: &'a [Lists<u32, MemberId>; 2],
    total: &'a AtomicUsize,
    found: Found,
}

impl Lister<'_> {
    fn groups(&self, hit: &Hit) -> [u32; 2] {
        self.heads.map(|head| hit.group(head.atom))
    }
}

impl Visitor for Lister<'_> {
    fn wants_self_matches(&self) -> bool {
        false
    }

    fn skips(&mut self, hit: &Hit) -> bool {
        let [a, b] = self.groups(hit);
        matches!((self.sides[0].get(a), self.sides[1].get(b)), ([a], [b]) if a == b)
    }

    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt> {
        if self.skips(hit) {
            return Ok(Continue(()));
        }
        let (Scope { db, base, budget, .. }, groups) = (*self.scope, self.groups(hit));
        let score = Match { db, state: base, body: self.body, rows: &hit.first_rows() }.score();
        let (matched, before) = (Matched { rule: self.rule, score }, self.found.pairs.len());
        let (left, right) = (self.sides[0].get(groups[0]), self.sides[1].get(groups[1]));
        if left.len() * right.len() <= budget.thresholds.listed_pairs {
            self.found.pairs.extend(pairs_across(left, right).map(|pair| (pair, matched)));
        } else {
            self.found.blocks.push((groups, matched));
        }
        count(self.total, (self.found.pairs.len() - before).max(1), self.rule, db, budget)?;
        Ok(Continue(()))
    }
}
