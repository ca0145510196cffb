//! `score` statements and their items.

use laceplus_model::{
    self as model, ColumnKind, Diagnostic, Grade, RelatedCase, RelatedColumn, RelatedItem, Score, ScoreItem,
    Span, Weight, thousandths,
};

use super::cases::weight_number;
use super::cleaners::cleaner_names;
use super::measures::measure_names;
use super::{Callable, Checker, all};
use crate::findings::error;
use crate::tree::{self, Compared, Expression, Literal};
use crate::vocabulary::{PRESENT, RARITY};
use crate::{MAX_ITEMS, MAX_WEIGHT};

/// A table has fewer than 2 to this power rows.
const GREATEST_RARITY: f64 = 32.0;

/// What follows `on average`.
pub(super) struct Average {
    pub floor: Option<Weight>,
}

impl<'a> Checker<'a> {
    pub(super) fn scores(&mut self) {
        self.definitions.in_score = true;
        for written in &self.file.scores {
            let (name, span) = (written.name.text.clone(), written.span.clone());
            // After an error, a stand-in keeps the indexes right.
            let mut score = Score { name, tables: [0; 2], items: Vec::new(), related: Vec::new(), span };
            if self.findings.full() || self.score(written, &mut score).is_none() {
                self.callable.insert(&written.name.text, Callable::Ambiguous);
            }
            self.spec.scores.push(score);
        }
        self.definitions.in_score = false;
    }

    fn score(&mut self, written: &'a tree::Score, score: &mut Score) -> Option<()> {
        let name = &written.name;
        if measure_names().chain(cleaner_names()).chain([PRESENT, RARITY]).any(|known| known == name.text) {
            let message = format!("`{}` is built in, so a score cannot have this name", name.text);
            self.findings.add(error("duplicate", &name.span, message, "choose another name"));
        }
        let first = self.table_named(&written.first);
        let second = written.second.as_ref().map_or(first, |second| self.table_named(second));
        score.tables = [first?, second?];
        if let Some(second) = written.second.as_ref().filter(|_| score.is_symmetric()) {
            let help = "a score on two rows of one table names it once";
            let message = format!("the table `{}` appears twice", second.text);
            return self.findings.refuse(error("duplicate", &second.span, message, help));
        }
        if written.items.len() > MAX_ITEMS {
            let message = format!("the score `{}` has more than {MAX_ITEMS} items", name.text);
            return self.findings.refuse(error("limit", &name.span, message, "use fewer items"));
        }
        all(written.items.iter().map(|item| self.item(item, score)))?;
        if magnitude(score) > MAX_WEIGHT {
            let message = format!("the weights of `{}` can add up to more than {MAX_WEIGHT}", name.text);
            let help = "divide them all, and the thresholds, by one number";
            return self.findings.refuse(error("limit", &name.span, message, help));
        }
        Some(())
    }

    fn item(&mut self, written: &'a tree::ScoreItem, score: &mut Score) -> Option<()> {
        let sides = [&written.first, written.second.as_ref().unwrap_or(&written.first)];
        if sides[0].through.is_some() != sides[1].through.is_some() {
            let message = "this item compares a row's own column with a column of related rows";
            let help =
                "reach the own column as a related one too, through the row's id: `Person(id: id).name`";
            return self.findings.refuse(error("item", &sides[1].span, message, help));
        }
        if sides[0].through.is_some() {
            return self.related_item(written, sides, score);
        }
        let [first, second] = [0, 1].map(|side| self.column_named(score.tables[side], &sides[side].column));
        let columns = [first?, second?];
        let kinds = [0, 1].map(|side| self.kind(score.tables[side], columns[side]));
        let heading = sides[0].span.start..sides[1].span.end;
        self.findings.take(comparable(kinds, &heading))?;
        let cases = self.cases(&written.cases, kinds, score.is_symmetric())?;
        let item = ScoreItem { columns, cases, mirrored: false, span: written.span.clone() };
        let mirror = (score.is_symmetric() && columns[0] != columns[1]).then(|| ScoreItem {
            columns: [columns[1], columns[0]],
            mirrored: true,
            ..item.clone()
        });
        score.items.extend([item].into_iter().chain(mirror));
        Some(())
    }

