//! The flags that say how a file is written. Each holds for every file of a command, or for the one that it names.

use steadycharge::formats::{DateOrder, Decimal, Options, Stamps};

use crate::flag_values::{pair, word};

/// The options that name files.
const FILES: [&str; 9] =
    ["feeder", "stations", "bookings", "sessions", "tariff", "load-shape", "load", "solar", "wiring"];

/// A flag's value, perhaps after the option of one file: `sessions:day-first`.
#[derive(Clone)]
struct For<T> {
    file: Option<&'static str>,
    value: T,
}

fn scoped<T, E: ToString>(parse: fn(&str) -> Result<T, E>) -> impl Fn(&str) -> Result<For<T>, String> + Clone {
    move |text| {
        let named = FILES.into_iter().find_map(|file| Some((Some(file), text.strip_prefix(file)?.strip_prefix(':')?)));
        let (file, text) = named.unwrap_or((None, text));
        parse(text).map(|value| For { file, value }).map_err(|error| error.to_string())
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "How files are written (for one file, begin with its option: --decimal tariff:comma)")]
pub struct ReadingFlags {
    /// The zone of times that name none, where it is not --time-zone. Given for one file, it overrides that file's own
    #[arg(long, value_name = "NAME", value_parser = scoped(str::parse::<String>))]
    file_zone: Vec<For<String>>,
    /// Read a field from this heading or column number; `inspect` lists the fields
    #[arg(long, value_name = "FIELD=HEADING", value_parser = scoped(pair))]
    column: Vec<For<(String, String)>>,
    /// Read a field in this unit, such as energy=Wh or price=MWh
    #[arg(long, value_name = "FIELD=UNIT", value_parser = scoped(pair))]
    unit: Vec<For<(String, String)>>,
    /// The price area, meter or register to read, where a file has several
    #[arg(long, value_name = "NAME", value_parser = scoped(str::parse::<String>))]
    area: Vec<For<String>>,
    /// How to read 01/02/2024
    #[arg(long, value_name = "day-first|month-first", value_parser = scoped(word::<DateOrder>))]
    date_order: Vec<For<DateOrder>>,
    /// How to read 1.234
    #[arg(long, value_name = "point|comma", value_parser = scoped(word::<Decimal>))]
    decimal: Vec<For<Decimal>>,
    /// Which end of its interval the time of a price, load or solar value marks
    #[arg(long, value_name = "start|end", value_parser = scoped(word::<Stamps>))]
    stamps: Vec<For<Stamps>>,
    /// The code page of text that is not Unicode [default: detected]
    #[arg(long, value_name = "NAME", value_parser = scoped(str::parse::<String>))]
    encoding: Vec<For<String>>,
    /// The sheet of a workbook not given as FILE#SHEET, or the list in JSON [default: the likeliest]
    #[arg(long, value_name = "NAME", value_parser = scoped(str::parse::<String>))]
    sheet: Vec<For<String>>,
    /// The power on which a feeder's table is in per unit
    #[arg(long, value_name = "MVA")]
    base_mva: Option<f64>,
}

/// The values for all files, and then those for this one. A file of no option takes them all.
fn values<'a, T: Clone>(flags: &'a [For<T>], file: Option<&'a str>) -> impl Iterator<Item = T> + 'a {
    let own = flags.iter().filter(move |flag| is_own(flag, file));
    flags.iter().filter(|flag| flag.file.is_none()).chain(own).map(|flag| flag.value.clone())
}

fn is_own<T>(flag: &For<T>, file: Option<&str>) -> bool {
    flag.file.is_some_and(|named| file.is_none_or(|file| file == named))
}

impl ReadingFlags {
    /// The options for the file that is given as `--file`.
    pub fn options(&self, file: Option<&str>) -> Options {
        let base = self.base_mva.map(|mva| ("base_mva".to_owned(), mva.to_string()));
        Options {
            file_zone: values(&self.file_zone, file).last(),
            date_order: values(&self.date_order, file).last(),
            decimal: values(&self.decimal, file).last(),
            encoding: values(&self.encoding, file).last(),
            sheet: values(&self.sheet, file).last(),
            columns: values(&self.column, file).collect(),
            units: values(&self.unit, file).chain(base).collect(),
            stamps: values(&self.stamps, file).last(),
            area: values(&self.area, file).last(),
            ..Options::default()
        }
    }

    /// Whether a zone was given for this file alone.
    pub fn has_own_zone(&self, file: Option<&str>) -> bool {
        self.file_zone.iter().any(|flag| is_own(flag, file))
    }
}
