//! What the three planners' inputs have in common, and how their series are set.

use jiff::SignedDuration;

use super::source::{Planner, Source, Values};
use super::{Horizon, Scenario, TimeOfUse};
use crate::Result;
use crate::error::ensure;
use crate::formats::SeriesKind;
use crate::grid::Feeder;
use crate::schedule::{MAX_SLOTS, Series, Session, Slots};

pub(super) const MADE_UP_PRICES: &str = "made-up time-of-use prices";
pub(super) const FLAT_LOAD: &str = "the feeder's own load all day";
pub(super) const EARLIER: &str = "the earlier inputs";
pub(super) const EXAMPLE_SHAPE: &str = "the example's load of a home";

/// The inputs that a planner shares with the others.
pub struct Shared<'a> {
    pub sessions: &'a mut Vec<Session>,
    slots: &'a mut Option<Slots>,
    tariff: &'a mut Series,
    load_shape: Option<&'a mut Series>,
    solar_kw: Option<&'a mut Option<Series>>,
    /// Unset for a planner that uses no feeder.
    pub feeder: Option<&'a mut Option<Feeder>>,
}

impl<'a> Shared<'a> {
    /// The series of this kind, which is created empty if the planner takes one and has none.
    pub fn series(self, kind: SeriesKind) -> Option<&'a mut Series> {
        match kind {
            SeriesKind::Prices => Some(self.tariff),
            SeriesKind::Load => self.load_shape,
            SeriesKind::Solar => self.solar_kw.map(Option::get_or_insert_default),
        }
    }
}

impl Scenario {
    /// Whether a planner has inputs yet.
    pub fn has(&self, planner: Planner) -> bool {
        match planner {
            Planner::Homes => self.homes.is_some(),
            Planner::Site => self.site.is_some(),
            Planner::District => self.district.is_some(),
        }
    }

    /// The feeder that a planner uses in place of the scenario's.
    pub fn own_feeder(&self, planner: Planner) -> Option<&Feeder> {
        match planner {
            Planner::Homes => self.homes.as_ref()?.feeder.as_ref(),
            Planner::Site => None,
            Planner::District => self.district.as_ref()?.feeder.as_ref(),
        }
    }

    /// A planner's sessions; none before it has inputs.
    pub fn sessions(&self, planner: Planner) -> &[Session] {
        let sessions = match planner {
            Planner::Homes => self.homes.as_ref().map(|homes| &homes.sessions),
            Planner::Site => self.site.as_ref().map(|site| &site.sessions),
            Planner::District => self.district.as_ref().map(|district| &district.sessions),
        };
        sessions.map_or(&[], Vec::as_slice)
    }

    /// One of a planner's series, if it has any values.
    pub fn series(&self, planner: Planner, kind: SeriesKind) -> Option<&Series> {
        let series = match (planner, kind) {
            (Planner::Homes, SeriesKind::Prices) => &self.homes.as_ref()?.tariff,
            (Planner::Homes, SeriesKind::Load) => &self.homes.as_ref()?.load_shape,
            (Planner::Homes, SeriesKind::Solar) => self.homes.as_ref()?.solar_kw.as_ref()?,
            (Planner::Site, SeriesKind::Prices) => &self.site.as_ref()?.tariff,
            (Planner::Site, SeriesKind::Solar) => self.site.as_ref()?.solar_kw.as_ref()?,
            (Planner::District, SeriesKind::Prices) => &self.district.as_ref()?.tariff,
            (Planner::District, SeriesKind::Load) => &self.district.as_ref()?.load_shape,
            _ => return None,
        };
        Some(series).filter(|series| !series.periods.is_empty())
    }

