//! Builds one body from a conjunction of literals: gives variables their places, and applies `u = v`.

use std::collections::{HashMap, HashSet};

use laceplus_model::{Atom, Body, ColumnKind, Diagnostic, Place, Term, Variable};

use super::comparisons::{kind, object_against_value};
use super::literals::{Meaning, Operand, Resolved};
use super::{Checker, all, duplicate};
use crate::MAX_ATOMS;
use crate::findings::error;
use crate::names::suggest_or;
use crate::tree::Token;

/// What a name in a body stands for.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    /// An index into the body's variables.
    Variable(usize),
    /// An index into the body's atoms.
    Row(usize),
}

/// The names that `u = v` has made one variable.
struct Class<'l> {
    first: &'l Token,
    object: bool,
    places: Vec<Place>,
    /// Whether a literal other than an atom names it.
    compared: bool,
    constant: Option<&'l Token>,
    /// Its index among the body's variables, unless it is written once or became a constant.
    index: Option<usize>,
}

/// A body being built.
pub(super) struct Scope<'c, 'a, 'l> {
    pub checker: &'c mut Checker<'a>,
    pub body: Body,
    classes: Vec<Class<'l>>,
    /// Each variable's index into `classes`.
    variables: HashMap<&'l str, usize>,
    rows: HashMap<&'l str, (usize, &'l Token)>,
    /// Names whose meaning an error has left open.
    doubtful: HashSet<&'l str>,
    /// Whether the body is one of several choices.
    pub chosen: bool,
}

impl<'c, 'a, 'l> Scope<'c, 'a, 'l> {
    pub fn new(checker: &'c mut Checker<'a>) -> Self {
        let (variables, rows, doubtful) = Default::default();
        Self { checker, body: Body::default(), classes: Vec::new(), variables, rows, doubtful, chosen: false }
    }

    /// Fills the body. `head` has the names that the statement uses outside it. After `None`, names can
    /// still be looked up, for the errors in the head.
    pub fn bind(&mut self, statement: &Token, literals: &[&'l Resolved<'a>], head: &[&Token]) -> Option<()> {
        let broken = literals.iter().filter(|literal| literal.meaning.is_none());
        self.doubtful.extend(
            broken.clone().flat_map(|literal| literal.written.names()).map(|name| name.text.as_str()),
        );
        let atoms = all(literals.iter().map(|literal| self.atom(literal)));
        if self.body.atoms.is_empty() {
            self.doubtful.extend(
                literals.iter().flat_map(|literal| literal.written.names()).map(|name| name.text.as_str()),
            );
            if broken.count() > 0 {
                return None;
            }
            let message = format!("a body of `{}` has no table atom", statement.text);
            let help = "say which rows it is about, as in `Author(id: x, name: n)`";
            return self.refuse(error("no-atom", &statement.span, message, help));
        }
        let meanings = literals.iter().filter_map(|literal| literal.meaning.as_ref());
        let equalities = all(meanings.clone().map(|meaning| match meaning {
            Meaning::Equal(sides) => self.equate(sides),
            _ => Some(()),
        }));
        let mut used: Vec<&Token> = head.to_vec();
        for meaning in meanings {
            match meaning {
                Meaning::Similar(_, sides) | Meaning::Different(sides) | Meaning::Ordered(sides, _) => {
                    used.extend(
                        sides.iter().filter(|side| matches!(side, Operand::Name(_))).map(Operand::token),
                    );
                }
                Meaning::Present(name) => drop(self.class(name)),
                Meaning::Rare(name, _) => used.push(name),
                Meaning::Atom(..) | Meaning::Equal(_) | Meaning::Empty(_) | Meaning::Scored(_) => {}
            }
        }
        let numbered = self.number_variables(&used);
        let comparisons = all(literals.iter().map(|literal| self.comparison(literal)));
        self.body.literals = comparisons?.into_iter().flatten().collect();
        atoms.and(equalities).and(numbered)
    }

