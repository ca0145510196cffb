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

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use laceplus_eval::{Form, Hit, Match, Matcher, Purpose, Refinement, Visitor, violations};
use laceplus_model::{Body, Budget, Halt, IdVec, Lists, Node, Operand, Place, Row, Term};
use laceplus_store::{Content, Database, State};
use rayon::prelude::*;
use smallvec::SmallVec;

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

/// The standing of each class, and the state that the search starts from.
pub struct Split {
    /// The lower bound with the settled classes merged.
    pub base: State,
    standing: IdVec<Node, Standing>,
    /// The number of downstream classes.
    pub downstream: usize,
    /// The number of contested classes.
    pub contested: usize,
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

impl Split {
    /// Splits the solutions between `lower` and `upper`, two candidates that meet the hard rules.
    /// `None` if a violation holds in all of them.
    pub fn new(db: &Database, lower: &State, upper: &State, budget: &Budget) -> Result<Option<Split>, Halt> {
        let exempt = db.exempt();
        let mut standing = IdVec::filled(Standing::Settled, db.nodes());
        let rejected = || db.rejected().map(|(_, pair)| pair).filter(|&(a, b)| upper.same(a, b));
        if rejected().next().is_none() && violations(db, upper, exempt.as_ref(), 1, budget)?.is_empty() {
            return Ok(Some(Split { base: upper.clone(), standing, downstream: 0, contested: 0 }));
        }
        let tracer =
            Tracer { db, lower, upper, exempt: exempt.as_ref(), budget, denial_matches: AtomicUsize::new(0) };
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
        let standing: IdVec<Node, _> =
            Node::below(db.nodes()).map(|node| standing[upper.root(node)]).collect();
        let base = lower.with(upper.links().filter(|link| standing[link.0] == Standing::Settled));
        Ok(Some(Split { base, standing, downstream, contested }))
    }

    /// The standing of a node's class.
    #[inline]
    pub fn standing(&self, node: Node) -> Standing {
        self.standing[node]
    }
}

/// Raises standings, indexed by root, until the four conditions hold.
fn spread(dependences: &[Dependence], standing: &mut IdVec<Node, Standing>) {
    let numbered = || dependences.iter().zip(0u32..);
    let uses = Lists::new(
        standing.len(),
        numbered().flat_map(|(d, at)| d.classes.iter().map(move |&class| (class, at))),
    );
    let head =
        |d: &Dependence| if let Kind::Hard(head) | Kind::Soft(head) = d.kind { Some(head) } else { None };
    let merges = Lists::new(standing.len(), numbered().filter_map(|(d, at)| Some((head(d)?, at))));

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

/// Collects dependences. It works on groups of rows and errs towards more of them, which keeps the
/// conditions true and a large uncontested class cheap.
struct Tracer<'a> {
    db: &'a Database,
    lower: &'a State,
    upper: &'a State,
    exempt: Option<&'a State>,
    budget: &'a Budget,
    denial_matches: AtomicUsize,
}

impl Tracer<'_> {
    fn all(&self) -> Result<Vec<Dependence>, Halt> {
        let spec = &self.db.spec;
        let denials = spec
            .denials
            .iter()
            .flat_map(|d| d.bodies.iter().map(|b| (&d.name, b, Purpose::Potential, false)));
        let rules = spec.rules.iter().flat_map(|rule| {
            rule.clauses.iter().map(|clause| {
                (&rule.name, &clause.body, Purpose::MergeWithin(clause.head, self.upper), rule.hard)
            })
        });
        let recursive = rules.filter(|&(_, body, purpose, _)| Matcher::is_recursive(self.db, body, purpose));
        let bodies: Vec<_> = denials.chain(recursive).collect();
        let found = bodies
            .into_par_iter()
            .with_max_len(1)
            .map(|(name, body, purpose, hard)| self.body(name, body, purpose, hard));
        Ok(found.collect::<Result<Vec<_>, Halt>>()?.into_iter().flatten().flatten().collect())
    }

    fn is_open(&self, node: Node) -> bool {
        self.lower.size(node) < self.upper.size(node)
    }

    /// The root of a cell's class, if merges can add to the cell's values.
    fn growing(&self, node: Node) -> Node {
        let is_cell = node.is_some() && !self.db.is_object(node);
        let grows = is_cell && self.lower.cell_values(node).len() < self.upper.cell_values(node).len();
        if grows { self.upper.root(node) } else { Node::NONE }
    }

