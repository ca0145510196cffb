//! A table of an earlier run, read back.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use laceplus_data::{Keep, Texts, unescaped};
use laceplus_model::{Diagnostic, Format, ReadOptions};

use super::previous::Earlier;

/// Its cells as the file has them, with any `'` against formulas.
pub(super) struct Written {
    pub headers: Vec<String>,
    /// A column that was not asked for is empty.
    pub columns: Vec<Texts>,
    pub rows: usize,
    pub is_csv: bool,
}

impl Written {
    /// `wanted` says from the headers whether the column at a place is needed.
    pub fn read(
        earlier: Earlier,
        name: &str,
        wanted: impl Fn(&[String], usize) -> bool,
    ) -> Result<Written, Diagnostic> {
        check_end(earlier, name)?;
        if name.ends_with(".csv") {
            let faulty = |cause| earlier.damaged(name, format!("cannot be read: {cause}"));
            return Written::csv(earlier, name, wanted).map_err(faulty);
        }
        let options = ReadOptions { format: Some(Format::Parquet), ..ReadOptions::default() };
        let sheet =
            laceplus_data::read(&earlier.0.join(name), &options, &[], Keep::All).map_err(|errors| {
                let cause = errors.first().map_or("", |error| &error.message);
                earlier.damaged(name, format!("cannot be read: {cause}"))
            })?;
        let headers: Vec<String> = sheet.columns.iter().map(|column| column.header.clone()).collect();
        let mut columns = vec![Texts::new(); headers.len()];
        for at in (0..headers.len()).filter(|&at| wanted(&headers, at)) {
            (0..sheet.rows).for_each(|row| _ = columns[at].push(sheet.columns[at].text(row)));
        }
        Ok(Written { headers, columns, rows: sheet.rows, is_csv: false })
    }

    /// The reader of users' files guesses and mends, where this file must be exactly what was written.
    fn csv(earlier: Earlier, name: &str, wanted: impl Fn(&[String], usize) -> bool) -> csv::Result<Written> {
        let (mut reader, mut row) = (csv::Reader::from_path(earlier.0.join(name))?, csv::StringRecord::new());
        let headers: Vec<String> =
            reader.headers()?.iter().map(|header| unescaped(header).to_owned()).collect();
        let places: Vec<usize> = (0..headers.len()).filter(|&at| wanted(&headers, at)).collect();
        let (mut columns, mut rows) = (vec![Texts::new(); headers.len()], 0);
        while reader.read_record(&mut row)? {
            places.iter().for_each(|&at| _ = columns[at].push(&row[at]));
            rows += 1;
        }
        Ok(Written { headers, columns, rows, is_csv: true })
    }

    /// A cell without its `'`, and as it stands. The folder does not say whether it was written with `--raw`.
    pub fn readings(&self, column: usize, row: usize) -> [&str; 2] {
        let cell = self.columns[column].get(row as u32);
        [if self.is_csv { unescaped(cell) } else { cell }, cell]
    }

    /// The likelier of those.
    pub fn cell(&self, column: usize, row: usize) -> &str {
        self.readings(column, row)[0]
    }
}

/// Refuses a table that does not end as every whole one does.
pub(super) fn check_end(earlier: Earlier, name: &str) -> Result<(), Diagnostic> {
    let (path, end) = (earlier.0.join(name), if name.ends_with(".csv") { "\n" } else { "PAR1" });
    let ends_well = || -> io::Result<bool> {
        let metadata = path.metadata()?;
        if !metadata.is_file() || metadata.len() < end.len() as u64 {
            return Ok(false);
        }
        let (mut file, mut found) = (File::open(&path)?, vec![0; end.len()]);
        file.seek(SeekFrom::End(-(end.len() as i64)))?;
        file.read_exact(&mut found)?;
        Ok(found == end.as_bytes())
    };
    match ends_well().map_err(|error| earlier.unreadable(name, &error))? {
        true => Ok(()),
        false => Err(earlier.damaged(name, "is cut short")),
    }
}
