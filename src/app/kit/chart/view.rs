//! A chart on the page: title, legend, plot, read-out on hover or focus, and its numbers.

use leptos::ev::{KeyboardEvent, MouseEvent};
use leptos::prelude::*;

use super::readout::Stop;
use super::scale::Frame;
use super::{Chart, Colour, Series, Shape, draw};
use crate::kit::download::file_name;
use crate::kit::measure::{pointer_in, use_width};
use crate::kit::{DownloadButton, Fold, TableView};

#[component]
pub fn ChartView(
    #[prop(into)] chart: Signal<Chart>,
    /// One line on what the chart means.
    #[prop(optional)]
    help: Option<&'static str>,
    /// Reports a click or Enter, as the position of the series and of the point within it.
    #[prop(into, optional)]
    on_pick: Option<Callback<(usize, usize)>>,
) -> impl IntoView {
    let chart = Memo::new(move |_| chart.get());
    let node = NodeRef::new();
    let width = use_width(node);
    let frame = Memo::new_with_compare(move |_| width.get().map(|width| Frame::new(&chart.read(), width)), |_, _| true);
    let cursor = RwSignal::new(None::<Stop>);

    let point = move |event: &MouseEvent| {
        let near = |frame| chart.read_untracked().stop_near(frame, pointer_in(node, event)?);
        cursor.set(frame.read_untracked().as_ref().and_then(near));
    };
    let pick = move || on_pick.zip(cursor.get_untracked()).map_or((), |(pick, stop)| pick.run(stop));
    let press = move |event: KeyboardEvent| {
        let stops = chart.read_untracked().stops();
        let now = stops.iter().position(|&stop| Some(stop) == cursor.get_untracked());
        let last = stops.len().saturating_sub(1);
        let next = match event.key().as_str() {
            "ArrowRight" => now.map_or(0, |now| last.min(now + 1)),
            "ArrowLeft" => now.map_or(last, |now| now.saturating_sub(1)),
            "Home" => 0,
            "End" => last,
            "Enter" => return pick(),
            _ => return,
        };
        event.prevent_default();
        cursor.set(stops.get(next).copied());
    };
    let marker = move || {
        let (chart, frame) = (chart.read(), frame.read());
        let frame = frame.as_ref()?;
        let (x, y) = chart.pixel_of(frame, cursor.get()?)?;
        let (class, top) = if chart.is_scatter() { ("ring", y) } else { ("rule", frame.top) };
        Some(view! { <div class=class style:left=format!("{x}px") style:top=format!("{top}px")></div> })
    };
    let svg = move || frame.read().as_ref().map(|frame| draw::on_page(&chart.read(), frame)).unwrap_or_default();
    let svg_file = move |()| chart.with_untracked(|chart| (file_name(&chart.title, "svg"), draw::as_file(chart)));

    view! {
        <figure class="chart">
            <figcaption>
                <strong>{move || chart.read().title.clone()}</strong>
                {help.map(|help| view! { <small class="help">{help}</small> })}
            </figcaption>
            <ul class="legend">{move || chart.read().data().map(|(_, series)| legend_entry(series)).collect_view()}</ul>
            <div
                class="plot"
                class:pickable=on_pick.is_some()
                node_ref=node
                tabindex="0"
                role="img"
                aria-label=move || format!("{}. The arrow keys read its values.", chart.read().title)
                style:height=move || format!("{}px", chart.read().height)
                on:mousemove=move |event| point(&event)
                on:click=move |event| { point(&event); pick() }
                on:mouseleave=move |_| cursor.set(None)
                on:keydown=press
            >
                <div class="picture" inner_html=svg></div>
                {marker}
            </div>
            <p class="readout" aria-live="polite">{move || chart.read().readout(cursor.get()?)}</p>
            <div class="chart-tools">
                <Fold title="Numbers"><TableView table=Signal::derive(move || chart.read().table()) /></Fold>
                <DownloadButton label="SVG" file=svg_file />
            </div>
        </figure>
    }
}

impl Colour {
    /// In the style sheet.
    pub(in crate::kit) fn class(self) -> &'static str {
        match self {
            Self::Blue => "blue",
            Self::Red => "red",
            Self::Green => "green",
            Self::Orange => "orange",
            Self::Purple => "purple",
            Self::Sky => "sky",
            Self::Grey => "grey",
        }
    }
}

fn legend_entry(series: &Series) -> impl IntoView + use<> {
    let colour = series.colour.class();
    let shape = match series.shape {
        Shape::Bars | Shape::Band(_) => "block",
        Shape::Dots => "dot",
        Shape::Rings => "hollow",
        _ if series.dashed => "dashed",
        _ => "solid",
    };
    view! { <li><span class=format!("swatch {colour} {shape}")></span>{series.name.clone()}</li> }
}
