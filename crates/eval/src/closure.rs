//! Applies rules until nothing changes.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use laceplus_model::{Budget, Halt, Node, Place, Row, Rule};
use laceplus_store::{Database, Position, State};
use rayon::prelude::*;

use crate::matcher::{Hit, LARGE_TABLE, Matcher, Visitor};
use crate::partition::Partition;
use crate::relation::{Changed, Refinement};
use crate::shape::Purpose;

/// One rule application.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// The rule.
    pub rule: usize,
    /// Which of its clauses matched.
    pub clause: usize,
    /// The row of each atom. They match in the state that the earlier derivations give.
    pub rows: Vec<Row>,
    /// The two nodes at the head's places.
    pub pair: (Node, Node),
}

/// A state on its way to a fixed point. Each round matches in the state that the round before left,
/// and only where a row changed, so every merge has a non-circular derivation.
pub struct Closure<'a> {
    db: &'a Database,
    budget: &'a Budget,
    state: State,
    found: Partition,
    /// The clauses whose matches later merges can change.
    running: Vec<Running<'a>>,
    fired: Vec<AtomicBool>,
    /// The state whose merges alone the soft rules may make, and the same for the hard ones.
    within: [Option<&'a State>; 2],
    keep: Option<&'a (dyn Fn(Node) -> bool + Sync)>,
    beyond: Option<Beyond<'a>>,
    log: Option<Vec<Derivation>>,
}

/// A state whose own soft matches are dealt with, and a test of two of its classes.
#[derive(Clone, Copy)]
struct Beyond<'a> {
    state: &'a State,
    admits: &'a (dyn Fn(Node, Node) -> bool + Sync),
}

struct Running<'a> {
    rule: usize,
    clause: usize,
    matcher: Matcher<'a>,
    started: bool,
}

impl<'a> Closure<'a> {
    /// Starts from a state, with no rules.
    pub fn new(db: &'a Database, state: State, budget: &'a Budget) -> Self {
        let found = Partition::of(&state, db.nodes());
        let fired = db.spec.rules.iter().map(|_| AtomicBool::new(false)).collect();
        Closure {
            db,
            budget,
            state,
            found,
            running: Vec::new(),
            fired,
            within: [None; 2],
            keep: None,
            beyond: None,
            log: None,
        }
    }

    /// Starts where every candidate does: from the accepted pairs alone.
    pub fn from_decisions(db: &'a Database, budget: &'a Budget) -> Self {
        Closure::new(db, State::new(db).with(db.accepted()), budget)
    }

    /// Makes only merges that `target` has.
    pub fn within(self, target: &'a State) -> Self {
        Closure { within: [Some(target); 2], ..self }
    }

    /// Lets the soft rules make only merges that `target` has.
    pub fn soft_within(self, target: &'a State) -> Self {
        Closure { within: [Some(target), None], ..self }
    }

    /// Merges only nodes that pass `keep`.
    pub fn among(self, keep: &'a (dyn Fn(Node) -> bool + Sync)) -> Self {
        Closure { keep: Some(keep), ..self }
    }

    /// Leaves out the clauses that have all their matches in `state`. The other soft ones join two of its
    /// classes of objects only if `admits` says so.
    pub fn beyond(self, state: &'a State, admits: &'a (dyn Fn(Node, Node) -> bool + Sync)) -> Self {
        Closure { beyond: Some(Beyond { state, admits }), ..self }
    }

    /// Records each merge's derivation, on one thread so that the record is repeatable.
    pub fn logged(self) -> Self {
        Closure { log: Some(Vec::new()), ..self }
    }

    /// The state so far.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Whether a rule has matched with two different objects or cells in its head.
    pub fn fired(&self, rule: usize) -> bool {
        self.fired[rule].load(Relaxed)
    }

    /// The state, and the derivations in order if they were logged.
    pub fn finish(self) -> (State, Vec<Derivation>) {
        (self.state, self.log.unwrap_or_default())
    }

