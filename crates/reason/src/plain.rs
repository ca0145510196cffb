//! The route without presolve: clingo on the whole Π_Sol.

use laceplus_driver::Term;
use laceplus_presolve::ground::{Answer, Field};
use laceplus_presolve::{Database, Halt, Item, Node, State};
use laceplus_translate::{Models, Whole};

use crate::space::{Space, number};
use crate::{Labels, Reasoner, links};

impl Reasoner<'_> {
    /// Grounds a form of Π_Sol, whose members are the database's nodes.
    pub(crate) fn whole(&self, whole: Whole) -> Result<Space, Halt> {
        let (db, budget) = (self.db, &self.budget);
        // Grounding cannot be interrupted, so its cubic part is bounded first.
        let upper = &self.bounds()?.upper;
        let rules: f64 = upper.classes().map(|class| f64::from(upper.size(class)).powi(3)).sum();
        if rules > budget.ground as f64 {
            return Err(budget.too_large(&format!("without presolve, the {rules:.0} rules for transitivity")));
        }
        let program =
            budget.stage("translate", || Whole { searched: true, ..whole }.translate(db, budget))?;
        Space::new(program, db.nodes() as usize, |term| node(db, term), budget)
    }

    pub(crate) fn plain_bound(&self, models: Models) -> Result<State, Halt> {
        let mut space = self.whole(Whole { models, ..Whole::default() })?;
        let model =
            space.find(Vec::new(), None)?.ok_or_else(|| Halt::Solver("a bound has no model".into()))?;
        Ok(self.state_of(&space.labels(&model)))
    }

    pub(crate) fn state_of(&self, labels: &Labels) -> State {
        State::new(self.db).with(links(labels))
    }

    pub(crate) fn labels_of(&self, state: &State) -> Labels {
        laceplus_presolve::component::connect(self.db.nodes() as usize, state.links())
    }
}

/// A user's text, from a string or from the pieces and codes that stand for one with control characters.
fn text(term: &Term) -> Option<String> {
    match term {
        Term::Text(text) => Some(text.clone()),
        Term::Number(_) => char::from_u32(number(term)?).map(String::from),
        Term::Function(_, pieces) => pieces.iter().map(text).collect(),
    }
}

fn row(db: &Database, term: &Term) -> Option<(usize, u32)> {
    let name = text(term)?;
    let (table, row) = name.rsplit_once('#')?;
    Some((db.spec.tables.iter().position(|t| t.name == table)?, row.parse::<u32>().ok()? - 1))
}

fn node(db: &Database, term: &Term) -> Option<Node> {
    match term {
        Term::Function(name, cell) if name.is_empty() => {
            let (table, row) = row(db, cell.first()?)?;
            db.node(Item::Cell { table, column: number(cell.get(1)?)? as usize - 1, row })
        }
        _ => db.node(db.lookup(&text(term)?).ok()?),
    }
}

/// The answer in a `goal` atom.
pub fn answer(db: &Database, term: &Term) -> Option<Answer> {
    let field = |term: &Term| match term {
        Term::Function(sort, inner) if sort == "object" => node(db, inner.first()?).map(Field::Object),
        Term::Function(sort, inner) if sort == "value" => {
            db.values.find(&text(inner.first()?)?).map(Field::Value)
        }
        Term::Function(_, inner) => row(db, inner.first()?).map(|(table, row)| Field::Row(table as u32, row)),
        _ => None,
    };
    if let Term::Function(_, fields) = term { fields.iter().map(field).collect() } else { None }
}
