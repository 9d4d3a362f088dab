//! The search among the options, each of which is run once.

use std::collections::BTreeMap;

use super::inputs::EquipmentCosts;
use super::report::Build;
use crate::schedule::Slots;
use crate::schedule::rate::MonthBill;
use crate::schedule::site::Storage;
use crate::schedule::site::billing::layout::Layout;
use crate::schedule::site::billing::{Control, Premises};
use crate::schedule::sums::total;
use crate::{Progress, Result};

pub(super) const SHOWN: usize = 5;

/// Positions among the batteries, solar peaks, chargers and connections.
type Positions = [usize; 4];

pub(super) struct Search<'a> {
    /// With the equipment of the option that was tried last.
    pub(super) site: Premises,
    pub(super) given: &'a Premises,
    pub(super) slots: Slots,
    pub(super) costs: EquipmentCosts,
    pub(super) batteries: Vec<f64>,
    pub(super) solars: Vec<f64>,
    pub(super) chargers: Vec<usize>,
    pub(super) connections: Vec<f64>,
    pub(super) target_share: f64,
    pub(super) tried: BTreeMap<Positions, Build>,
    /// About how many options will be tried.
    pub(super) expected: usize,
    pub(super) progress: Progress<'a>,
}

impl Search<'_> {
    pub(super) fn try_all(&mut self) -> Result<()> {
        for [battery, solar] in self.equipment() {
            for chargers in 0..self.chargers.len() {
                (0..self.connections.len())
                    .try_for_each(|connection| self.build([battery, solar, chargers, connection]).map(drop))?;
            }
        }
        Ok(())
    }

    pub(super) fn search(&mut self) -> Result<()> {
        let (fewest, mut hint) = (self.fewest_chargers()?, None);
        for [battery, solar] in self.equipment() {
            let mut least_cost = f64::INFINITY;
            for chargers in fewest..self.chargers.len() {
                match self.best_connection([battery, solar, chargers], &mut hint)? {
                    Some(cost) if cost < least_cost => least_cost = cost,
                    None if least_cost.is_infinite() && self.may_gain_by_more([battery, solar, chargers]) => {}
                    _ => break,
                }
            }
        }
        // Some options on either side of the best, to show how delivery and cost depend on each size.
        let best = self.best();
        for (k, count) in [(2, self.chargers.len()), (3, self.connections.len())] {
            for position in (1..=SHOWN).map(|step| (step * count).div_ceil(SHOWN) - 1).chain(best[k].checked_sub(1)) {
                let mut choice = best;
                choice[k] = position;
                self.build(choice)?;
            }
        }
        Ok(())
    }

    fn equipment(&self) -> Vec<[usize; 2]> {
        (0..self.batteries.len())
            .flat_map(|battery| (0..self.solars.len()).map(move |solar| [battery, solar]))
            .collect()
    }

    /// The first number of chargers at which full power for every car that gets one would deliver enough, or the last.
    fn fewest_chargers(&mut self) -> Result<usize> {
        let (mut low, mut high) = (0, self.chargers.len() - 1);
        while low < high {
            let middle = low.midpoint(high);
            self.site.chargers = Some(self.chargers[middle]);
            match possible_share(&Layout::new(&self.site, self.slots)?) >= self.target_share - 1e-6 {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        Ok(low)
    }

    /// Whether the last charger added any energy behind the largest connection.
    fn may_gain_by_more(&self, [battery, solar, chargers]: [usize; 3]) -> bool {
        let with = |chargers: usize| self.tried.get(&[battery, solar, chargers, self.connections.len() - 1]);
        let fewer = chargers.checked_sub(1).and_then(with);
        with(chargers)
            .is_some_and(|own| own.holds && fewer.is_none_or(|fewer| own.delivered_share > fewer.delivered_share))
    }

    /// The least yearly cost with which this equipment serves, if it can. The `hint` is where the last such search ended.
    fn best_connection(
        &mut self,
        [battery, solar, chargers]: [usize; 3],
        hint: &mut Option<usize>,
    ) -> Result<Option<f64>> {
        let (count, with) = (self.connections.len(), |connection| [battery, solar, chargers, connection]);
        let (mut low, mut high) = (0, count);
        let mut probes = hint.iter().flat_map(|&hint| [hint, hint.saturating_sub(1)]).collect::<Vec<_>>().into_iter();
        while low < high {
            let probe = probes.find(|probe| (low..high).contains(probe)).unwrap_or(low.midpoint(high));
            match self.build(with(probe))?.serves(self.target_share) {
                true => high = probe,
                false => low = probe + 1,
            }
        }
        let mut least_cost = None;
        for connection in low..count {
            let build = self.build(with(connection))?;
            if least_cost.is_some_and(|least| build.yearly_cost >= least) {
                break;
            }
            (least_cost, *hint) =
                (Some(build.yearly_cost).filter(|_| build.serves(self.target_share)).or(least_cost), Some(low));
        }
        Ok(least_cost)
    }

    pub(super) fn best(&self) -> Positions {
        let rank = |build: &Build| match build.serves(self.target_share) {
            true => (0, build.yearly_cost),
            false => (if build.holds { 1 } else { 2 }, -build.delivered_share),
        };
        let order = |a: &Build, b: &Build| rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1));
        self.tried.iter().min_by(|a, b| order(a.1, b.1)).map_or([0; 4], |(choice, _)| *choice)
    }

    fn build(&mut self, choice: Positions) -> Result<Build> {
        if let Some(&build) = self.tried.get(&choice) {
            return Ok(build);
        }
        let done = self.tried.len();
        self.progress.report(done as f64 / self.expected.max(done + 2) as f64, &format!("Trying option {}", done + 1));
        let (battery, solar_kw) = (battery_of(self.given, self.batteries[choice[0]]), self.solars[choice[1]]);
        let (chargers, connection_kw) = (self.chargers[choice[2]], self.connections[choice[3]]);
        let (site, scale) = (&mut self.site, solar_kw / solar_peak_kw(self.given));
        (site.battery, site.chargers, site.connection_kw) = (battery, Some(chargers), Some(connection_kw));
        site.solar_kw = self.given.solar_kw.clone().filter(|_| solar_kw > 0.0);
        site.solar_kw.iter_mut().flat_map(|solar| &mut solar.periods).for_each(|period| period.value *= scale);

        let layout = Layout::new(site, self.slots)?;
        let totals = layout.checked(Control::Online, Progress::SILENT)?.totals;
        let EquipmentCosts { connection_per_kw, per_charger, battery_per_kwh, solar_per_kw } = self.costs;
        let equipment = connection_per_kw * connection_kw
            + per_charger * chargers as f64
            + battery_per_kwh * battery.capacity_kwh
            + solar_per_kw * solar_kw;
        let yearly_bill = yearly(&totals.months, &self.slots);
        let build = Build {
            connection_kw,
            chargers,
            battery_kwh: battery.capacity_kwh,
            battery_kw: battery.power_kw,
            solar_kw,
            delivered_share: totals.delivered_kwh / layout.asked_kwh(),
            yearly_cost: yearly_bill + equipment,
            yearly_bill,
            holds: totals.peak_kw <= connection_kw + 1e-3,
        };
        self.tried.insert(choice, build);
        Ok(build)
    }
}

/// Energy counts by the day, and the monthly charges as twelve months, each weighed by how much of it is covered.
fn yearly(months: &[MonthBill], slots: &Slots) -> f64 {
    let energy = total(months.iter().map(|month| month.energy)) * 8760.0 / (slots.hours() * slots.count as f64);
    let monthly = total(months.iter().map(|month| month.covered * (month.demand + month.fixed)));
    energy + 12.0 * monthly / total(months.iter().map(|month| month.covered))
}

/// The share of the energy asked for that full power gives to the cars that get a charger.
pub(super) fn possible_share(layout: &Layout) -> f64 {
    total(layout.arrivals.iter().map(|&car| layout.gain_kwh(&layout.units[car].stay))) / layout.asked_kwh()
}

pub(super) fn solar_peak_kw(site: &Premises) -> f64 {
    site.solar_kw.iter().flat_map(|solar| &solar.periods).map(|period| period.value).fold(0.0, f64::max)
}

pub(super) fn battery_of(site: &Premises, capacity_kwh: f64) -> Storage {
    let per_kwh = if site.has_battery() { site.battery.power_kw / site.battery.capacity_kwh } else { 0.5 };
    Storage { capacity_kwh, power_kw: per_kwh * capacity_kwh, ..site.battery }
}
