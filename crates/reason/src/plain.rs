//! The route without presolve: clingo on the whole Π_Sol.

use laceplus_driver::{Space, node};
use laceplus_model::{Halt, Labels, MemberId, Node};
use laceplus_presolve::component::Pair;
use laceplus_store::State;
use laceplus_translate::{Models, Whole};

use crate::Reasoner;

impl Reasoner<'_> {
    /// Grounds a form of Π_Sol, in which each node is the member of its own number.
    pub(crate) fn whole(&self, whole: Whole) -> Result<Space<MemberId>, Halt> {
        let (db, budget) = (self.db, &self.budget);
        // Grounding cannot be interrupted, so its cubic part is bounded first.
        let upper = &self.bounds()?.upper;
        let rules: f64 = upper.classes().map(|class| f64::from(upper.size(class)).powi(3)).sum();
        if rules > budget.ground as f64 {
            return Err(budget.too_large(&format!("without presolve, the {rules:.0} rules for transitivity")));
        }
        let program =
            budget.stage("translate", || Whole { searched: true, ..whole }.translate(db, budget))?;
        Space::new(program, db.nodes(), |term| node(db, term).map(member), budget)
    }

    pub(crate) fn plain_bound(&self, models: Models) -> Result<State, Halt> {
        let mut space = self.whole(Whole { models, ..Whole::default() })?;
        let model =
            space.find(Vec::new(), None)?.ok_or_else(|| Halt::Solver("a bound has no model".into()))?;
        Ok(self.state_of(&space.labels(&model)))
    }

    pub(crate) fn state_of(&self, labels: &Labels<MemberId>) -> State {
        State::new(self.db).with(labels.links().map(nodes))
    }

    pub(crate) fn labels_of(&self, state: &State) -> Labels<MemberId> {
        state.labels().into_iter().map(member).collect()
    }
}

fn member(node: Node) -> MemberId {
    MemberId::new(node.get())
}

/// The nodes behind two members of the whole Π_Sol.
pub fn nodes((a, b): Pair) -> (Node, Node) {
    (Node::new(a.get()), Node::new(b.get()))
}
