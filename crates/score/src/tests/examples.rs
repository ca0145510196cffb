//! Records, and the limits of long work.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use laceplus_model::{Definition, Measure, Row, Test, Thresholds, thousandths};
use laceplus_similarity::JoinError;

use super::generate::{Data, NUMBERS, flat, score_of};
use crate::{Held, Scorer};

/// A score of 1 for numbers at most 1 apart, and otherwise of -1.
fn on_numbers(numbers: impl Iterator<Item = u32>) -> Scorer {
    let mut data = Data::default();
    for (row, number) in numbers.enumerate() {
        let mut cells: [Vec<_>; _] = Default::default();
        cells[0] = vec![data.intern(["x", "y"][row % 2])];
        cells[NUMBERS] = vec![data.intern(&number.to_string())];
        data.tables[0].push(cells);
    }
    let near =
        Definition::Test(Test { measure: Measure::NumberDistance, cleaners: Vec::new(), threshold: 1.0 });
    let score = score_of([0, 0], vec![([NUMBERS; 2], vec![flat(1.0, Some(near)), flat(-1.0, None)])]);
    Scorer::new(&score, &data, Thresholds::default()).unwrap()
}

#[test]
fn halves_are_rounded_up_however_they_are_summed() {
    assert_eq!([4.1 * 0.875, 0.0005, -0.0005, -0.0006, 2.2 - 2.2].map(thousandths), [3588, 1, 0, -1, 0]);
}

#[test]
fn rows_that_differ_only_in_other_columns_are_one_record_and_count_each() {
    let scorer = on_numbers([1; 1000].into_iter().chain([2, 3, 9]));
    assert_eq!((scorer.records(0), scorer.record(1, Row::new(999))), (4, 0));
    assert_eq!(scorer.first_row(0, 1), Row::new(1000));
    // If 2 joins the ones, 3 is refused. If it joins 3, the two have a mean of 0 with the ones.
    let groups = scorer.groups(500, None, 2, &|| false).unwrap();
    let [one, two, three, nine] = [0, 1, 2, 3].map(|record| groups.of(0, record));
    assert!(one.is_some() && two.is_some() && one != three && nine.is_none());
}

#[test]
fn limits_end_long_work_and_leave_nothing_behind() {
    let scorer = on_numbers(0..2000);
    assert_eq!(scorer.groups(1000, None, 1998, &|| false).err(), Some(JoinError::TooManyPairs));
    for polls in [0, 3, 20] {
        let asked = AtomicUsize::new(0);
        let stopped = scorer.groups(1000, None, 1999, &|| asked.fetch_add(1, Relaxed) >= polls);
        assert_eq!(stopped.err(), Some(JoinError::Stopped));
    }
    assert!(scorer.groups(1000, None, 1999, &|| false).unwrap().count() >= 667);

    let mut entries = scorer.entries(0);
    (0..200_000).for_each(|entry| scorer.push(&mut entries, entry % 2000, |_| Held::Own));
    let (index, mut found) = (scorer.index(entries, -1000, 1, &|| false).unwrap(), Vec::new());
    assert_eq!(scorer.probe(&index, 0, |_| Held::Own, 0, &|| true, &mut found), Err(JoinError::Stopped));
    scorer.probe(&index, 0, |_| Held::Own, 0, &|| false, &mut found).unwrap();
    assert_eq!(found.len(), 200_000);
}
