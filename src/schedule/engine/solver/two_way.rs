//! A car that can also discharge. It has one equality for each piece,
//!
//! ```text
//! level[k−1] + gain[k]·charge[k] − drain[k]·discharge[k] + inflow[k] − level[k] = 0
//! ```
//!
//! with the last level written as surplus − shortfall, so K is tridiagonal. After the powers come
//! each level but the last, the shortfall and the surplus.

use super::equalities::{Equalities, SAFELY, Storing};
use super::front::Packed;

pub(super) struct TwoWay {
    stages: Vec<Stage>,
}

#[derive(Clone, Copy)]
struct Stage {
    storing: Storing,
    /// Θ of charge plus Θ of discharge, and G.
    freedom: f64,
    link: f64,
    /// K = L·D·Lᵀ, where L has −`carry` below its diagonal.
    inverse_pivot: f64,
    carry: f64,
    /// 1 − `carry`, to full precision.
    uncarried: f64,
}

impl TwoWay {
    pub fn new(storing: &[Storing]) -> Self {
        let stage =
            |&storing| Stage { storing, freedom: 0.0, link: 0.0, inverse_pivot: 0.0, carry: 0.0, uncarried: 0.0 };
        Self { stages: storing.iter().map(stage).collect() }
    }

    /// The charges, the discharges and the rest.
    fn split<'a>(&self, values: &'a [f64]) -> (&'a [f64], &'a [f64], &'a [f64]) {
        let (charge, rest) = values.split_at(self.stages.len());
        let (discharge, rest) = rest.split_at(charge.len());
        (charge, discharge, rest)
    }
}

impl Equalities for TwoWay {
    fn count(&self) -> usize {
        self.stages.len()
    }

    fn residuals(&self, x: &[f64], residuals: &mut [f64], drawn: &mut [f64]) {
        let ((charge, discharge, rest), mut before) = (self.split(x), 0.0);
        let own = self.stages.iter().zip(charge).zip(discharge).zip(rest);
        for ((((stage, charge), discharge), &level), (residual, drawn)) in own.zip(residuals.iter_mut().zip(drawn)) {
            let Storing { gain, drain, inflow } = stage.storing;
            *residual = level - before - inflow - gain * charge + drain * discharge;
            *drawn += charge - discharge;
            before = level;
        }
        // In the last piece the loop has taken the shortfall for the level.
        let last = charge.len() - 1;
        residuals[last] += rest[last + 1] - 2.0 * rest[last];
    }

    /// Nothing is subtracted, so no digits are lost however far apart the values of Θ are.
    fn factor(&mut self, theta: &[f64]) {
        let ((charge, discharge, rest), mut carried) = (self.split(theta), 0.0);
        for (k, ((stage, charge), discharge)) in self.stages.iter_mut().zip(charge).zip(discharge).enumerate() {
            let Storing { gain, drain, .. } = stage.storing;
            let (charging, discharging) = (gain * charge, drain * discharge);
            let own = carried + (gain * charging + drain * discharging);
            let level = if k + 2 < rest.len() { rest[k] } else { rest[k] + rest[k + 1] };
            (stage.freedom, stage.link) = (charge + discharge, charging + discharging);
            stage.inverse_pivot = (own + level).recip();
            (stage.carry, stage.uncarried) = (level * stage.inverse_pivot, own * stage.inverse_pivot);
            carried = own * stage.carry;
        }
    }

    fn settle(&self, r: &[f64], drawn: &mut [f64], scratch: &mut Vec<f64>) {
        let mut carried = 0.0;
        scratch.clear();
        scratch.extend(r.iter().zip(&self.stages).map(|(r, stage)| stage.sweep(*r, &mut carried)));
        let mut y = 0.0;
        for ((drawn, stage), half) in drawn.iter_mut().zip(&self.stages).zip(scratch).rev() {
            y = *half + stage.carry * y;
            *drawn += stage.link * y;
        }
    }

    fn multipliers(&self, r: &mut [f64], price: &[f64], pull: &mut [f64]) {
        let (count, mut carried) = (self.stages.len(), 0.0);
        for ((r, stage), price) in r.iter_mut().zip(&self.stages).zip(price) {
            *r = stage.sweep(*r - stage.link * price, &mut carried);
        }
        let (charge, rest) = pull.split_at_mut(count);
        let ((discharge, rest), mut next) = (rest.split_at_mut(count), 0.0);
        let own = charge.iter_mut().zip(discharge).zip(rest.iter_mut());
        for (((charge, discharge), level), ((r, stage), price)) in
            own.zip(r.iter_mut().zip(&self.stages).zip(price)).rev()
        {
            // A free level has a huge Θ, and y[k+1] − y[k] formed by subtraction would have too few digits for it.
            *level = stage.uncarried * next - *r;
            next = *r + stage.carry * next;
            (*r, *charge, *discharge) = (next, price + stage.storing.gain * next, -price - stage.storing.drain * next);
        }
        (rest[count - 1], rest[count]) = (r[count - 1], -r[count - 1]);
    }

    fn add_response(&self, matrix: &mut Packed, first: usize, scratch: &mut Vec<f64>) {
        // K⁻¹[i, j] = K⁻¹[j, j]·carry[i]·…·carry[j−1] for i < j. While row j is filled, the scratch
        // holds link[i] times those carries before j, and the diagonal of K⁻¹ from j on.
        scratch.resize(self.stages.len(), 0.0);
        let mut next = 0.0;
        for (diagonal, stage) in scratch.iter_mut().zip(&self.stages).rev() {
            next = stage.inverse_pivot + stage.carry * stage.carry * next;
            *diagonal = next;
        }
        for (j, &Stage { freedom, link, carry, .. }) in self.stages.iter().enumerate() {
            let factor = link * std::mem::replace(&mut scratch[j], link);
            let row = &mut matrix.row_mut(first + j)[first..];
            for (entry, carried) in row.iter_mut().zip(scratch.iter_mut()) {
                *entry -= factor * *carried;
                *carried *= carry;
            }
            row[j] += freedom * SAFELY;
        }
    }
}

impl Stage {
    /// One entry of D⁻¹·L⁻¹·r, the first half of K⁻¹·r.
    fn sweep(&self, r: f64, carried: &mut f64) -> f64 {
        let sum = r + *carried;
        *carried = sum * self.carry;
        sum * self.inverse_pivot
    }
}
