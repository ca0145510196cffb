//! A body laid out for matching: what each atom reads, and into which registers.

use laceplus_model::{Body, Head, Key, Operand, Output, Place, Term};
use laceplus_store::{Content, Database, State};

use crate::Form;
use crate::relation::{Constant, Projection, Slot};

/// Why a body is matched.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// To apply a rule with this head.
    Merge(Head),
    /// The same, but only where this state merges the head's pair. Its classes serve as a join key.
    MergeWithin(Head, &'a State),
    /// To find violations of a denial.
    Violation,
    /// To find a denial's matches, leaving out the `!=` and `not` that merges can change.
    Potential,
    /// To answer a query.
    Answers(&'a [Output]),
}

/// An index into the keys of the groups being matched, followed by the constants.
pub type Register = usize;

/// One side of a comparison.
#[derive(Clone, Copy)]
pub enum Side {
    Variable(usize),
    Constant(Register),
}

/// What a register holds.
#[derive(Clone, Copy)]
pub struct Holding {
    /// Its atom; a constant has none.
    pub atom: Option<usize>,
    /// Its column, unless it holds a row or a constant.
    pub column: Option<usize>,
    /// Whether it may hold several values, so that unequal keys can still overlap.
    pub set: bool,
    /// Whether it holds a class of objects.
    pub object: bool,
}

/// How one atom is read.
#[derive(Clone, Copy)]
pub struct Reader {
    /// The number of its projection, and of the relation made from that.
    pub relation: usize,
    /// The register of its first slot.
    pub first: Register,
}

pub struct Shape<'a> {
    pub body: &'a Body,
    pub purpose: Purpose<'a>,
    /// Atoms that read the same thing share a projection.
    pub projections: Vec<Projection>,
    pub atoms: Vec<Reader>,
    pub registers: Vec<Holding>,
    /// The object or value of each constant's register.
    pub constants: Vec<(Register, Key)>,
    /// The registers of each variable, and last those of the class that both head nodes must lie in.
    pub variables: Vec<Vec<Register>>,
    /// The sides of each literal; those of `s != t` are the registers of the rows. `empty` is left to the
    /// projections, and its sides mean nothing.
    pub sides: Vec<[Side; 2]>,
    /// Where a rule's two merged nodes stand.
    pub heads: Option<[Place; 2]>,
    /// Whether swapping the two atoms changes nothing, so that half the matches suffice.
    pub symmetric: bool,
}

