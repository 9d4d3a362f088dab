//! What a plan does to the feeder, by one AC power flow for each slot.

use crate::grid::{BASE_KVA, Complex, Network};
use crate::schedule::{CarPlan, Session, SlotFlow, Slots};
use crate::{Error, Result};

/// A feeder through the day, before any car is added.
#[derive(Clone, Copy)]
pub(crate) struct Grid<'a> {
    pub network: &'a Network,
    /// The factor on the feeder's own load, by slot and bus.
    pub load_factor: &'a [Vec<f64>],
    /// By slot and bus, or empty.
    pub solar_kw: &'a [Vec<f64>],
}

impl Grid<'_> {
    /// The flow in each slot, or `None` where the voltage collapses. No `cars` gives the base load's.
    pub fn flow(&self, sessions: &[Session], slots: &Slots, cars: &[CarPlan]) -> Result<Vec<Option<SlotFlow>>> {
        let cars_kw = self.cars_kw(sessions, slots, cars)?;
        let mut loaded = self.network.clone();
        let mut last_voltages = None;
        let flows = cars_kw.iter().enumerate().map(|(slot, cars_kw)| {
            for (bus, load) in loaded.load.iter_mut().enumerate() {
                let solar_kw = self.solar_kw.get(slot).map_or(0.0, |kw| kw[bus]);
                *load = self.network.load[bus] * self.load_factor[slot][bus] + (cars_kw[bus] - solar_kw) / BASE_KVA;
            }
            last_voltages = last_voltages
                .take()
                .and_then(|guess| loaded.flow_from(guess, &[]))
                .or_else(|| loaded.flow_from(loaded.unloaded_voltages(), &[]));
            last_voltages.as_ref().map(|voltages| measure(&loaded, voltages))
        });
        Ok(flows.collect())
    }

    /// The cars' net power by slot and bus.
    fn cars_kw(&self, sessions: &[Session], slots: &Slots, cars: &[CarPlan]) -> Result<Vec<Vec<f64>>> {
        let mut totals = vec![vec![0.0; self.network.bus_count()]; slots.count];
        for (session, car) in sessions.iter().zip(cars) {
            let id = session.bus.as_deref().ok_or_else(|| Error::new("it has no bus"));
            let bus = id.and_then(|id| self.network.bus(id)).map_err(|error| error.at(session.label()))?;
            for (total, kw) in totals.iter_mut().zip(&car.kw) {
                total[bus] += kw;
            }
        }
        Ok(totals)
    }
}

fn measure(network: &Network, voltages: &[Complex]) -> SlotFlow {
    let v_pu: Vec<f64> = voltages.iter().map(|v| v.norm_sqr().sqrt()).collect();
    SlotFlow {
        supplied_kw: network.supplied_kw(voltages, &[]),
        loss_kw: network.loss_kw(voltages),
        v_min_pu: v_pu.iter().copied().fold(f64::INFINITY, f64::min),
        v_max_pu: v_pu.iter().copied().fold(0.0, f64::max),
        loading: network.lines.iter().filter_map(|line| line.loading(voltages)).reduce(f64::max),
        v_pu,
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;

    use super::*;
    use crate::grid::{Branch, Bus, Feeder, Role};
    use crate::schedule::Need;

    const SLOTS: Slots = Slots { start: Timestamp::UNIX_EPOCH, minutes: 60, count: 4 };

    /// A home of 100 kW behind 0.1 pu of resistance, with its load doubled and 50 kW of solar in the last slot.
    fn flows(bus: &str, kw: [f64; 4]) -> Result<Vec<Option<SlotFlow>>> {
        let source = Bus { role: Role::Source { v_pu: 1.0, angle_deg: 0.0 }, ..Bus::new("source", 1.0) };
        let network = Network::new(&Feeder {
            name: String::new(),
            buses: vec![source, Bus { load_kw: 100.0, ..Bus::new("home", 1.0) }],
            branches: vec![Branch { rating_kva: Some(500.0), ..Branch::new("source", "home", 0.1, 0.0) }],
        })?;
        let load_factor = [1.0, 1.0, 1.0, 2.0].map(|factor| vec![factor; 2]);
        let solar_kw = [0.0, 0.0, 0.0, 50.0].map(|kw| vec![0.0, kw]);
        let session = Session::new("a", SLOTS.start, SLOTS.end(), 1e4, Need::EnergyKwh(1e4));
        let car = CarPlan {
            id: "a".into(),
            kw: kw.to_vec(),
            shortfall_kwh: 0.0,
            cause: None,
            bill: 0.0,
            plugged_in: None,
            ready_by: None,
            charger: None,
            steps: Vec::new(),
        };
        let grid = Grid { network: &network, load_factor: &load_factor, solar_kw: &solar_kw };
        grid.flow(&[Session { bus: Some(bus.into()), ..session }], &SLOTS, &[car])
    }

    #[test]
    fn finds_sags_rises_overloads_and_collapse() {
        let flows = flows("home", [800.0, 3000.0, -1200.0, 325.0]).unwrap();
        assert_eq!(flows[1], None);
        // V·(1 − V) = R·P, so 900 kW give 0.9 pu, −1100 kW give 1.1 pu and 475 kW give 0.95 pu.
        for (slot, v_pu, supplied_kw, loss_kw, loading) in
            [(0, 0.9_f64, 1000.0, 100.0, 2.0), (2, 1.1, -1000.0, 100.0, 2.2), (3, 0.95, 500.0, 25.0, 1.0)]
        {
            let flow = flows[slot].as_ref().unwrap();
            let found = [flow.v_min_pu, flow.v_max_pu, flow.supplied_kw, flow.loss_kw, flow.loading.unwrap()];
            let expected = [v_pu.min(1.0), v_pu.max(1.0), supplied_kw, loss_kw, loading];
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{found:?} in slot {slot}");
        }
    }

    #[test]
    fn names_a_car_on_an_unknown_bus() {
        assert!(flows("nowhere", [0.0; 4]).unwrap_err().to_string().starts_with("session a: unknown bus nowhere"));
    }
}
