//! Counts the ways in which a sample of rows agrees with all other rows.

use hashbrown::HashMap;
use laceplus_data::Interner;
use laceplus_similarity::Prepared;
use rayon::prelude::*;

use super::column::{Column, Kind, MISSING, spread};
use super::likeness::Likeness;

/// The rows that are compared with all others.
const SAMPLE: usize = 3000;
/// The pairs that are looked at one by one.
const MOST_PAIRS: f64 = 4e6;
/// With three tests each, these fit in a [`Tests`].
pub const MOST_FIELDS: usize = 12;

/// A set of tests, one bit each.
pub type Tests = u64;

pub fn members(tests: Tests) -> impl Iterator<Item = usize> + Clone {
    let rest = std::iter::successors(Some(tests), |rest| Some(rest & rest.wrapping_sub(1)));
    rest.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// A column on each side. The two are one when a table is compared with itself.
pub type Field<'a> = [&'a Column; 2];

pub struct Test {
    pub field: usize,
    pub kind: Kind,
    pub likeness: Likeness,
    /// The pairs that pass.
    pub passed: f64,
    /// Whether all of those are among the patterns, and the column says enough to start a rule.
    pub leads: bool,
}

/// The pairs that pass the same tests, and have both cells of the same fields.
pub struct Pattern {
    pub passed: Tests,
    pub filled: u16,
    pub pairs: f64,
}

pub fn total<'a>(patterns: impl IntoIterator<Item = &'a Pattern>) -> f64 {
    patterns.into_iter().map(|pattern| pattern.pairs).sum()
}

pub struct Survey {
    pub tests: Vec<Test>,
    /// For each field, the pairs that have both cells.
    pub filled: Vec<f64>,
    /// Of the pairs that pass a leading test.
    pub patterns: Vec<Pattern>,
    /// The sampled rows.
    pub sampled: f64,
    /// The pairs of a sampled row and another row.
    pub pairs: f64,
    /// The rows on each side.
    pub rows: [usize; 2],
}

/// A field, with one numbering of both sides' values.
struct Compared {
    codes: [Vec<u32>; 2],
    /// For each value, its rows on the right.
    rows: Vec<Vec<u32>>,
    /// For each likeness and each sampled row, the values on the right that agree with it.
    partners: Vec<(Likeness, Vec<Vec<u32>>)>,
}

impl Compared {
    fn new(field: Field, sample: &[usize]) -> Compared {
        let mut values = Interner::new();
        let codes = field.map(|column| {
            let shared: Vec<u32> = column.typed.values.iter().map(|text| values.intern(text)).collect();
            Vec::from_iter(
                column.typed.codes.iter().map(|&code| *shared.get(code as usize).unwrap_or(&MISSING)),
            )
        });
        let mut rows = vec![Vec::new(); values.len()];
        for (&code, row) in codes[1].iter().zip(0..).filter(|(code, _)| **code != MISSING) {
            rows[code as usize].push(row);
        }
        let texts: Vec<(u32, &str)> = (0..).zip(values.texts().iter()).collect();
        let right: Vec<u32> = (0..).zip(&rows).filter(|(_, rows)| !rows.is_empty()).map(|v| v.0).collect();
        let partners = Likeness::suited_to(field[0]).into_iter().filter_map(|likeness| {
            let indexed = match likeness.declared() {
                None => None,
                Some(declared) => {
                    let prepared = Prepared::new(&declared.definition()?, texts.len(), &texts).ok()?;
                    Some((prepared.index(&right), prepared))
                }
            };
            let of_row = |&row: &usize| {
                let mut found = Vec::new();
                match (codes[0][row], &indexed) {
                    (MISSING, _) => {}
                    (code, None) => found.push(code),
                    (code, Some((index, prepared))) => prepared.probe(index, code, &mut found),
                }
                found
            };
            Some((likeness, sample.par_iter().map(of_row).collect()))
        });
        Compared { partners: partners.collect(), codes, rows }
    }
}

