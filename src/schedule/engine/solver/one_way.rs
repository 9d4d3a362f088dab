//! A car that only charges. Its level cannot leave its range on the way, so it has one equality:
//!
//! ```text
//! Σ gain[k]·charge[k] + shortfall = energy wanted
//! ```

use super::equalities::{Equalities, SAFELY, Storing};
use super::front::{Packed, dot};

pub(super) struct OneWay {
    gain: Vec<f64>,
    wanted: f64,
    /// Θ of each charge, and G.
    freedom: Vec<f64>,
    link: Vec<f64>,
    inverse_pivot: f64,
}

impl OneWay {
    pub fn new(storing: &[Storing], wanted: f64) -> Self {
        let (gain, zeros) = (storing.iter().map(|storing| storing.gain).collect(), vec![0.0; storing.len()]);
        Self { gain, wanted, freedom: zeros.clone(), link: zeros, inverse_pivot: 0.0 }
    }
}

impl Equalities for OneWay {
    fn count(&self) -> usize {
        1
    }

    fn residuals(&self, x: &[f64], residuals: &mut [f64], drawn: &mut [f64]) {
        let (charge, shortfall) = x.split_at(self.gain.len());
        drawn.iter_mut().zip(charge).for_each(|(drawn, charge)| *drawn += charge);
        residuals[0] = self.wanted - shortfall[0] - dot(&self.gain, charge);
    }

    fn factor(&mut self, theta: &[f64]) {
        let (charge, shortfall) = theta.split_at(self.gain.len());
        self.freedom.copy_from_slice(charge);
        self.link.iter_mut().zip(charge).zip(&self.gain).for_each(|((link, theta), gain)| *link = gain * theta);
        self.inverse_pivot = (dot(&self.gain, &self.link) + shortfall[0]).recip();
    }

    fn settle(&self, r: &[f64], drawn: &mut [f64], _: &mut Vec<f64>) {
        let y = r[0] * self.inverse_pivot;
        drawn.iter_mut().zip(&self.link).for_each(|(drawn, link)| *drawn += link * y);
    }

    fn multipliers(&self, r: &mut [f64], price: &[f64], pull: &mut [f64]) {
        let (charge, shortfall) = pull.split_at_mut(self.gain.len());
        let y = (r[0] - dot(&self.link, &price[..self.link.len()])) * self.inverse_pivot;
        charge.iter_mut().zip(price).zip(&self.gain).for_each(|((pull, price), gain)| *pull = price + gain * y);
        (r[0], shortfall[0]) = (y, y);
    }

    fn add_response(&self, matrix: &mut Packed, first: usize, _: &mut Vec<f64>) {
        for (j, (link, freedom)) in self.link.iter().zip(&self.freedom).enumerate() {
            let (row, factor) = (&mut matrix.row_mut(first + j)[first..], link * self.inverse_pivot);
            row.iter_mut().zip(&self.link).for_each(|(entry, link)| *entry -= factor * link);
            row[j] += freedom * SAFELY;
        }
    }
}
