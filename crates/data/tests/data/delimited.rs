//! Delimiters, quotes, headers and rows.

use laceplus_data::{Keep, MAX_CELL_BYTES, Sheet, read};
use laceplus_model::ReadOptions;

use crate::reading::{assert_refused, assert_warned, cells, headers, load, load_with};

#[test]
fn saved_forms_give_the_same_table() {
    let forms = [
        "id,name\n1,Ann\n2,Bo\n",
        "id;name\r\n1;Ann\r\n2;Bo",
        "id\tname\r1\tAnn\r2\tBo\r",
        "id|name\n1|Ann\n2|Bo\n\u{1a}",
        "\u{feff}\"id\",\"name\"\n\"1\", \"Ann\" \n2,Bo\n",
        "'id','name'\n'1','Ann'\n'2','Bo'\n",
        "sep=:\nid:name\n1:Ann\n2:Bo\n",
        "Staff\n\nid,name\n1,Ann\n2,Bo\n",
        "Staff, 2024;\nid;name\n1;Ann\n2;Bo\n",
        "The \"staff\n\"list\nid,name\n1,Ann\n2,Bo\n",
        "name\nid,name\n1,Ann\n2,Bo\n",
        "\n,\nid,name,,\n1,Ann,,\n\n , \n2,Bo,,,,\n,,\n",
        ", ID , Name\n,1,Ann\n,2,Bo\n",
        "id,name\r\r\n1,Ann\r\r\n2,Bo\r\r\n",
        "```csv\nid,name\n1,Ann\n2,Bo\n```\n",
    ];
    for form in forms {
        for wanted in [&[][..], &["name"], &["name", "id"]] {
            let sheet = load(form, wanted).unwrap_or_else(|errors| panic!("{form:?} {wanted:?}: {errors:?}"));
            assert_eq!(cells(&sheet), [["1", "Ann"], ["2", "Bo"]], "{form:?} {wanted:?}");
            assert_eq!(sheet.wanted, [1, 0][..wanted.len()]);
        }
    }
}

#[test]
fn small_and_narrow_files_keep_their_shape() {
    type Row = &'static [&'static str];
    let files: [(&str, Row, &[Row]); 12] = [
        ("id,name", &["id", "name"], &[]),
        ("name\n", &["name"], &[]),
        ("1,2\na,b\n", &["1", "2"], &[&["a", "b"]]),
        (",name\n0,Ann\n1,Bo\n", &["", "name"], &[&["0", "Ann"], &["1", "Bo"]]),
        ("name\nSmith, Jo\nLi, Bo\n", &["name"], &[&["Smith, Jo"], &["Li, Bo"]]),
        ("price\n1,5\n2,5\n", &["price"], &[&["1,5"], &["2,5"]]),
        ("# Exported: today\nname\nAnn\n", &["name"], &[&["Ann"]]),
        ("0,\";=7\"\n", &["0", ";=7"], &[]),
        ("\"#a: b\"\n7\n", &["#a: b"], &[&["7"]]),
        ("\"sep=|\r0\"\n", &["sep=|\r0"], &[]),
        ("a;b\n1,5;2,5\n", &["a", "b"], &[&["1,5", "2,5"]]),
        ("a,b\nx;y;z,1\nx|y|z,2\n", &["a", "b"], &[&["x;y;z", "1"], &["x|y|z", "2"]]),
    ];
    for (text, names, rows) in files {
        for wanted in [&[][..], names] {
            let sheet = load(text, wanted).unwrap();
            assert_eq!(headers(&sheet), names, "{text:?}");
            assert_eq!(cells(&sheet), rows, "{text:?}");
        }
    }
}

#[test]
fn rows_know_their_lines() {
    let sheet = load("Title\r\n\r\na,b\r\n1,\"x\r\n\"\"y\"\r\n\r\n2,z\r\n3,z", &["a", "b"]).unwrap();
    assert_eq!(cells(&sheet), [["1", "x\r\n\"y"], ["2", "z"], ["3", "z"]]);
    assert_eq!([0, 1, 2].map(|row| sheet.line(row)), [4, 7, 8]);
    assert_eq!(sheet.columns[1].codes, [0, 1, 1]);
    assert_warned(&sheet, "line 3: this is taken as the header");
}

#[test]
fn broken_files_are_refused_with_their_line() {
    let files = [
        ("a,b\n1,2\n3,\"x\n4,y\n", "line 3: a quote is opened and never closed"),
        ("a,b\n1,\"x\n2,\"y\"\n", "line 2: a quote is not closed before the next one, on line 3"),
        ("a,b\n1,\"x,y\"z\n", "line 2: a cell goes on after its closing quote"),
        ("a,\"b\n1,2\n3,4\n", "line 1: a quote is opened and never closed"),
        ("a,b\n1,2\n3,Li, Bo\n", "line 3: cell 3 holds ` Bo`, but the header has 2 columns"),
        ("a,b,\n1,2,\n3,Li, Bo\n", "line 3: cell 3"),
        ("a,b\nx,y,z\nu,v,w\n", "line 2: cell 3"),
        ("a,b\n\0,1\n", "line 2: there is a zero byte"),
        ("a,b\0\n1,2\n", "line 1: there is a zero byte"),
        ("a,b\n1,2\n\0\0\0\0", "line 3: there is a zero byte"),
        (" \n\n", "the file is empty"),
    ];
    for (text, cause) in files {
        assert_refused(load(text, &["a"]), cause);
        assert_refused(load(text, &[]), cause);
    }
    assert_refused(load("a,b;c\n1,2;3\n", &[]), "could be `,` or `;`");
}

