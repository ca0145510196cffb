//! The filled cells of a sheet. One cell in a far corner costs nothing, as it would in a full grid.

use std::collections::{BTreeMap, BTreeSet};

use calamine::Data;

use super::book::{Book, Position};
use super::dates::{self, Epoch, SERIALS};
use crate::binary::damage::ReaderError;
use crate::builder::{MAX_COLUMNS, Tally, too_wide};
use crate::cell::{Cell, Kind};
use crate::clean::is_blank;
use crate::header_row::{Row, SAMPLE_ROWS};
use crate::request::Request;

#[derive(Default)]
pub(super) struct Grid {
    /// By row number, from 1: each cell with its column.
    rows: BTreeMap<usize, Vec<(u32, Cell)>>,
    columns: Vec<u32>,
    pub(super) uncomputed: BTreeSet<Position>,
    pub(super) doubtful_dates: BTreeSet<Position>,
    /// Formulas whose result is what a program stores that cannot compute them.
    placeholders: Vec<Position>,
    /// The columns with a formula that has any other result.
    computed: BTreeSet<u32>,
    /// Serial numbers below 1, which are times or early dates as their format has it.
    early: BTreeMap<Position, f64>,
    /// The columns with a later date.
    dated: BTreeSet<u32>,
}

impl Grid {
    pub(super) fn load(
        book: &mut Book,
        name: &str,
        request: &Request<'_>,
        max_rows: usize,
    ) -> Result<Self, ReaderError> {
        let mut grid = Grid::default();
        let mut columns = BTreeSet::new();
        let (epoch, is_xls, is_uncomputed) = (book.epoch, book.is_xls(), book.is_uncomputed);
        book.cells(name, &mut |position @ (number, column), value, has_formula| {
            if request.options.header.is_some_and(|header| number < header) {
                return true;
            }
            match &value {
                _ if !has_formula => {}
                Data::Empty => _ = grid.uncomputed.insert(position),
                Data::String(text) if is_xls && text.is_empty() => grid.placeholders.push(position),
                Data::Float(0.0) if is_uncomputed => grid.placeholders.push(position),
                Data::DateTime(date) if is_uncomputed && date.as_f64() == 0.0 => {
                    grid.placeholders.push(position)
                }
                _ => _ = grid.computed.insert(column),
            }
            let cell = grid.cell(position, value, epoch);
            if !is_blank(&cell.text) {
                columns.insert(column);
                grid.rows.entry(number).or_default().push((column, cell));
            }
            grid.rows.len() <= max_rows
        })?;
        if columns.len() > MAX_COLUMNS {
            return Err(too_wide(request.origin).into());
        }
        grid.columns = columns.into_iter().collect();
        Ok(grid)
    }

    fn cell(&mut self, position: Position, value: Data, epoch: Epoch) -> Cell {
        match value {
            Data::Empty => Cell::EMPTY,
            Data::Int(value) => Cell::number(value.to_string()),
            Data::Float(value) => number(value),
            Data::String(text) => Cell::text(text),
            Data::DurationIso(text) => dates::iso_time(&text).map_or_else(|| Cell::text(text), clock),
            Data::DateTimeIso(text) if text.ends_with('Z') || text.rfind(['+', '-']) > Some(7) => {
                Cell::text(text)
            }
            Data::DateTimeIso(text) => moment(text.trim_end_matches("T00:00:00").to_owned()),
            Data::Bool(value) => Cell::boolean(value),
            Data::Error(error) => Cell { kind: Kind::Error, text: error.to_string() },
            Data::DateTime(value) => match value.as_f64() {
                serial if !SERIALS.contains(&serial) => number(serial),
                serial if value.is_duration() => clock(dates::time(serial)),
                serial if serial < 1.0 => {
                    self.early.insert(position, serial);
                    clock(dates::time(serial))
                }
                serial => {
                    self.dated.insert(position.1);
                    moment(epoch.date(serial))
                }
            },
        }
    }

    /// Corrects the cells that only their formats or their whole columns explain.
    pub(super) fn settle(&mut self, book: &mut Book, name: &str) -> Result<(), ReaderError> {
        let early = std::mem::take(&mut self.early);
        let formats =
            if early.is_empty() { None } else { book.dated(name, |position| early.contains_key(&position))? };
        for (position, serial) in early {
            let is_among_dates = serial <= -1.0 || self.dated.contains(&position.1);
            if formats.as_ref().map_or(is_among_dates, |dated| dated.contains(&position)) {
                self.set(position, moment(book.epoch.date(serial)));
                if formats.is_none() && serial < 0.0 && matches!(book.epoch, Epoch::Of1900) {
                    self.doubtful_dates.insert(position);
                }
            }
        }
        // A writer may be given the results, and then a zero among them is real.
        for position in std::mem::take(&mut self.placeholders) {
            if !self.computed.contains(&position.1) {
                self.set(position, Cell::EMPTY);
                self.uncomputed.insert(position);
            }
        }
        Ok(())
    }

    fn set(&mut self, (row, column): Position, cell: Cell) {
        if let Some((_, old)) =
            self.rows.get_mut(&row).and_then(|row| row.iter_mut().find(|(at, _)| *at == column))
        {
            *old = cell;
        }
    }

    /// Puts the empty columns in use too, so that places count from column A, and gives the width.
    pub(super) fn start_at_first_column(&mut self) -> usize {
        self.columns = (0..=self.columns.last().map_or(0, |&last| last.min(MAX_COLUMNS as u32))).collect();
        self.columns.len()
    }

    pub(super) fn top(&self) -> Vec<Row> {
        let texts =
            |cells: &Vec<_>| spread(&self.columns, cells.clone()).into_iter().map(|cell| cell.text).collect();
        self.rows.iter().take(SAMPLE_ROWS).map(|(&line, cells)| Row { line, cells: texts(cells) }).collect()
    }

    /// The rows from a number on.
    pub(super) fn take_rows(&mut self, first: usize) -> impl Iterator<Item = (usize, Vec<Cell>)> {
        self.rows.split_off(&first).into_iter().map(|(number, cells)| (number, spread(&self.columns, cells)))
    }

    /// Counts the rows that have one of some cells at one of some places.
    pub(super) fn tally(&self, cells: &BTreeSet<Position>, places: &[usize]) -> Tally {
        let is_counted =
            |column| self.columns.binary_search(column).is_ok_and(|place| places.contains(&place));
        let rows: BTreeSet<usize> =
            cells.iter().filter(|(_, column)| is_counted(column)).map(|&(row, _)| row).collect();
        let mut tally = Tally::default();
        rows.into_iter().for_each(|row| tally.add(row));
        tally
    }
}

/// A row with one cell for each column in use.
fn spread(columns: &[u32], cells: Vec<(u32, Cell)>) -> Vec<Cell> {
    let mut row = vec![Cell::EMPTY; columns.len()];
    for (column, cell) in cells {
        row[columns.partition_point(|&other| other < column)] = cell;
    }
    row
}

fn moment(text: String) -> Cell {
    Cell { kind: Kind::Moment, text }
}

fn clock(text: String) -> Cell {
    Cell { kind: Kind::Clock, text }
}

/// A spreadsheet shows 15 digits, so that 0.1 + 0.2 is 0.3.
fn number(value: f64) -> Cell {
    let shown = if value.fract() == 0.0 { value } else { format!("{value:.14e}").parse().unwrap_or(value) };
    Cell::number(shown.to_string())
}
