//! The values that each similarity compares, and the similar pairs among them.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use laceplus_data::canonical;
use laceplus_model::{
    Agreement, Body, Budget, Diagnostic, Halt, IdVec, Lists, Operand, Place, Relation, Similarity, Value,
    ValueType, sets,
};
use laceplus_similarity::{JoinError, Prepared};
use rayon::prelude::*;

use crate::{Column, Database, TableColumn, scores, unreadable};

/// The values that one side of a comparison can ever hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Domain {
    /// Those of a family of columns.
    Family(usize),
    /// One constant.
    Constant(Value),
}

/// For each value, the values similar to it; `None` where they are too many to keep.
type Neighbours = Option<Arc<Lists<Value, Value>>>;

/// The similarity joins done so far.
#[derive(Default)]
pub(crate) struct Cache(Mutex<BTreeMap<(usize, Domain, Domain), Neighbours>>);

impl Database {
    /// The domain of a place.
    pub fn domain(&self, body: &Body, place: Place) -> Domain {
        self.column(body, place).domain()
    }

    /// The two domains that a similarity literal compares. h(z) lies within the set at z's first place.
    pub fn domains(&self, body: &Body, u: &Operand, v: &Operand) -> [Domain; 2] {
        [(u, v), (v, u)].map(|(operand, other)| match operand {
            Operand::Variable(z) => self.domain(body, body.variables[*z].places[0]),
            Operand::Constant(text) => Domain::Constant(self.constant_beside(body, other, text).value()),
        })
    }

    pub(crate) fn family_columns(&self, family: usize) -> impl Iterator<Item = TableColumn> {
        self.tables.iter().enumerate().flat_map(move |(table, held)| {
            let columns =
                (0..held.columns.len()).filter(move |&column| held.columns[column].family == family);
            columns.map(move |column| TableColumn { table, column })
        })
    }

    pub(crate) fn family(&self, domain: Domain) -> impl Iterator<Item = &Column> {
        let columns = self.tables.iter().flat_map(|table| &table.columns);
        columns.filter(move |column| column.domain() == domain)
    }

    /// The distinct values of some domains, in order.
    pub fn domain_values(&self, domains: &[Domain]) -> Vec<Value> {
        let mut present = IdVec::filled(false, self.values.len());
        for &domain in domains {
            if let Domain::Constant(value) = domain {
                present[value] = true;
            }
            self.family(domain).flat_map(Column::all_own).for_each(|value| present[value] = true);
        }
        present.numbered().filter_map(|(present, value)| present.then_some(value)).collect()
    }

