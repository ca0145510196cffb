//! JSON documents, and nested cells.

use laceplus_model::{ReadOptions, ValueType};

use crate::reading::{assert_refused, assert_warned, cells, contents, headers, load, load_with};

pub const SHAPES: [&str; 10] = [
    r#"[{"id":1,"name":"Ann"},{"id":2,"name":null}]"#,
    "[\n  {\n    \"id\": 1,\n    \"name\": \"Ann\"\n  },\n  {\"id\": 2, \"name\": NaN}\n]\n",
    "{\n  \"id\": 1,\n  \"name\": \"Ann\"\n}\n{\n  \"id\": 2\n}\n",
    r#"{"id":{"0":1,"1":2},"name":{"0":"Ann","1":null}}"#,
    r#"{"version":3,"id":{"0":1,"1":2},"name":{"1":null,"0":"Ann"}}"#,
    r#"{"0":{"id":1,"name":"Ann"},"1":{"id":2,"name":null}}"#,
    r#"{"columns":["id","name"],"index":[0,1],"data":[[1,"Ann"],[2,null]]}"#,
    r#"{"schema":{"fields":[{"name":"id"}]},"data":[{"id":1,"name":"Ann"},{"id":2,"name":null}]}"#,
    r#"{"id":[1,2],"name":["Ann",null]}"#,
    "{\"count\": 2, \"results\": [\n{\"id\": 1, \"name\": \"Ann\"},\n{\"id\": 2}\n]}",
];

#[test]
fn every_shape_of_document_gives_the_same_table() {
    for text in SHAPES {
        for wanted in [&[][..], &["id", "name"]] {
            let sheet = load(text, wanted).unwrap();
            assert_eq!(
                (headers(&sheet), cells(&sheet)),
                (vec!["id", "name"], vec![vec!["1", "Ann"], vec!["2", ""]]),
                "{text}"
            );
        }
    }
}

#[test]
fn labels_of_rows_are_a_column() {
    let ragged = r#"{"id":{"0":7,"1":8},"name":{"0":"Ann","1":"Bo","note":"checked"}}"#;
    let rows = [["0", "7", "Ann"], ["1", "8", "Bo"], ["note", "", "checked"]];
    assert_eq!(cells(&load(ragged, &["id", "name"]).unwrap()), rows);
    for text in [r#"{"name":{"a7":"Ann","b2":"Bo"}}"#, r#"{"a7":{"name":"Ann"},"b2":{"name":"Bo"}}"#] {
        assert_eq!(cells(&load(text, &["index", "name"]).unwrap()), [["a7", "Ann"], ["b2", "Bo"]]);
        assert_refused(load(text, &[]), "orient `columns` or `index`");
    }
}

#[test]
fn what_is_no_table_or_has_no_names_is_refused() {
    let lists = r#"[["id","name"],[1,"Ann"]]"#;
    assert_refused(load(lists, &["name"]), "orient=\"values\"");
    let header = |line| ReadOptions { header: Some(line), ..Default::default() };
    assert_eq!(cells(&load_with(lists, &header(1), &["name"]).unwrap()), [["1", "Ann"]]);
    assert_eq!(load_with(lists, &header(0), &["column2"]).unwrap().rows, 2);
    assert_refused(load_with(SHAPES[0], &header(1), &[]), "`header` does not apply");
    assert_refused(load(r#"{"0":"Ann","1":"Bo"}"#, &[]), "a pandas series");
    assert_refused(load(r#"[{"a":1},7]"#, &[]), "row 2: `7` is not an object");
    assert_refused(load("[{\"a\":1},\n{\"a\":", &[]), "line 2: the JSON is broken");
    let two = r#"{"ours":[{"a":1}],"theirs":[{"a":2}]}"#;
    assert_refused(load(two, &["a"]), "more than one table");
    let theirs = ReadOptions { table: Some("theirs".into()), ..Default::default() };
    assert_eq!(cells(&load_with(two, &theirs, &["a"]).unwrap()), [["2"]]);
}

#[test]
fn one_record_stays_a_record() {
    let sheet = load(r#"{"id":1,"orders":[{"id":7},{"id":8}]}"#, &["id"]).unwrap();
    assert_eq!(cells(&sheet), [["1", r#"[{"id":7},{"id":8}]"#]]);
}

#[test]
fn nested_cells_are_compared_by_content_and_keep_their_spelling() {
    let values = [
        r#"{"b":"Zo\u00eb\/","a":[1, 2]}"#,
        r#"{"a":[1,2],"c":null,"b":"Zoë/"}"#,
        "[]",
        "[null, [\" \"]]",
        "{}",
        r#"{"a":null}"#,
        "[0]",
    ];
    let text: String = values.iter().map(|value| format!("{{\"v\": {value}}}\n")).collect();
    let sheet = load(text, &["v"]).unwrap();
    let same = r#"{"a":[1,2],"b":"Zoë/"}"#;
    let read = sheet.values(0, ValueType::Text, &[]).unwrap();
    assert_eq!(read.canonical.iter().collect::<Vec<_>>(), [same, same, "", "", "", "", "[0]"]);
    assert_eq!(cells(&sheet)[0], [r#"{"b":"Zo\u00eb\/","a":[1,2]}"#]);
    let deep = format!("{}1{}", "[".repeat(100_000), "]".repeat(100_000));
    assert_eq!(contents(&load(format!("{{\"v\":{deep},\"w\":1}}"), &["v"]).unwrap())[0][0], deep);
}

#[test]
fn faults_in_unwanted_keys_stop_nothing() {
    let text = r#"{"id":1,"note":"cut \ud83d","x":1,"x":2}"#;
    let sheet = load(text, &["id"]).unwrap();
    assert_eq!(cells(&sheet), [["1", r"cut \ud83d", "2"]]);
    assert_warned(&sheet, "a key occurs twice");
    assert_refused(load(text, &["note"]), "line 1: the text in column `note` is not valid");
}
