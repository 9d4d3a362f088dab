//! The night's plan in a driver's words.

use steadycharge::schedule::Cause;
use steadycharge::schedule::homes::TonightReport;
use steadycharge::study::Detailed;
use steadycharge::study::homes::Tonight;

use crate::kit::format::percent;
use crate::kit::{Chart, Colour, Series};
use crate::planners::cars::around_stay;
use crate::planners::figures::Figures;

/// A smaller power is not worth a mention.
const IDLE_KW: f64 = 0.01;

impl Figures<'_, Detailed<Tonight>> {
    fn saved(&self) -> f64 {
        self.report.at_once.bill - self.report.planned.bill
    }

    pub fn headline(&self) -> String {
        let (battery, planned) = (self.request.session.battery(), &self.report.planned);
        let leaves = self.locale.time(self.request.session.departure);
        let headline = match &planned.cause {
            Some(Cause::Horizon) => {
                return "Those prices do not cover the whole stay, so the car is not fully planned: use your own."
                    .into();
            }
            Some(_) => {
                let reached = percent((battery.target_kwh - planned.shortfall_kwh) / battery.max_kwh, 0);
                format!("There is not enough time: charging right away, your car reaches {reached} by {leaves}.")
            }
            None if self.saved() < 0.005 => {
                format!("Your car is ready by {}. Waiting would save nothing tonight.", self.ready())
            }
            None => format!(
                "Your car is ready by {}, and you save {} against charging right away.",
                self.ready(),
                self.saving()
            ),
        };
        let is_covered = self.report.warnings.is_empty();
        if is_covered { headline } else { format!("{headline} The prices cover only a part of the stay.") }
    }

    pub fn ready(&self) -> String {
        self.report.ready.map_or("not in time".into(), |ready| self.locale.time(ready))
    }

    pub fn ready_at_once(&self) -> String {
        self.report
            .ready_at_once
            .map(|ready| format!("{} if you charge right away", self.locale.time(ready)))
            .unwrap_or_default()
    }

    pub fn saving(&self) -> String {
        self.locale.money(self.saved().max(0.0))
    }

    pub fn bills(&self) -> String {
        let (planned, at_once) = (self.report.planned.bill, self.locale.money(self.report.at_once.bill));
        let pay = if planned < 0.0 { "earn" } else { "pay" };
        format!("you {pay} {} instead of paying {at_once}", self.locale.money(planned.abs()))
    }

    /// Such as `Charges from 22:00 to 07:00`.
    pub fn periods(&self) -> Vec<String> {
        let TonightReport { slots, planned, .. } = self.report;
        let doing = |kw: f64| (kw.abs() > IDLE_KW).then_some(if kw > 0.0 { "Charges" } else { "Sells power" });
        let (mut periods, mut slot) = (Vec::new(), 0);
        for run in planned.kw.chunk_by(|a, b| doing(*a) == doing(*b)) {
            let from = self.locale.time(slots.start_of(slot).max(self.request.session.arrival));
            slot += run.len();
            let to = self.locale.time(slots.start_of(slot).min(self.request.session.departure));
            periods.extend(doing(run[0]).map(|doing| format!("{doing} from {from} to {to}")));
        }
        periods
    }

    pub fn chart(&self) -> Chart {
        let TonightReport { slots, price, planned, at_once, .. } = self.report;
        let (shown, stay) = around_stay(slots, &self.request.session);
        self.locale
            .power_chart("Charging and price", &shown, &price[stay.clone()])
            .with(Series::steps("Right away", Colour::Grey, at_once.kw[stay.clone()].iter().copied()))
            .with(Series::steps("Tonight’s plan", Colour::Blue, planned.kw[stay].iter().copied()))
    }
}
