//! A reviewer's decisions: pairs that must, or must not, be merged.

use laceplus_data::{Pairs, Sheet};
use laceplus_model::{Diagnostic, Node};

use crate::{Database, Item};

/// A must-link or cannot-link pair.
#[derive(Clone, Debug)]
pub struct Decision<T = Node> {
    /// The two objects or cells.
    pub pair: (T, T),
    /// Whether they must be merged, not kept apart.
    pub accept: bool,
    /// The file and line that say so.
    pub origin: String,
}

impl Decision<Item> {
    pub(crate) fn numbered(self, db: &Database) -> Option<Decision> {
        let pair = (db.node(self.pair.0)?, db.node(self.pair.1)?);
        Some(Decision { pair, accept: self.accept, origin: self.origin })
    }
}

impl Database {
    /// The pairs that must be merged.
    pub fn accepted(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.decisions.iter().filter(|decision| decision.accept).map(|decision| decision.pair)
    }

    /// The pairs that must stay apart, each with its index in [`Database::decisions`].
    pub fn rejected(&self) -> impl Iterator<Item = (usize, (Node, Node))> + '_ {
        self.decisions.iter().enumerate().filter(|(_, d)| !d.accept).map(|(index, d)| (index, d.pair))
    }
}

/// More faulty lines than this are counted, not listed.
const LISTED_FAULTS: usize = 10;

/// The decisions in some files. Their faults are added to `diagnostics`.
pub(crate) fn resolve(
    db: &Database,
    files: Vec<Pairs>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Decision<Item>> {
    let mut decisions = Vec::new();
    for file in files {
        diagnostics.extend(file.diagnostics);
        let Some(sheet) = file.sheet else { continue };
        let mut faults = Vec::new();
        for row in 0..sheet.rows {
            let origin = format!("{}, line {}", sheet.origin_of(row), sheet.line(row));
            match parse(db, &sheet, row) {
                Ok((pair, accept)) => decisions.push(Decision { pair, accept, origin }),
                Err(cause) => faults.push(format!("{origin}: {cause}")),
            }
        }
        if faults.len() > LISTED_FAULTS {
            let more = faults.split_off(LISTED_FAULTS).len();
            faults.push(format!("{}: {more} more lines are faulty", sheet.origin));
        }
        let help = "correct or remove the line; it reads like `author:a1,author:a2,reject`";
        diagnostics.extend(faults.into_iter().map(|f| Diagnostic::error("decision", f).help(help)));
    }
    decisions
}

fn parse(db: &Database, sheet: &Sheet, row: usize) -> Result<((Item, Item), bool), String> {
    let cell = |wanted: usize| sheet.columns[sheet.wanted[wanted]].text(row).trim();
    // A name that looks like a formula is saved behind an apostrophe.
    let item = |name: &str| db.lookup(name).or_else(|fault| db.lookup(name.strip_prefix('\'').ok_or(fault)?));
    let pair = (item(cell(0))?, item(cell(1))?);
    if matches!(pair.0, Item::Object(_)) != matches!(pair.1, Item::Object(_)) {
        return Err("an object and a cell cannot be merged".into());
    }
    if pair.0 == pair.1 {
        return Err(format!("`{}` stands on both sides", cell(0)));
    }
    match cell(2).to_lowercase().as_str() {
        "accept" | "must-link" => Ok((pair, true)),
        "reject" | "cannot-link" => Ok((pair, false)),
        _ => Err(format!("the decision `{}` is neither `accept` nor `reject`", cell(2))),
    }
}
