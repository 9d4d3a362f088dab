//! One store's variables in the program, and the powers that their solution stands for.

use std::ops::Range;

use super::program::{Affine, Program, Solution};
use super::store::{NOISE, Step, Store};
use crate::schedule::Battery;

pub(super) struct Flows {
    pub runs: Vec<Run>,
    pub end_kwh: Affine,
}

/// The store's steps within one period, and the sums of its powers over them.
pub(super) struct Run {
    pub period: usize,
    pub steps: Range<usize>,
    charge: Affine,
    pub discharge: Affine,
}

#[derive(Clone)]
pub(super) struct Powers {
    /// One way in each slot, storing as much as the program's charging and discharging together.
    pub kw: Vec<f64>,
    /// Whether the program went both ways at once to burn energy.
    pub wasteful: bool,
}

impl Flows {
    /// The level gets a variable only after the runs in which it could reach a limit.
    pub fn new(program: &mut Program, store: &Store, periods: &[Range<usize>], may_fall_short: bool) -> Self {
        let Battery { start_kwh, min_kwh, max_kwh, charge_efficiency, discharge_efficiency, .. } = store.battery;
        let (mut runs, mut level, mut lowest, mut highest) =
            (Vec::new(), Affine::from(start_kwh), start_kwh, start_kwh);
        let mut sheddable = store.sheddable_kwh();
        let step_at = |slot: usize| slot.saturating_sub(store.first).min(store.steps.len());
        let steps_in = periods.iter().map(|slots| step_at(slots.start)..step_at(slots.end));
        for (period, steps) in steps_in.enumerate().filter(|(_, steps)| !steps.is_empty()) {
            let (low_kw, high_kw) = bounds_kw(&store.steps[steps.clone()]);
            let charge = program.variable(low_kw.max(0.0), high_kw.max(0.0));
            let discharge = program.variable((-high_kw).max(0.0), (-low_kw).max(0.0));
            let stored = charge.clone() * charge_efficiency - &(discharge.clone() * discharge_efficiency.recip());
            level += &(stored * store.hours);

            (lowest, highest) = (lowest + store.gain_kwh(low_kw), highest + store.gain_kwh(high_kw));
            sheddable += store.gain_kwh(low_kw);
            let least = if lowest < min_kwh { min_kwh } else { f64::NEG_INFINITY };
            let could_overflow = highest.min(store.ceiling_kwh + sheddable) > max_kwh + NOISE;
            if steps.end == store.steps.len() {
                level = program.named(level, if may_fall_short { least } else { store.goal_kwh() }, store.ceiling_kwh);
            } else if could_overflow || least.is_finite() {
                level = program.named(level, least, if could_overflow { max_kwh } else { f64::INFINITY });
            }
            runs.push(Run { period, steps, charge, discharge });
        }
        Self { runs, end_kwh: level }
    }

    /// A run's power is shared among its steps in proportion to what each can take.
    pub fn powers(&self, store: &Store, solution: &Solution) -> Powers {
        let round_trip = store.battery.charge_efficiency * store.battery.discharge_efficiency;
        let mut powers = Powers { kw: Vec::new(), wasteful: false };
        for run in &self.runs {
            let (up, down) = (solution.of(&run.charge), solution.of(&run.discharge));
            let kw = if up * round_trip >= down { up - down / round_trip } else { up * round_trip - down };
            powers.wasteful |= up - down - kw > 20.0 * NOISE;
            let steps = &store.steps[run.steps.clone()];
            let (low_kw, high_kw) = bounds_kw(steps);
            let kw = kw.clamp(low_kw, high_kw);
            powers.kw.extend(steps.iter().map(|step| match kw {
                _ if kw.abs() < NOISE => 0.0,
                0.0.. => step.high_kw * (kw / high_kw),
                _ => step.low_kw * (kw / low_kw),
            }));
        }
        powers
    }
}

impl Run {
    pub(crate) fn net(&self) -> Affine {
        self.charge.clone() - &self.discharge
    }
}

fn bounds_kw(steps: &[Step]) -> (f64, f64) {
    steps.iter().fold((0.0, 0.0), |(low, high), step| (low + step.low_kw, high + step.high_kw))
}
