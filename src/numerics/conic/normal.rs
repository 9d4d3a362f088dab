//! The linear system of one step. With Θ for the narrow variables, D for the wide ones and H for the slacks:
//!
//! ```text
//! ┌ G·Θ·Gᵀ + H   −G_wide ┐ ┌ dy      ┐
//! └ −G_wideᵀ     −D      ┘ └ dx_wide ┘
//! ```
//!
//! It is quasi-definite, so Clarabel's LDLᵀ factors it in any order, with no pivoting.

use clarabel::algebra::CscMatrix;
use clarabel::qdldl::{QDLDLFactorisation, QDLDLSettings};

use super::Conic;
use super::cone::Scaling;

/// The diagonal grows by this share, which is more than rounding takes from it.
const DAMPING: f64 = 1e-14;
/// A pivot that rounding has left at nothing becomes this, so that its unknown does not move.
const FROZEN: f64 = 1e30;

pub struct Normal {
    factors: QDLDLFactorisation,
    /// The wide variables, whose unknowns follow those of the rows.
    pub wide: Vec<usize>,
    products: Vec<Product>,
    /// The upper triangle before anything that depends on the point, and after.
    constant: Vec<f64>,
    values: Vec<f64>,
    positions: Vec<usize>,
    diagonal: Vec<usize>,
    /// For each disc: the positions of its (0, 1), (0, 2) and (1, 2).
    beside: Vec<[usize; 3]>,
}

/// What a narrow variable adds to one entry, for each unit of its Θ.
struct Product {
    position: u32,
    variable: u32,
    weight: f64,
}

/// The upper triangle as it is laid out, column by column.
struct Pattern {
    starts: Vec<usize>,
    rows: Vec<usize>,
    /// Where each row was last put.
    latest: Vec<Option<usize>>,
}

impl Pattern {
    /// The position of a row in the column that is being laid out.
    fn at(&mut self, row: usize) -> usize {
        let start = self.starts[self.starts.len() - 1];
        if let Some(position) = self.latest[row].filter(|&position| position >= start) {
            return position;
        }
        self.latest[row] = Some(self.rows.len());
        self.rows.push(row);
        self.rows.len() - 1
    }

    /// Ends the column, and returns the position of its diagonal.
    fn close(&mut self) -> usize {
        let diagonal = self.at(self.starts.len() - 1);
        self.starts.push(self.rows.len());
        diagonal
    }
}

impl Normal {
    pub fn new(program: &Conic) -> Option<Self> {
        let wide = Vec::from_iter((0..program.variables()).filter(|&variable| program.is_wide[variable]));
        let (rows, size) = (program.rows.len(), program.rows.len() + wide.len());
        let mut pattern = Pattern { starts: vec![0], rows: Vec::new(), latest: vec![None; size] };
        let (mut products, mut diagonal, mut beside) = (Vec::new(), Vec::new(), vec![[0; 3]; program.discs.len()]);
        // Each variable's entries so far, as a chain from its last: the row, the weight, and the entry before.
        let (mut last, mut chain) =
            (vec![None::<usize>; program.variables()], Vec::with_capacity(program.entries.len()));
        let mut disc = 0;
        for row in 0..rows {
            for &(variable, weight) in program.sum(row) {
                let before = last[variable].replace(chain.len());
                chain.push((row, weight, before));
                let mut next = last[variable].filter(|_| !program.is_wide[variable]);
                while let Some((other, other_weight, before)) = next.map(|entry| chain[entry]) {
                    let (position, variable) = (pattern.at(other) as u32, variable as u32);
                    products.push(Product { position, variable, weight: weight * other_weight });
                    next = before;
                }
            }
            match program.discs.get(disc) {
                Some(&first) if row == first + 1 => beside[disc][0] = pattern.at(first),
                Some(&first) if row == first + 2 => {
                    beside[disc][1..].copy_from_slice(&[pattern.at(first), pattern.at(first + 1)]);
                    disc += 1;
                }
                _ => {}
            }
            diagonal.push(pattern.close());
        }
        let mut constant = Vec::new();
        for &variable in &wide {
            let mut next = last[variable];
            while let Some((row, weight, before)) = next.map(|entry| chain[entry]) {
                constant.resize(pattern.at(row), 0.0);
                constant.push(-weight);
                next = before;
            }
            diagonal.push(pattern.close());
        }
        constant.resize(pattern.rows.len(), 0.0);

        let settings = QDLDLSettings {
            logical: true,
            Dsigns: Some((0..size).map(|k| if k < rows { 1 } else { -1 }).collect()),
            regularize_eps: 1e-30,
            regularize_delta: FROZEN,
            ..QDLDLSettings::default()
        };
        let matrix = CscMatrix::new(size, size, pattern.starts, pattern.rows, constant.clone());
        let factors = QDLDLFactorisation::new(&matrix, Some(settings)).ok()?;
        let positions = (0..constant.len()).collect();
        Some(Self { factors, wide, products, values: matrix.nzval, constant, positions, diagonal, beside })
    }

    /// `h` has the diagonal of H for every row but those of the discs.
    pub fn factor(&mut self, program: &Conic, theta: &[f64], h: &[f64], scalings: &[Scaling]) -> Option<()> {
        let values = &mut self.values;
        values.copy_from_slice(&self.constant);
        for product in &self.products {
            values[product.position as usize] += product.weight * theta[product.variable as usize];
        }
        for ((&first, beside), Scaling { squared, .. }) in program.discs.iter().zip(&self.beside).zip(scalings) {
            (0..3).for_each(|k| values[self.diagonal[first + k]] += squared[(k, k)]);
            beside
                .iter()
                .zip([(0, 1), (0, 2), (1, 2)])
                .for_each(|(&position, entry)| values[position] += squared[entry]);
        }
        for (&position, h) in self.diagonal.iter().zip(h) {
            values[position] = (values[position] + h) * (1.0 + DAMPING);
        }
        for (&position, &variable) in self.diagonal[h.len()..].iter().zip(&self.wide) {
            values[position] = -theta[variable].recip();
        }
        self.factors.update_values(&self.positions, values);
        self.factors.refactor().ok()
    }

    pub fn solve(&mut self, right_side: &mut [f64]) {
        self.factors.solve(right_side);
    }
}
