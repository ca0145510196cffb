//! Tells the user what was decided, what that merges, and what is in doubt.

use std::collections::BTreeSet;

use laceplus_data::visible;

use super::column::Kind;
use super::fields;
use super::plan::{Matching, SAMPLE};
use super::score;
use super::table::Table;
use crate::evidence::{Field, NEAR};
use crate::fit::{Basis, Model};

/// So many pairs are shown of each sort.
const SHOWN: usize = 2;
const WIDTH: usize = 110;
/// A group is suspect when it has this share of a table's rows, and at least so many.
const LARGE_SHARE: f64 = 0.1;
const LARGE_GROUP: usize = 20;

/// What the default solution merges for one matching.
pub struct Outcome {
    groups: usize,
    objects: usize,
    largest: usize,
    /// An object of the largest group.
    member: String,
    /// Whether these figures are worked out from a sample.
    is_estimate: bool,
}

impl Outcome {
    /// `groups` are the classes of a solution, whose objects are named like `person:1`.
    pub fn new(matching: &Matching, tables: &[Table], groups: &[Vec<String>]) -> Outcome {
        let entities = matching.tables.map(|t| format!("{}:", tables[t].entity));
        let count =
            |group: &[String], entity: &String| group.iter().filter(|name| name.starts_with(entity)).count();
        let least = if matching.is_link() { 1 } else { 2 };
        let own: Vec<_> = groups
            .iter()
            .filter(|group| entities.iter().all(|entity| count(group, entity) >= least))
            .collect();
        let largest = own.iter().max_by_key(|group| group.len());
        Outcome {
            groups: own.len(),
            objects: own.iter().map(|group| group.len()).sum(),
            largest: largest.map_or(0, |group| group.len()),
            member: largest.and_then(|group| group.first()).cloned().unwrap_or_default(),
            is_estimate: false,
        }
    }

    /// The same from the groups in a matching's [trial rows](Matching::trial). Nothing if there are none, or if one is so
    /// large that it may go on beyond those rows.
    pub fn estimate(table: &Table, groups: &[Vec<String>]) -> Option<Outcome> {
        let largest = groups.iter().map(Vec::len).max().filter(|&largest| largest < NEAR)?;
        let is_fair = |name: &&String| name.rsplit(':').next().and_then(|id| id.parse().ok()) <= Some(SAMPLE);
        let sizes = groups.iter().flat_map(|group| group.iter().filter(is_fair).map(|_| group.len() as f64));
        let scaled = |count: f64| {
            let all = count * table.rows as f64 / SAMPLE as f64;
            format!("{all:.1e}").parse().unwrap_or(all) as usize
        };
        let (objects, groups) = (scaled(sizes.clone().count() as f64), scaled(sizes.map(f64::recip).sum()));
        (groups > 0).then(|| Outcome { groups, objects, largest, member: String::new(), is_estimate: true })
    }

    pub fn is_empty(&self) -> bool {
        self.groups == 0
    }

    pub fn is_suspect(&self, matching: &Matching, tables: &[Table]) -> bool {
        self.largest >= LARGE_GROUP
            && self.largest as f64 >= LARGE_SHARE * tables[matching.tables[0]].rows as f64
    }
}

fn row(table: &Table, row: u32) -> String {
    let cells: Vec<&str> =
        table.described().map(|(_, column)| column.plain.get(row as usize).unwrap_or_default()).collect();
    let room = (WIDTH / cells.len().max(1)).max(24);
    let cut = |text: &str, room: usize| match text.char_indices().nth(room) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    };
    visible(&cut(&Vec::from_iter(cells.iter().map(|cell| cut(cell, room))).join(" | "), WIDTH)).into()
}

fn examples(matching: &Matching, model: &Model, tables: &[Table]) -> Vec<String> {
    let (above, below) =
        matching.sample.split_at(matching.sample.partition_point(|&(_, score)| score >= model.threshold));
    // The very best pairs are mere copies, which show nothing.
    let (sure, weak) = above.split_at(above.len().saturating_sub(SHOWN).max(above.len().min(1)));
    let sure = &sure[sure.len().saturating_sub(SHOWN) / 2..];
    let mut lines = Vec::new();
    for (title, pairs) in [("Sure", sure), ("Just over the threshold", weak), ("Just under it", below)] {
        lines.extend((!pairs.is_empty()).then(|| format!("{title}:")));
        for &([a, b], score) in pairs.iter().take(SHOWN) {
            lines.push(format!("{score:>7.1}  {}", row(&tables[matching.tables[0]], a)));
            lines.push(format!("{:>7}  {}", "", row(&tables[matching.tables[1]], b)));
        }
    }
    lines
}

