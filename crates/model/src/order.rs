//! The orders that `<` and `<=` stand for.

use serde::{Deserialize, Serialize};

use crate::ValueType;

/// Values that can be put in one order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Scale {
    /// Numbers.
    Number,
    /// Instants, and dates as their midnight in UTC.
    Time,
}

impl Scale {
    /// Every scale.
    pub const ALL: [Scale; 2] = [Scale::Number, Scale::Time];

    /// That of a type's values, if they have an order.
    pub fn of(kind: ValueType) -> Option<Scale> {
        match kind {
            ValueType::Number { .. } => Some(Scale::Number),
            ValueType::Date(_) | ValueType::Time(_) => Some(Scale::Time),
            ValueType::Text | ValueType::Folded => None,
        }
    }
}

/// `<` or `<=` on a scale. A value that is not on the scale is in no order, not even with itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Order {
    /// The scale.
    pub scale: Scale,
    /// Whether it is `<=`.
    pub or_equal: bool,
}

impl Order {
    /// Whether it holds of two ranks on its scale.
    #[inline]
    pub fn holds(self, left: u32, right: u32) -> bool {
        left < right || self.or_equal && left == right
    }

    /// How it is written.
    pub fn sign(self) -> &'static str {
        if self.or_equal { "<=" } else { "<" }
    }
}
