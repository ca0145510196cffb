//! Explanations as graphs for Graphviz. An arrow leads from a merge to what rests on it.

use std::collections::BTreeSet;

use laceplus::explain::{Breach, Evidence, Obstacle, Step};
use laceplus::{Conflict, Explanation, visible};

use super::explain_text::{NO_RULE, broken, cause, details, verdict};

const ANSWER: &str = "answer";

struct Graph(String);

impl Graph {
    fn of(steps: &[Step]) -> Graph {
        let mut graph =
            Graph("digraph explanation {\n  node [shape=box, fontname=\"monospace\", fontsize=10];\n".into());
        for step in steps {
            let title = format!("{}. {} = {}, by {}", step.number, step.pair[0], step.pair[1], cause(step));
            let style = if step.made { "" } else { ", style=dashed" };
            graph.evidence(&format!("step{}", step.number), title, &step.evidence, style);
        }
        graph
    }

    fn node(&mut self, name: &str, lines: impl IntoIterator<Item = String>, style: &str) {
        // Graphviz reads backslashes and HTML entities in a label.
        let escaped = |line: String| {
            visible(&line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;") + "\\l"
        };
        self.0 +=
            &format!("  {name} [label=\"{}\"{style}];\n", lines.into_iter().map(escaped).collect::<String>());
    }

    fn arrows<'a>(&mut self, steps: impl IntoIterator<Item = &'a usize>, to: &str) {
        BTreeSet::from_iter(steps).into_iter().for_each(|step| self.0 += &format!("  step{step} -> {to};\n"));
    }

    fn evidence(&mut self, name: &str, title: String, evidence: &Evidence, style: &str) {
        self.node(name, std::iter::once(title).chain(details(evidence)), style);
        self.arrows(evidence.premises.iter().flat_map(|premise| &premise.steps), name);
    }

    fn obstacle(&mut self, title: String, evidence: &Evidence) {
        self.evidence("obstacle", title, evidence, ", color=red");
        self.0 += &format!("  obstacle -> {ANSWER} [color=red];\n");
    }

    fn breach(&mut self, breach: &Breach, supposed: bool) {
        self.obstacle(broken(breach, supposed), &breach.evidence);
    }

    fn finish(mut self, answer: impl IntoIterator<Item = String>) -> String {
        self.node(ANSWER, answer, ", style=\"bold,rounded\"");
        self.0 + "}\n"
    }
}

/// An explanation as a graph for Graphviz.
pub fn explanation(explanation: &Explanation) -> String {
    let mut graph = Graph::of(&explanation.proof);
    graph.arrows(&explanation.chain, ANSWER);
    match &explanation.obstacle {
        Some(Obstacle::Blocked { breach, .. }) => graph.breach(breach, true),
        Some(Obstacle::Unmatched { nearest: Some(nearest), .. }) => {
            graph.obstacle(format!("The nearest rule is `{}`", nearest.source), nearest);
        }
        Some(Obstacle::Unmatched { .. }) => graph.obstacle(NO_RULE.into(), &Evidence::default()),
        _ => {}
    }
    graph.finish(verdict(explanation))
}

pub fn conflict(conflict: Option<&Conflict>) -> String {
    let mut graph = Graph::of(conflict.map_or(&[], |conflict| &conflict.proof));
    conflict.into_iter().for_each(|conflict| graph.breach(&conflict.breach, false));
    let repairs =
        conflict.filter(|conflict| conflict.repairable).map(|_| "Every repair breaks something else.");
    graph.finish(std::iter::once("There is no solution.").chain(repairs).map(str::to_owned))
}
