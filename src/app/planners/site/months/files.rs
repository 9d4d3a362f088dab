//! Takes a site's files, each through the mapping step.

use jiff::tz::TimeZone;
use leptos::prelude::*;
use steadycharge::formats::Options;
use steadycharge::scenario::{Piece, PieceKind, SiteMonths, zone_named};
use steadycharge::schedule::Series;
use steadycharge::study::billing::files::ReadSiteFile;
use steadycharge::study::files::Bytes;
use wasm_bindgen_futures::spawn_local;
use web_sys::FileList;

use super::inputs::Inputs;
use crate::files::{Columns, MappingDialog, ReadingZone, Remarks, Spelling, option};
use crate::kit::format::{count, quantity};
use crate::kit::{
    Bound, FileDrop, Fold, Notice, NumberField, OptionalNumberField, Outcome, Select, Tone, bytes_of, problem_view,
    use_study,
};
use crate::planners::locale::Locale;

#[component]
pub(super) fn Files(inputs: Inputs) -> impl IntoView {
    let (waiting, problem, busy) =
        (RwSignal::new(Vec::<(String, Bytes)>::new()), RwSignal::new(None), RwSignal::new(false));
    let pick = move |files: Option<FileList>| {
        let files = Vec::from_iter(files.iter().flat_map(|files| (0..files.length()).filter_map(|k| files.get(k))));
        problem.set(None);
        busy.set(true);
        spawn_local(async move {
            for file in files {
                match bytes_of(&file).await {
                    Ok(bytes) => drop(waiting.try_update(|waiting| waiting.push((file.name(), bytes)))),
                    Err(error) => drop(problem.try_set(Some(error.at(file.name())))),
                }
            }
            busy.try_set(false);
        });
    };
    let (next, given) = (
        Memo::new(move |_| waiting.read().first().cloned()),
        Memo::new(move |_| {
            inputs
                .with(|months| Vec::from_iter(months.origins.keys().copied().filter(|&kind| kind != PieceKind::Tariff)))
        }),
    );
    let remove = move |kind: PieceKind| {
        view! { <button class="quiet" on:click=move |_| inputs.edit(|months| months.remove(kind))>"Remove "{kind.name().to_lowercase()}</button> }
    };
    view! {
        <div class="stack import" aria-busy=move || busy.get().to_string()>
            <FileDrop label="Your files" hint="Sessions, a tariff, the building’s load, solar or the wiring" busy on_files=pick />
            {problem_view(problem)}
            <div class="row pieces">{move || given.get().into_iter().map(remove).collect_view()}</div>
            {move || next.get().map(|file| view! { <Review inputs file waiting /> })}
        </div>
    }
}

