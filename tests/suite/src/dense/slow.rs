//! The folders of `tests/slow`: small inputs on which a plain search does not end.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use laceplus::{Data, Mode, Prefer, Problem, Run, Specification};
use laceplus_model::Thresholds;
use laceplus_oracle::Pairs;

use crate::agreement::pairs;

fn open(name: &str) -> Problem {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../slow").join(name).join("case.lace");
    Problem::new(&Specification::open(path).unwrap(), &Data::new().tolerate(true), &Run::new()).unwrap()
}

fn merged(problem: &Problem, mode: Mode) -> Pairs {
    let decided = problem.merges(mode, &Run::new()).unwrap().unwrap();
    assert!(decided.limit.is_none());
    pairs(&decided.holding)
}

/// The sizes of the classes of objects in the first preferred solution.
fn preferred(problem: &Problem, prefer: Prefer) -> Vec<usize> {
    let mut solutions = problem.solutions(prefer, &Run::new()).unwrap();
    let mut sizes: Vec<usize> =
        solutions.next().unwrap().unwrap().merges().objects.iter().map(Vec::len).collect();
    assert!(solutions.unproved().is_none());
    sizes.sort_unstable();
    sizes
}

#[test]
fn each_of_twelve_alike_rows_is_certainly_linked_though_no_link_is_certain() {
    let problem = open("twelve-by-twelve");
    let answers = problem.answers("linked", Mode::Certain, &Run::new()).unwrap().unwrap();
    assert_eq!((answers.holding.len(), answers.limit.is_none()), (12, true));
    assert_eq!([Mode::Possible, Mode::Certain].map(|mode| merged(&problem, mode).len()), [144, 0]);
}

#[test]
fn twelve_by_twelve_has_an_optimum_under_every_preference() {
    let problem = open("twelve-by-twelve-support");
    for &prefer in &Prefer::ALL[1..] {
        // A merge ends one flaw, and gives each of its two rows the other's eleven.
        let links = if matches!(prefer, Prefer::FewestAbsent | Prefer::FewestViolations) { 0 } else { 12 };
        assert_eq!(preferred(&problem, prefer), vec![2; links], "{prefer:?}");
    }
}

#[test]
fn the_rows_without_a_date_all_join_one_of_three() {
    let problem = open("after-the-answer");
    for prefer in [Prefer::MostMerges, Prefer::MostSupport, Prefer::FewestAbsent, Prefer::FewestViolations] {
        assert_eq!(preferred(&problem, prefer), [4, 4, 16], "{prefer:?}");
    }
}

#[test]
fn the_certain_merges_of_twelve_rows_are_those_of_all_their_maximal_solutions() {
    let problem = open("twelve-rows");
    let maximal = problem.solutions(Prefer::Maximal, &Run::new()).unwrap();
    let maximal: Vec<Pairs> = maximal.map(|solution| pairs(&solution.unwrap().merges())).collect();
    assert_eq!(maximal.len(), 817);
    assert_eq!(Some(merged(&problem, Mode::Certain)), maximal.into_iter().reduce(|all, one| &all & &one));
}

#[test]
fn merged_names_are_possible_only_where_their_objects_are() {
    let possible = merged(&open("merged-names"), Mode::Possible);
    let rows = include_str!("../../../slow/merged-names/P.csv").lines();
    let ids: Vec<String> = rows.map(|row| format!("p:{}", row.split(',').next().unwrap())).collect();
    let object = |cell: &str| &ids[cell["P#".len()..cell.len() - ".n".len()].parse::<usize>().unwrap()];
    let (cells, objects): (Vec<_>, Vec<_>) = possible.iter().partition(|pair| pair.0.contains('#'));
    for (a, b) in cells.iter().map(|(a, b)| (object(a), object(b))) {
        assert!(a == b || possible.contains(&(a.min(b).clone(), a.max(b).clone())), "{a} and {b}");
    }
    assert_eq!((objects.len(), cells.len()), (131, 144));
}

#[test]
fn the_repairs_of_a_denial_of_four_atoms_end_in_a_rejected_pair() {
    let (problem, run) = (open("four-atom-denial"), Run::new());
    assert!(!problem.exists(&run).unwrap() && problem.solve(&run).unwrap().is_none());
    let conflict = problem.conflict(&run).unwrap().unwrap();
    assert!(
        conflict.repairable && conflict.denials == ["d5"] && conflict.decisions.len() == 2,
        "{conflict:?}"
    );
}

/// Clingo alone meets the pigeonhole principle here, so it is still at work whenever it is stopped.
#[test]
fn clingo_hands_over_its_bound_when_it_is_stopped() {
    let (flag, reports) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(Vec::new())));
    let (stop, heard) = (flag.clone(), reports.clone());
    let listener = move |words: &str| {
        let (stop, mut heard) = (stop.clone(), heard.lock().unwrap());
        heard.push(words.to_owned());
        if heard.len() == 4 {
            std::thread::spawn(move || {
                std::thread::sleep(Duration::from_millis(300));
                stop.store(true, Relaxed);
            });
        }
    };
    let thresholds = Thresholds { optimum_steps: 0, ..Thresholds::default() };
    let run = Run::new().thresholds(thresholds).cancel_flag(flag).on_progress(listener);
    let problem = open("twelve-by-twelve-support");
    let gap = problem.solutions(Prefer::MostSupport, &run).unwrap().gap().unwrap();
    assert!(gap.best == 12 && (13..=276).contains(&gap.bound), "{gap:?}");
    assert_eq!(reports.lock().unwrap()[0], "best 12, bound 276, 1 of 1 components unproved");
}
