//! Parquet that keeps types. It is read back by the library, and not by this crate's own reader.
#![cfg(feature = "parquet")]

use std::sync::Arc;

use arrow_array::types::{Int8Type, Int32Type, Int64Type};
use arrow_array::*;
use arrow_ipc::writer::FileWriter;
use arrow_schema::{DataType, Field, TimeUnit};
use arrow_select::concat::{concat, concat_batches};
use arrow_select::take::take;
use bytes::Bytes;
use fastrand::Rng;
use laceplus_data::{
    Held, Keep, Output, Picked, Sheet, Source, TableFormat, Texts, Written, read, set, write_columns,
};
use laceplus_model::{DateStyle, ReadOptions, ValueType};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{ConvertedType, LogicalType};

use crate::formats::{ARROW_STREAM, CHECKED, FEATHER, INTERVAL, NESTED, PARQUET, WIDE};
use crate::reading::{cells, headers, load, load_kept};

fn source(sheet: &Sheet, place: usize, declared: ValueType) -> Source<'_> {
    Source { sheet, held: Held::Column(place), declared, markers: &[] }
}

fn written(format: TableFormat, names: &[&str], rows: usize, columns: &[Output]) -> (Vec<u8>, Written) {
    let (names, mut file): (Vec<String>, _) = (names.iter().map(|&name| name.into()).collect(), Vec::new());
    let written = write_columns(&mut file, format, &names, rows, columns).unwrap();
    (file, written)
}

pub fn whole(sheet: &Sheet, format: TableFormat) -> Vec<u8> {
    let columns = (0..sheet.columns.len()).map(|place| Output::Whole(source(sheet, place, ValueType::Text)));
    written(format, &headers(sheet), sheet.rows, &columns.collect::<Vec<_>>()).0
}

fn opened(file: impl Into<Bytes>) -> ParquetRecordBatchReaderBuilder<Bytes> {
    ParquetRecordBatchReaderBuilder::try_new(file.into()).unwrap()
}

fn table(file: impl Into<Bytes>) -> RecordBatch {
    let reader = opened(file);
    let schema = reader.schema().clone();
    concat_batches(&schema, &reader.build().unwrap().map(Result::unwrap).collect::<Vec<_>>()).unwrap()
}

/// The array of one column, and whether it was said to have lost its type.
fn column(rows: usize, output: Output) -> (ArrayRef, bool) {
    let (file, written) = written(TableFormat::TypedParquet, &["v"], rows, &[output]);
    (table(file).column(0).clone(), !written.untyped.is_empty())
}

/// A table whose files each have one of these columns, after a column that fills every row.
fn files(columns: &[ArrayRef]) -> Sheet {
    let folder = tempfile::tempdir().unwrap();
    for (number, array) in columns.iter().enumerate() {
        let filled: ArrayRef = Arc::new(Int8Array::from(vec![1; array.len()]));
        let batch =
            RecordBatch::try_from_iter_with_nullable([("k", filled, true), ("v", array.clone(), true)])
                .unwrap();
        let file = std::fs::File::create(folder.path().join(number.to_string())).unwrap();
        if number % 2 == 0 {
            let mut writer = FileWriter::try_new(file, &batch.schema()).unwrap();
            writer.write(&batch).and_then(|()| writer.finish()).unwrap();
        } else {
            let mut writer = ArrowWriter::try_new(file, batch.schema(), None).unwrap();
            writer.write(&batch).and_then(|()| writer.close()).unwrap();
        }
    }
    read(folder.path(), &ReadOptions::default(), &[], Keep::Typed).unwrap()
}

fn joined(columns: &[ArrayRef]) -> (ArrayRef, bool) {
    let sheet = files(columns);
    column(sheet.rows, Output::Whole(source(&sheet, 1, ValueType::Text)))
}

