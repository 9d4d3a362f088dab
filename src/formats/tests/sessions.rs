use jiff::civil::date;

use super::*;
use crate::formats::{DateOrder, Kind};
use crate::schedule::{NamedCharger, Need, Session};
use crate::{Error, ErrorKind, Setting};

fn sessions(text: &str, options: &Options) -> Result<(Vec<Session>, Notes)> {
    read_with(text, options, |reader| {
        assert_eq!(reader.kind()?, Kind::Sessions, "{text}");
        reader.sessions()
    })
}

#[test]
fn operators_layouts_give_the_same_session() {
    for text in [
        "Ladebeginn;Ladeende;Energiemenge (kWh);Kosten;RFID\n25.03.2024 22:30;26.03.2024 06:00;12,5;4,20;04AB",
        "Date de début;Heure de début;Date de fin;Heure de fin;Énergie (Wh)\n25/03/2024;22h30;26/03/2024;06h00;12500",
        "Datum;Starttijd;Eindtijd;Verbruik\n25-03-2024;22:30;06:00;12,5",
        "Inicio,Duración (min),Energía kWh\n2024-03-25 22:30,450,12.5",
        "Plug In,Charging Time,Total Duration,Energy Delivered\n3/25/2024 10:30 PM,2:00:00,7:30:00,12.5 kWh",
        "Start Date,Start Time Zone,End Date,Energy (kWh)\n3/25/2024 15:30,PDT,3/25/2024 23:00,12.5",
        "Start Date,Start Time Zone,End Date,End Time Zone,kWh\n3/25/2024 14:30,PST,3/25/2024 23:00,PDT,12.5",
        "Start (UTC+1),End (UTC+1),kWh\n2024-03-25 23:30,2024-03-26 07:00,12.5",
        "startTimestamp,stopTimestamp,meterStart,meterStop\n2024-03-25T23:30+01:00,2024-03-26T06:00Z,40000,52500",
        "start,end,kwh\n1711405800,1711432800000,12.5",
        "Start,End,El K Wh\n2024-03-25 22:30,2024-03-26 06:00,12.5",
        "Start,End,Energy (kW·h)\n2024-03-25 22:30,2024-03-26 06:00,12.5",
        "start,end,kwh\n45376.9375,45377.25,12.5",
        "c;a;b\n26.03.2024 06:00;25.03.2024 22:30;12,5",
        r#"{"_items": [{"connectionTime": "Mon, 25 Mar 2024 22:30:00 GMT", "doneChargingTime": "Tue, 26 Mar 2024 01:00:00 GMT",
            "disconnectTime": "Tue, 26 Mar 2024 06:00:00 GMT", "kWhDelivered": 12.5, "userID": "u7", "userInputs": null}]}"#,
    ] {
        let (read, _) = sessions(text, &Options::default()).unwrap_or_else(|error| panic!("{text}: {error}"));
        let expected =
            Session::new("car 1", at("2024-03-25T22:30Z"), at("2024-03-26T06:00Z"), 11.0, Need::EnergyKwh(12.5));
        assert_eq!(read, [expected], "{text}");
    }
}

#[test]
fn a_headings_zone_is_followed_or_pointed_out() {
    let read =
        |zone| sessions(&format!("Start ({zone}),End,kWh\n2024-07-01 12:00,2024-07-01 13:00,5"), &Options::default());
    assert_eq!(read("GMT/BST").unwrap().0[0].arrival, at("2024-07-01T11:00Z"));
    assert_warned(&read("PST").unwrap().1, "names PST");
}

#[test]
fn states_of_charge_give_levels_and_a_cost_is_no_energy() {
    let stay = "2024-03-25 17:00,2024-03-26 06:00";
    let header = "Arrival,Departure,Battery capacity (kWh),Arrival SoC (%),Target SoC,Charger power (kW)";
    let (read, notes) =
        sessions(&format!("{header}\n{stay},80,12.5,75,22\n{stay},80,10,120,22"), &Options::default()).unwrap();
    let Need::Battery(battery) = read[0].need else { panic!("{read:?}") };
    assert_eq!((battery.start_kwh, battery.target_kwh, battery.max_kwh, read[0].max_kw), (10.0, 60.0, 80.0, 22.0));
    assert!(notes.skipped[0].reason.contains("0 to 100%"));
    assert_refused(sessions(&format!("Start,End,Total cost\n{stay},4.20"), &Options::default()), &["energy"]);
}

