//! Warnings of what will be slow or refused. Estimates from samples cannot see how far the rules chain,
//! so these come from a trial run with a time limit.

use std::time::{Duration, Instant};

use laceplus_model::{Diagnostic, Halt};
use laceplus_reason::Reasoner;

/// How long the trial may take.
const TRIAL: Duration = Duration::from_secs(15);

const TIGHTEN: &str = "tighten the rules that make such a large class, or list placeholders as missing";

/// Solves with presolve, and says what stood in the way, or will for the other tasks.
pub fn warnings(reasoner: &Reasoner) -> Result<Vec<Diagnostic>, Halt> {
    let (mut trial, end) = (Reasoner { presolve: true, ..reasoner.clone() }, Instant::now() + TRIAL);
    trial.budget.deadline = Some(reasoner.budget.deadline.map_or(end, |deadline| deadline.min(end)));
    trial.budget.renew();
    let mut warnings = Vec::new();
    let outcome = trial.split().and_then(|split| {
        let Some(split) = split else { return Ok(()) };
        let largest = split.parts.iter().max_by_key(|part| part.pairs);
        if let Some(part) = largest.filter(|part| part.pairs > reasoner.budget.thresholds.witnessed_pairs) {
            let (members, name) = (part.largest, reasoner.db.name(part.node));
            let fate = match part.pairs > reasoner.budget.ground as u64 {
                true => "are likely to be refused or left incomplete",
                false => "may be slow",
            };
            let message = format!(
                "denials contest a class of {members} members, with {name}: possible and certain merges, queries, \
                 further solutions and other preferences {fate}"
            );
            warnings.push(Diagnostic::warning("large-contest", message).help(TIGHTEN));
        }
        trial.default_solution(split).map(drop)
    });
    match outcome {
        Ok(()) => {}
        Err(Halt::Size(cause)) => {
            warnings.push(
                Diagnostic::warning("refused", format!("solving will be refused: {cause}")).help(TIGHTEN),
            );
        }
        Err(Halt::Time) if Instant::now() >= end => {
            let message = format!("solving will be slow: a trial did not finish in {} s", TRIAL.as_secs());
            warnings.push(
                Diagnostic::warning("slow", message).help("`solve --stats` shows which stage takes the time"),
            );
        }
        Err(halt) => return Err(halt),
    }
    Ok(warnings)
}
