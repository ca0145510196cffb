//! Fills the columns that one rule governs.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::hash::Hash;
use std::sync::Arc;

use hashbrown::HashMap;
use laceplus_data::{Interner, Texts, set};
use laceplus_model::sets::sorted;
use laceplus_model::{Key, Lists, Pick, Row};
use laceplus_store::Database;

use super::Member;
use super::cells::Cells;
use super::standing::Standings;

/// How a rule goes about it.
pub enum Method {
    /// It chooses among the values of one column.
    Values(Option<Pick>),
    /// It chooses a row by its cells in these columns.
    Cells(Pick),
    /// It chooses a row by another column.
    Standing(Arc<Standings>),
}

/// One of its columns.
pub struct Governed<'a> {
    /// Its place in the shape.
    pub place: usize,
    pub cells: Cells<'a>,
    /// Whether it is written as sets.
    pub sets: bool,
}

pub struct Picker<'a> {
    pub method: Method,
    pub columns: Vec<Governed<'a>>,
}

impl<'a> Picker<'a> {
    /// Splits the groups of one table's rows until those of each hold the same in these columns.
    pub fn tell_apart(&mut self, groups: &mut [u32]) {
        let member = |row| Member { source: 0, row };
        for at in 0..self.columns.len() {
            let cells = &self.columns[at].cells;
            if !cells.is_mergeable() || matches!(self.method, Method::Values(None | Some(Pick::All))) {
                refine(groups, |row| cells.key(member(row)).0);
                continue;
            }
            // Different sets can give one value.
            let mut texts = Interner::new();
            refine(groups, |row| texts.intern(&self.text(at, &[member(row)], self.row(&[member(row)]))));
        }
    }

    /// For each column, its cell in each merged row.
    pub fn fill(&mut self, merged: &Lists<u32, Member>) -> Vec<Texts> {
        let mut columns = vec![Texts::new(); self.columns.len()];
        for rows in merged.iter() {
            let chosen = self.row(rows);
            columns
                .iter_mut()
                .enumerate()
                .for_each(|(at, texts)| _ = texts.push(&self.text(at, rows, chosen)));
        }
        columns
    }

    /// The same with the name of the row that each value came from in place of the value.
    pub fn trace(&mut self, db: &Database, sources: &[usize], merged: &Lists<u32, Member>) -> Vec<Texts> {
        let mut columns = vec![Texts::new(); self.columns.len()];
        for rows in merged.iter() {
            let chosen = self.row(rows);
            for (at, texts) in columns.iter_mut().enumerate() {
                let text = self.text(at, rows, chosen);
                let Governed { cells, sets, .. } = &mut self.columns[at];
                let values: Vec<String> = match &*text {
                    "" => Vec::new(),
                    list if *sets && list.starts_with("[\"") => {
                        serde_json::from_str(list).unwrap_or_default()
                    }
                    only => vec![only.to_owned()],
                };
                let mut holders = HashMap::new();
                for &row in chosen.iter().chain(rows) {
                    cells.of(row).for_each(|own| _ = holders.entry(own.text).or_insert(row));
                }
                let name = |value: &String| match holders.get(&value[..]) {
                    Some(holder) => Some(db.row_name(sources[holder.source as usize], holder.row)),
                    None => cells.lender(rows, value).map(|cell| db.row_name(cell.table, cell.row)),
                };
                let names: Vec<String> = values.iter().filter_map(name).collect();
                texts.push(&set(&Vec::from_iter(names.iter().map(String::as_str))));
            }
        }
        columns
    }

    fn text(&mut self, at: usize, rows: &[Member], chosen: Option<Member>) -> Cow<'a, str> {
        let is_alone = self.columns.len() == 1;
        let Governed { cells, sets, .. } = &mut self.columns[at];
        match (&self.method, chosen) {
            (Method::Values(pick), _) => cells.text(*pick, rows),
            (_, Some(row)) if *sets => set(&sorted(cells.of(row).map(|own| own.text))),
            (_, Some(row)) => cells.of(row).next().map_or("", |own| own.text).into(),
            // No row has a value of its own, but a merge may have brought some. Those are not of one row.
            (_, None) if is_alone => {
                cells.text(Some(if *sets { Pick::All } else { Pick::MostFrequent }), rows)
            }
            (_, None) => "".into(),
        }
    }

    /// The best of the rows that fill any of the columns, if the rule chooses a row. A tie goes to the fullest row,
    /// and then as under `most-frequent`.
    fn row(&self, rows: &[Member]) -> Option<Member> {
        if matches!(self.method, Method::Values(_)) {
            return None;
        }
        let filled = |row| self.columns.iter().filter(|column| column.cells.of(row).next().is_some()).count();
        if let [only] = *rows {
            return (filled(only) > 0).then_some(only);
        }
        let graded = rows.iter().enumerate().map(|(at, &row)| ((self.standing(at, row), filled(row)), row));
        let graded: Vec<_> = graded.filter(|((_, filled), _)| *filled > 0).collect();
        let best = graded.iter().map(|(grade, _)| grade).max()?;
        let tied = graded.iter().filter(|(grade, _)| grade == best).map(|&(_, row)| {
            let cells = || self.columns.iter().map(|column| column.cells.of(row));
            let values: Vec<Vec<Key>> = cells().map(|cell| sorted(cell.map(|own| own.value))).collect();
            let texts: Vec<Vec<&str>> = cells().map(|cell| sorted(cell.map(|own| own.text))).collect();
            (values, texts, row)
        });
        let tied = sorted(tied);
        let length =
            |texts: &[Vec<&str>]| texts.iter().flatten().map(|text| text.chars().count()).sum::<usize>();
        let values = tied.chunk_by(|a, b| a.0 == b.0).filter_map(|equal| {
            let spellings = equal.chunk_by(|a, b| a.1 == b.1);
            let usual = spellings.max_by_key(|same| (same.len(), length(&same[0].1), Reverse(&same[0].1)))?;
            Some((equal.len(), &usual[0]))
        });
        values
            .max_by_key(|&(rows, usual)| (rows, length(&usual.1), Reverse(&usual.1)))
            .map(|(_, usual)| usual.2)
    }

    /// It is greater for a better row. `at` is the row's place among those of its merged row.
    fn standing(&self, at: usize, row: Member) -> u32 {
        let first = &self.columns[0].cells;
        let ranks = || first.of(row).filter_map(|own| first.ranks.get(&own.value).copied());
        match &self.method {
            Method::Standing(standings) => standings.of(row),
            Method::Cells(Pick::First) => u32::MAX - at as u32,
            Method::Cells(Pick::Longest) => {
                let texts = self.columns.iter().flat_map(|column| column.cells.of(row));
                texts.map(|own| own.text.chars().count() as u32).fold(0, u32::saturating_add)
            }
            Method::Cells(Pick::Least) => ranks().min().map_or(0, |rank| u32::MAX - rank),
            Method::Cells(Pick::Greatest) => ranks().max().unwrap_or(0),
            Method::Cells(Pick::MostFrequent | Pick::All) | Method::Values(_) => 0,
        }
    }
}

/// Splits the groups by a key, and numbers them in the order of their first rows.
pub fn refine<K: Eq + Hash>(groups: &mut [u32], mut key: impl FnMut(Row) -> K) {
    let mut numbers = HashMap::new();
    for (row, group) in Row::below(groups.len()).zip(groups) {
        let next = numbers.len() as u32;
        *group = *numbers.entry((*group, key(row))).or_insert(next);
    }
}
