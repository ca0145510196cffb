//! The data crate through its public API.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a test fails by panicking, in its support code too")]

mod delimited;
mod encodings;
mod formats;
mod mutations;
mod reading;
mod staging;
mod values;
mod writing;
