//! ASP identifiers that look like the user's names and never collide.

use std::collections::BTreeSet;

use laceplus_model::{Scale, Spec};

use crate::program::Term;

/// The identifiers taken so far.
#[derive(Default)]
pub struct Names(BTreeSet<String>);

fn ascii(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
}

impl Names {
    fn fresh(&mut self, wish: String) -> String {
        let mut name = wish.clone();
        for number in 2.. {
            if self.0.insert(name.clone()) {
                break;
            }
            name = format!("{wish}_{number}");
        }
        name
    }

    /// A variable named after `name`.
    pub fn variable(&mut self, name: &str) -> Term {
        let mut name = ascii(name);
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            name.insert(0, 'V');
        }
        name[..1].make_ascii_uppercase();
        Term::Symbol(self.fresh(name))
    }

    /// A predicate named after `name`. The prefix keeps it apart from those of `asp/`.
    pub fn predicate(&mut self, prefix: &str, name: &str) -> String {
        self.fresh(format!("{prefix}_{}", ascii(name)))
    }
}

/// The predicate that gives each value on a scale its rank.
pub fn ranks(scale: Scale) -> &'static str {
    match scale {
        Scale::Number => "rank_number",
        Scale::Time => "rank_time",
    }
}

/// The predicates of one score.
pub struct ScorePredicates {
    pub own: String,
    pub step: String,
    pub weight: String,
    pub gain: String,
    pub reaches: String,
}

/// The predicates of each table, similarity, frequency, score and average.
pub struct Predicates {
    pub tables: Vec<String>,
    pub similarities: Vec<String>,
    pub frequencies: Vec<String>,
    pub scores: Vec<ScorePredicates>,
    pub averages: Vec<String>,
    pub names: Names,
}

impl Predicates {
    pub fn new(spec: &Spec) -> Predicates {
        let mut names = Names::default();
        let tables = spec.tables.iter().map(|table| names.predicate("row", &table.name)).collect();
        let similarities = spec.similarities.iter().map(|s| s.name.as_deref().unwrap_or("inline"));
        let scores = spec.scores.iter().map(|score| {
            let [own, step, weight, gain, reaches] = ["score", "step", "weight", "gain", "reaches"]
                .map(|prefix| names.predicate(prefix, &score.name));
            ScorePredicates { own, step, weight, gain, reaches }
        });
        Predicates {
            scores: scores.collect(),
            averages: spec
                .averages
                .iter()
                .map(|it| names.predicate("group", &spec.scores[it.score].name))
                .collect(),
            tables,
            similarities: similarities.map(|name| names.predicate("sim", name)).collect(),
            frequencies: spec
                .frequencies
                .iter()
                .map(|it| names.predicate("at_most", &it.most.to_string()))
                .collect(),
            names,
        }
    }
}
