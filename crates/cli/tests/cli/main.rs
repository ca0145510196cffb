//! Tests that run the `laceplus` binary.
#![cfg(test)]

mod init;
mod manual;
mod sandbox;
