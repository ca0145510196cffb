//! Sorts the upper bound's classes into settled, downstream and contested ones.
//!
//! A match under the upper bound *depends* on a class when merges within that class, beyond the lower
//! bound, can change whether it holds. The classes are then sorted so that
//!
//! 1. a violation under the upper bound depends on contested classes alone;
//! 2. a rule match that merges in a settled class depends on settled classes alone;
//! 3. a denial match depends on settled classes alone, or on contested ones alone;
//! 4. a match that merges in a contested class depends on no downstream class, and if its rule is
//!    hard, on no settled class.
//!
//! Take any solution, merge each settled class whole, and close the downstream classes under all
//! rules. By 2 that is a candidate, by 4 it meets the hard rules, and by 1 and 3 it violates nothing.
//! So every maximal solution holds the settled classes, and is fixed by its contested part.

mod large;
mod parts;
mod trace;

use fixedbitset::FixedBitSet;
use laceplus_eval::violations;
use laceplus_model::{Budget, Halt, IdVec, Lists, Node};
use laceplus_store::{Database, State};
use smallvec::SmallVec;

use large::LargeClasses;
pub use parts::Part;
use trace::Tracer;

/// What the maximal solutions make of a class of the upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// All of them merge it whole.
    Settled,
    /// They merge what the rules derive from the contested part.
    Downstream,
    /// It takes a search.
    Contested,
}

/// The active pairs that a preference counts, of which a split keeps the preferred solutions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    /// None.
    Nothing,
    /// The merged ones. More merges give more of them, so a preferred solution is maximal. Condition 2 then takes
    /// in the matches that merge nothing new, and a settled class has the same active pairs in each.
    Merged,
    /// The unmerged ones. Condition 4 then treats every rule as hard. Merging the settled classes and closing the
    /// downstream ones ends all such pairs there, and changes none in a contested class.
    Unmerged,
}

/// The standing of each class, and the state that the search starts from.
pub struct Split {
    /// The lower bound with the settled classes merged.
    pub base: State,
    standing: IdVec<Node, Standing>,
    /// The number of downstream classes.
    pub downstream: usize,
    /// The number of contested classes.
    pub contested: usize,
    /// The independent sets of classes that are not settled.
    pub parts: Vec<Part>,
    /// Each node's place among those, unless it is settled.
    part: IdVec<Node, u32>,
    /// The nodes whose rows' matches of denials are too many to go through.
    unlisted: FixedBitSet,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Hard(Node),
    Soft(Node),
    Potential,
    Violated,
}

/// Some matches, with the roots of the classes that they depend on.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Dependence {
    kind: Kind,
    classes: SmallVec<[Node; 3]>,
}

impl Dependence {
    /// The class that a rule's matches merge in.
    fn head(&self) -> Option<Node> {
        if let Kind::Hard(head) | Kind::Soft(head) = self.kind { Some(head) } else { None }
    }
}

impl Split {
    /// Splits the solutions between `lower` and `upper`, two candidates that meet the hard rules.
    /// `None` if a violation holds in all of them.
    pub fn new(db: &Database, lower: &State, upper: &State, budget: &Budget) -> Result<Option<Split>, Halt> {
        Split::counting(Counted::Nothing, db, lower, upper, budget)
    }

