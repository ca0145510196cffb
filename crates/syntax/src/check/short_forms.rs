//! Expands functional dependencies and `one_to_one` to the bodies of a denial.

use laceplus_model::{Atom, Body, ColumnKind, Comparison, Literal, Operand, Place, Span, Term, Variable};

use super::{Checker, all};
use crate::MAX_BODIES;
use crate::findings::error;
use crate::tree::Token;

impl<'a> Checker<'a> {
    /// For each right column `c`: `T(left: x, c: c1), T(left: x, c: c2), c1 != c2`.
    pub(super) fn dependency(
        &mut self,
        table: &Token,
        left: &'a [Token],
        right: &'a [Token],
        span: &Span,
    ) -> Option<Vec<Body>> {
        let table = self.table_named(table)?;
        self.distinct("column", left.iter().chain(right));
        let [left, right] =
            [left, right].map(|names| all(names.iter().map(|name| self.column_named(table, name))));
        let (left, right) = (left?, right?);
        self.check_bodies(right.len(), span)?;
        let shared = self.two_rows(table, &left, right.len(), span)?;
        let bodies = right.into_iter().map(|column| {
            let mut body = shared.clone();
            let [first, second] = [0, 1].map(|atom| {
                let name = format!("{}{}", self.spec.tables[table].columns[column].name, atom + 1);
                Operand::Variable(self.add_variable(&mut body, name, column, &[atom]))
            });
            body.literals
                .push(Literal { comparison: Comparison::Different(first, second), span: span.clone() });
            body
        });
        Some(bodies.collect())
    }

    /// For each column `T.c`: `T(c: x) as u, T(c: x) as v, u != v`.
    pub(super) fn one_to_one(&mut self, columns: &[(Token, Token)], span: &Span) -> Option<Vec<Body>> {
        self.check_bodies(columns.len(), span)?;
        all(columns.iter().map(|(table, column)| {
            let table = self.table_named(table)?;
            let column = self.column_named(table, column)?;
            let mut body = self.two_rows(table, &[column], 1, span)?;
            body.variables[0].name = "x".to_owned();
            body.atoms.iter_mut().zip(["u", "v"]).for_each(|(atom, name)| atom.name = Some(name.to_owned()));
            body.literals.push(Literal { comparison: Comparison::DifferentRows(0, 1), span: span.clone() });
            Some(body)
        }))
    }

    fn check_bodies(&mut self, bodies: usize, span: &Span) -> Option<()> {
        if bodies <= MAX_BODIES {
            return Some(());
        }
        let message = format!("this denial expands to more than {MAX_BODIES} bodies");
        self.findings.refuse(error("limit", span, message, "split it into several denials"))
    }

    /// Two atoms of one table, with a variable in common for each shared column.
    fn two_rows(&mut self, table: usize, shared: &[usize], copies: usize, span: &Span) -> Option<Body> {
        let width = self.spec.tables[table].columns.len();
        self.spend(copies * (2 * width + span.len()), span)?;
        let atom = Atom { table, terms: vec![Term::Any; width], name: None, span: span.clone() };
        let mut body = Body { atoms: vec![atom; 2], ..Body::default() };
        for &column in shared {
            self.add_variable(
                &mut body,
                self.spec.tables[table].columns[column].name.clone(),
                column,
                &[0, 1],
            );
        }
        Some(body)
    }

    fn add_variable(&self, body: &mut Body, mut name: String, column: usize, atoms: &[usize]) -> usize {
        while body.variables.iter().any(|variable| variable.name == name) {
            name.push('_');
        }
        let index = body.variables.len();
        let kind = self.spec.tables[body.atoms[0].table].columns[column].kind;
        atoms.iter().for_each(|&atom| body.atoms[atom].terms[column] = Term::Variable(index));
        let places = atoms.iter().map(|&atom| Place { atom, column }).collect();
        body.variables.push(Variable { name, object: matches!(kind, ColumnKind::Object { .. }), places });
        index
    }
}
