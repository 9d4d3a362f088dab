//! `flow` on an OpenDSS script.

use std::path::Path;

use steadycharge::formats::opendss::Script;
use steadycharge::grid::Extremes;
use steadycharge::study::Study;
use steadycharge::study::phases::{RegulatorState, UnbalancedFlow, UnbalancedReport};
use steadycharge::{Progress, Result};

use crate::input::warn_of;
use crate::output::{Output, table};

pub fn run(script: Script, path: &Path, output: Output) -> Result<()> {
    let report = UnbalancedFlow::new(script).run(Progress::SILENT)?;
    warn_of(path, &report.warnings);
    output.print(&report, text)
}

pub fn text(report: &UnbalancedReport) -> String {
    let UnbalancedReport {
        source_kw, load_kw, generation_kw, loss_kw, v_min_pu, v_min_node, v_max_pu, v_max_node, ..
    } = report;
    let nodes = report
        .nodes
        .iter()
        .map(|node| [node.id.clone(), format!("{:.5}", node.v_pu), format!("{:.3}", node.angle_deg)]);
    let mut parts = vec![table(["node", "voltage pu", "angle deg"], nodes)];
    let regulator =
        |RegulatorState { transformer, tap, at_last_tap, volts, band_volts: [low, high], .. }: &RegulatorState| {
            let last = if *at_last_tap { ", its last" } else { "" };
            [transformer.clone(), format!("{tap:.5}{last}"), format!("{volts:.2}"), format!("{low:.2} to {high:.2}")]
        };
    if !report.regulators.is_empty() {
        parts.push(table(["regulator", "tap", "reads V", "band V"], report.regulators.iter().map(regulator)));
    }
    let mut lines = vec![
        format!(
            "Source {source_kw:.3} kW, generation {generation_kw:.3} kW, load {load_kw:.3} kW, loss {loss_kw:.3} kW."
        ),
        format!("Lowest voltage {v_min_pu:.5} pu at node {v_min_node}. Highest {v_max_pu:.5} pu at node {v_max_node}."),
    ];
    let unbalance = greatest(report.buses.iter().map(|bus| (bus.unbalance, &bus.id)));
    lines.extend(unbalance.map(|(share, bus)| format!("Greatest unbalance {:.2}% at bus {bus}.", 100.0 * share)));
    let loading = greatest(report.branches.iter().map(|branch| (branch.loading, &branch.id)));
    lines.extend(loading.map(|(share, branch)| format!("Highest loading {:.1}% on {branch}.", 100.0 * share)));
    let passed_over: Vec<_> = report.passed_over.iter().map(|(name, count)| format!("{count} {name}")).collect();
    lines.extend((!passed_over.is_empty()).then(|| format!("Passed over: {}.", passed_over.join(", "))));
    parts.push(lines.join("\n"));
    parts.join("\n\n")
}

fn greatest<'a>(figures: impl Iterator<Item = (Option<f64>, &'a String)>) -> Option<(f64, &'a String)> {
    figures.filter_map(|(figure, name)| Some((figure?, name))).max_by(|a, b| a.0.total_cmp(&b.0))
}

/// A sentence on what the unbalanced flow found.
pub fn extremes(Extremes { v_min_pu, v_min_node, unbalance, loading, .. }: &Extremes) -> String {
    let loading =
        loading.as_ref().map(|(share, element)| format!(", and {element} carries {:.1}% of its rating", 100.0 * share));
    let (unbalance, loading) = (100.0 * unbalance, loading.unwrap_or_default());
    format!(
        "By the unbalanced flow, node {v_min_node} is lowest at {v_min_pu:.4} pu, unbalance reaches {unbalance:.2}%{loading}."
    )
}
