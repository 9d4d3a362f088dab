//! Starts a solve from where an earlier one was, when only the rows have changed.

use std::collections::HashMap;

use super::interior::{Snapshot, Variable};
use super::point::Point;
use super::program::{Part, Program, RowName};

/// A point on the way to a solution, far enough from the bounds to set out for a nearby one.
pub(crate) struct Restart {
    snapshot: Snapshot,
    /// Whether it was sized for the price of shortfall.
    pub(super) tight: bool,
    variables: Vec<Variable>,
    rows: HashMap<RowName, usize>,
    row_variables: HashMap<(RowName, Part), usize>,
}

impl Restart {
    pub(super) fn new(snapshot: Snapshot, tight: bool, program: &Program, variables: Vec<Variable>) -> Self {
        let first_row = program.equalities() - program.row_names.len();
        let first_variable = variables.len() - program.row_variables.len();
        let named = program.row_variables.iter().map(|&(row, part)| (program.row_names[row], part));
        Self {
            rows: program.row_names.iter().copied().zip(first_row..).collect(),
            row_variables: named.zip(first_variable..).collect(),
            snapshot,
            tight,
            variables,
        }
    }

    /// The same point in a program for the same cars. `None` if that has a new row, which the point may be far from meeting.
    pub(super) fn carried_over(&self, program: &Program, variables: &[Variable]) -> Option<Snapshot> {
        let Snapshot { points, y, mu } = &self.snapshot;
        let car_equalities = program.equalities() - program.row_names.len();
        let rows_y = program.row_names.iter().map(|name| Some(y[*self.rows.get(name)?]));
        let y: Vec<f64> = y[..car_equalities].iter().copied().map(Some).chain(rows_y).collect::<Option<_>>()?;
        let (cars, rows) = variables.split_at(variables.len() - program.row_variables.len());
        let row_point = |(variable, &(row, part)): (&Variable, &(usize, Part))| match self
            .row_variables
            .get(&(program.row_names[row], part))
        {
            Some(&old) => points[old].refitted(&self.variables[old], variable),
            None => Point::centred(variable, part.coefficient() * y[car_equalities + row], *mu),
        };
        let rows = rows.iter().zip(&program.row_variables).map(row_point);
        Some(Snapshot { points: points[..cars.len()].iter().copied().chain(rows).collect(), y, mu: *mu })
    }
}
