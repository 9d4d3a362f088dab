//! The power flow of a radial feeder by backward and forward sweeps.
//!
//! Currents are summed from the leaves to the sources, and voltages carried back out. On a feeder
//! that is not near collapse this reaches Newton's answer in a fraction of the time.

use super::{BusDraw, Complex, Network, Role};

/// Sweeps converge linearly. Those that need more than this are near collapse, and are left to Newton's method.
const MAX_SWEEPS: usize = 30;
const LAST_STEP_PU: f64 = 1e-9;

/// A network laid out for sweeping. It is empty for one that is meshed or holds a voltage by reactive power.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sweep {
    /// Each bus that is no source, after the one that feeds it.
    links: Vec<Link>,
    /// To ground at each bus, with the lines' own.
    admittance: Vec<Complex>,
}

/// V = `ratio`·V of the parent − `impedance`·I, where I is all that the bus and those below it draw.
#[derive(Clone, Copy, Debug)]
struct Link {
    bus: usize,
    parent: usize,
    ratio: Complex,
    impedance: Complex,
}

impl Sweep {
    pub fn new(network: &Network) -> Self {
        if !network.is_radial() || network.roles.iter().any(|role| matches!(role, Role::Controlled { .. })) {
            return Self::default();
        }
        let mut admittance = network.shunt.clone();
        let link = |&bus: &usize| {
            let line = &network.lines[network.feeding[bus]?];
            admittance[line.from] += line.half_shunt / line.ratio.norm_sqr();
            admittance[line.to] += line.half_shunt;
            let (ratio, impedance) = match line.to == bus {
                true => (line.ratio.inv(), line.impedance),
                false => (line.ratio, line.impedance * line.ratio.norm_sqr()),
            };
            Some(Link { bus, parent: line.other_end(bus), ratio, impedance })
        };
        Self { links: network.order.iter().filter_map(link).collect(), admittance }
    }

    /// As [`Network::flow_from`] of the same network, with `power` more drawn at each bus.
    pub fn flow(&self, network: &Network, power: &[Complex], guess: Vec<Complex>) -> Option<Vec<Complex>> {
        self.sweeps(network, power, guess.clone()).or_else(|| {
            let draw = |(bus, &power): (usize, &Complex)| BusDraw { bus, power, ..BusDraw::default() };
            network.flow_from(guess, &power.iter().enumerate().map(draw).collect::<Vec<_>>())
        })
    }

    fn sweeps(&self, network: &Network, power: &[Complex], mut voltages: Vec<Complex>) -> Option<Vec<Complex>> {
        let own = network.load.iter().zip(&network.generation);
        let power: Vec<Complex> =
            power.iter().zip(own).map(|(more, (load, made))| (more + load - made).conj()).collect();
        let mut currents = vec![Complex::ZERO; power.len()];
        for _ in (0..MAX_SWEEPS).filter(|_| !self.admittance.is_empty()) {
            for ((current, voltage), (power, admittance)) in
                currents.iter_mut().zip(&voltages).zip(power.iter().zip(&self.admittance))
            {
                *current = (power * voltage.norm_sqr().recip() + admittance) * voltage;
            }
            for link in self.links.iter().rev() {
                let current = link.ratio.conj() * currents[link.bus];
                currents[link.parent] += current;
            }
            let mut settled = true;
            for link in &self.links {
                let voltage = link.ratio * voltages[link.parent] - link.impedance * currents[link.bus];
                settled &=
                    (voltage - std::mem::replace(&mut voltages[link.bus], voltage)).norm_sqr() < LAST_STEP_PU.powi(2);
            }
            if settled {
                return Some(voltages);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::testing::random_feeder;

    #[test]
    fn agrees_with_newton_through_taps_either_way_and_shunts() {
        for seed in 0..40 {
            let (mut feeder, mut rng) = (random_feeder(seed, 30), fastrand::Rng::with_seed(seed));
            for (branch, bus) in feeder.branches.iter_mut().zip(&mut feeder.buses[1..]) {
                if rng.u8(..4) == 0 {
                    std::mem::swap(&mut branch.from, &mut branch.to);
                }
                (branch.tap, branch.shift_deg) = (Some(0.99 + 0.02 * rng.f64()), 30.0 * f64::from(rng.u8(..2)));
                (branch.b_us, bus.shunt_kvar, bus.generation_kw) =
                    (50.0 * rng.f64(), -9.0 * rng.f64(), 20.0 * rng.f64());
            }
            let network = Network::new(&feeder).unwrap();
            let more = vec![Complex::ZERO; network.bus_count()];
            let swept = Sweep::new(&network).sweeps(&network, &more, network.unloaded_voltages()).unwrap();
            assert!(swept.iter().zip(network.flow(&[]).unwrap()).all(|(a, b)| (a - b).norm() < 1e-9), "seed {seed}");
        }
    }
}
