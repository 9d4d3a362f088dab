//! `hosting`: the load that each bus can still take.

use std::path::PathBuf;

use steadycharge::study::Study;
use steadycharge::study::hosting::{BusCapacity, HostingCapacity, HostingLimit, HostingReport};
use steadycharge::{Progress, Result};

use crate::input::{AnyFeeder, Files, warn_of};
use crate::output::{Output, table};

#[derive(clap::Args)]
pub struct Args {
    /// The feeder, which may be an OpenDSS script, or a folder or zip that holds one
    #[arg(long, value_name = "FILE")]
    feeder: PathBuf,
    /// The lowest voltage that any phase may have
    #[arg(long, value_name = "PU", default_value_t = HostingCapacity::USUAL_BAND_PU[0])]
    v_min: f64,
    /// The highest
    #[arg(long, value_name = "PU", default_value_t = HostingCapacity::USUAL_BAND_PU[1])]
    v_max: f64,
    /// Try only these buses
    #[arg(long, value_name = "BUS,BUS", value_delimiter = ',')]
    only: Vec<String>,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let mut study = match self.files.any_feeder(&self.feeder)? {
            AnyFeeder::Script(script) => HostingCapacity::of_script(script),
            AnyFeeder::Balanced(feeder, details) => HostingCapacity::of_balanced(feeder, details),
        };
        (study.v_min_pu, study.v_max_pu, study.buses) = (self.v_min, self.v_max, self.only.clone());
        let report = study.run(Progress::SILENT)?;
        warn_of(&self.feeder, &report.warnings);
        output.print(&report, text)
    }
}

fn text(report: &HostingReport) -> String {
    let row = |BusCapacity { id, kw, limit, at, .. }: &BusCapacity| {
        let limit = match limit {
            HostingLimit::LowVoltage => "low voltage",
            HostingLimit::HighVoltage => "high voltage",
            HostingLimit::Rating => "rating",
            HostingLimit::Collapse => "collapse",
            _ => "nothing",
        };
        [id.clone(), format!("{kw:.1}"), limit.into(), at.clone().unwrap_or_default()]
    };
    table(["bus", "can take kW", "limited by", "at"], report.buses.iter().map(row))
}
