//! Changing the numbers and paths of a text in place.
#![cfg(test)]

use fastrand::Rng;
use laceplus_model::{Score, Spec, Weight};
use laceplus_syntax::{Reweighed, relocate, reweigh};

use crate::{SCHEMA, checked};

/// The statements after [`SCHEMA`], once their first score is changed and shifted.
fn edited(statements: &str, shift: Weight, change: impl Fn(&mut Score)) -> String {
    let text = format!("{SCHEMA}{statements}");
    let mut weights = checked(&text).scores.remove(0);
    change(&mut weights);
    let edited = reweigh(&text, &[Reweighed { score: 0, weights: &weights, shift }]).unwrap();
    edited.strip_prefix(SCHEMA).unwrap().to_owned()
}

#[test]
fn only_numbers_that_change_are_touched() {
    for (before, factor, constant, after) in [
        ("2.50*jaro(a,b)  -1e0", 2.5, -1.0, "2.50*jaro(a,b)  -1e0"),
        ("2.50*jaro(a,b)  -1e0", 2.5, 0.25, "2.50*jaro(a,b)  +0.25"),
        ("2 * jaro(a, b) - 1", 0.0, 0.0, "0 * jaro(a, b) - 0"),
        ("jaro(a, b)", 1.0, 0.0, "jaro(a, b)"),
        ("jaro(a, b) # why\n if a = b", 3.0, -2.0, "3 * jaro(a, b) - 2 # why\n if a = b"),
        ("jaro(a, b)if a = b", 1.0, 2.0, "jaro(a, b) + 2 if a = b"),
        ("0.1 + jaro(a, b) + 0.2", 1.0, 0.3, "0.1 + jaro(a, b) + 0.2"),
        ("0.1 + jaro(a, b) + 0.2", 1.0, -0.3, "0.1 + jaro(a, b) - 0.4"),
        ("-1 - -2 * jaro(a, b)", 3.0, 1.0, "1 + 3 * jaro(a, b)"),
    ] {
        let change = |score: &mut Score| {
            let case = &mut score.items[0].cases[0];
            (case.terms[0].factor, case.constant) = (factor, constant);
        };
        assert_eq!(
            edited(&format!("score s(A): u: {before};"), 0, change),
            format!("score s(A): u: {after};")
        );
    }
    let second = |score: &mut Score| score.items[0].cases[1].constant = 3.0;
    assert_eq!(edited("score s(A): u: 4 if a=b else-3;", 0, second), "score s(A): u: 4 if a=b else 3;");
}

#[test]
fn every_threshold_and_floor_of_the_score_is_shifted() {
    let text = |[rule, floor, listed, denial, query]: [&str; 5]| {
        format!(
            "score s(A): u: 1 if a = b; score other(A): v: 2 if a = b; # s(s, t) >= 4
            soft r priority 4: A(id: x) as s, A(id: y) as t, s(s, t) >= {rule} on average with (floor = {floor}),
              at least 1 of (other(s, t) >= 4, (`s`(s, t)>={listed}, other(t, s) >= 1)) => x = y;
            deny d: A(id: x) as s, A(id: x) as t, s(s, t) <{denial};
            query q(x): A(id: x) as s, A(_, _, _) as t, s(s, t) >= {query};"
        )
    };
    let before = text(["4", "1.5", ".2e1", "-5", "0.1"]);
    assert_eq!(edited(&before, -1500, |_| {}), text(["2.5", "0", "0.5", "-6.5", "-1.4"]));
    assert_eq!(edited(&before, 0, |_| {}), before);
}

#[test]
fn numbers_that_the_language_refuses_are_an_error() {
    let text = format!("{SCHEMA}score s(B): owner: 2 if a = b else 1;");
    let mut weights = checked(&text).scores.remove(0);
    weights.items[0].cases[0].constant = 0.0;
    let faults = reweigh(&text, &[Reweighed { score: 0, weights: &weights, shift: 0 }]).unwrap_err();
    assert_eq!(faults[0].code, "weight");
}

