//! Learning from files of known duplicates, which may cover only part of the data.
//!
//! The score's surest joins show how much a truth covers. If it lists most of them, a pair that it lacks is no match.
//! Otherwise it may be whole for the objects that it names, or only among them, or not even there.

use laceplus_model::{Node, sets};

use super::Answer;
use super::choices::{Choice, Grouping};
use super::pool::Pool;
use super::prior::Example;
use crate::evidence::{Pair, lot};
use crate::scoring::Key;

/// So many of the closest choices are learned from.
const MOST_EXAMPLES: usize = 2000;
/// A truth speaks for some pairs if it lists this share of the surest joins among them.
const MOST: f64 = 0.7;
/// From this share, the rest are taken for the score's mistakes.
const ALL: f64 = 0.9;
/// A truth names only duplicates if under this share of its objects are alone.
const FEW_ALONE: f64 = 0.1;
/// Its classes are small if an object has at most so many companions on average.
const FEW_COMPANIONS: usize = 4;
/// Of the choices that it does not list, about so many are kept for each that it does.
const UNLISTED: f64 = 10.0;
/// From so many listed pairs, a truth can say by itself which of two groupings is better.
const LARGE: usize = 100;

pub struct Truth<'a> {
    key: &'a Key,
    pool: &'a Pool<'a>,
    /// It speaks for the pairs of which it names so many objects: 0, 1 or 2.
    named: usize,
    /// The share of the matches among those that it lists.
    coverage: f64,
    /// The pool's near pairs that it lists.
    listed: usize,
}

/// Whether a truth names only objects that have duplicates, and few each. Among those a match is far likelier than in the
/// data. Its pairs are then nearly independent, so that all the others can count as "not listed".
fn is_biased(labels: &[Node]) -> bool {
    let sizes = || labels.chunk_by(|a, b| a == b).map(<[_]>::len);
    let alone = sizes().filter(|&size| size == 1).count();
    let companions: usize = sizes().map(|size| size * (size - 1)).sum();
    (alone as f64) < FEW_ALONE * labels.len() as f64 && companions <= FEW_COMPANIONS * labels.len()
}

/// Pairs of a truth that are not among the near pairs, as answers, if it lists few that are. In a large table, that is
/// nearly all of a small truth.
pub fn distant(key: &Key, pool: &Pool) -> Vec<Answer> {
    let is_listed = |pair: Pair| {
        let (a, b) = pool.objects(pair);
        key.verdict(a, b) == Some(true)
    };
    let near = sets::sorted(pool.near.iter().map(|&(pair, _)| pair).filter(|&pair| is_listed(pair)));
    let last = usize::from(pool.usage.is_link());
    let rows = (0..=last).flat_map(|side| (0..pool.sides.rows(side) as u32).map(move |place| (side, place)));
    let classes = rows
        .map(|(side, place)| (pool.object(side, place), side, place))
        .filter(|row| key.named[row.0.index()]);
    let classes = sets::sorted(classes.map(|(object, side, place)| (key.labels[object], side, place)));
    let ends = classes.chunk_by(|a, b| a.0 == b.0).filter_map(|class| match class {
        [(_, 0, first), .., (_, side, other)] if *side == last => Some([*first, *other]),
        _ => None,
    });
    let ends = sets::sorted(ends.filter(|&pair| is_listed(pair) && near.binary_search(&pair).is_err()));
    let answer = |pair: Pair| Answer { pair: pool.objects(pair), same: Some(true) };
    ends.into_iter().take(LARGE.saturating_sub(near.len())).map(answer).collect()
}

