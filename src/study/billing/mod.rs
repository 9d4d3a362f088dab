//! A site's bill over months, and its size.

mod dates;
#[doc(hidden)]
pub mod files;

use serde::{Deserialize, Serialize};

use super::{Handler, Study, Worker};
use crate::schedule::site::billing::{self, BillReport, Premises, SizeReport, Sizing};
use crate::{Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[
    Handler::of::<Bill>(),
    Handler::of::<Size>(),
    Handler::of::<files::ReadSiteFile>(),
    Handler::of::<files::LoadWorkplace>(),
];

/// Runs a site through the time of its load, or else of its sessions, checks every instant, and bills each month.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bill {
    pub site: Premises,
    /// Also run the baselines, and split the saving.
    pub compare: bool,
    /// Report each car's power in each slot.
    pub powers: bool,
}

/// Finds the cheapest connection, chargers, battery and solar that serve a site's cars.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Size {
    pub site: Premises,
    pub sizing: Sizing,
}

impl Bill {
    /// With the comparison and the powers.
    pub fn new(site: Premises) -> Self {
        Self { site, compare: true, powers: true }
    }
}

impl Size {
    pub fn new(site: Premises, sizing: Sizing) -> Self {
        Self { site, sizing }
    }
}

impl Study for Bill {
    type Output = BillReport;
    const NAME: &'static str = "bill";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<BillReport> {
        let (site, assumed) = dates::agreed(&self.site)?;
        let mut report = if self.compare { billing::compare } else { billing::bill }(&site, self.powers, progress)?;
        report.warnings.extend(assumed);
        Ok(report)
    }
}

impl Study for Size {
    type Output = SizeReport;
    const NAME: &'static str = "size";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<SizeReport> {
        let (site, assumed) = dates::agreed(&self.site)?;
        let mut report = billing::size(&site, &self.sizing, progress)?;
        report.warnings.extend(assumed);
        Ok(report)
    }
}
