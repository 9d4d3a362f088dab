//! A closer look at a fast-charging plan: its transients and modes, its alternatives, how it bears
//! more load, and the room it leaves.

mod modes;
mod robustness;
mod room;
mod simulate;
#[cfg(test)]
mod tests;
mod trade_off;

pub use modes::{Modes, ModesReport};
pub use robustness::{Condition, Robustness, RobustnessReport};
pub use room::RoomLeft;
pub use simulate::{Control, Run, Simulate, Simulation};
pub use trade_off::{TradeOff, TradeOffCurve, TradeOffPoint};

use super::{Detailed, Handler};

pub(super) const HANDLERS: &[Handler] = &[
    Handler::of::<Simulate>(),
    Handler::of::<Modes>(),
    Handler::of::<TradeOff>(),
    Handler::of::<Robustness>(),
    Handler::of::<RoomLeft>(),
    Handler::of::<Detailed<RoomLeft>>(),
];
