//! From the cars' rates to what each station draws, at rest and over time.

use super::{FastCharging, Request};
use crate::Result;
use crate::dynamics::station::ROUNDING;
use crate::dynamics::{Phase, Plant, PortLoad};
use crate::error::ensure;
use crate::grid::{Feeder, Network};

/// Long enough for the slowest mode under the default LQR to fall below 1%.
const SETTLING_SECONDS: f64 = 4.0;

impl FastCharging {
    /// Each request's demand.
    pub fn demand_kw(&self) -> Vec<f64> {
        self.requests.iter().map(|request| request.demand_kw).collect()
    }

    /// As given, or else until the last event has died away.
    pub(crate) fn seconds_to_simulate(&self) -> f64 {
        self.simulated_seconds.unwrap_or_else(|| self.event_seconds().fold(0.0, f64::max) + SETTLING_SECONDS)
    }

    /// Checks the inputs and places the stations on the feeder.
    pub(crate) fn plant(&self, feeder: &Feeder) -> Result<Plant> {
        self.validate()?;
        Plant::new(Network::new(feeder)?, &self.stations, &self.design)
    }

    /// Each station's net power with every car plugged in at its rate in `power_kw`.
    pub(crate) fn station_kw(&self, power_kw: &[f64]) -> Result<Vec<f64>> {
        Ok(self.ports(power_kw)?.iter().map(|ports| ports.iter().fold(0.0, |sum, port| sum + port.kw)).collect())
    }

    /// The simulated time, cut at every event.
    pub(crate) fn phases(&self, power_kw: &[f64]) -> Result<Vec<Phase>> {
        let end = self.seconds_to_simulate();
        let mut cuts: Vec<f64> = self.event_seconds().filter(|&seconds| seconds < end).chain([0.0, end]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let phase = |(&start, &end_seconds): (&f64, &f64)| {
            let mut ports = self.ports(power_kw)?;
            for port in ports.iter_mut().flatten() {
                let Request { plug_in_seconds, plug_out_seconds, .. } = self.requests[port.request];
                if !(plug_in_seconds.unwrap_or(0.0)..plug_out_seconds.unwrap_or(end)).contains(&start) {
                    port.kw = 0.0;
                }
            }
            let sag =
                self.sag.filter(|sag| (sag.start_seconds..sag.start_seconds + sag.duration_seconds).contains(&start));
            let source_share = sag.map_or(1.0, |sag| 1.0 - sag.depth_percent / 100.0);
            Ok(Phase { end_seconds, source_share, ports })
        };
        cuts.iter().zip(&cuts[1..]).map(phase).collect()
    }

    fn event_seconds(&self) -> impl Iterator<Item = f64> {
        let plugs = self.requests.iter().flat_map(|request| [request.plug_in_seconds, request.plug_out_seconds]);
        let sag = self.sag.iter().flat_map(|sag| [sag.start_seconds, sag.start_seconds + sag.duration_seconds]);
        plugs.flatten().chain(sag)
    }

    /// Each station's ports, with every car plugged in. They share its rating in proportion to their
    /// demands, and none is rated below its own.
    pub(crate) fn ports(&self, power_kw: &[f64]) -> Result<Vec<Vec<PortLoad>>> {
        let (rates, requests) = (power_kw.len(), self.requests.len());
        ensure!(rates == requests, "there are {rates} rates for {requests} requests");
        let mut stations = vec![Vec::new(); self.stations.len()];
        for (k, (request, &kw)) in self.requests.iter().zip(power_kw).enumerate() {
            let demand = request.demand_kw;
            ensure!(
                (0.0..=1.0 + ROUNDING).contains(&(kw / demand)),
                "the rate of request {} must be between 0 and its demand of {demand} kW, not {kw}",
                k + 1
            );
            stations[self.station_index(&request.station)?].push(PortLoad { request: k, rating_kw: demand.abs(), kw });
        }
        for (station, ports) in self.stations.iter().zip(&mut stations) {
            let scale = (station.rating_kw / ports.iter().map(|port| port.rating_kw).sum::<f64>()).max(1.0);
            ports.iter_mut().for_each(|port| port.rating_kw *= scale);
        }
        Ok(stations)
    }
}
