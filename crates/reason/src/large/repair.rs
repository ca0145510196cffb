//! Direct repairs on an incremental candidate: active soft merges of the very classes that a violation compares.

use laceplus_eval::incremental::{Mark, Violated};
use laceplus_model::{Halt, Node, sets};

use super::grow::Greedy;
use super::members::pair;
use laceplus_model::MemberId;
use laceplus_presolve::component::Pair;
use laceplus_presolve::ground::Scope;

/// How many partners of each node each wider search for a repair takes in.
const PARTNERS: [usize; 3] = [0, 4, 8];

impl Greedy<'_> {
    /// Repairs the violations that arose after `since`. On failure the candidate is left part way.
    pub fn repair(&mut self, since: Mark) -> Result<bool, Halt> {
        loop {
            let violations: Vec<Violated> = self.candidate.violations(since).cloned().collect();
            if violations.is_empty() {
                return Ok(true);
            }
            // The order of the members decides, as that of the violations depends on the rows'.
            let repairs = violations.iter().enumerate().filter_map(|(at, v)| Some((self.mending(v)?, at)));
            let mut mended = false;
            for (pair, at) in sets::sorted(repairs) {
                let (a, b) = self.members.nodes(pair);
                if !self.candidate.state().same(a, b) && self.candidate.is_violated(&violations[at]) {
                    mended |= self.candidate.try_merge((a, b))?.is_none();
                }
            }
            if !mended {
                return Ok(false);
            }
            self.scope.budget.check()?;
        }
    }

    /// Ever larger sets of nodes in which to look for longer repairs of the present violations: those in
    /// the same rows as the violations' own, and then also the first few partners of each.
    pub fn around_violations(&self) -> Vec<Vec<Node>> {
        let (Scope { db, wanted, .. }, state) = (*self.scope, self.candidate.state());
        let with_rows = |nodes: Vec<Node>| {
            let whole = sets::sorted(nodes.iter().map(|&node| state.root(node)))
                .into_iter()
                .flat_map(|root| state.members(root));
            let rows = whole.flat_map(|node| db.positions(node));
            let cells = rows.flat_map(|at| {
                db.tables[at.table].columns.iter().filter_map(move |column| column.node(at.row).some())
            });
            sets::sorted(cells.filter(|&node| wanted(node)))
        };
        let violations = self.candidate.violations(Mark::default());
        let mut nodes =
            with_rows(violations.flat_map(|violated| self.candidate.compared(violated)).flatten().collect());
        let widened = PARTNERS.map(|most| {
            let partners = |&node: &Node| {
                sets::sorted(self.active.neighbours(self.members.of(node))).into_iter().take(most)
            };
            let partners =
                nodes.iter().filter(|_| most > 0).flat_map(partners).map(|member| self.members.node(member));
            nodes = with_rows(partners.chain(nodes.iter().copied()).collect());
            nodes.clone()
        });
        widened.into()
    }

    /// The first active pair across two classes that one of a violation's literals compares.
    fn mending(&self, violated: &Violated) -> Option<Pair> {
        let state = self.candidate.state();
        let across = |nodes: &[Node]| {
            let mut classes = sets::sorted(nodes.iter().map(|&node| state.root(node)));
            classes.sort_by_key(|&class| state.size(class));
            let class = |member: MemberId| state.root(self.members.node(member));
            let joins = |a: MemberId, b: MemberId| class(a) != class(b) && classes.contains(&class(b));

            // Each such pair has an end outside the largest class.
            let ends = classes[..classes.len().saturating_sub(1)].iter();
            let ends = ends.flat_map(|&class| self.members.in_class(state, class));
            let kept = ends.flat_map(|a| {
                self.active.neighbours(a).filter(move |&b| joins(a, b)).map(move |b| pair(a, b))
            });
            let pending = self.candidate.activations().iter().filter_map(|activation| {
                let side = |side| {
                    let nodes = self.candidate.side(activation, side);
                    nodes
                        .filter(|&node| classes.contains(&state.root(node)))
                        .map(|node| self.members.of(node))
                };
                side(0).flat_map(|a| side(1).filter(move |&b| joins(a, b)).map(move |b| pair(a, b))).min()
            });
            kept.chain(pending).min()
        };
        self.candidate.compared(violated).iter().filter_map(|nodes| across(nodes)).min()
    }
}
