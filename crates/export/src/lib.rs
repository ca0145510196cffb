//! Internal to `laceplus`, with no stable API: solutions as names and as tables, and problems
//! rewritten to merge only cells.

mod clusters;
mod folder;
mod layout;
mod localize;
mod merged;
mod merges;
mod names;
mod pick;
mod remarks;
mod sources;

pub use folder::{Folder, Options};
pub use localize::localize;
pub use merges::{Merges, merges_covering, merges_of};
pub use pick::Pick;
pub use remarks::Remarks;
