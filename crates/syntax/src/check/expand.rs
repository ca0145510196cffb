//! Expands `at least K of (…)` to one conjunction for each choice of K items.

use super::literals::{Meaning, Resolved};
use super::{Checker, all};
use crate::findings::error;
use crate::names::count;
use crate::tree::{Part, Token};
use crate::{MAX_BODIES, MAX_LITERALS};

/// Alternatives, each a conjunction of indexes into the statement's literals.
type Choices = Vec<Vec<usize>>;

pub(super) struct Expansion<'a> {
    /// Every literal as written, in source order.
    pub literals: Vec<Resolved<'a>>,
    pub bodies: Choices,
}

impl<'a> Checker<'a> {
    pub(super) fn expand(
        &mut self,
        name: &Token,
        parts: &'a [Part],
        in_denial: bool,
    ) -> Option<Expansion<'a>> {
        if count_literals(parts) > MAX_LITERALS {
            let message = format!("`{}` has more than {MAX_LITERALS} literals", name.text);
            return self.findings.refuse(error(
                "limit",
                &name.span,
                message,
                "split it into several statements",
            ));
        }
        let mut literals = Vec::new();
        let bodies = self.conjunction(name, parts, in_denial, &mut literals)?;
        let size = |&index: &usize| {
            let Resolved { written, meaning } = &literals[index];
            let columns = if let Some(Meaning::Atom(table, _)) = meaning {
                self.spec.tables[*table].columns.len()
            } else {
                0
            };
            written.span.len() + columns
        };
        let size = bodies.iter().flatten().map(size).sum();
        self.spend(size, &name.span)?;
        Some(Expansion { literals, bodies })
    }

    fn conjunction(
        &mut self,
        name: &Token,
        parts: &'a [Part],
        in_denial: bool,
        literals: &mut Vec<Resolved<'a>>,
    ) -> Option<Choices> {
        let parts = all(parts.iter().map(|part| match part {
            Part::Literal(literal) => {
                literals.push(self.literal(literal, in_denial));
                Some(vec![vec![literals.len() - 1]])
            }
            Part::AtLeast { count: wanted, items } => {
                let choices = all(items.iter().map(|item| self.conjunction(name, item, in_denial, literals)));
                let Some(wanted) =
                    wanted.text.parse().ok().filter(|wanted| (1..=items.len()).contains(wanted))
                else {
                    let message = format!("cannot choose {} of {}", wanted.text, count(items.len(), "item"));
                    let help = format!("write a whole number from 1 to {}", items.len());
                    return self.findings.refuse(error("at-least", &wanted.span, message, help));
                };
                self.choose(name, wanted, &choices?)
            }
        }))?;
        self.choose(name, parts.len(), &parts)
    }

    fn choose(&mut self, name: &Token, wanted: usize, items: &[Choices]) -> Option<Choices> {
        choose(wanted, items).or_else(|| {
            let message = format!("`{}` expands to more than {MAX_BODIES} bodies", name.text);
            let help = "`at least K of` gives a body for each choice of K items; list fewer, \
                or join tests of the same two values with `or` in a similarity";
            self.findings.refuse(error("limit", &name.span, message, help))
        })
    }
}

fn count_literals(parts: &[Part]) -> usize {
    let each = parts.iter().map(|part| match part {
        Part::Literal(_) => 1,
        Part::AtLeast { items, .. } => items.iter().map(|item| count_literals(item)).sum(),
    });
    each.sum()
}

/// Each way to take one alternative from `wanted` of the items, in source order; `None` if too many.
fn choose(wanted: usize, items: &[Choices]) -> Option<Choices> {
    // Each partial choice, with how many items it still needs. Every one can be completed, so their
    // number never falls, and an excess on the way is an excess in the end.
    let mut partial = vec![(wanted, Vec::new())];
    for (index, item) in items.iter().enumerate() {
        let mut next = Vec::new();
        for (needed, chosen) in partial {
            if needed > 0 {
                next.extend(
                    item.iter().map(|alternative| (needed - 1, [chosen.as_slice(), alternative].concat())),
                );
            }
            if needed < items.len() - index {
                next.push((needed, chosen));
            }
            if next.len() > MAX_BODIES {
                return None;
            }
        }
        partial = next;
    }
    Some(partial.into_iter().map(|(_, chosen)| chosen).collect())
}
