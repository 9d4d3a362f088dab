//! `bill`: each month's bill for a site's building and cars.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::{Value, json};
use steadycharge::schedule::site::billing::{BillReport, Comparison, Control, Totals};
use steadycharge::study::Study;
use steadycharge::study::billing::Bill;
use steadycharge::{Progress, Result};

use crate::flag_values::word;
use crate::output::{Output, complain, table};
use crate::premises::PremisesArgs;

/// The most cars and lines that are listed in text.
const LISTED: usize = 10;
const HALF_A_CENT: f64 = 0.005;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// online, foresight, edf (earliest deadline first), llf (least laxity first) or uncoordinated
    #[arg(long, default_value = "online", value_parser = word::<Control>)]
    policy: Control,
    /// The battery's capacity
    #[arg(long, value_name = "KWH", requires = "battery_kw")]
    battery_kwh: Option<f64>,
    /// The battery's power
    #[arg(long, value_name = "KW", requires = "battery_kwh")]
    battery_kw: Option<f64>,
    /// The most that may flow through the connection, either way
    #[arg(long, value_name = "KW")]
    connection_kw: Option<f64>,
    /// The number of chargers, taken in the order of arrival
    #[arg(long, value_name = "COUNT")]
    chargers: Option<usize>,
    /// Leave out the baselines and the split of the saving
    #[arg(long)]
    no_comparison: bool,
    /// With --json, add the site's mean powers in every slot
    #[arg(long)]
    flows: bool,
    #[command(flatten)]
    site: PremisesArgs,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let mut study = Bill::new(self.site.read()?);
        let site = &mut study.site;
        (site.battery.capacity_kwh, site.battery.power_kw) =
            (self.battery_kwh.unwrap_or(0.0), self.battery_kw.unwrap_or(0.0));
        (site.control, site.connection_kw, site.chargers) = (self.policy, self.connection_kw, self.chargers);
        (study.compare, study.powers) = (!self.no_comparison, output.json);
        let (report, zone) = (study.run(Progress::SILENT)?, self.site.files.zone()?);
        report.warnings.iter().for_each(|warning| complain("warning", warning));
        output.print(&json(&report, &zone, self.flows), |_| text(&report, &zone))
    }
}

/// Times carry the offset of the zone.
pub fn json(report: &BillReport, zone: &TimeZone, with_flows: bool) -> Value {
    let stamp = |time: Timestamp| json!(time.to_zoned_datetime(zone.clone()).strftime("%Y-%m-%dT%H:%M%:z").to_string());
    let mut report = report.clone();
    if !with_flows {
        report.flows = Default::default();
        report.comparison.iter_mut().for_each(|comparison| comparison.uncoordinated_kw.clear());
    }
    let mut keys = json!(report);
    for (k, car) in report.cars.iter().enumerate() {
        keys["cars"][k]["start"] = stamp(car.start);
        keys["cars"][k]["cause"] = car.cause.as_ref().map(ToString::to_string).into();
    }
    (keys["start"], keys["end"]) = (stamp(report.slots.start), stamp(report.slots.end()));
    keys["slot_minutes"] = report.slots.minutes.into();
    if let Some(keys) = keys.as_object_mut() {
        keys.retain(|key, _| key != "slots" && (with_flows || key != "flows"));
        keys.get_mut("comparison")
            .and_then(Value::as_object_mut)
            .filter(|_| !with_flows)
            .map(|own| own.remove("uncoordinated_kw"));
    }
    keys
}

pub fn text(report: &BillReport, zone: &TimeZone) -> String {
    let BillReport { totals, asked_kwh, possible_kwh, .. } = report;
    let (money, tenths) = (|amount: f64| format!("{amount:.2}"), |value: f64| format!("{value:.1}"));
    let time = |time: Timestamp| zone.to_datetime(time).strftime("%F %H:%M").to_string();
    let months = totals.months.iter().map(|of| {
        [of.month.clone(), money(of.energy), money(of.demand), money(of.fixed), money(of.total), tenths(of.peak_kw)]
    });
    let mut parts = vec![
        format!("From {} to {}, the bill is {:.2}.", time(report.slots.start), time(report.slots.end()), totals.total),
        table(["month", "energy", "demand", "fixed", "total", "peak kW"], months),
    ];
    let peaks = totals.months.iter().flat_map(|month| month.peaks.iter().map(move |peak| (month, peak)));
    let peaks = Vec::from_iter(peaks.map(|(month, peak)| {
        [
            month.month.clone(),
            peak.charge.clone(),
            peak.at.map_or("-".into(), time),
            tenths(peak.kw),
            tenths(peak.billed_kw),
            money(peak.cost),
        ]
    }));
    parts.extend(
        (!peaks.is_empty()).then(|| table(["month", "demand charge", "set at", "kW", "billed kW", "cost"], peaks)),
    );
    if !report.cars.is_empty() {
        parts.push(format!(
            "The cars ask for {asked_kwh:.1} kWh, their stays allow {possible_kwh:.1} kWh, and they get {:.1} kWh.",
            totals.delivered_kwh
        ));
    }
    parts.extend(
        report
            .comparison
            .as_ref()
            .filter(|of| !report.cars.is_empty() || of.uncoordinated.total != totals.total)
            .map(|of| comparison(totals, of)),
    );

    let lines = report.lines.iter().take(LISTED).map(|of| {
        [format!("{}, L{}", of.circuit, of.line), tenths(of.peak_a), tenths(of.max_a), tenths(of.hours_full)]
    });
    parts.extend((!report.lines.is_empty()).then(|| table(["circuit", "peak A", "limit A", "hours full"], lines)));
    let mut short = Vec::from_iter(report.cars.iter().filter_map(|car| Some((car, car.cause.as_ref()?))));
    short.sort_by(|a, b| b.0.shortfall_kwh.total_cmp(&a.0.shortfall_kwh));
    let rows = short
        .iter()
        .take(LISTED)
        .map(|(car, cause)| [car.id.clone(), time(car.start), money(car.shortfall_kwh), cause.to_string()]);
    parts.extend((!short.is_empty()).then(|| table(["car", "arrives", "short kWh", "because of"], rows)));
    parts.extend(
        (short.len() > LISTED).then(|| format!("{} more cars are short; --json lists them all.", short.len() - LISTED)),
    );
    parts.join("\n\n")
}

fn comparison(own: &Totals, Comparison { no_cars, uncoordinated, baselines, saving, .. }: &Comparison) -> String {
    let row = |of: &Totals| {
        [
            of.policy.name().into(),
            format!("{:.2}", of.total),
            format!("{:.1}", of.delivered_kwh),
            format!("{:.1}", of.peak_kw),
        ]
    };
    let policies = [own].into_iter().chain(baselines.iter().filter(|other| other.policy != own.policy));
    let sources =
        [("the solar", saving.solar), ("the control of cars", saving.control), ("the battery", saving.battery)];
    let effect = |(source, amount): (&str, f64)| {
        let verb = if amount > 0.0 { "saves" } else { "adds" };
        (amount.abs() >= HALF_A_CENT).then(|| format!("{source} {verb} {:.2}", amount.abs()))
    };
    let effects = Vec::from_iter(sources.into_iter().filter_map(effect)).join(", ");
    let against = if effects.is_empty() { String::new() } else { format!(" Against that, {effects}.") };
    format!(
        "{}\n\nWith no cars the bill would be {no_cars:.2}, and with uncoordinated cars {:.2}.{against}",
        table(["policy", "bill", "delivered kWh", "highest kW"], policies.map(row)),
        uncoordinated.total
    )
}
