//! The command line, run as a user would run it.
//!
//! The ignored tests read other publishers' files from the folder named by `STEADYCHARGE_PUBLIC`.
#![cfg(all(feature = "cli", not(target_arch = "wasm32")))]

mod bill;
mod chargers;
mod curve_files;
mod curves;
mod day_ahead;
mod district;
mod fast_charge;
mod field;
mod files;
mod flow;
mod homes;
mod manual;
mod ocpp;
mod opendss;
mod optimum;
mod phases;
mod plans;
mod premises;
mod promises;
mod public;
mod site;
mod structure;
mod support;
mod unbalanced;
