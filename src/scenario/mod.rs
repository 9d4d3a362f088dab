//! The saved document: every input of every screen.

mod document;
pub mod examples;
mod file;
mod follow;
mod horizon;
mod import;
mod inputs;
mod least_rate;
mod own;
#[cfg(test)]
mod own_tests;
mod planner;
mod site_months;
mod source;
#[cfg(test)]
mod tests;
mod time_of_use;
mod whose;

pub use crate::formats::zone_named;
pub(crate) use document::Details;
pub use document::Document;
pub use horizon::{Horizon, with_night};
pub use import::{Content, Placement, spread_over_loads};
pub use inputs::Scenario;
pub use least_rate::{give_least_rates, usual_least_kw};
pub use planner::Shared;
pub use site_months::{Origin, Piece, PieceKind, SiteMonths};
pub use source::{Planner, Source, Values};
pub use time_of_use::{Days, TimeOfUse, Window};
#[doc(hidden)]
pub use whose::{Input, Subject, Whose};

impl Default for Scenario {
    /// The example that the site opens on.
    fn default() -> Self {
        Self::new(examples::TITLES[0].1, examples::ieee33(), examples::fast_charge::stations_10())
    }
}

impl Document {
    /// The inputs of the site's bill and size, if it has any.
    pub fn site_months(&self) -> Option<&SiteMonths> {
        self.details.site_months.as_deref()
    }

    pub fn set_site_months(&mut self, months: Option<SiteMonths>) {
        self.details.site_months = months.map(Into::into);
    }
}
