//! A candidate that takes one merge at a time, finds only the matches which that merge brings about,
//! and can take it back.
//!
//! Nothing is matched under the upper bound, so a class that the rules could chain to a great size
//! costs no more than the classes that are in fact tried. Three things hold between merges:
//!
//! 1. the state meets the hard rules;
//! 2. each match of a soft rule across two classes held in the base, or was reported as an [`Activation`];
//! 3. each violation is in a list, or is the same to the denial as one that is.
//!
//! A new match has a row whose class or set has just changed, so starting from those rows keeps all three.

mod exclusion;
mod join;
mod summary;
mod watch;

use std::cell::OnceCell;
use std::ops::ControlFlow::{self, Break, Continue};

use laceplus_model::{Body, Budget, Halt, Lists, Node, Operand, Value};
use laceplus_store::{Database, Merge, State};
use rayon::prelude::*;
use smallvec::SmallVec;

pub use exclusion::{DenialPlace, Escape, Exclusion, Profile, Signature};
use join::Join;
use summary::Edit;
use watch::{Statement, Watch};

use crate::{Compared, Match, Requirement, Violation};

/// A group of rows for each atom of a body.
type Groups = SmallVec<[u32; 4]>;

/// A match of a soft rule that a merge brought about.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Activation {
    watch: usize,
    groups: Groups,
}

/// A match of a denial that a merge brought about.
#[derive(Clone)]
pub struct Violated {
    watch: usize,
    groups: Groups,
}

/// Why no solution above a state has a merge.
#[derive(Clone)]
pub enum Refusal {
    /// A denial matches, and still does under the upper bound.
    Violation(Violated),
    /// This one of the database's decisions rejects a pair.
    Rejected(usize),
}

/// A point to come back to.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    trail: usize,
    activations: usize,
    violations: usize,
}

enum Change {
    United(Merge),
    Edited { watch: usize, edit: Edit },
}

/// What stays the same while merges come and go.
#[derive(Clone, Copy)]
struct Setting<'a> {
    db: &'a Database,
    base: &'a State,
    upper: &'a State,
    wanted: &'a (dyn Fn(Node) -> bool + Sync),
    budget: &'a Budget,
}

impl Setting<'_> {
    /// Whether merges can add to a cell's values.
    fn grows(&self, cell: Node) -> bool {
        self.base.cell_values(cell).len() < self.upper.cell_values(cell).len()
    }
}

/// A candidate between a base and an upper bound.
pub struct Incremental<'a> {
    setting: Setting<'a>,
    state: State,
    /// The denials, then the rules that merges can give new matches.
    watches: Vec<Watch<'a>>,
    exempt: Option<State>,
    /// For each class of the base, the decisions that reject a pair with an end in it.
    rejections: Option<Lists<Node, u32>>,
    /// Each value with a class of cells that holds it in the base, and can hand it on.
    holders: OnceCell<Vec<(Value, Node)>>,
    trail: Vec<Change>,
    activations: Vec<Activation>,
    violations: Vec<Violated>,
    looks: std::cell::Cell<u32>,
}

impl<'a> Incremental<'a> {
    /// Starts from a base that meets the hard rules in the wanted classes of the upper bound. Only those
    /// are merged, and whatever their matches depend on must be wanted too, or whole in the base.
    pub fn new(
        db: &'a Database,
        base: &'a State,
        upper: &'a State,
        wanted: &'a (dyn Fn(Node) -> bool + Sync),
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        Self::following(Setting { db, base, upper, wanted, budget }, Statement::all(&db.spec))
    }

    /// The same with no activations, for those who only ask what merges lead to.
    pub fn without_soft_rules(
        db: &'a Database,
        base: &'a State,
        upper: &'a State,
        wanted: &'a (dyn Fn(Node) -> bool + Sync),
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let mut statements = Statement::all(&db.spec);
        statements.retain(|statement| statement.hard || statement.head.is_none());
        Self::following(Setting { db, base, upper, wanted, budget }, statements)
    }

    fn following(setting: Setting<'a>, statements: Vec<Statement<'a>>) -> Result<Self, Halt> {
        let (Setting { db, base, upper, wanted, .. }, exempt) = (setting, setting.db.exempt());
        let watch = |statement| Watch::new(setting, statement, exempt.as_ref()).transpose();
        let watches = statements.into_par_iter().filter_map(watch).collect::<Result<_, _>>()?;
        let rejected: Vec<_> = db.rejected().filter(|&(_, (a, b))| wanted(a) && upper.same(a, b)).collect();
        let ends = rejected.iter().flat_map(|&(at, (a, b))| [a, b].map(|end| (base.root(end), at as u32)));
        Ok(Incremental {
            setting,
            state: base.clone(),
            watches,
            exempt,
            rejections: (!rejected.is_empty()).then(|| Lists::new(db.nodes(), ends)),
            holders: OnceCell::new(),
            trail: Vec::new(),
            activations: Vec::new(),
            violations: Vec::new(),
            looks: 0.into(),
        })
    }

