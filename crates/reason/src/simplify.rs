//! A smaller component with the same solutions and goals, for searches that do not ask for evidence.
//!
//! Each change either takes away a derivation or adds to what is violated, so it brings no new solution.
//! What it rests on holds in every solution, so it loses none. Only denials that others imply are dropped.

use hashbrown::{HashMap, HashSet};
use laceplus_model::{Budget, ConditionId, Halt, SourceId, sets};
use laceplus_presolve::Component;
use laceplus_presolve::component::{Condition, Few, Instance, Pair, Role};
use laceplus_remainder::Lemmas;

use crate::implied::{Implied, Needs};

/// Returns the component, whose members keep their numbers, and what else was learnt of its solutions.
pub fn simplify(mut component: Component, budget: &Budget) -> Result<(Component, Lemmas), Halt> {
    drop_implied_instances(&mut component);
    component.instances.sort_unstable();
    loop {
        let implied = Implied::new(&component, budget)?;
        let apart: Vec<Pair> = implied.pairs().filter(|&pair| implied.pair(pair).is_none()).collect();
        let mut fewer_repairs = false;
        let can_hold = |condition: &ConditionId| implied.conditions[*condition].is_some();
        component.instances.retain_mut(|instance| {
            let repairs = instance.unless.len();
            instance.unless.retain(|condition| can_hold(condition));
            fewer_repairs |= instance.unless.len() < repairs;
            match instance.role {
                Role::Soft => instance.needs.iter().all(can_hold) && implied.pair(instance.pair).is_some(),
                Role::Goal => instance.needs.iter().all(can_hold),
                Role::Hard | Role::Denial => true,
            }
        });
        // A cannot-link in a harmless class would hide that it is one.
        let harmless = component.dependencies().harmless;
        forbid(&mut component, apart.iter().copied().filter(|pair| !harmless[pair.0]));
        drop_implied_instances(&mut component);
        if !fewer_repairs {
            let needed =
                |pair: Pair| implied.pair(pair).into_iter().flat_map(Needs::links).map(move |to| [pair, to]);
            let implies = implied.pairs().flat_map(needed).filter(|[from, to]| from != to).collect();
            return Ok((component, Lemmas { apart, implies }));
        }
    }
}

/// Adds a cannot-link for each of some pairs.
pub fn forbid(component: &mut Component, pairs: impl Iterator<Item = Pair>) {
    let known = component.conditions.numbered().map(|(condition, at)| (condition.clone(), at));
    let mut known: HashMap<Condition, ConditionId> = known.collect();
    for (a, b) in pairs {
        let same = Condition::Same(a, b);
        let needs = *known.entry(same.clone()).or_insert_with(|| component.conditions.add(same));
        component.instances.push(Instance::new(Role::Denial, SourceId::NONE, Few::from_slice(&[needs])));
    }
    component.instances.sort_unstable();
}

/// Drops each instance that says no more than another which stays.
fn drop_implied_instances(component: &mut Component) {
    let instances = std::mem::take(&mut component.instances);
    let cannot_links: HashSet<Pair> = instances.iter().filter_map(|i| component.cannot_link(i)).collect();
    let outright = instances.iter().filter(|instance| instance.is_rule() && instance.needs.is_empty());
    let outright: HashSet<(Pair, Role)> = outright.map(|rule| (rule.pair, rule.role)).collect();
    let mut seen = HashSet::new();
    let mut is_implied = |instance: &Instance| {
        let (mut merges, mut others) = (Needs::default(), Vec::new());
        for &condition in &instance.needs {
            match component.conditions[condition] {
                Condition::Same(a, b) => merges = merges.with([(a, b)]),
                _ => others.push(condition),
            }
        }
        let is_repaired = |&condition: &ConditionId| {
            instance.needs.contains(&condition)
                || matches!(component.conditions[condition], Condition::Same(a, b) if merges.has((a, b)))
        };
        let is_outright = |role| !instance.needs.is_empty() && outright.contains(&(instance.pair, role));
        let is_idle = match instance.role {
            Role::Hard | Role::Soft => {
                merges.has(instance.pair) || is_outright(Role::Hard) || is_outright(instance.role)
            }
            Role::Denial => instance.unless.iter().any(is_repaired),
            Role::Goal => false,
        };
        let is_refused = merges.pairs().any(|pair| cannot_links.contains(&pair));
        let answer = Some(instance.source).filter(|_| instance.role == Role::Goal);
        is_idle
            || (is_refused && component.cannot_link(instance).is_none())
            || !seen.insert((
                instance.role,
                instance.pair,
                answer,
                merges,
                others,
                sets::sorted(instance.unless.clone()),
            ))
    };
    let kept: Vec<Instance> = instances.into_iter().filter(|instance| !is_implied(instance)).collect();
    component.instances = kept.into();
}
