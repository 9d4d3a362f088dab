//! How regulators and switched capacitors answer a flow. After each, those with the shortest delay act.

use std::rc::Rc;

use super::controls::{CapacitorControl, Measure, PhaseChoice, Regulator};
use super::flow::TOLERANCE;
use super::{Circuit, Complex, Device, Element, Flow, Winding};
use crate::Result;

const MAX_ROUNDS: usize = 100;
/// The flows between the controls' actions need no more, in pu.
const ROUGH: f64 = 1e-5;
/// A regulator makes this share of the steps that it seems to need, so as not to overshoot.
const BOLDNESS: f64 = 0.7;

#[derive(Clone, Copy)]
enum Action {
    Tap { regulator: usize, to: f64 },
    Step { control: usize, step: usize, closed: bool },
}

impl PhaseChoice {
    /// Its reading of these sizes, and the phase that has it.
    fn read(self, count: usize, size: impl Fn(usize) -> f64) -> (f64, usize) {
        let by_size = |a: &usize, b: &usize| size(*a).total_cmp(&size(*b));
        let phase = match self {
            Self::One(phase) => Some(phase).filter(|&phase| phase < count),
            Self::Mean => return ((0..count).map(&size).sum::<f64>() / count as f64, 0),
            Self::Highest => (0..count).max_by(by_size),
            Self::Lowest => (0..count).min_by(by_size),
        };
        (size(phase.unwrap_or(0)), phase.unwrap_or(0))
    }
}

impl Regulator {
    pub fn tapped<'a>(&self, circuit: &'a Circuit) -> Option<&'a Winding> {
        let Device::Transformer(transformer) = &circuit.elements[self.transformer].device else { return None };
        transformer.windings.get(self.tap_winding)
    }

    /// The voltage that it holds in its band, and that at its own terminal.
    pub fn readings(&self, circuit: &Circuit, volts: &[Complex]) -> [f64; 2] {
        let element = &circuit.elements[self.transformer];
        let Device::Transformer(transformer) = &element.device else { return [self.target; 2] };
        let across = |phase| {
            let [from, to] = transformer.coil(self.winding, phase).map(|end| volts[element.nodes[end]]);
            (from - to) / self.pt_ratio
        };
        let (own, phase) = self.phase.read(transformer.phases, |phase| across(phase).norm());
        if let Some((nodes, ratio)) = &self.remote {
            return [self.phase.read(nodes.len(), |phase| volts[nodes[phase]].norm() / ratio).0, own];
        }
        let inflow = element.amps(transformer.coil(self.winding, phase)[0], volts);
        [(across(phase) + self.drop_ohms * inflow).norm() - self.drop_size_ohms * inflow.norm(), own]
    }

    pub fn would_reverse(&self, circuit: &Circuit, volts: &[Complex]) -> bool {
        let forward_watts = -circuit.elements[self.transformer].volt_amps(self.winding, volts).re;
        self.reverses_below_watts.is_some_and(|watts| forward_watts < watts)
    }

    fn next_tap(&self, circuit: &Circuit, volts: &[Complex]) -> Option<f64> {
        let Device::Transformer(transformer) = &circuit.elements[self.transformer].device else { return None };
        let (&Winding { tap, taps: [least, most], tap_step, .. }, [held, own]) =
            (self.tapped(circuit)?, self.readings(circuit, volts));
        let error = match self.most_volts {
            Some(most) if own > most => most - own,
            _ if (self.target - held).abs() > self.band / 2.0 => self.target - held,
            _ => return None,
        };
        let sign = if self.tap_winding == self.winding { 1.0 } else { -1.0 };
        let needed =
            (sign * error * self.pt_ratio / transformer.windings[self.winding].volts / tap_step).round_ties_even();
        let steps = (BOLDNESS * needed.abs()).trunc().max(1.0).min(self.most_steps).copysign(needed);
        Some((tap + steps * tap_step).min(most).max(least)).filter(|next| needed != 0.0 && (next - tap) * steps > 1e-9)
    }
}

impl CapacitorControl {
    /// Whether it wants more capacitance, or less.
    fn wish(&self, element: &Element, volts: &[Complex], is_on: bool) -> Option<bool> {
        let (first, phases) = (self.terminal * element.conductors(), element.phases());
        let at = |phase: usize| volts[element.nodes[first + phase % phases]];
        let across = |phase| if self.is_delta && phases > 1 { at(phase) - at(phase + 1) } else { at(phase) };
        let voltage = self.pt.0.read(phases, |phase| across(phase).norm()).0 / self.pt.1;
        let need = match (self.override_volts, self.measure) {
            (_, Measure::Voltage) => return decided(voltage < self.on, voltage > self.off),
            (Some([least, most]), _) if if is_on { voltage > most } else { voltage < least } => return Some(!is_on),
            (_, Measure::Current) => {
                self.ct.0.read(phases, |phase| element.amps(first + phase, volts).norm()).0 / self.ct.1
            }
            (_, Measure::Kvar) => element.volt_amps(self.terminal, volts).im / 1e3,
        };
        decided(need > self.on, need < self.off)
    }

