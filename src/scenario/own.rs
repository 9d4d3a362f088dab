//! Keeps examples apart from the user's data: they leave as it comes, and come back only when asked for.

use std::mem::take;

use super::examples::planners::Inputs;
use super::import::mostly_on;
use super::planner::EXAMPLE_SHAPE;
use super::whose::{Fingerprint, example_stations, is_example_feeder};
use super::{
    Content, Document, Origin, Placement, Planner, Scenario, SiteMonths, Source, Subject, Values, Whose, examples,
};
use crate::Result;
use crate::day_ahead::Negotiation;
use crate::fast_charge::FastCharging;
use crate::formats::SeriesKind;
use crate::schedule::generate::HomesFleet;
use crate::schedule::site::Storage;
use crate::schedule::{PlanDetails, Series, Session, Slots};

const OWN_NAME: &str = "My data";
/// The share of homes that an example gives a car on the user's feeder.
const CAR_SHARE: f64 = 0.3;

#[doc(hidden)]
impl Document {
    /// One with no stations, cars or equipment. Every scenario has a feeder, so it has the example's until it gets another.
    pub fn blank(time_zone: String) -> Self {
        let scenario = Scenario { time_zone, ..Scenario::new(OWN_NAME, examples::ieee33(), FastCharging::default()) };
        let mut document = Self::from(scenario);
        document.set_site_months(Some(SiteMonths::default()));
        document
    }

    /// As [`Document::import`], but what is an example's leaves wherever it would enter a result on this content, and a
    /// feeder becomes that of every study. After an error nothing has changed.
    pub fn import_own(
        &mut self,
        content: Content,
        details: &PlanDetails,
        placement: &Placement,
    ) -> Result<Vec<String>> {
        let mut changed = self.clone();
        let notes = match content {
            Content::Feeder(_) => changed.take_own_feeder(content, details, placement)?,
            _ => changed.take_own_list(content, details, placement)?,
        };
        changed.name_after(&placement.file_name);
        *self = changed;
        Ok(notes)
    }

    /// A scenario that has a file of the user's no longer goes by an example's title.
    pub fn name_after(&mut self, file_name: &str) {
        let name = &self.scenario.name;
        let unnumbered = name.trim_end_matches(|c: char| c.is_ascii_digit() || "() ".contains(c));
        if examples::titles().any(|(_, title)| title == unnumbered) {
            self.scenario.name = format!("{OWN_NAME} ({file_name})");
        }
    }

    /// Gives a planner cars that were drawn at random.
    pub fn set_synthetic_sessions(&mut self, planner: Planner, sessions: Vec<Session>) {
        let fingerprint = (!sessions.is_empty()).then(|| sessions.fingerprint());
        self.edit(|scenario| *scenario.shared(planner).sessions = sessions);
        fingerprint.into_iter().for_each(|fingerprint| self.record(fingerprint, Origin::Example));
    }

    /// Loads a planner's example. Where the feeder is the user's, it stays, with their series, and cars are drawn for it.
    pub fn load_example(&mut self, example: Inputs) -> Result<()> {
        let planner = example.planner();
        if planner == Planner::Site || !self.feeder_input(None).is_yours() {
            self.edit(|scenario| example.put_into(scenario));
            return Ok(());
        }
        let own_kinds = planner.series().iter().filter(|&&kind| self.series_input(planner, kind).is_yours());
        let own_sources = Vec::from_iter(own_kinds.filter_map(|&kind| self.scenario.source(planner, kind).cloned()));
        let mut changed = self.clone();
        changed.edit(|scenario| example.put_into(scenario));
        changed.use_scenarios_feeder(planner);
        let scenario = &changed.scenario;
        let slots =
            Slots::of_plan(None, scenario.series(planner, SeriesKind::Prices).unwrap_or(&Series::default()), &[])?;
        let homes = changed.feeder_details(None).homes(&scenario.feeder);
        let fleet = HomesFleet { car_share: CAR_SHARE, ..HomesFleet::default() };
        let sessions = fleet.sessions(&homes, &slots, &scenario.zone())?;
        changed.set_synthetic_sessions(planner, sessions);
        own_sources.into_iter().try_for_each(|source| changed.scenario.set_source(source).map(drop))?;
        *self = changed;
        Ok(())
    }

