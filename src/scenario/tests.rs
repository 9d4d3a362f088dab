use jiff::civil::date;
use jiff::{SignedDuration, Timestamp};

use super::*;
use crate::ErrorKind;
use crate::formats::{Options, Reader, SeriesKind};
use crate::schedule::{Need, Series, Session};

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

fn sessions(arrival: &str) -> Content {
    let arrival = at(arrival);
    Content::Sessions(vec![Session::new(
        "a",
        arrival,
        arrival + SignedDuration::from_hours(2),
        11.0,
        Need::EnergyKwh(5.0),
    )])
}

fn prices(scenario: &Scenario, planner: Planner) -> Vec<f64> {
    scenario.series(planner, SeriesKind::Prices).unwrap().periods.iter().map(|period| period.value).collect()
}

fn placed(planner: Planner) -> Placement {
    Placement { file_name: "prices.csv".into(), planner: Some(planner), series_day: None }
}

#[test]
fn prices_follow_the_sessions_in_whichever_order_they_come() {
    let week =
        Content::Series(SeriesKind::Prices, Series::regular(at("2024-05-01T00:00Z"), 60, (0..168).map(f64::from)));
    let (mut one, mut other, site) = (Scenario::default(), Scenario::default(), placed(Planner::Site));
    one.import(week.clone(), &site).unwrap();
    assert_eq!(one.import(sessions("2024-05-02T10:30Z"), &site), Ok(Vec::new()));
    other.import(sessions("2024-05-02T10:30Z"), &site).unwrap();
    other.import(week.clone(), &site).unwrap();
    assert_eq!((prices(&one, Planner::Site), &one), (vec![34.0, 35.0, 36.0], &other));

    let notes = one.import(sessions("2019-05-03T10:00Z"), &site).unwrap();
    assert!(notes[0].contains("2024-05-03") && notes[0].contains("prices.csv"), "{notes:?}");
    one.import(week, &Placement { series_day: Some(date(2024, 5, 1)), ..site }).unwrap();
    assert_eq!(prices(&one, Planner::Site), [10.0, 11.0]);
    assert_eq!(Scenario::from_json(&one.to_json()).as_ref(), Ok(&one));

    assert!(one.source(Planner::Site, SeriesKind::Prices).is_some());
    one.site.as_mut().unwrap().tariff.periods[0].value = 0.5;
    assert!(one.source(Planner::Site, SeriesKind::Prices).is_none());
}

#[test]
fn sessions_alone_are_enough_for_a_planner_on_a_feeder() {
    let mut scenario = Scenario { time_zone: "Europe/Oslo".into(), ..Scenario::default() };
    let notes = scenario.import(sessions("2024-05-02T19:00Z"), &placed(Planner::Homes)).unwrap();
    assert!(notes[0].contains("spread"));
    assert!(scenario.feeder.bus(scenario.sessions(Planner::Homes)[0].bus.as_ref().unwrap()).is_some());
    assert_eq!(prices(&scenario, Planner::Homes), [0.25, 0.15]);
    assert!(scenario.series(Planner::Homes, SeriesKind::Load).is_some());
}

#[test]
fn a_refused_import_changes_nothing() {
    let mut scenario = Scenario::default();
    assert!(scenario.import(Content::Feeder(examples::ieee33()), &placed(Planner::Site)).is_err());
    assert_eq!(scenario, Scenario::default());
}

#[test]
fn damaged_and_newer_files_are_refused_with_the_cause() {
    let json = Scenario::default().to_json();
    for (file, cause) in [
        (json[..json.len() / 2].to_owned(), "damaged"),
        (json.replace("\"steadycharge_scenario\":1", "\"steadycharge_scenario\":99,\"novelty\":0"), "newer"),
        (json.replace("\"r_ohm\"", "\"r_pu\""), "r_pu"),
        (json.replace("\"UTC\"", "\"Mars/Olympus\""), "not a time zone"),
    ] {
        assert!(Scenario::from_json(&file).unwrap_err().cause().contains(cause), "{cause}");
    }
}

#[test]
fn every_example_comes_back_from_its_file() {
    for (name, _) in examples::TITLES {
        let scenario = examples::named(name).unwrap();
        assert!(Scenario::from_json(&scenario.to_json()).unwrap() == scenario, "{name}");
    }
}

#[test]
fn sessions_on_the_scenarios_buses_leave_the_examples_feeder() {
    let planned_on = |bus: &str| {
        let mut scenario = examples::named("homes-600").unwrap();
        let Content::Sessions(mut cars) = sessions("2024-05-02T19:00Z") else { unreachable!() };
        cars[0].bus = Some(bus.into());
        let notes = scenario.import(Content::Sessions(cars), &placed(Planner::Homes)).unwrap();
        let feeder = scenario.own_feeder(Planner::Homes).unwrap_or(&scenario.feeder);
        (feeder.buses.len(), notes.iter().any(|note| note.contains("planned on IEEE 33-bus")))
    };
    assert_eq!([planned_on("18"), planned_on("652"), planned_on("nowhere")], [(33, true), (13, false), (13, false)]);
}

