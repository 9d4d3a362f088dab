//! The same days, written in each publisher's layout, read back the same.

use fastrand::Rng;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::*;
use crate::formats::SeriesKind::{self, Load, Prices, Solar};
use crate::schedule::Series;

/// Whole days of values at one step.
struct Days {
    zone: &'static str,
    minutes: u32,
    /// Each interval's start, and a whole number.
    values: Vec<(ZonedDateTime, u32)>,
}

impl Days {
    fn new(zone: &'static str, first: &str, days: i64, minutes: u32, rng: &mut Rng) -> Self {
        let start =
            first.parse::<jiff::civil::Date>().unwrap().to_zoned_datetime(TimeZone::get(zone).unwrap()).unwrap();
        let end = start.checked_add(jiff::Span::new().days(days)).unwrap();
        let starts =
            (0..).map(|k| &start + SignedDuration::from_mins(k * i64::from(minutes))).take_while(|time| *time < end);
        Self { zone, minutes, values: starts.map(|time| (time, rng.u32(100..900))).collect() }
    }

    fn end(&self, start: &ZonedDateTime) -> ZonedDateTime {
        start + SignedDuration::from_mins(self.minutes.into())
    }

    fn rows(&self, row: impl Fn(&ZonedDateTime, u32) -> String) -> Vec<String> {
        self.values.iter().map(|(time, value)| row(time, *value)).collect()
    }

    fn by_day(&self) -> impl Iterator<Item = (&ZonedDateTime, Vec<String>)> {
        let days = self.values.chunk_by(|one, next| one.0.date() == next.0.date());
        days.map(|day| (&day[0].0, day.iter().map(|(_, value)| value.to_string()).collect()))
    }

    /// Each value, counted from 1 in its day.
    fn numbered(&self, row: impl Fn(&ZonedDateTime, usize, &str) -> String) -> Vec<String> {
        self.by_day()
            .flat_map(|(day, values)| Vec::from_iter(values.iter().zip(1..).map(|(value, k)| row(day, k, value))))
            .collect()
    }

    /// Prices are written per MWh, and meters in Wh.
    #[track_caller]
    fn assert_read(&self, text: &str, kind: SeriesKind, area: Option<&str>) {
        let options = Options { area: area.map(String::from), ..in_zone(self.zone) };
        let shown: String = text.chars().take(600).collect();
        let (read, _) =
            read_with(text, &options, |reader| reader.series(kind)).unwrap_or_else(|error| panic!("{error}\n{shown}"));
        let per = match kind {
            Prices => 1e3,
            Load => self.values.iter().map(|(_, value)| *value).max().unwrap().into(),
            Solar => 1e3 * f64::from(self.minutes) / 60.0,
        };
        let expected = Series::regular(
            self.values[0].0.timestamp(),
            self.minutes,
            self.values.iter().map(|(_, value)| f64::from(*value) / per),
        );
        assert_eq!(read.periods.len(), expected.periods.len(), "{shown}");
        for (read, expected) in read.periods.iter().zip(&expected.periods) {
            let is_same =
                (read.start, read.end) == (expected.start, expected.end) && (read.value - expected.value).abs() < 1e-9;
            assert!(is_same, "{read:?} is not {expected:?} in\n{shown}");
        }
    }
}

fn table(header: &str, rows: &[String]) -> String {
    format!("{header}\n{}\n", rows.join("\n"))
}

fn on(time: &ZonedDateTime, format: &str) -> String {
    time.strftime(format).to_string()
}

/// Plain days, and those on which the clocks of Madrid change.
fn some_days(seed: u64, rng: &mut Rng) -> Days {
    let first = ["2024-06-13", "2024-03-30", "2024-10-26"][seed as usize % 3];
    Days::new("Europe/Madrid", first, 3, [60, 30, 15][seed as usize / 3 % 3], rng)
}

