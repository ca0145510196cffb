//! Checks what the comparisons of a body compare: values, objects or rows.

use laceplus_model::{
    Comparison, Diagnostic, Frequency, Literal, Operand as Checked, Order, Place, Scale, Span, Term, sets,
};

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
    pub fn comparison(&mut self, literal: &Resolved) -> Option<Vec<Literal>> {
        let (negated, span) = (literal.written.negation.is_some(), &literal.written.span);
        let comparison = match literal.meaning.as_ref()? {
            Meaning::Atom(..) | Meaning::Equal(_) => return Some(Vec::new()),
            Meaning::Present(name) => return self.class(name).map(|_| Vec::new()),
            Meaning::Empty(name) => {
                let literal =
                    |place| Literal { comparison: Comparison::Empty { place, negated }, span: span.clone() };
                let places = self.places(name)?;
                if matches!(self.body.atoms[places[0].atom].terms[places[0].column], Term::Constant(_)) {
                    let message =
                        format!("`{}` is set equal to a constant and also tested by `empty`", name.text);
                    return self.refuse(error("equality", &name.span, message, "remove one of the two"));
                }
                return Some(places.into_iter().map(literal).collect());
            }
            Meaning::Scored(tested) => self.scored(tested)?,
            Meaning::Rare(name, most) => self.rare(name, *most, negated)?,
            Meaning::Ordered(sides, or_equal) => {
                let [lesser, greater] = sides.each_ref().map(|side| self.operand(side));
                let operands = [lesser?, greater?];
                let order = Order { scale: self.scale(sides, &operands, span)?, or_equal: *or_equal };
                Comparison::Ordered { order, negated, operands }
            }
            Meaning::Different(sides) => self.different(sides)?,
            Meaning::Similar(similarity, sides) => {
                let build = if negated { Comparison::Dissimilar } else { Comparison::Similar };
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
        Some(vec![Literal { comparison, span: span.clone() }])
    }

    fn rare(&mut self, name: &Token, most: u32, negated: bool) -> Option<Comparison> {
        let variable = self.variable(name)?;
        if self.body.variables[variable].object {
            let message = format!("`{}` is an object, and `frequency` counts values", name.text);
            let help = "declare the column a second time with no entity, as in `code = id`, and count that";
            return self.refuse(error("object-in-similarity", &name.span, message, help));
        }
        let places = self.body.variables[variable].places.iter();
        let columns = sets::sorted(places.map(|place| (self.body.atoms[place.atom].table, place.column)));
        let (asked, known) = (Frequency { columns, most }, &mut self.checker.spec.frequencies);
        let frequency = known.iter().position(|known| *known == asked).unwrap_or(known.len());
        known.extend((frequency == known.len()).then_some(asked));
        Some(Comparison::Rare { frequency, negated, operand: Checked::Variable(variable) })
    }

    /// The one scale of all the columns that an order compares.
    fn scale(&mut self, sides: &[Operand; 2], operands: &[Checked; 2], span: &Span) -> Option<Scale> {
        let mut found = None;
        for (side, operand) in sides.iter().zip(operands) {
            let &Checked::Variable(variable) = operand else { continue };
            for place in self.body.variables[variable].places.clone() {
                let Some(scale) = Scale::of(self.kind(place).value_type()) else {
                    let table = &self.checker.spec.tables[self.body.atoms[place.atom].table];
                    let (Token { text, span }, column) = (side.token(), &table.columns[place.column].name);
                    let message = format!("`{text}` stands in `{}.{column}`, which has no order", table.name);
                    let help = format!(
                        "give the column a type: `{}: number`, `date` or `time`",
                        crate::quote_name(column)
                    );
                    return self.refuse(error("order", span, message, help));
                };
                if found.replace(scale).is_some_and(|other| other != scale) {
                    let help = "give both columns the type `number`, or both `date` or `time`";
                    return self.refuse(error(
                        "order",
                        span,
                        "a number is compared with a date or time",
                        help,
                    ));
                }
            }
        }
        found.or_else(|| {
            self.refuse(error("order", span, "both sides are constants", "make one side a variable"))
        })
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
