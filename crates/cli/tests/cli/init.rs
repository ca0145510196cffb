//! `laceplus init`

use std::collections::BTreeSet;

use crate::sandbox::Sandbox;

/// Writes `s.lace` for the files, checks that it runs with no warning, and returns its text and its groups.
#[track_caller]
fn started(sandbox: &Sandbox, files: &str) -> (String, Vec<Vec<String>>) {
    sandbox.run(&format!("init {files} -o s.lace --force")).exits(0);
    let text = sandbox.read("s.lace");
    let [checked, solved] =
        ["check s.lace", "solve s.lace --format json"].map(|command| sandbox.run(command));
    for ran in [&checked, &solved] {
        assert!(ran.status == 0 && ran.stderr.is_empty(), "{text}\n{}", ran.stderr);
    }
    (text, serde_json::from_value(solved.json()["solutions"][0]["objects"].clone()).unwrap())
}

#[track_caller]
fn has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} are not all in:\n{text}");
}

/// A number below `range` that depends only on the seed.
fn number(seed: usize, range: usize) -> usize {
    let mixed = (seed as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 33) as usize % range
}

fn word(seed: usize) -> String {
    (0..8).map(|place| char::from(b'a' + number(seed * 8 + place, 26) as u8)).collect()
}

/// Person `n` as `given,family,born,town,sex`. A copy has a typo in one of the names.
fn person(n: usize, copy: bool) -> String {
    let mut names = [word(number(n, 60)), word(100 + number(n + 9000, 400))];
    if copy {
        names[n % 2].insert(3, 'q');
    }
    let born =
        format!("19{}-0{}-1{}", 30 + number(n + 1000, 70), 1 + number(n + 2000, 9), number(n + 3000, 10));
    format!(
        "{},{born},{},{}",
        names.join(","),
        word(900 + number(n + 4000, 40)),
        ["f", "m"][number(n + 5000, 2)]
    )
}

fn people(rows: impl Iterator<Item = (usize, bool)>) -> String {
    let rows: String =
        rows.enumerate().map(|(id, (n, copy))| format!("{id},{}\n", person(n, copy))).collect();
    format!("id,given,family,born,town,sex\n{rows}")
}

fn pairs(pairs: impl Iterator<Item = [String; 2]>) -> BTreeSet<BTreeSet<String>> {
    pairs.map(BTreeSet::from).collect()
}

fn sets(groups: Vec<Vec<String>>) -> BTreeSet<BTreeSet<String>> {
    groups.into_iter().map(BTreeSet::from_iter).collect()
}

#[test]
fn planted_duplicates_are_found() {
    let rows = people((0..500).map(|n| (n, false)).chain((0..100).map(|n| (n, true))));
    let (_, groups) = started(&Sandbox::with(&[("people.csv", &rows)]), "people.csv");
    let planted = pairs((0..100).map(|n| [n, n + 500].map(|id| format!("person:{id}"))));
    // Among so few names, two people may resemble each other by accident.
    let wrong = Vec::from_iter(sets(groups).symmetric_difference(&planted).cloned());
    assert!(wrong.len() <= 4, "{wrong:?}");
}

#[test]
fn a_clean_table_gets_a_rule_only_as_a_comment() {
    let rows = people((0..500).map(|n| (n, false)));
    let (text, groups) = started(&Sandbox::with(&[("people.csv", &rows)]), "people.csv");
    assert!(groups.is_empty(), "{text}");
    has(&text, &["none were found", "\n# soft person_by_"]);
}

#[test]
fn like_tables_are_linked_and_one_to_one_only_when_clean() {
    let ours = people((0..300).map(|n| (n, false)));
    let theirs = people((100..400).map(|n| (n, true))).replacen("given,family", "First Name,Surname", 1);
    let doubled = people((100..400).chain(100..200).map(|n| (n, true)));
    let sandbox = Sandbox::with(&[("shop.csv", &ours), ("depot.csv", &theirs), ("web.csv", &doubled)]);
    let (text, groups) = started(&sandbox, "shop.csv depot.csv");
    has(&text, &["one_to_one(Shop.id, Depot.id)"]);
    assert_eq!(sets(groups), pairs((100..300).map(|n| [format!("shop:{n}"), format!("depot:{}", n - 100)])));
    let (text, groups) = started(&sandbox, "shop.csv web.csv");
    assert!(!text.contains("one_to_one"), "{text}");
    let triples = groups.iter().filter(|group| group.len() == 3).count();
    assert!((96..=102).contains(&triples), "{triples}");
}

#[test]
fn orders_of_one_product_are_not_duplicates() {
    let order = |n: usize| {
        let (product, day) = (number(n, 30), 10 + number(n + 700, 18));
        format!(
            "{n},{},2024-0{}-{day},{},{product}.50,{}\n",
            number(n + 1400, 300),
            1 + n % 9,
            word(product),
            n % 300
        )
    };
    let orders =
        format!("id,person_id,day,product,price,quantity\n{}", (0..600).map(order).collect::<String>());
    let sandbox =
        Sandbox::with(&[("people.csv", &people((0..300).map(|n| (n, false)))), ("orders.csv", &orders)]);
    let (text, groups) = started(&sandbox, "people.csv orders.csv");
    has(&text, &["person_id: person,", "quantity: number ", "day: date,"]);
    assert!(groups.is_empty(), "{text}");
}

