//! Picks a slot of the plan, by hand or by playing the day back.

use gloo_timers::callback::Interval;
use leptos::prelude::*;
use steadycharge::schedule::Slots;

use super::locale::use_locale;
use crate::kit::{Bound, Slider};

const SLOT_MS: u32 = 250;

/// The slot in view: the one picked, or until then the `telling` one.
pub fn use_slot(slots: Signal<Slots>, telling: Signal<usize>) -> Bound<usize> {
    let picked = RwSignal::new(None);
    let slot = Memo::new(move |_| picked.get().unwrap_or_else(|| telling.get()).min(slots.get().count - 1));
    Bound::new(slot, move |slot| picked.set(Some(slot)))
}

#[component]
pub fn TimeSlider(slots: Signal<Slots>, shown: Bound<usize>) -> impl IntoView {
    let (locale, playing) = (use_locale(), RwSignal::new(false));
    let last = Memo::new(move |_| slots.get().count - 1);
    let advance =
        move || untrack(|| if shown.get() < last.get() { shown.set(shown.get() + 1) } else { playing.set(false) });
    // The timer lives as the effect's value, so it stops on a pause and when the screen is left.
    Effect::new(move |_: Option<Option<Interval>>| playing.get().then(|| Interval::new(SLOT_MS, advance)));
    let started = StoredValue::new(false);
    let toggle = move |_| {
        if !std::mem::replace(&mut *started.write_value(), true) || shown.get() == last.get() {
            shown.set(0);
        }
        playing.update(|playing| *playing = !*playing);
    };
    view! {
        <div class="timeline">
            <button on:click=toggle>{move || if playing.get() { "Pause" } else { "Play the day" }}</button>
            <Slider
                label="Time of day"
                value=shown.convert(|slot| slot as f64, |slot| slot as usize)
                min=0.0
                max=Signal::derive(move || last.get() as f64)
                step=1.0
                text=move |slot: f64| locale.read().slot(&slots.get(), slot as usize)
            />
        </div>
    }
}

/// The position of the first of the greatest values.
pub fn position_of_greatest(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().min_by(|a, b| b.1.total_cmp(&a.1)).map_or(0, |(position, _)| position)
}
