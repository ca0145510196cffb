//! Hands components to clingo, several to a call.

use laceplus_driver::{Space, number};
use laceplus_model::{Budget, Halt, MemberId};
use laceplus_presolve::Component;
use laceplus_remainder::{Remainder, ground_size};

/// Consecutive items, in runs that are each worth one call of clingo.
pub fn batches<T>(items: Vec<T>, rules: usize, size: impl Fn(&T) -> usize) -> Vec<Vec<T>> {
    let (mut batches, mut filled) = (Vec::<Vec<T>>::new(), 0);
    for item in items {
        let size = size(&item);
        match batches.last_mut() {
            Some(batch) if filled + size <= rules => batch.push(item),
            _ => {
                batches.push(vec![item]);
                filled = 0;
            }
        }
        filled += size;
    }
    batches
}

/// Refuses components that would pass the ground limit together.
pub fn check_size(components: &[&Component], budget: &Budget) -> Result<(), Halt> {
    let rules: usize = components.iter().map(|component| ground_size(component)).sum();
    if rules > budget.ground {
        let size = members(components);
        return Err(budget.too_large(&format!("the {rules} rules for a contested part with {size} members")));
    }
    Ok(())
}

fn members(components: &[&Component]) -> usize {
    components.iter().map(|component| component.members.len()).sum()
}

/// Grounds some components together.
pub fn ground(
    components: &[&Component],
    remainder: Remainder,
    budget: &Budget,
) -> Result<Space<MemberId>, Halt> {
    check_size(components, budget)?;
    let member = |term: &_| number(term).map(MemberId::new);
    Space::new(remainder.translate(components), members(components), member, budget)
}
