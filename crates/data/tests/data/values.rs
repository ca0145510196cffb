//! Column types and missing cells.

use laceplus_data::{DataError, Sheet, Values, canonical};
use laceplus_model::{DateOrder, ValueType};

const NUMBER: ValueType = ValueType::Number { decimal: None };
const DATE: ValueType = ValueType::Date { order: None };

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
    for cell in ["-", ".", "e5", "1,2,3", "1.2.3", "12 34", "$5", "--5", "1e"] {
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
    let order = |order| ValueType::Date { order: Some(order) };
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
