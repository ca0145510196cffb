//! Internal to `laceplus`, with no stable API: reads and writes tables.

mod binary;
mod builder;
mod cell;
mod choice;
mod clean;
mod combine;
mod decode;
mod delimited;
mod error;
mod files;
mod first_row;
mod header_row;
mod headers;
mod json;
mod legacy;
mod load;
mod read;
mod request;
mod sheet;
mod staged;
mod text;
mod texts;
mod values;
mod write;

pub use builder::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROWS};
pub use error::{DataError, Notice, visible};
pub use files::{files_at, is_standard_input, table_name};
pub use load::{Inputs, Loaded, Pairs, TypedColumn, TypedTable, load};
pub use read::{read, read_text, read_unknown};
pub use sheet::{Column, Keep, Sheet};
pub use staged::{Staged, discard_staged};
pub use texts::{Interner, Texts};
pub use values::{Values, canonical};
pub use write::{TableFormat, write_table};
