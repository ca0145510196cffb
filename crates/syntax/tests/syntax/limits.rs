//! Each limit admits its stated size and refuses the next.

use laceplus_syntax::*;

use crate::codes;

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn assert_limit(limit: usize, statements: impl Fn(usize) -> String) {
    assert_eq!(codes(&statements(limit)), "");
    assert_eq!(codes(&statements(limit + 1)), "limit");
}

#[test]
fn sizes_are_bounded() {
    assert_limit(MAX_SPEC_BYTES - crate::SCHEMA.len(), |bytes| " ".repeat(bytes));
    assert_limit(MAX_STATEMENT_BYTES, |bytes| format!("entity {};", "e".repeat(bytes - 8)));
    assert_limit(MAX_COLUMNS, |n| format!("table T({}) from \"t\";", joined(n, ",", |i| format!("c{i}"))));
    assert_limit(MAX_ATOMS, |n| format!("deny d: {};", joined(n, ",", |_| "A(u: m)".into())));
    assert_limit(MAX_LITERALS, |n| format!("deny d: A(u: m){};", ", present(m)".repeat(n - 1)));
    assert_limit(MAX_TESTS, |n| format!("similarity s(a, b) = {};", joined(n, " or ", |_| "a = b".into())));
    assert_limit(MAX_CLEANERS, |n| {
        format!("similarity s(a, b) = {0}a{1} = {0}b{1};", "fold(".repeat(n), ")".repeat(n))
    });
    assert_limit(MAX_PATTERNS, |n| {
        joined(n, "", |i| {
            format!(r#"similarity s{i}(a, b) = replace(a, "{i}", "") = replace(b, "{i}", "");"#)
        })
    });
}

#[test]
fn scores_are_bounded() {
    assert_limit(MAX_ITEMS, |n| format!("score s(A): {};", joined(n, ",", |_| "u with v: 1".into())));
    assert_limit(MAX_CASES, |n| format!("score s(A): u: {};", joined(n, " else ", |_| "1 if a = b".into())));
    assert_limit(MAX_TERMS, |n| format!("score s(A): u: {};", joined(n, " + ", |_| "jaro(a, b)".into())));
    assert_limit(MAX_TESTS, |n| format!("score s(A): u: 1 if {};", joined(n, " or ", |_| "a = b".into())));
    assert_limit(MAX_CLEANERS, |n| {
        format!("score s(A): u: jaro({0}a{1}, {0}b{1});", "fold(".repeat(n), ")".repeat(n))
    });
    assert_limit(MAX_WEIGHT as usize, |n| format!("score s(A): u with v: -1, v: {};", n - 2));
}

#[test]
fn nesting_is_bounded() {
    let nested = |depth| format!("similarity s(a, b) = {}a = b{};", "(".repeat(depth), ")".repeat(depth));
    assert_limit(MAX_NESTING, nested);
    assert_eq!(codes(&nested(100_000)), "limit");
    let chain = |n| joined(n - 1, "", |i| format!("similarity s{i}(a, b) = s{}(a, b);", i + 1));
    assert_limit(MAX_NESTING, |n| format!("{} similarity s{}(a, b) = a = b;", chain(n), n - 1));
}

#[test]
fn expansions_are_bounded() {
    let choices = ", at least 1 of (present(m), present(m))";
    assert_limit(MAX_BODIES.ilog2() as usize, |n| format!("deny d: A(u: m){};", choices.repeat(n)));
    let items = joined(500, ",", |_| "present(m)".into());
    assert_eq!(codes(&format!("deny d: A(u: m), at least 250 of ({items});")), "limit");
    assert_eq!(codes(&format!("deny d: A(u: m), at least 500 of ({items});")), "");
    let large = |i| format!("deny d{i}: A(u: m, v: \"{}\"){};", "x".repeat(3000), choices.repeat(10));
    assert_eq!(codes(&joined(50, "", large)), "limit");
    let doubling = joined(60, "", |i| format!("similarity s{}(a, b) = s{i}(a, b) or s{i}(a, b);", i + 1));
    assert_eq!(codes(&format!("similarity s0(a, b) = a = b; {doubling}")), "limit");
}

#[test]
fn a_flood_of_errors_is_cut_and_says_so() {
    assert_eq!(codes(&";".repeat(100_000)), "syntax ".repeat(MAX_DIAGNOSTICS) + "limit");
    assert_eq!(codes(&"id,name\n".repeat(100_000)), "syntax");
}
