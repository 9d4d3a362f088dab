//! What a driver needs to work out an offer at one station.
//!
//! A station link is posted in public, so it holds neither the feeder nor other cars: the feeder
//! shrinks to the voltage and impedance that the station sees. Offers made through it are
//! optimized for that station alone, by the driver and again by the operator.

use serde::{Deserialize, Serialize};

use super::names::{is_short, shortened};
use super::{Reply, WalkIn};
use crate::Result;
use crate::day_ahead::round::checksum;
use crate::day_ahead::{Ask, Port};
use crate::dynamics::Design;
use crate::error::ensure;
use crate::fast_charge::{Algorithm, ChargingDetails, FastCharging, Period, PriceList, Request, Station};
use crate::grid::{Branch, Bus, Complex, Feeder, Network, Role};

/// The content of a station link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StationSheet {
    /// A checksum of the rest, by which the operator knows a reply to an outdated link.
    pub id: u32,
    pub name: String,
    pub currency: String,
    /// The most that one car may ask for.
    pub port_kw: f64,
    /// Whether cars may sell energy.
    pub buys: bool,
    rating_kw: f64,
    v_pu: f64,
    r_pu: f64,
    x_pu: f64,
    incentive_weight: f64,
    voltage_weight: f64,
    floor: f64,
    price_per_kwh: Option<f64>,
    period: Period,
    prices: PriceList,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    design: Option<Design>,
}

impl StationSheet {
    /// The sheet of every station, in order.
    pub(crate) fn all(
        feeder: &Feeder,
        inputs: &FastCharging,
        details: &ChargingDetails,
        currency: &str,
    ) -> Result<Vec<Self>> {
        details.at_demand(inputs)?;
        let network = Network::new(feeder)?;
        let voltages = network.flow(&[])?;
        let sensitivity = network.sensitivity(&voltages, &[])?;
        let [_, incentive_weight, voltage_weight] = inputs.weights();
        let rounded = |value: f64| (value * 1e5).round() / 1e5;
        let sheet = |station: &Station| {
            let bus = network.bus(&station.bus).map_err(|error| error.at(station.label()))?;
            let current = Complex::from_polar(1.0, voltages[bus].arg());
            let impedance = -sensitivity.to_current(bus, current)[bus] / current;
            let port = Port::at(inputs, station);
            let sheet = Self {
                id: 0,
                name: shortened(&station.name),
                currency: shortened(currency),
                port_kw: port.top_kw,
                buys: inputs.algorithm == Algorithm::Two,
                rating_kw: station.rating_kw,
                v_pu: rounded(voltages[bus].norm()),
                r_pu: rounded(impedance.re.max(0.0)),
                x_pu: rounded(impedance.im),
                incentive_weight,
                voltage_weight,
                floor: details.floor_at(&station.name, inputs),
                price_per_kwh: port.price_per_kwh,
                period: inputs.period,
                prices: inputs.prices,
                design: Some(inputs.design).filter(|design| *design != Design::default()),
            };
            Ok(Self { id: checksum(&sheet), ..sheet })
        };
        inputs.stations.iter().map(sheet).collect()
    }

    /// The feeder as the station sees it. At 1 kV an ohm is one per unit.
    pub(crate) fn feeder(&self) -> Feeder {
        let source = Bus { role: Role::Source { v_pu: self.v_pu, angle_deg: 0.0 }, ..Bus::new("grid", 1.0) };
        let line = Branch::new("grid", "station", self.r_pu, self.x_pu);
        Feeder { name: self.name.clone(), buses: vec![source, Bus::new("station", 1.0)], branches: vec![line] }
    }

    /// The station with one car at it, to be optimized on [`Self::feeder`].
    pub(crate) fn with_car(&self, demand_kw: f64, energy_kwh: f64) -> Result<FastCharging> {
        ensure!(demand_kw >= 0.0 || self.buys, "this station does not buy energy from cars");
        ensure!(demand_kw.abs() <= self.port_kw, "this station gives one car at most {} kW", self.port_kw);
        let request = Request { price_per_kwh: self.price_per_kwh, ..Request::new(&self.name, demand_kw, energy_kwh) };
        request.validate()?;
        Ok(FastCharging { requests: vec![request], ..self.idle() })
    }

    /// The reply that takes a deal. The driver draws `number`, by which a repeat is known.
    pub fn reply(&self, number: u64, demand_kw: f64, energy_kwh: f64, deal: usize) -> Reply {
        self.reply_for(number, &Ask { demand_kw, energy_kwh, car: None }, deal)
    }

    /// The same for a request that tells of the car.
    pub fn reply_for(&self, number: u64, &Ask { demand_kw, energy_kwh, car }: &Ask, deal: usize) -> Reply {
        Reply { number, deal, walk_in: Some(WalkIn { sheet: self.id, energy_kwh, demand_kw, car }) }
    }

    fn idle(&self) -> FastCharging {
        FastCharging {
            stations: vec![Station::new(&self.name, "station", self.rating_kw)],
            algorithm: if self.buys { Algorithm::Two } else { Algorithm::One },
            incentive_weight: self.incentive_weight,
            voltage_weight: self.voltage_weight,
            floor: self.floor,
            period: self.period,
            prices: self.prices,
            design: self.design.unwrap_or_default(),
            ..FastCharging::default()
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure!(is_short(&self.name) && is_short(&self.currency), "its name or currency is too long");
        ensure!(self.port_kw > 0.0 && self.port_kw <= self.rating_kw, "its charging rate is out of range");
        self.idle().validate()
    }
}