    /// The similar pairs of two domains, each once when the domains are one; `None` past `most`.
    pub fn similar_pairs(
        &self,
        similarity: usize,
        [left, right]: [Domain; 2],
        most: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<(Value, Value)>>, Halt> {
        let others = (left != right).then(|| self.domain_values(&[right]));
        let stop = || budget.check().is_err();
        match self.similarities[similarity].join(&self.domain_values(&[left]), others.as_deref(), most, &stop)
        {
            Ok(pairs) => Ok(Some(pairs)),
            Err(JoinError::TooManyPairs) => Ok(None),
            Err(JoinError::Stopped) => Err(budget.check().err().unwrap_or(Halt::Cancelled)),
        }
    }

    /// The similar pairs of two domains, both ways round. Merges only move values within a domain, so
    /// one join serves every state.
    pub fn neighbours(
        &self,
        similarity: usize,
        [a, b]: [Domain; 2],
        budget: &Budget,
    ) -> Result<Neighbours, Halt> {
        let key = (similarity, a.min(b), a.max(b));
        let cache = || self.neighbours.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(&key) {
            return Ok(known.clone());
        }
        // The lock is not held across the join: a worker that waits for its parts may steal this same job.
        let neighbours = self
            .similar_pairs(similarity, [key.1, key.2], self.thresholds.kept_pairs, budget)?
            .map(|mut pairs| {
                if a != b {
                    pairs = sets::sorted(pairs.into_iter().map(|(v, w)| (v.min(w), v.max(w))));
                }
                let swapped = pairs.iter().filter(|(v, w)| v != w).map(|&(v, w)| (w, v));
                Arc::new(Lists::new(self.values.len(), pairs.iter().copied().chain(swapped)))
            });
        cache().insert(key, neighbours.clone());
        Ok(neighbours)
    }
}

/// For each similarity, the domains of every value that a body or a score can hand it.
pub(crate) fn compared_domains(db: &Database) -> Vec<Vec<Domain>> {
    let mut domains = vec![Vec::new(); db.spec.similarities.len()];
    for body in db.spec.bodies() {
        for literal in &body.literals {
            if let Some((s, [u, v])) = literal.comparison.similarity().zip(literal.comparison.operands()) {
                domains[s].extend(db.domains(body, u, v));
                // The evaluator may read a variable at any of its places.
                for operand in [u, v] {
                    if let Operand::Variable(z) = operand {
                        domains[s]
                            .extend(body.variables[*z].places.iter().map(|&place| db.domain(body, place)));
                    }
                }
            }
        }
    }
    for (agreement, compared, _) in scores::conditions(db) {
        if let Agreement::Listed(similarity) = agreement {
            domains[*similarity].extend(compared);
        }
    }
    domains.into_iter().map(sets::sorted).collect()
}

/// Readies each similarity for those.
pub(crate) fn prepare(db: &Database, diagnostics: &mut Vec<Diagnostic>) -> Vec<Prepared<Value>> {
    let domains = compared_domains(db);
    diagnostics.extend(unreadable::warnings(db, &domains));
    let one = |(at, (similarity, domains)): (usize, (&Similarity, Vec<Domain>))| {
        let mut notes = Vec::new();
        let prepared = match &similarity.relation {
            Relation::Computed(definition) => {
                let values = db.domain_values(&domains);
                let texts: Vec<_> = values.iter().map(|&value| (value, db.values.get(value))).collect();
                let corpus = (db.frozen.is_some() && definition.has_tfidf()).then(|| db.corpus(&domains));
                Prepared::with_corpus(definition, db.values.len(), &texts, corpus.as_deref()).unwrap_or_else(
                    |cause| {
                        notes.push(
                            Diagnostic::error("similarity", cause)
                                .at(similarity.span.clone(), "defined here"),
                        );
                        Prepared::listed(db.values.len(), &[])
                    },
                )
            }
            Relation::Listed(_) => {
                let pairs =
                    db.listed_texts(at).filter_map(|[a, b]| db.values.find(&a).zip(db.values.find(&b)));
                Prepared::listed(db.values.len(), &Vec::from_iter(pairs))
            }
        };
        (prepared, notes)
    };
    let (prepared, notes): (Vec<_>, Vec<_>) =
        (&db.spec.similarities, domains).into_par_iter().enumerate().map(one).unzip();
    diagnostics.extend(notes.into_iter().flatten());
    prepared
}

impl Database {
    /// The domains of every value that a body or a score can hand a similarity.
    pub fn compared_domains(&self, similarity: usize) -> Vec<Domain> {
        compared_domains(self).swap_remove(similarity)
    }

    /// The pairs of a listed similarity, read as each type of column that it compares would read them.
    pub fn listed_texts(&self, similarity: usize) -> impl Iterator<Item = [String; 2]> + '_ {
        let mut kinds = vec![ValueType::Text];
        for column in self.compared_domains(similarity).into_iter().flat_map(|domain| self.family(domain)) {
            if !kinds.contains(&column.kind) {
                kinds.push(column.kind);
            }
        }
        let missing = match &self.spec.similarities[similarity].relation {
            Relation::Listed(source) => &source.options.missing[..],
            Relation::Computed(_) => &[],
        };
        let readings = move |text: &str| {
            let is_missing = missing.iter().any(|marker| marker == text.trim());
            sets::sorted(kinds.iter().filter(|_| !is_missing).map(|&kind| canonical(text, kind)))
        };
        let rows =
            self.listed[similarity].iter().flat_map(|sheet| (0..sheet.rows).map(move |row| (sheet, row)));
        rows.flat_map(move |(sheet, row)| {
            let [left, right] = [0, 1].map(|side| readings(sheet.columns[side].text(row)));
            Vec::from_iter(left.iter().flat_map(|a| right.iter().map(move |b| [a.clone(), b.clone()])))
        })
    }
}
