//! Prints computed similarities.

use laceplus_model::{Cleaner, Definition, Measure, Test, quote_text};

use crate::vocabulary::{CLEANERS, DISTANCES, SAME_NAME, SCORES, word};

/// The definition applied to two terms.
pub(super) fn condition(definition: &Definition, left: &str, right: &str) -> String {
    let (parts, join) = match definition {
        Definition::Test(single) => return test(single, left, right),
        Definition::All(parts) => (parts, " and "),
        Definition::Any(parts) => (parts, " or "),
    };
    parts.iter().map(|part| bracketed(part, left, right)).collect::<Vec<_>>().join(join)
}

/// The same, in brackets unless it is one test.
pub(super) fn bracketed(definition: &Definition, left: &str, right: &str) -> String {
    let text = condition(definition, left, right);
    if matches!(definition, Definition::Test(_)) { text } else { format!("({text})") }
}

/// In a body, `a = b` with no cleaner would make two variables one.
pub(super) fn can_stand_inline(definition: &Definition) -> bool {
    matches!(definition, Definition::Test(_)) && !definition.is_equality()
}

pub(super) fn uses_same_name(definition: &Definition) -> bool {
    match definition {
        Definition::Test(test) => test.measure == Measure::SameName,
        Definition::All(parts) | Definition::Any(parts) => parts.iter().any(uses_same_name),
    }
}

fn test(Test { measure, cleaners, threshold }: &Test, left: &str, right: &str) -> String {
    let [left, right] = [left, right].map(|side| cleaners.iter().fold(side.to_owned(), clean));
    match (word(SCORES, measure), word(DISTANCES, measure)) {
        (Some(score), _) => format!("{score}({left}, {right}) >= {threshold}"),
        (_, Some(distance)) => format!("{distance}({left}, {right}) <= {threshold}"),
        _ if *measure == Measure::SameName => format!("{SAME_NAME}({left}, {right})"),
        _ => format!("{left} = {right}"),
    }
}

pub(super) fn clean(inner: String, cleaner: &Cleaner) -> String {
    match cleaner {
        Cleaner::Prefix(length) => format!("prefix({inner}, {length})"),
        Cleaner::Replace { pattern, with } => {
            format!("replace({inner}, {}, {})", quote_text(pattern), quote_text(with))
        }
        Cleaner::Substitute(list) => format!("substitute({inner}, {})", quote_text(&list.name)),
        Cleaner::Phone(region) => format!("phone({inner}, {})", quote_text(region)),
        plain => format!("{}({inner})", word(CLEANERS, plain).unwrap_or_default()),
    }
}
