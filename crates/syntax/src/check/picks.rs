//! `pick` statements.

use std::collections::HashMap;

use laceplus_model::{Choice, Pick, Picking};

use super::{Checker, all, duplicate};
use crate::findings::error;
use crate::names::{list, suggest_or};
use crate::tree::{self, Expression, Formula};
use crate::vocabulary::{EARLIEST, LATEST, PICKS, PREFER, meaning, words};

impl<'a> Checker<'a> {
    pub(super) fn picks(&mut self) {
        let mut firsts = HashMap::new();
        for tree::Pick { table: name, columns, rule, span } in &self.file.picks {
            let (table, choice) = (self.table_named(name), self.choice(rule));
            let named = columns.iter().map(|column| (Some(&column.text), column));
            for (column, token) in named.chain(columns.is_empty().then_some((None, name))) {
                if let Some(first) = firsts.insert((&name.text, column), token) {
                    self.findings.add(duplicate("pick for", token, first).help("remove one of them"));
                }
            }
            if columns.len() > 1 && choice == Some(Choice::Value(Pick::All)) {
                let help = "write a statement for each column";
                self.findings.add(error("pick", &rule.span, "`all` cannot take columns from one row", help));
            }
            if let (Some(table), Some(choice)) = (table, choice) {
                let columns = columns.iter().map(|column| column.text.clone()).collect();
                self.spec.picks.push(Picking { table, columns, choice, span: span.clone() });
            }
        }
    }

    fn choice(&mut self, rule: &Formula) -> Option<Choice> {
        let is_bare = |formula: &&Formula| formula.arguments.is_none() && formula.fields.is_empty();
        let column = |formula: &Formula| match &Some(formula).filter(is_bare)?.head {
            Expression::Name(name) => Some(name.text.clone()),
            _ => None,
        };
        let value = |formula: &Formula| match &formula.head {
            Expression::Text(value) | Expression::Number(value) => Some(value.text.clone()),
            _ => None,
        };
        let name = if let Expression::Name(name) = &rule.head { name.text.as_str() } else { "" };
        let choice = match (name, rule.arguments.as_deref()) {
            _ if !rule.fields.is_empty() => None,
            (_, None) => meaning(PICKS, name).map(Choice::Value),
            (LATEST, Some([key])) => column(key).map(Choice::Latest),
            (EARLIEST, Some([key])) => column(key).map(Choice::Earliest),
            (PREFER, Some([key, values @ ..])) if !values.is_empty() => column(key)
                .zip(all(values.iter().map(value)))
                .map(|(key, values)| Choice::Prefer(key, values)),
            _ => None,
        };
        choice.or_else(|| {
            let known = || words(PICKS).chain([LATEST, EARLIEST, PREFER]);
            let help = match name {
                LATEST | EARLIEST => format!("name one column: `{name}(updated)`"),
                PREFER => r#"name a column, and list its values: `prefer(source, "crm", "web")`"#.to_owned(),
                _ if meaning(PICKS, name).is_some() => format!("write `{name}` alone"),
                _ => suggest_or(name, known(), format!("the rules are {}", list(known()))),
            };
            self.findings.refuse(error("pick", &rule.span, "this is no rule to pick a value by", help))
        })
    }
}
