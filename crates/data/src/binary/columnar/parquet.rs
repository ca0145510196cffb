//! Reads a Parquet file.

use std::io::BufReader;
use std::sync::Arc;

use arrow_ipc::convert::try_schema_from_flatbuffer_bytes;
use arrow_ipc::root_as_message;
use arrow_schema::Schema;
use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ProjectionMask};
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{FileMetaData, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use super::meaning::Meaning;
use super::wide::Wide;
use super::{Batches, Column};
use crate::binary::damage::{ReaderError, library};
use crate::files::Input;
use crate::request::Request;
use crate::sheet::Sheet;

/// A batch has at most this many rows, and about this many bytes.
const BATCH_ROWS: i64 = 1024;
const BATCH_BYTES: i64 = 4 << 20;

pub(in crate::binary) fn read(
    input: &Input,
    request: &Request<'_>,
) -> std::result::Result<Sheet, ReaderError> {
    let stored = ParquetMetaDataReader::new().parse_and_finish(input).map_err(library)?;
    let (metadata, columns) = without_annotations(&stored).map_err(library)?;
    super::read(&columns, request, |places| {
        let mask = ProjectionMask::roots(metadata.parquet_schema(), places.iter().copied());
        let row_bytes = stored.row_groups().iter().map(|group| {
            let chunks = group.columns().iter().enumerate().filter(|&(leaf, _)| mask.leaf_included(leaf));
            chunks.fold(0, |sum, (_, chunk)| chunk.uncompressed_size().saturating_add(sum))
                / group.num_rows().max(1)
        });
        let rows = (BATCH_BYTES / row_bytes.fold(1, i64::max)).clamp(1, BATCH_ROWS);
        let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(input.clone(), metadata.clone());
        let mut reader =
            reader.with_projection(mask).with_batch_size(rows as usize).build().map_err(library)?;
        let mut unread = metadata.metadata().file_metadata().num_rows();
        Ok(Box::new(std::iter::from_fn(move || match reader.next() {
            Some(batch) => Some(batch.inspect(|batch| unread -= batch.num_rows() as i64).map_err(library)),
            None => (unread > 0).then(|| Err(library("it has fewer rows than it states"))),
        })) as Batches<'_>)
    })
}

/// The file with its bytes declared as mere bytes, and what they mean. Left to itself, the library drops the
/// months of intervals, overflows on old `INT96` dates, and refuses a whole file for one column's type or text.
fn without_annotations(stored: &ParquetMetaData) -> Result<(ArrowReaderMetadata, Vec<Column>)> {
    let file = stored.file_metadata();
    let noted =
        noted_schema(file).filter(|(schema, _)| schema.fields().len() == file.schema().get_fields().len());
    let (mut fields, mut notes) = (Vec::new(), Vec::new());
    for (place, field) in file.schema().get_fields().iter().enumerate() {
        let mut meanings = Vec::new();
        fields.push(bare(field, &mut meanings)?);
        let declared = noted.as_ref().map(|(schema, _)| schema.field(place).clone());
        let said =
            declared.as_ref().zip(noted.as_ref()).map(|(field, (_, wide))| wide.meanings(place, field));
        let said = said.filter(|said| said.len() == meanings.len()).unwrap_or_default();
        for (meaning, said) in
            meanings.iter_mut().zip(said).filter(|(meaning, _)| **meaning == Meaning::Plain)
        {
            *meaning = said;
        }
        notes.push((declared, meanings));
    }
    let schema = Type::GroupType { basic_info: file.schema().get_basic_info().clone(), fields };
    // Some writers leave the file's own count at zero.
    let rows = stored.row_groups().iter().fold(0, |sum, group| group.num_rows().saturating_add(sum));
    let file = FileMetaData::new(
        file.version(),
        rows,
        None,
        None,
        SchemaDescriptor::new(schema.into()).into(),
        None,
    );
    let metadata = ParquetMetaData::new(file, stored.row_groups().to_vec());
    let metadata = ArrowReaderMetadata::try_new(metadata.into(), ArrowReaderOptions::new())?;
    let columns = metadata.schema().fields().iter().cloned().zip(notes);
    let columns = columns.map(|(field, (declared, meanings))| Column { field, declared, meanings }).collect();
    Ok((metadata, columns))
}

/// Parquet has no durations, wide integers or names of zones, so writers note them in an Arrow schema beside its
/// own.
fn noted_schema(file: &FileMetaData) -> Option<(Schema, Wide)> {
    let entry = file.key_value_metadata()?.iter().find(|entry| entry.key == ARROW_SCHEMA_META_KEY)?;
    let mut bytes = BASE64_STANDARD.decode(entry.value.as_ref()?).ok()?;
    let start = if bytes.starts_with(&[0xff; 4]) { 8 } else { 0 };
    let message = bytes.get_mut(start..)?;
    let wide = Wide::find(root_as_message(message).ok()?.header_as_schema(), 0);
    wide.patch(0, message);
    Some((try_schema_from_flatbuffer_bytes(message).ok()?, wide))
}

fn bare(field: &TypePtr, meanings: &mut Vec<Meaning>) -> Result<TypePtr> {
    let info = field.get_basic_info();
    let (physical, length, precision, scale) = match &**field {
        Type::PrimitiveType { physical_type, type_length, precision, scale, .. } => {
            (*physical_type, *type_length, *precision, *scale)
        }
        Type::GroupType { fields, .. } => {
            let fields = fields.iter().map(|field| bare(field, meanings)).collect::<Result<_>>()?;
            return Ok(Arc::new(Type::GroupType { basic_info: info.clone(), fields }));
        }
    };
    let is_bytes = matches!(physical, Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY);
    let meaning = match (info.logical_type_ref(), info.converted_type()) {
        _ if physical == Physical::INT96 => Meaning::Int96,
        (Some(LogicalType::_Unknown { .. }), _) => Meaning::Plain,
        (logical, _) if !is_bytes || logical == Some(&LogicalType::Float16) => {
            let is_utc = matches!(logical, Some(LogicalType::Time(time)) if time.is_adjusted_to_u_t_c);
            meanings.push(if is_utc { Meaning::UtcTime } else { Meaning::Plain });
            return Ok(field.clone());
        }
        (Some(LogicalType::Uuid), _) => Meaning::Uuid,
        (_, ConvertedType::UTF8 | ConvertedType::ENUM) => Meaning::Text,
        (_, ConvertedType::JSON) => Meaning::Json,
        (_, ConvertedType::DECIMAL) => Meaning::Decimal { precision, scale },
        (_, ConvertedType::INTERVAL) => Meaning::Interval,
        _ => Meaning::Plain,
    };
    meanings.push(meaning);
    // `INT96` is encoded just as twelve bytes are.
    let (physical, length) =
        if meaning == Meaning::Int96 { (Physical::FIXED_LEN_BYTE_ARRAY, 12) } else { (physical, length) };
    Type::primitive_type_builder(info.name(), physical)
        .with_repetition(info.repetition())
        .with_length(length)
        .build()
        .map(Arc::new)
}

impl Length for Input {
    fn len(&self) -> u64 {
        Input::len(self)
    }
}

impl ChunkReader for Input {
    type T = BufReader<Input>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::new(self.at(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        let bytes = self.slice(start, length)?;
        if bytes.len() == length {
            Ok(bytes.into())
        } else {
            Err(ParquetError::EOF("it is cut short".to_owned()))
        }
    }
}
