//! What commands do to the feeder, by one AC power flow for each instant.

use super::Replay;
use super::instants::each_instant;
use crate::grid::{BASE_KVA, Complex, Network, Sweep};
use crate::schedule::{Session, SlotFlow, Slots, Step, VoltageBand};
use crate::{Error, Result};

/// How far a voltage in pu may pass its limit, and a loading or the cap as a share.
const VOLTAGE_TOLERANCE: f64 = 2e-6;
const SHARE_TOLERANCE: f64 = 1e-5;

/// A feeder through the day, before any car is added.
pub(crate) struct Grid<'a> {
    network: &'a Network,
    /// The factor on the feeder's own load, by slot and bus.
    load_factor: &'a [Vec<f64>],
    /// By slot and bus, or empty.
    solar_kw: &'a [Vec<f64>],
    /// The network under the last load, and its voltages then.
    loaded: Network,
    voltages: Vec<Complex>,
    sweep: Sweep,
}

/// The limits that a plan claims to hold beside the ratings, or to make no worse than they are with no cars.
#[derive(Clone, Copy)]
pub(crate) struct Claims<'a> {
    /// By bus.
    pub bands: &'a [VoltageBand],
    pub cap_kw: Option<f64>,
}

/// The feeder at one instant.
struct Reading {
    supplied_kw: f64,
    loss_kw: f64,
    v_pu: Vec<f64>,
    /// By line.
    loading: Vec<Option<f64>>,
}

/// By how much a limit is broken beyond the tolerance, and in what way.
type Breach = Option<(f64, String)>;

impl<'a> Grid<'a> {
    pub fn new(network: &'a Network, load_factor: &'a [Vec<f64>], solar_kw: &'a [Vec<f64>]) -> Self {
        let (loaded, voltages, sweep) = (network.clone(), network.unloaded_voltages(), Sweep::new(network));
        Self { network, load_factor, solar_kw, loaded, voltages, sweep }
    }

    /// The flow in each slot, or `None` where the voltage collapses at some instant. No `commands` gives the base load's.
    pub fn flows(
        mut self,
        sessions: &[Session],
        slots: &Slots,
        commands: &[Vec<Step>],
    ) -> Result<Vec<Option<SlotFlow>>> {
        let (buses, mut flows) = (self.buses(&sessions[..commands.len()])?, Vec::<Option<SlotFlow>>::new());
        each_instant(slots, self.network.bus_count(), buses.into_iter().zip(commands), |instant| {
            let earlier = (flows.len() > instant.slot).then(|| flows.pop()).flatten();
            let now = match earlier {
                Some(None) => None,
                _ => self.read(instant.slot, instant.drawn.iter().map(|drawn| drawn.kw)),
            };
            flows.push(now.map(|now| now.added_to(earlier.flatten(), instant.share)));
        });
        Ok(flows)
    }

    /// Adds the feeder's part to a replay in which the cars have `drawn` these steps.
    pub fn replay(
        mut self,
        sessions: &[Session],
        slots: &Slots,
        drawn: &[Vec<Step>],
        claims: Option<Claims>,
        rounding_kw: f64,
        replay: &mut Replay,
    ) -> Result<()> {
        let (network, buses, mut worst) = (self.network, self.buses(sessions)?, [const { Breach::None }; 4]);
        let bases: Vec<_> = (0..slots.count).map(|slot| self.read(slot, std::iter::repeat(0.0))).collect();
        let (mut peak_kw, mut v_min_pu) = (None::<f64>, None::<f64>);
        each_instant(slots, network.bus_count(), buses.into_iter().zip(drawn), |instant| {
            let mut breaches = |meant: usize| {
                let now = self.read(instant.slot, instant.drawn.iter().map(|drawn| drawn.meant_kw(rounding_kw)[meant]));
                if let Some(now) = now.as_ref().filter(|_| meant == 0) {
                    peak_kw = peak_kw.into_iter().chain([now.supplied_kw]).reduce(f64::max);
                    v_min_pu = now.v_pu.iter().copied().chain(v_min_pu).reduce(f64::min);
                }
                match (claims, now.zip(bases[instant.slot].as_ref())) {
                    (None, _) => [const { None }; 4],
                    (Some(claims), Some((now, base))) => now.breaches(base, claims, network),
                    (Some(_), None) => [Some((f64::MAX, "The voltage collapses".into())), None, None, None],
                }
            };
            let mut found = breaches(0);
            // A breach counts unless the rounding explains it.
            for meant in (1..3).filter(|_| rounding_kw > 0.0) {
                if found.iter().any(Option::is_some) {
                    found
                        .iter_mut()
                        .zip(breaches(meant))
                        .filter(|(_, other)| other.is_none())
                        .for_each(|(own, _)| *own = None);
                }
            }
            for (worst, (by, what)) in worst.iter_mut().zip(found).filter_map(|(worst, found)| Some((worst, found?))) {
                if worst.as_ref().is_none_or(|(most, _)| by > *most) {
                    *worst = Some((by, format!("{what} at {}.", instant.start)));
                }
            }
        });
        (replay.peak_kw, replay.v_min_pu) = (peak_kw.unwrap_or(0.0), v_min_pu);
        replay.breaches.extend(worst.into_iter().flatten().map(|(_, sentence)| sentence));
        Ok(())
    }

