//! Takes a file by drop, picker or paste, and puts what it holds into the scenario.

mod findings;
mod mapping;
mod review;
mod script;

use leptos::prelude::*;
use steadycharge::formats::{Kind, Notes, Options};
use steadycharge::scenario::{Content, Placement, Planner, give_least_rates, usual_least_kw};
use steadycharge::study::files::{Bytes, ReadFile, ReadScript, Reading};
use steadycharge::{Error, ErrorKind, Result, Setting};
use wasm_bindgen_futures::spawn_local;
use web_sys::{FileList, HtmlInputElement};

use super::sources::Sources;
use crate::kit::format::count;
use crate::kit::{FileDrop, NOT_LOADED, Notice, Tone, bytes_of, lazy, load, run_study, with_paths};
use crate::store::{Store, use_store};
pub use findings::Remarks;
use findings::summary;
pub use mapping::{Columns, Spelling, option};
use review::Review;
use script::Folder;

/// What a drop zone is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Feeder,
    Stations,
    BookableStations,
    Bookings,
    /// Its sessions, its series and its feeder.
    Planner(Planner),
    Any,
}

impl Target {
    /// What it takes; a file that looks like none of these is tried as the first.
    fn kinds(self) -> Vec<Kind> {
        use Kind::*;
        match self {
            Self::Feeder => vec![Feeder],
            Self::Stations => vec![Stations],
            Self::BookableStations => vec![BookableStations],
            Self::Bookings => vec![Bookings],
            Self::Planner(Planner::Homes) => vec![Sessions, Prices, Load, Solar, Feeder],
            Self::Planner(Planner::Site) => vec![Sessions, Prices, Solar],
            Self::Planner(Planner::District) => vec![Sessions, Prices, Load, Feeder],
            Self::Any => vec![Sessions, Prices, Load, Solar, Feeder, Stations, BookableStations, Bookings],
        }
    }

    /// Its label, and a hint at what to bring.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Feeder => ("Feeder file", "CSV, xlsx, MATPOWER, pandapower, or an OpenDSS folder or zip"),
            Self::Stations => ("Stations file", "bus, rating_kw, demand_kw, energy_kwh, price, and car or curve"),
            Self::BookableStations => ("Stations file", "bus, rating_kw, price"),
            Self::Bookings => ("Bookings file", "id, bus, arrival, max_kw, energy_kwh, and car or curve"),
            Self::Planner(Planner::Homes) => ("Your files", "Sessions, prices, load, solar or a feeder"),
            Self::Planner(Planner::Site) => ("Your files", "Sessions, prices or solar, as they were exported"),
            Self::Planner(Planner::District) => ("Your files", "Sessions, prices, load or a feeder"),
            Self::Any => {
                ("Your files", "Feeders, stations, bookings, sessions, prices, loads, solar or a saved scenario")
            }
        }
    }

    fn takes_feeder(self) -> bool {
        self.kinds().contains(&Kind::Feeder)
    }

    fn planner(self) -> Option<Planner> {
        if let Self::Planner(planner) = self { Some(planner) } else { None }
    }
}

#[derive(Clone, PartialEq)]
struct Picked {
    name: String,
    bytes: Bytes,
    /// What it first looked like, which the user's choice of columns must not change.
    kind: Option<Kind>,
}

/// What became of a file.
#[derive(Clone)]
enum Receipt {
    Taken(String, Box<Notes>),
    /// With the file, if other choices might get it read.
    Refused(Error, Option<Picked>),
    /// A script whose master could be any of these files.
    Undecided(Box<ReadScript>, Vec<String>),
}

/// The files on their way in at one drop zone. Answers may come after the zone is gone.
#[derive(Clone, Copy)]
struct Intake {
    store: Store,
    target: Target,
    being_read: RwSignal<usize>,
    /// Those that wait for the mapping step.
    waiting: RwSignal<Vec<Picked>>,
    receipts: RwSignal<Vec<Receipt>>,
}

impl Intake {
    fn pick(self, files: Option<FileList>) {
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

    fn pick_script(self, folder: Folder) {
        self.receipts.set(Vec::new());
        *self.being_read.write() += 1;
        spawn_local(async move {
            match load!(operator, fn(Intake, Folder), Intake::gather).await {
                Some(gather) => gather(self, folder),
                None => self.refuse(Error::new(NOT_LOADED)),
            }
        });
    }

    fn paste(self, text: &str) {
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
        self.receipts.try_update(|receipts| receipts.push(Receipt::Refused(error, None)));
    }

    fn request(self, file: &Picked, kind: Option<Kind>, options: Options) -> ReadFile {
        let time_zone = Some(self.store.with(|scenario| scenario.time_zone.clone()));
        let kinds = kind.map_or_else(|| self.target.kinds(), |kind| vec![kind]);
        ReadFile {
            name: file.name.clone(),
            bytes: file.bytes.clone(),
            kinds,
            options: Options { time_zone, ..options },
        }
    }

    fn read(self, file: Picked) {
        let request = untrack(|| self.request(&file, None, Options::default()));
        run_study(&request, move |reading| self.settle(reading, Some(file)));
    }

    /// Sessions and series go to the mapping step, and so do bookings of many days and feeders in per unit.
    /// The rest go straight in.
    fn settle(self, reading: Result<Reading>, file: Option<Picked>) {
        self.being_read.try_update(|count| *count -= 1);
        let needs_review = |reading: &Reading| {
            reading.kind == Kind::Sessions
                || reading.kind.series().is_some()
                || reading.day.is_some()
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
                self.take(&reading, &placement, true).err().map(|error| Receipt::Refused(error, retry))
            }
            (reading, file) => reading.err().map(|error| Receipt::Refused(error, file)),
        };
        self.receipts.try_update(|receipts| receipts.extend(refusal));
    }

