//! The cells of a column's sources in one type, from which any may be taken.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, StringArray, new_null_array};
use arrow_schema::{ArrowError, DataType, Field};
use arrow_select::interleave::interleave;
use foldhash::{HashMap, HashMapExt};

use super::common::{conformed, widened};
use super::inferred::{self, Sort, Spellings};
use super::schema::noted;
use crate::binary::columnar::meaning::Meaning;
use crate::binary::columnar::stored::Stored;
use crate::clean::is_blank;
use crate::output::{Source, Spot};

pub(super) struct Cells<'a> {
    sources: Vec<&'a Source<'a>>,
    /// Their plain type.
    pub(super) field: Field,
    /// The same for the Arrow schema.
    pub(super) noted: Field,
    /// Whether they are text, although some have a type.
    pub(super) lost_types: bool,
    held: Held<'a>,
}

enum Held<'a> {
    /// The files' arrays. For each file of each source: the first row and the number of each of its chunks.
    Stored(Vec<ArrayRef>, Vec<Vec<Vec<(usize, usize)>>>),
    /// For each source, an array of its spellings.
    Parsed(Vec<ArrayRef>),
    Text(Vec<Spellings<'a>>),
}

impl<'a> Cells<'a> {
    pub(super) fn new(sources: Vec<&'a Source<'a>>) -> Cells<'a> {
        if let Some((field, noted, held)) = stored(&sources) {
            return Cells { sources, field, noted, lost_types: false, held };
        }
        let spellings: Vec<Spellings> = sources.iter().map(|source| Spellings::of(source)).collect();
        let sort = spellings.iter().filter_map(|source| source.sort).reduce(Sort::join).unwrap_or(Sort::Text);
        let is_unstorable = |source: &&Source| {
            (0..source.files())
                .any(|file| source.stored(file).is_some_and(|stored| stored.chunks().is_none()))
        };
        let has_types = spellings.iter().any(|source| source.has_types) || sources.iter().any(is_unstorable);
        let (data_type, held) = match inferred::arrays(&spellings, sort) {
            Some(arrays) => (arrays[0].data_type().clone(), Held::Parsed(arrays)),
            None => (DataType::Utf8, Held::Text(spellings)),
        };
        let was_stored =
            sources.iter().any(|source| (0..source.files()).any(|file| source.stored(file).is_some()));
        let lost_types = has_types && data_type == DataType::Utf8 && (sort != Sort::Json || was_stored);
        let noted = Field::new("", data_type, true);
        let field = if sort == Sort::Json { Meaning::Json.mark(noted.clone()) } else { noted.clone() };
        Cells { sources, field, noted, lost_types, held }
    }

    /// The cells at some spots.
    pub(super) fn take(&self, spots: &[Option<Spot>]) -> Result<ArrayRef, ArrowError> {
        match &self.held {
            Held::Text(sources) => {
                let text = |spot: &Option<Spot>| spot.and_then(|spot| sources[spot.source].text(spot.code));
                Ok(Arc::new(spots.iter().map(text).collect::<StringArray>()))
            }
            Held::Parsed(arrays) => {
                self.gather(arrays, spots, &|spot| Some((spot.source, spot.code as usize)))
            }
            Held::Stored(arrays, starts) => self.gather(arrays, spots, &|spot| {
                let (file, row) = self.sources[spot.source].sheet.row_in_file(spot.row);
                let chunks = &starts[spot.source][file];
                let &(first, chunk) = chunks[..chunks.partition_point(|chunk| chunk.0 <= row)].last()?;
                Some((chunk, row - first))
            }),
        }
    }

    /// Hands the library only the arrays in use, as it looks at each.
    fn gather(
        &self,
        arrays: &[ArrayRef],
        spots: &[Option<Spot>],
        find: &dyn Fn(Spot) -> Option<(usize, usize)>,
    ) -> Result<ArrayRef, ArrowError> {
        let null = new_null_array(self.field.data_type(), 1);
        let (mut used, mut numbers) = (vec![&*null], HashMap::new());
        let mut place = |(array, index): (usize, usize)| {
            let number = numbers.entry(array).or_insert_with(|| {
                used.push(&*arrays[array]);
                used.len() - 1
            });
            (*number, index)
        };
        let places: Vec<_> =
            spots.iter().map(|spot| spot.and_then(find).map_or((0, 0), &mut place)).collect();
        interleave(&used, &places)
    }
}

/// The sources' own arrays, if they have some for every filled cell and one type holds them all.
fn stored<'a>(sources: &[&Source<'_>]) -> Option<(Field, Field, Held<'a>)> {
    let mut files: Vec<Vec<Option<&Stored>>> = Vec::new();
    for source in sources {
        files.push((0..source.files()).map(|file| source.stored(file)).collect());
        let own = &files[files.len() - 1];
        let has_array = |row| own[source.sheet.row_in_file(row).0].is_some();
        let is_empty = |row| source.code(row).is_some_and(|code| is_blank(source.spellings().get(code)));
        if own.iter().any(Option::is_none)
            && !(0..source.sheet.rows).all(|row| has_array(row) || is_empty(row))
        {
            return None;
        }
    }
    let all = || files.iter().flatten().flatten();
    let chunks: Vec<_> = all().map(|file| file.chunks()).collect::<Option<_>>()?;
    let mut fields = chunks.iter().copied().flatten().map(|(_, chunk)| &chunk.field);
    let first = Field::clone(fields.next()?);
    let field = fields.try_fold(first, |field, other| widened(&field, other))?;
    let nullable = field.is_nullable() || files.iter().flatten().any(Option::is_none);
    let field = field.with_nullable(nullable);

    let (mut arrays, mut starts) = (Vec::new(), Vec::new());
    for source in &files {
        let mut own = vec![Vec::new(); source.len()];
        for (starts, file) in own.iter_mut().zip(source) {
            for (first, chunk) in file.iter().flat_map(|file| file.chunks().into_iter().flatten()) {
                starts.push((*first, arrays.len()));
                arrays.push(conformed(&chunk.array, field.data_type())?);
            }
        }
        starts.push(own);
    }
    let distinct = sources.iter().map(|source| source.spellings().len()).sum();
    let declared = all().map(|file| file.declared());
    let declared = declared.filter(|own| own.is_none_or(|own| *own.data_type() != DataType::Null));
    let mut notes = declared.map(|own| noted(&field, own, distinct));
    let agreed = notes.next().filter(|first| notes.all(|other| other == *first));
    let noted = agreed.unwrap_or_else(|| noted(&field, None, distinct));
    Some((field, noted, Held::Stored(arrays, starts)))
}
