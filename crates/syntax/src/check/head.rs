//! What a rule merges and what a query returns.

use laceplus_model::{ColumnKind, Head, Output, Place};

use super::all;
use super::bind::{Binding, Scope};
use crate::findings::error;
use crate::names::suggest_or;
use crate::quote_name;
use crate::tree::{Side, Token};

const CELLS: &str =
    "to merge values, name the rows with `as s` and `as t`, and write `=> s.column = t.column`";

impl Scope<'_, '_, '_> {
    pub fn head(&mut self, [left, right]: &[Side; 2]) -> Option<Head> {
        match (&left.column, &right.column) {
            (None, None) => {
                let (first, second) = (self.head_variable(&left.name), self.head_variable(&right.name));
                let (first, second) = (first?, second?);
                let object = |binding| match binding {
                    Binding::Variable(variable) if self.body.variables[variable].object => Ok(variable),
                    Binding::Variable(_) => Err("a value"),
                    Binding::Row(_) => Err("a row"),
                };
                let (name, kind) = match (object(first), object(second)) {
                    (Ok(first), Ok(second)) => return Some(Head::Objects(first, second)),
                    (Err(kind), _) => (&left.name, kind),
                    (_, Err(kind)) => (&right.name, kind),
                };
                let message =
                    format!("`{}` is {kind}, and a head merges two objects or two cells", name.text);
                self.refuse(error(
                    "head",
                    &name.span,
                    message,
                    format!("use variables of object columns; {CELLS}"),
                ))
            }
            (Some(first), Some(second)) => {
                let places = [self.cell(&left.name, first), self.cell(&right.name, second)];
                let places = [places[0]?, places[1]?];
                let is_object = |place: &Place| {
                    let table = &self.checker.spec.tables[self.body.atoms[place.atom].table];
                    matches!(table.columns[place.column].kind, ColumnKind::Object { .. })
                };
                let Some(column) = places.iter().position(is_object).map(|side| [first, second][side]) else {
                    return Some(Head::Cells(places[0], places[1]));
                };
                let message =
                    format!("the column `{}` holds objects, which are not merged cell by cell", column.text);
                let help = format!(
                    "put variables in it, as in `{}: x`, and write `=> x = y`",
                    quote_name(&column.text)
                );
                self.refuse(error("head", &column.span, message, help))
            }
            (Some(_), None) | (None, Some(_)) => {
                let span = left.name.span.start..right.column.as_ref().unwrap_or(&right.name).span.end;
                let help = "write `x = y` for two objects, or `s.column = t.column` for two cells";
                self.refuse(error("head", &span, "this head has a cell on only one side", help))
            }
        }
    }

    pub fn outputs(&mut self, names: &[Token]) -> Option<Vec<Output>> {
        all(names.iter().map(|name| match self.head_variable(name)? {
            Binding::Variable(variable) => Some(Output::Variable(variable)),
            Binding::Row(atom) => Some(Output::Row(atom)),
        }))
    }

    /// A body with no atom binds nothing, and that is already reported.
    fn head_variable(&mut self, name: &Token) -> Option<Binding> {
        if self.body.atoms.is_empty() { None } else { self.binding(name) }
    }

    fn cell(&mut self, row: &Token, column: &Token) -> Option<Place> {
        if let Some(atom) = self.row(row) {
            return Some(Place {
                atom,
                column: self.checker.column_named(self.body.atoms[atom].table, column)?,
            });
        }
        if self.is_doubtful(row) || self.body.atoms.is_empty() {
            return None;
        }
        let known = self.body.atoms.iter().filter_map(|atom| atom.name.as_deref());
        let help =
            suggest_or(&row.text, known, format!("write `as {}` after a table atom", quote_name(&row.text)));
        self.refuse(error("unbound", &row.span, format!("no row is named `{}`", row.text), help))
    }
}
