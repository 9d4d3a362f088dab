//! The District screen's sentences, tables and charts of the whole feeder.

use steadycharge::schedule::SlotFlow;
use steadycharge::schedule::district::{ControllerKind, DistrictOutcome, PriorityReport, Round};
use steadycharge::study::Detailed;
use steadycharge::study::district::PlanDistrict;

use crate::kit::format::{count, percent, quantity};
use crate::kit::{Amount, Axis, Cell, Chart, Colour, Figure, Series, Table};
use crate::planners::cars::Fleet;
use crate::planners::feeder_day::{band_in_words, each_slot, key_figures, lowest_voltage, voltage_chart};
use crate::planners::figures::{Figures, beside, limit_in_words, on_or_off};

impl<'a> Figures<'a, Detailed<PlanDistrict>> {
    pub fn planned(&self) -> &'a DistrictOutcome {
        &self.report.outcomes[self.report.chosen]
    }

    pub fn uncoordinated(&self) -> &'a DistrictOutcome {
        &self.report.outcomes[1]
    }

    /// Adds a series for each outcome, with the plan's own on top.
    fn with_each(&self, chart: Chart, values: impl Fn(&DistrictOutcome) -> Vec<f64>) -> Chart {
        let others = self.report.outcomes.iter().enumerate().filter(|(k, _)| *k != self.report.chosen);
        let others = others
            .map(|(k, outcome)| (outcome, [Colour::Purple, Colour::Grey].get(k).copied().unwrap_or(Colour::Green)));
        others.chain([(self.planned(), Colour::Blue)]).fold(chart, |chart, (outcome, colour)| {
            chart.with(Series::steps(&outcome.outcome.name, colour, values(outcome)))
        })
    }

    fn with_flows(&self, chart: Chart, figure: fn(&SlotFlow) -> f64) -> Chart {
        self.with_each(chart, |outcome| each_slot(&outcome.outcome, figure).collect())
    }

    pub fn fleet(&self) -> Fleet {
        Fleet::new(&self.request.district.sessions, &self.report.plan, &self.report.price)
    }

    pub fn headline(&self) -> String {
        let (planned, before, cars) = (self.planned(), self.uncoordinated(), self.report.plan.cars.len());
        let voltage = lowest_voltage(&planned.outcome);
        if cars == 0 {
            return format!("There are no cars to plan. With the homes alone, the lowest voltage is {voltage}.");
        }
        let saved = before.yearly_loss_cost - planned.yearly_loss_cost;
        let loss = match planned.loss_cut {
            Some(cut) if cut >= 0.0 => {
                format!(
                    "cuts the loss they add by {}, worth {} a year",
                    percent(cut, 0),
                    self.locale.money(saved.round()).replace(".00", "")
                )
            }
            _ => format!("leaves {} of loss", quantity(planned.outcome.loss_kwh, 0, "kWh")),
        };
        let (cars, before) = (count(cars, "car", "cars"), lowest_voltage(&before.outcome));
        format!("Coordinating {cars} {loss}, and the lowest voltage is {voltage} instead of {before}.")
    }

    pub fn key_figures(&self) -> Vec<Figure> {
        let both = [self.planned(), self.uncoordinated()];
        let mut figures = key_figures(both.map(|of| &of.outcome), self.locale);
        figures.push(beside("Loss added by cars", both, |outcome| Amount::of(outcome.added_loss_kwh, 0, "kWh")));
        figures
    }

    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let district = &self.request.district;
        vec![
            ("V2G", on_or_off(district.v2g)),
            ("Demand cap", limit_in_words(district.demand_cap_kw, "kW")),
            ("Voltage on streets", band_in_words(district.low_voltage)),
            ("Voltage on the feeder", band_in_words(district.medium_voltage)),
            (
                "A controller that fails",
                district.failure.as_ref().map_or("none".into(), |failure| format!("at bus {}", failure.bus)),
            ),
        ]
    }

    pub fn comparison(&self) -> Table {
        let yearly = self.locale.heading("Loss a year");
        let header = [
            "Plan",
            "Peak (kW)",
            "Loss (kWh)",
            "Added by cars (kWh)",
            "Cut (%)",
            &yearly,
            "Lowest on streets (pu)",
            "Lowest on feeder (pu)",
            "Short (kWh)",
        ];
        let lowest = |range: Option<(f64, f64)>| range.map_or(Cell::Empty, |(low, _)| Cell::Number(low, 3));
        let row = |(k, of): (usize, &DistrictOutcome)| {
            vec![
                of.outcome.name.as_str().into(),
                Cell::Number(of.outcome.peak_kw, 0),
                Cell::Number(of.outcome.loss_kwh, 0),
                Cell::Number(of.added_loss_kwh, 0),
                of.loss_cut.filter(|_| k > 1).map_or(Cell::Empty, |cut| Cell::Number(100.0 * cut, 1)),
                Cell::Number(of.yearly_loss_cost, 0),
                lowest(of.low_voltage_pu),
                lowest(of.medium_voltage_pu),
                Cell::Number(of.outcome.shortfall_kwh, 1),
            ]
        };
        Table::new("With and without coordination", header, self.report.outcomes.iter().enumerate().map(row))
    }

    pub fn demand(&self) -> Chart {
        let chart = self.locale.power_chart("Demand and price", &self.report.plan.slots, &self.report.price);
        let chart =
            self.request.district.demand_cap_kw.into_iter().fold(chart, |chart, kw| chart.limit("Demand cap", kw));
        self.with_flows(chart, |flow| flow.supplied_kw)
    }

    pub fn losses(&self) -> Chart {
        let chart = self.locale.chart("Losses", &self.report.plan.slots, Axis::new("Loss", "kW", 1).including(0.0));
        self.with_flows(chart, |flow| flow.loss_kw)
    }

    pub fn worst_street(&self) -> Chart {
        match self.report.worst_street {
            Some(street) => self.voltage_of(street),
            None => {
                let band = self.request.district.medium_voltage;
                self.with_flows(
                    voltage_chart("Lowest voltage", &self.report.plan.slots, band, 0.0, self.locale),
                    |flow| flow.v_min_pu,
                )
            }
        }
    }

    pub fn voltage_of(&self, controller: usize) -> Chart {
        let (district, report) = (&self.request.district, &self.report.controllers[controller]);
        let is_street = report.kind == ControllerKind::Street;
        let band = if is_street { district.low_voltage } else { district.medium_voltage };
        let chart =
            voltage_chart(format!("{}: lowest voltage", report.name), &self.report.plan.slots, band, 0.0, self.locale);
        self.with_each(chart, |outcome| {
            outcome.controller_v_pu[controller].iter().map(|v| v.unwrap_or(f64::NAN)).collect()
        })
    }

    pub fn settlement(&self) -> String {
        let rounds = count(self.report.rounds.len(), "round", "rounds");
        let ending = if self.report.settled {
            format!("The controllers settled after {rounds}.")
        } else {
            format!("The controllers were stopped after {rounds}, still making small changes.")
        };
        let failed = self.report.controllers.iter().filter(|controller| controller.failed);
        failed.fold(ending, |text, controller| {
            format!("{text} {} failed and kept to its last limits; the others went on.", controller.name)
        })
    }

    pub fn rounds(&self) -> Table {
        let header = ["Round", "Loss (kWh)", "Peak (kW)", "Restricted", "Took the suggestion"];
        let row = |(k, round): (usize, &Round)| {
            let counts = [round.restricted, round.accepted].map(|count| Cell::Number(count as f64, 0));
            [(k + 1).to_string().into(), Cell::Number(round.loss_kwh, 1), Cell::Number(round.peak_kw, 0)]
                .into_iter()
                .chain(counts)
                .collect()
        };
        Table::new("Rounds", header, self.report.rounds.iter().enumerate().map(row))
    }

    pub fn rounds_chart(&self) -> Chart {
        let rounds = &self.report.rounds;
        let x = Axis::named("Round", (1..=rounds.len()).map(|round| round.to_string()));
        let peaks = Series::values("Peak demand", Colour::Red, rounds.iter().map(|round| round.peak_kw)).dashed();
        Chart::new(
            "Loss and peak after each round",
            x,
            Axis::new("Loss", "kWh", 1).including(0.99 * self.planned().outcome.loss_kwh),
        )
        .with(Series::values("Loss", Colour::Blue, rounds.iter().map(|round| round.loss_kwh)))
        .with_right(Axis::new("Peak", "kW", 0), peaks)
    }

    pub fn priorities(&self) -> Table {
        let header = ["Priority", "Ready within", "Cars", "Cars short", "Short (kWh)", &self.locale.heading("Fees")];
        let row = |of: &PriorityReport| {
            vec![
                of.priority.name().into(),
                of.priority.allows().map_or("the stay".into(), |time| quantity(time.as_mins() as f64, 0, "min").into()),
                Cell::Number(of.cars as f64, 0),
                Cell::Number(of.cars_short as f64, 0),
                Cell::Number(of.shortfall_kwh, 1),
                Cell::Number(of.fees, 2),
            ]
        };
        Table::new("Priorities", header, self.report.priorities.iter().map(row))
    }
}
