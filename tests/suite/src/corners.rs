//! Cases that the random generator does not draw, against the oracle.

use laceplus_oracle::Case;

use crate::agreement::every_task_on_every_route;

fn agrees(spec: &str, files: &[(&str, &str)]) {
    let files: Vec<_> = files.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect();
    let case = Case::parse(spec, &files).unwrap();
    every_task_on_every_route(&case, &case.answers());
}

#[test]
fn rows_of_two_tables_differ_even_with_the_same_number() {
    let spec = r#"
        entity o;
        table A(id: o, v) from "a.csv";
        table B(id: o, v) from "b.csv";
        soft same: A(x, v), B(y, v) => x = y;
        deny both: A(x, _) as s, B(x, _) as t, s != t;
        query ask(x): B(x, _);"#;
    agrees(spec, &[("a.csv", "id,v\na,1\nc,2\n"), ("b.csv", "id,v\nb,1\nd,3\ne,2\n")]);
}

#[test]
fn an_answer_that_hard_rules_give_at_once_does_not_hide_a_repair() {
    let spec = r#"
        entity o;
        table E(l: o, r: o) from "e.csv";
        table H(l: o, r: o, u: o, v: o) from "h.csv";
        table M(l: o, r: o) from "m.csv";
        table N(l: o, r: o) from "n.csv";
        table Q(l: o, r: o) from "q.csv";
        soft edge: E(x, y) => x = y;
        hard follows: H(z, z, x, y) => x = y;
        deny must: M(x, y), x != y;
        deny never: N(x, x);
        query ask: Q(x, x);"#;
    let files = [
        ("e.csv", "l,r\na,c\nc,b\ns,t\nb,d\n"),
        ("h.csv", "l,r,u,v\ns,t,p,q\na,b,q,r\n"),
        ("m.csv", "l,r\na,b\n"),
        ("n.csv", "l,r\na,d\n"),
        ("q.csv", "l,r\np,q\n"),
    ];
    agrees(spec, &files);
}

#[test]
fn tables_with_no_rows_have_one_solution() {
    let spec = r#"
        entity o;
        table A(id: o, v) from "a.csv";
        soft same: A(x, v), A(y, v) => x = y;
        hard values: A(x, _) as s, A(x, _) as t => s.v = t.v;
        deny two: A(x, v), A(x, w), v != w;
        query ask(v): A(_, v);"#;
    agrees(spec, &[("a.csv", "id,v\n")]);
}
