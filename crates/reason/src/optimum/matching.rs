//! The heaviest matching of a one-to-one block.

use laceplus_model::Budget;
use petgraph::algo::maximum_matching;
use petgraph::graph::UnGraph;

use super::Worth;
use crate::flat::Flat;

type Edge = (usize, usize);

/// The matching that is worth most. `None` if the edges differ in worth and the graph is not bipartite.
pub fn heaviest(flat: &Flat, edges: &[Edge], worth: &Worth, budget: &Budget) -> Option<Vec<Edge>> {
    let of = |class: &[usize]| worth.of(&flat.set(class.iter().copied()));
    let gains: Vec<u64> = edges.iter().map(|&(a, b)| of(&[a, b]) - of(&[a]) - of(&[b])).collect();
    if gains.iter().all(|&gain| gain == gains[0]) {
        let graph = UnGraph::<(), ()>::from_edges(edges.iter().map(|&(a, b)| (a as u32, b as u32)));
        return Some(maximum_matching(&graph).edges().map(|(a, b)| (a.index(), b.index())).collect());
    }
    let side = flat.sides(edges)?;
    let mut sides: [Vec<usize>; 2] =
        [false, true].map(|wanted| (0..flat.len()).filter(|&v| side[v] == wanted).collect());
    sides.sort_by_key(Vec::len);
    let [rows, columns] = sides;
    let mut table = vec![vec![0; columns.len()]; rows.len()];
    for (&(a, b), &gain) in edges.iter().zip(&gains) {
        let (row, column) = if side[a] == side[rows[0]] { (a, b) } else { (b, a) };
        table[rows.binary_search(&row).ok()?][columns.binary_search(&column).ok()?] = i128::from(gain);
    }
    let taken =
        assign(&table, budget)?.into_iter().enumerate().filter_map(|(column, row)| Some((row?, column)));
    Some(
        taken
            .filter(|&(row, column)| table[row][column] > 0)
            .map(|(row, column)| (rows[row], columns[column]))
            .collect(),
    )
}

/// The Hungarian method: the row of each column, so that every row has one and the sum is greatest.
fn assign(table: &[Vec<i128>], budget: &Budget) -> Option<Vec<Option<usize>>> {
    let columns = table.first().map_or(0, Vec::len);
    // The extra column holds the row that is being placed.
    let (mut row_prices, mut prices, mut owner) =
        (vec![0; table.len()], vec![0; columns + 1], vec![None; columns + 1]);
    for placed in 0..table.len() {
        budget.check().ok()?;
        let (mut slack, mut before) = (vec![i128::MAX; columns], vec![columns; columns]);
        let (mut reached, mut at) = (vec![false; columns + 1], columns);
        owner[at] = Some(placed);
        while let Some(row) = owner[at] {
            reached[at] = true;
            for column in (0..columns).filter(|&column| !reached[column]) {
                let through = row_prices[row] + prices[column] - table[row][column];
                if through < slack[column] {
                    (slack[column], before[column]) = (through, at);
                }
            }
            at = (0..columns)
                .filter(|&column| !reached[column])
                .min_by_key(|&c| (slack[c], owner[c].is_some()))?;
            let step = slack[at];
            for column in 0..=columns {
                match owner[column].filter(|_| reached[column]) {
                    Some(row) => {
                        (row_prices[row], prices[column]) = (row_prices[row] - step, prices[column] + step)
                    }
                    None => slack[column] -= step,
                }
            }
        }
        while at != columns {
            (owner[at], at) = (owner[before[at]], before[at]);
        }
    }
    owner.truncate(columns);
    Some(owner)
}
