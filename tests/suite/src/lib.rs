//! Tests of the `laceplus` library against the oracle and the expected answers.
#![cfg(test)]

mod agreement;
mod cases;
mod evaluator;
mod larger;
mod programs;
mod random;
mod tightened;
