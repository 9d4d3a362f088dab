//! Plans and agreed rates as OCPP requests, with the verdict of replaying them.

mod planning;
mod verdict;

use serde::{Deserialize, Serialize};

use super::district::PlanDistrict;
use super::homes::{PlanHomes, RecedingHorizon};
use super::site::PlanSite;
use super::{Detailed, Handler, Study, Worker};
use crate::formats::ocpp::{Profile, Settings, discharge_warning, requests};
use crate::schedule::Plan;
use crate::schedule::site::SitePlan;
use crate::{Progress, Result, Setting};
use planning::Planning;
pub use verdict::Verdict;

pub(super) const HANDLERS: &[Handler] = &[Handler::of::<ExportOcpp>()];

/// Many chargers take no more periods than this.
const USUAL_PERIODS: usize = 24;

/// Writes the requests, reads them back as chargers would, and checks what the chargers then do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExportOcpp {
    subject: Offered,
    pub settings: Settings,
    /// The id of the first profile.
    pub first_id: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Offered {
    Plan(Box<Planning>),
    Rates(Vec<Profile>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Export {
    /// The JSON of each request, with where and when to send it.
    pub entries: Vec<String>,
    pub verdict: Verdict,
    /// Whether the plan or the rates that were given discharge.
    pub discharges: bool,
    /// The cost of the plan that was exported, if it had to be another than the one given. A warning tells why.
    pub replanned_cost: Option<f64>,
    /// The periods of the longest schedule.
    pub periods: usize,
    pub warnings: Vec<Warning>,
}

/// What the user should know of an export.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    pub text: String,
    /// What would do away with it.
    pub setting: Setting,
}

impl ExportOcpp {
    pub fn of_homes(study: &Detailed<PlanHomes>, plan: &Plan) -> Self {
        Self::of_plan(Planning::Homes(study.clone(), plan.clone()))
    }

    pub fn of_receding(study: &Detailed<RecedingHorizon>, plan: &Plan) -> Self {
        Self::of_plan(Planning::Receding(study.clone(), plan.clone()))
    }

    pub fn of_site(study: &Detailed<PlanSite>, plan: &SitePlan) -> Self {
        Self::of_plan(Planning::Site(study.clone(), plan.clone()))
    }

    pub fn of_district(study: &Detailed<PlanDistrict>, plan: &Plan) -> Self {
        Self::of_plan(Planning::District(study.clone(), plan.clone()))
    }

    /// Rates that stand each on its own, as those of fast charging and of bookings do.
    pub fn of_rates(profiles: Vec<Profile>) -> Self {
        Self::of(Offered::Rates(profiles))
    }

    #[must_use]
    pub fn with(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    fn of_plan(planning: Planning) -> Self {
        Self::of(Offered::Plan(Box::new(planning)))
    }

    fn of(subject: Offered) -> Self {
        Self { subject, settings: Settings::default(), first_id: 1 }
    }

    fn export_rates(&self, profiles: &[Profile]) -> Result<Export> {
        let entries = requests::write(profiles, &self.settings, self.first_id)?;
        let verdict = Verdict::of_rates(profiles, &entries, &self.settings)?;
        Ok(Export::new(profiles, entries, verdict, &self.settings))
    }

    /// The plan itself if the settings can express it, and otherwise the nearest plan that they can.
    fn export_plan(&self, given: &Planning, progress: Progress) -> Result<Export> {
        let settings = &self.settings;
        let discharges = given.profiles().iter().any(Profile::discharges);
        let (mut remade, mut reasons) = (None, Vec::new());
        if discharges && !settings.protocol.commands_discharge() && !settings.clip_discharge {
            remade = Some(given.remade(|_, v2g| *v2g = false, progress.part(0.0, 0.5))?);
            reasons.push((Setting::Protocol, "without V2G, since only OCPP 2.1 can command discharge"));
        }
        let planning = remade.as_ref().unwrap_or(given);
        let mut export = self.export_as_it_is(planning)?;
        // A limit is rounded up to stay at its least rate, and the plan may have left no room for that.
        if !export.verdict.holds()
            && let Some(sessions) = planning.with_expressible_least_rates(settings)
        {
            let raised = planning.remade(|own, _| *own = sessions, progress.part(0.5, 1.0))?;
            (export, remade) = (self.export_as_it_is(&raised)?, Some(raised));
            reasons.push((Setting::MinKw, "with each least rate raised to the next that a limit can express"));
        }
        if let Some(remade) = remade {
            let (after, before) = (remade.planned().plan(), given.planned().plan());
            let text = format!(
                "the export is of the plan made {}. Its bill is {:.2} instead of {:.2}, and leaves {:.1} kWh short instead of {:.1}",
                reasons.iter().map(|(_, reason)| *reason).collect::<Vec<_>>().join(", and "),
                after.bill,
                before.bill,
                after.shortfall_kwh,
                before.shortfall_kwh
            );
            export.warnings.insert(0, Warning { text, setting: reasons[0].0 });
            export.replanned_cost = Some(after.cost);
        }
        Ok(Export { discharges, ..export })
    }

    fn export_as_it_is(&self, planning: &Planning) -> Result<Export> {
        let fitted = planning.fitted(&self.settings)?;
        let entries = requests::write(&fitted.profiles, &self.settings, self.first_id)?;
        let verdict = Verdict::of_plan(planning, &fitted, &entries, &self.settings)?;
        Ok(Export::new(&fitted.profiles, entries, verdict, &self.settings))
    }
}

impl Study for ExportOcpp {
    type Output = Export;
    const NAME: &'static str = "export-ocpp";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Export> {
        self.settings.validate()?;
        match &self.subject {
            Offered::Plan(planning) => self.export_plan(planning, progress),
            Offered::Rates(profiles) => self.export_rates(profiles),
        }
    }
}

impl Export {
    /// The text of a file that holds these entries, of one export or of several.
    pub fn file(entries: &[String]) -> String {
        requests::as_list(entries)
    }

    fn new(profiles: &[Profile], entries: Vec<String>, verdict: Verdict, settings: &Settings) -> Self {
        let limits: Vec<_> = profiles.iter().map(|profile| profile.limits(settings)).collect();
        let (all, periods) = (profiles.len(), limits.iter().map(Vec::len).max().unwrap_or(0));
        let is_too_low =
            |&(_, limit): &(i64, f64)| limit != 0.0 && settings.rate.kw_of(limit.abs()) < settings.rate.least_kw();
        let too_low: Vec<_> =
            profiles.iter().zip(&limits).filter(|(_, limits)| limits.iter().any(is_too_low)).collect();
        let advice = match too_low.iter().any(|(profile, _)| profile.least_kw == 0.0) {
            true => "plan with a least rate",
            false => "their least rate or their rating is below that",
        };
        let too_low = too_low.len();
        let too_long = limits.iter().filter(|limits| limits.len() > USUAL_PERIODS).count();
        let texts = [
            discharge_warning(profiles).filter(|_| !settings.protocol.commands_discharge()),
            (too_low > 0).then(|| {
                format!(
                    "{too_low} of these {all} profiles have a limit above 0 and below 6 A ({:.2} kW), at which an AC \
                     charger delivers nothing: {advice}",
                    settings.rate.least_kw()
                )
            }),
            (too_long > 0).then(|| {
                format!(
                    "{too_long} of these {all} profiles have more than {USUAL_PERIODS} periods (up to {periods}), which \
                     many chargers refuse: set the most periods"
                )
            }),
        ];
        let remedies = [Setting::Protocol, Setting::MinKw, Setting::MostPeriods];
        let warnings = texts
            .into_iter()
            .zip(remedies)
            .filter_map(|(text, setting)| Some(Warning { text: text?, setting }))
            .collect();
        let discharges = profiles.iter().any(Profile::discharges);
        Self { entries, verdict, discharges, replanned_cost: None, periods, warnings }
    }
}
