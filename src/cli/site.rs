//! `site`: one connection with solar, a battery and two-way chargers.

use std::path::PathBuf;

use jiff::tz::TimeZone;
use serde_json::{Value, json};
use steadycharge::formats::SeriesKind;
use steadycharge::scenario::Horizon;
use steadycharge::schedule::site::{Policy, Site, SitePlan, SiteReport, Storage, Weights};
use steadycharge::schedule::{PlanDetails, Session, Slots};
use steadycharge::study::ocpp::ExportOcpp;
use steadycharge::study::site::PlanSite;
use steadycharge::study::{Detailed, Study};
use steadycharge::{Progress, Result};

use crate::flag_values::word;
use crate::input::Files;
use crate::ocpp::Ocpp;
use crate::output::{Output, table};
use crate::plan;
use crate::planning::{LeastRate, Objective};
use crate::premises::{WiringArgs, building};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The cars' stays and what each asks for
    #[arg(long, value_name = "FILE")]
    sessions: PathBuf,
    /// The price of energy bought; its periods are the plan's slots
    #[arg(long, value_name = "FILE")]
    tariff: PathBuf,
    /// What the panels can give
    #[arg(long, value_name = "FILE")]
    solar: Option<PathBuf>,
    /// The building's load, which shares the connection and the bill
    #[arg(long, value_name = "FILE")]
    load: Option<PathBuf>,
    #[command(flatten)]
    wiring: WiringArgs,
    /// The length of a slot [default: the tariff's]
    #[arg(long, value_name = "MINUTES")]
    slot_minutes: Option<u32>,
    /// online, foresight, edf (earliest deadline first) or uncoordinated
    #[arg(long, default_value = "online", value_parser = word::<Policy>)]
    policy: Policy,
    /// The battery's capacity; 0 for none
    #[arg(long, value_name = "KWH", default_value_t = Storage::default().capacity_kwh)]
    battery_kwh: f64,
    /// The battery's power
    #[arg(long, value_name = "KW", default_value_t = Storage::default().power_kw)]
    battery_kw: f64,
    /// The battery's efficiency each way
    #[arg(long, value_name = "SHARE", default_value_t = Storage::default().efficiency)]
    battery_efficiency: f64,
    /// Take no energy from cars
    #[arg(long)]
    no_v2g: bool,
    /// Paid per kWh sold, but never more than the tariff
    #[arg(long, value_name = "PRICE")]
    export_price: Option<f64>,
    /// The most that may flow through the connection, either way
    #[arg(long, value_name = "KW")]
    connection_kw: Option<f64>,
    /// Paid once per kW of the highest import
    #[arg(long, value_name = "PRICE")]
    demand_charge: Option<f64>,
    /// The number of chargers, taken in the order of arrival
    #[arg(long, value_name = "COUNT")]
    chargers: Option<usize>,
    #[command(flatten)]
    least_rate: LeastRate,
    /// What the plan minimizes
    #[arg(long, default_value = "weighted")]
    objective: Objective,
    /// On each kWh of change in a car's energy from slot to slot
    #[arg(long, value_name = "WEIGHT", default_value_t = Weights::default().smoothing_per_kwh)]
    smoothing_weight: f64,
    /// On the square of the kWh imported in each slot
    #[arg(long, value_name = "WEIGHT", default_value_t = Weights::default().peak_per_kwh2)]
    peak_weight: f64,
    /// On the square of the kWh that cars give back in each slot
    #[arg(long, value_name = "WEIGHT", default_value_t = Weights::default().v2g_per_kwh2)]
    v2g_weight: f64,
    #[command(flatten)]
    ocpp: Ocpp,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let mut details = self.files.details();
        let study = Detailed::new(PlanSite::new(self.site(&mut details)?), details);
        let report = study.run(Progress::SILENT)?;
        let export = || ExportOcpp::of_site(&study, &report.plans[0]);
        self.ocpp.print(output, json(&report, &self.files.zone()?), text(&report), export)
    }

    fn site(&self, details: &mut PlanDetails) -> Result<Site> {
        let mut sessions = self.files.sessions(&self.sessions, None, details)?;
        self.least_rate.apply(&mut sessions, &self.ocpp)?;
        let tariff = self.files.tariff(&self.tariff, &sessions)?;
        let solar = self.solar.as_ref().map(|path| self.files.series(path, SeriesKind::Solar, &tariff, &sessions));
        let own_slots = Slots::of_plan(None, &tariff, &sessions)?;
        let slots = self.slot_minutes.map(|minutes| slots_of(minutes, &own_slots, &sessions)).transpose()?;
        if let Some(path) = &self.load {
            let (load, is_typical) = building(&self.files, path)?;
            let horizon = Horizon::new(own_slots.start, own_slots.end(), &self.files.zone()?);
            let fitted = is_typical.then(|| horizon.fit(&load, None)).transpose().map_err(|error| error.at("load"))?;
            details.site.building_kw = Some(fitted.map_or_else(|| horizon.cut(&load), |(fitted, _)| fitted));
        }
        details.site.wiring = self.wiring.read(&self.files)?;
        Ok(Site {
            slots,
            solar_kw: solar.transpose()?,
            policy: self.policy,
            battery: Storage {
                capacity_kwh: self.battery_kwh,
                power_kw: self.battery_kw,
                efficiency: self.battery_efficiency,
            },
            v2g: !self.no_v2g,
            export_price: self.export_price,
            connection_kw: self.connection_kw,
            demand_charge_per_kw: self.demand_charge,
            chargers: self.chargers,
            weights: match self.objective {
                Objective::Bill => Weights::NONE,
                Objective::Weighted => Weights {
                    smoothing_per_kwh: self.smoothing_weight,
                    peak_per_kwh2: self.peak_weight,
                    v2g_per_kwh2: self.v2g_weight,
                },
            },
            ..Site::new(sessions, tariff)
        })
    }
}

