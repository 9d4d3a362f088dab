//! Hosting capacity: how much more load each bus of a feeder can take.

use serde::{Deserialize, Serialize};

use super::{Study, Worker};
use crate::circuit::{Bus, Circuit, Flow, Hosting, Limit};
use crate::error::ensure;
use crate::formats::opendss::Script;
use crate::grid::{Feeder, FeederDetails, Network};
use crate::{Error, Progress, Result};

/// For each bus on its own, the largest constant-power load that it can take within the feeder's
/// limits. The load has unity power factor and is shared by the bus's phases. Taps and capacitors
/// stay as they are without it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HostingCapacity {
    feeder: Host,
    /// For every live phase.
    pub v_min_pu: f64,
    pub v_max_pu: f64,
    /// If empty, every bus that a source feeds.
    pub buses: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Host {
    Balanced(Feeder, FeederDetails),
    Unbalanced(Script),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HostingReport {
    pub buses: Vec<BusCapacity>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BusCapacity {
    pub id: String,
    pub kw: f64,
    /// What more would break.
    pub limit: HostingLimit,
    /// The node or the element that has that limit.
    pub at: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HostingLimit {
    LowVoltage,
    HighVoltage,
    Rating,
    /// With more, the power flow is not solved.
    Collapse,
    /// Nothing does, up to the 100 GW that are tried: the bus is an ideal source.
    Unlimited,
}

impl HostingCapacity {
    pub const USUAL_BAND_PU: [f64; 2] = [0.9, 1.1];

    pub fn of_balanced(feeder: Feeder, details: FeederDetails) -> Self {
        Self::new(Host::Balanced(feeder, details))
    }

    pub fn of_script(script: Script) -> Self {
        Self::new(Host::Unbalanced(script))
    }

    fn new(feeder: Host) -> Self {
        let [v_min_pu, v_max_pu] = Self::USUAL_BAND_PU;
        Self { feeder, v_min_pu, v_max_pu, buses: Vec::new() }
    }

    fn solved(&self) -> Result<(Circuit, Flow, Vec<String>)> {
        match &self.feeder {
            Host::Balanced(feeder, details) => Circuit::of_balanced(&Network::new(feeder)?.with_details(details))
                .map(|(circuit, flow)| (circuit, flow, Vec::new())),
            Host::Unbalanced(script) => script.solved().map(|(model, flow)| (model.circuit, flow, model.warnings)),
        }
    }

    fn chosen<'a>(&self, circuit: &'a Circuit) -> Result<Vec<&'a Bus>> {
        let named = |name: &String| {
            let like = || circuit.buses.iter().find(|bus| bus.name.eq_ignore_ascii_case(name));
            circuit
                .buses
                .iter()
                .find(|bus| bus.name == *name)
                .or_else(like)
                .ok_or_else(|| Error::new(format!("the feeder has no bus {name}")))
        };
        if self.buses.is_empty() { Ok(circuit.buses.iter().collect()) } else { self.buses.iter().map(named).collect() }
    }

    fn described(&self, limit: Limit, circuit: &Circuit) -> (HostingLimit, Option<String>) {
        let is_balanced = matches!(self.feeder, Host::Balanced(..));
        let name = |node| Some(if is_balanced { circuit.bus_of(node).name.clone() } else { circuit.node_name(node) });
        match limit {
            Limit::LowVoltage(node) => (HostingLimit::LowVoltage, name(node)),
            Limit::HighVoltage(node) => (HostingLimit::HighVoltage, name(node)),
            Limit::Rating(element) => (HostingLimit::Rating, Some(circuit.elements[element].name.clone())),
            Limit::Collapse => (HostingLimit::Collapse, None),
            Limit::None => (HostingLimit::Unlimited, None),
        }
    }

    /// One for each kind of limit that is broken with no added load.
    fn warnings(&self, hosting: &Hosting, circuit: &Circuit) -> Vec<String> {
        let broken: Vec<_> = hosting.broken.iter().map(|&limit| self.described(limit, circuit)).collect();
        let kinds = [
            (HostingLimit::LowVoltage, format!("below {} pu", self.v_min_pu), "no load may lower it further"),
            (HostingLimit::HighVoltage, format!("above {} pu", self.v_max_pu), "no load may raise it further"),
            (HostingLimit::Rating, "overloaded".into(), "the buses beyond it can take nothing"),
        ];
        let warning = |(kind, state, effect)| {
            let mut places = broken.iter().filter(|(limit, _)| *limit == kind).filter_map(|(_, at)| at.as_ref());
            let (first, count) = (places.next()?, places.count());
            let more = if count > 0 { format!(" So are {count} more.") } else { String::new() };
            Some(format!("{first} is {state} already, so {effect}.{more}").trim_end_matches('.').into())
        };
        kinds.into_iter().filter_map(warning).collect()
    }
}

impl Study for HostingCapacity {
    type Output = HostingReport;
    const NAME: &'static str = "hosting";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<HostingReport> {
        let (least, most) = (self.v_min_pu, self.v_max_pu);
        ensure!(
            0.5 <= least && least < most && most <= 2.0,
            "the voltage limits must rise from 0.5 pu at least to 2 at most, and are {least} and {most}"
        );
        let (circuit, flow, mut warnings) = self.solved()?;
        ensure!(
            flow.is_attractive(&circuit),
            "the power flow does not converge with the controls held, so no capacity can be found: the network is \
             at the edge of collapse, or rests on generators that hold their voltage"
        );
        let (hosting, chosen) = (Hosting::new(&circuit, &flow, [least, most]), self.chosen(&circuit)?);
        warnings.extend(self.warnings(&hosting, &circuit));
        let capacity = |(k, bus): (usize, &&Bus)| {
            progress.report(k as f64 / chosen.len() as f64, "Loading each bus");
            let capacity = hosting.at(bus)?;
            let (limit, at) = self.described(capacity.limit, &circuit);
            Some(BusCapacity { id: bus.name.clone(), kw: capacity.kw, limit, at })
        };
        Ok(HostingReport { buses: chosen.iter().enumerate().filter_map(capacity).collect(), warnings })
    }
}
