//! The timetable as booked: who holds which port, and who could not be placed.
//!
//! Agreed terms come first, then bookings in their order. A port that anybody might come to under
//! any of their options is held for them, which is why every mix of choices is a valid timetable.

use super::{Reason, Slots, Unplaced, WallClock};
use crate::day_ahead::{Booking, BookingDetails, Choice, MAX_SLOTS, Terms};
use crate::dynamics::Plant;
use crate::dynamics::station::ROUNDING;
use crate::fast_charge::{Demand, Station};
use crate::grid::Network;
use crate::{Error, Result};

pub(super) struct Booked<'a> {
    pub inputs: &'a Slots,
    details: &'a BookingDetails,
    pub clock: WallClock,
    pub stations: Vec<Station>,
    /// The bookings that have a place, in their order.
    pub cars: Vec<BookedCar<'a>>,
    pub unplaced: Vec<Unplaced>,
    /// The ports that nobody holds, by station and slot.
    pub spare: Vec<Vec<usize>>,
}

pub(super) struct BookedCar<'a> {
    pub booking: &'a Booking,
    pub station: usize,
    pub slot: usize,
    /// At that station.
    pub demand: Demand,
    /// The slowest that it may be offered, by its floor and the length of a slot, and the fastest.
    least_kw: f64,
    pub full_kw: f64,
    pub list_price: f64,
    /// Terms from an earlier round. Such a car is neither moved nor slowed.
    pub agreed: Option<&'a Terms>,
}

/// A car at a station in a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Visit {
    pub car: usize,
    pub station: usize,
    pub slot: usize,
    pub kw: f64,
    pub least_kw: f64,
    pub most_kw: f64,
}

impl<'a> Booked<'a> {
    /// Only the first `settled` choices count.
    pub fn new(inputs: &'a Slots, details: &'a BookingDetails, settled: usize) -> Result<Self> {
        let (day, clock) = (&inputs.day, WallClock::new(inputs)?);
        details.validate(day)?;
        // A day without a set length grows to hold an alternative after its last slot.
        let horizon = day.settings.slot_count.unwrap_or(MAX_SLOTS);
        let spare = day.stations.iter().map(|station| vec![station.ports; horizon]).collect();
        let mut booked =
            Self { inputs, details, clock, stations: inputs.stations(), cars: vec![], unplaced: vec![], spare };
        day.bookings.iter().try_for_each(|booking| booked.check(booking))?;
        let agreement =
            |booking: &Booking| day.choices[..settled].iter().find(|agreement| agreement.booking == *booking);
        let kept: Vec<_> = day
            .bookings
            .iter()
            .map(|booking| agreement(booking).map(|choice| booked.keep(booking, &choice.terms)))
            .collect();
        let mut refused = Vec::new();
        for (booking, kept) in day.bookings.iter().zip(kept) {
            let wanted = booked.stations_for(booking).map_err(|error| error.at(booking.label()))?;
            match kept.unwrap_or_else(|| booked.admit(booking, &wanted)) {
                Ok(car) => booked.cars.push(car),
                Err(reason) => refused.push((booking, wanted, reason)),
            }
        }
        for (booking, wanted, reason) in refused {
            let unplaced = booked.refuse(booking, &wanted, reason);
            booked.unplaced.push(unplaced);
        }
        Ok(booked)
    }

    /// Every car in its own slot at its full rate.
    pub fn as_booked(&self) -> Vec<Visit> {
        let visit = |(k, car): (usize, &BookedCar)| self.visit(k, car.slot);
        self.cars.iter().enumerate().map(visit).collect()
    }

    /// The car at its own station at its full rate.
    pub fn visit(&self, car: usize, slot: usize) -> Visit {
        let BookedCar { station, least_kw, full_kw, .. } = self.cars[car];
        Visit { car, station, slot, kw: full_kw, least_kw, most_kw: full_kw }
    }

