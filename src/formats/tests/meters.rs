//! What meters and inverters get wrong, what is doubted, and what is asked.

use super::*;
use crate::formats::SeriesKind::{self, Load, Prices, Solar};
use crate::{ErrorKind, Setting};

/// Hourly values from midnight.
fn hourly(heading: &str, values: &str) -> String {
    let row = |(hour, value): (usize, &str)| format!("2025-03-{:02} {:02}:00,{value}\n", 4 + hour / 24, hour % 24);
    format!("time,{heading}\n{}", values.split(' ').enumerate().map(row).collect::<String>())
}

fn read(text: &str, kind: SeriesKind, options: &Options) -> Result<(Vec<f64>, Notes)> {
    read_with(text, options, |reader| Ok(reader.series(kind)?.periods.iter().map(|period| period.value).collect()))
}

fn solar(values: &str) -> (Vec<f64>, Notes) {
    read(&hourly("PV (kWh)", values), Solar, &Options::default()).unwrap()
}

#[test]
fn a_running_total_outlives_dropouts_and_a_new_meter() {
    assert_eq!(solar("900 901 0 0 907 909 910").0, [1.0, 2.0, 2.0, 1.0]);
    assert_eq!(solar("0 0 900 901 903 904 0").0, [1.0, 2.0, 1.0, 0.0]);
    assert_eq!(solar("900 901 903 904 2 3").0, [1.0, 2.0, 1.0, 2.0, 1.0]);
    let (kw, notes) = solar("900 901 903 904 80000 80001 80003");
    assert_eq!(kw, [1.0, 2.0, 1.0, 1.0, 2.0]);
    assert_warned(&notes, "leaps at 2025-03-04T04:00:00Z");
}

#[test]
fn the_user_has_the_last_word_on_a_running_total() {
    let with =
        |column: &str| Options { columns: [("running_total".into(), column.into())].into(), ..Options::default() };
    assert_eq!(solar("0 3 3.1 3.15 3.2 0").0, [0.0, 3.0, 3.1, 3.15, 3.2, 0.0]);
    assert_eq!(solar("0 1 3 2 1 0").0, [0.0, 1.0, 3.0, 2.0, 1.0, 0.0]);
    assert_eq!(read(&hourly("PV (kWh)", "900 901 903"), Solar, &with("")).unwrap().0, [900.0, 901.0, 903.0]);
    assert_eq!(read(&hourly("E", "1 2 5"), Solar, &with("E")).unwrap().0, [1.0, 3.0]);
}

#[test]
fn an_outage_by_day_is_a_gap_and_no_night() {
    let (kw, notes) = solar("- - - - - - - 1 2 3 4 5 - 5 4 3 2 1 - - - - - -");
    assert_eq!((kw.len(), kw[0], kw[22]), (23, 0.0, 0.0));
    assert_warned(&notes, "from 2025-03-04T12:00:00Z to 2025-03-04T13:00:00Z");
}

#[test]
fn what_makes_no_sense_is_doubted_with_a_remedy() {
    let dark_by_day = format!("5 4 {}4 5", "0 ".repeat(20));
    for (text, kind, doubt, setting) in [
        (hourly("PV (kW)", &dark_by_day), Solar, "of midnight in UTC", Setting::TimeZone),
        (hourly("PV (kW)", &["3"; 24].join(" ")), Solar, "never dark", Setting::Column),
        (hourly("EUR/kWh", "80 95 70"), Prices, "80 per kWh", Setting::Unit),
        (hourly("EUR/MWh", "0.08 0.09 0.07"), Prices, "per kWh in the file", Setting::Unit),
        (hourly("Load (kW)", "1 2 3 4 5 6 7 8 9"), Load, "only ever rises", Setting::Column),
        (hourly("factor", "50 90 70"), Load, "percentage", Setting::Unit),
    ] {
        let (_, notes) = read(&text, kind, &Options::default()).unwrap();
        let warning = notes.warnings.iter().find(|warning| warning.contains(doubt));
        assert_eq!(warning.and_then(|warning| notes.setting_for(warning)), Some(setting), "{:?}", notes.warnings);
    }
    for (columns, cells, doubt) in [
        ("Energy (Wh),max_kw", "12,11", "takes 0.012 kWh"),
        ("Energy (kWh),max_kw", "12,11000", "gives 11000 kW"),
        ("Energy (kWh),max_kw", "900,3", "150 times"),
    ] {
        let text = format!("start,end,{columns}\n2025-03-04 08:00,2025-03-04 10:00,{cells}");
        assert_warned(&read_with(text, &Options::default(), |reader| reader.sessions()).unwrap().1, doubt);
    }
}

