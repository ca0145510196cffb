//! What the shape `Scored` adds: four scores, and their tests.

use super::{Dice, Draft};

const ON_VALUES: [&str; 8] = [
    "3 if a = b else 1 if close(a, b) else -2",
    "2 if listed(a, b) else -1",
    "2.5 if a = b",
    "4 * levenshtein(a, b) - 2",
    "3 * jaro(a, b) + 0.5 * rarity(a, b) - 1.5",
    "1 * rarity(a, b) + 1 if a = b else -0.5",
    "3 * levenshtein(a, b) if edit_distance(a, b) <= 1 else -1",
    "-1 if a = b else 1.5 if close(a, b)",
];
const ON_OBJECTS: [&str; 2] = ["2 if a = b else -1", "1.5 if a = b"];
const RELATED: [&str; 3] = [
    "B(ref: id).u: 2 if a = b else 1 if listed(a, b)",
    "B(ref: id).id: 3 if a = b",
    "A(id: id).v: 2 if a = b",
];

/// `plain` and `wide` compare rows of A, of which only `wide` has related items; `refs` compares rows of B, and
/// `across` one of each.
pub fn declare(draft: &mut Draft, dice: &mut Dice) {
    for (head, values, objects) in [
        ("plain(A)", &["u", "v", "u with v"][..], "id"),
        ("wide(A)", &["u", "v"], "id"),
        ("refs(B)", &["u"], "ref"),
        ("across(A, B)", &["u", "v with u"], "id with ref"),
    ] {
        let mut items = vec![];
        for (at, columns) in values.iter().enumerate() {
            if at == 0 || dice.chance(if columns.contains("with") { 35 } else { 85 }) {
                items.push(format!("{columns}: {}", dice.pick(&ON_VALUES)));
            }
        }
        if objects == "ref" || dice.chance(30) {
            items.push(format!("{objects}: {}", dice.pick(&ON_OBJECTS)));
        }
        if head.starts_with("wide") {
            items.extend(
                dice.shuffled(RELATED.to_vec())[..dice.between(1, 2)].iter().map(|&item| item.to_owned()),
            );
        }
        draft.say(format!("score {head}: {}", items.join(", ")));
    }
}

/// A test on two named rows, each with its table. `None` if no score takes them in this order.
pub fn test(dice: &mut Dice, [(s, first), (t, second)]: [(&str, &str); 2], denial: bool) -> Option<String> {
    let name = match (first, second) {
        ("A", "A") if !denial && dice.chance(40) => "wide",
        ("A", "A") => "plain",
        ("B", "B") => "refs",
        ("A", "B") => "across",
        _ => return None,
    };
    let least = dice.pick(&["-1", "0", "0.5", "1", "2", "2", "3", "4"]);
    Some(match dice.between(1, if denial { 12 } else { 6 }) {
        1..=4 => format!("{name}({s}, {t}) >= {least}"),
        5 => format!("{name}({s}, {t}) >= {least} on average"),
        6 => format!("{name}({s}, {t}) >= {least} on average with (floor = -1.5)"),
        7 => format!("not {name}({s}, {t}) >= {least}"),
        _ => format!("{name}({s}, {t}) < {least}"),
    })
}

/// Puts scores in the patterns' rule on objects and in their denial, and adds rules that let scores rise.
pub fn rewrite(statements: &mut Vec<String>, dice: &mut Dice) {
    let rows = [("s", "A"), ("t", "A")];
    for statement in statements.iter_mut() {
        if let Some((start, _)) = statement.split_once(" link: ")
            && let Some(test) = test(dice, rows, false)
        {
            *statement = format!("{start} link: A(id: x) as s, A(id: y) as t, {test} => x = y");
        } else if statement.starts_with("deny") && dice.chance(50) {
            let least = dice.pick(&["-1", "0", "1", "2"]);
            *statement = format!("deny unlike: A(id: x) as s, A(id: x) as t, s != t, plain(s, t) < {least}");
        }
    }
    let more = [
        "pool: A(id: x) as s, A(id: x) as t => s.v = t.v",
        "spread: A(v: m) as s, A(v: m) as t => s.u = t.u",
        "follow: B(id: x) as s, B(id: y) as t, refs(s, t) >= 2 => x = y",
    ];
    for rule in more {
        if dice.chance(30) {
            statements.push(format!("{} {rule}", dice.strength(40)));
        }
    }
}