    /// The step to switch, and whether to close it.
    fn next_step(&self, circuit: &Circuit, volts: &[Complex]) -> Option<(usize, bool)> {
        let Device::Capacitor { closed, .. } = &circuit.elements[self.capacitor].device else { return None };
        let wants_more = self.wish(&circuit.elements[self.element], volts, closed.contains(&true))?;
        let step = if wants_more {
            closed.iter().position(|closed| !closed)
        } else {
            closed.iter().rposition(|closed| *closed)
        };
        step.map(|step| (step, wants_more))
    }
}

fn decided(more: bool, less: bool) -> Option<bool> {
    (more || less).then_some(!less)
}

impl Circuit {
    /// Lets the controls act until none wants to. Also tells whether that came about.
    pub fn regulate(&mut self) -> Result<(Flow, bool)> {
        let (mut flow, mut has_opened) = (Flow::unsolved(self)?, vec![false; self.capacitor_controls.len()]);
        for _ in 0..MAX_ROUNDS {
            flow.converge(self, ROUGH)?;
            if self.due(&flow.volts, &has_opened).is_empty() {
                flow.converge(self, TOLERANCE)?;
            }
            let due = self.due(&flow.volts, &has_opened);
            if due.is_empty() {
                return Ok((flow, true));
            }
            due.into_iter().for_each(|action| self.act(action, &mut has_opened));
            flow.refactor(self)?;
        }
        flow.converge(self, TOLERANCE).map(|()| (flow, false))
    }

    /// Whether no control would act at these voltages.
    pub(super) fn is_content(&self, volts: &[Complex]) -> bool {
        self.due(volts, &vec![false; self.capacitor_controls.len()]).is_empty()
    }

    /// The tap of each regulated transformer, by its name.
    pub fn taps(&self) -> impl Iterator<Item = (&str, f64)> {
        self.regulators.iter().filter_map(|own| Some((&*self.elements[own.transformer].name, own.tapped(self)?.tap)))
    }

    /// Which steps of each switched capacitor are in.
    pub fn steps(&self) -> impl Iterator<Item = (&str, &[bool])> {
        self.capacitor_controls.iter().map(|own| &self.elements[own.capacitor]).filter_map(|element| {
            let Device::Capacitor { closed, .. } = &element.device else { return None };
            Some((&*element.name, &closed[..]))
        })
    }

    fn due(&self, volts: &[Complex], has_opened: &[bool]) -> Vec<Action> {
        let taps = self.regulators.iter().enumerate().filter_map(|(regulator, own)| {
            Some((own.delay, Action::Tap { regulator, to: own.next_tap(self, volts)? }))
        });
        let steps = self.capacitor_controls.iter().enumerate().filter_map(|(control, own)| {
            let (step, closed) = own.next_step(self, volts)?;
            let on_delay = own.on_delay + if has_opened[control] { own.dead_time } else { 0.0 };
            Some((if closed { on_delay } else { own.off_delay }, Action::Step { control, step, closed }))
        });
        let wanted: Vec<_> = taps.chain(steps).collect();
        let soonest = wanted.iter().fold(f64::INFINITY, |soonest, (delay, _)| delay.min(soonest));
        wanted.into_iter().filter(|&(delay, _)| delay <= soonest).map(|(_, action)| action).collect()
    }

    fn act(&mut self, action: Action, has_opened: &mut [bool]) {
        let element = match action {
            Action::Tap { regulator, .. } => self.regulators[regulator].transformer,
            Action::Step { control, .. } => self.capacitor_controls[control].capacitor,
        };
        let element = Rc::make_mut(&mut self.elements[element]);
        match (action, &mut element.device) {
            (Action::Tap { regulator, to }, Device::Transformer(transformer)) => {
                transformer.windings[self.regulators[regulator].tap_winding].tap = to;
            }
            (Action::Step { control, step, closed }, Device::Capacitor { closed: steps, .. }) => {
                steps[step] = closed;
                has_opened[control] |= !closed;
            }
            _ => {}
        }
        element.update();
    }
}
