//! Charging rates, controller gains and offers.

/// The fast-charging inputs.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct FastCharging {}
