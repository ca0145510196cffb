//! Reads the part of the language that the cases use.

mod body;
mod comparison;
mod corpus;
mod score;
mod tokens;

use std::collections::BTreeMap;
use std::io;

use crate::model::{Atom, Body, Denial, Literal, Model, Output, Query, Row, Rule, Set, Table, Term, Thing};
use crate::similarity::Similarity;
use tokens::Statement;

/// A CSV file's header, then its rows.
pub type Grid = Vec<Vec<String>>;
pub type Files = BTreeMap<String, Grid>;
type Result<T> = std::result::Result<T, String>;
/// A name, with its entity if it holds objects.
type Column = (String, Option<String>);

pub fn grid(text: &str) -> io::Result<Grid> {
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    let mut grid = Grid::new();
    for record in reader.into_records() {
        grid.push(record?.iter().map(|field| field.trim().to_owned()).collect());
    }
    grid.retain(|row| row.iter().any(|field| !field.is_empty()));
    Ok(grid)
}

pub fn model(spec: &str, files: &Files) -> Result<Model> {
    let mut reader = Reader {
        files,
        model: Model::default(),
        similarities: vec![],
        cases: vec![],
        objects: 0,
        times: spec.contains(": time"),
    };
    let mut statements = tokens::statements(spec);
    let first = |statement: &Statement| {
        ["table", "similarity", "score"].iter().position(|&it| it == statement.peek(0))
    };
    statements.sort_by_key(|statement| first(statement).map_or(2, |at| at / 2));
    for mut statement in statements {
        reader.statement(&mut statement)?;
        statement.end()?;
    }
    let Reader { mut model, mut similarities, cases, objects, .. } = reader;
    for (at, (_, similarity)) in similarities.iter_mut().enumerate() {
        similarity.learn(&|| corpus::of(&model, at));
    }
    score::weigh(&mut model, &cases, &similarities);
    let values = || model.symbols.iter().enumerate().filter(|(index, _)| objects >> index & 1 == 0);
    for (_, similarity) in similarities {
        let count = model.symbols.len();
        let (mut similar, mut strength) = (vec![0; count], vec![vec![0.0; count]; count]);
        for (i, a) in values() {
            for (j, b) in values() {
                let holds;
                (holds, strength[i][j]) = similarity.compare(a, b);
                similar[i] |= Set::from(holds) << j;
            }
        }
        model.similar.push(similar);
        model.strength.push(strength);
        model.is_order.push(matches!(similarity, Similarity::Before(..)));
    }
    model.find_bounds_and_tuples();
    Ok(model)
}

struct Reader<'a> {
    files: &'a Files,
    model: Model,
    /// An inline one has an empty name.
    similarities: Vec<(String, Similarity)>,
    cases: score::Cases,
    /// The symbols that name objects.
    objects: Set,
    /// Whether the typed columns hold times, and not numbers.
    times: bool,
}

impl<'a> Reader<'a> {
    fn statement(&mut self, s: &mut Statement) -> Result<()> {
        match s.word()?.as_str() {
            "entity" => s.separated(",", Statement::word).map(drop),
            "table" => self.table(s),
            "similarity" => self.similarity(s),
            "score" => self.score(s),
            "hard" => self.rule(s, true),
            "soft" => self.rule(s, false),
            "deny" => self.denial(s),
            "query" => self.query(s),
            "decisions" => self.decisions(s.source()?),
            other => Err(format!("unknown statement `{other}`")),
        }
    }

    /// The set of one value or, given an entity, of the object with that id.
    fn symbol(&mut self, entity: Option<&str>, text: &str) -> Result<Set> {
        let name = entity.map_or_else(|| text.to_owned(), |entity| format!("{entity}:{text}"));
        let symbols = &mut self.model.symbols;
        let known = (0..symbols.len())
            .find(|&i| symbols[i] == name && (self.objects >> i & 1 == 1) == entity.is_some());
        let index = known.unwrap_or(symbols.len());
        if index >= Set::BITS as usize {
            return Err(format!("more than {} values and objects", Set::BITS));
        }
        if known.is_none() {
            symbols.push(name);
            self.objects |= Set::from(entity.is_some()) << index;
        }
        Ok(1 << index)
    }

