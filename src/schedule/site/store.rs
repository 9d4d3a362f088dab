//! A battery as the optimizer sees it, a car's or the site's own, from some slot on.
//!
//! A quadratic program lets a battery charge and discharge at once, and knows no least rate. Where
//! its answer does either, each slot is committed to one direction or switched off, and the
//! program is solved again within those ranges.

use super::Storage;
use crate::schedule::Battery;
use crate::schedule::stay::Stay;

/// Powers and energies smaller than this are the solver's noise.
pub(super) const NOISE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) struct Store {
    /// The slot of the first step.
    pub first: usize,
    pub hours: f64,
    /// Its start is the level before the first step.
    pub battery: Battery,
    /// The most it may hold after the last step.
    pub ceiling_kwh: f64,
    pub steps: Vec<Step>,
}

/// The mean powers allowed in one slot; negative ones discharge.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Step {
    pub low_kw: f64,
    pub high_kw: f64,
    /// The size of the least power other than zero.
    least_kw: f64,
}

/// What the cars with a least rate share in one slot while they are committed one by one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    /// What is left for least rates, charging and discharging.
    pub import_kw: f64,
    pub export_kw: f64,
    /// By how much committing has raised the load so far. It steers later cars to other slots.
    pub raised_kw: f64,
}

impl Store {
    /// The rest of a stay after the powers `past_kw`.
    pub fn car(stay: &Stay, past_kw: &[f64]) -> Self {
        let step = |share: &f64| Step {
            low_kw: -stay.v2g_kw * share,
            high_kw: stay.max_kw * share,
            least_kw: stay.min_kw * share,
        };
        let steps = stay.share.iter().map(step).collect();
        let ceiling_kwh = stay.most_at_departure_kwh();
        Self { first: stay.first, hours: stay.hours, battery: stay.battery, ceiling_kwh, steps }.after(past_kw)
    }

    /// The site's battery over the rest of `slots` slots, after the powers `past_kw`.
    pub fn site(storage: Storage, slots: usize, hours: f64, past_kw: &[f64]) -> Self {
        let Storage { capacity_kwh, power_kw, efficiency } = storage;
        let battery = Battery {
            max_kwh: capacity_kwh,
            charge_efficiency: efficiency,
            discharge_efficiency: efficiency,
            ..Battery::new(capacity_kwh / 2.0, capacity_kwh / 2.0)
        };
        let kw = if capacity_kwh > 0.0 { power_kw } else { 0.0 };
        let steps = vec![Step { low_kw: -kw, high_kw: kw, least_kw: 0.0 }; slots];
        Self { first: 0, hours, battery, ceiling_kwh: capacity_kwh, steps }.after(past_kw)
    }

    fn after(mut self, past_kw: &[f64]) -> Self {
        let level = self.battery.start_kwh + past_kw.iter().map(|&kw| self.gain_kwh(kw)).sum::<f64>();
        self.first += past_kw.len();
        self.steps.drain(..past_kw.len());
        // Rounding must not leave it where no plan can start from.
        let most = self.battery.max_kwh.min(self.ceiling_kwh + self.sheddable_kwh());
        self.battery.start_kwh = level.min(most).max(self.battery.min_kwh);
        self
    }

    /// The change in level over a slot at this power.
    pub fn gain_kwh(&self, kw: f64) -> f64 {
        self.hours * self.battery.stored_kw(kw)
    }

    /// By how much the lowest power in every step would lower the level.
    pub fn sheddable_kwh(&self) -> f64 {
        self.steps.iter().map(|step| -self.gain_kwh(step.low_kw)).sum()
    }

    /// Its target, or as near to it as its steps allow.
    pub fn goal_kwh(&self) -> f64 {
        self.highest_end_kwh(false).map_or(self.battery.target_kwh, |kwh| kwh.min(self.battery.target_kwh))
    }

    /// The level after full power in every step, were there no greatest level.
    fn flat_out_kwh(&self) -> f64 {
        self.battery.start_kwh + self.steps.iter().map(|step| self.gain_kwh(step.high_kw)).sum::<f64>()
    }

    /// Takes out of the optimization a car that needs full power throughout, or has nothing to do.
    pub fn fix_if_forced(&mut self, unlimited_supply: bool) {
        if unlimited_supply && self.flat_out_kwh() <= self.battery.target_kwh + NOISE {
            self.steps.iter_mut().for_each(|step| *step = Step { low_kw: step.high_kw, least_kw: 0.0, ..*step });
        } else if self.battery.start_kwh >= self.ceiling_kwh - NOISE && self.steps.iter().all(|s| s.low_kw == 0.0) {
            self.steps.fill(Step::default());
        }
    }

    /// Whether a least rate is still to be imposed.
    pub fn has_least_rate(&self) -> bool {
        self.steps.iter().any(|step| step.least_kw > 0.0)
    }

