//! The equalities of a car that has lines above its power. Each piece has, in this order,
//!
//! ```text
//! charge[k] + slack = line(level[k−1])                   for each rising line
//! power[k] − power[k−1] − rise[k] + fall[k] = 0          if changes of power have a price
//! level[k−1] + gain[k]·charge[k] − drain[k]·discharge[k] + inflow[k] − level[k] = 0
//! charge[k] + slack = line(level[k])                     for each falling line
//! ```
//!
//! The variables are those of `smooth`, and then the slacks.

use super::CarBlock;
use super::banded::Banded;
use super::columns::Columns;
use super::equalities::{Storing, Sum};
use super::point::Variable;

/// The levels that a car's variables count from: each but the last, and the last.
#[derive(Clone, Copy)]
pub(super) struct Origins {
    pub floor: f64,
    pub target: f64,
}

/// A level in kWh: a constant plus a sum.
#[derive(Clone)]
struct Level(f64, Sum);

/// From the car's `variables` so far. Also returns the widths of the slacks that must follow them.
pub(super) fn lay_out(
    car: &CarBlock,
    storing: &[Storing],
    discharges: bool,
    Origins { floor, target }: Origins,
    variables: &[Variable],
    columns: &Columns,
) -> (Banded, Vec<f64>) {
    let count = storing.len();
    let levels = count * (1 + usize::from(discharges));
    let power = |k: usize| Sum::from_iter([(k, 1.0)].into_iter().chain(discharges.then_some((count + k, -1.0))));
    let (mut equalities, mut outputs, mut slacks) = (Vec::new(), Vec::new(), Vec::new());
    let mut before = Level(car.pack.start_kwh, Sum::new());
    for (k, &Storing { gain, drain, inflow }) in storing.iter().enumerate() {
        let after = match k + 1 < count {
            true => Level(floor, vec![(levels + k, 1.0)]),
            false => Level(target, vec![(levels + k, -1.0), (levels + count, 1.0)]),
        };
        let mut bounds = |is_rising: bool, Level(kwh, sum): &Level| -> Vec<(Sum, f64)> {
            let lines = car.lines(k).iter().filter(|line| (line.per_kwh > 0.0) == is_rising);
            let bound = |line: &super::Affine| {
                let room = line.at(*kwh) - car.terms[k].kw.low.max(0.0);
                let most = sum.iter().map(|&(j, sign)| (sign * line.per_kwh * variables[j].width).max(0.0));
                let own = [(k, 1.0), (variables.len() + slacks.len(), 1.0)];
                // Its upper bound is set where it cannot come into play.
                slacks.push(room + most.sum::<f64>() + variables[k].width);
                (own.into_iter().chain(scaled(sum, -line.per_kwh)).collect(), room)
            };
            lines.map(bound).collect()
        };
        equalities.extend(bounds(true, &before));
        if let Some(smoothing) = car.smoothing {
            let rise = levels + count + 1 + 2 * k;
            let mut change = [power(k), vec![(rise, -1.0), (rise + 1, 1.0)]].concat();
            let gentlest = |k: usize| car.terms[k].kw.nearest(0.0);
            change.extend(k.checked_sub(1).into_iter().flat_map(|earlier| scaled(&power(earlier), -1.0)));
            let before_kw = k.checked_sub(1).map(gentlest).or(smoothing.before_kw).unwrap_or(0.0);
            equalities.push((change, before_kw - gentlest(k)));
        }
        let stored = power(k).into_iter().zip([gain, -drain]).map(|((variable, _), kwh)| (variable, kwh));
        equalities.push((stored.chain(before.1).chain(scaled(&after.1, -1.0)).collect(), -inflow));
        equalities.extend(bounds(false, &after));

        outputs.push((k, power(k)));
        let given = columns.given(car, car.first + k).filter(|_| discharges);
        outputs.extend(given.map(|column| (column - columns.net(car.first), vec![(count + k, 1.0)])));
        before = after;
    }
    (Banded::new(variables.len() + slacks.len(), &equalities, outputs), slacks)
}

fn scaled(sum: &Sum, factor: f64) -> Sum {
    sum.iter().map(|&(variable, weight)| (variable, factor * weight)).collect()
}
