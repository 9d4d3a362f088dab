//! What follows from a power flow's voltages: stability index, losses, loadings and supply.

use super::{BASE_KVA, BusDraw, Complex, Line, Network, Role};

impl Network {
    /// The voltage stability index of every bus: 1 with no load, 0 at collapse.
    ///
    /// On a radial feeder a bus takes the value of the line from its source. In a mesh each line
    /// counts for the bus its active power flows to, and a bus takes the least. A bus that no
    /// line feeds has V⁴.
    pub fn vsi(&self, voltages: &[Complex]) -> Vec<f64> {
        let radial = self.is_radial();
        let mut least = vec![None; self.bus_count()];
        for (k, line) in self.lines.iter().enumerate() {
            let (start, end, current) = line.series(voltages);
            let forward = if radial { self.feeding[line.to] == Some(k) } else { (end * current.conj()).re >= 0.0 };
            let (bus, value) = if forward {
                (line.to, stability_index(start, end * current.conj(), line.impedance))
            } else {
                (line.from, stability_index(end, -start * current.conj(), line.impedance))
            };
            least[bus] = Some(least[bus].map_or(value, |other: f64| other.min(value)));
        }
        least.iter().zip(voltages).map(|(least, v)| least.unwrap_or(v.norm_sqr().powi(2))).collect()
    }

    /// Active power lost in all lines and transformers.
    pub fn loss_kw(&self, voltages: &[Complex]) -> f64 {
        self.lines.iter().map(|line| line.loss_kw(voltages)).sum()
    }

    /// Active power that the sources supply, losses included.
    pub fn supplied_kw(&self, voltages: &[Complex], draws: &[BusDraw]) -> f64 {
        let leaving = self.leaving_currents(voltages, draws);
        let sources = (0..self.bus_count()).filter(|&bus| matches!(self.roles[bus], Role::Source { .. }));
        sources.map(|bus| (voltages[bus] * leaving[bus].conj()).re * BASE_KVA).sum()
    }
}

impl Line {
    pub fn loss_kw(&self, voltages: &[Complex]) -> f64 {
        let (start, end, current) = self.series(voltages);
        let shunt = self.half_shunt.re * (start.norm_sqr() + end.norm_sqr());
        (self.impedance.re * current.norm_sqr() + shunt) * BASE_KVA
    }

    /// The powers that enter the line at its `from` and `to` ends, in per unit.
    pub fn powers(&self, voltages: &[Complex]) -> (Complex, Complex) {
        let (at_from, at_to) = self.currents(voltages);
        (voltages[self.from] * at_from.conj(), voltages[self.to] * at_to.conj())
    }

    /// The apparent power or the current at the busier end as a share of the rating, if there is one.
    pub fn loading(&self, voltages: &[Complex]) -> Option<f64> {
        let rating = self.rating?;
        let (at_from, at_to) = if self.rated_by_current { self.currents(voltages) } else { self.powers(voltages) };
        Some(at_from.norm_sqr().max(at_to.norm_sqr()).sqrt() / rating)
    }
}

/// VSI = Vs⁴ − 4(P·X − Q·R)² − 4(P·R + Q·X)·Vs², with P and Q all the power that arrives.
fn stability_index(sending: Complex, arriving: Complex, impedance: Complex) -> f64 {
    let (vs2, p, q, r, x) = (sending.norm_sqr(), arriving.re, arriving.im, impedance.re, impedance.im);
    vs2 * vs2 - 4.0 * (p * x - q * r).powi(2) - 4.0 * (p * r + q * x) * vs2
}
