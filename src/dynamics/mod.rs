//! The dynamic model of stations on a feeder.
