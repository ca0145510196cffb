//! `most-merges` where members are so heavy that their pairs do not fit clingo's weights.

use laceplus_model::{MemberId, sets};
use laceplus_presolve::Component;
use laceplus_translate::Program;

/// The greatest share, which leaves clasp room to add two.
const SHARE: u64 = 1 << 29;

/// The members of each class, with their weights.
fn classes(component: &Component) -> Vec<Vec<(u32, u64)>> {
    let members = sets::sorted(component.classes().numbered().map(|(&first, member)| (first, member)));
    let weighed =
        |&(_, member): &(MemberId, MemberId)| (member.get(), u64::from(component.members[member].weight));
    members.chunk_by(|a, b| a.0 == b.0).map(|class| class.iter().map(weighed).collect()).collect()
}

/// Whether all the pairs that some components can merge, taken together, are too many for one weight.
pub fn are_heavy(components: &[&Component]) -> bool {
    let pairs = |class: Vec<(u32, u64)>| {
        let weights = || class.iter().map(|member| member.1);
        (weights().sum::<u64>().pow(2) - weights().map(|weight| weight * weight).sum::<u64>()) / 2
    };
    components.iter().flat_map(|component| classes(component)).map(pairs).sum::<u64>() > SHARE
}

/// Writes the pairs across each two members of a class, in shares. `first` numbers the component's members.
pub fn write(component: &Component, first: u32, program: &mut Program) {
    for class in classes(component) {
        for (at, &(a, left)) in class.iter().enumerate() {
            for &(b, right) in &class[at + 1..] {
                for number in 0..(left * right).div_ceil(SHARE) {
                    let share = SHARE.min(left * right - number * SHARE);
                    program.numbers("share", [first + a, first + b, number as u32, share as u32]);
                }
            }
        }
    }
}
