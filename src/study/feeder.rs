//! The state of a feeder: voltages, stability index, losses and loadings.

use serde::{Deserialize, Serialize};

use super::fast_charge::Dispatch;
use super::{Detailed, Handler, Study, TakesDetails, Worker};
use crate::fast_charge::FastCharging;
use crate::grid::{BASE_KVA, Complex, Feeder, Network, least};
use crate::schedule::PlanDetails;
use crate::{Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[
    Handler::of::<PowerFlow>(),
    Handler::of::<Detailed<PowerFlow>>(),
    Handler::of::<Survey>(),
    Handler::of::<Detailed<Survey>>(),
];

/// An AC power flow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PowerFlow {
    pub feeder: Feeder,
}

/// The result of a [`PowerFlow`]. Buses and branches are in the feeder's order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FlowReport {
    pub buses: Vec<BusState>,
    pub branches: Vec<BranchState>,
    pub load_kw: f64,
    pub loss_kw: f64,
    pub v_min_pu: f64,
    pub v_min_bus: String,
    pub vsi_min: f64,
    pub vsi_min_bus: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BusState {
    pub id: String,
    pub v_pu: f64,
    pub angle_deg: f64,
    pub vsi: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BranchState {
    pub from: String,
    pub to: String,
    /// Entering at the `from` end.
    pub p_kw: f64,
    pub q_kvar: f64,
    pub loss_kw: f64,
    /// Apparent power, or current where the rating is one, as a share of the rating.
    pub loading: Option<f64>,
}

impl PowerFlow {
    pub fn new(feeder: Feeder) -> Self {
        Self { feeder }
    }
}

impl Study for PowerFlow {
    type Output = FlowReport;
    const NAME: &'static str = "flow";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<FlowReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for PowerFlow {
    const DETAILED_NAME: &'static str = "detailed-flow";

    fn run_with(&self, details: &PlanDetails, _: Progress) -> Result<FlowReport> {
        let network = Network::new(&self.feeder)?.with_details(&details.feeder);
        Ok(FlowReport::new(&self.feeder, &network, &network.flow(&[])?, 0.0))
    }
}

impl FlowReport {
    fn new(feeder: &Feeder, network: &Network, voltages: &[Complex], stations_kw: f64) -> Self {
        let vsi = network.vsi(voltages);
        let (lowest, weakest) = (least(voltages.iter().map(|v| v.norm())), least(vsi.iter().copied()));
        let buses = network.ids.iter().zip(voltages).zip(&vsi).map(|((id, v), &vsi)| BusState {
            id: id.clone(),
            v_pu: v.norm(),
            angle_deg: v.arg().to_degrees(),
            vsi,
        });
        let branches = feeder.branches.iter().zip(&network.lines).map(|(branch, line)| {
            let entering = line.powers(voltages).0 * BASE_KVA;
            BranchState {
                from: branch.from.clone(),
                to: branch.to.clone(),
                p_kw: entering.re,
                q_kvar: entering.im,
                loss_kw: line.loss_kw(voltages),
                loading: line.loading(voltages),
            }
        });
        Self {
            buses: buses.collect(),
            branches: branches.collect(),
            load_kw: feeder.buses.iter().map(|bus| bus.load_kw).sum::<f64>() + stations_kw,
            loss_kw: network.loss_kw(voltages),
            v_min_pu: voltages[lowest].norm(),
            v_min_bus: network.ids[lowest].clone(),
            vsi_min: vsi[weakest],
            vsi_min_bus: network.ids[weakest].clone(),
        }
    }
}

/// A feeder alone, and with its stations serving every car at its demand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Survey {
    pub feeder: Feeder,
    pub charging: FastCharging,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SurveyReport {
    pub alone: FlowReport,
    /// Unset if there are no stations. A fault in them leaves the feeder's own flow standing.
    pub with_stations: Option<Result<FlowReport>>,
}

impl Survey {
    pub fn new(feeder: Feeder, charging: FastCharging) -> Self {
        Self { feeder, charging }
    }

    fn with_stations(&self, details: &PlanDetails) -> Result<FlowReport> {
        // A power flow has no weights, so none that are set can be wrong for it.
        let mut charging = self.charging.clone();
        charging.choose_weights(None, None);
        let charging = details.charging.at_demand(&charging)?;
        let (plant, station_kw) = Dispatch::at_demand(self.feeder.clone(), charging).plant_with(&details.feeder)?;
        let point = plant.settle(&station_kw)?;
        Ok(FlowReport::new(&self.feeder, &plant.network, &point.voltages, station_kw.iter().sum()))
    }
}

impl Study for Survey {
    type Output = SurveyReport;
    const NAME: &'static str = "survey";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<SurveyReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for Survey {
    const DETAILED_NAME: &'static str = "detailed-survey";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<SurveyReport> {
        Ok(SurveyReport {
            alone: PowerFlow::new(self.feeder.clone()).run_with(details, progress)?,
            with_stations: (!self.charging.stations.is_empty()).then(|| self.with_stations(details)),
        })
    }
}

impl SurveyReport {
    /// The flow with the stations if there is one, and otherwise the feeder's own.
    pub fn loaded(&self) -> &FlowReport {
        match &self.with_stations {
            Some(Ok(flow)) => flow,
            _ => &self.alone,
        }
    }
}
