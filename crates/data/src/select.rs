//! Some rows of a sheet, which keep their numbers and their places in the files.

use crate::cell::Kind;
use crate::sheet::{Column, Part, Sheet};
use crate::texts::Texts;

impl Sheet {
    /// The number of a row, from 1, among all that were read.
    #[inline]
    pub fn number(&self, row: usize) -> usize {
        self.numbers.as_ref().map_or(row + 1, |numbers| numbers[row] as usize)
    }

    /// The row with a number, if there is one and no filter left it out.
    pub fn numbered(&self, number: usize) -> Option<usize> {
        match &self.numbers {
            Some(numbers) => numbers.binary_search(&number.try_into().ok()?).ok(),
            None => number.checked_sub(1).filter(|&row| row < self.rows),
        }
    }

    /// Whether a filter left out some rows.
    pub fn is_filtered(&self) -> bool {
        self.numbers.is_some()
    }

    /// A sheet with no columns, whose rows have the places of these. They are in order, and may repeat.
    pub(crate) fn places_of(&self, rows: &[usize]) -> Sheet {
        let part =
            |part: &Part| Part { first: rows.partition_point(|&row| row < part.first), ..part.clone() };
        let (mut jumps, mut next) = (Vec::new(), 1);
        for (at, line) in rows.iter().map(|&row| self.line(row)).enumerate() {
            jumps.extend((line != next).then_some((at, line)));
            next = line + 1;
        }
        Sheet {
            rows: rows.len(),
            parts: self.parts.iter().map(part).collect(),
            jumps,
            ..Sheet::empty(&self.origin)
        }
    }

    /// Keeps the rows that pass, and forgets the spellings that only the others have.
    pub(crate) fn retain(&mut self, passes: &[bool]) {
        let rows: Vec<usize> = (0..self.rows).filter(|&row| passes[row]).collect();
        if rows.len() == self.rows {
            return;
        }
        let (mut columns, mut kinds) = (std::mem::take(&mut self.columns), std::mem::take(&mut self.kinds));
        self.map_all(columns.iter_mut().zip(&mut kinds).collect(), |(column, kinds)| {
            retain(column, kinds, &rows)
        });
        (self.columns, self.kinds) = (columns, kinds);
        self.hashes = rows.iter().filter_map(|&row| self.hashes.get(row).copied()).collect();
        self.numbers = Some(rows.iter().map(|&row| self.number(row) as u32).collect());
        Sheet { rows: self.rows, parts: self.parts, jumps: self.jumps, .. } = self.places_of(&rows);
    }
}

fn retain(column: &mut Column, kinds: &mut Vec<Kind>, rows: &[usize]) {
    let (mut spellings, old_kinds) = (Texts::new(), std::mem::take(kinds));
    let mut renumbered = vec![None; column.spellings.len()];
    let code = |&row: &usize| {
        let old = column.codes[row];
        *renumbered[old as usize].get_or_insert_with(|| {
            let new = spellings.push(column.spellings.get(old));
            old_kinds.get(old as usize).copied().unwrap_or_default().note(kinds, new);
            new
        })
    };
    column.codes = rows.iter().map(code).collect();
    column.spellings = spellings;
}
