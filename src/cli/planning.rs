//! Flags that say what a plan is to keep to and to aim for.

use steadycharge::scenario::give_least_rates;
use steadycharge::schedule::Session;
use steadycharge::{Error, Result};

use crate::ocpp::Ocpp;

#[derive(clap::Args)]
pub struct LeastRate {
    /// The least rate of sessions that have none; 0 for none [default: 6 A with --ocpp-phases]
    #[arg(long, value_name = "KW")]
    min_kw: Option<f64>,
}

impl LeastRate {
    pub fn apply(&self, sessions: &mut [Session], ocpp: &Ocpp) -> Result<()> {
        if let Some(kw) = self.min_kw.filter(|kw| !(0.0..f64::INFINITY).contains(kw)) {
            return Err(Error::new(format!("the least rate must be 0 kW or more, not {kw}")).at("--min-kw"));
        }
        let least_kw = self.min_kw.or(ocpp.least_kw()?);
        give_least_rates(sessions, |_| least_kw);
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Objective {
    /// The bill, plus wear and the other weights
    Weighted,
    /// The bill alone, whatever the weights are set to
    Bill,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Generation {
    /// It runs day and night
    Constant,
    /// It follows the solar series, or a clear day
    Pv,
}
