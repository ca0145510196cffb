//! Replays proofs, obstacles and conflicts against the oracle.

use std::cell::Cell;
use std::collections::BTreeSet;

use laceplus::explain::{Breach, Evidence, Obstacle, Status, Step, StepKind};
use laceplus::{Conflict, Data, Explanation, Prefer, Problem, Run, Specification};
use laceplus_oracle::{Answers, Case, Pairs, Shape};

use crate::agreement::pairs;
use crate::random::{for_cases, load};
use crate::tally::Tally;

fn ordered([a, b]: &[String; 2]) -> (String, String) {
    (a.min(b).clone(), a.max(b).clone())
}

fn rows(evidence: &Evidence) -> Vec<String> {
    evidence.rows.iter().map(|row| row.name.clone()).collect()
}

fn merged_by<'a>(steps: impl IntoIterator<Item = &'a Step>) -> Pairs {
    steps.into_iter().map(|step| ordered(&step.pair)).collect()
}

/// The merges of some steps, which must lead from one of a pair to the other.
fn walk(steps: &[Step], numbers: &[usize], [from, to]: &[String; 2]) -> Pairs {
    let end = numbers.iter().fold(from, |at, number| {
        let [a, b] = &steps[number - 1].pair;
        assert!(at == a || at == b, "step {number} does not go on from {at}");
        if at == a { b } else { a }
    });
    assert_eq!(end, to);
    merged_by(numbers.iter().map(|number| &steps[number - 1]))
}

fn premises(earlier: &[Step], evidence: &Evidence) -> Pairs {
    evidence.premises.iter().flat_map(|premise| walk(earlier, &premise.steps, &premise.pair)).collect()
}

fn follows(case: &Case, merged: &Pairs, step: &Step) -> bool {
    match step.kind {
        StepKind::Accepted => case.decisions().0.contains(&ordered(&step.pair)),
        _ => {
            case.derives(merged, &step.evidence.source, &rows(&step.evidence), (&step.pair[0], &step.pair[1]))
        }
    }
}

/// Each step must follow from its stated premises alone, and those must come before it.
fn replay(case: &Case, steps: &[Step]) {
    for (at, step) in steps.iter().enumerate() {
        assert_eq!(step.number, at + 1);
        assert!(follows(case, &premises(&steps[..at], &step.evidence), step), "{step:#?}");
        assert!(step.evidence.findings.iter().all(|finding| finding.holds));
    }
}

fn connects(merged: &Pairs, [a, b]: &[String; 2]) -> bool {
    let mut reached = BTreeSet::from([a]);
    for _ in merged {
        let touching = merged.iter().filter(|(x, y)| reached.contains(x) || reached.contains(y));
        reached.extend(touching.flat_map(|(x, y)| [x, y]).collect::<Vec<_>>());
    }
    reached.contains(b)
}

fn breaks(case: &Case, merged: &Pairs, breach: &Breach) -> bool {
    match &breach.rejected {
        Some(pair) => case.decisions().1.contains(&ordered(pair)) && connects(merged, pair),
        None => case.violates(merged, &breach.evidence.source, &rows(&breach.evidence)),
    }
}

/// The candidates that have some merges.
fn candidates_above<'a>(expected: &'a Answers, merged: &Pairs) -> impl Iterator<Item = &'a Pairs> {
    expected.candidates.iter().filter(move |candidate| candidate.is_superset(merged))
}

