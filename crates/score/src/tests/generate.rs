//! Random tables, scores and states.

use fastrand::Rng;
use laceplus_model::{
    Agreement, Case, Cleaner, Definition, FilterSign, Grade, GradedTerm, Measure, Node, Row, Score,
    ScoreItem, Test, Thresholds, Value, sets,
};

use crate::{Held, Scorer, Source};

/// The columns of every table: two of words, one of longer texts, one of numbers and one of objects.
pub const WIDTH: usize = 5;
pub const TEXTS: usize = 2;
pub const NUMBERS: usize = 3;
pub const OBJECTS: usize = 4;
const OBJECT_IDS: [&str; 5] = ["o", "p", "q", "r", "s"];

#[derive(Clone, Default)]
pub struct Data {
    pub texts: Vec<String>,
    pub tables: [Vec<[Vec<Value>; WIDTH]>; 2],
    /// For each column, the values that merges can bring to it.
    pub foreign: [Vec<Value>; WIDTH],
    pub listed: Vec<(Value, Value)>,
}

impl Source for Data {
    fn rows(&self, table: usize) -> usize {
        self.tables[table].len()
    }

    fn holds_objects(&self, _table: usize, column: usize) -> bool {
        column == OBJECTS
    }

    fn own(&self, table: usize, column: usize, row: Row) -> &[Value] {
        &self.tables[table][row.index()][column]
    }

    fn reachable(&self, table: usize, column: usize) -> Vec<Value> {
        sets::sorted(
            self.tables[table].iter().flat_map(|row| &row[column]).chain(&self.foreign[column]).copied(),
        )
    }

    fn ranks(&self, _table: usize, _column: usize, values: &[Value]) -> Vec<Option<u32>> {
        let rank = |&value: &Value| Some((2.0 * self.text(value).parse::<f64>().ok()? + 100.0) as u32);
        values.iter().map(rank).collect()
    }

    fn text(&self, value: Value) -> &str {
        &self.texts[value.index()]
    }

    fn name(&self, object: Value) -> String {
        OBJECT_IDS[object.index()].to_owned()
    }

    fn listed(&self, _similarity: usize, values: &[Value]) -> Vec<(Value, Value)> {
        self.listed.iter().copied().filter(|(a, b)| values.contains(a) && values.contains(b)).collect()
    }
}

impl Data {
    pub fn intern(&mut self, text: &str) -> Value {
        Value::at(self.texts.iter().position(|known| known == text).unwrap_or_else(|| {
            self.texts.push(text.to_owned());
            self.texts.len() - 1
        }))
    }

    fn value(&mut self, rng: &mut Rng, column: usize) -> Value {
        let word = |rng: &mut Rng| {
            (0..rng.usize(2..5)).map(|_| pick(rng, &['a', 'b', 'n', 'A'])).collect::<String>()
        };
        let text = match column {
            OBJECTS => return Value::at(rng.usize(..OBJECT_IDS.len())),
            _ if rng.u8(..30) == 0 => "?".to_owned(),
            NUMBERS => (f64::from(rng.i32(-9..20)) / 2.0).to_string(),
            TEXTS => (0..rng.usize(1..6)).map(|_| word(rng)).collect::<Vec<_>>().join(" "),
            _ => word(rng),
        };
        self.intern(&text)
    }

