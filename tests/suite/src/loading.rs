//! A database for the tests that go below the public API.

use laceplus_data::{Inputs, load};
use laceplus_model::Budget;
use laceplus_store::Database;

pub fn database(text: &str, inputs: &Inputs, budget: &Budget) -> Database {
    let spec = laceplus_syntax::parse("t.lace", text).unwrap().0;
    let loaded = load(&spec, inputs, budget).unwrap();
    Database::new(spec, loaded, budget).unwrap().0
}
