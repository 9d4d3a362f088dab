//! Files on their way from a drop zone into the scenario.

use leptos::prelude::*;
use steadycharge::formats::{Kind, Notes, Options};
use steadycharge::scenario::{Content, Placement, Scenario, give_least_rates, usual_least_kw};
use steadycharge::study::files::{Bytes, ReadFile, ReadScript, Reading};
use steadycharge::{Error, ErrorKind, Result, Setting};
use wasm_bindgen_futures::spawn_local;
use web_sys::FileList;

use super::findings::summary;
use super::folder::Folder;
use super::target::Target;
use crate::files::zone::ReadingZone;
use crate::kit::format::count;
use crate::kit::{NOT_LOADED, bytes_of, load, run_study, with_paths};
use crate::store::Store;

#[derive(Clone, PartialEq)]
pub struct Picked {
    pub name: String,
    pub bytes: Bytes,
    /// What it first looked like, which the user's choice of columns must not change.
    pub kind: Option<Kind>,
}

/// What became of a file.
#[derive(Clone)]
pub enum FileReceipt {
    Taken(String, Box<Notes>),
    /// With the file, if other choices might get it read.
    Refused(Error, Option<Picked>),
    /// A script whose master could be any of these files.
    Undecided(Box<ReadScript>, Vec<String>),
}

/// The files on their way in at one drop zone. Answers may come after the zone is gone.
#[derive(Clone, Copy)]
pub struct Intake {
    pub store: Store,
    pub target: Target,
    pub being_read: RwSignal<usize>,
    /// Those that wait for the mapping step.
    pub waiting: RwSignal<Vec<Picked>>,
    pub receipts: RwSignal<Vec<FileReceipt>>,
}

impl Intake {
    pub fn pick(self, files: Option<FileList>) {
        self.receipts.set(Vec::new());
        let files = with_paths(files);
        let is_of_script =
            |path: &String| path.contains('/') || [".dss", ".zip"].iter().any(|end| path.to_lowercase().ends_with(end));
        if self.target.takes_feeder() && files.iter().any(|(path, _)| is_of_script(path)) {
            return self.pick_script(Folder::Files(files));
        }
        *self.being_read.write() += files.len();
        spawn_local(async move {
            for (_, file) in files {
                let picked = bytes_of(&file).await.map(|bytes| Picked { name: file.name(), bytes, kind: None });
                self.hand_over(picked.map_err(|error| error.at(file.name()))).await;
            }
        });
    }

    pub fn pick_script(self, folder: Folder) {
        self.receipts.set(Vec::new());
        *self.being_read.write() += 1;
        spawn_local(async move {
            match load!(operator, fn(Intake, Folder), Intake::gather).await {
                Some(gather) => gather(self, folder),
                None => self.refuse(Error::new(NOT_LOADED)),
            }
        });
    }

    fn gather(self, folder: Folder) {
        spawn_local(async move {
            match folder.request().await {
                Ok(request) if self.target.takes_feeder() => self.read_script(request),
                Ok(_) => {
                    self.settle(Err(Error::new("a folder can only hold a feeder: drop the files themselves")), None)
                }
                Err(error) => self.settle(Err(error), None),
            }
        });
    }

    pub fn read_script(self, request: ReadScript) {
        run_study(&request.clone(), move |read| {
            self.being_read.try_update(|count| *count -= 1);
            let placement =
                Placement { file_name: request.name.clone(), planner: self.target.planner(), series_day: None };
            let receipt = match read {
                Ok(Ok(reading)) => {
                    self.take(&reading, &placement, false).err().map(|error| FileReceipt::Refused(error, None))
                }
                Ok(Err(masters)) => Some(FileReceipt::Undecided(Box::new(request), masters)),
                Err(error) => Some(FileReceipt::Refused(error, None)),
            };
            self.receipts.try_update(|receipts| receipts.extend(receipt));
        });
    }

    pub fn paste(self, text: &str) {
        self.receipts.set(Vec::new());
        *self.being_read.write() += 1;
        spawn_local(self.hand_over(Ok(Picked {
            name: "pasted text".into(),
            bytes: Bytes::new(text.as_bytes()),
            kind: None,
        })));
    }