fn check(case: &Case, expected: &Answers, solution: &Pairs, maximal: bool, told: &Explanation) {
    let (pair, proof) = (ordered(&told.pair), &told.proof[..]);
    let status = match (expected.certain.contains(&pair), expected.possible.contains(&pair)) {
        (true, _) => Status::Certain,
        (_, true) => Status::Possible,
        _ => Status::Impossible,
    };
    assert_eq!((told.merged, told.status), (solution.contains(&pair), status), "{told:#?}");
    replay(case, proof);
    assert!(proof.iter().all(|step| step.made == solution.contains(&ordered(&step.pair))));
    assert!(proof.is_sorted_by_key(|step| !step.made));
    if expected.upper.contains(&pair) {
        walk(proof, &told.chain, &told.pair);
    }
    match &told.obstacle {
        None => {
            assert!(told.merged);
            for spare in 0..proof.len() {
                let rest: Vec<&Step> = proof.iter().filter(|step| step.number != spare + 1).collect();
                let stands =
                    (0..rest.len()).all(|at| follows(case, &merged_by(rest[..at].iter().copied()), rest[at]));
                assert!(
                    !(stands && connects(&merged_by(rest), &told.pair)),
                    "step {} is spare in {told:#?}",
                    spare + 1
                );
            }
        }
        Some(Obstacle::Blocked { breach, competes, .. }) => {
            assert!(breaks(case, &premises(proof, &breach.evidence), breach), "{told:#?}");
            assert!(breaks(case, &(solution | &merged_by(proof)), breach), "{told:#?}");
            assert!(
                competes.iter().map(|number| &proof[number - 1]).all(|s| s.made && s.kind == StepKind::Soft)
            );
        }
        Some(Obstacle::Unmatched { nearest, .. }) => {
            assert!(!expected.upper.contains(&pair));
            assert!(
                nearest.iter().all(|nearest| nearest.findings.iter().any(|finding| !finding.holds)),
                "{told:#?}"
            );
        }
        Some(_) => assert!(!maximal && !told.merged, "{told:#?}"),
    }
}

/// Runs a check on cases of every shape, and again with tolerance on those that it changes.
fn for_problems(count: u64, check: impl Fn(&Case, &Problem, &Answers)) {
    let tally = Tally::default();
    for shape in Shape::ALL {
        for_cases(shape, count, |_, case| {
            let problem = load(case, Data::new());
            check(case, &problem, &case.answers());
            if !problem.initial_violations(1, &Run::new()).unwrap().is_empty() {
                check(
                    &case.clone().tolerating(),
                    &load(case, Data::new().tolerate(true)),
                    &case.answers_tolerating(),
                );
                tally.add("tolerated");
            }
        });
    }
    tally.expect(&[("tolerated", count as usize / 6)]);
}

#[test]
fn proofs_obstacles_and_statuses_agree_with_the_oracle() {
    let (resting, blocked) = (Cell::new(0), Cell::new(0));
    for_problems(30, |case, problem, expected| {
        let (run, (objects, cells)) = (Run::new(), case.names());
        let strangers = [objects, cells]
            .map(|all| all.windows(2).step_by(2).map(|w| (w[0].clone(), w[1].clone())).collect::<Vec<_>>());
        let any = problem.solutions(Prefer::None, &run).unwrap().last().map(Result::unwrap);
        for (solution, maximal) in
            problem.solve(&run).unwrap().map(|s| (s, true)).into_iter().chain(any.map(|s| (s, false)))
        {
            let merged = pairs(&solution.merges());
            for (a, b) in
                expected.upper.iter().chain(strangers.iter().flatten()).step_by(if maximal { 1 } else { 5 })
            {
                let told = solution.explain(b, a).unwrap();
                check(case, expected, &merged, maximal, &told);
                resting.set(
                    resting.get() + told.proof.iter().filter(|s| !s.evidence.premises.is_empty()).count(),
                );
                blocked.set(
                    blocked.get() + usize::from(matches!(told.obstacle, Some(Obstacle::Blocked { .. }))),
                );
            }
        }
    });
    assert!(resting.get() > 50 && blocked.get() > 50, "{resting:?} {blocked:?}");
}

#[test]
fn the_reasons_cover_every_merge_and_every_blocked_one() {
    let tally = Tally::default();
    for_problems(60, |case, problem, expected| {
        let Some(solution) = problem.solve(&Run::new()).unwrap() else { return };
        tally.add("solved");
        let (reasons, merged) = (solution.reasons().unwrap(), pairs(&solution.merges()));
        replay(case, &reasons.steps);
        let made = merged_by(&reasons.steps);
        assert!(
            made.is_subset(&merged) && merged.iter().all(|(a, b)| connects(&made, &[a.clone(), b.clone()]))
        );

        let mut reached = BTreeSet::new();
        for blocked in &reasons.blocked {
            assert!(follows(case, &premises(&reasons.steps, &blocked.step.evidence), &blocked.step));
            let with = &merged | &merged_by([&blocked.step]);
            let breach = blocked.breach.as_ref().unwrap();
            assert!(
                candidates_above(expected, &with).any(|above| breaks(case, above, breach)),
                "{blocked:#?}"
            );
            assert!(
                reached.insert(candidates_above(expected, &with).min_by_key(|above| above.len()).unwrap())
            );
        }
        // One rule application leads to each candidate with one class fewer.
        let above: Vec<&Pairs> =
            candidates_above(expected, &merged).filter(|above| **above != merged).collect();
        let next = above
            .iter()
            .copied()
            .filter(|one| !above.iter().any(|other| other.len() < one.len() && other.is_subset(one)));
        assert_eq!(reached, next.collect());
    });
    tally.expect(&[("solved", 200)]);
}

