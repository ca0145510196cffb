//! Internal to `laceplus`: the one crate that links clingo.