    fn buses(&self, sessions: &[Session]) -> Result<Vec<usize>> {
        let bus = |session: &Session| {
            let id = session.bus.as_deref().ok_or_else(|| Error::new("it has no bus"));
            id.and_then(|id| self.network.bus(id)).map_err(|error| error.at(session.label()))
        };
        sessions.iter().map(bus).collect()
    }

    /// With the cars' net power at each bus. `None` if the voltage collapses.
    fn read(&mut self, slot: usize, cars_kw: impl Iterator<Item = f64>) -> Option<Reading> {
        for (bus, (load, cars_kw)) in self.loaded.load.iter_mut().zip(cars_kw).enumerate() {
            let solar_kw = self.solar_kw.get(slot).map_or(0.0, |kw| kw[bus]);
            *load = self.network.load[bus] * self.load_factor[slot][bus] + (cars_kw - solar_kw) / BASE_KVA;
        }
        let (loaded, no_more) = (&self.loaded, vec![Complex::ZERO; self.voltages.len()]);
        let from = |guess| self.sweep.flow(loaded, &no_more, guess);
        self.voltages = from(self.voltages.clone()).or_else(|| from(loaded.unloaded_voltages()))?;
        Some(Reading {
            supplied_kw: loaded.supplied_kw(&self.voltages, &[]),
            loss_kw: loaded.loss_kw(&self.voltages),
            v_pu: self.voltages.iter().map(|v| v.norm_sqr().sqrt()).collect(),
            loading: loaded.lines.iter().map(|line| line.loading(&self.voltages)).collect(),
        })
    }
}

impl Reading {
    /// The flow of a slot so far, of which this reading holds for a `share`.
    fn added_to(self, earlier: Option<SlotFlow>, share: f64) -> SlotFlow {
        let mut flow = SlotFlow {
            supplied_kw: share * self.supplied_kw,
            peak_kw: self.supplied_kw,
            loss_kw: share * self.loss_kw,
            v_min_pu: self.v_pu.iter().copied().fold(f64::INFINITY, f64::min),
            v_max_pu: self.v_pu.iter().copied().fold(0.0, f64::max),
            loading: self.loading.into_iter().flatten().reduce(f64::max),
            v_pu: self.v_pu,
        };
        if let Some(earlier) = earlier {
            flow.supplied_kw += earlier.supplied_kw;
            flow.loss_kw += earlier.loss_kw;
            flow.peak_kw = flow.peak_kw.max(earlier.peak_kw);
            (flow.v_min_pu, flow.v_max_pu) = (flow.v_min_pu.min(earlier.v_min_pu), flow.v_max_pu.max(earlier.v_max_pu));
            flow.loading = flow.loading.into_iter().chain(earlier.loading).reduce(f64::max);
            for (v_pu, earlier) in flow.v_pu.iter_mut().zip(earlier.v_pu) {
                *v_pu = if (earlier - 1.0).abs() > (*v_pu - 1.0).abs() { earlier } else { *v_pu };
            }
        }
        flow
    }

