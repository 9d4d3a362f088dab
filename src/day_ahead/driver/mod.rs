//! The driver's side: their car, what they ask for, and the charges kept on their device.

mod calendar;
mod garage;
mod need;
mod wallet;

pub use garage::{Garage, KnownCar};
pub use need::Need;
pub use wallet::{Charge, Stage, Wallet};
