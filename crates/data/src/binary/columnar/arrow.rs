//! Reads Arrow's IPC file, which is also Feather, and its stream.

use std::io::BufReader;

use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_ipc::{root_as_footer, root_as_message};
use arrow_schema::{Field, FieldRef};

use super::wide::Wide;
use super::{Batches, Column};
use crate::binary::damage::{ReaderError, library};
use crate::files::{Input, Meter};
use crate::request::Request;
use crate::sheet::Sheet;

const MAGIC: &[u8] = b"ARROW1";

pub(in crate::binary) fn read(input: &Input, request: &Request<'_>) -> Result<Sheet, ReaderError> {
    let is_file = input.slice(0, MAGIC.len()).map_err(library)? == MAGIC;
    let sizes = Sizes { input, origin: request.origin };
    let wide = if is_file { sizes.check_file()? } else { sizes.check_stream()? };
    let source = || BufReader::new(wide.patched(input));
    let schema = if is_file {
        FileReader::try_new(source(), None).map_err(library)?.schema()
    } else {
        StreamReader::try_new(source(), None).map_err(library)?.schema()
    };
    let column = |(place, field): (usize, &FieldRef)| Column {
        field: field.clone(),
        declared: Some(Field::clone(field)),
        meanings: wide.meanings(place, field),
    };
    let columns: Vec<Column> = schema.fields().iter().enumerate().map(column).collect();
    super::read(&columns, request, |places| {
        let (places, checked) = (Some(places.to_vec()), |batch: Result<_, _>| batch.map_err(library));
        Ok(if is_file {
            Box::new(FileReader::try_new(source(), places).map_err(library)?.map(checked)) as Batches<'_>
        } else {
            Box::new(StreamReader::try_new(source(), places).map_err(library)?.map(checked))
        })
    })
}

/// Checks the sizes that a file states. The library allocates them unseen, and a failed allocation would end
/// the process. On its way it finds the wide integers of the schema.
struct Sizes<'a> {
    input: &'a Input,
    origin: &'a str,
}

impl Sizes<'_> {
    fn check_file(&self) -> Result<Wide, ReaderError> {
        let end = self.input.len().saturating_sub(4 + MAGIC.len() as u64);
        if self.bytes(end + 4, MAGIC.len() as i64)? != MAGIC {
            return Err(cut_short());
        }
        let length = i32::from_le_bytes(self.array(end)?);
        let start = end.checked_add_signed(-i64::from(length)).ok_or_else(cut_short)?;
        let footer = self.bytes(start, length.into())?;
        let footer = root_as_footer(&footer).map_err(|_| library("its footer is damaged"))?;
        for block in [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten() {
            let start = self.end(0, block.offset())?;
            let body = self.end(start, block.metaDataLength().into())?;
            self.end(body, block.bodyLength())?;
            self.check_message(start, Some(body))?;
        }
        Ok(Wide::find(footer.schema(), start))
    }

    fn check_stream(&self) -> Result<Wide, ReaderError> {
        let mut next = Some(0);
        while let Some(start) = next.filter(|&start| start < self.input.len()) {
            next = self.check_message(start, None)?;
        }
        let (start, header) = self.header(0)?;
        Ok(Wide::find(root_as_message(&header).ok().and_then(|message| message.header_as_schema()), start))
    }

    /// The header of a message, with its place. It is empty if it marks the end.
    fn header(&self, mut start: u64) -> Result<(u64, Vec<u8>), ReaderError> {
        if self.array(start)? == [0xff; 4] {
            start += 4;
        }
        Ok((start + 4, self.bytes(start + 4, i32::from_le_bytes(self.array(start)?).into())?))
    }

    /// Gives the place after a message, unless it marks the end. Its body follows it, or is where a footer says.
    fn check_message(&self, start: u64, body: Option<u64>) -> Result<Option<u64>, ReaderError> {
        let (start, header) = self.header(start)?;
        if header.is_empty() {
            return Ok(None);
        }
        let message = root_as_message(&header).map_err(|_| library("a batch's header is damaged"))?;
        let body = body.unwrap_or(start + header.len() as u64);
        let end = self.end(body, message.bodyLength())?;
        let batch = message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data());
        let mut unpacked = 0u64;
        let packed = batch.filter(|batch| batch.compression().is_some()).and_then(|batch| batch.buffers());
        for buffer in packed.into_iter().flatten().filter(|buffer| buffer.length() > 0) {
            let size = i64::from_le_bytes(self.array(self.end(body, buffer.offset())?)?);
            unpacked = unpacked.saturating_add(size.try_into().unwrap_or(0));
        }
        if Meter::allows(end - body, unpacked) {
            Ok(Some(end))
        } else {
            Err(Meter::refusal(self.origin).into())
        }
    }

    /// The end of a span, which must lie within the file.
    fn end(&self, start: u64, length: i64) -> Result<u64, ReaderError> {
        let end = u64::try_from(length).ok().and_then(|length| start.checked_add(length));
        end.filter(|&end| end <= self.input.len()).ok_or_else(cut_short)
    }

    fn bytes(&self, start: u64, length: i64) -> Result<Vec<u8>, ReaderError> {
        self.input.slice(start, (self.end(start, length)? - start) as usize).map_err(library)
    }

    fn array<const N: usize>(&self, start: u64) -> Result<[u8; N], ReaderError> {
        self.bytes(start, N as i64)?.try_into().map_err(|_| cut_short())
    }
}

fn cut_short() -> ReaderError {
    library("it is cut short or damaged")
}
