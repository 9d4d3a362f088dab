//! The eigenvalue map, and what takes part in a chosen mode.

use leptos::prelude::*;
use steadycharge::dynamics::{Mode, PORT_STATES, STATES, Share, Variable};
use steadycharge::study::dynamics::{Modes, ModesReport, WithPorts};
use steadycharge::study::fast_charge::Dispatch;

use crate::kit::format::{count, number, percent, quantity};
use crate::kit::{Axis, Cell, Chart, ChartView, Colour, Fold, Outcome, Series, Table, TableView, Toggle, use_study};

const GUIDE_RATIOS: [f64; 3] = [0.1, 0.5, 0.9];

type Belongs = fn(&Mode) -> bool;

/// The modes drawn alike.
struct Group<'a> {
    name: &'static str,
    colour: Colour,
    modes: Vec<&'a Mode>,
}

#[component]
pub fn ModeMap(dispatch: Signal<Dispatch>) -> impl IntoView {
    let (full_model, ports) = (RwSignal::new(false), RwSignal::new(false));
    let job = use_study(move || {
        Some(WithPorts::new(Modes { dispatch: dispatch.get(), full_model: full_model.get() }, ports.get()))
    });
    // The group and the position in it. It opens on the least damped mode under PI.
    let chosen = RwSignal::new((0, 0));
    view! {
        <Toggle label="Check with the full model" value=full_model
            help="Line currents become states too. The gain K stays the one designed on the reduced model." />
        <Toggle label="Check with port converters" value=ports help="Each port gets the five states of a dual active bridge, and its modes are marked." />
        <Outcome job let:result>
            <p>{move || result.with(|_, report| verdict(report))}</p>
            <ChartView chart=result.map(move |_, report| map(report, chosen.get()))
                help="One dot for each mode; click one. Left is faster decay, up is faster oscillation, and ζ is the damping ratio. The scales are logarithmic."
                on_pick=move |stop| chosen.set(stop) />
            <div class="notice" role="status"><div class="stack tight">
                {move || result.with(|study, report| describe(study, report, chosen.get())).into_iter().map(|line| view! { <p>{line}</p> }).collect_view()}
            </div></div>
            <Fold title="Every mode">
                <TableView table=result.map(|_, report| table(report))
                    on_pick=move |row: usize| result.with(|_, report| listed(report).get(row).map_or((), |(stop, ..)| chosen.set(*stop))) />
            </Fold>
        </Outcome>
    }
}

fn groups(report: &ModesReport) -> Vec<Group<'_>> {
    let (open, closed) = (&report.open_loop.modes[..], &report.closed_loop.modes[..]);
    let (of_stations, of_ports, of_lines): (Belongs, Belongs, Belongs) =
        (|mode| !mode.fast && !mode.is_of_ports(), Mode::is_of_ports, |mode| mode.fast);
    let all = [
        ("PI (open loop)", Colour::Grey, open, of_stations),
        ("LQR (closed loop)", Colour::Blue, closed, of_stations),
        ("Ports’ modes, PI", Colour::Sky, open, of_ports),
        ("Ports’ modes, LQR", Colour::Green, closed, of_ports),
        ("Fast line modes, PI", Colour::Orange, open, of_lines),
        ("Fast line modes, LQR", Colour::Purple, closed, of_lines),
    ]
    .map(|(name, colour, modes, belongs)| Group {
        name,
        colour,
        modes: modes.iter().filter(|mode| belongs(mode)).collect(),
    });
    all.into_iter().filter(|group| !group.modes.is_empty()).collect()
}

fn find(report: &ModesReport, (group, position): (usize, usize)) -> Option<(&'static str, &Mode)> {
    let groups = groups(report);
    Some((groups.get(group)?.name, *groups[group].modes.get(position)?))
}

