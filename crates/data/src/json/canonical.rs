//! Gives nested values of one content the same text.

use super::syntax::{items, members, string};
use crate::clean::{clean, shows_nothing};

/// What lies deeper stays as written, so that the stack is safe from any input.
const MAX_DEPTH: usize = 64;

/// Compact JSON with its keys in order, no null members and no needless escapes. Numbers stay as written. It is
/// empty if there is no value in it, as in `[]`, `[null]` and `{"a":""}`.
pub(crate) fn canonical(json: &str) -> String {
    let mut text = String::with_capacity(json.len());
    if write(json.trim_ascii(), 0, &mut text) { text } else { String::new() }
}

/// Says whether there was a value.
fn write(json: &str, depth: usize, out: &mut String) -> bool {
    let first = json.as_bytes().first().filter(|_| depth < MAX_DEPTH);
    let mut is_filled = false;
    if let Some(b'"') = first
        && let Ok(text) = serde_json::from_str::<String>(json)
    {
        out.push_str(&string(&text));
        is_filled = !shows_nothing(&text);
    } else if let Some(b'[') = first
        && let Some(items) = items(json)
    {
        out.push('[');
        for (index, item) in items.into_iter().enumerate() {
            out.extend((index > 0).then_some(','));
            is_filled |= write(item, depth + 1, out);
        }
        out.push(']');
    } else if let Some(b'{') = first
        && let Ok(mut members) = members(json)
    {
        // Columnar formats give every row every field, and cannot tell an absent one from a null.
        members.retain(|(_, value)| value != "null");
        members.sort_by_cached_key(|(key, _)| (clean(key).into_owned(), key.clone()));
        out.push('{');
        for (index, (key, value)) in members.iter().enumerate() {
            out.extend((index > 0).then_some(','));
            out.push_str(&string(key));
            out.push(':');
            is_filled |= write(value, depth + 1, out);
        }
        out.push('}');
    } else {
        out.push_str(json);
        is_filled = json != "null";
    }
    is_filled
}
