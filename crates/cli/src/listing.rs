//! Merges and tables as text for people.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use laceplus::{Merges, Problem, visible};

/// With more groups than this, a summary and the largest stand for all.
const MANY_GROUPS: usize = 40;
const SAMPLE_GROUPS: usize = 5;
const SAMPLE_MEMBERS: usize = 8;
const VALUE_WIDTH: usize = 40;

/// "1 row", "2 rows".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Rows in aligned columns, indented, and safe for a terminal.
pub fn table(rows: &[Vec<String>]) -> String {
    let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(|cell| visible(cell)).collect()).collect();
    let mut widths = Vec::new();
    for row in &rows {
        widths.resize(widths.len().max(row.len()), 0);
        row.iter()
            .zip(&mut widths)
            .for_each(|(cell, width)| *width = cell.chars().count().min(80).max(*width));
    }
    let mut text = String::new();
    for row in rows {
        let line: String = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        _ = writeln!(text, "{}", line.trim_end());
    }
    text
}

/// The groups with their records' values, or for many a summary unless `all` is set.
pub fn merges(problem: &Problem, merges: &Merges, all: bool) -> String {
    if merges.objects.is_empty() && merges.cells.is_empty() {
        return "No merges.\n".to_owned();
    }
    let mut text = String::new();
    let brief = !all && merges.objects.len() + merges.cells.len() > MANY_GROUPS;
    let mut shortened = brief;
    for (title, groups) in
        [("Objects", &merges.objects), ("Cells", &merges.cells)].into_iter().filter(|part| !part.1.is_empty())
    {
        _ = writeln!(
            text,
            "{}{title}: {}",
            if text.is_empty() { "" } else { "\n" },
            counted(groups.len(), "group", "groups")
        );
        let mut shown: Vec<&Vec<String>> = groups.iter().collect();
        if brief {
            text += &summary(groups);
            shown.sort_by_key(|group| std::cmp::Reverse(group.len()));
            shown.truncate(SAMPLE_GROUPS);
            text += "\n  The largest:\n";
        }
        for group in shown {
            let most = if all {
                usize::MAX
            } else if brief {
                SAMPLE_MEMBERS
            } else {
                MANY_GROUPS
            };
            text += "\n";
            text += &records(problem, &group[..group.len().min(most)], all);
            if group.len() > most {
                shortened = true;
                _ = writeln!(text, "  … and {} more", group.len() - most);
            }
        }
    }
    if shortened {
        text += "\nAdd --all to list every group, or use --format json.\n";
    }
    text
}

/// For each entity, or each table and column, its groups and their sizes.
fn summary(groups: &[Vec<String>]) -> String {
    let kind = |name: &str| match name.split_once('#').filter(|(table, _)| !table.contains(':')) {
        Some((table, rest)) => format!("{table}.{}", rest.split_once('.').map_or(rest, |cell| cell.1)),
        None => name.split(':').next().unwrap_or(name).to_owned(),
    };
    let mut kinds = BTreeMap::<String, [usize; 3]>::new();
    for group in groups {
        let (first, last) = (kind(&group[0]), kind(&group[group.len() - 1]));
        let [count, members, largest] =
            kinds.entry(if first == last { first } else { format!("{first} + {last}") }).or_default();
        (*count, *members, *largest) = (*count + 1, *members + group.len(), group.len().max(*largest));
    }
    let header = ["", "groups", "members", "largest"].map(String::from).to_vec();
    let rows = kinds
        .into_iter()
        .map(|(kind, counts)| [kind].into_iter().chain(counts.map(|count| count.to_string())).collect());
    table(&[header].into_iter().chain(rows).collect::<Vec<_>>())
}

/// Each name with its values, in columns. An id that stands on several records has a line for each.
fn records(problem: &Problem, names: &[String], whole: bool) -> String {
    let (mut labels, mut values) = (Vec::new(), Vec::new());
    for name in names {
        let (mut records, mut seen) = (problem.records(name).unwrap_or_default(), BTreeSet::new());
        records.retain(|record| seen.insert(record.clone()));
        let shown = records.len().clamp(1, if whole { usize::MAX } else { SAMPLE_MEMBERS });
        labels.extend(std::iter::repeat_n(name.clone(), shown));
        if records.len() > shown {
            labels.push(format!("… and {} more", records.len() - shown));
        }
        values.extend(records.into_iter().take(shown));
        values.resize(labels.len(), Vec::new());
    }
    let mut columns: Vec<&str> = Vec::new();
    let mut fullest_first: Vec<_> = values.iter().collect();
    fullest_first.sort_by_key(|record| std::cmp::Reverse(record.len()));
    for (column, _) in fullest_first.into_iter().flatten() {
        if !columns.contains(column) {
            columns.push(column);
        }
    }
    let shorten = |value: &str| match value.char_indices().nth(VALUE_WIDTH).filter(|_| !whole) {
        Some((end, _)) => format!("{}…", &value[..end]),
        None => value.to_owned(),
    };
    let row = |(name, record): (&String, &Vec<(&str, &str)>)| {
        let cell = |column: &&str| {
            record.iter().find(|field| field.0 == *column).map_or(String::new(), |field| shorten(field.1))
        };
        [name.clone()].into_iter().chain(columns.iter().map(cell)).collect()
    };
    table(&labels.iter().zip(&values).map(row).collect::<Vec<_>>())
}
