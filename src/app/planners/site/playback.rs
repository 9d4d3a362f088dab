//! The site at one moment: where the power flows, and what each parked car is doing.

use leptos::prelude::*;
use steadycharge::schedule::site::SiteSlot;

use crate::kit::format::{count, quantity};
use crate::planners::cars::{Fleet, energy};
use crate::planners::locale::use_locale;
use crate::planners::time_slider::{TimeSlider, position_of_greatest, use_slot};

/// More would not fit on a phone's screen.
const MOST_TILES: usize = 240;
/// A smaller power counts as none.
const IDLE_KW: f64 = 0.05;

/// One bar: its name, its colour, its words for flowing each way, and its power.
struct Flow(&'static str, &'static str, [&'static str; 2], fn(&SiteSlot) -> f64);

static FLOWS: [Flow; 4] = [
    Flow("Grid", "blue", ["buying", "selling"], |flow| flow.grid_kw),
    Flow("Solar", "green", ["giving", "taking"], |flow| flow.solar_kw),
    Flow("Battery", "purple", ["charging", "discharging"], |flow| flow.battery_kw),
    Flow("Cars", "sky", ["charging", "giving back"], |flow| flow.cars_kw),
];

#[component]
pub fn Playback(fleet: Memo<Fleet>, flows: Memo<Vec<SiteSlot>>) -> impl IntoView {
    let (locale, slots) = (use_locale(), Signal::derive(move || fleet.read().plan.slots));
    let busiest =
        Signal::derive(move || position_of_greatest(flows.read().iter().map(|flow| flow.cars_plugged_in as f64)));
    let slot = use_slot(slots, busiest);
    let now = Memo::new(move |_| flows.read().get(slot.get()).copied().unwrap_or_default());
    let widest_kw = Memo::new(move |_| {
        flows.read().iter().flat_map(|slot| FLOWS.iter().map(|flow| flow.3(slot).abs())).fold(IDLE_KW, f64::max)
    });
    let bar = move |flow: &'static Flow| {
        let width = move || format!("{:.1}%", 100.0 * flow.3(&now.get()).abs() / widest_kw.get());
        view! {
            <dt>{flow.0}</dt>
            <dd class="track" aria-hidden="true"><span class=format!("swatch {}", flow.1) style:width=width></span></dd>
            <dd>{move || flow.reading(&now.get())}</dd>
        }
    };
    let summary = move || {
        let SiteSlot { cars_plugged_in, battery_kwh, cost_so_far, .. } = now.get();
        let (cars, cost) = (count(cars_plugged_in, "car is", "cars are"), locale.read().money(cost_so_far));
        format!(
            "{cars} plugged in, the battery ends the slot with {}, and energy has cost {cost} so far.",
            energy(battery_kwh)
        )
    };
    let tile = |(class, title): (&'static str, String)| view! { <span class=class title=title></span> };
    view! {
        <TimeSlider slots shown=slot />
        <p class="moment">{summary}</p>
        <dl class="flows">{FLOWS.iter().map(bar).collect_view()}</dl>
        <div>
            <ul class="legend">
                <li><span class="bay charging"></span>"Charging"</li>
                <li><span class="bay giving"></span>"Giving back"</li>
                <li><span class="bay"></span>"Waiting or full"</li>
            </ul>
            <div class="bays" role="img" aria-label="One tile for each parked car">
                {move || tiles(&fleet.read(), slot.get()).into_iter().map(tile).collect_view()}
            </div>
        </div>
    }
}

impl Flow {
    fn reading(&self, slot: &SiteSlot) -> String {
        let kw = self.3(slot);
        if kw.abs() < IDLE_KW {
            "idle".into()
        } else {
            format!("{} {}", self.2[usize::from(kw < 0.0)], quantity(kw.abs(), 1, "kW"))
        }
    }
}

/// The class and the title of each parked car's tile.
fn tiles(fleet: &Fleet, slot: usize) -> Vec<(&'static str, String)> {
    let cars = fleet.sessions.iter().zip(&fleet.plan.cars);
    let parked =
        cars.filter(|(session, _)| fleet.plan.slots.touched(session.arrival, session.departure).contains(&slot));
    let tile = |(_, car): (_, &steadycharge::schedule::CarPlan)| {
        let class = match car.kw[slot] {
            kw if kw >= IDLE_KW => "bay charging",
            kw if kw <= -IDLE_KW => "bay giving",
            _ => "bay",
        };
        (class, format!("{}: {}", car.id, quantity(car.kw[slot], 1, "kW")))
    };
    parked.take(MOST_TILES).map(tile).collect()
}
