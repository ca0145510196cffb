//! The pairs of rows that one score is refitted on, with what each of its numbers multiplies.
//!
//! They are near pairs, found with no regard to the weights. So they include those that a wrong score overlooks.

use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;
use laceplus_model::{Budget, Formula, Halt, Joint, Key, Node, Row, Score, ValueType, sets};
use laceplus_store::{Database, State};
use rayon::prelude::*;

use super::gaussian::dot;
use super::numbers::Numbers;
use super::related::{self, Keys};
use super::usage::Usage;
use crate::evidence::{Cells, Pair, Sample, Search, Shape, Sides, Signal};

/// The neighbours of so many rows are taken.
const ANCHORS: usize = 5000;
/// The ranks of those neighbours. The far ones join groups that the near ones leave apart.
const RANKS: [usize; 10] = [0, 1, 2, 3, 4, 6, 9, 14, 30, 78];
/// In a link, so many of a row's neighbours are asked for as many of their own, which are the row's rivals.
const RIVALS: usize = 3;
const RANDOM_PAIRS: usize = 2000;

pub type Features = Arc<[f32]>;

pub struct Pool<'a> {
    db: &'a Database,
    state: Arc<State>,
    pub usage: Usage,
    pub numbers: Numbers,
    pub sides: Sides,
    /// One row for each object of a side, in an order that depends only on the cells and looks shuffled.
    rows: [Vec<Row>; 2],
    places: [HashMap<Node, u32>; 2],
    /// For each related item and side, what each row's related rows hold.
    related: Vec<[Vec<Keys>; 2]>,
    /// The side whose first rows are the anchors.
    anchored: usize,
    pub near: Vec<(Pair, Features)>,
    pub random: Vec<(Pair, Features)>,
    known: Mutex<HashMap<Pair, Features>>,
}

fn ordered_rows(db: &Database, table: usize, id: usize) -> Vec<Row> {
    let table = &db.tables[table];
    let keyed = |row: Row| {
        let object = table.columns[id].node(row).some()?;
        Some((db.order_key(object), object, table.sheet.row_hash(row.index()), row))
    };
    let mut rows: Vec<_> = Vec::from_iter(table.all_rows()).into_par_iter().filter_map(keyed).collect();
    rows.par_sort_unstable();
    rows.dedup_by_key(|&mut (_, object, ..)| object);
    rows.into_iter().map(|(.., row)| row).collect()
}

