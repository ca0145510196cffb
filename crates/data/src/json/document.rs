//! Finds the table in a JSON document: a list of records, or one of the shapes that pandas calls orients.

use std::borrow::Cow;

use laceplus_model::Format;

use super::syntax::{Members, cause, items, members, string, values, without_python_floats};
use super::{build, cell, refuse_unused};
use crate::builder::Unit;
use crate::clean::trim;
use crate::error::{DataError, excerpt};
use crate::headers::places;
use crate::request::Request;
use crate::sheet::Sheet;
use crate::texts::Interner;
use crate::{choice, header_row};

type Outcome<T> = Result<T, Vec<DataError>>;

/// The column that holds the labels of a data frame's rows.
const INDEX: &str = "index";

const RECORDS: &str = "write a list of records, as `to_json(orient=\"records\")` does";

/// The table, or `None` if the text is best read, or refused, as JSON Lines.
pub(super) fn read(text: &str, format: Format, request: &Request<'_>) -> Outcome<Option<Sheet>> {
    let is_line = trim(text).starts_with('{') && !trim(text).contains(['\n', '\r']);
    // The line ends before the text stay, so that lines keep their numbers.
    let text = text.trim_end_matches(|c: char| trim(c.encode_utf8(&mut [0; 4])).is_empty());
    let repaired;
    let found = match values(text) {
        Ok(found) => Ok(found),
        Err(_) => {
            repaired = without_python_floats(text);
            values(&repaired)
        }
    };
    let found = match found {
        Ok(found) => found,
        Err(_) if trim(text).starts_with('{') && (format == Format::JsonLines || ends_with_record(text)) => {
            return Ok(None);
        }
        Err(error) => {
            let (origin, line, column) = (request.origin, error.line(), error.column());
            let message =
                format!("{origin}, line {line}: the JSON is broken at byte {column}: {}", cause(&error));
            return Err(vec![
                DataError::new(message).help("check that the file is whole, or export it again"),
            ]);
        }
    };
    if let [only] = found[..] {
        if let Some(list) = items(only) {
            refuse_unused(request, &["table"])?;
            return from_list(&list, request).map(Some);
        }
        let document = Document {
            top: members(only).unwrap_or_default(),
            request,
            is_lines: format == Format::JsonLines,
        };
        match document.table()? {
            None if is_line => return Ok(None),
            None => {}
            table => return Ok(table),
        }
    }
    refuse_unused(request, &["table"])?;
    from_list(&found, request).map(Some)
}

fn ends_with_record(text: &str) -> bool {
    text.rsplit_once(['\n', '\r']).is_some_and(|(_, last)| last.starts_with('{') && members(last).is_ok())
}

/// A list of objects, or of lists.
fn from_list(list: &[&str], request: &Request<'_>) -> Outcome<Sheet> {
    if list.first().is_some_and(|first| first.starts_with('[')) {
        return from_lists(list, request);
    }
    refuse_unused(request, &["header"])?;
    build(request, Unit::Row, &|visit| {
        for (number, &item) in (1..).zip(list).filter(|(_, item)| **item != "null") {
            visit(number, &members(item).map_err(|_| misfit(request, number, item, "an object"))?)?;
        }
        Ok(())
    })
}

/// Rows with no keys, whose header the user must point out.
fn from_lists(list: &[&str], request: &Request<'_>) -> Outcome<Sheet> {
    let header = match request.options.header {
        Some(header) => header,
        None if request.may_lack_header => 0,
        None => {
            let origin = request.origin;
            let message = format!(
                "{origin}: the JSON is lists with no names, as pandas writes with `orient=\"values\"`"
            );
            let help = "say `with (header = 0)` for `column1`, `column2`, …, or `header = 1` if the first list has the names";
            return Err(vec![DataError::new(message).help(help)]);
        }
    };
    let names = match header.checked_sub(1) {
        Some(above) => {
            list.get(above).and_then(|names| items(names)).map(|names| texts(&names)).unwrap_or_default()
        }
        None => header_row::numbered(
            list.iter().filter_map(|row| items(row)).map(|row| row.len()).max().unwrap_or(0),
        ),
    };
    let mut sheet = from_rows(&names, list.get(header..).unwrap_or_default(), header, None, request)?;
    if request.options.header.is_none() {
        sheet.notices.push(header_row::absent(&Unit::Row.place(request.origin, 1)));
    }
    Ok(sheet)
}