    /// Lists the violations that the base has in the wanted classes, unless one is beyond repair.
    pub fn check_base(&mut self) -> Result<Option<Refusal>, Halt> {
        let mut found = Found::default();
        for (at, watch) in self.watches.iter().enumerate().filter(|(_, watch)| watch.is_denial()) {
            let groups = (0..watch.summary(0).len()).map(|group| (0, group));
            if self.follow(at, groups, Some(self.setting.upper), &mut found)?.is_break() {
                return Ok(found.refusal);
            }
        }
        let is_wanted = |nodes: &SmallVec<_>| nodes.iter().any(|&node| (self.setting.wanted)(node));
        found.violations.retain(|violated| self.compared(violated).iter().any(is_wanted));
        self.violations = found.violations;
        Ok(None)
    }

    /// Whether no merge in the wanted classes gives a rule a new match there.
    pub fn has_no_rules(&self) -> bool {
        self.watches.iter().all(Watch::is_denial)
    }

    /// Whether a decision rejects a pair in those classes.
    pub fn has_rejections(&self) -> bool {
        self.rejections.is_some()
    }

    /// The bodies of denials that merges in those classes can change.
    pub fn denials(&self) -> impl Iterator<Item = &'a Body> + '_ {
        self.watches.iter().filter(|watch| watch.is_denial()).map(|watch| watch.statement.body)
    }

    /// The present state.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The present state, for good.
    pub fn into_state(self) -> State {
        self.state
    }

    /// The present point.
    pub fn mark(&self) -> Mark {
        Mark {
            trail: self.trail.len(),
            activations: self.activations.len(),
            violations: self.violations.len(),
        }
    }

    /// Merges a pair and closes under the hard rules, unless that leads to a violation which no merge
    /// under the upper bound repairs. Then the state is left as it was.
    pub fn try_merge(&mut self, pair: (Node, Node)) -> Result<Option<Refusal>, Halt> {
        self.try_merge_under(pair, self.setting.upper)
    }

    /// The same, but a refusal leaves the state in which it was met. That is only fit to be read, and then undone.
    pub fn merge_until_refused(&mut self, pair: (Node, Node)) -> Result<Option<Refusal>, Halt> {
        self.close(pair, Some(self.setting.upper))
    }

    /// [`Self::try_merge`] under a smaller upper bound.
    pub fn try_merge_under(&mut self, pair: (Node, Node), upper: &State) -> Result<Option<Refusal>, Halt> {
        let mark = self.mark();
        let refusal = self.close(pair, Some(upper))?;
        if refusal.is_some() {
            self.undo(mark);
        }
        Ok(refusal)
    }

    /// Whether no solution between this state and `upper` merges a pair, as [`Self::try_merge`] shows it.
    pub fn refuses(&mut self, pair: (Node, Node), upper: &State) -> Result<bool, Halt> {
        let mark = self.mark();
        let refusal = self.try_merge_under(pair, upper)?;
        self.undo(mark);
        Ok(refusal.is_some())
    }

    /// Goes back to an earlier point.
    pub fn undo(&mut self, mark: Mark) {
        for change in self.trail.drain(mark.trail..).rev() {
            match change {
                Change::United(merge) => self.state.undo(merge),
                Change::Edited { watch, edit } => self.watches[watch].undo(edit),
            }
        }
        self.activations.truncate(mark.activations);
        self.violations.truncate(mark.violations);
    }

    /// Keeps the merges of a state without violations for good, and hands over their activations.
    pub fn commit(&mut self) -> Vec<Activation> {
        for change in self.trail.drain(..) {
            if let Change::Edited { watch, edit } = change {
                self.watches[watch].commit(edit, self.setting.db, &self.state);
            }
        }
        self.violations.clear();
        std::mem::take(&mut self.activations)
    }

    /// The activations since the last commit.
    pub fn activations(&self) -> &[Activation] {
        &self.activations
    }

    /// An activation's rule, and its match in the base.
    pub fn matched<T>(&self, activation: &Activation, read: impl FnOnce(usize, Match) -> T) -> T {
        let (watch, Setting { db, base, .. }) = (&self.watches[activation.watch], self.setting);
        let rows = watch.rows(&activation.groups);
        read(watch.statement.number, Match { db, state: base, body: watch.statement.body, rows: &rows })
    }

