//! The type of every function and constant, which the compiler checks.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use laceplus::explain::Reasons;
use laceplus::{
    Check, Conflict, Count, Data, Decided, Diagnostic, Error, ErrorKind, Evaluation, Explanation, Export,
    ExportFormat, Fault, Fingerprint, Merges, Mode, Pick, Prefer, Problem, Run, Solution, SolutionFile,
    Solutions, Specification, Stage, Truth, Violation,
};

type Fallible<T> = Result<T, Error>;
type Lists = Vec<Vec<String>>;

const _: u32 = laceplus::FORMAT;
const _: &'static [Prefer] = Prefer::ALL;
const _: &'static [Pick] = Pick::ALL;
const _: fn(Prefer) -> &'static str = Prefer::name;
const _: fn(Pick) -> &'static str = Pick::name;

const _: fn(&Diagnostic) -> bool = Diagnostic::is_error;
const _: fn(&Diagnostic) -> &str = Diagnostic::code;
const _: fn(&Diagnostic) -> &str = Diagnostic::message;
const _: fn(&Diagnostic) -> Option<&str> = Diagnostic::help;
const _: fn(&Diagnostic) -> Option<usize> = Diagnostic::line;
const _: fn(&Diagnostic, bool) -> String = Diagnostic::render;
const _: fn(&Error) -> ErrorKind = Error::kind;
const _: fn(&Error) -> &[Diagnostic] = Error::diagnostics;

const _: fn() -> Run = Run::new;
const _: fn(Run, bool) -> Run = Run::presolve;
const _: fn(Run, usize) -> Run = Run::threads;
const _: fn(Run, Duration) -> Run = Run::time_limit;
const _: fn(Run, u64) -> Run = Run::memory_limit;
const _: fn(Run, usize) -> Run = Run::ground_limit;
const _: fn(Run, Arc<AtomicBool>) -> Run = Run::cancel_flag;
const _: fn(&Run) -> Vec<Stage> = Run::stages;

const _: fn(&str, &str) -> Fallible<Specification> = Specification::parse;
const _: fn(&Specification) -> &[Diagnostic] = Specification::warnings;
const _: fn(&Specification) -> Vec<&Path> = Specification::files;
const _: fn(&Specification) -> Vec<&str> = Specification::entities;
const _: fn(&Specification) -> Vec<&str> = Specification::queries;
const _: for<'s> fn(&'s Specification, &str) -> Option<&'s [String]> = Specification::query_columns;
const _: fn(&Specification) -> Fallible<String> = Specification::compile;

const _: fn() -> Data = Data::new;
const _: fn(Data, bool) -> Data = Data::tolerate;

const _: fn(&Specification, &Data, &Run) -> Fallible<Problem> = Problem::new;
const _: fn(&Problem) -> &[Diagnostic] = Problem::warnings;
const _: fn(&Problem) -> &[PathBuf] = Problem::files;
const _: for<'p> fn(&'p Problem, &str) -> Fallible<Vec<(&'p str, &'p str)>> = Problem::values;
const _: fn(&Problem, &Run) -> Fallible<String> = Problem::compile;
const _: fn(&Problem, &Run) -> Fallible<String> = Problem::compile_presolved;
const _: fn(&Problem, &Run) -> Fallible<Merges> = Problem::lower_bound;
const _: fn(&Problem, &Run) -> Fallible<Merges> = Problem::upper_bound;
const _: fn(&Problem, &Run) -> Fallible<Check> = Problem::check;
const _: fn(&Problem, &Run) -> Fallible<Vec<Diagnostic>> = Problem::rule_warnings;
const _: fn(&Problem, usize, &Run) -> Fallible<Vec<Violation>> = Problem::initial_violations;
const _: fn(&Problem, &Run) -> Fallible<bool> = Problem::exists;
const _: fn(&Problem, &Run) -> Fallible<Option<Conflict>> = Problem::conflict;
const _: fn(&Problem, Mode, &Run) -> Fallible<Option<Decided<Merges>>> = Problem::merges;
const _: fn(&Problem, Mode, &str, &str, &Run) -> Fallible<Option<bool>> = Problem::is_merged;
const _: fn(&Problem, &str, Mode, &Run) -> Fallible<Option<Decided<Lists>>> = Problem::answers;
const _: for<'p> fn(&'p Problem, &Run) -> Fallible<Option<Solution<'p>>> = Problem::solve;
const _: for<'p> fn(&'p Problem, Prefer, &Run) -> Fallible<Solutions<'p>> = Problem::solutions;
const _: fn(&Problem, &Merges, &Run) -> Fallible<Option<Fault>> = Problem::verify;
const _: fn(&Problem, &Merges, &Run) -> Fallible<Option<Fault>> = Problem::verify_maximal;
const _: fn(&Problem, &Run) -> Fingerprint = Problem::fingerprint;

