//! Tests that run the `laceplus` binary.
#![cfg(test)]

mod manual;
mod sandbox;
