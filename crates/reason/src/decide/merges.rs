//! PossMerge and CertMerge, part by part, the small ones first. A part that cannot be finished costs only
//! its own pairs, and those that the default solution or [`Witnesses`] decide are decided all the same.

use std::time::Duration;

use hashbrown::HashSet;
use laceplus_model::{Halt, Lists, MemberId, Node, sets};
use laceplus_presolve::ground::{Only, Scope};
use laceplus_presolve::{Component, Part, Split, Standing};
use laceplus_store::State;
use laceplus_translate::Whole;

use super::goals::Goal;
use super::{Mode, Verdicts, exhaust};
use crate::batch::batches;
use crate::large::{Groups, Witnesses};
use crate::{Effort, Reasoner, plain};

/// What was decided about all pairs, each node standing for its class in the base.
pub struct MergeVerdicts {
    /// Merges that every maximal solution has.
    pub base: State,
    /// The verdicts on single pairs, and the limit if any pair or group is open.
    pub pairs: Verdicts<(Node, Node)>,
    /// Those on whole groups.
    pub groups: Groups,
}

/// With a brief effort, a part with more pairs than the ground limit may have this many matches for each member.
const SPARSE: usize = 8;

/// Twice what grouping, naming and printing a result takes for each node. A time limit leaves room for it.
const NAMING: Duration = Duration::from_micros(3);

/// Parts are ground together while their numbers of pairs have as many digits to this base.
const TIER: u64 = 64;

impl Reasoner<'_> {
    /// Decides every pair. `None` if there is no solution.
    pub fn decide_merges(&self, mode: Mode) -> Result<Option<MergeVerdicts>, Halt> {
        if !self.presolve {
            let space = self.whole(Whole::default())?;
            let (goals, base, groups) = (
                Vec::from_iter(space.pairs.iter().map(|&(pair, literal)| (plain::nodes(pair), literal))),
                State::new(self.db),
                Groups::default(),
            );
            return Ok(exhaust::whole(space, goals, mode)?.map(|pairs| MergeVerdicts {
                base,
                pairs,
                groups,
            }));
        }
        let Some(split) = self.solvable_split()? else { return Ok(None) };
        let thresholds = self.budget.thresholds;
        let is_witnessed =
            |part: usize| split.parts[part].large && split.parts[part].pairs > thresholds.witnessed_pairs;
        let (witnessed, small): (Vec<_>, Vec<_>) =
            (0..split.parts.len()).partition(|&part| is_witnessed(part));
        let solution = if witnessed.is_empty() { None } else { self.default_solution(split)? };

        let mut hurried = self.clone();
        hurried.budget.deadline =
            self.budget.deadline.and_then(|end| end.checked_sub(NAMING * self.db.nodes() as u32));
        hurried.budget.renew();
        let roots = Node::below(self.db.nodes()).filter(|&node| split.base.root(node) == node);
        let nodes =
            Lists::new(split.parts.len(), roots.filter_map(|node| Some((split.part(node)? as u32, node))));
        let mut parts = Parts {
            reasoner: &hurried,
            split,
            upper: self.reachable()?,
            mode,
            solution: solution.as_ref(),
            nodes,
            pairs: Verdicts::default(),
            groups: (0..split.parts.len()).map(|_| Progress::Untouched).collect(),
        };
        parts.ground(small)?;
        let outcome = parts.witness(&witnessed);
        parts.note(outcome)?;
        let is_open = |&part: &usize| !matches!(&parts.groups[part], Progress::Witnessed(groups) if groups.open.is_empty());
        parts.ground(witnessed.into_iter().filter(is_open).collect())?;
        Ok(Some(parts.finish()))
    }

    /// Decides one pair of two nodes. `None` if there is no solution.
    pub fn decide_pair(
        &self,
        mode: Mode,
        (a, b): (Node, Node),
        effort: Effort,
    ) -> Result<Option<bool>, Halt> {
        let holds = |verdicts: Verdicts<_>| verdicts.cut.map_or(Ok(!verdicts.holding.is_empty()), Err);
        if !self.presolve {
            let space = self.whole(Whole::default())?;
            let goal = space
                .literal((MemberId::new(a.min(b).get()), MemberId::new(a.max(b).get())))
                .map(|literal| ((a, b), literal));
            return exhaust::whole(space, goal.into_iter().collect(), mode)?.map(holds).transpose();
        }
        let Some(split) = self.solvable_split()? else { return Ok(None) };
        let (base, upper) = (&split.base, self.reachable()?);
        let Some(part) = split.part(a).filter(|_| upper.same(a, b) && !base.same(a, b)) else {
            return Ok(Some(base.same(a, b)));
        };
        if split.parts[part].large
            && let Some(holds) = self.witness_pair(split, part, mode, (a, b))?
        {
            return Ok(Some(holds));
        }
        let parts: Vec<bool> = (0..split.parts.len()).map(|other| other == part).collect();
        let asked = |node: Node| base.same(a, node) || base.same(b, node);
        let (mut reasoner, Part { pairs, largest, .. }) = (self.clone(), split.parts[part]);
        if effort == Effort::Brief && pairs > self.budget.ground as u64 {
            reasoner.budget.ground = self.budget.ground.min(SPARSE * largest as usize);
        }
        reasoner.ground_pairs(Only { split, parts: &parts }, mode, &asked)?.map(holds).transpose()
    }

    /// The split, if there is a solution.
    fn solvable_split(&self) -> Result<Option<&Split>, Halt> {
        let Some(split) = self.split()? else { return Ok(None) };
        Ok((split.contested == 0 || self.exists()?).then_some(split))
    }

    fn witness_pair(
        &self,
        split: &Split,
        part: usize,
        mode: Mode,
        (a, b): (Node, Node),
    ) -> Result<Option<bool>, Halt> {
        let Some(solution) = self.default_solution(split)? else { return Ok(None) };
        if solution.same(a, b) == (mode == Mode::Possible) {
            return Ok(Some(solution.same(a, b)));
        }
        let wanted =
            |node: Node| split.standing(node) == Standing::Contested && split.part(node) == Some(part);
        let scope = self.scope(&split.base, self.reachable()?, &wanted);
        self.budget.stage("witnesses", || {
            let Some(mut witnesses) = wanted(a).then(|| Witnesses::new(&scope)).transpose()?.flatten() else {
                return Ok(None);
            };
            match mode {
                Mode::Possible => witnesses.is_possible((a, b)),
                Mode::Certain => witnesses.is_certain((a, b), &solution),
            }
        })
    }

    /// Decides the pairs of the `asked` members of some parts, on their components.
    fn ground_pairs(
        &self,
        only: Only,
        mode: Mode,
        asked: &(dyn Fn(Node) -> bool + Sync),
    ) -> Result<Option<Verdicts<(Node, Node)>>, Halt> {
        let mut components = self.ground_parts(only, self.reachable()?, Standing::Downstream, false)?;
        let goals = |component: &Component| -> Vec<Goal> {
            let class = component.classes();
            let is_asked = |member: &MemberId| {
                let member = &component.members[*member];
                member.weight > 0 && asked(member.origin)
            };
            let members = sets::sorted(class.ids().filter(is_asked).map(|m| (class[m], m)));
            let pairs = members.chunk_by(|a, b| a.0 == b.0).flat_map(|all| {
                all.iter().enumerate().flat_map(|(at, a)| all[at + 1..].iter().map(|b| Goal::Pair(a.1, b.1)))
            });
            pairs.collect()
        };
        let nodes = |component: &Component, goal: Goal| match goal {
            Goal::Pair(a, b) => Some((component.members[a].origin, component.members[b].origin)),
            Goal::Answer(_) => None,
        };
        self.decide(&mut components, mode, goals, nodes)
    }
}

