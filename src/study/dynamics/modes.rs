//! The eigenvalues of the stations, open and closed loop.

use serde::{Deserialize, Serialize};

use super::WithPorts;
use crate::dynamics::{PortModel, Spectrum};
use crate::study::fast_charge::Dispatch;
use crate::study::{Study, Worker};
use crate::{Progress, Result};

/// The modes at the given rates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Modes {
    pub dispatch: Dispatch,
    /// Whether line currents are states too. The gain is the reduced model's either way.
    pub full_model: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModesReport {
    /// Under PI control alone.
    pub open_loop: Spectrum,
    /// With the LQR gain.
    pub closed_loop: Spectrum,
}

impl Study for Modes {
    type Output = ModesReport;
    const NAME: &'static str = "modes";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<ModesReport> {
        self.find(PortModel::Ideal, progress)
    }
}

impl Study for WithPorts<Modes> {
    type Output = ModesReport;
    const NAME: &'static str = "modes-with-ports";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<ModesReport> {
        self.find(self.model(&self.dispatch.charging)?, progress)
    }
}

impl Modes {
    fn find(&self, ports: PortModel, progress: Progress) -> Result<ModesReport> {
        let (plant, station_kw) = self.dispatch.plant()?;
        let point = plant.settle(&station_kw)?;
        let lqr = plant.lqr(&point)?;
        let model = plant.small_signal(&point, &self.dispatch.charging.ports(&self.dispatch.power_kw)?, ports)?;
        let lines = self.full_model.then(|| plant.line_dynamics(&point)).transpose()?;
        let spectrum = |gain| match &lines {
            Some(lines) => lines.spectrum(&model, gain),
            None => Spectrum::reduced(&model, gain),
        };
        progress.report(0.2, "Finding the modes under PI control");
        let open_loop = spectrum(None)?;
        progress.report(0.6, "Finding the modes under LQR");
        Ok(ModesReport { open_loop, closed_loop: spectrum(Some(&lqr.gain))? })
    }
}
