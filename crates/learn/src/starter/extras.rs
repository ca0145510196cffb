//! Makes the fields that take a second look at what the columns hold.

use rayon::prelude::*;
use regex::Regex;

use super::column::{Column, Kind, share};
use super::fields::{MOST_ATTRIBUTES, Maker, operand};
use super::{derived, ladder};
use crate::evidence::{Cells, Field, Operand, Role, Shape, Sides, Test};

/// The starts of long texts are compared to so many characters.
const STARTS: [usize; 3] = [8, 5, 3];
/// Once these are taken out, a code in a text is a long word with a digit.
const CODE_MARKS: &str = "[-/.]";
const CODE: &str = r"\w{4,}\d\w*|\w*\d\w{4,}|\w{2,}\d\w{2,}";

impl Maker<'_> {
    /// Second looks, which find what stands in the wrong column, or in the middle of a text.
    pub fn extras(&self, pairs: &[[&Column; 2]]) -> Vec<Field> {
        let mut fields = Vec::new();
        let parts = self.tables.map(|table| {
            let own = table.described().map(|(_, column)| column);
            Vec::from_iter(own.filter(|c| c.is_text() || c.kind == Kind::Code).take(MOST_ATTRIBUTES))
        });
        if self.may_grade()
            && parts.iter().all(|parts| !parts.is_empty())
            && parts.iter().any(|parts| parts.len() > 1)
        {
            let texts = [0, 1].map(|side| derived::concat(self.tables[side], "all_text", &parts[side]));
            let mut whole = self.field([&texts[0], &texts[1]], Role::Extra);
            (whole.tests, whole.graded, whole.counted) = (Vec::new(), true, false);
            fields.push(whole);
            fields.extend(self.codes(&texts, &parts));
        }
        match self.sides {
            Sides::One(_) => fields.extend(self.swaps(pairs)),
            Sides::Two(..) => {
                // Without a graded cosine, a text that one source cuts short or adds to would count as different.
                let is_long = |pair: &&[&Column; 2]| ladder::common_kind(**pair) == Kind::Title;
                for &pair in pairs.iter().filter(is_long).filter(|_| !self.may_grade()) {
                    let mut field = self.field(pair, Role::Extra);
                    if field.shape == Shape::Spelling {
                        (field.tests, field.counted) = (STARTS.map(Test::Start).to_vec(), false);
                        fields.push(field);
                    }
                }
                let is_dated =
                    |pair: &&[&Column; 2]| matches!(ladder::common_kind(**pair), Kind::Date | Kind::Time);
                let is_typed =
                    |pair: &&[&Column; 2]| pair.iter().all(|column| column.value_type != Default::default());
                for (&pair, order) in pairs
                    .iter()
                    .filter(is_dated)
                    .filter(is_typed)
                    .flat_map(|pair| [(pair, Test::Before), (pair, Test::After)])
                {
                    let mut field = self.field(pair, Role::Extra);
                    if field.shape == Shape::Order {
                        (field.tests, field.counted) = (vec![order], false);
                        fields.push(field);
                    }
                }
            }
        }
        fields
    }

    /// Codes such as model numbers, wherever in the row they stand, if long texts often have them.
    fn codes(&self, texts: &[Column; 2], parts: &[Vec<&Column>; 2]) -> Option<Field> {
        let (marks, code) = (Regex::new(CODE_MARKS).ok()?, Regex::new(CODE).ok()?);
        let codes = |text: &str| {
            Vec::from_iter(code.find_iter(&marks.replace_all(text, "")).map(|m| m.as_str().to_owned()))
        };
        let is_coded = |column: &&Column| {
            column.kind == Kind::Title
                && share(&column.plain.sample(), |text| !codes(text).is_empty()) >= 0.25
        };
        if !parts.iter().flatten().any(is_coded) {
            return None;
        }
        let cells = self
            .each_side(texts)
            .iter()
            .map(|text| text.typed.rows().map(|cell| codes(cell.unwrap_or_default())));
        let operands = [0, 1].map(|side| {
            let (name, text) =
                (self.tables[side].free_name("codes"), texts[side].formula.as_deref().unwrap_or_default());
            let declaration =
                format!("{name}: folded = extract(replace({text}, \"{CODE_MARKS}\", \"\"), r\"{CODE}\")");
            Operand { name, declaration: Some(declaration), sources: texts[side].sources.clone() }
        });
        let mut field =
            Field::new(operands, Role::Extra, Cells::new(cells), Shape::Nothing, vec![Test::Equal]);
        field.counted = true;
        Some(field)
    }

    /// A crossed field for each two columns of words that some rows have the other way round.
    fn swaps(&self, pairs: &[[&Column; 2]]) -> Vec<Field> {
        /// The share of the rows whose two cells another row must have, swapped.
        const LEAST: f64 = 0.004;
        let columns: Vec<&Column> = pairs
            .iter()
            .map(|pair| pair[0])
            .filter(|column| column.is_text())
            .take(MOST_ATTRIBUTES)
            .collect();
        let hashes: Vec<_> = columns.par_iter().map(|column| column.typed.hashes()).collect();
        let (mut fields, probed) = (Vec::new(), self.sides.fair_rows(0));
        for (i, j) in (0..columns.len()).flat_map(|i| (i + 1..columns.len()).map(move |j| (i, j))) {
            let both = |rows: usize| {
                let cells = hashes[i][..rows].iter().zip(&hashes[j]).filter_map(|(&x, &y)| x.zip(y));
                cells.filter(|(x, y)| x != y)
            };
            let mut wanted = hashbrown::HashMap::new();
            both(probed).for_each(|(x, y)| *wanted.entry((y, x)).or_insert(0) += 1);
            let swapped: usize = both(self.sides.rows(0)).filter_map(|cells| wanted.remove(&cells)).sum();
            if swapped as f64 > LEAST * probed as f64 {
                let (a, b) = (columns[i], columns[j]);
                let cells = Cells::coded(
                    [a, b].map(|column| (&column.typed.codes[..], column.typed.values.iter().collect())),
                );
                fields.push(Field::new(
                    [a, b].map(operand),
                    Role::Crossed,
                    cells,
                    Shape::Nothing,
                    vec![Test::Equal],
                ));
            }
        }
        fields
    }
}