#[component]
fn Review(inputs: Inputs, file: (String, Bytes), waiting: RwSignal<Vec<(String, Bytes)>>) -> impl IntoView {
    let (chosen, options, volts, clock) =
        (RwSignal::new(None), RwSignal::new(Options::default()), RwSignal::new(230.0), ReadingZone::new());
    let (file_name, done) = (file.0.clone(), file.clone());
    let job = use_study(move || {
        let options = Options { time_zone: Some(clock.zone()), ..options.get() };
        Some(ReadSiteFile {
            name: file.0.clone(),
            bytes: file.1.clone(),
            kind: chosen.get(),
            options,
            volts: volts.get(),
        })
    });
    let found = Memo::new(move |_| job.with(|_, file| file.kind).unwrap_or(PieceKind::Sessions));
    let kind = Bound::new(found, move |kind| {
        options.update(|options| (options.columns, options.units) = Default::default());
        chosen.set(Some(kind));
    });
    clock.follow(move || job.with(|_, file| file.notes.time_zone.clone())?);
    let has_dates = Memo::new(move |_| match found.get() {
        PieceKind::Wiring => false,
        PieceKind::Tariff => {
            job.with(|_, file| !matches!(&file.piece, Ok(Piece::Tariff(tariff)) if tariff.prices.is_none()))
                == Some(true)
        }
        _ => true,
    });
    let accept = Callback::new(move |()| {
        if let Some((name, piece)) = job.with(|request, file| (request.name.clone(), file.piece.clone())) {
            let piece = piece?;
            if has_dates.get() {
                clock.adopt();
            }
            inputs.store.edit_document(|document| document.name_after(&name));
            inputs.edit(|months| _ = months.take(piece, name));
        }
        Ok(())
    });
    let is_usable = Signal::derive(move || job.is_current() && job.with(|_, file| file.piece.is_ok()) == Some(true));
    let verdict = move || {
        let locale = Locale { zone: zone_named(&clock.zone()).unwrap_or(TimeZone::UTC), currency: String::new() };
        let (tone, text) = job.with(|_, file| match &file.piece {
            Ok(piece) => (Tone::Good, summary(piece, &locale)),
            Err(error) => (Tone::Bad, format!("{error}.")),
        })?;
        Some(view! { <Notice tone>{text}</Notice> })
    };
    let areas = Signal::derive(move || {
        job.with(|_, file| Vec::from_iter(file.notes.areas.iter().map(|area| (Some(area.clone()), area.clone()))))
            .unwrap_or_default()
    });
    let kinds = Signal::stored(PieceKind::ALL.map(|kind| (kind, kind.name().to_owned())).to_vec());
    let ends_example = move || {
        matches!(found.get(), PieceKind::Sessions | PieceKind::Building)
            && inputs.with(SiteMonths::has_example_equipment)
    };
    view! {
        <MappingDialog file_name is_usable on_accept=accept on_close=move || waiting.write().retain(|file| *file != done)>
            <Outcome job let:result>
                {verdict}
                <Show when=ends_example><small>"The example’s cars, building, solar, battery and wiring will be removed. The bill waits for your tariff."</small></Show>
                <div class="fields wide">
                    <Select label="Read as" value=kind options=kinds />
                    <Show when=move || found.get() == PieceKind::Wiring>
                        <NumberField label="Voltage to neutral" unit="V" value=volts min=50.0 max=5e4 help="230 in Europe; 120 or 277 in North America." />
                    </Show>
                    <Show when=move || has_dates.get()>{clock.field()}</Show>
                    <Show when=move || found.get() == PieceKind::Sessions>
                        <OptionalNumberField label="Charger rating" unit="kW" empty="the file’s" min=0.1 value=option(options, |options| &mut options.max_kw) />
                    </Show>
                    <Show when=move || !areas.read().is_empty()>
                        <Select label="Area" value=option(options, |options| &mut options.area) options=areas />
                    </Show>
                </div>
                {move || result.with(|_, file| view! { <Remarks notes=file.notes.clone() /> })}
                <Columns options result />
            </Outcome>
            <Fold title="How the file is written"><Spelling options /></Fold>
        </MappingDialog>
    }
}

fn summary(piece: &Piece, locale: &Locale) -> String {
    let series = |what: &str, series: &Series| {
        let [from, to] = series
            .span()
            .map_or_else(Default::default, |span| <[_; 2]>::from(span).map(|time| locale.date_and_time(time)));
        format!(
            "{what} of up to {}, from {from} to {to}.",
            quantity(series.periods.iter().map(|period| period.value).fold(0.0, f64::max), 1, "kW")
        )
    };
    match piece {
        Piece::Sessions(sessions, _) => {
            let kwh = sessions.iter().map(|session| session.wanted_kwh()).sum();
            format!("{} that ask for {}.", count(sessions.len(), "session", "sessions"), quantity(kwh, 0, "kWh"))
        }
        Piece::Tariff(tariff) if tariff.prices.is_some() => {
            "Prices by date. Add any demand charge in the tariff’s editor.".into()
        }
        Piece::Tariff(tariff) => format!(
            "A tariff with {} and {}.",
            count(tariff.energy.len(), "energy price", "energy prices"),
            count(tariff.demand.len(), "demand charge", "demand charges")
        ),
        Piece::Building(load, _) => series("A load", load),
        Piece::Solar(solar) => series("Solar power", solar),
        Piece::Wiring(wiring) => format!("A wiring with {}.", count(wiring.chargers().count(), "charger", "chargers")),
    }
}
