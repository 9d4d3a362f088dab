//! `optimize`: fast-charging rates, the gain and each driver's offer.

use std::path::PathBuf;

use serde_json::json;
use steadycharge::dynamics::Frequency;
use steadycharge::fast_charge::{Algorithm, FastCharging, Period, Plan, PlannedRequest};
use steadycharge::formats::ocpp::Profile;
use steadycharge::study::fast_charge::Optimize;
use steadycharge::study::ocpp::ExportOcpp;
use steadycharge::study::{Detailed, Study};
use steadycharge::{Progress, Result};

use crate::export::ModelFlag;
use crate::flag_values::pair;
use crate::input::Files;
use crate::ocpp::Ocpp;
use crate::output::{Output, complain, table};
use crate::phases;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    model: ModelFlag,
    #[command(flatten)]
    ocpp: Ocpp,
    #[command(flatten)]
    files: Files,
}

/// Stations on a feeder.
#[derive(clap::Args)]
pub struct Stations {
    /// The feeder
    #[arg(long, value_name = "FILE")]
    feeder: PathBuf,
    /// The stations, one request to a row, each optionally with a floor, and a car or curve with battery_kwh and start_percent
    #[arg(long, value_name = "FILE")]
    stations: PathBuf,
    /// The grid's frequency [default: 60]
    #[arg(long, value_parser = ["50", "60"])]
    hertz: Option<String>,
}

/// What `optimize` and `simulate` both take.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Inputs {
    #[command(flatten)]
    stations: Stations,
    /// The weight on paying little, 0 to 1 [default: 0.5, or 0.33 if a car sells; 0 if only the other weight is given]
    #[arg(long, value_name = "G")]
    gamma_incentive: Option<f64>,
    /// The weight on the weakest bus's VSI, 0 to 1 [default: 0, or 0.33 if a car sells; 0 if only the other weight is given]
    #[arg(long, value_name = "G")]
    gamma_voltage: Option<f64>,
    /// Count this bus's distance from a VSI of 1 this many times; the others count once
    #[arg(long, value_name = "BUS=WEIGHT", value_parser = bus_weight)]
    bus_weight: Vec<(String, f64)>,
    /// The least share of its demand that a car without a floor of its own is offered [default: 0.85]
    #[arg(long, value_name = "X")]
    floor: Option<f64>,
    /// The most that all incentives may add up to
    #[arg(long, value_name = "AMOUNT")]
    budget: Option<f64>,
    /// Use peak prices for requests that have no price of their own
    #[arg(long)]
    peak: bool,
}

fn bus_weight(text: &str) -> Result<(String, f64), &'static str> {
    let (bus, weight) = pair(text)?;
    Ok((bus, weight.parse().map_err(|_| "the weight is not a number")?))
}

impl Stations {
    pub fn read(&self, files: &Files) -> Result<Detailed<Optimize>> {
        let mut details = files.details();
        let mut study =
            Optimize::new(files.feeder(&self.feeder, &mut details)?, files.stations(&self.stations, &mut details)?);
        if let Some(hertz) = &self.hertz {
            study.charging.design.frequency = if hertz == "50" { Frequency::Hz50 } else { Frequency::Hz60 };
        }
        Ok(Detailed::new(study, details))
    }
}

impl Inputs {
    pub fn read(&self, files: &Files) -> Result<Detailed<Optimize>> {
        let mut detailed = self.stations.read(files)?;
        self.apply(&mut detailed.study.charging);
        detailed.details.charging.bus_weights.extend(self.bus_weight.iter().cloned());
        if !self.bus_weight.is_empty() && detailed.charging.weights()[2] == 0.0 {
            complain("warning", "--bus-weight has no effect while the voltage has no weight: give --gamma-voltage");
        }
        Ok(detailed)
    }

    fn apply(&self, charging: &mut FastCharging) {
        if self.gamma_incentive.or(self.gamma_voltage).is_some() {
            charging.choose_weights(self.gamma_incentive, self.gamma_voltage);
        }
        charging.floor = self.floor.unwrap_or(charging.floor);
        charging.budget = self.budget.or(charging.budget);
        if self.peak {
            charging.period = Period::Peak;
        }
    }
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let study = self.inputs.read(&self.files)?;
        let plan = study.run(Progress::SILENT)?;
        self.model.write(study.dispatch(&plan))?;
        self.ocpp.print(output, json!(plan), text(&plan), || export(&plan))
    }
}

/// Each request at the rate that it is offered.
pub fn export(plan: &Plan) -> ExportOcpp {
    let profile = |(PlannedRequest { station, offer, .. }, number): (&PlannedRequest, usize)| {
        Profile::constant(format!("request {number} at station {station}"), None, offer.minutes, offer.power_kw)
            .on_charger(station)
    };
    ExportOcpp::of_rates(plan.requests.iter().zip(1..).map(profile).collect())
}

pub fn text(plan: &Plan) -> String {
    let rows = plan.requests.iter().map(|PlannedRequest { station, bus, offer, .. }| {
        let numbers =
            [offer.demand_kw, offer.power_kw, offer.minutes, offer.wait_minutes, offer.incentive, offer.final_price];
        let [demand, power, minutes, wait, incentive, price] = numbers.map(|number| format!("{number:.2}"));
        let price = format!("{} {price}", if offer.sells() { "earns" } else { "pays" });
        [station.clone(), bus.clone(), demand, power, minutes, wait, incentive, price]
    });
    let Plan { objective, incentive, h2_lqr_demand, h2_lqr_optimal, vsi_min_demand, vsi_min, vsi_min_bus, .. } = plan;
    let algorithm = if plan.algorithm == Algorithm::One { 1 } else { 2 };
    let ending = if plan.converged { "" } else { " The search stopped before it converged." };
    let budget = if plan.budget_binds { ", the whole budget" } else { "" };
    let phases = plan.phases.as_ref().map_or(String::new(), |extremes| format!("\n{}", phases::extremes(extremes)));
    let under_pi = plan.h2_pi_demand.map_or("unbounded (unstable)".into(), |h2| format!("{h2:.3}"));
    format!(
        "{}\n\nAlgorithm {algorithm}: objective {objective:.5}. Incentives add up to {incentive:.2}{budget}.{ending}\n\
         H2 is {under_pi} under PI, {h2_lqr_demand:.3} under LQR, and {h2_lqr_optimal:.3} under LQR at these rates.\n\
         The lowest VSI is {vsi_min_demand:.5} at demand, and {vsi_min:.5} at these rates, at bus {vsi_min_bus}.{phases}",
        table(["station", "bus", "demand kW", "offered kW", "takes min", "wait min", "incentive", "driver"], rows),
    )
}