    fn body(
        &self,
        name: &str,
        body: &Body,
        purpose: Purpose,
        hard: bool,
    ) -> Result<Vec<Vec<Dependence>>, Halt> {
        let db = self.db;
        let (open, growing) = (|node| self.is_open(node), |node| self.growing(node));
        let refinement =
            Refinement { keep_heads: Some(&open), split_heads: None, split_body: Some(&growing) };
        let mut matcher = Matcher::new(db, body, purpose, self.upper, refinement);

        // For each group, the one class of the lower bound that it has at a place, or none.
        let lower_classes = |place: Place| -> (Place, Vec<Node>) {
            let root = |row: &Row| self.lower.root(db.column(body, place).node(*row));
            let class = |rows: &[Row]| {
                if rows[1..].iter().all(|row| root(row) == root(&rows[0])) {
                    root(&rows[0])
                } else {
                    Node::NONE
                }
            };
            (place, matcher.groups(place.atom).map(class).collect())
        };
        let joins = body.variables.iter().filter(|variable| variable.object && variable.places.len() > 1);
        let written = body.atoms.iter().enumerate().flat_map(|(atom, written)| {
            written.terms.iter().enumerate().map(move |(column, term)| (Place { atom, column }, term))
        });
        let mut watched = Watched {
            heads: matcher.heads().map(|heads| heads.map(lower_classes).into()),
            joins: joins
                .map(|variable| variable.places.iter().map(|&place| lower_classes(place)).collect())
                .collect(),
            ..Watched::default()
        };
        for (place, term) in written {
            match (db.column(body, place).content, term) {
                (Content::Cells(_), Term::Variable(_) | Term::Constant(_)) => watched.cells.push(place),
                (Content::Objects(_), Term::Constant(_)) => watched.objects.push((place, None)),
                _ => {}
            }
        }
        let object = |operand: &Operand| match operand {
            Operand::Variable(z) if body.variables[*z].object => Some(body.variables[*z].places[0]),
            _ => None,
        };
        for form in Form::all(body) {
            if let Form::Sets { operands: [u, v], .. } = form {
                watched
                    .objects
                    .extend(object(u).or(object(v)).map(|place| (place, object(u).and(object(v)))));
            }
        }
        let collector = || Collector { tracer: self, name, body, hard, watched: &watched, found: Vec::new() };
        let collectors = matcher.visit_all(self.upper, self.budget, collector)?;
        Ok(collectors.into_iter().map(|collector| laceplus_model::sets::sorted(collector.found)).collect())
    }
}

/// Places that must lie in one class, each with its groups' classes in the lower bound.
type Joined = Vec<(Place, Vec<Node>)>;

/// Where a body can depend on a class.
#[derive(Default)]
struct Watched {
    heads: Option<Joined>,
    joins: Vec<Joined>,
    cells: Vec<Place>,
    /// Objects compared with a constant, or by `!=` with the object at another place.
    objects: Vec<(Place, Option<Place>)>,
}

struct Collector<'a> {
    tracer: &'a Tracer<'a>,
    name: &'a str,
    body: &'a Body,
    hard: bool,
    watched: &'a Watched,
    found: Vec<Dependence>,
}

/// Whether the lower bound already has all the places in one class.
fn already_joined(places: &Joined, hit: &Hit) -> bool {
    let class = |(place, classes): &(Place, Vec<Node>)| classes[hit.group(place.atom) as usize];
    class(&places[0]).is_some() && places[1..].iter().all(|place| class(place) == class(&places[0]))
}

impl Visitor for Collector<'_> {
    fn wants_self_matches(&self) -> bool {
        false
    }

    fn skips(&mut self, hit: &Hit) -> bool {
        self.watched.heads.as_ref().is_some_and(|heads| already_joined(heads, hit))
    }

    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt> {
        let (tracer, watched) = (self.tracer, self.watched);
        let class = |place: Place| tracer.upper.root(hit.node(place));
        let exempt = |state| Match { db: tracer.db, state, body: self.body, rows: &hit.first_rows() }.holds();
        let kind = match &watched.heads {
            Some(_) if self.skips(hit) => return Ok(Continue(())),
            Some(heads) if self.hard => Kind::Hard(class(heads[0].0)),
            Some(heads) => Kind::Soft(class(heads[0].0)),
            None if tracer.exempt.is_some_and(exempt) => return Ok(Continue(())),
            None if hit.violates() => Kind::Violated,
            None => Kind::Potential,
        };
        let joins =
            watched.joins.iter().filter(|join| !already_joined(join, hit)).map(|join| class(join[0].0));
        let compared =
            watched.objects.iter().filter(|(place, other)| other.is_none_or(|o| class(o) == class(*place)));
        let objects = compared.map(|(place, _)| class(*place)).filter(|&root| tracer.is_open(root));
        let cells =
            watched.cells.iter().map(|&place| tracer.growing(hit.node(place))).filter(|&root| root.is_some());
        let mut classes: SmallVec<[Node; 3]> = joins.chain(objects).chain(cells).collect();
        if classes.is_empty() && kind != Kind::Violated {
            return Ok(Continue(()));
        }
        if kind == Kind::Violated && tracer.denial_matches.fetch_add(1, Relaxed) >= tracer.budget.ground {
            return Err(tracer.budget.too_large(&format!("the matches of the denial `{}`", self.name)));
        }
        classes.sort_unstable();
        classes.dedup();
        // A violation that depends on nothing leaves no solution, whatever else there is to find.
        let next = if classes.is_empty() { Break(()) } else { Continue(()) };
        let dependence = Dependence { kind, classes };
        if self.found.last() != Some(&dependence) {
            self.found.push(dependence);
        }
        Ok(next)
    }
}
