//! A reviewer's decisions: pairs that must, or must not, be merged, and those that were left `unsure`.

use std::collections::{HashMap, VecDeque};

use laceplus_data::{Pairs, Sheet};
use laceplus_model::{Diagnostic, Node, connect};

use crate::resolve::{Unknown, faulty};
use crate::{Database, Item};

/// A must-link or cannot-link pair.
#[derive(Clone, Debug)]
pub struct Decision<T = Node> {
    /// The two objects or cells.
    pub pair: (T, T),
    /// Whether they must be merged, not kept apart.
    pub accept: bool,
    /// The file and line that say so.
    pub origin: String,
}

impl Decision<Item> {
    pub(crate) fn numbered(self, db: &Database) -> Option<Decision> {
        let pair = (db.node(self.pair.0)?, db.node(self.pair.1)?);
        Some(Decision { pair, accept: self.accept, origin: self.origin })
    }
}

impl Database {
    /// The pairs that must be merged.
    pub fn accepted(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.decisions.iter().filter(|decision| decision.accept).map(|decision| decision.pair)
    }

    /// The pairs that must stay apart, each with its index in [`Database::decisions`].
    pub fn rejected(&self) -> impl Iterator<Item = (usize, (Node, Node))> + '_ {
        self.decisions.iter().enumerate().filter(|(_, d)| !d.accept).map(|(index, d)| (index, d.pair))
    }

    /// The pairs that a decision file calls `unsure`. They bind no solution, so the database does not keep them.
    pub fn unsure_in(&self, sheet: &Sheet) -> Vec<(Item, Item)> {
        let rows = (0..sheet.rows).filter(|&row| cell(sheet, row, 2).eq_ignore_ascii_case(UNSURE));
        rows.filter_map(|row| Some(parse(self, sheet, row).ok()?.0)).collect()
    }
}

impl Decision {
    /// The fewest of these that contradict each other, as indexes: a rejection, and then the acceptances that lead
    /// from its first node to its second. Of equally few, those with the earliest rejection.
    pub fn contradiction(all: &[Decision]) -> Option<Vec<usize>> {
        let mut numbers = HashMap::new();
        let mut number = |node: Node| {
            let next = numbers.len() as u32;
            *numbers.entry(node).or_insert(next)
        };
        let pairs: Vec<(u32, u32)> = all.iter().map(|it| (number(it.pair.0), number(it.pair.1))).collect();
        let (accepted, rejected): (Vec<usize>, Vec<usize>) = (0..all.len()).partition(|&at| all[at].accept);
        let classes = connect(numbers.len(), accepted.iter().map(|&at| pairs[at]));
        let mut around = vec![Vec::new(); numbers.len()];
        for at in accepted {
            let (a, b) = pairs[at];
            around[a as usize].push((b, at));
            around[b as usize].push((a, at));
        }
        let mut fewest: Option<Vec<usize>> = None;
        for at in rejected.into_iter().filter(|&at| classes[pairs[at].0] == classes[pairs[at].1]) {
            let most = fewest.as_ref().map_or(usize::MAX, |known| known.len().saturating_sub(2));
            if let Some(chain) = shortest_chain(&around, pairs[at], most) {
                fewest = Some([at].into_iter().chain(chain).collect());
            }
        }
        fewest
    }
}

/// The edges from one vertex to another, if `most` are enough. `around` has each vertex's neighbours and edges.
fn shortest_chain(around: &[Vec<(u32, usize)>], (from, to): (u32, u32), most: usize) -> Option<Vec<usize>> {
    let mut towards = HashMap::from([(to, None)]);
    let mut queue = VecDeque::from([(to, 0)]);
    while !towards.contains_key(&from) {
        let (vertex, length) = queue.pop_front().filter(|&(_, length)| length < most)?;
        for &(next, edge) in &around[vertex as usize] {
            towards.entry(next).or_insert_with(|| {
                queue.push_back((next, length + 1));
                Some((vertex, edge))
            });
        }
    }
    Some(std::iter::successors(towards[&from], |(next, _)| towards[next]).map(|(_, edge)| edge).collect())
}

const UNSURE: &str = "unsure";

/// More faulty lines than this are counted, not listed.
const LISTED_FAULTS: usize = 10;

