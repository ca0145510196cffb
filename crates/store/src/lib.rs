//! Internal to `laceplus`, with no stable API: the interned database, and its states.
//!
//! A [`Database`] is handed its columns, and opens no file. A [`State`] says which of its objects and
//! cells are merged.

mod advice;
mod answer;
mod database;
mod decisions;
mod intern;
mod names;
mod similar;
mod state;

pub use answer::{Answer, Field};
pub use database::{Column, Content, Database, Table};
pub use decisions::Decision;
pub use names::Item;
pub use similar::Domain;
pub use state::State;