fn verdict(report: &ModesReport) -> String {
    let (open, closed) = (&report.open_loop, &report.closed_loop);
    let stability = match (open.real_max < 0.0, closed.real_max < 0.0) {
        (true, true) => "Both are stable",
        (false, true) => "PI alone is unstable",
        (_, false) => "The closed loop is unstable in this model",
    };
    format!(
        "The least damping ratio is {} under PI and {} under LQR, among {}. {stability}.",
        number(open.damping_ratio_min, 4),
        number(closed.damping_ratio_min, 4),
        count(closed.state_count, "state", "states"),
    )
}

fn map(report: &ModesReport, chosen: (usize, usize)) -> Chart {
    let place = |mode: &Mode| (mode.real, mode.imaginary);
    let x = Axis::new("Real part", "1/s", 1).signed_log().including(0.0);
    let y = Axis::new("Imaginary part", "rad/s", 1).signed_log().including(0.0);
    let dots = groups(report)
        .into_iter()
        .map(|group| Series::dots(group.name, group.colour, group.modes.into_iter().map(place)));
    let ring = Series::rings("Chosen", Colour::Red, find(report, chosen).map(|(_, mode)| place(mode)));
    let guides = GUIDE_RATIOS.map(|ratio| {
        let sizes = (-10..160).map(|k| 10f64.powf(f64::from(k) / 20.0));
        Series::guide(&format!("ζ {ratio}"), sizes.map(|size| (-ratio * size, (1.0 - ratio * ratio).sqrt() * size)))
    });
    dots.chain([ring]).chain(guides).fold(Chart::new("Eigenvalues", x, y).tall(), Chart::with)
}

fn describe(study: &WithPorts<Modes>, report: &ModesReport, chosen: (usize, usize)) -> Vec<String> {
    let Some((group, mode)) = find(report, chosen) else {
        return vec!["Click a mode to see what takes part in it.".into()];
    };
    let shares = |what: &str, shares: &[Share], name: &dyn Fn(usize) -> String| {
        let parts: Vec<_> =
            shares.iter().map(|part| format!("{} {}", percent(part.share, 0), name(part.index))).collect();
        (!parts.is_empty()).then(|| format!("{what}: {}.", parts.join("; ")))
    };
    let named = |variable: Variable| format!("{} ({})", variable.meaning, variable.symbol);
    let stations = &study.dispatch.charging.stations;
    let lines = [
        Some(format!(
            "{group}: {}, damping ratio {}.",
            quantity(mode.frequency_hz, 1, "Hz"),
            number(mode.damping_ratio, 4)
        )),
        shares("States", &mode.states, &|k| named(STATES[k])),
        shares("States of the ports", &mode.port_states, &|k| named(PORT_STATES[k])),
        shares("Ports", &mode.ports, &|k| format!("that of car {}", k + 1)),
        shares("Stations", &mode.stations, &|k| format!("station {} (bus {})", stations[k].name, stations[k].bus)),
        study.full_model.then(|| format!("Line currents: {}.", percent(mode.line_share, 0))),
    ];
    lines.into_iter().flatten().collect()
}

/// Every mode with its place in the chart and its group's name.
fn listed(report: &ModesReport) -> Vec<((usize, usize), &'static str, &Mode)> {
    let groups = groups(report).into_iter().enumerate();
    groups
        .flat_map(|(g, group)| group.modes.into_iter().enumerate().map(move |(k, mode)| ((g, k), group.name, mode)))
        .collect()
}

fn table(report: &ModesReport) -> Table {
    let rows = listed(report).into_iter().map(|(_, group, mode)| {
        let numbers = [(mode.damping_ratio, 4), (mode.frequency_hz, 1), (mode.real, 2), (mode.imaginary, 2)];
        [group.into()].into_iter().chain(numbers.map(|(value, digits)| Cell::Number(value, digits))).collect()
    });
    Table::new(
        "Modes",
        ["Control", "Damping ratio", "Frequency (Hz)", "Real part (1/s)", "Imaginary part (rad/s)"],
        rows,
    )
}
