//! Scores for data that nothing can be learned from.

use super::weights::{Feature, Term};
use super::{Basis, Model, Weights};
use crate::evidence::{Field, Likeness, Role, Shape, Sides, Test};

/// Other columns that tell fewer bits than this, together, cannot check what one column says.
const FEW_BITS: f64 = 3.0;
/// The score of one column runs from 0 to this.
const SCALE: f64 = 10.0;
/// The cosine from which long texts, such as addresses, usually name one thing.
const LONG_TEXTS: f64 = 0.4;
/// The same for shorter texts, such as the names of firms.
const SHORT_TEXTS: f64 = 0.6;
/// The same for the names of people, in which one word makes the difference.
const NAMES: f64 = 0.8;
/// A long text has this many words, on average.
const MANY_WORDS: usize = 4;
/// A strict score asks for this part of full agreement.
const NEARLY_ALL: f64 = 0.9;

/// The score of rows that are little more than one text or code.
pub fn for_one_column(fields: &[Field]) -> Option<Model> {
    let bits = |field: &Field| field.cells.entropy() * field.cells.fill();
    let spelt = fields.iter().enumerate().filter(|(_, field)| {
        field.role == Role::Attribute && field.novelty > 0.0 && field.shape == Shape::Spelling
    });
    let (_, best) = spelt.clone().max_by(|a, b| bits(a.1).total_cmp(&bits(b.1)))?;
    // A name comes before its parts, which among a few rows may tell as much.
    let (index, main) = { spelt }.find(|(_, field)| field.operands[0].sources == best.operands[0].sources)?;
    let others = fields.iter().filter(|field| {
        field.is_primary()
            && (field.novelty > 0.0 || field.role == Role::Related)
            && field.operands[0].sources != main.operands[0].sources
    });
    let other_bits: f64 = others.map(bits).sum();
    if other_bits > 0.0 && other_bits >= FEW_BITS.min(bits(main)) {
        return None;
    }
    let words: usize = main.cells.values.iter().map(|text| text.split_whitespace().count()).sum();
    let least = match words >= MANY_WORDS * main.cells.values.len() {
        true => LONG_TEXTS,
        false if main.graded && !main.tests.contains(&Test::Like(Likeness::SameName)) => SHORT_TEXTS,
        false => NAMES,
    };
    let reaches = |level: usize| Feature::Reaches(level as u8);
    let feature = match main.tests.iter().position(|test| matches!(test, Test::Cosine(_))) {
        Some(_) if main.graded => Feature::Cosine,
        Some(level) if least == LONG_TEXTS => reaches(level),
        _ => reaches(main.tests.iter().rposition(|test| test.is_equality()).unwrap_or_default()),
    };
    let weights = Weights(vec![Term { field: index, feature, coefficient: SCALE }]);
    Some(Model { weights, threshold: least * SCALE, basis: Basis::OneColumn })
}

/// A score that asks for nearly full agreement. Nothing if some pairs would reach even that by chance.
pub fn strict(fields: &[Field], sides: Sides) -> Option<Model> {
    let counts = |field: &Field| field.role == Role::Attribute && field.cells.fill() >= 0.5;
    let bits: f64 = fields.iter().filter(|field| counts(field)).map(Field::information).sum();
    let weights = Weights::prior(fields).rounded(fields);
    let full: f64 =
        weights.0.iter().filter(|term| counts(&fields[term.field])).map(|term| term.coefficient).sum();
    (full > 0.0 && bits > sides.pairs().log2()).then_some(Model {
        weights,
        threshold: NEARLY_ALL * full,
        basis: Basis::Strict,
    })
}
