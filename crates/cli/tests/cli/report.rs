//! `laceplus report`. The page itself is tested in a browser, under tests/browser.

use serde_json::{Value, json};

use crate::ask::{births, houses};
use crate::eval::people;

fn embedded(page: &str) -> Value {
    let data = page.split_once(r#"type="application/json">"#).unwrap().1.split_once('<').unwrap().0;
    serde_json::from_str(data).unwrap()
}

#[test]
fn the_page_holds_the_solution_whatever_the_threads() {
    let sandbox = people();
    let text = "</script><!-- /* style */ /* data */";
    sandbox.write("people.csv", format!("id,email,phone\n1,{text},\n2,{text},\n4,b,\n5,c,\n"));
    sandbox.run("report p.lace -o one.html --threads 1 --truth person=pairs.csv").exits(0);
    sandbox.run("report p.lace -o three.html --threads 3 --truth person=pairs.csv").exits(0);
    assert!(sandbox.read("one.html") == sandbox.read("three.html"));
    let page = embedded(&sandbox.read("one.html"));
    assert_eq!(page["classes"][0]["members"][1]["records"], json!([[0, 0, ["2", text, ""]]]));
    assert_eq!(
        (&page["classes"][1]["kind"], &page["classes"][1]["partial"]),
        (&json!("person + lead"), &json!(true))
    );
    assert_eq!(page["evaluation"]["pairs"]["recall"], 0.5);
}

#[test]
fn no_input_is_overwritten() {
    let sandbox = people();
    for input in ["pairs.csv", "people.csv", "p.lace"] {
        let before = sandbox.read(input);
        sandbox.run(&format!("report p.lace --truth person=pairs.csv -o {input}")).exits(2);
        assert_eq!(sandbox.read(input), before);
    }
}

#[test]
fn without_a_solution_there_is_no_page_and_no_score() {
    let sandbox = people();
    sandbox.write("decisions.csv", "left,right,decision\nperson:4,lead:x,reject\n");
    for command in ["report p.lace -o page.html", "eval p.lace --truth person=pairs.csv"] {
        let found =
            sandbox.run(&format!("{command} --decisions decisions.csv --format json")).exits(1).json();
        assert_eq!(found["conflict"]["rules"], json!(["link"]));
    }
    assert!(!sandbox.path("page.html").exists());
}

#[test]
fn the_page_has_the_questions_of_ask() {
    for sandbox in [houses(), births()] {
        sandbox.run("report s.lace -o page.html").exits(0);
        let asked = sandbox.run("ask s.lace -n 20 --format json").exits(0).json();
        assert_ne!(asked["questions"], json!([]));
        assert_eq!(embedded(&sandbox.read("page.html"))["questions"], asked["questions"]);
    }
}