#[test]
fn prices_read_the_same_in_every_layout() {
    for seed in 0..9 {
        let rng = &mut Rng::with_seed(seed);
        let days = some_days(seed, rng);
        let mut by_clock = days.rows(|time, value| format!("{},{value}", on(time, "%F %R")));
        by_clock.sort_by_key(|row| row[..16].to_owned());
        let mut shuffled =
            days.rows(|time, value| format!("{},{},{value}", time.timestamp(), days.end(time).timestamp()));
        rng.shuffle(&mut shuffled);
        let records = days
            .rows(|time, value| format!(r#"{{"at": {{"utc": "{}"}}, "price": {{"mwh": {value}}}}}"#, time.timestamp()));
        let (today, tomorrow) = records.split_at(rng.usize(1..records.len()));
        let (seconds, values) =
            (days.rows(|time, _| time.timestamp().as_second().to_string()), days.rows(|_, value| value.to_string()));
        let across = days.by_day().map(|(day, values)| format!("{};{}", on(day, "%d.%m.%Y"), values.join(";")));
        let numbers: Vec<String> = (1..=25 * 60 / days.minutes).map(|k| k.to_string()).collect();
        for text in [
            table("time,EUR/MWh", &by_clock),
            table("start,end,EUR/MWh", &shuffled),
            table(
                "Year,Month,Day,Hour,Minute,EUR/MWh",
                &days.rows(|time, value| format!("{},{value}", on(time, "%Y,%-m,%-d,%-H,%-M"))),
            ),
            table("Date,Period,EUR/MWh", &days.numbered(|day, k, value| format!("{},{k},{value}", day.date()))),
            table(
                "Interval ending,EUR/MWh",
                &days.rows(|time, value| format!("{},{value}", on(&days.end(time), "%F %R"))),
            ),
            table(
                "Start date;Start time;End date;End time;Sell (EUR/MWh);Buy (EUR/MWh)",
                &days.rows(|time, value| {
                    format!("{};{};7;{value}", on(time, "%d/%m/%Y;%R"), on(&days.end(time), "%d/%m/%Y;%R"))
                }),
            ),
            table(&format!("Prices in EUR/MWh\nDate;{}", numbers.join(";")), &Vec::from_iter(across)),
            format!(
                "<html><style>td < x</style><TABLE><tr><th colspan=2>Day-ahead</th><tr><th>Time<th>&euro;/<b>MWh</b>\n{}</table>",
                days.rows(|time, value| format!("<tr><td>{}</td><td>{value}&nbsp;</td></tr>", on(time, "%F %R")))
                    .join("\n")
            ),
            format!(r#"{{"a": [{{"b": {{"today": [{}], "tomorrow": [{}]}}}}]}}"#, today.join(","), tomorrow.join(",")),
            records.join("\n"),
            format!(
                r#"{{"unix_seconds": [{}], "price": [{}], "unit": "EUR / MWh"}}"#,
                seconds.join(","),
                values.join(",")
            ),
            format!(
                r#"{{"price_mwh": {{{}}}}}"#,
                days.rows(|time, value| format!(r#""{}": {value}"#, time.timestamp())).join(",")
            ),
        ] {
            days.assert_read(&text, Prices, None);
        }
        let headless = days.numbered(|day, k, value| format!("{};{k};1.5;{value};", on(day, "%Y;%m;%d")));
        days.assert_read(&format!("{}*", table("MARGINALPDBC;", &headless)), Prices, Some("Spain"));
        let areas = format!(
            r#"[{{"area": "PT", "list": [{}]}}, {{"area": "ES", "list": [{}]}}]"#,
            today.join(","),
            records.join(",")
        );
        days.assert_read(&areas, Prices, Some("ES"));
    }
}

#[test]
fn a_report_with_a_row_for_each_quantity_is_turned() {
    let day = Days::new("Europe/Madrid", "2024-03-04", 1, 15, &mut Rng::with_seed(1));
    let quarters = day.rows(|time, _| format!("H{}Q{}", time.hour() + 1, time.minute() / 15 + 1)).join(";");
    let (prices, others) =
        (day.rows(|_, value| format!("{value},00")).join(";"), day.rows(|_, _| "1,5".into()).join(";"));
    let text = format!(
        "OMIE - Mercado;Fecha Emisión :03/03/2024 - 13:20;;04/03/2024;Precio del mercado diario (EUR/MWh)\n\n;{quarters};\n\
         Precio marginal en el sistema español (EUR/MWh);{prices};\nPrecio marginal en el sistema portugués (EUR/MWh);{others};\n\
         Energía total (MWh);{others};"
    );
    day.assert_read(&text, Prices, Some("español"));
}

#[test]
fn hours_ending_with_intervals_and_a_flag_cross_a_change_of_the_clocks() {
    for (first, minutes) in [("2024-11-02", 15), ("2024-03-09", 15), ("2024-11-02", 60)] {
        let rng = &mut Rng::with_seed(2);
        let days = Days::new("America/Chicago", first, 3, minutes, rng);
        let mut rows = days.rows(|time, value| {
            let is_second = (time - SignedDuration::from_hours(1)).hour() == time.hour();
            let (day, flag) = (on(time, "%F"), if is_second { "Y" } else { "N" });
            format!("{day},{},{},{value},{flag}", time.hour() + 1, time.minute() / 15 + 1)
        });
        rng.shuffle(&mut rows);
        days.assert_read(
            &table("DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointPrice,DSTFlag", &rows),
            Prices,
            None,
        );
    }
}

#[test]
fn meters_read_the_same_in_every_layout() {
    for seed in 0..9 {
        let rng = &mut Rng::with_seed(seed);
        let days = some_days(seed, rng);
        // The totals of two tariffs, and one that begins again now and then.
        let (mut totals, mut since_reset) = ([rng.u32(1_000_000..9_000_000), 500_000], 0);
        let (mut registers, mut resetting) = (Vec::new(), Vec::new());
        let last = (days.end(&days.values.last().unwrap().0), 0);
        for (time, value) in days.values.iter().chain([&last]) {
            registers.push(format!("{},{},{},{}", on(time, "%F %R"), totals[0], totals[1], totals[0] / 7));
            resetting.push(format!("{},{since_reset}", on(time, "%F %R")));
            totals[usize::from(time.hour() < 7)] += value;
            since_reset = value + if time.time() == jiff::civil::Time::MIN { 0 } else { since_reset };
        }
        let tariffs = days.rows(|time, value| {
            let (when, tariff) = (
                format!("{};{}", on(time, "%FT%R%:z"), on(&days.end(time), "%FT%R%:z")),
                ["Day", "Night"][usize::from(time.hour() < 7)],
            );
            format!("{when};Offtake {tariff};{value};Wh\n{when};Injection {tariff};3;Wh")
        });
        days.assert_read(&table("time,Import T1 Wh,Import T2 Wh,Export T1 Wh", &registers), Load, None);
        days.assert_read(&table("Zeit,1.8.1 [Wh],1.8.2 [Wh],2.8.0 [Wh]", &registers), Load, None);
        days.assert_read(&table("time,PV (Wh)", &resetting), Solar, None);
        days.assert_read(&table("From;Until;Register;Volume;Unit", &tariffs), Load, None);
    }
}

#[test]
fn days_in_standard_time_read_the_same_across_the_columns_or_with_no_year() {
    for (seed, minutes) in [(0, 60), (1, 30), (2, 5)] {
        let days = Days::new("Australia/Brisbane", "2023-12-13", 3, minutes, &mut Rng::with_seed(seed));
        let channel = |suffix: &str, values: &dyn Fn(Vec<String>) -> Vec<String>| {
            let rows = days
                .by_day()
                .map(|(day, own)| format!("300,{},{},A,,,20240101000000,", on(day, "%Y%m%d"), values(own).join(",")));
            table(&format!("200,6001234567,E1B1,1,{suffix},N1,77,WH,{minutes},"), &Vec::from_iter(rows))
        };
        let (import, export) =
            (channel("E1", &|values| values), channel("B1", &|values| vec!["2".into(); values.len()]));
        let ends = &days.rows(|time, _| on(&days.end(time), "%-H:%M"))[..24 * 60 / minutes as usize];
        let across =
            days.by_day().map(|(day, values)| format!("2076,{},{},999", on(day, "%d/%m/%Y"), values.join(",")));
        let ending = |time: &ZonedDateTime| on(&days.end(time), "%T").replace("00:00:00", "24:00:00");
        for text in [
            format!("100,NEM12,202401010000,MDP,RETAILER\n{export}{import}900"),
            table(&format!("Postcode,Date,{},Total", ends.join(",")), &Vec::from_iter(across)),
            table(
                "Date/Time,Facility [W]",
                &days.rows(|time, value| format!(" {}  {},{value}", on(time, "%m/%d"), ending(time))),
            ),
            table(
                "Time stamp,Load (W)",
                &days.rows(|time, value| format!("\"{}\",{value}", on(time, "%b %-d, %I:%M %P"))),
            ),
            table("Month,Day,Time,Load (W)", &days.rows(|time, value| format!("{},{value}", on(time, "%B,%d,%R")))),
        ] {
            days.assert_read(&text, Load, None);
        }
    }
}

#[test]
fn a_year_of_five_minutes_survives_a_few_bad_rows() {
    let days = Days::new("Europe/Madrid", "2024-01-01", 366, 5, &mut Rng::with_seed(5));
    let mut rows = days.rows(|time, value| format!("{},{value}", on(time, "%F %R")));
    rows[1000] = "2024-01-32 11:20,5".into();
    rows[2000] += "x";
    rows[3000] = rows[2999].replace(',', ",1");
    let (read, notes) =
        read_with(table("time,EUR/MWh", &rows), &in_zone(days.zone), |reader| reader.series(Prices)).unwrap();
    assert_eq!(Vec::from_iter(notes.skipped.iter().map(|row| row.line)), [1002, 2002, 3002]);
    assert_eq!(
        (read.periods.len(), read.span().map(|(_, end)| end)),
        (366 * 288 - 3, "2024-12-31T23:00Z".parse::<Timestamp>().ok())
    );
    assert_warned(&notes, "3 gaps");
}
