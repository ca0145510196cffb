//! Joins the rows of one block on their second keys.

use laceplus_model::Lists;

use super::{KeyJoin, Keyed, Links, Second, Spans};
use crate::JoinError;

/// Pairs are handed on in batches of this size, so that their cache misses overlap.
const BATCH: usize = 512;
/// After so many pairs a batch is handed on however few it has, so that the join can be stopped.
const MOST_SEEN: usize = 1 << 20;
/// So many rows stand for all, when the lengths of their lists are guessed.
const SAMPLE: usize = 8;
/// To start on a row's list costs about as much as so many look-ups.
const START_COST: usize = 4;

type Done = Result<(), JoinError>;

/// Collects the pairs whose sketches pass a test.
pub struct Sink<'a, F> {
    pairs: [[u32; 2]; BATCH],
    kept: usize,
    seen: usize,
    may_match: F,
    take: &'a mut dyn FnMut(&[[u32; 2]]) -> Done,
}

impl<'a, F> Sink<'a, F> {
    pub fn new(may_match: F, take: &'a mut dyn FnMut(&[[u32; 2]]) -> Done) -> Self {
        Sink { pairs: [[0; 2]; BATCH], kept: 0, seen: 0, may_match, take }
    }

    #[inline]
    fn push<S: Copy>(&mut self, a: &Keyed<S>, b: &Keyed<S>) -> Done
    where
        F: Fn(S, S) -> bool,
    {
        self.pairs[self.kept % BATCH] = [a.row, b.row];
        self.kept += usize::from((self.may_match)(a.sketch, b.sketch));
        self.seen += 1;
        if self.kept == BATCH || self.seen == MOST_SEEN { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Done {
        self.seen = 0;
        (self.take)(&self.pairs[..std::mem::take(&mut self.kept)])
    }
}

/// What blocks work in. It is as large as the second key has nodes, so it is used again.
#[derive(Default)]
pub struct Space<S> {
    guests: Vec<Keyed<S>>,
    sorted: Vec<Keyed<S>>,
    table: Table,
}

/// Some rows by their second nodes, as chains of their places plus 1.
#[derive(Default)]
struct Table {
    /// For each node, its last row. All are 0 between uses.
    last: Vec<u32>,
    /// For each row, the one before it with its node.
    before: Vec<u32>,
}

impl Table {
    fn fill<S>(&mut self, nodes: usize, rows: &[Keyed<S>]) {
        if self.last.len() < nodes {
            self.last = vec![0; nodes];
        }
        self.before.clear();
        let link =
            |(row, place): (&Keyed<S>, u32)| std::mem::replace(&mut self.last[row.second as usize], place);
        self.before.extend(rows.iter().zip(1..).map(link));
    }

    fn empty<S>(&mut self, rows: &[Keyed<S>]) {
        rows.iter().for_each(|row| self.last[row.second as usize] = 0);
    }

    #[inline(always)]
    fn follow<S>(
        &self,
        mut place: u32,
        rows: &[Keyed<S>],
        visit: &mut impl FnMut(&Keyed<S>) -> Done,
    ) -> Done {
        while let Some(at) = (place as usize).checked_sub(1) {
            visit(&rows[at])?;
            place = self.before[at];
        }
        Ok(())
    }

    #[inline(always)]
    fn find<S>(&self, nodes: &[u32], rows: &[Keyed<S>], visit: &mut impl FnMut(&Keyed<S>) -> Done) -> Done {
        for &node in nodes {
            self.follow(self.last[node as usize], rows, visit)?;
        }
        Ok(())
    }

    /// Visits each of `probes` with those of `rows` whose second nodes are lesser neighbours of its own, and also with
    /// those that `reach` adds.
    fn join<S>(
        &mut self,
        links: &Links,
        [probes, rows]: [&[Keyed<S>]; 2],
        reach: Reach,
        mut visit: impl FnMut(&Keyed<S>, &Keyed<S>) -> Done,
    ) -> Done {
        self.fill(links.nodes(), rows);
        for probe in probes {
            let (mut visit, same) = (|row: &Keyed<S>| visit(probe, row), self.last[probe.second as usize]);
            if reach >= Reach::Same && same != 0 && links.is_looped(probe.second) {
                self.follow(same, rows, &mut visit)?;
            }
            self.find(links.lesser(probe.second), rows, &mut visit)?;
            if reach == Reach::Greater {
                self.find(links.greater(probe.second), rows, &mut visit)?;
            }
        }
        self.empty(rows);
        Ok(())
    }
}

/// How far up a row looks among the nodes that go with its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Lesser,
    Same,
    Greater,
}

pub struct Block<'a, S> {
    pub join: &'a KeyJoin<'a, S>,
    pub node: u32,
}

