//! Tests of the `laceplus` library against the oracle and the expected answers.
#![cfg(test)]

mod agreement;
mod cases;
mod corners;
mod daily;
mod dense;
mod distances;
mod evaluate;
mod evaluator;
mod explain;
mod export;
mod golden;
mod large;
mod larger;
mod loading;
mod localize;
mod lookup;
mod medium;
mod order;
mod programs;
mod random;
mod statistics;
mod tally;
mod tightened;
