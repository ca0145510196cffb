//! pest's pairs to the syntax tree. `None` would mean that this file and the grammar disagree.

use std::collections::VecDeque;

use laceplus_model::{ESCAPES, Span};
use unicode_normalization::UnicodeNormalization;

use super::Rule;
use super::scan::lexemes;
use crate::findings::{Findings, error};
use crate::tree::{
    Argument, Call, Column, ColumnType, Condition, Expression, File, Filter, Form, Formula, Literal, Part,
    Pick, Relation, RowTest, Setting, Side, Similarity, Source, Statement, Table, Test, Token,
};

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// The children of a pair that are still to be read.
pub(super) struct Children<'a>(VecDeque<Pair<'a>>);

impl<'a> Children<'a> {
    pub(super) fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().filter(|child| child.as_rule() != Rule::comma).collect())
    }

    /// Removes the first child of a rule.
    pub(super) fn take(&mut self, rule: Rule) -> Option<Pair<'a>> {
        let index = self.0.iter().position(|child| child.as_rule() == rule)?;
        self.0.remove(index)
    }

    /// The children left, without brackets and the words that join them.
    fn rest(self) -> impl Iterator<Item = Pair<'a>> {
        use Rule::{
            close, close_list, colon, equals, kw_and, kw_else, kw_of, kw_or, kw_with, open, open_list,
        };
        let joins =
            [open, close, open_list, close_list, colon, equals, kw_and, kw_or, kw_of, kw_with, kw_else];
        self.0.into_iter().filter(move |child| !joins.contains(&child.as_rule()))
    }
}

/// The name that a word, or a name in backticks, stands for.
pub(super) fn name_text(written: &str) -> String {
    match written.strip_prefix('`').and_then(|rest| rest.strip_suffix('`')) {
        Some(inner) => inner.replace("``", "`").nfc().collect(),
        None => written.nfc().collect(),
    }
}

pub(super) struct Builder<'a> {
    /// Where in the file pest's input starts.
    pub offset: usize,
    pub findings: &'a mut Findings,
}

