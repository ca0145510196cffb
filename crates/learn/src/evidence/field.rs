//! What one item of a score compares, and how.

use laceplus_similarity::Prepared;

use super::{Cells, Pair, Shape, Sides, Signal, Test};

/// So many random pairs show how often each test passes by chance.
const RANDOM_PAIRS: usize = 10_000;
/// The texts at a level of overlap pass its limit by about this much.
const ABOVE_LIMIT: f64 = 0.15;

/// A column as an item names it.
#[derive(Clone, PartialEq, Eq)]
pub struct Operand {
    pub name: String,
    /// For a derived column, its declaration.
    pub declaration: Option<String>,
    /// The places of the table's own columns that it is made of.
    pub sources: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Says something about the row, so that a difference counts against a pair.
    Attribute,
    /// The values of related rows. Duplicates need not share any, so they only count for a pair.
    Related,
    /// Another look at what the attributes hold, such as the whole row's text. It only counts for a pair.
    Extra,
    /// An extra that compares two different columns of one table, both ways round.
    Crossed,
}

/// How a pair agrees in one field.
#[derive(Clone, Copy)]
pub struct Agreement {
    /// The first test that passes, or the number of tests if none does. Nothing if a cell is missing.
    pub level: Option<u8>,
    /// The rows that have the rarest value that the cells share, or 0.
    pub sharers: u32,
    pub cosine: f32,
}

pub struct Field {
    pub operands: [Operand; 2],
    pub role: Role,
    pub cells: Cells,
    pub shape: Shape,
    /// Strictest first.
    pub tests: Vec<Test>,
    /// Whether the cosine itself is weighed, in place of the tests on it.
    pub graded: bool,
    /// Whether `rarity` may be weighed.
    pub counted: bool,
    /// The part of what it tells that no other field tells too.
    pub novelty: f64,
    /// How fully it counts beside fields that repeat it, from 0 to 1.
    pub voice: f64,
    /// Whether it could be about the record and not the thing, as a date of entry or a balance is.
    pub incidental: bool,
    /// Whether it is a long text.
    pub is_wordy: bool,
    /// Whether it is a given name, in a table where nothing else could tell twins apart.
    pub is_given_name: bool,
    /// For the first word of a name, the name of the column that has its last word.
    pub last_word: Option<String>,
    /// Whether merges in other tables can change how it agrees.
    pub follows_merges: bool,
    /// For each level, its share of the random pairs that have both cells.
    pub chances: Vec<f64>,
    sampled: f64,
    similarities: Vec<Option<Prepared<u32>>>,
    cosine: Option<Prepared<u32>>,
}

impl Field {
    /// A field that cannot compare rows before it is [prepared](Field::prepare).
    pub fn new(operands: [Operand; 2], role: Role, cells: Cells, shape: Shape, tests: Vec<Test>) -> Field {
        Field {
            operands,
            role,
            cells,
            shape,
            tests,
            graded: false,
            counted: false,
            novelty: 1.0,
            voice: 1.0,
            incidental: false,
            is_wordy: false,
            is_given_name: false,
            last_word: None,
            follows_merges: role == Role::Related,
            chances: Vec::new(),
            sampled: 0.0,
            similarities: Vec::new(),
            cosine: None,
        }
    }

    pub fn prepare(&mut self, sides: Sides) {
        let on_cosine = |test: &Test| matches!(test, Test::Cosine(_));
        let prepared = |test: &Test| if on_cosine(test) { None } else { test.prepare(&self.cells) };
        self.similarities = self.tests.iter().map(prepared).collect();
        if self.graded || self.tests.iter().any(on_cosine) {
            self.cosine = Test::Cosine(1.0).prepare(&self.cells);
        }
        // One pair at each level keeps a chance that the sample missed above zero.
        let mut counts = vec![1.0; self.tests.len() + 1];
        if !self.tests.is_empty() {
            let pairs = sides.random_pairs(RANDOM_PAIRS.min(2 * sides.pairs() as usize));
            let levels = pairs.into_iter().filter_map(|pair| self.compare(pair).level);
            levels.for_each(|level| counts[usize::from(level)] += 1.0);
        }
        self.sampled = counts.iter().sum();
        self.chances = counts.iter().map(|count| count / self.sampled).collect();
    }

