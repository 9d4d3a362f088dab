//! One car's variables and equalities, and their elimination.
//!
//! A car that can discharge has one equality for each slot,
//!
//! ```text
//! level[k−1] + gain·charge[k] − drain·discharge[k] − level[k] = 0
//! ```
//!
//! with the last level written as target − shortfall + surplus. Its part K of E·Θ·Eᵀ is
//! tridiagonal. The level of a car that only charges cannot leave its range on the way, so that
//! car has the single equality Σ gain·charge[k] + shortfall = energy wanted.

use std::ops::Range;

use super::front::Packed;
use super::interior::Variable;
use super::{Car, Powers};
use crate::schedule::stay::NEGLIGIBLE;

/// A variable that may not move is given this much room, so that the problem has an interior.
const LEAST_WIDTH: f64 = 1e-9;

/// The variables are, in order: each charge, each discharge and each level but the last if the
/// car is two-way, the shortfall, and the surplus if it is two-way.
pub(super) struct Chain {
    /// Its position among the problem's cars.
    pub car: usize,
    pub slots: Range<usize>,
    pub variables: Range<usize>,
    pub equalities: Range<usize>,
    two_way: bool,
    gain: f64,
    drain: f64,
    /// The start and the target, above the least level.
    start: f64,
    target: f64,
    /// The size of its levels, against which residuals are measured.
    pub scale: f64,
    /// Θ of charge plus Θ of discharge in each slot.
    freedom: Vec<f64>,
    /// G, the part of E·Θ·Eᵀ that joins each slot's net power to its equality.
    link: Vec<f64>,
    /// K = L·D·Lᵀ, where L has −`carry` below its diagonal.
    inverse_pivots: Vec<f64>,
    carry: Vec<f64>,
    /// 1 − `carry`, to full precision.
    uncarried: Vec<f64>,
}

impl Chain {
    /// Appends the car's variables, or returns `None` if it can only stand idle.
    pub fn new(
        (index, car): (usize, &Car),
        shortfall_price: f64,
        variables: &mut Vec<Variable>,
        first_equality: usize,
    ) -> Option<Self> {
        let (stay, battery, count) = (car.stay, &car.stay.battery, car.stay.share.len());
        let two_way = car.most.discharge.iter().any(|&kw| kw > NEGLIGIBLE);
        let floor = if two_way { battery.min_kwh } else { battery.start_kwh };
        let reachable = battery.start_kwh + stay.gain() * car.most.charge.iter().sum::<f64>();
        let target = battery.target_kwh.min(reachable) - floor;
        let range = if two_way { battery.max_kwh.min(reachable) - floor } else { target };
        if count == 0 || range <= NEGLIGIBLE {
            return None;
        }
        let (gain, drain, first_variable) = (stay.gain(), -stay.stored_kwh(-1.0), variables.len());
        let mut push = |width: f64, linear, quadratic| {
            variables.push(Variable { width: width.max(LEAST_WIDTH), linear, quadratic, weight: 1.0 });
        };
        // The method starts midway between the bounds, so those far beyond the need are drawn in.
        for (most, &price) in car.most.charge.iter().zip(car.price) {
            push(if two_way { *most } else { most.min(2.0 * range / gain) }, price, 2.0 * car.wear);
        }
        if two_way {
            car.most.discharge.iter().zip(car.price).for_each(|(&most, price)| push(most, -price, 2.0 * car.wear));
            (1..count).for_each(|_| push(battery.max_kwh - floor, 0.0, 0.0));
            push(target, shortfall_price, 0.0);
            push(stay.most_at_departure_kwh() - floor - target, 0.0, 0.0);
        } else {
            push(2.0 * target, shortfall_price, 0.0);
        }
        let stages = if two_way { count } else { 1 };
        Some(Self {
            car: index,
            slots: stay.slots(),
            variables: first_variable..variables.len(),
            equalities: first_equality..first_equality + stages,
            two_way,
            gain,
            drain,
            start: battery.start_kwh - floor,
            target,
            scale: range.max(1.0),
            freedom: vec![0.0; count],
            link: vec![0.0; count],
            inverse_pivots: vec![0.0; stages],
            carry: vec![0.0; stages],
            uncarried: vec![0.0; stages],
        })
    }