fn array(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

fn decimals(units: &[Option<i128>], precision: u8, scale: i8) -> ArrayRef {
    array(Decimal128Array::from(units.to_vec()).with_precision_and_scale(precision, scale).unwrap())
}

fn structure(members: &[(&str, ArrayRef)]) -> ArrayRef {
    let member = |(name, array): &(&str, ArrayRef)| {
        (Arc::new(Field::new(*name, array.data_type().clone(), true)), array.clone())
    };
    array(StructArray::from(members.iter().map(member).collect::<Vec<_>>()))
}

/// Three cells of many types, with those that text cannot tell apart.
fn samples() -> Vec<ArrayRef> {
    let zoned = array(TimestampNanosecondArray::from(vec![Some(1), None, Some(0)]).with_timezone("+05:30"));
    let lists =
        ListArray::from_iter_primitive::<Int32Type, _, _>([Some(vec![Some(1), None]), Some(vec![]), None]);
    let (_, offsets, items, nulls) = lists.into_parts();
    let lists =
        array(ListArray::new(Field::new("element", DataType::Int32, true).into(), offsets, items, nulls));
    vec![
        array(StringArray::from(vec![Some(""), None, Some(" x ")])),
        array(LargeStringArray::from(vec![Some("#N/A"), None, Some("é")])),
        array(BinaryArray::from(vec![Some(&b"\0"[..]), Some(b"0x00"), None])),
        array(Float32Array::from(vec![Some(f32::NAN), None, Some(-0.0)])),
        array(UInt64Array::from(vec![Some(u64::MAX), None, Some(0)])),
        array(BooleanArray::from(vec![Some(true), None, Some(false)])),
        array(Date32Array::from(vec![Some(-719_162), None, Some(1)])),
        array(DurationSecondArray::from(vec![Some(-5), None, Some(100_000)])),
        array(DictionaryArray::<Int8Type>::from_iter([Some("b"), None, Some("a")])),
        decimals(&[Some(150), None, Some(-1)], 30, 2),
        structure(&[("at", zoned.clone()), ("list", lists.clone())]),
        zoned,
        lists,
    ]
}

#[test]
fn any_rows_of_any_files_come_out_as_they_went_in() {
    for (seed, sample) in (0..).zip(samples()) {
        let mut random = Rng::with_seed(seed);
        // Files of several chunks, and one with no rows.
        let places = [2500, 1100, 0, 3].map(|rows| (0..rows).map(|_| random.u8(..3)).collect::<UInt8Array>());
        let parts = places.each_ref().map(|places| take(&sample, places, None).unwrap());
        let all = concat(&places.each_ref().map(|places| places as &dyn Array)).unwrap();
        let (found, lost) = joined(&parts);
        assert!(*found == *take(&sample, &all, None).unwrap() && !lost, "{sample:?}");
    }
}

#[test]
fn rows_after_an_empty_one_keep_their_cells() {
    let batch =
        RecordBatch::try_from_iter([("v", array(Int64Array::from(vec![Some(1), None, Some(3)])))]).unwrap();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    let sheet = load_kept(writer.into_inner().unwrap(), &[], Keep::Typed).unwrap();
    assert_eq!(
        table(whole(&sheet, TableFormat::TypedParquet)).column(0),
        &array(Int64Array::from(vec![1, 3]))
    );
}

#[test]
fn the_files_of_other_writers_keep_their_cells_and_annotations() {
    let again = |bytes| whole(&load_kept(bytes, &["name"], Keep::Typed).unwrap(), TableFormat::TypedParquet);
    for bytes in [PARQUET, NESTED, FEATHER, ARROW_STREAM, INTERVAL, CHECKED, WIDE[0]] {
        assert_eq!(cells(&load(again(bytes), &["name"]).unwrap()), cells(&load(bytes, &["name"]).unwrap()));
    }
    let leaves = |bytes| opened(again(bytes)).parquet_schema().columns().to_vec();
    assert_eq!(leaves(INTERVAL)[1].converted_type(), ConvertedType::INTERVAL);
    assert!(leaves(NESTED).iter().any(|leaf| leaf.logical_type_ref() == Some(&LogicalType::Uuid)));
    assert_eq!(
        *table(again(CHECKED)).column(2).data_type(),
        DataType::Timestamp(TimeUnit::Microsecond, None)
    );
    assert_eq!(*table(again(WIDE[0])).column(1).data_type(), DataType::Decimal128(38, 0));
}

#[test]
fn files_whose_types_differ_get_one_that_holds_every_value() {
    let small = array(Int8Array::from(vec![-1]));
    let paris = array(TimestampSecondArray::from(vec![1]).with_timezone("Europe/Paris"));
    let nulls = |data_type| new_null_array(&data_type, 1);
    for (a, b, expected) in [
        (small.clone(), array(UInt32Array::from(vec![7])), array(Int64Array::from(vec![-1, 7]))),
        (small.clone(), array(Float32Array::from(vec![0.5])), array(Float64Array::from(vec![-1.0, 0.5]))),
        (
            small.clone(),
            array(UInt64Array::from(vec![u64::MAX])),
            decimals(&[Some(-1), Some(u64::MAX.into())], 20, 0),
        ),
        (decimals(&[Some(15)], 9, 1), decimals(&[Some(1)], 4, 3), decimals(&[Some(1500), Some(1)], 11, 3)),
        (nulls(DataType::Null), small.clone(), array(Int8Array::from(vec![None, Some(-1)]))),
        (
            paris,
            array(TimestampMicrosecondArray::from(vec![2])),
            array(TimestampMicrosecondArray::from(vec![1_000_000, 2]).with_timezone("UTC")),
        ),
        (
            structure(&[("a", small.clone())]),
            structure(&[
                ("b", array(BooleanArray::from(vec![true]))),
                ("a", array(Int64Array::from(vec![9]))),
            ]),
            structure(&[
                ("a", array(Int64Array::from(vec![-1, 9]))),
                ("b", array(BooleanArray::from(vec![None, Some(true)]))),
            ]),
        ),
        // No float is 2^53 + 1.
        (
            array(Int64Array::from(vec![(1 << 53) + 1])),
            array(Float64Array::from(vec![0.5])),
            decimals(&[Some(((1 << 53) + 1) * 10), Some(5)], 18, 1),
        ),
    ] {
        assert_eq!(joined(&[a, b]), (expected, false));
    }
    assert_eq!(
        joined(&[small, array(StringArray::from(vec!["x"]))]),
        (array(StringArray::from(vec!["-1", "x"])), true)
    );
}

#[test]
fn text_takes_its_declared_type_only_if_that_loses_nothing() {
    let [number, date, time] = [
        ValueType::Number { decimal: None },
        ValueType::Date(DateStyle::OPEN),
        ValueType::Time(DateStyle::OPEN),
    ];
    let typed = |cells: [&str; 2], declared| {
        let sheet = load(format!("k\tv\n1\t{}\n1\tNA\n1\t{}\n", cells[0], cells[1]), &[]).unwrap();
        column(3, Output::Whole(Source { markers: &["NA".to_owned()], ..source(&sheet, 1, declared) }))
    };
    let instants = TimestampMicrosecondArray::from(vec![Some(0), None, Some(500_000)]).with_timezone("UTC");
    for (cells, declared, expected) in [
        (["007", "1 000"], number, array(Int64Array::from(vec![Some(7), None, Some(1000)]))),
        (["1.234,5", "(0,25)"], number, decimals(&[Some(123_450), None, Some(-25)], 18, 2)),
        (["1e300", "1"], number, array(Float64Array::from(vec![Some(1e300), None, Some(1.0)]))),
        (["2 Jan 1970", "31/12/1969"], date, array(Date32Array::from(vec![Some(1), None, Some(-1)]))),
        (["1970-01-01 01:00+01:00", "1970-01-01T00:00:00.5"], time, array(instants)),
    ] {
        assert_eq!(typed(cells, declared), (expected, false));
    }
    for (cells, declared) in [
        (["1", "many"], number),
        (["$1", "€1"], number),
        (["2020-01-01", "2020-01-01 10:00"], date),
        (["2020-01-01", "2020-01-01T00:00:00.0000000001"], time),
        (["007", " 7"], ValueType::Text),
    ] {
        let text = array(StringArray::from(vec![Some(cells[0]), None, Some(cells[1])]));
        assert_eq!(typed(cells, declared), (text, declared != ValueType::Text));
    }
}

#[test]
fn json_keeps_its_numbers_and_booleans() {
    let lines = "{\"i\":1,\"f\":1.0,\"b\":true,\"s\":\"7\",\"n\":[1]}\n{\"i\":-2,\"f\":2,\"b\":null,\"s\":8,\"n\":{}}\n";
    let file = whole(&load(lines, &[]).unwrap(), TableFormat::TypedParquet);
    assert_eq!(opened(file.clone()).parquet_schema().column(4).logical_type_ref(), Some(&LogicalType::Json));
    let expected = [
        array(Int64Array::from(vec![1, -2])),
        array(Float64Array::from(vec![1.0, 2.0])),
        array(BooleanArray::from(vec![Some(true), None])),
        array(StringArray::from(vec!["7", "8"])),
        array(StringArray::from(vec!["[1]", "{}"])),
    ];
    assert_eq!(table(file).columns(), expected);
}

fn texts(rows: &[&[&str]]) -> Texts {
    let mut texts = Texts::new();
    rows.iter().for_each(|row| _ = texts.push(&set(row)));
    texts
}

#[test]
fn picked_values_have_the_type_of_the_columns_that_gave_them() {
    let sheets = [
        array(Int8Array::from(vec![1, 2])),
        array(StringArray::from(vec!["x"])),
        array(Int32Array::from(vec![300])),
    ]
    .map(|array| files(&[array]));
    let picked = |rows: &[&[&str]], sets| {
        let sources = sheets.iter().map(|sheet| source(sheet, 1, ValueType::Text)).collect();
        column(rows.len(), Output::Picked(Picked { texts: &texts(rows), sets, sources })).0
    };
    assert_eq!(&picked(&[&["2"], &[], &["1"]], false), &array(Int8Array::from(vec![Some(2), None, Some(1)])));
    assert_eq!(&picked(&[&["2"], &["x"]], false), &array(StringArray::from(vec!["2", "x"])));
    let lists = picked(&[&["1", "300"], &[], &["2"]], true);
    let expected = ListArray::from_iter_primitive::<Int64Type, _, _>([
        Some(vec![Some(1), Some(300)]),
        None,
        Some(vec![Some(2)]),
    ]);
    assert!(cast::as_list_array(&lists).iter().eq(expected.iter()), "{lists:?}");
}

#[test]
fn the_times_of_a_csv_column_have_one_format() {
    let format = TableFormat::Csv { raw: false };
    let csv = |array| String::from_utf8(whole(&files(&[array]), format)).unwrap().replace("1,", "");
    let moments = |cells: &[i64]| array(TimestampMillisecondArray::from(cells.to_vec()));
    assert_eq!(csv(moments(&[0, 86_400_000])), "k,v\n1970-01-01\n1970-01-02\n");
    assert_eq!(csv(moments(&[0, 60_000])), "k,v\n1970-01-01T00:00:00\n1970-01-01T00:01:00\n");
    assert_eq!(
        csv(moments(&[0, 500, 250])),
        "k,v\n1970-01-01T00:00:00.00\n1970-01-01T00:00:00.50\n1970-01-01T00:00:00.25\n"
    );
    assert_eq!(csv(array(Time32MillisecondArray::from(vec![0, 500]))), "k,v\n00:00:00.0\n00:00:00.5\n");
    // Text is spelt as it was.
    assert_eq!(
        csv(array(StringArray::from(vec!["1970-01-01", "1970-01-01T10:00"]))),
        "k,v\n1970-01-01\n1970-01-01T10:00\n"
    );

    let (sheet, texts) =
        (files(&[moments(&[0, 60_000])]), texts(&[&["1970-01-01"], &["1970-01-01", "1970-01-01T00:01:00"]]));
    let picked = Output::Picked(Picked {
        texts: &texts,
        sets: true,
        sources: vec![source(&sheet, 1, ValueType::Text)],
    });
    let expected = "v\n1970-01-01T00:00:00\n\"[\"\"1970-01-01T00:00:00\"\",\"\"1970-01-01T00:01:00\"\"]\"\n";
    assert_eq!(String::from_utf8(written(format, &["v"], 2, &[picked]).0).unwrap(), expected);
}
