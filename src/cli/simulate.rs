//! `simulate`: the DC links as every car plugs in.

use steadycharge::dynamics::Collapse;
use steadycharge::fast_charge::Sag;
use steadycharge::study::Study;
use steadycharge::study::dynamics::{Control, Run, Simulate, WithPorts};
use steadycharge::{Progress, Result};

use crate::input::Files;
use crate::optimize::Inputs;
use crate::output::{Output, complain, table};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// What steadies the stations
    #[arg(long, value_enum, default_value_t = Controller::Lqr)]
    controller: Controller,
    /// Give each port its converter, and add each battery's voltage and current to the JSON
    #[arg(long)]
    ports: bool,
    /// How long to simulate [default: until 4 s after the last event]
    #[arg(long)]
    seconds: Option<f64>,
    /// Let the source voltage sag by this much
    #[arg(long, value_name = "PERCENT")]
    sag: Option<f64>,
    /// When the sag starts
    #[arg(long, value_name = "SECONDS", requires = "sag", default_value_t = Sag::default().start_seconds)]
    sag_at: f64,
    /// How long it lasts
    #[arg(long, value_name = "SECONDS", requires = "sag", default_value_t = Sag::default().duration_seconds)]
    sag_for: f64,
    #[command(flatten)]
    files: Files,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Controller {
    /// The stations' own PI loops, with every car at its demand
    Pi,
    /// The LQR gain, with every car at its demand
    Lqr,
    /// The LQR gain at the rates that `optimize` finds
    Optimized,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let study = self.inputs.read(&self.files)?;
        let (control, mut dispatch) = match self.controller {
            Controller::Pi => (Control::PiAtDemand, study.at_demand()?),
            Controller::Lqr => (Control::LqrAtDemand, study.at_demand()?),
            Controller::Optimized => {
                let plan = study.run(Progress::SILENT)?;
                if !plan.converged {
                    complain("warning", "the search for the rates stopped before it converged");
                }
                (Control::LqrOptimized, study.dispatch(&plan))
            }
        };
        let charging = &mut dispatch.charging;
        let sag = |depth_percent| Sag { depth_percent, start_seconds: self.sag_at, duration_seconds: self.sag_for };
        charging.sag = self.sag.map(sag).or(charging.sag);
        charging.simulated_seconds = self.seconds.or(charging.simulated_seconds);
        let study = WithPorts::new(Simulate { dispatch, controls: vec![control] }, self.ports);
        study.run(Progress::SILENT)?.runs.iter().try_for_each(|run| output.print(run, text))
    }
}

fn text(run: &Run) -> String {
    let rows = run.transient.stations.iter().map(|station| {
        [
            station.name.clone(),
            station.bus.clone(),
            format!("{:.1}", station.vdc_min),
            format!("{:.1}", station.vdc_max),
        ]
    });
    let outcome = match &run.transient.collapse {
        Some(Collapse { seconds, cause, .. }) => format!("collapse at {seconds:.3} s: {cause}"),
        None => format!("no collapse, at a cost of {:.3}", run.transient.cost),
    };
    format!("{}\n\n{}: {outcome}.", table(["station", "bus", "lowest DC V", "highest DC V"], rows), run.control.label())
}
