//! Other tools' files, in and out.
//!
//! A [`Reader`] opens a file of any supported format. CSV, xlsx, HTML and JSON records all become one
//! kind of table, whose columns are found by the names in `vocabulary`. What a file leaves open is
//! answered by [`Options`], and whatever was assumed or skipped is told in [`Notes`].

mod bookings;
mod cars;
mod csv_out;
mod cycles;
mod days;
mod ev_data;
mod feeder_sheets;
mod feeder_table;
mod kind;
mod layouts;
mod matpower;
pub(crate) mod matrices;
pub mod ocpp;
pub mod opendss;
mod options;
mod pandapower;
mod per_unit;
pub(crate) mod plain;
mod rates;
mod reader;
mod records;
mod sense;
mod series;
mod sessions;
mod spelling;
mod stations;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod wiring;

pub use csv_out::write_csv;
pub(crate) use ev_data::read as read_cars;
pub use kind::{Claim, Kind};
pub use options::{DateOrder, Decimal, Mapping, Notes, Options, Skipped, Stamps, zone_named};
pub use reader::Reader;
pub(crate) use series::ANY_WEEK;
pub use series::SeriesKind;
#[doc(hidden)]
pub use table::ANY_DAY;
use table::vocabulary;

/// The largest file that is read.
pub const MAX_FILE_BYTES: usize = 64 << 20;
/// The most that a workbook may unpack to.
const MAX_UNPACKED_BYTES: usize = 256 << 20;
const MAX_ROWS: usize = 500_000;
const MAX_COLUMNS: usize = 500;
const MAX_CELLS: usize = 10_000_000;

fn check_size(file: &[u8]) -> crate::Result<()> {
    crate::error::ensure!(
        file.len() <= MAX_FILE_BYTES,
        "the file is larger than the limit of {} MB",
        MAX_FILE_BYTES >> 20
    );
    Ok(())
}

/// The place of an error.
fn line(number: usize) -> String {
    format!("line {number}")
}
