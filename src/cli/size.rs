//! `size`: the cheapest connection, chargers, battery and solar that serve a site's cars.

use steadycharge::schedule::site::billing::{Build, EquipmentCosts, SizeReport, Sizing};
use steadycharge::study::Study;
use steadycharge::study::billing::Size;
use steadycharge::{Progress, Result};

use crate::output::{Output, complain, table};
use crate::premises::PremisesArgs;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The share of the energy asked for that must be delivered
    #[arg(long, value_name = "SHARE", default_value_t = Sizing::default().target_share)]
    target: f64,
    /// How many times today's sessions there will be
    #[arg(long, value_name = "FACTOR", default_value_t = Sizing::default().growth)]
    growth: f64,
    /// The connections to choose from, such as 100,150,200 [default: round sizes up to the uncoordinated peak]
    #[arg(long, value_name = "KW", value_delimiter = ',')]
    connection_kw: Vec<f64>,
    /// The numbers of chargers to choose from [default: up to the most cars at once, or the wiring's]
    #[arg(long, value_name = "COUNT", value_delimiter = ',')]
    chargers: Vec<usize>,
    /// The batteries to try beside none
    #[arg(long, value_name = "KWH", value_delimiter = ',')]
    battery_kwh: Vec<f64>,
    /// The power of the first of them; the others have as much per kWh [default: 0.5 kW per kWh]
    #[arg(long, value_name = "KW", requires = "battery_kwh")]
    battery_kw: Option<f64>,
    /// The peaks to which --solar is scaled, tried beside none [default: its own]
    #[arg(long, value_name = "KW", value_delimiter = ',')]
    solar_kw: Vec<f64>,
    /// What a kW of connection costs a year
    #[arg(long, value_name = "COST", default_value_t = EquipmentCosts::default().connection_per_kw)]
    connection_cost: f64,
    /// What a charger costs a year
    #[arg(long, value_name = "COST", default_value_t = EquipmentCosts::default().per_charger)]
    charger_cost: f64,
    /// What a kWh of battery costs a year
    #[arg(long, value_name = "COST", default_value_t = EquipmentCosts::default().battery_per_kwh)]
    battery_cost: f64,
    /// What a kW of solar peak costs a year
    #[arg(long, value_name = "COST", default_value_t = EquipmentCosts::default().solar_per_kw)]
    solar_cost: f64,
    /// Try every option instead of searching
    #[arg(long)]
    every_option: bool,
    #[command(flatten)]
    site: PremisesArgs,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let (mut site, mut sizing) = (self.site.read()?, Sizing::default());
        if let Some((&kwh, kw)) = self.battery_kwh.iter().find(|kwh| **kwh > 0.0).zip(self.battery_kw) {
            (site.battery.capacity_kwh, site.battery.power_kw) = (kwh, kw);
        }
        let or_none = |sizes: &[f64]| sizes.iter().flat_map(|&size| [0.0, size]).collect();
        (sizing.target_share, sizing.growth, sizing.every_option) = (self.target, self.growth, self.every_option);
        (sizing.connection_kw, sizing.chargers) = (self.connection_kw.clone(), self.chargers.clone());
        (sizing.battery_kwh, sizing.solar_kw) = (or_none(&self.battery_kwh), or_none(&self.solar_kw));
        let costs = &mut sizing.costs;
        (costs.connection_per_kw, costs.per_charger) = (self.connection_cost, self.charger_cost);
        (costs.battery_per_kwh, costs.solar_per_kw) = (self.battery_cost, self.solar_cost);
        let report = Size::new(site, sizing).run(Progress::SILENT)?;
        report.warnings.iter().for_each(|warning| complain("warning", warning));
        output.print(&report, text)
    }
}

fn text(report: &SizeReport) -> String {
    let row = |of: &Build| {
        let verdict = match (of == &report.best, of.holds) {
            (true, _) => "best",
            (_, false) => "the building overloads it",
            _ if !report.serves(of) => "delivers too little",
            _ => "",
        };
        let [connection, battery, solar] =
            [of.connection_kw, of.battery_kwh, of.solar_kw].map(|size| format!("{size:.1}"));
        [
            connection,
            of.chargers.to_string(),
            battery,
            solar,
            format!("{:.2}", 100.0 * of.delivered_share),
            format!("{:.0}", of.yearly_cost),
            verdict.into(),
        ]
    };
    let header = ["connection kW", "chargers", "battery kWh", "solar kW", "delivered %", "yearly cost", ""];
    let EquipmentCosts { connection_per_kw, per_charger, battery_per_kwh, solar_per_kw, .. } = report.costs;
    format!(
        "{}\n\n{}\n\nThe yearly cost is the bill, and {connection_per_kw} for a kW of connection, {per_charger} for a charger, \
         {battery_per_kwh} for a kWh of battery and {solar_per_kw} for a kW of solar.",
        report.recommendation(|amount| format!("{amount:.0}")),
        table(header, report.options.iter().map(row))
    )
}
