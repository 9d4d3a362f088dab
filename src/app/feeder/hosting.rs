//! Hosting capacity: the load that each bus can still take.

use leptos::prelude::*;
use steadycharge::study::hosting::{BusCapacity, HostingCapacity, HostingLimit, HostingReport};

use crate::kit::format::{number, quantity, sentence};
use crate::kit::{Card, Cell, Fold, Job, Notice, Outcome, Shading, Table, TableView, Tone, use_study};
use crate::store::use_store;

/// On larger feeders it takes a while, and is found only when asked for.
const MOST_BUSES_UNASKED: usize = 1000;

#[derive(Clone, Copy)]
pub struct Hosting {
    job: Job<HostingCapacity>,
    is_wanted: Memo<bool>,
    /// The feeder's name and size when it was asked for.
    asked_of: RwSignal<Option<(String, usize)>>,
}

impl Hosting {
    /// It is also found while the diagram `is_shaded` by it.
    pub fn new(is_shaded: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        let (store, asked_of) = (use_store(), RwSignal::new(None));
        let is_wanted = store.select(move |s| {
            let buses = s.feeder.buses.len();
            buses <= MOST_BUSES_UNASKED || is_shaded() || asked_of.get() == Some((s.feeder.name.clone(), buses))
        });
        let job = use_study(move || {
            is_wanted.get().then(|| {
                store.with_document(|document| {
                    let (scenario, details) = (document.scenario(), document.feeder_details(None));
                    let mut study = match &details.phases {
                        Some(phases) => HostingCapacity::of_script(phases.script.clone()),
                        None => HostingCapacity::of_balanced(scenario.feeder.clone(), details.clone()),
                    };
                    study.v_min_pu = scenario.fast_charging.limits.v_min_pu;
                    study
                })
            })
        });
        Self { job, is_wanted, asked_of }
    }

    /// For a picture that waits for it.
    pub fn progress(self) -> AnyView {
        view! { <Outcome job=self.job let:_capacity>""</Outcome> }.into_any()
    }

    /// Of these buses, once it has been found for the present feeder.
    pub fn shading<'a>(self, buses: impl Iterator<Item = &'a String>) -> Option<Shading> {
        let shading = |report: &HostingReport| {
            let by_id: std::collections::HashMap<_, _> = report.buses.iter().map(|bus| (&bus.id, bus.kw)).collect();
            Shading::of_room("Can take", buses.map(|id| by_id.get(id).copied().unwrap_or(f64::NAN)).collect())
        };
        self.job.with(|_, report| self.job.is_current().then(|| shading(report)))?
    }
}

#[component]
pub fn HostingCard(hosting: Hosting) -> impl IntoView {
    let (store, Hosting { job, is_wanted, asked_of }) = (use_store(), hosting);
    let ask = move |_| asked_of.set(Some(store.with(|s| (s.feeder.name.clone(), s.feeder.buses.len()))));
    let warning = |text: &String| {
        let text = sentence(text);
        view! { <Notice tone=Tone::Warning>{text}</Notice> }
    };
    view! {
        <Card title="Hosting capacity" help="The largest steady load that one bus at a time can take before a voltage or a rating reaches its limit, with no station running.">
            <Show when=move || is_wanted.get() fallback=move || view! { <div class="row"><button on:click=ask>"Find it for every bus"</button></div> }>
                <Outcome job let:result>
                    <p>{result.map(summary)}</p>
                    {move || result.with(|_, report| report.warnings.iter().map(warning).collect_view())}
                    <Fold title="Capacity of every bus"><TableView table=result.map(|_, report| table(report)) /></Fold>
                </Outcome>
            </Show>
        </Card>
    }
}

fn tightest_first(report: &HostingReport) -> Vec<&BusCapacity> {
    let mut buses: Vec<_> = report.buses.iter().filter(|bus| bus.limit != HostingLimit::Unlimited).collect();
    buses.sort_by(|a, b| a.kw.total_cmp(&b.kw));
    buses
}

fn summary(study: &HostingCapacity, report: &HostingReport) -> String {
    let buses = tightest_first(report);
    let (Some(tightest), Some(middle)) = (buses.first(), buses.get(buses.len() / 2)) else {
        return "No bus has a limit.".into();
    };
    format!(
        "Within {} to {}, half the buses can take {} or more. Bus {} can take least, {}: {}.",
        number(study.v_min_pu, 2),
        quantity(study.v_max_pu, 2, "pu"),
        quantity(middle.kw, 0, "kW"),
        tightest.id,
        quantity(tightest.kw, 0, "kW"),
        what_binds(tightest)
    )
}

fn what_binds(bus: &BusCapacity) -> String {
    let at = bus.at.as_deref().unwrap_or_default();
    match bus.limit {
        HostingLimit::LowVoltage => format!("low voltage at {at}"),
        HostingLimit::HighVoltage => format!("high voltage at {at}"),
        HostingLimit::Rating => format!("the rating of {at}"),
        _ => "voltage collapse".into(),
    }
}

fn table(report: &HostingReport) -> Table {
    let row = |bus: &BusCapacity| vec![bus.id.as_str().into(), Cell::Number(bus.kw, 1), what_binds(bus).into()];
    Table::new(
        "Hosting capacity",
        ["Bus, tightest first", "Can take (kW)", "Limited by"],
        tightest_first(report).into_iter().map(row),
    )
}
