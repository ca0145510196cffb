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

/// Among so few names, two people may resemble each other by accident.
#[track_caller]
fn nearly(groups: Vec<Vec<String>>, planted: &BTreeSet<BTreeSet<String>>, text: &str) {
    let wrong = Vec::from_iter(sets(groups).symmetric_difference(planted).cloned());
    assert!(wrong.len() <= 4, "{wrong:?}\n{text}");
}

#[test]
fn planted_duplicates_are_found() {
    let rows = people((0..500).map(|n| (n, false)).chain((0..100).map(|n| (n, true))));
    let (text, groups) = started(&Sandbox::with(&[("people.csv", &rows)]), "people.csv");
    let planted = pairs((0..100).map(|n| [n, n + 500].map(|id| format!("person:{id}"))));
    nearly(groups, &planted, &text);
}

#[test]
fn a_clean_table_gets_a_strict_rule_and_a_doubt() {
    let sandbox = Sandbox::with(&[("people.csv", &people((0..500).map(|n| (n, false))))]);
    let (text, groups) = started(&sandbox, "people.csv");
    assert!(groups.is_empty(), "{text}");
    has(&text, &["# No pairs stand out", "score person_likeness(Person):", "\n# soft same_person:"]);
    sandbox
        .run("init people.csv")
        .exits(0)
        .says(&["Duplicates in Person: none", "Unsure: No pairs stand out"]);
}

/// Member `n` as `given,family,street,born`. Three members make a household.
fn member(n: usize, copy: bool) -> String {
    let mut given = word(number(n, 200));
    if copy && n.is_multiple_of(2) {
        given.insert(3, 'q');
    }
    let (family, street) = (word(300 + n / 3), word(5000 + number(n / 3, 40)));
    let born =
        format!("19{}-0{}-1{}", 30 + number(n + 1000, 70), 1 + number(n + 2000, 9), number(n + 3000, 10));
    format!("{given},{family},{} {street} road,{born}", 1 + number(n / 3 + 7000, 90))
}

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    rows.enumerate().fold(format!("id,{header}\n"), |text, (id, row)| format!("{text}{id},{row}\n"))
}

/// The rows from `first` on are copies of those from 0.
#[track_caller]
fn finds_copies(file: &str, first: usize, copies: usize) -> String {
    let (text, groups) = started(&Sandbox::with(&[("rows.csv", file)]), "rows.csv");
    let planted = pairs((0..copies).map(|n| [n, n + first].map(|id| format!("row:{id}"))));
    nearly(groups, &planted, &text);
    text
}

#[test]
fn households_are_kept_apart_whatever_the_headers_and_with_names_joined() {
    for copies in [0, 80] {
        let rows = || (0..600).map(|n| member(n, false)).chain((0..copies).map(|n| member(n, true)));
        finds_copies(&table("a,b,c,d", rows()), 600, copies);
        finds_copies(&table("wer,wo,wann", rows().map(|row| row.replacen(',', " ", 1))), 600, copies);
    }
}

#[test]
fn flats_of_one_building_are_kept_apart() {
    let flat =
        |n: usize| format!("flat {} {} {} street,P{}", 1 + n % 4, 10 + n / 4, word(n / 4), word(900 + n / 4));
    let rows = (0..300).map(flat).chain((0..40).map(|n| flat(n).replace("street", "st")));
    has(&finds_copies(&table("address,postcode", rows), 300, 40), &["address_digits = digits(address)"]);
}

#[test]
fn twins_are_kept_apart_by_their_given_names() {
    let twin = |n: usize| format!("{},{}", word(7000 + n), person(n, false).split_once(',').unwrap().1);
    let rows = (0..500)
        .map(|n| person(n, false))
        .chain((0..100).map(|n| person(n, true)))
        .chain((200..220).map(twin));
    has(&finds_copies(&table("given,family,born,town,sex", rows), 500, 100), &["alike but for given"]);
}

#[test]
fn a_column_that_is_often_wrong_does_not_part_duplicates() {
    let entry = |n: usize, copy: usize| {
        let wrong = format!("19{}-1{}-2{}", 30 + number(n * 9 + copy, 70), copy % 3, number(n + copy, 9));
        let born = if number(n * 7 + copy, 4) == 0 {
            wrong
        } else {
            format!("19{}-0{}-1{}", 30 + n % 70, 1 + n % 9, n % 10)
        };
        format!("{},{},{born},{}", word(n), word(1000 + n), word(2000 + number(n, 90)))
    };
    let rows = (0..4).flat_map(|copy| (0..200).map(move |n| entry(n, copy)));
    let (text, groups) = started(&Sandbox::with(&[("rows.csv", &table("a,b,c,d", rows))]), "rows.csv");
    assert_eq!(groups.iter().filter(|group| group.len() == 4).count(), 200, "{text}");
}

