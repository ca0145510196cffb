//! Prints `score` statements.

use laceplus_model::{Agreement, Case, Grade, GradedTerm, RelatedColumn, Relation, Score, Spec};

use super::definition::{bracketed, clean, condition};
use crate::quote_name;
use crate::vocabulary::{FILTER_SIGNS, RARITY, word};

/// `names` has those of the similarities that have one.
pub(super) fn statement(score: &Score, spec: &Spec, names: &[Option<String>]) -> String {
    let table = |table: usize| quote_name(&spec.tables[table].name);
    let column = |table: usize, column: usize| quote_name(&spec.tables[table].columns[column].name);
    let item = |[first, second]: [String; 2], cases: Vec<String>| {
        let compared = if first == second { first } else { format!("{first} with {second}") };
        format!("\n  {compared}: {}", cases.join(" else "))
    };
    let own = score.items.iter().filter(|own| !own.mirrored).map(|own| {
        let columns = [0, 1].map(|side| column(score.tables[side], own.columns[side]));
        item(columns, own.cases.iter().map(|it| case(it, spec, names)).collect())
    });
    let related = score.related.iter().filter(|related| !related.mirrored).map(|related| {
        let columns = [0, 1].map(|side| {
            let RelatedColumn { table: other, key, own, column: compared } = related.columns[side];
            let own = column(score.tables[side], own);
            format!("{}({}: {own}).{}", table(other), column(other, key), column(other, compared))
        });
        let cases = related.cases.iter().map(|case| {
            let test = case.similarity.map_or("a = b".to_owned(), |index| call(index, spec, names));
            format!("{} if {test}", f64::from(case.weight) / 1000.0)
        });
        item(columns, cases.collect())
    });
    let tables = score.tables.map(table)[..if score.is_symmetric() { 1 } else { 2 }].join(", ");
    format!(
        "score {}({tables}):{}",
        quote_name(&score.name),
        own.chain(related).collect::<Vec<_>>().join(",")
    )
}

fn call(similarity: usize, spec: &Spec, names: &[Option<String>]) -> String {
    match (&names[similarity], &spec.similarities[similarity].relation) {
        (None, Relation::Computed(definition)) => condition(definition, "a", "b"),
        (name, _) => format!("{}(a, b)", name.as_deref().unwrap_or_default()),
    }
}

fn case(case: &Case, spec: &Spec, names: &[Option<String>]) -> String {
    let terms = case.terms.iter().map(term).collect::<Vec<_>>().join(" + ");
    let weight = match case.constant {
        constant if terms.is_empty() => constant.to_string(),
        0.0 => terms,
        constant => format!("{terms} {} {}", if constant < 0.0 { '-' } else { '+' }, constant.abs()),
    };
    let order = case.order.and_then(|sign| word(FILTER_SIGNS, &sign)).map(|sign| format!("a {sign} b"));
    let agreement = case.agreement.as_ref().map(|agreement| match agreement {
        Agreement::Listed(similarity) => call(*similarity, spec, names),
        Agreement::Computed(definition) if order.is_some() => bracketed(definition, "a", "b"),
        Agreement::Computed(definition) => condition(definition, "a", "b"),
    });
    let tests: Vec<String> = order.into_iter().chain(agreement).collect();
    if tests.is_empty() { weight } else { format!("{weight} if {}", tests.join(" and ")) }
}

fn term(GradedTerm { factor, grade, cleaners }: &GradedTerm) -> String {
    let [a, b] = ["a", "b"].map(|side| cleaners.iter().fold(side.to_owned(), clean));
    let name = match grade {
        Grade::Measure(measure) => measure.name(),
        Grade::Rarity => RARITY,
    };
    format!("{factor} * {name}({a}, {b})")
}
