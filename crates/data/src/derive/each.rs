//! The functions that make any number of texts from one.

use laceplus_model::{Cleaner, Function};

use super::{Collector, Derived, Deriver};
use crate::cell::{Cell, Kind};
use crate::error::{DataError, Notice, excerpt};
use crate::json::nested;

/// What a function makes of a text, or `None` if it cannot read it.
type Step<'a> = Box<dyn Fn(&str, Kind) -> Option<Vec<Cell>> + Sync + 'a>;

/// So many results wait at a time to be collected.
const BATCH: usize = 1 << 14;

impl Deriver<'_> {
    pub(super) fn each(&mut self, function: &Function, inner: Derived) -> Result<Derived, DataError> {
        let step = self.step(function)?;
        let (mut made, mut results, mut unread) = (Collector::default(), Vec::new(), Vec::new());
        // A part of a cell can be a marker, but what a cleaner gives is never one.
        let cleans = matches!(function, Function::Clean(_));
        for start in (0..inner.items.len()).step_by(BATCH) {
            let items = (start as u32..inner.items.len().min(start + BATCH) as u32).collect();
            let batch = self.sheet.map_all(items, |item| step(inner.items.get(item), inner.kind(item)));
            for cells in batch {
                unread.push(cells.is_none());
                let cells = cells.iter().flatten().filter(|cell| cleans || !self.is_missing(cell));
                results.push(cells.filter_map(|cell| made.item(cell)).collect::<Vec<_>>());
            }
        }
        for list in inner.lists.iter() {
            made.list(list.iter().flat_map(|&item| &results[item as usize]).copied().collect());
        }
        if let Some((row, text, rows)) = inner.rows_with(|item| unread[item as usize]) {
            let (noun, help) = match function {
                Function::Field(_) => {
                    ("an object", "for the fields of a list of objects, write `items(a).b`")
                }
                Function::Split(_) => {
                    ("text or a list of texts", "take nested cells apart with `a.b` and `items(a)`")
                }
                Function::Items => {
                    ("a JSON list", r#"take other lists apart with `split(a, ",")` or `extract`"#)
                }
                _ => {
                    ("a phone number", "correct such cells, or list their texts in `with (missing = [...])`")
                }
            };
            self.warn(row, rows, &format!("{} is not {noun}, and gives no value", excerpt(text)), help);
        } else if let Function::Field(path) = function
            && !results.is_empty()
            && results.iter().all(Vec::is_empty)
        {
            let message = format!("{}: no row has the field {}", self.sheet.origin, excerpt(&path.join(".")));
            self.notices
                .push(Notice::new(message, format!("the first object is {}", excerpt(inner.items.get(0)))));
        }
        Ok(made.finish(inner.codes))
    }

    fn step<'f>(&self, function: &'f Function) -> Result<Step<'f>, DataError> {
        Ok(match function {
            Function::Field(path) => Box::new(|text, _| nested::field(text, path).map(|cell| vec![cell])),
            // One of a table's files may store as a list what another joins with the separator.
            Function::Split(separator) => Box::new(|text, kind| {
                let whole = if kind == Kind::Json { nested::list(text)? } else { vec![Cell::text(text)] };
                let parts = whole.iter().flat_map(|cell| cell.text.split(separator.as_str()));
                whole.iter().all(|cell| cell.kind != Kind::Json).then(|| parts.map(Cell::text).collect())
            }),
            // Writers often leave a lone item out of its list.
            Function::Items => Box::new(|text, kind| match text.starts_with('[') {
                true => nested::list(text),
                false => Some(vec![Cell { kind, text: text.to_owned() }]),
            }),
            Function::Extract(pattern) => {
                let regex = self.words.pattern(pattern)?;
                Box::new(move |text, _| {
                    Some(regex.find_iter(text).map(|found| Cell::text(found.as_str())).collect())
                })
            }
            Function::Clean(cleaner) => {
                let (pipeline, must_read) =
                    (self.words.cleaner(cleaner)?, matches!(cleaner, Cleaner::Phone(_)));
                Box::new(move |text, _| {
                    let cleaned = pipeline.apply(text);
                    (!must_read || !cleaned.is_empty()).then(|| vec![Cell::text(cleaned)])
                })
            }
        })
    }
}
