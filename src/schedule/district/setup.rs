//! A district's checked inputs: its day, its areas and its limits.

use super::District;
use super::layout::DistrictLayout;
use crate::Result;
use crate::grid::Feeder;
use crate::schedule::day::Day;
use crate::schedule::engine::{Bounds, Stay};
use crate::schedule::ground::DayInputs;
use crate::schedule::{Outcome, PlanDetails, Session};

/// The whole feeder's limits hold by this much, in pu, or the cars are turned down.
const LAST_MARGIN: f64 = 1e-6;
/// The same where phases or loops are heeded, which takes a solve for each correction.
const CONDUCTORS_MARGIN: f64 = 1e-5;

/// Checked inputs.
pub(in crate::schedule) struct Planner<'a> {
    pub district: &'a District,
    pub day: Day<'a>,
    pub(super) layout: DistrictLayout,
    pub bounds: Bounds,
    /// The area whose controller fails, and the last round in which it answers.
    pub failure: Option<(usize, usize)>,
    pub(super) no_cars: Outcome,
}

impl<'a> Planner<'a> {
    /// Also gives what to warn of. `sessions` are the district's, each up to its deadline.
    pub fn new(
        feeder: &'a Feeder,
        district: &'a District,
        details: &'a PlanDetails,
        sessions: &'a [Session],
    ) -> Result<(Self, Vec<String>)> {
        district.validate()?;
        let (feeder, District { slots, tariff, load_shape, .. }) =
            (district.feeder.as_ref().unwrap_or(feeder), district);
        let day = Day::new(DayInputs { feeder, details, sessions, slots: *slots, tariff, load_shape, solar_kw: None })?;
        let layout = DistrictLayout::new(&day)?;
        let band =
            |street: &Option<usize>| if street.is_some() { district.low_voltage } else { district.medium_voltage };
        let bands = layout.street_of.iter().map(band).collect();
        let margin = if day.conductors.is_some() { CONDUCTORS_MARGIN } else { LAST_MARGIN };
        let bounds = Bounds { bands, cap_kw: district.demand_cap_kw, ac: true, margin };
        let (no_cars, mut warnings) = day.base(&bounds)?;
        if layout.street_of.iter().all(Option::is_none) {
            warnings.push("The feeder has no transformer and so no streets: every bus with cars is a station.".into());
        }
        let failure = district.failure.as_ref().map(|failure| failure.locate(feeder, &layout)).transpose()?;
        Ok((Self { district, day, layout, bounds, failure, no_cars }, warnings))
    }

    /// On a feeder with phases, that of the bus's worst.
    pub(crate) fn base_v_pu(&self, slot: usize, bus: usize) -> f64 {
        self.no_cars.flows[slot].as_ref().map_or(1.0, |flow| flow.v_pu[bus])
    }

    /// With those on a street held to what a home may draw.
    pub(super) fn stays(&self, v2g: bool) -> Vec<Stay> {
        let limited = |stay: Stay| match self.layout.street_of[self.day.radial.bus(stay.node)] {
            Some(_) => stay.at_most(self.district.home_kw),
            None => stay,
        };
        self.day.stays.iter().map(|stay| limited(stay.with_v2g(v2g))).collect()
    }
}
