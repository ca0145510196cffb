//! Random scores on random tables, against their definitions. `LACEPLUS_SCORE_RUNS` gives a longer run.

mod examples;
mod generate;
mod joins;
mod keyed;
mod linkage;
mod pairs;
mod plain;

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("LACEPLUS_SCORE_RUNS").map_or(150, |runs| runs.parse().unwrap())
}