    /// What follows from here is not in the first download.
    async fn hand_over(self, file: Result<Picked>) {
        let read = load!(operator, fn(Intake, Picked), Intake::read).await.ok_or_else(|| Error::new(NOT_LOADED));
        if let Err(error) = read.and_then(|read| file.map(|file| read(self, file))) {
            self.refuse(error);
        }
    }

    fn refuse(self, error: Error) {
        self.being_read.try_update(|count| *count -= 1);
        self.receipts.try_update(|receipts| receipts.push(FileReceipt::Refused(error, None)));
    }

    pub fn request(self, file: &Picked, kind: Option<Kind>, options: Options, time_zone: String) -> ReadFile {
        let kinds = kind.map_or_else(|| self.target.kinds(), |kind| vec![kind]);
        ReadFile {
            name: file.name.clone(),
            bytes: file.bytes.clone(),
            kinds,
            options: Options { time_zone: Some(time_zone), ..options },
        }
    }

    fn read(self, file: Picked) {
        let time_zone = untrack(|| self.store.with(|scenario| scenario.time_zone.clone()));
        let request = self.request(&file, None, Options::default(), time_zone);
        run_study(&request, move |reading| self.settle(reading, Some(file)));
    }

    /// Sessions and series go to the mapping step, and so do bookings and feeders in per unit that leave
    /// something to ask. The rest go straight in.
    fn settle(self, reading: Result<Reading>, file: Option<Picked>) {
        self.being_read.try_update(|count| *count -= 1);
        let needs_review = |reading: &Reading| {
            reading.kind == Kind::Sessions
                || reading.kind.series().is_some()
                || reading.day.is_some()
                || reading.kind == Kind::Bookings && self.may_be_in_another_zone()
                || asks_for_base(reading)
        };
        let refusal = match (reading, file) {
            (Ok(reading), Some(file)) if needs_review(&reading) => {
                // A guess stays one, so that the mapping step says so.
                let kind = Some(reading.kind).filter(|kind| reading.reason.is_some() || kind.series().is_none());
                self.waiting.try_update(|waiting| waiting.push(Picked { kind, ..file }));
                return;
            }
            (Ok(reading), Some(file)) => {
                let placement =
                    Placement { file_name: file.name.clone(), planner: self.target.planner(), series_day: None };
                let retry = (!reading.headings.is_empty()).then_some(Picked { kind: Some(reading.kind), ..file });
                self.take(&reading, &placement, true).err().map(|error| FileReceipt::Refused(error, retry))
            }
            (reading, file) => reading.err().map(|error| FileReceipt::Refused(error, file)),
        };
        self.receipts.try_update(|receipts| receipts.extend(refusal));
    }

    fn may_be_in_another_zone(self) -> bool {
        ReadingZone::local().is_some() && untrack(|| self.store.with(|scenario| scenario.time_zone == "UTC"))
    }

    /// With `six_amperes`, sessions on AC chargers get that least rate unless they have one.
    pub fn take(self, reading: &Reading, placement: &Placement, six_amperes: bool) -> Result<()> {
        let (mut content, mut notes) = (reading.content.clone()?, reading.notes.clone());
        let phases = if notes.details.feeder.phases.is_some() { ", phase by phase" } else { "" };
        let text = format!(
            "Read {}{phases}: {}.",
            placement.file_name,
            summary(&content, &untrack(|| self.store.with(Scenario::zone)))
        );
        if let Content::Sessions(sessions) = &mut content
            && six_amperes
            && let given @ 1.. = give_least_rates(sessions, usual_least_kw)
        {
            let sessions = count(given, "session", "sessions");
            notes
                .warnings
                .push(format!("a least rate of 6 A was assumed for {sessions}, as AC chargers stop below it"));
        }
        let mut imported = Ok(Vec::new());
        match reading.document() {
            Some(document) => self.store.add(document),
            None => {
                self.store.edit_document(|document| imported = document.import_own(content, &notes.details, placement))
            }
        }
        notes.warnings.extend(imported.map_err(|error| error.at(&placement.file_name))?);
        self.receipts.try_update(|receipts| receipts.push(FileReceipt::Taken(text, Box::new(notes))));
        Ok(())
    }
}

pub fn asks_for_base(reading: &Reading) -> bool {
    reading.content.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unsettled(Setting::Base))
}