impl<'a> Shape<'a> {
    pub fn new(db: &Database, body: &'a Body, purpose: Purpose<'a>) -> Shape<'a> {
        let heads = match purpose {
            Purpose::Merge(Head::Objects(x, y)) | Purpose::MergeWithin(Head::Objects(x, y), _) => {
                Some([x, y].map(|z| body.variables[z].places[0]))
            }
            Purpose::Merge(Head::Cells(a, b)) | Purpose::MergeWithin(Head::Cells(a, b), _) => Some([a, b]),
            _ => None,
        };
        let mut shape = Shape {
            body,
            purpose,
            projections: Vec::new(),
            atoms: Vec::new(),
            registers: Vec::new(),
            constants: Vec::new(),
            variables: vec![Vec::new(); body.variables.len() + 1],
            sides: Vec::new(),
            heads,
            symmetric: false,
        };
        let mut row_registers = vec![0; body.atoms.len()];
        for (atom, row_register) in row_registers.iter_mut().enumerate() {
            let projection = shape.projection(db, atom);
            let first = shape.registers.len();
            for &slot in &projection.slots {
                let mut holding = Holding { atom: Some(atom), column: None, set: false, object: false };
                if let Slot::Column(column) = slot {
                    let content = db.column(body, Place { atom, column }).content;
                    holding.column = Some(column);
                    holding.set = matches!(content, Content::Cells(_));
                    holding.object = matches!(content, Content::Objects(_));
                    if let Term::Variable(z) = body.atoms[atom].terms[column] {
                        shape.variables[z].push(shape.registers.len());
                    }
                } else if slot == Slot::Row {
                    *row_register = shape.registers.len();
                } else {
                    shape.variables[body.variables.len()].push(shape.registers.len());
                }
                shape.registers.push(holding);
            }
            let known = shape.projections.iter().position(|other| *other == projection);
            shape.atoms.push(Reader { relation: known.unwrap_or(shape.projections.len()), first });
            shape.projections.extend(known.is_none().then_some(projection));
        }
        for form in Form::all(body) {
            let sides = match form {
                Form::Sets { operands: [u, v], .. } => [shape.side(db, u, v), shape.side(db, v, u)],
                Form::DifferentRows(atoms) => atoms.map(|atom| Side::Constant(row_registers[atom])),
                Form::Empty { .. } => [Side::Constant(0); 2],
            };
            shape.sides.push(sides);
        }
        shape.symmetric = shape.atoms.len() == 2 && shape.projections.len() == 1 && shape.swaps_onto_itself();
        shape
    }

    /// Fills the constants' registers.
    pub fn load_constants(&self, state: &State, keys: &mut [Key]) {
        for &(register, constant) in &self.constants {
            let is_class = self.registers[register].object && constant.is_some();
            keys[register] = if is_class { state.root(constant.node()).into() } else { constant };
        }
    }

    fn side(&mut self, db: &Database, operand: &Operand, other: &Operand) -> Side {
        match operand {
            Operand::Variable(z) => Side::Variable(*z),
            Operand::Constant(text) => {
                let object = matches!(other, Operand::Variable(z) if self.body.variables[*z].object);
                self.constants.push((self.registers.len(), db.constant_beside(self.body, other, text)));
                self.registers.push(Holding { atom: None, column: None, set: false, object });
                Side::Constant(self.registers.len() - 1)
            }
        }
    }

    /// Whether anything but emptiness and a rule's head depends on a variable.
    fn compared(&self, z: usize) -> bool {
        let mut compared = self.body.literals.iter().filter_map(|l| l.comparison.operands()).flatten();
        self.body.variables[z].places.len() > 1
            || compared.any(|operand| *operand == Operand::Variable(z))
            || matches!(self.purpose, Purpose::Answers(outputs) if outputs.contains(&Output::Variable(z)))
    }

    fn projection(&self, db: &Database, atom: usize) -> Projection {
        let table = self.body.atoms[atom].table;
        let heads: Vec<usize> =
            self.heads.iter().flatten().filter(|p| p.atom == atom).map(|p| p.column).collect();
        let mut projection = Projection { table, heads, ..Projection::default() };
        for (column, term) in self.body.atoms[atom].terms.iter().enumerate() {
            match term {
                Term::Any => {}
                Term::Variable(z) if self.compared(*z) => projection.slots.push(Slot::Column(column)),
                Term::Variable(_) => projection.present.push(column),
                Term::Constant(text) => {
                    let key = db.constant_in(&db.tables[table].columns[column], text);
                    projection.constants.push(Constant { column, key });
                }
            }
        }
        let own = Form::all(self.body).filter_map(|form| match form {
            Form::Empty { place, negated } if place.atom == atom => Some((place.column, negated)),
            _ => None,
        });
        projection.own = laceplus_model::sets::sorted(own);
        let names_row = |form| matches!(form, Form::DifferentRows(atoms) if atoms.contains(&atom));
        let by_row = match self.purpose {
            // Two heads in one atom pair up row by row.
            Purpose::Merge(_) | Purpose::MergeWithin(..) => projection.heads.len() == 2,
            Purpose::Answers(outputs) => outputs.contains(&Output::Row(atom)),
            Purpose::Violation | Purpose::Potential => db.tolerate || Form::all(self.body).any(names_row),
        };
        projection.slots.extend(by_row.then_some(Slot::Row));
        if let Purpose::MergeWithin(..) = self.purpose {
            projection.slots.extend(projection.heads.iter().map(|&column| Slot::Within(column)));
        }
        projection
    }

    /// Whether swapping the atoms maps the variables, the literals and the head onto themselves.
    fn swaps_onto_itself(&self) -> bool {
        let body = self.body;
        let flip = |place: Place| Place { atom: 1 - place.atom, ..place };
        let images = body.variables.iter().map(|variable| {
            let places = laceplus_model::sets::sorted(variable.places.iter().map(|&place| flip(place)));
            body.variables
                .iter()
                .position(|other| laceplus_model::sets::sorted(other.places.iter().copied()) == places)
        });
        let Some(images) = images.collect::<Option<Vec<usize>>>() else { return false };
        let image = |operand: &Operand| match operand {
            Operand::Variable(z) => Operand::Variable(images[*z]),
            constant => constant.clone(),
        };
        let literals = Form::all(body).all(|form| match form {
            Form::Sets { predicate, negated, operands } => {
                let [u, v] = operands.map(image);
                let is_written = |operands| {
                    Form::all(body).any(|form| form == Form::Sets { predicate, negated, operands })
                };
                is_written([&u, &v]) || (predicate.is_symmetric() && is_written([&v, &u]))
            }
            Form::DifferentRows([s, t]) => s != t,
            Form::Empty { .. } => true,
        });
        literals
            && match self.purpose {
                Purpose::Merge(_) | Purpose::MergeWithin(..) => self.heads.is_some_and(|[a, b]| flip(a) == b),
                Purpose::Violation | Purpose::Potential => true,
                Purpose::Answers(_) => false,
            }
    }
}
