//! `uptake`: how many cars a street can take.

use std::path::PathBuf;

use steadycharge::schedule::generate::HomesFleet;
use steadycharge::schedule::homes::{Draw, Spread, UptakeReport};
use steadycharge::schedule::{Homes, VoltageBand};
use steadycharge::study::uptake::Uptake;
use steadycharge::study::{Detailed, Study};
use steadycharge::{Progress, Result};

use crate::day::load_shape;
use crate::input::Files;
use crate::output::{Output, table};

#[derive(clap::Args)]
pub struct Args {
    /// The feeder, which may be an OpenDSS script, or a folder or zip that holds one
    #[arg(long, value_name = "FILE")]
    feeder: PathBuf,
    /// The factor on every bus's load over time [default: the shapes in a script]
    #[arg(long, value_name = "FILE")]
    load_shape: Option<PathBuf>,
    /// The price of energy over a night; its periods are the slots
    #[arg(long, value_name = "FILE")]
    tariff: PathBuf,
    /// The lowest voltage allowed
    #[arg(long, value_name = "PU", default_value_t = Homes::default().voltage_band.min_pu)]
    v_min: f64,
    /// The highest
    #[arg(long, value_name = "PU", default_value_t = Homes::default().voltage_band.max_pu)]
    v_max: f64,
    /// Each car's charger
    #[arg(long, value_name = "KW", default_value_t = HomesFleet::default().charger_kw)]
    charger_kw: f64,
    /// The part of a load that counts as one home
    #[arg(long, value_name = "KW", default_value_t = HomesFleet::default().home_kw)]
    home_kw: f64,
    /// The share of cars that can give energy back
    #[arg(long, value_name = "SHARE", default_value_t = 0.0)]
    v2g_share: f64,
    /// In how many orders the homes get their cars
    #[arg(long, default_value_t = Uptake::USUAL_DRAWS)]
    draws: usize,
    /// That of the first order
    #[arg(long, default_value_t = HomesFleet::default().seed)]
    seed: u64,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let (&Self { charger_kw, home_kw, v2g_share, seed, .. }, mut details) = (self, self.files.details());
        let (feeder, tariff) = (self.files.feeder(&self.feeder, &mut details)?, self.files.tariff(&self.tariff, &[])?);
        let load_shape = load_shape(self.load_shape.as_deref(), &self.files, &details, &tariff, &[])?;
        let voltage_band = VoltageBand { min_pu: self.v_min, max_pu: self.v_max };
        let mut study = Uptake::new(feeder, Homes { voltage_band, ..Homes::new(Vec::new(), tariff, load_shape) });
        (study.fleet, study.draws) = (HomesFleet { seed, v2g_share, home_kw, charger_kw, car_share: 1.0 }, self.draws);
        output.print(&Detailed::new(study, details).run(Progress::SILENT)?, text)
    }
}

fn text(UptakeReport { homes, uncoordinated, planned, draws, warnings, .. }: &UptakeReport) -> String {
    let row = |Draw { seed, uncoordinated_cars, planned_cars, breach, .. }: &Draw| {
        [seed.to_string(), uncoordinated_cars.to_string(), planned_cars.to_string(), breach.clone().unwrap_or_default()]
    };
    let [uncoordinated, planned] = [uncoordinated, planned].map(|&Spread { least, median, most, .. }| {
        format!("{:.0}% ({:.0} to {:.0}%)", 100.0 * median, 100.0 * least, 100.0 * most)
    });
    format!(
        "{}\n\nOf {homes} homes, {uncoordinated} can have a car that charges on arrival, and {planned} one that follows a plan.\n{}",
        table(["seed", "uncoordinated cars", "planned cars", "with more uncoordinated"], draws.iter().map(row)),
        warnings.join("\n")
    )
}
