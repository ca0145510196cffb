//! Collects rows into a sheet, with the checks that every format shares.

mod typed;

use std::sync::Arc;

use rayon::prelude::*;

use crate::binary::Stored;
use crate::cell::Kind;
use crate::clean::{is_blank, trim};
use crate::error::{DataError, Notice, counted, excerpt};
use crate::headers::{locate, places};
use crate::request::Request;
use crate::sheet::{Column, Keep, Part, Sheet, row_hash};
use crate::texts::Interner;

/// The longest cell, in bytes of UTF-8, of a column that is wanted.
pub const MAX_CELL_BYTES: usize = 1 << 20;

/// The most rows of a table, so that a row's number fits 32 bits.
pub const MAX_ROWS: usize = 4_000_000_000;

/// The most columns of a table.
pub const MAX_COLUMNS: usize = 20_000;

/// How many cells of a column are looked up together, so that their cache misses overlap.
const PROBED_ROWS: usize = 256;

/// What a place in a file is counted in.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unit {
    Line,
    Row,
}

impl Unit {
    pub(crate) fn place(self, origin: &str, number: usize) -> String {
        match self {
            Unit::Line => format!("{origin}, line {number}"),
            Unit::Row => format!("{origin}, row {number}"),
        }
    }
}

/// Rows that share an oddity, which earn one warning between them.
#[derive(Default)]
pub(crate) struct Tally {
    first: usize,
    count: usize,
}

impl Tally {
    pub(crate) fn add(&mut self, line: usize) {
        if self.count == 0 {
            self.first = line;
        }
        self.count += 1;
    }

    pub(crate) fn first(&self) -> Option<usize> {
        (self.count > 0).then_some(self.first)
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn notice(&self, unit: Unit, origin: &str, oddity: &str, help: &str) -> Option<Notice> {
        let others = match self.count.checked_sub(1)? {
            0 => String::new(),
            more => format!(" (and {})", counted(more, "more row")),
        };
        Some(Notice::new(format!("{}{others}: {oddity}", unit.place(origin, self.first)), help))
    }
}

struct Growing {
    /// The column's place in the file.
    place: usize,
    spellings: Interner,
    codes: Vec<u32>,
    kinds: Vec<Kind>,
    stored: Option<Arc<Stored>>,
}

impl Growing {
    fn new(place: usize) -> Growing {
        Growing { place, spellings: Interner::new(), codes: Vec::new(), kinds: Vec::new(), stored: None }
    }
}

/// When rows are hashed. A column with no header counts only if some cell fills it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Hashing {
    Never,
    /// The first row will tell, and until then every column is stored.
    Undecided,
    AsRead,
    /// The first row left such a column empty, so every column is stored until the end.
    AtEnd,
}

pub(crate) struct Builder {
    sheet: Sheet,
    unit: Unit,
    keep: Keep,
    headers: Vec<String>,
    columns: Vec<Growing>,
    /// Columns that follow the file's own, each with its one cell.
    constants: Vec<(String, String)>,
    /// The places of the columns whose cells become values, and so must be fit for that.
    checked: Vec<usize>,
    missing: Vec<String>,
    hashing: Hashing,
    /// The places of the columns that count as empty in a row's hash.
    unhashed: Vec<usize>,
    next_line: usize,
    short: Tally,
    repeated: Tally,
    /// The line of the last row, if that row is labelled as a total.
    total: Option<usize>,
}

impl Builder {
    pub(crate) fn new<S: AsRef<str>>(
        request: &Request<'_>,
        unit: Unit,
        header_line: Option<usize>,
        headers: &[S],
    ) -> Result<Self, Vec<DataError>> {
        let Request { origin, keep, .. } = *request;
        let at = header_line.map_or_else(|| origin.to_owned(), |line| unit.place(origin, line));
        let width = headers.len();
        if width > MAX_COLUMNS {
            return Err(vec![too_wide(&at)]);
        }
        let mut headers: Vec<String> =
            headers.iter().map(|header| trim(header.as_ref()).to_owned()).collect();
        let mut constants = request.constants.to_vec();
        constants.retain(|(name, _)| {
            let is_new = places(&headers, name).is_empty();
            headers.extend(is_new.then(|| name.clone()));
            is_new
        });
        let wanted = locate(&at, &headers, request.wanted)?;
        let unhashed = locate(&at, &headers, request.unhashed)?;
        headers.truncate(width);
        // A file of pairs is read by its first two columns.
        let mut checked =
            if wanted.is_empty() && !request.may_lack_header { vec![0, 1] } else { wanted.clone() };
        checked.retain(|&place| place < width);
        let stored =
            (0..width).filter(|place| keep != Keep::Wanted || request.hash_rows || wanted.contains(place));
        let columns = stored.map(Growing::new).collect();
        let parts =
            vec![Part { first: 0, path: origin.into(), origin: origin.to_owned(), unit, stored: Vec::new() }];
        Ok(Self {
            sheet: Sheet { wanted, parts, ..Sheet::empty(origin) },
            unit,
            keep,
            headers,
            columns,
            constants,
            checked,
            missing: request.options.missing.clone(),
            hashing: if request.hash_rows { Hashing::Undecided } else { Hashing::Never },
            unhashed,
            next_line: 1,
            short: Tally::default(),
            repeated: Tally::default(),
            total: None,
        })
    }

