//! Grounds the problem in which every rule is soft, and only some chosen matches are enforced.

use laceplus_eval::Match;
use laceplus_model::{Body, Halt, Node, Row, SourceId};

use super::Scope;
use super::reduce::Batch;
use crate::Component;
use crate::component::{Condition, Instance, Role};

/// A match under the upper bound, or a decision, that states must respect.
pub enum Enforced<'a> {
    /// The pair must be merged: once the rows match the body, if there is one.
    Merge((Node, Node), Option<(&'a Body, &'a [Row])>),
    /// The rows must not match the body.
    Denial(&'a Body, &'a [Row]),
    /// The pair must not be merged.
    Apart((Node, Node)),
}

impl Scope<'_> {
    /// The components of the wanted classes, with every rule and accepted pair as a soft instance. The
    /// source of each other instance is its place in `enforced`.
    pub fn relaxed(&self, enforced: &[Enforced]) -> Result<Vec<Component>, Halt> {
        let mut batches = self.rules_and(&[])?;
        for batch in &mut batches {
            batch.instances.retain(Instance::is_rule);
            batch.instances.iter_mut().for_each(|instance| instance.role = Role::Soft);
        }
        let (mut batch, member) = (Batch::default(), |node| self.member(node));
        let found = |body, rows| Match { db: self.db, state: self.base, body, rows };
        for (enforced, source) in enforced.iter().zip(SourceId::below(enforced.len())) {
            let instance = match *enforced {
                Enforced::Merge((a, b), cause) => match cause {
                    Some((body, rows)) => batch.reduce(self, found(body, rows), &[], Role::Hard),
                    None => Some(Instance::new(Role::Hard, source, [].into_iter().collect())),
                }
                .map(|instance| Instance { pair: (member(a), member(b)), ..instance }),
                Enforced::Denial(body, rows) => batch.reduce(self, found(body, rows), &[], Role::Denial),
                Enforced::Apart((a, b)) => {
                    let same = batch.conditions.add(Condition::Same(member(a), member(b)));
                    Some(Instance::new(Role::Denial, source, [same].into_iter().collect()))
                }
            };
            batch.instances.extend(instance.map(|instance| Instance { source, ..instance }));
        }
        batches.push(batch);
        self.assemble(batches)
    }
}