    /// The header and rows of a file that has at least `width` columns.
    fn records(&self, file: &str, width: usize) -> Result<(&'a [String], &'a [Vec<String>])> {
        match self.files.get(file).and_then(|grid| grid.split_first()) {
            Some((header, rows)) if header.len() >= width => Ok((header, rows)),
            _ => Err(format!("no file `{file}` with {width} columns")),
        }
    }

    fn table(&mut self, s: &mut Statement) -> Result<()> {
        let name = s.word()?;
        let (columns, separators): (Vec<_>, Vec<_>) = s.bracketed(column)?.into_iter().unzip();
        let file = s.source()?;
        let (header, records) = self.records(&file, columns.len())?;
        let mut dropped = None;
        if s.eat("where") {
            let column = find("column", header, &s.word()?)?;
            s.require("!=")?;
            dropped = Some((column, s.string()?));
        }
        for (number, record) in (1..).zip(records) {
            if dropped.as_ref().is_some_and(|(column, text)| record[*column] == *text) {
                continue;
            }
            let row = format!("{name}#{number}");
            let mut things = vec![];
            for ((column, entity), separator) in columns.iter().zip(&separators) {
                let text = &record[find("column", header, column)?];
                let items =
                    separator.as_ref().map_or(vec![&text[..]], |by| text.split(by).map(str::trim).collect());
                let mut content = 0;
                for item in items.into_iter().filter(|item| !item.is_empty()) {
                    content |= self.symbol(entity.as_deref(), item)?;
                }
                things.push(match entity {
                    None => Some(self.thing(format!("{row}.{column}"), false, content)),
                    Some(_) if text.is_empty() => None,
                    Some(entity) => Some(self.thing(format!("{entity}:{text}"), true, content)),
                });
            }
            self.model.rows.push(Row { name: row, table: self.model.tables.len(), things });
        }
        self.model.tables.push(Table { name, file, columns });
        Ok(())
    }

    fn thing(&mut self, name: String, object: bool, content: Set) -> usize {
        self.model.thing(&name).unwrap_or_else(|| {
            self.model.things.push(Thing { name, object, content });
            self.model.things.len() - 1
        })
    }

    fn table_named(&self, s: &mut Statement) -> Result<usize> {
        find("table", self.model.tables.iter().map(|table| &table.name), &s.word()?)
    }

    fn column_named(&self, s: &mut Statement, table: usize) -> Result<usize> {
        find("column", self.model.tables[table].columns.iter().map(|(name, _)| name), &s.word()?)
    }

    fn similarity(&mut self, s: &mut Statement) -> Result<()> {
        let name = s.word()?;
        let similarity = if s.peek(0) == "from" {
            let (_, records) = self.records(&s.source()?, 2)?;
            Similarity::Listed(records.iter().map(|pair| (pair[0].clone(), pair[1].clone())).collect())
        } else {
            s.bracketed(Statement::word)?;
            s.require("=")?;
            comparison::definition(s)?
        };
        self.similarities.push((name, similarity));
        Ok(())
    }

    fn rule(&mut self, s: &mut Statement, hard: bool) -> Result<()> {
        let name = s.word()?;
        let priority = match s.eat("priority") {
            true if s.eat("-") => -s.number::<i32>()?,
            true => s.number()?,
            false => 0,
        };
        s.require(":")?;
        let (bodies, scope) = self.bodies(s)?;
        s.require("=>")?;
        let place = |s: &mut Statement| -> Result<_> {
            let name = s.word()?;
            if s.eat(".") {
                let atom = scope.row(&name)?;
                return Ok((atom, self.column_named(s, bodies[0].atoms[atom].table)?));
            }
            let variable = Term::Variable(scope.variable(&name)?);
            let first = bodies[0].terms().find(|&(_, term)| term == variable);
            Ok(first.ok_or("a variable of the head stands in no atom")?.0)
        };
        let head = s.separated("=", place)?.try_into().map_err(|_| "expected two sides in the head")?;
        self.model.rules.push(Rule { name, hard, priority, bodies, head });
        Ok(())
    }

