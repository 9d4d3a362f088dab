//! A station's rectifier together with what its DC link feeds.
//!
//! Its states are the rectifier's and then those of each port's converter, where those are modelled.

use super::bridge::{Bridge, PORT_STATES, PortState};
use super::converter::{Converter, Input, STATES, State, dc_amps};
use super::variable::{Real, constant, differentiate, limit};
use crate::grid::Complex;
use crate::numerics::Matrix;

/// One port of a station.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PortLoad {
    /// The position of its request.
    pub request: usize,
    pub rating_kw: f64,
    /// 0 while no car is plugged in.
    pub kw: f64,
}

/// How a station's ports are modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PortModel {
    /// Together, as one current that follows its setpoint at once.
    Ideal,
    /// Each with the states of its converter.
    Converters,
}

/// A power, and the range within which the controller may move it.
#[derive(Clone, Copy, Debug)]
struct Setpoint {
    kw: f64,
    /// What 1 pu of the station's Δi adds.
    kw_per_input: f64,
    least_kw: f64,
    most_kw: f64,
}

#[derive(Clone, Debug)]
enum Load {
    Ideal(Setpoint),
    Converters(Vec<(Bridge, Setpoint)>),
}

#[derive(Clone, Debug)]
pub(super) struct Assembly<'a> {
    pub converter: &'a Converter,
    load: Load,
}

/// The derivatives of a station's rates and of the current it draws.
pub(super) struct Jacobian {
    pub by_state: Matrix,
    pub by_voltage: Matrix,
    pub by_input: Matrix,
    pub current_by_state: Matrix,
}

impl Setpoint {
    /// Within the rating, and only in the directions in which some of these ports run.
    fn of(ports: &[PortLoad], rating_kw: f64, kw_per_input: f64) -> Self {
        let reach = |sign: f64| if ports.iter().any(|port| port.kw * sign > 0.0) { sign * rating_kw } else { 0.0 };
        Self { kw: ports.iter().map(|port| port.kw).sum(), kw_per_input, least_kw: reach(-1.0), most_kw: reach(1.0) }
    }

    fn unlimited(kw: f64, kw_per_input: f64) -> Self {
        Self { kw, kw_per_input, least_kw: f64::NEG_INFINITY, most_kw: f64::INFINITY }
    }

    fn moved_by<T: Real>(self, di: T) -> T {
        limit(di * self.kw_per_input + self.kw, self.least_kw, self.most_kw)
    }
}

impl<'a> Assembly<'a> {
    /// With ideal ports at `kw` and no limit on Δi: the model that the gain is designed on.
    pub fn for_design(converter: &'a Converter, kw: f64) -> Self {
        Self { converter, load: Load::Ideal(Setpoint::unlimited(kw, converter.rating_kw)) }
    }

    /// The ports that have a car share Δi in proportion to their ratings.
    pub fn new(converter: &'a Converter, ports: &[PortLoad], model: PortModel) -> Self {
        let station_kw = converter.rating_kw;
        let in_use_kw: f64 = ports.iter().filter(|port| port.kw != 0.0).map(|port| port.rating_kw).sum();
        let port = |&port: &PortLoad| {
            let share = if port.kw == 0.0 { 0.0 } else { port.rating_kw / in_use_kw };
            (Bridge::new(port.rating_kw), Setpoint::of(&[port], port.rating_kw, share * station_kw))
        };
        let load = match model {
            PortModel::Ideal => Load::Ideal(Setpoint::of(ports, station_kw, station_kw)),
            PortModel::Converters => Load::Converters(ports.iter().map(port).collect()),
        };
        Self { converter, load }
    }

    /// The same for small signals, which reach no limit.
    pub fn unlimited(mut self) -> Self {
        let free = |setpoint: &mut Setpoint| *setpoint = Setpoint::unlimited(setpoint.kw, setpoint.kw_per_input);
        match &mut self.load {
            Load::Ideal(setpoint) => free(setpoint),
            Load::Converters(ports) => ports.iter_mut().for_each(|(_, setpoint)| free(setpoint)),
        }
        self
    }

