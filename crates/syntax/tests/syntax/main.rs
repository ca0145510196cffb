//! The language, through the crate's public functions.

mod accepted;
mod editing;
mod fuzz;
mod limits;
mod printing;
mod rejected;
mod rendering;
mod scores;

use laceplus_model::Spec;
use laceplus_syntax::parse;

/// Declarations that most cases start from.
const SCHEMA: &str = r#"entity p, q;
table A(id: p, u, v) from "a.csv";
table B(id: q, owner: p, u) from "b.csv";
similarity listed from "listed.csv";
similarity close(a, b) = jaro(lower(a), lower(b)) >= 0.9;
"#;

#[cfg(test)]
fn checked(text: &str) -> Spec {
    parse("test.lace", text).unwrap_or_else(|errors| panic!("{text}\n{}", rendered(text, &errors))).0
}

fn rendered(text: &str, diagnostics: &[laceplus_model::Diagnostic]) -> String {
    diagnostics.iter().map(|diagnostic| diagnostic.render("test.lace", text, false)).collect()
}

/// The codes of the errors and warnings for these statements after [`SCHEMA`].
fn codes(statements: &str) -> String {
    let diagnostics = parse("test.lace", &format!("{SCHEMA}{statements}")).map_or_else(|all| all, |ok| ok.1);
    diagnostics.iter().map(|diagnostic| diagnostic.code).collect::<Vec<_>>().join(" ")
}

/// The `lace` fences of the language's manual.
fn manual_examples() -> Vec<&'static str> {
    let fences = include_str!("../../../../docs/language.md").split("```lace").skip(1);
    fences.filter_map(|rest| rest.split("```").next()).collect()
}
