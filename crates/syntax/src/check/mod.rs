//! Syntax tree to checked specification. A part that has an error becomes `None`, and whatever depends on it
//! is skipped in silence, so each mistake is reported once.

mod bind;
mod cases;
mod cleaners;
mod comparisons;
mod expand;
mod filters;
mod formulas;
mod head;
mod literals;
mod measures;
mod options;
mod picks;
mod reach;
mod related;
mod score_tests;
mod scores;
mod short_forms;
mod similarities;
mod statements;
mod tables;

use std::collections::{HashMap, HashSet};

use laceplus_model::{Diagnostic, Span, Spec};

use crate::MAX_EXPANDED_BYTES;
use crate::findings::{Findings, error};
use crate::tree::{File, Token};

/// The specification, and each string in it that is a path.
pub(crate) fn file(file: &File, findings: &mut Findings) -> (Spec, Vec<Token>) {
    let mut checker = Checker {
        file,
        findings,
        spec: Spec::default(),
        callable: HashMap::new(),
        columns: Vec::new(),
        untyped: HashSet::new(),
        definitions: similarities::Definitions::default(),
        expanded: 0,
        paths: Vec::new(),
    };
    checker.declare_callables();
    checker.tables();
    checker.similarities();
    checker.scores();
    checker.spec.decisions = file.decisions.iter().map(|source| checker.source(source)).collect();
    checker.statements();
    checker.picks();
    // Which entities can meet is known only when every rule is.
    if checker.findings.errors() == 0 {
        reach::warn_of_idle_statements(&checker.spec, checker.findings);
    }
    (checker.spec, checker.paths)
}

struct Checker<'a> {
    file: &'a File,
    findings: &'a mut Findings,
    /// What is checked so far. Its tables, scores and named similarities have the indexes that they have in `file`.
    spec: Spec,
    callable: HashMap<&'a str, Callable>,
    /// For each table, its columns by name.
    columns: Vec<HashMap<&'a str, usize>>,
    /// The tables and columns whose declared type is wrong.
    untyped: HashSet<(usize, usize)>,
    definitions: similarities::Definitions<'a>,
    /// How much of [`MAX_EXPANDED_BYTES`] is used.
    expanded: usize,
    /// The paths met so far, some of them more than once.
    paths: Vec<Token>,
}

/// What a declared name before a bracket stands for.
#[derive(Clone, Copy)]
enum Callable {
    Table(usize),
    Similarity(usize),
    Score(usize),
    /// It is declared twice, or is a score with an error.
    Ambiguous,
}

impl<'a> Checker<'a> {
    fn declare_callables(&mut self) {
        let tables =
            self.file.tables.iter().enumerate().map(|(index, it)| (&it.name, Callable::Table(index)));
        let similarities = self.file.similarities.iter().enumerate();
        let mut all: Vec<_> =
            tables.chain(similarities.map(|(index, it)| (&it.name, Callable::Similarity(index)))).collect();
        all.extend(self.file.scores.iter().enumerate().map(|(index, it)| (&it.name, Callable::Score(index))));
        all.sort_by_key(|(name, _)| name.span.start);
        self.distinct("table, similarity or score", all.iter().map(|&(name, _)| name));
        for (name, callable) in all {
            self.callable
                .entry(&name.text)
                .and_modify(|known| *known = Callable::Ambiguous)
                .or_insert(callable);
        }
    }

    /// Reports each repeated name, and returns the index of each name's first use.
    fn distinct(
        &mut self,
        noun: &str,
        names: impl IntoIterator<Item = &'a Token>,
    ) -> HashMap<&'a str, usize> {
        let names: Vec<&Token> = names.into_iter().collect();
        let mut firsts = HashMap::new();
        for (index, name) in names.iter().enumerate() {
            let first = *firsts.entry(name.text.as_str()).or_insert(index);
            if first != index {
                self.findings.add(duplicate(noun, name, names[first]));
            }
        }
        firsts
    }

    /// Whether to report that nothing has this name: a statement with a syntax error may declare it.
    fn surely_unknown(&self, name: &Token) -> bool {
        !self.file.doubtful.contains(&name.text) && !self.findings.full()
    }

    /// Accounts for text that an expansion stands for. Only the first excess is reported.
    fn spend(&mut self, bytes: usize, span: &Span) -> Option<()> {
        if self.expanded > MAX_EXPANDED_BYTES {
            return None;
        }
        self.expanded += bytes;
        if self.expanded > MAX_EXPANDED_BYTES {
            let message =
                format!("written out in full, the specification exceeds {MAX_EXPANDED_BYTES} bytes");
            let help = "use fewer or smaller `at least` lists, short forms and calls of similarities";
            return self.findings.refuse(error("limit", span, message, help));
        }
        Some(())
    }
}

fn duplicate(noun: &str, name: &Token, first: &Token) -> Diagnostic {
    Diagnostic::error("duplicate", format!("the {noun} `{}` appears twice", name.text))
        .at(name.span.clone(), "again here")
        .at(first.span.clone(), "first here")
        .help("rename or remove one of them")
}

/// Like collecting into an `Option`, but it goes on after a `None`, so that every error is reported.
fn all<T>(results: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    let results: Vec<Option<T>> = results.into_iter().collect();
    results.into_iter().collect()
}
