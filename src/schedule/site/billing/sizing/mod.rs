//! How small a connection and how few chargers serve the cars, and whether a battery or solar pay.
//!
//! Every option is run under online control, since nobody has foresight. For each battery and solar, the search takes
//! the fewest chargers that could deliver enough, and more while that helps. For each it bisects for the least
//! connection that does deliver enough, and takes a larger one while that lowers the cost.

mod inputs;
mod report;
mod search;

use std::collections::BTreeMap;

use jiff::SignedDuration;

use crate::error::ensure;
use crate::schedule::site::billing::layout::Layout;
use crate::schedule::site::billing::{Control, Premises};
use crate::schedule::site::{Storage, chargers};
use crate::schedule::sums::rounded;
use crate::schedule::{MAX_SESSIONS, Session};
use crate::{Progress, Result};
pub use inputs::{EquipmentCosts, Sizing};
pub use report::{Build, SizeReport};
use search::{SHOWN, Search, battery_of, possible_share, solar_peak_kw};

/// The most options that are tried one by one.
pub const MAX_BUILDS: usize = 1000;
/// The most sizes of battery times those of solar, and the most sizes of anything else.
const MOST_EQUIPMENT: usize = 16;
/// About how many connections are chosen from, and how many of them and of the chargers are shown beside the best.
const RUNGS: f64 = 24.0;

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
