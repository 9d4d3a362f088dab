//! The mapping step: shows how a file was read, and lets the user correct it before it is used.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use leptos::prelude::*;
use steadycharge::formats::{Kind, Options};
use steadycharge::scenario::{Content, Placement, Planner, usual_least_kw, zone_named};
use steadycharge::study::files::{ReadFile, Reading};

use super::dialog::MappingDialog;
use super::findings::{Remarks, summary};
use super::intake::{Intake, Picked, asks_for_base};
use super::mapping::{Columns, Spelling, option};
use super::target::Target;
use crate::files::zone::ReadingZone;
use crate::kit::format::{count, sentence};
use crate::kit::{
    Bound, Fold, Latest, Notice, OptionalNumberField, Outcome, Select, TextField, Toggle, Tone, use_study,
};

/// The field whose unit is the base of a feeder in per unit.
const BASE: &str = "base_mva";

/// The user's answers so far.
#[derive(Clone, Copy)]
struct Answers {
    kind: RwSignal<Option<Kind>>,
    options: RwSignal<Options>,
    planner: RwSignal<Planner>,
    series_day: RwSignal<Option<Date>>,
    six_amperes: RwSignal<bool>,
    clock: ReadingZone,
}

#[component]
pub fn Review(intake: Intake, file: Picked) -> impl IntoView {
    let (kind, (options, series_day)) = (RwSignal::new(file.kind), Default::default());
    let answers = Answers {
        kind,
        options,
        series_day,
        six_amperes: RwSignal::new(true),
        clock: ReadingZone::new(),
        planner: RwSignal::new(intake.target.planner().unwrap_or(Planner::Site)),
    };
    let (file_name, clock) = (file.name.clone(), answers.clock);
    let job = use_study(move || Some(intake.request(&file, answers.kind.get(), answers.options.get(), clock.zone())));
    clock.follow(move || job.with(|_, reading| reading.notes.time_zone.clone())?);
    let accept = Callback::new(move |()| {
        let taken = job.with(|request, reading| {
            let planner =
                if reading.kind == Kind::Feeder { intake.target.planner() } else { Some(answers.planner.get()) };
            let placement =
                Placement { file_name: request.name.clone(), planner, series_day: answers.series_day.get() };
            if has_times(reading.kind) {
                clock.adopt();
            }
            intake.take(reading, &placement, answers.six_amperes.get())
        });
        taken.unwrap_or(Ok(()))
    });
    let is_usable =
        Signal::derive(move || job.is_current() && job.with(|_, reading| reading.content.is_ok()) == Some(true));
    let next = move || {
        let mut waiting = intake.waiting.write();
        let done = waiting.first().cloned();
        waiting.retain(|file| Some(file) != done.as_ref());
    };
    view! {
        <MappingDialog file_name is_usable on_accept=accept on_close=next>
            <Outcome job let:result>
                {move || result.with(verdict)}
                <Questions intake answers result />
                {move || result.with(|_, reading| view! { <Remarks notes=reading.notes.clone() /> })}
                <Columns options=answers.options result />
            </Outcome>
            <Fold title="How the file is written"><Spelling options=answers.options /></Fold>
        </MappingDialog>
    }
}

fn has_times(kind: Kind) -> bool {
    matches!(kind, Kind::Sessions | Kind::Bookings) || kind.series().is_some()
}

fn verdict(request: &ReadFile, reading: &Reading) -> AnyView {
    let zone = request.options.time_zone.as_deref().and_then(|name| zone_named(name).ok()).unwrap_or(TimeZone::UTC);
    let (tone, text) = match &reading.content {
        Ok(content) => (Tone::Good, sentence(&summary(content, &zone))),
        Err(error) => (Tone::Bad, format!("{error}.")),
    };
    let reason =
        reading.reason.as_ref().map(|reason| format!("Taken for {} since {reason}.", reading.kind.description()));
    view! { <Notice tone>{text}</Notice> {reason.map(|reason| view! { <small>{reason}</small> })} }.into_any()
}