    pub fn compare(&self, [a, b]: Pair) -> Agreement {
        let one_way = self.compare_cells(self.cells.get(0, a), self.cells.get(1, b));
        if self.role == Role::Crossed {
            let other_way = self.compare_cells(self.cells.get(0, b), self.cells.get(1, a));
            // Only a full swap is counted, though the language gives half of its weight for each way round.
            return Agreement { level: one_way.level.zip(other_way.level).map(|(x, y)| x.max(y)), ..one_way };
        }
        one_way
    }

    /// How two rows of one of two tables agree.
    pub fn compare_within(&self, side: usize, [a, b]: Pair) -> Agreement {
        self.compare_cells(self.cells.get(side, a), self.cells.get(side, b))
    }

    fn compare_cells(&self, left: &[u32], right: &[u32]) -> Agreement {
        let (Some(&a), Some(&b)) = (left.first(), right.first()) else {
            return Agreement { level: None, sharers: 0, cosine: 0.0 };
        };
        let (few, many) = if left.len() <= right.len() { (left, right) } else { (right, left) };
        let shared = few.iter().filter(|value| many.binary_search(value).is_ok());
        let sharers = shared.map(|&value| self.cells.count(value)).min().unwrap_or(0);
        let any = |holds: &dyn Fn(u32, u32) -> bool| left.iter().any(|&a| right.iter().any(|&b| holds(a, b)));
        let cosine = self.cosine.as_ref().map_or(0.0, |cosine| cosine.strength(a, b));
        let text = |value| self.cells.values.get(value);
        let passes = |(test, similarity): (&Test, &Option<Prepared<u32>>)| match *test {
            Test::Equal => sharers > 0,
            Test::Cosine(least) => cosine >= least,
            Test::Before => text(a) <= text(b),
            Test::After => text(a) >= text(b),
            Test::Like(_) | Test::Overlap(_) | Test::Start(_) | Test::Within(..) => {
                similarity.as_ref().is_some_and(|s| any(&|a, b| s.holds(a, b)))
            }
        };
        let level = self.tests.iter().zip(&self.similarities).position(passes).unwrap_or(self.tests.len());
        Agreement { level: Some(level as u8), sharers, cosine: cosine as f32 }
    }

    /// Whether it describes the row, and is not a second look at what other fields hold.
    pub fn is_primary(&self) -> bool {
        matches!(self.role, Role::Attribute | Role::Related)
    }

    /// Whether it is a text of several words.
    pub fn has_spellings(&self) -> bool {
        self.tests.iter().any(|test| matches!(test, Test::Cosine(_) | Test::Overlap(_)))
    }

    /// How surprising it is, in nats, that a pair reaches this level or a stricter one.
    pub fn surprise(&self, level: usize) -> f64 {
        -self.chances[..=level].iter().sum::<f64>().min(1.0).ln()
    }

    /// How much of an agreement a level is, from 0 to 1. One that singles out a row is as good as equality, but
    /// texts that only partly overlap only partly agree.
    pub fn worth(&self, level: usize) -> f64 {
        let full = self.surprise(0).min(self.cells.greatest_entropy() * std::f64::consts::LN_2);
        let most = match self.tests.get(level) {
            Some(Test::Cosine(least) | Test::Overlap(least)) => least + ABOVE_LIMIT,
            _ => 1.0,
        };
        (self.surprise(level) / full.max(f64::MIN_POSITIVE)).clamp(0.0, most.min(1.0))
    }

    /// Whether so few random pairs came out at a level that its chance is only a ceiling.
    pub fn is_rare(&self, level: usize) -> bool {
        self.chances[level] * self.sampled < 4.0
    }

    /// The bits that this field adds to what is known of a row that has it.
    pub fn information(&self) -> f64 {
        // A column that most rows leave empty is not what tells them apart.
        self.cells.entropy() * self.novelty * (2.0 * self.cells.fill()).min(1.0)
    }

    pub fn signal(&self) -> Signal<'_> {
        Signal::new(&self.cells, self.shape, self.novelty)
    }
}
