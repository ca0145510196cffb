//! Finds which columns of two tables hold the same thing, from rows that seem to match and from headers.

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::clusters::Clusters;
use super::column::{Column, Kind};
use super::derived;
use super::naming::{identifier, words};
use super::table::Table;
use crate::evidence::{Cells, Pair, Sample, Search, Shape, Sides, Signal, trigrams};

/// The best candidates of so many rows are looked at.
const ANCHORS: usize = 1000;
/// What equal headers add to the likeness of two columns, which runs from 0 to 1. Half of their words add half.
const SAME_HEADER: f64 = 0.3;
/// The likeness that two columns need.
const LEAST: f64 = 0.15;
/// A further column is joined to one of a pair when that adds this to their likeness.
const GAIN: f64 = 0.1;

/// The stronger half of the pairs of rows that are each other's nearest, whatever their columns.
fn seeming_matches(columns: [&[Column]; 2], rows: [usize; 2]) -> Vec<Pair> {
    let texts = |side: usize| {
        let own = move || columns[side].iter().filter(|column| !matches!(column.kind, Kind::Reference(_)));
        (0..rows[side]).map(move |row| own().filter_map(move |column| column.typed.get(row)))
    };
    let (mut cells, sides) = (Cells::new([texts(0), texts(1)]), Sides::Two(rows[0], rows[1]));
    if let Some(sample) = Sample::new(&[Signal::new(&cells, Shape::Spelling, 1.0)], sides, ANCHORS) {
        cells.keep(&sample);
    }
    let search = Search::new(&[Signal::new(&cells, Shape::Spelling, 1.0)], sides);
    let small = usize::from(rows[1] < rows[0]);
    let anchors: Vec<u32> = (0..rows[small].min(ANCHORS) as u32).collect();
    let best = search.nearest(small, &anchors, 1);
    let mut best: Vec<_> =
        anchors.iter().zip(best).filter_map(|(&anchor, near)| Some((anchor, *near.first()?))).collect();
    let mut back =
        search.nearest(1 - small, &Vec::from_iter(best.iter().map(|(_, near)| near.row)), 1).into_iter();
    best.retain(|&(anchor, _)| {
        back.next().is_some_and(|near| near.first().is_some_and(|near| near.row == anchor))
    });
    best.sort_by(|a, b| b.1.cosine.total_cmp(&a.1.cosine));
    best.truncate(best.len().div_ceil(2));
    best.iter()
        .map(|&(anchor, near)| if small == 0 { [anchor, near.row] } else { [near.row, anchor] })
        .collect()
}

/// For each seeming match, the trigrams of one side's cells.
type Tokens = Vec<Vec<u32>>;

fn joined(a: &Tokens, b: &Tokens) -> Tokens {
    let union = |(a, b): (&Vec<u32>, &Vec<u32>)| {
        let mut both = [a.as_slice(), b].concat();
        both.sort_unstable();
        both.dedup();
        both
    };
    a.iter().zip(b).map(union).collect()
}

/// How much more alike two columns are in matching rows than in others.
fn likeness(a: &Tokens, b: &Tokens) -> f64 {
    /// Columns that are seldom filled together get less credit, as if so many more pairs did not agree.
    const DOUBT: f64 = 3.0;
    let mean = |shift: usize| {
        let pairs =
            a.iter().zip(b.iter().cycle().skip(shift)).filter(|(a, b)| !a.is_empty() && !b.is_empty());
        let cosine = |a: &[u32], b: &[u32]| {
            a.iter().filter(|token| b.binary_search(token).is_ok()).count() as f64
                / ((a.len() * b.len()) as f64).sqrt()
        };
        let (sum, count) = pairs.fold((0.0, DOUBT), |(sum, count), (a, b)| (sum + cosine(a, b), count + 1.0));
        sum / count
    };
    mean(0) - mean(a.len().div_ceil(2))
}

/// A header that is a path or a web address is named by its end.
fn header_words(column: &Column) -> Vec<String> {
    words(column.header.rsplit('/').next().unwrap_or_default())
}

