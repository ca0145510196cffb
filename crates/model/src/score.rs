//! What a `score` statement says, apart from any data.

use crate::{Cleaner, Definition, FilterSign, Measure, Place, Span, Spec};

/// A weight, a sum of weights or a threshold, in whole thousandths. The checker keeps every sum in range.
pub type Weight = i32;

/// The nearest whole number of thousandths. A half goes up, and so does what is within a millionth of a
/// thousandth of one, so that the order of a sum does not decide.
#[inline]
pub fn thousandths(number: f64) -> Weight {
    (number * 1000.0 + 0.500_001).floor() as Weight
}

/// A named sum of weighted evidence about two rows.
#[derive(Clone, Debug)]
pub struct Score {
    /// Its name.
    pub name: String,
    /// The tables of its first and second row, as indexes into [`Spec::tables`]. If they are
    /// one, it is symmetric.
    pub tables: [usize; 2],
    /// The items on the rows' own columns.
    pub items: Vec<ScoreItem>,
    /// The items on columns of related rows.
    pub related: Vec<RelatedItem>,
    /// The whole statement.
    pub span: Span,
}

/// Compares a column of the first row with a column of the second. Both hold objects, or both values.
#[derive(Clone, Debug)]
pub struct ScoreItem {
    /// The columns of `a` and `b`.
    pub columns: [usize; 2],
    /// The first that holds gives the weight, and with none it is 0. Only the last can lack a condition. On
    /// objects they have no terms, their one test is `a = b`, and that weighs no less than its failure.
    pub cases: Vec<Case>,
    /// Whether it is the item before it the other way round, as `x with y` on one table stands for both.
    pub mirrored: bool,
    /// The item as written.
    pub span: Span,
}

/// A weight, and when it is given.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// The part of the weight that is no term.
    pub constant: f64,
    /// The other parts.
    pub terms: Vec<GradedTerm>,
    /// How `a` must stand to `b`: never `=` or `!=`, and only on two tables.
    pub order: Option<FilterSign>,
    /// How they must agree.
    pub agreement: Option<Agreement>,
}

/// `factor * measure(a, b)`.
#[derive(Clone, Debug, PartialEq)]
pub struct GradedTerm {
    /// Not negative.
    pub factor: f64,
    /// What it multiplies.
    pub grade: Grade,
    /// Applied to both values in this order.
    pub cleaners: Vec<Cleaner>,
}

/// A number for two texts, which is 0 if cleaning leaves either one empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    /// A score from 0 to 1.
    Measure(Measure),
    /// For equal texts log2(rows / rows with that text), and otherwise 0.
    Rarity,
}

/// A symmetric condition on an item's two values.
#[derive(Clone, Debug, PartialEq)]
pub enum Agreement {
    /// Tests, with calls written out. They are the item's own, and so is the corpus of their TF-IDF.
    Computed(Definition),
    /// A listed similarity, as an index into [`Spec::similarities`].
    Listed(usize),
}

/// Compares a column of the rows that are related to the first row with one of those related to the second.
#[derive(Clone, Debug)]
pub struct RelatedItem {
    /// The columns of `a` and `b`. Both hold objects, or both values.
    pub columns: [RelatedColumn; 2],
    /// In falling order of weight. The first that holds for some two related rows gives the weight, or else it is 0.
    pub cases: Vec<RelatedCase>,
    /// Whether it is the related item before it the other way round.
    pub mirrored: bool,
    /// The item as written.
    pub span: Span,
}

/// `table(key: own).column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RelatedColumn {
    /// The related table.
    pub table: usize,
    /// Its column that joins with `own`. Both hold objects, or both values.
    pub key: usize,
    /// A column of the scored row.
    pub own: usize,
    /// The related table's column that is compared.
    pub column: usize,
}

/// A weight of a related item, and when it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RelatedCase {
    /// Positive.
    pub weight: Weight,
    /// An index into [`Spec::similarities`], or none for `a = b`.
    pub similarity: Option<usize>,
}

