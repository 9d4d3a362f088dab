//! What commands do to the feeder, by one AC power flow for each instant.

use super::Replay;
use super::instants::each_instant;
use super::meters::{Balanced, FeederMeter, FeederReading, Unbalanced};
use crate::Result;
use crate::grid::Network;
use crate::schedule::engine::Conductors;
use crate::schedule::{Session, SlotFlow, Slots, Step, VoltageBand};

/// How far a voltage in pu may pass its limit, and a loading or the cap as a share.
const VOLTAGE_TOLERANCE: f64 = 2e-6;
const SHARE_TOLERANCE: f64 = 1e-5;
/// The leeway on such a share is this many times that on a voltage.
const SHARE_LEEWAY: f64 = 10.0;

pub(crate) struct Grid<'a>(Box<dyn FeederMeter + 'a>);

/// The limits that a plan claims to hold beside the ratings, or to make no worse than they are with no cars.
#[derive(Clone, Copy)]
pub(crate) struct Claims<'a> {
    /// By bus.
    pub bands: &'a [VoltageBand],
    pub cap_kw: Option<f64>,
}

/// By how much a limit is broken beyond the tolerance, and in what way.
type Excess = Option<(f64, String)>;

impl<'a> Grid<'a> {
    pub fn new(network: &'a Network, load_factor: &'a [Vec<f64>], solar_kw: &'a [Vec<f64>]) -> Self {
        Self(Box::new(Balanced::new(network, load_factor, solar_kw)))
    }

    pub fn unbalanced(conductors: &'a Conductors) -> Self {
        Self(Box::new(Unbalanced { conductors }))
    }

    /// The flow in each slot, or `None` where the voltage collapses at some instant. No `commands` gives the base load's.
    pub fn flows(
        self,
        sessions: &[Session],
        slots: &Slots,
        commands: &[Vec<Step>],
        bands: &[VoltageBand],
    ) -> Result<Vec<Option<SlotFlow>>> {
        let (Self(mut meter), mut flows) = (self, Vec::<Option<SlotFlow>>::new());
        let (count, places) = meter.places(&sessions[..commands.len()])?;
        each_instant(slots, count, places.into_iter().zip(commands), |instant| {
            let earlier = (flows.len() > instant.slot).then(|| flows.pop()).flatten();
            let now = match earlier {
                Some(None) => None,
                _ => meter.read(instant.slot, &mut instant.drawn.iter().map(|drawn| drawn.kw)),
            };
            flows.push(now.map(|now| now.added_to(earlier.flatten(), instant.share, &*meter)));
        });
        flows.iter_mut().flatten().for_each(|flow| meter.gather(flow, bands));
        Ok(flows)
    }

