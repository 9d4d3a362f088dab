//! From the cars' rates to what each station draws, at rest and over time.

use super::{FastCharging, Request};
use crate::Result;
use crate::dynamics::station::ROUNDING;
use crate::dynamics::{Cars, Phase, Plant};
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
        Ok(self.cars(power_kw, |_| true)?.iter().map(|cars| cars.net_kw).collect())
    }

    /// The simulated time, cut at every event.
    pub(crate) fn phases(&self, power_kw: &[f64]) -> Result<Vec<Phase>> {
        let end = self.seconds_to_simulate();
        let mut cuts: Vec<f64> = self.event_seconds().filter(|&seconds| seconds < end).chain([0.0, end]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let phase = |(&start, &end_seconds): (&f64, &f64)| {
            let present = |request: &Request| {
                (request.plug_in_seconds.unwrap_or(0.0)..request.plug_out_seconds.unwrap_or(end)).contains(&start)
            };
            let sag =
                self.sag.filter(|sag| (sag.start_seconds..sag.start_seconds + sag.duration_seconds).contains(&start));
            let source_share = sag.map_or(1.0, |sag| 1.0 - sag.depth_percent / 100.0);
            Ok(Phase { end_seconds, source_share, cars: self.cars(power_kw, present)? })
        };
        cuts.iter().zip(&cuts[1..]).map(phase).collect()
    }

    fn event_seconds(&self) -> impl Iterator<Item = f64> {
        let plugs = self.requests.iter().flat_map(|request| [request.plug_in_seconds, request.plug_out_seconds]);
        let sag = self.sag.iter().flat_map(|sag| [sag.start_seconds, sag.start_seconds + sag.duration_seconds]);
        plugs.flatten().chain(sag)
    }

    fn cars(&self, power_kw: &[f64], present: impl Fn(&Request) -> bool) -> Result<Vec<Cars>> {
        let (rates, requests) = (power_kw.len(), self.requests.len());
        ensure!(rates == requests, "there are {rates} rates for {requests} requests");
        let mut stations = vec![Cars::default(); self.stations.len()];
        for (k, (request, &kw)) in self.requests.iter().zip(power_kw).enumerate() {
            let demand = request.demand_kw;
            ensure!(
                (0.0..=1.0 + ROUNDING).contains(&(kw / demand)),
                "the rate of request {} must be between 0 and its demand of {demand} kW, not {kw}",
                k + 1
            );
            if present(request) {
                let cars = &mut stations[self.station_index(&request.station)?];
                cars.net_kw += kw;
                cars.any_charge |= kw > 0.0;
                cars.any_sell |= kw < 0.0;
            }
        }
        Ok(stations)
    }
}
