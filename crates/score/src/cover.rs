//! From a cap on an item to a similarity that holds for all different values that pass the cap.

use laceplus_model::{Definition, Measure, Test, Weight};

use crate::item::{Case, Item, Term};
use crate::readers::Check;

/// A necessary condition on two different values.
enum Cover {
    Anything,
    /// A condition that is in a list, or none at all, is an empty `or`.
    Tests(Definition),
}

const NOTHING: Cover = Cover::Tests(Definition::Any(Vec::new()));

/// Every two different values whose rest is above `cap` are a listed pair of the item, or meet this. It is none
/// if no test could say which they are.
pub(crate) fn cover(item: &Item, cap: Weight) -> Option<Definition> {
    if cap < item.least_cap() {
        return None;
    }
    let passing =
        item.listed_cases().filter(|case| item.case_most(case, false).is_some_and(|most| most > cap));
    let cases = passing.map(|case| {
        let condition = case.check.as_ref().map_or(Cover::Anything, |check| of_check(item, check));
        all([condition, of_terms(item, case, cap)])
    });
    match any(cases) {
        Cover::Anything => None,
        Cover::Tests(definition) => Some(definition),
    }
}

fn of_check(item: &Item, check: &Check) -> Cover {
    match check {
        Check::Same | Check::Listed(_) => NOTHING,
        Check::Within(limit) if item.is_split(limit.reader) => Cover::Anything,
        Check::Within(limit) => {
            Cover::Tests(Definition::Test(item.readers[limit.reader].test(limit.threshold)))
        }
        Check::All(parts) => all(parts.iter().map(|part| of_check(item, part))),
        Check::Any(parts) => any(parts.iter().map(|part| of_check(item, part))),
    }
}

/// A sum of measures passes the cap only with a rarity, or if one of them passes their weighted mean.
fn of_terms(item: &Item, case: &Case, cap: Weight) -> Cover {
    // A weight is rounded to more than the cap only from nearly half a thousandth above it.
    let needed = (f64::from(cap) + 0.49) / 1000.0 - case.constant;
    if needed <= 0.0 {
        return Cover::Anything;
    }
    let counts = |&&(factor, term): &&(f64, Term)| match term {
        Term::Measure(reader) => factor > 0.0 && !item.is_split(reader),
        Term::Rarity(rarity) => factor > 0.0 && item.rarities[rarity].greatest_shared > 0.0,
    };
    let terms = || case.terms.iter().filter(counts);
    let factors: f64 = terms().filter(|term| matches!(term.1, Term::Measure(_))).map(|term| term.0).sum();
    let tests = terms().filter_map(|&(_, term)| match term {
        Term::Measure(reader) => (needed <= factors).then(|| item.readers[reader].test(needed / factors)),
        Term::Rarity(rarity) => Some(Test {
            measure: Measure::Equal,
            cleaners: item.rarities[rarity].cleaners.clone(),
            threshold: 1.0,
        }),
    });
    any(tests.map(|test| Cover::Tests(Definition::Test(test))))
}

fn any(parts: impl IntoIterator<Item = Cover>) -> Cover {
    let mut kept = Vec::new();
    for part in parts {
        match part {
            Cover::Anything => return Cover::Anything,
            Cover::Tests(Definition::Any(inner)) => inner.into_iter().for_each(|it| add(&mut kept, it, true)),
            Cover::Tests(part) => add(&mut kept, part, true),
        }
    }
    Cover::Tests(if kept.len() == 1 { kept.remove(0) } else { Definition::Any(kept) })
}

fn all(parts: impl IntoIterator<Item = Cover>) -> Cover {
    let mut kept = Vec::new();
    for part in parts {
        match part {
            Cover::Anything => {}
            Cover::Tests(Definition::Any(inner)) if inner.is_empty() => return NOTHING,
            Cover::Tests(part) => add(&mut kept, part, false),
        }
    }
    match kept.len() {
        0 => Cover::Anything,
        1 => Cover::Tests(kept.remove(0)),
        _ => Cover::Tests(Definition::All(kept)),
    }
}

/// Of two tests with one measure, keeps only the looser or the tighter, as each costs a join.
fn add(kept: &mut Vec<Definition>, part: Definition, looser: bool) {
    for known in kept.iter_mut() {
        if let (Definition::Test(known), Definition::Test(test)) = (known, &part)
            && (known.measure, &known.cleaners) == (test.measure, &test.cleaners)
        {
            let pick = if looser == test.measure.is_distance() { f64::max } else { f64::min };
            known.threshold = pick(known.threshold, test.threshold);
            return;
        }
    }
    kept.push(part);
}