#[test]
fn the_shop_has_its_kinds_keys_and_markers() {
    let (text, groups) = started(&Sandbox::copy_of("docs/examples/shop"), "customers.csv orders.csv");
    has(&text, &["entity customer, order;", "customer: customer,", "missing = [\"N/A\"]", "# phone numbers"]);
    assert!(groups.contains(&["c1", "c19", "c5"].map(|id| format!("customer:{id}")).to_vec()));
}

#[test]
fn tables_of_details_borrow_their_ids() {
    let sandbox = Sandbox::with(&[
        ("films.csv", "code,title,year\nf1,Up,2009\nf2,Heat,1995\n"),
        ("scores.csv", "code,score\nf1,8\nf2,9\n"),
        ("tags.csv", "film,tag\nf1,old\nf1,kids\n"),
    ]);
    has(&started(&sandbox, "scores.csv tags.csv films.csv").0, &["entity film;", "film: film,"]);
}

#[test]
fn awkward_tables_run_as_they_are() {
    let ann = "Ann Lee,a@b.org,\"1,5\",x,1,2,3";
    let headers =
        format!("first name,not,Größe,1st,twice,,twice\n{ann}\n{ann}\nBo Ek,e@k.se,\"2,5\",y,4,5,6\n");
    let cases: [(&str, &[u8], &str, usize); 12] = [
        ("2024.csv", headers.as_bytes(), "`first name`", 1),
        ("none.csv", b"id,name\n", "id: none", 0),
        ("one.csv", b"name\nAnn Lee\n", "id: one = row", 0),
        ("rows.csv", b"name\nAnn Lee\nANN LEE\nBo Ek\n", "id: row = row", 1),
        ("ids.csv", b"id\n1\n2\n", "say too little", 0),
        ("flags.csv", b"a,b\ny,n\ny,n\nn,n\nn,y\ny,y\ny,n\n", "say too little", 0),
        ("dates.csv", b"id,day\n1,01/02/2020\n2,03/04/2020\n", "day: date(dmy)", 0),
        ("numbers.csv", b"id;size\n1;1.234\n2;2.345\n", "number(point)", 0),
        ("repeats.csv", b"ID,x,y\n7,a@b.org,`\n7,A@b.org,\"\"\"\"\n8,c@d.org,#\n", "id_2: repeat = row", 1),
        ("latin.csv", b"id,name\n1,Ren\xe9e M\xfcller\n2,Nat\n", "(encoding = \"windows-1252\");", 0),
        ("titled.csv", b"Export\n\nid,name,town\n1,Ann,Rye\n2,Bo,Ely\n", "header = 3", 0),
        ("log.jsonl", b"{\"a`b\":\"x@y.org\",\"_\":null}\n{\"a`b\":\"x@y.org\"}\n", "`a``b`", 1),
    ];
    for (file, content, part, merged) in cases {
        let sandbox = Sandbox::with(&[]);
        sandbox.write(file, content);
        let (text, groups) = started(&sandbox, file);
        has(&text, &[part]);
        assert_eq!(groups.len(), merged, "{text}");
    }
}

#[test]
fn paths_work_from_where_the_specification_is() {
    let sandbox = Sandbox::with(&[("data/a.csv", "id,name\n1,Ann\n"), ("rules/keep", "")]);
    has(&sandbox.run("init data/a.csv").exits(0).stdout, &["from \"data/a.csv\""]);
    for (output, path) in
        [("rules/a.lace", "../data/a.csv"), ("data/a.lace", "a.csv"), ("a.lace", "data/a.csv")]
    {
        assert_eq!(sandbox.run(&format!("init data/a.csv -o {output}")).exits(0).stdout, "");
        has(&sandbox.read(output), &[&format!("from \"{path}\"")]);
        sandbox.run(&format!("check {output}")).exits(0);
    }
    let absolute = sandbox.path("data/a.csv").display().to_string();
    sandbox.run(&format!("init {absolute} -o rules/b.lace")).exits(0);
    has(&sandbox.read("rules/b.lace"), &[&format!("from \"{absolute}\"")]);
}

#[test]
fn nothing_is_overwritten_unasked() {
    let sandbox = Sandbox::with(&[("a.csv", "id\n1\n"), ("a.lace", "mine")]);
    sandbox.run("init a.csv -o a.lace").exits(2).says(&["a.lace already exists", "--force"]);
    sandbox.run("init a.csv -o ./a.csv --force").exits(2);
    sandbox.run("init b.csv -o a.lace --force").exits(2).says(&["cannot read b.csv"]);
    assert_eq!([sandbox.read("a.csv"), sandbox.read("a.lace")], ["id\n1\n", "mine"]);
    sandbox.run("init a.csv -o a.lace --force").exits(0);
    has(&sandbox.read("a.lace"), &["entity a;"]);
}
