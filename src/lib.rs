//! The engine of Steadycharge: what EV chargers do to a feeder, and how to run them so that they
//! do no harm. It knows nothing of browsers; the page, its workers and the command line are thin
//! programs on top of it.
//!
//! Data goes one way: [`formats`] reads files, a [`scenario`] holds the inputs, and a [`study`]
//! turns them into a result. Each module imports only from those declared above it here.

mod checksum;
mod error;
mod progress;

mod numerics;

pub mod car;

pub mod grid;

mod circuit;

pub mod dynamics;

pub mod fast_charge;

pub mod day_ahead;

pub mod schedule;

pub mod formats;

pub mod scenario;

pub mod study;

#[doc(hidden)]
pub use checksum::crc32;
pub use error::{Error, ErrorKind, Result, Setting};
pub use progress::Progress;

#[cfg(doctest)]
#[doc = include_str!("../docs/architecture.md")]
struct ArchitectureExample;