/// The decisions in some files, and the lines that were skipped. Their faults are added to `diagnostics`.
pub(crate) fn resolve(
    db: &Database,
    files: Vec<Pairs>,
    skip_gone: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<Decision<Item>>, Vec<[String; 3]>) {
    let (mut decisions, mut skipped) = (Vec::new(), Vec::new());
    for file in files {
        diagnostics.extend(file.diagnostics);
        let Some(sheet) = file.sheet else { continue };
        let (mut faults, mut warnings) = (Vec::new(), Vec::new());
        for row in 0..sheet.rows {
            let origin = format!("{}, line {}", sheet.origin_of(row), sheet.line(row));
            match parse(db, &sheet, row) {
                Ok((pair, Some(accept))) => decisions.push(Decision { pair, accept, origin }),
                Ok((_, None)) => {}
                Err(Unknown { cause, is_gone: true }) if skip_gone => {
                    warnings
                        .push(Diagnostic::warning("gone-decision", format!("{origin} is skipped: {cause}")));
                    let [left, right] =
                        [0, 1].map(|at| cell(&sheet, row, at).trim_start_matches('\'').to_owned());
                    skipped.push([left, right, word(verdict(&sheet, row).unwrap_or(None)).to_owned()]);
                }
                Err(Unknown { cause, is_gone }) => {
                    let help = match is_gone {
                        true => {
                            "correct or remove the line, or skip those whose record is gone with `--skip-gone`"
                        }
                        false => "correct or remove the line; it reads like `author:a1,author:a2,reject`",
                    };
                    faults.push(Diagnostic::error("decision", format!("{origin}: {cause}")).help(help));
                }
            }
        }
        for (mut list, fate) in [(faults, "faulty"), (warnings, "skipped")] {
            if list.len() > LISTED_FAULTS {
                let more = list.len() - LISTED_FAULTS;
                list.truncate(LISTED_FAULTS + 1);
                list[LISTED_FAULTS].message = format!("{}: {more} more lines are {fate}", sheet.origin);
            }
            diagnostics.extend(list);
        }
    }
    (decisions, skipped)
}

fn cell(sheet: &Sheet, row: usize, wanted: usize) -> &str {
    sheet.columns[sheet.wanted[wanted]].text(row).trim()
}

fn word(accept: Option<bool>) -> &'static str {
    accept.map_or(UNSURE, |accept| if accept { "accept" } else { "reject" })
}

/// Whether a line accepts its pair. That is `None` if it is unsure.
fn verdict(sheet: &Sheet, row: usize) -> Result<Option<bool>, Unknown> {
    match cell(sheet, row, 2).to_lowercase().as_str() {
        "accept" | "must-link" => Ok(Some(true)),
        "reject" | "cannot-link" => Ok(Some(false)),
        UNSURE => Ok(None),
        _ => Err(faulty(format!(
            "the decision `{}` is not `accept`, `reject` or `unsure`",
            cell(sheet, row, 2)
        ))),
    }
}

/// A line's pair and verdict. It fails as one whose record is gone only if nothing else is wrong with it.
fn parse(db: &Database, sheet: &Sheet, row: usize) -> Result<((Item, Item), Option<bool>), Unknown> {
    // A name that looks like a formula is saved behind an apostrophe.
    let item =
        |name: &str| db.resolve(name).or_else(|fault| db.resolve(name.strip_prefix('\'').ok_or(fault)?));
    match (item(cell(sheet, row, 0)), item(cell(sheet, row, 1)), verdict(sheet, row)) {
        (Ok(a), Ok(b), _) if matches!(a, Item::Object(_)) != matches!(b, Item::Object(_)) => {
            Err(faulty("an object and a cell cannot be merged"))
        }
        (Ok(a), Ok(b), _) if a == b => Err(faulty(format!("`{}` stands on both sides", cell(sheet, row, 0)))),
        (Ok(a), Ok(b), verdict) => Ok(((a, b), verdict?)),
        (Err(fault), ..) | (_, Err(fault), _) if !fault.is_gone => Err(fault),
        (.., Err(fault)) | (Err(fault), ..) | (_, Err(fault), _) => Err(fault),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every way to accept, reject or leave out each pair of five nodes, against all subsets of the acceptances.
    #[test]
    fn a_contradiction_has_the_fewest_decisions() {
        let pairs: Vec<(u32, u32)> = (0..5).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
        for code in (0..3u32.pow(10)).step_by(97) {
            let decided = pairs.iter().zip(0..).map(|(&pair, place)| (pair, code / 3u32.pow(place) % 3));
            let decision = |((a, b), digit)| Decision {
                pair: (Node::new(a), Node::new(b)),
                accept: digit == 1,
                origin: String::new(),
            };
            let all: Vec<Decision> = decided.filter(|&(_, digit)| digit > 0).map(decision).collect();
            let contradicts = |chosen: &[usize]| {
                let of = |accept| chosen.iter().map(|&at| &all[at]).filter(move |it| it.accept == accept);
                let classes = connect(5, of(true).map(|it| it.pair));
                of(false).any(|it| classes[it.pair.0] == classes[it.pair.1])
            };
            let subset = |set: usize| (0..all.len()).filter(|at| set >> at & 1 == 1).collect::<Vec<_>>();
            let fewest =
                (0..1 << all.len()).map(subset).filter(|it| contradicts(it)).map(|it| it.len()).min();
            let found = Decision::contradiction(&all);
            assert_eq!(found.as_ref().map(Vec::len), fewest, "{all:?}");
            assert!(found.is_none_or(|found| contradicts(&found) && !all[found[0]].accept), "{all:?}");
        }
    }
}