#[test]
fn unusable_rows_are_listed_with_their_reasons() {
    let text = "arrival,departure,energy_kwh\n2024-01-01T08:00,2024-01-01T09:00,5\n2024-01-01T08:00,2024-01-01T07:00,5\n\n\
        2024-01-01T08:00,,5\n2024-01-01T08:00,2024-01-01T09:00,0\n2024-02-30T08:00,2024-01-01T09:00,1";
    let (read, notes) = sessions(text, &Options::default()).unwrap();
    assert_eq!((read.len(), notes.rows, notes.skipped.len()), (1, 5, 4));
    for (skipped, (line, reason)) in
        notes.skipped.iter().zip([(3, "before"), (5, "empty"), (6, "positive"), (7, "calendar")])
    {
        assert!(skipped.line == line && skipped.reason.contains(reason), "{skipped:?}");
    }
}

#[test]
fn the_order_of_day_and_month_is_asked_for_when_nothing_tells() {
    let text = "start,end,kwh\n01/02/2024 08:00,01/02/2024 09:00,5\n05/06/2024 08:00,05/06/2024 09:00,5";
    assert_refused(sessions(text, &Options::default()), &["line 2", "01/02/2024", "date order"]);
    let (read, _) = sessions(text, &Options { date_order: Some(DateOrder::MonthFirst), ..Options::default() }).unwrap();
    assert_eq!(read[0].arrival, at("2024-01-02T08:00Z"));
    let mixed = text.replace("01/02", "13/02").replace("05/06", "05/16");
    assert_refused(sessions(&mixed, &Options::default()), &["line 2", "line 3"]);
}

#[test]
fn swapped_days_are_swapped_back_with_a_warning() {
    let text = format!("start,end,kwh\n{}", "2018-02-03 23:00,2018-03-03 07:00,5\n".repeat(5));
    let (read, notes) = sessions(&text, &Options::default()).unwrap();
    assert_eq!((read[0].arrival, read[0].departure), (at("2018-03-02T23:00Z"), at("2018-03-03T07:00Z")));
    assert_warned(&notes, "swapped back");
    let (read, notes) =
        sessions(&text, &Options { date_order: Some(DateOrder::DayFirst), ..Options::default() }).unwrap();
    assert_eq!(read[0].arrival, at("2018-02-03T23:00Z"));
    assert_warned(&notes, "may be swapped");
}

#[test]
fn the_user_picks_the_day_and_fills_in_what_is_missing() {
    let text = "start,end,a,b\n2024-10-27 02:40,2024-10-27 02:10,1.5,7\n2024-10-26 23:59,2024-10-27 09:00,2.5,8";
    let columns = [("energy".into(), "b".into())].into();
    let options = Options {
        day: Some(date(2024, 10, 27)),
        max_kw: Some(3.7),
        bus: Some("9".into()),
        columns,
        ..in_zone("Europe/Oslo")
    };
    let (read, notes) = sessions(text, &options).unwrap();
    let expected = Session::new("car 1", at("2024-10-27T00:40Z"), at("2024-10-27T01:10Z"), 3.7, Need::EnergyKwh(7.0));
    assert_eq!((read, notes.days.len()), (vec![Session { bus: Some("9".into()), ..expected }], 2));
    assert_refused(sessions(text, &Options { day: Some(date(2020, 1, 1)), ..options }), &["2020-01-01", "2024-10-26"]);
}

#[test]
fn the_chargers_of_the_sessions_kept_are_noted() {
    for heading in ["charger", "Station Name", "Charge Point ID", "EVSE ID", "Ladepunkt"] {
        let text = format!(
            "id,{heading},start,end,kwh\na,North / 1,2024-03-25 08:00,2024-03-25 09:00,5\nb,n/a,2024-03-25 10:00,2024-03-25 11:00,5\n\
             c,South,2024-03-26 08:00,2024-03-26 09:00,5"
        );
        let (_, notes) = sessions(&text, &Options { day: Some(date(2024, 3, 25)), ..Options::default() }).unwrap();
        assert_eq!(notes.details.chargers, [NamedCharger::new("a", at("2024-03-25T08:00Z"), "North / 1")], "{heading}");
    }
    let twice = "charger,start,end,kwh\nNorth 1,2024-03-25 08:00,2024-03-25 09:00,5\nnorth-1,2024-03-25 09:00,2024-03-25 10:00,5";
    assert_warned(&sessions(twice, &Options::default()).unwrap().1, "read as two chargers");
}

#[test]
fn a_question_and_an_assumption_tell_their_setting() {
    let read =
        |day| sessions(&format!("start,end,kwh\n{day}/02/2024 08:00,{day}/02/2024 09:00,5"), &Options::default());
    let error = read("01").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsettled(Setting::DateOrder));
    assert_eq!(serde_json::from_value::<Error>(serde_json::json!(error)).unwrap(), error);
    let released = serde_json::json!({ "places": [], "cause": "why" });
    assert_eq!(serde_json::json!(serde_json::from_value::<Error>(released.clone()).unwrap()), released);

    let (_, notes) = read("21").unwrap();
    assert_eq!(notes.setting_for(&notes.warnings[0]), Some(Setting::MaxKw));
}