impl Builder<'_> {
    pub fn statement(&mut self, pair: Pair, span: Span, file: &mut File) -> Option<()> {
        let rule = pair.as_rule();
        let mut children = Children::of(pair);
        match rule {
            Rule::entities => file.entities.extend(self.tokens(children.take(Rule::names)?)),
            Rule::decisions => file.decisions.push(self.source(children.take(Rule::source)?)?),
            Rule::score => file.scores.push(self.score(children, span)?),
            Rule::pick => {
                let (table, rule) = (self.name(&mut children)?, self.formula(children.take(Rule::formula)?)?);
                let columns = match children.take(Rule::names) {
                    Some(names) => self.tokens(names),
                    None => Vec::from_iter(self.name(&mut children)),
                };
                file.picks.push(Pick { table, columns, rule, span });
            }
            Rule::table => {
                children.take(Rule::kw_table)?;
                let name = self.name(&mut children)?;
                let source = self.source(children.take(Rule::source)?)?;
                let filter = match children.take(Rule::kw_where) {
                    Some(_) => Some(self.filter(children.take(Rule::any_of)?)?),
                    None => None,
                };
                let columns = self.each(children, Self::column)?;
                file.tables.push(Table { name, columns, source, filter, span });
            }
            Rule::similarity => {
                let name = self.name(&mut children)?;
                let relation = match children.take(Rule::disjunction) {
                    None => Relation::Listed(self.source(children.take(Rule::source)?)?),
                    Some(condition) => {
                        let parameters = [self.name(&mut children)?, self.name(&mut children)?];
                        Relation::Computed(parameters, Box::new(self.condition(condition)?))
                    }
                };
                file.similarities.push(Similarity { name, relation, span });
            }
            _ => {
                let name = self.name(&mut children)?;
                file.statements.push(Statement { name, form: self.form(rule, children)?, span });
            }
        }
        Some(())
    }

    fn form(&mut self, rule: Rule, mut children: Children) -> Option<Form> {
        if let Some(pair) = children.take(Rule::dependency) {
            let mut children = Children::of(pair);
            let table = self.name(&mut children)?;
            let left = self.tokens(children.take(Rule::names)?);
            return Some(Form::Dependency { table, left, right: self.tokens(children.take(Rule::names)?) });
        }
        if let Some(pair) = children.take(Rule::one_to_one) {
            let mut children = Children::of(pair);
            children.take(Rule::kw_one_to_one)?;
            let qualified = |this: &mut Self, pair: Pair| {
                this.side(pair).and_then(|side| Some((side.name, side.column?)))
            };
            return self.each(children, qualified).map(Form::OneToOne);
        }
        let body = self.parts(children.take(Rule::body)?)?;
        Some(match rule {
            Rule::denial => Form::Denial(body),
            Rule::query => {
                let outputs = children.take(Rule::names).map(|names| self.tokens(names));
                Form::Query { outputs: outputs.unwrap_or_default(), body }
            }
            _ => Form::Rule {
                hard: children.take(Rule::kw_hard).is_some(),
                priority: children.take(Rule::number).map(|number| self.token(&number)),
                body,
                head: [self.side(children.take(Rule::side)?)?, self.side(children.take(Rule::side)?)?],
            },
        })
    }

    fn column(&mut self, pair: Pair) -> Option<Column> {
        let mut children = Children::of(pair);
        let kind = children.take(Rule::column_type).map(Children::of).and_then(|mut kind| {
            let name = self.name(&mut kind)?;
            let year = kind.take(Rule::number).map(|year| self.token(&year));
            let brackets = kind.take(Rule::open).is_some();
            Some(ColumnType { name, brackets, detail: self.name(&mut kind), year })
        });
        let formula = match children.take(Rule::formula) {
            Some(formula) => Some(self.formula(formula)?),
            None => None,
        };
        Some(Column { name: self.name(&mut children)?, kind, formula })
    }

    fn formula(&mut self, pair: Pair) -> Option<Formula> {
        let (span, quoted) = (self.span(&pair), pair.as_str().starts_with('`'));
        let mut children = pair.into_inner();
        let first = children.next()?;
        let head = match first.as_rule() {
            Rule::name => Expression::Name(self.token(&first)),
            _ => self.expression(first)?,
        };
        let (mut arguments, mut fields) = (None, Vec::new());
        for child in children {
            match child.as_rule() {
                Rule::open => arguments = Some(Vec::new()),
                Rule::formula => arguments.as_mut()?.push(self.formula(child)?),
                Rule::name => fields.push(self.token(&child)),
                _ => {}
            }
        }
        Some(Formula { head, quoted, arguments, fields, span })
    }

    fn filter(&mut self, pair: Pair) -> Option<Filter> {
        let join = match pair.as_rule() {
            Rule::any_of => Filter::Any,
            Rule::all_of => Filter::All,
            _ => return self.row_test(pair).map(|test| Filter::Test(Box::new(test))),
        };
        let mut parts = self.each(Children::of(pair), Self::filter)?;
        if parts.len() == 1 { parts.pop() } else { Some(join(parts)) }
    }

    fn row_test(&mut self, pair: Pair) -> Option<RowTest> {
        let span = self.span(&pair);
        let mut children = pair.into_inner();
        let left = self.formula(children.next()?)?;
        let right = match children.next() {
            Some(sign) => Some((self.token(&sign), self.formula(children.next()?)?)),
            None => None,
        };
        Some(RowTest { left, right, span })
    }

    fn source(&mut self, pair: Pair) -> Option<Source> {
        let mut children = Children::of(pair);
        children.take(Rule::kw_from)?;
        let paths = match children.take(Rule::paths) {
            Some(list) => self.tokens(list),
            None => vec![self.token(&children.take(Rule::string)?)],
        };
        Some(Source { paths, options: self.each(children, Self::option)? })
    }

    fn option(&mut self, pair: Pair) -> Option<(Token, Setting)> {
        let mut children = Children::of(pair);
        let name = self.name(&mut children)?;
        let (value, span) = children.rest().next().map(|value| (value.clone(), self.span(&value)))?;
        let setting = match value.as_rule() {
            Rule::string => Setting::Text(self.token(&value)),
            Rule::number => Setting::Number(self.token(&value)),
            _ => Setting::List(self.tokens(value), span),
        };
        Some((name, setting))
    }

    pub(super) fn condition(&mut self, pair: Pair) -> Option<Condition> {
        let join = match pair.as_rule() {
            Rule::disjunction => Condition::Any,
            Rule::conjunction => Condition::All,
            _ => return self.test(pair).map(Condition::Test),
        };
        let mut parts = self.each(Children::of(pair), Self::condition)?;
        if parts.len() == 1 { parts.pop() } else { Some(join(parts)) }
    }

    fn side(&mut self, pair: Pair) -> Option<Side> {
        let mut children = Children::of(pair);
        Some(Side { name: self.name(&mut children)?, column: self.name(&mut children) })
    }

    fn parts(&mut self, pair: Pair) -> Option<Vec<Part>> {
        self.each(Children::of(pair), Self::part)
    }

    fn part(&mut self, pair: Pair) -> Option<Part> {
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        if children.take(Rule::kw_at_least).is_some() {
            let count = self.token(&children.take(Rule::number)?);
            return Some(Part::AtLeast { count, items: self.each(children, Self::parts)? });
        }
        let negation = children.take(Rule::kw_not).map(|not| self.span(&not));
        let test = self.test(children.take(Rule::test)?)?;
        let average = children.take(Rule::average).map(|average| self.average(average));
        Some(Part::Literal(Box::new(Literal {
            negation,
            test,
            row: self.name(&mut children),
            average,
            span,
        })))
    }

    fn test(&mut self, pair: Pair) -> Option<Test> {
        let span = self.span(&pair);
        let mut children = pair.into_inner();
        let left = self.expression(children.next()?)?;
        let right = match children.next() {
            Some(sign) => Some((self.token(&sign), self.expression(children.next()?)?)),
            None => None,
        };
        Some(Test { left, right, span })
    }

    pub(super) fn expression(&mut self, pair: Pair) -> Option<Expression> {
        let span = self.span(&pair);
        Some(match pair.as_rule() {
            Rule::string => Expression::Text(self.token(&pair)),
            Rule::number => Expression::Number(self.token(&pair)),
            Rule::wildcard => Expression::Wildcard(span),
            _ => {
                let mut children = Children::of(pair);
                let name = self.name(&mut children)?;
                if children.0.is_empty() {
                    return Some(Expression::Name(name));
                }
                Expression::Call(Call { name, arguments: self.each(children, Self::argument)?, span })
            }
        })
    }

    fn argument(&mut self, pair: Pair) -> Option<Argument> {
        let mut children = Children::of(pair);
        let column = self.name(&mut children);
        Some(Argument { column, value: self.expression(children.rest().next()?)? })
    }

    pub(super) fn each<T>(
        &mut self,
        children: Children,
        build: impl Fn(&mut Self, Pair) -> Option<T>,
    ) -> Option<Vec<T>> {
        children.rest().map(|child| build(self, child)).collect()
    }

    pub(super) fn name(&mut self, children: &mut Children) -> Option<Token> {
        children.take(Rule::name).map(|name| self.token(&name))
    }

    fn tokens(&mut self, pair: Pair) -> Vec<Token> {
        Children::of(pair).rest().map(|child| self.token(&child)).collect()
    }

    pub(super) fn token(&mut self, pair: &Pair) -> Token {
        let (written, span) = (pair.as_str(), self.span(pair));
        let text = match pair.as_rule() {
            Rule::name => name_text(written),
            Rule::string if written.starts_with('r') => written[2..written.len() - 1].to_owned(),
            Rule::string => self.unescape(&written[1..written.len() - 1], span.start + 1),
            _ => written.to_owned(),
        };
        Token { text, span }
    }

    fn unescape(&mut self, written: &str, start: usize) -> String {
        let mut text = String::new();
        let mut characters = written.char_indices();
        while let Some((offset, character)) = characters.next() {
            let Some((_, letter)) = (character == '\\').then(|| characters.next()).flatten() else {
                text.push(character);
                continue;
            };
            let Some(&(_, meant)) = ESCAPES.iter().find(|&&(known, _)| known == letter) else {
                let span = start + offset..start + offset + 1 + letter.len_utf8();
                let help = r#"write `\\` for a backslash, or use a raw string such as r"\d+""#;
                self.findings.add(error("escape", &span, format!("unknown escape `\\{letter}`"), help));
                // Read as the raw string that was most likely meant, which causes no further error.
                return written.to_owned();
            };
            text.push(meant);
        }
        text
    }

    /// pest includes the spaces and comments before an optional part that is absent; this does not.
    pub(super) fn span(&self, pair: &Pair) -> Span {
        let (written, start) = (pair.as_str(), self.offset + pair.as_span().start());
        start..start + lexemes(written, 0..written.len()).last().map_or(0, |last| last.span.end)
    }
}
