//! Joins the rows of one block on their second keys.

use laceplus_model::Lists;

use super::{KeyJoin, Keyed, Links, Second, Spans};
use crate::JoinError;

/// Pairs are handed on in batches of this size, so that their cache misses overlap.
const BATCH: usize = 512;

type Done = Result<(), JoinError>;

pub struct Sink<'a> {
    pairs: Vec<[u32; 2]>,
    take: &'a mut dyn FnMut(&[[u32; 2]]) -> Done,
}

impl<'a> Sink<'a> {
    pub fn new(take: &'a mut dyn FnMut(&[[u32; 2]]) -> Done) -> Sink<'a> {
        Sink { pairs: Vec::with_capacity(BATCH), take }
    }

    #[inline]
    fn push(&mut self, pair: [u32; 2]) -> Done {
        self.pairs.push(pair);
        if self.pairs.len() == BATCH { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Done {
        (self.take)(&self.pairs)?;
        self.pairs.clear();
        Ok(())
    }
}

/// What blocks work in. It is as large as the second key has nodes, so it is used again.
#[derive(Default)]
pub struct Space {
    guests: Vec<Keyed>,
    sorted: Vec<Keyed>,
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
    fn fill(&mut self, nodes: usize, rows: &[Keyed]) {
        if self.last.len() < nodes {
            self.last = vec![0; nodes];
        }
        self.before.clear();
        let link =
            |(row, place): (&Keyed, u32)| std::mem::replace(&mut self.last[row.second as usize], place);
        self.before.extend(rows.iter().zip(1..).map(link));
    }

    fn empty(&mut self, rows: &[Keyed]) {
        rows.iter().for_each(|row| self.last[row.second as usize] = 0);
    }

    #[inline]
    fn follow(&self, mut place: u32, rows: &[Keyed], visit: &mut impl FnMut(u32) -> Done) -> Done {
        while let Some(at) = (place as usize).checked_sub(1) {
            visit(rows[at].row)?;
            place = self.before[at];
        }
        Ok(())
    }

    #[inline]
    fn find(&self, nodes: &[u32], rows: &[Keyed], visit: &mut impl FnMut(u32) -> Done) -> Done {
        nodes.iter().try_for_each(|&node| self.follow(self.last[node as usize], rows, visit))
    }
}

pub struct Block<'a> {
    pub join: &'a KeyJoin<'a>,
    pub node: u32,
}

impl Block<'_> {
    pub fn run(&self, space: &mut Space, sink: &mut Sink) -> Done {
        let KeyJoin { first, left, right, .. } = *self.join;
        let (hosts, looped) = (left.get(self.node), first.is_looped(self.node));
        let Some(right) = right else {
            if looped && hosts.len() > 1 {
                match self.join.second {
                    Second::Linked(links) => linked_within(links, hosts, &mut space.table, sink)?,
                    Second::Near(spans) => near_within(spans, sorted(hosts, &mut space.sorted), sink)?,
                }
            }
            return self.receive(hosts, left, false, space, |host, guest| sink.push([host, guest]));
        };
        self.receive(hosts, right, looped, space, |host, guest| sink.push([host, guest]))?;
        self.receive(right.get(self.node), left, false, space, |host, guest| sink.push([guest, host]))
    }

    /// Joins some hosts with the guests from one side, and if `own` with that side's hosts too.
    fn receive(
        &self,
        hosts: &[Keyed],
        side: &Lists<u32, Keyed>,
        own: bool,
        Space { guests, sorted: buffer, table }: &mut Space,
        mut visit: impl FnMut(u32, u32) -> Done,
    ) -> Done {
        if hosts.is_empty() {
            return Ok(());
        }
        guests.clear();
        for &node in self.join.first.greater(self.node).iter().chain(own.then_some(&self.node)) {
            guests.extend(side.get(node).iter().copied());
        }
        match self.join.second {
            _ if guests.is_empty() => Ok(()),
            Second::Linked(links) => linked_across(links, hosts, guests, table, visit),
            Second::Near(spans) => {
                let hosts = sorted(hosts, buffer);
                guests.iter().try_for_each(|guest| {
                    let near = &spans.near[guest.second as usize];
                    let from = &hosts[hosts.partition_point(|host| host.second < near.start)..];
                    let mut hosts = from.iter().take_while(|host| host.second < near.end);
                    hosts.try_for_each(|host| visit(host.row, guest.row))
                })
            }
        }
    }
}

fn sorted<'a>(rows: &[Keyed], buffer: &'a mut Vec<Keyed>) -> &'a [Keyed] {
    rows.clone_into(buffer);
    buffer.sort_unstable_by_key(|row| row.second);
    buffer
}

fn near_within(spans: &Spans, sorted: &[Keyed], sink: &mut Sink) -> Done {
    sorted.iter().enumerate().try_for_each(|(at, row)| {
        let end = spans.near[row.second as usize].end;
        let mut later = sorted[at + 1..].iter().take_while(|other| other.second < end);
        later.try_for_each(|other| sink.push([row.row, other.row]))
    })
}

fn linked_within(links: &Links, rows: &[Keyed], table: &mut Table, sink: &mut Sink) -> Done {
    table.fill(links.nodes(), rows);
    for (row, &before) in rows.iter().zip(&table.before) {
        let mut visit = |other| sink.push([other, row.row]);
        if before != 0 && links.is_looped(row.second) {
            table.follow(before, rows, &mut visit)?;
        }
        table.find(links.lesser(row.second), rows, &mut visit)?;
    }
    table.empty(rows);
    Ok(())
}

fn linked_across(
    links: &Links,
    hosts: &[Keyed],
    guests: &[Keyed],
    table: &mut Table,
    mut visit: impl FnMut(u32, u32) -> Done,
) -> Done {
    table.fill(links.nodes(), hosts);
    for guest in guests {
        let (mut visit, same) = (|host| visit(host, guest.row), table.last[guest.second as usize]);
        if same != 0 && links.is_looped(guest.second) {
            table.follow(same, hosts, &mut visit)?;
        }
        table.find(links.lesser(guest.second), hosts, &mut visit)?;
    }
    table.empty(hosts);
    if links.has_pairs() {
        table.fill(links.nodes(), guests);
        for host in hosts {
            table.find(links.lesser(host.second), guests, &mut |guest| visit(host.row, guest))?;
        }
        table.empty(guests);
    }
    Ok(())
}