    /// All rewards for a visit, which never pass the list price.
    pub fn incentive(&self, visit: &Visit) -> f64 {
        let (car, settings) = (&self.cars[visit.car], &self.inputs.day.settings);
        if let Some(terms) = car.agreed {
            return terms.incentive;
        }
        let (kwh, waiting) = (car.booking.energy_kwh, car.demand.incentive(visit.kw / car.full_kw));
        let moving = settings.move_reward_per_kwh * kwh * visit.slot.abs_diff(car.slot) as f64;
        let driving = settings.other_station_reward.filter(|_| visit.station != car.station).unwrap_or(0.0);
        (waiting + moving + driving).min(car.list_price)
    }

    pub fn terms(&self, visit: &Visit, choice: Choice) -> Terms {
        let (car, incentive) = (&self.cars[visit.car], self.incentive(visit));
        car.agreed.cloned().unwrap_or_else(|| Terms {
            choice,
            station: self.stations[visit.station].name.clone(),
            start: self.clock.start(visit.slot),
            power_kw: visit.kw,
            minutes: car.demand.minutes_at(visit.kw),
            incentive,
            final_price: car.list_price - incentive,
        })
    }

    /// The station that a booking names, or else all those on the bus that it names.
    fn stations_for(&self, booking: &Booking) -> Result<Vec<usize>> {
        let (stations, wanted) = (&self.inputs.day.stations, &booking.station);
        if let Some(named) = stations.iter().position(|station| station.name.as_ref() == Some(wanted)) {
            return Ok(vec![named]);
        }
        let is_meant = |&k: &usize| stations[k].bus == *wanted || self.stations[k].name == *wanted;
        let found: Vec<usize> = (0..stations.len()).filter(is_meant).collect();
        let unknown = || Error::new(format!("no station is named {wanted} or stands at a bus of that name"));
        if found.is_empty() { Err(unknown()) } else { Ok(found) }
    }