/// Slots of so many minutes over the time of the tariff's own. Where those are too many, only while cars are there.
fn slots_of(minutes: u32, own: &Slots, sessions: &[Session]) -> Result<Slots> {
    Slots::spanning(own.start, own.end(), minutes).or_else(|too_many| {
        let stays = sessions.iter().map(|session| own.touched(session.arrival, session.departure));
        let present = stays.reduce(|all, one| all.start.min(one.start)..all.end.max(one.end)).ok_or(too_many)?;
        Slots::spanning(own.start_of(present.start), own.start_of(present.end), minutes)
    })
}

/// The first plan in full, with the totals of the others.
pub fn json(report: &SiteReport, zone: &TimeZone) -> Value {
    let totals = |of: &SitePlan| {
        json!({
            "policy": of.policy,
            "cost": of.plan.cost,
            "bill": of.plan.bill,
            "wear": of.plan.wear,
            "objective": of.objective,
            "demand_charge": of.demand_charge,
            "peak_kw": of.plan.peak_kw,
            "shortfall_kwh": of.plan.shortfall_kwh,
            "delivered_kwh": of.delivered_kwh,
            "exported_kwh": of.exported_kwh,
            "given_back_kwh": of.given_back_kwh,
            "curtailed_kwh": of.curtailed_kwh,
            "rate_changes": of.rate_changes,
            "solves": of.solves,
        })
    };
    let mut keys = totals(&report.plans[0]);
    keys["wanted_kwh"] = json!(report.wanted_kwh);
    keys["possible_kwh"] = json!(report.possible_kwh);
    keys["battery"] = json!(report.battery);
    keys["flows"] = json!(report.plans[0].flows);
    keys["baselines"] = report.plans[1..].iter().map(totals).collect();
    plan::json(&report.plans[0].plan, zone, keys)
}

pub fn text(report: &SiteReport) -> String {
    let header = [
        "policy",
        "bill",
        "weights",
        "objective",
        "peak kW",
        "delivered kWh",
        "short kWh",
        "sold kWh",
        "changes of rate",
    ];
    let row = |of: &SitePlan| {
        [
            of.policy.name().into(),
            format!("{:.2}", of.plan.bill),
            format!("{:.2}", of.plan.wear),
            format!("{:.2}", of.objective),
            format!("{:.1}", of.plan.peak_kw),
            format!("{:.1}", of.delivered_kwh),
            format!("{:.1}", of.plan.shortfall_kwh),
            format!("{:.1}", of.exported_kwh),
            of.rate_changes.to_string(),
        ]
    };
    let SiteReport { wanted_kwh, possible_kwh, plans, battery, .. } = report;
    let battery = match battery {
        Storage { capacity_kwh: 0.0, .. } => "no battery".into(),
        Storage { capacity_kwh, power_kw, .. } => format!("a battery of {capacity_kwh} kWh and {power_kw} kW"),
    };
    let (policies, notes) = (table(header, plans.iter().map(row)), plan::notes(&plans[0].plan));
    format!(
        "The cars ask for {wanted_kwh:.1} kWh, and their stays allow {possible_kwh:.1} kWh. The site has {battery}.\n\n{policies}\n\n{notes}"
    )
}