    fn related_item(
        &mut self,
        written: &'a tree::ScoreItem,
        sides: [&Compared; 2],
        score: &mut Score,
    ) -> Option<()> {
        let [first, second] = [0, 1].map(|side| self.related_column(sides[side], score.tables[side]));
        let columns = [first?, second?];
        let kinds = columns.map(|related| self.kind(related.table, related.column));
        self.findings.take(comparable(kinds, &(sides[0].span.start..sides[1].span.end)))?;
        let checked = self.cases(&written.cases, kinds, score.is_symmetric())?;
        let mut cases: Vec<RelatedCase> = Vec::new();
        for (case, written) in checked.into_iter().zip(&written.cases) {
            let weight = thousandths(case.constant);
            let fault = match &case.agreement {
                _ if !case.terms.is_empty() => Some("has a measure in its weight"),
                _ if case.order.is_some() => Some("asks for an order"),
                None => Some("has no condition"),
                _ if weight <= 0 => Some("has no positive weight"),
                _ if cases.last().is_some_and(|last| last.weight <= weight) => {
                    Some("weighs no less than the one before it")
                }
                _ => None,
            };
            if let Some(fault) = fault {
                let help =
                    "related rows only add evidence, in falling order: `3 if a = b else 1 if typo(a, b)`";
                let message = format!("this case on related rows {fault}");
                return self.findings.refuse(error("related", &written.span, message, help));
            }
            let similarity = match case.agreement? {
                _ if let Some(named) = written.condition.as_ref().and_then(|it| self.plain_call(it)) => {
                    Some(named)
                }
                model::Agreement::Listed(similarity) => Some(similarity),
                model::Agreement::Computed(definition) if definition.is_equality() => None,
                model::Agreement::Computed(definition) => Some(self.unnamed(definition, &written.span)),
            };
            cases.push(RelatedCase { weight, similarity });
        }
        let item = RelatedItem { columns, cases, mirrored: false, span: written.span.clone() };
        let mirror = (score.is_symmetric() && columns[0] != columns[1]).then(|| RelatedItem {
            columns: [columns[1], columns[0]],
            mirrored: true,
            ..item.clone()
        });
        score.related.extend([item].into_iter().chain(mirror));
        Some(())
    }

    fn related_column(&mut self, written: &Compared, scored: usize) -> Option<RelatedColumn> {
        let [table, key, own] = written.through.as_ref()?;
        let joint = key.span.start..own.span.end;
        let (table, own) = (self.table_named(table), self.column_named(scored, own));
        let table = table?;
        let (key, column) = (self.column_named(table, key), self.column_named(table, &written.column));
        let related = RelatedColumn { table, key: key?, own: own?, column: column? };
        self.findings
            .take(comparable([self.kind(table, related.key), self.kind(scored, related.own)], &joint))?;
        Some(related)
    }

    fn kind(&self, table: usize, column: usize) -> ColumnKind {
        self.spec.tables[table].columns[column].kind
    }

    /// A literal's `on average`, if it has that.
    pub(super) fn average(&self, literal: &Literal) -> Result<Option<Average>, Diagnostic> {
        let Some(written) = &literal.average else { return Ok(None) };
        let is_score = |name: &tree::Token| match self.callable.get(name.text.as_str()) {
            Some(callable) => matches!(callable, Callable::Score(_) | Callable::Ambiguous),
            None => !measure_names().chain(cleaner_names()).chain([PRESENT]).any(|known| known == name.text),
        };
        if !matches!(&literal.test.left, Expression::Call(call) if is_score(&call.name)) {
            let help = "it follows the test of a score: `same_person(s, t) >= 4 on average`";
            return Err(error("average", &written.span, "only a score has an average", help));
        }
        let floor = written.floor.as_ref().map(weight_number).transpose()?;
        Ok(Some(Average { floor: floor.map(thousandths) }))
    }

    /// Checks each `on average` of a body.
    pub(super) fn check_average(&mut self, literal: &Literal) -> Option<()> {
        let average = self.average(literal);
        let floor = self.findings.take(average)?.and_then(|average| average.floor);
        let threshold = match &literal.test.right {
            Some((_, Expression::Number(number))) => weight_number(number).ok().map(thousandths),
            _ => None,
        };
        let Some((written, (floor, threshold))) = literal.average.as_ref().zip(floor.zip(threshold)) else {
            return Some(());
        };
        if floor < threshold {
            return Some(());
        }
        let help = "every average would reach the threshold; lower the floor, or remove `on average`";
        self.findings.refuse(error("average", &written.span, "this floor is not under the threshold", help))
    }
}

fn comparable(kinds: [ColumnKind; 2], span: &Span) -> Result<(), Diagnostic> {
    let [first, second] = kinds.map(|kind| matches!(kind, ColumnKind::Object { .. }));
    if first == second {
        return Ok(());
    }
    let help = "compare objects with objects, and values with values";
    Err(error("item", span, "one of these columns holds objects, and the other values", help))
}

/// No sum of the score's weights is further from zero.
fn magnitude(score: &Score) -> f64 {
    let of_case = |case: &model::Case| {
        let greatest = |grade| if grade == Grade::Rarity { GREATEST_RARITY } else { 1.0 };
        case.constant.abs() + case.terms.iter().map(|term| term.factor * greatest(term.grade)).sum::<f64>()
    };
    let own = score.items.iter().map(|item| item.cases.iter().map(of_case).fold(0.0, f64::max));
    let related = score.related.iter().filter_map(|item| item.cases.first());
    own.chain(related.map(|case| f64::from(case.weight) / 1000.0)).sum()
}
