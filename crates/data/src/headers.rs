//! Finds wanted names among a file's headers.

use crate::clean::{clean, fold, is_blank};
use crate::error::{DataError, excerpt, listing};

/// What is left of a name when case and the kind and amount of spacing are ignored.
pub(crate) fn loose(name: &str) -> String {
    clean(name).to_uppercase().to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The places of the names equal to `wanted`, or else of those that are loosely equal.
pub(crate) fn places<S: AsRef<str>>(names: &[S], wanted: &str) -> Vec<usize> {
    let matching = |key: fn(&str) -> String| -> Vec<usize> {
        let wanted = key(wanted);
        (0..names.len()).filter(|&place| key(names[place].as_ref()) == wanted).collect()
    };
    let exact = matching(|name| clean(name).into_owned());
    if exact.is_empty() { matching(loose) } else { exact }
}

/// The place of each wanted name, or an error for each that has none or several.
pub(crate) fn locate(at: &str, headers: &[String], wanted: &[&str]) -> Result<Vec<usize>, Vec<DataError>> {
    let mut found = Vec::new();
    let mut errors = Vec::new();
    for name in wanted {
        let error = match places(headers, name)[..] {
            [place] => {
                found.push(place);
                continue;
            }
            [] => {
                let is_numbered =
                    name.strip_prefix("column").is_some_and(|number| number.parse::<u16>().is_ok());
                let help = if is_numbered && places(headers, "column1").is_empty() {
                    "if the file has no header, say so: `with (header = 0)`".to_owned()
                } else if let Some(dotted) =
                    headers.iter().find(|header| loose(header).starts_with(&format!("{}.", loose(name))))
                {
                    format!("a header with a dot in it goes in backticks: {}", excerpt(dotted))
                } else {
                    suggestion(headers, name, "columns")
                };
                DataError::new(format!("{at}: there is no column {}", excerpt(name))).help(help)
            }
            [first, second, ..] => {
                let (first, second) = (first + 1, second + 1);
                DataError::new(format!("{at}: columns {first} and {second} are both named {}", excerpt(name)))
                    .help("rename one of them in the file")
            }
        };
        errors.push(error.column(name));
    }
    if errors.is_empty() { Ok(found) } else { Err(errors) }
}

/// The nearest name if one is near, or else all of them.
pub(crate) fn suggestion(names: &[String], wanted: &str, plural: &str) -> String {
    let named: Vec<&String> = names.iter().filter(|name| !is_blank(name)).collect();
    match nearest(names, wanted) {
        Some(help) => help,
        None if named.is_empty() => format!("it has no {plural}"),
        None => format!("its {plural} are {}", listing(&named)),
    }
}

/// "Did you mean", if a name is a slip of the hand away from the wanted one.
pub(crate) fn nearest(names: &[String], wanted: &str) -> Option<String> {
    let letters =
        |name: &str| fold(name).chars().filter(|c| c.is_alphanumeric()).take(100).collect::<String>();
    let wanted = letters(wanted);
    names
        .iter()
        .filter(|name| !is_blank(name))
        .map(|name| (strsim::osa_distance(&letters(name), &wanted), name))
        .min_by_key(|(distance, _)| *distance)
        .filter(|(distance, _)| *distance <= wanted.chars().count() / 3)
        .map(|(_, name)| format!("did you mean {}?", excerpt(name)))
}
