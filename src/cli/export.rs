//! Writes the files that options ask for.

use std::path::{Path, PathBuf};

use steadycharge::study::Study;
use steadycharge::study::fast_charge::Dispatch;
use steadycharge::study::files::ExportModel;
use steadycharge::{Error, Progress, Result};

use crate::flag_values::word;

/// The flag that exports a linear model.
#[derive(clap::Args)]
pub struct ModelFlag {
    /// Also write A, B and K at the rates of the result: .npz for NumPy, .mat for MATLAB, or .csv for K alone
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

impl ModelFlag {
    /// Writes the model, if a file was asked for.
    pub fn write(&self, dispatch: Dispatch) -> Result<()> {
        let Some(path) = &self.model else { return Ok(()) };
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let format = word(&ending).map_err(|_| Error::new("the model's file must end in .npz, .mat or .csv"))?;
        write_file(path, &ExportModel { dispatch, format }.run(Progress::SILENT)?.to_vec()?)
    }
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    std::fs::write(path, bytes)
        .map_err(|error| Error::new(format!("the file cannot be written: {error}")).at(path.display().to_string()))
}
