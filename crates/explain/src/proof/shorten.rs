//! Makes a proof small. A forest has one path for each pair, often a long one, so the other matches
//! among the same classes are offered too, and the cheapest route through all of them is taken.
//!
//! The limits here only bound how hard it tries: whatever comes out is a proof.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::ControlFlow::{Break, Continue};

use hashbrown::{HashMap, HashSet};
use laceplus_eval::{Hit, Matcher, Purpose, Refinement};
use laceplus_model::{Halt, Node, sets};
use laceplus_store::State;

use super::{Cause, Forest, Goal, Link};
use crate::Explainer;

/// The most nodes whose matches with each other are offered.
const NODES: usize = 400;
/// The most matches of one clause that are offered.
const MATCHES: usize = 20_000;
/// The most levels of merges resting on merges that the cheapest route may have.
const LEVELS: usize = 24;
/// The longest proof in which every step is tried for removal.
const PRUNED: usize = 200;

type Pair = (Node, Node);
/// The cheapest way to each node that is reached.
type Routes = HashMap<Node, Hop>;

/// A step over an offer, from or to another node.
#[derive(Clone, Copy)]
struct Hop {
    node: Node,
    /// Of the offer, or in [`Routes`] of the whole way.
    cost: u64,
    offer: usize,
}

struct Offer {
    link: Link,
    needs: Vec<Pair>,
    /// Its cost with all that it rests on, and the offers that meet its needs; none until those are met.
    priced: Option<(u64, Vec<usize>)>,
}

/// The priced offers, as a graph.
#[derive(Default)]
struct Network {
    edges: HashMap<Node, Vec<Hop>>,
    routes: HashMap<Node, Routes>,
}

impl Network {
    /// The cheapest offers that merge each of some pairs.
    fn meet(&mut self, needs: &[Pair]) -> Option<(u64, Vec<usize>)> {
        let (mut total, mut used) = (0u64, Vec::new());
        for &(source, mut node) in needs {
            let routes = self.routes.entry(source).or_insert_with(|| {
                let (mut routes, mut queue) = (Routes::new(), BinaryHeap::from([Reverse((0u64, source))]));
                routes.insert(source, Hop { node: source, cost: 0, offer: 0 });
                while let Some(Reverse((cost, at))) = queue.pop() {
                    for &Hop { node: next, cost: price, offer } in self.edges.get(&at).into_iter().flatten() {
                        let cost = cost.saturating_add(price);
                        if routes.get(&next).is_none_or(|known| cost < known.cost) {
                            routes.insert(next, Hop { node: at, cost, offer });
                            queue.push(Reverse((cost, next)));
                        }
                    }
                }
                routes
            });
            total = total.saturating_add(routes.get(&node)?.cost);
            while node != source {
                let &Hop { node: from, offer, .. } = routes.get(&node)?;
                used.push(offer);
                node = from;
            }
        }
        Some((total, used))
    }
}

