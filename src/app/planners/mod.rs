//! The Homes, Site and District screens, and a driver's night at home.
//!
//! Each screen has its `controls`, and its `figures`: plain methods from a report to sentences,
//! tables and charts. What they have in common is beside them here.

mod assumptions;
mod cars;
mod district;
mod examples;
mod feeder_day;
mod figures;
mod homes;
mod locale;
mod section;
mod site;
mod solar;
mod time_slider;
mod tonight;

pub use district::DistrictScreen;
pub use homes::HomesScreen;
pub use site::{SiteFiles, SiteScreen};
pub use tonight::TonightAtHome;
