//! Tables of several files.

use laceplus_data::{Keep, files_at, read, read_unknown, table_name};
use tempfile::TempDir;

use crate::packed::{gzip, zip};
use crate::reading::{Outcome, assert_refused, assert_warned, cells, headers};

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

fn load(folder: &TempDir, path: &str, wanted: &[&str]) -> Outcome {
    read(&folder.path().join(path), &Default::default(), wanted, Keep::All)
}

#[test]
fn a_folder_is_read_as_spark_writes_it() {
    let files = folder(&[
        ("t/_SUCCESS", b""),
        ("t/_temporary/0/part-0.csv", b"id,name\n9,Zed\n"),
        ("t/town=a%2Fb/.part-0.csv.crc", b"crc\0"),
        ("t/town=a%2Fb/part-0.csv", b"id,name\n2,Bo\n\n3,Cy\n"),
        ("t/town=a%2Fb/part-1.csv", b""),
        ("t/town=a%2Fb/part-2.csv", b"id,name\n"),
        ("t/town=a%2Fb/part-3.csv.gz", &gzip(b"Name;age;ID\nDi;30;4\n")),
        ("t/town=__HIVE_DEFAULT_PARTITION__/part-0.csv", b"id,name\n1,Ann\n"),
    ]);
    for path in ["t", "t/", "t/*", "t/town=*/part-*", "t/**/part-?.csv*", "t/**"] {
        let sheet = load(&files, path, &["town", "id"]).unwrap();
        assert_eq!(headers(&sheet), ["id", "name", "town", "age"], "{path}");
        assert_eq!(
            cells(&sheet),
            [["1", "Ann", "", ""], ["2", "Bo", "a/b", ""], ["3", "Cy", "a/b", ""], ["4", "Di", "a/b", "30"]]
        );
        assert_eq!((&sheet.wanted[..], &sheet.notices[..]), (&[2, 0][..], &[][..]));
        assert_eq!((0..4).map(|row| sheet.line(row)).collect::<Vec<_>>(), [2, 2, 4, 2]);
        assert!(sheet.file(2).ends_with("part-0.csv") && sheet.file(3).ends_with("part-3.csv.gz"));
        assert_eq!(files_at(&files.path().join(path)).len(), 5);
        assert_eq!(table_name(&files.path().join(path)), "t");
    }
    assert_eq!(headers(&load(&files, "t/town=a%2Fb/part-0.csv", &[]).unwrap()), ["id", "name"]);
    assert_refused(load(&files, "t", &["age"]), "part-0.csv, line 1: there is no column `age`");
    assert_eq!(read_unknown(&files.path().join("t")).unwrap().flaw(3), Some("some of the files lack it"));
}

#[test]
fn a_json_part_may_lack_a_key_that_another_has() {
    let files = folder(&[("a.json", br#"{"id":1}"#), ("b.json", br#"{"id":2,"name":"Bo"}"#)]);
    assert_eq!(cells(&load(&files, "*.json", &["id", "name"]).unwrap()), [["1", ""], ["2", "Bo"]]);
    assert_refused(load(&files, "*.json", &["nmae"]), "there is no column `nmae`");
}

#[test]
fn a_name_that_exists_is_no_pattern() {
    let files = folder(&[("[x]/a[1].csv", b"a\n1\n"), ("[x]/a1.csv", b"a\n2\n")]);
    assert_eq!(cells(&load(&files, "[x]/a[1].csv", &[]).unwrap()), [["1"]]);
    assert_eq!(cells(&load(&files, "[x]/a*", &[]).unwrap()), [["2"], ["1"]]);
    assert_refused(load(&files, "[x]/b*", &[]), "no file matches");
}

#[test]
fn a_path_goes_on_into_an_archive() {
    let files =
        folder(&[("all.zip", &zip(&[("people.csv", b"name\nAnn\n"), ("towns.csv", b"town\nGraz\n")]))]);
    assert_eq!(cells(&load(&files, "all.zip/people.csv", &["name"]).unwrap()), [["Ann"]]);
    assert_refused(
        load(&files, "all.zip", &["name"]),
        "all.zip/towns.csv, line 1: there is no column `name`",
    );
    assert_refused(load(&files, "all.zip/peple.csv", &[]), "holds no such data file");
}

#[test]
fn folders_that_would_be_misread_are_not() {
    let files = folder(&[
        ("t/a.csv", b"a\n1\n"),
        ("t/backup/a.csv", b"a\n1\n"),
        ("delta/_delta_log/0.json", b"{}"),
        ("delta/a.csv", b"a\n1\n"),
        ("failed/_SUCCESS", b""),
        ("mixed/a.csv", b"a\n1\n"),
        ("mixed/b.csv", b"b\n1\n"),
    ]);
    let sheet = load(&files, "t", &[]).unwrap();
    assert_eq!(sheet.rows, 1);
    assert_warned(&sheet, "backup: the folder is not a `key=value` partition");
    assert_refused(load(&files, "delta", &[]), "a Delta Lake table");
    assert_refused(load(&files, "failed", &[]), "holds no data files");
    assert_refused(load(&files, "mixed", &[]), "no column is in all of the files");
}

#[test]
fn a_text_that_another_file_stores_as_a_number_is_warned_of() {
    let read = |text: &[u8]| {
        load(&folder(&[("a.csv", text), ("b.jsonl", b"{\"id\":3,\"v\":1.234}\n")]), "*", &["v"]).unwrap()
    };
    assert_warned(&read(b"id;v\n1;1.234\n2;2,5\n"), "`1.234` in the column `v` counts as a number");
    assert!(read(b"id;v\n1;1.235\n2;2,5\n").notices.is_empty());
}