/// How far one part is decided.
enum Progress {
    Untouched,
    Witnessed(Groups),
    /// Its verdicts are among the pairs, beside these groups that hold.
    Ground(Vec<Vec<Node>>),
}

struct Parts<'a> {
    reasoner: &'a Reasoner<'a>,
    split: &'a Split,
    upper: &'a State,
    mode: Mode,
    /// The default solution, where a part needs it.
    solution: Option<&'a State>,
    /// A node of each member of each part.
    nodes: Lists<u32, Node>,
    pairs: Verdicts<(Node, Node)>,
    groups: Vec<Progress>,
}

impl Parts<'_> {
    /// Keeps a limit as the cause of what stays open. One on the size is the lesser, as it stops one part alone.
    fn note(&mut self, outcome: Result<(), Halt>) -> Result<(), Halt> {
        match outcome {
            Err(failure @ (Halt::Solver(_) | Halt::Cancelled)) => return Err(failure),
            Err(limit) if self.goes_on() => self.pairs.cut = Some(limit),
            _ => {}
        }
        Ok(())
    }

    fn goes_on(&self) -> bool {
        matches!(self.pairs.cut, None | Some(Halt::Size(_)))
    }

    fn chosen(&self, parts: &[usize]) -> Vec<bool> {
        let mut chosen = vec![false; self.split.parts.len()];
        parts.iter().for_each(|&part| chosen[part] = true);
        chosen
    }

    fn ground(&mut self, mut parts: Vec<usize>) -> Result<(), Halt> {
        let (split, budget) = (self.split, &self.reasoner.budget);
        let pairs = |part: &usize| split.parts[*part].pairs;
        let most = budget.thresholds.ground_pairs.min(budget.ground as u64);
        parts.sort_by_key(pairs);
        for tier in parts.chunk_by(|a, b| pairs(a).max(TIER).ilog(TIER) == pairs(b).max(TIER).ilog(TIER)) {
            for batch in batches(tier.to_vec(), most as usize / 4, |part| pairs(part) as usize) {
                if !self.goes_on() {
                    return Ok(());
                }
                let outcome = match split.parts[batch[0]] {
                    part if part.pairs > most => {
                        Err(budget.too_large(&format!("the pairs of {} contested members", part.largest)))
                    }
                    _ => self.ground_batch(&batch),
                };
                self.note(outcome)?;
            }
        }
        Ok(())
    }

    fn ground_batch(&mut self, batch: &[usize]) -> Result<(), Halt> {
        let only = Only { split: self.split, parts: &self.chosen(batch) };
        let found = self.reasoner.ground_pairs(only, self.mode, &|_| true)?.unwrap_or_default();
        for &part in batch {
            // Witnesses may have shown what a search that was cut short did not reach.
            let shown = match std::mem::replace(&mut self.groups[part], Progress::Untouched) {
                Progress::Witnessed(groups) if found.cut.is_some() => groups.holding,
                _ => Vec::new(),
            };
            self.groups[part] = Progress::Ground(shown);
        }
        self.pairs.holding.extend(found.holding);
        self.pairs.open.extend(found.open);
        found.cut.map_or(Ok(()), Err)
    }

    fn witness(&mut self, parts: &[usize]) -> Result<(), Halt> {
        let (split, budget, chosen) = (self.split, &self.reasoner.budget, self.chosen(parts));
        let Some(solution) = self.solution.filter(|_| self.goes_on()) else { return Ok(()) };
        let only = Only { split, parts: &chosen };
        let wanted = |node: Node| split.standing(node) == Standing::Contested && only.contains(node);
        let scope: Scope = self.reasoner.scope(&split.base, self.upper, &wanted);
        budget.stage("witnesses", || {
            let Some(mut witnesses) = Witnesses::new(&scope)? else { return Ok(()) };
            let mut outcome = Ok(());
            for &part in parts {
                let mut groups = Groups::default();
                for class in self.classes(part) {
                    let mut attempt = || match self.mode {
                        _ if outcome.is_err() || !wanted(class[0]) => Ok(false),
                        Mode::Possible => witnesses.possible(&class, &mut groups),
                        Mode::Certain => witnesses.certain(&class, solution, &mut groups).map(|()| true),
                    };
                    let finished = attempt();
                    if finished != Ok(true) {
                        self.by_solution(class, &mut groups);
                    }
                    outcome = outcome.and(finished.map(drop));
                }
                self.groups[part] = Progress::Witnessed(groups);
            }
            outcome
        })
    }

    /// The classes that the pairs in question lie in: those of the upper bound, or for certainty of a solution.
    fn classes(&self, part: usize) -> Vec<Vec<Node>> {
        let state = self.solution.filter(|_| self.mode == Mode::Certain).unwrap_or(self.upper);
        classes_in(state, self.nodes.get(part as u32))
    }

    /// Says of one of those classes what the default solution alone shows.
    fn by_solution(&self, class: Vec<Node>, groups: &mut Groups) {
        let shown =
            self.solution.filter(|_| self.mode == Mode::Possible).map(|state| classes_in(state, &class));
        let whole =
            shown.as_ref().is_some_and(|shown| shown.first().is_some_and(|first| first.len() == class.len()));
        groups.holding.extend(shown.into_iter().flatten());
        if !whole {
            let inside: HashSet<Node> = class.iter().map(|&node| self.split.base.root(node)).collect();
            groups.open.retain(|group| !inside.contains(&self.split.base.root(group[0])));
            groups.open.push(class);
        }
    }

    fn finish(mut self) -> MergeVerdicts {
        let mut all = Groups::default();
        for (part, progress) in std::mem::take(&mut self.groups).into_iter().enumerate() {
            let mut groups = Groups::default();
            match progress {
                Progress::Untouched => {
                    self.classes(part).into_iter().for_each(|class| self.by_solution(class, &mut groups))
                }
                Progress::Witnessed(witnessed) => groups = witnessed,
                Progress::Ground(holding) => groups.holding = holding,
            }
            all.holding.extend(groups.holding);
            all.open.extend(groups.open);
        }
        MergeVerdicts { base: self.split.base.clone(), pairs: self.pairs, groups: all }
    }
}

/// The groups of two or more of some nodes that a state merges, in an order that its roots do not affect.
fn classes_in(state: &State, nodes: &[Node]) -> Vec<Vec<Node>> {
    let sorted = sets::sorted(nodes.iter().map(|&node| (state.root(node), node)));
    let classes = sorted.chunk_by(|a, b| a.0 == b.0).filter(|class| class.len() > 1);
    let mut classes: Vec<Vec<Node>> =
        classes.map(|class| class.iter().map(|member| member.1).collect()).collect();
    classes.sort_by_cached_key(|class| state.members(class[0]).min());
    classes
}
