//! Duplicates within a table.

use super::{has, nearly, number, pairs, people, person, sets, started, table, word};
use crate::sandbox::Sandbox;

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
fn copies_of_one_row_are_one_group() {
    let rows = table("name,email", (0..5).map(|_| "Ann Lee,ann@example.org".to_owned()));
    let (text, groups) = started(&Sandbox::with(&[("rows.csv", &rows)]), "rows.csv");
    assert_eq!(Vec::from_iter(groups.iter().map(Vec::len)), [5], "{text}");
}

#[test]
fn a_large_table_is_learned_and_tried_on_a_sample() {
    let row = |n: usize, slip: &str| {
        format!(
            "{}{slip},{},{}",
            word(number(n, 3000)),
            word(10_000 + n),
            word(5000 + number(n + 900_000, 500))
        )
    };
    let rows = (0..170_000).map(|n| row(n, "")).chain((0..40_000).map(|n| row(n, "q")));
    let sandbox = Sandbox::with(&[("rows.csv", &table("given,family,town", rows))]);
    let said = sandbox.run("init rows.csv -o s.lace").exits(0).says(&["judged from 2000"]).stderr;
    let records: usize = said.split(' ').skip_while(|word| *word != "about").nth(1).unwrap().parse().unwrap();
    assert!((72_000..=88_000).contains(&records), "{said}");
    has(&sandbox.read("s.lace"), &["170000 different", "on average"]);
}

#[test]
fn a_few_names_are_compared_whole() {
    let rows = "name\nAcme Trading Ltd\nACME Trading Ltd.\nBorealis Foods\n";
    let (text, groups) = started(&Sandbox::with(&[("rows.csv", rows)]), "rows.csv");
    assert_eq!(groups, [["row:1", "row:2"]], "{text}");
}
