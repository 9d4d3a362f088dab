//! What a load or a generator draws at each voltage.

use super::Complex;

/// One phase of a load, between two nodes.
#[derive(Clone, Debug)]
pub struct Load {
    pub nodes: [usize; 2],
    /// Its rated voltage, and what it draws there. A generator draws less than nothing.
    pub volts: f64,
    pub volt_amps: Complex,
    pub response: Response,
    /// The shares of its rated active and reactive power that are switched on.
    pub shares: [f64; 2],
}

/// Its law holds from `least_pu` to `most_pu`. Above, it is the impedance that it has there.
/// Below, its current falls straight to that of its rated impedance at `low_pu`.
#[derive(Clone, Copy, Debug)]
pub struct Response {
    pub law: Law,
    pub low_pu: f64,
    pub least_pu: f64,
    pub most_pu: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Power,
    Impedance,
    Current,
    /// Active and reactive power follow these powers of the voltage.
    Exponents([f64; 2]),
    /// For active and reactive power, the shares of impedance, current and power. Below `cut_off_pu` it drops out.
    Zip {
        shares: [[f64; 3]; 2],
        cut_off_pu: f64,
    },
    /// Constant power at any voltage above the least, and below that constant current.
    Inverter,
}

impl Response {
    pub const CONSTANT_POWER: Self = Self { law: Law::Power, low_pu: 0.0, least_pu: 0.0, most_pu: f64::INFINITY };

    /// Its conductance and susceptance at `v` pu, as multiples of the rated ones.
    fn factors(&self, v: f64) -> [f64; 2] {
        let Self { law, low_pu, least_pu, most_pu } = *self;
        // Only a current or a polynomial starts from its own power at the ends of its range.
        let at_edge =
            |pu: f64| if matches!(law, Law::Current | Law::Zip { .. }) { law } else { Law::Power }.factors(pu);
        match law {
            _ if law == Law::Impedance || v <= low_pu => [1.0; 2],
            Law::Inverter => [(v * v.max(least_pu)).recip(); 2],
            _ if v <= least_pu => at_edge(least_pu)
                .map(|edge| (low_pu + (edge * least_pu - low_pu) * (v - low_pu) / (least_pu - low_pu)) / v),
            _ if v > most_pu => at_edge(most_pu),
            _ => law.factors(v),
        }
    }
}

impl Law {
    fn factors(self, v: f64) -> [f64; 2] {
        match self {
            Self::Power | Self::Inverter => [(v * v).recip(); 2],
            Self::Current => [v.recip(); 2],
            Self::Impedance => [1.0; 2],
            Self::Exponents(exponents) => exponents.map(|exponent| v.powf(exponent - 2.0)),
            Self::Zip { shares, cut_off_pu } => {
                let on = if cut_off_pu > 0.0 { 1.0_f64.midpoint((500.0 * (v - cut_off_pu)).tanh()) } else { 1.0 };
                shares.map(|[z, i, p]| on * (z + (i + p / v) / v))
            }
        }
    }
}

impl Load {
    pub fn new(nodes: [usize; 2], volts: f64, volt_amps: Complex, response: Response) -> Self {
        Self { nodes, volts, volt_amps, response, shares: [1.0; 2] }
    }

    fn rated_admittance(&self) -> Complex {
        self.volt_amps.conj() / (self.volts * self.volts)
    }

    /// The part of it that goes into the factored matrix. A generator's could cancel the feeder's own.
    pub(super) fn fixed_admittance(&self) -> Complex {
        if self.volt_amps.re > 0.0 && self.response.low_pu > 0.0 { self.rated_admittance() } else { Complex::ZERO }
    }

    pub(super) fn across(&self, volts: &[Complex]) -> Complex {
        volts[self.nodes[0]] - volts[self.nodes[1]]
    }

    pub(super) fn admittance_at(&self, across: Complex) -> Complex {
        let ([active, reactive], rated) =
            (self.response.factors(across.norm_sqr().sqrt() / self.volts), self.rated_admittance());
        Complex::new(self.shares[0] * active * rated.re, self.shares[1] * reactive * rated.im)
    }

    /// What it draws beyond its part of the factored matrix.
    pub(super) fn spare_admittance(&self, across: Complex) -> Complex {
        self.admittance_at(across) - self.fixed_admittance()
    }

    pub fn drawn_volt_amps(&self, volts: &[Complex]) -> Complex {
        let across = self.across(volts);
        self.admittance_at(across).conj() * across.norm_sqr()
    }
}

/// Takes `amps` out of the first of the nodes, and puts them into the second.
pub(super) fn draw(injected: &mut [Complex], [from, to]: [usize; 2], amps: Complex) {
    injected[from] -= amps;
    injected[to] += amps;
}
