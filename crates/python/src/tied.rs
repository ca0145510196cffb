//! Values that borrow from a problem, in Python objects that cannot have a lifetime.

use std::sync::Arc;

use laceplus::Problem;

/// A value together with the problem that it borrows from.
///
/// Its `'static` means "as long as this pair". So whatever a value gives that borrows from the problem must be
/// dropped before the pair, or be put in [`Tied::sibling`].
pub struct Tied<T> {
    // Fields are dropped in this order.
    pub value: T,
    problem: Arc<Problem>,
}

impl Tied<&'static Problem> {
    #[expect(unsafe_code, reason = "no safe interface lets one borrowing value hand another on")]
    pub fn new(problem: Arc<Problem>) -> Self {
        // SAFETY: the problem does not move, and each holder of the reference holds a count of it too.
        Tied { value: unsafe { &*Arc::as_ptr(&problem) }, problem }
    }
}

impl<T> Tied<T> {
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Ties another value that borrows from the same problem.
    pub fn sibling<U>(&self, value: U) -> Tied<U> {
        Tied { value, problem: self.problem.clone() }
    }
}