impl Survey {
    /// `within` says that both sides are one table, where a row is not compared with itself.
    pub fn new(fields: &[Field], rows: [usize; 2], within: bool) -> Survey {
        let sample: Vec<usize> = spread(rows[0], SAMPLE).collect();
        let compared: Vec<Compared> = fields.iter().map(|&field| Compared::new(field, &sample)).collect();
        let (mut tests, mut filled) = (Vec::new(), Vec::new());
        for (field, Compared { codes, rows, partners }) in compared.iter().enumerate() {
            let left = sample.iter().filter(|&&row| codes[0][row] != MISSING).count();
            filled.push(left as f64 * fields[field][1].typed.filled().saturating_sub(within.into()) as f64);
            for (likeness, partners) in partners {
                let others = |values: &Vec<u32>| {
                    let all: usize = values.iter().map(|&value| rows[value as usize].len()).sum();
                    all.saturating_sub(within.into()) as f64
                };
                let passed = partners.iter().map(others).sum();
                tests.push(Test {
                    field,
                    kind: fields[field][0].kind,
                    likeness: *likeness,
                    passed,
                    leads: false,
                });
            }
        }
        let mut rarest: Vec<&mut Test> = tests.iter_mut().collect();
        rarest.retain(|test| test.kind != Kind::Category);
        rarest.sort_by(|a, b| a.passed.total_cmp(&b.passed));
        let mut spent = 0.0;
        for test in rarest {
            spent += test.passed;
            test.leads = spent <= MOST_PAIRS;
        }
        let sampled = sample.len() as f64;
        let pairs = sampled * rows[1].saturating_sub(within.into()) as f64;
        let patterns = patterns(&compared, &tests, &sample, rows[1], within);
        Survey { tests, filled, patterns, sampled, pairs, rows }
    }

    pub fn select(&self, wanted: impl Fn(&Test) -> bool) -> Tests {
        self.tests.iter().enumerate().filter(|(_, test)| wanted(test)).map(|(t, _)| 1 << t).sum()
    }

    /// The tests of a field. The first is equality, and the last the loosest.
    pub fn of_field(&self, field: usize) -> Tests {
        self.select(|test| test.field == field)
    }

    /// The patterns that pass all of these tests.
    pub fn passing(&self, tests: Tests) -> impl Iterator<Item = &Pattern> {
        self.patterns.iter().filter(move |pattern| pattern.passed & tests == tests)
    }
}

fn patterns(
    fields: &[Compared],
    tests: &[Test],
    sample: &[usize],
    rows: usize,
    within: bool,
) -> Vec<Pattern> {
    let partners: Vec<_> = fields.iter().flat_map(|field| &field.partners).map(|(_, lists)| lists).collect();
    // For each field and value, the tests that it passes against the sampled row in hand.
    let mut marks: Vec<Vec<Tests>> = fields.iter().map(|field| vec![0; field.rows.len()]).collect();
    let mut seen = vec![usize::MAX; rows];
    let mut counts: HashMap<(Tests, u16), f64> = HashMap::new();
    for (index, &row) in sample.iter().enumerate() {
        let agreeing = || {
            let lists = tests.iter().zip(&partners).enumerate();
            lists.flat_map(|(t, (test, lists))| {
                lists[index].iter().map(move |&value| (t, test, value as usize))
            })
        };
        agreeing().for_each(|(t, test, value)| marks[test.field][value] |= 1 << t);
        for (_, test, value) in agreeing().filter(|(_, test, _)| test.leads) {
            for other in fields[test.field].rows[value].iter().map(|&other| other as usize) {
                if std::mem::replace(&mut seen[other], index) == index || within && other == row {
                    continue;
                }
                let (mut passed, mut filled) = (0, 0);
                for (f, Compared { codes, .. }) in fields.iter().enumerate() {
                    if codes[0][row] != MISSING && codes[1][other] != MISSING {
                        passed |= marks[f][codes[1][other] as usize];
                        filled |= 1 << f;
                    }
                }
                *counts.entry((passed, filled)).or_default() += 1.0;
            }
        }
        agreeing().for_each(|(_, test, value)| marks[test.field][value] = 0);
    }
    let mut patterns: Vec<Pattern> =
        counts.into_iter().map(|((passed, filled), pairs)| Pattern { passed, filled, pairs }).collect();
    patterns.sort_by_key(|pattern| (pattern.passed, pattern.filled));
    patterns
}
