//! All that look-ups share.

mod comparers;
mod postings;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hashbrown::HashMap;
use laceplus_eval::{Form, Predicate, Purpose, is_symmetric};
use laceplus_model::{
    Agreement, Body, Budget, Diagnostic, Failure, Node, Operand, Place, Relation as Related, Term, Value,
    sets,
};
use laceplus_score::RowCounts;
use laceplus_store::{Content, Database, State, TableColumn};
use rayon::prelude::*;

pub(crate) use self::comparers::{Comparer, ComparerId, Orders, Relation};
pub(crate) use self::postings::{Family, Postings};
use crate::score::{Groups, ScoreIndex};

/// A solution with indexes of its rows, for every way that a rule or denial can reach them.
pub struct Index<'a> {
    /// The data.
    pub db: &'a Database,
    pub(crate) state: Arc<State>,
    families: Vec<Option<Family>>,
    /// By column, and by whether they have the rows' own values where those differ from the solution's.
    postings: HashMap<(TableColumn, bool), Postings>,
    pub(crate) comparers: Vec<Comparer>,
    /// For each similarity, one comparer for each family that it can lead to, or else one with no family.
    pub(crate) similarities: Vec<Vec<ComparerId>>,
    /// For each score that a rule or denial tests.
    pub(crate) scores: Vec<Option<ScoreIndex>>,
    pub(crate) averages: Vec<Groups>,
    /// The columns that `frequency` reads.
    pub(crate) frequencies: BTreeMap<TableColumn, RowCounts>,
    /// By the root of each class, the decisions that keep one of its members apart from something.
    pub(crate) rejections: HashMap<Node, Vec<usize>>,
    pub(crate) rules: Vec<Indexed<'a>>,
    pub(crate) denials: Vec<Indexed<'a>>,
    /// Whether some atom names an object.
    pub(crate) has_object_constants: bool,
}

/// One body of a rule or denial.
pub(crate) struct Indexed<'a> {
    pub body: &'a Body,
    /// The number of its statement, and its own number there.
    pub statement: usize,
    pub number: usize,
    /// Whether its two atoms can change places, so that searches need start only from the first.
    pub is_symmetric: bool,
    /// The places where a merge can start a match.
    pub watched: Vec<Place>,
}

impl<'a> Indexed<'a> {
    fn new(db: &Database, body: &'a Body, purpose: Purpose, statement: usize, number: usize) -> Indexed<'a> {
        let is_watched = |&Place { atom, column }: &Place| match &body.atoms[atom].terms[column] {
            Term::Any => false,
            Term::Variable(z) => !body.variables[*z].object || body.variables[*z].places.len() > 1,
            Term::Constant(_) => true,
        };
        let scored = body.score_tests().flat_map(|(_, test)| test.places(&db.spec)).flatten();
        let watched = sets::sorted(places(body).filter(is_watched).chain(scored));
        Indexed { body, statement, number, is_symmetric: is_symmetric(db, body, purpose), watched }
    }
}

fn places(body: &Body) -> impl Iterator<Item = Place> + '_ {
    let atoms = body.atoms.iter().enumerate();
    atoms.flat_map(|(atom, written)| (0..written.terms.len()).map(move |column| Place { atom, column }))
}

/// What the bodies need made.
#[derive(Default)]
struct Needs {
    orders: Orders,
    /// The keys of [`Index::postings`].
    postings: BTreeSet<(TableColumn, bool)>,
    /// For each similarity that is asked, the families that it can lead to.
    similarities: BTreeMap<usize, BTreeSet<usize>>,
    scores: BTreeSet<usize>,
}

impl Needs {
    fn of_body(&mut self, db: &Database, body: &Body) {
        let is_joined = |&place: &Place| match &body.atoms[place.atom].terms[place.column] {
            Term::Any => false,
            Term::Variable(z) => body.variables[*z].places.len() > 1,
            Term::Constant(_) => true,
        };
        let mut reached: Vec<Place> = places(body).filter(is_joined).collect();
        for form in Form::all(body) {
            match form {
                Form::Sets { predicate: Predicate::Similar(similarity), negated, operands } => {
                    let families = self.similarities.entry(similarity as usize).or_default();
                    for operand in operands.into_iter().filter(|_| !negated) {
                        let Operand::Variable(z) = operand else { continue };
                        families
                            .extend(body.variables[*z].places.iter().map(|&it| db.column(body, it).family));
                        reached.extend(&body.variables[*z].places);
                    }
                }
                Form::Scored(test) => {
                    self.scores.insert(test.score);
                    let score = &db.spec.scores[test.score];
                    for (item, side) in score.items.iter().flat_map(|item| [(item, 0), (item, 1)]) {
                        let at = TableColumn { table: score.tables[side], column: item.columns[side] };
                        self.post(db, at, test.average.is_some());
                    }
                }
                _ => {}
            }
        }
        reached.into_iter().for_each(|place| self.post(db, TableColumn::of(body, place), false));
    }

    fn post(&mut self, db: &Database, at: TableColumn, own: bool) {
        if !db.tables[at.table].columns[at.column].holds_objects() {
            self.postings.insert(postings_key(db, at, own));
        }
    }