    pub fn keeps_least_rate(&self, kw: &[f64]) -> bool {
        self.steps.iter().zip(kw).all(|(step, kw)| *kw == 0.0 || kw.abs() >= step.least_kw - NOISE)
    }

    /// Allows each step only the direction it has in `kw`.
    pub fn commit_directions(&mut self, kw: &[f64]) {
        for (step, &kw) in self.steps.iter_mut().zip(kw) {
            if kw < 0.0 {
                step.high_kw = step.high_kw.min(0.0);
            } else {
                step.low_kw = step.low_kw.max(0.0);
            }
        }
    }

    /// Switches each step off, or on with at least its least rate, staying close to the powers `kw`.
    ///
    /// `rooms` begins at the first step. If `cautious`, running every step that is on at just its
    /// least rate stays within the battery's levels, so that the rooms vouch for the whole plan.
    pub fn commit_least_rate(&mut self, kw: &[f64], rooms: &mut [Room], cautious: bool) {
        let free = self.steps.clone();
        let on = |k: usize, charging: bool| free[k].switched_on(charging, rooms[k]);
        let mut weakest_first: Vec<usize> = (0..free.len()).collect();
        let strength = |&k: &usize| kw[k].abs() - (rooms[k].raised_kw * kw[k].signum()).min(0.9 * kw[k].abs());
        weakest_first.sort_by(|a, b| strength(a).total_cmp(&strength(b)));
        let wanted_kwh = self.battery.start_kwh + kw.iter().map(|&kw| self.gain_kwh(kw)).sum::<f64>();
        let wanted_kwh = wanted_kwh.min(self.battery.target_kwh) - NOISE;

        self.steps = (0..free.len()).map(|k| if kw[k] == 0.0 { Step::default() } else { on(k, kw[k] > 0.0) }).collect();
        loop {
            let (charging, until) = match self.highest_end_kwh(cautious) {
                Ok(kwh) if kwh >= wanted_kwh || self.battery.start_kwh > self.ceiling_kwh => break,
                Ok(_) => (false, free.len()),
                Err(excess) => excess,
            };
            let to_blame = |&&k: &&usize| k <= until && self.steps[k].runs(charging);
            let Some(&k) = weakest_first.iter().find(to_blame) else { break };
            self.steps[k] = Step::default();
        }
        for &k in weakest_first.iter().rev() {
            let too_little = self.highest_end_kwh(false).is_ok_and(|kwh| kwh < wanted_kwh);
            if too_little && !self.steps[k].runs(true) && !self.steps[k].runs(false) {
                self.steps[k] = on(k, true);
                if self.highest_end_kwh(cautious).is_err() {
                    self.steps[k] = Step::default();
                }
            }
        }
        for ((step, room), &kw) in self.steps.iter().zip(rooms).zip(kw) {
            room.raised_kw += kw.clamp(step.low_kw, step.high_kw) - kw;
            room.take(step);
        }
    }

    /// The highest level it can end with. If no powers keep it within its levels: whether it
    /// overflows rather than runs dry, and in which step.
    fn highest_end_kwh(&self, at_least_rate: bool) -> Result<f64, (bool, usize)> {
        let Battery { start_kwh, min_kwh, max_kwh, .. } = self.battery;
        let (mut low, mut high) = (start_kwh, start_kwh);
        for (k, step) in self.steps.iter().enumerate() {
            let gentlest = 0.0_f64.clamp(step.low_kw, step.high_kw);
            let (low_kw, high_kw) = if at_least_rate { (gentlest, gentlest) } else { (step.low_kw, step.high_kw) };
            let most = if k + 1 == self.steps.len() { self.ceiling_kwh } else { max_kwh };
            (low, high) = ((low + self.gain_kwh(low_kw)).max(min_kwh), (high + self.gain_kwh(high_kw)).min(most));
            if low > high + NOISE {
                return Err((low > most, k));
            }
        }
        Ok(high)
    }
}

impl Step {
    /// This step running one way at its least rate or more, or off if it cannot.
    fn switched_on(self, charging: bool, room: Room) -> Self {
        let (rating_kw, room_kw) =
            if charging { (self.high_kw, room.import_kw) } else { (-self.low_kw, room.export_kw) };
        match (self.least_kw <= rating_kw.min(room_kw), charging) {
            (false, _) => Self::default(),
            (true, true) => Self { low_kw: self.least_kw, high_kw: rating_kw, least_kw: 0.0 },
            (true, false) => Self { low_kw: -rating_kw, high_kw: -self.least_kw, least_kw: 0.0 },
        }
    }

    fn runs(&self, charging: bool) -> bool {
        if charging { self.low_kw > 0.0 } else { self.high_kw < 0.0 }
    }
}

impl Room {
    fn take(&mut self, step: &Step) {
        self.import_kw -= step.low_kw.max(0.0);
        self.export_kw += step.high_kw.min(0.0);
    }
}
