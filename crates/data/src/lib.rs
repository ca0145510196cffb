//! Internal to `laceplus`, with no stable API: reads and writes tables.

mod binary;
mod builder;
mod cell;
mod choice;
mod clean;
mod combine;
mod decode;
mod delimited;
mod derive;
mod error;
mod files;
mod first_row;
mod header_row;
mod headers;
mod json;
mod legacy;
mod load;
mod memory;
mod output;
mod read;
mod request;
mod select;
mod sheet;
mod staged;
mod text;
mod texts;
mod values;
mod write;

#[cfg(feature = "parquet")]
pub use binary::ArrowTable;
pub use builder::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROWS};
pub use derive::Derived;
pub use error::{DataError, Notice, visible};
pub use files::{files_at, is_standard_input, table_name};
pub use load::{
    Inputs, Loaded, NewCell, NewItem, NewRows, NewSource, Pairs, TypedColumn, TypedTable, WordLists, load,
};
pub use memory::Memory;
pub use output::{Held, Output, Picked, Source, Written, set, write_columns};
pub use read::{read, read_text, read_unknown};
pub use sheet::{Column, Keep, Sheet};
pub use staged::{Staged, discard_staged, finish_interrupted};
pub use texts::{Interner, Texts};
pub use values::order::{is_on, order_on};
pub use values::{Values, canonical};
pub use write::{TableFormat, unescaped, write_table};
