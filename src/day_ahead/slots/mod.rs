//! Day-ahead slots: when and how fast each booked car should charge.
//!
//! The objective is a sum over slots t,
//!
//! ```text
//! (1 − γi − γv)·Σ H2ₜ² / H + γv·Σ dropₜ² / D + γi·payout / M
//! ```
//!
//! where a slot's drop is how far its least VSI lies below the day's best with no cars, H and D
//! are those sums as booked, and M is the payout with every car at the floor. The squares make
//! the worst slots count most. The search runs on a quick estimate of H2 and VSI; every figure
//! that is reported comes from the coupled model.

mod booked;
mod clock;
mod coupled;
mod estimate;
#[cfg(test)]
mod exhaustive;
mod inputs;
mod objective;
mod report;
mod search;
#[cfg(test)]
mod tests;

use jiff::Timestamp;

use booked::{Booked, Visit};
use clock::WallClock;
use coupled::Coupled;
pub use inputs::Slots;
use objective::Objective;
pub use report::{BookingOptions, Placed, Reason, SlotState, SlotsReport, Timetable, Unplaced};
use search::Search;

use super::{BookingDetails, Choice};
use crate::fast_charge::{FastCharging, Request};
use crate::grid::Feeder;
use crate::{Progress, Result};

impl Slots {
    /// The feeder in the slot that begins at `start`, and the stations with that slot's cars,
    /// each asking for the rate that it has in `cars`.
    pub(crate) fn in_slot(&self, cars: &[Placed], start: Timestamp) -> Result<(Feeder, FastCharging)> {
        let feeder = self.feeder_in(&WallClock::new(self)?, start);
        let request =
            |Placed { terms, energy_kwh, .. }: &Placed| Request::new(&terms.station, terms.power_kw, *energy_kwh);
        let requests = cars.iter().filter(|car| car.terms.start == start).map(request).collect();
        Ok((feeder, FastCharging { design: self.design, ..FastCharging::new(self.stations(), requests) }))
    }

    pub(crate) fn plan(&self, details: &BookingDetails, progress: Progress) -> Result<SlotsReport> {
        let round = self.round_with(details);
        let booked = Booked::new(self, details, round.settled)?;
        let mut coupled = Coupled::new(&booked);
        let cars = booked.placed(&booked.as_booked(), Choice::AsBooked);
        let objective = Objective::new(&booked, &coupled.states(&cars, progress.part(0.0, 0.25))?);
        let as_booked = coupled.timetable(cars, &objective, Progress::SILENT)?;

        let estimates = estimate::every_slot(&booked, progress.part(0.25, 0.3))?;
        let mut search = Search::new(&booked, &estimates, objective);
        search.set_rates();
        let slower = search.visits();
        search.assign_greedily();
        search.improve(progress.part(0.3, 0.45));
        let (best_time, elsewhere) = (search.visits(), search.other_stations(&slower));

        // The estimate proposes. Only what the coupled model confirms is offered.
        let mut confirmed = |visits: &[Visit], choice, rival: &Timetable, progress| {
            let timetable = coupled.timetable(booked.placed(visits, choice), &objective, progress);
            timetable.ok().filter(|timetable| timetable.objective < rival.objective)
        };
        let again = |rival: &Timetable, choice| rival.relabelled(choice, |car| booked.cars[car].agreed.is_none());
        let slower = confirmed(&slower, Choice::Slower, &as_booked, progress.part(0.45, 0.65))
            .unwrap_or_else(|| again(&as_booked, Choice::Slower));
        let best_time = confirmed(&best_time, Choice::OtherTime, &slower, progress.part(0.65, 0.85))
            .unwrap_or_else(|| again(&slower, Choice::OtherTime));
        let other_station = confirmed(&elsewhere, Choice::OtherStation, &slower, progress.part(0.85, 1.0));

        let options = [as_booked, slower, best_time];
        let mut report = SlotsReport {
            basis: round.basis,
            stations: self.day.station_names(),
            offers: booked.offers(&options, other_station.as_ref()),
            options,
            other_station,
            chosen: None,
            unplaced: booked.unplaced.clone(),
        };
        if !self.day.choices.is_empty() {
            report.chosen = Some(coupled.timetable(report.chosen_cars(&self.day), &objective, Progress::SILENT)?);
        }
        Ok(report)
    }

    /// Each slot's figures under any timetable.
    pub(crate) fn evaluate(&self, cars: &[Placed], progress: Progress) -> Result<Vec<SlotState>> {
        Coupled::new(&Booked::new(self, &BookingDetails::default(), self.round().settled)?).states(cars, progress)
    }
}
