//! Starts a solve from where an earlier one was, when only the rows have changed.

use std::collections::HashMap;

use super::Sizing;
use super::interior::{Snapshot, Variable};
use super::point::Point;
use super::program::{Part, Program, RowName};

/// A point on the way to a solution, far enough from the bounds to set out for a nearby one.
pub(crate) struct Restart {
    snapshot: Snapshot,
    pub(super) sizing: Sizing,
    /// Those of the rows, which follow the cars'.
    variables: Vec<Variable>,
    rows: HashMap<RowName, usize>,
    row_variables: HashMap<(RowName, Part), usize>,
}

impl Restart {
    pub(super) fn new(snapshot: Snapshot, sizing: Sizing, program: &Program, variables: &[Variable]) -> Self {
        let first_row = program.equalities() - program.row_names.len();
        let first_variable = variables.len() - program.row_variables.len();
        let named = program.row_variables.iter().map(|&(row, part)| (program.row_names[row], part));
        Self {
            rows: program.row_names.iter().copied().zip(first_row..).collect(),
            row_variables: named.zip(0..).collect(),
            snapshot,
            sizing,
            variables: variables[first_variable..].to_vec(),
        }
    }

    /// The same point in a program for the same cars. `None` if that has other rows: the point may be
    /// far from meeting a new one, and its gradients hold the multiplier of each old one.
    pub(super) fn carried_over(self, program: &Program, variables: &[Variable]) -> Option<Snapshot> {
        if program.row_names.len() != self.rows.len() {
            return None;
        }
        let Snapshot { mut points, y, mu } = self.snapshot;
        let car_equalities = program.equalities() - program.row_names.len();
        let rows_y = program.row_names.iter().map(|name| Some(y[*self.rows.get(name)?]));
        let y: Vec<f64> = y[..car_equalities].iter().copied().map(Some).chain(rows_y).collect::<Option<_>>()?;
        let (cars, rows) = variables.split_at(variables.len() - program.row_variables.len());
        let row_point = |(variable, &(row, part)): (&Variable, &(usize, Part))| match self
            .row_variables
            .get(&(program.row_names[row], part))
        {
            Some(&old) => points[cars.len() + old].refitted(&self.variables[old], variable),
            None => Point::centred(variable, part.coefficient() * y[car_equalities + row], mu),
        };
        let rows: Vec<Point> = rows.iter().zip(&program.row_variables).map(row_point).collect();
        points.splice(cars.len().., rows);
        Some(Snapshot { points, y, mu })
    }
}
