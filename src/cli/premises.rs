//! The files and flags that describe a site to `bill` and `size`.

use std::path::{Path, PathBuf};

use steadycharge::formats::SeriesKind;
use steadycharge::scenario::give_least_rates;
use steadycharge::schedule::Series;
use steadycharge::schedule::rate::{Charge, Hours, Ratchet, UtilityRate};
use steadycharge::schedule::site::Storage;
use steadycharge::schedule::site::billing::Premises;
use steadycharge::schedule::wiring::Wiring;
use steadycharge::{Error, Result};

use crate::input::Files;

#[derive(clap::Args)]
pub struct PremisesArgs {
    /// A record of the Utility Rate Database, a table of windows, or a file of prices
    #[arg(long, value_name = "FILE")]
    tariff: PathBuf,
    /// The building's load; the bill covers its time
    #[arg(long, value_name = "FILE")]
    load: Option<PathBuf>,
    /// The cars' stays and what each asks for
    #[arg(long, value_name = "FILE")]
    sessions: Option<PathBuf>,
    /// What the panels can give
    #[arg(long, value_name = "FILE")]
    solar: Option<PathBuf>,
    #[command(flatten)]
    wiring: WiringArgs,
    /// The battery's efficiency each way
    #[arg(long, value_name = "SHARE", default_value_t = Storage::default().efficiency)]
    battery_efficiency: f64,
    /// Take no energy from cars
    #[arg(long)]
    no_v2g: bool,
    /// The least rate of sessions that have none
    #[arg(long, value_name = "KW")]
    min_kw: Option<f64>,
    /// The length of a slot, which divides an hour
    #[arg(long, value_name = "MINUTES", default_value_t = Premises::default().slot_minutes)]
    slot_minutes: u32,
    /// The first month's highest demand before the time that is billed
    #[arg(long, value_name = "KW")]
    peak_so_far_kw: Option<f64>,
    #[command(flatten)]
    charges: Charges,
    #[command(flatten)]
    pub files: Files,
}

#[derive(clap::Args)]
pub struct WiringArgs {
    /// The circuits and chargers: name, parent, max_a, phases
    #[arg(long, value_name = "FILE", requires = "volts")]
    wiring: Option<PathBuf>,
    /// The wiring's voltage from a line to neutral, such as 230 or 120
    #[arg(long, value_name = "VOLTS")]
    volts: Option<f64>,
    /// The least current of chargers that have no min_a
    #[arg(long, value_name = "AMPERES", requires = "wiring")]
    min_a: Option<f64>,
    /// The steps of current of chargers that have no step_a
    #[arg(long, value_name = "AMPERES", requires = "wiring")]
    step_a: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Added to the tariff, or in place of its own")]
struct Charges {
    /// On top of every kWh bought
    #[arg(long, value_name = "PRICE")]
    adder: Option<f64>,
    /// Paid per kWh sold
    #[arg(long, value_name = "PRICE")]
    export_price: Option<f64>,
    /// A further charge per kW of each month's highest demand
    #[arg(long, value_name = "PRICE")]
    demand_charge: Option<f64>,
    /// The minutes over which demand is measured [default: the tariff's, or 15]
    #[arg(long, value_name = "MINUTES")]
    demand_minutes: Option<u32>,
    /// The fixed charge of a month
    #[arg(long, value_name = "AMOUNT")]
    fixed_charge: Option<f64>,
    /// The least bill of a month
    #[arg(long, value_name = "AMOUNT")]
    minimum_charge: Option<f64>,
    /// Bill at least this share of the highest demand of the eleven months before
    #[arg(long, value_name = "SHARE")]
    ratchet: Option<f64>,
}

impl PremisesArgs {
    /// With no battery, and no limit on the connection or the chargers.
    pub fn read(&self) -> Result<Premises> {
        let (files, mut site) = (&self.files, Premises::default());
        site.tariff = files.read("tariff", &self.tariff, |reader| reader.tariff())?;
        self.charges.apply(&mut site.tariff);
        site.details = files.details();
        if let Some(path) = &self.sessions {
            site.sessions = files.sessions(path, None, &mut site.details)?;
        }
        if let Some(kw) = self.min_kw.filter(|kw| !(0.0..f64::INFINITY).contains(kw)) {
            return Err(Error::new(format!("the least rate must be 0 kW or more, not {kw}")).at("--min-kw"));
        }
        give_least_rates(&mut site.sessions, |_| self.min_kw);
        if let Some(path) = &self.load {
            let (load, is_typical) = building(files, path)?;
            (site.building_kw, site.building_is_typical) = (Some(load), is_typical);
        }
        let solar = |path: &PathBuf| files.read("solar", path, |reader| reader.series(SeriesKind::Solar));
        site.solar_kw = self.solar.as_ref().map(solar).transpose()?;
        site.wiring = self.wiring.read(files)?;
        site.battery.efficiency = self.battery_efficiency;
        (site.v2g, site.slot_minutes, site.peak_so_far_kw) = (!self.no_v2g, self.slot_minutes, self.peak_so_far_kw);
        Ok(site)
    }
}

/// A load in kW, and whether it has no dates of its own.
pub fn building(files: &Files, path: &Path) -> Result<(Series, bool)> {
    files.read("load", path, |reader| Ok((reader.load_kw()?, reader.notes.is_daily || reader.notes.is_yearly)))
}

impl WiringArgs {
    pub fn read(&self, files: &Files) -> Result<Option<Wiring>> {
        let Some((path, volts)) = self.wiring.as_ref().zip(self.volts) else { return Ok(None) };
        let mut wiring = files.read("wiring", path, |reader| reader.wiring(volts))?;
        for charger in wiring.parts.iter_mut().filter(|part| part.phases.is_some()) {
            (charger.min_a, charger.step_a) = (charger.min_a.or(self.min_a), charger.step_a.or(self.step_a));
        }
        Ok(Some(wiring))
    }
}

impl Charges {
    fn apply(&self, tariff: &mut UtilityRate) {
        tariff.adder_per_kwh += self.adder.unwrap_or(0.0);
        tariff.export_price = self.export_price.or(tariff.export_price);
        tariff.demand.extend(self.demand_charge.map(|price| Charge::new("Demand at any time", Hours::ALWAYS, price)));
        tariff.demand_minutes = self.demand_minutes.unwrap_or(tariff.demand_minutes);
        tariff.fixed_per_month = self.fixed_charge.unwrap_or(tariff.fixed_per_month);
        tariff.minimum_per_month = self.minimum_charge.unwrap_or(tariff.minimum_per_month);
        tariff.ratchet = self.ratchet.map(|share| Ratchet::new(share, 11)).or(tariff.ratchet);
    }
}