const _: fn(Lists, Lists) -> Merges = Merges::new;
const _: fn(Fingerprint, Vec<Merges>) -> SolutionFile = SolutionFile::new;

const _: fn() -> Export = Export::new;
const _: fn(Export, ExportFormat) -> Export = Export::format;
const _: fn(Export, bool) -> Export = Export::raw;
const _: fn(Export, Pick) -> Export = Export::default_pick;

const _: fn() -> Truth = Truth::new;
const _: fn(Truth, usize) -> Truth = Truth::listing;

/// Functions that are generic, each called with no more than its bounds.
#[allow(dead_code)]
mod generic {
    use super::*;

    fn solution<'p: 'short, 'short>(solution: Solution<'p>) -> Solution<'short> {
        let _: fn(&Solution<'p>) -> Merges = Solution::merges;
        let _: fn(&Solution<'p>, &str, &str) -> Fallible<bool> = Solution::is_merged;
        let _: fn(&Solution<'p>, &str, &str) -> Fallible<Explanation> = Solution::explain;
        let _: fn(&Solution<'p>) -> Fallible<Reasons> = Solution::reasons;
        let _: fn(&Solution<'p>, &Truth) -> Fallible<Evaluation> = Solution::evaluate;
        let _: fn(&Solution<'p>, Option<&Truth>) -> Fallible<String> = Solution::report;
        solution
    }

    fn solutions<'p>(solutions: Solutions<'p>) -> impl Iterator<Item = Fallible<Solution<'p>>> {
        let _: fn(&Solutions<'p>) -> Option<(Error, Vec<String>)> = Solutions::unproved;
        let _: fn(&mut Solutions<'p>) -> Count = Solutions::known_count;
        let _: fn(&mut Solutions<'p>) -> Fallible<Count> = Solutions::exact_count;
        solutions
    }

    fn borrowed_paths<P: AsRef<Path>, F: AsRef<Path>>() {
        let _: fn(&[F], P) -> Fallible<String> = laceplus::starter;
        let _: fn(P) -> Fallible<Specification> = Specification::open;
        let _: fn(P) -> Fallible<Problem> = Problem::open;
        let _: fn(P, &Problem, &Run) -> Fallible<SolutionFile> = SolutionFile::open;
        let _: fn(&Problem, P) -> Fallible<PathBuf> = Problem::localize;
        let _: fn(&Problem, P, &Export) -> Fallible<()> = Problem::check_export;
        let _: fn(&Solution<'static>, P, &Export) -> Fallible<()> = Solution::write;
    }

    fn owned_paths<P: Into<PathBuf>>() {
        let _: fn(Data, P) -> Data = Data::directory;
        let _: fn(Data, P) -> Data = Data::decisions;
        let _: fn(Truth, &str, P) -> Truth = Truth::pairs;
        let _: fn(Truth, &str, &str, P) -> Truth = Truth::links;
        let _: fn(Truth, &str, P) -> Truth = Truth::clusters;
    }

    fn texts<Name: Into<String>, Header, Rows>()
    where
        Header: IntoIterator<Item: Into<String>>,
        Rows: IntoIterator<Item: IntoIterator<Item: Into<String>>>,
    {
        let _: fn(Data, &str, Header, Rows) -> Data = Data::table;
        let _: fn(Export, Name, Pick) -> Export = Export::pick;
    }

    fn observer<Observer: Fn(&str) + Send + Sync + 'static>() {
        let _: fn(Run, Observer) -> Run = Run::on_stage;
    }

    fn files(truth: &Truth) -> impl Iterator<Item = &Path> + Send + Sync {
        truth.files()
    }
}
