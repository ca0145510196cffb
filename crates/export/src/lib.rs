//! Internal to `laceplus`, with no stable API: solutions as names and as tables, and problems
//! rewritten to merge only cells.

mod clusters;
mod folder;
mod golden;
mod history;
mod labels;
mod layout;
mod localize;
mod merged;
mod merges;
mod names;
mod picks;
mod remarks;
mod single;
mod sources;
mod tables;

pub use clusters::Clusters;
pub use folder::{Folder, Options};
pub use golden::Linked;
pub use history::{Change, History, Previous};
pub use localize::localize;
pub use merges::{Merges, merges_covering, merges_of};
pub use picks::check_picks;
pub use remarks::Remarks;
pub use single::{Added, with_table};
pub use tables::{Part, Plan, Table, Tables};
