//! Internal to `laceplus`, with no stable API: scores, their lossless join, and average linkage.
//!
//! A [`Score`](laceplus_model::Score) and a [`Source`] of cells make a [`Scorer`]. It weighs the score's own items;
//! its related items are bodies, which the evaluator matches. Side 0 is the score's first row, and side 1 its second.
//!
//! The join rests on one fact: if the items' *caps* add up to less than the threshold, a pair that reaches it passes
//! some cap. So a probe chooses a cap for each item, and reads only the lists of the entries that pass one.
//! Where those lists are long, all the records are joined on two items at a time instead.

mod cells;
mod cosines;
mod cover;
mod index;
mod item;
mod keyed;
mod ladder;
mod linkage;
mod neighbours;
mod pairs;
mod plan;
mod postings;
mod probe;
mod readers;
mod records;
mod row_counts;
mod scorer;
mod spread;
#[cfg(test)]
mod tests;

pub use cells::{Entries, Held};
pub use index::Index;
pub use item::reading::Reading;
pub use linkage::Groups;
pub use pairs::Reaching;
pub use probe::Found;
pub use records::{Record, Source};
pub use row_counts::RowCounts;
pub use scorer::Scorer;
pub use spread::Spread;
