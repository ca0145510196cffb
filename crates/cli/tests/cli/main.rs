//! Tests that run the `laceplus` binary.
#![cfg(test)]

mod contract;
mod eval;
mod explain;
mod faults;
mod init;
mod limits;
mod localize;
mod manual;
mod out;
mod reading;
mod report;
mod sandbox;
#[cfg(unix)]
mod signals;
mod stored;
