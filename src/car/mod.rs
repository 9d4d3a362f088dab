//! Cars slow down as they fill. Every study takes its charging curves from here.

mod curve;
mod fill;
mod models;
mod spec;

pub use curve::Curve;
pub use fill::Fill;
#[cfg(test)]
pub(crate) use fill::tests::random_curve;
pub use models::{COMMON_CARS, CarModel};
pub(crate) use spec::bare;
pub use spec::{Car, CarCurve};
