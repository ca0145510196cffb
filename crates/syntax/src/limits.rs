//! Bounds on a specification, far above real use, that keep checking quick and its stack small.

/// The most bytes in a specification.
pub const MAX_SPEC_BYTES: usize = 4 << 20;
/// The most bytes in one statement.
pub const MAX_STATEMENT_BYTES: usize = 512 << 10;
/// The deepest nesting of brackets, and of similarities that call each other.
pub const MAX_NESTING: usize = 32;
/// The most columns in a `table` statement.
pub const MAX_COLUMNS: usize = 4096;
/// The most table atoms in one body, once `at least` is expanded.
pub const MAX_ATOMS: usize = 32;
/// The most literals written in one statement, table atoms included.
pub const MAX_LITERALS: usize = 1024;
/// The most bodies that one statement expands to.
pub const MAX_BODIES: usize = 1024;
/// The most tests in one similarity, once its calls are expanded.
pub const MAX_TESTS: usize = 256;
/// The most cleaners in one test, once calls are expanded.
pub const MAX_CLEANERS: usize = 24;
/// The most items written in one score.
pub const MAX_ITEMS: usize = 256;
/// The most cases in one item.
pub const MAX_CASES: usize = 32;
/// The most measures in the weight of one case.
pub const MAX_TERMS: usize = 8;
/// How far from zero a score or its threshold can be, so that a difference of two, in thousandths, fits 32 bits.
pub const MAX_WEIGHT: f64 = 1e6;
/// The most different regular expressions in a specification.
pub const MAX_PATTERNS: usize = 256;
/// The size of a whole specification with its short forms and calls written out, roughly in bytes.
pub const MAX_EXPANDED_BYTES: usize = 8 << 20;
/// The most errors, and the most warnings, that one run lists.
pub const MAX_DIAGNOSTICS: usize = 100;
