//! Column types and missing cells.

use laceplus_data::{DataError, Sheet, Values, canonical};
use laceplus_model::{DateOrder, DateStyle, ValueType};

const NUMBER: ValueType = ValueType::Number { decimal: None };
const DATE: ValueType = ValueType::Date(DateStyle::OPEN);

fn column(cells: &[&str], kind: ValueType, missing: &[String]) -> Result<Values, DataError> {
    let rows: Vec<Vec<String>> = cells.iter().map(|&cell| vec![cell.into(), "x".into()]).collect();
    Sheet::from_rows("t", &["v".into(), "other".into()], &rows, &["v"]).unwrap().values(0, kind, missing)
}

#[track_caller]
fn assert_values(cells: &[&str], kind: ValueType, expected: &[&str]) -> Values {
    let values = column(cells, kind, &[]).unwrap();
    assert_eq!(values.canonical.iter().collect::<Vec<_>>(), expected);
    values
}

#[test]
fn text_is_only_trimmed_and_composed() {
    let ids = ["7", "007", "7.0", "9e42", "9007199254740993", "-", "李"];
    assert_values(&ids, ValueType::Text, &ids);
    assert_values(&[" e\u{301}\u{a0}", " ", "a\r\nb"], ValueType::Text, &["é", "", "a\nb"]);
}

#[test]
fn folding_drops_case_and_accents_but_no_letter() {
    let cells = ["JOSÉ", "Straße", "ŁØİ", "ΟΔΌΣ", "οδός", "Ёлкй", "हिन्दी", "が", "\u{301}"];
    assert_values(
        &cells,
        ValueType::Folded,
        &["jose", "strasse", "loi", "οδοσ", "οδοσ", "елкй", "हिन्दी", "が", "\u{301}"],
    );
}

#[test]
fn numbers_are_exact() {
    let pairs = [
        ("1,50", "1.5"),
        ("+007.0", "7"),
        ("-0,0", "0"),
        (".5", "0.5"),
        ("0,125", "0.125"),
        ("1.234,5", "1234.5"),
        ("1\u{202f}234,5", "1234.5"),
        ("12,34,567", "1234567"),
        ("(5)", "-5"),
        ("−1.5E-3", "-0.0015"),
        ("１２", "12"),
        ("10e999999999", "1e1000000000"),
        ("9007199254740993.00000000000000000001", "9007199254740993.00000000000000000001"),
    ];
    for (cell, value) in pairs {
        assert_eq!(assert_values(&[cell], NUMBER, &[value]).notices, []);
        assert_eq!(canonical(cell, NUMBER), value);
    }
    for cell in ["-", ".", "e5", "1,2,3", "1.2.3", "12 34", "5 kg", "--5", "1e"] {
        assert_eq!(assert_values(&[cell], NUMBER, &[cell]).notices.len(), 1);
    }
}

#[test]
fn the_column_settles_the_decimal_mark() {
    let comma = ValueType::Number { decimal: Some(',') };
    assert_eq!(assert_values(&["1.234", "2,5"], NUMBER, &["1234", "2.5"]).kind, comma);
    assert_values(&["1.234", "2.5"], NUMBER, &["1.234", "2.5"]);
    assert_values(&["1,50", "1.5"], NUMBER, &["1.5", "1.5"]);
    assert_values(&["1,234"], comma, &["1.234"]);
    for cells in [&["7", "1,234"][..], &["1,5", "1,234", "1.5"]] {
        let error = column(cells, NUMBER, &[]).unwrap_err();
        assert_eq!(error.message, "t, row 2: `1,234` in column `v` could be 1234 or 1.234");
        assert!(error.help.unwrap().contains("number(comma)"));
    }
}

#[test]
fn dates_have_many_spellings() {
    let cells = [
        "2020-02-03",
        "2020/2/3",
        "20200203",
        "3 Feb 2020",
        "Monday, February 3rd, 2020",
        "3 de febrero de 2020",
        "3. Februar 2020",
        "2020年2月3日",
        "2020-02-03T23:30:00.5+01:00",
        "03-FEB-2020 2:30 PM",
    ];
    assert_eq!(assert_values(&cells, DATE, &["2020-02-03"; 10]).notices, []);
    for cell in ["2021-02-29", "1900-02-29", "2020-13-01", "Feb 2020", "2020", "3 jui 2020", "12:30", "?"] {
        assert_eq!(assert_values(&[cell], DATE, &[cell]).notices.len(), 1);
    }
    let short = assert_values(&["03-Feb-20", "31/12/69"], DATE, &["2020-02-03", "1969-12-31"]);
    assert!(short.notices[0].message.contains("two-digit year"));
}

#[test]
fn the_column_settles_the_order_of_a_date() {
    let order = |order| ValueType::Date(DateStyle::ordered(Some(order)));
    let values = assert_values(&["01/02/2020", "1/13/2020"], DATE, &["2020-01-02", "2020-01-13"]);
    assert_eq!(values.kind, order(DateOrder::Mdy));
    assert_values(&["01/02/2020", "13.1.2020"], DATE, &["2020-02-01", "2020-01-13"]);
    assert_values(&["01/02/03"], order(DateOrder::Ymd), &["2001-02-03"]);
    assert_values(&["01022020", "20200203"], order(DateOrder::Dmy), &["2020-02-01", "2020-02-03"]);
    for cells in [&["01/02/2020"][..], &["20-02-03"], &["13/1/2020", "1/13/2020", "1/2/2020"]] {
        assert!(column(cells, DATE, &[]).unwrap_err().help.unwrap().contains("date(dmy)"));
    }
    assert_eq!(canonical("1/2/2020", order(DateOrder::Dmy)), "2020-02-01");
    assert_eq!(canonical("2020-02-01", order(DateOrder::Mdy)), "2020-02-01");
    assert_eq!(canonical(" 1/2/2020", DATE), "1/2/2020");
}

