//! The controller of one street or station. It alone knows its cars.

use super::ControllerKind;
use super::goal::{Goal, flat_and_cheap, least_loss};
use super::layout::Area;
use super::message::{Advice, Total};
use super::periods::Periods;
use crate::schedule::engine::{Costs, Effort, Limiting, Program, Row, Schedule, Stay, TreeLimits, observe};
use crate::schedule::{Convergence, SHORTFALL_PRICE};
use crate::{Progress, Result};

/// Rounds go on correcting where these passes leave off.
const EFFORT: Effort =
    Effort { passes: 6, firm_until: i64::MAX, anticipate: false, cut: true, mend: false, progress: Progress::SILENT };
/// A car that ends up with less than this much less has lost no energy.
const SAME_KWH: f64 = 1e-3;

pub(super) struct Local<'a> {
    pub area: &'a Area,
    stays: Vec<Stay>,
    /// For each period, as observed under the present schedule.
    limits: Vec<TreeLimits<'a>>,
    periods: &'a Periods,
    /// The rise of the price with a station's load.
    price_slope: f64,
    pub schedule: Schedule,
    /// It has turned a suggestion down, and nothing has made it change since.
    content: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LocalAnswer {
    Kept,
    /// It had to change, for a limit of the feeder's or its own.
    Restricted,
    Accepted,
}

impl<'a> Local<'a> {
    /// `stays` are those of the whole district.
    pub fn new(
        area: &'a Area,
        stays: &[Stay],
        limits: Vec<TreeLimits<'a>>,
        periods: &'a Periods,
        price_slope: f64,
    ) -> Self {
        let stays: Vec<Stay> =
            area.cars.iter().zip(&area.nodes).map(|(&car, &node)| Stay { node, ..stays[car].clone() }).collect();
        let steps = stays.iter().map(|stay| stay.at(0.0, &periods.clock)).collect();
        let schedule = Schedule { steps, convergence: Convergence::TRIVIAL };
        Self { area, stays, limits, periods, price_slope, schedule, content: false }
    }

    pub fn totals(&self) -> Vec<Total> {
        self.limits.iter().map(|limits| Total { cars_kw: limits.cars_kw(), intake: limits.supplied() }).collect()
    }

    pub fn loss_kwh(&self) -> f64 {
        self.periods.kwh(self.limits.iter().map(TreeLimits::loss_kw))
    }

    /// For each car.
    pub fn shortfalls_kwh(&self) -> impl Iterator<Item = f64> {
        self.stays.iter().zip(&self.schedule.steps).map(|(stay, steps)| stay.shortfall_kwh(steps))
    }

    /// Plans for its own ends alone.
    pub fn propose(&mut self, advice: &[Advice]) -> Result<()> {
        self.heed(advice);
        self.plan(advice, false)
    }

    /// Changes if it must. Otherwise it weighs the suggestion, if it is to, and takes it if no car
    /// loses energy and either total loss falls by `worthwhile_kwh` or a car gains.
    pub fn answer(&mut self, advice: &[Advice], worthwhile_kwh: Option<f64>) -> Result<LocalAnswer> {
        let holds = self.heed(advice);
        if self.stays.is_empty() {
            return Ok(LocalAnswer::Kept);
        }
        let asked = advice.iter().any(|advice| advice.asked_kw.is_some());
        let clock = &self.periods.clock;
        let could_gain = |(stay, kwh): (&Stay, f64)| {
            kwh > SAME_KWH && kwh > stay.shortfall_kwh(&stay.uncoordinated(clock)) + SAME_KWH
        };
        let short = self.stays.iter().zip(self.shortfalls_kwh()).any(could_gain);
        let must = asked || !holds;
        if !must && (worthwhile_kwh.is_none() || (self.content && !short)) {
            return Ok(LocalAnswer::Kept);
        }
        let (before, limits) = (self.schedule.steps.clone(), self.limits.clone());
        let (loss_kwh, shortfalls) = (self.total_loss_kwh(advice), self.shortfalls_kwh().collect::<Vec<_>>());
        self.plan(advice, true)?;

        let means = |steps: &[Vec<_>]| steps.iter().flat_map(|steps| clock.means(steps)).collect::<Vec<_>>();
        let moved =
            means(&self.schedule.steps).iter().zip(means(&before)).any(|(now, before)| (now - before).abs() > 1e-3);
        let gains: Vec<f64> = shortfalls.iter().zip(self.shortfalls_kwh()).map(|(before, now)| before - now).collect();
        let better = worthwhile_kwh.is_some_and(|worthwhile_kwh| {
            let benefit = (loss_kwh - self.total_loss_kwh(advice)).max(gains.iter().sum());
            benefit > worthwhile_kwh && gains.iter().all(|gain| *gain > -SAME_KWH)
        });
        self.content = !(must || better);
        if self.content {
            (self.schedule.steps, self.limits) = (before, limits);
        }
        Ok(match () {
            () if must && moved => LocalAnswer::Restricted,
            () if better => LocalAnswer::Accepted,
            () => LocalAnswer::Kept,
        })
    }

    /// Observes its schedule at the supply voltage now advised, and tells whether all limits hold.
    fn heed(&mut self, advice: &[Advice]) -> bool {
        for (limits, advice) in self.limits.iter_mut().zip(advice) {
            limits.supply_at(advice.supply_pu);
            limits.total_kw = advice.restricted_kw;
        }
        observe(&self.stays, &self.periods.clock, &self.schedule.steps, &mut self.limits, 1.0);
        self.limits.iter().all(TreeLimits::holds)
    }

    /// Its own loss and the feeder's, up to a constant.
    fn total_loss_kwh(&self, advice: &[Advice]) -> f64 {
        let feeder_kw = self.limits.iter().zip(advice).map(|(limits, advice)| advice.loss_kw(limits.cars_kw()));
        self.loss_kwh() + self.periods.kwh(feeder_kw)
    }

    fn plan(&mut self, advice: &[Advice], with_suggestion: bool) -> Result<()> {
        let suggestion = with_suggestion.then_some(advice);
        let Periods { clock, hours, .. } = self.periods;
        let Goal { price, wear, mut rows } = match self.area.kind {
            ControllerKind::Street => least_loss(&self.limits, &self.stays, self.periods, suggestion),
            ControllerKind::Station => flat_and_cheap(&self.stays, self.periods, self.price_slope, suggestion),
        };
        // Dearer than any loss, and cheaper than any shortfall.
        let asked = |(period, advice): (usize, &Advice)| {
            Some(Row::above(period, advice.asked_kw?, 0.05 * SHORTFALL_PRICE * hours[period]))
        };
        rows.extend(advice.iter().enumerate().filter_map(asked));
        let costs = self.stays.iter().map(|stay| Costs::new(&price[stay.node], wear[stay.node])).collect();
        let program = Program { rows, ..Program::new(clock, &self.area.part.radial.tree, &self.stays, costs) };
        let earlier = self.schedule.convergence.iterations;
        self.schedule = program.plan(&mut self.limits, Effort { cut: self.periods.may_cut, ..EFFORT })?;
        self.schedule.convergence.iterations += earlier;
        Ok(())
    }
}
