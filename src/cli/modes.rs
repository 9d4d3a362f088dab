//! `modes`: the damping of the stations at their demand, and the gain that needs no link between them.

use serde_json::{Value, json};
use steadycharge::dynamics::{LocalController, Spectrum};
use steadycharge::study::Study;
use steadycharge::study::dynamics::{LocalGain, Modes, ModesReport, WithPorts};
use steadycharge::{Progress, Result};

use crate::export::ModelFlag;
use crate::input::Files;
use crate::optimize::Stations;
use crate::output::{Output, complain, table};

/// How many of the least damped modes a table lists.
const LISTED: usize = 5;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    stations: Stations,
    /// Give each port the states of its converter
    #[arg(long)]
    ports: bool,
    /// Make the lines' currents states too
    #[arg(long)]
    lines: bool,
    #[command(flatten)]
    model: ModelFlag,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let dispatch = self.stations.read(&self.files)?.at_demand()?;
        let modes = Modes { dispatch: dispatch.clone(), full_model: self.lines };
        let modes = WithPorts::new(modes, self.ports).run(Progress::SILENT)?;
        let local = LocalGain::new(dispatch.clone()).run(Progress::SILENT)?;
        local.warning().inspect(|warning| complain("warning", warning));
        self.model.write(dispatch)?;
        let mut keys = json!(local);
        (keys["pi"], keys["lqr"]) = (spectrum_json(&modes.open_loop), spectrum_json(&modes.closed_loop));
        output.print(&keys, |_| text(&modes, &local))
    }
}

fn spectrum_json(Spectrum { state_count, damping_ratio_min, real_max, modes, .. }: &Spectrum) -> Value {
    json!({ "min_damping_ratio": damping_ratio_min, "max_real": real_max, "state_count": state_count, "modes": modes })
}

fn text(ModesReport { open_loop, closed_loop, .. }: &ModesReport, local: &LocalController) -> String {
    let rows = [("PI", open_loop), ("LQR", closed_loop)].into_iter().flat_map(|(control, spectrum)| {
        spectrum.modes.iter().filter(|mode| !mode.fast).take(LISTED).map(move |mode| {
            let station = mode.stations.first().map_or("", |share| &local.stations[share.index].name);
            let part = if mode.is_of_ports() { ", a port" } else { "" };
            let figures = [(mode.damping_ratio, 4), (mode.frequency_hz, 1), (mode.real, 2)];
            let [damping, hertz, real] = figures.map(|(value, digits)| format!("{value:.digits$}"));
            [control.into(), damping, hertz, real, mode.leading_state.clone(), format!("{station}{part}")]
        })
    });
    let built = match local.h2_lqr_local.zip(local.longest_stable_period_us) {
        Some((h2, period)) => format!("{h2:.4} under the local gain, which is stable when sampled every {period} µs"),
        None if local.stations.is_empty() => "there is no station to control".into(),
        None => "the local gain is unstable".into(),
    };
    format!(
        "{}\n\nThe least damping ratio is {:.4} under PI and {:.4} under LQR, among {} states.\n\
         H2 is {:.4} under the central gain, and {built}.",
        table(["control", "damping", "Hz", "real 1/s", "led by", "at station"], rows),
        open_loop.damping_ratio_min,
        closed_loop.damping_ratio_min,
        closed_loop.state_count,
        local.h2_lqr,
    )
}