    /// Gives a planner the load shape of an example, which then stays until it is replaced.
    pub fn borrow_load_shape(&mut self, planner: Planner, series: Series) -> Result<()> {
        let values = Values::Recorded { series, day: None };
        self.scenario.set_source(Source { planner, kind: SeriesKind::Load, name: EXAMPLE_SHAPE.into(), values })?;
        self.planner_details_mut(planner).own_shapes = false;
        Ok(())
    }
}

impl Document {
    fn take_own_feeder(
        &mut self,
        feeder: Content,
        details: &PlanDetails,
        placement: &Placement,
    ) -> Result<Vec<String>> {
        let mut left = Vec::from_iter(self.drop_example_stations().then_some("stations"));
        left.extend(self.drop_example_day().then_some("bookings"));
        // A planner that was given another feeder of the user's keeps it, unless this one was meant for it.
        let follows = |planner: &Planner| {
            placement.planner == Some(*planner) || self.scenario.own_feeder(*planner).is_none_or(is_example_feeder)
        };
        let planners = Vec::from_iter([Planner::Homes, Planner::District].into_iter().filter(follows));
        let mut had_cars = false;
        for &planner in &planners {
            had_cars |= self.drop_example_plan(planner);
        }
        left.extend(had_cars.then_some("cars at home"));
        let mut notes = self.import(feeder, details, &Placement::default())?;
        notes.extend(taken_out(&left));
        for planner in planners {
            if self.scenario.has(planner) {
                notes.extend(self.settle_on_feeder(planner)?);
            }
        }
        Ok(notes)
    }

    fn take_own_list(&mut self, content: Content, details: &PlanDetails, placement: &Placement) -> Result<Vec<String>> {
        let mut left = Vec::new();
        if placement.planner == Some(Planner::Site) && !self.scenario.has(Planner::Site) {
            self.remove_battery();
        }
        let fingerprint = match (&content, placement.planner) {
            (Content::Sessions(sessions), Some(planner)) => {
                left = self.drop_example_surroundings(planner);
                Some(sessions.fingerprint())
            }
            (Content::BookableStations(stations), _) => {
                left.extend(self.drop_example_day().then_some("bookings"));
                Some(stations.fingerprint())
            }
            (Content::Bookings(bookings), _) => Some(bookings.fingerprint()),
            _ => None,
        };
        let notes = self.import(content, details, placement)?;
        fingerprint.into_iter().for_each(|own| self.record(own, Origin::Own(placement.file_name.clone())));
        Ok(taken_out(&left).into_iter().chain(notes).collect())
    }

    /// Each of these `drop_` methods tells whether anything left.
    fn drop_example_stations(&mut self) -> bool {
        let names = example_stations(&self.scenario.fast_charging);
        self.edit(|scenario| {
            scenario.fast_charging.stations.retain(|station| !names.contains(&station.name));
            scenario.fast_charging.requests.retain(|request| !names.contains(&request.station));
            scenario.negotiation = Negotiation::default();
        });
        !names.is_empty()
    }

    /// The example's stations stay for as long as bookings of the user's need them.
    fn drop_example_day(&mut self) -> bool {
        let (are_examples, keeps_stations) =
            (self.bookings_input().whose == Whose::Example, self.bookable_input().is_yours());
        if are_examples {
            self.edit(|scenario| {
                let stations = scenario.day_ahead.take().map(|day| day.stations).filter(|_| keeps_stations);
                stations
                    .into_iter()
                    .for_each(|stations| scenario.day_ahead.get_or_insert_default().stations = stations);
            });
        }
        are_examples
    }

