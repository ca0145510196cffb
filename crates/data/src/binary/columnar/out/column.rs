//! A written column as Arrow arrays.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, ListArray, StringArray};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{ArrowError, DataType, Field};
use foldhash::{HashMap, HashMapExt};

use super::cells::Cells;
use crate::output::{Output, Picked, Source, Spot};

type Arrays<'a> = Box<dyn Fn(Range<usize>) -> Result<ArrayRef, ArrowError> + Send + Sync + 'a>;

pub(super) struct Column<'a> {
    /// Its plain type, with no name.
    pub(super) field: Field,
    /// The same for the Arrow schema.
    pub(super) noted: Field,
    /// Whether it is text, although some of its cells have a type.
    pub(super) lost_types: bool,
    /// The array of some rows.
    pub(super) array: Arrays<'a>,
}

impl<'a> Column<'a> {
    pub(super) fn new(output: &'a Output<'_>) -> Column<'a> {
        let own = |data_type, array| {
            let field = Field::new("", data_type, true);
            Column { noted: field.clone(), field, lost_types: false, array }
        };
        match output {
            Output::Text(text) => own(DataType::Utf8, Box::new(move |rows| Ok(strings(rows.map(text))))),
            Output::Numbers(sheet) => own(
                DataType::Int64,
                Box::new(move |rows| {
                    Ok(Arc::new(rows.map(|row| sheet.number(row) as i64).collect::<Int64Array>()))
                }),
            ),
            Output::Counts(counts) => own(
                DataType::Int64,
                Box::new(move |rows| {
                    Ok(Arc::new(rows.map(|row| i64::from(counts[row])).collect::<Int64Array>()))
                }),
            ),
            Output::Reals(reals) => own(
                DataType::Float64,
                Box::new(move |rows| Ok(Arc::new(reals[rows].iter().collect::<Float64Array>()))),
            ),
            Output::Whole(source) => {
                let cells = Cells::new(vec![source]);
                let (field, noted, lost_types) = (cells.field.clone(), cells.noted.clone(), cells.lost_types);
                let spot = move |row| Some(Spot { source: 0, code: source.code(row)?, row });
                let array =
                    Box::new(move |rows: Range<usize>| cells.take(&rows.map(spot).collect::<Vec<_>>()));
                Column { field, noted, lost_types, array }
            }
            Output::Picked(picked) => Column::picked(picked),
        }
    }

    fn picked(picked: &'a Picked<'a>) -> Column<'a> {
        let (sources, spots) = sources_in_use(picked);
        let cells = Cells::new(sources);
        let [item, noted] =
            [&cells.field, &cells.noted].map(|field| field.clone().with_name("element").with_nullable(true));
        let whole = |item: Field| match picked.sets {
            true => Field::new("", DataType::List(item.into()), true),
            false => item,
        };
        let (field, noted, lost_types) = (whole(item.clone()), whole(noted), cells.lost_types);
        let array = move |rows: Range<usize>| -> Result<ArrayRef, ArrowError> {
            let sets: Vec<_> = rows.map(|row| picked.members(row)).collect();
            let texts: Vec<&str> = match picked.sets {
                true => sets.iter().flatten().map(AsRef::as_ref).collect(),
                false => sets.iter().map(|set| set.first().map_or("", AsRef::as_ref)).collect(),
            };
            // Picked text is trimmed, and its first cell may not be.
            let items = match item.data_type() {
                DataType::Utf8 => strings(texts.into_iter()),
                _ => cells.take(&texts.iter().map(|text| spots.get(text).copied()).collect::<Vec<_>>())?,
            };
            if !picked.sets {
                return Ok(items);
            }
            let offsets = OffsetBuffer::from_lengths(sets.iter().map(Vec::len));
            let filled = sets.iter().map(|set| !set.is_empty()).collect();
            Ok(Arc::new(ListArray::try_new(item.clone().into(), offsets, items, Some(filled))?))
        };
        Column { field, noted, lost_types, array: Box::new(array) }
    }
}

fn strings<'a>(texts: impl Iterator<Item = &'a str>) -> ArrayRef {
    Arc::new(texts.map(|text| (!text.is_empty()).then_some(text)).collect::<StringArray>())
}

/// The column's own source and those that gave it further values, with a spot for each value.
fn sources_in_use<'a>(picked: &'a Picked<'a>) -> (Vec<&'a Source<'a>>, HashMap<&'a str, Spot>) {
    let (mut sources, mut spots) = (Vec::new(), HashMap::new());
    for source in &picked.sources {
        let mut own = source.spots(sources.len());
        own.retain(|text, _| !spots.contains_key(text));
        let gives = |row| picked.members(row).iter().any(|text| own.contains_key(text.as_ref()));
        if sources.is_empty() || (0..picked.texts.len()).any(gives) {
            sources.push(source);
            spots.extend(own);
        }
    }
    (sources, spots)
}
