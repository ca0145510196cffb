//! Rules, denials and queries.

use std::collections::HashMap;

use laceplus_model::{Body, Clause, Denial, Diagnostic, Query, Rule, Selection};

use super::bind::Scope;
use super::expand::Expansion;
use super::{Checker, all};
use crate::findings::error;
use crate::names::count;
use crate::tree::{Form, Part, Statement, Token};

impl<'a> Checker<'a> {
    pub(super) fn statements(&mut self) {
        let statements = &self.file.statements;
        let named =
            |keep: fn(&Form) -> bool| statements.iter().filter(move |it| keep(&it.form)).map(|it| &it.name);
        self.distinct("rule", named(|form| matches!(form, Form::Rule { .. })));
        self.distinct("denial", named(|form| !matches!(form, Form::Rule { .. } | Form::Query { .. })));
        let mut queries = HashMap::new();
        for statement in statements {
            if !self.findings.full() {
                self.statement(statement, &mut queries);
            }
        }
    }

    /// `queries` has each query's index and its first name.
    fn statement(
        &mut self,
        statement: &'a Statement,
        queries: &mut HashMap<&'a str, (usize, &'a Token)>,
    ) -> Option<()> {
        let (name, span) = (statement.name.text.clone(), statement.span.clone());
        let bodies = match &statement.form {
            Form::Rule { hard, priority, body, head } => {
                let priority =
                    priority.as_ref().map_or(Some(0), |number| self.findings.take(rank(number, *hard)));
                let used: Vec<&Token> = head.iter().map(|side| &side.name).collect();
                let clauses = self.bodies(statement, body, &used, |scope| scope.head(head))?;
                let clauses = clauses.into_iter().map(|(body, head)| Clause { body, head }).collect();
                self.spec.rules.push(Rule { name, hard: *hard, priority: priority?, clauses, span });
                return Some(());
            }
            Form::Query { outputs, body } => {
                let (index, first) = *queries.entry(&statement.name.text).or_insert_with(|| {
                    let columns = outputs.iter().map(|output| output.text.clone()).collect();
                    self.spec.queries.push(Query { name, columns, selections: Vec::new(), span });
                    (self.spec.queries.len() - 1, &statement.name)
                });
                let width = self.spec.queries[index].columns.len();
                if width != outputs.len() {
                    let error = Diagnostic::error("arity", format!("the query `{}` has answers of two widths", first.text))
                        .at(statement.name.span.clone(), count(outputs.len(), "column"))
                        .at(first.span.clone(), count(width, "column"))
                        .help("queries of one name form a union; give them the same number of columns, or rename one");
                    self.findings.add(error);
                }
                let used: Vec<&Token> = outputs.iter().collect();
                let selections = self.bodies(statement, body, &used, |scope| scope.outputs(outputs))?;
                let selections = selections.into_iter().map(|(body, outputs)| Selection { body, outputs });
                self.spec.queries[index].selections.extend(selections);
                return Some(());
            }
            Form::Denial(body) => {
                self.bodies(statement, body, &[], |_| Some(()))?.into_iter().map(|(body, ())| body).collect()
            }
            Form::Dependency { table, left, right } => self.dependency(table, left, right, &span)?,
            Form::OneToOne(columns) => self.one_to_one(columns, &span)?,
        };
        self.spec.denials.push(Denial { name, bodies, span });
        Some(())
    }

    /// Each body that a statement expands to, with what `finish` makes of the head, whose names are `used`.
    fn bodies<T: Clone>(
        &mut self,
        statement: &Statement,
        parts: &'a [Part],
        used: &[&Token],
        finish: impl Fn(&mut Scope) -> Option<T>,
    ) -> Option<Vec<(Body, T)>> {
        let expansion = self.expand(&statement.name, parts, matches!(statement.form, Form::Denial(_)))?;
        all(expansion.literals.iter().map(|literal| self.check_average(literal.written)))?;
        self.spend(expansion.bodies.len() * used.len(), &statement.name.span)?;
        let bodies = all(expansion.bodies.iter().map(|chosen| {
            let literals: Vec<_> = chosen.iter().map(|&index| &expansion.literals[index]).collect();
            let mut scope = Scope::new(self);
            scope.chosen = expansion.bodies.len() > 1;
            let bound = scope.bind(&statement.name, &literals, used);
            let head = finish(&mut scope);
            bound.and(head).map(|head| (scope.body, head))
        }))?;
        // After an error, a lone variable is most often its other half.
        self.warn_of_lone_variables(&expansion, used);
        self.with_related(&statement.name, bodies)
    }

    fn warn_of_lone_variables(&mut self, expansion: &Expansion, used: &[&Token]) {
        let written = expansion.literals.iter().map(|literal| literal.written);
        let mut uses: HashMap<&str, usize> = HashMap::new();
        for name in written.clone().flat_map(|literal| literal.names()).chain(used.iter().copied()) {
            *uses.entry(&name.text).or_default() += 1;
        }
        for literal in written {
            let is_row = |name: &Token| literal.row.as_ref().is_some_and(|row| row.span == name.span);
            for name in literal.names() {
                if uses.get(name.text.as_str()) == Some(&1) && !is_row(name) && !name.text.starts_with('_') {
                    let message = format!("`{}` is written only once, so it constrains nothing", name.text);
                    let help = format!(
                        "check its spelling; write `_` to accept any cell, or add `present({})` to require a value",
                        crate::quote_name(&name.text)
                    );
                    self.findings.add(
                        Diagnostic::warning("lone-variable", message).at(name.span.clone(), "").help(help),
                    );
                }
            }
        }
    }
}

fn rank(number: &Token, hard: bool) -> Result<i32, Diagnostic> {
    if hard {
        let help = "every solution applies every hard rule; remove the priority, or make the rule `soft`";
        return Err(error("priority", &number.span, "a hard rule has no priority", help));
    }
    let help = format!("write one from {} to {}", i32::MIN, i32::MAX);
    number.text.parse().map_err(|_| error("priority", &number.span, "a priority is a whole number", help))
}
