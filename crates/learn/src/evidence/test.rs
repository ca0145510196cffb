//! The ways in which two cells can agree.

use laceplus_model::Relation;
use laceplus_similarity::Prepared;

use super::Cells;

/// The condition of one case of a score's item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    Equal,
    Like(Likeness),
    /// [`Test::COSINE`] reaches this.
    Cosine(f64),
    /// The share of trigrams in common reaches this. Among short texts, that is quicker to index than a cosine.
    Overlap(f64),
    /// So many first characters are equal.
    Start(usize),
    /// The distance of this name is at most this.
    Within(&'static str, f64),
    /// The first date or time is not after the second.
    Before,
    After,
}

/// A similarity that the specification declares by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    SameCode,
    SamePhone,
    SameYear,
    Typo,
    Close,
    SameName,
    Alike,
    Faint,
    Initial,
}

impl Likeness {
    pub fn name(self) -> &'static str {
        self.declared().0
    }

    pub fn statement(self) -> String {
        format!("similarity {}(a, b) = {};", self.name(), self.declared().1)
    }

    fn declared(self) -> (&'static str, &'static str) {
        match self {
            Likeness::SameCode => ("same_code", r#"replace(fold(a), " ", "") = replace(fold(b), " ", "")"#),
            // The last nine digits are the same with a country's code and without.
            Likeness::SamePhone => (
                "same_phone",
                r#"replace(digits(a), ".*(.{9})", "$1") = replace(digits(b), ".*(.{9})", "$1")"#,
            ),
            Likeness::SameYear => ("same_year", "prefix(a, 4) = prefix(b, 4)"),
            Likeness::Typo => ("typo", "damerau_distance(a, b) <= 1"),
            Likeness::Close => ("close", "damerau(fold(a), fold(b)) >= 0.75"),
            Likeness::SameName => ("one_name", "damerau(fold(a), fold(b)) >= 0.75 or same_name(a, b)"),
            Likeness::Alike => ("alike", "jaro_winkler(a, b) >= 0.8"),
            Likeness::Initial => ("same_initial", "prefix(a, 1) = prefix(b, 1)"),
            Likeness::Faint => ("faintly_alike", "jaro_winkler(a, b) >= 0.65"),
        }
    }
}

impl Test {
    /// The graded measure of texts of several words.
    pub const COSINE: &str = "trigram_tfidf(fold(a), fold(b))";

    /// As a score's case writes it.
    pub fn condition(self) -> String {
        match self {
            Test::Equal => "a = b".to_owned(),
            Test::Like(likeness) => format!("{}(a, b)", likeness.name()),
            Test::Cosine(least) => format!("{} >= {least}", Test::COSINE),
            Test::Overlap(least) => format!("trigram(fold(a), fold(b)) >= {least}"),
            Test::Start(length) => format!("prefix(a, {length}) = prefix(b, {length})"),
            Test::Within(distance, most) => format!("{distance}(a, b) <= {most}"),
            Test::Before => "a <= b".to_owned(),
            Test::After => "a >= b".to_owned(),
        }
    }

    /// Whether it passes only for two ways to write one value.
    pub fn is_equality(self) -> bool {
        matches!(self, Test::Equal | Test::Like(Likeness::SameCode | Likeness::SamePhone))
    }

    /// Whether a later test of the same field passes, all but always, when this one does.
    pub fn implies(self, later: Test) -> bool {
        match (self, later) {
            (Test::Equal, _) | (Test::Cosine(_), Test::Cosine(_)) | (Test::Within(..), Test::Within(..)) => {
                true
            }
            (Test::Like(Likeness::Typo), Test::Like(Likeness::Close | Likeness::SameName)) => true,
            (Test::Like(Likeness::SameCode), Test::Like(Likeness::Close)) => true,
            (Test::Overlap(_), Test::Overlap(_)) | (Test::Start(_), Test::Start(_)) => true,
            (Test::Like(_), Test::Cosine(least)) => least < 0.5,
            (Test::Like(_), Test::Like(later)) => matches!(later, Likeness::Alike | Likeness::Faint),
            _ => false,
        }
    }

    /// The similarity that decides it. That is read from its text, so that what is measured is what is written.
    pub fn prepare(self, cells: &Cells) -> Option<Prepared<u32>> {
        let statement = match self {
            Test::Equal | Test::Before | Test::After => return None,
            Test::Like(likeness) => likeness.statement(),
            Test::Cosine(_) | Test::Overlap(_) | Test::Start(_) | Test::Within(..) => {
                format!("similarity test(a, b) = {};", self.condition())
            }
        };
        let (spec, _) = laceplus_syntax::parse("", &statement).ok()?;
        let Relation::Computed(definition) = &spec.similarities.first()?.relation else { return None };
        Prepared::new(definition, cells.values.len(), &Vec::from_iter((0..).zip(cells.values.iter()))).ok()
    }
}