/// What a conflict enforces: its names, and whether each candidate respects it.
type Demand = (Vec<String>, Vec<bool>);

/// Every match of a conflict's rules and denials on its rows, and each of its decisions.
fn demands(case: &Case, expected: &Answers, conflict: &Conflict) -> Vec<Demand> {
    let over =
        |respects: &dyn Fn(&Pairs) -> bool| expected.candidates.iter().map(respects).collect::<Vec<bool>>();
    let mut demands = Vec::new();
    for name in conflict.rules.iter().chain(&conflict.denials) {
        let (mut tuples, mut found) = (vec![Vec::new()], Vec::new());
        // The number of atoms is not known here, so tuples grow until some match.
        while found.is_empty() {
            assert!(tuples[0].len() < 6, "`{name}` matches nothing");
            tuples = tuples
                .iter()
                .flat_map(|t| conflict.rows.iter().map(|row| [&t[..], std::slice::from_ref(row)].concat()))
                .collect();
            for tuple in &tuples {
                let names = || [&tuple[..], std::slice::from_ref(name)].concat();
                if conflict.rules.contains(name) {
                    let derives =
                        |state: &Pairs, (a, b): &(String, String)| case.derives(state, name, tuple, (a, b));
                    let heads: Vec<_> =
                        expected.upper.iter().filter(|pair| derives(&expected.upper, pair)).collect();
                    let met = |state: &Pairs| {
                        heads.iter().all(|&pair| state.contains(pair) || !derives(state, pair))
                    };
                    found.extend((!heads.is_empty()).then(|| (names(), over(&met))));
                } else {
                    let respected = over(&|state| !case.violates(state, name, tuple));
                    found.extend(respected.contains(&false).then(|| (names(), respected)));
                }
            }
        }
        demands.extend(found);
    }
    for origin in &conflict.decisions {
        let (file, line) = origin.rsplit_once(", line ").unwrap();
        let text = case.files().into_iter().find(|(name, _)| file.ends_with(name)).unwrap().1;
        // Some ids have quotes or commas, so lines are compared without those.
        let bare = |text: &str| text.replace(['"', ','], "");
        let line = bare(text.lines().nth(line.parse::<usize>().unwrap() - 1).unwrap());
        let accept = line.ends_with("accept");
        let written =
            |a: &str, b: &str| line == bare(&[a, b, if accept { "accept" } else { "reject" }].concat());
        let decided = if accept { case.decisions().0 } else { case.decisions().1 };
        let pair = decided.into_iter().find(|(a, b)| written(a, b) || written(b, a)).unwrap();
        demands.push((vec![origin.clone()], over(&|state| state.contains(&pair) == accept)));
    }
    demands
}

pub fn check_conflict(case: &Case, expected: &Answers, conflict: &Conflict) {
    replay(case, &conflict.proof);
    assert!(conflict.proof.iter().all(|step| step.kind != StepKind::Soft));
    assert!(
        breaks(case, &premises(&conflict.proof, &conflict.breach.evidence), &conflict.breach),
        "{conflict:#?}"
    );
    assert!(conflict.minimal && conflict.repairable != conflict.others.is_empty(), "{conflict:#?}");
    let demands = demands(case, expected, conflict);
    let solvable = |without: Option<&String>| {
        let kept = || demands.iter().filter(|(names, _)| without.is_none_or(|name| !names.contains(name)));
        (0..expected.candidates.len()).any(|at| kept().all(|(_, respected)| respected[at]))
    };
    assert!(!solvable(None), "no conflict: {conflict:#?}");
    for name in
        [&conflict.rules, &conflict.denials, &conflict.decisions, &conflict.rows].into_iter().flatten()
    {
        assert!(solvable(Some(name)), "{name} is spare in {conflict:#?}");
    }
}

