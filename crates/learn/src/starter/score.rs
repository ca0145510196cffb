//! Prints a score, and the rule and the denial that go with it.

use super::dependencies::Dependency;
use super::findings::{self, Outcome};
use super::naming::{Taken, identifier};
use super::plan::Matching;
use super::table::Table;
use crate::evidence::{Field, Role, Test};
use crate::fit::ItemWeights;

/// In the average that guards against chains, no pair counts as more than this below the threshold. So a few pairs with
/// little in common do not part a large group.
pub const FLOOR: f64 = 3.0;

/// With the digits that weights have, and no sign on zero.
pub fn number(number: f64) -> String {
    ((number * 100.0).round() / 100.0 + 0.0).to_string()
}

/// `slope * measure + constant`, without a part that is zero.
fn sum(slope: f64, measure: &str, constant: f64) -> String {
    match number(constant.abs()) {
        _ if slope == 0.0 => number(constant),
        size if size == "0" => format!("{} * {measure}", number(slope)),
        size => format!("{} * {measure} {} {size}", number(slope), if constant < 0.0 { '-' } else { '+' }),
    }
}

/// What follows the colon, in each item that a field takes.
fn bodies(field: &Field, weights: &ItemWeights) -> Vec<String> {
    // A graded field has its penalty beside the cosine, so that its cases read as additions.
    let moved = if weights.cosine > 0.0 { weights.otherwise } else { 0.0 };
    let part = if field.role == Role::Crossed { 0.5 } else { 1.0 };
    let case = |&(test, weight): &(Test, f64)| {
        let rarity = if test == Test::Equal { weights.rarity } else { 0.0 };
        format!("{} if {}", sum(rarity, "rarity(a, b)", part * (weight - moved)), test.condition())
    };
    let otherwise = (weights.otherwise != moved).then(|| number(weights.otherwise));
    let cases: Vec<String> = weights.cases.iter().map(case).chain(otherwise).collect();
    let graded = (weights.cosine > 0.0).then(|| sum(weights.cosine, Test::COSINE, moved));
    graded.into_iter().chain((!cases.is_empty()).then(|| cases.join(" else "))).collect()
}

/// The fields that have some weight.
pub fn items(matching: &Matching) -> Vec<(&Field, ItemWeights)> {
    let Some(model) = &matching.model else { return Vec::new() };
    let all = matching
        .fields
        .iter()
        .enumerate()
        .map(|(index, field)| (field, model.weights.item(&matching.fields, index)));
    all.filter(|(_, weights)| weights.can_agree()).collect()
}

fn statement(name: &str, matching: &Matching, tables: &[Table]) -> String {
    let mut lines = Vec::new();
    for (field, weights) in items(matching) {
        let [left, right] = field.operands.each_ref().map(|operand| &operand.name);
        let columns = if left == right { format!("{left}:") } else { format!("{left} with {right}:") };
        lines.extend(bodies(field, &weights).into_iter().map(|body| (columns.clone(), body)));
    }
    let lines: Vec<String> = lines.iter().map(|(columns, body)| super::write::item(columns, body)).collect();
    let [left, right] = matching.tables.map(|t| &tables[t].name);
    let subject = if matching.is_link() { format!("{left}, {right}") } else { left.clone() };
    format!("score {name}({subject}):\n{};\n", lines.join(",\n"))
}

/// What a matching looks for.
pub fn subject(matching: &Matching, tables: &[Table]) -> String {
    let [left, right] = matching.tables.map(|t| &tables[t].name);
    if matching.is_link() {
        format!("Links between {left} and {right}")
    } else {
        format!("Duplicates in {left}")
    }
}

/// A denial, after the value rule that repairs it if there is one.
fn dependency(dependency: &Dependency, field: &Field, table: &Table, names: &mut Taken) -> String {
    let (name, id, column) = (&table.name, table.id_name(), &field.operands[0].name);
    let stem = format!("{}_{}", table.entity, identifier(column, "column"));
    let slips = if dependency.spelling.is_some() { ", but for its spelling" } else { "" };
    let mut text = format!(
        "\n# {} sure pairs agree in {column}{slips}. Delete this if duplicates can differ there.\n",
        dependency.support
    );
    if let Some(likeness) = dependency.spelling {
        let (rule, like) = (names.fresh(&format!("{stem}_spellings")), likeness.name());
        let atoms = format!("{name}({id}: x, {column}: a) as s, {name}({id}: x, {column}: b) as t");
        text += &format!("soft {rule}:\n  {atoms}, {like}(a, b) => s.{column} = t.{column};\n");
    }
    text + &format!("deny {}: {name}({id} -> {column});\n", names.fresh(&format!("one_{stem}")))
}

/// The statements of a matching, under comments.
pub fn statements(
    matching: &Matching,
    tables: &[Table],
    outcome: Option<&Outcome>,
    names: &mut Taken,
) -> String {
    let [left, right] = matching.tables.map(|t| &tables[t]);
    let stem =
        if matching.is_link() { format!("{}_{}", left.entity, right.entity) } else { left.entity.clone() };
    let comments = findings::doubts(matching, tables, outcome)
        .iter()
        .fold(format!("# {}.\n", subject(matching, tables)), |text, doubt| format!("{text}# {doubt}\n"));
    let Some(model) = &matching.model else { return comments };
    let score = names.fresh(&format!("{stem}_likeness"));
    let mut text = format!("{comments}{}\n", statement(&score, matching, tables));
    let mut test = format!("{score}(s, t) >= {}", number(model.threshold));
    if matching.is_guarded() {
        text += "# Raise the threshold to merge less. `on average` keeps chains of near matches from joining strangers.\n";
        test += &format!(" on average with (floor = {})", number(model.threshold - FLOOR));
    }
    let rule = names.fresh(&format!("same_{stem}"));
    let [x, y] = [left, right].map(|table| format!("{}({}", table.name, table.id_name()));
    let mark = if outcome.is_some_and(Outcome::is_empty) { "# " } else { "" };
    if !mark.is_empty() {
        text += "# This rule matches nothing in the data as it is. Take away its marks to use it, or to `ask` about it.\n";
    }
    text += &format!("{mark}soft {rule}:\n{mark}  {x}: x) as s, {y}: y) as t, {test} => x = y;\n");
    text.extend(
        matching.dependencies.iter().map(|it| dependency(it, &matching.fields[it.field], left, names)),
    );
    let clean: Vec<&Table> = [left, right]
        .into_iter()
        .zip(matching.clean)
        .filter_map(|(table, clean)| clean.then_some(table))
        .collect();
    if !clean.is_empty() {
        let which = if let [only] = clean[..] {
            format!("{} seems to have no", only.name)
        } else {
            "Neither table seems to have".to_owned()
        };
        let columns: Vec<String> =
            clean.iter().map(|table| format!("{}.{}", table.name, table.id_name())).collect();
        let name = names.fresh(&format!("one_{stem}"));
        text += &format!("\n# {which} duplicates of its own. Delete this if it has.\n");
        text += &format!("deny {name}: one_to_one({});\n", columns.join(", "));
    }
    text
}