const RATED: &str = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv,rating_a,pv_kw\na,b,1,1,9,0,11,100,\nb,c,1,1,9,0,11,50,40";
const NAMED: &str = "id,charger,arrival,departure,energy_kwh\nx,North,2024-05-02T10:00,2024-05-02T12:00,5\n\
    y,South,2024-05-02T11:00,2024-05-02T12:00,5";

fn import(document: &mut Document, file: &str, planner: Option<Planner>) {
    let options = Options::default();
    let mut reader = Reader::open(file.as_bytes(), &options).unwrap();
    let kind = reader.kind().unwrap();
    let content = Content::read(&mut reader, kind, "file.csv").unwrap();
    document.import(content, &reader.notes.details, &Placement { planner, ..Placement::default() }).unwrap();
}

fn detailed() -> Document {
    let mut document = Document::default();
    import(&mut document, RATED, None);
    import(&mut document, NAMED, Some(Planner::Homes));
    document
}

/// The ends of the branches rated by current, the PV, and each charger after its session.
fn details_of_homes(document: &Document) -> String {
    let details = document.details(Some(Planner::Homes));
    let rated = details.feeder.rated_by_current.iter().map(|(from, to)| format!("{from}-{to}"));
    let pv = details.feeder.pv_kw.iter().map(|(bus, kw)| format!("{bus}={kw}"));
    let chargers = details.chargers.iter().map(|charger| format!("{}@{}", charger.session, charger.name));
    rated.chain(pv).chain(chargers).collect::<Vec<_>>().join(" ")
}

#[test]
fn format_2_is_written_only_for_details() {
    let document = detailed();
    assert_eq!(details_of_homes(&document), "a-b b-c c=40 x@North y@South");
    let json = document.to_json();
    assert!(json.starts_with(r#"{"steadycharge_scenario":2,"#));
    assert_eq!(Document::from_json(&json).as_ref(), Ok(&document));
    assert_eq!(Scenario::from_json(&json).as_ref(), Ok(document.scenario()));
    assert!(Document::default().to_json().starts_with(r#"{"steadycharge_scenario":1,"#));
    assert!(!Document::default().to_json().contains("details"));
    assert_eq!(Document::from_json(&json.replacen('2', "99", 1)).unwrap_err().kind(), ErrorKind::NewerFormat);
}

#[test]
fn details_follow_the_rows_that_are_edited() {
    let mut document = detailed();
    document.edit(|scenario| scenario.feeder.buses[2].id = "d".into());
    document.edit(|scenario| scenario.feeder.branches[1].to = "d".into());
    document.edit(|scenario| scenario.feeder.buses[2].generation_kw = 20.0);
    document.edit(|scenario| scenario.shared(Planner::Homes).sessions[0].id = "z".into());
    document.edit(|scenario| scenario.shared(Planner::Homes).sessions[1].arrival = at("2024-05-02T09:00Z"));
    document.edit(|scenario| give_least_rates(scenario.shared(Planner::Homes).sessions, usual_least_kw));
    assert_eq!(details_of_homes(&document), "a-b b-d d=20 z@North y@South");

    document.edit(|scenario| scenario.feeder.branches[0].rating_kva = None);
    document.edit(|scenario| scenario.shared(Planner::Homes).sessions.remove(0));
    assert_eq!(details_of_homes(&document), "b-d d=20 y@South");
}

#[test]
fn details_go_with_what_is_replaced() {
    let mut document = detailed();
    document.planner_details_mut(Planner::Homes).generation_is_pv = true;
    import(&mut document, &RATED.replace("rating_a,pv_kw", "rating_kva,generation_kw"), None);
    assert_eq!(details_of_homes(&document), "x@North y@South");
    import(&mut document, &NAMED.replace("charger", "remark"), Some(Planner::Homes));
    assert!(document.details.is_empty());

    import(&mut document, RATED, Some(Planner::Homes));
    assert_eq!(
        (details_of_homes(&document).as_str(), document.feeder_details(None).is_empty()),
        ("a-b b-c c=40", true)
    );
    document.edit(|scenario| scenario.homes = examples::named("homes-600").unwrap().homes);
    assert!(document.details.is_empty());
}

#[test]
fn six_amperes_are_assumed_for_ac_chargers_with_no_least_rate() {
    let car = |max_kw| Session::new("a", Timestamp::UNIX_EPOCH, Timestamp::UNIX_EPOCH, max_kw, Need::EnergyKwh(1.0));
    let mut cars = [1.0, 3.7, 7.4, 11.0, 22.0, 50.0, 11.0].map(car);
    cars[6].min_kw = Some(2.0);
    assert_eq!(give_least_rates(&mut cars, usual_least_kw), 4);
    assert_eq!(cars.map(|car| car.min_kw.unwrap_or(0.0)), [0.0, 1.38, 1.38, 4.14, 4.14, 0.0, 2.0]);
}
