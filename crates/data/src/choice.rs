//! Picks the sheet of a workbook, or the table of a database or a JSON document.

use crate::error::{DataError, excerpt, listing};
use crate::headers::{places, suggestion};

/// The one of `names` that the user asked for. `noun` is also the name of the option.
pub(crate) fn named(origin: &str, noun: &str, names: &[String], asked: &str) -> Result<String, DataError> {
    match places(names, asked)[..] {
        [place] => Ok(names[place].clone()),
        _ if names.iter().any(|name| name == asked) => Ok(asked.to_owned()),
        _ => Err(DataError::new(format!("{origin}: there is no {noun} {}", excerpt(asked)))
            .help(suggestion(names, asked, &format!("{noun}s")))),
    }
}

/// The only candidate, or else the only one that has the wanted columns.
pub(crate) fn only(origin: &str, noun: &str, candidates: &[(String, bool)]) -> Result<String, DataError> {
    let all: Vec<&String> = candidates.iter().map(|(name, _)| name).collect();
    let fitting: Vec<&String> = candidates.iter().filter(|(_, fits)| *fits).map(|(name, _)| name).collect();
    let (cause, names) = match (&all[..], &fitting[..]) {
        ([name], _) | (_, [name]) => return Ok((*name).clone()),
        ([], _) => return Err(DataError::new(format!("{origin}: there is no {noun} to read"))),
        (_, []) => (format!("no {noun} has all the wanted columns"), &all),
        _ => (format!("more than one {noun} could be meant"), &fitting),
    };
    Err(DataError::new(format!("{origin}: {cause}"))
        .help(format!("name one of {}: `with ({noun} = \"...\")`", listing(names))))
}
