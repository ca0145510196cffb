//! Entities, tables and column types.

use std::collections::HashMap;

use laceplus_model::{Column, ColumnKind, DateStyle, Diagnostic, Formula, Table, ValueType};

use super::{Callable, Checker};
use crate::findings::error;
use crate::names::{list, suggest_or};
use crate::tree::{self, ColumnType, Token};
use crate::vocabulary::{DATE_ORDERS, DECIMAL_MARKS, TYPES, Words, meaning, words};
use crate::{MAX_COLUMNS, quote_name};

impl<'a> Checker<'a> {
    pub(super) fn tables(&mut self) {
        let file = self.file;
        let entities = self.distinct("entity", &file.entities);
        self.spec.entities = file.entities.iter().map(|entity| entity.text.clone()).collect();
        for entity in file.entities.iter().filter(|entity| entity.text.contains(':')) {
            let help = "objects are named like `author:a1`, so choose a name without one";
            self.findings.add(error("entity-name", &entity.span, "an entity's name cannot hold `:`", help));
        }
        for (index, table) in file.tables.iter().enumerate() {
            if let Some(extra) = table.columns.get(MAX_COLUMNS) {
                let message = format!("a table can have at most {MAX_COLUMNS} columns");
                self.findings.add(error(
                    "limit",
                    &extra.name.span,
                    message,
                    "list only the columns that rules use",
                ));
            }
            let by_name = self.distinct("column", table.columns.iter().map(|column| &column.name));
            self.columns.push(by_name);
            let mut columns = Vec::new();
            for column in &table.columns {
                let Token { text: name, span } = column.name.clone();
                let kind = self.column_kind(column, &entities);
                let formula = self.column_formula(column, kind);
                if kind.is_none() || formula.is_none() {
                    self.untyped.insert((index, columns.len()));
                }
                let kind = kind.unwrap_or(ColumnKind::Value(ValueType::Text));
                columns.push(Column { name, kind, formula: formula.unwrap_or(Formula::Row), span });
            }
            let filter = table.filter.as_ref().and_then(|filter| self.filter(filter, &columns));
            let source = self.source(&table.source);
            self.spec.tables.push(Table {
                name: table.name.text.clone(),
                columns,
                source,
                filter,
                span: table.span.clone(),
            });
        }
    }

    fn column_formula(&mut self, column: &'a tree::Column, kind: Option<ColumnKind>) -> Option<Formula> {
        let Some(written) = &column.formula else {
            return Some(Formula::Header(column.name.text.clone(), column.name.span.clone()));
        };
        match self.formula(written)? {
            Formula::Row if matches!(kind, Some(ColumnKind::Value(_))) => {
                let help = "name an entity before it, as in `id: lead = row`";
                self.findings.refuse(error(
                    "column-type",
                    &written.span,
                    "`= row` numbers objects, not values",
                    help,
                ))
            }
            formula => Some(formula),
        }
    }

    fn column_kind(&mut self, column: &tree::Column, entities: &HashMap<&str, usize>) -> Option<ColumnKind> {
        let Some(kind) = &column.kind else { return Some(ColumnKind::Value(ValueType::Text)) };
        let name = &kind.name;
        match (entities.get(name.text.as_str()), meaning(TYPES, &name.text)) {
            (Some(&entity), _) if !kind.brackets => Some(ColumnKind::Object { entity }),
            (_, Some(plain)) => self.findings.take(value_type(plain, kind)).map(ColumnKind::Value),
            (Some(_), None) => {
                let message = format!("the entity `{}` takes no brackets", name.text);
                self.findings.refuse(error("column-type", &name.span, message, "remove them"))
            }
            (None, None) if self.surely_unknown(name) => {
                let known = self.spec.entities.iter().map(String::as_str).chain(words(TYPES));
                let advice = format!(
                    "declare it with `entity {};`, or use one of {}",
                    quote_name(&name.text),
                    list(words(TYPES))
                );
                let message = format!("unknown entity or column type `{}`", name.text);
                self.findings.refuse(error(
                    "unknown-entity",
                    &name.span,
                    message,
                    suggest_or(&name.text, known, advice),
                ))
            }
            (None, None) => None,
        }
    }

    pub(super) fn table_named(&mut self, name: &Token) -> Option<usize> {
        match self.callable.get(name.text.as_str()) {
            Some(&Callable::Table(table)) => Some(table),
            Some(Callable::Similarity(_) | Callable::Score(_)) | None if self.surely_unknown(name) => {
                let known = self.spec.tables.iter().map(|table| table.name.as_str());
                let help = suggest_or(&name.text, known, "declare it with a `table` statement");
                self.findings.refuse(error(
                    "unknown-table",
                    &name.span,
                    format!("unknown table `{}`", name.text),
                    help,
                ))
            }
            _ => None,
        }
    }

    pub(super) fn column_named(&mut self, table: usize, name: &Token) -> Option<usize> {
        let found = self.columns[table].get(name.text.as_str()).copied();
        if found.is_none() && !self.findings.full() {
            let table = &self.spec.tables[table];
            let known = table.columns.iter().map(|column| column.name.as_str());
            let advice = format!("add it to the `table` statement, which lists {}", list(known.clone()));
            let message = format!("the table `{}` has no column `{}`", table.name, name.text);
            self.findings.add(error(
                "unknown-column",
                &name.span,
                message,
                suggest_or(&name.text, known, advice),
            ));
        }
        found.filter(|&column| !self.untyped.contains(&(table, column)))
    }
}

fn value_type(plain: ValueType, written: &ColumnType) -> Result<ValueType, Diagnostic> {
    let Some(detail) = written.detail.as_ref().or(written.year.as_ref()) else { return Ok(plain) };
    match (plain, &written.year) {
        (ValueType::Number { .. }, None) => {
            Ok(ValueType::Number { decimal: Some(choice(DECIMAL_MARKS, "decimal mark", detail)?) })
        }
        (ValueType::Number { .. }, Some(year)) => {
            let help = "write `number(point)` or `number(comma)`";
            Err(error("column-type", &year.span, "the type `number` takes only a decimal mark", help))
        }
        (ValueType::Date(_), _) => date_style(written).map(ValueType::Date),
        (ValueType::Time(_), _) => date_style(written).map(ValueType::Time),
        (ValueType::Text | ValueType::Folded, _) => {
            let message = format!("the type `{}` takes nothing in brackets", written.name.text);
            Err(error("column-type", &detail.span, message, "remove the brackets"))
        }
    }
}

fn date_style(written: &ColumnType) -> Result<DateStyle, Diagnostic> {
    let year = |year: &Token| {
        year.text.parse().ok().filter(|year| (1000..=9900).contains(year)).ok_or_else(|| {
            let help = "`date(dmy, 1925)` reads two-digit years as 1925 to 2024";
            error("column-type", &year.span, "the first year is a whole number from 1000 to 9900", help)
        })
    };
    Ok(DateStyle {
        order: written.detail.as_ref().map(|order| choice(DATE_ORDERS, "date order", order)).transpose()?,
        first_year: written.year.as_ref().map(year).transpose()?,
    })
}

/// The meaning of one of a few words.
pub(super) fn choice<T: Clone>(table: &Words<T>, noun: &str, word: &Token) -> Result<T, Diagnostic> {
    meaning(table, &word.text).ok_or_else(|| {
        let help = format!("write one of {}", list(words(table)));
        error("unknown-word", &word.span, format!("unknown {noun} `{}`", word.text), help)
    })
}
