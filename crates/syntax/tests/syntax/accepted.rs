//! Text that is accepted, and what it expands to.

use laceplus_model::{
    Cleaner, ColumnKind, Comparison, DateOrder, DateStyle, Definition, Format, Head, Measure, Operand, Place,
    ReadOptions, Relation, Term, Test, ValueType,
};
use laceplus_syntax::{parse, print};

use crate::{SCHEMA, checked, codes, manual_examples};

/// Statements after the schema, and how they are printed.
pub const EXPANSIONS: &[(&str, &str)] = &[
    ("pick A(u) = most_frequent;", "pick A.u = most_frequent;"),
    ("pick A(u, `e-mail`) = latest(`last seen`);", "pick A(u, `e-mail`) = latest(`last seen`);"),
    (r#"pick B = prefer(table, "B", 7);"#, r#"pick B = prefer(table, "B", "7");"#),
    ("pick A.pick = earliest(earliest);", "pick A.pick = earliest(earliest);"),
    ("deny pick: A(u: pick, v: pick);", "deny pick: A(u: pick, v: pick);"),
    ("deny d: A(x, _m, _), present(x);", "deny d: A(id: x), present(x);"),
    ("deny d: A(_, m, n), m = n;", "deny d: A(u: m, v: m);"),
    ("deny d: A(_, m, m), m = \" e\u{301} \", present(m);", "deny d: A(u: \"é\", v: \"é\");"),
    (r#"deny d: A(x, m, n), "c" = n, m = n, x = "7";"#, r#"deny d: A(id: "7", u: "c", v: "c");"#),
    (
        r#"deny d: A(u: m), jaro(lower(m), "ann") >= 1;"#,
        r#"deny d: A(u: m), jaro(lower(m), lower("ann")) >= 1;"#,
    ),
    ("deny d: A(_, m, n), not m = n;", "deny d: A(u: m, v: n), m != n;"),
    (r#"deny d: A(id: x), x != "a\"\\\tb";"#, r#"deny d: A(id: x), x != "a\"\\\tb";"#),
    ("deny d: A(_, m, n), not fold(m) = fold(n);", "deny d: A(u: m, v: n), not fold(m) = fold(n);"),
    (
        r#"deny d: A(u: m), edit_distance(m, r"\d") <= 2.0;"#,
        r#"deny d: A(u: m), edit_distance(m, "\\d") <= 2;"#,
    ),
    (
        "deny d: A(_, m, n), close(fold(m), fold(n));",
        "deny d: A(u: m, v: n), jaro(lower(fold(m)), lower(fold(n))) >= 0.9;",
    ),
    (
        "soft r priority -2: A(x, m, d), A(y, n, e), at least 1 of (close(m, n), d = e) => x = y;",
        "soft r_1 priority -2: A(id: x, u: m), A(id: y, u: n), close(m, n) => x = y;
         soft r_2 priority -2: A(id: x, v: d), A(id: y, v: d) => x = y;",
    ),
    (
        "deny d: A(x, m, n), at least 2 of (present(m), present(n), (B(_, x, k), listed(k, m)));",
        "deny d_1: A(u: m, v: n), present(m), present(n);
         deny d_2: A(id: x, u: m), B(owner: x, u: k), listed(k, m);
         deny d_3: A(id: x, u: m, v: n), B(owner: x, u: k), listed(k, m), present(n);",
    ),
    (
        r#"query q(x): A(x, m, n), at least 2 of (m = "a", at least 1 of (n = "b", n = "c"));"#,
        r#"query q(x): A(id: x, u: "a", v: "b"); query q(x): A(id: x, u: "a", v: "c");"#,
    ),
    (
        "query q(x): A(id: x); query q(r): B(_, _, _) as r;",
        "query q(x): A(id: x); query q(x): B(id: _) as x;",
    ),
    (
        "deny d: A(id -> u, v);",
        "deny d_1: A(id: id, u: u1), A(id: id, u: u2), u1 != u2;
         deny d_2: A(id: id, v: v1), A(id: id, v: v2), v1 != v2;",
    ),
    (
        "deny d: B(id, u -> owner);",
        "deny d: B(id: id, owner: owner1, u: u), B(id: id, owner: owner2, u: u), owner1 != owner2;",
    ),
    (
        "deny d: one_to_one(A.id, B.id);",
        "deny d_1: A(id: x) as u, A(id: x) as v, u != v; deny d_2: B(id: x) as u, B(id: x) as v, u != v;",
    ),
    (
        "similarity s(x, y) = x = y or close(y, x) and (same_name(x, y) or (tfidf(x, y) >= .5));",
        "similarity s(a, b) = a = b or (jaro(lower(a), lower(b)) >= 0.9 and (same_name(a, b) or tfidf(a, b) >= 0.5));",
    ),
    (
        "similarity jaro(a, b) = jaro(a, b) >= 0.5; deny d: A(_, m, n), jaro(m, n), jaro(m, n) >= 1;",
        "similarity jaro(a, b) = jaro(a, b) >= 0.5; deny d: A(u: m, v: n), jaro(m, n), jaro(m, n) >= 1;",
    ),
    (
        "similarity same_name(a, b) = same_name(fold(a), fold(b)); similarity s(a, b) = same_name(a, b);",
        "similarity same_name_2(a, b) = same_name(fold(a), fold(b)); similarity s(a, b) = same_name(fold(a), fold(b));",
    ),
];

/// Statements after the schema that give no error and no warning.
pub const QUIET: &[&str] = &[
    "",
    "# only a comment; \"",
    "table score(if, else, with) from \"t\"; score on(score): if with with: 1 if a = b else 0, else: -0 - -1;",
    "table average(on) from \"t\"; deny score: average(on) as average, average(floor), on != floor;",
    "similarity same_name(a, b) = same_name(a, b); score s(A, B): u: 1 if same_name(a, b), id with owner: 2;",
    "score s(A): B(owner: id).u with A(u: v).v: 2 if a = b and close(a, b), u with u: 0 * rarity(fold(a), fold(b));",
    "table table(not, as, from, at, row: p = row) from \"t\"; deny deny: table(not, as, _, _, _) as at, not != as;",
    "table not(a) from \"t\"; deny d: not(m), not(n), not close(m, n);",
    "table present(a, b) from \"t\"; deny d: present(m, _), present(m);",
    "table one_to_one(a) from \"t\"; deny d: one_to_one(m), present(m);",
    "similarity or(and, or) = and = or or or = and; soft priority priority 1: A(x, r, _), A(y, r, _) => x = y;",
    "table 客户(Größe, `a``b;(`, `1st`, `_`) from \";#\"; deny d: 客户(Gro\u{308}ße: `_`, `_`: `_`);",
    "deny d # ; comment\r\n : A ( _ , m , n ) , at # here too\r\n least 1 of ( m != n ) ;",
    "soft r: A(x, m, _), B(y, _, m) => x = y; deny d: A(id: x), B(id: x);",
    "decisions from \"d.csv\" with (missing = \"NA\"); deny d: A(id: x), B(id: x);",
    "hard r: A(id: x) as s, B(owner: x) as t => s.v = t.u; deny r: A(u: \"x\"); query r(): A(u: \"x\");",
    "similarity s(a, b) = prefix(replace(a, r\"(\\d)\\\\\", \"$1\"), 3) = prefix(replace(b, r\"(\\d)\\\\\", \"$1\"), 3);",
];

#[test]
fn statements_expand_as_documented() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let schema = words(&print(&checked(SCHEMA)));
    for (written, expected) in EXPANSIONS {
        assert_eq!(codes(written), "", "{written}");
        let printed = words(&print(&checked(&format!("{SCHEMA}{written}"))));
        assert_eq!(printed.strip_prefix(&schema).map(str::trim), Some(words(expected).as_str()));
    }
}

#[test]
fn unusual_text_is_accepted_without_a_word() {
    for statements in QUIET {
        assert_eq!(codes(statements), "", "{statements}");
    }
    assert_eq!(checked("\u{feff}entity a;\r\nentity b;\r\n").entities, ["a", "b"]);
}

#[test]
fn the_manuals_examples_parse_without_a_warning() {
    assert!(manual_examples().len() >= 9);
    for example in manual_examples() {
        assert!(matches!(parse("example", example), Ok((_, warnings)) if warnings.is_empty()), "{example}");
    }
}

#[test]
fn a_rule_resolves_to_indexes_and_spans() {
    let rule = "hard r: B(owner: x, u: m) as s, A(x, lone, n) as t, close(m, n) => s.u = t.v;";
    let spec = checked(&format!("{SCHEMA}{rule} # the end"));
    let clause = &spec.rules[0].clauses[0];
    let place = |atom, column| Place { atom, column };
    assert_eq!(clause.head, Head::Cells(place(0, 2), place(1, 2)));
    assert_eq!(clause.body.atoms[1].terms, [Term::Variable(0), Term::Any, Term::Variable(2)]);
    assert_eq!(clause.body.variables[0].places, [place(0, 1), place(1, 0)]);
    assert_eq!(clause.body.variables.iter().map(|it| it.object).collect::<Vec<_>>(), [true, false, false]);
    let literal = &clause.body.literals[0];
    assert_eq!(literal.comparison, Comparison::Similar(1, Operand::Variable(1), Operand::Variable(2)));
    assert_eq!(&spec.text[literal.span.clone()], "close(m, n)");
    assert_eq!(&spec.text[spec.rules[0].span.clone()], rule);
}

#[test]
fn equal_inline_tests_share_one_similarity() {
    let spec = checked(&format!(
        "{SCHEMA}deny d: A(_, m, n), close(digits(m), digits(n)), jaro(lower(digits(n)), lower(digits(\"1\"))) >= 0.9;"
    ));
    let test =
        Test { measure: Measure::Jaro, cleaners: vec![Cleaner::Digits, Cleaner::Lower], threshold: 0.9 };
    assert_eq!(spec.similarities.len(), 3);
    assert!(
        matches!(&spec.similarities[2].relation, Relation::Computed(found) if *found == Definition::Test(test))
    );
}

pub const TYPED: &str = r#"entity date;
table T(a: date = row, b: date(), c: date(mdy), d: number(comma), e: folded, f: text) from "t" with (
  format = "jsonl", encoding = "latin1", delimiter = "\t", quote = "", header = 3, sheet = "S", table = "t",
  missing = ["NA", "\\N"]);"#;

#[test]
fn types_and_options_are_read() {
    let table = &checked(TYPED).tables[0];
    let values = [
        ValueType::Date(DateStyle::OPEN),
        ValueType::Date(DateStyle::ordered(Some(DateOrder::Mdy))),
        ValueType::Number { decimal: Some(',') },
        ValueType::Folded,
        ValueType::Text,
    ];
    assert_eq!(table.columns[0].kind, ColumnKind::Object { entity: 0 });
    assert_eq!(table.columns[0].formula, laceplus_model::Formula::Row);
    assert_eq!(
        table.columns[1..].iter().map(|column| column.kind).collect::<Vec<_>>(),
        values.map(ColumnKind::Value)
    );
    let options = ReadOptions {
        format: Some(Format::JsonLines),
        encoding: Some("latin1".into()),
        delimiter: Some(b'\t'),
        quote: Some(None),
        header: Some(3),
        sheet: Some("S".into()),
        table: Some("t".into()),
        missing: vec!["NA".into(), "\\N".into()],
    };
    assert_eq!(table.source.options, options);
}

/// Written as it is printed.
pub const FORMULAS: &str = r#"entity time;
table T(a: time = key("crm", `row`, row, file), b: folded = concat(x, split(`file`, ";")), c = items(y).z.`1st`, d: time(dmy, 1925) = e.f, e: date(1925), f = point(lat, lng), g = phone(extract(latin(h), "\\d+"), "GB"), row = where) from "t" with (header = 0) where (a = "x" or 3.5 <= d) and present(row) or empty(n.m) and substitute(o, "streets") != p;"#;

#[test]
fn formulas_and_filters_are_printed_as_written() {
    let printed = laceplus_syntax::print(&checked(FORMULAS));
    assert!(FORMULAS.lines().all(|line| printed.contains(line)), "{printed}");
}

#[test]
fn the_words_of_formulas_are_not_reserved() {
    let spec = checked(
        r#"entity time, file; table where(where, key: time, file: file, row, split) from "t";
        similarity phone(a, b) = phone(a, "gb") = phone(b, "GB"); similarity latin(a, b) = phone(a, b);
        deny d: where(where: m, row: n), latin(m, n);"#,
    );
    assert_eq!(spec.tables[0].columns[1].kind, ColumnKind::Object { entity: 0 });
    assert_eq!(spec.tables[0].formulas().flat_map(|formula| formula.headers()).count(), 5);
}
