//! From the paths of a `from` clause to the bytes of each file.

mod find;
mod input;
mod names;
pub(crate) mod signature;
mod unpack;

pub use self::find::files_at;
pub(crate) use self::find::{Found, find};
pub(crate) use self::input::{Input, unreadable};
pub(crate) use self::names::located;
pub use self::names::{is_standard_input, table_name};
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(crate) use self::unpack::Meter;
pub(crate) use self::unpack::{Unpacked, unpack};
