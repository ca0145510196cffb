//! The warnings about written tables.

use laceplus_data::{Written, visible};
use laceplus_model::Diagnostic;

/// So many columns are named in a warning.
const NAMED: usize = 4;

/// What was changed in some tables as they were written.
#[derive(Default)]
pub struct Remarks {
    /// The number of cells that got a `'`, and the columns that they are in.
    escaped: (usize, Vec<String>),
    /// The columns that lost their types.
    untyped: Vec<String>,
    /// What the tables had to say themselves.
    own: Vec<Diagnostic>,
}

impl Remarks {
    /// Takes note of a table, whose file has no name if it is not one of a folder.
    pub fn add(&mut self, file: &str, headers: &[String], written: &Written) {
        let of = if file.is_empty() { "" } else { " of " };
        let name = |place: usize| format!("`{}`{of}{file}", visible(&headers[place]));
        for (place, &cells) in written.escaped.iter().enumerate().filter(|(_, cells)| **cells > 0) {
            self.escaped.0 += cells;
            self.escaped.1.push(name(place));
        }
        self.untyped.extend(written.untyped.iter().copied().map(name));
    }

    /// Takes note of a table's own warnings, unless another table had the same.
    pub fn repeat(&mut self, warnings: &[Diagnostic]) {
        for warning in warnings {
            if self.own.iter().all(|known| known.message != warning.message) {
                self.own.push(warning.clone());
            }
        }
    }

    /// Those, and at most one of each other kind.
    pub fn warnings(self) -> Vec<Diagnostic> {
        let (cells, columns) = self.escaped;
        let escaped = (cells > 0).then(|| {
            let cells = if cells == 1 { "1 cell".to_owned() } else { format!("{cells} cells") };
            let message = format!(
                "{cells} got a `'` in front, so that no spreadsheet runs a formula: in {}",
                listed(&columns)
            );
            Diagnostic::warning("escaped-formula", message).help("if a program reads the output, use `--raw`")
        });
        let untyped = (!self.untyped.is_empty()).then(|| {
            let message = format!("written as text, as no Parquet type holds every cell: {}", listed(&self.untyped));
            Diagnostic::warning("written-as-text", message)
                .help("look for cells of different types, and for cells that the declared type reads only in part or not at all")
        });
        self.own.into_iter().chain(escaped).chain(untyped).collect()
    }
}

fn listed(columns: &[String]) -> String {
    let more =
        if columns.len() > NAMED { format!(" and {} more", columns.len() - NAMED) } else { String::new() };
    columns[..columns.len().min(NAMED)].join(", ") + &more
}