#[test]
fn the_time_zone_is_advised_only_where_it_can_help() {
    let kind = |text: &str| read(text, Prices, &Options::default()).unwrap_err().kind();
    assert_eq!(kind("time,price\n2024-10-27 02:00,1\n2024-10-27 02:00,2"), ErrorKind::Unsettled(Setting::TimeZone));
    assert_eq!(kind("time,price\n2024-10-27 02:00Z,1\n2024-10-27 02:00Z,2"), ErrorKind::Other);
    assert_eq!(kind("time,price\n2024-07-02 14:00,1\n2024-07-02 14:00,2"), ErrorKind::Other);
    assert_refused(
        read("time,run,price\n2024-07-02 14:00,1,1\n2024-07-02 14:00,2,2", Prices, &Options::default()),
        &["\"run\""],
    );
}

#[test]
fn many_bad_rows_refuse_the_file() {
    assert_refused(read(&hourly("price", "1 x 3 y 5 6"), Prices, &Options::default()), &["line 3", "\"x\""]);
    assert_refused(read("time,price\n00:00,1\n06:00,x\n12:00,1\n18:00,2", Prices, &Options::default()), &["line 3"]);
}

#[test]
fn rows_for_fewer_days_override_and_a_season_is_named() {
    let read = |text: &str| read(text, Prices, &Options::default());
    assert_eq!(read("days,from,to,price\nall,00:00,24:00,1\n\"Sat, Sun\",00:00,24:00,2").unwrap().0, [1.0, 2.0]);
    assert_refused(
        read("days,from,to,price\nMon-Tue,00:00,24:00,1\nTue-Wed,00:00,24:00,2"),
        &["lines 2 and 3", "Tuesday"],
    );
    assert_refused(read("days,from,to,price\nholidays,00:00,24:00,1"), &["line 2", "Mon-Fri"]);
    assert_warned(&read("from,to,price,season\n00:00,12:00,1,summer\n12:00,24:00,2,winter").unwrap().1, "\"season\"");
}

#[test]
fn code_pages_are_told_apart() {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
    for (name, encoding) in [
        ("Tromsø", WINDOWS_1252),
        ("Łódź Śródmieście", WINDOWS_1250),
        ("Подстанция Южная", WINDOWS_1251),
        ("東京の充電ステーション", SHIFT_JIS),
    ] {
        let text = format!("bus,rating_kw,price\n{name},50,0.4");
        let (stations, _) =
            read_with(encoding.encode(&text).0, &Options::default(), |reader| reader.bookable_stations()).unwrap();
        assert_eq!(stations[0].bus, name);
    }
}

#[test]
fn json_that_was_cut_short_or_damaged_says_so() {
    let records = r#"{"data": [{"time": "2025-03-04T00:00", "price": 1},
        {"time": "2025-03-04T01:00", "price": NaN},
        {"time": "2025-03-04T02:00", "price": 2},"#;
    let (prices, notes) = read(records, Prices, &Options::default()).unwrap();
    assert_eq!((prices, notes.skipped[0].line), (vec![1.0, 2.0], 2));
    assert_warned(&notes, "cut short");
    assert_refused(read(&records.replace("NaN", "?"), Prices, &Options::default()), &["line 2", "damaged"]);
}

#[test]
fn a_list_that_begins_with_no_value_is_still_joined_to_its_like() {
    let lists = r#"{"today": [{"time": "2025-03-04T22:00", "price": null}, {"time": "2025-03-04T23:00", "price": 1}],
        "tomorrow": [{"time": "2025-03-05T00:00", "price": 2}]}"#;
    assert_eq!(read(lists, Prices, &Options::default()).unwrap().0, [1.0, 2.0]);
}
