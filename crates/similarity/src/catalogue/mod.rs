//! A similarity between a fixed list of texts and any other text, for many threads at once.
//!
//! A [`Prepared`](crate::Prepared) knows all its texts beforehand. Here only one side does: each test has a *shelf*
//! of the listed texts, cleaned and indexed, and a *probe* is another text in the form that the shelf compares.

mod forms;

use std::sync::Arc;

use laceplus_model::{Definition, Measure, Test};

use self::forms::FormShelf;
use crate::clean::Pipeline;
use crate::comparison::{Reading, SLACK, bound, dedup_from, retain_from, strength};
use crate::geo::{Grid, Points};
use crate::line::{Absolute, LineShelf, Relative, Seconds};
use crate::quantities::{read_day, read_instant, read_number};
use crate::sets::{Corpus, SetShelf};
use crate::spelling::SpellingShelf;
use crate::texts::Texts;

/// One measure over cleaned texts, which are named by their slots.
pub(crate) trait Shelf: Send + Sync {
    /// Takes a cleaned text.
    fn probe(&self, text: &str) -> Box<dyn Probing + '_>;
}

/// One text beside a shelf.
pub(crate) trait Probing {
    /// The score or distance, unless a text is empty or unreadable.
    fn value(&self, slot: u32) -> Option<f64>;

    /// The same, or none if it would not pass the threshold that the shelf was made for.
    fn passing_value(&self, slot: u32) -> Option<f64> {
        self.value(slot)
    }

    /// Appends, once each, slots that include all within a bound. Not called when a score of zero passes.
    fn candidates(&self, bound: f64, out: &mut Vec<u32>);
}

/// Makes the catalogues of one list of texts, which share their shelves.
pub struct Library<'a> {
    texts: Vec<&'a str>,
    leaves: Vec<Leaf>,
}

/// A similarity made ready for a list of texts, each named by its place in the list.
#[derive(Clone)]
pub struct Catalogue(Tree<Leaf>);

/// One text beside a catalogue.
pub struct Probe<'a>(Tree<(&'a Leaf, Box<dyn Probing + 'a>)>);

#[derive(Clone)]
enum Tree<T> {
    Test(T),
    All(Vec<Tree<T>>),
    Any(Vec<Tree<T>>),
}

#[derive(Clone)]
struct Leaf {
    test: Test,
    pipeline: Arc<Pipeline>,
    corpus: Option<Arc<Corpus>>,
    shelf: Arc<dyn Shelf>,
    len: u32,
}

impl<T> Tree<T> {
    fn map<'a, U>(&'a self, change: &impl Fn(&'a T) -> U) -> Tree<U> {
        let each = |parts: &'a [Tree<T>]| parts.iter().map(|part| part.map(change)).collect();
        match self {
            Tree::Test(test) => Tree::Test(change(test)),
            Tree::All(parts) => Tree::All(each(parts)),
            Tree::Any(parts) => Tree::Any(each(parts)),
        }
    }
}

fn zero_passes(test: &Test) -> bool {
    !test.measure.is_distance() && bound(test) <= SLACK
}

/// Whether a measure's shelf serves one threshold only.
fn is_bounded(measure: Measure) -> bool {
    use Measure::{Damerau, DamerauDistance, EditDistance, GeoDistance, Jaro, JaroWinkler, Levenshtein};
    matches!(
        measure,
        Jaro | JaroWinkler | Levenshtein | Damerau | EditDistance | DamerauDistance | GeoDistance
    )
}

fn shelf(test: &Test, texts: &Texts, corpus: Option<Arc<Corpus>>) -> Arc<dyn Shelf> {
    match test.measure {
        Measure::Equal | Measure::SameName => {
            Arc::new(FormShelf::new(texts, test.measure == Measure::SameName))
        }
        Measure::Jaro
        | Measure::JaroWinkler
        | Measure::Levenshtein
        | Measure::Damerau
        | Measure::EditDistance
        | Measure::DamerauDistance => {
            Arc::new(SpellingShelf::new(texts, test.measure, bound(test), !zero_passes(test)))
        }
        Measure::Jaccard
        | Measure::Trigram
        | Measure::TfIdf
        | Measure::TrigramTfIdf
        | Measure::Containment => Arc::new(SetShelf::new(texts, test.measure, corpus)),
        Measure::NumberDistance => Arc::new(LineShelf::<Absolute>::new(texts, read_number)),
        Measure::RelativeDistance => Arc::new(LineShelf::<Relative>::new(texts, read_number)),
        Measure::DateDistance => Arc::new(LineShelf::<Absolute>::new(texts, read_day)),
        Measure::TimeDistance => Arc::new(LineShelf::<Seconds>::new(texts, read_instant)),
        Measure::GeoDistance => {
            Arc::new(Grid::new(Arc::new(Points::new(texts, bound(test))), 0..texts.len() as u32))
        }
    }
}