#[test]
fn a_contact_and_a_day_of_entry_do_not_hide_duplicate_firms() {
    let firm = |n: usize, copy: usize| {
        let name = format!(
            "{} {} {}",
            word(n),
            ["tools", "foods"][n % 2],
            ["ltd", "limited", "gmbh"][(n + copy) % 3]
        );
        let contact = [0, 1]
            .map(|part| word(9000 + 4 * n + 2 * copy + part).replacen(char::is_lowercase, "A", 1))
            .join(" ");
        let entered = format!("2024-0{}-1{}", 1 + number(2 * n + copy, 9), number(900 + 2 * n + copy, 10));
        format!("{name},{} {} street,{contact},{entered}", 1 + number(n, 90), word(4000 + n))
    };
    let rows = (0..400).map(|n| firm(n, 0)).chain((0..120).map(|n| firm(n, 1)));
    let text = finds_copies(&table("firm,address,contact,entered", rows), 400, 120);
    has(&text, &[r#"substitute(firm, "companies")"#]);
}

#[test]
fn a_place_at_zero_is_missing() {
    let site = |n: usize| {
        format!(
            "{},{}",
            word(n),
            if n.is_multiple_of(3) { "0.0,0.0".to_owned() } else { format!("51.{n},4.{n}") }
        )
    };
    let sandbox = Sandbox::with(&[("rows.csv", &table("name,lat,lng", (0..90).map(site)))]);
    has(&started(&sandbox, "rows.csv").0, &[r#"missing = ["0.0"]"#]);
}

#[test]
fn a_second_id_and_a_day_of_entry_do_not_hide_duplicates() {
    let rows = (0..500).map(|n| (n, false)).chain((0..100).map(|n| (n, true))).enumerate().map(
        |(row, (n, copy))| {
            let day = format!("2024-0{}-{}", 1 + number(row + 40_000, 9), 10 + number(row + 50_000, 18));
            format!("{},{}@example.org,A{},{day}", person(n, copy), word(20_000 + n), 70_000 + row)
        },
    );
    finds_copies(&table("given,family,born,town,sex,email,account,entered", rows), 500, 100);
}

#[test]
fn the_text_is_the_same_for_any_row_order_ids_and_threads() {
    let rows: Vec<String> =
        (0..300).map(|n| member(n, false)).chain((0..60).map(|n| member(n, true))).collect();
    let text = |file: String, threads: usize| {
        let sandbox = Sandbox::with(&[("rows.csv", &file)]);
        sandbox.run(&format!("init rows.csv --threads {threads}")).exits(0).stdout
    };
    let first = text(table("a,b,c,d", rows.iter().cloned()), 1);
    has(&first, &["on average"]);
    assert_eq!(first, text(table("a,b,c,d", rows.iter().rev().cloned()), 3));
}

#[test]
fn the_summary_has_groups_pairs_and_what_was_left_out() {
    let row = |n: usize, copy| format!("{},{},uk,", member(n, copy), word(8000 + n / 3));
    let rows = (0..300).map(|n| row(n, false)).chain((0..60).map(|n| row(n, true)));
    let sandbox = Sandbox::with(&[("rows.csv", &table("given,family,street,born,house,land,note", rows))]);
    sandbox.run("init rows.csv -o s.lace").exits(0).says(&[
        "Duplicates in Row: 120 records in 60 groups, the largest of 2",
        "Left out (empty): note",
        "Left out (one value only): land",
        "Sure:",
        "Just under it:",
        "Unsure: Many rows are alike but for given",
    ]);
}

#[test]
fn a_group_that_takes_much_of_a_table_is_pointed_out() {
    let name = |n: usize| {
        if n < 40 { "to be confirmed".to_owned() } else { format!("{} {}", word(n), word(n + 500)) }
    };
    let rows = (0..100).map(|n| format!("{}{}", name(n), ["", " x", " y", " z"][n % 4]));
    let sandbox = Sandbox::with(&[("rows.csv", &table("name", rows))]);
    let ran =
        sandbox.run("init rows.csv").exits(0).says(&["One column cannot check itself", "has 40 records"]);
    has(&ran.stdout, &["has 40 records"]);
}

#[test]
fn a_full_name_is_aligned_with_its_parts() {
    let joined = (100..400).map(|n| person(n, true).replacen(',', " ", 1));
    let sandbox = Sandbox::with(&[
        ("shop.csv", &people((0..300).map(|n| (n, false)))),
        ("depot.csv", &table("wer,wann,wo,was", joined)),
    ]);
    let (text, groups) = started(&sandbox, "shop.csv depot.csv");
    has(
        &text,
        &["given_family: folded = concat(given, family)", "given_family with wer:", "born with wann:"],
    );
    nearly(groups, &pairs((100..300).map(|n| [format!("shop:{n}"), format!("depot:{}", n - 100)])), &text);
}

#[test]
fn flags_overrule_the_choice_between_linking_and_deduplicating() {
    let sandbox = Sandbox::with(&[
        ("shop.csv", &people((0..200).map(|n| (n, false)))),
        ("depot.csv", &people((50..250).map(|n| (n, true)))),
    ]);
    let scores = |flags: &str| {
        let text = sandbox.run(&format!("init shop.csv depot.csv {flags}")).exits(0).stdout;
        ["(Shop, Depot):", "likeness(Shop):", "one_to_one"].map(|part| text.contains(part))
    };
    assert_eq!(scores(""), [true, false, true]);
    assert_eq!(scores("--link"), [true, false, true]);
    assert_eq!(scores("--dedupe"), [false, true, false]);
    assert_eq!(scores("--link --dedupe"), [true, true, false]);
    sandbox.run("init shop.csv --link").exits(2).says(&["nothing to link"]);
}

#[test]
fn names_in_a_table_of_details_find_duplicates() {
    let thing = |row: usize| row % 300;
    let items: String = (0..380).map(|row| format!("i{row},{}\n", number(thing(row), 4))).collect();
    let name =
        |(row, language): (usize, usize)| format!("i{row},{language},{}\n", word(3 * thing(row) + language));
    let names: String =
        (0..380).flat_map(|row| (0..3).map(move |language| (row, language))).map(name).collect();
    let sandbox = Sandbox::with(&[
        ("items.csv", &format!("item,size\n{items}")),
        ("names.csv", &format!("item,language,name\n{names}")),
    ]);
    let (text, groups) = started(&sandbox, "items.csv names.csv");
    has(&text, &["Name(item: item).name:"]);
    assert_eq!(sets(groups), pairs((0..80).map(|n| [n, n + 300].map(|id| format!("item:i{id}")))));
}

#[test]
fn file_options_and_limits_apply() {
    let sandbox = Sandbox::with(&[("a.txt", "title\nid:name\n1:Ann\n2:none\n")]);
    let options = r#"delimiter = ":", header = 2, missing = "none""#;
    #[cfg(unix)]
    {
        let text = sandbox.shell(&format!("laceplus init a.txt --with '{options}'")).exits(0).stdout;
        has(&text, &[&format!("with ({options});"), "1 different, 1 missing"]);
    }
    sandbox.run("init a.txt --with colour=1").exits(2).says(&["the file options are faulty"]);
    sandbox.write("people.csv", people((0..500).map(|n| (n, false))));
    sandbox.run("init people.csv --time-limit 0 -o s.lace").exits(3).says(&["time limit"]);
    assert!(!sandbox.path("s.lace").exists());
}

#[test]
fn like_tables_are_linked_and_one_to_one_only_when_clean() {
    let ours = people((0..300).map(|n| (n, false)));
    let theirs = people((100..400).map(|n| (n, true))).replacen("given,family", "First Name,Surname", 1);
    let doubled = people((100..400).chain(100..200).map(|n| (n, true)));
    let sandbox = Sandbox::with(&[("shop.csv", &ours), ("depot.csv", &theirs), ("web.csv", &doubled)]);
    let (text, groups) = started(&sandbox, "shop.csv depot.csv");
    has(&text, &["one_to_one(Shop.id, Depot.id)"]);
    nearly(groups, &pairs((100..300).map(|n| [format!("shop:{n}"), format!("depot:{}", n - 100)])), &text);
    let (text, groups) = started(&sandbox, "shop.csv web.csv");
    has(&text, &["one_to_one(Shop.id);"]);
    let triples = groups.iter().filter(|group| group.len() == 3).count();
    assert!((96..=102).contains(&triples), "{triples}");
}

#[test]
fn tables_that_share_few_rows_get_few_links() {
    let ours = people((0..600).map(|n| (n, false)));
    let theirs = people((570..1500).map(|n| (n, true)));
    let (text, groups) =
        started(&Sandbox::with(&[("shop.csv", &ours), ("depot.csv", &theirs)]), "shop.csv depot.csv");
    let (found, planted) =
        (sets(groups), pairs((570..600).map(|n| [format!("shop:{n}"), format!("depot:{}", n - 570)])));
    // Among half a million pairs, a dozen strangers agree in three columns.
    assert!(found.is_superset(&planted) && found.len() <= 45, "{found:?}\n{text}");
}

#[test]
fn tables_that_share_no_row_get_next_to_no_links() {
    let [ours, theirs] = [0..400, 400..800].map(|rows| people(rows.map(|n| (n, false))));
    let sandbox = Sandbox::with(&[("shop.csv", &ours), ("depot.csv", &theirs)]);
    let (text, groups) = started(&sandbox, "shop.csv depot.csv");
    nearly(groups, &BTreeSet::new(), &text);
}

#[test]
fn tables_that_both_have_duplicates_get_no_one_to_one() {
    let twice = |copy: bool| people((0..200).chain(0..150).map(|n| (n, copy)));
    let sandbox = Sandbox::with(&[("shop.csv", &twice(false)), ("depot.csv", &twice(true))]);
    let (text, groups) = started(&sandbox, "shop.csv depot.csv");
    assert!(!text.contains("one_to_one"), "{text}");
    assert!(groups.iter().filter(|group| group.len() == 4).count() >= 146, "{text}");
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
    has(&text, &["person_id: person,", "quantity: number", "day: date,"]);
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
    let cases: [(&str, &[u8], &str, usize); 13] = [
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
        ("linked.csv", b"id,http://a.org/x,http://a.org/y\n1,Ann,Rye\n2,Bo,Ely\n", "id: linked,", 0),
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
