//! A car whose changes of power have a price. Each piece has two equalities,
//!
//! ```text
//! power[k] − power[k−1] − rise[k] + fall[k] = 0
//! level[k−1] + gain[k]·charge[k] − drain[k]·discharge[k] + inflow[k] − level[k] = 0
//! ```
//!
//! Taken in turn, each variable touches at most three in a row, so K has two bands beside its
//! diagonal. After the powers come each level but the last, the shortfall, the surplus, and each
//! rise with its fall.

use super::CarBlock;
use super::columns::Columns;
use super::equalities::{Equalities, SAFELY, Storing, rotate};
use super::front::Packed;

pub(super) struct Smooth {
    stages: Vec<Stage>,
    discharges: bool,
    /// K = Rᵀ·D·R, with two spare rows at the end.
    pivots: Vec<Pivot>,
}

struct Stage {
    storing: Storing,
    /// By how much its gentlest power is above that of the piece before.
    jump: f64,
    /// How far after the car's first column the one for what is given back in this piece lies.
    given: Option<usize>,
    /// A unit of charge and of discharge in this piece's two equalities and the next one.
    charge: [f64; 3],
    discharge: [f64; 3],
    /// Θ of charge plus Θ of discharge, and the latter alone.
    freedom: f64,
    giving: f64,
    /// G for the net power.
    link: [f64; 3],
    /// 1 plus the last entry in the row of R for its level, to full precision.
    uncarried: f64,
}

/// An entry of D, inverted once K is factored, and the two entries of R beside its unit diagonal.
#[derive(Clone, Copy, Default)]
struct Pivot {
    size: f64,
    beside: [f64; 2],
}

impl Smooth {
    pub fn new(car: &CarBlock, storing: &[Storing], discharges: bool, columns: &Columns) -> Self {
        let mut before_kw = car.smoothing.and_then(|smoothing| smoothing.before_kw).unwrap_or(0.0);
        let stage = |(k, (terms, &storing)): (usize, (&super::PieceTerms, &Storing))| {
            let (gentlest_kw, onward) = (terms.kw.nearest(0.0), f64::from(k + 1 < car.terms.len()));
            let given = columns.given(car, car.first + k).filter(|_| discharges);
            Stage {
                storing,
                jump: gentlest_kw - std::mem::replace(&mut before_kw, gentlest_kw),
                given: given.map(|column| column - columns.net(car.first)),
                charge: [1.0, storing.gain, -onward],
                discharge: [-1.0, -storing.drain, onward],
                freedom: 0.0,
                giving: 0.0,
                link: [0.0; 3],
                uncarried: 0.0,
            }
        };
        let stages = car.terms.iter().zip(storing).enumerate().map(stage).collect();
        Self { stages, discharges, pivots: vec![Pivot::default(); 2 * storing.len() + 2] }
    }

    /// Where the levels begin among the variables, and where the rises and falls do.
    fn places(&self) -> (usize, usize) {
        let levels = self.stages.len() * (1 + usize::from(self.discharges));
        (levels, levels + self.stages.len() + 1)
    }

    /// Replaces the entries of r from `first` on by those of D⁻¹·R⁻ᵀ·r, given that the earlier ones are zero.
    fn sweep_forward(&self, r: &mut [f64], first: usize) {
        let (mut one, mut two) = (0.0, 0.0);
        for (r, pivot) in r[first..].iter_mut().zip(&self.pivots[first..]) {
            let z = *r - one;
            (*r, one, two) = (z * pivot.size, two + pivot.beside[0] * z, pivot.beside[1] * z);
        }
    }

    /// The same for K⁻¹·r.
    fn solve(&self, r: &mut [f64], first: usize) {
        self.sweep_forward(r, first);
        let (mut one, mut two) = (0.0, 0.0);
        for (r, pivot) in r[first..].iter_mut().zip(&self.pivots[first..]).rev() {
            *r = (*r - pivot.beside[1] * two) - pivot.beside[0] * one;
            (one, two) = (*r, one);
        }
    }
}

impl Equalities for Smooth {
    fn count(&self) -> usize {
        2 * self.stages.len()
    }

    fn residuals(&self, x: &[f64], residuals: &mut [f64], drawn: &mut [f64]) {
        let ((levels, changes), count) = (self.places(), self.stages.len());
        let (mut kw_before, mut level_before) = (0.0, 0.0);
        for (k, stage) in self.stages.iter().enumerate() {
            let Storing { gain, drain, inflow } = stage.storing;
            let (charge, discharge) = (x[k], if self.discharges { x[count + k] } else { 0.0 });
            let level = if k + 1 < count { x[levels + k] } else { x[levels + count] - x[levels + k] };
            residuals[2 * k] =
                x[changes + 2 * k] - x[changes + 2 * k + 1] - (charge - discharge - kw_before) - stage.jump;
            residuals[2 * k + 1] = level - level_before - inflow - gain * charge + drain * discharge;
            (kw_before, level_before) = (charge - discharge, level);
            drawn[k] += charge - discharge;
            stage.given.into_iter().for_each(|given| drawn[given] += discharge);
        }
    }

