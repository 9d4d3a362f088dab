//! `example`: writes a built-in scenario.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use steadycharge::Result;
use steadycharge::scenario::examples;

use crate::export::write_file;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// Which example
    #[arg(value_parser = PossibleValuesParser::new(examples::titles().map(|(name, title)| PossibleValue::new(name).help(title))))]
    name: String,
    /// Write to this file rather than to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(&self, _: Output) -> Result<()> {
        let json = examples::document(&self.name)?.to_json();
        match &self.output {
            Some(path) => write_file(path, json.as_bytes()),
            // It is JSON already, whichever was asked for.
            None => Output { json: false }.print(&(), |()| json),
        }
    }
}