#[test]
fn every_path_and_no_other_string_is_relocated() {
    let text = |at: &str| {
        format!(
            r#"entity p; # from "a.csv"
            table A(id: p, u = substitute(u, "{at}u.csv"), v = substitute(v, "streets")) from ["{at}a.csv", "/b.csv"]
              with (missing = ["a.csv"]) where substitute(w, "{at}w.csv") != "a.csv";
            table S(id: p) from "{at}streets";
            similarity listed from "{at}listed.csv";
            similarity unused(a, b) = substitute(a, "{at}x.csv") = substitute(b, "{at}x.csv");
            similarity twice(a, b) = unused(a, b) or jaro(a, b) >= 0.9;
            score s(A): u: jaro(substitute(a, "{at}y.csv"), substitute(b, "{at}y.csv"));
            soft r: A(x, m, "a.csv"), A(y, n, _),
              at least 1 of (twice(m, n), substitute(m, "{at}z.csv") = substitute(n, "{at}z.csv")) => x = y;
            decisions from "{at}d.csv";"#
        )
    };
    let moved = relocate(&text(""), |path| (!path.starts_with('/')).then(|| format!("/\"x\\/{path}")));
    assert_eq!(moved, text(r#"/\"x\\/"#));
    checked(&moved);
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// A weight in any of its spellings, with `~` wherever spaces and comments may stand.
fn weight(rng: &mut Rng) -> String {
    let addend = |rng: &mut Rng, first: bool| {
        let (factor, constant) =
            (pick(rng, &["", "2~*~", ".5~*~"]), pick(rng, &["1", "-2.50", "1e-1", "-.25"]));
        match (rng.bool(), first) {
            (true, true) => format!(" {factor}jaro(a,~b)"),
            (true, false) => format!("~+~{factor}rarity(a, b)"),
            (false, true) => format!("{}{constant}", if constant.starts_with('-') { "~" } else { " " }),
            (false, false) => format!("~{}~{constant}", pick(rng, &["+", "-"])),
        }
    };
    (0..rng.usize(1..4)).map(|at| addend(rng, at == 0)).collect()
}

fn specification(rng: &mut Rng) -> String {
    let mut text = format!("{}{SCHEMA}", pick(rng, &["", "\u{feff}"]));
    for name in ["first", "second"] {
        let item = |rng: &mut Rng| match pick(rng, &["u", "v", "u with v", "related"]) {
            "related" => {
                let columns = pick(rng, &["B(owner: id).u", "B(owner: id).u with A(id: id).v"]);
                format!("{columns}:~1~+~2.0 if a = b else~.5 if close(a, b)")
            }
            columns => {
                let (first, last) = (weight(rng), weight(rng));
                format!(
                    "{columns}:{first}{}if a = b else{last}",
                    if first.ends_with(')') { "~" } else { " " }
                )
            }
        };
        text += &format!("score {name}(A):~{}~,~{}~;~", item(rng), item(rng));
        text += &format!(
            "soft {name}: A(id: x) as s, A(id: y) as t, {name}(s, t)~>=~4 on average with (floor~=~-1),
               at least 1 of ({name}(s, t)~>=~-2.0~, {name}(t, s) >= 1e1 on average) => x = y;~"
        );
    }
    let gaps = ["", "", " ", "\t ", "\r\n", "\n", " # é 1 + 2;\r\n", "#-3\r"];
    text.split('~').flat_map(|part| [part, pick(rng, &gaps)]).collect()
}

/// The constants, factors and related weights of a score, in millionths.
fn numbers(score: &Score) -> Vec<i64> {
    let cases = score.items.iter().flat_map(|item| &item.cases);
    let own = cases.flat_map(|case| case.terms.iter().map(|term| term.factor).chain([case.constant]));
    let related = score.related.iter().flat_map(|item| &item.cases).map(|case| i64::from(case.weight) * 1000);
    own.map(|number| (number * 1e6).round() as i64).chain(related).collect()
}

fn thresholds(spec: &Spec, shifts: [Weight; 2]) -> Vec<(Weight, Option<Weight>)> {
    let tests = spec.bodies().flat_map(|body| body.score_tests()).map(|(_, test)| {
        let floor = test.average.and_then(|average| spec.averages[average].floor);
        (test.threshold + shifts[test.score], floor.map(|floor| floor + shifts[test.score]))
    });
    tests.collect()
}

fn disturb(score: &mut Score, rng: &mut Rng) {
    let mut draw = |old: f64, least: i32| match rng.u8(..4) {
        0 => old,
        1 => f64::from(rng.i32(0..2)),
        _ => f64::from(rng.i32(least..9000)) / 1000.0,
    };
    for at in 0..score.items.len() {
        for case in &mut score.items[at].cases {
            case.constant = draw(case.constant, -9000);
            case.terms.iter_mut().for_each(|term| term.factor = draw(term.factor, 0));
        }
        if score.items[at].mirrored {
            score.items[at].cases = score.items[at - 1].cases.clone();
        }
    }
    let (high, low) = (rng.i32(2999..3002), rng.i32(499..502));
    score.related.iter_mut().for_each(|item| (item.cases[0].weight, item.cases[1].weight) = (high, low));
}

/// What no edit may change: the comments and line ends, and the words between them.
fn frame(text: &str) -> Vec<String> {
    let line = |line: &str| {
        let (code, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
        code.replace("1e", "").replace(|c: char| c.is_ascii_digit() || " .+-*".contains(c), "") + comment
    };
    text.split_inclusive(['\r', '\n']).map(line).collect()
}

#[test]
fn any_spelling_of_a_score_parses_to_the_new_weights() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let text = specification(rng);
        let old = checked(&text);
        let reweighed = |text: &str, scores: &[Score], shifts: [Weight; 2]| {
            let both = [0, 1].map(|score| Reweighed { score, weights: &scores[score], shift: shifts[score] });
            reweigh(text, &both).unwrap_or_else(|faults| panic!("{seed}: {text}\n{faults:?}"))
        };
        assert_eq!(reweighed(&text, &old.scores, [0; 2]), text, "{seed}");

        let (mut wanted, shifts) = (old.scores.clone(), [rng.i32(-9000..9000), rng.i32(-1..2)]);
        wanted.iter_mut().for_each(|score| disturb(score, rng));
        let edited = reweighed(&text, &wanted, shifts);
        let new = checked(&edited);
        for (new, wanted) in new.scores.iter().zip(&wanted) {
            assert_eq!(numbers(new), numbers(wanted), "{seed}: {edited}");
        }
        assert_eq!(thresholds(&new, [0; 2]), thresholds(&old, shifts), "{seed}: {edited}");
        assert_eq!(frame(&edited), frame(&text), "{seed}");
        assert_eq!(reweighed(&edited, &wanted, [0; 2]), edited, "{seed}");
    }
}