    /// The nodes on one side of an activation. It makes every pair across its two sides active.
    pub fn side(&self, activation: &Activation, side: usize) -> impl Iterator<Item = Node> + '_ {
        self.watches[activation.watch].heads(self.setting.db, &activation.groups, side)
    }

    /// The violations that arose after `since`, and are not repaired.
    pub fn violations(&self, since: Mark) -> impl Iterator<Item = &Violated> {
        self.violations[since.violations..].iter().filter(|violated| self.is_violated(violated))
    }

    /// Whether no merge has repaired a violation.
    pub fn is_violated(&self, violated: &Violated) -> bool {
        self.watches[violated.watch].stands(self.setting.db, &violated.groups, &self.state)
    }

    /// A violation's denial and rows.
    pub fn violation(&self, violated: &Violated) -> Violation {
        let watch = &self.watches[violated.watch];
        let Statement { number, alternative, .. } = watch.statement;
        Violation { denial: number, body: alternative, rows: watch.rows(&violated.groups).to_vec() }
    }

    /// For each `!=` and `not` of a violation that merges could end, the nodes that it compares.
    pub fn compared(&self, violated: &Violated) -> SmallVec<[SmallVec<[Node; 2]>; 1]> {
        let (watch, Setting { db, upper, .. }) = (&self.watches[violated.watch], self.setting);
        let (body, rows) = (watch.statement.body, watch.rows(&violated.groups));
        let found = Match { db, state: upper, body, rows: &rows };
        let cells = |operand: &Operand| {
            let places =
                if let Operand::Variable(z) = operand { &body.variables[*z].places[..] } else { &[] };
            places.iter().filter_map(move |&place| found.node(place).some())
        };
        let repairable = found.literals(true).filter(|requirement| !found.meets(requirement));
        let compared = repairable.map(|requirement| match requirement {
            Requirement::Compared(Compared { operands, .. }) => {
                operands.into_iter().flat_map(cells).collect()
            }
            Requirement::Scored { test, .. } => {
                test.places(&db.spec).flatten().filter_map(|place| found.node(place).some()).collect()
            }
            Requirement::Apart { objects, .. } => objects.into(),
            _ => SmallVec::new(),
        });
        compared.collect()
    }

    /// Closes under the hard rules. With an upper bound, it stops at a violation that holds there too.
    fn close(&mut self, pair: (Node, Node), upper: Option<&State>) -> Result<Option<Refusal>, Halt> {
        let (mut found, mut next) = (Found::default(), Some(pair));
        while let Some((a, b)) = next.take().or_else(|| found.forced.pop()) {
            if self.state.same(a, b) {
                continue;
            }
            if let Some(decision) = self.rejection(a, b) {
                return Ok(Some(Refusal::Rejected(decision)));
            }
            let Some(merge) = self.state.unite(a, b) else { continue };
            self.trail.push(Change::United(merge));
            for at in 0..self.watches.len() {
                let trail = &mut self.trail;
                let record = |edit| trail.push(Change::Edited { watch: at, edit });
                let changed = self.watches[at].unite(self.setting, &self.state, merge, record);
                if !changed.is_empty() && self.follow(at, changed, upper, &mut found)?.is_break() {
                    return Ok(found.refusal);
                }
            }
        }
        self.activations.append(&mut found.activations);
        self.violations.append(&mut found.violations);
        Ok(None)
    }

    /// The first decision that rejects a pair across two classes.
    fn rejection(&self, a: Node, b: Node) -> Option<usize> {
        let (rejections, state) = (self.rejections.as_ref()?, &self.state);
        let (small, large) = if state.size(a) <= state.size(b) { (a, b) } else { (b, a) };
        let near = state.members(small).flat_map(|member| rejections.get(member)).map(|&at| at as usize);
        let across = |&at: &usize| {
            let (a, b) = self.setting.db.decisions[at].pair;
            state.same(a, large) || state.same(b, large)
        };
        near.filter(across).min()
    }

    /// Finds the matches of one body that have one of some groups at its atom.
    fn follow(
        &self,
        at: usize,
        groups: impl IntoIterator<Item = (usize, u32)>,
        upper: Option<&State>,
        found: &mut Found,
    ) -> Result<ControlFlow<()>, Halt> {
        let (watch, db) = (&self.watches[at], self.setting.db);
        let mut take = |groups: &[u32]| {
            let groups = Groups::from_slice(groups);
            if !watch.is_denial() {
                let first = |side| watch.heads(db, &groups, side).next();
                match watch.statement.hard {
                    true => found.forced.extend(first(0).zip(first(1))),
                    false => found.activations.push(Activation { watch: at, groups }),
                }
            } else if !self.exempt.as_ref().is_some_and(|state| watch.is_exempt(db, &groups, state)) {
                if upper.is_some_and(|upper| watch.stands(db, &groups, upper)) {
                    found.refusal = Some(Refusal::Violation(Violated { watch: at, groups }));
                    return Break(());
                }
                found.violations.push(Violated { watch: at, groups });
            }
            Continue(())
        };
        let mut join = Join::new(self, watch, &mut take);
        for (atom, group) in groups {
            if join.start(atom, group)?.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }
}

/// What the matches after one merge lead to.
#[derive(Default)]
struct Found {
    forced: Vec<(Node, Node)>,
    activations: Vec<Activation>,
    violations: Vec<Violated>,
    refusal: Option<Refusal>,
}
