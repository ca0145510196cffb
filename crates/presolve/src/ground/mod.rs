//! Turns the matches under the upper bound into components.

mod assemble;
mod query;
mod reduce;
mod relaxed;
mod unchanging;

use std::ops::ControlFlow::{self, Continue};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use fixedbitset::FixedBitSet;
use laceplus_eval::{Hit, Match, Matcher, Projection, Purpose, Refinement, Visitor, asked_nodes};
use laceplus_model::{Body, Budget, Denial, Halt, MemberId, Node, Place, Row, SourceId};
use laceplus_store::{Database, State};
use rayon::prelude::*;

use crate::component::{Condition, Instance, Role};
use crate::{Component, Split, ahead};
use reduce::{Batch, Origin};
use unchanging::Unchanging;

pub use query::Answers;
pub use relaxed::Enforced;

/// What to ground.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// The data.
    pub db: &'a Database,
    /// The merges that are taken as made. Each of its classes becomes one member.
    pub base: &'a State,
    /// The upper bound.
    pub upper: &'a State,
    /// Whether a node's class in the upper bound is to be ground. Whatever those classes' matches
    /// depend on must be ground too, or whole in the base.
    pub wanted: &'a (dyn Fn(Node) -> bool + Sync),
    /// Which of the wanted classes' independent parts to ground, if not all.
    pub only: Option<Only<'a>>,
    /// Whether to keep the matches of object rules that merge nothing new, which still make pairs active.
    pub idle_matches: bool,
    /// Whether soft instances get their scores, which only the order of the default solution needs.
    pub evidence: bool,
    /// The limits.
    pub budget: &'a Budget,
}

/// Some parts of a split.
#[derive(Clone, Copy)]
pub struct Only<'a> {
    /// The split.
    pub split: &'a Split,
    /// For each of its parts, whether it is one of them.
    pub parts: &'a [bool],
}

impl Only<'_> {
    /// Whether a node is in one of them.
    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.split.part(node).is_some_and(|part| self.parts[part])
    }
}

/// One body to ground.
#[derive(Clone, Copy)]
struct Job<'a> {
    name: &'a str,
    body: &'a Body,
    purpose: Purpose<'a>,
    role: Role,
    source: usize,
}

/// Counts instances against the limit, across threads.
struct Tally<'a> {
    budget: &'a Budget,
    total: AtomicUsize,
}

impl Tally<'_> {
    fn add(&self, amount: usize, name: &str) -> Result<(), Halt> {
        if self.total.fetch_add(amount, Relaxed) + amount > self.budget.ground {
            return Err(self.budget.too_large(&format!("the contested matches of `{name}`")));
        }
        Ok(())
    }
}

impl Scope<'_> {
    /// The components of the wanted classes.
    pub fn components(&self) -> Result<Vec<Component>, Halt> {
        let mut components = self.assemble(self.rules_and_denials()?)?;
        components
            .retain(|component| component.members.iter().all(|m| m.origin.is_none() || self.keeps(m.origin)));
        Ok(components)
    }

    /// The same, with goal instances for the answers of a query that depend on those classes.
    /// `any_wanted` says whether there are any such classes.
    pub fn components_for(&self, query: usize, any_wanted: bool) -> Result<(Vec<Component>, Answers), Halt> {
        let (mut batches, answers) = self.query(query)?;
        if any_wanted {
            batches.extend(self.rules_and_denials()?);
        }
        Ok((self.assemble(batches)?, answers))
    }

    fn rules_and_denials(&self) -> Result<Vec<Batch>, Halt> {
        self.rules_and(&self.db.spec.denials)
    }

    /// The instances of the rules and decisions, and of all the denials or none.
    fn rules_and(&self, denials: &[Denial]) -> Result<Vec<Batch>, Halt> {
        let spec = &self.db.spec;
        let mut jobs = Vec::new();
        for (source, rule) in spec.rules.iter().enumerate() {
            let (name, role) = (&rule.name[..], if rule.hard { Role::Hard } else { Role::Soft });
            jobs.extend(rule.clauses.iter().map(|c| Job {
                name,
                body: &c.body,
                purpose: Purpose::MergeWithin(c.head, self.upper),
                role,
                source,
            }));
        }
        for (source, denial) in denials.iter().enumerate() {
            let (name, purpose, role) = (&denial.name[..], Purpose::Potential, Role::Denial);
            jobs.extend(denial.bodies.iter().map(|body| Job { name, body, purpose, role, source }));
        }
        let exempt = self.db.exempt();
        let tally = Tally { budget: self.budget, total: AtomicUsize::new(0) };
        // Every clause asks this of every row.
        let mut kept = FixedBitSet::with_capacity(self.db.nodes());
        Node::below(self.db.nodes())
            .for_each(|node| kept.set(node.index(), (self.wanted)(node) && self.keeps(node)));
        let ground = |job: Job| {
            let mut matcher = self.matcher(job.body, job.purpose, &|node| kept.contains(node.index()));
            let heads = matcher.heads();
            let grounder = || Grounder {
                scope: self,
                job,
                heads,
                exempt: exempt.as_ref(),
                tally: &tally,
                unchanging: Unchanging::new(self.db, job.body, job.purpose, job.role, self.evidence),
                batch: Batch::default(),
            };
            Ok(matcher
                .visit_all(self.upper, self.budget, grounder)?
                .into_iter()
                .map(|g| g.batch)
                .collect::<Vec<_>>())
        };
        let batches = jobs.into_par_iter().with_max_len(1).map(ground).collect::<Result<Vec<_>, Halt>>()?;
        Ok(batches.into_iter().flatten().chain([self.decisions()]).collect())
    }

    /// Groups rows so that those of one group give the same instance, and its first row can stand for all. A rule
    /// reads only the rows whose head nodes are `kept`.
    fn matcher<'a>(
        &'a self,
        body: &'a Body,
        purpose: Purpose<'a>,
        kept: &(dyn Fn(Node) -> bool + Sync),
    ) -> Matcher<'a> {
        let member = |node: Node| self.base.root(node);
        let changing =
            |node: Node| if node.is_some() && self.changes(node) { member(node) } else { Node::NONE };
        let elsewhere =
            |node: Node| self.only.is_some_and(|only| only.split.is_unlisted(node) && !only.contains(node));
        let listed = |projection: &Projection, row| !projection.nodes(self.db, row).any(elsewhere);
        let refinement = Refinement {
            keep_rows: (self.only.is_some() && matches!(purpose, Purpose::Potential)).then_some(&listed),
            keep_heads: Some(kept),
            split_heads: Some(&member),
            split_body: Some(&changing),
        };
        Matcher::new(self.db, body, purpose, self.upper, refinement)
    }

    /// The member that a node's class in the base becomes.
    #[inline]
    fn member(&self, node: Node) -> MemberId {
        Origin::Class(self.base.root(node)).member()
    }

    fn keeps(&self, node: Node) -> bool {
        self.only.is_none_or(|only| only.contains(node))
    }

    /// Whether merges in the wanted classes can change the class of an object or the set of a cell.
    fn changes(&self, node: Node) -> bool {
        (self.wanted)(node)
            && (self.db.is_object(node)
                || self.base.cell_values(node).len() < self.upper.cell_values(node).len())
    }

    fn decisions(&self) -> Batch {
        let mut batch = Batch::default();
        let member = |node: Node| self.member(node);
        for (a, b) in self.db.accepted().filter(|&(a, b)| !self.base.same(a, b)) {
            batch.instances.push(Instance {
                pair: (member(a), member(b)),
                ..Instance::new(Role::Hard, SourceId::NONE, [].into_iter().collect())
            });
        }
        for (_, (a, b)) in self.db.rejected().filter(|&(_, (a, b))| self.upper.same(a, b)) {
            let needs =
                (!self.base.same(a, b)).then(|| batch.conditions.add(Condition::Same(member(a), member(b))));
            batch.instances.push(Instance::new(Role::Denial, SourceId::NONE, needs.into_iter().collect()));
        }
        batch
    }
}

