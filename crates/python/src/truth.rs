//! Known duplicates, as Python hands them over.

use std::path::PathBuf;

use laceplus::Truth;
use pyo3::prelude::*;

use crate::frame::Frame;

#[derive(FromPyObject)]
pub enum Source<'py> {
    Frame(PyRef<'py, Frame>),
    File(PathBuf),
}

/// A source with the entity of its first column, and of its second unless that holds labels.
pub type Known<'py> = (Source<'py>, String, Option<String>);

pub fn of(known: Vec<Known>) -> Option<Truth> {
    let add = |truth: Truth, (source, left, right): Known| match (source, right) {
        (Source::File(path), Some(right)) => truth.links(&left, &right, path),
        (Source::File(path), None) => truth.clusters(&left, path),
        (Source::Frame(frame), Some(right)) => truth.links_frame(&left, &right, frame.0.clone()),
        (Source::Frame(frame), None) => truth.clusters_frame(&left, frame.0.clone()),
    };
    (!known.is_empty()).then(|| known.into_iter().fold(Truth::new(), add))
}
