//! Takes a site's files, each through the mapping step, and lists where its inputs came from.

use leptos::prelude::*;
use steadycharge::formats::Options;
use steadycharge::scenario::{Origin, Piece, PieceKind};
use steadycharge::schedule::Series;
use steadycharge::study::billing::files::ReadSiteFile;
use steadycharge::study::files::Bytes;
use wasm_bindgen_futures::spawn_local;
use web_sys::FileList;

use super::Inputs;
use crate::data::{Columns, Remarks, Spelling, ZoneField, option};
use crate::kit::format::{count, quantity};
use crate::kit::{
    Bound, FileDrop, Fold, Notice, NumberField, OptionalNumberField, Outcome, Select, Tone, bytes_of, problem_view,
    use_study,
};
use crate::planners::locale::{Locale, use_locale};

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
    let (next, origins) = (
        Memo::new(move |_| waiting.read().first().cloned()),
        Memo::new(move |_| inputs.with(|months| months.origins.clone())),
    );
    let origin = move |kind: PieceKind| {
        let origin = origins.read().get(&kind).cloned();
        let removable = origin.is_some() && kind != PieceKind::Tariff;
        let remove = move |_| inputs.edit(|months| months.remove(kind));
        let words = origin.map_or("none".into(), |origin| {
            if let Origin::Own(name) = origin { name } else { "synthetic example".into() }
        });
        view! {
            <li>
                <small><strong>{kind.name()}": "</strong>{words}</small>
                {removable.then(|| view! { <button class="quiet" aria-label=format!("Remove {}", kind.name().to_lowercase()) on:click=remove>"Remove"</button> })}
            </li>
        }
    };
    view! {
        <div class="stack import" aria-busy=move || busy.get().to_string()>
            <FileDrop label="Your files" hint="Sessions, a tariff, the building’s load, solar or the wiring" busy on_files=pick />
            {problem_view(problem)}
            <ul class="pieces">{move || PieceKind::ALL.map(origin)}</ul>
            {move || next.get().map(|file| view! { <Review inputs file waiting /> })}
        </div>
    }
}

#[component]
fn Review(inputs: Inputs, file: (String, Bytes), waiting: RwSignal<Vec<(String, Bytes)>>) -> impl IntoView {
    let (chosen, options, volts, locale) =
        (RwSignal::new(None), RwSignal::new(Options::default()), RwSignal::new(230.0), use_locale());
    let (title, done) = (format!("Check {}", file.0), file.clone());
    let job = use_study(move || {
        let options = Options { time_zone: Some(inputs.time_zone()), ..options.get() };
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
    let dialog = NodeRef::<leptos::html::Dialog>::new();
    Effect::new(move || drop(dialog.get().map(|dialog| dialog.show_modal())));
    let close = move || dialog.get_untracked().map_or((), |dialog| dialog.close());
    let accept = move |_| {
        if let Some((name, Ok(piece))) = job.with(|request, file| (request.name.clone(), file.piece.clone())) {
            inputs.edit(|months| _ = months.take(piece, name));
        }
        close();
    };
    let is_usable = move || job.is_current() && job.with(|_, file| file.piece.is_ok()) == Some(true);
    let verdict = move || {
        let (tone, text) = job.with(|_, file| match &file.piece {
            Ok(piece) => (Tone::Good, summary(piece, &locale.read())),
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
            && inputs.with(|months| months.origins.get(&PieceKind::Sessions) == Some(&Origin::Example))
    };
    view! {
        <dialog class="review" node_ref=dialog aria-label=title.clone() on:close=move |_| waiting.write().retain(|file| *file != done)>
            <div class="stack">
                <h2>{title.clone()}</h2>
                <Outcome job let:result>
                    {verdict}
                    <Show when=ends_example><small>"The example’s cars, building, solar, battery and wiring go. Its tariff stays until you give yours."</small></Show>
                    <div class="fields wide">
                        <Select label="Read as" value=kind options=kinds />
                        <Show when=move || found.get() == PieceKind::Wiring fallback=ZoneField>
                            <NumberField label="Voltage to neutral" unit="V" value=volts min=50.0 max=5e4 help="230 in Europe; 120 or 277 in North America." />
                        </Show>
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
            </div>
            <div class="row verdict">
                <button on:click=move |_| close()>"Cancel"</button>
                <button class="primary" disabled=move || !is_usable() on:click=accept>"Use this file"</button>
            </div>
        </dialog>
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
