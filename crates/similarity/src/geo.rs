//! Great-circle distance. Points are unit vectors in a cubic grid, so poles and the date line are not special.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::catalogue::{Probing, Shelf};
use crate::comparison::{Cost, Finder, SLACK, Scorer, Stop, dedup_from};
use crate::postings::{Entry, Postings};
use crate::quantities::read_degrees;
use crate::texts::Texts;

/// The Earth's mean radius.
const RADIUS_KM: f64 = 6371.0088;

type Vector = [f64; 3];

pub(crate) struct Points {
    /// NaN where the text is unreadable.
    vectors: Vec<Vector>,
    greatest: f64,
    /// Partners are at most this far apart in a straight line.
    reach: f64,
}

impl Points {
    pub fn new(texts: &Texts, greatest: f64) -> Points {
        let reach = 2.0 * ((greatest / RADIUS_KM).clamp(0.0, PI) / 2.0).sin() + SLACK;
        Points { vectors: texts.map(|text| read_point(text).unwrap_or([f64::NAN; 3])), greatest, reach }
    }

    fn vector(&self, slot: u32) -> Option<Vector> {
        Some(self.vectors[slot as usize]).filter(|vector| !vector[0].is_nan())
    }

    /// Cells are twice the reach wide, so a point's partners lie in at most two along each axis.
    fn cell(&self, coordinate: f64) -> i64 {
        (coordinate / (2.0 * self.reach)).floor() as i64
    }
}

fn read_point(text: &str) -> Option<Vector> {
    let [latitude, longitude] = read_degrees(text)?.map(f64::to_radians);
    Some([latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()])
}

/// The length of `a + sign * b`.
fn length(a: Vector, sign: f64, b: Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a + sign * b) * (a + sign * b)).sum::<f64>().sqrt()
}

fn kilometres(a: Vector, b: Vector) -> f64 {
    2.0 * RADIUS_KM * length(a, -1.0, b).atan2(length(a, 1.0, b))
}

impl Scorer for Points {
    fn value(&self, a: u32, b: u32) -> Option<f64> {
        Some(kilometres(self.vector(a)?, self.vector(b)?))
    }

    fn passes(&self, a: u32, b: u32, _stop: Stop) -> bool {
        length(self.vectors[a as usize], -1.0, self.vectors[b as usize]) <= self.reach
            && self.value(a, b).is_some_and(|distance| distance <= self.greatest)
    }

    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder> {
        Box::new(Grid::new(self, slots.iter().copied()))
    }

    fn cost(&self) -> Cost {
        Cost { holds: 8.0, per_value: 200.0, per_pair: 0.02 }
    }
}

pub(crate) struct Grid {
    points: Arc<Points>,
    cells: Postings,
}

impl Finder for Grid {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        self.around(self.points.vector(slot), out);
    }
}

impl Grid {
    pub fn new(points: Arc<Points>, slots: impl Iterator<Item = u32>) -> Grid {
        let entry = |slot| Some(Entry::new(points.vector(slot)?.map(|axis| points.cell(axis)), slot));
        Grid { cells: Postings::new(slots.filter_map(entry).collect()), points }
    }

    fn around(&self, vector: Option<Vector>, out: &mut Vec<u32>) {
        let (points, Some(vector)) = (&self.points, vector) else { return };
        let [xs, ys, zs] =
            vector.map(|axis| points.cell(axis - points.reach)..=points.cell(axis + points.reach));
        let from = out.len();
        for x in xs {
            for y in ys.clone() {
                zs.clone().for_each(|z| out.extend(self.cells.slots([x, y, z])));
            }
        }
        dedup_from(out, from);
    }
}

impl Shelf for Grid {
    fn probe(&self, text: &str) -> Box<dyn Probing + '_> {
        Box::new(Point(self, read_point(text)))
    }
}

struct Point<'a>(&'a Grid, Option<Vector>);

impl Probing for Point<'_> {
    fn value(&self, slot: u32) -> Option<f64> {
        Some(kilometres(self.1?, self.0.points.vector(slot)?))
    }

    fn candidates(&self, _bound: f64, out: &mut Vec<u32>) {
        self.0.around(self.1, out);
    }
}
