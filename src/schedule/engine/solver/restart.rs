//! Starts a solve from where an earlier one was, when only the rows have changed.

use std::collections::HashMap;

use super::interior::SolverSnapshot;
use super::point::{Point, Variable};
use super::program::{RowPart, StandardForm};

/// A point on the way to a solution, far enough from the bounds to set out for a nearby one.
pub(crate) struct Restart {
    pub(super) snapshot: SolverSnapshot,
    pub(super) sizing: StartSize,
    pub(super) program: StandardForm,
    pub(super) variables: Vec<Variable>,
}

/// The points of the rows' variables, each with the variable as it was.
pub(super) struct RowPoints(HashMap<(usize, RowPart), (Point, Variable)>);

/// An earlier point of a [`Restart`], from which bounds can be moved farther.
pub(crate) struct Mark(SolverSnapshot, RowPoints);

impl Restart {
    pub fn mark(&self) -> Mark {
        Mark(self.snapshot.clone(), self.row_points())
    }

    /// Back at a `mark` of the same cars. `None` if rows have been added since.
    pub fn rewound(self, Mark(snapshot, row_points): Mark) -> Option<Self> {
        let snapshot = Some(snapshot).filter(|snapshot| snapshot.y.len() == self.snapshot.y.len())?;
        Some(Self { snapshot: row_points.carry_over(snapshot, &self.program, &self.variables), ..self })
    }

    pub(super) fn row_points(&self) -> RowPoints {
        let first = self.variables.len() - self.program.row_variables.len();
        let own = (first..).zip(&self.variables[first..]).map(|(k, &variable)| (self.snapshot.point(k), variable));
        RowPoints(self.program.row_variables.iter().copied().zip(own).collect())
    }
}

impl RowPoints {
    /// Fits the rows' part of a `snapshot` to the same rows with other bounds.
    pub fn carry_over(
        &self,
        mut snapshot: SolverSnapshot,
        program: &StandardForm,
        variables: &[Variable],
    ) -> SolverSnapshot {
        let (first, car_equalities) = (variables.len() - program.row_variables.len(), program.car_equalities);
        let point = |(variable, &(row, part)): (&Variable, &(usize, RowPart))| match self.0.get(&(row, part)) {
            Some((point, old)) => point.refitted(old, variable),
            None => Point::centred(variable, part.coefficient() * snapshot.y[car_equalities + row], snapshot.mu),
        };
        let points: Vec<Point> = variables[first..].iter().zip(&program.row_variables).map(point).collect();
        snapshot.replace_from(first, points);
        snapshot
    }
}

/// What the multipliers of a start are sized for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StartSize {
    Ordinary,
    /// Where changes of power have a price, every power must move far at once, and an ordinary start jams.
    Smoothed,
    /// Where limits leave cars short, multipliers grow to the price of shortfall, and an ordinary start jams.
    Tight,
}
