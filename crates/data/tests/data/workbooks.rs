//! Workbooks. openpyxl wrote `early*.xlsx`, XlsxWriter `formulas.xlsx`, xlwt `book.xls` and odfpy `book.ods`.
#![cfg(feature = "xlsx")]

use laceplus_data::Keep;
use laceplus_model::ReadOptions;

use crate::formats::{ODS, XLS};
use crate::reading::{assert_warned, cells, contents, load, load_kept, load_with};

const FORMULAS: &[u8] = include_bytes!("fixtures/formulas.xlsx");

#[test]
fn early_dates_are_told_from_times_in_both_systems() {
    let expected =
        [["Ann", "1850-03-01", "14:30:00"], ["Bo", "1904-01-01", "00:00:00"], ["Cy", "1900-01-01", ""]];
    for bytes in [&include_bytes!("fixtures/early.xlsx")[..], include_bytes!("fixtures/early-1904.xlsx")] {
        assert_eq!(cells(&load(bytes, &[]).unwrap()), expected);
    }
}

#[test]
fn errors_and_results_that_were_never_computed_are_missing() {
    let sheet = load(FORMULAS, &["mail", "found"]).unwrap();
    assert_eq!(contents(&sheet), [["Ann", "", "0", "", "1850-03-01"], ["Bo", "", "2", "", "1850-03-02"]]);
    assert_eq!(cells(&sheet)[0][3], "#REF!");
    assert_warned(&sheet, "row 2 (and 1 more row): a formula has no saved result");
    assert_warned(&sheet, "column `found` holds a spreadsheet's error (`#REF!`, `#N/A`) in 2 rows");
    assert_eq!(load_kept(FORMULAS, &["name"], Keep::Wanted).unwrap().notices, []);
}

#[test]
fn xls_and_ods_read_as_xlsx_does() {
    for bytes in [XLS, ODS] {
        let sheet = load(bytes, &["mail"]).unwrap();
        assert_eq!(
            contents(&sheet),
            [["1", "José", "2020-02-03", "14:30:00", ""], ["2", "Bo", "1999-12-31", "14:30:00", ""]]
        );
        assert_warned(&sheet, "sheet `People`, row 2: a formula has no saved result");
        assert_warned(&sheet, "row 3: column `mail` holds a spreadsheet's error");
        let headless =
            load_with(bytes, &ReadOptions { header: Some(0), ..Default::default() }, &["column2"]).unwrap();
        assert_eq!((headless.rows, headless.columns[headless.wanted[0]].text(0)), (3, "name"));
    }
}
