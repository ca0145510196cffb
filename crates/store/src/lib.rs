//! Internal to `laceplus`, with no stable API: the interned database, and its states.
//!
//! A [`Database`] is handed its columns, and opens no file. A [`State`] says which of its objects and
//! cells are merged.

mod advice;
mod answer;
mod database;
mod decisions;
mod dictionary;
mod frequency;
mod intern;
mod lasting;
mod links;
mod lists;
mod names;
mod position;
mod ranks;
mod repeats;
mod resolve;
mod scores;
mod similar;
mod state;
mod statistics;
mod unreadable;

pub use answer::{Answer, Field};
pub use database::{Column, Content, Database, Table};
pub use decisions::Decision;
pub use dictionary::Dictionary;
pub use lasting::hash_of;
pub use links::SimilarKey;
pub use names::{Item, OrderKey};
pub use position::{Position, TableColumn};
pub use similar::Domain;
pub use state::{Merge, State};
