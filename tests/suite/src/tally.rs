//! Counts what a test came to check, so that one that skips cases cannot pass by skipping them all.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::random::chosen_seeds;

#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<&'static str, usize>>);

impl Tally {
    pub fn add(&self, what: &'static str) {
        self.add_if(what, true);
    }

    pub fn add_if(&self, what: &'static str, happened: bool) {
        *self.0.borrow_mut().entry(what).or_default() += usize::from(happened);
    }

    /// Asserts the least count of each name. The counts are those of the usual seeds, so with
    /// `LACEPLUS_SEEDS` they are only printed.
    #[track_caller]
    pub fn expect(self, least: &[(&str, usize)]) {
        let counts = self.0.into_inner();
        println!("{counts:?}");
        for (what, least) in least.iter().filter(|_| chosen_seeds().is_none()) {
            assert!(counts.get(what) >= Some(least), "fewer than {least} of `{what}` in {counts:?}");
        }
    }
}
