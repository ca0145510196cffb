//! Bytes to text.

use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use laceplus_data::{read_text, visible};
use laceplus_model::ReadOptions;

use crate::reading::{assert_refused, assert_warned, cells, load, load_with};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn unicode_is_read_with_or_without_a_mark() {
    for text in ["id,name\n1,Zoë 李😀\n", "\u{feff}id,name\n1,Zoë 李😀\n"] {
        let utf32 = "\u{feff}".chars().chain(text.chars()).flat_map(|c| u32::from(c).to_le_bytes()).collect();
        for bytes in [text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes), utf32] {
            let sheet = load(bytes, &["id"]).unwrap();
            assert_eq!((cells(&sheet), sheet.notices.len()), (vec![vec!["1", "Zoë 李😀"]], 0));
        }
    }
}

#[test]
fn code_pages_are_guessed_aloud() {
    let samples = [
        (WINDOWS_1252, "Søren"),
        (WINDOWS_1252, "Özsu Çetin García Jürgen François Böhm Muñoz André Sá Ræder"),
        (WINDOWS_1250, "Zażółć gęślą jaźń Łukasz Wałęsa"),
        (WINDOWS_1251, "Иван Петров живёт в Москве"),
        (SHIFT_JIS, "山田太郎さんは東京に住んでいます"),
        (GBK, "我们的客户住在北京市中心"),
    ];
    for (encoding, name) in samples {
        let bytes = encoding.encode(&format!("id,name\n1,Ann\n2,{name}\n")).0.into_owned();
        let sheet = load(&bytes, &[]).unwrap();
        assert_eq!(cells(&sheet)[1], ["2", name]);
        assert_warned(&sheet, &format!("line 3: the file is not UTF-8; it is read as {}", encoding.name()));
        let declared = ReadOptions { encoding: Some(encoding.name().into()), ..Default::default() };
        assert_eq!(load_with(&bytes, &declared, &[]).unwrap().notices, []);
    }
}

#[test]
fn a_latin_1_byte_does_not_spoil_a_utf_8_file() {
    let sheet = load(b"name\nZo\xc3\xab\nJos\xe9\n", &[]).unwrap();
    assert_eq!(cells(&sheet), [["Zoë"], ["José"]]);
    assert_warned(&sheet, "line 3: the file is UTF-8 only in part");
}

#[test]
fn a_wrong_encoding_is_refused() {
    let named = |label: &str| ReadOptions { encoding: Some(label.into()), ..Default::default() };
    assert_refused(load_with(b"a\nb\n\xe9\n", &named("utf-8"), &[]), "line 3: the text is not valid UTF-8");
    assert_refused(load_with("a\n", &named("klingon"), &[]), "no encoding named `klingon`");
    assert_refused(load(b"\xff\xfea\0\n\0b", &[]), "line 2: the text is not valid UTF-16LE");
    assert_eq!(cells(&load_with(b"a\n\xe9\n", &named("latin-1"), &[]).unwrap()), [["é"]]);
}

#[test]
fn text_files_get_one_kind_of_line_end() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, utf16("\u{feff}é\r\nb\rc\n", u16::to_le_bytes)).unwrap();
    assert_eq!(read_text(file.path(), 16).unwrap(), "é\nb\nc\n");
    assert!(read_text(file.path(), 15).unwrap_err().message.contains("limit of 15 bytes"));
}

#[test]
fn text_cannot_steer_a_terminal() {
    assert_eq!(visible("é\u{1b}[2J\n\u{9b}\u{202e}שלום"), "é\\u{1b}[2J\\n\\u{9b}\\u{202e}שלום");
    assert_refused(load("a,b\n1,2,\u{1b}[2J\n", &["a"]), "`\\u{1b}[2J`");
}
