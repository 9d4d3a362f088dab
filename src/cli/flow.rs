//! `flow`: a feeder's AC power flow.

use std::path::PathBuf;

use steadycharge::study::feeder::{FlowReport, PowerFlow};
use steadycharge::study::{Detailed, Study};
use steadycharge::{Progress, Result};

use crate::input::{AnyFeeder, Files};
use crate::output::{Output, table};
use crate::phases;

#[derive(clap::Args)]
pub struct Args {
    /// The feeder, which may be an OpenDSS script, or a folder or zip that holds one
    #[arg(long, value_name = "FILE")]
    feeder: PathBuf,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let (feeder, mut details) = (self.files.any_feeder(&self.feeder)?, self.files.details());
        let feeder = match feeder {
            AnyFeeder::Script(script) => return phases::run(script, &self.feeder, output),
            AnyFeeder::Balanced(feeder, own) => {
                details.feeder = own;
                feeder
            }
        };
        let study = Detailed::new(PowerFlow::new(feeder), details);
        let report = study.run(Progress::SILENT).map_err(|error| error.at(self.feeder.display().to_string()))?;
        output.print(&report, text)
    }
}

pub fn text(report: &FlowReport) -> String {
    let buses = report.buses.iter().map(|bus| {
        [bus.id.clone(), format!("{:.5}", bus.v_pu), format!("{:.3}", bus.angle_deg), format!("{:.5}", bus.vsi)]
    });
    let mut text = format!(
        "{}\n\nLoad {:.3} kW, loss {:.3} kW.\nLowest voltage {:.5} pu at bus {}. Lowest VSI {:.5} at bus {}.\n",
        table(["bus", "voltage pu", "angle deg", "VSI"], buses),
        report.load_kw,
        report.loss_kw,
        report.v_min_pu,
        report.v_min_bus,
        report.vsi_min,
        report.vsi_min_bus,
    );
    let rated = report.branches.iter().filter_map(|branch| Some((branch.loading?, branch)));
    if let Some((loading, branch)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) {
        text += &format!("Highest loading {:.1}% on branch {}–{}.", 100.0 * loading, branch.from, branch.to);
    }
    text
}