/// Lists of cells under `names`, with `above` rows before them.
fn from_rows(
    names: &[String],
    rows: &[&str],
    above: usize,
    labels: Option<&[String]>,
    request: &Request<'_>,
) -> Outcome<Sheet> {
    let labels = labels.filter(|labels| shows_index(labels, names, request));
    build(request, Unit::Row, &|visit| {
        for (index, &row) in rows.iter().enumerate() {
            let number = above + index + 1;
            let fitting = items(row).filter(|cells| cells.len() <= names.len());
            let cells =
                fitting.ok_or_else(|| misfit(request, number, row, "a list as long as the header"))?;
            let label = labels.and_then(|labels| labels.get(index)).map(|label| labelled(label));
            let cells = names.iter().cloned().zip(cells.into_iter().map(Cow::Borrowed));
            visit(number, &label.into_iter().chain(cells).collect())?;
        }
        Ok(())
    })
}

fn from_records(records: &[Members<'_>], request: &Request<'_>) -> Outcome<Sheet> {
    build(request, Unit::Row, &|visit| {
        (1..).zip(records).try_for_each(|(number, record)| visit(number, record))
    })
}

/// A document that is one object.
struct Document<'a> {
    top: Members<'a>,
    request: &'a Request<'a>,
    /// Whether the file claims to be JSON Lines, so that the object is a record unless it plainly is not.
    is_lines: bool,
}

