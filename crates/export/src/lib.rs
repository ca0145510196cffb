//! Internal to `laceplus`, with no stable API: solutions as names and as tables, and problems
//! rewritten to merge only cells.

mod clusters;
mod folder;
mod history;
mod labels;
mod layout;
mod localize;
mod merged;
mod merges;
mod names;
mod pick;
mod remarks;
mod single;
mod sources;
mod tables;

pub use clusters::Clusters;
pub use folder::{Folder, Options};
pub use history::{Change, History, Previous};
pub use localize::localize;
pub use merges::{Merges, merges_covering, merges_of};
pub use pick::Pick;
pub use remarks::Remarks;
pub use single::{Added, with_table};
pub use tables::{Part, Table, Tables};
