//! Text that is refused or warned of. Each case lists every code, so a cascade fails it.

use crate::codes;

pub const FAULTS: &[(&str, &str)] = &[
    // Syntax and recovery
    ("entity r", "missing-semicolon"),
    ("entity r table T(a: r) from \"t\" deny d: T(x, x);", "missing-semicolon missing-semicolon arity"),
    ("tabel T(a) from \"t\"; deny d: T(_); deny e: U(_);", "syntax unknown-name"),
    ("table T(a) from \"t;\ndeny d: T(_);\ndeny e: A(_);", "syntax arity"),
    ("entity r s; table T(a: r, b: s) from \"t\"; deny d: T(x, x);", "syntax"),
    ("table T(``) from \"t\";", "syntax"),
    (r#"table T(a) from "C:\new\data.csv";"#, "escape"),
    ("deny d: A(_, m, _), m;", "syntax"),
    // Picks
    ("pick A.u = most-frequent;", "syntax"),
    ("pick Z.u = longest;", "unknown-table"),
    ("pick A.u = lognest; pick A.v = latest; pick A = first(u);", "pick pick pick"),
    (r#"pick A.u = prefer(v); pick A.v = prefer(u, crm); pick A = latest("u");"#, "pick pick pick"),
    ("pick A(u, v) = all;", "pick"),
    ("pick A(u, v) = first; pick A.v = all; pick A = all; pick A = first;", "duplicate duplicate"),
    // Declarations
    ("entity p;", "duplicate"),
    ("entity `a:b`;", "entity-name"),
    ("table close(a) from \"t\"; deny d: close(_);", "duplicate"),
    ("table T(a, a) from \"t\";", "duplicate"),
    ("table T(a: r) from \"t\"; deny d: T(x), A(id: x);", "unknown-entity"),
    ("table T(a: number = row, b: p(x), c: text(x)) from \"t\";", "column-type column-type column-type"),
    ("table T(a: number(dot)) from \"\";", "unknown-word path"),
    (r#"table T(a) from "C:\temp";"#, "path"),
    (
        r#"table T(a = row, b: date(dmy, 25), c: number(1925), d: time(ydm)) from "t";"#,
        "column-type column-type column-type unknown-word",
    ),
    (
        r#"table T(a = concta(x), b = 1, c = "", d = file.x) from "t"; deny d: T(a: m, b: m);"#,
        "formula formula formula formula",
    ),
    (
        r#"table T(a = key(), b = split(x, ""), c = point(x), d = fold(x, y)) from "t";"#,
        "arguments arguments arguments arguments",
    ),
    (
        r#"table T(a = phone(x, "UK"), b = extract(x, "("), c = substitute(x, "")) from "t";"#,
        "arguments regex path",
    ),
    (r#"table T(a = concat(items(x), items(y))) from "t";"#, "formula"),
    (
        r#"table T(a: date, b: number) from "t" where a or a == b or 1 = "1" or a < b;"#,
        "filter sign filter filter",
    ),
    (r#"table T(a) from "t" where a = "x" with (header = 1);"#, "syntax"),
    (
        r#"decisions from "d" with (format = "xml", delimiter = "é", sheet = 1, header = -1);"#,
        "unknown-word option option option",
    ),
    (
        r#"decisions from "d" with (quote = ",", delimiter = ",", quote = ",", x = 1);"#,
        "option duplicate unknown-option",
    ),
    // Similarities
    ("similarity s(a, a) = a = a;", "duplicate"),
    ("similarity s(a, b) = a = a or c = b or a = \"b\";", "parameters parameters parameters"),
    (
        "similarity s(a, b) = jaro(a, b) or jaro(a, b) >= 1.1 or jaro(a, b) >= b;",
        "threshold threshold threshold",
    ),
    ("similarity s(a, b) = edit_distance(a, b) <= 1.5 or geo_distance(a, b) <= -1;", "threshold threshold"),
    ("similarity s(a, b) = number_distance(a, b) <= 1e999 or close(a, b) >= 1;", "threshold threshold"),
    ("similarity s(a, b) = jaro(a, b) > 0.5 or date_distance(a, b) >= 1 or a != b;", "sign sign sign"),
    ("similarity s(a, b) = jaro(fold(a), b) >= 1 or prefix(a, 2) = prefix(b, 3);", "asymmetric asymmetric"),
    (
        "similarity s(a, b) = prefix(a, 0) = prefix(b, 0) or close(a) or fold(a, b) = b;",
        "arguments arguments arguments",
    ),
    (
        "similarity s(a, b) = flod(a) = flod(b) or fold(a) or A(a, b);",
        "unknown-cleaner unknown-name not-a-similarity",
    ),
    ("similarity s(a, b) = replace(a, \"[\", \"\") = replace(b, \"[\", \"\");", "regex"),
    ("similarity s(a, b) = listed(a, b);", "listed-similarity"),
    ("similarity s(a, b) = s(a, b); deny d: A(_, m, n), s(m, n), s(fold(m), fold(n));", "cycle"),
    // Bodies
    ("deny d: A(x, u: m);", "arity"),
    ("deny d: A(u: m, u: m);", "duplicate"),
    ("deny d: A(w: m), present(m);", "unknown-column"),
    ("deny d: A(7, \" \", fold(m));", "term empty-constant term"),
    ("deny d: A(x, x, x);", "object-and-value"),
    ("deny d: A(x, m, _), x != m;", "object-and-value"),
    ("deny d: A(x, m, _), x = m;", "object-and-value"),
    ("deny d: A(x, m, _), not close(m, x);", "object-in-similarity"),
    ("deny d: A(u: m), close(m, n), present(k);", "unbound unbound"),
    ("deny d: close(m, n);", "no-atom"),
    ("deny d: A(u: m), close(m, _);", "term"),
    ("deny d: A(u: m), present(m, m);", "arguments"),
    ("deny d: A(u: m) as s, A(u: m) as s;", "duplicate"),
    ("deny d: A(u: m) as m;", "row-name"),
    ("deny d: A(u: m) as s, s != m;", "row-name"),
    ("deny d: A(u: m) as s, s != t;", "unbound"),
    ("deny d: A(u: m), close(m, m) as s;", "row-name"),
    ("deny d: A(u: m), not B(u: m), not present(m), not m != m;", "negation negation negation"),
    ("deny d: A(id: x), B(id: x), x != \"1\";", "ambiguous-id"),
    ("deny d: A(id: x), B(id: x), x = \"1\";", "ambiguous-id"),
    ("deny d: A(_, m, n), m = \"a\", close(m, n);", "equality"),
    ("deny d: A(_, m, n), m = \"a\", n = \"b\", m = n;", "equality"),
    ("deny d: A(u: \"a\"), \"a\" = \"a\";", "equality"),
    ("query q(m): A(u: m), m = \"a\";", "equality"),
    ("query q: A(_, m, n), m != n, not close(m, n);", "denial-only denial-only"),
    ("deny d: A(u: m), at least 0 of (present(m)), at least 2 of (present(m));", "at-least at-least"),
    ("query q(y): A(id: x), at least 1 of (B(y, x, _), present(x), present(x));", "unbound"),
    // Heads and short forms
    ("soft r: A(x, m, n) => m = n;", "head"),
    ("soft r: A(id: x) as s => x = s;", "head"),
    ("soft r: A(id: x) as s => x = s.u;", "head"),
    ("soft r: A(u: m) as s, A(u: m) as t => s.id = t.id;", "head"),
    ("soft r: A(u: m) as s => s.w = t.u;", "unknown-column unbound"),
    ("hard r priority 1: A(x, m, _), A(y, m, _) => x = y;", "priority"),
    ("soft r priority 3000000000: A(x, m, _), A(y, m, _) => x = y;", "priority"),
    ("deny d: A(id -> id); deny d: C(id -> u);", "duplicate duplicate unknown-table"),
    ("deny d: one_to_one(A.w, close.id);", "unknown-column unknown-table"),
    ("query q: A(u: \"a\"); query q(m): A(u: m);", "arity"),
    // Scores
    ("score s(A): u 1;", "syntax"),
    ("score s(A): u: if a = b;", "syntax"),
    ("score s(A): u: jaro(a, b) * 2;", "syntax"),
    ("score s(A): u: 1 if a = b v: 2;", "syntax"),
    ("score s(A): u: 1 +; deny d: A(_, _, _) as r, s(r, r) >= 1;", "syntax"),
    (
        "score s(C): u: 1; score t(A, close): u: 1; score u(A, A): u: 1;",
        "unknown-table unknown-table duplicate",
    ),
    ("score A(B): u: 1; score jaro(B): u: 1;", "duplicate duplicate"),
    ("score s(A, B): w: 1, v: 1, id with u: 1;", "unknown-column unknown-column item"),
    ("score s(A): u: 1 else 2;", "case"),
    ("score s(A): u: -1 * jaro(a, b), v: 3 - jaro(a, b);", "weight weight"),
    ("score s(A): u: 2 * edit_distance(a, b), v: 2 * close(a, b), u: x;", "weight weight weight"),
    (
        "score s(A): u: jaro(a), v: jaro(a, \"x\"), u: 1 if jaro(m, n) >= 1;",
        "arguments parameters parameters",
    ),
    (
        "score s(A): u: jaro(fold(a), b), v: 1 if jaro(a, b), u: 1 if rarity(a, b) >= 2;",
        "asymmetric threshold unknown-name",
    ),
    (
        "score s(A): u: 1 if listed(a, b) or a = b, v: 1 if listed(fold(a), fold(b));",
        "listed-similarity listed-similarity",
    ),
    (
        "score s(A): id: 1 if close(a, b), id: jaro(a, b), id: -1 if a = b, id: 1 if a = b else 2;",
        "item item weight weight",
    ),
    ("score s(A): u: 1 if a < b; score t(A, B): u: 1 if a < b, u: 1 if a = b or a < b;", "order order order"),
    (
        "table N(n: number) from \"n\"; table M(n: number, d: date) from \"m\"; score s(N, M): n: 1 if a < b and b < a, n with d: 1 if a < b;",
        "order order",
    ),
    (
        "score s(A): B(owner: id).u: 1, B(owner: id).u: -1 if a = b, B(owner: id).u: jaro(a, b) if a = b;",
        "related related related",
    ),
    (
        "score s(A): B(owner: id).u: 1 if a = b else 1 if close(a, b), B(owner: u).u: 1 if a = b, u with B(owner: id).u: 1;",
        "related item item",
    ),
    ("score s(A): B(w: id).u: 1 if a = b, C(w: id).u: 1 if a = b;", "unknown-column unknown-table"),
    ("score s(A): u: 1e7; score t(A): u: 1e5 * rarity(a, b);", "limit limit"),
    (
        "score s(A): u: 1; similarity t(a, b) = s(a, b); deny d: one_to_one(s.u);",
        "not-a-similarity unknown-table",
    ),
    (
        "deny d: A(_, m, n), jaro(m, n) >= 1 on average; deny e: A(_, m, n), m != n on average;",
        "average average",
    ),
    (
        "score s(A): w: 1; deny d: A(_, _, _) as r, s(r, r) >= 1 on average with (floor = 1);",
        "unknown-column average",
    ),
    ("deny d: A(_, _, _) as r, s(r, r) >= 1 on average with (flor = 1);", "syntax"),
    // Warnings
    ("deny d: A(x, m, n), at least 1 of (present(m), present(n));", "lone-variable"),
    ("soft r: A(x, m, _), A(y, m, _), x = y => x = y;", "merges-nothing"),
    ("hard r: A(_, _, _) as s => s.u = s.u;", "merges-nothing"),
    ("soft r: A(id: x), B(id: x), B(id: y) => x = y;", "never-matches"),
    ("deny d: A(_, _, _) as s, s != s;", "never-matches"),
    ("deny d: A(u: m), not listed(m, m);", "never-matches"),
    ("deny d: A(_, m, n), close(m, n), not close(n, m);", "never-matches"),
];

#[test]
fn each_fault_is_reported_once() {
    let found = FAULTS.iter().map(|&(statements, expected)| (statements, expected, codes(statements)));
    let wrong: Vec<_> = found.filter(|(_, expected, found)| expected != found).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
