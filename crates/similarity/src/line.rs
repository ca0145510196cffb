//! Distances between numbers and between dates: points on a line, indexed by sorting.

use std::sync::Arc;

use rayon::slice::ParallelSliceMut;

use crate::comparison::{Cost, Finder, Scorer, Stop};
use crate::texts::Texts;

pub(crate) struct Line {
    /// NaN where the text is unreadable, which fails every comparison.
    points: Vec<f64>,
    greatest: f64,
}

impl Line {
    pub fn new(texts: &Texts, read: fn(&str) -> Option<f64>, greatest: f64) -> Line {
        Line { points: texts.map(|text| read(text).unwrap_or(f64::NAN)), greatest }
    }
}

pub(crate) fn read_number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// A Gregorian `YYYY-MM-DD` or `YYYYMMDD` as a count of days.
pub(crate) fn read_date(text: &str) -> Option<f64> {
    let digits = match *text.trim().as_bytes() {
        [a, b, c, d, b'-', e, f, b'-', g, h] | [a, b, c, d, e, f, g, h] => [a, b, c, d, e, f, g, h],
        _ => return None,
    };
    let number =
        |digits: &[u8]| digits.iter().try_fold(0, |sum, &d| Some(sum * 10 + char::from(d).to_digit(10)?));
    let (year, month, day) = (number(&digits[..4])?, number(&digits[4..6])?, number(&digits[6..])?);
    let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let months = [31, 28 + u32::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (length, earlier) = months.get(..month as usize)?.split_last()?;
    let earlier_leap_years = year.div_ceil(4) - year.div_ceil(100) + year.div_ceil(400);
    (1..=*length)
        .contains(&day)
        .then(|| f64::from(year * 365 + earlier_leap_years + earlier.iter().sum::<u32>() + day))
}

impl Scorer for Line {
    fn value(&self, a: u32, b: u32) -> Option<f64> {
        Some((self.points[a as usize] - self.points[b as usize]).abs()).filter(|distance| !distance.is_nan())
    }

    fn passes(&self, a: u32, b: u32, _stop: Stop) -> bool {
        self.value(a, b).is_some_and(|distance| distance <= self.greatest)
    }

    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder> {
        let points = slots.iter().map(|&slot| (self.points[slot as usize], slot));
        let mut sorted: Vec<_> = points.filter(|(point, _)| !point.is_nan()).collect();
        sorted.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Box::new(Window { line: self, sorted })
    }

    fn cost(&self) -> Cost {
        Cost { holds: 3.0, per_value: 80.0, per_pair: 0.01 }
    }
}

struct Window {
    line: Arc<Line>,
    sorted: Vec<(f64, u32)>,
}

impl Finder for Window {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        // The edges use the scorer's own subtraction, which is monotone, so rounding cannot lose a partner.
        let (point, greatest) = (self.line.points[slot as usize], self.line.greatest);
        let start = self.sorted.partition_point(|&(other, _)| point - other > greatest);
        let near = self.sorted[start..].iter().take_while(|&&(other, _)| other - point <= greatest);
        out.extend(near.map(|&(_, other)| other));
    }
}
