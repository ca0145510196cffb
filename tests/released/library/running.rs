//! Limits, threads and stages.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use laceplus::{Data, Decided, ErrorKind, Limit, Mode, Run};
use serde_json::json;

use crate::pattern::assert_fits;
use crate::{expected, load, people};

#[test]
fn each_limit_is_an_error_of_its_kind() {
    for (run, limit) in [
        (Run::new().time_limit(Duration::ZERO), Limit::Time),
        (Run::new().memory_limit(1), Limit::Memory),
        (Run::new().presolve(false).ground_limit(1), Limit::Ground),
        (Run::new().cancel_flag(Arc::new(AtomicBool::new(true))), Limit::Cancelled),
    ] {
        assert_eq!(people().solve(&run).err().unwrap().kind(), ErrorKind::Limit(limit));
    }
}

#[test]
fn limits_that_are_not_reached_and_threads_change_nothing() {
    let flag = Arc::new(AtomicBool::new(false));
    let run = Run::new().time_limit(Duration::MAX).memory_limit(u64::MAX).ground_limit(1_000_000);
    let run = run.cancel_flag(flag.clone());
    let problem = people();
    std::thread::scope(|scope| {
        for threads in [0, 1, 3] {
            let (problem, run) = (&problem, run.clone().threads(threads));
            scope.spawn(move || {
                let merges = problem.solve(&run).unwrap().unwrap().merges();
                assert_fits(&json!(merges), expected::default_solution());
            });
        }
    });
    flag.store(true, Ordering::Relaxed);
    assert_eq!(people().exists(&run).unwrap_err().kind(), ErrorKind::Limit(Limit::Cancelled));
}

#[test]
fn what_is_decided_under_a_ground_limit_is_true() {
    let late = [["person:4"], ["person:5"]].map(|answer| answer.map(String::from).to_vec());
    // A release may need more or less, so the limit rises until it suffices.
    let suffices = |size: usize| {
        let run = Run::new().ground_limit(size);
        let limit = match load("repair.lace", Data::new()).answers("late", Mode::Possible, &run) {
            Ok(decided) => {
                let Decided { holding, open, limit, .. } = decided.unwrap();
                assert!(holding.iter().all(|answer| late.contains(answer)));
                assert!(late.iter().all(|answer| holding.contains(answer) || open.contains(answer)));
                assert!(open.is_empty() || limit.is_some());
                limit
            }
            Err(error) => Some(error),
        };
        limit.inspect(|limit| assert_eq!(limit.kind(), ErrorKind::Limit(Limit::Ground))).is_none()
    };
    assert!((0..30).any(|power| suffices(1 << power)));
}

#[test]
fn stages_are_announced_and_recorded() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let record = heard.clone();
    let run = Run::new().on_stage(move |name| record.lock().unwrap().push(name.to_owned()));
    assert!(run.stages().is_empty());
    people().solve(&run).unwrap();
    let (stages, heard) = (run.stages(), heard.lock().unwrap());
    assert!(stages.iter().any(|stage| heard.contains(&stage.name)));
    assert!(stages.iter().any(|stage| !stage.sizes.is_empty()));
}