#[test]
fn only_wanted_columns_must_be_text() {
    let zeros = load("a,b\n1,x\0y\0\n2,\0\n", &["a"]).unwrap();
    assert_eq!(cells(&zeros), [["1", "x\0y\0"], ["2", "\0"]]);
    assert_warned(&zeros, "line 2 (and 1 more row): there is a zero byte");
    assert_eq!([0, 1].map(|column| zeros.flaw(column)), [None, Some("it has a zero byte")]);

    let bytes = b"a,b\nZo\xc3\xab,\xff\x81\x8d\n";
    let sheet = load(bytes, &["a"]).unwrap();
    assert_eq!(cells(&sheet), [["Zoë", "\u{fffd}\u{fffd}\u{fffd}"]]);
    assert_warned(&sheet, "line 2: a column that is not compared has bytes");
    assert_refused(load(bytes, &["b"]), "line 2: the text is not UTF-8");
}

#[test]
fn doubtful_rows_are_kept_with_a_warning() {
    let files = [
        ("a,b\n1\n2,3\n4\n", ["1", ""], "line 2 (and 1 more row): the row has fewer cells"),
        ("a,b\n1,\"Weird\" Al\n", ["1", "\"Weird\" Al"], "line 2: a cell goes on"),
        ("a\tb\n1\t\"x\n2\ty\"\n", ["1", "x\n2\ty"], "line 2: a quoted cell runs over lines"),
        ("a,b\n1,\"say \\\"hi\\\", \\\\\"\n", ["1", "say \"hi\", \\"], "line 2: a backslash"),
        ("a,b\n1,2\na,b\n", ["1", "2"], "line 3: the row repeats the header"),
        ("a,b\n1,2\nTotal,2\n", ["1", "2"], "line 3: the last row looks like a total"),
    ];
    for (text, first, warning) in files {
        let sheet = load(text, &["a"]).unwrap();
        assert_eq!(cells(&sheet)[0], first);
        assert_warned(&sheet, warning);
    }
    let plain = load("a,b\n5\" nail,\"c:\\\"\n", &[]).unwrap();
    assert_eq!((cells(&plain), plain.notices.len()), (vec![vec!["5\" nail", "c:\\"]], 0));
}

#[test]
fn options_override_guesses() {
    let options =
        ReadOptions { delimiter: Some(b'~'), quote: Some(None), header: Some(2), ..Default::default() };
    let sheet = load_with("x~y\na~b\n\"1~2,3\n", &options, &[]).unwrap();
    assert_eq!((cells(&sheet), sheet.notices.len()), (vec![vec!["\"1", "2,3"]], 0));
    assert_refused(load_with("a~b\n", &options, &[]), "no header on or after line 2");
    let sheet = ReadOptions { sheet: Some("S".into()), ..Default::default() };
    assert_refused(load_with("a\n", &sheet, &[]), "`sheet` does not apply to csv");
    let same = ReadOptions { delimiter: Some(b'"'), ..Default::default() };
    assert_refused(load_with("a\n", &same, &[]), "cannot be told apart");
}

#[test]
fn wanted_names_find_their_headers() {
    let text = "first  name,not,GRÖSSE,1st,ID,id,x,x\n";
    assert_eq!(
        load(text, &["First Name", "not", "Größe", "1st", "id", "ID"]).unwrap().wanted,
        [0, 1, 2, 3, 5, 4]
    );
    let errors = load(text, &["first_name", "not", "x", "Id", "colour"]).unwrap_err();
    let columns: Vec<_> = errors.iter().map(|error| error.column.as_deref().unwrap()).collect();
    assert_eq!(columns, ["first_name", "x", "Id", "colour"]);
    assert_eq!(errors[0].help.as_deref(), Some("did you mean `first  name`?"));
    assert!(errors[1].message.ends_with("line 1: columns 7 and 8 are both named `x`"));
    assert_refused(load("id,nom\n1,Ann\n2,name\n3,Bo\n", &["name"]), "line 1: there is no column `name`");
}

#[test]
fn a_row_counts_if_any_of_its_cells_is_filled() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("people.csv");
    std::fs::write(&path, "a,b,c\n1,,\n,,\n,,3\n").unwrap();
    let sheet = read(&path, &ReadOptions::default(), &["c", "b", "c"], Keep::Wanted).unwrap();
    assert_eq!(cells(&sheet), [["", ""], ["", "3"]]);
    assert_eq!(sheet.wanted, [1, 0, 1]);
    let errors =
        read(&path.with_file_name("peple.csv"), &ReadOptions::default(), &[], Keep::All).unwrap_err();
    assert_eq!(errors[0].help.as_deref(), Some("did you mean `people.csv`?"));
}

#[test]
fn cells_have_a_length_limit() {
    let file = |length| format!("a,b\n1,{}\n", "x".repeat(length));
    assert_eq!(load(file(MAX_CELL_BYTES), &[]).unwrap().columns[1].text(0).len(), MAX_CELL_BYTES);
    assert_refused(load(file(MAX_CELL_BYTES + 1), &[]), "line 2: the cell in column `b` is longer");
}

#[test]
fn a_long_file_equals_the_same_rows_from_memory() {
    let mut random = fastrand::Rng::with_seed(1);
    let rows: Vec<Vec<String>> =
        (0..40_000).map(|_| vec![random.u32(..60_000).to_string(), "é".repeat(random.usize(..20))]).collect();
    let text: String = rows.iter().map(|row| row.join(",") + "\n").collect();
    let sheet = load(format!("a,b\n{text}"), &[]).unwrap();
    assert_eq!(cells(&sheet), rows);
    assert_eq!(sheet.columns, Sheet::from_rows("t", &["a".into(), "b".into()], &rows, &[]).unwrap().columns);
    let distinct: std::collections::BTreeSet<_> = rows.iter().map(|row| &row[0]).collect();
    assert_eq!(sheet.columns[0].spellings.len(), distinct.len());
}
