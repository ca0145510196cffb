//! Gives the stored times of a column one format. The readers write each as briefly as they can, so that it does
//! not depend on the others, but a program that parses a column takes its format from the first cell.

use std::borrow::Cow;

use foldhash::HashMap;

use super::{Output, Source, set};
use crate::cell::Kind;

/// The spellings of a column that are briefer than its format, each with its full form.
pub(super) struct Padding<'a>(HashMap<&'a str, String>);

impl<'a> Padding<'a> {
    pub(super) fn of(output: &Output<'a>) -> Padding<'a> {
        let sources = match output {
            Output::Whole(source) => std::slice::from_ref(source),
            Output::Picked(picked) => &picked.sources,
            Output::Text(_) | Output::Numbers(_) | Output::Counts(_) | Output::Reals(_) => &[],
        };
        let stored = |source: &Source<'a>| {
            let source = *source;
            let cells = source.spellings().iter().zip(0..).map(move |(text, code)| (source.kind(code), text));
            cells.filter(|(kind, _)| matches!(kind, Kind::Moment | Kind::Clock))
        };
        let times = || sources.iter().flat_map(stored);
        let decimals = |text: &str| text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let has_clock = times().any(|(kind, text)| kind == Kind::Moment && text.contains('T'));
        let most = times().map(|(_, text)| decimals(text)).max().unwrap_or(0);
        let padded = |(_, text): (Kind, &'a str)| {
            let is_date = !text.contains(':');
            let (clock, point) = (
                if is_date { "T00:00:00" } else { "" },
                if decimals(text) == 0 && most > 0 { "." } else { "" },
            );
            let is_brief = if is_date { has_clock } else { decimals(text) < most };
            is_brief.then(|| (text, [text, clock, point, &"0".repeat(most - decimals(text))].concat()))
        };
        Padding(times().filter_map(padded).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn text<'t>(&'t self, output: &'t Output<'_>, row: usize) -> Cow<'t, str> {
        match output {
            _ if self.0.is_empty() => output.text(row),
            Output::Picked(picked) if picked.sets => {
                let members = picked.members(row);
                let full = members
                    .iter()
                    .map(|text| self.0.get(text.as_ref()).map_or(text.as_ref(), String::as_str));
                set(&full.collect::<Vec<_>>()).into_owned().into()
            }
            _ => {
                let text = output.text(row);
                self.0.get(text.as_ref()).map_or(text, |full| full.into())
            }
        }
    }
}