    /// Adds the rules that `chosen` picks by their index, and closes under all rules added so far.
    pub fn apply(&mut self, chosen: impl Fn(usize, &Rule) -> bool) -> Result<(), Halt> {
        let db = self.db;
        let (mut once, mut recursive) = (Vec::new(), Vec::new());
        for (rule, definition) in db.spec.rules.iter().enumerate().filter(|(at, rule)| chosen(*at, rule)) {
            let within = self.within[usize::from(definition.hard)];
            for (clause, definition) in definition.clauses.iter().enumerate() {
                let purpose = within
                    .map_or(Purpose::Merge(definition.head), |to| Purpose::MergeWithin(definition.head, to));
                let matcher = Matcher::unread(db, &definition.body, purpose);
                let list = if Matcher::is_recursive(db, &definition.body, purpose) {
                    &mut recursive
                } else {
                    &mut once
                };
                list.push(Running { rule, clause, matcher, started: false });
            }
        }
        once.retain(|_| self.beyond.is_none());
        // Clauses that no merge can change go first, once, and free their indexes as they end. With a large table, only
        // one for each thread is held at a time.
        let is_large =
            db.tables.iter().any(|table| table.rows as usize > LARGE_TABLE * db.thresholds.task_rows);
        let at_once = if is_large { rayon::current_num_threads() } else { usize::MAX };
        let mut firings = Vec::new();
        while !once.is_empty() {
            let mut batch: Vec<_> = once.drain(..at_once.min(once.len())).collect();
            self.plan(&mut batch, &[], self.log.is_none())?;
            let fire = |mut running: Running<'a>| self.fire(&mut running);
            firings.extend(match self.log {
                Some(_) => batch.into_iter().map(fire).collect::<Result<Vec<_>, Halt>>()?,
                None => batch.into_par_iter().with_max_len(1).map(fire).collect::<Result<_, _>>()?,
            });
        }
        let mut changed = self.commit(firings);
        let mut running = std::mem::take(&mut self.running);
        running.extend(recursive);
        let mut rows: Vec<Changed> =
            db.tables.iter().map(|table| vec![Vec::new(); table.columns.len()]).collect();
        loop {
            let fresh = running.iter().any(|running| !running.started);
            if running.is_empty() || (changed.is_empty() && !fresh) {
                self.running = running;
                return Ok(());
            }
            rows.iter_mut().flatten().for_each(Vec::clear);
            if running.iter().any(|running| running.started) {
                // In order, the nodes' places lie one after another in memory.
                changed.par_sort_unstable();
                changed.dedup();
                let places = changed.iter().flat_map(|&node| db.positions(node));
                places.for_each(|Position { table, column, row }| rows[table][column].push(row));
            }
            let in_turn = self.log.is_some() || (!fresh && changed.len() < db.thresholds.small_round);
            self.plan(&mut running, &rows, !in_turn)?;
            let fire = |running: &mut Running<'a>| self.fire(running);
            let firings: Result<Vec<_>, Halt> = match in_turn {
                true => running.iter_mut().map(fire).collect(),
                false => running.par_iter_mut().with_max_len(1).map(fire).collect(),
            };
            changed = self.commit(firings?);
        }
    }

    /// Reads and plans a round of some clauses. Similar values that several of them need are listed once.
    fn plan(&self, clauses: &mut [Running<'a>], changed: &[Changed], side_by_side: bool) -> Result<(), Halt> {
        let read = |running: &mut Running<'a>| self.budget.check().map(|()| self.read(running, changed));
        match side_by_side {
            true => clauses.par_iter_mut().with_max_len(1).try_for_each(read)?,
            false => clauses.iter_mut().try_for_each(read)?,
        }
        clauses.iter().try_for_each(|running| running.matcher.list_values(self.budget))
    }

    fn beyond_for(&self, running: &Running) -> Option<Beyond<'a>> {
        let written = &self.db.spec.rules[running.rule];
        let merges_objects =
            matches!(written.clauses[running.clause].head, laceplus_model::Head::Objects(..));
        self.beyond.filter(|_| merges_objects && !written.hard)
    }

    fn read(&self, running: &mut Running<'a>, changed: &[Changed]) {
        let beyond = self.beyond_for(running);
        let Running { rule, matcher, started, .. } = running;
        let within = self.within[usize::from(self.db.spec.rules[*rule].hard)];
        let keep =
            |node| self.keep.is_none_or(|keep| keep(node)) && within.is_none_or(|to| to.size(node) > 1);
        let class = |node| beyond.map_or(node, |beyond| beyond.state.root(node));
        let refinement = Refinement {
            keep_heads: (self.keep.is_some() || within.is_some()).then_some(&keep),
            split_heads: beyond.is_some().then_some(&class),
            ..Refinement::default()
        };
        matcher.read(&self.state, refinement, std::mem::replace(started, true).then_some(changed));
        matcher.plan_round(&self.state);
    }

