//! How small a connection and how few chargers serve the cars, and whether a battery or solar pay.
//!
//! Every option is run under online control, since nobody has foresight. For each battery and solar, the search takes
//! the fewest chargers that could deliver enough, and more while that helps. For each it bisects for the least
//! connection that does deliver enough, and takes a larger one while that lowers the cost.

use std::collections::BTreeMap;

use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::{Control, Premises};
use crate::error::ensure;
use crate::schedule::plan::{rounded, total};
use crate::schedule::rate::MonthBill;
use crate::schedule::site::{Storage, chargers};
use crate::schedule::{MAX_SESSIONS, Session, Slots};
use crate::{Progress, Result};

/// The most options that are tried one by one.
pub const MAX_BUILDS: usize = 1000;
/// The most sizes of battery times those of solar, and the most sizes of anything else.
const MOST_EQUIPMENT: usize = 16;
const MOST_SIZES: usize = 1000;
/// About how many connections are chosen from, and how many of them and of the chargers are shown beside the best.
const RUNGS: f64 = 24.0;
const SHOWN: usize = 5;

/// What to choose from, and by what.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Sizing {
    /// The share of the energy asked for that must be delivered.
    pub target_share: f64,
    /// How many times today's sessions there will be.
    pub growth: f64,
    /// Empty: round sizes from the building's peak to that of uncoordinated charging.
    pub connection_kw: Vec<f64>,
    /// Empty: up to the most cars that are there at once, or all of a wiring whose chargers the sessions name.
    pub chargers: Vec<usize>,
    /// Empty: none, and the site's own. A battery has the power per kWh of the site's, or else 0.5 kW.
    pub battery_kwh: Vec<f64>,
    /// The peaks to which the site's solar power is scaled. Empty: none, and the site's own.
    pub solar_kw: Vec<f64>,
    pub costs: EquipmentCosts,
    /// Whether to try every option instead of searching.
    pub every_option: bool,
}

/// What equipment costs a year, with its upkeep and the cost of its capital. The defaults are round guesses.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EquipmentCosts {
    pub connection_per_kw: f64,
    pub per_charger: f64,
    pub battery_per_kwh: f64,
    pub solar_per_kw: f64,
}

/// One option that was tried.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Build {
    pub connection_kw: f64,
    pub chargers: usize,
    pub battery_kwh: f64,
    pub battery_kw: f64,
    pub solar_kw: f64,
    /// Of the energy asked for.
    pub delivered_share: f64,
    /// The bill and the equipment.
    pub yearly_cost: f64,
    pub yearly_bill: f64,
    /// False if the building takes the connection above its limit.
    pub holds: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SizeReport {
    /// From the least battery, solar, chargers and connection up.
    pub options: Vec<Build>,
    /// The cheapest that holds and delivers `target_share`, or if there is none, the one that delivers most.
    pub best: Build,
    /// As asked, or where the stays do not allow that much, that share of what they allow.
    pub target_share: f64,
    pub sessions: usize,
    pub asked_kwh: f64,
    /// The highest import of uncoordinated charging, with no limit and no equipment.
    pub uncoordinated_kw: f64,
    pub costs: EquipmentCosts,
    pub warnings: Vec<String>,
}

impl Default for Sizing {
    fn default() -> Self {
        let (connection_kw, chargers, battery_kwh, solar_kw, costs) = Default::default();
        Self {
            target_share: 0.99,
            growth: 1.0,
            connection_kw,
            chargers,
            battery_kwh,
            solar_kw,
            costs,
            every_option: false,
        }
    }
}

impl Default for EquipmentCosts {
    fn default() -> Self {
        Self { connection_per_kw: 40.0, per_charger: 600.0, battery_per_kwh: 70.0, solar_per_kw: 140.0 }
    }
}

impl Sizing {
    fn validate(&self) -> Result<()> {
        let Self { target_share, growth, costs, .. } = *self;
        ensure!((0.01..=1.0).contains(&target_share), "the share to deliver must be 0.01 to 1, not {target_share}");
        ensure!((0.1..=10.0).contains(&growth), "the growth factor must be 0.1 to 10, not {growth}");
        let costs = [costs.connection_per_kw, costs.per_charger, costs.battery_per_kwh, costs.solar_per_kw];
        for (name, values) in [
            ("cost", &costs[..]),
            ("connection", &self.connection_kw),
            ("battery", &self.battery_kwh),
            ("solar peak", &self.solar_kw),
        ] {
            values.iter().try_for_each(|value| {
                ensure!((0.0..=1e6).contains(value), "a {name} must be 0 to 1000000, not {value}");
                Ok(())
            })?;
        }
        ensure!(!self.chargers.contains(&0), "the site needs at least one charger");
        ensure!(
            self.connection_kw.len().max(self.chargers.len()) <= MOST_SIZES,
            "there may be at most {MOST_SIZES} sizes of each thing"
        );
        Ok(())
    }
}

