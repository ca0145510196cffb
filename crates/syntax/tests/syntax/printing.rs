//! `print`, `show` and the quoting of names and texts.

use laceplus_model::{Body, RelatedItem, Spec, Term, quote_text, suggest};
use laceplus_syntax::{print, print_body, print_literal, quote_name};

use crate::{SCHEMA, checked, fuzz};

/// What a body asks, without its names, its spans or the order of its variables.
fn shape(body: &Body) -> String {
    let mut variables: Vec<_> = body.variables.iter().map(|it| (&it.places, it.object)).collect();
    variables.sort();
    let constants = body.atoms.iter().map(|atom| {
        let terms =
            atom.terms.iter().map(|term| if let Term::Constant(text) = term { text.as_str() } else { "" });
        (atom.table, terms.collect::<Vec<_>>())
    });
    format!("{variables:?} {:?} {}", constants.collect::<Vec<_>>(), body.literals.len())
}

fn shapes(spec: &Spec) -> Vec<String> {
    let rules = spec.rules.iter().flat_map(|rule| &rule.clauses).map(|clause| &clause.body);
    let queries = spec.queries.iter().flat_map(|query| &query.selections).map(|selection| &selection.body);
    rules.chain(spec.denials.iter().flat_map(|denial| &denial.bodies)).chain(queries).map(shape).collect()
}

pub fn assert_round_trip(spec: &Spec) {
    let printed = print(spec);
    let again = checked(&printed);
    assert_eq!(print(&again), printed);
    assert_eq!(shapes(&again), shapes(spec), "{printed}");
    assert_eq!(again.queries.len(), spec.queries.len());
    assert_eq!(again.scores.len(), spec.scores.len());
    for (new, old) in again.scores.iter().zip(&spec.scores) {
        assert_eq!(new.tables, old.tables);
        assert!(
            new.items
                .iter()
                .map(|it| (it.columns, &it.cases))
                .eq(old.items.iter().map(|it| (it.columns, &it.cases))),
            "{printed}"
        );
        let related =
            |it: &RelatedItem| (it.columns, it.cases.iter().map(|case| case.weight).collect::<Vec<_>>());
        assert!(new.related.iter().map(related).eq(old.related.iter().map(related)), "{printed}");
    }
    for (new, old) in again.tables.iter().zip(&spec.tables) {
        assert_eq!((&new.source.paths, &new.source.options), (&old.source.paths, &old.source.options));
        assert!(
            new.columns
                .iter()
                .map(|it| (&it.name, it.kind))
                .eq(old.columns.iter().map(|it| (&it.name, it.kind)))
        );
    }
}

#[test]
fn printed_text_parses_to_the_same_specification() {
    fuzz::valid_texts().iter().for_each(|text| assert_round_trip(&checked(text)));
}

#[test]
fn names_that_clash_in_memory_are_made_distinct() {
    let mut spec =
        checked(&format!("{SCHEMA}hard r: A(u: m) as s, A(v: n) as t, listed(m, n) => s.u = t.v;"));
    let body = &mut spec.rules[0].clauses[0].body;
    body.atoms.iter_mut().for_each(|atom| atom.name = None);
    body.variables.iter_mut().for_each(|variable| variable.name = "row_1".into());
    spec.similarities[0].name = None;
    spec.rules.push(spec.rules[0].clone());
    let expected = "hard r_2: A(u: row_1) as row_2, A(v: row_1_2) as row_3, similar_1(row_1, row_1_2) => row_2.u = row_3.v;\n";
    assert!(print(&spec).ends_with(expected), "{}", print(&spec));
    assert_round_trip(&spec);
}

#[test]
fn bodies_and_literals_are_shown() {
    let spec = checked(&format!(
        "{SCHEMA}soft r: A(x, m, k), jaro(m, \"J\") >= 1, A(y, m, _), present(k) => x = y;"
    ));
    let body = &spec.rules[0].clauses[0].body;
    assert_eq!(
        print_body(body, &spec),
        "A(id: x, u: m, v: k), A(id: y, u: m), jaro(m, \"J\") >= 1, present(k)"
    );
    assert_eq!(print_literal(&body.literals[0], body, &spec), "jaro(m, \"J\") >= 1");
}

#[test]
fn any_name_and_text_can_be_quoted() {
    for text in ["a", "not", "_", "1st", "a b", "`", "``a`", "\"\\", "a\r\n\tb", "#;(", "客户", "\0"] {
        let spec = checked(&format!(
            "table T({}) from \"t\" with (sheet = {});",
            quote_name(text),
            quote_text(text)
        ));
        assert_eq!(spec.tables[0].columns[0].name, text);
        assert_eq!(spec.tables[0].source.options.sheet.as_deref(), Some(text));
    }
    assert_eq!([quote_name("Größe"), quote_name("a`b")], ["Größe", "`a``b`"]);
}

#[test]
fn only_close_names_are_suggested() {
    let known = ["name", "names", "Author", "x"];
    let suggestions = ["nmae", "AUTHOR", "autor", "title", "y", ""].map(|name| suggest(name, known));
    assert_eq!(suggestions, [Some("name"), Some("Author"), Some("Author"), None, None, None]);
}