    fn factor(&mut self, theta: &[f64]) {
        let ((levels, changes), count) = (self.places(), self.stages.len());
        self.pivots.fill(Pivot::default());
        for (k, stage) in self.stages.iter_mut().enumerate() {
            let (charging, giving) = (theta[k], if self.discharges { theta[count + k] } else { 0.0 });
            let pivots = &mut self.pivots[2 * k..2 * k + 4];
            rotate_in(pivots, theta[changes + 2 * k] + theta[changes + 2 * k + 1], [1.0, 0.0, 0.0]);
            rotate_in(pivots, charging, stage.charge);
            rotate_in(pivots, giving, stage.discharge);
            if k + 1 < count {
                let before = pivots[1].size;
                rotate_in(&mut pivots[1..], theta[levels + k], [-1.0, 0.0, 1.0]);
                stage.uncarried = before / pivots[1].size;
            } else {
                rotate_in(&mut pivots[1..], theta[levels + k] + theta[levels + count], [1.0, 0.0, 0.0]);
            }
            (stage.freedom, stage.giving) = (charging + giving, giving);
            stage.link = [0, 1, 2].map(|i| charging * stage.charge[i] - giving * stage.discharge[i]);
        }
        self.pivots[..2 * count].iter_mut().for_each(|pivot| pivot.size = pivot.size.recip());
    }

    fn settle(&self, r: &[f64], drawn: &mut [f64], y: &mut Vec<f64>) {
        y.clear();
        y.extend_from_slice(r);
        self.solve(y, 0);
        for (k, stage) in self.stages.iter().enumerate() {
            drawn[k] += product(stage.link, y, k);
            stage.given.into_iter().for_each(|given| drawn[given] += stage.giving * product(stage.discharge, y, k));
        }
    }

    fn multipliers(&self, r: &mut [f64], price: &[f64], pull: &mut [f64]) {
        let ((levels, changes), count) = (self.places(), self.stages.len());
        let given_price = |stage: &Stage| stage.given.map_or(0.0, |given| price[given]);
        for (k, stage) in self.stages.iter().enumerate() {
            let giving = stage.giving * given_price(stage);
            for ((r, link), discharge) in r[2 * k..].iter_mut().zip(stage.link).zip(stage.discharge) {
                *r -= link * price[k] + discharge * giving;
            }
        }
        self.sweep_forward(r, 0);
        let mut later = [0.0; 2];
        for (k, stage) in self.stages.iter().enumerate().rev() {
            let ([near, far], [level_near, level_far]) = (self.pivots[2 * k].beside, self.pivots[2 * k + 1].beside);
            let own = r[2 * k + 1] - level_near * later[0];
            // A free level has a huge Θ, and a difference of two multipliers would have too few digits for it.
            pull[levels + k] = stage.uncarried * later[1] - own;
            let level = own - level_far * later[1];
            let y = [r[2 * k] - near * level - far * later[0], level, later[0]];
            pull[k] = price[k] + product(stage.charge, &y, 0);
            if self.discharges {
                pull[count + k] = given_price(stage) - price[k] + product(stage.discharge, &y, 0);
            }
            (r[2 * k], r[2 * k + 1], later) = (y[0], y[1], [y[0], y[1]]);
            (pull[changes + 2 * k], pull[changes + 2 * k + 1]) = (-y[0], y[0]);
        }
        (pull[levels + count - 1], pull[levels + count]) = (r[2 * count - 1], -r[2 * count - 1]);
    }

    fn add_response(&self, matrix: &mut Packed, first: usize, y: &mut Vec<f64>) {
        y.resize(self.count(), 0.0);
        for (j, own) in self.stages.iter().enumerate() {
            let giving = own.given.map(|given| (given, own.discharge.map(|unit| own.giving * unit)));
            for (column, link) in [(j, own.link)].into_iter().chain(giving) {
                y[2 * j..].fill(0.0);
                y[2 * j..].iter_mut().zip(link).for_each(|(y, link)| *y = link);
                self.solve(y, 2 * j);
                for (i, other) in self.stages.iter().enumerate().skip(j) {
                    if i > j || column == j {
                        *matrix.get_mut(first + i, first + column) -= product(other.link, y, i);
                    }
                    if let Some(given) = other.given {
                        *matrix.get_mut(first + given, first + column) -= other.giving * product(other.discharge, y, i);
                    }
                }
            }
            *matrix.get_mut(first + j, first + j) += own.freedom * SAFELY;
            if let Some(given) = own.given {
                *matrix.get_mut(first + given, first + given) += own.giving * SAFELY;
                *matrix.get_mut(first + given, first + j) -= own.giving;
            }
        }
    }
}

/// With the entries of `y` from the first equality of a piece on.
fn product(column: [f64; 3], y: &[f64], piece: usize) -> f64 {
    column[0] * y[2 * piece] + column[1] * y[2 * piece + 1] + y.get(2 * piece + 2).map_or(0.0, |y| column[2] * y)
}

/// Adds `weight`·a·aᵀ to K from the first of `pivots` on, by Gentleman's rotations without square
/// roots. D only ever grows, so it keeps its digits however far apart the weights are.
#[inline(always)]
fn rotate_in(pivots: &mut [Pivot], mut weight: f64, mut a: [f64; 3]) {
    for (i, pivot) in pivots[..3].iter_mut().enumerate() {
        let (entry, weighted) = (a[i], weight * a[i]);
        let size = pivot.size + weighted * entry;
        if size <= f64::MIN_POSITIVE {
            continue;
        }
        let inverse = size.recip();
        let (kept, taken) = (pivot.size * inverse, weighted * inverse);
        rotate(&mut pivot.beside, &mut a[i + 1..], entry, kept, taken);
        (pivot.size, weight) = (size, weight * kept);
    }
}
