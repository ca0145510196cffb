//! The options that most commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};

/// A specification with its data and limits.
#[derive(Args)]
pub struct Shared {
    /// The specification, a .lace file
    pub spec: PathBuf,

    /// Read the data files from DIR, not from beside the specification
    #[arg(long, value_name = "DIR", help_heading = "Input")]
    pub data: Option<PathBuf>,

    /// Apply a reviewer's decisions as must-link and cannot-link (may be repeated)
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    pub decisions: Vec<PathBuf>,

    /// Skip, with a warning, each decision that names a record which is gone
    #[arg(long, help_heading = "Input")]
    pub skip_gone: bool,

    /// Take TF-IDF weights, frequencies, day orders and decimal marks from a file that `freeze` wrote
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    pub statistics: Option<PathBuf>,

    /// Exempt, and list, the violations of denials that the data has before any merge
    #[arg(long, help_heading = "Input")]
    pub tolerate: bool,

    #[command(flatten)]
    pub limits: Limits,

    /// Hand clingo the whole program; the answers are the same
    #[arg(long, help_heading = "Debugging")]
    pub no_presolve: bool,

    /// Print the time and size of each stage on standard error
    #[arg(long, help_heading = "Debugging")]
    pub stats: bool,
}

/// What a run may use.
#[derive(Args)]
pub struct Limits {
    /// Use N threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Limits")]
    pub threads: Option<u16>,

    /// Stop after this long, print what is decided, and exit with 3
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub time_limit: Option<Duration>,

    /// The same for memory, such as 500M or 2G; a bare number is megabytes
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Limits")]
    pub memory_limit: Option<u64>,

    /// Refuse to ground more than N matches or rules [default: 20000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub ground_limit: Option<u32>,
}

/// The forms of output that every command has.
#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let number: f64 = text.parse().map_err(|_| "expected a number of seconds, such as 30 or 0.5")?;
    // A century is as good as for ever, and no clock overflows on it.
    Duration::try_from_secs_f64(number.clamp(f64::MIN, 3e9))
        .map_err(|_| "expected a number of seconds that is not negative".into())
}

fn bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "" | "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let size = number.trim().parse::<f64>().ok().filter(|number| *number > 0.0).zip(shift);
    size.map(|(number, shift)| (number * (1u64 << shift) as f64) as u64)
        .ok_or("expected a size such as 500M or 2G".into())
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_have_units() {
        assert_eq!(super::bytes("500"), Ok(500 << 20));
        assert_eq!(super::bytes("1.5G"), Ok(3 << 29));
        assert_eq!(super::bytes("64 MiB"), Ok(64 << 20));
        assert!(super::bytes("-1").is_err() && super::bytes("1x").is_err() && super::bytes("").is_err());
    }
}
