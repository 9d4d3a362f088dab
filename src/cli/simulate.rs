use steadycharge::{Error, Result};

use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(&self, _: Output) -> Result<()> {
        Err(Error::new("this command is not built yet"))
    }
}
