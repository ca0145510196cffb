//! pest's pairs to the syntax tree of a `score` statement.

use laceplus_model::Span;

use super::Rule;
use super::build::{Builder, Children, Pair};
use crate::tree::{Addend, Average, Case, Compared, Score, ScoreItem, Token};

impl Builder<'_> {
    pub(super) fn score(&mut self, mut children: Children, span: Span) -> Option<Score> {
        children.take(Rule::kw_score)?;
        let name = self.name(&mut children)?;
        let (first, second) = (self.name(&mut children)?, self.name(&mut children));
        Some(Score { name, first, second, items: self.each(children, Self::score_item)?, span })
    }

    fn score_item(&mut self, pair: Pair) -> Option<ScoreItem> {
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        let first = self.compared(children.take(Rule::compared)?)?;
        let second = match children.take(Rule::compared) {
            Some(second) => Some(self.compared(second)?),
            None => None,
        };
        Some(ScoreItem { first, second, cases: self.each(children, Self::case)?, span })
    }

    fn compared(&mut self, pair: Pair) -> Option<Compared> {
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        let first = self.name(&mut children)?;
        let Some(key) = self.name(&mut children) else {
            return Some(Compared { through: None, column: first, span });
        };
        let through = Some([first, key, self.name(&mut children)?]);
        Some(Compared { through, column: self.name(&mut children)?, span })
    }

    fn case(&mut self, pair: Pair) -> Option<Case> {
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        let (mut addends, mut operator) = (Vec::new(), None);
        for part in children.take(Rule::weight)?.into_inner() {
            match part.as_rule() {
                Rule::plus | Rule::minus => operator = Some(self.token(&part)),
                Rule::addend => addends.push(self.addend(part, operator.take())?),
                _ => {}
            }
        }
        let condition = match children.take(Rule::disjunction) {
            Some(condition) => Some(self.condition(condition)?),
            None => None,
        };
        Some(Case { addends, condition, span })
    }

    fn addend(&mut self, pair: Pair, operator: Option<Token>) -> Option<Addend> {
        let written = self.span(&pair);
        let mut children = Children::of(pair);
        let graded = match children.take(Rule::apply) {
            Some(graded) => Some(self.expression(graded)?),
            None => None,
        };
        let minus = operator.as_ref().filter(|operator| operator.text == "-");
        Some(Addend {
            number: children.take(Rule::number).map(|number| self.token(&number)),
            graded,
            span: minus.map_or(written.start, |minus| minus.span.start)..written.end,
            operator,
        })
    }

    pub(super) fn average(&mut self, pair: Pair) -> Average {
        let span = self.span(&pair);
        Average { floor: Children::of(pair).take(Rule::number).map(|floor| self.token(&floor)), span }
    }
}
