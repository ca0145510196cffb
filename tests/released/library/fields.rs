//! Every public field with its type, and every variant, which the compiler checks.

use std::time::Duration;

use laceplus::explain::{
    BlockedMerge, Breach, Evidence, Field, Finding, Obstacle, Premise, Reading, Reasons, Row, Side, Status,
    Step, StepKind, Test,
};
use laceplus::{
    Check, Conflict, Count, Decided, Diagnostic, EntityScore, Error, ErrorKind, Evaluation, Explanation,
    ExportFormat, Fault, Fingerprint, Limit, Merges, Mistakes, Mode, Pick, Prefer, Route, RuleCost,
    RuleScore, Score, SolutionFile, Stage, TableSize, Tally, Violation,
};

type Names = Vec<String>;
type Pair = [String; 2];

/// The fields can be moved out of the struct or variant, and have these types.
macro_rules! fields {
    ($($owner:ident $(::$variant:ident)? { $($field:ident: $kind:ty),* })*) => {$(
        const _: fn($owner) -> Option<($($kind,)*)> = |value| match Some(value) {
            Some($owner $(::$variant)? { $($field,)* .. }) => Some(($($field,)*)),
            _ => None,
        };
    )*};
}

fields! {
    Stage { name: String, time: Duration, sizes: Vec<(String, u64)> }
    Merges { objects: Vec<Names>, cells: Vec<Names> }
    Count { factors: Vec<u64>, exact: bool }
    SolutionFile { format: u32, fingerprint: Option<Fingerprint>, solutions: Vec<Merges>, incomplete: bool }

    Check { tables: Vec<TableSize>, rules: Vec<RuleCost>, warnings: Vec<Diagnostic> }
    TableSize { name: String, rows: u64 }
    RuleCost { name: String, route: Route, comparisons: u64, seconds: f64 }
    Violation { denial: String, rows: Names }

    Fault::Underived { pair: Pair }
    Fault::UnmetRule { rule: String, rows: Names, pair: Pair }
    Fault::ViolatedDenial { denial: String, rows: Names }
    Fault::OverruledDecision { origin: String, pair: Pair, accepted: bool }
    Fault::NotMaximal { pair: Pair, larger: Merges }

    Evaluation {
        pairs: Score, clusters: Score, entities: Vec<EntityScore>, rules: Vec<RuleScore>,
        false_merges: Mistakes, missed_pairs: Mistakes, warnings: Vec<Diagnostic>
    }
    Score { precision: f64, recall: f64, f1: f64, found: u64, expected: u64, correct: u64 }
    EntityScore { entity: String, pairs: Score, clusters: Score }
    RuleScore { name: String, hard: bool, matches: Tally, merged: u64, only: Tally, only_cells: u64 }
    Tally { pairs: u64, scored: u64, correct: u64, precision: Option<f64> }
    Mistakes { total: u64, listed: Vec<(String, String)> }

    Explanation {
        pair: Pair, merged: bool, status: Status, proof: Vec<Step>, chain: Vec<usize>, obstacle: Option<Obstacle>
    }
    Obstacle::Blocked { breach: Breach, competes: Vec<usize> }
    Obstacle::Unmatched { nearest: Option<Evidence> }
    Obstacle::Unchosen {}
    Conflict {
        rules: Names, denials: Names, decisions: Names, rows: Names, minimal: bool, proof: Vec<Step>,
        breach: Breach, repairable: bool, others: Vec<Breach>
    }
    Reasons { steps: Vec<Step>, blocked: Vec<BlockedMerge> }
    BlockedMerge { step: Step, breach: Option<Breach> }
    Step { number: usize, pair: Pair, kind: StepKind, made: bool, evidence: Evidence }
    Breach { rejected: Option<Pair>, evidence: Evidence }
    Evidence { source: String, rows: Vec<Row>, findings: Vec<Finding>, premises: Vec<Premise> }
    Row { name: String, fields: Vec<Field> }
    Field { column: String, value: Option<String>, object: bool }
    Premise { pair: Pair, value: Option<String>, steps: Vec<usize> }
    Finding { test: Test, holds: bool, literal: String, sides: Vec<Side>, scores: Vec<Reading> }
    Side { place: Option<String>, values: Names, object: bool }
    Reading { measure: String, score: Option<f64>, threshold: f64, distance: bool, passed: bool }
}

#[allow(dead_code)]
fn decided<T>(Decided { holding, open, limit, .. }: Decided<T>) -> (T, T, Option<Error>) {
    (holding, open, limit)
}

// These two types have a second path.
const _: fn(laceplus::explain::Conflict) -> Conflict = |conflict| conflict;
const _: fn(laceplus::explain::Explanation) -> Explanation = |explanation| explanation;

// A match on a mode needs no wildcard, so no mode can be added.
const _: fn(Mode) = |(Mode::Possible | Mode::Certain)| ();
const _: [ErrorKind; 3] = [ErrorKind::Input, ErrorKind::Limit(Limit::Time), ErrorKind::Internal];
const _: [ExportFormat; 2] = [ExportFormat::Csv, ExportFormat::Parquet];

#[test]
fn variants_have_their_names_in_json() {
    #[track_caller]
    fn named<const N: usize>(variants: [impl serde::Serialize; N], names: [&str; N]) {
        assert_eq!(serde_json::json!(variants[..]), serde_json::json!(names[..]));
    }
    named(
        [Limit::Time, Limit::Memory, Limit::Ground, Limit::Cancelled],
        ["time", "memory", "ground", "cancelled"],
    );
    named(
        [Route::Equality, Route::Index, Route::Scan, Route::AllPairs],
        ["equality", "index", "scan", "all-pairs"],
    );
    named([StepKind::Hard, StepKind::Soft, StepKind::Accepted], ["hard", "soft", "accepted"]);
    named(
        [Status::Certain, Status::Possible, Status::Impossible, Status::Undecided],
        ["certain", "possible", "impossible", "undecided"],
    );
    named(
        [Test::Same, Test::Different, Test::Similar, Test::Dissimilar, Test::Row],
        ["same", "different", "similar", "dissimilar", "row"],
    );
}

#[test]
fn preferences_and_picks_have_their_names_on_the_command_line() {
    for (prefer, name) in [
        (Prefer::None, "none"),
        (Prefer::Maximal, "maximal"),
        (Prefer::MostMerges, "most-merges"),
        (Prefer::MostSupport, "most-support"),
        (Prefer::MinimalAbsent, "minimal-absent"),
        (Prefer::FewestAbsent, "fewest-absent"),
        (Prefer::MinimalViolations, "minimal-violations"),
        (Prefer::FewestViolations, "fewest-violations"),
    ] {
        assert_eq!((prefer.name(), name.parse::<Prefer>().unwrap()), (name, prefer));
        assert!(Prefer::ALL.contains(&prefer));
    }
    for (pick, name) in [
        (Pick::MostFrequent, "most-frequent"),
        (Pick::Longest, "longest"),
        (Pick::First, "first"),
        (Pick::All, "all"),
    ] {
        assert_eq!((pick.name(), name.parse::<Pick>().unwrap()), (name, pick));
        assert!(Pick::ALL.contains(&pick));
    }
    let errors: [Error; 2] = ["?".parse::<Prefer>().unwrap_err(), "?".parse::<Pick>().unwrap_err()];
    assert_eq!(errors.map(|error| error.kind()), [ErrorKind::Input; 2]);
    assert_eq!((Prefer::default(), ExportFormat::default()), (Prefer::Maximal, ExportFormat::Csv));
}
