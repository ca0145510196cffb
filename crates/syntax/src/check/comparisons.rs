//! Checks what the comparisons of a body compare: values, objects or rows.

use laceplus_model::{Comparison, Diagnostic, Literal, Operand as Checked, Place};

use super::bind::Scope;
use super::literals::{Meaning, Operand, Resolved};
use crate::findings::error;
use crate::tree::Token;

impl Scope<'_, '_, '_> {
    /// An id means something only within one entity.
    pub fn check_id(&mut self, name: &Token, places: &[Place], constant: &Token) -> Option<()> {
        if places.windows(2).all(|pair| self.entity(pair[0]) == self.entity(pair[1])) {
            return Some(());
        }
        let message =
            format!("`{}` stands for objects of several entities, so this id is ambiguous", name.text);
        self.refuse(error(
            "ambiguous-id",
            &constant.span,
            message,
            "compare the id with a variable of one entity",
        ))
    }

    /// What a literal leaves in the body: atoms, `=` and `present` leave nothing.
    pub fn comparison(&mut self, literal: &Resolved) -> Option<Option<Literal>> {
        let comparison = match literal.meaning.as_ref()? {
            Meaning::Atom(..) | Meaning::Equal(_) => return Some(None),
            Meaning::Present(name) => return self.class(name).map(|_| None),
            Meaning::Different(sides) => self.different(sides)?,
            Meaning::Similar(similarity, sides) => {
                let build = if literal.written.negation.is_some() {
                    Comparison::Dissimilar
                } else {
                    Comparison::Similar
                };
                let [left, right] = sides.each_ref().map(|side| self.operand(side));
                let object = [&left, &right]
                    .iter()
                    .position(|side| side.as_ref().is_some_and(|side| self.is_object(side)));
                if let Some(name) = object.map(|side| sides[side].token()) {
                    let message = format!("`{}` is an object, and a similarity compares values", name.text);
                    let help = "compare one of its value columns; to ask for the same object, use one variable in both places";
                    return self.refuse(error("object-in-similarity", &name.span, message, help));
                }
                build(*similarity, left?, right?)
            }
        };
        Some(Some(Literal { comparison, span: literal.written.span.clone() }))
    }

    fn different(&mut self, sides: &[Operand; 2]) -> Option<Comparison> {
        if let [Operand::Name(left), Operand::Name(right)] = sides {
            match (self.row(left), self.row(right)) {
                (Some(left), Some(right)) => return Some(Comparison::DifferentRows(left, right)),
                // The row is right if the other side is a misspelt one.
                (Some(_), None) => self.class(right).map(drop)?,
                (None, Some(_)) => self.class(left).map(drop)?,
                (None, None) => {}
            }
        }
        let [left, right] = sides.each_ref().map(|side| self.operand(side));
        let (left, right, [first, second]) = (left?, right?, sides.each_ref().map(Operand::token));
        match (&left, &right) {
            (Checked::Variable(_), Checked::Variable(_))
                if self.is_object(&left) != self.is_object(&right) =>
            {
                return self.refuse(object_against_value(first, second, self.is_object(&left)));
            }
            (&Checked::Variable(variable), Checked::Constant(_)) => {
                self.check_id(first, &self.body.variables[variable].places.clone(), second)?;
            }
            (Checked::Constant(_), &Checked::Variable(variable)) => {
                self.check_id(second, &self.body.variables[variable].places.clone(), first)?;
            }
            _ => {}
        }
        Some(Comparison::Different(left, right))
    }

    fn operand(&mut self, operand: &Operand) -> Option<Checked> {
        match operand {
            Operand::Name(name) => self.variable(name).map(Checked::Variable),
            Operand::Constant(constant) => Some(Checked::Constant(constant.text.clone())),
        }
    }

    fn is_object(&self, operand: &Checked) -> bool {
        matches!(operand, &Checked::Variable(variable) if self.body.variables[variable].object)
    }
}

pub(super) fn kind(object: bool) -> &'static str {
    if object { "an object" } else { "a value" }
}

pub(super) fn object_against_value(left: &Token, right: &Token, left_is_object: bool) -> Diagnostic {
    Diagnostic::error("object-and-value", format!("`{}` and `{}` are an object and a value", left.text, right.text))
        .at(left.span.clone(), kind(left_is_object))
        .at(right.span.clone(), kind(!left_is_object))
        .help("compare two objects or two values; a column holds objects when its `table` statement gives it an entity")
}
