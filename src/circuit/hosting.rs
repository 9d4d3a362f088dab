//! Hosting capacity: the largest constant-power load that a bus can take, with the controls held.
//!
//! The load and the flow are found together. Each iteration of the flow is followed by a step of
//! the load, along the feeder's linear response, to the nearest limit. Bisection takes over where that fails.

use super::watch::Watch;
use super::{Bus, Circuit, Complex, Flow, Limit, Load, Outlet};

/// Of the capacity, as a share of it.
const TOLERANCE: f64 = 1e-3;
/// Between the first step and the last, only so many of the nearest limits are looked at.
const SHORTLIST: usize = 100;
const MAX_STEPS: usize = 30;
/// A step back takes at most this share of the load. The first step overshoots far on a feeder that sags much.
const RETREAT: f64 = 0.7;
/// No more is tried.
const MOST_KW: f64 = 1e8;
const LEAST_KW: f64 = 1e-3;
/// A voltage that is outside its limits already may move this much further, in pu.
const LEEWAY_PU: f64 = 1e-4;
/// An element that is overloaded already stops a bus if it carries this share of the bus's load.
const SHARE_CARRIED: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct Capacity {
    pub kw: f64,
    pub limit: Limit,
}

pub struct Hosting<'a> {
    circuit: &'a Circuit,
    flow: &'a Flow,
    /// Every live phase, and every rating that is not passed already.
    watches: Vec<Watch>,
    /// With no added load.
    pub broken: Vec<Limit>,
}

impl<'a> Hosting<'a> {
    pub fn new(circuit: &'a Circuit, flow: &'a Flow, [least_pu, most_pu]: [f64; 2]) -> Self {
        let mut hosting = Self { circuit, flow, watches: Vec::new(), broken: Vec::new() };
        for bus in &circuit.buses {
            let Outlet { legs, volts: base } = Outlet::whole(bus, flow);
            for nodes in legs {
                let pu = (flow.volts[nodes[0]] - flow.volts[nodes[1]]).norm() / base;
                hosting.broken.extend((pu < least_pu).then_some(Limit::LowVoltage(nodes[0])));
                hosting.broken.extend((pu > most_pu).then_some(Limit::HighVoltage(nodes[0])));
                let least = if pu < least_pu { pu - LEEWAY_PU } else { least_pu };
                let most = if pu > most_pu { pu + LEEWAY_PU } else { most_pu };
                hosting.watches.push(Watch::of_voltage(nodes, least * base, most * base));
            }
        }
        for (k, element) in circuit.elements.iter().enumerate() {
            match element.loading(&flow.volts) {
                Some(..=1.0) => hosting.watches.extend(Watch::of_rating(k, element)),
                Some(_) => hosting.broken.push(Limit::Rating(k)),
                None => {}
            }
        }
        hosting
    }

    /// `None` for a bus that no source feeds.
    pub fn at(&self, bus: &Bus) -> Option<Capacity> {
        let outlet = Some(Outlet::whole(bus, self.flow)).filter(|outlet| !outlet.legs.is_empty())?;
        let loads = |kw: f64| Vec::from_iter(outlet.loads(kw.into()));
        let slopes = self.slopes(&loads(1.0), &self.flow.volts);
        let stopped = self.overload_on_the_way(&slopes).map(|limit| Capacity { kw: 0.0, limit });
        Some(stopped.or_else(|| self.by_steps(&loads, slopes)).unwrap_or_else(|| self.by_bisection(&loads)))
    }

    /// How every voltage moves for the currents that these loads would draw at `volts`.
    fn slopes(&self, loads: &[Load], volts: &[Complex]) -> Vec<Complex> {
        self.flow.response(loads.iter().map(|load| (load.nodes, (load.volt_amps / load.across(volts)).conj())))
    }

    fn overload_on_the_way(&self, slopes: &[Complex]) -> Option<Limit> {
        self.broken.iter().copied().find(|limit| {
            let &Limit::Rating(element) = limit else { return false };
            let (element, volts) = (&self.circuit.elements[element], &self.flow.volts);
            let watts = |k: usize| (volts[element.nodes[k]] * element.passive_amps(k, slopes).conj()).re;
            let carried: f64 = (0..element.conductors()).map(watts).sum();
            carried * element.volt_amps(0, volts).re.signum() > 1e3 * SHARE_CARRIED
        })
    }

    fn by_steps(&self, loads: &dyn Fn(f64) -> Vec<Load>, mut slopes: Vec<Complex>) -> Option<Capacity> {
        let (mut kw, mut volts, mut last_step) = (0.0, self.flow.volts.clone(), f64::INFINITY);
        let mut near = self.shortlist(&volts, &slopes);
        for count in 0..MAX_STEPS {
            let is_settled =
                |&(step, _): &(f64, Limit)| step.abs().max(0.1 * last_step.abs()) <= TOLERANCE * kw + LEAST_KW;
            if nearest(&near, &volts, &slopes).as_ref().is_none_or(is_settled) {
                near = self.shortlist(&volts, &slopes);
            }
            let (step, limit) = nearest(&near, &volts, &slopes).filter(|(step, _)| kw + step < MOST_KW)?;
            if is_settled(&(step, limit)) {
                return Some(Capacity { kw: (kw + step).max(0.0), limit });
            }
            let step = step.max(-RETREAT * kw);
            volts.iter_mut().zip(&slopes).for_each(|(volts, slope)| *volts += step * slope);
            (kw, last_step) = (kw + step, step);
            // Phases turn under a heavy load, and the slopes with them.
            if count % 6 == 5 {
                slopes = self.slopes(&loads(1.0), &volts);
            }
            self.flow.iterate([&self.circuit.loads, &loads(kw)], &mut volts);
        }
        None
    }

    fn shortlist(&self, volts: &[Complex], slopes: &[Complex]) -> Vec<&Watch> {
        let mut all: Vec<_> =
            self.watches.iter().filter_map(|watch| Some((watch.reach(volts, slopes)?.0, watch))).collect();
        if all.len() > SHORTLIST {
            all.select_nth_unstable_by(SHORTLIST, |a, b| a.0.total_cmp(&b.0));
        }
        all.into_iter().take(SHORTLIST).map(|(_, watch)| watch).collect()
    }

    fn by_bisection(&self, loads: &dyn Fn(f64) -> Vec<Load>) -> Capacity {
        let (mut held, mut volts) = (0.0, self.flow.volts.clone());
        let mut failed = Capacity { kw: MOST_KW, limit: Limit::None };
        while failed.kw - held > TOLERANCE * held + LEAST_KW {
            let (kw, mut tried) = (held.midpoint(failed.kw).min(8.0 * held + 1.0), volts.clone());
            let has_solution = self.flow.settle([&self.circuit.loads, &loads(kw)], &mut tried, 1e-7);
            match if has_solution {
                self.watches.iter().find_map(|watch| watch.broken(&tried))
            } else {
                Some(Limit::Collapse)
            } {
                Some(limit) => failed = Capacity { kw, limit },
                None => (held, volts) = (kw, tried),
            }
        }
        Capacity { kw: held, ..failed }
    }
}

/// The kW to add before a limit is reached, if all went on along the `slopes`.
fn nearest(watches: &[&Watch], volts: &[Complex], slopes: &[Complex]) -> Option<(f64, Limit)> {
    watches.iter().filter_map(|watch| watch.reach(volts, slopes)).min_by(|a, b| a.0.total_cmp(&b.0))
}
