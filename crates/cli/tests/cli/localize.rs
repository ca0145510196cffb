//! `localize`

use serde_json::json;

use crate::sandbox::Sandbox;

#[test]
fn the_running_example_keeps_its_solutions_and_needs_no_other_file() {
    let sandbox = Sandbox::copy_of("docs/examples/authors");
    let answers = sandbox.run("query authors.lace ask --certain --format json").exits(0).json();
    let ran = sandbox.run("localize authors.lace --out local --format json").exits(0);
    assert_eq!(ran.json()["spec"], "local/spec.lace");
    sandbox.shell("rm *.csv authors.lace").exits(0);

    for (prefer, count) in [("none", 6), ("maximal", 2)] {
        let ran =
            sandbox.run(&format!("solve local/spec.lace -n 0 --prefer {prefer} --format json")).exits(0);
        let solutions = ran.json()["solutions"].as_array().unwrap().clone();
        assert_eq!(solutions.len(), count);
        assert!(solutions.iter().all(|solution| solution["objects"] == json!([])));
    }
    assert_eq!(sandbox.run("query local/spec.lace ask --certain --format json").exits(0).json(), answers);
}

#[test]
fn decisions_on_the_command_line_are_carried_over() {
    let sandbox = Sandbox::copy_of("docs/examples/authors");
    sandbox.write("no.csv", "left,right,decision\nauthor:a1,author:a2,reject\n");
    sandbox.run("localize authors.lace --out local --decisions no.csv").exits(0);
    sandbox.run("merges local/spec.lace --possible Author#1.aid Author#2.aid").exits(1);
    sandbox.run("merges local/spec.lace --possible Author#7.aid Paper#5.chair").exits(0);
}

#[test]
fn what_cannot_be_written_is_refused_and_leaves_nothing() {
    let spec = r#"entity p; table A(id: p) from "A.csv";"#;
    let sandbox = Sandbox::with(&[("s.lace", spec), ("A.csv", "id\n1\n")]);
    sandbox.run("localize s.lace --out .").exits(2).says(&["would replace the input"]);
    sandbox.run("localize s.lace --out local --tolerate").exits(2).says(&["without --tolerate"]);
    assert_eq!(sandbox.shell("ls -A; cat A.csv").stdout, "A.csv\ns.lace\nid\n1\n");
}
