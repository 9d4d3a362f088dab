//! The driver's side: their car, what they ask for, and the charges kept on their device.

mod calendar;
mod car;
mod wallet;

pub use car::{COMMON_CARS, CarModel, Need};
pub use wallet::{Charge, Stage, Wallet};