impl Document<'_> {
    fn table(&self) -> Outcome<Option<Sheet>> {
        let shapes = [Self::split, Self::objects, Self::lists, Self::wrapped];
        let tried = if self.request.options.table.is_some() { &shapes[3..] } else { &shapes[..] };
        if let Some(table) = tried.iter().find_map(|shape| shape(self).transpose()) {
            return table.map(Some);
        }
        if self.top.len() > 1 && are_numbers(&self.keys()) && !self.has_wanted(&self.keys()) {
            let message = format!("{}: the JSON is a pandas series, and not a table", self.request.origin);
            return Err(vec![
                DataError::new(message).help(format!("make a data frame of it, and {RECORDS}")),
            ]);
        }
        Ok(None)
    }

    /// `{"columns": […], "index": […], "data": [[…], …]}`
    fn split(&self) -> Outcome<Option<Sheet>> {
        let list = |name: &str| items(&self.top.iter().find(|(key, _)| key == name)?.1);
        let (Some(names), Some(rows)) = (list("columns"), list("data")) else { return Ok(None) };
        if !rows.iter().all(|row| row.starts_with('[')) || self.has_all_wanted(&self.keys()) {
            return Ok(None);
        }
        refuse_unused(self.request, &["header"])?;
        let labels = list(INDEX).map(|labels| texts(&labels));
        from_rows(&texts(&names), &rows, 0, labels.as_deref(), self.request).map(Some)
    }

    /// `{"name": {"0": …, "1": …}, …}`, which is what pandas writes by default, or `{"0": {"name": …}, …}`.
    fn objects(&self) -> Outcome<Option<Sheet>> {
        let objects = self.top.iter().filter_map(|(key, value)| Some((key.as_str(), members(value).ok()?)));
        let (outer_keys, inner): (Vec<&str>, Vec<Members<'_>>) = objects.unzip();
        let mut seen = Interner::new();
        inner.iter().flatten().for_each(|(key, _)| _ = seen.intern(key));
        let inner_keys: Vec<&str> = seen.texts().iter().collect();
        let is_full = inner.iter().all(|object| object.len() == inner_keys.len());
        // Other members, such as a version, may stand beside what is plainly a frame's columns.
        let others: Vec<&str> = self
            .top
            .iter()
            .filter(|(_, value)| !value.starts_with('{'))
            .map(|(key, _)| key.as_str())
            .collect();
        let is_frame = is_full && inner.len() > 1 && inner_keys.len() > 1 && are_numbers(&inner_keys);
        if inner.is_empty() || self.has_wanted(&others) || !(others.is_empty() || is_frame) {
            return Ok(None);
        }
        let (outer_wanted, inner_wanted) = (self.has_wanted(&outer_keys), self.has_wanted(&inner_keys));
        // A frame may label a few of its rows with words, such as a total.
        let numbers = inner_keys.iter().filter(|key| are_numbers(&[key])).count();
        let is_numbered = numbers == inner_keys.len() || numbers * 2 > inner_keys.len();
        let by_column = if outer_wanted {
            is_numbered || (is_full && !self.is_lines)
        } else {
            is_numbered && !inner_wanted
        };
        let by_row = !outer_wanted && (are_numbers(&outer_keys) || (inner_wanted && !self.is_lines));
        let (labels, names, mut records) = if by_column {
            let mut records = vec![Members::new(); inner_keys.len()];
            for (name, column) in outer_keys.iter().zip(inner) {
                for (row, value) in
                    column.into_iter().filter_map(|(label, value)| Some((seen.find(&label)?, value)))
                {
                    records[row as usize].push(((*name).to_owned(), value));
                }
            }
            (inner_keys, outer_keys, records)
        } else if by_row {
            (outer_keys, inner_keys, inner)
        } else if self.is_lines || !self.request.wanted.is_empty() {
            return Ok(None);
        } else {
            let origin = self.request.origin;
            let message = format!(
                "{origin}: the JSON is an object of objects, which could be pandas' orient `columns` or `index`"
            );
            return Err(vec![DataError::new(message).help(RECORDS)]);
        };
        refuse_unused(self.request, &["header"])?;
        if shows_index(&labels, &names, self.request) {
            records.iter_mut().zip(labels).for_each(|(record, label)| record.insert(0, labelled(label)));
        }
        from_records(&records, self.request).map(Some)
    }

    /// `{"name": […], "town": […]}`
    fn lists(&self) -> Outcome<Option<Sheet>> {
        let columns: Option<Vec<Vec<&str>>> = self.top.iter().map(|(_, value)| items(value)).collect();
        let Some(columns @ [first, ..]) = columns.as_deref().filter(|_| !self.is_lines) else {
            return Ok(None);
        };
        let holds_records = columns.iter().flatten().all(|item| item.starts_with('{'));
        if holds_records || columns.iter().any(|column| column.len() != first.len()) {
            return Ok(None);
        }
        refuse_unused(self.request, &["header"])?;
        let record = |row: usize| {
            self.top
                .iter()
                .zip(columns)
                .map(|((name, _), column)| (name.clone(), column[row].into()))
                .collect()
        };
        from_records(&(0..first.len()).map(record).collect::<Vec<_>>(), self.request).map(Some)
    }

    /// `{"data": [{…}, …], …}`, as web services answer and as pandas writes with `orient="table"`.
    fn wrapped(&self) -> Outcome<Option<Sheet>> {
        let request = self.request;
        let lists = self.top.iter().filter_map(|(key, value)| Some((key.clone(), items(value)?)));
        let mut lists: Vec<(String, Vec<&str>)> = lists.collect();
        let name = if let Some(asked) = &request.options.table {
            choice::named(
                request.origin,
                "table",
                &lists.iter().map(|(key, _)| key.clone()).collect::<Vec<_>>(),
                asked,
            )
        } else {
            lists.retain(|(key, list)| list.first().map_or(key == "data", |first| first.starts_with('{')));
            if lists.is_empty() || self.is_lines || self.has_all_wanted(&self.keys()) {
                return Ok(None);
            }
            let fits = |list: &[&str]| {
                let top = list
                    .iter()
                    .take(header_row::SAMPLE_ROWS)
                    .flat_map(|item| members(item).unwrap_or_default());
                request.wanted.is_empty() || self.has_all_wanted(&top.map(|(key, _)| key).collect::<Vec<_>>())
            };
            let candidates: Vec<(String, bool)> =
                lists.iter().map(|(key, list)| (key.clone(), fits(list))).collect();
            choice::only(request.origin, "table", &candidates)
        };
        let name = name.map_err(|error| vec![error])?;
        let origin = &format!("{}, list {}", request.origin, excerpt(&name));
        let chosen = lists.iter().find(|(key, _)| *key == name);
        chosen.map(|(_, list)| from_list(list, &Request { origin, ..*request })).transpose()
    }

    fn keys(&self) -> Vec<&str> {
        self.top.iter().map(|(key, _)| key.as_str()).collect()
    }

    fn has_wanted(&self, keys: &[&str]) -> bool {
        self.request.wanted.iter().any(|name| !places(keys, name).is_empty())
    }

    fn has_all_wanted(&self, keys: &[impl AsRef<str>]) -> bool {
        let wanted = self.request.wanted;
        !wanted.is_empty() && wanted.iter().all(|name| !places(keys, name).is_empty())
    }
}

fn are_numbers(keys: &[&str]) -> bool {
    keys.iter().all(|key| key.parse::<i64>().is_ok())
}

fn texts(values: &[&str]) -> Vec<String> {
    values.iter().map(|value| cell(value).text).collect()
}

/// Labels that only count the rows are no data, unless they are asked for.
fn shows_index(labels: &[impl AsRef<str>], names: &[impl AsRef<str>], request: &Request<'_>) -> bool {
    let counts = labels.iter().enumerate().all(|(row, label)| label.as_ref().parse() == Ok(row));
    places(names, INDEX).is_empty() && (!counts || !places(request.wanted, INDEX).is_empty())
}

fn labelled(label: &str) -> (String, Cow<'static, str>) {
    (INDEX.to_owned(), string(label).into())
}

fn misfit(request: &Request<'_>, number: usize, item: &str, expected: &str) -> DataError {
    DataError::new(format!(
        "{}: {} is not {expected}",
        Unit::Row.place(request.origin, number),
        excerpt(item)
    ))
    .help(RECORDS)
}
