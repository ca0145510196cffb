//! One measure with no threshold.

use laceplus_model::{Cleaner, Measure};

use crate::comparison::{Scorer, Wrapper};
use crate::keys::Spans;
use crate::prepared::scorer;
use crate::sets::Corpus;
use crate::texts::Texts;

/// A measure made ready for a list of texts, each named by its place in the list.
pub struct Gauge(pub(crate) Box<dyn Scorer>);

struct Boxing;

impl Wrapper for Boxing {
    type Output = Box<dyn Scorer>;

    fn wrap(self, scorer: impl Scorer) -> Box<dyn Scorer> {
        Box::new(scorer)
    }
}

impl Gauge {
    /// Cleans each text once. The texts are also TF-IDF's corpus.
    ///
    /// # Errors
    /// When a cleaner cannot be used.
    pub fn new(measure: Measure, cleaners: &[Cleaner], texts: &[(u32, &str)]) -> Result<Gauge, String> {
        Gauge::with_corpus(measure, cleaners, texts, None)
    }

    /// The same, with the distinct texts that TF-IDF counts instead, if those are frozen.
    ///
    /// # Errors
    /// As [`Gauge::new`].
    pub fn with_corpus(
        measure: Measure,
        cleaners: &[Cleaner],
        texts: &[(u32, &str)],
        corpus: Option<&[String]>,
    ) -> Result<Gauge, String> {
        let corpus = Corpus::of(measure, cleaners, corpus)?;
        Ok(Gauge(scorer(measure, &Texts::cleaned(texts, cleaners)?, corpus.as_ref(), 1.0, Boxing)))
    }

    /// The score or distance, unless a text is empty after cleaning, or unreadable.
    #[inline]
    pub fn value(&self, a: u32, b: u32) -> Option<f64> {
        self.0.value(a, b)
    }

    /// A score no lower than [`Gauge::value`], or a distance no higher, if one is quicker to get.
    #[inline]
    pub fn best(&self, a: u32, b: u32) -> Option<f64> {
        self.0.best(a, b)
    }

    /// For a distance on a line, the texts within `greatest` of each, if they lie side by side.
    pub fn spans(&self, greatest: f64) -> Option<Spans> {
        self.0.spans(greatest)
    }

    /// Brings these texts into the cache, which is quicker for many at once.
    pub fn fetch(&self, texts: &[u32]) {
        self.0.fetch(texts);
    }

    /// For a cosine, a text's members as rising numbers, which put rare ones first, and their weights in its unit
    /// vector.
    #[inline]
    pub fn vector(&self, text: u32) -> Option<(&[u32], &[f64])> {
        self.0.vector(text)
    }
}
