//! Cases of 8 to 60 rows over the whole language.
//!
//! `P` and `Q` hold records of the entities `p` and `q`, and both have a reference `ref` to a `p`. `L` links
//! the two entities. Bodies are built around a join on a key or a name, since arbitrary ones would merge
//! all of this many rows or none.

mod data;
mod denials;
mod queries;
mod rules;
mod sketch;
#[cfg(test)]
mod tests;

use super::{Dice, Draft};
use crate::case::Case;
use crate::matching::Induced;
use crate::model::{Model, Rule};
use crate::search::Lasting;
use crate::state::State;

/// A draw whose bodies have more tuples of rows than this is dropped, as each state costs them all.
const MAX_TUPLES: usize = 5000;

/// Where a violation can be repaired, even one solution is NP-hard to find. A draw that has such
/// violations and a larger class than this is dropped.
const MAX_REPAIRED_CLASS: usize = 20;

/// Some starts are rare at some sizes, so after this many draws any will do.
const PATIENCE: usize = 25;

/// A family of random cases with 8 to 60 rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Medium {
    /// Small clusters that references and a link table tie together, under every kind of statement.
    Linked,
    /// Many rows share a value, in groups that overlap, and denials cut the class that they form.
    Grouped,
    /// Rules of different priorities and scores compete for the same records.
    Ranked,
}

impl Medium {
    /// Every family.
    pub const ALL: [Self; 3] = [Self::Linked, Self::Grouped, Self::Ranked];
}

impl Case {
    /// The medium case of this seed and family. Some are meant for `--tolerate`: see [`Case::tolerates`].
    pub fn medium(seed: u64, family: Medium) -> Self {
        let mut dice = Dice::new(!seed.wrapping_mul(Medium::ALL.len() as u64).wrapping_add(family as u64));
        // These are drawn once, so that dropping draws does not favour what is easily kept.
        let tolerates = dice.chance(20);
        let repairs = dice.chance(if family == Medium::Ranked { 25 } else { 50 });
        let sizes = [(8, 14), (8, 14), (12, 24), (20, 32), (32, 60), (40, 60)];
        let (least, most) =
            dice.pick(if repairs && family == Medium::Grouped { &sizes[..4] } else { &sizes });
        let mut rows = dice.between(least, most);
        let wanted = match dice.between(1, 100) {
            1..=4 => Start::RuledOut,
            5..=7 => Start::Uncontested,
            8..=22 if repairs => Start::Violated,
            _ => Start::Contested,
        };
        let mut draws = 0;
        loop {
            draws += 1;
            let plan = Plan { family, rows, two_tables: dice.chance(50), dirty: tolerates, repairs };
            let draft = plan.draft(&mut dice);
            let mut case = Self::generated(&draft.spec, draft.files);
            let is_dirty = case.model.violates(&State::unmerged(&case.model));
            if tolerates {
                case = case.tolerating();
            }
            if !is_tractable(&case.model) {
                rows = (rows - 3).max(8);
            } else if case.model.rows.len() == rows
                && (is_dirty || !tolerates)
                && (draws > PATIENCE || Start::of(&case.model) == wanted)
            {
                return case;
            }
        }
    }
}

fn is_tractable(model: &Model) -> bool {
    let upper = Induced::new(model, &model.upper);
    let is_large = |thing| model.upper.members(thing).count() > MAX_REPAIRED_CLASS;
    model.rules.iter().flat_map(Rule::matches).chain(model.denial_matches()).count() <= MAX_TUPLES
        && !((0..model.things.len()).any(is_large)
            && model.denial_matches().any(|found| upper.repairs(found)))
}

/// What the bounds say about a case.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    /// The lower bound has a violation that nothing repairs.
    RuledOut,
    /// The lower bound has violations, all of which further merges can repair.
    Violated,
    /// The lower bound is a solution, and merges that are harmless alone violate a denial together.
    Contested,
    /// No merges compete.
    Uncontested,
}

impl Start {
    fn of(model: &Model) -> Self {
        let lasting = Lasting::new(model);
        if lasting.rule_out(&model.lower) {
            Self::RuledOut
        } else if model.violates(&model.lower) {
            Self::Violated
        } else if model.violates(&lasting.tight_bound()) {
            Self::Contested
        } else {
            Self::Uncontested
        }
    }
}

/// What one draw is to have.
struct Plan {
    family: Medium,
    rows: usize,
    /// Whether a rule merges across `P` and `Q`. Without, only `Linked` has rows in `Q` and `L`.
    two_tables: bool,
    /// Whether ids repeat often, so that denials match before any merge.
    dirty: bool,
    repairs: bool,
}

impl Plan {
    fn draft(&self, dice: &mut Dice) -> Draft {
        let mut draft = Draft::default();
        data::tables(&mut draft, dice, self);
        let mut statements = rules::all(dice, self);
        statements.extend(denials::all(dice, self));
        statements.extend(queries::ask(dice, self));
        dice.shuffled(statements).into_iter().for_each(|statement| draft.say(statement));
        if dice.chance(20) {
            data::decisions(&mut draft, dice);
        }
        draft
    }

    fn has_links(&self) -> bool {
        self.family == Medium::Linked
    }

    /// A table of records that has rows.
    fn table(&self, dice: &mut Dice) -> &'static str {
        if (self.two_tables || self.has_links()) && dice.chance(30) { "Q" } else { "P" }
    }

    /// Two tables whose objects a rule may merge.
    fn tables(&self, dice: &mut Dice) -> [&'static str; 2] {
        if self.two_tables && dice.chance(55) { ["P", "Q"] } else { [self.table(dice); 2] }
    }
}
