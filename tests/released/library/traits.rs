//! The traits of every type, which the compiler checks.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use laceplus::explain::{
    BlockedMerge, Breach, Evidence, Field, Finding, Obstacle, Premise, Reading, Reasons, Row, Side, Status,
    Step, StepKind, Test,
};
use laceplus::{
    Check, Conflict, Count, Data, Decided, Diagnostic, EntityScore, Error, ErrorKind, Evaluation,
    Explanation, Export, ExportFormat, Fault, Fingerprint, Limit, Merges, Mistakes, Mode, Pick, Prefer,
    Problem, Route, RuleCost, RuleScore, Run, Score, Solution, SolutionFile, Solutions, Specification, Stage,
    TableSize, Tally, Truth, Violation,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! implement {
    ($([$($kind:ty),*]: [$($bounds:tt)*])*) => {$(
        const _: () = {
            const fn has<T: $($bounds)*>() {}
            $(has::<$kind>();)*
        };
    )*};
}

trait Threaded: Send + Sync + Unpin {}
impl<T: Send + Sync + Unpin> Threaded for T {}

trait Value: Threaded + UnwindSafe + RefUnwindSafe + Clone + Debug + 'static {}
impl<T: Threaded + UnwindSafe + RefUnwindSafe + Clone + Debug + 'static> Value for T {}

implement! {
    [Problem, Solutions<'static>]: [Threaded]
    [Solution<'static>]: [Threaded + Clone]
    [Run]: [Threaded + Clone + Default]
    [Specification, Stage, Check, Decided<Merges>, Decided<Vec<Vec<String>>>]: [Value]
    [Data, Export, Truth]: [Value + Default]
    [Diagnostic]: [Value + Display]
    [Error]: [Value + std::error::Error]
    [Count]: [Value + Eq + Display]

    [Mode, ErrorKind]: [Value + Copy + Eq]
    [ExportFormat]: [Value + Copy + Eq + Default]
    [Pick]: [Value + Copy + Eq + FromStr<Err = Error>]
    [Prefer]: [Value + Copy + Eq + FromStr<Err = Error> + Default]
    [Limit, Route, Status, StepKind, Test]: [Value + Copy + Eq + Serialize]

    [TableSize, RuleCost, Evaluation, EntityScore, RuleScore, Mistakes]: [Value + Serialize]
    [Score, Tally]: [Value + Serialize + PartialEq + Copy]
    [Explanation, Obstacle, Reasons, BlockedMerge, Step, Breach]: [Value + Serialize + PartialEq]
    [Evidence]: [Value + Serialize + PartialEq + Default]
    [Conflict, Finding, Reading]: [Value + Serialize + PartialEq + Display]
    [Row, Side]: [Value + Serialize + Eq]
    [Fault, Field, Premise]: [Value + Serialize + Eq + Display]
    [Violation]: [Value + Serialize + Ord]

    [SolutionFile]: [Value + Serialize + DeserializeOwned]
    [Fingerprint]: [Value + Serialize + DeserializeOwned + Eq]
    [Merges]: [Value + Serialize + DeserializeOwned + Eq + Default]
}
