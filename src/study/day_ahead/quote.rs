//! The offer for a car that turns up at a station.

use serde::{Deserialize, Serialize};

use crate::car::Fill;
use crate::day_ahead::{Ask, Deal, Port, StationSheet, WalkIn};
use crate::fast_charge::{Algorithm, ChargingDetails, FastCharging, Offer, Request, RequestDetails};
use crate::grid::Feeder;
use crate::scenario::{Document, Scenario};
use crate::schedule::PlanDetails;
use crate::study::fast_charge::Optimize;
use crate::study::{Study, TakesDetails, Worker};
use crate::{Error, Progress, Result};

/// One driver's offer, out of a whole optimization.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quote {
    optimize: Optimize,
    position: usize,
    #[serde(default, skip_serializing_if = "ChargingDetails::is_empty")]
    details: ChargingDetails,
}

impl Ask {
    fn details(&self) -> Result<RequestDetails> {
        self.car.map_or(Ok(RequestDetails::default()), |car| car.unpack().map(Into::into))
    }
}

impl Quote {
    /// The number of the driver who shares a browser with the operator.
    pub const LOCAL_DRIVER: u64 = 0;

    /// For that driver, beside every other car of the document.
    pub fn in_document(document: &Document, station: &str, ask: &Ask) -> Result<Self> {
        let inputs = &document.scenario().fast_charging;
        let price_per_kwh = Port::at(inputs, &inputs.stations[inputs.station_index(station)?]).price_per_kwh;
        let request = Request { price_per_kwh, ..Request::new(station, ask.demand_kw, ask.energy_kwh) };
        let mut with_driver = document.ready_for(&request);
        let Scenario { fast_charging, negotiation, .. } = &mut with_driver.scenario;
        let position = negotiation.make_room(fast_charging, request)?;
        with_driver.details.charging.set(position, ask.details()?);
        let study = with_driver.optimize();
        Ok(Self { optimize: study.study, position, details: study.details.charging })
    }

    /// For a driver who has only a station's link.
    pub fn from_link(sheet: &StationSheet, ask: &Ask) -> Result<Self> {
        let mut details = ChargingDetails::default();
        details.set(0, ask.details()?);
        Ok(Self {
            optimize: Optimize::new(sheet.feeder(), sheet.with_car(ask.demand_kw, ask.energy_kwh)?),
            position: 0,
            details,
        })
    }

    /// The same at a constant power.
    pub fn at_station(sheet: &StationSheet, demand_kw: f64, energy_kwh: f64) -> Result<Self> {
        Self::from_link(sheet, &Ask { demand_kw, energy_kwh, car: None })
    }

    /// What the driver asked for; nothing only in a request that was not built here.
    pub fn request(&self) -> Option<&Request> {
        self.optimize.charging.requests.get(self.position)
    }

    /// The driver's options, given this study's answer.
    pub fn deals(&self, offer: &Offer) -> Vec<Deal> {
        let deals = Deal::now_or_wait(self.request().map_or("", |request| &request.station), offer);
        let fill = fill_of(&self.details, &self.optimize.charging, self.position);
        deals.into_iter().map(|deal| deal.along(fill.as_ref())).collect()
    }
}

/// The charge of a request along its curve, if there is such a request and it has a sound one.
pub(super) fn fill_of(details: &ChargingDetails, inputs: &FastCharging, position: usize) -> Option<Fill> {
    inputs.requests.get(position)?;
    details.demand(inputs, position).ok()?.fill
}

impl Study for Quote {
    type Output = Offer;
    const NAME: &'static str = "quote";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<Offer> {
        let offers = self.optimize.plan(&self.details, progress)?.offers();
        offers.get(self.position).copied().ok_or_else(|| Error::new("there is no such request"))
    }
}

impl Document {
    /// Enters the answer of the driver in this browser to a [`Quote::in_document`], in place of their last one.
    pub fn seat_local_driver(&mut self, quote: &Quote, offer: Offer, accepted: bool) -> Result<()> {
        let request = quote.request().ok_or_else(|| Error::new("there is no such request"))?;
        let details = quote.details.requests.get(&quote.position).cloned().unwrap_or_default();
        self.seat_local(request.clone(), details, offer, accepted)
    }

    pub(super) fn seat_local(
        &mut self,
        request: Request,
        details: RequestDetails,
        offer: Offer,
        accepted: bool,
    ) -> Result<()> {
        let mut changed = self.ready_for(&request);
        changed.seat(request, details, offer, accepted, Quote::LOCAL_DRIVER)?;
        *self = changed;
        Ok(())
    }

    /// Adds a car that turned up, with its answer. Nothing changes if there is no room for it.
    pub(super) fn seat(
        &mut self,
        request: Request,
        details: RequestDetails,
        offer: Offer,
        accepted: bool,
        number: u64,
    ) -> Result<()> {
        let Scenario { fast_charging, negotiation, .. } = &mut self.scenario;
        self.details.charging.set(negotiation.seat(fast_charging, request, offer, accepted, number)?, details);
        Ok(())
    }

    /// Algorithm 2 with no weight on voltage is Algorithm 1 that lets cars sell.
    fn ready_for(&self, request: &Request) -> Self {
        let mut ready = self.clone();
        let charging = &mut ready.scenario.fast_charging;
        if request.demand_kw < 0.0 && charging.algorithm == Algorithm::One {
            (charging.algorithm, charging.voltage_weight) = (Algorithm::Two, 0.0);
        }
        ready.scenario.release_local_driver();
        ready
    }
}

impl Scenario {
    /// Frees the port of the driver in this browser.
    pub fn release_local_driver(&mut self) {
        self.negotiation.answers.retain(|answer| answer.walk_in != Some(Quote::LOCAL_DRIVER));
    }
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
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Vec<StationSheet>> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for StationSheets {
    const DETAILED_NAME: &'static str = "detailed station sheets";

    fn run_with(&self, details: &PlanDetails, _: Progress) -> Result<Vec<StationSheet>> {
        StationSheet::all(&self.feeder, &self.charging, &details.charging, &self.currency)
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
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<(Request, Offer)> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for WalkInQuote {
    const DETAILED_NAME: &'static str = "detailed walk-in quote";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<(Request, Offer)> {
        let (WalkIn { sheet, energy_kwh, demand_kw, car }, charging) = (self.walk_in, &self.stations.charging);
        let sheets = self.stations.run_with(details, Progress::SILENT)?;
        let (sheet, station) = sheets.iter().zip(&charging.stations).find(|(found, _)| found.id == sheet).ok_or_else(|| {
            Error::new(
                "this reply is stale: its station link is for other prices, weights or stations than are open here. \
                 Send the driver a new link",
            )
        })?;
        let offer = Quote::from_link(sheet, &Ask { demand_kw, energy_kwh, car })?.run(progress)?;
        let price_per_kwh = Port::at(charging, station).price_per_kwh;
        Ok((Request { price_per_kwh, ..Request::new(&station.name, demand_kw, energy_kwh) }, offer))
    }
}