#[test]
fn cells_that_do_not_parse_are_named() {
    let some = column(&["2020-01-01", "", "soon", "soon"], DATE, &[]).unwrap();
    assert!(
        some.notices[0].message.starts_with("t, row 3: `soon` in column `v` is not a date; the column has 2")
    );
    let none = column(&["soon", "later"], DATE, &[]).unwrap();
    assert!(none.notices[0].message.contains("no cell of the column is"));
}

#[test]
fn markers_are_missing_only_when_declared() {
    let cells = ["\\N", " \\N", "a"];
    let kept = assert_values(&cells, ValueType::Text, &cells.map(str::trim));
    assert!(kept.notices[0].help.as_ref().unwrap().contains(r#"missing = ["\\N"]"#));
    let declared = column(&cells, ValueType::Text, &["\\N".into()]).unwrap();
    assert_eq!(
        (declared.canonical.iter().collect::<Vec<_>>(), declared.notices.len()),
        (vec!["", "", "a"], 0)
    );
    let countries = [vec!["NA"; 2], vec!["DE"; 60]].concat();
    assert_eq!(column(&countries, ValueType::Text, &[]).unwrap().notices, []);
    assert_eq!(column(&countries[..9], ValueType::Text, &[]).unwrap().notices.len(), 1);
}

#[test]
fn folding_makes_a_no_break_space_a_plain_one() {
    assert_eq!(laceplus_data::canonical("Ann\u{a0}Lee", laceplus_model::ValueType::Folded), "ann lee");
}

const TIME: ValueType = ValueType::Time(DateStyle::OPEN);

#[test]
fn times_are_instants_in_utc() {
    let spellings = [
        "2024-03-01T09:30:00Z",
        "2024-03-01 09:30",
        "2024-03-01t10:30:00.000+01:00",
        "2024-02-29 23:30:00-10",
        "2024-03-01 15:00:00 +0530",
        "2024-03-01T09:30:00+00:00[Europe/London]",
        "2024-03-01 04:30 America/New_York",
        "2024-03-01T10:30[Europe/Paris]",
        "20240301T093000Z",
        "March 1st, 2024 at 1:30 AM PST",
        "1 Mar 2024 6:30 p.m. GMT+9",
        "Fri, 01 Mar 2024 09:30:00 GMT",
        "Fri Mar  1 09:30:00 UTC 2024",
        "Fri Mar 01 2024 10:30:00 GMT+0100 (Central European Standard Time)",
        "01/Mar/2024:09:30:00 +0000",
        "２０２４-03-01 ０９：３０",
    ];
    assert!(assert_values(&spellings, TIME, &["2024-03-01T09:30:00Z"; 16]).notices.is_empty());
    let cells = ["2024-03-01", "2024-02-29 24:00", "2024-03-01 12:00:00.120 am", "9999-12-31 23:59:59"];
    let midnight = "2024-03-01T00:00:00Z";
    assert_values(&cells, TIME, &[midnight, midnight, "2024-03-01T00:00:00.12Z", "9999-12-31T23:59:59Z"]);
}

#[test]
fn a_time_that_names_no_one_instant_stays_text() {
    let cells = [
        "09:30:00",
        "2024-03-01 25:00",
        "2024-03-01 9:5",
        "2024-03-01 09:30 CST",
        "2024-10-27 02:30 Europe/Paris",
        "1709285400",
    ];
    assert!(assert_values(&cells, TIME, &cells).notices[0].message.contains("is not a time"));
    assert!(column(&["01/02/2024 10:00"], TIME, &[]).unwrap_err().help.unwrap().contains("time(dmy)"));
    assert_values(
        &["01/02/2024 10:00", "13/02/2024"],
        TIME,
        &["2024-02-01T10:00:00Z", "2024-02-13T00:00:00Z"],
    );
}

#[test]
fn two_digit_years_lie_in_the_declared_hundred() {
    let kind = ValueType::Date(DateStyle { order: Some(DateOrder::Dmy), first_year: Some(1925) });
    let cells = ["1/1/25", "31/12/24", "29/2/00", "3 Feb 60", "1/1/1900"];
    let values =
        assert_values(&cells, kind, &["1925-01-01", "2024-12-31", "2000-02-29", "1960-02-03", "1900-01-01"]);
    assert!(values.notices.is_empty());
    assert_eq!(canonical("25/12/60", values.kind), "1960-12-25");
}

#[test]
fn an_amount_is_read_without_its_currency() {
    let cells = ["$1,234.50", "USD 1234.5", "1234.5 US$", "-$5", "$-5", "($5.00)", "$.50", "$5 USD", "٥"];
    let expected = ["1234.5", "1234.5", "1234.5", "-5", "-5", "-5", "0.5", "5", "5"];
    assert!(assert_values(&cells, NUMBER, &expected).notices.is_empty());
    assert!(assert_values(&["1.234,50 €", "EUR 1.234"], NUMBER, &["1234.5", "1234"]).notices.is_empty());
    let texts = ["5 kg", "ABC 5", "5%", "$", "$5 €", "$5-$7"];
    assert_values(&texts, NUMBER, &texts);
    assert!(
        assert_values(&["$5", "5 zł"], NUMBER, &["5", "5"]).notices[0].message.contains("another currency")
    );
    assert!(
        assert_values(&["$1,234"], NUMBER, &["$1,234"]).notices[0].message.contains("could be 1234 or 1.234")
    );
}