/// The share of two headers' words that both have. A word such as `name`, which is in others of `all`, counts less.
fn header_likeness(a: &[String], b: &[String], all: &[Vec<Vec<String>>; 2]) -> f64 {
    if a.concat() == b.concat() {
        return 1.0;
    }
    let weight = |word: &String| {
        let [left, right] =
            all.each_ref().map(|headers| headers.iter().filter(|header| header.contains(word)).count());
        1.0 / left.max(right) as f64
    };
    2.0 * a.iter().filter(|word| b.contains(word)).map(weight).sum::<f64>()
        / a.iter().chain(b).map(weight).sum::<f64>()
}

fn hold_like_values(a: &Column, b: &Column) -> bool {
    [a, b].iter().all(|column| !matches!(column.kind, Kind::Reference(_)))
        && (a.kind == Kind::Point) == (b.kind == Kind::Point)
}

/// Pairs of columns, in the first table's order. One of a pair may be several of its table's, joined.
pub fn columns(tables: [&Table; 2], columns: [&[Column]; 2], clusters: &Clusters) -> Vec<[Column; 2]> {
    let matches = seeming_matches(columns, tables.map(|table| table.rows));
    let tokens = [0, 1].map(|side| {
        let of_column = |column: &Column| {
            let tokens = |text: &str| match column.kind {
                Kind::Reference(_) => vec![xxh3_64(clusters.stand_in(column.kind, text).as_bytes()) as u32],
                _ => trigrams(text),
            };
            matches
                .iter()
                .map(|pair| column.typed.get(pair[side] as usize).map(tokens).unwrap_or_default())
                .collect()
        };
        columns[side].iter().map(of_column).collect::<Vec<Tokens>>()
    });
    let all: Vec<[usize; 2]> =
        (0..columns[0].len()).flat_map(|a| (0..columns[1].len()).map(move |b| [a, b])).collect();
    let headers = columns.map(|columns| Vec::from_iter(columns.iter().map(header_words)));
    let rated = |[a, b]: [usize; 2]| {
        let (left, right) = (&columns[0][a], &columns[1][b]);
        let rating = likeness(&tokens[0][a], &tokens[1][b])
            + SAME_HEADER * header_likeness(&headers[0][a], &headers[1][b], &headers);
        ((hold_like_values(left, right) || clusters.can_meet([left.kind, right.kind])) && rating >= LEAST)
            .then_some((rating, [a, b]))
    };
    let mut rated: Vec<(f64, [usize; 2])> = all.into_par_iter().filter_map(rated).collect();
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut free = columns.map(|columns| vec![true; columns.len()]);
    let mut chosen: Vec<[Vec<usize>; 2]> = Vec::new();
    for (_, [a, b]) in rated {
        if free[0][a] && free[1][b] {
            (free[0][a], free[1][b]) = (false, false);
            chosen.push([vec![a], vec![b]]);
        }
    }
    // A full name against its parts: a column that is left over joins the pair that gains most from it.
    for (side, extra) in
        [0, 1].into_iter().flat_map(|side| (0..columns[side].len()).map(move |extra| (side, extra)))
    {
        if !free[side][extra]
            || columns[side][extra].formula.is_some()
            || matches!(columns[side][extra].kind, Kind::Reference(_))
        {
            continue;
        }
        let gain = |pair: &[Vec<usize>; 2]| {
            let [ours, theirs] = [side, 1 - side].map(|side| {
                pair[side]
                    .iter()
                    .fold(vec![Vec::new(); matches.len()], |all, &part| joined(&all, &tokens[side][part]))
            });
            let suits = columns[1 - side][pair[1 - side][0]].is_text()
                && columns[side][pair[side][0]].formula.is_none();
            if suits {
                likeness(&joined(&ours, &tokens[side][extra]), &theirs) - likeness(&ours, &theirs)
            } else {
                0.0
            }
        };
        let best = chosen.iter_mut().map(|pair| (gain(pair), pair)).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, pair)) = best.filter(|&(gain, _)| gain >= GAIN) {
            pair[side].push(extra);
            pair[side].sort_unstable();
        }
    }
    chosen.sort();
    let column = |side: usize, parts: &[usize]| {
        let parts: Vec<&Column> = parts.iter().map(|&part| &columns[side][part]).collect();
        if let [only] = parts[..] {
            return only.clone();
        }
        let headers: Vec<&str> = parts.iter().map(|part| part.header.as_str()).collect();
        derived::concat(tables[side], &identifier(&headers.join(" "), "joined"), &parts)
    };
    chosen.iter().map(|pair| [0, 1].map(|side| column(side, &pair[side]))).collect()
}
