//! Explanations as text.

use laceplus::explain::{Addend, Breach, Evidence, Obstacle, Status, Step, StepKind, Sum};
use laceplus::{Explanation, visible};

/// The most steps in a row that the text shows. JSON has them all.
const STEPS: usize = 200;
/// The characters in the bar of a score's heaviest item.
const BAR: f64 = 10.0;

/// Lines of text that are safe for a terminal.
#[derive(Default)]
pub struct Page(String);

impl Page {
    pub fn line(&mut self, indent: usize, text: impl AsRef<str>) {
        self.0 += &format!("{:indent$}{}\n", "", visible(text.as_ref().trim_end()));
    }

    pub fn heading(&mut self, text: impl AsRef<str>) {
        self.0.push('\n');
        self.line(0, text);
    }

    pub fn steps(&mut self, heading: &str, steps: &[Step]) {
        if !steps.is_empty() {
            self.heading(heading);
        }
        let skipped = steps.len().saturating_sub(STEPS);
        if skipped > 0 {
            self.heading(format!("  ({skipped} steps are left out here; --format json has them all)"));
        }
        for step in &steps[skipped..] {
            self.heading(format!(
                "{:>3}. {} = {}, by {}",
                step.number,
                step.pair[0],
                step.pair[1],
                cause(step)
            ));
            self.evidence(&step.evidence);
        }
    }

    pub fn breach(&mut self, breach: &Breach, supposed: bool) {
        self.heading(format!("{}:", broken(breach, supposed)));
        self.evidence(&breach.evidence);
    }

    fn evidence(&mut self, evidence: &Evidence) {
        details(evidence).iter().for_each(|line| self.line(7, line));
    }

    pub fn finish(self) -> String {
        self.0
    }
}

/// What makes a step's merge.
pub fn cause(step: &Step) -> String {
    match step.kind {
        StepKind::Hard => format!("the hard rule `{}`", step.evidence.source),
        StepKind::Soft => format!("the soft rule `{}`", step.evidence.source),
        _ => format!("the decision at {}", step.evidence.source),
    }
}

/// What a breach is, or would be.
pub fn broken(breach: &Breach, supposed: bool) -> String {
    let (source, is) = (&breach.evidence.source, if supposed { "would be" } else { "is" });
    match &breach.rejected {
        Some([a, b]) => format!("The decision at {source}, to keep {a} and {b} apart, {is} violated"),
        None => format!("The denial `{source}` {is} violated"),
    }
}

/// The rows of a match, then the merges that it rests on, then what holds and what fails.
pub fn details(evidence: &Evidence) -> Vec<String> {
    let width = evidence.rows.iter().map(|row| row.name.chars().count()).max().unwrap_or(0);
    let rows = evidence.rows.iter().map(|row| {
        let fields: Vec<String> = row.fields.iter().map(ToString::to_string).collect();
        format!("{:width$}  {}", row.name, fields.join(", "))
    });
    let premises = evidence.premises.iter().map(|premise| format!("- {premise}"));
    let findings = |holds: bool, mark: &'static str| {
        let chosen = evidence.findings.iter().filter(move |finding| finding.holds == holds);
        chosen.map(move |finding| (format!("{mark} {finding}"), finding.sum.as_ref()))
    };
    let mut lines = Vec::new();
    let plain = rows.chain(premises).map(|line| (line, None));
    for (line, sum) in plain.chain(findings(true, "-")).chain(findings(false, "- FAILS:")) {
        if !lines.contains(&line) {
            lines.push(line);
            lines.extend(sum.into_iter().flat_map(bars));
        }
    }
    lines
}

/// A line for each item of a score, whose bar points left for what it takes away and right for what it adds.
fn bars(sum: &Sum) -> Vec<String> {
    let greatest = sum.items.iter().map(|item| item.weight.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let length = |weight: f64| (weight.max(0.0) / greatest * BAR).ceil() as usize;
    let widest = |width: &dyn Fn(&Addend) -> usize| sum.items.iter().map(width).max().unwrap_or(0);
    let weight =
        |item: &Addend| if item.weight == 0.0 { "0".to_owned() } else { format!("{:+}", item.weight) };
    let (name, number) = (widest(&|item| item.item.chars().count()), widest(&|item| weight(item).len()));
    let (left, right) = (widest(&|item| length(-item.weight)), widest(&|item| length(item.weight)));
    let line = |item: &Addend| {
        let [less, more] = [-item.weight, item.weight].map(|weight| "█".repeat(length(weight)));
        format!("    {:name$}  {:>number$}  {less:>left$}│{more:right$}  {item}", item.item, weight(item))
    };
    sum.items.iter().map(line).collect()
}

/// The answer, and what the other solutions do.
pub fn verdict(explanation: &Explanation) -> [String; 2] {
    let Explanation { pair: [a, b], merged, status, .. } = explanation;
    let status = match (status, merged) {
        (Status::Certain, _) => "The merge is certain: every maximal solution has it.",
        (Status::Possible, true) => {
            "The merge is possible, but not certain: another maximal solution lacks it."
        }
        (Status::Possible, false) => "The merge is possible: another solution has it.",
        (Status::Impossible, _) => "The merge is impossible: no solution has it.",
        (_, true) => {
            "Whether the merge is certain is undecided within the limits; --time-limit sets the time."
        }
        (_, false) => {
            "Whether the merge is possible is undecided within the limits; --time-limit sets the time."
        }
    };
    [format!("{a} and {b} are {}merged.", if *merged { "" } else { "not " }), status.to_owned()]
}

/// An explanation as the command prints it.
pub fn explanation(explanation: &Explanation) -> String {
    let (Explanation { pair: [a, b], proof, chain, .. }, mut page) = (explanation, Page::default());
    verdict(explanation).iter().for_each(|line| page.line(0, line));
    let (made, supposed) = proof.split_at(proof.partition_point(|step| step.made));
    page.steps(
        if explanation.merged { "The steps that merge them:" } else { "The solution has these merges:" },
        made,
    );
    page.steps("Merging them would bring these further merges:", supposed);
    if (2..=STEPS).contains(&chain.len()) {
        let numbers: Vec<String> = chain.iter().map(ToString::to_string).collect();
        let lead = if explanation.merged { "lead" } else { "would lead" };
        page.heading(format!("Steps {} {lead} from {a} to {b}.", numbers.join(", ")));
    }
    match &explanation.obstacle {
        Some(Obstacle::Blocked { breach, competes, .. }) => {
            page.breach(breach, true);
            if !competes.is_empty() {
                page.heading("So the merge competes with what the solution chose:");
            }
            for step in competes.iter().take(STEPS).filter_map(|number| proof.get(number - 1)) {
                page.line(7, format!("{} = {} (step {})", step.pair[0], step.pair[1], step.number));
            }
        }
        Some(Obstacle::Unmatched { nearest: Some(nearest), .. }) => {
            page.heading(format!("No rule merges them. The nearest is `{}`:", nearest.source));
            page.evidence(nearest);
        }
        Some(Obstacle::Unmatched { .. }) => page.heading(NO_RULE),
        _ => {}
    }
    page.finish()
}

pub const NO_RULE: &str = "No rule is about such a pair.";