impl SizeReport {
    /// Whether an option is good enough.
    pub fn serves(&self, build: &Build) -> bool {
        build.serves(self.target_share)
    }

    /// The best option in words, with amounts as `money` writes them.
    pub fn recommendation(&self, money: impl Fn(f64) -> String) -> String {
        let Build { connection_kw, chargers, battery_kwh, solar_kw, delivered_share, yearly_cost, .. } = self.best;
        let mut parts = vec![
            format!("a connection of {connection_kw} kW"),
            format!("{chargers} charger{}", if chargers == 1 { "" } else { "s" }),
        ];
        parts.extend((battery_kwh > 0.0).then(|| format!("a battery of {battery_kwh} kWh")));
        parts.extend((solar_kw > 0.0).then(|| format!("{solar_kw:.0} kW of solar")));
        let (last, verb) = (
            parts.pop().unwrap_or_default(),
            if self.serves(&self.best) { "Build" } else { "No option is enough. The nearest is" },
        );
        let is_refused = |size: fn(&Build) -> f64| {
            self.serves(&self.best) && size(&self.best) == 0.0 && self.options.iter().any(|build| size(build) > 0.0)
        };
        let refused = match (is_refused(|build| build.battery_kwh), is_refused(|build| build.solar_kw)) {
            (true, true) => " Neither a battery nor solar pays.",
            (true, false) => " A battery does not pay.",
            (false, true) => " Solar does not pay.",
            (false, false) => "",
        };
        let (parts, percent, cost) = (parts.join(", "), 100.0 * delivered_share, money(yearly_cost));
        format!(
            "{verb} {parts} and {last}: that delivers {percent:.1}% of the energy, for {cost} a year with the bill.{refused}"
        )
    }
}

impl Build {
    fn serves(&self, target_share: f64) -> bool {
        self.holds && self.delivered_share >= target_share - 1e-6
    }
}

/// Positions among the batteries, solar peaks, chargers and connections.
type Choice = [usize; 4];

struct Search<'a> {
    /// With the equipment of the option that was tried last.
    site: Premises,
    given: &'a Premises,
    slots: Slots,
    costs: EquipmentCosts,
    batteries: Vec<f64>,
    solars: Vec<f64>,
    chargers: Vec<usize>,
    connections: Vec<f64>,
    target_share: f64,
    tried: BTreeMap<Choice, Build>,
    /// About how many options will be tried.
    expected: usize,
    progress: Progress<'a>,
}

pub(crate) fn size(given: &Premises, sizing: &Sizing, progress: Progress) -> Result<SizeReport> {
    sizing.validate()?;
    let (slots, none) = (given.slots()?, Storage { capacity_kwh: 0.0, ..given.battery });
    let sessions = grown(&given.sessions, sizing.growth)?;
    let site =
        Premises { sessions, battery: none, solar_kw: None, connection_kw: None, chargers: None, ..given.clone() };
    let layout = Layout::new(&site, slots)?;
    let (asked_kwh, uncoordinated) =
        (layout.asked_kwh(), layout.checked(Control::Uncoordinated, Progress::SILENT)?.totals);
    ensure!(asked_kwh > 0.0, "there is nothing to size: no session within the time that is billed asks for energy");
    let possible = possible_share(&layout);
    let target_share =
        if possible < sizing.target_share { sizing.target_share * possible } else { sizing.target_share };

    let batteries =
        sizes(&sizing.battery_kwh, || vec![0.0, if given.has_battery() { given.battery.capacity_kwh } else { 0.0 }]);
    let solars = sizes(&sizing.solar_kw, || vec![0.0, solar_peak_kw(given)]);
    ensure!(
        solar_peak_kw(given) > 0.0 || solars == [0.0],
        "to try solar, give a series of solar power, which is scaled to each peak"
    );
    let equipment = batteries.len() * solars.len();
    ensure!(
        equipment <= MOST_EQUIPMENT,
        "that is {equipment} pairs of battery and solar, and the limit is {MOST_EQUIPMENT}"
    );
    let relief_kw = battery_of(given, batteries[batteries.len() - 1]).power_kw + solars[solars.len() - 1];
    let building_kw = layout.building_kw.iter().copied().fold(0.0, f64::max);
    let connections =
        sizes(&sizing.connection_kw, || ladder((building_kw - relief_kw).max(0.0), uncoordinated.peak_kw));
    let at_once =
        chargers::assign(&site.sessions, None).iter().flatten().map(|turn| turn.charger + 1).max().unwrap_or(1);
    let chargers = sizes(&sizing.chargers, || match site.wiring.as_ref().map(|wiring| wiring.chargers().count()) {
        Some(wired) if !site.details.chargers.is_empty() => vec![wired],
        wired => (1..=at_once.min(wired.unwrap_or(at_once))).collect(),
    });

    let (all, costs, tried) = (equipment * chargers.len() * connections.len(), sizing.costs, BTreeMap::new());
    ensure!(
        !sizing.every_option || all <= MAX_BUILDS,
        "that is {all} options, and at most {MAX_BUILDS} are tried one by one"
    );
    let expected = if sizing.every_option { all } else { all.min(10 * equipment + 2 * SHOWN) };
    let mut search = Search {
        site,
        given,
        slots,
        costs,
        batteries,
        solars,
        chargers,
        connections,
        target_share,
        tried,
        expected,
        progress,
    };
    if sizing.every_option { search.try_all() } else { search.search() }?;
    let best = search.tried[&search.best()];
    let days = slots.hours() * slots.count as f64 / 24.0;
    let warnings = [
        (!best.serves(target_share)).then(|| format!("No option holds the connection and delivers {:.1}% of the energy.", 100.0 * target_share)),
        (target_share < sizing.target_share).then(|| format!("The stays allow only {:.1}% of the energy asked for, so the aim is {}% of that.", 100.0 * possible, rounded(100.0 * sizing.target_share, 4))),
        (days < 360.0).then(|| format!("A year is taken to be like these {days:.0} days, though tariffs, loads and solar change with the season.")),
    ];
    Ok(SizeReport {
        options: search.tried.into_values().collect(),
        best,
        target_share,
        sessions: search.site.sessions.len(),
        asked_kwh,
        uncoordinated_kw: uncoordinated.peak_kw,
        costs,
        warnings: warnings.into_iter().flatten().collect(),
    })
}

