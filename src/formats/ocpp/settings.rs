//! The dialect that chargers speak, and the limits that it can express.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::ensure;

/// The least current at which an AC charger runs, by IEC 61851.
const LEAST_AMPERES: f64 = 6.0;
/// From phase to neutral, where nothing else is said.
pub const USUAL_VOLTS: f64 = 230.0;
/// A power this little below a least rate is that rate, as a solver gives it.
const SOLVER_KW: f64 = 1e-4;

/// How requests are written.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    pub protocol: Protocol,
    pub rate: Rate,
    /// A rate that has no start of its own is always for one transaction.
    pub purpose: Purpose,
    /// The most periods in one schedule, a closing one included.
    pub most_periods: Option<usize>,
    /// Where the protocol cannot command a plan's discharge: put limits of 0 in its place, rather than plan without V2G.
    pub clip_discharge: bool,
}

/// A version of OCPP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Protocol {
    #[default]
    #[serde(rename = "1.6")]
    V16,
    #[serde(rename = "2.0.1")]
    V201,
    #[serde(rename = "2.1")]
    V21,
}

/// What a profile applies to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Purpose {
    /// `TxDefaultProfile`: whichever car is on the connector while it is valid.
    #[default]
    Default,
    /// `TxProfile`: the transaction that runs when it is sent.
    Transaction,
}

/// The unit of the limits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rate {
    Watts,
    /// On each phase, at this voltage from phase to neutral.
    Amperes {
        phases: u8,
        volts: f64,
    },
}

impl Protocol {
    pub fn commands_discharge(self) -> bool {
        self == Self::V21
    }
}

impl Rate {
    /// The power of 6 A. Watts do not tell the phases, so for them it is the least there can be: on one.
    pub fn least_kw(self) -> f64 {
        match self {
            Self::Watts => LEAST_AMPERES * USUAL_VOLTS / 1e3,
            Self::Amperes { .. } => self.kw_of(LEAST_AMPERES),
        }
    }

    pub fn validate(self) -> Result<()> {
        if let Self::Amperes { phases, volts } = self {
            ensure!((1..=3).contains(&phases), "there must be 1 to 3 phases, not {phases}");
            ensure!((50.0..=1500.0).contains(&volts), "the voltage must be 50 to 1500 V, not {volts}");
        }
        Ok(())
    }

    pub(crate) fn volts(self) -> f64 {
        if let Self::Amperes { volts, .. } = self { volts } else { USUAL_VOLTS }
    }

    /// The power of a limit in this unit.
    pub(crate) fn kw_of(self, limit: f64) -> f64 {
        let watts = match self {
            Self::Watts => limit,
            Self::Amperes { phases, volts } => limit * volts * f64::from(phases),
        };
        // To a microwatt, so that 6 A on three phases is the very 4.14 that a user types.
        (1e6 * watts).round() / 1e9
    }
}

impl Settings {
    /// Default profiles in watts, with any number of periods.
    pub fn new(protocol: Protocol) -> Self {
        Self { protocol, rate: Rate::Watts, purpose: Purpose::Default, most_periods: None, clip_discharge: false }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        ensure!(self.most_periods != Some(0), "a schedule needs at least one period");
        self.rate.validate()
    }

    /// The most by which a limit falls short of its power.
    pub fn rounding_kw(&self) -> f64 {
        self.rate.kw_of(if self.protocol == Protocol::V16 { 0.3 } else { 0.1 })
    }

    /// The limit for a power: rounded toward zero to one decimal, but never from above `least_kw` or 6 A to below it.
    /// It is negative for a discharge that the protocol can command, and 0 for one that it cannot.
    pub(crate) fn limit(&self, kw: f64, least_kw: f64) -> f64 {
        if kw < 0.0 && !self.protocol.commands_discharge() {
            return 0.0;
        }
        let reached = [least_kw, self.rate.least_kw()].into_iter().filter(|least| kw.abs() >= least - SOLVER_KW);
        let size = reached.map(|least| self.limit_above(least)).fold(self.limit_below(kw.abs()), f64::max);
        if size > 0.0 { size.copysign(kw) } else { 0.0 }
    }

    /// The least power from `kw` up that a limit can express.
    pub(crate) fn expressible_kw(&self, kw: f64) -> f64 {
        self.rate.kw_of(self.limit_above(kw))
    }

    fn limit_below(&self, kw: f64) -> f64 {
        self.first_accepted((self.tenths(kw) + 1e-6).floor(), -1.0)
    }

    fn limit_above(&self, kw: f64) -> f64 {
        self.first_accepted((self.tenths(kw) - 1e-6).ceil(), 1.0)
    }

    fn tenths(&self, kw: f64) -> f64 {
        10.0 * kw / self.rate.kw_of(1.0)
    }

    /// The 1.6 schema asks for multiples of 0.1, and the many validators that divide in binary refuse some,
    /// such as 2.8. A tenth less is better than a request that is turned away.
    fn first_accepted(&self, tenths: f64, step: f64) -> f64 {
        let passes = |limit: &f64| self.protocol != Protocol::V16 || (limit / 0.1).fract() == 0.0;
        (0..3).map(|k| (tenths + step * f64::from(k)) / 10.0).find(passes).unwrap_or(tenths / 10.0)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(Protocol::default())
    }
}
