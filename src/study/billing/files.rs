//! What the page asks a worker to read for a site's months.

use serde::{Deserialize, Serialize};

use crate::formats::{Kind, Notes, Options, Reader, SeriesKind};
use crate::scenario::examples::workplace;
use crate::scenario::{Piece, PieceKind, SiteMonths};
use crate::study::bytes::Bytes;
use crate::study::{Study, Worker};
use crate::{Error, Progress, Result, Setting};

const PREVIEW_ROWS: usize = 5;

/// Reads a file as what it is said to be, or else as what it looks like. Of sessions it keeps them all.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReadSiteFile {
    pub name: String,
    pub bytes: Bytes,
    pub kind: Option<PieceKind>,
    pub options: Options,
    /// For a wiring.
    pub volts: f64,
}

/// What was found in it, even if it could not be read to the end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SiteFile {
    pub kind: PieceKind,
    pub headings: Vec<String>,
    pub first_rows: Vec<Vec<String>>,
    pub notes: Notes,
    pub piece: Result<Piece>,
}

impl Study for ReadSiteFile {
    type Output = SiteFile;
    const NAME: &'static str = "read-site-file";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<SiteFile> {
        let in_file = |error: Error| error.at(&self.name);
        let mut reader = Reader::open(&self.bytes.to_vec()?, &self.options).map_err(in_file)?;
        let kind = self.kind.unwrap_or_else(|| kind_of(&mut reader));
        let piece = match kind {
            PieceKind::Sessions => reader
                .sessions()
                .map(|sessions| Piece::Sessions(sessions, Box::new(std::mem::take(&mut reader.notes.details)))),
            PieceKind::Tariff => reader.tariff().map(Piece::Tariff),
            PieceKind::Building => {
                reader.load_kw().map(|load| Piece::Building(load, reader.notes.is_daily || reader.notes.is_yearly))
            }
            PieceKind::Solar => reader.series(SeriesKind::Solar).map(Piece::Solar),
            PieceKind::Wiring => reader.wiring(self.volts).map(Piece::Wiring),
        };
        let (headings, first_rows) = reader.preview(PREVIEW_ROWS);
        Ok(SiteFile { kind, headings, first_rows, notes: reader.notes, piece: piece.map_err(in_file) })
    }
}

fn kind_of(reader: &mut Reader) -> PieceKind {
    match reader.kind() {
        _ if reader.is_tariff() => PieceKind::Tariff,
        _ if reader.is_wiring() => PieceKind::Wiring,
        Ok(Kind::Prices) => PieceKind::Tariff,
        Ok(Kind::Load) => PieceKind::Building,
        Ok(Kind::Solar) => PieceKind::Solar,
        Ok(_) => PieceKind::Sessions,
        Err(_) => {
            reader
                .notes
                .ask(Setting::Kind, "nothing in the file says what it holds, so check that it is the building's load");
            PieceKind::Building
        }
    }
}

/// The synthetic month of a workplace, on the clock of a zone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoadWorkplace {
    pub time_zone: String,
}

impl Study for LoadWorkplace {
    type Output = SiteMonths;
    const NAME: &'static str = "load-workplace";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<SiteMonths> {
        workplace::month(&self.time_zone)
    }
}
