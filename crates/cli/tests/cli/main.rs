//! Tests that run the `laceplus` binary.
#![cfg(test)]

mod ask;
mod columns;
mod contract;
mod daily;
mod decisions;
mod eval;
mod explain;
mod faults;
mod freeze;
mod golden;
mod init;
#[cfg(unix)]
mod interview;
mod learn;
mod limits;
mod literals;
mod localize;
mod lookup;
mod manual;
mod out;
mod reading;
mod records;
mod repeats;
mod report;
mod sandbox;
mod scores;
#[cfg(unix)]
mod signals;
mod stored;
