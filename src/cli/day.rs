//! The files and flags that `homes` and `district` share.

use std::path::{Path, PathBuf};

use steadycharge::formats::SeriesKind;
use steadycharge::grid::Feeder;
use steadycharge::schedule::{PlanDetails, Series, Session, Slots};
use steadycharge::{Error, Result};

use crate::input::Files;
use crate::ocpp::Ocpp;
use crate::planning::{Generation, LeastRate};

#[derive(clap::Args)]
pub struct Day {
    /// The feeder, which may be an OpenDSS script, or a folder or zip that holds one
    #[arg(long, value_name = "FILE")]
    feeder: PathBuf,
    /// The cars' buses, stays and what each asks for
    #[arg(long, value_name = "FILE")]
    sessions: PathBuf,
    /// The factor on every bus's load over time [default: the shapes in a script]
    #[arg(long, value_name = "FILE")]
    load_shape: Option<PathBuf>,
    /// The price of energy; its periods are the plan's slots
    #[arg(long, value_name = "FILE")]
    tariff: PathBuf,
    /// Plan in slots of this length instead
    #[arg(long, value_name = "MINUTES")]
    slot_minutes: Option<u32>,
    /// What the feeder's generation does, where its file does not mark it as PV
    #[arg(long, value_name = "KIND", default_value = "constant")]
    generation: Generation,
    #[command(flatten)]
    least_rate: LeastRate,
    /// Take no energy from cars
    #[arg(long)]
    pub no_v2g: bool,
    /// Show the other ways of planning too
    #[arg(long)]
    pub compare: bool,
}

/// What the files of a [`Day`] hold.
pub struct Inputs {
    pub feeder: Feeder,
    pub sessions: Vec<Session>,
    pub tariff: Series,
    pub load_shape: Series,
    pub slots: Option<Slots>,
    pub details: PlanDetails,
}

impl Day {
    pub fn read(&self, files: &Files, ocpp: &Ocpp) -> Result<Inputs> {
        let mut details = files.details();
        details.generation_is_pv = self.generation == Generation::Pv;
        let feeder = files.feeder(&self.feeder, &mut details)?;
        let mut sessions = files.sessions(&self.sessions, Some(&feeder), &mut details)?;
        self.least_rate.apply(&mut sessions, ocpp)?;
        let tariff = files.tariff(&self.tariff, &sessions)?;
        let load_shape = load_shape(self.load_shape.as_deref(), files, &details, &tariff, &sessions)?;
        let slots =
            self.slot_minutes.map(|minutes| divided(Slots::of_plan(None, &tariff, &sessions)?, minutes, &tariff));
        Ok(Inputs { slots: slots.transpose()?, feeder, sessions, tariff, load_shape, details })
    }
}

/// With no file, it is empty, which leaves a script's loads to their own shapes.
pub fn load_shape(
    path: Option<&Path>,
    files: &Files,
    details: &PlanDetails,
    tariff: &Series,
    sessions: &[Session],
) -> Result<Series> {
    match path {
        Some(path) => files.series(path, SeriesKind::Load, tariff, sessions),
        None if details.feeder.phases.is_some() => Ok(Series::default()),
        None => {
            Err(Error::new("it is required, since only an OpenDSS script has shapes of its own").at("--load-shape"))
        }
    }
}

/// The same time in slots of another length. The last may run over, as long as it has a price.
fn divided(plan: Slots, minutes: u32, tariff: &Series) -> Result<Slots> {
    let slots = Slots::spanning(plan.start, plan.end(), minutes)?;
    if tariff.span().is_some_and(|(_, end)| slots.end() <= end) {
        return Ok(slots);
    }
    let length = plan.end().duration_since(plan.start).as_mins();
    Err(Error::new(format!("the plan lasts {length} minutes, which slots of {minutes} do not divide"))
        .at("--slot-minutes"))
}
