//! The controller that can be built: what each station's own gain costs, and how often it must run.

use leptos::prelude::*;
use steadycharge::dynamics::{LocalController, StationGain};
use steadycharge::study::dynamics::LocalGain;
use steadycharge::study::fast_charge::Dispatch;

use crate::kit::format::{number, percent, quantity, sentence};
use crate::kit::{Cell, Notice, Outcome, Stat, Table, TableView, Tone, download, file_name, use_study};

#[component]
pub fn LocalGainView(dispatch: Signal<Dispatch>) -> impl IntoView {
    let job = use_study(move || Some(LocalGain::new(dispatch.get())));
    let export = move |row: usize| {
        let save = move |_| job.with(|_, local| local.stations.get(row).into_iter().for_each(save)).unwrap_or_default();
        view! { <button class="quiet" aria-label=format!("Gain of station {}", row + 1) on:click=save>"↓ Gain"</button> }.into_any()
    };
    view! {
        <Outcome job let:result>
            <p>{move || result.with(|_, local| verdict(local))}</p>
            {move || result.with(|_, local| local.warning()).map(|warning| view! { <Notice tone=Tone::Warning>{sentence(&warning)}</Notice> })}
            <div class="stats">
                <Stat label="H2 under the local gain" value=result.map(|_, local| local.h2_lqr_local.map_or("unstable".into(), |h2| number(h2, 3)))
                    note=result.map(|_, local| format!("{} under the central gain", number(local.h2_lqr, 3))) />
                <Stat label="Least damping ratio" value=result.map(|_, local| number(local.min_damping_ratio_local, 4)) note="under the local gain".to_owned() />
                <Stat label="Longest stable sampling period" value=result.map(|_, local| period(local))
                    note="each input held for one period, and applied one period late".to_owned() />
            </div>
            <p class="help">"Each station’s file holds its gain, the operating point that it is for, its per-unit bases and the period."</p>
            <TableView table=result.map(|_, local| table(local)) actions=export />
        </Outcome>
    }
}

fn save(station: &StationGain) {
    download(
        &file_name(&format!("gain of station {}", station.name), "json"),
        &serde_json::to_vec_pretty(station).unwrap_or_default(),
    );
}

fn period(local: &LocalController) -> String {
    local.longest_stable_period_us.map_or("none".into(), |period| quantity(period, 0, "µs"))
}

fn verdict(local: &LocalController) -> String {
    let start =
        "The central gain needs every station’s states everywhere. With only its own, and no link to the others,";
    match local.loss() {
        _ if local.stations.is_empty() => "There is no station to control.".into(),
        Some(loss) => format!(
            "{start} each station stays stable if it samples at least every {}, and H2 rises by {}.",
            period(local),
            if loss < 1e-5 { "less than 0.001%".into() } else { percent(loss, 3) }
        ),
        None => format!("{start} the stations are unstable."),
    }
}

fn table(local: &LocalController) -> Table {
    let row = |station: &StationGain| {
        vec![
            Cell::from(&station.name),
            Cell::from(&station.bus),
            Cell::Number(station.power_kw, 1),
            Cell::Number(station.v_pu, 4),
        ]
    };
    Table::new("Operating points", ["Station", "Bus", "Power (kW)", "Voltage (pu)"], local.stations.iter().map(row))
}
