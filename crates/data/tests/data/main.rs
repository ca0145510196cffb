//! The data crate through its public API.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a test fails by panicking, in its support code too")]

mod columnar;
mod databases;
mod delimited;
mod encodings;
mod first_rows;
mod folders;
mod formats;
mod json;
mod large;
mod mutations;
mod packed;
mod reading;
mod staging;
mod typed;
mod values;
mod workbooks;
mod writing;