    fn denial(&mut self, s: &mut Statement) -> Result<()> {
        let name = s.word()?;
        s.require(":")?;
        let bodies = if s.eat("one_to_one") {
            s.bracketed(|s| {
                let table = self.table_named(s)?;
                s.require(".")?;
                let atom = Atom { table, terms: vec![(self.column_named(s, table)?, Term::Variable(0))] };
                Ok(Body::new(vec![atom.clone(), atom], vec![Literal::DifferentRows(0, 1)]))
            })?
        } else if s.has("->") {
            let table = self.table_named(s)?;
            s.require("(")?;
            let left = s.separated(",", |s| self.column_named(s, table))?;
            s.require("->")?;
            let right = s.separated(",", |s| self.column_named(s, table))?;
            s.require(")")?;
            right.into_iter().map(|right| dependency(table, &left, right)).collect()
        } else {
            self.bodies(s)?.0
        };
        self.model.denials.push(Denial { name, bodies });
        Ok(())
    }

    fn query(&mut self, s: &mut Statement) -> Result<()> {
        let name = s.word()?;
        let columns = if s.peek(0) == "(" { s.bracketed(Statement::word)? } else { vec![] };
        s.require(":")?;
        let (bodies, scope) = self.bodies(s)?;
        let output = |name: &String| {
            scope.row(name).map(Output::Row).or_else(|_| scope.variable(name).map(Output::Variable))
        };
        let outputs = columns.iter().map(output).collect::<Result<_>>()?;
        self.model.queries.entry(name).or_default().push(Query { bodies, outputs });
        Ok(())
    }

    fn decisions(&mut self, file: String) -> Result<()> {
        for record in self.records(&file, 3)?.1 {
            let thing =
                |name| find("object or cell", self.model.things.iter().map(|thing| &thing.name), name);
            let (a, b) = (thing(&record[0])?, thing(&record[1])?);
            match record[2].as_str() {
                "accept" => self.model.accepted.push((a.min(b), a.max(b))),
                "reject" => self.model.rejected.push((a.min(b), a.max(b))),
                other => return Err(format!("unknown decision `{other}`")),
            }
        }
        self.model.decisions_file = Some(file);
        Ok(())
    }
}

/// A column, and the separator in `name = split(name, "|")`.
fn column(s: &mut Statement) -> Result<(Column, Option<String>)> {
    let (name, entity) = (s.word()?, s.eat(":").then(|| s.word()).transpose()?);
    // A typed column's cells are written as they are stored.
    let entity = entity.filter(|word| !["number", "time"].contains(&word.as_str()));
    if !s.eat("=") {
        return Ok(((name, entity), None));
    }
    ["split", "(", &name, ","].into_iter().try_for_each(|text| s.require(text))?;
    let separator = s.string()?;
    s.require(")")?;
    Ok(((name, entity), Some(separator)))
}

/// Two rows that agree on the left columns and differ on the right one.
fn dependency(table: usize, left: &[usize], right: usize) -> Body {
    let (m, n) = (Term::Variable(0), Term::Variable(1));
    let shared = left.iter().copied().zip((2..).map(Term::Variable));
    let atom = |term| Atom { table, terms: shared.clone().chain([(right, term)]).collect() };
    Body::new(vec![atom(m), atom(n)], vec![Literal::Different(m, n)])
}

fn find<'a>(kind: &str, names: impl IntoIterator<Item = &'a String>, name: &str) -> Result<usize> {
    names.into_iter().position(|known| known == name).ok_or_else(|| format!("unknown {kind} `{name}`"))
}
