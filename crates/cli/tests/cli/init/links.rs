//! Links between tables.

use std::collections::BTreeSet;

use super::{has, nearly, number, pairs, people, person, sets, started, table, word};
use crate::sandbox::Sandbox;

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

/// Two tables of residents, who live in so many homes.
fn residents(homes: usize, rows: [std::ops::Range<usize>; 2]) -> Sandbox {
    let row = |n: usize| {
        let home = number(n + 70_000, homes);
        let born = person(n, false).split(',').nth(2).unwrap().to_owned();
        let (given, family, town) = (word(number(n, 200)), word(300 + home), word(20_000 + home % 150));
        format!("{given},{family},{} {} road,{town},{born}", 1 + home % 90, word(9000 + home))
    };
    let [ours, theirs] = rows.map(|rows| table("given,family,street,town,born", rows.map(row)));
    Sandbox::with(&[("shop.csv", &ours), ("depot.csv", &theirs)])
}

#[test]
fn members_of_one_household_in_two_tables_are_not_linked() {
    let (text, groups) = started(&residents(4000, [0..600, 600..1200]), "shop.csv depot.csv");
    nearly(groups, &BTreeSet::new(), &text);
    let (text, groups) = started(&residents(900, [0..800, 500..1300]), "shop.csv depot.csv");
    nearly(groups, &pairs((500..800).map(|n| [format!("shop:{n}"), format!("depot:{}", n - 500)])), &text);
}

#[test]
fn dates_with_slips_are_read_when_the_tables_write_them_differently() {
    let day = |n: usize| (1930 + number(n + 1000, 70), 1 + number(n + 2000, 12), 1 + number(n + 3000, 28));
    let names = |n: usize| format!("{},{}", word(number(n, 30)), word(100 + number(n + 9000, 40)));
    let ours = (0..400).map(|n| {
        let (year, month, day) = day(n);
        let (first, second) = if n % 50 == 7 { (day, month) } else { (month, day) };
        format!("{},{first:02}/{second:02}/{year},{} way,{}", names(n), word(5000 + n), &word(7000 + n)[..1])
    });
    let theirs = (100..500).map(|n| {
        let (year, month, day) = day(n);
        format!(
            "{},{year}{month:02}{day:02}{},{}",
            names(n),
            if n % 90 == 0 { "x" } else { "" },
            word(7000 + n)
        )
    });
    let sandbox = Sandbox::with(&[
        ("shop.csv", &table("first_name,last_name,born,street_name,middle_initial", ours)),
        ("depot.csv", &table("first_name,last_name,born,middle_name", theirs)),
    ]);
    sandbox.run("init shop.csv depot.csv -o s.lace").exits(0);
    let (text, solved) = (sandbox.read("s.lace"), sandbox.run("solve s.lace --format json").exits(0));
    has(&text, &["born: date(mdy)", "born: date,", "middle_initial with middle_name", "same_initial(a, b)"]);
    let found = sets(serde_json::from_value(solved.json()["solutions"][0]["objects"].clone()).unwrap());
    let planted = pairs((100..400).map(|n| [format!("shop:{n}"), format!("depot:{}", n - 100)]));
    assert!(found.symmetric_difference(&planted).count() <= 12, "{found:?}\n{text}");
}

/// Papers from `first` on, whose titles are too few to tell them apart, with a table of their authors' names.
fn papers(source: &str, first: usize) -> [String; 2] {
    let papers = (first..first + 300)
        .map(|n| format!("{source}{n},{},{}\n", word(number(n, 25)), 2000 + number(n + 500, 6)));
    let authors = (first..first + 300)
        .flat_map(|n| (0..2).map(move |k| format!("{source}{n},{}\n", word(1000 + 2 * n + k))));
    [
        format!("id,title,year\n{}", String::from_iter(papers)),
        format!("paper,author\n{}", String::from_iter(authors)),
    ]
}

#[test]
fn a_link_follows_keys_into_tables_of_details() {
    let ([a, a_authors], [b, b_authors]) = (papers("a", 0), papers("b", 100));
    let sandbox = Sandbox::with(&[
        ("ours.csv", &a),
        ("wrote.csv", &a_authors),
        ("theirs.csv", &b),
        ("signed.csv", &b_authors),
    ]);
    let (text, groups) = started(&sandbox, "ours.csv wrote.csv theirs.csv signed.csv");
    has(&text, &["Wrote(paper: id).author with Signed(paper: id).author:"]);
    nearly(groups, &pairs((100..300).map(|n| [format!("our:a{n}"), format!("their:b{n}")])), &text);
}

#[test]
fn a_link_compares_foreign_keys_as_their_own_tables_are_linked() {
    let buyers = |source: &str, copy: bool| {
        (0..300).fold("id,given,family,born,town,sex\n".to_owned(), |text, n| {
            format!("{text}{source}{n},{}\n", person(n, copy))
        })
    };
    let orders = |source: &str, first: usize| {
        (first..first + 400).fold("id,buyer,item,shop\n".to_owned(), |text, n| {
            format!(
                "{text}{source}-{n},{source}{},{},{}\n",
                n % 300,
                word(3000 + number(n, 60)),
                word(4000 + number(n + 900, 30))
            )
        })
    };
    let sandbox = Sandbox::with(&[
        ("clients.csv", &buyers("a", false)),
        ("sales.csv", &orders("a", 0)),
        ("users.csv", &buyers("b", true)),
        ("orders.csv", &orders("b", 100)),
    ]);
    let (text, mut groups) = started(&sandbox, "sales.csv clients.csv orders.csv users.csv");
    has(&text, &["(Sale, Order):\n  buyer:"]);
    groups.retain(|group| group[0].starts_with("order:"));
    nearly(groups, &pairs((100..400).map(|n| [format!("sale:a-{n}"), format!("order:b-{n}")])), &text);
}

#[test]
fn tables_that_are_to_be_linked_keep_their_ids_though_those_overlap() {
    let theirs = table("vorname,nachname,geboren,ort,art", (100..400).map(|n| person(n, true)));
    let [ours, theirs] = [people((0..300).map(|n| (n, false))), theirs].map(|file| format!("member_{file}"));
    let (text, groups) =
        started(&Sandbox::with(&[("shop.csv", &ours), ("depot.csv", &theirs)]), "shop.csv depot.csv --link");
    nearly(groups, &pairs((100..300).map(|n| [format!("shop:{n}"), format!("depot:{}", n - 100)])), &text);
}
