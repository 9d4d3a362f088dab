//! A closer look at a fast-charging plan: its transients and modes, its alternatives, how it bears
//! more load, and the room it leaves.

mod local;
mod modes;
mod ports;
mod robustness;
mod room;
mod simulate;
#[cfg(test)]
mod tests;
mod trade_off;

pub use local::LocalGain;
pub use modes::{Modes, ModesReport};
pub use ports::WithPorts;
pub use robustness::{Condition, Robustness, RobustnessReport};
pub use room::RoomLeft;
pub use simulate::{Control, Run, Simulate, Simulation};
pub use trade_off::{TradeOff, TradeOffCurve, TradeOffPoint, TradeOffSlice};

use super::fast_charge::Linearize;
use super::{Detailed, Handler};

/// Those that the first screen draws.
pub(super) const FIRST_HANDLERS: &[Handler] = &[Handler::of::<Simulate>(), Handler::of::<TradeOffSlice>()];

pub(super) const HANDLERS: &[Handler] = &[
    Handler::of::<Simulate>(),
    Handler::of::<WithPorts<Simulate>>(),
    Handler::of::<Modes>(),
    Handler::of::<WithPorts<Modes>>(),
    Handler::of::<Linearize>(),
    Handler::of::<LocalGain>(),
    Handler::of::<TradeOff>(),
    Handler::of::<Detailed<TradeOff>>(),
    Handler::of::<Robustness>(),
    Handler::of::<RoomLeft>(),
    Handler::of::<Detailed<RoomLeft>>(),
];
