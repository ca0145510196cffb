//! The place of each value in the orders that a specification asks about.

use laceplus_data::{is_on, order_on};
use laceplus_model::{Comparison, Diagnostic, IdVec, Operand, Scale, Value, sets};
use rayon::prelude::*;

use crate::{Database, Domain};

/// For each scale, the rank of each value that `<` can meet. Equal values have one rank.
#[derive(Default)]
pub(crate) struct Ranks([IdVec<Value, Option<u32>>; Scale::ALL.len()]);

impl Database {
    /// A value's place on a scale, if it is on it and some literal orders it.
    #[inline]
    pub fn rank(&self, scale: Scale, value: Value) -> Option<u32> {
        let ranks = &self.ranks.0[scale as usize];
        if value.index() < ranks.len() { ranks[value] } else { None }
    }

    /// The values that have a rank on a scale, each with it.
    pub fn ranked(&self, scale: Scale) -> impl Iterator<Item = (Value, u32)> + '_ {
        self.ranks.0[scale as usize].numbered().filter_map(|(rank, value)| Some((value, (*rank)?)))
    }
}

/// Ranks the values, with an error for each constant that has no place among them.
pub(crate) fn prepare(db: &Database, diagnostics: &mut Vec<Diagnostic>) -> Ranks {
    let mut domains: [Vec<Domain>; Scale::ALL.len()] = Default::default();
    let mut faults = Vec::new();
    for (body, literal) in db.spec.bodies().flat_map(|body| body.literals.iter().map(move |it| (body, it))) {
        let Comparison::Ordered { order, operands: operands @ [u, v], .. } = &literal.comparison else {
            continue;
        };
        for (operand, domain) in operands.iter().zip(db.domains(body, u, v)) {
            domains[order.scale as usize].push(domain);
            if let (Operand::Constant(text), Domain::Constant(value)) = (operand, domain)
                && !is_on(order.scale, db.values.get(value))
            {
                faults.push((literal.span.start, literal.span.end, text, order.scale));
            }
        }
    }
    diagnostics.extend(sets::sorted(faults).into_iter().map(|(start, end, text, scale)| {
        let (noun, example) = match scale {
            Scale::Number => ("a number", "-1234.5"),
            Scale::Time => ("a date or time with one reading", "\"2024-03-01\" or \"2024-03-01T09:30:00Z\""),
        };
        Diagnostic::error("order", format!("{} is not {noun}", laceplus_model::quote_text(text)))
            .at(start..end, "")
            .help(format!("write it like {example}"))
    }));
    Ranks(Scale::ALL.map(|scale| rank(db, scale, &sets::sorted(domains[scale as usize].iter().copied()))))
}

fn rank(db: &Database, scale: Scale, domains: &[Domain]) -> IdVec<Value, Option<u32>> {
    if domains.is_empty() {
        return IdVec::default();
    }
    let (values, mut ranks) = (db.domain_values(domains), IdVec::filled(None, db.values.len()));
    values.iter().zip(of(db, scale, &values)).for_each(|(&value, rank)| ranks[value] = rank);
    ranks
}

/// The rank of each of these values among them, if it is on the scale.
pub(crate) fn of(db: &Database, scale: Scale, values: &[Value]) -> Vec<Option<u32>> {
    let text = |at: usize| db.values.get(values[at]);
    let order = |a: &usize, b: &usize| order_on(scale, text(*a), text(*b));
    let mut places: Vec<usize> =
        (0..values.len()).into_par_iter().filter(|&at| is_on(scale, text(at))).collect();
    places.par_sort_unstable_by(order);
    let mut ranks = vec![None; values.len()];
    for (equal, rank) in places.chunk_by(|a, b| order(a, b).is_eq()).zip(1..) {
        equal.iter().for_each(|&at| ranks[at] = Some(rank));
    }
    ranks
}
