//! Collects rows into a sheet, with the checks that every format shares.

use rayon::prelude::*;

use crate::clean::{is_blank, trim};
use crate::error::{DataError, Notice, counted, excerpt};
use crate::headers::locate;
use crate::sheet::{Column, Keep, Sheet};
use crate::texts::Interner;

/// The longest cell, in bytes of UTF-8, of a column that is stored.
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
    numeric: Vec<bool>,
}

pub(crate) struct Builder {
    sheet: Sheet,
    headers: Vec<String>,
    columns: Vec<Growing>,
    /// The places of those columns in the file.
    stored: Vec<usize>,
    next_line: usize,
    short: Tally,
    repeated: Tally,
    /// The line of the last row, if that row is labelled as a total.
    total: Option<usize>,
}

impl Builder {
    pub(crate) fn new<S: AsRef<str>>(
        origin: &str,
        unit: Unit,
        header_line: Option<usize>,
        headers: &[S],
        wanted: &[&str],
        keep: Keep,
    ) -> Result<Self, Vec<DataError>> {
        let at = header_line.map_or_else(|| origin.to_owned(), |line| unit.place(origin, line));
        if headers.len() > MAX_COLUMNS {
            return Err(vec![too_wide(&at)]);
        }
        let headers: Vec<String> = headers.iter().map(|header| trim(header.as_ref()).to_owned()).collect();
        let wanted = locate(&at, &headers, wanted)?;
        let stored: Vec<usize> =
            (0..headers.len()).filter(|place| keep == Keep::All || wanted.contains(place)).collect();
        let columns = stored
            .iter()
            .map(|&place| Growing {
                place,
                spellings: Interner::new(),
                codes: Vec::new(),
                numeric: Vec::new(),
            })
            .collect();
        let sheet = Sheet {
            origin: origin.to_owned(),
            rows: 0,
            columns: Vec::new(),
            wanted,
            notices: Vec::new(),
            unit,
            jumps: Vec::new(),
            numeric: Vec::new(),
        };
        Ok(Self {
            sheet,
            headers,
            columns,
            stored,
            next_line: 1,
            short: Tally::default(),
            repeated: Tally::default(),
            total: None,
        })
    }

    /// The places in the file of the columns that are stored.
    #[cfg(any(feature = "parquet", feature = "sqlite", feature = "xlsx"))]
    pub(crate) fn stored(&self) -> Vec<usize> {
        self.stored.clone()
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
        Ok(true)
    }

    /// Runs `fill` until it says that the rows have ended. Each call admits rows and lays them end to
    /// end, each as wide as the header. Other threads store one batch while it makes the next.
    pub(crate) fn store_batches<S: AsRef<str> + Send + Sync, E: Send>(
        &mut self,
        mut fill: impl FnMut(&mut Builder, &mut Vec<S>) -> Result<bool, E> + Send,
    ) -> Result<(), E> {
        let (mut columns, width) = (std::mem::take(&mut self.columns), self.headers.len().max(1));
        let mut store = |batch: &[S]| {
            columns.par_iter_mut().with_max_len(1).for_each(|column| {
                for rows in batch.chunks(PROBED_ROWS * width) {
                    let cells = rows.chunks_exact(width).map(|row| row[column.place].as_ref());
                    column.spellings.intern_all(cells, &mut column.codes);
                }
            });
        };
        let (mut ready, mut next, mut more) = (Vec::new(), Vec::new(), true);
        while more {
            more = rayon::join(|| fill(self, &mut next), || store(&ready)).0?;
            ready.clear();
            std::mem::swap(&mut ready, &mut next);
        }
        store(&ready);
        self.columns = columns;
        Ok(())
    }

    /// Adds a row from a format that tells numbers from text.
    pub(crate) fn push_typed(&mut self, line: usize, cells: &[Cell]) -> Result<(), DataError> {
        if !self.push(line, cells)? {
            return Ok(());
        }
        for column in &mut self.columns {
            if let (Some(Cell::Number(_)), Some(&code)) = (cells.get(column.place), column.codes.last()) {
                column.numeric.resize(column.spellings.len(), false);
                column.numeric[code as usize] = true;
            }
        }
        Ok(())
    }

    /// Checks and counts a row, and says whether it is to be stored.
    pub(crate) fn admit<S: AsRef<str>>(&mut self, line: usize, cells: &[S]) -> Result<bool, DataError> {
        let Some(last) = cells.iter().rposition(|cell| !is_blank(cell.as_ref())) else { return Ok(false) };
        let at = || self.sheet.unit.place(&self.sheet.origin, line);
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
        if let Some(place) = self.stored.iter().copied().find(long) {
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
        Ok(true)
    }

    pub(crate) fn finish(mut self) -> Sheet {
        let mut sheet = self.sheet;
        sheet.notices.extend(self.short.notice(
            sheet.unit,
            &sheet.origin,
            "the row has fewer cells than the header, so its last cells are read as missing",
            "check that the row is not cut off, broken over two lines, or a footer",
        ));
        sheet.notices.extend(self.repeated.notice(
            sheet.unit,
            &sheet.origin,
            "the row repeats the header, and is read as data",
            "delete the row if it came from joining files",
        ));
        sheet.notices.extend(self.total.map(|line| {
            let at = sheet.unit.place(&sheet.origin, line);
            Notice::new(
                format!("{at}: the last row looks like a total, and is read as data"),
                "delete the row if it is not a record",
            )
        }));
        self.columns.retain(|column| {
            !self.headers[column.place].is_empty()
                || sheet.wanted.contains(&column.place)
                || !column.spellings.texts().iter().all(is_blank)
        });
        for wanted in &mut sheet.wanted {
            *wanted = self.columns.partition_point(|column| column.place < *wanted);
        }
        for Growing { place, spellings, mut codes, numeric } in self.columns {
            codes.shrink_to_fit();
            let header = std::mem::take(&mut self.headers[place]);
            sheet.columns.push(Column { header, spellings: spellings.into_texts(), codes });
            sheet.numeric.push(numeric);
        }
        sheet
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

/// A cell of a format that has types.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Text(String),
    /// Written with a decimal point and no grouping.
    Number(String),
}

impl Cell {
    pub(crate) const EMPTY: Cell = Cell::Text(String::new());
}

impl AsRef<str> for Cell {
    fn as_ref(&self) -> &str {
        match self {
            Cell::Text(text) | Cell::Number(text) => text,
        }
    }
}