    fn bridges(&self) -> &[(Bridge, Setpoint)] {
        match &self.load {
            Load::Ideal(_) => &[],
            Load::Converters(ports) => ports,
        }
    }

    pub fn state_count(&self) -> usize {
        STATES.len() + self.bridges().len() * PORT_STATES.len()
    }

    /// All its states when it rests, given the rectifier's.
    pub fn at_rest(&self, rectifier: State) -> Vec<f64> {
        let ports = self.bridges().iter().flat_map(|(bridge, setpoint)| bridge.equilibrium(setpoint.kw).to_array());
        rectifier.to_array().into_iter().chain(ports).collect()
    }

    /// Each modelled port with its part of `x`.
    pub fn ports<T: Copy>(&self, x: &[T]) -> impl Iterator<Item = (Bridge, PortState<T>)> {
        let states = x[STATES.len()..].chunks_exact(PORT_STATES.len()).map(PortState::read);
        self.bridges().iter().map(|(bridge, _)| *bridge).zip(states)
    }

    /// The Δi that is left of the controller's once the ports' limits hold.
    pub fn applied(&self, di: f64) -> f64 {
        let change_kw = |setpoint: &Setpoint| setpoint.moved_by(di) - setpoint.kw;
        let kw = match &self.load {
            Load::Ideal(setpoint) => change_kw(setpoint),
            Load::Converters(ports) => ports.iter().map(|(_, setpoint)| change_kw(setpoint)).sum(),
        };
        kw / self.converter.rating_kw
    }

    /// What all ports take from the DC link.
    pub fn link_amps<T: Real>(&self, x: &[T], di: T) -> T {
        match &self.load {
            Load::Ideal(setpoint) => dc_amps(setpoint.moved_by(di)),
            Load::Converters(_) => {
                let vdc = self.converter.in_si_units(State::read(x)).vdc;
                self.ports(x).fold(T::from(0.0), |sum, (bridge, state)| sum + bridge.link_amps(state, vdc))
            }
        }
    }

    /// Writes dx/dt, given the bus voltage in the feeder's frame. All are in per unit.
    pub fn rates<T: Real>(&self, x: &[T], voltage: [T; 2], input: Input<T>, rates: &mut [T]) {
        let (rectifier, (own, of_ports)) = (State::read(x), rates.split_at_mut(STATES.len()));
        own.copy_from_slice(&self.converter.rates(rectifier, voltage, input, self.link_amps(x, input.di)).to_array());
        let places = self.bridges().iter().zip(of_ports.chunks_exact_mut(PORT_STATES.len()));
        for ((bridge, state), ((_, setpoint), rates)) in self.ports(x).zip(places) {
            let vdc = self.converter.in_si_units(rectifier).vdc;
            rates.copy_from_slice(&bridge.rates(state, vdc, setpoint.moved_by(input.di)).to_array());
        }
    }

    pub fn jacobian(&self, x: &[f64], voltage: Complex, input: Input) -> Jacobian {
        let (rows, voltage, input) = (x.len(), [voltage.re, voltage.im], input.to_array());
        let (same_x, same_voltage, same_input) = (constant(x), voltage.map(Into::into), Input::read(&constant(&input)));
        Jacobian {
            by_state: differentiate(x, rows, |x, rates| self.rates(x, same_voltage, same_input, rates)),
            by_voltage: differentiate(&voltage, rows, |v, rates| self.rates(&same_x, [v[0], v[1]], same_input, rates)),
            by_input: differentiate(&input, rows, |u, rates| self.rates(&same_x, same_voltage, Input::read(u), rates)),
            current_by_state: differentiate(x, 2, |x, current| {
                current.copy_from_slice(&self.converter.current(State::read(x)));
            }),
        }
    }
}
