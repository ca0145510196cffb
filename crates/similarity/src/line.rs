//! Distances between numbers, dates and times: points on a line, indexed by sorting.

use std::cmp::Ordering;
use std::sync::Arc;

use rayon::slice::ParallelSliceMut;

use crate::catalogue::{Probing, Shelf};
use crate::comparison::{Cost, Finder, Scorer, Stop};
use crate::keys::{NO_NODE, Spans};
use crate::texts::Texts;

/// A distance on a line.
pub(crate) trait Scale: 'static {
    type Point: Copy + PartialOrd + Send + Sync;

    fn distance(a: Self::Point, b: Self::Point) -> f64;

    /// Two points that cut the line into three stretches. Along each, the distance from `point`, rounding
    /// included, only rises or only falls.
    fn turns(point: Self::Point) -> [Self::Point; 2] {
        [point; 2]
    }

    /// Below this distance, the points around any point are one stretch.
    const UNBROKEN: f64 = f64::INFINITY;
}

/// The absolute difference.
pub(crate) struct Absolute;

impl Scale for Absolute {
    type Point = f64;

    fn distance(a: f64, b: f64) -> f64 {
        (a - b).abs()
    }
}

/// The absolute difference over the larger magnitude.
pub(crate) struct Relative;

impl Scale for Relative {
    type Point = f64;

    fn distance(a: f64, b: f64) -> f64 {
        // As a ratio it cannot overflow.
        let (smaller, larger) = if a.abs() < b.abs() { (a, b) } else { (b, a) };
        if larger == 0.0 { 0.0 } else { 1.0 - smaller / larger }
    }

    fn turns(point: f64) -> [f64; 2] {
        [-point.abs(), point.abs()]
    }

    const UNBROKEN: f64 = 1.0;
}

/// Seconds, between counts of nanoseconds.
pub(crate) struct Seconds;

impl Scale for Seconds {
    type Point = i128;

    fn distance(a: i128, b: i128) -> f64 {
        a.abs_diff(b) as f64 / 1e9
    }
}

pub(crate) struct Line<S: Scale> {
    points: Vec<Option<S::Point>>,
    greatest: f64,
}

impl<S: Scale> Line<S> {
    pub fn new(texts: &Texts, read: fn(&str) -> Option<S::Point>, greatest: f64) -> Line<S> {
        Line { points: texts.map(read), greatest }
    }

    fn sorted(&self, slots: impl Iterator<Item = u32>) -> Vec<(S::Point, u32)> {
        let mut sorted: Vec<_> = slots.filter_map(|slot| Some((self.points[slot as usize]?, slot))).collect();
        sorted.par_sort_unstable_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal));
        sorted
    }
}

impl<S: Scale> Scorer for Line<S> {
    fn value(&self, a: u32, b: u32) -> Option<f64> {
        Some(S::distance(self.points[a as usize]?, self.points[b as usize]?))
    }

    fn spans(&self, greatest: f64) -> Option<Spans> {
        if !(0.0..S::UNBROKEN).contains(&greatest) {
            return None;
        }
        let sorted = self.sorted(0..self.points.len() as u32);
        let mut nodes = vec![NO_NODE; self.points.len()];
        let span = |(at, &(point, slot)): (usize, &(S::Point, u32))| {
            nodes[slot as usize] = at as u32;
            let is_near = |other: &(S::Point, u32)| S::distance(point, other.0) <= greatest;
            let start = sorted[..at].partition_point(|other| !is_near(other));
            start as u32..(at + sorted[at..].partition_point(is_near)) as u32
        };
        Some(Spans { near: sorted.iter().enumerate().map(span).collect(), nodes })
    }

    fn passes(&self, a: u32, b: u32, _stop: Stop) -> bool {
        self.value(a, b).is_some_and(|distance| distance <= self.greatest)
    }

    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder> {
        let sorted = self.sorted(slots.iter().copied());
        Box::new(Window { line: self, sorted })
    }

    fn cost(&self) -> Cost {
        Cost { holds: 3.0, per_value: 80.0, per_pair: 0.01 }
    }
}

struct Window<S: Scale> {
    line: Arc<Line<S>>,
    sorted: Vec<(S::Point, u32)>,
}

impl<S: Scale> Finder for Window<S> {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        self.around(self.line.points[slot as usize], self.line.greatest, out);
    }
}

impl<S: Scale> Window<S> {
    fn around(&self, point: Option<S::Point>, greatest: f64, out: &mut Vec<u32>) {
        let Some(point) = point else { return };
        let [low, high] = S::turns(point).map(|turn| self.sorted.partition_point(|&(other, _)| other < turn));
        let near = |entry: &&(S::Point, u32)| S::distance(point, entry.0) <= greatest;
        // The partners in a stretch lie at one of its ends.
        for stretch in [&self.sorted[..low], &self.sorted[low..high], &self.sorted[high..]] {
            let first = stretch.iter().take_while(near).count();
            let last = stretch[first..].iter().rev().take_while(near);
            out.extend(stretch[..first].iter().chain(last).map(|&(_, other)| other));
        }
    }
}

/// A window, for any distance, with the way to read another point.
pub(crate) struct LineShelf<S: Scale>(Window<S>, fn(&str) -> Option<S::Point>);

impl<S: Scale> LineShelf<S> {
    pub fn new(texts: &Texts, read: fn(&str) -> Option<S::Point>) -> LineShelf<S> {
        let line = Arc::new(Line::new(texts, read, f64::INFINITY));
        LineShelf(Window { sorted: line.sorted(0..texts.len() as u32), line }, read)
    }
}

impl<S: Scale> Shelf for LineShelf<S> {
    fn probe(&self, text: &str) -> Box<dyn Probing + '_> {
        Box::new(Point(&self.0, self.1(text)))
    }
}

struct Point<'a, S: Scale>(&'a Window<S>, Option<S::Point>);

impl<S: Scale> Probing for Point<'_, S> {
    fn value(&self, slot: u32) -> Option<f64> {
        Some(S::distance(self.1?, self.0.line.points[slot as usize]?))
    }

    fn candidates(&self, bound: f64, out: &mut Vec<u32>) {
        self.0.around(self.1, bound, out);
    }
}
