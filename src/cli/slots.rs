//! `slots`: three options for each day-ahead booking.

use std::path::PathBuf;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use steadycharge::day_ahead::{Choice, DayAhead, Placed, SlotSettings, SlotsReport, Timetable, Unplaced};
use steadycharge::study::day_ahead::Slots;
use steadycharge::study::{Detailed, Study};
use steadycharge::{Progress, Result};

use crate::input::Files;
use crate::output::{Output, table};
use crate::phases;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The feeder, with each load at its daily peak
    #[arg(long, value_name = "FILE")]
    feeder: PathBuf,
    /// The stations: bus, rating_kw, price, and optionally station, ports and floor
    #[arg(long, value_name = "FILE")]
    stations: PathBuf,
    /// The bookings: id, bus, arrival, energy_kwh, and optionally max_kw, floor, and car or curve with battery_kwh and start_percent
    #[arg(long, value_name = "FILE")]
    bookings: PathBuf,
    /// The weight on paying little
    #[arg(long, default_value_t = SlotSettings::default().incentive_weight)]
    gamma_incentive: f64,
    /// The weight on voltage stability
    #[arg(long, default_value_t = SlotSettings::default().voltage_weight)]
    gamma_voltage: f64,
    /// The least share of its full rate that a car is offered
    #[arg(long, default_value_t = SlotSettings::default().floor)]
    floor: f64,
    /// The length of a slot
    #[arg(long, default_value_t = SlotSettings::default().slot_minutes)]
    slot_minutes: u32,
    /// The start of the day, such as 2026-07-07T09:00Z [default: the first arrival's slot]
    #[arg(long)]
    first_slot: Option<Timestamp>,
    /// The number of slots [default: up to the last arrival]
    #[arg(long)]
    slot_count: Option<usize>,
    /// Paid per kWh for each slot by which a car is moved
    #[arg(long, default_value_t = SlotSettings::default().move_reward_per_kwh)]
    move_reward: f64,
    /// Offer another station where that helps, for this reward
    #[arg(long)]
    other_station_reward: Option<f64>,
    /// Add each slot's gain K to the JSON
    #[arg(long)]
    gains: bool,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let settings = SlotSettings {
            slot_minutes: self.slot_minutes,
            first_slot: self.first_slot,
            slot_count: self.slot_count,
            incentive_weight: self.gamma_incentive,
            voltage_weight: self.gamma_voltage,
            floor: self.floor,
            move_reward_per_kwh: self.move_reward,
            other_station_reward: self.other_station_reward,
            ..SlotSettings::default()
        };
        let (files, zone) = (&self.files, self.files.zone()?);
        let mut details = files.details();
        let feeder = files.feeder(&self.feeder, &mut details)?;
        let stations = files.bookable_stations(&self.stations, &mut details)?;
        let day = DayAhead::new(stations, files.bookings(&self.bookings, &mut details)?);
        let slots = Slots::new(feeder, DayAhead { settings, ..day });
        let time_zone = zone.iana_name().unwrap_or("UTC").to_owned();
        let report = Detailed::new(Slots { time_zone, gains: self.gains, ..slots }, details).run(Progress::SILENT)?;
        output.print(&report, |report| text(report, &zone))
    }
}

/// The options side by side, each driver's offers, and the bookings without a place.
pub fn text(report: &SlotsReport, zone: &TimeZone) -> String {
    let time = |start: Timestamp| zone.to_datetime(start).strftime("%a %H:%M").to_string();
    let name = |choice: Choice| format!("{} {}", choice.number(), choice.label());
    let summary = |(name, day): (String, &Timetable)| {
        let figures = [(day.objective, 4), (day.h2_worst, 2), (day.vsi_worst, 4), (day.payout, 2)];
        let [objective, h2, vsi, payout] = figures.map(|(value, digits)| format!("{value:.digits$}"));
        [name, objective, h2, vsi, payout, day.moved.to_string()]
    };
    let option = |Placed { id, terms, .. }: &Placed| {
        let figures = [(terms.power_kw, 1), (terms.minutes, 1), (terms.incentive, 2), (terms.final_price, 2)];
        let [kw, minutes, incentive, price] = figures.map(|(value, digits)| format!("{value:.digits$}"));
        [id.clone(), name(terms.choice), terms.station.clone(), time(terms.start), kw, minutes, incentive, price]
    };
    let refusal = |Unplaced { booking, explanation, alternative, .. }: &Unplaced| {
        let nearest = alternative.as_ref().map_or("none is free".into(), |other| {
            format!("{} kWh at station {}, {}", other.energy_kwh, other.station, time(other.arrival))
        });
        format!("Booking {} has no place: {explanation}. Nearest alternative: {nearest}.\n", booking.id)
    };
    let timetables = report.timetables().map(|(choice, day)| (name(choice), day));
    let timetables = timetables.chain(report.chosen.iter().map(|day| ("as chosen".into(), day)));
    let checked = report.timetables().flat_map(|(_, day)| &day.slots).filter_map(|slot| slot.phases.as_ref());
    let worst = checked.min_by(|a, b| a.v_min_pu.total_cmp(&b.v_min_pu));
    format!(
        "{}\n\n{}\n\n{}{}",
        table(["option", "objective", "worst H2", "worst VSI", "payout", "cars moved"], timetables.map(summary)),
        table(
            ["booking", "option", "station", "start", "kW", "minutes", "incentive", "price"],
            report.offers.iter().flat_map(|offer| &offer.options).map(option)
        ),
        report.unplaced.iter().map(refusal).collect::<String>(),
        worst.map_or(String::new(), |worst| format!(
            "{} That is the worst slot of any option.",
            phases::extremes(worst)
        )),
    )
}
