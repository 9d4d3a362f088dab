//! A map on the page: drag to pan, wheel or pinch to zoom, and a bus to read or pick.

use leptos::ev::{KeyboardEvent, MouseEvent, PointerEvent, WheelEvent};
use leptos::html::Div;
use leptos::prelude::*;

use super::Map;
use super::window::{Look, MapWindow};
use crate::kit::DownloadButton;
use crate::kit::measure::{pointer_in, use_width};

/// A bus is under a pointer within this, and a pointer that has moved less has not dragged.
const REACH_PX: f64 = 20.0;
const SLIP_PX: f64 = 4.0;
const KEY_PX: f64 = 60.0;

#[component]
pub fn MapView(
    #[prop(into)] map: Signal<Map>,
    #[prop(into)] selected: Signal<Option<usize>>,
    /// What to say of a bus.
    #[prop(into)]
    readout: Callback<usize, String>,
    #[prop(into)] on_pick: Callback<usize>,
) -> impl IntoView {
    let (map, node) = (Memo::new(move |_| map.get()), NodeRef::<Div>::new());
    let (width, look, cursor) = (use_width(node), RwSignal::new(Look::WHOLE), RwSignal::new(None));
    let size = Memo::new(move |_| map.read().size);
    Effect::new(move || size.with(|_| look.set(Look::WHOLE)));
    let px = Memo::new(move |_| {
        let (width, [across, down]) = (width.get().unwrap_or(600.0), size.get());
        [width, (width * down / across.max(1.0)).clamp(240.0, 480.0).round()]
    });
    let window = Signal::derive(move || MapWindow { px: px.get(), size: size.get(), look: look.get() });
    let shift = move |from, to, factor| look.set(window.get_untracked().moved(from, to, factor));
    let zoom = move |factor| shift(window.get_untracked().middle(), window.get_untracked().middle(), factor);
    let pixel = move |event: &MouseEvent| pointer_in(node, event).map_or([0.0; 2], <[f64; 2]>::from);
    let bus_at = move |pixel| {
        let window = window.get_untracked();
        map.read_untracked().bus_near(window.place_at(pixel), REACH_PX * window.units_per_px())
    };

    // Each pointer that is down, and how far they have moved.
    let (held, dragged_px) = (StoredValue::new(Vec::<(i32, [f64; 2])>::new()), StoredValue::new(0.0));
    let hold = move |event: PointerEvent| {
        node.get_untracked().map(|node| node.set_pointer_capture(event.pointer_id()));
        held.write_value().push((event.pointer_id(), pixel(&event)));
        dragged_px.set_value(0.0);
    };
    let drag = move |event: PointerEvent| {
        let (now, mut held) = (pixel(&event), held.write_value());
        let other = held.iter().find(|(id, _)| *id != event.pointer_id()).map(|&(_, pixel)| pixel);
        let Some((_, last)) = held.iter_mut().find(|(id, _)| *id == event.pointer_id()) else {
            return cursor.set(bus_at(now));
        };
        let last = std::mem::replace(last, now);
        *dragged_px.write_value() += apart(last, now);
        match other {
            Some(other) => shift(other, other, apart(now, other) / apart(last, other).max(1.0)),
            None => shift(last, now, 1.0),
        }
    };
    let let_go = move |event: PointerEvent| held.write_value().retain(|(id, _)| *id != event.pointer_id());
    let click = move |event| {
        bus_at(pixel(&event)).filter(|_| dragged_px.get_value() < SLIP_PX).map_or((), |bus| on_pick.run(bus))
    };
    let wheel = move |event: WheelEvent| {
        // With the whole map in view, the page scrolls on down.
        if event.delta_y() < 0.0 || look.get_untracked().zoom > 1.0 {
            event.prevent_default();
            let notches = event.delta_y() / if event.delta_mode() == 0 { 100.0 } else { 3.0 };
            shift(pixel(&event), pixel(&event), 1.3_f64.powf(-notches));
        }
    };
    let press = move |event: KeyboardEvent| {
        let middle = window.get_untracked().middle();
        match event.key().as_str() {
            "ArrowLeft" => shift([0.0; 2], [KEY_PX, 0.0], 1.0),
            "ArrowRight" => shift([KEY_PX, 0.0], [0.0; 2], 1.0),
            "ArrowUp" => shift([0.0; 2], [0.0, KEY_PX], 1.0),
            "ArrowDown" => shift([0.0, KEY_PX], [0.0; 2], 1.0),
            "+" | "=" => zoom(2.0),
            "-" => zoom(0.5),
            "Enter" => cursor.get_untracked().map_or((), |bus| on_pick.run(bus)),
            _ => return,
        }
        event.prevent_default();
        cursor.set(map.read_untracked().bus_near(window.get_untracked().place_at(middle), f64::MAX.sqrt()));
    };

    let ring = move |class: &'static str, bus: Option<usize>| {
        let [x, y] = window.get().pixel_of(*map.read().places.get(bus?)?);
        Some(view! { <div class=class style:left=format!("{x}px") style:top=format!("{y}px")></div> })
    };
    let legend = move || {
        let map = map.read();
        let entry = |&(name, colour): &(&'static str, crate::kit::Colour)| view! { <li><span class=format!("swatch {}", colour.class())></span>{name}</li> };
        view! { {map.shading.as_ref().map(|shading| shading.legend())} {map.legend.iter().map(entry).collect_view()} }
    };
    let file = move |()| {
        let (view_box, drawing) = (window.get_untracked().view_box(), map.read_untracked().drawing());
        (
            "feeder.svg".to_owned(),
            format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{view_box}">{drawing}</svg>"#),
        )
    };
    view! {
        <figure class="diagram">
            <ul class="legend">
                {legend}
                <li><span class="swatch grey dot"></span>"Source"</li>
                <li><span class="swatch orange dot"></span>"Station"</li>
            </ul>
            <div class="map picture" class:near=move || { look.get().zoom > 1.0 } class:pickable=move || cursor.get().is_some()
                node_ref=node tabindex="0" role="img" style:height=move || format!("{}px", px.get()[1])
                aria-label="Map of the feeder. The arrow keys pan, plus and minus zoom, and Enter picks the bus in the middle."
                on:pointerdown=hold on:pointermove=drag on:pointerup=let_go on:pointercancel=let_go
                on:pointerleave=move |_| cursor.set(None) on:click=click on:wheel=wheel on:keydown=press>
                <svg viewBox=move || window.get().view_box() inner_html=move || map.read().drawing()></svg>
                {move || ring("ring chosen", selected.get())}
                {move || ring("ring", cursor.get())}
            </div>
            <p class="readout" aria-live="polite">{move || cursor.get().or(selected.get()).map(|bus| readout.run(bus))}</p>
            <div class="row">
                <button class="quiet" on:click=move |_| zoom(2.0)>"+ Zoom in"</button>
                <button class="quiet" disabled=move || look.get() == Look::WHOLE on:click=move |_| zoom(0.5)>"− Zoom out"</button>
                <DownloadButton label="SVG" file />
            </div>
        </figure>
    }
}

fn apart([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> f64 {
    (x1 - x0).hypot(y1 - y0)
}
