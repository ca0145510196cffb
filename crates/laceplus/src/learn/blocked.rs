//! The questions of a specification without scores: the merges that its solution blocks.

use std::cmp::Reverse;

use laceplus_explain::{Breach, Explainer, Reading, Step};
use laceplus_learn::refit::{Answer, Known};
use laceplus_model::{Halt, Node};
use laceplus_reason::Reasoner;
use laceplus_store::{Item, State};

/// Up to this many matches across classes are ranked.
const RANKED: usize = 1_000_000;
/// The most that are kept, which is more than a person will answer.
const MOST: usize = 5_000;
/// Where there are too many, how many of its strongest a class keeps.
const EACH: usize = 5;

/// A soft merge of two objects that is not made.
pub(super) struct Blocked {
    pub pair: (Node, Node),
    pub rule: String,
}

/// The blocked merges, by their rule's priority and then by how alike their values are. Without a solution, they
/// are those that the hard rules and the accepted pairs alone block.
pub(super) fn strongest(reasoner: Reasoner, solution: Option<State>) -> Result<Vec<Blocked>, Halt> {
    let (db, explainer) = (reasoner.db, Explainer(reasoner));
    let state = solution.map_or_else(|| explainer.lower(), Ok)?;
    let mut matches = explainer.budget.stage("blocked merges", || explainer.cross_matches(&state, RANKED))?;
    matches.keep(db, &state, |node| db.is_object(node), EACH, MOST);
    if matches.count() == 0 {
        return Ok(Vec::new());
    }
    let ranked = |step: Step, breach: Option<Breach>| {
        breach?;
        let [Ok(Item::Object(a)), Ok(Item::Object(b))] = step.pair.each_ref().map(|name| db.lookup(name))
        else {
            return None;
        };
        let priority = db.spec.rules.iter().find(|rule| rule.name == step.evidence.source)?.priority;
        let ties = [db.order_key(a), db.order_key(b)];
        let rank = (Reverse((priority, likeness(&step))), ties[0].min(ties[1]), ties[0].max(ties[1]));
        let pair = if db.identity(a) < db.identity(b) { (a, b) } else { (b, a) };
        Some((rank, Blocked { pair, rule: step.evidence.source }))
    };
    let (_, mut blocked) = explainer.reasons_among(&state, &matches, &|_| false, |_| None::<()>, ranked)?;
    blocked.sort_by_key(|&(rank, _)| rank);
    Ok(blocked.into_iter().map(|(_, blocked)| blocked).collect())
}

/// The mean of a match's measures in millionths, each from 0 to 1. Equality alone counts in full.
fn likeness(step: &Step) -> u32 {
    let of = |reading: &Reading| {
        reading.score.map(|score| if reading.distance { 1.0 / (1.0 + score) } else { score })
    };
    let readings = step.evidence.findings.iter().flat_map(|finding| &finding.scores);
    let all: Vec<f64> = readings.filter(|reading| reading.passed).filter_map(of).collect();
    let mean = if all.is_empty() { 1.0 } else { all.iter().sum::<f64>() / all.len() as f64 };
    (mean * 1e6) as u32
}

/// Those that are not answered, and on which nothing follows from the answers.
pub(super) fn open<'a>(
    blocked: &'a [Blocked],
    answers: &[Answer],
) -> impl Iterator<Item = &'a Blocked> + use<'a> {
    let known = Known::new(answers);
    blocked.iter().filter(move |blocked| !known.covers(blocked.pair))
}