    /// A planner's inputs, which start empty if it has none.
    pub fn shared(&mut self, planner: Planner) -> Shared<'_> {
        let (sessions, slots, tariff, load_shape, solar_kw, feeder) = match planner {
            Planner::Homes => {
                let h = self.homes.get_or_insert_default();
                (
                    &mut h.sessions,
                    &mut h.slots,
                    &mut h.tariff,
                    Some(&mut h.load_shape),
                    Some(&mut h.solar_kw),
                    Some(&mut h.feeder),
                )
            }
            Planner::Site => {
                let s = self.site.get_or_insert_default();
                (&mut s.sessions, &mut s.slots, &mut s.tariff, None, Some(&mut s.solar_kw), None)
            }
            Planner::District => {
                let d = self.district.get_or_insert_default();
                (&mut d.sessions, &mut d.slots, &mut d.tariff, Some(&mut d.load_shape), None, Some(&mut d.feeder))
            }
        };
        Shared { sessions, slots, tariff, load_shape, solar_kw, feeder }
    }

    /// Where a planner's series came from, unless it has since been edited or replaced by an example.
    pub fn source(&self, planner: Planner, kind: SeriesKind) -> Option<&Source> {
        let source = self.sources.iter().find(|source| (source.planner, source.kind) == (planner, kind))?;
        let series = self.series(planner, kind)?;
        let horizon = self.horizon_of(series).filter(|horizon| horizon.hours() <= MAX_SLOTS)?;
        source.values.over(&horizon).is_ok_and(|(fitted, _)| fitted == *series).then_some(source)
    }

    /// Whether a planner's load shape is one that the user brought.
    pub(super) fn has_load_file(&self, planner: Planner) -> bool {
        self.source(planner, SeriesKind::Load)
            .is_some_and(|source| ![FLAT_LOAD, EARLIER].contains(&source.name.as_str()))
    }

    /// Gives a planner a series, fitted to its sessions. Returns what the user should know of the fit.
    pub fn set_source(&mut self, source: Source) -> Result<Vec<String>> {
        let planner = source.planner;
        ensure!(
            planner.series().contains(&source.kind),
            "the {} planner takes no {}",
            planner.name(),
            source.kind.name()
        );
        self.all_or_nothing(|scenario| scenario.refit(planner, Some(source)))
    }

    /// Changes the zone. Instants stay as they are, and time-of-use windows follow the new clock.
    pub fn set_time_zone(&mut self, name: String) {
        let in_use = Planner::ALL.map(|planner| self.source(planner, SeriesKind::Prices).cloned());
        self.time_zone = name;
        for source in in_use.into_iter().flatten().filter(|source| matches!(source.values, Values::TimeOfUse(_))) {
            // Prices that cannot be fitted again stay as they were.
            self.set_source(source).ok();
        }
    }

    /// Takes solar power away from a planner.
    pub fn remove_solar(&mut self, planner: Planner) {
        self.shared(planner).solar_kw.map(Option::take);
        self.sources.retain(|source| (source.planner, source.kind) != (planner, SeriesKind::Solar));
    }

    /// Fits all of a planner's series to the time of its sessions.
    pub(super) fn refit(&mut self, planner: Planner, new: Option<Source>) -> Result<Vec<String>> {
        let source_of = |&kind: &SeriesKind| {
            new.clone().filter(|new| new.kind == kind).or_else(|| self.source_or_stand_in(planner, kind))
        };
        let sources: Vec<Source> = planner.series().iter().filter_map(source_of).collect();
        let horizon =
            Horizon::of_sessions(self.sessions(planner), &self.zone()).unwrap_or_else(|| self.first_day_of(&sources));
        ensure!(
            horizon.hours() <= MAX_SLOTS,
            "the sessions span {} days, too long for one plan: choose a day",
            horizon.hours() / 24
        );
        let is_made_up = |source: &&Source| [MADE_UP_PRICES, FLAT_LOAD].contains(&source.name.as_str());
        let mut notes = Vec::from_iter(
            sources
                .iter()
                .filter(is_made_up)
                .map(|source| format!("no {} yet: using {}", source.kind.name(), source.name)),
        );
        for Source { kind, name, values, .. } in &sources {
            let (fitted, borrowed) = values.over(&horizon).map_err(|error| error.at(name))?;
            notes.extend(
                borrowed
                    .map(|day| format!("{} for {}: values of {day} from {name} stand in", kind.name(), horizon.day())),
            );
            self.shared(planner).series(*kind).into_iter().for_each(|series| series.clone_from(&fitted));
        }
        let inputs = self.shared(planner);
        // A tariff of very short or odd steps would call for too many slots.
        let coarser = || [15, 30, 60].into_iter().find_map(|minutes| horizon.slots(minutes).ok());
        *inputs.slots = Slots::of_plan(None, inputs.tariff, &[]).map_or_else(|_| coarser(), |_| None);
        self.sources.retain(|source| source.planner != planner);
        self.sources.extend(sources);
        Ok(notes)
    }

    /// A planner cannot do without prices or a load shape, so simple ones stand in until it has its own.
    fn source_or_stand_in(&self, planner: Planner, kind: SeriesKind) -> Option<Source> {
        let daily = |windows| Values::TimeOfUse(TimeOfUse { other_price: 1.0, windows });
        let (name, values) = match (self.source(planner, kind), self.series(planner, kind), kind) {
            (Some(source), ..) => return Some(source.clone()),
            (_, Some(series), _) => (EARLIER, Values::Recorded { series: series.clone(), day: None }),
            (_, _, SeriesKind::Prices) => (MADE_UP_PRICES, Values::TimeOfUse(TimeOfUse::default())),
            (_, _, SeriesKind::Load) => (FLAT_LOAD, daily(Vec::new())),
            (_, _, SeriesKind::Solar) => return None,
        };
        Some(Source { planner, kind, name: name.into(), values })
    }

    fn horizon_of(&self, series: &Series) -> Option<Horizon> {
        series.span().map(|(start, end)| Horizon::new(start, end, &self.zone()))
    }

    /// With no sessions yet, the first day that is recorded is as good as any.
    fn first_day_of(&self, sources: &[Source]) -> Horizon {
        let first = sources.iter().find_map(|source| match &source.values {
            Values::Recorded { series, .. } => series.span().map(|(start, _)| start),
            Values::TimeOfUse(_) => None,
        });
        let start = first.unwrap_or_default();
        Horizon::new(start, start.checked_add(SignedDuration::from_hours(24)).unwrap_or(start), &self.zone())
    }
}
