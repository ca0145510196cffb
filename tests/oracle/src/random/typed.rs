//! What the shape `Typed` adds: values that have an order, and the literals that test them.

use super::{Dice, Draft};

/// A column type, with values as it stores them.
#[derive(Clone, Copy)]
pub struct Typed {
    name: &'static str,
    /// Their order as texts is another.
    values: [&'static str; 5],
    distances: [&'static str; 2],
    /// About the cosine of two of its values, so that the corpus decides.
    cosine: f64,
}

const NUMBERS: Typed = Typed {
    name: "number",
    values: ["9", "10", "-1.5", "0", "10.5"],
    distances: ["relative_distance($, $) <= 0.1", "relative_distance($, $) <= 1"],
    cosine: 0.25,
};

const TIMES: Typed = Typed {
    name: "time",
    values: [
        "2024-03-01T23:55:00Z",
        "2024-03-01T23:55:00.5Z",
        "2024-03-02T00:00:00Z",
        "2024-03-02T00:05:00Z",
        "2024-03-10T00:00:00Z",
    ],
    distances: ["time_distance($, $) <= 600", "time_distance($, $) <= 299.5"],
    cosine: 0.5,
};

/// A cell that the type cannot read.
const UNREAD: &str = "soon";

impl Typed {
    pub fn draw(dice: &mut Dice) -> Typed {
        dice.pick(&[NUMBERS, NUMBERS, TIMES])
    }

    /// The values of one case.
    pub fn values(self, dice: &mut Dice) -> Vec<&'static str> {
        let mut values = dice.shuffled(self.values.to_vec())[..dice.between(3, 4)].to_vec();
        values.extend(dice.chance(30).then_some(UNREAD));
        values
    }

    /// Gives the type to every value column, and declares the similarity `grams`.
    pub fn declare(self, draft: &mut Draft) {
        for column in [", u", ", v"] {
            draft.spec = draft.spec.replace(column, &format!("{column}: {}", self.name));
        }
        draft.say(format!("similarity grams(a, b) = trigram_tfidf(a, b) >= {}", self.cosine));
    }

    /// A literal on some variables, of which `any` may be an object.
    pub fn literal(self, dice: &mut Dice, [u, v]: [&str; 2], any: &str) -> String {
        let constant = format!("\"{}\"", dice.pick(&self.values));
        let v = if dice.chance(20) { &constant } else { v };
        let (left, right) = if dice.chance(50) { (u, v) } else { (v, u) };
        match dice.between(0, 10) {
            0 => format!("grams({left}, {right})"),
            1..=5 => format!("{left} {} {right}", dice.pick(&["<", "<=", ">", ">="])),
            6 => dice.pick(&self.distances).replacen('$', left, 1).replacen('$', right, 1),
            7..=8 => format!("frequency({u}) <= {}", dice.between(1, 2)),
            _ => format!("empty({any})"),
        }
    }

    /// A test of two cells of one object, `m` and `n`, that some merges pass and others fail.
    pub fn clash(self, dice: &mut Dice) -> &'static str {
        dice.pick(&[
            "m < n",
            "not m <= n",
            "not m < n, not n < m, s != t",
            "empty(m), present(n)",
            "not empty(m), not frequency(n) <= 1, s != t",
            "frequency(m) <= 1, m != n",
            "not grams(m, n)",
        ])
    }
}