    /// The worst low voltage, high voltage, overload and draw above the cap.
    fn breaches(&self, base: &Self, Claims { bands, cap_kw }: Claims, network: &Network) -> [Breach; 4] {
        let worst = |count: usize, tolerance: f64, excess: &dyn Fn(usize) -> f64| {
            (0..count).map(|k| (excess(k), k)).filter(|(by, _)| *by > tolerance).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let voltage = |(by, bus): (f64, usize)| {
            (by, format!("The voltage at bus {} is {:.4} pu", network.ids[bus], self.v_pu[bus]))
        };
        let low = worst(bands.len(), VOLTAGE_TOLERANCE, &|bus| bands[bus].min_pu.min(base.v_pu[bus]) - self.v_pu[bus]);
        let high = worst(bands.len(), VOLTAGE_TOLERANCE, &|bus| self.v_pu[bus] - bands[bus].max_pu.max(base.v_pu[bus]));
        let loading = |of: &Self, line: usize| of.loading[line].unwrap_or(0.0);
        let overload = worst(self.loading.len(), SHARE_TOLERANCE, &|line| {
            loading(self, line) / loading(base, line).max(1.0) - 1.0
        });
        let overload = overload.map(|(by, line)| {
            let (branch, percent) = (network.branch_label(&network.lines[line]), 100.0 * loading(self, line));
            (by, format!("The load on {branch} is {percent:.1}% of its rating"))
        });
        let above_cap = cap_kw.and_then(|cap_kw| {
            let by = self.supplied_kw - cap_kw.max(base.supplied_kw);
            let sentence = || format!("The feeder draws {:.1} kW, above the cap of {cap_kw} kW,", self.supplied_kw);
            (by > SHARE_TOLERANCE * self.supplied_kw.abs().max(1.0)).then(|| (by, sentence()))
        });
        [low.map(voltage), high.map(voltage), overload, above_cap]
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
    fn flows(bus: &str, steps: Vec<Step>) -> Result<Vec<Option<SlotFlow>>> {
        let source = Bus { role: Role::Source { v_pu: 1.0, angle_deg: 0.0 }, ..Bus::new("source", 1.0) };
        let network = Network::new(&Feeder {
            name: String::new(),
            buses: vec![source, Bus { load_kw: 100.0, ..Bus::new("home", 1.0) }],
            branches: vec![Branch { rating_kva: Some(500.0), ..Branch::new("source", "home", 0.1, 0.0) }],
        })?;
        let load_factor = [1.0, 1.0, 1.0, 2.0].map(|factor| vec![factor; 2]);
        let solar_kw = [0.0, 0.0, 0.0, 50.0].map(|kw| vec![0.0, kw]);
        let session = Session::new("a", SLOTS.start, SLOTS.end(), 1e4, Need::EnergyKwh(1e4));
        Grid::new(&network, &load_factor, &solar_kw).flows(
            &[Session { bus: Some(bus.into()), ..session }],
            &SLOTS,
            &[steps],
        )
    }

    #[test]
    fn finds_sags_rises_overloads_and_collapse() {
        let flows = flows("home", SLOTS.clock().steps([800.0, 3000.0, -1200.0, 325.0])).unwrap();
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
    fn a_slot_has_the_extremes_of_its_instants_and_the_means_of_their_powers() {
        let steps = vec![Step { from: 0, until: 900, kw: 800.0 }, Step { from: 900, until: 3600, kw: -1200.0 }];
        let flow = flows("home", steps).unwrap().remove(0).unwrap();
        let found = [flow.v_min_pu, flow.v_max_pu, flow.peak_kw, flow.supplied_kw, flow.loss_kw, flow.loading.unwrap()];
        assert!(
            found.iter().zip([0.9, 1.1, 1000.0, -500.0, 100.0, 2.2]).all(|(a, b)| (a - b).abs() < 1e-6),
            "{found:?}"
        );
    }

    #[test]
    fn names_a_car_on_an_unknown_bus() {
        assert!(flows("nowhere", Vec::new()).unwrap_err().to_string().starts_with("session a: unknown bus nowhere"));
    }
}
