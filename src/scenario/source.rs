//! The planners, and where each one's series come from.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Horizon, TimeOfUse};
use crate::Result;
use crate::formats::SeriesKind;
use crate::schedule::Series;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Planner {
    Homes,
    Site,
    District,
}

/// A series as the user gave it. A planner holds only the part for its day, so this is kept for
/// when another day is planned.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    pub planner: Planner,
    pub kind: SeriesKind,
    /// Such as the name of its file.
    pub name: String,
    pub values: Values,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Values {
    Recorded {
        series: Series,
        /// The day whose values stand for the day planned; unset, as [`Horizon::fit`] chooses.
        day: Option<Date>,
    },
    TimeOfUse(TimeOfUse),
}

impl Planner {
    pub const ALL: [Self; 3] = [Self::Homes, Self::Site, Self::District];

    pub fn name(self) -> &'static str {
        match self {
            Self::Homes => "Homes",
            Self::Site => "Site",
            Self::District => "District",
        }
    }

    /// The series that it takes.
    pub fn series(self) -> &'static [SeriesKind] {
        match self {
            Self::Homes => &[SeriesKind::Prices, SeriesKind::Load, SeriesKind::Solar],
            Self::Site => &[SeriesKind::Prices, SeriesKind::Solar],
            Self::District => &[SeriesKind::Prices, SeriesKind::Load],
        }
    }
}

impl Values {
    pub(super) fn over(&self, horizon: &Horizon) -> Result<(Series, Option<Date>)> {
        match self {
            Self::Recorded { series, day } => horizon.fit(series, *day),
            Self::TimeOfUse(tariff) => Ok((tariff.over(horizon), None)),
        }
    }
}
