//! Takes JSON apart one level at a time. Values stay unparsed, so that numbers keep every digit.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::excerpt;

/// An object's keys and values, in their order.
pub(super) type Members<'a> = Vec<(String, Cow<'a, str>)>;

struct Object<'a>(Members<'a>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            self.0.push((key, value.get().into()));
        }
        Ok(self)
    }
}

pub(super) fn members(object: &str) -> serde_json::Result<Members<'_>> {
    serde_json::from_str(object).map(|Object(members)| members)
}

/// The items of a list, and `None` for anything else.
pub(super) fn items(list: &str) -> Option<Vec<&str>> {
    serde_json::from_str::<Vec<&RawValue>>(list)
        .ok()
        .map(|items| items.into_iter().map(RawValue::get).collect())
}

/// The values that follow each other in a text.
pub(super) fn values(text: &str) -> serde_json::Result<Vec<&str>> {
    serde_json::Deserializer::from_str(text)
        .into_iter::<&RawValue>()
        .map(|value| value.map(RawValue::get))
        .collect()
}

pub(super) fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// An error without its place, for a message.
pub(super) fn cause(error: &serde_json::Error) -> String {
    let text = error.to_string();
    excerpt(text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause))
}

/// JSON without the spacing between its tokens, which differs from one writer to the next.
pub(super) fn compact(json: &str) -> String {
    outside_strings(json, |tokens| tokens.split_ascii_whitespace().collect())
}

/// Python writes floats that JSON has no word for, and its NaN is a missing value.
pub(super) fn without_python_floats(json: &str) -> String {
    outside_strings(json, |tokens| {
        tokens.replace("NaN", "null").replace("-Infinity", "\"-inf\"").replace("Infinity", "\"inf\"")
    })
}

fn outside_strings(json: &str, rewrite: impl Fn(&str) -> String) -> String {
    let mut escaped = false;
    let ends_part = |c: char| {
        let is_quote = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        is_quote
    };
    let parts = json.split_inclusive(ends_part).enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { rewrite(part) } else { part.to_owned() }).collect()
}
