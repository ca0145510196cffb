//! Ids that make one object of strangers.

use crate::sandbox::{Ran, Sandbox};

const PEOPLE: &str = "id,name,email,country\n1,Ann Roe,ann@example.org,UK\n2,Bo Poe,bo@example.org,UK\n\
    3,Cy Doe,cy@example.org,UK\n";
const OTHERS: &str = "1,Di Loe,di@example.org,UK\n2,Ann Roe,ann@example.org,UK\n3,Ed Moe,ed@example.org,UK\n";

fn solve(tables: &str, a: &str, b: &str) -> Ran {
    let spec = format!(
        r#"entity p, q; table A(id: p, name, email, country) from "a.csv"; {tables}
        soft r: A(id: x, email: v), A(id: y, email: v) => x = y;"#
    );
    Sandbox::with(&[("s.lace", &spec), ("a.csv", a), ("b.csv", b)]).run("solve s.lace").exits(0)
}

#[test]
fn an_id_on_unrelated_rows_is_warned_of_and_listed() {
    let ran = solve("", &format!("{PEOPLE}{OTHERS}"), "").says(&[
        "`p:1` repeats",
        "A#1 and A#4",
        "key(source, id)",
    ]);
    assert_eq!((ran.stdout.matches("Ann Roe").count(), ran.stdout.matches("Di Loe").count()), (2, 1));
}

#[test]
fn files_of_one_table_that_are_numbered_alike_are_told_apart_by_their_names() {
    let header = PEOPLE.lines().next().unwrap();
    let sandbox = Sandbox::with(&[("in/a.csv", PEOPLE), ("in/b.csv", &format!("{header}\n{OTHERS}"))]);
    let check = |id: &str| {
        sandbox.write("s.lace", format!(r#"entity p; table A({id}, {}) from "in";"#, &header["id,".len()..]));
        sandbox.run("check s.lace").exits(0)
    };
    check("id: p").says(&["`p:1` repeats", "`id: p = key(file, id)`"]);
    assert_eq!(check("id: p = key(file, id)").stderr, "");
}

#[test]
fn tables_that_are_numbered_alike_are_warned_of() {
    let others = format!("id,name,email,country\n{OTHERS}");
    for id in ["id: p", "id: p = row"] {
        let table = format!(r#"table B({id}, name, email) from "b.csv";"#);
        solve(&table, PEOPLE, &others).says(&["A#1 and B#1", "its own entity"]);
    }
}

#[test]
fn ids_that_repeat_by_design_get_no_warning() {
    let history = format!("{PEOPLE}1,A. Roe,roe@example.net,FR\n2,Bo Poe,,\n3,Cy Smith,cy@example.org,UK\n");
    assert!(!solve("", &history, "").stderr.contains("repeated-id"));
    for (columns, rows) in [
        ("id: p, name", "id,name\n1,\"Roe, Ann\"\n2,Bo Po\n3,CY DOE\n"),
        ("id: p, phone", "id,phone\n1,555\n2,777\n"),
        ("id: p, phone, kind", "id,phone,kind\n1,555,home\n1,777,work\n"),
        ("owner: p, name", "owner,name\n1,Rex\n2,Tiddles\n3,Polly\n"),
        ("buyer: q, item, day", "buyer,item,day\n1,hat,mon\n1,pen,tue\n"),
        ("id: q, person: p, role", "id,person,role\n1,1,chair\n1,2,guest\n"),
    ] {
        let ran = solve(&format!(r#"table B({columns}) from "b.csv";"#), PEOPLE, rows);
        assert!(!ran.stderr.contains("repeated-id"), "{}", ran.stderr);
    }
}
