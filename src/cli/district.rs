//! `district`: streets and stations under the feeder's controller.

use jiff::tz::TimeZone;
use serde_json::{Value, json};
use steadycharge::schedule::District;
use steadycharge::schedule::district::{DistrictOutcome, DistrictReport, Failure, Round};
use steadycharge::study::district::PlanDistrict;
use steadycharge::study::ocpp::ExportOcpp;
use steadycharge::study::{Detailed, Study};
use steadycharge::{Progress, Result};

use crate::day::{Day, Inputs};
use crate::input::Files;
use crate::ocpp::Ocpp;
use crate::output::{Output, table};
use crate::plan;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    #[command(flatten)]
    day: Day,
    /// The most the whole feeder may draw, losses included
    #[arg(long, value_name = "KW", visible_alias = "cap-kw")]
    demand_cap_kw: Option<f64>,
    /// The most a car on a street may draw or give back
    #[arg(long, value_name = "KW", default_value_t = District::default().home_kw)]
    home_kw: f64,
    /// How much a station's price per kWh rises with each kW it draws
    #[arg(long, value_name = "PRICE", default_value_t = District::default().price_slope_per_kw)]
    price_slope: f64,
    /// What a kWh lost in the lines costs
    #[arg(long, value_name = "PRICE", default_value_t = District::default().loss_price)]
    loss_price: f64,
    /// Let the controller of this station's bus, or of this bus's street, fail
    #[arg(long, value_name = "BUS")]
    fail: Option<String>,
    /// The last round in which it answers
    #[arg(long, value_name = "ROUND", default_value_t = 1, requires = "fail")]
    fail_after: usize,
    #[command(flatten)]
    ocpp: Ocpp,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let Inputs { feeder, sessions, tariff, load_shape, slots, details } = self.day.read(&self.files, &self.ocpp)?;
        let district = District {
            slots,
            v2g: !self.day.no_v2g,
            demand_cap_kw: self.demand_cap_kw,
            home_kw: self.home_kw,
            price_slope_per_kw: self.price_slope,
            loss_price: self.loss_price,
            failure: self.fail.clone().map(|bus| Failure { bus, after_round: self.fail_after }),
            ..District::new(sessions, tariff, load_shape)
        };
        let study = Detailed::new(PlanDistrict { feeder, district, compare: self.day.compare }, details);
        let report = study.run(Progress::SILENT)?;
        let export = || ExportOcpp::of_district(&study, &report.plan);
        self.ocpp.print(output, json(&report, &self.files.zone()?), text(&report), export)
    }
}

pub fn json(report: &DistrictReport, zone: &TimeZone) -> Value {
    let more = json!({
        "loss_cut": report.outcomes[report.chosen].loss_cut,
        "price": report.price,
        "outcomes": report.outcomes.iter().map(plan::summary).collect::<Value>(),
        "controllers": report.controllers,
        "rounds": report.rounds,
        "settled": report.settled,
        "priorities": report.priorities,
    });
    plan::json(&report.plan, zone, more)
}

pub fn text(report: &DistrictReport) -> String {
    let range = |range: Option<(f64, f64)>| range.map_or("none".into(), |(low, high)| format!("{low:.4} to {high:.4}"));
    let losses = |of: &DistrictOutcome| {
        [
            of.outcome.name.clone(),
            range(of.low_voltage_pu),
            range(of.medium_voltage_pu),
            format!("{:.1}", of.added_loss_kwh),
            of.loss_cut.map_or(String::new(), |cut| format!("{:.1}%", 100.0 * cut)),
            format!("{:.0}", of.yearly_loss_cost),
        ]
    };
    let round = |(k, round): (usize, &Round)| {
        [
            (k + 1).to_string(),
            format!("{:.1}", round.loss_kwh),
            format!("{:.1}", round.peak_kw),
            format!("{:.1}", round.shortfall_kwh),
            round.restricted.to_string(),
            round.accepted.to_string(),
        ]
    };
    [
        plan::outcomes(report.outcomes.iter().map(|of| &of.outcome)),
        table(
            ["plan", "low voltage pu", "medium voltage pu", "added loss kWh", "cut", "yearly cost of losses"],
            report.outcomes.iter().map(losses),
        ),
        table(
            ["round", "loss kWh", "peak kW", "short kWh", "had to change", "took the suggestion"],
            report.rounds.iter().enumerate().map(round),
        ),
        plan::notes(&report.plan),
    ]
    .join("\n\n")
}
