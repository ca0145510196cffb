//! Tests that run the `laceplus` binary.
#![cfg(test)]

mod faults;
mod init;
mod limits;
mod localize;
mod manual;
mod out;
mod sandbox;