#[test]
fn conflicts_are_real_and_minimal() {
    let (forced, by_cases) = (Cell::new(0), Cell::new(0));
    for_problems(150, |case, problem, expected| {
        let conflict = problem.conflict(&Run::new()).unwrap();
        assert_eq!(conflict.is_some(), expected.solutions.is_empty());
        if let Some(conflict) = conflict {
            check_conflict(case, expected, &conflict);
            let kind = if conflict.repairable { &by_cases } else { &forced };
            kind.set(kind.get() + 1);
        }
    });
    assert!(forced.get() > 20 && by_cases.get() > 0, "{forced:?} {by_cases:?}");
}

/// Two chains of parents whose roots share a name, so that each merge rests on the one before.
fn chains(depth: usize, more: &str) -> Problem {
    let text = r#"entity n; table T(id: n, parent: n, name) from "t.csv";
        hard root: T(x, _, m), T(y, _, m) => x = y;
        hard child: T(x, p, _), T(y, p, _) => x = y;"#;
    let row = |side: char, at: usize| match at {
        0 => [format!("{side}0"), String::new(), "root".into()],
        _ => [format!("{side}{at}"), format!("{side}{}", at - 1), String::new()],
    };
    let rows = (0..=depth).flat_map(|at| [row('a', at), row('b', at)]);
    let specification = Specification::parse("t.lace", &format!("{text}{more}")).unwrap();
    Problem::new(&specification, &Data::new().table("T", ["id", "parent", "name"], rows), &Run::new())
        .unwrap()
}

#[test]
fn a_deep_proof_needs_no_deep_stack() {
    let problem = chains(20_000, "");
    let told = problem.solve(&Run::new()).unwrap().unwrap().explain("n:a20000", "n:b20000").unwrap();
    assert_eq!((told.proof.len(), told.chain), (20_001, vec![20_001]));
}

#[test]
fn a_limit_leaves_a_conflict_that_claims_no_minimality() {
    let problem = chains(3, r#"deny apart: T("a3", _, _) as s, T("a3", _, _) as t, s != t;"#);
    assert_eq!(problem.conflict(&Run::new()).unwrap().map(|c| (c.minimal, c.rows.len())), Some((true, 8)));
    // Whether a repair is possible takes a ground program.
    let text = r#"entity n; table T(id: n, name) from "t.csv";
        soft mend: T(x, _) as s, T(x, _) as t => s.name = t.name;
        deny two: T(id -> name);
        deny mixed: T(_, "a") as s, T(_, "a") as t, s != t;"#;
    let data = Data::new().table("T", ["id", "name"], [["1", "a"], ["1", "b"]]);
    let problem = Problem::new(&Specification::parse("t.lace", text).unwrap(), &data, &Run::new()).unwrap();
    let whole = problem.conflict(&Run::new()).unwrap().unwrap();
    assert!(whole.minimal && whole.repairable && whole.denials == ["two", "mixed"]);
    let flag = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false));
    let (stop, groundings) = (flag.clone(), std::sync::atomic::AtomicU32::new(0));
    let run = Run::new().cancel_flag(flag).on_stage(move |stage| {
        let order = std::sync::atomic::Ordering::Relaxed;
        stop.fetch_or(stage == "components" && groundings.fetch_add(1, order) == 1, order);
    });
    let cut = problem.conflict(&run).unwrap().unwrap();
    assert_eq!((cut.minimal, cut.denials), (false, whole.denials));
}

#[test]
fn a_direct_match_is_preferred_to_a_chain() {
    let text = r#"entity n; table T(id: n, email) from "t.csv"; hard same: T(x, e), T(y, e) => x = y;"#;
    let data = Data::new().table("T", ["id", "email"], (0..1000).map(|id| [id.to_string(), "e".into()]));
    let problem = Problem::new(&Specification::parse("t.lace", text).unwrap(), &data, &Run::new()).unwrap();
    let told = problem.solve(&Run::new()).unwrap().unwrap().explain("n:500", "n:999").unwrap();
    assert_eq!(merged_by(&told.proof), Pairs::from([("n:500".into(), "n:999".into())]));
}
