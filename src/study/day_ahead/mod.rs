//! Booking and negotiation: day-ahead slots, the effect of drivers' answers, and their replies.

mod better;
#[cfg(test)]
mod curve_tests;
mod edge;
mod quote;
mod replies;
mod rounds;
#[cfg(test)]
mod tests;

pub use better::BetterOffers;
pub use quote::{Quote, StationSheets, WalkInQuote};
pub use replies::Receipt;
pub use rounds::{RoundEffect, Rounds};
use serde::{Deserialize, Serialize};

use super::fast_charge::Dispatch;
use super::on_phases::Check;
use super::{Detailed, Handler, Study, TakesDetails, Worker};
pub use crate::day_ahead::Slots;
use crate::day_ahead::{Placed, Round, SlotState, SlotsReport};
use crate::scenario::{Document, Scenario};
use crate::schedule::PlanDetails;
use crate::{Progress, Result};

/// What a driver's page asks for.
pub(super) const HANDLERS: &[Handler] = &[Handler::of::<Quote>()];

/// What the first screen does not need, and so need not download.
pub(super) const LATER_HANDLERS: &[Handler] = &[
    Handler::of::<Slots>(),
    Handler::of::<Detailed<Slots>>(),
    Handler::of::<SlotFigures>(),
    Handler::of::<Rounds>(),
    Handler::of::<BetterOffers>(),
    Handler::of::<StationSheets>(),
    Handler::of::<Detailed<StationSheets>>(),
    Handler::of::<WalkInQuote>(),
    Handler::of::<Detailed<WalkInQuote>>(),
];

impl Slots {
    /// The scenario's day of bookings, if it has one.
    pub fn of(scenario: &Scenario) -> Option<Self> {
        let slots = Self::new(scenario.feeder.clone(), scenario.day_ahead.clone()?);
        Some(Self { time_zone: scenario.time_zone.clone(), design: scenario.fast_charging.design, ..slots })
    }

    /// The cars of the slot that begins at `start`, for its transient or its linear model.
    pub fn dispatch(&self, cars: &[Placed], start: jiff::Timestamp) -> Result<Dispatch> {
        let (feeder, charging) = self.in_slot(cars, start)?;
        Ok(Dispatch::at_demand(feeder, charging))
    }
}

impl Study for Slots {
    type Output = SlotsReport;
    const NAME: &'static str = "slots";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<SlotsReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for Slots {
    const DETAILED_NAME: &'static str = "detailed-slots";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<SlotsReport> {
        let Some(phases) = &details.feeder.phases else { return self.plan(&details.day_ahead, progress) };
        self.day.stations.iter().try_for_each(|station| phases.station_bus(&station.bus).map(drop))?;
        let report = self.plan(&details.day_ahead, progress.part(0.0, 0.8))?;
        Check::new(phases)?.slots(self, report, progress.part(0.8, 1.0))
    }
}

impl Document {
    /// Its day of bookings with their cars and floors, if it has one.
    pub fn slots(&self) -> Option<Detailed<Slots>> {
        let mut details = PlanDetails { day_ahead: self.booking_details().clone(), ..PlanDetails::default() };
        details.feeder.phases.clone_from(&self.feeder_details(None).phases);
        Some(Detailed::new(Slots::of(self.scenario())?, details))
    }
}

impl Detailed<Slots> {
    /// As [`Slots::round`]. The details are inputs too.
    pub fn round(&self) -> Round {
        self.round_with(&self.details.day_ahead)
    }

    /// As [`Slots::at_round_start`].
    #[must_use]
    pub fn at_round_start(mut self) -> Self {
        let settled = self.round().settled;
        self.study.day.choices.truncate(settled);
        self
    }
}

/// Each slot's H2, VSI and gain with the cars placed in any way, such as drivers have chosen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SlotFigures {
    pub slots: Slots,
    pub cars: Vec<Placed>,
}

impl Study for SlotFigures {
    type Output = Vec<SlotState>;
    const NAME: &'static str = "slot figures";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Vec<SlotState>> {
        self.slots.evaluate(&self.cars, progress)
    }
}
