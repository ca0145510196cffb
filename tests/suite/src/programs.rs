//! Snapshots of the generated ASP.

use laceplus::{Problem, Run, Specification};

use crate::cases::folder;

#[test]
fn the_papers_example() {
    let problem = Problem::open(folder("authors/case.lace")).unwrap();
    insta::assert_snapshot!("whole", problem.compile(&Run::new()).unwrap());
    insta::assert_snapshot!("presolved", problem.compile_presolved(&Run::new()).unwrap());
}

#[test]
fn constants_negation_and_awkward_names() {
    let text = r#"
entity person;
table `Größe`(id: person, `first name`, born: date, boss: person) from "people.csv";
soft two_of_three: `Größe`(x, m, d, b), `Größe`(y, n, e, c), at least 2 of (jaro(m, n) >= 0.9, d = e, b = c) => x = y;
soft twice: `Größe`(`first name`: m) as s, `Größe`(`first name`: n, born: "3 Feb 2020") as t,
  jaro(m, n) >= 0.9, levenshtein(m, "a \"b\"") >= 0.5 => s.`first name` = t.`first name`;
deny apart: `Größe`(x, m, _, b) as s, `Größe`(x, n, _, "7") as t, not jaro(m, n) >= 0.9, b != x, m != "Al", s != t;
"#;
    let program = Specification::parse("awkward.lace", text).unwrap().compile().unwrap();
    insta::assert_snapshot!("awkward", &program[program.find("%%% Rules").unwrap()..]);
}
