//! A voltage or a current with its limits, as a weighted sum of the nodes' voltages.

use super::{Complex, Element, Rating};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    /// At this node.
    LowVoltage(usize),
    HighVoltage(usize),
    /// Of this element.
    Rating(usize),
    /// With more, the power flow has no solution.
    Collapse,
    /// None is reached with all that is tried.
    None,
}

pub(super) struct Watch {
    terms: Vec<(usize, Complex)>,
    least: f64,
    most: f64,
    /// A node whose voltage `most` is to be divided by.
    per_volt: Option<usize>,
    /// What its `most` stands for.
    limit: Limit,
}

impl Watch {
    pub fn of_voltage([from, to]: [usize; 2], least: f64, most: f64) -> Self {
        Self {
            terms: vec![(from, Complex::ONE), (to, -Complex::ONE)],
            least,
            most,
            per_volt: None,
            limit: Limit::HighVoltage(from),
        }
    }

    /// One for each conductor that the element's rating holds for.
    pub fn of_rating(position: usize, element: &Element) -> impl Iterator<Item = Self> {
        element.ratings().map(move |(conductor, rating)| {
            let (most, per_volt) = match rating {
                Rating::Amps(amps) => (amps, None),
                Rating::VoltAmps(volt_amps) => (volt_amps, Some(element.nodes[conductor])),
            };
            let terms =
                element.nodes.iter().copied().zip(element.admittance().row(conductor).iter().copied()).collect();
            Self { terms, least: 0.0, most, per_volt, limit: Limit::Rating(position) }
        })
    }

    fn value(&self, volts: &[Complex]) -> Complex {
        self.terms.iter().map(|&(node, weight)| weight * volts[node]).sum()
    }

    fn most(&self, volts: &[Complex]) -> f64 {
        self.per_volt.map_or(self.most, |node| self.most / volts[node].norm())
    }

    pub fn broken(&self, volts: &[Complex]) -> Option<Limit> {
        let size = self.value(volts).norm();
        (size < self.least)
            .then(|| Limit::LowVoltage(self.terms[0].0))
            .or((size > self.most(volts)).then_some(self.limit))
    }

    /// How far the voltages can go along the `slopes` before it reaches a limit. That is negative if it is beyond one.
    pub fn reach(&self, volts: &[Complex], slopes: &[Complex]) -> Option<(f64, Limit)> {
        let (now, slope) = (self.value(volts), self.value(slopes));
        let (a, b) = (slope.norm_sqr(), (now.conj() * slope).re);
        let (size, sign, limit) = if b < 0.0 && self.least > 0.0 {
            (self.least, -1.0, Limit::LowVoltage(self.terms[0].0))
        } else {
            (self.most(volts), 1.0, self.limit)
        };
        // |now + t·slope| = size, on the way down or up.
        let c = now.norm_sqr() - size * size;
        let root = sign * (b * b - a * c).sqrt();
        Some((if b * sign > 0.0 { -c / (b + root) } else { (root - b) / a }, limit)).filter(|(t, _)| t.is_finite())
    }
}