impl<'a> Truth<'a> {
    /// Nothing if it lists none of the near pairs.
    pub fn new(key: &'a Key, pool: &'a Pool<'a>, grouping: &Grouping) -> Option<Truth<'a>> {
        let mut truth = Truth { key, pool, named: 0, coverage: 1.0, listed: 0 };
        truth.listed = pool.near.iter().filter(|(pair, _)| truth.verdict(*pair) == Some(true)).count();
        let mut joins = Vec::from_iter(grouping.made());
        joins.sort_by(|a, b| b.margin(grouping.numbers).total_cmp(&a.margin(grouping.numbers)));
        let labels = truth.labels();
        let rows = pool.sides.rows(0) + if pool.usage.is_link() { pool.sides.rows(1) } else { 0 };
        // One that names nearly all objects is whole, however bad the score is.
        let scopes = match is_biased(&labels) {
            _ if labels.len() as f64 >= ALL * rows as f64 => 0,
            true => 1,
            false => 3,
        };
        for named in 0..scopes {
            truth.named = named;
            let verdicts = Vec::from_iter(joins.iter().filter_map(|join| truth.verdict(join.pair)));
            let surest = &verdicts[..verdicts.len().div_ceil(2)];
            let share = (1 + surest.iter().filter(|&&same| same).count()) as f64 / (1 + surest.len()) as f64;
            truth.coverage = if share >= ALL { 1.0 } else { share };
            if share >= MOST {
                break;
            }
        }
        (truth.listed > 0).then_some(truth)
    }

    /// The sorted classes of the objects that it names.
    fn labels(&self) -> Vec<Node> {
        let sides = 0..=usize::from(self.pool.usage.is_link());
        let rows =
            sides.flat_map(|side| (0..self.pool.sides.rows(side) as u32).map(move |place| (side, place)));
        let named = rows.filter(|&(side, place)| self.is_named(side, place));
        let mut labels =
            Vec::from_iter(named.map(|(side, place)| self.key.labels[self.pool.object(side, place)]));
        labels.sort_unstable();
        labels
    }

    fn is_named(&self, side: usize, place: u32) -> bool {
        self.key.named[self.pool.object(side, place).index()]
    }

    fn verdict(&self, pair: Pair) -> Option<bool> {
        let (a, b) = self.pool.objects(pair);
        let named = (0..2).filter(|&side| self.is_named(side, pair[side])).count();
        self.key.verdict(a, b).filter(|_| named >= self.named)
    }

    pub fn is_large(&self) -> bool {
        self.listed >= LARGE && self.coverage >= MOST
    }

    pub fn examples(&self, grouping: &Grouping) -> Vec<Example> {
        // With a low coverage, a pair that is not listed says next to nothing, and a sample of them does as well.
        let kept = (UNLISTED * self.coverage).min(1.0);
        let coverage = self.coverage / (self.coverage + (1.0 - self.coverage) * kept);
        let example = |choice: Choice| {
            let same = self.verdict(choice.pair).filter(|&same| same || lot(choice.pair) <= kept)?;
            Some(Example { choice, same, coverage })
        };
        let mut examples = Vec::from_iter(grouping.choices().into_iter().filter_map(example));
        let distance =
            |Example { choice, .. }: &Example| choice.margin(grouping.numbers).abs() / choice.stake.sqrt();
        examples.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        examples.truncate(MOST_EXAMPLES);
        examples
    }

    /// Precision times recall, on the pairs that it speaks for, but for a factor that is the same for all groupings.
    pub fn merit(&self, grouping: &Grouping) -> f64 {
        let is_link = self.pool.usage.is_link();
        let pairs = |rows: &mut dyn Iterator<Item = usize>| {
            let mut sizes = [0.0; 2];
            rows.for_each(|side| sizes[side] += 1.0);
            if is_link { sizes[0] * sizes[1] } else { sizes[0] * (sizes[0] - 1.0) / 2.0 }
        };
        let (mut found, mut correct) = (0.0, 0.0);
        for members in grouping.members() {
            let rows = (0..2).flat_map(|side| members[side].iter().map(move |&place| (side, place)));
            let label = |(side, place)| (self.key.labels[self.pool.object(side, place)], side, place);
            let rows = sets::sorted(rows.map(label));
            let among = |named: &[bool]| {
                pairs(
                    &mut rows
                        .iter()
                        .filter(|row| named.contains(&self.is_named(row.1, row.2)))
                        .map(|row| row.1),
                )
            };
            let all = among(&[false, true]);
            // A pair of one named object and one other could be met from either end, so it counts half.
            found += [all, (all - among(&[false]) + among(&[true])) / 2.0, among(&[true])][self.named];
            let classes = rows.chunk_by(|a, b| a.0 == b.0);
            correct += classes.map(|same| pairs(&mut same.iter().map(|row| row.1))).sum::<f64>();
        }
        correct.powi(2) / found.max(1.0)
    }
}