    fn keep(&mut self, booking: &'a Booking, terms: &'a Terms) -> Result<BookedCar<'a>, Reason> {
        let (station, slot) = self.place_of(terms).ok_or(Reason::AgreedPlaceGone)?;
        let (demand, kw) = (self.demand(booking, station), terms.power_kw);
        let holds = kw <= demand.kw && self.fits(&demand, kw);
        if !holds || !self.take(station, slot) {
            return Err(Reason::AgreedPlaceGone);
        }
        let list_price = terms.final_price + terms.incentive;
        Ok(BookedCar { booking, station, slot, demand, least_kw: kw, full_kw: kw, list_price, agreed: Some(terms) })
    }

    fn admit(&mut self, booking: &'a Booking, wanted: &[usize]) -> Result<BookedCar<'a>, Reason> {
        let demands = wanted.iter().map(|&station| (station, self.demand(booking, station)));
        let fast_enough: Vec<_> = demands.filter(|(_, demand)| self.fits(demand, demand.kw)).collect();
        if fast_enough.is_empty() {
            return Err(Reason::TooLong);
        }
        let slot = self.clock.slot_of(booking.arrival).ok_or(Reason::OutsideDay)?;
        let (station, demand) =
            fast_enough.into_iter().find(|&(station, _)| self.take(station, slot)).ok_or(Reason::Overbooked)?;
        let (full_kw, list_price) = (demand.kw, demand.list_price());
        let least_kw = (demand.floor * full_kw).max(demand.least_kw_within(self.slot_minutes())).min(full_kw);
        Ok(BookedCar { booking, station, slot, demand, least_kw, full_kw, list_price, agreed: None })
    }

    /// Explains a refusal, and holds the nearest alternative for that driver.
    fn refuse(&mut self, booking: &Booking, wanted: &[usize], reason: Reason) -> Unplaced {
        let (name, demand) = (&self.stations[wanted[0]].name, self.demand(booking, wanted[0]));
        let explanation = match reason {
            Reason::Overbooked => format!("every port of station {name} is taken in that slot"),
            Reason::OutsideDay => "the arrival is outside the slots of the day".into(),
            Reason::AgreedPlaceGone => "the station, slot or rate that was agreed is no longer there".into(),
            Reason::TooLong => format!(
                "{} kWh at {}{:.1} kW take {:.0} minutes, and a slot has {}",
                booking.energy_kwh,
                if demand.fill.is_some() { "up to " } else { "" },
                demand.kw,
                demand.minutes_at(demand.kw).ceil(),
                self.inputs.day.settings.slot_minutes
            ),
        };
        let alternative = self.nearest(booking, wanted).map(|(station, slot, energy_kwh)| {
            self.take(station, slot);
            let station = self.stations[station].name.clone();
            Booking { station, arrival: self.clock.start(slot), energy_kwh, ..booking.clone() }
        });
        Unplaced { booking: booking.clone(), reason, explanation, alternative }
    }

    /// The free station and slot that give all the energy, or else the most; among those, the
    /// nearest in time at the station wanted, or else at another.
    fn nearest(&self, booking: &Booking, wanted: &[usize]) -> Option<(usize, usize, f64)> {
        let preferred = self.clock.slots_until(booking.arrival);
        let given = |demand: Demand| match self.fits(&demand, demand.kw) {
            true => booking.energy_kwh,
            false => (demand.kwh_within(self.slot_minutes()) * 100.0).floor() / 100.0,
        };
        let energies: Vec<f64> = (0..self.stations.len()).map(|station| given(self.demand(booking, station))).collect();
        let energy = |station: usize| energies[station];
        let places = (0..self.stations.len())
            .flat_map(|station| (0..self.spare[station].len()).map(move |slot| (station, slot)));
        let free = places.filter(|&(station, slot)| self.spare[station][slot] > 0 && energy(station) > 0.0);
        let distance = |station: usize, slot: usize| (!wanted.contains(&station), preferred.abs_diff(slot as i64));
        free.map(|(station, slot)| (station, slot, energy(station)))
            .min_by(|a, b| b.2.total_cmp(&a.2).then(distance(a.0, a.1).cmp(&distance(b.0, b.1))))
    }

    fn take(&mut self, station: usize, slot: usize) -> bool {
        let spare = &mut self.spare[station][slot];
        let free = *spare > 0;
        *spare -= usize::from(free);
        free
    }

    /// That its details are sound at every station.
    fn check(&self, booking: &Booking) -> Result<()> {
        let stations = if self.details.bookings.contains_key(&booking.id) { self.stations.len() } else { 0 };
        (0..stations).try_for_each(|station| self.try_demand(booking, station).map(drop))
    }

    fn try_demand(&self, booking: &Booking, station: usize) -> Result<Demand> {
        let day = &self.inputs.day;
        self.details.demand(booking, &day.stations[station], &self.stations[station].name, day.settings.floor)
    }

    fn demand(&self, booking: &Booking, station: usize) -> Demand {
        self.try_demand(booking, station).expect("every booking was checked")
    }

    fn slot_minutes(&self) -> f64 {
        self.inputs.day.settings.slot_minutes.into()
    }

    fn fits(&self, demand: &Demand, kw: f64) -> bool {
        demand.minutes_at(kw) <= self.slot_minutes() * (1.0 + ROUNDING)
    }
}

impl Booked<'_> {
    /// The feeder as loaded in a slot.
    pub(super) fn network(&self, slot: usize) -> Result<Network> {
        Network::new(&self.inputs.feeder_in(&self.clock, self.clock.start(slot)))
    }

    /// Every station on that feeder.
    pub(super) fn plant(&self, slot: usize) -> Result<Plant> {
        let plant = Plant::new(self.network(slot)?, &self.stations, &self.inputs.design);
        plant.map_err(|error| error.at(self.clock.label(slot)))
    }

    /// The station and slot that these terms name, if both still exist.
    pub(super) fn place_of(&self, terms: &Terms) -> Option<(usize, usize)> {
        let station = self.stations.iter().position(|station| station.name == terms.station)?;
        let slot = self.clock.slot_of(terms.start).filter(|&slot| self.clock.start(slot) == terms.start)?;
        Some((station, slot))
    }
}