    /// Whether the cells of the column at a place in the file are stored or hashed. Of the others it matters
    /// only whether they fill a row that would otherwise be empty.
    pub(crate) fn needs(&self, place: usize) -> bool {
        self.keep != Keep::Wanted || self.hashing != Hashing::Never || self.sheet.wanted.contains(&place)
    }

    /// Whether the column at a place in the file is one that its user should hear about.
    pub(crate) fn keeps(&self, place: usize) -> bool {
        self.keep != Keep::Wanted || self.sheet.wanted.contains(&place)
    }

    /// Whether the cells at a place in the file become values.
    pub(crate) fn checks(&self, place: usize) -> bool {
        self.checked.contains(&place)
    }

    /// Adds a row unless it is empty, and says whether it did.
    pub(crate) fn push<S: AsRef<str>>(&mut self, line: usize, cells: &[S]) -> Result<bool, DataError> {
        if !self.admit(line, cells)? {
            return Ok(false);
        }
        for column in &mut self.columns {
            let cell = cells.get(column.place).map_or("", AsRef::as_ref);
            column.codes.push(column.spellings.intern(cell));
        }
        if self.hashing == Hashing::AsRead {
            let row = (0..self.headers.len()).map(|place| cells.get(place).map_or("", AsRef::as_ref));
            self.sheet.hashes.push(row_hash(0, row.enumerate(), &self.unhashed));
        }
        Ok(true)
    }

    /// Runs `fill` until it says that the rows have ended. Each call admits rows and lays them end to
    /// end, each as wide as the header. Other threads store one batch while it makes the next.
    pub(crate) fn store_batches<S: AsRef<str> + Send + Sync, E: Send>(
        &mut self,
        mut fill: impl FnMut(&mut Builder, &mut Vec<S>) -> Result<bool, E> + Send,
    ) -> Result<(), E> {
        let (mut ready, mut next) = (Vec::new(), Vec::new());
        // The first row settles which columns are stored.
        let mut more = fill(self, &mut ready)?;
        let (mut columns, mut hashes) =
            (std::mem::take(&mut self.columns), std::mem::take(&mut self.sheet.hashes));
        let (width, hashing) = (self.headers.len().max(1), self.hashing);
        let unhashed = self.unhashed.clone();
        let mut store = |batch: &[S]| {
            columns.par_iter_mut().with_max_len(1).for_each(|column| {
                for rows in batch.chunks(PROBED_ROWS * width) {
                    let cells = rows.chunks_exact(width).map(|row| row[column.place].as_ref());
                    column.spellings.intern_all(cells, &mut column.codes);
                }
            });
            if hashing == Hashing::AsRead {
                hashes.par_extend(
                    batch
                        .par_chunks_exact(width)
                        .map(|row| row_hash(0, row.iter().map(AsRef::as_ref).enumerate(), &unhashed)),
                );
            }
        };
        while more {
            more = rayon::join(|| fill(self, &mut next), || store(&ready)).0?;
            ready.clear();
            std::mem::swap(&mut ready, &mut next);
        }
        store(&ready);
        (self.columns, self.sheet.hashes) = (columns, hashes);
        Ok(())
    }

