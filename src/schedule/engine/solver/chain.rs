//! One car's variables, and the kind of equalities that ties them.
//!
//! Each power is counted from the gentlest that the car's terms allow. The variables are, in order:
//! each charge, each discharge if it can give any back, and then those of its kind of [`Equalities`].

use std::ops::Range;

use super::columns::Columns;
use super::equalities::{Equalities, Storing};
use super::one_way::OneWay;
use super::point::Variable;
use super::smooth::Smooth;
use super::tapered::{self, Origins};
use super::two_way::TwoWay;
use super::{CarBlock, Powers};
use crate::schedule::engine::stay::NEGLIGIBLE;

/// A variable that may not move is given this much room, so that the problem has an interior.
const LEAST_WIDTH: f64 = 1e-9;

pub(super) struct Chain {
    /// Its position among the problem's cars.
    pub car: usize,
    pub variables: Range<usize>,
    pub equalities: Range<usize>,
    /// The size of its levels, against which residuals are measured.
    pub scale: f64,
    /// About how much its cost varies. Shortfall counts a little, in case nothing else costs anything.
    pub cost_scale: f64,
    pub kind: Box<dyn Equalities>,
    pieces: usize,
    discharges: bool,
}

impl Chain {
    /// Appends the car's variables, or returns `None` if it has no choice.
    pub fn new(
        (index, car): (usize, &CarBlock),
        hours: &[f64],
        columns: &Columns,
        variables: &mut Vec<Variable>,
        first_equality: usize,
    ) -> Option<Self> {
        let (pack, count) = (&car.pack, car.terms.len());
        let timed = || car.terms.iter().zip(&hours[car.first..]);
        let level_at = |kw: fn(&super::PieceTerms) -> f64| {
            pack.start_kwh + timed().map(|(terms, hours)| hours * pack.stored_kw(kw(terms))).sum::<f64>()
        };
        let (gentlest, highest) = (level_at(|terms| terms.kw.nearest(0.0)), level_at(|terms| terms.kw.high.max(0.0)));
        let target = pack.target_kwh.min(level_at(|terms| terms.kw.high));
        let discharges = car.terms.iter().any(|terms| terms.kw.low < -NEGLIGIBLE);
        let may_pass_target =
            pack.leaves_with.high > target.max(pack.start_kwh) + NEGLIGIBLE && highest > pack.target_kwh + NEGLIGIBLE;
        let range = match discharges || may_pass_target {
            true => pack.levels.high.min(highest) - pack.levels.low,
            false => target - gentlest,
        };
        if range <= NEGLIGIBLE || car.terms.iter().all(|terms| terms.kw.high - terms.kw.low <= NEGLIGIBLE) {
            return None;
        }
        let has_lines = (0..count).any(|piece| !car.lines(piece).is_empty());
        let one_way = !discharges && !may_pass_target && car.smoothing.is_none() && !has_lines;
        let mut storing: Vec<Storing> = timed()
            .map(|(terms, hours)| Storing {
                gain: hours * pack.stored_kw(1.0),
                drain: -hours * pack.stored_kw(-1.0),
                inflow: hours * pack.stored_kw(terms.kw.nearest(0.0)),
            })
            .collect();

        let mut own = Own { first: variables.len(), variables, cost_scale: 0.0 };
        for (terms, storing) in car.terms.iter().zip(&storing) {
            let least = terms.kw.low.max(0.0);
            // The method starts midway between the bounds, so those far beyond the need are drawn in.
            let needed = if discharges { f64::INFINITY } else { 2.0 * range / storing.gain };
            own.push((terms.kw.high.max(0.0) - least).min(needed), terms.price + 2.0 * terms.wear * least, terms.wear);
        }
        let discharges = discharges || (!one_way && car.smoothing.is_none() && !has_lines);
        for terms in car.terms.iter().filter(|_| discharges) {
            let least = (-terms.kw.high).max(0.0);
            own.push((-terms.kw.low).max(0.0) - least, 2.0 * terms.wear * least - terms.price, terms.wear);
        }
        let kind: Box<dyn Equalities> = if one_way {
            own.push_shortfall(2.0 * range, car.shortfall_price);
            Box::new(OneWay::new(&storing, range))
        } else {
            // Bounds that the powers' own imply are set wide, where they cannot come into play.
            let floor = if discharges { pack.levels.low } else { pack.start_kwh - range };
            let top = if discharges { pack.levels.high } else { pack.leaves_with.high + range };
            (1..count).for_each(|_| own.push(top - floor, 0.0, 0.0));
            own.push_shortfall(target - if discharges { pack.leaves_with.low } else { floor }, car.shortfall_price);
            own.push(pack.leaves_with.high - target, 0.0, 0.0);
            storing[0].inflow += pack.start_kwh - floor;
            storing[count - 1].inflow -= target - floor;
            if let Some(smoothing) = car.smoothing {
                let reach = car.terms.iter().map(|terms| terms.kw.high.max(-terms.kw.low));
                let widest = 2.5 * reach.chain(smoothing.before_kw.map(f64::abs)).fold(0.0, f64::max);
                let price = |piece| if piece > 0 || smoothing.before_kw.is_some() { smoothing.price } else { 0.0 };
                (0..2 * count).for_each(|k| own.push(widest, price(k / 2), 0.0));
            }
            if has_lines {
                let (origins, variables) = (Origins { floor, target }, &own.variables[own.first..]);
                let (banded, slacks) = tapered::lay_out(car, &storing, discharges, origins, variables, columns);
                slacks.into_iter().for_each(|width| own.push(width, 0.0, 0.0));
                Box::new(banded)
            } else if car.smoothing.is_some() {
                Box::new(Smooth::new(car, &storing, discharges, columns))
            } else {
                Box::new(TwoWay::new(&storing))
            }
        };
        Some(Self {
            car: index,
            variables: own.first..own.variables.len(),
            equalities: first_equality..first_equality + kind.count(),
            scale: range.max(1.0),
            cost_scale: own.cost_scale,
            kind,
            pieces: count,
            discharges,
        })
    }

    /// Its charges and discharges, out of the variables of all cars. The latter may be none.
    pub fn split<'a>(&self, all: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        let (charge, rest) = all[self.variables.clone()].split_at(self.pieces);
        (charge, &rest[..if self.discharges { self.pieces } else { 0 }])
    }

    /// Adds the powers that its variables stand for.
    pub fn add_to(&self, powers: &mut Powers, all: &[f64]) {
        let (charge, discharge) = self.split(all);
        powers.charge.iter_mut().zip(charge).for_each(|(kw, more)| *kw += more);
        powers.discharge.iter_mut().zip(discharge).for_each(|(kw, more)| *kw += more);
    }
}

/// The variables of one car, while they are appended.
struct Own<'a> {
    variables: &'a mut Vec<Variable>,
    first: usize,
    cost_scale: f64,
}

impl Own<'_> {
    /// A variable x that costs `linear`·x + `square`·x².
    fn push(&mut self, width: f64, linear: f64, square: f64) {
        let (width, quadratic) = (width.max(LEAST_WIDTH), 2.0 * square);
        self.cost_scale += width * (quadratic * width + linear.abs());
        self.variables.push(Variable { width, linear, quadratic, weight: 1.0 });
    }

    fn push_shortfall(&mut self, width: f64, price: f64) {
        let width = width.max(LEAST_WIDTH);
        self.cost_scale += 1e-3 * width * price;
        self.variables.push(Variable { width, linear: price, quadratic: 0.0, weight: 1.0 });
    }
}