    /// The same for a preference that counts active pairs.
    pub fn counting(
        counted: Counted,
        db: &Database,
        lower: &State,
        upper: &State,
        budget: &Budget,
    ) -> Result<Option<Split>, Halt> {
        let exempt = db.exempt();
        let mut standing = IdVec::filled(Standing::Settled, db.nodes());
        let rejected = || db.rejected().map(|(_, pair)| pair).filter(|&(a, b)| upper.same(a, b));
        if rejected().next().is_none() && violations(db, upper, exempt.as_ref(), 1, budget)?.is_empty() {
            let (parts, part, unlisted) = Default::default();
            return Ok(Some(Split {
                base: upper.clone(),
                standing,
                downstream: 0,
                contested: 0,
                parts,
                part,
                unlisted,
            }));
        }
        let large = LargeClasses::new(db, lower, upper, budget);
        let tracer = Tracer::new(db, [lower, upper], exempt.as_ref(), &large, counted, budget);
        let mut dependences = tracer.all()?;
        dependences.extend(rejected().map(|(a, b)| Dependence {
            kind: Kind::Violated,
            classes: (!lower.same(a, b)).then(|| upper.root(a)).into_iter().collect(),
        }));
        if dependences.iter().any(|d| d.kind == Kind::Violated && d.classes.is_empty()) {
            return Ok(None);
        }
        spread(&dependences, &mut standing);
        let count = |wanted| standing.iter().filter(|&&standing| standing == wanted).count();
        let (downstream, contested) = (count(Standing::Downstream), count(Standing::Contested));
        let (parts, part) = parts::of(&dependences, &standing, &large, upper);
        let is_unlisted = |&node: &Node| large.is_violated(tracer.changing(node));
        let unlisted = Node::below(db.nodes()).filter(is_unlisted).map(Node::index).collect();
        let standing: IdVec<Node, _> =
            Node::below(db.nodes()).map(|node| standing[upper.root(node)]).collect();
        let base = lower.with(upper.links().filter(|link| standing[link.0] == Standing::Settled));
        Ok(Some(Split { base, standing, downstream, contested, parts, part, unlisted }))
    }

    /// The standing of a node's class.
    #[inline]
    pub fn standing(&self, node: Node) -> Standing {
        self.standing[node]
    }

    /// The place of a node's part, unless it is settled.
    #[inline]
    pub fn part(&self, node: Node) -> Option<usize> {
        (self.standing(node) != Standing::Settled).then(|| self.part[node] as usize)
    }

    /// Whether a node's part has a large contested class.
    #[inline]
    pub fn is_large(&self, node: Node) -> bool {
        self.part(node).is_some_and(|part| self.parts[part].large)
    }

    /// Whether a denial's matches with a row that has this node are too many to go through. They all
    /// belong to the node's part.
    #[inline]
    pub fn is_unlisted(&self, node: Node) -> bool {
        self.unlisted.contains(node.index())
    }
}

/// Raises standings, indexed by root, until the four conditions hold.
fn spread(dependences: &[Dependence], standing: &mut IdVec<Node, Standing>) {
    let numbered = || dependences.iter().zip(0u32..);
    let uses = Lists::new(
        standing.len(),
        numbered().flat_map(|(d, at)| d.classes.iter().map(move |&class| (class, at))),
    );

    let merges = Lists::new(standing.len(), numbered().filter_map(|(d, at)| Some((d.head()?, at))));

    let mut pending: Vec<u32> =
        numbered().filter(|(d, _)| d.kind == Kind::Violated).map(|(_, at)| at).collect();
    while let Some(at) = pending.pop() {
        let Dependence { kind, classes } = &dependences[at as usize];
        let of = |class: &Node| standing[*class];
        let unsettled = classes.iter().any(|class| of(class) != Standing::Settled);
        let contest = |class: &Node| (*class, Standing::Contested);
        let raises: SmallVec<[_; 4]> = match kind {
            Kind::Hard(head) if of(head) == Standing::Contested => classes.iter().map(contest).collect(),
            Kind::Soft(head) if of(head) == Standing::Contested => {
                classes.iter().filter(|class| of(class) != Standing::Settled).map(contest).collect()
            }
            Kind::Hard(head) | Kind::Soft(head) => {
                unsettled.then_some((*head, Standing::Downstream)).into_iter().collect()
            }
            Kind::Potential | Kind::Violated => classes.iter().map(contest).collect(),
        };
        for (class, to) in raises {
            if standing[class] < to {
                standing[class] = to;
                pending.extend(uses.get(class).iter().chain(merges.get(class)));
            }
        }
    }
}
