//! The similarities that a look-up needs, each made ready for the values of one family.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use laceplus_model::{Agreement, Budget, Diagnostic, Failure, sets};
use laceplus_similarity::{Catalogue, Library};
use laceplus_store::{Database, Domain};
use rayon::prelude::*;

use super::Family;

/// The number of a [`Comparer`].
pub(crate) type ComparerId = usize;

/// A similarity between any text and the values of a family. With no family, it only compares two texts.
pub(crate) struct Comparer {
    pub family: Option<usize>,
    pub relation: Relation,
}

pub(crate) enum Relation {
    Computed(Catalogue),
    /// For each text, the others that it is listed with, in order.
    Listed(HashMap<String, Vec<String>>),
}

#[derive(PartialEq)]
struct Order {
    agreement: Agreement,
    family: Option<usize>,
    /// The domains whose texts TF-IDF counts.
    corpus: Vec<Domain>,
}

/// The comparers to be made, each once.
#[derive(Default)]
pub(crate) struct Orders(Vec<Order>);

impl Orders {
    pub fn add(&mut self, agreement: Agreement, family: Option<usize>, corpus: &[Domain]) -> ComparerId {
        let weighs = matches!(&agreement, Agreement::Computed(definition) if definition.has_tfidf());
        let order =
            Order { agreement, family, corpus: sets::sorted(corpus.iter().copied().filter(|_| weighs)) };
        self.0.iter().position(|known| *known == order).unwrap_or_else(|| {
            self.0.push(order);
            self.0.len() - 1
        })
    }

    pub fn families(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|order| order.family)
    }

    pub fn make(
        &self,
        db: &Database,
        families: &[Option<Family>],
        budget: &Budget,
    ) -> Result<Vec<Comparer>, Failure> {
        let mut of_family = BTreeMap::<_, Vec<_>>::new();
        self.0
            .iter()
            .enumerate()
            .for_each(|(id, order)| of_family.entry(order.family).or_default().push((id, order)));
        let make = |(family, orders): (Option<usize>, Vec<(ComparerId, &Order)>)| {
            let values = family.and_then(|it| families[it].as_ref()).into_iter().flat_map(|it| &it.values);
            let mut library = Library::new(values.map(|&value| db.values.get(value)).collect());
            let one = |(id, order): (ComparerId, &Order)| {
                budget.check()?;
                let relation = match &order.agreement {
                    Agreement::Listed(similarity) => Relation::Listed(listed(db, *similarity)),
                    Agreement::Computed(definition) => {
                        let corpus =
                            if order.corpus.is_empty() { Vec::new() } else { db.corpus(&order.corpus) };
                        let catalogue = library.catalogue(definition, &corpus);
                        Relation::Computed(catalogue.map_err(|cause| Diagnostic::error("similarity", cause))?)
                    }
                };
                Ok((id, Comparer { family, relation }))
            };
            orders.into_iter().map(one).collect::<Result<Vec<_>, Failure>>()
        };
        let made: Vec<_> =
            Vec::from_iter(of_family).into_par_iter().with_max_len(1).map(make).collect::<Result<_, _>>()?;
        Ok(BTreeMap::from_iter(made.into_iter().flatten()).into_values().collect())
    }
}

fn listed(db: &Database, similarity: usize) -> HashMap<String, Vec<String>> {
    let mut partners = HashMap::<String, Vec<String>>::new();
    for [a, b] in db.listed_texts(similarity) {
        partners.entry(a.clone()).or_default().push(b.clone());
        partners.entry(b).or_default().push(a);
    }
    partners.values_mut().for_each(|others| *others = sets::sorted(others.drain(..)));
    partners
}
