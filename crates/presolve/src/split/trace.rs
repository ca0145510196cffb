//! Finds the classes that each match under the upper bound depends on.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use fixedbitset::FixedBitSet;
use laceplus_eval::{Form, Hit, Match, Matcher, Purpose, Refinement, Visitor};
use laceplus_model::{Body, Budget, Halt, Node, Operand, Place, Row, Term, sets};
use laceplus_store::{Content, Database, State};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::large::{LargeClasses, Reach};
use super::{Counted, Dependence, Kind};
use crate::ahead;

/// Collects dependences. It works on groups of rows and errs towards more of them, which keeps the
/// conditions true and a large uncontested class cheap.
pub struct Tracer<'a> {
    db: &'a Database,
    lower: &'a State,
    upper: &'a State,
    exempt: Option<&'a State>,
    budget: &'a Budget,
    large: &'a LargeClasses,
    counted: Counted,
    denial_matches: AtomicUsize,
}

impl<'a> Tracer<'a> {
    pub fn new(
        db: &'a Database,
        [lower, upper]: [&'a State; 2],
        exempt: Option<&'a State>,
        large: &'a LargeClasses,
        counted: Counted,
        budget: &'a Budget,
    ) -> Self {
        Tracer { db, lower, upper, exempt, large, counted, budget, denial_matches: AtomicUsize::new(0) }
    }

    pub fn all(&self) -> Result<Vec<Dependence>, Halt> {
        let spec = &self.db.spec;
        let denials = spec
            .denials
            .iter()
            .flat_map(|d| d.bodies.iter().map(|b| (&d.name, b, Purpose::Potential, false)));
        let rules = spec.rules.iter().flat_map(|rule| {
            rule.clauses.iter().map(|clause| {
                let hard = rule.hard || self.counted == Counted::Unmerged;
                (&rule.name, &clause.body, Purpose::MergeWithin(clause.head, self.upper), hard)
            })
        });
        let recursive = rules.filter(|&(_, body, purpose, _)| Matcher::is_recursive(self.db, body, purpose));
        let bodies: Vec<_> = denials.chain(recursive).collect();
        // Every clause asks this of every row.
        let mut open = FixedBitSet::with_capacity(self.db.nodes());
        let has_rules = bodies.iter().any(|it| !matches!(it.2, Purpose::Potential));
        for node in Node::below(if has_rules { self.db.nodes() } else { 0 }) {
            open.set(
                node.index(),
                self.is_open(node) || self.counted == Counted::Merged && self.upper.size(node) > 1,
            );
        }
        let found = bodies
            .into_par_iter()
            .with_max_len(1)
            .map(|(name, body, purpose, hard)| self.body(name, body, purpose, hard, &open));
        let (found, reaches): (Vec<_>, Vec<_>) = found.collect::<Result<Vec<_>, Halt>>()?.into_iter().unzip();
        let around = self.large.around(&Vec::from_iter(reaches.into_iter().flatten())).into_iter();
        let around =
            around.map(|classes| Dependence { kind: Kind::Violated, classes: classes.into_iter().collect() });
        Ok(found.into_iter().flatten().flatten().chain(around).collect())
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

    /// The root of an object's class, or of a cell's if merges can add to its values.
    pub fn changing(&self, node: Node) -> Node {
        if self.db.is_object(node) { self.upper.root(node) } else { self.growing(node) }
    }

    fn body(
        &self,
        name: &str,
        body: &Body,
        purpose: Purpose,
        hard: bool,
        open: &FixedBitSet,
    ) -> Result<(Vec<Vec<Dependence>>, Option<Reach>), Halt> {
        let db = self.db;
        let open = |node: Node| open.contains(node.index());
        let growing = |node| self.growing(node);
        let refinement =
            Refinement { keep_heads: Some(&open), split_body: Some(&growing), ..Refinement::default() };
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
        for places in body.score_tests().flat_map(|(_, test)| test.places(&db.spec)) {
            match db.column(body, places[0]).holds_objects() {
                true => watched.objects.push((places[0], Some(places[1]))),
                false => watched.cells.extend(places),
            }
        }
        let reach = (watched.heads.is_none() && self.large.any())
            .then(|| Reach::new(body, &matcher, |node| self.changing(node)));
        let collector = || Collector {
            tracer: self,
            name,
            body,
            hard,
            watched: &watched,
            reach: reach.as_ref(),
            found: Vec::new(),
        };
        let collectors = matcher.visit_all(self.upper, self.budget, collector)?;
        Ok((collectors.into_iter().map(|collector| sets::sorted(collector.found)).collect(), reach))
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
    /// Objects compared with a constant, or with the object at another place by `!=` or in a score.
    objects: Vec<(Place, Option<Place>)>,
}

struct Collector<'a> {
    tracer: &'a Tracer<'a>,
    name: &'a str,
    body: &'a Body,
    hard: bool,
    watched: &'a Watched,
    reach: Option<&'a Reach>,
    found: Vec<Dependence>,
}

/// Whether the lower bound already has all the places in one class.
fn already_joined(places: &Joined, hit: &Hit) -> bool {
    let class = |(place, classes): &(Place, Vec<Node>)| classes[hit.group(place.atom) as usize];
    class(&places[0]).is_some() && places[1..].iter().all(|place| class(place) == class(&places[0]))
}

impl Visitor for Collector<'_> {
    fn wants_self_matches(&self) -> bool {
        self.tracer.counted == Counted::Merged
    }

    #[inline]
    fn prunes(&mut self, atom: usize, group: u32) -> bool {
        self.reach
            .is_some_and(|reach| reach.of(atom, group).iter().any(|&c| self.tracer.large.is_violated(c)))
    }

    fn read_ahead(&self, atom: usize, rows: &[Row]) {
        let Tracer { db, lower, upper, .. } = *self.tracer;
        let changing = ahead::asked(db, &self.body.atoms[atom]).filter(|it| it.content != Content::Fixed);
        changing.for_each(|column| ahead::read(column, rows, [lower, upper]));
    }

    fn skips(&mut self, hit: &Hit) -> bool {
        !self.wants_self_matches()
            && self.watched.heads.as_ref().is_some_and(|heads| already_joined(heads, hit))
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
        let may_meet =
            |a: Place, b: Place| hit.node(a).is_some() && hit.node(b).is_some() && class(a) == class(b);
        let compared =
            watched.objects.iter().filter(|(place, other)| other.is_none_or(|other| may_meet(*place, other)));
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
        if kind == Kind::Violated {
            classes.iter().for_each(|&class| _ = tracer.large.violate(class));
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