    pub fn random(rng: &mut Rng) -> Data {
        let mut data = Data::default();
        let missing = [(); WIDTH].map(|()| pick(rng, &[0.0, 0.0, 0.1, 0.5]));
        let several = [(); WIDTH].map(|()| pick(rng, &[0.0, 0.2]));
        for table in 0..2 {
            for _ in 0..pick(rng, &[0, 1, 12, 25, 25, 40, 40, 40]) {
                let copied = rng.choice(data.tables.iter().flatten().collect::<Vec<_>>()).cloned();
                let kept = pick(rng, &[0.0, 0.0, 0.6, 1.0]);
                let row = std::array::from_fn(|column| match &copied {
                    Some(row) if rng.f64() < kept => row[column].clone(),
                    _ if rng.f64() < missing[column] => Vec::new(),
                    _ => {
                        let count = if column != OBJECTS && rng.f64() < several[column] { 3 } else { 1 };
                        sets::sorted((0..count).map(|_| data.value(rng, column)))
                    }
                });
                data.tables[table].push(row);
            }
        }
        data.foreign = std::array::from_fn(|column| (0..2).map(|_| data.value(rng, column)).collect());
        let count = data.texts.len();
        data.listed =
            (0..count).map(|_| (Value::at(rng.usize(..count)), Value::at(rng.usize(..count)))).collect();
        data
    }
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

const SCORES: [Measure; 11] = [
    Measure::Jaro,
    Measure::JaroWinkler,
    Measure::Levenshtein,
    Measure::Damerau,
    Measure::Jaccard,
    Measure::Trigram,
    Measure::Containment,
    Measure::TfIdf,
    Measure::TrigramTfIdf,
    Measure::TrigramTfIdf,
    Measure::TrigramTfIdf,
];

fn cleaners(rng: &mut Rng) -> Vec<Cleaner> {
    if rng.u8(..3) == 0 { vec![Cleaner::Fold] } else { Vec::new() }
}

pub fn equality() -> Definition {
    Definition::Test(Test { measure: Measure::Equal, cleaners: Vec::new(), threshold: 1.0 })
}

fn definition(rng: &mut Rng, column: usize, usual: Measure) -> Definition {
    let (measure, threshold) = match rng.u8(..10) {
        0 => return Definition::All(vec![definition(rng, column, usual), definition(rng, column, usual)]),
        1 => return Definition::Any(vec![definition(rng, column, usual), definition(rng, column, usual)]),
        2 | 3 => (Measure::Equal, 1.0),
        4 => (pick(rng, &[Measure::EditDistance, Measure::DamerauDistance]), f64::from(rng.u8(..3))),
        _ if column == NUMBERS => (
            pick(rng, &[Measure::NumberDistance, Measure::RelativeDistance]),
            pick(rng, &[0.0, 0.2, 1.0, 3.0]),
        ),
        5 => (Measure::SameName, 1.0),
        _ => (usual, pick(rng, &[0.0, 0.25, 0.5, 0.75, 1.0])),
    };
    Definition::Test(Test { measure, cleaners: cleaners(rng), threshold })
}

pub fn flat(constant: f64, definition: Option<Definition>) -> Case {
    Case { constant, terms: Vec::new(), order: None, agreement: definition.map(Agreement::Computed) }
}

fn cases(rng: &mut Rng, column: usize, ordered: bool) -> Vec<Case> {
    let number = |rng: &mut Rng, tenths: std::ops::Range<i32>| f64::from(rng.i32(tenths)) / 10.0;
    if column == OBJECTS {
        return vec![flat(number(rng, 0..30), Some(equality())), flat(number(rng, -20..1), None)];
    }
    let (count, usual) = (rng.usize(1..4), pick(rng, &SCORES));
    let case = |at: usize| {
        let terms = (0..pick(rng, &[0, 0, 1, 1, 2, 3])).map(|_| {
            let grade = match rng.u8(..5) {
                0 => Grade::Rarity,
                1 => Grade::Measure(pick(rng, &SCORES)),
                _ => Grade::Measure(usual),
            };
            let factor = number(rng, 0..if grade == Grade::Rarity { 8 } else { 60 });
            GradedTerm { factor, grade, cleaners: cleaners(rng) }
        });
        let mut case = Case { terms: terms.collect(), ..flat(number(rng, -30..30 - 12 * at as i32), None) };
        if at + 1 < count || rng.u8(..3) == 0 {
            let signs = [FilterSign::Less, FilterSign::AtMost, FilterSign::Greater, FilterSign::AtLeast];
            case.order = (ordered && column == NUMBERS && rng.bool()).then(|| pick(rng, &signs));
            case.agreement = match rng.u8(..8) {
                0 => Some(Agreement::Listed(0)),
                1 | 2 if case.order.is_some() => None,
                _ => Some(Agreement::Computed(definition(rng, column, usual))),
            };
        }
        case
    };
    (0..count).map(case).collect()
}

pub fn score_of(tables: [usize; 2], items: Vec<([usize; 2], Vec<Case>)>) -> Score {
    let mut score = Score { name: "s".into(), tables, items: Vec::new(), related: Vec::new(), span: 0..0 };
    for ([a, b], cases) in items {
        score.items.push(ScoreItem { columns: [a, b], cases: cases.clone(), mirrored: false, span: 0..0 });
        if score.is_symmetric() && a != b {
            score.items.push(ScoreItem { columns: [b, a], cases, mirrored: true, span: 0..0 });
        }
    }
    score
}

pub fn score(rng: &mut Rng) -> Score {
    let (tables, count) = ([0, rng.usize(..2)], pick(rng, &[0, 1, 1, 1, 2, 2, 3, 3, 4, 6]));
    let item = |_| {
        let columns =
            pick(rng, &[[0, 0], [1, 1], [0, 1], [TEXTS; 2], [TEXTS; 2], [NUMBERS; 2], [OBJECTS; 2]]);
        (columns, cases(rng, columns[0], tables[1] == 1))
    };
    score_of(tables, (0..count).map(item).collect())
}

/// Several items, most of them with falling steps, as `init` writes them.
pub fn stepped_score(rng: &mut Rng) -> Score {
    let (tables, count) = ([0, rng.usize(..2)], rng.usize(2..7));
    let item = |_| {
        let columns = pick(rng, &[[0, 0], [1, 1], [0, 1], [TEXTS; 2], [NUMBERS; 2], [OBJECTS; 2]]);
        if columns[0] == OBJECTS || rng.u8(..4) == 0 {
            return (columns, cases(rng, columns[0], tables[1] == 1));
        }
        let (measure, step) = match columns[0] {
            NUMBERS => pick(rng, &[(Measure::NumberDistance, 1.0), (Measure::RelativeDistance, 0.4)]),
            _ => (Measure::DamerauDistance, 1.0),
        };
        let within = |steps: u8| {
            Definition::Test(Test { measure, cleaners: Vec::new(), threshold: step * f64::from(steps) })
        };
        let mut weight = f64::from(rng.u8(2..6));
        let mut cases = vec![flat(weight, Some(equality()))];
        cases[0].terms.extend(rng.bool().then(|| GradedTerm {
            factor: 0.3,
            grade: Grade::Rarity,
            cleaners: Vec::new(),
        }));
        for condition in (1..rng.u8(1..5)).map(|steps| Some(within(steps))).chain([None]) {
            weight -= f64::from(rng.u8(..5)) / 2.0;
            cases.push(flat(if condition.is_some() { weight } else { weight.min(0.0) }, condition));
        }
        (columns, cases)
    };
    score_of(tables, (0..count).map(item).collect())
}

/// Mostly with lists for any number of entries, and with the neighbours of each item to some depth.
pub fn scorer(rng: &mut Rng, score: &Score, data: &Data) -> Scorer {
    let low = Thresholds {
        indexed_pairs: 0,
        heavy_key: 0,
        two_keys: pick(rng, &[0.0, f64::INFINITY]),
        kept_pairs: pick(rng, &[40, 1 << 20, 1 << 20]),
        ..Thresholds::default()
    };
    let scorer =
        Scorer::new(score, data, if rng.u8(..8) == 0 { Thresholds::default() } else { low }).unwrap();
    for item in 0..score.items.len() {
        scorer.deepen(item, rng.i32(-4000..4000), &|| false).unwrap();
    }
    scorer
}

/// A row in some state.
pub struct Merged {
    pub row: Row,
    /// For each column, the values that merges brought, if any did.
    pub values: [Option<Vec<Value>>; WIDTH],
    /// The root of its object's class.
    pub class: Node,
}

impl Merged {
    pub fn own(data: &Data, table: usize, row: Row) -> Merged {
        let class =
            data.own(table, OBJECTS, row).first().map_or(Node::NONE, |object| Node::new(object.get()));
        Merged { row, values: Default::default(), class }
    }

    /// The objects below `merged` are one class.
    pub fn random(rng: &mut Rng, data: &Data, table: usize, row: Row, merged: u32) -> Merged {
        let values = std::array::from_fn(|column| {
            let reachable = data.reachable(table, column);
            (rng.u8(..5) == 0).then(|| sets::sorted((0..rng.usize(..4)).map(|_| pick(rng, &reachable))))
        });
        let class = Merged::own(data, table, row).class;
        Merged { row, values, class: if class.get() < merged { Node::new(0) } else { class } }
    }

    pub fn held(&self, column: usize) -> Held<'_> {
        match &self.values[column] {
            _ if column == OBJECTS => Held::Class(self.class),
            Some(values) => Held::Values(values),
            None => Held::Own,
        }
    }
}
