//! Tables as CSV and Parquet.

use laceplus_data::{TableFormat, write_table};

use crate::reading::{cells, headers, load};

fn written<S: AsRef<str>>(format: TableFormat, names: &[&str], rows: &[Vec<S>]) -> std::io::Result<Vec<u8>> {
    let names: Vec<String> = names.iter().map(|&name| name.into()).collect();
    let mut out = Vec::new();
    write_table(&mut out, format, &names, rows.len(), &|row, column| rows[row][column].as_ref().into())?;
    Ok(out)
}

#[test]
fn formulas_are_escaped_and_numbers_are_not() {
    let rows = [vec!["=1+1", "-5"], vec![" @x", "-1,5e3"], vec!["-1+A1", "-"], vec!["+49 30 1", "a;=b"]];
    let bytes = written(TableFormat::Csv { raw: false }, &["=a", "b"], &rows).unwrap();
    let expected = "\"'=a\",b\n'=1+1,-5\n' @x,\"-1,5e3\"\n'-1+A1,-\n'+49 30 1,\"a;=b\"\n";
    assert_eq!(String::from_utf8(bytes).unwrap(), expected);
}

#[test]
fn raw_csv_reads_back() {
    let pieces = [
        "a", "b c", "7", ",", ";", "\t", "|", "\"", "'", "\\", "\n", "\r", " ", "=", "é", "sep=", "{", "#",
        ": ",
    ];
    let rounds = std::env::var("LACEPLUS_FUZZ_ROUNDS").map_or(2000, |rounds| rounds.parse().unwrap());
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let (width, height) = (random.usize(1..4), random.usize(..5));
        let mut text = || (0..random.usize(..4)).map(|_| random.choice(pieces).unwrap()).collect::<String>();
        let names: Vec<String> =
            (0..width).map(|column| format!("{}{column}", text().trim_start())).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let mut rows: Vec<Vec<String>> = (0..height).map(|_| (0..width).map(|_| text()).collect()).collect();
        let bytes = written(TableFormat::Csv { raw: true }, &names, &rows).unwrap();
        rows.retain(|row| row.iter().any(|cell| !cell.trim().is_empty()));
        for wanted in [&[][..], &names[..1], &names] {
            let shown = String::from_utf8_lossy(&bytes);
            let sheet = load(&bytes, wanted).unwrap_or_else(|errors| panic!("{shown:?}: {errors:?}"));
            assert_eq!(headers(&sheet), names, "{shown:?} {wanted:?}");
            assert_eq!(cells(&sheet), rows, "{shown:?} {wanted:?}");
        }
    }
}

#[test]
fn a_last_column_without_a_name_reads_back() {
    let rows = [vec!["x", "y"], vec!["z", "w"]];
    let sheet = load(written(TableFormat::Csv { raw: true }, &["a", ""], &rows).unwrap(), &["a"]).unwrap();
    assert_eq!(cells(&sheet), rows);
}

#[test]
fn parquet_reads_back_or_names_its_feature() {
    let rows = [vec!["007", "", "=é"], vec!["7", "x", ""]];
    let bytes = written(TableFormat::Parquet, &["a", "a", "a_2"], &rows);
    if cfg!(feature = "parquet") {
        let sheet = load(bytes.unwrap(), &[]).unwrap();
        assert_eq!((headers(&sheet), cells(&sheet)), (vec!["a", "a_3", "a_2"], rows.to_vec()));
        assert_eq!(
            load(written::<&str>(TableFormat::Parquet, &["a"], &[]).unwrap(), &["a"]).unwrap().rows,
            0
        );
    } else {
        assert!(bytes.unwrap_err().to_string().contains("feature `parquet`"));
    }
}