/// The columns that no item of the score is about, by reason.
fn left_out(matching: &Matching, tables: &[Table]) -> Vec<String> {
    let items = score::items(matching);
    let mut found = BTreeSet::new();
    for side in 0..=usize::from(matching.is_link()) {
        let table = &tables[matching.tables[side]];
        let reads =
            |field: &Field, place| field.is_primary() && field.operands[side].sources.contains(&place);
        for (place, column) in
            table.described().filter(|&(place, _)| !items.iter().any(|(field, _)| reads(field, place)))
        {
            let reason = match column.kind {
                Kind::Empty => "empty",
                Kind::RepeatedId => "ids",
                _ if column.typed.values.len() == 1 => "one value only",
                _ if matching.fields.iter().any(|field| reads(field, place)) => "agreement adds nothing",
                _ if matching.is_link() => "nothing like it in the other table",
                _ if fields::is_serial(column, table) => "all values differ",
                _ if matching.is_narrowed => "duplicates differ in it as strangers do",
                _ => "the other columns tell more",
            };
            found.insert((
                reason,
                if matching.is_link() {
                    format!("{}.{}", table.name, column.header)
                } else {
                    column.header.clone()
                },
            ));
        }
    }
    let found = Vec::from_iter(found);
    let line = |same: &[(&str, String)]| {
        format!(
            "Left out ({}): {}",
            same[0].0,
            visible(&Vec::from_iter(same.iter().map(|(_, name)| name.as_str())).join(", "))
        )
    };
    found.chunk_by(|a, b| a.0 == b.0).map(line).collect()
}

/// What to check, each with the next step.
pub fn doubts(matching: &Matching, tables: &[Table], outcome: Option<&Outcome>) -> Vec<String> {
    let mut doubts = Vec::new();
    match matching.model.as_ref().map(|model| &model.basis) {
        None => {
            doubts.push("The columns say too little to tell records apart. Write a rule by hand.".to_owned())
        }
        Some(Basis::Strict) => {
            doubts.push(
                "No pairs stand out as matches. If you expect some, use the rule, and teach it with `laceplus ask`."
                    .to_owned(),
            );
        }
        Some(Basis::OneColumn) => {
            doubts.push(
                "One column cannot check itself. Set the threshold by answering a few questions with `laceplus ask`.".to_owned(),
            );
        }
        Some(Basis::Learned { apart }) if !apart.is_empty() => {
            let names: Vec<&str> =
                apart.iter().map(|&field| matching.fields[field].operands[0].name.as_str()).collect();
            doubts.push(format!(
                "Many rows are alike but for {}, and are kept apart. If they are the same, say so in `laceplus ask`.",
                visible(&names.join(", "))
            ));
        }
        Some(Basis::Learned { .. }) => {}
    }
    if let Some(Outcome { largest, member, .. }) =
        outcome.filter(|outcome| outcome.is_suspect(matching, tables))
    {
        doubts.push(format!(
            "The group of {} has {largest} records. If they are not one thing, raise the threshold or list placeholders as missing.",
            visible(member)
        ));
    }
    doubts
}

pub fn text(matching: &Matching, tables: &[Table], outcome: Option<&Outcome>, with_pairs: bool) -> String {
    let mut title = score::subject(matching, tables);
    match outcome {
        Some(Outcome { groups: 0, .. }) => title += ": none",
        Some(Outcome { groups, objects, largest, is_estimate: true, .. }) => {
            title += &format!(
                ": about {objects} records in {groups} groups, judged from {SAMPLE}, whose largest group has {largest}"
            );
        }
        Some(Outcome { groups, objects, largest, .. }) => {
            let plural = if *groups == 1 { "" } else { "s" };
            title += &format!(": {objects} records in {groups} group{plural}, the largest of {largest}");
        }
        None => {}
    }
    let mut lines = Vec::new();
    if matching.is_link() {
        let own = matching
            .fields
            .iter()
            .filter(|field| field.is_primary())
            .map(|field| field.operands.each_ref().map(|operand| &operand.name));
        let aligned: Vec<String> =
            own.filter(|[a, b]| a != b).map(|[a, b]| format!("{a} with {b}")).collect();
        lines.extend((!aligned.is_empty()).then(|| format!("Compared: {}", visible(&aligned.join(", ")))));
    }
    if let Some(model) = &matching.model {
        lines.extend(left_out(matching, tables));
        if with_pairs {
            lines.extend(examples(matching, model, tables));
        }
    }
    lines.extend(doubts(matching, tables, outcome).into_iter().map(|doubt| format!("Unsure: {doubt}")));
    lines.iter().fold(title + "\n", |text, line| format!("{text}  {line}\n"))
}
