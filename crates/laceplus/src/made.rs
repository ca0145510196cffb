//! The table of the merges that a solution makes.

use std::collections::HashMap;

use laceplus_data::Output;
use laceplus_explain::{Explainer, Step, StepKind, Test};
use laceplus_export::Table;
use laceplus_model::{self as model, Node};
use rayon::prelude::*;

use crate::{Error, ErrorKind, Limit, Merges, Mode, Solution};

/// One merge that joins two classes.
struct Line {
    number: usize,
    pair: [String; 2],
    /// One of the two, or none if they are cells.
    object: Node,
    rule: String,
    kind: StepKind,
    score: Option<f64>,
    similarity: Option<f64>,
    /// None if a limit left that open.
    certain: Option<bool>,
}

impl Line {
    fn new(step: Step, object: Node) -> Line {
        let findings = || step.evidence.findings.iter();
        let scored = findings().filter(|finding| matches!(finding.test, Test::Reaches | Test::Grouped));
        let measures =
            findings().filter(|finding| finding.test == Test::Similar).flat_map(|finding| &finding.scores);
        let score = scored.filter_map(|finding| Some(finding.sum.as_ref()?.total)).min_by(f64::total_cmp);
        let passed = measures.filter(|reading| reading.passed && !reading.distance);
        let similarity = passed.filter_map(|reading| reading.score).min_by(f64::total_cmp);
        let similarity = similarity.map(|least| (least * 1e4).round() / 1e4);
        let Step { number, mut pair, kind, evidence, .. } = step;
        pair.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        Line { number, pair, object, rule: evidence.source, kind, score, similarity, certain: None }
    }
}

impl Solution<'_> {
    /// Lends that table.
    pub(crate) fn with_merges<T>(&self, take: impl FnOnce(Table) -> T) -> Result<T, Error> {
        let (db, clusters, mut run) = (&self.problem.db, self.clusters(), self.run.clone());
        // As for every table, no limit costs a solution that was found its lines.
        (run.budget.deadline, run.budget.memory) = (None, None);
        run.budget.renew();
        let line =
            |node: Node, step: Step| Line::new(step, if db.is_object(node) { node } else { Node::NONE });
        let mut lines = run.attempt(|| Explainer(self.problem.reasoner(&run)).steps(&self.state, line))?;
        let warnings = Vec::from_iter(self.decide(&mut lines)?);
        let order = |line: &Line| {
            let ranked = |name: &str| (name.len(), name.to_owned());
            (
                line.object.is_none(),
                ranked(clusters.id(line.object)),
                line.pair.each_ref().map(|name| ranked(name)),
            )
        };
        run.install(|| lines.par_sort_by_cached_key(order));

        let lines = &lines;
        let headers = ["left", "right", "cluster", "rule", "kind", "certain"];
        let mut table = Table::of_texts(&headers, lines.len(), |row, column| {
            let Line { pair, object, rule, kind, certain, .. } = &lines[row];
            let kind = match kind {
                StepKind::Hard => "hard",
                StepKind::Soft => "soft",
                _ => "accepted",
            };
            let certain = certain.map_or("undecided", |certain| if certain { "yes" } else { "no" });
            [&pair[0], &pair[1], clusters.id(*object), rule, kind, certain][column]
        });
        table.headers.extend(["score", "similarity"].map(String::from));
        table.columns.push(Output::Reals(lines.iter().map(|line| line.score).collect()));
        table.columns.push(Output::Reals(lines.iter().map(|line| line.similarity).collect()));
        Ok(take(Table { warnings, ..table }))
    }

    /// Finds out which merges are certain, and warns of those that a limit leaves open.
    fn decide(&self, lines: &mut [Line]) -> Result<Option<model::Diagnostic>, Error> {
        // The steps before the first soft one are the lower bound, which every solution has.
        let soft = lines.iter().filter(|line| line.kind == StepKind::Soft).map(|line| line.number).min();
        lines
            .iter_mut()
            .for_each(|line| line.certain = soft.is_none_or(|soft| line.number < soft).then_some(true));
        if soft.is_none() {
            return Ok(None);
        }
        let limit = match self.problem.merges(Mode::Certain, &self.run.with_room_left()) {
            Ok(None) => None,
            Ok(Some(decided)) => {
                let (holding, open) = (Groups::of(&decided.holding), Groups::of(&decided.open));
                for Line { pair, certain, .. } in lines.iter_mut().filter(|line| line.certain.is_none()) {
                    *certain =
                        if holding.joins(pair) { Some(true) } else { (!open.joins(pair)).then_some(false) };
                }
                decided.limit
            }
            Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) => Some(error),
            Err(error) => return Err(error),
        };
        let Some(limit) = limit else { return Ok(None) };
        if limit.kind() == ErrorKind::Limit(Limit::Cancelled) {
            return Err(limit);
        }
        let open = lines.iter().filter(|line| line.certain.is_none()).count();
        let cause = limit.diagnostics().first().map_or("", |cause| cause.message());
        let message =
            format!("it is undecided whether {open} of the {} merges are certain: {cause}", lines.len());
        let help = "their `certain` is `undecided`; raise the limit to decide them";
        Ok((open > 0).then(|| model::Diagnostic::warning("undecided", message).help(help)))
    }
}

/// The groups that each name is in.
struct Groups<'a>(HashMap<&'a str, Vec<usize>>);

impl<'a> Groups<'a> {
    fn of(merges: &'a Merges) -> Groups<'a> {
        let mut groups = HashMap::<_, Vec<_>>::new();
        for (at, group) in merges.objects.iter().chain(&merges.cells).enumerate() {
            group.iter().for_each(|name| groups.entry(&name[..]).or_default().push(at));
        }
        Groups(groups)
    }

    fn joins(&self, [a, b]: &[String; 2]) -> bool {
        self.0.get(&a[..]).zip(self.0.get(&b[..])).is_some_and(|(a, b)| model::sets::overlap(a, b))
    }
}
