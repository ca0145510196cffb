//! A body laid out for matching: what each atom reads, and into which registers.

use std::sync::Arc;

use laceplus_model::{Body, Head, Key, Operand, Output, Place, ScoreTest, Term};
use laceplus_store::{Content, Database, State};

use crate::Form;
use crate::relation::{Constant, Projection, Slot};
use crate::scored::{ScoreCheck, ScoredRow};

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
    /// The registers of each variable, then those of the class that both head nodes must lie in, and then those
    /// of the group of each average.
    pub variables: Vec<Vec<Register>>,
    /// The sides of each literal; those of `s != t` are the registers of the rows. Those of `empty` and
    /// of scores mean nothing.
    pub sides: Vec<[Side; 2]>,
    /// For each literal that tests a score, and not on average, its check.
    pub scored: Vec<Option<Arc<ScoreCheck>>>,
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
            scored: Vec::new(),
            heads,
            symmetric: false,
        };
        let mut row_registers = vec![0; body.atoms.len()];
        for (atom, row_register) in row_registers.iter_mut().enumerate() {
            let projection = shape.projection(db, atom);
            let first = shape.registers.len();
            for &slot in &projection.slots {
                let mut holding = Holding { atom: Some(atom), column: None, set: false, object: false };
                if let Slot::Column(column) | Slot::Scored(column) = slot {
                    let content = db.column(body, Place { atom, column }).content;
                    holding.column = Some(column);
                    holding.set = matches!(content, Content::Cells(_));
                    holding.object = matches!(content, Content::Objects(_));
                }
                match slot {
                    Slot::Column(column) if let Term::Variable(z) = body.atoms[atom].terms[column] => {
                        shape.variables[z].push(shape.registers.len());
                    }
                    Slot::Row => *row_register = shape.registers.len(),
                    Slot::Within(_) => shape.variables[body.variables.len()].push(shape.registers.len()),
                    _ => {}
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
                Form::Empty { .. } | Form::Scored(_) => [Side::Constant(0); 2],
            };
            shape.sides.push(sides);
            let check = if let Form::Scored(test) = form { shape.score_check(db, test) } else { None };
            shape.scored.push(check.map(Arc::new));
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

    /// The register of one of an atom's slots.
    fn register(&self, atom: usize, slot: Slot) -> Option<Register> {
        let Reader { relation, first } = self.atoms[atom];
        self.projections[relation].slots.iter().position(|&known| known == slot).map(|at| first + at)
    }

    /// An average needs no check: its rows are joined on their group, as on a variable.
    fn score_check(&mut self, db: &Database, test: &ScoreTest) -> Option<ScoreCheck> {
        if let Some(average) = test.average {
            let group = |side| {
                self.register(test.atoms[side], Slot::Group { average, side: slot_side(db, test, side) })
            };
            self.variables.push(laceplus_model::sets::sorted((0..2).filter_map(group)));
            return None;
        }
        let row = |side: usize| {
            let (atom, of) = (test.atoms[side], slot_side(db, test, side));
            let cell = |places: [Place; 2]| {
                let register = self.register(atom, Slot::Scored(places[side].column))?;
                Some((register, self.registers[register].object))
            };
            let record = self.register(atom, Slot::Record { score: test.score, side: of })?;
            Some(ScoredRow { record, cells: test.places(&db.spec).map(cell).collect() })
        };
        Some(ScoreCheck {
            score: test.score,
            least: test.least(),
            negated: test.negated,
            rows: [row(0)?, row(1)?],
        })
    }

    /// What the scores read of an atom's rows.
    fn scored_slots(&self, db: &Database, atom: usize) -> Vec<Slot> {
        let mut slots = Vec::new();
        for (_, test) in self.body.score_tests() {
            for side in (0..2).filter(|&side| test.atoms[side] == atom) {
                let of = slot_side(db, test, side);
                slots.extend(test.average.map(|average| Slot::Group { average, side: of }));
                // A whole group is merged as a star, but its pairs rank by their own scores.
                if test.average.is_none() || matches!(self.purpose, Purpose::MergeWithin(..)) {
                    slots.push(Slot::Record { score: test.score, side: of });
                }
                let places = test.places(&db.spec).map(|places| places[side]);
                let changing = places.filter(|&place| db.column(self.body, place).content != Content::Fixed);
                slots.extend(changing.map(|place| Slot::Scored(place.column)));
            }
        }
        laceplus_model::sets::sorted(slots)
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
        projection.slots.extend(self.scored_slots(db, atom));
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
            Form::Scored(test) => test.atoms[0] != test.atoms[1],
        });
        literals
            && match self.purpose {
                Purpose::Merge(_) | Purpose::MergeWithin(..) => self.heads.is_some_and(|[a, b]| flip(a) == b),
                Purpose::Violation | Purpose::Potential => true,
                Purpose::Answers(_) => false,
            }
    }
}

/// Whether swapping the two atoms of a body changes nothing.
pub fn is_symmetric(db: &Database, body: &Body, purpose: Purpose) -> bool {
    Shape::new(db, body, purpose).symmetric
}

/// On one table both sides of a score read rows alike, which lets two atoms share their groups.
fn slot_side(db: &Database, test: &ScoreTest, side: usize) -> usize {
    if db.spec.scores[test.score].is_symmetric() { 0 } else { side }
}
