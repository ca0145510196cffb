//! Internal to `laceplus`, with no stable API: writes a first specification from the data, and
//! scores solutions against a truth.

pub mod scoring;
pub mod starter;
