//! The result: each option's timetable, and each driver's options.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::day_ahead::{Booking, Choice, DayAhead, Terms};
use crate::grid::Extremes;

/// The options of one round.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlotsReport {
    /// The basis of the round, which a choice among these options must quote.
    pub basis: u32,
    /// The names of the stations, in the order of the rows and columns of each gain.
    pub stations: Vec<String>,
    /// The day if every driver takes option 1, option 2 or option 3. Terms agreed in earlier
    /// rounds hold in all three.
    pub options: [Timetable; 3],
    /// The day if every driver who is offered another station takes it, and the rest option 2.
    pub other_station: Option<Timetable>,
    /// The day as drivers have chosen so far, the rest as booked. Unset before the first choice.
    pub chosen: Option<Timetable>,
    /// For each booking that has a place, in the order of every timetable's `bookings`.
    pub offers: Vec<BookingOptions>,
    pub unplaced: Vec<Unplaced>,
}

/// Where, when and how fast every car charges, and what that does to the feeder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timetable {
    pub objective: f64,
    pub h2_worst: f64,
    pub vsi_worst: f64,
    pub payout: f64,
    /// How many cars are not in the slot or at the station that they booked.
    pub moved: usize,
    pub bookings: Vec<Placed>,
    pub slots: Vec<SlotState>,
}

/// A booking in a timetable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Placed {
    pub id: String,
    pub bus: String,
    pub energy_kwh: f64,
    /// By how many slots it starts later than booked; negative if earlier.
    pub slots_later: i64,
    /// Whether it is at another station than booked.
    pub elsewhere: bool,
    #[serde(flatten)]
    pub terms: Terms,
}

/// The feeder in one slot, by the coupled model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlotState {
    pub start: Timestamp,
    pub charging_kw: f64,
    /// The squared H2 norm under LQR of all the slot's cars plugging in.
    pub h2: f64,
    pub vsi_min: f64,
    /// The least VSI with no cars.
    pub vsi_idle: f64,
    /// On a feeder with phases, by its unbalanced flow with these cars.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phases: Option<Extremes>,
    /// The rows of K in u = −K·x, if they were asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gain: Option<Vec<Vec<f64>>>,
}

/// What one driver may choose from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BookingOptions {
    pub booking: Booking,
    /// Options 1 to 3, and 4 where another station helps. A driver who chose in an earlier round
    /// has only what they chose.
    pub options: Vec<Placed>,
}

/// A booking that has no place.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unplaced {
    pub booking: Booking,
    pub reason: Reason,
    pub explanation: String,
    /// The nearest booking that has one. Its port is held, and offered to nobody else.
    pub alternative: Option<Booking>,
}

/// Why a booking has no place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// Earlier bookings hold every port of the station in that slot.
    Overbooked,
    /// The charge does not fit in a slot even at full rate.
    TooLong,
    OutsideDay,
    /// The stations or slots were edited after the driver chose.
    AgreedPlaceGone,
}

impl SlotsReport {
    /// The timetable of each option that is offered.
    pub fn timetables(&self) -> impl Iterator<Item = (Choice, &Timetable)> {
        let choices = [Choice::AsBooked, Choice::Slower, Choice::OtherTime, Choice::OtherStation];
        choices.into_iter().zip(self.options.iter().chain(&self.other_station))
    }

    /// Every car on the terms that its driver took, or else as booked.
    pub fn chosen_cars(&self, day: &DayAhead) -> Vec<Placed> {
        self.offers.iter().map(|offer| offer.taken(day).unwrap_or_else(|| offer.options[0].clone())).collect()
    }
}

impl Placed {
    /// Whether it is not in the slot or at the station that was booked.
    pub fn is_moved(&self) -> bool {
        self.slots_later != 0 || self.elsewhere
    }
}

impl BookingOptions {
    /// The option that the driver took.
    pub(crate) fn taken(&self, day: &DayAhead) -> Option<Placed> {
        let terms = day.agreed(&self.booking)?;
        let option = self.options.iter().find(|option| option.terms.choice == terms.choice)?;
        Some(Placed { terms: terms.clone(), ..option.clone() })
    }

    /// The options without those that a driver could not tell from an earlier one.
    pub(crate) fn distinct(&self) -> Vec<Terms> {
        let mut distinct: Vec<Terms> = Vec::new();
        for Placed { terms, .. } in &self.options {
            if !distinct.iter().any(|other| other.is_like(terms)) {
                distinct.push(terms.clone());
            }
        }
        distinct
    }
}

impl Timetable {
    /// The same timetable as another option, for the cars that are `open` to one.
    pub(super) fn relabelled(&self, choice: Choice, open: impl Fn(usize) -> bool) -> Self {
        let mut same = self.clone();
        same.bookings
            .iter_mut()
            .enumerate()
            .filter(|(car, _)| open(*car))
            .for_each(|(_, car)| car.terms.choice = choice);
        same
    }
}