/// `NAME(s, t) >= threshold` in a body, or its negation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScoreTest {
    /// An index into [`Spec::scores`].
    pub score: usize,
    /// The atoms of its two rows.
    pub atoms: [usize; 2],
    /// As written.
    pub threshold: Weight,
    /// Whether the score must fall short of it.
    pub negated: bool,
    /// After `on average`, an index into [`Spec::averages`].
    pub average: Option<usize>,
    /// The related items that this body has the atoms of. A body as written has none.
    pub related: Vec<RelatedMatch>,
}

/// One case of a related item, as a body asks for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RelatedMatch {
    /// An index into [`Score::related`].
    pub item: usize,
    /// The weight of the case.
    pub weight: Weight,
    /// The places of `a` and `b`.
    pub places: [Place; 2],
}

/// The groups of one `on average`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Average {
    /// An index into [`Spec::scores`].
    pub score: usize,
    /// The least mean.
    pub threshold: Weight,
    /// What a pair counts for at least.
    pub floor: Option<Weight>,
}

impl ScoreTest {
    /// What the related items add in this body.
    pub fn related_weight(&self) -> Weight {
        self.related.iter().map(|related| related.weight).sum()
    }

    /// What the own items must add up to.
    pub fn least(&self) -> Weight {
        self.threshold - self.related_weight()
    }

    /// The places that each own item compares, in so far as merges count: an average reads own cells alone.
    pub fn places<'a>(&self, spec: &'a Spec) -> impl Iterator<Item = [Place; 2]> + Clone + use<'a> {
        let items = if self.average.is_some() { &[][..] } else { &spec.scores[self.score].items };
        let atoms = self.atoms;
        items
            .iter()
            .map(move |item| [0, 1].map(|side| Place { atom: atoms[side], column: item.columns[side] }))
    }
}

/// A weight as a specification writes it.
pub fn written(weight: Weight) -> f64 {
    f64::from(weight) / 1000.0
}

impl Score {
    /// Whether it compares rows of one table.
    pub fn is_symmetric(&self) -> bool {
        self.tables[0] == self.tables[1]
    }

    /// The cleaners of its own items.
    pub fn cleaners(&self) -> Vec<&Cleaner> {
        let mut cleaners = Vec::new();
        for case in self.items.iter().flat_map(|item| &item.cases) {
            cleaners.extend(case.terms.iter().flat_map(|term| &term.cleaners));
            cleaners.extend(case.definition().into_iter().flat_map(Definition::cleaners));
        }
        cleaners
    }

    /// The same, to change.
    pub fn cleaners_mut(&mut self) -> Vec<&mut Cleaner> {
        let mut cleaners = Vec::new();
        for case in self.items.iter_mut().flat_map(|item| &mut item.cases) {
            cleaners.extend(case.terms.iter_mut().flat_map(|term| &mut term.cleaners));
            if let Some(Agreement::Computed(definition)) = &mut case.agreement {
                cleaners.extend(definition.tests_mut().into_iter().flat_map(|test| &mut test.cleaners));
            }
        }
        cleaners
    }
}

impl ScoreItem {
    /// Whether a condition or a term weighs by a corpus.
    pub fn has_tfidf(&self) -> bool {
        let weighs = |term: &GradedTerm| matches!(term.grade, Grade::Measure(measure) if measure.is_tfidf());
        self.cases
            .iter()
            .any(|case| case.terms.iter().any(weighs) || case.definition().is_some_and(Definition::has_tfidf))
    }
}

impl Case {
    /// Whether it has no condition.
    pub fn is_unconditional(&self) -> bool {
        self.order.is_none() && self.agreement.is_none()
    }

    /// The tests of its condition, if it has any.
    pub fn definition(&self) -> Option<&Definition> {
        match &self.agreement {
            Some(Agreement::Computed(definition)) => Some(definition),
            _ => None,
        }
    }
}
