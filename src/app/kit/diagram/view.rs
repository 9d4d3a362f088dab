//! A diagram on the page: zoom, read-out, and picking a bus by pointer or keyboard.

use leptos::ev::{KeyboardEvent, MouseEvent};
use leptos::html::Div;
use leptos::prelude::*;

use super::Diagram;
use super::draw::{Spacing, svg};
use crate::kit::DownloadButton;
use crate::kit::measure::{pointer_in, use_width};

const MOST_ZOOM: f64 = 8.0;

#[component]
pub fn DiagramView(
    #[prop(into)] diagram: Signal<Option<Diagram>>,
    /// The position of the bus to ring.
    #[prop(into, optional)]
    selected: Signal<Option<usize>>,
    /// Reports a click or Enter on a bus.
    #[prop(into, optional)]
    on_pick: Option<Callback<usize>>,
    /// Reports a drag from one bus to another.
    #[prop(into, optional)]
    on_drag: Option<Callback<(usize, usize)>>,
    /// What the markers are, for the legend.
    #[prop(optional)]
    markers_are: Option<&'static str>,
) -> impl IntoView {
    let diagram = Memo::new(move |_| diagram.get());
    let (window, sheet) = (NodeRef::<Div>::new(), NodeRef::<Div>::new());
    let (width, zoom) = (use_width(window), RwSignal::new(1.0));
    let spacing = Memo::new(move |_| Some(Spacing::new(diagram.read().as_ref()?, width.get()?, zoom.get())));
    let (cursor, pressed_on) = (RwSignal::new(None), StoredValue::new(None));

    let bus_at = move |event: &MouseEvent| {
        spacing.get_untracked()?.bus_near(diagram.read_untracked().as_ref()?, pointer_in(sheet, event)?)
    };
    let pixel = move |bus: Option<usize>| spacing.get()?.pixel(diagram.read().as_ref()?, bus?);
    let pick = move |bus| on_pick.map_or((), |pick| pick.run(bus));
    let release = move |event| match (pressed_on.write_value().take(), bus_at(&event)) {
        (Some(from), Some(to)) if from != to => on_drag.map_or((), |drag| drag.run((from, to))),
        (Some(_), Some(bus)) => pick(bus),
        _ => {}
    };
    let press = move |event: KeyboardEvent| {
        let last = diagram.read_untracked().as_ref().map_or(0, |diagram| diagram.ids.len() - 1);
        let now = cursor.get_untracked().or(selected.get_untracked());
        let next = match event.key().as_str() {
            "ArrowRight" => now.map_or(0, |now| last.min(now + 1)),
            "ArrowLeft" => now.map_or(last, |now| now.saturating_sub(1)),
            "Enter" => return now.map_or((), pick),
            _ => return,
        };
        event.prevent_default();
        cursor.set(Some(next));
        if let (Some(window), Some((x, y))) = (window.get_untracked(), untrack(|| pixel(Some(next)))) {
            window.scroll_to_with_x_and_y(
                x - f64::from(window.client_width()) / 2.0,
                y - f64::from(window.client_height()) / 2.0,
            );
        }
    };
    let ring = move |class: &'static str, bus| {
        pixel(bus)
            .map(|(x, y)| view! { <div class=class style:left=format!("{x}px") style:top=format!("{y}px")></div> })
    };
    let picture = move || {
        diagram.read().as_ref().zip(spacing.get()).map(|(diagram, spacing)| svg(diagram, spacing)).unwrap_or_default()
    };
    let scale = move || Some(diagram.read().as_ref()?.shading.as_ref()?.legend());

    view! {
        <figure class="diagram">
            <ul class="legend">
                {scale}
                <li><span class="swatch grey block"></span>"Source"</li>
                {markers_are.map(|name| view! { <li><span class="swatch red pin"></span>{name}</li> })}
            </ul>
            <div class="window" node_ref=window tabindex="0" role="img" on:keydown=press
                aria-label="One-line diagram of the feeder. The arrow keys visit its buses, and Enter picks one.">
                <div
                    class="sheet"
                    class:pickable=move || on_pick.is_some() && cursor.get().is_some()
                    node_ref=sheet
                    on:mousemove=move |event| cursor.set(bus_at(&event))
                    on:mouseleave=move |_| cursor.set(None)
                    on:mousedown=move |event| pressed_on.set_value(bus_at(&event))
                    on:mouseup=release
                >
                    <div class="picture" inner_html=picture></div>
                    {move || ring("ring chosen", selected.get())}
                    {move || ring("ring", cursor.get())}
                </div>
            </div>
            <p class="readout" aria-live="polite">{move || diagram.read().as_ref()?.readout(cursor.get().or(selected.get())?)}</p>
            <div class="row">
                <button class="quiet" disabled=move || { zoom.get() >= MOST_ZOOM } on:click=move |_| zoom.update(|zoom| *zoom *= 2.0)>"+ Zoom in"</button>
                <button class="quiet" disabled=move || zoom.get() <= 1.0 on:click=move |_| zoom.update(|zoom| *zoom /= 2.0)>"− Zoom out"</button>
                <DownloadButton label="SVG" file=move |()| ("feeder.svg".to_owned(), untrack(picture)) />
            </div>
        </figure>
    }
}