    /// Adds the feeder's part to a replay in which the cars have `drawn` these steps.
    pub fn replay(
        self,
        sessions: &[Session],
        slots: &Slots,
        drawn: &[Vec<Step>],
        claims: Option<Claims>,
        rounding_kw: f64,
        replay: &mut Replay,
    ) -> Result<()> {
        let (Self(mut meter), mut worst) = (self, [const { Excess::None }; 4]);
        let (count, places) = meter.places(sessions)?;
        let bases: Vec<_> = (0..slots.count).map(|slot| meter.read(slot, &mut std::iter::repeat(0.0))).collect();
        let (mut peak_kw, mut v_min_pu) = (None::<f64>, None::<f64>);
        each_instant(slots, count, places.into_iter().zip(drawn), |instant| {
            let mut breaches = |meant: usize| {
                let now =
                    meter.read(instant.slot, &mut instant.drawn.iter().map(|drawn| drawn.meant_kw(rounding_kw)[meant]));
                if let Some(now) = now.as_ref().filter(|_| meant == 0) {
                    peak_kw = peak_kw.into_iter().chain([now.supplied_kw]).reduce(f64::max);
                    v_min_pu = now.v_pu.iter().copied().chain(v_min_pu).reduce(f64::min);
                }
                match (claims, now.zip(bases[instant.slot].as_ref())) {
                    (None, _) => [const { None }; 4],
                    (Some(claims), Some((now, base))) => now.breaches(base, claims, &*meter),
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
}

impl FeederReading {
    /// The flow of a slot so far, of which this reading holds for a `share`.
    fn added_to(self, earlier: Option<SlotFlow>, share: f64, meter: &dyn FeederMeter) -> SlotFlow {
        let mut flow = SlotFlow {
            supplied_kw: share * self.supplied_kw,
            peak_kw: self.supplied_kw,
            loss_kw: share * self.loss_kw,
            v_min_pu: self.v_pu.iter().copied().fold(f64::INFINITY, f64::min),
            v_max_pu: self.v_pu.iter().copied().fold(0.0, f64::max),
            loading: self.loading.into_iter().flatten().reduce(f64::max),
            v_min_by_phase_pu: meter.lowest_by_phase(&self.v_pu),
            v_pu: self.v_pu,
        };
        if let Some(earlier) = earlier {
            flow.supplied_kw += earlier.supplied_kw;
            flow.loss_kw += earlier.loss_kw;
            flow.peak_kw = flow.peak_kw.max(earlier.peak_kw);
            (flow.v_min_pu, flow.v_max_pu) = (flow.v_min_pu.min(earlier.v_min_pu), flow.v_max_pu.max(earlier.v_max_pu));
            flow.loading = flow.loading.into_iter().chain(earlier.loading).reduce(f64::max);
            for (lowest, earlier) in flow.v_min_by_phase_pu.iter_mut().zip(earlier.v_min_by_phase_pu) {
                *lowest = lowest.zip(earlier).map(|(own, earlier)| own.min(earlier));
            }
            for (v_pu, earlier) in flow.v_pu.iter_mut().zip(earlier.v_pu) {
                *v_pu = if (earlier - 1.0).abs() > (*v_pu - 1.0).abs() { earlier } else { *v_pu };
            }
        }
        flow
    }

    /// The worst low voltage, high voltage, overload and draw above the cap.
    fn breaches(&self, base: &Self, Claims { bands, cap_kw }: Claims, meter: &dyn FeederMeter) -> [Excess; 4] {
        let worst = |count: usize, tolerance: f64, excess: &dyn Fn(usize) -> f64| {
            (0..count).map(|k| (excess(k), k)).filter(|(by, _)| *by > tolerance).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (v_pu, band) = (&self.v_pu, |point| bands[meter.bus(point)]);
        let tolerance = VOLTAGE_TOLERANCE + meter.leeway_pu();
        let share_tolerance = SHARE_TOLERANCE + SHARE_LEEWAY * meter.leeway_pu();
        let voltage = |(by, point): (f64, usize)| {
            (by, format!("The voltage at {} is {:.4} pu", meter.point_label(point), v_pu[point]))
        };
        let low = worst(v_pu.len(), tolerance, &|point| band(point).min_pu.min(base.v_pu[point]) - v_pu[point]);
        let high = worst(v_pu.len(), tolerance, &|point| v_pu[point] - band(point).max_pu.max(base.v_pu[point]));
        let loading = |of: &Self, line: usize| of.loading[line].unwrap_or(0.0);
        let overload = worst(self.loading.len(), share_tolerance, &|line| {
            loading(self, line) / loading(base, line).max(1.0) - 1.0
        });
        let overload = overload.map(|(by, line)| {
            let (branch, percent) = (meter.line_label(line), 100.0 * loading(self, line));
            (by, format!("The load on {branch} is {percent:.1}% of its rating"))
        });
        let above_cap = cap_kw.and_then(|cap_kw| {
            let by = self.supplied_kw - cap_kw.max(base.supplied_kw);
            let sentence = || format!("The feeder draws {:.1} kW, above the cap of {cap_kw} kW,", self.supplied_kw);
            (by > share_tolerance * self.supplied_kw.abs().max(1.0)).then(|| (by, sentence()))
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
            &[],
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
