//! Internal to `laceplus`, with no stable API: Π_Sol for what presolve leaves.
//!
//! Merged classes are numbers and matches are facts, so the grounder searches no joins and sees none of
//! the users' strings.

mod conditions;
mod lemmas;
mod shares;

use std::collections::{BTreeMap, BTreeSet};

use laceplus_eval::Predicate;
use laceplus_model::sets;
use laceplus_presolve::Component;
use laceplus_presolve::component::{Instance, Pair, Related, Role};
use laceplus_store::{Database, State};
use laceplus_translate::{Atom, Criterion, Literal, Program, Term, atom, node_terms, symbol};

pub use lemmas::{Lemmas, Move};

/// Which program to write for some components. Their members are numbered one after another.
#[derive(Clone, Copy, Default)]
pub struct Remainder<'a> {
    /// A preference to add.
    pub criterion: Criterion,
    /// Whether to rule out solutions that are plainly not maximal.
    pub saturated: bool,
    /// What is known of the solutions, where there is one component. A saturated program then takes [`Move`]s too.
    pub lemmas: Option<&'a Lemmas>,
    /// The data and the base, to name the members for a reader.
    pub legend: Option<(&'a Database, &'a State)>,
}

/// The first number of each kind in the component being written.
#[derive(Default)]
struct Offsets {
    member: u32,
    condition: u32,
    value: u32,
    /// Intersections are numbered after the members of all components, and the parts of sums after the conditions.
    next_set: u32,
    next_part: u32,
    /// The predicates that are no similarities, each with its number.
    relations: BTreeMap<Predicate, u32>,
}

/// A kind of instance: its role, whether it is about objects, and how many conditions it needs and must lack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Signature {
    role: Role,
    objects: bool,
    needs: usize,
    unless: usize,
}

impl Signature {
    /// The fact of an instance, and the tests of its conditions, each of which `holds` makes an atom of.
    fn body(self, holds: impl Fn(Term) -> Atom) -> [Vec<Literal>; 2] {
        let lead: &[&str] = match self.role {
            Role::Goal => &["X", "Y"],
            Role::Denial => &["R"],
            Role::Hard | Role::Soft => &["R", "X", "Y"],
        };
        let conditions = (1..=self.needs + self.unless).map(|at| Term::Symbol(format!("K{at}")));
        let test =
            |(at, k): (usize, Term)| if at < self.needs { Literal::Is } else { Literal::Not }(holds(k));
        let fact = atom(&predicate(self), lead.iter().copied().map(symbol).chain(conditions.clone()));
        [vec![Literal::Is(fact)], conditions.enumerate().map(test).collect()]
    }
}

