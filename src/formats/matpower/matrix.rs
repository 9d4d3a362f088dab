//! The arithmetic that case files do on their matrices.

use crate::Result;
use crate::error::ensure;

/// No matrix of a feeder within the limits is larger.
const MAX_ELEMENTS: usize = 2_000_000;

/// Row by row. A number is a matrix of one.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Matrix {
    pub columns: usize,
    pub values: Vec<f64>,
    /// The line on which each row was written.
    pub lines: Vec<usize>,
}

impl Matrix {
    pub fn scalar(value: f64, line: usize) -> Self {
        Self { columns: 1, values: vec![value], lines: vec![line] }
    }

    /// `from:step:to`.
    pub fn range(from: f64, step: f64, to: f64, line: usize) -> Result<Self> {
        let count = (((to - from) / step + 1e-10).floor() + 1.0).max(0.0);
        check_size(1, count as usize)?;
        let values: Vec<f64> = (0..count as usize).map(|k| from + step * k as f64).collect();
        Ok(Self { columns: values.len(), values, lines: vec![line] })
    }

    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    pub fn number(&self) -> Result<f64> {
        ensure!(self.values.len() == 1, "a single number is needed here, not a matrix");
        Ok(self.values[0])
    }

    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        self.values.iter_mut().for_each(|value| *value = function(*value));
        self
    }

    /// Element by element; a number goes with every element of the other.
    pub fn zip(mut self, other: Self, operation: fn(f64, f64) -> f64) -> Result<Self> {
        match (&self.values[..], &other.values[..]) {
            (_, &[right]) => Ok(self.map(|left| operation(left, right))),
            (&[left], _) => Ok(other.map(|right| operation(left, right))),
            _ => {
                ensure!((self.rows(), self.columns) == (other.rows(), other.columns), "the matrices differ in size");
                self.values.iter_mut().zip(other.values).for_each(|(left, right)| *left = operation(*left, right));
                Ok(self)
            }
        }
    }

    pub fn transposed(&self, line: usize) -> Self {
        let column = |k: usize| self.values.iter().skip(k).step_by(self.columns).copied();
        Self {
            columns: self.rows(),
            values: (0..self.columns).flat_map(column).collect(),
            lines: vec![line; self.columns],
        }
    }

    /// `[left, right, …]`.
    pub fn side_by_side(mut parts: Vec<Self>) -> Result<Self> {
        parts.retain(|part| !part.values.is_empty());
        let Some(lines) = parts.first().map(|first| first.lines.clone()) else { return Ok(Self::default()) };
        ensure!(parts.iter().all(|part| part.rows() == lines.len()), "matrices side by side differ in height");
        let columns = parts.iter().map(|part| part.columns).sum();
        check_size(lines.len(), columns)?;
        let values =
            (0..lines.len()).flat_map(|row| parts.iter().flat_map(move |part| part.row(row))).copied().collect();
        Ok(Self { columns, values, lines })
    }

    /// `[self; below]`.
    pub fn append(&mut self, below: Self) -> Result<()> {
        if self.values.is_empty() {
            *self = below;
        } else if !below.values.is_empty() {
            ensure!(
                below.columns == self.columns,
                "the row has {} numbers and those above it {}",
                below.columns,
                self.columns
            );
            check_size(self.rows() + below.rows(), self.columns)?;
            self.values.extend(below.values);
            self.lines.extend(below.lines);
        }
        Ok(())
    }

    /// `self(rows, columns)`, counted from 0.
    pub fn part(&self, [rows, columns]: &[Vec<usize>; 2]) -> Result<Self> {
        check_size(rows.len(), columns.len())?;
        let values = rows.iter().flat_map(|&row| columns.iter().map(move |&column| self.row(row)[column])).collect();
        Ok(Self { columns: columns.len(), values, lines: rows.iter().map(|&row| self.lines[row]).collect() })
    }

    /// Adds rows of zeros where `rows` go on from the last, as in `self(end + 1, :) = new`.
    pub fn grow(&mut self, rows: &[usize], new: &Self, line: usize) -> Result<()> {
        for &row in rows {
            let size = self.rows();
            ensure!(
                row < size || (row == size && !new.values.is_empty()),
                "the index {} is outside 1 to {size}",
                row + 1
            );
            if row == size {
                check_size(size + 1, self.columns)?;
                self.values.resize((size + 1) * self.columns, 0.0);
                self.lines.push(line);
            }
        }
        Ok(())
    }

    /// `self(rows, columns) = new`. Assigning `[]` to whole rows removes them.
    pub fn assign(&mut self, [rows, columns]: &[Vec<usize>; 2], new: &Self) -> Result<()> {
        check_size(rows.len(), columns.len())?;
        if new.lines.is_empty() && columns.len() == self.columns {
            let mut kept = vec![true; self.rows()];
            rows.iter().for_each(|&row| kept[row] = false);
            *self = self.part(&[(0..self.rows()).filter(|&row| kept[row]).collect(), (0..self.columns).collect()])?;
            return Ok(());
        }
        let shapes = [(rows.len(), columns.len()), (new.rows(), new.columns)];
        let are_vectors =
            shapes.iter().all(|(rows, columns)| *rows.min(columns) == 1 && rows * columns == new.values.len());
        ensure!(new.values.len() == 1 || shapes[0] == shapes[1] || are_vectors, "the two sides differ in size");
        let width = self.columns;
        let places = rows.iter().flat_map(|row| columns.iter().map(move |column| row * width + column));
        places.zip(new.values.iter().cycle()).for_each(|(place, value)| self.values[place] = *value);
        Ok(())
    }
}

fn check_size(rows: usize, columns: usize) -> Result<()> {
    ensure!(rows.saturating_mul(columns) <= MAX_ELEMENTS, "a matrix has more than the limit of {MAX_ELEMENTS} numbers");
    Ok(())
}