    pub fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.checker.findings.refuse(diagnostic)
    }

    fn atom(&mut self, literal: &'l Resolved<'a>) -> Option<()> {
        let Meaning::Atom(table, terms) = literal.meaning.as_ref()? else { return Some(()) };
        let (atom, written) = (self.body.atoms.len(), literal.written);
        let blank = vec![Term::Any; self.checker.spec.tables[*table].columns.len()];
        let name = written.row.as_ref().map(|row| row.text.clone());
        self.body.atoms.push(Atom { table: *table, terms: blank, name, span: written.span.clone() });
        let placed = all(terms.iter().map(|(column, term)| match term {
            Operand::Name(name) => self.place(name, Place { atom, column: *column }),
            Operand::Constant(constant) => {
                self.body.atoms[atom].terms[*column] = Term::Constant(constant.text.clone());
                Some(())
            }
        }));
        if let Some(row) = &written.row {
            if let Some(&class) = self.variables.get(row.text.as_str()) {
                return self.name_clash(row, self.classes[class].first);
            }
            if let Some((_, first)) = self.rows.insert(&row.text, (atom, row)) {
                self.doubtful.insert(&row.text);
                return self.refuse(duplicate("row name", row, first));
            }
        }
        if atom == MAX_ATOMS {
            let message = format!("a body can have at most {MAX_ATOMS} table atoms");
            return self.refuse(error("limit", &written.span, message, "split the statement"));
        }
        placed.map(drop)
    }

    fn place(&mut self, name: &'l Token, place: Place) -> Option<()> {
        if let Some(&(_, row)) = self.rows.get(name.text.as_str()) {
            return self.name_clash(name, row);
        }
        let object = self.entity(place).is_some();
        let index = *self.variables.entry(&name.text).or_insert(self.classes.len());
        if index == self.classes.len() {
            self.classes.push(Class {
                first: name,
                object,
                places: Vec::new(),
                compared: false,
                constant: None,
                index: None,
            });
        }
        let class = &mut self.classes[index];
        if class.object != object {
            let message = format!("`{}` stands in both an object column and a value column", name.text);
            let error = Diagnostic::error("object-and-value", message)
                .at(name.span.clone(), kind(object))
                .at(class.first.span.clone(), kind(!object))
                .help("use two variables; or, if both columns hold ids, give each its entity in the `table` statement");
            return if self.doubtful.insert(&name.text) { self.refuse(error) } else { None };
        }
        class.places.push(place);
        Some(())
    }

    fn name_clash(&mut self, name: &'l Token, first: &Token) -> Option<()> {
        self.doubtful.insert(&name.text);
        let error = Diagnostic::error("row-name", format!("`{}` names both a row and a variable", name.text));
        self.refuse(error.at(name.span.clone(), "").at(first.span.clone(), "").help("rename one of them"))
    }

    pub fn entity(&self, place: Place) -> Option<usize> {
        match self.kind(place) {
            ColumnKind::Object { entity, .. } => Some(entity),
            ColumnKind::Value(_) => None,
        }
    }

    /// The class of a variable that a literal compares.
    pub fn class(&mut self, name: &Token) -> Option<usize> {
        let text = name.text.as_str();
        if self.doubtful.contains(text) || self.checker.findings.full() {
            return None;
        }
        if let Some(&class) = self.variables.get(text) {
            self.classes[class].compared = true;
            return Some(class);
        }
        if self.rows.contains_key(text) {
            let help = "put a variable in one of the row's columns and use that; a row is compared only by `!=` with another";
            return self.refuse(error(
                "row-name",
                &name.span,
                format!("`{text}` names a row, not a value or an object"),
                help,
            ));
        }
        let help = if self.chosen {
            "every choice of the items of `at least` must put it in a table atom".to_owned()
        } else {
            let known = self.classes.iter().map(|class| class.first.text.as_str());
            suggest_or(
                text,
                known,
                "put it in a column of a table atom, or in double quotes if it is a constant",
            )
        };
        self.refuse(error("unbound", &name.span, format!("no table atom binds `{text}`"), help))
    }

    /// Where a variable stands. Asking does not make it a constraint, so it must follow the numbering.
    pub fn places(&mut self, name: &Token) -> Option<Vec<Place>> {
        self.class(name).map(|class| self.classes[class].places.clone())
    }

    pub fn kind(&self, place: Place) -> ColumnKind {
        self.checker.spec.tables[self.body.atoms[place.atom].table].columns[place.column].kind
    }

    /// What a name stands for, once the variables are numbered.
    pub fn binding(&mut self, name: &Token) -> Option<Binding> {
        if let Some(atom) = self.row(name) {
            return Some(Binding::Row(atom));
        }
        self.variable(name).map(Binding::Variable)
    }

    pub fn variable(&mut self, name: &Token) -> Option<usize> {
        self.class(name).and_then(|class| self.classes[class].index)
    }

    pub fn row(&self, name: &Token) -> Option<usize> {
        self.rows.get(name.text.as_str()).filter(|_| !self.is_doubtful(name)).map(|&(atom, _)| atom)
    }

    pub fn is_doubtful(&self, name: &Token) -> bool {
        self.doubtful.contains(name.text.as_str())
    }

    fn equate(&mut self, sides: &'l [Operand<'a>; 2]) -> Option<()> {
        match sides {
            [Operand::Name(left), Operand::Name(right)] => {
                let (first, second) = (self.class(left), self.class(right));
                let (kept, gone) = (first?.min(second?), first?.max(second?));
                if self.classes[kept].object != self.classes[gone].object {
                    return self.refuse(object_against_value(left, right, self.classes[first?].object));
                }
                if kept == gone {
                    return Some(());
                }
                let places = std::mem::take(&mut self.classes[gone].places);
                self.classes[kept].places.extend(places);
                self.variables.values_mut().filter(|class| **class == gone).for_each(|class| *class = kept);
                self.classes[gone].constant.take().map_or(Some(()), |constant| self.fix(kept, constant))
            }
            [Operand::Name(name), Operand::Constant(constant)]
            | [Operand::Constant(constant), Operand::Name(name)] => {
                self.class(name).and_then(|class| self.fix(class, constant))
            }
            [Operand::Constant(left), Operand::Constant(right)] => {
                let span = left.span.start..right.span.end;
                self.refuse(error(
                    "equality",
                    &span,
                    "`=` has a constant on both sides",
                    "make one side a variable",
                ))
            }
        }
    }

    fn fix(&mut self, class: usize, constant: &'l Token) -> Option<()> {
        let first = *self.classes[class].constant.get_or_insert(constant);
        if first.text == constant.text {
            return Some(());
        }
        let message = format!("`{}` is set equal to two constants", self.classes[class].first.text);
        let error =
            Diagnostic::error("equality", message).at(constant.span.clone(), "").at(first.span.clone(), "");
        self.refuse(error.help("for either one, write `at least 1 of (u = \"a\", u = \"b\")`"))
    }

    /// Puts each class's constant or variable in its places. One that is written once leaves them open.
    fn number_variables(&mut self, used: &[&Token]) -> Option<()> {
        let mut sound = Some(());
        for name in used {
            let Some(&class) = self.variables.get(name.text.as_str()) else { continue };
            self.classes[class].compared = true;
            if let Some(constant) = self.classes[class].constant {
                let message = format!("`{}` is set equal to a constant and also used elsewhere", name.text);
                let error = Diagnostic::error("equality", message)
                    .at(name.span.clone(), "used here")
                    .at(constant.span.clone(), "the constant")
                    .help("write the constant itself in the table atom, and wherever else you mean it");
                sound = self.refuse(error);
            }
        }
        for index in 0..self.classes.len() {
            self.classes[index].places.sort_unstable();
            let places = self.classes[index].places.clone();
            let Class { first, object, compared, constant, .. } = self.classes[index];
            let term = if let Some(constant) = constant {
                sound = sound.and(self.check_id(first, &places, constant));
                Term::Constant(constant.text.clone())
            } else if places.len() + usize::from(compared) > 1 {
                self.classes[index].index = Some(self.body.variables.len());
                self.body.variables.push(Variable {
                    name: first.text.clone(),
                    object,
                    places: places.clone(),
                });
                Term::Variable(self.body.variables.len() - 1)
            } else {
                Term::Any
            };
            places.iter().for_each(|place| self.body.atoms[place.atom].terms[place.column] = term.clone());
        }
        sound
    }
}