impl<'a> Explainer<'a> {
    /// A small proof of goals that a forest brings about. It may use any rule match in `state`, whose
    /// merges must be the forest's first ones, and keeps the summed `price` of its links low.
    pub(crate) fn proof(
        &self,
        forest: &Forest<'a>,
        goals: &[Goal],
        state: &State,
        price: impl Fn(&Link) -> u64,
    ) -> Result<Forest<'a>, Halt> {
        let mut proof = forest.part(goals, &self.budget)?;
        let total = |proof: &Forest| proof.links().iter().map(&price).sum::<u64>();
        if proof.links().len() > 1 {
            let needs = forest.needs(goals).unwrap_or_default();
            let offers = self.offers(forest, &proof, &needs, state)?;
            if let Some(mut links) = self.cheapest(offers, &needs, &price)? {
                // The state's merges rest only on each other, so they can stay first.
                links.sort_by_key(|link| !state.same(link.pair.0, link.pair.1));
                let other = Forest::new(self.db, links).part(goals, &self.budget)?;
                proof = if total(&other) < total(&proof) { other } else { proof };
            }
        }
        self.pruned(proof, goals)
    }

    fn offers(
        &self,
        forest: &Forest,
        proof: &Forest,
        needs: &[Pair],
        state: &State,
    ) -> Result<Vec<Offer>, Halt> {
        let ends = sets::sorted(needs.iter().flat_map(|&(a, b)| [a, b]));
        let touched = sets::sorted(proof.links().iter().flat_map(|link| [link.pair.0, link.pair.1]));
        let roots = sets::sorted(touched.iter().map(|&node| state.root(node)));
        let whole: Vec<Node> = roots.iter().flat_map(|&root| state.members(root)).take(NODES + 1).collect();
        // The goals' own nodes go alone first, so that no limit hides a direct match.
        let mut links = self.matches_among(&ends, state)?;
        if let Some(nodes) = [whole, touched].into_iter().find(|nodes| nodes.len() <= NODES) {
            links.extend(self.matches_among(&nodes, state)?);
        }
        let offer = |link: Link, before| {
            let needs = forest.justify_link(&link, before)?.pairs().collect();
            Some(Offer { link, needs, priced: None })
        };
        let mut offers = Vec::new();
        let made = forest.links().partition_point(|link| state.same(link.pair.0, link.pair.1));
        for link in sets::sorted(links) {
            self.budget.check()?;
            offers.extend(offer(link, made));
        }
        let wanted = sets::sorted(offers.iter().flat_map(|offer| &offer.needs).chain(needs).copied());
        let known = forest.trace(wanted, |_| true, &self.budget)?;
        offers.extend(known.into_iter().filter_map(|at| offer(forest.links()[at].clone(), at)));
        Ok(offers)
    }

    /// Rule matches that merge two of some nodes, as the state does.
    fn matches_among(&self, nodes: &[Node], state: &State) -> Result<Vec<Link>, Halt> {
        let (db, nodes) = (self.db, nodes.iter().copied().collect::<HashSet<Node>>());
        let (keep, itself) = (|node| nodes.contains(&node), |node: Node| node);
        let refinement = Refinement {
            keep_heads: Some(&keep),
            split_heads: Some(&itself),
            split_body: Some(&itself),
            keep_rows: None,
        };
        let mut links = Vec::new();
        for (rule, definition) in db.spec.rules.iter().enumerate() {
            for (clause, written) in definition.clauses.iter().enumerate() {
                let mut matcher =
                    Matcher::new(db, &written.body, Purpose::Merge(written.head), state, refinement);
                let (Some([a, b]), mut seen) = (matcher.heads(), 0) else { continue };
                matcher.visit(state, &self.budget, &mut |hit: &Hit| {
                    let pair = (hit.node(a), hit.node(b));
                    if pair.0 != pair.1 && state.same(pair.0, pair.1) {
                        let rows = hit.first_rows().to_vec();
                        links.push(Link { pair, cause: Cause::Rule { rule, clause, rows } });
                    }
                    seen += 1;
                    Ok(if seen < MATCHES { Continue(()) } else { Break(()) })
                })?;
            }
        }
        Ok(links)
    }

    /// Prices offers level by level, each on those of lower levels only, which rules out a circle.
    fn cheapest(
        &self,
        mut offers: Vec<Offer>,
        needs: &[Pair],
        price: impl Fn(&Link) -> u64,
    ) -> Result<Option<Vec<Link>>, Halt> {
        let (mut network, mut order, mut best) = (Network::default(), Vec::new(), None::<(u64, Vec<usize>)>);
        for _ in 0..LEVELS {
            let start = order.len();
            for (at, offer) in offers.iter_mut().enumerate().filter(|(_, offer)| offer.priced.is_none()) {
                self.budget.check()?;
                let met = network.meet(&offer.needs);
                offer.priced = met.map(|(cost, used)| (cost.saturating_add(price(&offer.link)), used));
                order.extend(offer.priced.is_some().then_some(at));
            }
            network.routes.clear();
            let mut least = u64::MAX;
            for &at in &order[start..] {
                let ((a, b), cost) = (offers[at].link.pair, offers[at].priced.as_ref().map_or(0, |s| s.0));
                network.edges.entry(a).or_default().push(Hop { node: b, cost, offer: at });
                network.edges.entry(b).or_default().push(Hop { node: a, cost, offer: at });
                least = least.min(cost);
            }
            best = network.meet(needs);
            // An offer of a higher level costs more than the cheapest of this one.
            if start == order.len() || best.as_ref().is_some_and(|best| best.0 <= least.saturating_add(1)) {
                break;
            }
        }
        let (Some((_, mut pending)), mut used) = (best, BTreeSet::new()) else { return Ok(None) };
        while let Some(at) = pending.pop() {
            if used.insert(at) {
                pending.extend(offers[at].priced.iter().flat_map(|priced| &priced.1));
            }
        }
        let links = order.into_iter().filter(|at| used.contains(at)).map(|at| offers[at].link.clone());
        Ok(Some(links.collect()))
    }

    /// Drops the links that the rest can do without. An object link lies on the one path that some
    /// later link needs, so only a cell link can be spare: when other cells offer a value that also does.
    fn pruned(&self, mut proof: Forest<'a>, goals: &[Goal]) -> Result<Forest<'a>, Halt> {
        loop {
            self.budget.check()?;
            let links = proof.links();
            let cells =
                (0..links.len()).filter(|&at| links.len() <= PRUNED && !self.db.is_object(links[at].pair.0));
            let without =
                |at: usize| Forest::new(self.db, links[..at].iter().chain(&links[at + 1..]).cloned());
            let stands = |rest: &Forest| {
                rest.needs(goals).is_some()
                    && rest.links().iter().enumerate().all(|(at, link)| rest.justify_link(link, at).is_some())
            };
            match cells.rev().map(without).find(stands) {
                Some(rest) => proof = rest.part(goals, &self.budget)?,
                None => return Ok(proof),
            }
        }
    }
}
