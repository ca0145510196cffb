//! Look-ups, against the same problem with the record added.

mod customers;
mod reference;

use laceplus::Run;
use laceplus_model::Thresholds;
use laceplus_oracle::{Case, Medium, Shape};

use self::reference::{Before, Counts};
use crate::random::chosen_seeds;

/// With these, every key is listed however few its rows are.
fn run(seed: u64) -> Run {
    let eager = Thresholds { heavy_key: 1, ..Thresholds::default() };
    Run::new().thresholds(if seed.is_multiple_of(4) { Thresholds::default() } else { eager }).threads(1)
}

/// Takes the last row out of each table in turn, and looks it up.
fn check(case: &Case, seed: u64, counts: &mut Counts) {
    let (text, files) = (case.spec(), case.files());
    let spec = laceplus_syntax::parse("case.lace", &text).unwrap().0;
    // A new row can change the groups of the others.
    for table in spec.tables.iter().filter(|_| spec.averages.is_empty()) {
        let path = &table.source.paths[0];
        let mut files = files.clone();
        let content = &mut files.iter_mut().find(|(name, _)| name == path).unwrap().1;
        let mut rows =
            csv::ReaderBuilder::new().has_headers(false).from_reader(content.as_bytes()).into_records();
        let starts: Vec<_> =
            rows.by_ref().map(|row| row.unwrap().position().unwrap().byte() as usize).collect();
        if starts.len() < 3 || spec.tables.iter().filter(|other| other.source.paths[0] == *path).count() > 1 {
            continue;
        }
        let row = content.split_off(starts[starts.len() - 1]);
        // A decision may have named the row, and the rest may have no solution.
        if let Some(before) = Before::new(&text, &files, case.tolerates(), run(seed)) {
            before.check(&table.name, &[row], counts, |_| {});
        }
    }
}

fn seeds(default: u64) -> std::ops::Range<u64> {
    chosen_seeds().unwrap_or(0..default)
}

#[test]
fn small_cases_agree_with_the_record_added() {
    let mut counts = Counts::default();
    for (seed, shape) in seeds(30).flat_map(|seed| Shape::ALL.map(|shape| (seed, shape))) {
        check(&Case::random(seed, shape), seed, &mut counts);
    }
    counts.assert_telling();
}

#[test]
fn medium_cases_agree_with_the_record_added() {
    let mut counts = Counts::default();
    for (seed, family) in seeds(10).flat_map(|seed| Medium::ALL.map(|family| (seed, family))) {
        check(&Case::medium(seed, family), seed, &mut counts);
    }
    counts.assert_telling();
}