impl<S: Copy + Default> Block<'_, S> {
    pub fn run(&self, space: &mut Space<S>, sink: &mut Sink<impl Fn(S, S) -> bool>) -> Done {
        let KeyJoin { first, left, right, .. } = *self.join;
        let (hosts, looped) = (left.get(self.node), first.is_looped(self.node));
        if right.is_none() && looped && hosts.len() > 1 {
            match self.join.second {
                Second::Linked(links) => linked_within(links, hosts, &mut space.table, sink)?,
                Second::Near(spans) => near_within(spans, sorted(hosts, &mut space.sorted), sink)?,
            }
        }
        let own = looped && right.is_some();
        self.receive(hosts, right.unwrap_or(left), own, space, |host, guest| sink.push(host, guest))?;
        let Some(right) = right else { return Ok(()) };
        self.receive(right.get(self.node), left, false, space, |host, guest| sink.push(guest, host))
    }

    /// Joins some hosts with the guests from one side, and if `own` with that side's hosts too.
    #[inline]
    fn receive(
        &self,
        hosts: &[Keyed<S>],
        side: &Lists<u32, Keyed<S>>,
        own: bool,
        Space { guests, sorted: buffer, table }: &mut Space<S>,
        mut visit: impl FnMut(&Keyed<S>, &Keyed<S>) -> Done,
    ) -> Done {
        if hosts.is_empty() {
            return Ok(());
        }
        let greater = self.join.first.greater(self.node);
        let guests = if greater.is_empty() {
            if own { side.get(self.node) } else { &[] }
        } else {
            // A loop that only fetches has many cache misses under way at once.
            let first_row = |&node: &u32| side.get(node).first().map_or(0, |guest| guest.row);
            std::hint::black_box(greater.iter().map(first_row).fold(0, |all, row| all ^ row));
            guests.clear();
            for &node in greater.iter().chain(own.then_some(&self.node)) {
                guests.extend(side.get(node).iter().copied());
            }
            &guests[..]
        };
        match self.join.second {
            _ if guests.is_empty() => Ok(()),
            Second::Linked(links) => linked_across(links, hosts, guests, table, visit),
            Second::Near(spans) => {
                let hosts = sorted(hosts, buffer);
                guests.iter().try_for_each(|guest| {
                    let near = &spans.near[guest.second as usize];
                    let from = &hosts[hosts.partition_point(|host| host.second < near.start)..];
                    let mut hosts = from.iter().take_while(|host| host.second < near.end);
                    hosts.try_for_each(|host| visit(host, guest))
                })
            }
        }
    }
}

fn sorted<'a, S: Copy>(rows: &[Keyed<S>], buffer: &'a mut Vec<Keyed<S>>) -> &'a [Keyed<S>] {
    rows.clone_into(buffer);
    buffer.sort_unstable_by_key(|row| row.second);
    buffer
}

fn near_within<S: Copy>(spans: &Spans, sorted: &[Keyed<S>], sink: &mut Sink<impl Fn(S, S) -> bool>) -> Done {
    sorted.iter().enumerate().try_for_each(|(at, row)| {
        let end = spans.near[row.second as usize].end;
        let mut later = sorted[at + 1..].iter().take_while(|other| other.second < end);
        later.try_for_each(|other| sink.push(row, other))
    })
}

fn linked_within<S: Copy>(
    links: &Links,
    rows: &[Keyed<S>],
    table: &mut Table,
    sink: &mut Sink<impl Fn(S, S) -> bool>,
) -> Done {
    table.fill(links.nodes(), rows);
    for (row, &before) in rows.iter().zip(&table.before) {
        let mut visit = |other: &Keyed<S>| sink.push(other, row);
        if before != 0 && links.is_looped(row.second) {
            table.follow(before, rows, &mut visit)?;
        }
        table.find(links.lesser(row.second), rows, &mut visit)?;
    }
    table.empty(rows);
    Ok(())
}

/// Either each side looks up its lesser neighbours in the other, or a small side looks up all its neighbours.
fn linked_across<S>(
    links: &Links,
    hosts: &[Keyed<S>],
    guests: &[Keyed<S>],
    table: &mut Table,
    mut visit: impl FnMut(&Keyed<S>, &Keyed<S>) -> Done,
) -> Done {
    let [few, many] = if hosts.len() <= guests.len() { [hosts, guests] } else { [guests, hosts] };
    let look_ups = |rows: &[Keyed<S>], list: fn(&Links, u32) -> &[u32]| {
        let stride = rows.len() / SAMPLE + 1;
        stride
            * rows.iter().step_by(stride).map(|row| START_COST + list(links, row.second).len()).sum::<usize>()
    };
    let [by_hosts, by_guests] = match () {
        () if !links.has_pairs() => [None, Some(Reach::Same)],
        () if look_ups(few, Links::greater) > look_ups(many, Links::lesser) => {
            [Some(Reach::Lesser), Some(Reach::Same)]
        }
        () if hosts.len() <= guests.len() => [Some(Reach::Greater), None],
        () => [None, Some(Reach::Greater)],
    };
    by_guests.map_or(Ok(()), |reach| {
        table.join(links, [guests, hosts], reach, |guest, host| visit(host, guest))
    })?;
    by_hosts.map_or(Ok(()), |reach| table.join(links, [hosts, guests], reach, visit))
}
