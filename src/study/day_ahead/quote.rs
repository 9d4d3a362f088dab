//! The offer for a car that turns up at a station.

use serde::{Deserialize, Serialize};

use crate::day_ahead::{Need, Negotiation, Port, StationSheet, WalkIn};
use crate::fast_charge::{Algorithm, FastCharging, Offer, Request};
use crate::grid::Feeder;
use crate::scenario::Scenario;
use crate::study::fast_charge::Optimize;
use crate::study::{Study, Worker};
use crate::{Error, Progress, Result};

/// One driver's offer, out of a whole optimization.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quote {
    optimize: Optimize,
    position: usize,
}

impl Quote {
    /// The number of the driver who shares a browser with the operator.
    pub const LOCAL_DRIVER: u64 = 0;

    /// For that driver, beside every other car of the scenario.
    pub fn in_scenario(scenario: &Scenario, station: &str, need: &Need) -> Result<Self> {
        let inputs = &scenario.fast_charging;
        let port = Port::at(inputs, &inputs.stations[inputs.station_index(station)?]);
        let (demand_kw, energy_kwh) = need.request(port.top_kw)?;
        let request = Request { price_per_kwh: port.price_per_kwh, ..Request::new(station, demand_kw, energy_kwh) };
        let (mut charging, negotiation) = ready_for(scenario, &request);
        let position = negotiation.make_room(&mut charging, request)?;
        Ok(Self { optimize: Optimize::in_round(&scenario.feeder, &charging, &negotiation), position })
    }

    /// For a driver who has only a station's link.
    pub fn at_station(sheet: &StationSheet, demand_kw: f64, energy_kwh: f64) -> Result<Self> {
        Ok(Self { optimize: Optimize::new(sheet.feeder(), sheet.with_car(demand_kw, energy_kwh)?), position: 0 })
    }

    /// What the driver asked for; nothing only in a request that was not built here.
    pub fn request(&self) -> Option<&Request> {
        self.optimize.charging.requests.get(self.position)
    }
}

impl Study for Quote {
    type Output = Offer;
    const NAME: &'static str = "quote";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<Offer> {
        let plan = self.optimize.run(progress)?;
        plan.requests
            .get(self.position)
            .map(|request| request.offer)
            .ok_or_else(|| Error::new("there is no such request"))
    }
}

impl Scenario {
    /// Enters the answer of the driver in this browser to a [`Quote::in_scenario`], in place of
    /// their last one.
    pub fn seat_local_driver(&mut self, request: Request, offer: Offer, accepted: bool) -> Result<()> {
        let (mut charging, mut negotiation) = ready_for(self, &request);
        negotiation.seat(&mut charging, request, offer, accepted, Quote::LOCAL_DRIVER)?;
        (self.fast_charging, self.negotiation) = (charging, negotiation);
        Ok(())
    }

    /// Frees the port of the driver in this browser.
    pub fn release_local_driver(&mut self) {
        release_local_driver(&mut self.negotiation);
    }
}

fn release_local_driver(negotiation: &mut Negotiation) {
    negotiation.answers.retain(|answer| answer.walk_in != Some(Quote::LOCAL_DRIVER));
}

/// Algorithm 2 with no weight on voltage is Algorithm 1 that lets cars sell.
fn ready_for(scenario: &Scenario, request: &Request) -> (FastCharging, Negotiation) {
    let (mut charging, mut negotiation) = (scenario.fast_charging.clone(), scenario.negotiation.clone());
    if request.demand_kw < 0.0 && charging.algorithm == Algorithm::One {
        (charging.algorithm, charging.voltage_weight) = (Algorithm::Two, 0.0);
    }
    release_local_driver(&mut negotiation);
    (charging, negotiation)
}

/// The content of every station's link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StationSheets {
    pub feeder: Feeder,
    pub charging: FastCharging,
    pub currency: String,
}

impl StationSheets {
    pub fn of(scenario: &Scenario) -> Self {
        let (feeder, charging) = (scenario.feeder.clone(), scenario.fast_charging.clone());
        Self { feeder, charging, currency: scenario.currency.clone() }
    }
}

impl Study for StationSheets {
    type Output = Vec<StationSheet>;
    const NAME: &'static str = "station sheets";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, _: Progress) -> Result<Vec<StationSheet>> {
        StationSheet::all(&self.feeder, &self.charging, &self.currency)
    }
}

/// The operator's own working of the offer that a driver got from a station link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WalkInQuote {
    pub stations: StationSheets,
    pub walk_in: WalkIn,
}

impl Study for WalkInQuote {
    type Output = (Request, Offer);
    const NAME: &'static str = "walk-in quote";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<(Request, Offer)> {
        let (WalkIn { sheet, energy_kwh, demand_kw }, charging) = (self.walk_in, &self.stations.charging);
        let sheets = self.stations.run(Progress::SILENT)?;
        let (sheet, station) = sheets.iter().zip(&charging.stations).find(|(found, _)| found.id == sheet).ok_or_else(|| {
            Error::new(
                "this reply is stale: its station link is for other prices, weights or stations than are open here. \
                 Send the driver a new link",
            )
        })?;
        let offer = Quote::at_station(sheet, demand_kw, energy_kwh)?.run(progress)?;
        let price_per_kwh = Port::at(charging, station).price_per_kwh;
        Ok((Request { price_per_kwh, ..Request::new(&station.name, demand_kw, energy_kwh) }, offer))
    }
}