    fn similarity(&mut self, db: &Database, similarity: usize) -> Vec<ComparerId> {
        let Some(families) = self.similarities.get(&similarity) else { return Vec::new() };
        let agreement = match &db.spec.similarities[similarity].relation {
            Related::Computed(definition) => Agreement::Computed(definition.clone()),
            Related::Listed(_) => Agreement::Listed(similarity),
        };
        let corpus = db.compared_domains(similarity);
        let families = families.iter().copied().map(Some).chain(families.is_empty().then_some(None));
        families.map(|family| self.orders.add(agreement.clone(), family, &corpus)).collect()
    }
}

fn postings_key(db: &Database, at: TableColumn, own: bool) -> (TableColumn, bool) {
    (at, own && db.tables[at.table].columns[at.column].content != Content::Fixed)
}

impl<'a> Index<'a> {
    /// Indexes a solution, on all rayon threads.
    pub fn new(db: &'a Database, state: Arc<State>, budget: &Budget) -> Result<Index<'a>, Failure> {
        let (mut rules, mut denials, mut needs) = (Vec::new(), Vec::new(), Needs::default());
        for (at, rule) in db.spec.rules.iter().enumerate() {
            let clauses = rule.clauses.iter().enumerate();
            rules.extend(clauses.map(|(c, it)| Indexed::new(db, &it.body, Purpose::Merge(it.head), at, c)));
        }
        for (at, denial) in db.spec.denials.iter().enumerate() {
            let bodies = denial.bodies.iter().enumerate();
            denials.extend(bodies.map(|(b, body)| Indexed::new(db, body, Purpose::Violation, at, b)));
        }
        let bodies = || rules.iter().chain(&denials).map(|indexed| indexed.body);
        bodies().for_each(|body| needs.of_body(db, body));
        let similarities = (0..db.spec.similarities.len()).map(|it| needs.similarity(db, it)).collect();
        let score =
            |score| needs.scores.contains(&score).then(|| ScoreIndex::new(db, score, &mut needs.orders));
        let scores = (0..db.spec.scores.len()).map(score).map(Option::transpose);
        let scores = scores.collect::<Result<_, _>>().map_err(unusable)?;

        let column = |at: TableColumn| &db.tables[at.table].columns[at.column];
        let used = sets::sorted(
            needs.postings.iter().map(|&(at, _)| column(at).family).chain(needs.orders.families()),
        );
        let family = |family| used.contains(&family).then(|| Family::new(db, family));
        let families: Vec<_> =
            (0..used.last().map_or(0, |last| last + 1)).into_par_iter().map(family).collect();
        let unmerged = needs.postings.iter().any(|&(_, own)| own).then(|| State::new(db));
        let postings = needs.postings.par_iter().filter_map(|&(at, own)| {
            let state = unmerged.as_ref().filter(|_| own).unwrap_or(&state);
            Some(((at, own), Postings::new(column(at), families[column(at).family].as_ref()?, state)))
        });
        let postings = postings.collect::<Vec<_>>().into_iter().collect();

        let mut rejections = HashMap::<Node, Vec<usize>>::new();
        for (decision, (a, b)) in db.rejected() {
            [a, b]
                .into_iter()
                .for_each(|node| rejections.entry(state.root(node)).or_default().push(decision));
        }
        let names_object = |body: &Body| {
            let is_constant =
                |place: &Place| matches!(body.atoms[place.atom].terms[place.column], Term::Constant(_));
            places(body).filter(is_constant).any(|place| db.column(body, place).holds_objects())
        };
        let has_object_constants = bodies().any(names_object);
        let mut index = Index {
            db,
            comparers: needs.orders.make(db, &families, budget)?,
            averages: (0..db.spec.averages.len()).map(|average| Groups::new(db, average)).collect(),
            frequencies: frequencies(db).map_err(unusable)?,
            state,
            families,
            postings,
            similarities,
            scores,
            rejections,
            rules,
            denials,
            has_object_constants,
        };
        crate::score::estimate(&mut index);
        budget.check()?;
        Ok(index)
    }

    /// The values of a family, if any index has them.
    pub(crate) fn family(&self, family: usize) -> Option<&Family> {
        self.families.get(family)?.as_ref()
    }

    /// A value's slot in a comparer's family.
    #[inline]
    pub(crate) fn slot(&self, comparer: ComparerId, value: Value) -> Option<u32> {
        self.family(self.comparers[comparer].family?)?.slot(value)
    }

    /// The rows of a value column by what they hold in the solution, or by their own values.
    pub(crate) fn postings(&self, at: TableColumn, own: bool) -> Option<(&Family, &Postings)> {
        let family = self.family(self.db.tables[at.table].columns[at.column].family)?;
        Some((family, self.postings.get(&postings_key(self.db, at, own))?))
    }
}

fn frequencies(db: &Database) -> Result<BTreeMap<TableColumn, RowCounts>, String> {
    let columns = sets::sorted(db.spec.frequencies.iter().flat_map(|frequency| &frequency.columns));
    let columns = columns.into_iter().map(|&(table, column)| TableColumn { table, column });
    columns.map(|at| Ok((at, RowCounts::new(&[], &[&db.counts(at)])?))).collect()
}

fn unusable(cause: String) -> Failure {
    Diagnostic::error("similarity", cause).into()
}
