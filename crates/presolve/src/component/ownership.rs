//! Cells that are merged along with their objects: the pattern of a value rule such as "one author's
//! alike names are one name", and of the denial that it keeps satisfied.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use laceplus_eval::Predicate;
use laceplus_model::{ConditionId, IdVec, Labels, MemberId, sets};

use super::{Component, Condition, Instance, Pair, Related, Role};

/// A class of cells of which two are merged only when their owners are.
pub struct Ownership {
    /// The owner of each cell of the class, which is an object member.
    pub owners: BTreeMap<MemberId, MemberId>,
}

impl Component {
    /// The pairs of objects that an instance needs merged.
    fn needed_objects<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = Pair> + 'a {
        instance.needs.iter().filter_map(|&condition| match self.conditions[condition] {
            Condition::Same(a, b) if self.members[a].object => Some((a, b)),
            _ => None,
        })
    }

    /// The rule instances of each class, by its first member.
    fn merging(&self, class: &Labels<MemberId>) -> BTreeMap<MemberId, Vec<&Instance>> {
        let mut merging = BTreeMap::<MemberId, Vec<&Instance>>::new();
        for instance in self.instances.iter().filter(|instance| instance.is_rule()) {
            merging.entry(class[instance.pair.0]).or_default().push(instance);
        }
        merging
    }

    /// The classes of cells in which every instance needs the two cells' owners merged.
    pub fn ownerships(&self) -> Vec<Ownership> {
        let merging = self.merging(&self.classes());
        let of_cells = merging.into_iter().filter(|(first, _)| !self.members[*first].object);
        of_cells.filter_map(|(_, instances)| self.ownership(&instances)).collect()
    }

    fn ownership(&self, instances: &[&Instance]) -> Option<Ownership> {
        // A cell's owner is an object that all of its instances need. This only guesses, and the end checks.
        let mut guesses = BTreeMap::<MemberId, Vec<MemberId>>::new();
        for instance in instances {
            let (x, y) = self.needed_objects(instance).next()?;
            for cell in [instance.pair.0, instance.pair.1] {
                guesses.entry(cell).or_insert_with(|| vec![x, y]).retain(|&owner| owner == x || owner == y);
            }
        }
        for instance in instances {
            for (cell, other) in [instance.pair, (instance.pair.1, instance.pair.0)] {
                let taken = *guesses[&other].first()?;
                if let Some(guess) = guesses.get_mut(&cell).filter(|guess| guess.len() > 1) {
                    guess.retain(|&owner| owner != taken);
                }
            }
        }
        let owners: BTreeMap<MemberId, MemberId> =
            guesses.into_iter().map(|(cell, guess)| Some((cell, *guess.first()?))).collect::<Option<_>>()?;
        let follows = |instance: &&Instance| {
            let (x, y) = (owners[&instance.pair.0], owners[&instance.pair.1]);
            self.needed_objects(instance).any(|pair| pair == (x.min(y), x.max(y)))
        };
        instances.iter().all(follows).then_some(Ownership { owners })
    }

    /// By the first member of each class: whether its instances ask only about their own two members and
    /// the cells that hard rules merge along with those. Merges elsewhere then never help a merge in it.
    pub fn local_classes(&self, class: &Labels<MemberId>) -> IdVec<MemberId, bool> {
        let owners: HashMap<MemberId, MemberId> =
            self.ownerships().into_iter().flat_map(|ownership| ownership.owners).collect();
        let owner = |member: MemberId| owners.get(&member).copied().unwrap_or(member);
        let mut local = class.map(|_| true);
        for instance in self.instances.iter().filter(|instance| instance.is_rule()) {
            let (a, b) = instance.pair;
            let is_own = |member: MemberId| {
                self.members[member].origin.is_none() || [owner(a), owner(b)].contains(&owner(member))
            };
            let mut asked = instance.needs.iter().flat_map(|&condition| self.conditions[condition].members());
            let is_owned = owners.contains_key(&a);
            local[class[owner(a)]] &= asked.all(is_own) && !(is_owned && instance.role == Role::Soft);
            local[class[a]] &= !is_owned;
        }
        local
    }

    /// Drops the denial instances that the hard rules always repair, which keeps the solutions.
    ///
    /// If each way to merge two objects forces their cells together, then so does any chain of such
    /// merges. A denial that needs two objects merged and their cells to differ then never fires.
    pub fn drop_repaired_denials(&mut self) {
        let class = self.classes();
        let merging = self.merging(&class);
        let mut repaired = vec![false; self.instances.len()];
        let mut cells_of = HashMap::<MemberId, Vec<HashMap<MemberId, MemberId>>>::new();
        for Ownership { owners } in self.ownerships() {
            let cells: HashMap<MemberId, MemberId> =
                owners.iter().map(|(&cell, &owner)| (owner, cell)).collect();
            let Some((&cell, &owner)) = owners.first_key_value() else { continue };
            let (objects, owned) = (class[owner], class[cell]);
            if merging.get(&objects).is_some_and(|ways| self.always_forces(ways, &merging[&owned], &cells)) {
                cells_of.entry(objects).or_default().push(cells);
            }
        }
        for (denial, repaired) in
            self.instances.iter().zip(&mut repaired).filter(|(i, _)| i.role == Role::Denial)
        {
            *repaired = self.needed_objects(denial).any(|(x, y)| {
                cells_of.get(&class[x]).into_iter().flatten().any(|cells| {
                    let Some((&a, &b)) = cells.get(&x).zip(cells.get(&y)) else { return false };
                    let share = Condition::Share([a.min(b), a.max(b)].into());
                    !self.members[a].values.is_empty()
                        && denial.unless.iter().any(|&c| self.conditions[c] == share)
                })
            });
        }
        let mut repaired = repaired.into_iter();
        self.instances.retain(|_| repaired.next() == Some(false));
    }

    /// Whether each of `ways` to merge two objects meets the needs of a hard one of `followers` on their cells.
    fn always_forces(
        &self,
        ways: &[&Instance],
        followers: &[&Instance],
        cells: &HashMap<MemberId, MemberId>,
    ) -> bool {
        let predicates = self.related.iter().map(|entry| entry.predicate);
        // The steps of a score are many, and each implies only itself here.
        let predicates =
            sets::sorted(predicates.filter(|predicate| !matches!(predicate, Predicate::Weighs { .. })));
        let is_within = |narrow: Predicate, wide: Predicate| {
            let mut entries = self.related.iter().filter(|entry| entry.predicate == narrow);
            entries.all(|&entry| self.related.binary_search(&Related { predicate: wide, ..entry }).is_ok())
        };
        let pairs = predicates.iter().flat_map(|&narrow| predicates.iter().map(move |&wide| (narrow, wide)));
        let within: HashSet<_> = pairs.filter(|&(narrow, wide)| is_within(narrow, wide)).collect();
        let condition = |number: &ConditionId| &self.conditions[*number];
        let implies = |known: &Condition, asked: &Condition| match (known, asked) {
            (Condition::Related(s, a, b), Condition::Related(t, c, d)) => {
                (a, b) == (c, d) && within.contains(&(*s, *t))
            }
            _ => known == asked,
        };
        ways.iter().all(|way| {
            let Some((&a, &b)) = cells.get(&way.pair.0).zip(cells.get(&way.pair.1)) else { return false };
            let (pair, merged) = ((a.min(b), a.max(b)), Condition::Same(way.pair.0, way.pair.1));
            let met = |asked: &Condition| {
                *asked == merged || way.needs.iter().any(|known| implies(condition(known), asked))
            };
            let alike = followers[followers.partition_point(|other| other.pair < pair)..]
                .iter()
                .take_while(|other| other.pair == pair);
            alike
                .filter(|follower| follower.role == Role::Hard)
                .any(|follower| follower.needs.iter().map(condition).all(met))
        })
    }
}