impl<'a> Library<'a> {
    /// For these texts.
    pub fn new(texts: Vec<&'a str>) -> Library<'a> {
        Library { texts, leaves: Vec::new() }
    }

    /// The catalogue for a definition. TF-IDF counts the distinct texts of `corpus`.
    ///
    /// # Errors
    /// When a cleaner cannot be used.
    pub fn catalogue(&mut self, definition: &Definition, corpus: &[String]) -> Result<Catalogue, String> {
        let mut each = |parts: &[Definition]| {
            parts.iter().map(|part| Ok(self.catalogue(part, corpus)?.0)).collect::<Result<_, String>>()
        };
        Ok(Catalogue(match definition {
            Definition::All(parts) => Tree::All(each(parts)?),
            Definition::Any(parts) => Tree::Any(each(parts)?),
            Definition::Test(test) => Tree::Test(self.leaf(test, corpus)?),
        }))
    }

    fn leaf(&mut self, test: &Test, corpus: &[String]) -> Result<Leaf, String> {
        let corpus = Corpus::of(test.measure, &test.cleaners, Some(corpus))?.map(Arc::new);
        let serves = |known: &&Leaf| {
            (known.test.measure, &known.test.cleaners, &known.corpus)
                == (test.measure, &test.cleaners, &corpus)
                && (!is_bounded(test.measure) || known.test.threshold == test.threshold)
        };
        if let Some(known) = self.leaves.iter().find(serves) {
            return Ok(Leaf { test: test.clone(), ..known.clone() });
        }
        let pipeline = Arc::new(Pipeline::new(&test.cleaners)?);
        let texts = Texts::build(self.texts.len(), |slot, out| {
            out.push_str(&pipeline.apply(self.texts[slot as usize]))
        });
        let shelf = shelf(test, &texts, corpus.clone());
        let leaf = Leaf { test: test.clone(), pipeline, corpus, shelf, len: texts.len() as u32 };
        self.leaves.push(leaf.clone());
        Ok(leaf)
    }
}

impl Catalogue {
    /// Cleans a text, to compare it with the listed ones.
    pub fn probe<'a>(&'a self, text: &str) -> Probe<'a> {
        Probe(self.0.map(&|leaf: &'a Leaf| (leaf, leaf.shelf.probe(&leaf.pipeline.apply(text)))))
    }

    /// The same similarity, with the same corpus, on a list of one other text.
    #[must_use]
    pub fn of_one(&self, text: &str) -> Catalogue {
        Catalogue(self.0.map(&|leaf: &Leaf| {
            let shelf = shelf(&leaf.test, &Texts::lone(&leaf.pipeline.apply(text)), leaf.corpus.clone());
            Leaf { shelf, len: 1, ..leaf.clone() }
        }))
    }
}

impl Tree<(&Leaf, Box<dyn Probing + '_>)> {
    fn holds(&self, slot: u32) -> bool {
        match self {
            Tree::Test((Leaf { test, .. }, probing)) => probing.passing_value(slot).is_some_and(|value| {
                if test.measure.is_distance() { value <= bound(test) } else { value >= bound(test) }
            }),
            Tree::All(parts) => parts.iter().all(|part| part.holds(slot)),
            Tree::Any(parts) => parts.iter().any(|part| part.holds(slot)),
        }
    }

    fn strength(&self, slot: u32) -> f64 {
        let each = |parts: &[Self]| parts.iter().map(|part| part.strength(slot)).collect::<Vec<_>>();
        match self {
            Tree::Test((Leaf { test, .. }, probing)) => {
                strength(test.measure, test.threshold, probing.value(slot))
            }
            Tree::All(parts) => each(parts).iter().sum::<f64>() / parts.len().max(1) as f64,
            Tree::Any(parts) => each(parts).into_iter().fold(0.0, f64::max),
        }
    }

    fn read(&self, slot: u32, out: &mut Vec<Reading>) {
        match self {
            Tree::Test((Leaf { test, .. }, probing)) => out.push(Reading {
                measure: test.measure.name(),
                value: probing.value(slot),
                threshold: test.threshold,
                distance: test.measure.is_distance(),
                passed: self.holds(slot),
            }),
            Tree::All(parts) | Tree::Any(parts) => parts.iter().for_each(|part| part.read(slot, out)),
        }
    }

    fn candidates(&self) -> Vec<u32> {
        /// So few candidates are quicker to test than another part's are to find.
        const FEW: usize = 256;
        let mut found = Vec::new();
        match self {
            Tree::Test((leaf, _)) if zero_passes(&leaf.test) => found.extend(0..leaf.len),
            Tree::Test((leaf, probing)) => probing.candidates(bound(&leaf.test), &mut found),
            Tree::All(parts) => {
                let mut each = parts.iter().map(Self::candidates);
                found = each.next().unwrap_or_default();
                while let Some(other) = (found.len() > FEW).then(|| each.next()).flatten() {
                    found = std::cmp::min_by_key(found, other, Vec::len);
                }
            }
            Tree::Any(parts) => {
                found.extend(parts.iter().flat_map(Self::candidates));
                dedup_from(&mut found, 0);
            }
        }
        found
    }
}

impl Probe<'_> {
    /// Whether it is similar to a listed text.
    #[inline]
    pub fn holds(&self, slot: u32) -> bool {
        self.0.holds(slot)
    }

    /// As [`Prepared::strength`](crate::Prepared::strength). For one test of a score from 0 to 1, it is that score.
    pub fn strength(&self, slot: u32) -> f64 {
        self.0.strength(slot)
    }

    /// What each test says, in the order written.
    pub fn readings(&self, slot: u32) -> Vec<Reading> {
        let mut readings = Vec::new();
        self.0.read(slot, &mut readings);
        readings
    }

    /// Every listed text that it is similar to, in no order, and how many were compared to find them.
    pub fn partners(&self) -> (Vec<u32>, usize) {
        let mut found = self.0.candidates();
        let compared = found.len();
        retain_from(&mut found, 0, |slot| self.holds(slot));
        (found, compared)
    }
}