    fn fire(&self, running: &mut Running<'a>) -> Result<Vec<Merges>, Halt> {
        let beyond = self.beyond_for(running);
        let Running { rule, clause, matcher, .. } = running;
        let Some(heads) = matcher.heads() else { return Ok(Vec::new()) };
        let firing = || Firing {
            closure: self,
            rule: *rule,
            clause: *clause,
            heads,
            beyond,
            merges: Merges::default(),
        };
        if self.log.is_some() {
            let mut firing = firing();
            matcher.visit(&self.state, self.budget, &mut firing)?;
            return Ok(vec![firing.merges]);
        }
        Ok(matcher
            .visit_all(&self.state, self.budget, firing)?
            .into_iter()
            .map(|firing| firing.merges)
            .collect())
    }

    fn commit(&mut self, firings: Vec<Vec<Merges>>) -> Vec<Node> {
        for merges in firings.into_iter().flatten() {
            for (a, b) in merges.pairs {
                self.state.merge(a, b);
            }
            if let Some(log) = &mut self.log {
                log.extend(merges.derivations);
            }
        }
        self.state.rebuild()
    }
}

#[derive(Default)]
struct Merges {
    pairs: Vec<(Node, Node)>,
    derivations: Vec<Derivation>,
}

struct Firing<'c, 'a> {
    closure: &'c Closure<'a>,
    rule: usize,
    clause: usize,
    heads: [Place; 2],
    beyond: Option<Beyond<'a>>,
    merges: Merges,
}

impl Firing<'_, '_> {
    /// Merges a pair, which comes from the hit's first rows but for `swap`, an atom and its row.
    #[inline]
    fn merge(&mut self, hit: &Hit, pair: (Node, Node), swap: Option<(usize, Row)>) {
        let fired = &self.closure.fired[self.rule];
        if pair.0 != pair.1 && !fired.load(Relaxed) {
            fired.store(true, Relaxed);
        }
        if !self.closure.found.union(pair.0, pair.1) {
            return;
        }
        self.merges.pairs.push(pair);
        if self.closure.log.is_some() {
            let mut rows = hit.first_rows().to_vec();
            if let Some((atom, row)) = swap {
                rows[atom] = row;
            }
            self.merges.derivations.push(Derivation { rule: self.rule, clause: self.clause, rows, pair });
        }
    }
}

impl Visitor for Firing<'_, '_> {
    fn wants_self_matches(&self) -> bool {
        false
    }

    fn reads_all_rows(&self) -> bool {
        true
    }

    fn read_ahead(&self, atom: usize, rows: &[Row]) {
        let (db, body) = (self.closure.db, &self.closure.db.spec.rules[self.rule].clauses[self.clause].body);
        for column in self.heads.iter().filter(|head| head.atom == atom).map(|&head| db.column(body, head)) {
            self.closure.found.fetch(&Vec::from_iter(rows.iter().filter_map(|&row| column.node(row).some())));
        }
    }

    fn skips(&mut self, hit: &Hit) -> bool {
        let [a, b] = self.heads.map(|head| hit.node(head));
        let united = |head: &Place| hit.rows(head.atom).len() == 1 || hit.united(head.atom).load(Relaxed);
        self.closure.fired(self.rule) && self.closure.found.same(a, b) && self.heads.iter().all(united)
    }

    /// Every pair across the two groups is an answer, so a star of merges gives the same classes.
    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt> {
        let [a, b] = self.heads.map(|head| hit.node(head));
        if self.beyond.is_some_and(|beyond| !self.closure.found.same(a, b) && !(beyond.admits)(a, b)) {
            return Ok(ControlFlow::Continue(()));
        }
        self.merge(hit, (a, b), None);
        let (db, body) = (self.closure.db, &self.closure.db.spec.rules[self.rule].clauses[self.clause].body);
        for (side, head) in self.heads.into_iter().enumerate() {
            let (rows, united) = (hit.rows(head.atom), hit.united(head.atom));
            if rows.len() > 1 && !united.load(Relaxed) && !united.swap(true, Relaxed) {
                for &row in &rows[1..] {
                    let node = db.column(body, head).node(row);
                    self.merge(hit, if side == 0 { (node, b) } else { (a, node) }, Some((head.atom, row)));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}
