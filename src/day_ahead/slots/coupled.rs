//! Timetables judged by the coupled model: one Riccati equation for each slot.

use std::collections::HashMap;

use super::booked::Visit;
use super::objective::Objective;
use super::{Booked, BookingOptions, Placed, SlotState, Timetable};
use crate::day_ahead::Choice;
use crate::numerics::rows;
use crate::{Error, Progress, Result};

/// Solves slots, each set of powers only once.
pub(super) struct Coupled<'a> {
    booked: &'a Booked<'a>,
    solved: HashMap<(usize, Vec<u64>), SlotState>,
}

impl<'a> Coupled<'a> {
    pub fn new(booked: &'a Booked<'a>) -> Self {
        Self { booked, solved: HashMap::new() }
    }

    pub fn states(&mut self, cars: &[Placed], progress: Progress) -> Result<Vec<SlotState>> {
        let clock = &self.booked.clock;
        let mut station_kw = vec![vec![0.0; self.booked.stations.len()]; clock.count];
        for Placed { id, terms, .. } in cars {
            let gone = || Error::new(format!("booking {id} is at a station or in a slot that the day does not have"));
            let (station, slot) = self.booked.place_of(terms).ok_or_else(gone)?;
            station_kw[slot][station] += terms.power_kw;
        }
        let state = |(slot, kw): (usize, &Vec<f64>)| {
            progress.report(slot as f64 / clock.count as f64, "Designing each slot's controller");
            self.state(slot, kw)
        };
        station_kw.iter().enumerate().map(state).collect()
    }

    pub fn state(&mut self, slot: usize, station_kw: &[f64]) -> Result<SlotState> {
        let key = (slot, station_kw.iter().map(|kw| kw.to_bits()).collect());
        if let Some(state) = self.solved.get(&key) {
            return Ok(state.clone());
        }
        let (booked, plant) = (self.booked, self.booked.plant(slot)?);
        let in_slot = |error: Error| error.at(booked.clock.label(slot));
        let point = plant.settle(station_kw).map_err(in_slot)?;
        let charging_kw = station_kw.iter().sum();
        // With no car there is no disturbance, whatever the gain.
        let lqr = (charging_kw > 0.0 || booked.inputs.gains).then(|| plant.lqr(&point)).transpose().map_err(in_slot)?;
        let state = SlotState {
            start: booked.clock.start(slot),
            charging_kw,
            h2: lqr.as_ref().map_or(0.0, |lqr| lqr.h2),
            vsi_min: plant.vsi_min(&point),
            vsi_idle: plant.vsi_min(plant.idle()),
            phases: None,
            gain: lqr.filter(|_| booked.inputs.gains).map(|lqr| rows(&lqr.gain)),
        };
        self.solved.insert(key, state.clone());
        Ok(state)
    }

    pub fn timetable(&mut self, cars: Vec<Placed>, objective: &Objective, progress: Progress) -> Result<Timetable> {
        let slots = self.states(&cars, progress)?;
        let payout = cars.iter().fold(0.0, |sum, car| sum + car.terms.incentive);
        let on_feeder: f64 = slots.iter().map(|slot| objective.of_slot(slot.h2, slot.vsi_min, 0.0)).sum();
        Ok(Timetable {
            objective: on_feeder + objective.payout * payout,
            h2_worst: slots.iter().map(|slot| slot.h2).fold(0.0, f64::max),
            vsi_worst: slots.iter().map(|slot| slot.vsi_min).fold(f64::MAX, f64::min),
            payout,
            moved: cars.iter().filter(|car| car.is_moved()).count(),
            bookings: cars,
            slots,
        })
    }
}

impl Booked<'_> {
    pub fn placed(&self, visits: &[Visit], choice: Choice) -> Vec<Placed> {
        let place = |visit: &Visit| {
            let (booking, terms) = (self.cars[visit.car].booking, self.terms(visit, choice));
            Placed {
                id: booking.id.clone(),
                bus: self.stations[visit.station].bus.clone(),
                energy_kwh: booking.energy_kwh,
                slots_later: visit.slot as i64 - self.clock.slots_until(booking.arrival),
                elsewhere: visit.station != self.cars[visit.car].station
                    || self.cars[visit.car].agreed.is_some_and(|terms| terms.choice == Choice::OtherStation),
                terms,
            }
        };
        visits.iter().map(place).collect()
    }

    /// Each driver's row of the timetables.
    pub fn offers(&self, options: &[Timetable; 3], other_station: Option<&Timetable>) -> Vec<BookingOptions> {
        let offer = |k: usize| {
            let fourth = other_station.map(|timetable| &timetable.bookings[k]).filter(|car| car.elsewhere);
            let all = options.iter().map(|timetable| &timetable.bookings[k]).chain(fourth);
            let count = if self.cars[k].agreed.is_some() { 1 } else { 4 };
            BookingOptions { booking: self.cars[k].booking.clone(), options: all.take(count).cloned().collect() }
        };
        (0..self.cars.len()).map(offer).collect()
    }
}