    /// Checks and counts a row, and says whether it is to be stored.
    pub(crate) fn admit<S: AsRef<str>>(&mut self, line: usize, cells: &[S]) -> Result<bool, DataError> {
        let Some(last) = cells.iter().rposition(|cell| !is_blank(cell.as_ref())) else { return Ok(false) };
        let at = || self.unit.place(&self.sheet.origin, line);
        let width = self.headers.len();
        if last >= width {
            let (number, cell, columns) = (last + 1, excerpt(cells[last].as_ref()), counted(width, "column"));
            return Err(DataError::new(format!(
                "{}: cell {number} holds {cell}, but the header has {columns}",
                at()
            ))
            .help("put quotes around a cell that holds the delimiter, or give the column a header"));
        }
        let long = |place: &usize| cells.get(*place).is_some_and(|cell| cell.as_ref().len() > MAX_CELL_BYTES);
        if let Some(place) = self.checked.iter().copied().find(long) {
            let header = excerpt(&self.headers[place]);
            return Err(DataError::new(format!("{}: the cell in column {header} is longer than 1 MB", at()))
                .help("shorten the cell, or look for a quote that is closed too late"));
        }
        if self.sheet.rows == MAX_ROWS {
            return Err(DataError::new(format!("{}: there are more than {MAX_ROWS} rows", at())));
        }
        if cells.len() < width {
            self.short.add(line);
        } else if width > 1 && self.headers.iter().zip(cells).all(|(header, cell)| header == cell.as_ref()) {
            self.repeated.add(line);
        }
        self.total = (last > 0 && is_total(cells[0].as_ref())).then_some(line);
        if line != self.next_line {
            self.sheet.jumps.push((self.sheet.rows, line));
        }
        self.next_line = line + 1;
        self.sheet.rows += 1;
        if self.hashing == Hashing::Undecided {
            self.settle_hashing(cells);
        }
        Ok(true)
    }

    fn settle_hashing<S: AsRef<str>>(&mut self, first: &[S]) {
        let is_filled = |place: usize| first.get(place).is_some_and(|cell| !is_blank(cell.as_ref()));
        if self.headers.iter().enumerate().all(|(place, header)| !header.is_empty() || is_filled(place)) {
            self.hashing = Hashing::AsRead;
            self.drop_unkept();
        } else {
            self.hashing = Hashing::AtEnd;
        }
    }

    fn drop_unkept(&mut self) {
        let mut columns = std::mem::take(&mut self.columns);
        columns.retain(|column| self.keeps(column.place));
        self.columns = columns;
    }

    pub(crate) fn finish(mut self) -> Sheet {
        self.warn();
        self.columns.retain(|column| {
            !self.headers[column.place].is_empty()
                || self.sheet.wanted.contains(&column.place)
                || !column.spellings.texts().iter().all(is_blank)
        });
        if self.hashing == Hashing::AtEnd {
            let row = |row: usize| {
                let cells =
                    self.columns.iter().map(|column| (column.place, column.spellings.get(column.codes[row])));
                row_hash(0, cells, &self.unhashed)
            };
            self.sheet.hashes = (0..self.sheet.rows).map(row).collect();
        }
        self.sheet.headers = self.headers.clone();
        for (name, cell) in std::mem::take(&mut self.constants) {
            let mut column = Growing::new(self.headers.len());
            column.codes.resize_with(self.sheet.rows, || column.spellings.intern(&cell));
            let cell = [(column.place, cell.as_str())];
            self.columns.push(column);
            self.headers.push(name);
            self.sheet.hashes.iter_mut().for_each(|row| *row = row_hash(*row, cell, &self.unhashed));
        }
        self.drop_unkept();
        let mut sheet = self.sheet;
        for wanted in &mut sheet.wanted {
            *wanted = self.columns.partition_point(|column| column.place < *wanted);
        }
        let mut checked = Vec::new();
        for Growing { place, spellings, mut codes, kinds, stored } in self.columns {
            checked.extend(self.checked.contains(&place).then_some(sheet.columns.len()));
            codes.shrink_to_fit();
            let header = std::mem::take(&mut self.headers[place]);
            sheet.columns.push(Column { header, spellings: spellings.into_texts(), codes });
            sheet.kinds.push(kinds);
            sheet.parts[0].stored.extend((self.keep == Keep::Typed).then_some(stored));
        }
        let errors: Vec<_> =
            checked.iter().filter_map(|&column| sheet.error_cells(column, &self.missing)).collect();
        sheet.notices.extend(errors);
        sheet
    }

    fn warn(&mut self) {
        let sheet = &mut self.sheet;
        sheet.notices.extend(self.short.notice(
            self.unit,
            &sheet.origin,
            "the row has fewer cells than the header, so its last cells are read as missing",
            "check that the row is not cut off, broken over two lines, or a footer",
        ));
        sheet.notices.extend(self.repeated.notice(
            self.unit,
            &sheet.origin,
            "the row repeats the header, and is read as data",
            "delete the row if it came from joining files",
        ));
        sheet.notices.extend(self.total.map(|line| {
            let at = self.unit.place(&sheet.origin, line);
            Notice::new(
                format!("{at}: the last row looks like a total, and is read as data"),
                "delete the row if it is not a record",
            )
        }));
    }
}

fn is_total(cell: &str) -> bool {
    let label = cell.trim_ascii().trim_end_matches(':');
    ["total", "totals", "grand total", "sum", "summe", "gesamt"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(label))
}

pub(crate) fn too_wide(at: &str) -> DataError {
    DataError::new(format!("{at}: there are more than {MAX_COLUMNS} columns"))
        .help("check that the file is a table with one record a row")
}
