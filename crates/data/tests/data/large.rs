//! Text that is read a block at a time.

use laceplus_data::Keep;

use crate::reading::{assert_refused, assert_warned, load_kept};

const ROWS: usize = 9000;

/// About 9 MB, with so many line breaks inside quotes that blocks end there.
fn table(last: &[u8]) -> Vec<u8> {
    let note = format!("{}\r\n", "x".repeat(98)).repeat(10);
    let rows: String = (0..ROWS).map(|row| format!("{row},\"{note}\",é{row}\r\n")).collect();
    [format!("\u{feff}id,note,name\r\n{rows}").as_bytes(), last].concat()
}

#[test]
fn records_and_lines_carry_on_across_blocks() {
    let long = format!("x,\"{}\",é\n\u{1a}", "y\n".repeat(5 << 20));
    let sheet = load_kept(table(long.as_bytes()), &["name"], Keep::Wanted).unwrap();
    assert_eq!(sheet.rows, ROWS + 1);
    assert!(
        (0..ROWS)
            .all(|row| sheet.columns[0].text(row) == format!("é{row}") && sheet.line(row) == 2 + 11 * row)
    );
    assert_refused(load_kept(table(b"x,\"y\n"), &["name"], Keep::Wanted), "line 99002: a quote is opened");
    assert_refused(
        load_kept(table(b"x,y,\0\n"), &["name"], Keep::Wanted),
        "line 99002: there is a zero byte",
    );
    let sheet = load_kept(table(b"x,\0,z\n"), &["name"], Keep::Wanted).unwrap();
    assert_warned(&sheet, "line 99002: there is a zero byte");
}

#[test]
fn the_end_of_a_file_can_change_how_all_of_it_is_read() {
    let sheet = load_kept(&table(b"x,y,Jos\xe9\n")[3..], &["name"], Keep::Wanted).unwrap();
    assert_eq!([0, ROWS].map(|row| sheet.columns[0].text(row)), ["é0", "José"]);
    let sheet = load_kept(table(b"x,y,\"a\\\",b\"\n"), &["name"], Keep::Wanted).unwrap();
    assert_eq!(sheet.columns[0].text(ROWS), "a\",b");
    assert_warned(&sheet, "line 99002: a backslash");
}

#[test]
fn json_is_read_in_blocks_or_whole() {
    let records: Vec<String> =
        (0..ROWS).map(|row| format!("{{\"id\":{row},\"note\":\"{:1000}\"}}", "x")).collect();
    for text in [records.join("\n"), format!("[\n{}\n]", records.join(",\n"))] {
        let sheet = load_kept(text, &["id"], Keep::Wanted).unwrap();
        assert_eq!(sheet.rows, ROWS);
        assert!(
            (0..ROWS).all(|row| sheet.columns[0].text(row) == row.to_string() && sheet.line(row) == row + 1)
        );
    }
}
