//! Patterns for JSON. An object may have more fields than its pattern, as later releases may add some.

use serde_json::{Value, json};

/// Any string.
pub const TEXT: &str = "<text>";
/// Any whole number from 0.
pub const WHOLE: &str = "<whole>";
/// Any number.
pub const NUMBER: &str = "<number>";
/// `true` or `false`.
pub const FLAG: &str = "<flag>";

/// A list, perhaps empty, whose items all fit.
pub fn all(item: impl Into<Value>) -> Value {
    json!({ "<all>": item.into() })
}

/// A list in which some item fits.
pub fn some(item: impl Into<Value>) -> Value {
    json!({ "<some>": item.into() })
}

/// Whatever fits one of the two.
pub fn either(one: impl Into<Value>, other: impl Into<Value>) -> Value {
    json!({ "<either>": [one.into(), other.into()] })
}

pub fn fits(value: &Value, pattern: &Value) -> bool {
    if let Some(item) = pattern.get("<all>") {
        return value.as_array().is_some_and(|list| list.iter().all(|value| fits(value, item)));
    }
    if let Some(item) = pattern.get("<some>") {
        return value.as_array().is_some_and(|list| list.iter().any(|value| fits(value, item)));
    }
    if let Some(Value::Array(choices)) = pattern.get("<either>") {
        return choices.iter().any(|choice| fits(value, choice));
    }
    match (value, pattern) {
        (_, Value::String(kind)) if kind == TEXT => value.is_string(),
        (_, Value::String(kind)) if kind == WHOLE => value.is_u64(),
        (_, Value::String(kind)) if kind == NUMBER => value.is_number(),
        (_, Value::String(kind)) if kind == FLAG => value.is_boolean(),
        (Value::Object(fields), Value::Object(wanted)) => {
            wanted.iter().all(|(name, pattern)| fields.get(name).is_some_and(|value| fits(value, pattern)))
        }
        (Value::Array(items), Value::Array(wanted)) => {
            items.len() == wanted.len() && items.iter().zip(wanted).all(|(item, pattern)| fits(item, pattern))
        }
        (Value::Number(number), Value::Number(wanted)) if wanted.is_f64() => {
            (number.as_f64().unwrap() - wanted.as_f64().unwrap()).abs() < 1e-9
        }
        _ => value == pattern,
    }
}

#[track_caller]
pub fn assert_fits(value: &Value, pattern: Value) {
    assert!(fits(value, &pattern), "{value}\ndoes not fit\n{pattern}");
}

#[test]
fn a_pattern_allows_more_fields_and_nothing_else() {
    let pattern = json!({ "a": [TEXT, 1], "b": either(WHOLE, Value::Null), "c": all(FLAG), "d": some(0.5) });
    let fitting = json!({ "a": ["x", 1], "b": null, "c": [], "d": [1, 0.5], "more": 1 });
    assert!(fits(&fitting, &pattern));
    for (field, wrong) in [
        ("a", json!(["x", 1, 2])),
        ("a", json!([1, 1])),
        ("a", json!(["x", 1.0])),
        ("b", json!(0.5)),
        ("c", json!([true, "no"])),
        ("d", json!([])),
    ] {
        let mut value = fitting.clone();
        value[field] = wrong;
        assert!(!fits(&value, &pattern), "{value}");
        value.as_object_mut().unwrap().remove(field);
        assert!(!fits(&value, &pattern), "{value}");
    }
}
