//! Tests of the `laceplus` library against the oracle and the expected answers.
#![cfg(test)]

mod agreement;
mod cases;
mod corners;
mod evaluate;
mod evaluator;
mod explain;
mod export;
mod larger;
mod localize;
mod programs;
mod random;
mod tightened;
