//! The three terms of the objective, each weighted and scaled.

use super::booked::BookedCar;
use super::{Booked, SlotState};

/// What a slot adds is `h2·H2² + drop·(best_vsi − VSI)² + payout·incentives`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Objective {
    pub h2: f64,
    pub drop: f64,
    pub payout: f64,
    /// The least VSI in the day's best slot, with no cars.
    pub best_vsi: f64,
}

impl Objective {
    /// A term that has no size as booked drops out.
    pub fn new(booked: &Booked, as_booked: &[SlotState]) -> Self {
        let settings = &booked.inputs.day.settings;
        let best_vsi = as_booked.iter().map(|slot| slot.vsi_idle).fold(f64::MIN, f64::max);
        let sum = |term: &dyn Fn(&SlotState) -> f64| as_booked.iter().map(|slot| term(slot).max(0.0).powi(2)).sum();
        let scaled = |weight: f64, size: f64| if size > 1e-18 { weight.max(0.0) / size } else { 0.0 };
        let total = |term: fn(&BookedCar) -> f64| booked.cars.iter().map(term).sum::<f64>();
        let at_floor = total(|car| car.list_price * (car.demand.longer_by(car.demand.floor)).min(1.0));
        // With no room to slow down, moving every car by one slot sets the scale.
        let all_moved = total(|car| car.booking.energy_kwh) * settings.move_reward_per_kwh;
        Self {
            h2: scaled(1.0 - settings.incentive_weight - settings.voltage_weight, sum(&|slot| slot.h2)),
            drop: scaled(settings.voltage_weight, sum(&|slot| best_vsi - slot.vsi_min)),
            payout: scaled(settings.incentive_weight, if at_floor > 0.0 { at_floor } else { all_moved }),
            best_vsi,
        }
    }

    pub fn of_slot(&self, h2: f64, vsi_min: f64, incentives: f64) -> f64 {
        self.h2 * h2 * h2 + self.drop * (self.best_vsi - vsi_min).max(0.0).powi(2) + self.payout * incentives
    }
}
