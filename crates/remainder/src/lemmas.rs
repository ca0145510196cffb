//! What a long search on one component is told besides its rules and denials.

use laceplus_model::MemberId;
use laceplus_presolve::Component;
use laceplus_presolve::component::{Pair, Role};
use laceplus_translate::{Literal, Program, Term, atom, symbol};

use crate::Signature;

/// What holds in every solution of a component.
#[derive(Default)]
pub struct Lemmas {
    /// These pairs are not merged.
    pub apart: Vec<Pair>,
    /// If the first pair is merged, so is the second.
    pub implies: Vec<[Pair; 2]>,
}

impl Lemmas {
    /// The part of a program that states all transitivity, in the classes of up to some number of members.
    pub const TRANSITIVE: &'static str = "transitive";

    /// Writes them, which ends the program's first part.
    pub(crate) fn write(&self, component: &Component, program: &mut Program) {
        self.apart.iter().for_each(|(a, b)| program.numbers("apart", [a.get(), b.get()]));
        for &[(a, b), (x, y)] in &self.implies {
            program.numbers("implies", [a, b, x, y].map(MemberId::get));
        }
        let class = component.classes();
        let mut sizes = class.map(|_| 0);
        class.iter().for_each(|&first| sizes[first] += 1);
        class.numbered().for_each(|(&first, member)| program.numbers("size", [member.get(), sizes[first]]));
        program.include(include_str!("../asp/lemmas.lp"));
    }
}

/// A way to grow solutions, as `asp/move.lp` describes it. One that it grows is not maximal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Move {
    /// A member of each class that it adds to.
    pub seeds: Vec<MemberId>,
    /// The pairs that it merges if they are active.
    pub tried: Vec<Pair>,
}

impl Move {
    /// The part of a program that is ground for each move, with the move's number.
    pub const PART: &'static str = "move";

    /// Its facts.
    pub fn translate(&self, number: u32) -> Program {
        let mut program = Program::default();
        self.seeds.iter().for_each(|seed| program.numbers("seed", [number, seed.get()]));
        self.tried.iter().for_each(|(a, b)| program.numbers("tried", [number, a.get(), b.get()]));
        program
    }
}

/// Writes the part for moves, which must end a program.
pub(crate) fn write_moves(signatures: impl Iterator<Item = Signature>, program: &mut Program) {
    program.include(include_str!("../asp/move.lp"));
    let [m, x, y] = ["m", "X", "Y"].map(symbol);
    let about_pair = |name| atom(name, [m.clone(), x.clone(), y.clone()]);
    for signature in signatures {
        let mut body = signature.body(|condition: Term| atom("after", [m.clone(), condition]));
        let head = match signature.role {
            Role::Hard => about_pair("forcedAfter"),
            Role::Soft => about_pair("made"),
            Role::Denial => atom("broken", [m.clone()]),
            Role::Goal => continue,
        };
        body[0].extend((signature.role == Role::Soft).then(|| Literal::Is(about_pair("tried"))));
        program.rule(Some(&head), &body);
    }
}
