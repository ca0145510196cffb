//! Reads a body. A table atom must come before the literals that use its variables.

use super::tokens::{Statement, Token};
use super::{Reader, Result, comparison, find};
use crate::model::{Atom, Body, Literal, MAX_VARIABLES, Term};
use crate::similarity::{Similarity, number, seconds};

/// Lists of literals, of which one must hold whole.
type Ways = Vec<Vec<Literal>>;

/// The names that a body's atoms bind.
#[derive(Default)]
pub struct Scope {
    /// Each variable, with the entity of its first place when that holds objects.
    variables: Vec<(String, Option<String>)>,
    /// The name after each atom's `as`, or an empty one.
    rows: Vec<String>,
}

impl Scope {
    pub fn variable(&self, name: &str) -> Result<usize> {
        find("variable", self.variables.iter().map(|(name, _)| name), name)
    }

    pub fn row(&self, name: &str) -> Result<usize> {
        find("row", &self.rows, name)
    }

    fn entity(&self, token: &Token) -> Option<&str> {
        let Token::Bare(name) = token else { return None };
        self.variables[self.variable(name).ok()?].1.as_deref()
    }
}

impl Reader<'_> {
    /// The bodies that a statement expands to, of which there is at least one. They have the same atoms.
    pub(super) fn bodies(&mut self, s: &mut Statement) -> Result<(Vec<Body>, Scope)> {
        let (mut atoms, mut items, mut scope) = (vec![], vec![], Scope::default());
        s.separated(",", |s| {
            match self.model.tables.iter().any(|table| table.name == s.peek(0)) {
                true => atoms.push(self.atom(s, &mut scope)?),
                false => items.push(self.item(s, &scope)?),
            }
            Ok(())
        })?;
        if scope.variables.len() > MAX_VARIABLES {
            return Err(format!("more than {MAX_VARIABLES} variables in a body"));
        }
        let bodies =
            choose(&items, items.len()).into_iter().map(|literals| Body::new(atoms.clone(), literals));
        Ok((bodies.collect(), scope))
    }

    /// A literal, several in brackets, or an `at least` list.
    fn item(&mut self, s: &mut Statement, scope: &Scope) -> Result<Ways> {
        let mut size = None;
        if s.eat("at") {
            s.require("least")?;
            size = Some(s.number()?);
            s.require("of")?;
        } else if s.peek(0) != "(" {
            return Ok(vec![vec![self.literal(s, scope)?]]);
        }
        let items = s.bracketed(|s| self.item(s, scope))?;
        Ok(choose(&items, size.unwrap_or(items.len()).min(items.len())))
    }

    fn atom(&mut self, s: &mut Statement, scope: &mut Scope) -> Result<Atom> {
        let table = self.table_named(s)?;
        let written = s.bracketed(|s| {
            let column = (s.peek(1) == ":").then(|| self.column_named(s, table)).transpose()?;
            s.eat(":");
            Ok((column, s.token()?))
        })?;
        let mut terms = vec![];
        for (position, (column, token)) in written.into_iter().enumerate() {
            let column = column.unwrap_or(position);
            let entity = self.model.tables[table].columns.get(column).ok_or("too many terms")?.1.clone();
            match &token {
                Token::Bare(name) if name == "_" => continue,
                Token::Bare(name) if scope.variable(name).is_err() => {
                    scope.variables.push((name.clone(), entity.clone()));
                }
                _ => {}
            }
            terms.push((column, self.term(&token, entity.as_deref(), scope)?));
        }
        scope.rows.push(if s.eat("as") { s.word()? } else { String::new() });
        Ok(Atom { table, terms })
    }

    fn term(&mut self, token: &Token, entity: Option<&str>, scope: &Scope) -> Result<Term> {
        match token {
            Token::Bare(name) => scope.variable(name).map(Term::Variable),
            Token::Quoted(text) => self.symbol(entity, text.trim()).map(Term::Constant),
        }
    }

    fn literal(&mut self, s: &mut Statement, scope: &Scope) -> Result<Literal> {
        if s.peek(1) == "=" {
            let left = scope.variable(&s.word()?)?;
            s.require("=")?;
            return Ok(Literal::Equal(left, scope.variable(&s.word()?)?));
        }
        if s.peek(1) == "!=" {
            return self.difference(s, scope);
        }
        let negated = s.eat("not");
        if let Some(test) = self.score_test(s, scope, negated)? {
            return Ok(test);
        }
        if ["present", "empty", "frequency"].contains(&s.peek(0)) {
            let (test, name) = (s.word()?, s.bracketed(Statement::word)?.concat());
            let variable = Term::Variable(scope.variable(&name)?);
            return Ok(match test.as_str() {
                "present" => Literal::Present(variable),
                "empty" => Literal::Empty(variable, negated),
                _ => Literal::Rare(variable, s.require("<=").and_then(|()| s.number())?, negated),
            });
        }
        let literal = if negated { Literal::Dissimilar } else { Literal::Similar };
        if s.peek(1).starts_with(['<', '>']) {
            let (u, sign, v) = (s.token()?, s.word()?, s.token()?);
            let (lesser, greater) = if sign.starts_with('<') { (u, v) } else { (v, u) };
            let position = if self.times { seconds } else { number };
            self.similarities.push((String::new(), Similarity::Before(position, sign.ends_with('='))));
            let order = self.similarities.len() - 1;
            return Ok(literal(order, self.term(&lesser, None, scope)?, self.term(&greater, None, scope)?));
        }
        let (similarity, u, v) = match self.similarities.iter().position(|(name, _)| name == s.peek(0)) {
            Some(named) => {
                s.word()?;
                let [u, v] = s.bracketed(Statement::token)?.try_into().map_err(|_| "expected two terms")?;
                (named, u, v)
            }
            None => {
                let (inline, u, v) = comparison::test(s)?;
                self.similarities.push((String::new(), inline));
                (self.similarities.len() - 1, u, v)
            }
        };
        Ok(literal(similarity, self.term(&u, None, scope)?, self.term(&v, None, scope)?))
    }

    fn difference(&mut self, s: &mut Statement, scope: &Scope) -> Result<Literal> {
        let u = s.token()?;
        s.require("!=")?;
        let v = s.token()?;
        if let (Token::Bare(u), Token::Bare(v)) = (&u, &v)
            && let (Ok(u), Ok(v)) = (scope.row(u), scope.row(v))
        {
            return Ok(Literal::DifferentRows(u, v));
        }
        let entity = scope.entity(&u).or(scope.entity(&v));
        Ok(Literal::Different(self.term(&u, entity, scope)?, self.term(&v, entity, scope)?))
    }
}

/// The ways to meet `size` of the items.
fn choose(items: &[Ways], size: usize) -> Ways {
    match items.split_last() {
        _ if size == 0 => vec![vec![]],
        None => vec![],
        Some((last, rest)) => {
            let mut ways = choose(rest, size);
            for others in choose(rest, size - 1) {
                ways.extend(last.iter().map(|way| [&others[..], way].concat()));
            }
            ways
        }
    }
}