/// What the file cannot say: what it is for, which day, and what it lacks.
#[component]
fn Questions(intake: Intake, answers: Answers, result: Latest<ReadFile>) -> impl IntoView {
    let options = answers.options;
    let found = Memo::new(move |_| result.with(|_, reading| reading.kind));
    let kind = Bound::new(found, move |kind| {
        options.update(|options| (options.columns, options.units) = Default::default());
        answers.kind.set(Some(kind));
    });
    let kinds: Vec<_> =
        intake.target.kinds().into_iter().map(|kind| (kind, sentence(kind.description()).replace('.', ""))).collect();
    let is_planned = move || found.get() == Kind::Sessions || found.get().series().is_some();
    let takers = Signal::derive(move || {
        let takes = |planner: &Planner| found.get().series().is_none_or(|kind| planner.series().contains(&kind));
        Planner::ALL.into_iter().filter(takes).map(|planner| (planner, planner.name().to_owned())).collect::<Vec<_>>()
    });
    let lacks = move |field: &'static str| {
        result
            .with(|_, reading| reading.notes.columns.iter().any(|found| found.field == field && found.column.is_none()))
    };
    let on_feeder = move || found.get() == Kind::Sessions && answers.planner.get() != Planner::Site;

    let day = Bound::new(result.map(|_, reading| reading.day), move |day| options.write().day = day);
    let days = result.map(|_, reading| {
        let named = |(day, cars): &(Date, usize)| (Some(*day), format!("{day} ({})", count(*cars, "car", "cars")));
        let all = reading.day.is_none().then(|| (None, "All of them".to_owned()));
        all.into_iter().chain(reading.notes.days.iter().map(named)).collect::<Vec<_>>()
    });
    let areas = result.map(|_, reading| {
        let unchosen = (!reading.notes.areas.is_empty()).then(|| (None, "Not chosen".to_owned()));
        unchosen
            .into_iter()
            .chain(reading.notes.areas.iter().map(|area| (Some(area.clone()), area.clone())))
            .collect::<Vec<_>>()
    });
    let has_series = move || result.with(|_, reading| matches!(reading.content, Ok(Content::Series(..))));
    let lacks_least_rate = move || {
        result.with(|_, reading| {
            let Ok(Content::Sessions(sessions)) = &reading.content else { return false };
            sessions.iter().any(|session| session.min_kw.is_none() && usual_least_kw(session).is_some())
        })
    };
    let series_day = Bound::from(answers.series_day)
        .convert(|day| day.map(|day| day.to_string()).unwrap_or_default(), |text| text.parse().ok());
    let bus = option(options, |options| &mut options.bus)
        .convert(Option::unwrap_or_default, |bus| Some(bus).filter(|bus| !bus.is_empty()));
    let mva = Signal::derive(move || options.read().units.get(BASE).and_then(|mva| mva.parse::<f64>().ok()));
    let base = Bound::new(mva, move |mva: Option<f64>| {
        let units = &mut options.write().units;
        units.remove(BASE);
        units.extend(mva.map(|mva| (BASE.into(), mva.to_string())));
    });
    let takes_base = move || base.get().is_some() || result.with(|_, reading| asks_for_base(reading));
    view! {
        <div class="fields wide">
            {(kinds.len() > 1).then(|| view! { <Select label="Read as" value=kind options=kinds /> })}
            <Show when=move || intake.target == Target::Any && is_planned()>
                <Select label="For the screen" value=answers.planner options=takers />
            </Show>
            <Show when=move || { days.read().len() > 1 }>
                <Select label="Day to plan" value=day options=days />
            </Show>
            <Show when=move || !areas.read().is_empty()>
                <Select label="Area" value=option(options, |options| &mut options.area) options=areas />
            </Show>
            <Show when=takes_base>
                <OptionalNumberField label="Base power" unit="MVA" empty="not given" min=0.001 value=base />
            </Show>
            <Show when=has_series>
                <TextField label="Take the values of" kind="date" value=series_day help="Empty: the day that is planned." />
            </Show>
            <Show when=move || lacks("max_kw")>
                <OptionalNumberField label="Charger rating" unit="kW" empty="assumed" min=0.1 value=option(options, |options| &mut options.max_kw) />
            </Show>
            <Show when=move || on_feeder() && lacks("bus")>
                <TextField label="Bus" value=bus help="Empty: spread over the loads." />
            </Show>
            <Show when=move || has_times(found.get())>{answers.clock.field()}</Show>
        </div>
        <Show when=lacks_least_rate>
            <Toggle label="Assume that chargers stop below 6\u{a0}A" value=answers.six_amperes
                help="For those of 22 kW or less with no least rate: 1.38 kW, or 4.14 kW if rated above 7.4 kW." />
        </Show>
    }
}