    /// Its charges, its discharges and its other variables, out of those of all cars.
    fn split<'a>(&self, all: &'a [f64]) -> (&'a [f64], &'a [f64], &'a [f64]) {
        let (charge, rest) = all[self.variables.clone()].split_at(self.slots.len());
        let (discharge, rest) = rest.split_at(if self.two_way { charge.len() } else { 0 });
        (charge, discharge, rest)
    }

    pub fn powers(&self, x: &[f64]) -> Powers {
        let (charge, discharge, _) = self.split(x);
        let discharge = if self.two_way { discharge.to_vec() } else { vec![0.0; charge.len()] };
        Powers { charge: charge.to_vec(), discharge }
    }

    /// Writes b − E·x for its equalities, and adds its net power to `drawn`.
    pub fn residuals(&self, x: &[f64], residuals: &mut [f64], drawn: &mut [f64]) {
        let (charge, discharge, rest) = self.split(x);
        drawn.iter_mut().zip(charge).for_each(|(drawn, charge)| *drawn += charge);
        drawn.iter_mut().zip(discharge).for_each(|(drawn, discharge)| *drawn -= discharge);
        if !self.two_way {
            residuals[0] = self.target - rest[0] - self.gain * charge.iter().sum::<f64>();
            return;
        }
        let last = charge.len() - 1;
        let mut before = self.start;
        for (((residual, charge), discharge), &level) in residuals.iter_mut().zip(charge).zip(discharge).zip(rest) {
            *residual = level - before - self.gain * charge + self.drain * discharge;
            before = level;
        }
        // In the last slot the loop has taken the shortfall for the level.
        residuals[last] += self.target - 2.0 * rest[last] + rest[last + 1];
    }

    /// Factors K. Nothing is subtracted, so no digits are lost however far apart the values of Θ are.
    pub fn factor(&mut self, theta: &[f64]) {
        let (charge, discharge, rest) = self.split(theta);
        if !self.two_way {
            self.freedom.copy_from_slice(charge);
            self.link.iter_mut().zip(charge).for_each(|(link, theta)| *link = self.gain * theta);
            self.inverse_pivots[0] = (self.gain * self.link.iter().sum::<f64>() + rest[0]).recip();
            return;
        }
        let mut carried = 0.0;
        for k in 0..charge.len() {
            let (charging, discharging) = (self.gain * charge[k], self.drain * discharge[k]);
            self.freedom[k] = charge[k] + discharge[k];
            self.link[k] = charging + discharging;
            let own = carried + self.gain * charging + self.drain * discharging;
            let level = if k + 1 < charge.len() { rest[k] } else { rest[k] + rest[k + 1] };
            self.inverse_pivots[k] = (own + level).recip();
            self.carry[k] = level * self.inverse_pivots[k];
            self.uncarried[k] = own * self.inverse_pivots[k];
            carried = own * self.carry[k];
        }
    }

    /// Replaces r by D⁻¹·L⁻¹·r, the first half of K⁻¹·r.
    fn sweep_forward(&self, r: &mut [f64]) {
        let mut carried = 0.0;
        for ((r, carry), inverse_pivot) in r.iter_mut().zip(&self.carry).zip(&self.inverse_pivots) {
            let sum = *r + carried;
            (*r, carried) = (sum * inverse_pivot, sum * carry);
        }
    }

    /// Adds Gᵀ·K⁻¹·r to `drawn`: how its power moves when it settles the residuals r alone.
    pub fn settle(&self, r: &[f64], drawn: &mut [f64], scratch: &mut Vec<f64>) {
        if self.two_way {
            scratch.clear();
            scratch.extend_from_slice(r);
            self.sweep_forward(scratch);
            let mut y = 0.0;
            for (((drawn, link), half), carry) in drawn.iter_mut().zip(&self.link).zip(scratch).zip(&self.carry).rev() {
                y = *half + carry * y;
                *drawn += link * y;
            }
        } else {
            let y = r[0] * self.inverse_pivots[0];
            drawn.iter_mut().zip(&self.link).for_each(|(drawn, link)| *drawn += link * y);
        }
    }

    /// Replaces the residuals r by its multipliers y = K⁻¹·(r − G·price), where `price` is what the
    /// rows add to a kW in each slot, and writes its part of Eᵀ·y.
    pub fn multipliers(&self, r: &mut [f64], price: &[f64], pull: &mut [f64]) {
        let (count, terms) = (price.len(), self.link.iter().zip(price).map(|(link, price)| link * price));
        let (charge, rest) = pull[self.variables.clone()].split_at_mut(count);
        if !self.two_way {
            let y = (r[0] - terms.sum::<f64>()) * self.inverse_pivots[0];
            charge.iter_mut().zip(price).for_each(|(pull, price)| *pull = price + self.gain * y);
            (r[0], rest[0]) = (y, y);
            return;
        }
        r.iter_mut().zip(terms).for_each(|(r, term)| *r -= term);
        self.sweep_forward(r);
        let (discharge, rest) = rest.split_at_mut(count);
        let mut next = 0.0;
        for k in (0..count).rev() {
            // A free level has a huge Θ, and y[k+1] − y[k] formed by subtraction would have too few digits for it.
            rest[k] = self.uncarried[k] * next - r[k];
            next = r[k] + self.carry[k] * next;
            (r[k], charge[k], discharge[k]) = (next, price[k] + self.gain * next, -price[k] - self.drain * next);
        }
        (rest[count - 1], rest[count]) = (r[count - 1], -r[count - 1]);
    }

    /// Adds how its power answers a price, diag(Θ) − Gᵀ·K⁻¹·G, to `matrix` from row and column `first` on.
    pub fn add_response(&self, matrix: &mut Packed, first: usize, scratch: &mut Vec<f64>) {
        // K⁻¹[i, j] = K⁻¹[j, j]·carry[i]·…·carry[j−1] for i < j. While row j is filled, the scratch
        // holds link[i] times those carries before j, and the diagonal of K⁻¹ from j on.
        scratch.clear();
        scratch.resize(self.link.len(), self.inverse_pivots[0]);
        if self.two_way {
            let mut next = 0.0;
            for ((diagonal, carry), inverse_pivot) in
                scratch.iter_mut().zip(&self.carry).zip(&self.inverse_pivots).rev()
            {
                *diagonal = inverse_pivot + carry * carry * next;
                next = *diagonal;
            }
        }
        for (j, (&link, freedom)) in self.link.iter().zip(&self.freedom).enumerate() {
            let factor = link * std::mem::replace(&mut scratch[j], link);
            let carry = if self.two_way { self.carry[j] } else { 1.0 };
            let row = &mut matrix.row_mut(first + j)[first..];
            for (entry, carried) in row.iter_mut().zip(scratch.iter_mut()) {
                *entry -= factor * *carried;
                *carried *= carry;
            }
            // A little more than Θ keeps the sum positive definite in spite of rounding.
            row[j] += freedom * (1.0 + 1e-14);
        }
    }
}