impl Remainder<'_> {
    /// Writes the program. A goal is `goal((C,S))`, for the source S in the component numbered C.
    pub fn translate(&self, components: &[&Component]) -> Program {
        let mut program = Program::default();
        if let Some((db, base)) = self.legend {
            program.comment(&format!(
                "What presolve leaves of Pi_Sol for {}: {} contested components, after {} merges that every\n\
                 maximal solution makes. Each maximal solution is those merges and a maximal model of this\n\
                 program, closed under the rules for the classes that no denial depends on.",
                std::path::Path::new(&db.spec.name).file_name().unwrap_or_default().display(),
                components.len(),
                base.merges()
            ));
            program.section("Classes and conditions");
        }
        program.include(include_str!("../asp/component.lp"));
        let next_set = components.iter().map(|component| component.members.len() as u32).sum();
        let next_part = components.iter().map(|component| component.conditions.len() as u32).sum();
        let (mut at, mut signatures) =
            (Offsets { next_set, next_part, ..Offsets::default() }, BTreeSet::new());
        let heavy = self.criterion == Criterion::Merges && shares::are_heavy(components);
        for (component, number) in components.iter().zip(0..) {
            program.section(&format!("Component {}", number + 1));
            self.members(component, &mut at, &mut program);
            if heavy {
                shares::write(component, at.member, &mut program);
            } else if self.criterion == Criterion::Merges {
                let weights = component.members.iter().zip(at.member..);
                weights.for_each(|(member, number)| program.numbers("weight", [number, member.weight]));
            }
            conditions::write(component, &mut at, &mut program);
            self.instances(component, number, &at, &mut signatures, &mut program);
            at.member += component.members.len() as u32;
            at.condition += component.conditions.len() as u32;
            at.value += component.values.len() as u32;
        }
        program.section("Matches");
        program.comment(
            "A match names its rule or denial, its pair, and the conditions that it needs or must lack.",
        );
        signatures.iter().for_each(|&signature| self.rules(signature, &mut program));
        if at.next_part > next_part {
            program.include(include_str!("../asp/sums.lp"));
        }
        if self.legend.is_some() {
            program.section("Output");
            program.include(include_str!("../asp/component-show.lp"));
        }
        if self.saturated {
            program.include(include_str!("../asp/saturated.lp"));
        }
        match heavy {
            true => program.include(include_str!("../asp/prefer/most-merges-heavy.lp")),
            false => self.criterion.add_to(&mut program),
        }
        if let (Some(known), [component]) = (self.lemmas, components) {
            known.write(component, &mut program);
            if self.saturated {
                lemmas::write_moves(signatures.into_iter(), &mut program);
            }
        }
        program
    }

    fn members(&self, component: &Component, at: &mut Offsets, program: &mut Program) {
        let dependencies = self.saturated.then(|| component.dependencies());
        for (member, index) in component.members.numbered() {
            let number = at.member + index.get();
            if let Some((db, base)) = self.legend.filter(|_| member.origin.is_some()) {
                for node in sets::sorted(base.members(member.origin)) {
                    let names = [Term::Number(number as usize)].into_iter().chain(node_terms(db, node));
                    program.fact(&atom(if member.object { "object" } else { "cell" }, names));
                }
            }
            member.values.iter().for_each(|value| program.numbers("proj", [number, at.value + value.get()]));
            match &dependencies {
                Some(dependencies) if dependencies.harmless[index] => program.numbers("harmless", [number]),
                Some(dependencies) if dependencies.pairwise[index] => program.numbers("pairwise", [number]),
                _ => {}
            }
        }
        if let Some((db, _)) = self.legend {
            for (&value, number) in component.values.iter().zip(at.value..) {
                program.comment(&format!(
                    "value {number}: {}",
                    laceplus_model::quote_text(db.values.get(value))
                ));
            }
        }
        for &Related { predicate, left, right } in &component.related {
            program.numbers("sim", [at.relation(predicate), at.value + left.get(), at.value + right.get()]);
        }
    }

    fn instances(
        &self,
        component: &Component,
        number: u32,
        at: &Offsets,
        signatures: &mut BTreeSet<Signature>,
        program: &mut Program,
    ) {
        let shifted = |(a, b): Pair| [at.member + a.get(), at.member + b.get()];
        let edges =
            component.instances.iter().filter(|i| i.is_rule() && i.pair.0 != i.pair.1).map(|i| i.pair);
        sets::sorted(edges).into_iter().for_each(|pair| program.numbers("edge", shifted(pair)));
        let mut instances: Vec<&Instance> = component.instances.iter().collect();
        instances.sort_by_key(|instance| (instance.role, instance.source));
        for run in instances.chunk_by(|a, b| (a.role, a.source) == (b.role, b.source)) {
            let (role, source) = (run[0].role, run[0].source);
            if let Some((db, _)) = self.legend {
                program.comment(&match (role, source.index()) {
                    (Role::Denial, _) if component.members.is_empty() => {
                        "a violation that no merge repairs".to_owned()
                    }
                    _ if source.is_none() => "decisions".to_owned(),
                    (Role::Denial, denial) => format!("deny {}", db.spec.denials[denial].name),
                    (_, rule) => format!("{} {}", word(role), db.spec.rules[rule].name),
                });
            }
            for instance in run {
                if let Some(pair) = component.cannot_link(instance) {
                    program.numbers("apart", shifted(pair));
                    continue;
                }
                let objects = instance.is_rule() && component.members[instance.pair.0].object;
                let signature =
                    Signature { role, objects, needs: instance.needs.len(), unless: instance.unless.len() };
                // Rules and denials count from 1, which leaves 0 for decisions.
                let lead = match role {
                    Role::Goal => vec![number, source.get()],
                    Role::Denial => vec![source.get().wrapping_add(1)],
                    Role::Hard | Role::Soft => {
                        [&[source.get().wrapping_add(1)][..], &shifted(instance.pair)].concat()
                    }
                };
                let conditions =
                    instance.needs.iter().chain(&instance.unless).map(|c| at.condition + c.get());
                program.numbers(&predicate(signature), lead.into_iter().chain(conditions));
                signatures.insert(signature);
            }
        }
    }

    fn rules(&self, signature: Signature, program: &mut Program) {
        let Signature { role, objects, .. } = signature;
        let [r, x, y] = ["R", "X", "Y"].map(symbol);
        let mut body = signature.body(|condition| atom("holds", [condition]));
        let head = match role {
            Role::Hard => Some(atom("forced", [x.clone(), y.clone()])),
            Role::Soft => Some(atom("active", [x.clone(), y.clone()])),
            Role::Goal => Some(atom("goal", [Term::Function("", vec![x.clone(), y.clone()])])),
            Role::Denial => None,
        };
        program.rule(head.as_ref(), &body);
        if matches!(role, Role::Hard | Role::Soft) && self.criterion.counts_active_pairs() {
            body[1].push(Literal::Unequal(r.clone(), Term::Number(0)));
            program.rule(Some(&atom(if objects { "answerO" } else { "answerV" }, [r, x, y])), &body);
        }
    }
}

fn word(role: Role) -> &'static str {
    match role {
        Role::Hard => "hard",
        Role::Soft => "soft",
        Role::Denial => "deny",
        Role::Goal => "ask",
    }
}

/// The number of arguments tells how many conditions are needed; a denial's name tells how many it must lack.
fn predicate(Signature { role, objects, unless, .. }: Signature) -> String {
    match role {
        Role::Hard | Role::Soft => format!("{}{}", word(role), if objects { 'O' } else { 'V' }),
        Role::Denial if unless > 0 => format!("denyUnless{unless}"),
        Role::Denial | Role::Goal => word(role).to_owned(),
    }
}

/// About how many ground rules clingo makes of a component: transitivity pairs each edge with each
/// member of its class.
pub fn ground_size(component: &Component) -> usize {
    let class = component.classes();
    let mut sizes = class.map(|_| 0usize);
    class.iter().for_each(|&class| sizes[class] += 1);
    let edges =
        sets::sorted(component.instances.iter().filter(|instance| instance.is_rule()).map(|i| i.pair));
    component.instances.len() + edges.iter().map(|edge| sizes[class[edge.0]]).sum::<usize>()
}

/// The number of each component's first member, when they share a program.
pub fn offsets(components: &[&Component]) -> Vec<u32> {
    let sizes = components.iter().map(|component| component.members.len() as u32);
    sizes.scan(0, |next, size| Some(std::mem::replace(next, *next + size))).collect()
}
