//! Places the buses of any feeder on a grid, as a one-line diagram.

use serde::{Deserialize, Serialize};

use super::{Feeder, Network};
use crate::Result;

/// Where each bus is drawn, and which buses each branch joins.
///
/// A bus's column is its number of branches from the source. The longest run continues along a
/// row, and each lateral takes the nearest row below that is free, so branches of the spanning
/// tree never cross.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// Column and row of each bus, in the feeder's order.
    pub cells: Vec<(u32, u32)>,
    /// The bus that feeds each bus.
    pub parents: Vec<Option<usize>>,
    /// The ends of the branches that close loops.
    pub ties: Vec<(usize, usize)>,
}

impl Layout {
    pub fn new(feeder: &Feeder) -> Result<Self> {
        Network::new(feeder).map(|network| Self::of(&network))
    }

    pub(crate) fn of(network: &Network) -> Self {
        let count = network.bus_count();
        let parents: Vec<_> = (0..count).map(|bus| network.parent(bus)).collect();
        let (mut run, mut children) = (vec![1; count], vec![Vec::new(); count]);
        for &bus in network.order.iter().rev() {
            children[bus].sort_by_key(|&child: &usize| (std::cmp::Reverse(run[child]), child));
            if let Some(parent) = parents[bus] {
                run[parent] = run[parent].max(run[bus] + 1);
                children[parent].push(bus);
            }
        }

        let mut cells = vec![(0, 0); count];
        // The first free row of each column.
        let mut free = vec![0; count + 1];
        // Laterals nearest the end of a run are placed first, so that earlier ones pass below them.
        let mut waiting: Vec<usize> = (0..count).rev().filter(|&bus| parents[bus].is_none()).collect();
        while let Some(head) = waiting.pop() {
            let first = parents[head].map_or(0, |parent| cells[parent].0 as usize + 1);
            // A lateral hangs from its parent's column, so it needs that column too.
            let columns = first.saturating_sub(1)..first + run[head];
            let row = free[columns.clone()].iter().copied().max().unwrap_or(0);
            free[columns].fill(row + 1);
            let along = std::iter::successors(Some(head), |&bus| children[bus].first().copied());
            for (column, bus) in (first..).zip(along) {
                cells[bus] = (column as u32, row);
                waiting.extend(children[bus].iter().skip(1));
            }
        }

        let in_tree = |k, bus: usize| network.feeding[bus] == Some(k);
        let ties =
            network.lines.iter().enumerate().filter(|(k, line)| !in_tree(*k, line.from) && !in_tree(*k, line.to));
        Self { cells, parents, ties: ties.map(|(_, line)| (line.from, line.to)).collect() }
    }
}
