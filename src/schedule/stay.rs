//! A session laid on a plan's slots: what its charger and battery can do in each.
//!
//! Powers here cover the stay's own slots, from `first` on.

use std::ops::Range;

use super::{Battery, Session, Slots};

/// Powers in kW and energies in kWh below this are rounding.
pub(crate) const NEGLIGIBLE: f64 = 1e-7;

#[derive(Clone, Debug)]
pub(crate) struct Stay {
    pub first: usize,
    /// The part of each slot for which the car is present.
    pub share: Vec<f64>,
    /// The length of a slot.
    pub hours: f64,
    pub max_kw: f64,
    pub v2g_kw: f64,
    pub min_kw: f64,
    /// Its least and greatest levels enclose both the start and the target.
    pub battery: Battery,
}

impl Stay {
    pub fn new(session: &Session, slots: &Slots) -> Self {
        let mut battery = session.battery();
        battery.min_kwh = battery.min_kwh.min(battery.start_kwh);
        battery.max_kwh = battery.max_kwh.max(battery.start_kwh);
        battery.target_kwh = battery.target_kwh.clamp(battery.min_kwh, battery.max_kwh);
        let touched = slots.touched(session.arrival, session.departure);
        let min_kw = session.min_kw.unwrap_or(0.0);
        Self {
            first: touched.start,
            share: touched.map(|slot| slots.share(slot, session.arrival, session.departure)).collect(),
            hours: slots.hours(),
            max_kw: session.max_kw,
            v2g_kw: session.v2g_kw.filter(|&kw| kw >= min_kw).unwrap_or(0.0),
            min_kw,
            battery,
        }
    }

    /// The same stay, giving nothing back unless `v2g`.
    pub fn with_v2g(&self, v2g: bool) -> Self {
        Self { v2g_kw: if v2g { self.v2g_kw } else { 0.0 }, ..self.clone() }
    }

    /// The same stay behind a limit of `kw` either way.
    pub fn at_most(self, kw: f64) -> Self {
        let limited = |own: f64| if kw < self.min_kw { 0.0 } else { own.min(kw) };
        Self { max_kw: limited(self.max_kw), v2g_kw: limited(self.v2g_kw), ..self }
    }

    pub fn slots(&self) -> Range<usize> {
        self.first..self.first + self.share.len()
    }

    pub fn most_at_departure_kwh(&self) -> f64 {
        self.battery.target_kwh.max(self.battery.start_kwh)
    }

    /// The stored energy gained by drawing 1 kW for a slot.
    pub fn gain(&self) -> f64 {
        self.hours * self.battery.charge_efficiency
    }

    /// The highest level it could leave with if nothing but its charger held it back.
    pub fn reachable_kwh(&self) -> f64 {
        let at_full_power = self.gain() * self.max_kw * self.share.iter().sum::<f64>();
        (self.battery.start_kwh + at_full_power).min(self.most_at_departure_kwh())
    }

    /// The stored energy gained in a slot at `kw`.
    pub fn stored_kwh(&self, kw: f64) -> f64 {
        self.hours * self.battery.stored_kw(kw)
    }

    /// The power that stores `kwh` in a slot.
    pub fn kw_to_store(&self, kwh: f64) -> f64 {
        if kwh >= 0.0 { kwh / self.gain() } else { kwh * self.battery.discharge_efficiency / self.hours }
    }

    /// The level after the powers `kw`.
    pub fn level_kwh(&self, kw: &[f64]) -> f64 {
        self.battery.start_kwh + kw.iter().map(|&kw| self.stored_kwh(kw)).sum::<f64>()
    }

    pub fn shortfall_kwh(&self, kw: &[f64]) -> f64 {
        (self.battery.target_kwh - self.level_kwh(kw)).max(0.0)
    }

    pub fn has_power_to_spare(&self, kw: &[f64], at: usize) -> bool {
        kw[at] < 0.999 * self.max_kw * self.share[at]
    }

    /// Full power from arrival until the target is reached.
    pub fn uncoordinated(&self) -> Vec<f64> {
        let mut kw: Vec<f64> = self.share.iter().map(|share| share * self.max_kw).collect();
        self.shed_surplus(&mut kw);
        if self.min_kw > 0.0 {
            let (wished, count) = (kw.clone(), kw.len());
            let lateness: Vec<f64> = (0..count).map(|k| k as f64).collect();
            self.make_followable(&mut kw);
            self.refill(&mut kw, &wished, &lateness, &vec![f64::INFINITY; count]);
        }
        kw
    }

    /// One power for each slot that stores what charging and discharging together would. It never
    /// draws more than they do. The least rate is not yet respected.
    pub fn followable(&self, charge: &[f64], discharge: &[f64]) -> Vec<f64> {
        let net = |((&charge, &discharge), share): ((&f64, &f64), &f64)| {
            let kw = self.kw_to_store(self.stored_kwh(charge.max(0.0)) + self.stored_kwh(-discharge.max(0.0)));
            kw.clamp(-self.v2g_kw * share, self.max_kw * share)
        };
        let mut kw: Vec<f64> = charge.iter().zip(discharge).zip(&self.share).map(net).collect();
        self.keep_levels(&mut kw);
        kw
    }

    /// Moves powers toward zero until the battery's levels hold and none is below the least rate.
    pub fn make_followable(&self, kw: &mut [f64]) {
        loop {
            self.keep_levels(kw);
            let mut dropped = false;
            for (kw, share) in kw.iter_mut().zip(&self.share) {
                if *kw != 0.0 && kw.abs() < self.min_kw * share - NEGLIGIBLE {
                    (*kw, dropped) = (0.0, true);
                }
            }
            if !dropped {
                return;
            }
        }
    }

    fn keep_levels(&self, kw: &mut [f64]) {
        let Battery { start_kwh: mut level, min_kwh, max_kwh, .. } = self.battery;
        for kw in kw.iter_mut() {
            let unchecked = level + self.stored_kwh(*kw);
            let next = unchecked.clamp(min_kwh, max_kwh);
            if next != unchecked {
                *kw = self.kw_to_store(next - level);
            }
            level = next;
        }
        self.shed_surplus(kw);
    }

    /// Takes what the car may not leave with off its latest charging.
    fn shed_surplus(&self, kw: &mut [f64]) {
        let mut surplus_kw = ((self.level_kwh(kw) - self.most_at_departure_kwh()) / self.gain()).max(0.0);
        for kw in kw.iter_mut().rev() {
            let shed = surplus_kw.min(kw.max(0.0));
            *kw -= shed;
            surplus_kw -= shed;
        }
    }
}