impl Search<'_> {
    fn try_all(&mut self) -> Result<()> {
        for [battery, solar] in self.equipment() {
            for chargers in 0..self.chargers.len() {
                (0..self.connections.len())
                    .try_for_each(|connection| self.build([battery, solar, chargers, connection]).map(drop))?;
            }
        }
        Ok(())
    }

    fn search(&mut self) -> Result<()> {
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

    fn best(&self) -> Choice {
        let rank = |build: &Build| match build.serves(self.target_share) {
            true => (0, build.yearly_cost),
            false => (if build.holds { 1 } else { 2 }, -build.delivered_share),
        };
        let order = |a: &Build, b: &Build| rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1));
        self.tried.iter().min_by(|a, b| order(a.1, b.1)).map_or([0; 4], |(choice, _)| *choice)
    }

    fn build(&mut self, choice: Choice) -> Result<Build> {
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
fn possible_share(layout: &Layout) -> f64 {
    total(layout.arrivals.iter().map(|&car| layout.gain_kwh(&layout.units[car].stay))) / layout.asked_kwh()
}

fn solar_peak_kw(site: &Premises) -> f64 {
    site.solar_kw.iter().flat_map(|solar| &solar.periods).map(|period| period.value).fold(0.0, f64::max)
}

fn battery_of(site: &Premises, capacity_kwh: f64) -> Storage {
    let per_kwh = if site.has_battery() { site.battery.power_kw / site.battery.capacity_kwh } else { 0.5 };
    Storage { capacity_kwh, power_kw: per_kwh * capacity_kwh, ..site.battery }
}

/// Those `chosen`, or else the `usual` ones, rising and each once.
fn sizes<T: Copy + PartialOrd>(chosen: &[T], usual: impl FnOnce() -> Vec<T>) -> Vec<T> {
    let mut sizes = if chosen.is_empty() { usual() } else { chosen.to_vec() };
    sizes.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    sizes.dedup();
    sizes
}

/// Multiples of a round step, from the first above `low` to the first at or above `high`.
fn ladder(low: f64, high: f64) -> Vec<f64> {
    let rough = ((high - low) / RUNGS).max(0.5);
    let decade = 10f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().map(|times| times * decade).find(|step| *step >= rough).unwrap_or(10.0 * decade);
    let last = (high / step).ceil().max(1.0) as usize;
    (((low / step) as usize + 1).min(last)..=last).map(|rung| rounded(step * rung as f64, 6)).collect()
}

/// So many times the sessions. A further one is a copy up to half an hour later, with no charger or curve of its own.
fn grown(sessions: &[Session], growth: f64) -> Result<Vec<Session>> {
    let count = (growth * sessions.len() as f64).round() as usize;
    ensure!(count <= MAX_SESSIONS, "growth makes {count} sessions, and the limit is {MAX_SESSIONS}");
    let mut grown = Vec::new();
    for (k, session) in sessions.iter().enumerate() {
        for copy in 0..((k + 1) as f64 * growth).round() as usize - grown.len() {
            let later = SignedDuration::from_mins(if copy == 0 { 0 } else { 5 * (1 + (5 * k + copy) as i64 % 6) });
            let [arrival, departure] =
                [session.arrival, session.departure].map(|time| time.checked_add(later).unwrap_or(time));
            let id = if copy == 0 { session.id.clone() } else { format!("{} (copy {copy})", session.id) };
            grown.push(Session { id, arrival, departure, ..session.clone() });
        }
    }
    Ok(grown)
}
