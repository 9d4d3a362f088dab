//! The flags that export a result to chargers, and the verdict on the export.

use std::path::PathBuf;

use serde_json::{Value, json};
use steadycharge::formats::ocpp::{Protocol, Purpose, Rate, Settings, USUAL_VOLTS};
use steadycharge::study::Study;
use steadycharge::study::ocpp::{Export, ExportOcpp};
use steadycharge::{Progress, Result};

use crate::export::write_file;
use crate::flag_values::word;
use crate::input::flag_for;
use crate::output::{Output, complain};

#[derive(clap::Args)]
#[command(next_help_heading = "Export to chargers")]
pub struct Ocpp {
    /// Also write OCPP SetChargingProfile requests to this file, and replay them
    #[arg(long, value_name = "FILE")]
    ocpp: Option<PathBuf>,
    /// The version of OCPP. Only 2.1 commands discharge; the others get the plan made without V2G
    #[arg(long, value_name = "1.6|2.0.1|2.1", default_value = "1.6", value_parser = word::<Protocol>, requires = "ocpp")]
    ocpp_version: Protocol,
    /// TxDefaultProfile or TxProfile. Fast-charging rates are always for one transaction
    #[arg(long, value_name = "default|transaction", default_value = "default", value_parser = word::<Purpose>, requires = "ocpp")]
    ocpp_purpose: Purpose,
    /// Fit each schedule into this many periods
    #[arg(long, value_name = "COUNT", requires = "ocpp")]
    ocpp_max_periods: Option<usize>,
    /// Give the limits in amperes on this many phases, rather than in watts. Plans then keep to 0, or 6 A and more
    #[arg(long, value_name = "1|2|3", requires = "ocpp")]
    ocpp_phases: Option<u8>,
    /// The voltage from phase to neutral, for limits in amperes
    #[arg(long, value_name = "VOLTS", default_value_t = USUAL_VOLTS, requires = "ocpp_phases")]
    ocpp_volts: f64,
}

impl Ocpp {
    /// The power of 6 A, if the limits are in amperes.
    pub fn least_kw(&self) -> Result<Option<f64>> {
        let rate = self.settings().rate;
        rate.validate().map(|()| (rate != Rate::Watts).then(|| rate.least_kw()))
    }

    /// Prints a result, after exporting it if a file was asked for.
    pub fn print(
        &self,
        output: Output,
        mut json: Value,
        mut text: String,
        study: impl FnOnce() -> ExportOcpp,
    ) -> Result<()> {
        for export in self.write(|| vec![study()])? {
            add_verdict(&export, &mut json, &mut text);
        }
        output.print(&json, |_| text)
    }

    /// Writes the exports to one file and warns of their faults, if a file was asked for.
    pub fn write(&self, studies: impl FnOnce() -> Vec<ExportOcpp>) -> Result<Vec<Export>> {
        let Some(path) = &self.ocpp else { return Ok(Vec::new()) };
        let (mut exports, mut entries) = (Vec::new(), Vec::new());
        for mut study in studies() {
            (study.settings, study.first_id) = (self.settings(), entries.len() + 1);
            let export = study.run(Progress::SILENT).map_err(|error| error.at("--ocpp"))?;
            entries.extend_from_slice(&export.entries);
            exports.push(export);
        }
        write_file(path, Export::file(&entries).as_bytes())?;
        let warn = |text: &str, flag| complain("warning", format_args!("{}: {text}{flag}", path.display()));
        for export in &exports {
            export.warnings.iter().for_each(|warning| warn(&warning.text, flag_for(warning.setting)));
            export.verdict.breaches.iter().for_each(|breach| warn(breach, ""));
        }
        Ok(exports)
    }

    fn settings(&self) -> Settings {
        let mut settings = Settings::new(self.ocpp_version);
        settings.rate = self.ocpp_phases.map_or(Rate::Watts, |phases| Rate::Amperes { phases, volts: self.ocpp_volts });
        (settings.purpose, settings.most_periods) = (self.ocpp_purpose, self.ocpp_max_periods);
        settings
    }
}

/// Adds the verdict on a result's export to both forms of the result.
pub fn add_verdict(export: &Export, json: &mut Value, text: &mut String) {
    let (verdict, (gained_kwh, planned_kwh)) = (&export.verdict, export.verdict.totals_kwh());
    json["ocpp"] = json!({
        "requests": export.entries.len(),
        "periods": export.periods,
        "holds": verdict.holds(),
        "breaches": verdict.breaches,
        "gained_kwh": gained_kwh,
        "planned_kwh": planned_kwh,
        "lost_to_periods_kwh": verdict.lost_to_periods_kwh,
        "peak_kw": verdict.peak_kw,
        "v_min_pu": verdict.v_min_pu,
        "replanned_cost": export.replanned_cost,
        "warnings": export.warnings.iter().map(|warning| &warning.text).collect::<Vec<_>>(),
    });
    let other =
        export.replanned_cost.map(|cost| format!(" It is of another plan than the above, which costs {cost:.2}."));
    let breaches: String = verdict.breaches.iter().map(|breach| format!("\n{breach}")).collect();
    *text =
        format!("{}\n\nThe OCPP export was written.{} {verdict}{breaches}", text.trim_end(), other.unwrap_or_default());
}
