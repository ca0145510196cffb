//! The text of each value.

use laceplus_data::Interner;
use laceplus_model::Value;

/// Distinct canonical texts, numbered in the order that they were first seen.
pub struct Dictionary(pub(crate) Interner);

impl Dictionary {
    /// The text of a value.
    #[inline]
    pub fn get(&self, value: Value) -> &str {
        self.0.get(value.get())
    }

    /// The value with a canonical text, if there is one.
    #[inline]
    pub fn find(&self, text: &str) -> Option<Value> {
        self.0.find(text).map(Value::new)
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