impl<'a> Pool<'a> {
    pub fn new(
        db: &'a Database,
        state: Arc<State>,
        usage: Usage,
        numbers: Numbers,
        budget: &Budget,
    ) -> Result<Pool<'a>, Halt> {
        let score = &db.spec.scores[usage.score];
        let rows = [0, 1].map(|side| ordered_rows(db, usage.tables[side], usage.ids[side]));
        let places = [0, 1].map(|side| {
            let column = &db.tables[usage.tables[side]].columns[usage.ids[side]];
            rows[side].iter().map(|&row| column.node(row)).zip(0..).collect()
        });
        let held = |item: &laceplus_model::RelatedItem| {
            [0, 1].map(|side| related::held(db, &state, usage.tables[side], item.columns[side], &rows[side]))
        };
        let [left, right] = rows.each_ref().map(Vec::len);
        let mut pool = Pool {
            db,
            usage,
            numbers,
            sides: if usage.is_link() { Sides::Two(left, right) } else { Sides::One(left) },
            related: score.related.iter().map(held).collect(),
            anchored: usize::from(match usage.single {
                [true, false] => true,
                [false, true] => false,
                _ => right < left,
            }),
            state,
            rows,
            places,
            near: Vec::new(),
            random: Vec::new(),
            known: Mutex::default(),
        };
        budget.check()?;
        let near = pool.near_pairs(&pool.search());
        budget.check()?;
        let random = pool.sides.random_pairs(RANDOM_PAIRS).into_iter().map(|pair| pool.sides.ordered(pair));
        let read = |pairs: Vec<Pair>| pairs.into_par_iter().map(|pair| (pair, pool.read(pair))).collect();
        (pool.near, pool.random) = (read(near), read(sets::sorted(random)));
        // Answers could not bring back a threshold that lies far beyond every pair.
        let stated = pool.numbers.stated();
        let best = pool.near.iter().map(|(_, features)| dot(features, &stated)).fold(f64::MIN, f64::max);
        pool.numbers.lower_threshold(-best);
        pool.known = Mutex::new(pool.near.iter().chain(&pool.random).cloned().collect());
        Ok(pool)
    }

    pub fn score(&self) -> &'a Score {
        &self.db.spec.scores[self.usage.score]
    }

    /// The cells of one or two columns as texts. Objects are numbered as they come, which no order of a file changes.
    fn cells(&self, objects: bool, keys: impl Fn(usize, usize) -> Keys) -> Cells {
        let mut numbers: HashMap<Key, usize> = HashMap::new();
        let mut text = |key: Key| {
            let next = numbers.len();
            if objects {
                numbers.entry(key).or_insert(next).to_string().into()
            } else {
                std::borrow::Cow::Borrowed(self.db.values.get(key.value()))
            }
        };
        let mut side = |side: usize| {
            let cell = |place| sets::sorted(keys(side, place).into_iter().map(&mut text));
            Vec::from_iter((0..self.rows[side].len()).map(cell))
        };
        Cells::new((0..=usize::from(self.usage.is_link())).map(&mut side))
    }

    fn search(&self) -> Search {
        let (db, score, tables) = (self.db, self.score(), self.usage.tables);
        let compared = score.items.iter().map(|item| item.columns);
        let own = sets::sorted(compared.filter(|[a, b]| a == b || self.usage.is_link()));
        let own = own.into_par_iter().map(|columns| {
            let column = |side: usize| &db.tables[tables[side]].columns[columns[side]];
            let keys =
                |side: usize, at: usize| related::keys(column(side), self.rows[side][at], Some(&self.state));
            let is_point = matches!(
                db.spec.tables[tables[0]].columns[columns[0]].formula,
                Formula::Joined(Joint::Point, _)
            );
            let shape = match column(0).kind {
                _ if column(0).holds_objects() => Shape::Nothing,
                ValueType::Text | ValueType::Folded if !is_point => Shape::Spelling,
                _ => Shape::Order,
            };
            (self.cells(column(0).holds_objects(), keys), shape)
        });
        let related = score.related.par_iter().zip(&self.related).map(|(item, held)| {
            let objects = db.tables[item.columns[0].table].columns[item.columns[0].column].holds_objects();
            (self.cells(objects, |side, place| held[side][place].clone()), Shape::Nothing)
        });
        fn signals(columns: &[(Cells, Shape)]) -> Vec<Signal<'_>> {
            columns.iter().map(|(cells, shape)| Signal::new(cells, *shape, 1.0)).collect()
        }
        let mut columns: Vec<(Cells, Shape)> = own.chain(related).collect();
        if let Some(sample) = Sample::new(&signals(&columns), self.sides, ANCHORS) {
            columns.par_iter_mut().for_each(|(cells, _)| cells.keep(&sample));
        }
        Search::new(&signals(&columns), self.sides)
    }

    fn near_pairs(&self, search: &Search) -> Vec<Pair> {
        let side = self.anchored;
        let anchors: Vec<u32> = (0..self.sides.rows(side).min(ANCHORS) as u32).collect();
        let forth = search.ranked(side, &anchors, &RANKS);
        let mut pairs: Vec<Pair> = Vec::new();
        for (&anchor, near) in anchors.iter().zip(&forth) {
            pairs.extend(near.iter().map(|other| [anchor, other.row]));
        }
        if self.usage.is_link() {
            let wanted =
                sets::sorted(forth.iter().flat_map(|near| near.iter().take(RIVALS)).map(|it| it.row));
            for (&other, near) in wanted.iter().zip(search.nearest(1 - side, &wanted, RIVALS)) {
                pairs.extend(near.iter().map(|rival| [rival.row, other]));
            }
        }
        sets::sorted(
            pairs.into_iter().map(|[a, b]| self.sides.ordered(if side == 0 { [a, b] } else { [b, a] })),
        )
    }

    fn read(&self, pair: Pair) -> Features {
        let (db, score, scorer) = (self.db, self.score(), &self.db.scores[self.usage.score]);
        let rows = self.rows(pair);
        let records = [0, 1].map(|side| scorer.record(side, rows[side]));
        let mut features = self.numbers.blank();
        for item in 0..score.items.len() {
            let held = [0, 1].map(|side| match self.usage.depth {
                Some(_) => laceplus_score::Held::Own,
                None => db.scored_column(self.usage.score, item, side).held(rows[side], &self.state),
            });
            if let Some(reading) = scorer.reading(item, records, held) {
                self.numbers.add(&mut features, item, reading.case, &reading.terms);
            }
        }
        // An average reads the rows' own cells alone.
        let related = score.related.iter().zip(&self.related).filter(|_| self.usage.depth.is_none());
        for (place, (item, held)) in related.enumerate() {
            if let Some(case) = related::case(db, item, [0, 1].map(|side| &held[side][pair[side] as usize])) {
                self.numbers.add(&mut features, score.items.len() + place, case, &[]);
            }
        }
        features.into()
    }

    /// The features of any pair. They are read once.
    pub fn features(&self, pair: Pair) -> Features {
        let pair = self.sides.ordered(pair);
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(features) = known().get(&pair) {
            return Arc::clone(features);
        }
        let features = self.read(pair);
        known().insert(pair, Arc::clone(&features));
        features
    }

    /// Whether a pair has an anchor, so that its rivals are known. The others are there only as rivals.
    pub fn is_anchored(&self, pair: Pair) -> bool {
        !self.usage.is_link() || (pair[self.anchored] as usize) < ANCHORS
    }

    pub fn rows(&self, pair: Pair) -> [Row; 2] {
        [0, 1].map(|side| self.rows[side][pair[side] as usize])
    }

    pub fn object(&self, side: usize, place: u32) -> Node {
        let column = &self.db.tables[self.usage.tables[side]].columns[self.usage.ids[side]];
        column.node(self.rows[side][place as usize])
    }

    pub fn objects(&self, [a, b]: Pair) -> (Node, Node) {
        (self.object(0, a), self.object(1, b))
    }

    /// The pair of two objects, if the score compares them.
    pub fn pair(&self, (x, y): (Node, Node)) -> Option<Pair> {
        let find = |[x, y]: [Node; 2]| Some([*self.places[0].get(&x)?, *self.places[1].get(&y)?]);
        find([x, y]).or_else(|| find([y, x])).map(|pair| self.sides.ordered(pair))
    }
}
