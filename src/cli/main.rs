//! The `steadycharge` command: the engine for batches and scripts.

mod bill;
mod day;
mod disk;
mod district;
mod example;
mod export;
mod flag_values;
mod flow;
mod homes;
mod hosting;
mod input;
mod inspect;
mod modes;
mod ocpp;
mod optimize;
mod output;
mod phases;
mod plan;
mod planning;
mod premises;
mod reading;
mod run;
mod script;
mod simulate;
mod site;
mod size;
mod slots;
mod uptake;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use output::Output;

/// Run EV chargers without harming the grid.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object instead of tables
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a feeder's AC power flow
    Flow(flow::Args),
    /// Find the hosting capacity of each bus: the load that it can still take
    Hosting(hosting::Args),
    /// Find fast-charging rates, the LQR gain and each driver's offer
    Optimize(optimize::Args),
    /// Simulate the stations as every car plugs in
    Simulate(simulate::Args),
    /// Find the stations' damping, their local gain and how often it must be sampled
    Modes(modes::Args),
    /// Assign day-ahead bookings to slots
    Slots(slots::Args),
    /// Plan charging at homes on a feeder
    Homes(homes::Args),
    /// Find how many of a feeder's homes can have a car, uncoordinated and planned
    Uptake(uptake::Args),
    /// Plan a site with solar and a battery
    Site(site::Args),
    /// Work out a site's monthly bills, with its building and its wiring
    Bill(bill::Args),
    /// Find the connection, chargers, battery and solar that a site needs
    Size(size::Args),
    /// Coordinate the streets and stations of a district
    District(district::Args),
    /// Tell what a file holds and what was skipped
    Inspect(inspect::Args),
    /// Run everything in a saved scenario
    Run(run::Args),
    /// Write a built-in scenario
    Example(example::Args),
}

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        // Every error exits with 1, where clap's own would be 2.
        Err(error) => return ExitCode::from(u8::from(error.print().is_err() || error.use_stderr())),
    };
    let output = Output { json: cli.json };
    let result = match &cli.command {
        Command::Flow(args) => args.run(output),
        Command::Hosting(args) => args.run(output),
        Command::Optimize(args) => args.run(output),
        Command::Simulate(args) => args.run(output),
        Command::Modes(args) => args.run(output),
        Command::Slots(args) => args.run(output),
        Command::Homes(args) => args.run(output),
        Command::Uptake(args) => args.run(output),
        Command::Site(args) => args.run(output),
        Command::Bill(args) => args.run(output),
        Command::Size(args) => args.run(output),
        Command::District(args) => args.run(output),
        Command::Inspect(args) => args.run(output),
        Command::Run(args) => args.run(output),
        Command::Example(args) => args.run(output),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::complain("error", error);
            ExitCode::FAILURE
        }
    }
}
