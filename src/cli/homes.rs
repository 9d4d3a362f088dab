//! `homes`: overnight charging on a feeder.

use std::path::PathBuf;

use jiff::tz::TimeZone;
use serde_json::{Value, json};
use steadycharge::formats::SeriesKind;
use steadycharge::grid::Feeder;
use steadycharge::schedule::homes::{Errors, HomesReport, Method, RecedingReport, VoltageModel};
use steadycharge::schedule::{Homes, PlanDetails, VoltageBand};
use steadycharge::study::homes::{PlanHomes, RecedingHorizon};
use steadycharge::study::ocpp::ExportOcpp;
use steadycharge::study::{Detailed, Study};
use steadycharge::{Progress, Result};

use crate::day::{Day, Inputs};
use crate::flag_values::word;
use crate::input::Files;
use crate::ocpp::Ocpp;
use crate::output::Output;
use crate::plan;
use crate::planning::Objective;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    #[command(flatten)]
    day: Day,
    /// Rooftop solar on the whole feeder, shared among the buses by their load
    #[arg(long, value_name = "FILE")]
    solar: Option<PathBuf>,
    /// uncoordinated, price or network
    #[arg(long, default_value = "network", value_parser = word::<Method>)]
    method: Method,
    /// Hold the limits in the AC power flow (ac) or only in LinDistFlow (linear)
    #[arg(long, value_name = "MODEL", default_value = "ac", value_parser = word::<VoltageModel>)]
    voltage_model: VoltageModel,
    /// The lowest voltage allowed
    #[arg(long, value_name = "PU", default_value_t = Homes::default().voltage_band.min_pu)]
    v_min: f64,
    /// The highest voltage allowed
    #[arg(long, value_name = "PU", default_value_t = Homes::default().voltage_band.max_pu)]
    v_max: f64,
    /// What the plan minimizes
    #[arg(long, default_value = "weighted")]
    objective: Objective,
    /// The cost of battery wear in each slot, per kW squared
    #[arg(long, value_name = "COST", default_value_t = Homes::default().wear_per_kw2)]
    wear: f64,
    /// Plan again at every slot for the cars then present or announced, beside a day-ahead plan under the same errors
    #[arg(long, conflicts_with = "compare")]
    receding: bool,
    /// Seeds the forecast's errors
    #[arg(long, default_value_t = Errors::default().seed, requires = "receding")]
    seed: u64,
    /// The standard deviation of the load forecast, as a share of the load
    #[arg(long, value_name = "SHARE", default_value_t = Errors::default().load, requires = "receding")]
    load_error: f64,
    /// The same for each arrival, as a share of the time from the plan's start
    #[arg(long, value_name = "SHARE", default_value_t = Errors::default().arrival, requires = "receding")]
    arrival_error: f64,
    /// The same for each departure, as a share of the stay
    #[arg(long, value_name = "SHARE", default_value_t = Errors::default().departure, requires = "receding")]
    departure_error: f64,
    /// The share of cars that the day-ahead plan knows nothing of
    #[arg(long, value_name = "SHARE", default_value_t = Errors::default().unannounced, requires = "receding")]
    unannounced: f64,
    #[command(flatten)]
    ocpp: Ocpp,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let ((feeder, homes, details), zone) = (self.homes()?, self.files.zone()?);
        if self.receding {
            let study = Detailed::new(RecedingHorizon { feeder, homes }, details);
            let report = study.run(Progress::SILENT)?;
            let export = || ExportOcpp::of_receding(&study, &report.plan);
            return self.ocpp.print(output, receding_json(&report, &zone), receding_text(&report), export);
        }
        let study = Detailed::new(PlanHomes { feeder, homes, compare: self.day.compare }, details);
        let report = study.run(Progress::SILENT)?;
        self.ocpp.print(output, json(&report, &zone), text(&report), || ExportOcpp::of_homes(&study, &report.plan))
    }

    fn homes(&self) -> Result<(Feeder, Homes, PlanDetails)> {
        let Inputs { feeder, sessions, tariff, load_shape, slots, details } = self.day.read(&self.files, &self.ocpp)?;
        let solar = self.solar.as_ref().map(|path| self.files.series(path, SeriesKind::Solar, &tariff, &sessions));
        let homes = Homes {
            solar_kw: solar.transpose()?,
            slots,
            method: self.method,
            v2g: !self.day.no_v2g,
            voltage_band: VoltageBand { min_pu: self.v_min, max_pu: self.v_max },
            voltage_model: self.voltage_model,
            wear_per_kw2: if self.objective == Objective::Bill { 0.0 } else { self.wear },
            errors: Errors {
                seed: self.seed,
                load: self.load_error,
                arrival: self.arrival_error,
                departure: self.departure_error,
                unannounced: self.unannounced,
            },
            ..Homes::new(sessions, tariff, load_shape)
        };
        Ok((feeder, homes, details))
    }
}

pub fn json(report: &HomesReport, zone: &TimeZone) -> Value {
    let outcomes: Value = report.outcomes.iter().map(plan::summary).collect();
    let v_max_pu = report.outcomes[report.chosen].v_max_pu;
    plan::json(&report.plan, zone, json!({ "v_max_pu": v_max_pu, "price": report.price, "outcomes": outcomes }))
}

pub fn text(report: &HomesReport) -> String {
    format!("{}\n\n{}", plan::outcomes(&report.outcomes), plan::notes(&report.plan))
}

fn receding_json(report: &RecedingReport, zone: &TimeZone) -> Value {
    let outcomes = [&report.uncoordinated, &report.day_ahead, &report.receding].map(plan::summary);
    let v_max_pu = report.receding.v_max_pu;
    plan::json(&report.plan, zone, json!({ "v_max_pu": v_max_pu, "price": report.price, "outcomes": outcomes }))
}

fn receding_text(report: &RecedingReport) -> String {
    let outcomes = plan::outcomes([&report.uncoordinated, &report.day_ahead, &report.receding]);
    format!("{outcomes}\n\n{}", plan::notes(&report.plan))
}
