//! Scripts that use every command, flag, exit status and JSON field of `laceplus` 0.1.0. They must go on
//! passing, unedited.
//!
//! They rely only on what a release promises: not on messages, stage names, the generated ASP, the side
//! that an exact tie falls on, or the absence of further fields and options.
#![cfg(test)]
// Their style is frozen with them, whatever later toolchains advise.
#![allow(clippy::all)]

#[path = "../expected.rs"]
mod expected;
mod folder;
mod limits;
mod options;
#[path = "../pattern.rs"]
mod pattern;
mod reasoning;
#[cfg(unix)]
mod signals;
mod writing;