    /// All that came with an example's feeder. Whether cars left.
    fn drop_example_plan(&mut self, planner: Planner) -> bool {
        let had_cars = self.sessions_input(planner).whose == Whose::Example;
        let is_own = |input: &super::Input| input.subject != Subject::Feeder && input.is_yours();
        if !self.planner_inputs(planner).iter().any(is_own) {
            self.edit(|scenario| match planner {
                Planner::Homes => scenario.homes = None,
                Planner::Site => scenario.site = None,
                Planner::District => scenario.district = None,
            });
            self.scenario.sources.retain(|source| source.planner != planner);
            return had_cars;
        }
        planner.series().iter().for_each(|&kind| _ = self.drop_example_series(planner, kind));
        if had_cars {
            self.edit(|scenario| scenario.shared(planner).sessions.clear());
        }
        self.use_scenarios_feeder(planner);
        had_cars
    }

    /// What an example's cars came with. Its feeder stays until there is another, and its load with it.
    fn drop_example_surroundings(&mut self, planner: Planner) -> Vec<&'static str> {
        let is_battery = |input: &super::Input| input.subject == Subject::Battery && input.whose == Whose::Example;
        let mut left = Vec::new();
        if self.planner_inputs(planner).iter().any(is_battery) {
            self.remove_battery();
            left.push("battery");
        }
        let keeps_load = !self.feeder_input(Some(planner)).is_yours();
        for &kind in planner.series().iter().filter(|&&kind| kind != SeriesKind::Load || !keeps_load) {
            left.extend(self.drop_example_series(planner, kind).then_some(kind.name()));
        }
        left
    }

    fn drop_example_series(&mut self, planner: Planner, kind: SeriesKind) -> bool {
        let is_borrowed = self.scenario.source(planner, kind).is_some_and(|source| source.name == EXAMPLE_SHAPE);
        let leaves = !is_borrowed && self.series_input(planner, kind).whose == Whose::Example;
        match kind {
            _ if !leaves => {}
            SeriesKind::Solar => self.scenario.remove_solar(planner),
            _ => drop(self.scenario.shared(planner).series(kind).map(take)),
        }
        leaves
    }

    fn remove_battery(&mut self) {
        let battery = &mut self.scenario.site.get_or_insert_default().battery;
        *battery = Storage { capacity_kwh: 0.0, power_kw: 0.0, ..*battery };
    }

    /// A district's cap and its failing controller were those of the feeder that it leaves.
    fn use_scenarios_feeder(&mut self, planner: Planner) {
        self.edit(|scenario| {
            let left = scenario.shared(planner).feeder.and_then(Option::take);
            if let Some(district) =
                scenario.district.as_mut().filter(|_| planner == Planner::District && left.is_some())
            {
                (district.demand_cap_kw, district.failure) = (None, None);
            }
        });
    }

    /// Spreads cars that were mostly on buses of another feeder over this one, and stands in for series that have left.
    fn settle_on_feeder(&mut self, planner: Planner) -> Result<Vec<String>> {
        let mut sessions = self.scenario.sessions(planner).to_vec();
        if !mostly_on(&sessions, &self.scenario.feeder) {
            sessions.iter_mut().for_each(|session| session.bus = None);
        }
        let (details, placement) =
            (self.planner_details(planner).clone(), Placement { planner: Some(planner), ..Placement::default() });
        let notes = self.import(Content::Sessions(sessions), &details, &placement)?;
        Ok(notes.into_iter().map(|note| format!("on {}, {note}", planner.name())).collect())
    }
}

fn taken_out(left: &[&str]) -> Option<String> {
    let (last, others) = left.split_last()?;
    let listed = if others.is_empty() { (*last).to_owned() } else { format!("{} and {last}", others.join(", ")) };
    Some(format!("removed the example’s {listed}, so that your result rests on your own data"))
}
