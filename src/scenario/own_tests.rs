//! Examples beside the user's data.

use jiff::tz::TimeZone;

use super::examples::planners::Example;
use super::{Content, Document, Input, Placement, Planner, Subject, Whose, examples};
use crate::formats::{Options, Reader};
use crate::schedule::Slots;
use crate::schedule::generate::SiteFleet;
use crate::schedule::site::Site;

const CARS: &str = "id,arrival,departure,energy_kwh,max_kw\nev1,2024-05-02T10:00,2024-05-02T12:00,5,7";
const PRICES: &str = "from,to,price\n23:00,07:00,0.10\n07:00,23:00,0.30";
/// It has the buses of two of the example's stations.
const FEEDER: &str = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv\n1,3,1,1,30,0,11\n3,5,1,1,30,0,11";

fn give(document: &mut Document, file: &str, planner: Option<Planner>) -> Vec<String> {
    let options = Options::default();
    let mut reader = Reader::open(file.as_bytes(), &options).unwrap();
    let kind = reader.kind().unwrap();
    let content = Content::read(&mut reader, kind, "mine.csv").unwrap();
    let placement = Placement { file_name: "mine.csv".into(), planner, series_day: None };
    document.import_own(content, &reader.notes.details, &placement).unwrap()
}

fn marks(inputs: Vec<Input>) -> Vec<Whose> {
    inputs.into_iter().map(|input| input.whose).collect()
}

fn all_inputs(document: &Document) -> Vec<Input> {
    let planned = Planner::ALL.into_iter().flat_map(|planner| document.planner_inputs(planner));
    planned.chain(document.fast_charging_inputs()).chain(document.day_ahead_inputs()).collect()
}

fn with_every_example() -> Document {
    let mut document = examples::document("bookings-20").unwrap();
    for example in [Example::Homes600, Example::SiteDay, Example::District31] {
        document.load_example(example.load(&TimeZone::get("Asia/Kolkata").unwrap()).unwrap()).unwrap();
    }
    document
}

#[test]
fn nothing_in_any_example_is_taken_for_the_users() {
    let named = examples::titles().map(|(name, _)| examples::document(name).unwrap());
    for mut document in named.chain([with_every_example()]) {
        document.set_site_months(Some(examples::workplace::month("UTC").unwrap()));
        let inputs = [all_inputs(&document), document.site_months().unwrap().inputs()].concat();
        assert_eq!(inputs.iter().find(|input| input.is_yours()), None, "{}", document.scenario.name);
        assert!(!document.has_own_times());
    }
}

#[test]
fn own_sessions_end_the_sites_battery_solar_and_prices_in_any_order() {
    use Whose::{Assumed, Missing, Yours};
    let mut document = examples::document("site-day").unwrap();
    let notes = give(&mut document, CARS, Some(Planner::Site));
    assert!(notes[0].starts_with("removed the example’s battery, prices and solar"), "{notes:?}");
    assert_eq!(marks(document.planner_inputs(Planner::Site)), [Yours, Assumed, Missing, Missing]);
    give(&mut document, PRICES, Some(Planner::Site));
    assert_eq!(marks(document.planner_inputs(Planner::Site)), [Yours, Yours, Missing, Missing]);
    assert_eq!((document.scenario.name.as_str(), document.has_own_times()), ("My data (mine.csv)", true));
    assert!(document.to_json().starts_with(r#"{"steadycharge_scenario":1,"#));

    for mut other in [examples::document("site-day").unwrap(), Document::default()] {
        give(&mut other, PRICES, Some(Planner::Site));
        give(&mut other, CARS, Some(Planner::Site));
        assert_eq!(other.scenario.site, document.scenario.site);
    }

    document.scenario.site.as_mut().unwrap().battery = Site::default().battery;
    give(&mut document, CARS, Some(Planner::Site));
    assert_eq!(marks(document.planner_inputs(Planner::Site)), [Yours, Yours, Missing, Yours]);
}

#[test]
fn an_own_feeder_is_that_of_every_study_wherever_it_is_dropped() {
    for place in [None, Some(Planner::Homes), Some(Planner::District)] {
        let mut document = with_every_example();
        give(&mut document, FEEDER, place);
        let on_feeder = [Planner::Homes, Planner::District].map(|planner| document.planner_inputs(planner));
        for input in [on_feeder.concat(), document.fast_charging_inputs(), document.day_ahead_inputs()].concat() {
            let expected = if input.subject == Subject::Feeder { Whose::Yours } else { Whose::Missing };
            assert_eq!(input.whose, expected, "{input:?}");
        }
        assert_eq!(document.sessions_input(Planner::Site).whose, Whose::Example);
    }
}

#[test]
fn what_the_user_added_to_an_example_outlasts_it() {
    use Whose::{Assumed, Example, Missing, Yours};
    let mut document = with_every_example();
    give(&mut document, CARS, Some(Planner::District));
    assert_eq!(marks(document.planner_inputs(Planner::District)), [Example, Yours, Assumed, Example]);
    give(&mut document, PRICES, Some(Planner::Homes));
    let charging = &mut document.scenario.fast_charging;
    charging.stations.push(crate::fast_charge::Station::new("Mine", "5", 50.0));
    charging.stations[0].bus = "18".into();
    assert_eq!(document.fast_charging_inputs()[1].what, "10 of 11");

    give(&mut document, FEEDER, None);
    assert_eq!(marks(document.planner_inputs(Planner::District)), [Yours, Yours, Assumed, Assumed]);
    assert_eq!(marks(document.planner_inputs(Planner::Homes)), [Yours, Missing, Yours, Assumed, Missing]);
    assert_eq!(marks(document.fast_charging_inputs()), [Yours, Yours]);
    let district = document.scenario.district.as_ref().unwrap();
    assert!(document.scenario.feeder.bus(district.sessions[0].bus.as_ref().unwrap()).is_some());
    assert_eq!((district.demand_cap_kw, document.scenario.fast_charging.stations.len()), (None, 1));

    document.load_example(super::examples::planners::Example::Homes600.load(&TimeZone::UTC).unwrap()).unwrap();
    assert_eq!(marks(document.planner_inputs(Planner::Homes)), [Yours, Example, Yours, Example, Missing]);
    assert_eq!(document.scenario.sessions(Planner::Homes).len(), 6, "30% of 20 homes");
}

#[test]
fn a_file_that_equals_an_example_is_the_users_and_a_drawn_fleet_is_not() {
    let mut document = examples::document("site-day").unwrap();
    let slots = Slots::of_plan(None, &document.scenario.site.as_ref().unwrap().tariff, &[]).unwrap();
    document.set_synthetic_sessions(Planner::Site, SiteFleet::default().sessions(&slots, &TimeZone::UTC).unwrap());
    give(&mut document, include_str!("data/homes-600.csv"), Some(Planner::Homes));
    give(&mut document, include_str!("data/ieee13.csv"), None);
    let saved = document.to_json();
    assert!(saved.starts_with(r#"{"steadycharge_scenario":5,"#));
    let opened = Document::from_json(&saved).unwrap();
    assert_eq!(
        [Planner::Homes, Planner::Site].map(|of| opened.sessions_input(of).whose),
        [Whose::Yours, Whose::Example]
    );
    assert_eq!(opened.scenario.sessions(Planner::Homes).len(), 600);
}
