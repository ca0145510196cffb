//! JSON Lines, Parquet, xlsx and SQLite. The fixtures were written by pyarrow, openpyxl and Python's sqlite3.

use laceplus_model::ValueType;

use crate::reading::{assert_refused, cells, headers, load};

pub const PARQUET: &[u8] = include_bytes!("fixtures/types.parquet");
pub const XLSX: &[u8] = include_bytes!("fixtures/book.xlsx");
pub const SQLITE: &[u8] = include_bytes!("fixtures/shop.sqlite");
pub const NESTED: &[u8] = include_bytes!("fixtures/nested.parquet");
pub const WIDE: [&[u8]; 3] = [
    include_bytes!("fixtures/wide.arrow"),
    include_bytes!("fixtures/wide.arrows"),
    include_bytes!("fixtures/wide.parquet"),
];
pub const CHECKED: &[u8] = include_bytes!("fixtures/checked.parquet");
pub const INTERVAL: &[u8] = include_bytes!("fixtures/interval.parquet");
pub const FEATHER: &[u8] = include_bytes!("fixtures/nested.feather");
pub const ARROW_STREAM: &[u8] = include_bytes!("fixtures/nested.arrows");
pub const XLS: &[u8] = include_bytes!("fixtures/book.xls");
pub const ODS: &[u8] = include_bytes!("fixtures/book.ods");

const NUMBER: ValueType = ValueType::Number { decimal: None };

#[test]
fn json_lines_keep_every_digit() {
    let text = r#"{"id": 123456789012345678901234567890, "size": 1.234, "name": "Zo\u00eb NaN"}

{"id": null}
{"name": true, "size": NaN, "tags": [1, {"a": "b \" c"}]}"#;
    let sheet = load(text, &["size"]).unwrap();
    assert_eq!(headers(&sheet), ["id", "size", "name", "tags"]);
    let first = ["123456789012345678901234567890", "1.234", "Zoë NaN", ""];
    assert_eq!(cells(&sheet), [first, ["", "", "true", r#"[1,{"a":"b \" c"}]"#]]);
    assert_eq!(sheet.line(1), 4);
    assert_eq!(sheet.values(1, NUMBER, &[]).unwrap().canonical.get(0), "1.234");
    assert_refused(load("{\"a\": 1}\n{\"a\": \n", &[]), "line 2: the line is not one JSON object");
    assert_refused(load("{\"a\": 1, \"a\": 2}\n", &[]), "line 1: the key `a` occurs twice");
}

#[test]
fn a_format_is_read_or_names_its_feature() {
    let formats = [
        (PARQUET, "parquet", cfg!(feature = "parquet")),
        (XLSX, "xlsx", cfg!(feature = "xlsx")),
        (FEATHER, "arrow", cfg!(feature = "parquet")),
        (XLS, "xls", cfg!(feature = "xlsx")),
        (ODS, "ods", cfg!(feature = "xlsx")),
        (SQLITE, "sqlite", cfg!(feature = "sqlite")),
    ];
    for (bytes, name, built) in formats {
        let cause = if built { format!("cannot be read as {name}") } else { format!("cannot read {name}") };
        assert_refused(load(&bytes[..bytes.len() / 3], &["name"]), &cause);
    }
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_types_become_text() {
    let sheet = load(PARQUET, &[]).unwrap();
    let key = "00000000-0000-0000-0000-0000000000ff";
    let expected = [
        ["7", "José", "7", "-12.50", "1900-03-01", "2020-02-03T14:30:00.25", r#"["a","b"]"#, key],
        [
            "9007199254740993",
            "Ann",
            "1.234",
            "123456789012345678901234.05",
            "2020-02-29",
            "2020-02-03",
            "[]",
            "",
        ],
        ["", "", "", "", "1969-12-31", "", "", ""],
    ];
    assert_eq!(cells(&sheet), expected);
    assert_eq!(sheet.values(2, NUMBER, &[]).unwrap().canonical.get(1), "1.234");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, PARQUET).unwrap();
    let names = laceplus_data::read(file.path(), &Default::default(), &["name"], laceplus_data::Keep::Wanted);
    assert_eq!(cells(&names.unwrap()), [["José"], ["Ann"], [""]]);
}

#[cfg(feature = "xlsx")]
#[test]
fn a_workbook_gives_the_sheet_with_the_wanted_columns() {
    use crate::reading::{assert_warned, load_with};
    let sheet = load(XLSX, &["id", "name"]).unwrap();
    assert_eq!(
        cells(&sheet)[..2],
        [["7", "José", "1.234", "2020-02-03"], ["007", "", "0.3", "1999-12-31T14:30:00"]]
    );
    assert_eq!(cells(&sheet)[2][1..], ["true", "2,5", "09:05:00"]);
    assert_eq!(
        sheet.values(2, NUMBER, &[]).unwrap().canonical.iter().collect::<Vec<_>>(),
        ["1.234", "0.3", "2.5"]
    );
    assert_warned(&sheet, "sheet `People`, row 6: a formula has no saved result");
    assert_warned(&sheet, "row 7: a number has more than the 15 digits");
    assert_refused(load(XLSX, &["id"]), "more than one sheet");
    let named = |name: &str| laceplus_model::ReadOptions { sheet: Some(name.into()), ..Default::default() };
    assert_eq!(cells(&load_with(XLSX, &named("towns"), &[]).unwrap()), [["1", "Köln"]]);
    assert_refused(load_with(XLSX, &named("Town"), &[]), "there is no sheet `Town`");
}

#[cfg(feature = "sqlite")]
#[test]
fn a_database_gives_the_table_with_the_wanted_columns() {
    let sheet = load(SQLITE, &["name"]).unwrap();
    assert_eq!(cells(&sheet), [["9007199254740993", "José", "7", "0x00ff"], ["7", "Ann", "1.234", ""]]);
    assert_refused(load(SQLITE, &["id"]), "more than one table");
    let view = laceplus_model::ReadOptions { table: Some("odd \"name\"".into()), ..Default::default() };
    assert_eq!(cells(&crate::reading::load_with(SQLITE, &view, &[]).unwrap()), [["7", "Köln"]]);
}
