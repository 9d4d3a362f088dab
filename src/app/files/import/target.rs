//! What a drop zone is for.

use steadycharge::formats::Kind;
use steadycharge::scenario::Planner;

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Feeder,
    Stations,
    BookableStations,
    Bookings,
    /// Its sessions, its series and its feeder.
    Planner(Planner),
    Any,
}

impl Target {
    /// What it takes; a file that looks like none of these is tried as the first.
    pub(super) fn kinds(self) -> Vec<Kind> {
        use Kind::*;
        match self {
            Self::Feeder => vec![Feeder],
            Self::Stations => vec![Stations],
            Self::BookableStations => vec![BookableStations],
            Self::Bookings => vec![Bookings],
            Self::Planner(Planner::Homes) => vec![Sessions, Prices, Load, Solar, Feeder],
            Self::Planner(Planner::Site) => vec![Sessions, Prices, Solar],
            Self::Planner(Planner::District) => vec![Sessions, Prices, Load, Feeder],
            Self::Any => vec![Sessions, Prices, Load, Solar, Feeder, Stations, BookableStations, Bookings],
        }
    }

    /// Its label, and a hint at what to bring.
    pub(super) fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Feeder => ("Feeder file", "CSV, xlsx, MATPOWER, pandapower, or an OpenDSS folder or zip"),
            Self::Stations => ("Stations file", "bus, rating_kw, demand_kw, energy_kwh, price, and car or curve"),
            Self::BookableStations => ("Stations file", "bus, rating_kw, price"),
            Self::Bookings => ("Bookings file", "id, bus, arrival, max_kw, energy_kwh, and car or curve"),
            Self::Planner(Planner::Homes) => ("Your files", "Sessions, prices, load, solar or a feeder"),
            Self::Planner(Planner::Site) => ("Your files", "Sessions, prices or solar, as they were exported"),
            Self::Planner(Planner::District) => ("Your files", "Sessions, prices, load or a feeder"),
            Self::Any => {
                ("Your files", "Feeders, stations, bookings, sessions, prices, loads, solar or a saved scenario")
            }
        }
    }

    pub(super) fn takes_feeder(self) -> bool {
        self.kinds().contains(&Kind::Feeder)
    }

    pub(super) fn planner(self) -> Option<Planner> {
        if let Self::Planner(planner) = self { Some(planner) } else { None }
    }
}
