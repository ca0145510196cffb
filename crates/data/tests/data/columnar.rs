//! Parquet and Arrow. The fixtures were written by pyarrow, `interval.parquet` by DuckDB and `wide.*` by polars.
#![cfg(feature = "parquet")]

use laceplus_data::Keep;

use crate::formats::{ARROW_STREAM, CHECKED, FEATHER, INTERVAL, NESTED, WIDE};
use crate::reading::{assert_refused, cells, contents, load, load_kept};

#[test]
fn nested_values_and_durations_are_what_they_were() {
    let who = r#"{"born":"1850-03-01","key":"00000000-0000-0000-0000-0000000000ff","owed":-1.50}"#;
    let expected = [
        [
            "Ann",
            r#"["2020-02-03T14:30:00"]"#,
            who,
            "26:00:00.5",
            r#"["00:01:30"]"#,
            "Köln",
            r#"{"a":false,"b":true}"#,
        ],
        ["Bo", "", "", "-00:00:01", "", "", ""],
    ];
    for bytes in [NESTED, FEATHER, ARROW_STREAM] {
        assert_eq!(contents(&load(bytes, &[]).unwrap()), expected);
        assert_eq!(cells(&load_kept(bytes, &["town"], Keep::Wanted).unwrap()), [["Köln"], [""]]);
        assert_refused(load(&bytes[..bytes.len() - 30], &[]), "cannot be read as");
    }
}

#[test]
fn integers_of_128_bits_are_read_and_stop_no_other_column() {
    let deep = format!(r#"[{{"s":"x","n":{}}}]"#, u128::MAX);
    for bytes in WIDE {
        let expected = [["Ann", "1267650600228229401496703205376", &deep, "00:01:30"], ["Bo", "-2", "", ""]];
        assert_eq!(cells(&load(bytes, &[]).unwrap()), expected);
        assert_eq!(cells(&load_kept(bytes, &["wait"], Keep::Wanted).unwrap()), [["00:01:30"], [""]]);
    }
}

#[test]
fn an_interval_keeps_its_months() {
    assert_eq!(cells(&load(INTERVAL, &[]).unwrap()), [["Ann", "P14M3DT1H30M", r#"["P2D"]"#]]);
}

#[test]
fn only_wanted_text_must_be_valid_and_old_timestamps_reach_any_year() {
    let sheet = load(CHECKED, &["name"]).unwrap();
    assert_eq!(cells(&sheet), [["Annabel", "0xff", "9999-12-31T23:59:59"], ["Bo", "ok", "0001-01-01"]]);
    assert_refused(load(CHECKED, &["note"]), "row 1: the text in column `note` is not valid UTF-8");
}

#[test]
fn a_page_that_fails_its_checksum_is_refused_if_it_is_read() {
    let mut bytes = CHECKED.to_vec();
    let at = bytes.windows(7).position(|word| word == b"Annabel").unwrap();
    bytes[at] = b'O';
    assert_refused(load(&bytes, &["name"]), "checksum");
    assert_eq!(load_kept(&bytes, &["until"], Keep::Wanted).unwrap().rows, 2);
}