    /// With `six_amperes`, sessions on AC chargers get that least rate unless they have one.
    fn take(self, reading: &Reading, placement: &Placement, six_amperes: bool) -> Result<()> {
        let (mut content, mut notes) = (reading.content.clone()?, reading.notes.clone());
        let phases = if notes.details.feeder.phases.is_some() { ", phase by phase" } else { "" };
        let text = format!("Read {}{phases}: {}.", placement.file_name, untrack(|| summary(&content, self.store)));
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
            None => self.store.edit_document(|document| imported = document.import(content, &notes.details, placement)),
        }
        notes.warnings.extend(imported.map_err(|error| error.at(&placement.file_name))?);
        self.receipts.try_update(|receipts| receipts.push(Receipt::Taken(text, Box::new(notes))));
        Ok(())
    }
}

fn asks_for_base(reading: &Reading) -> bool {
    reading.content.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unsettled(Setting::Base))
}

#[component]
pub fn Import(target: Target) -> impl IntoView {
    let (being_read, waiting, receipts) = Default::default();
    let intake = Intake { store: use_store(), target, being_read, waiting, receipts };
    let next = Memo::new(move |_| intake.waiting.read().first().cloned());
    let receipt = move |receipt| lazy!(operator, |receipt: Receipt, intake: Intake| receipt_view(receipt, intake));
    view! {
        <div class="stack import" aria-busy=move || (intake.being_read.get() > 0).to_string()>
            <DropZone intake />
            {move || intake.receipts.get().into_iter().map(receipt).collect_view()}
            {move || next.get().map(|file| lazy!(operator, |intake: Intake, file: Picked| view! { <Review intake file /> }))}
            {target.planner().map(|planner| lazy!(operator, |planner: Planner| view! { <Sources planner /> }))}
        </div>
    }
}

#[component]
fn DropZone(intake: Intake) -> impl IntoView {
    let (label, hint) = intake.target.words();
    let (pasting, pasted) = (RwSignal::new(false), RwSignal::new(String::new()));
    let choose_folder = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        intake.pick(input.files());
        input.set_value("");
    };
    let folder = intake.target.takes_feeder().then(|| {
        let input = view! { <input class="unseen" type="file" on:change=choose_folder /> };
        view! { <label class="folder">"Choose an OpenDSS folder" {input.attr("webkitdirectory", "")}</label> }
    });
    view! {
        <FileDrop label hint busy=Signal::derive(move || intake.being_read.get() > 0) on_files=move |files| intake.pick(files)
            on_folder=move |entries| intake.pick_script(Folder::Dropped(entries))>
            <button class="quiet" aria-expanded=move || pasting.get().to_string() on:click=move |_| pasting.set(!pasting.get())>
                "Paste"
            </button>
        </FileDrop>
        {folder}
        <Show when=move || pasting.get()>
            <label class="stack tight">
                <small>"Cells from a spreadsheet, or the text of a file"</small>
                <textarea rows="5" spellcheck="false" prop:value=pasted on:input=move |event| pasted.set(event_target_value(&event)) />
            </label>
            <button on:click=move |_| intake.paste(&pasted.get())>"Read pasted text"</button>
        </Show>
    }
}

fn receipt_view(receipt: Receipt, intake: Intake) -> AnyView {
    match receipt {
        Receipt::Taken(text, notes) => {
            view! { <Notice tone=Tone::Good>{text}</Notice> <Remarks notes=*notes /> }.into_any()
        }
        Receipt::Undecided(request, masters) => script::masters_view(*request, masters, intake),
        Receipt::Refused(error, file) => {
            let review = file.map(|file| {
                let open = move |_| {
                    intake.waiting.write().push(file.clone());
                    intake.receipts.set(Vec::new());
                };
                view! { <button on:click=open>"Check how it is read"</button> }
            });
            let text = format!("{error}. Your inputs are kept.");
            view! { <Notice tone=Tone::Bad><span>{text}</span>{review}</Notice> }.into_any()
        }
    }
}
