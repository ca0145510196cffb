//! A learner's answers, in memory and in people's own files.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::Decision::{Accept, Reject, Unsure};
use crate::{Data, Problem, Run, Specification};

const SPECIFICATION: &str = r#"entity p; table P(id: p, name, born) from "p.csv";
    score alike(P): name: 2 if a = b, born: 1 if a = b;
    soft same: P(id: x) as s, P(id: y) as t, alike(s, t) >= 2 => x = y;"#;

fn problem(last_id: &str, decisions: Option<&Path>) -> Problem {
    let rows = ["1", "2", "3", last_id].map(|id| [id, "Ann", id]);
    let data = Data::new().table("P", ["id", "name", "born"], rows);
    let data = decisions.into_iter().fold(data, Data::decisions);
    Problem::new(&Specification::parse("s.lace", SPECIFICATION).unwrap(), &data, &Run::new()).unwrap()
}

#[test]
fn an_answer_that_contradicts_the_others_is_not_taken() {
    let problem = problem("4", None);
    let mut learner = problem.learner(&Run::new()).unwrap().unwrap();
    let all = learner.questions(9).unwrap();
    learner.answer("p:1", "p:2", Accept).unwrap();
    learner.answer("p:2", "p:3", Accept).unwrap();
    let error = learner.answer("p:3", "p:1", Reject).unwrap_err().to_string();
    assert!(
        ["this answer rejects", "answer 1 accepts", "answer 2 accepts"].iter().all(|it| error.contains(it))
    );
    for (a, b) in [("p:1", "p:1"), ("p:1", "p:9"), ("P#1.name", "P#2.name"), ("p:1", "P#2.name")] {
        assert!(learner.answer(a, b, Unsure).is_err());
    }
    assert!(learner.questions(9).unwrap().iter().all(|question| question.pair.contains(&"p:4".to_owned())));
    for undone in [Some(["p:2", "p:3"]), Some(["p:1", "p:2"]), None] {
        assert_eq!(learner.undo().unwrap(), undone.map(|pair| pair.map(String::from)));
    }
    assert_eq!(learner.questions(9).unwrap(), all);
}

#[test]
fn a_line_takes_the_form_of_its_file_and_undo_leaves_no_trace() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("d.csv");
    for (id, old, added) in [
        ("4", &b"left,right,decision\n"[..], "p:1,p:4,reject\n"),
        ("4", b"left,right,decision\np:1,p:2,accept", "\np:1,p:4,reject\n"),
        ("4", b"left|right|decision\rp:1|p:2|accept\r\r", "p:1|p:4|reject\r"),
        (
            "4",
            b"\xef\xbb\xbfsep=;\r\nNote;Decision;Right;Left\r\n\"a;\nb\";accept;p:1;p:2\r\n",
            ";reject;p:4;p:1\r\n",
        ),
        (
            "4",
            b"Checked in May\n\nleft\tright\tdecision\tby\np:1\tp:2\taccept\tM\xfcller\n",
            "p:1\tp:4\treject\t\n",
        ),
        ("4", b",left,right,decision\n0,p:1,p:2,accept\n", ",p:1,p:4,reject\n"),
        ("é,\"\n4", b"left,right,decision\n", "p:1,\"p:é,\"\"\n4\",reject\n"),
    ] {
        fs::write(&path, old).unwrap();
        let before = problem(id, Some(&path));
        let mut learner = before.learner(&Run::new()).unwrap().unwrap();
        learner.save_to(&path).unwrap();
        learner.answer("p:1", &format!("p:{id}"), Reject).unwrap();
        assert_eq!(fs::read(&path).unwrap(), [old, added.as_bytes()].concat(), "{added}");
        assert_eq!(problem(id, Some(&path)).db.decisions.len(), before.db.decisions.len() + 1);
        learner.undo().unwrap();
        assert_eq!(fs::read(&path).unwrap(), old);
    }
}

#[test]
fn a_file_in_an_encoding_that_the_names_do_not_fit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("d.csv");
    let wide: Vec<u8> = "\u{feff}left,right,decision\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (id, old) in [("4", &wide[..]), ("é", b"left,right,decision\np:1,p:\xe9,reject\n")] {
        fs::write(&path, old).unwrap();
        let problem = problem(id, None);
        let error = problem.learner(&Run::new()).unwrap().unwrap().save_to(&path).unwrap_err();
        assert!(error.to_string().contains("UTF-8"), "{error}");
        assert_eq!(fs::read(&path).unwrap(), old);
    }
}

#[test]
fn undo_keeps_what_others_wrote_meanwhile() {
    let (folder, problem) = (tempfile::tempdir().unwrap(), problem("4", None));
    let path = folder.path().join("d.csv");
    let mut learner = problem.learner(&Run::new()).unwrap().unwrap();
    learner.save_to(&path).unwrap();
    learner.answer("p:1", "p:2", Accept).unwrap();
    learner.answer("p:1", "p:3", Unsure).unwrap();
    fs::write(&path, fs::read_to_string(&path).unwrap() + "p:3,p:4,reject\n").unwrap();
    learner.undo().unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "left,right,decision\np:1,p:2,accept\np:3,p:4,reject\n");
    let resaved = "left;right;decision\np:1;p:2;accept\n";
    fs::write(&path, resaved).unwrap();
    assert!(learner.undo().unwrap_err().to_string().contains("no longer has the line"));
    assert_eq!(fs::read_to_string(&path).unwrap(), resaved);
}

#[test]
fn a_limit_that_stops_the_questions_leaves_the_report() {
    let (problem, limit) = (problem("4", None), Duration::from_secs(2));
    let dawdle =
        move |stage: &str| std::thread::sleep(if stage == "near pairs" { limit } else { Duration::ZERO });
    let mut solution = problem.solve(&Run::new()).unwrap().unwrap();
    solution.run = Run::new().time_limit(limit).on_stage(dawdle);
    let page = solution.report(None).unwrap();
    assert!(page.contains(r#""questions":[]"#) && page.contains("there are no questions: the time limit"));
}
