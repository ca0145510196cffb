//! What merges in each class of a component can lead to.

use laceplus_model::{ConditionId, IdVec, Labels, Lists, MemberId, connect};

use super::{Component, Instance, Role};

/// For each member, facts about the class that rule instances connect it to.
pub struct Dependencies {
    /// The first member of the class.
    pub class: Labels<MemberId>,
    /// No merge in it can start a violation, directly or through hard rules. A maximal solution makes
    /// every such merge that it can derive.
    pub harmless: IdVec<MemberId, bool>,
    /// A merge in it can start a violation only by joining the two members of a
    /// [cannot-link](Component::cannot_link). A maximal solution makes every other merge that it can derive.
    pub pairwise: IdVec<MemberId, bool>,
    /// Classes that denials depend on, directly or through rules, fall into independent cores. This is
    /// the first member of the core, or [`MemberId::NONE`]. The maximal solutions are the combinations of each
    /// core's own, closed under all rules.
    pub core: IdVec<MemberId, MemberId>,
}

impl Component {
    /// Traces the denials back through the rules.
    pub fn dependencies(&self) -> Dependencies {
        let (count, class) = (self.members.len(), self.classes());
        let classes = |conditions: &[ConditionId]| -> Vec<MemberId> {
            let members = conditions.iter().flat_map(|&c| self.conditions[c].members());
            members.filter(|&m| self.members[m].origin.is_some()).map(|m| class[m]).collect()
        };
        let rules = self.instances.numbered().filter(|(i, _)| i.is_rule() && !i.needs.is_empty());
        let merging = Lists::new(count, rules.map(|(instance, at)| (class[instance.pair.0], at)));
        let merging = |class: MemberId| merging.get(class).iter().map(|&at| &self.instances[at]);
        let denials = || self.instances.iter().filter(|instance| instance.role == Role::Denial);
        let upstream = |mut pending: Vec<MemberId>, follow: &dyn Fn(&Instance) -> bool| {
            let mut reached = IdVec::filled(false, count);
            while let Some(class) = pending.pop() {
                if !std::mem::replace(&mut reached[class], true) {
                    pending.extend(
                        merging(class).filter(|rule| follow(rule)).flat_map(|rule| classes(&rule.needs)),
                    );
                }
            }
            reached
        };

        let is_hard = |rule: &Instance| rule.role == Role::Hard;
        let harmful = upstream(denials().flat_map(|denial| classes(&denial.needs)).collect(), &is_hard);
        let mut pairwise = IdVec::filled(true, count);
        let forcing = self.instances.iter().filter(|i| is_hard(i) && harmful[class[i.pair.0]]);
        for instance in denials().filter(|denial| self.cannot_link(denial).is_none()).chain(forcing) {
            classes(&instance.needs).into_iter().for_each(|class| pairwise[class] = false);
        }

        let touched = |instance: &Instance| [classes(&instance.needs), classes(&instance.unless)].concat();
        let relevant = upstream(denials().flat_map(touched).collect(), &|_| true);
        let mut links = Vec::new();
        for instance in &self.instances {
            let head = instance.is_rule().then(|| class[instance.pair.0]);
            if instance.role == Role::Denial || head.is_some_and(|head| relevant[head]) {
                let classes: Vec<MemberId> = touched(instance).into_iter().chain(head).collect();
                links.extend(classes.windows(2).filter(|w| w[0] != w[1]).map(|w| (w[0], w[1])));
            }
        }
        let cores = connect(count, links);
        Dependencies {
            harmless: class.iter().map(|&class| !harmful[class]).collect(),
            pairwise: class.iter().map(|&class| pairwise[class]).collect(),
            core: class.iter().map(|&c| if relevant[c] { cores[c] } else { MemberId::NONE }).collect(),
            class,
        }
    }
}