struct Grounder<'a> {
    scope: &'a Scope<'a>,
    job: Job<'a>,
    heads: Option<[Place; 2]>,
    exempt: Option<&'a State>,
    tally: &'a Tally<'a>,
    unchanging: Option<Unchanging<'a>>,
    batch: Batch,
}

impl Grounder<'_> {
    /// Whether a denial's match is no concern of the parts being ground.
    fn is_idle(&self, found: Match, hit: &Hit) -> bool {
        let nodes = asked_nodes(found.db, found.body, found.rows);
        let mut changing = nodes.filter(|&node| self.scope.changes(node)).peekable();
        if changing.peek().is_none() { !hit.violates() } else { !changing.any(|node| self.scope.keeps(node)) }
    }
}

impl Visitor for Grounder<'_> {
    fn wants_self_matches(&self) -> bool {
        self.scope.idle_matches
    }

    fn read_ahead(&self, atom: usize, rows: &[Row]) {
        let Scope { db, base, upper, wanted, .. } = *self.scope;
        let columns = || ahead::asked(db, &self.job.body.atoms[atom]);
        let mut is_wanted = vec![false; rows.len()];
        for column in columns() {
            is_wanted
                .iter_mut()
                .zip(rows)
                .for_each(|(it, &row)| *it |= column.node(row).some().is_some_and(wanted));
        }
        // The matches of the other rows are idle.
        let rows: Vec<Row> = rows.iter().zip(is_wanted).filter_map(|(&row, it)| it.then_some(row)).collect();
        columns().for_each(|column| ahead::read(column, &rows, [base, upper]));
    }

    fn skips(&mut self, hit: &Hit) -> bool {
        self.heads.is_some_and(|[a, b]| {
            let (a, b) = (hit.node(a), hit.node(b));
            self.scope.base.same(a, b) && !(self.scope.idle_matches && self.scope.db.is_object(a))
        })
    }

    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt> {
        if self.skips(hit) {
            return Ok(Continue(()));
        }
        let (scope, job, rows) = (self.scope, self.job, hit.first_rows());
        let found = Match { db: scope.db, state: scope.base, body: job.body, rows: &rows };
        if job.role == Role::Denial
            && (self.is_idle(found, hit) || self.exempt.is_some_and(|state| Match { state, ..found }.holds()))
        {
            return Ok(Continue(()));
        }
        let instance = match &mut self.unchanging {
            Some(clause) => Some(clause.instance(&rows)),
            None => self.batch.reduce_hit(scope, found, job.role),
        };
        if let Some(mut instance) = instance {
            instance.source = SourceId::at(job.source);
            if let Some([a, b]) = self.heads {
                instance.pair = (scope.member(hit.node(a)), scope.member(hit.node(b)));
                instance.priority = scope.db.spec.rules[job.source].priority;
            }
            self.batch.instances.push(instance);
            if self.batch.instances.len() % 64 == 1 {
                self.tally.add(if self.batch.instances.len() == 1 { 1 } else { 64 }, job.name)?;
            }
        }
        Ok(Continue(()))
    }
}
