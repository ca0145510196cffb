//! A program that uses every public item of `laceplus` 0.1.0. It must go on passing, unedited.
//!
//! It relies only on what a release promises: not on messages, stage names, the generated ASP, the side
//! that an exact tie falls on, or the absence of further fields and variants.
#![cfg(test)]
// Its style is frozen with it, whatever later toolchains advise and later releases deprecate.
#![allow(clippy::all, deprecated)]

#[path = "../expected.rs"]
mod expected;
mod explaining;
mod fields;
mod files;
#[path = "../pattern.rs"]
mod pattern;
mod reading;
mod running;
mod scoring;
mod signatures;
mod solving;
mod traits;

use std::path::{Path, PathBuf};

use laceplus::{Data, Problem, Run, Solution, Specification};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

fn load(name: &str, data: Data) -> Problem {
    Problem::new(&Specification::open(fixture(name)).unwrap(), &data, &Run::new()).unwrap()
}

fn people() -> Problem {
    load("people.lace", Data::new())
}

fn solved(problem: &Problem) -> Solution<'_> {
    problem.solve(&Run::new()).unwrap().unwrap()
}
