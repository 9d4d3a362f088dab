//! A charging site under several policies.

use serde::{Deserialize, Serialize};

use super::{Detailed, Handler, Study, TakesDetails, Worker, doubts};
use crate::schedule::PlanDetails;
use crate::schedule::site::{self, Policy, Site, SiteReport};
use crate::{Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[Handler::of::<PlanSite>(), Handler::of::<Detailed<PlanSite>>()];

/// Plans a site, and checks every plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlanSite {
    pub site: Site,
    /// The report has a plan for each, in this order.
    pub policies: Vec<Policy>,
}

impl PlanSite {
    /// The site's own policy, then the baselines.
    pub fn new(site: Site) -> Self {
        let baselines =
            [Policy::EarliestDeadline, Policy::Uncoordinated].into_iter().filter(|&other| other != site.policy);
        Self { policies: std::iter::once(site.policy).chain(baselines).collect(), site }
    }
}

impl Study for PlanSite {
    type Output = SiteReport;
    const NAME: &'static str = "site";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<SiteReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for PlanSite {
    const DETAILED_NAME: &'static str = "detailed-site";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<SiteReport> {
        let doubts = doubts::of_site(&self.site);
        let mut report = site::plan(&self.site, details, &self.policies, progress)?;
        report.plans.iter_mut().for_each(|of| drop(of.plan.warnings.splice(..0, doubts.iter().cloned())));
        Ok(report)
    }
}
