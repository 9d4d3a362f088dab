//! `run`: every study of a saved scenario.

use std::path::PathBuf;

use serde_json::{Map, json};
use steadycharge::scenario::Planner;
use steadycharge::study::Study;
use steadycharge::study::files::{Results, RunDocument};
use steadycharge::study::ocpp::ExportOcpp;
use steadycharge::{Progress, Result};

use crate::ocpp::{Ocpp, add_verdict};
use crate::output::Output;
use crate::planning::LeastRate;
use crate::{bill, district, flow, homes, input, optimize, phases, site, slots};

#[derive(clap::Args)]
pub struct Args {
    /// A file saved by the site or written by `example`
    scenario: PathBuf,
    #[command(flatten)]
    least_rate: LeastRate,
    #[command(flatten)]
    ocpp: Ocpp,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let mut document = input::document(&self.scenario)?;
        for planner in Planner::ALL {
            if document.scenario().has(planner) {
                document.edit(|scenario| self.least_rate.apply(scenario.shared(planner).sessions, &self.ocpp))?;
            }
        }
        let (zone, study) = (document.scenario().zone(), RunDocument::new(document));
        let results = study.run(Progress::SILENT).map_err(|error| error.at(self.scenario.display().to_string()))?;
        let (exported, studies): (Vec<_>, Vec<_>) = exports(&study, &results).into_iter().unzip();
        let exports = self.ocpp.write(|| studies)?;
        let unbalanced = results.unbalanced_flow.map(|report| ("flow", json!(report), phases::text(&report)));
        let parts = [
            unbalanced.or(results.flow.map(|report| ("flow", json!(report), flow::text(&report)))),
            results.optimize.map(|plan| ("optimize", json!(plan), optimize::text(&plan))),
            results.slots.map(|report| ("slots", json!(report), slots::text(&report, &zone))),
            results.homes.map(|report| ("homes", homes::json(&report, &zone), homes::text(&report))),
            results.site.map(|report| ("site", site::json(&report, &zone), site::text(&report))),
            results.bill.map(|report| ("bill", bill::json(&report, &zone, false), bill::text(&report, &zone))),
            results.district.map(|report| ("district", district::json(&report, &zone), district::text(&report))),
        ];
        let (mut keys, mut texts) = (Map::new(), Vec::new());
        for (name, mut json, mut text) in parts.into_iter().flatten() {
            if let Some((_, export)) = exported.iter().zip(&exports).find(|(of, _)| **of == name) {
                add_verdict(export, &mut json, &mut text);
            }
            keys.insert(name.into(), json);
            texts.push(format!("# {name}\n\n{}", text.trim_end()));
        }
        output.print(&keys, |_| texts.join("\n\n"))
    }
}

/// Every planner's plan or, with no such plan, the optimized rates, each under the name of its command.
fn exports(study: &RunDocument, results: &Results) -> Vec<(&'static str, ExportOcpp)> {
    let Results { homes, site, district, optimize, .. } = results;
    let plans = [
        study.homes().zip(homes.as_ref()).map(|(study, of)| ("homes", ExportOcpp::of_homes(&study, &of.plan))),
        study.site().zip(site.as_ref()).map(|(study, of)| ("site", ExportOcpp::of_site(&study, &of.plans[0]))),
        study
            .district()
            .zip(district.as_ref())
            .map(|(study, of)| ("district", ExportOcpp::of_district(&study, &of.plan))),
    ];
    let rates = optimize.as_ref().filter(|_| plans.iter().all(Option::is_none));
    plans.into_iter().flatten().chain(rates.map(|plan| ("optimize", optimize::export(plan)))).collect()
}
