//! Groups the fields that say the same thing twice, so that a rule counts only one of them.

use std::collections::BTreeSet;

use super::column::{Column, Kind, spread};
use super::naming::words;
use super::survey::{Field, Survey, Tests, total};

/// Whether one column mostly repeats words of the other, as a full name does a surname.
fn repeats(a: &Column, b: &Column) -> bool {
    let tokens = |text| BTreeSet::from_iter(words(text));
    let both = spread(a.plain.codes.len(), 300).filter_map(|row| a.plain.get(row).zip(b.plain.get(row)));
    let shared: Vec<bool> = both.map(|(a, b)| !tokens(a).is_disjoint(&tokens(b))).collect();
    let referring = [a, b].iter().any(|column| matches!(column.kind, Kind::Reference(_) | Kind::Category));
    !referring && 2 * shared.iter().filter(|&&shared| shared).count() > shared.len()
}

/// The fields that follow from this one though it does not name the row, as the price of an order follows
/// from its product. Rows that share it then agree on those, and differ on others.
fn followers(fields: &[Field], survey: &Survey, field: usize) -> Vec<usize> {
    let own = survey.of_field(field);
    let equal = own & own.wrapping_neg();
    let test = &survey.tests[equal.trailing_zeros() as usize];
    if !test.leads || matches!(fields[field][0].kind, Kind::Email | Kind::Phone) {
        return Vec::new();
    }
    let (mut following, mut differing, mut unrelated) = (Vec::new(), 0, false);
    for other in (0..fields.len()).filter(|&other| other != field && fields[other][0].kind != Kind::Category)
    {
        let filled = || survey.passing(equal).filter(|pattern| pattern.filled >> other & 1 == 1);
        let tests = survey.of_field(other);
        let agreeing = total(filled().filter(|pattern| pattern.passed & tests != 0)) / total(filled());
        if total(filled()) < 0.5 * test.passed {
            continue;
        } else if agreeing >= 0.9 {
            following.push(other);
        } else if agreeing < 0.5 {
            differing += 1;
            unrelated |= agreeing < 0.15;
        }
    }
    let crowded = test.passed >= 4.0 * survey.sampled;
    if differing > following.len() || unrelated && crowded { following } else { Vec::new() }
}

/// For each field, the tests of its whole family.
pub fn kin(fields: &[Field], survey: &Survey) -> Vec<Tests> {
    let mut kin: Vec<Tests> = (0..fields.len()).map(|field| survey.of_field(field)).collect();
    for a in 0..fields.len() {
        let repeated = (0..a).filter(|&b| repeats(fields[a][0], fields[b][0]));
        for b in repeated.chain(followers(fields, survey, a)) {
            let family = kin[a] | kin[b];
            kin.iter_mut().filter(|tests| **tests & family != 0).for_each(|tests| *tests = family);
        }
    }
    kin
}
