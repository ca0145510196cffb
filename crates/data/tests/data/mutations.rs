//! Seeded mutations of small files. `LACEPLUS_FUZZ_ROUNDS` sets how many.

use fastrand::Rng;
use laceplus_data::{Keep, Sheet, read, read_unknown};
use laceplus_model::{DateOrder, DateStyle, ReadOptions, ValueType};

use crate::formats::{
    ARROW_STREAM, CHECKED, FEATHER, INTERVAL, NESTED, ODS, PARQUET, SQLITE, WIDE, XLS, XLSX,
};
use crate::json::SHAPES;
use crate::packed::{bzip2, gzip, zip, zstandard};
use crate::reading::scratch_file;

const TEXTS: [&[u8]; 7] = [
    b"id,name,born\n1,\"Li, \"\"Bo\"\"\",3 Feb 2020\n2,Zo\xc3\xab,2020-02-03T10:00\n3,\"a\nb\",13/1/99\n",
    b"sep=;\r\nTitle\r\n\r\nid;name;\r\n1,5;Jos\xe9;\r\n1.234,5e3;NA;\r\n",
    b"\xff\xfei\0d\0\t\0n\0a\0m\0e\0\n\x001\0\t\0\xe9\0\n\0",
    b"name\nSmith, Jo\n\"x\\\"y\"\n",
    b"'id'|'name'\r'1'|'a'\r",
    b"```\nid\tname\n1\t\"a\n```",
    b"{\"id\": 1, \"name\": \"a\\n\"}\n{\"id\": NaN, \"x\": [1, {}]}\n",
];

const PIECES: [&str; 20] = [
    ",", ";", "\t", "|", "\"", "\"\"", "'", "\\", "\n", "\r", " ", "\u{feff}", "\u{a0}", "é", "sep=", "name",
    "-", "0", ":", "李",
];

fn rounds() -> u64 {
    std::env::var("LACEPLUS_FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap())
}

fn mutate(random: &mut Rng, bytes: &mut Vec<u8>) {
    let start = random.usize(..=bytes.len());
    let span = start..bytes.len().min(start + random.usize(..8));
    match random.u8(..8) {
        0 => bytes.insert(start, random.u8(..)),
        1 => bytes.truncate(start),
        2 | 3 => _ = bytes.drain(span),
        4 => bytes.extend_from_within(span),
        _ => _ = bytes.splice(start..start, PIECES[random.usize(..PIECES.len())].bytes()),
    }
}

/// Whatever the bytes, the outcome is a consistent sheet or one-line errors that name the file.
fn check(file: &tempfile::NamedTempFile, bytes: &[u8], options: &ReadOptions, wanted: &[&str]) {
    std::fs::write(file, bytes).unwrap();
    let is_unknown = wanted.is_empty() && *options == ReadOptions::default() && bytes.len().is_multiple_of(2);
    let outcome = || {
        if is_unknown { read_unknown(file.path()) } else { read(file.path(), options, wanted, Keep::Typed) }
    };
    let attempt = || match outcome() {
        Ok(sheet) => check_sheet(&sheet, wanted),
        Err(errors) => {
            assert!(!errors.is_empty());
            for error in errors {
                assert!(error.message.contains(file.path().to_str().unwrap()), "{error}");
                assert!(!error.message.contains(char::is_control), "{error:?}");
            }
        }
    };
    assert!(
        std::panic::catch_unwind(attempt).is_ok(),
        "b\"{}\" {options:?} {wanted:?}",
        bytes.escape_ascii()
    );
}

fn check_sheet(sheet: &Sheet, wanted: &[&str]) {
    assert_eq!(sheet.wanted.len(), wanted.len());
    assert!(sheet.wanted.iter().all(|&index| index < sheet.columns.len()));
    assert!((1..sheet.rows).all(|row| sheet.line(row - 1) < sheet.line(row)));
    assert!(
        (0..sheet.rows).all(|row| sheet.columns.iter().any(|column| !column.text(row).trim().is_empty()))
    );
    // Whatever was read can be written.
    #[cfg(feature = "parquet")]
    if sheet.columns.len() > 2 {
        assert!(crate::typed::whole(sheet, laceplus_data::TableFormat::TypedParquet).ends_with(b"PAR1"));
    }
    let dates = [None, Some(DateOrder::Ymd)].map(|order| ValueType::Date(DateStyle::ordered(order)));
    for (index, column) in sheet.columns.iter().enumerate() {
        assert_eq!(column.codes.len(), sheet.rows);
        for kind in [ValueType::Folded, ValueType::Time(DateStyle::OPEN), ValueType::Number { decimal: None }]
            .into_iter()
            .chain(dates)
        {
            if let Ok(values) = sheet.values(index, kind, &[]) {
                assert_eq!(values.canonical.len(), column.spellings.len());
            }
        }
    }
}

#[test]
fn mutated_text_is_read_or_refused() {
    let file = scratch_file();
    for seed in 0..rounds() {
        let mut random = Rng::with_seed(seed);
        let mut bytes = TEXTS[random.usize(..TEXTS.len())].to_vec();
        for _ in 0..random.usize(1..8) {
            mutate(&mut random, &mut bytes);
        }
        let options = ReadOptions {
            delimiter: (random.u8(..8) == 0).then(|| random.choice(*b", \t\"\xe9\n").unwrap()),
            quote: (random.u8(..8) == 0)
                .then(|| random.choice([None, Some(b' '), Some(b'\\'), Some(b',')]).unwrap()),
            header: (random.u8(..8) == 0).then(|| random.usize(..4)),
            ..Default::default()
        };
        check(&file, &bytes, &options, &["name", "id"][..random.usize(..3)]);
    }
}

#[test]
fn mutated_json_documents_are_read_or_refused() {
    let file = scratch_file();
    for seed in 0..rounds() / 2 {
        let mut random = Rng::with_seed(seed);
        let mut bytes = random.choice(SHAPES).unwrap().as_bytes().to_vec();
        // Swapping one value for another keeps the JSON valid, and so gets past its parser.
        let digits: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at].is_ascii_digit()).collect();
        let at = random.choice(digits).unwrap();
        bytes.splice(
            at..=at,
            random.choice(["[]", "{}", "null", "[[1]]", "{\"id\":[]}", "0", "7"]).unwrap().bytes(),
        );
        for _ in 0..random.usize(..3) {
            mutate(&mut random, &mut bytes);
        }
        let options =
            ReadOptions { header: (random.u8(..8) == 0).then(|| random.usize(..3)), ..Default::default() };
        check(&file, &bytes, &options, &["name", "id"][..random.usize(..3)]);
    }
}

#[test]
fn damaged_binary_files_are_read_or_refused() {
    let file = scratch_file();
    let packed = [gzip(TEXTS[0]), zstandard(TEXTS[0]), bzip2(TEXTS[0]), zip(&[("a.csv", TEXTS[0])])];
    let plain = [PARQUET, NESTED, CHECKED, INTERVAL, FEATHER, ARROW_STREAM, XLSX, XLS, ODS, SQLITE];
    let samples: Vec<&[u8]> = plain.into_iter().chain(WIDE).chain(packed.iter().map(Vec::as_slice)).collect();
    for seed in 0..rounds() / 3 {
        let mut random = Rng::with_seed(seed);
        let mut bytes = random.choice(&samples).unwrap().to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            bytes[at] = random.u8(..);
        }
        check(&file, &bytes, &ReadOptions::default(), &["name"]);
    }
}
