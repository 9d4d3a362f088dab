//! The operator's copy of each offer link. A reply only points at one, so no price comes from outside.

use serde::{Deserialize, Serialize};

use super::{Booking, Terms};
use crate::car::Fill;
use crate::fast_charge::Offer;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ticket {
    pub number: u64,
    /// The basis of the round in which the offer was made.
    pub basis: u32,
    pub subject: Offered,
    /// The charge along the car's curve, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fill: Option<Fill>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Offered {
    Request {
        position: usize,
        station: String,
        offer: Offer,
    },
    /// A better offer to a driver who holds one.
    Revision {
        position: usize,
        station: String,
        held: Box<Offer>,
        offer: Offer,
    },
    Booking {
        booking: Booking,
        options: Vec<Terms>,
    },
}

impl Ticket {
    pub fn is_for_booking(&self) -> bool {
        matches!(self.subject, Offered::Booking { .. })
    }

    pub(super) fn needs_format_3(&self) -> bool {
        self.fill.is_some() || matches!(self.subject, Offered::Revision { .. })
    }
}
