//! Distances on typed columns, and the warning for what they cannot read.

use laceplus_data::{Inputs, load};
use laceplus_model::{Budget, Diagnostic};
use laceplus_store::Database;

/// A table of one column, whose cells a rule compares.
fn compared(column: &str, test: &str, cells: &[&str]) -> (Database, Vec<Diagnostic>) {
    let text = format!(
        "entity o; table T(id: o = row, {column}) from \"t\"; soft r: T(x, a), T(y, b), {test} => x = y;"
    );

    let rows: Vec<_> = cells.iter().map(|&cell| vec![cell.to_owned()]).collect();
    let table = laceplus_data::Memory::Rows { header: vec!["v".to_owned()], rows };
    let inputs = Inputs { memory: [("T", &table)].into(), ..Inputs::default() };
    let (spec, budget) = (laceplus_syntax::parse("t.lace", &text).unwrap().0, Budget::default());
    let loaded = load(&spec, &inputs, &budget).unwrap();
    let (db, mut warnings) = Database::new(spec, loaded, &budget).unwrap();
    warnings.retain(|warning| warning.code == "unreadable");
    (db, warnings)
}

#[test]
fn distances_read_what_typed_columns_hold() {
    // The first cell is like the second, and not like the third.
    let cases = [
        (
            "v: time",
            "time_distance(a, b) <= 600",
            ["2025-03-01 23:58", "2025-03-02 01:08+01:00", "2025-03-02 00:08:00.5"],
        ),
        ("v: date", "time_distance(a, b) <= 86400", ["1 Mar 2024", "29 Feb 2024", "28 Feb 2024"]),
        ("v: time", "date_distance(a, b) <= 0", ["2025-03-01 23:58", "2025-03-01", "2025-03-02 00:01"]),
        ("v: number", "relative_distance(a, b) <= 0.02", ["$1,000.00", "980", "-1000"]),
    ];
    for (column, test, cells) in cases {
        let (db, warnings) = compared(column, test, &cells);
        let values: Vec<_> = db.tables[0].columns[1].all_own().collect();
        assert_eq!([1, 2].map(|other| db.similarities[0].holds(values[0], values[other])), [true, false]);
        assert!(warnings.is_empty(), "{test}");
    }
}

#[test]
fn unreadable_cells_are_counted_and_shown_with_a_remedy() {
    let cases: [(_, _, &[&str], _, _); 8] = [
        (
            "v",
            "date_distance(a, b) <= 2",
            &["2020-01-31", "01/02/2020", "", "01/02/2020"],
            "2 cells of T.v, such as \"01/02/2020\" (",
            "type `date`",
        ),
        ("v", "time_distance(a, b) <= 2", &["2020-01-31 09:00"], "1 cell of", "type `time`"),
        ("v", "number_distance(a, b) <= 2", &["1", "1,5"], "\"1,5\"", "type `number`"),
        ("v: number", "number_distance(a, b) <= 2", &["$1,234"], "\"$1,234\"", "`number(comma)`"),
        ("v", "relative_distance(a, b) <= 2", &["1", "tbd"], "\"tbd\"", "missing = "),
        ("v = split(v, \";\")", "number_distance(a, b) <= 2", &["1;x;y", "2;3"], "1 cell of", "missing = "),
        ("v", "geo_distance(a, b) <= 2", &["48.85 2.35"], "`geo_distance` cannot read", "point(lat, lng)"),
        (
            "v",
            "date_distance(a, \"1/2/2020\") <= 2, present(b)",
            &["2020-01-31"],
            "the constant",
            "2020-02-03",
        ),
    ];
    for (column, test, cells, message, help) in cases {
        let (_, warnings) = compared(column, test, cells);
        let [warning] = &warnings[..] else { panic!("{test}: {warnings:?}") };
        assert!(
            warning.message.contains(message) && warning.help.as_ref().unwrap().contains(help),
            "{warning:?}"
        );
    }
    assert!(compared("v", "number_distance(digits(a), digits(b)) <= 2", &["12 kg", "n/a"]).1.is_empty());
}
