//! Compressed files, archives, and files that are not read.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::reading::{assert_refused, cells, load};

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstandard(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_stream_of_a_compressed_file_is_read_and_a_cut_one_is_refused() {
    for pack in [gzip, zstandard, bzip2] {
        let bytes = [pack(b"id,name\n1,Ann\n"), pack(b"2,Bo\n")].concat();
        assert_eq!(cells(&load(&bytes, &["name"]).unwrap()), [["1", "Ann"], ["2", "Bo"]]);
        assert_refused(load(&bytes[..bytes.len() - 3], &["name"]), "cannot be unpacked as");
    }
}

#[test]
fn binary_formats_may_be_packed_too() {
    use crate::formats::{PARQUET, SQLITE, XLSX};
    let built = [cfg!(feature = "parquet"), cfg!(feature = "sqlite"), cfg!(feature = "xlsx")];
    for (bytes, _) in [PARQUET, SQLITE, XLSX].into_iter().zip(built).filter(|(_, built)| *built) {
        for packed in [gzip(bytes), zip(&[("a", bytes)])] {
            assert_eq!(load(packed, &["name"]).unwrap().columns, load(bytes, &["name"]).unwrap().columns);
        }
    }
}

#[test]
fn an_archive_is_a_folder() {
    let second = gzip(b"name,id\nBo,2\n");
    let members = [
        ("t/b.csv.gz", &second[..]),
        ("__MACOSX/t/._a.csv", b"\0"),
        ("README.txt", b"Hello"),
        ("t/a.csv", b"id,name\n1,Ann\n"),
    ];
    let sheet = load(zip(&members), &["name"]).unwrap();
    assert_eq!(cells(&sheet), [["1", "Ann"], ["2", "Bo"]]);
    assert!(sheet.place(1).ends_with("t/b.csv.gz, line 2"), "{}", sheet.place(1));
    assert_refused(load(zip(&[]), &[]), "holds no such data file");
}

#[test]
fn unpacking_has_limits() {
    assert_refused(
        load(zstandard(&[b'a'; 1 << 20]).repeat(10_000), &[]),
        "more than the limit of 256 MB or 500 times",
    );
    assert_refused(load(gzip(&gzip(&gzip(&gzip(b"a\n1\n")))), &[]), "packed more than 3 times");
    for name in ["a.csv", "xl/workbook.xml"].into_iter().take(if cfg!(feature = "xlsx") { 2 } else { 1 }) {
        let mut archive = zip(&[(name, b"a\n1\n")]);
        let listed = archive.windows(4).position(|word| word == b"PK\x01\x02").unwrap();
        archive[listed + 24..listed + 28].copy_from_slice(&(1u32 << 31).to_le_bytes());
        assert_refused(load(archive, &[]), "more than the limit");
    }
}

#[test]
fn what_is_not_read_is_named() {
    let tar = [&[b'a'; 257][..], b"ustar\x0000"].concat();
    let files: [(&[u8], &str); 13] = [
        (b"\xfd7zXZ\0\0\x04", "compressed with xz"),
        (b"7z\xbc\xaf\x27\x1c\0\x04", "a 7z archive"),
        (&tar, "a tar archive"),
        (&gzip(&tar), "a tar archive"),
        (b"Obj\x01\x04\x14avro", "an Avro file"),
        (b"checksumDUCK\x44\0", "a DuckDB database"),
        (b"ORC\x0a\x06", "ORC"),
        (b"\x80\x05\x95\x10", "a Python pickle"),
        (b"%PDF-1.7\n", "a PDF document"),
        (b"\n<!DOCTYPE html>\n<html>", "an HTML page"),
        (b"<table border=\"1\">\n<tr><td>a</td></tr>", "an HTML page"),
        (b"<data>\n<row><a>1</a></row>\n</data>", "an XML document"),
        (&zip(&[("[Content_Types].xml", b""), ("word/document.xml", b"")]), "a Word document"),
    ];
    for (bytes, name) in files {
        assert_refused(load(bytes, &[]), name);
    }
    for text in ["<TICKER>,<NOTE>\nA,<b>x</b>\n", "ORC,BZh9\n1,2\n", "[id],[name]\n1,2\n"] {
        assert_eq!(load(text, &[]).unwrap().rows, 1);
    }
}
