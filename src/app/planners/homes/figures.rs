//! The Homes screen's sentences, tables and charts.

use steadycharge::schedule::homes::{BusCars, HomesReport, Method};
use steadycharge::schedule::{Outcome, Plan};
use steadycharge::study::Detailed;
use steadycharge::study::homes::PlanHomes;

use crate::kit::format::{clock, count, number};
use crate::kit::{Axis, Cell, Chart, Colour, Figure, Series, Table};
use crate::planners::cars::Fleet;
use crate::planners::feeder_day::{
    VoltageDay, band_in_words, each_slot, key_figures, lowest_voltage, lowest_voltage_cell, voltage_chart,
};
use crate::planners::figures::{Figures, on_or_off};

/// With more buses than this, their bars would be too thin to read.
const MOST_BARS: usize = 24;

impl Figures<'_, Detailed<PlanHomes>> {
    fn planned(&self) -> &Outcome {
        &self.report.outcomes[self.report.chosen]
    }

    fn uncoordinated(&self) -> &Outcome {
        &self.report.outcomes[0]
    }

    /// Uncoordinated, then the plan if it is another.
    fn compared(&self) -> impl Iterator<Item = (&Outcome, Colour)> {
        [(self.uncoordinated(), Colour::Grey), (self.planned(), Colour::Blue)]
            .into_iter()
            .take(1 + self.report.chosen.min(1))
    }

    pub fn fleet(&self) -> Fleet {
        Fleet::new(&self.request.homes.sessions, &self.report.plan, &self.report.price)
    }

    pub fn headline(&self) -> String {
        let (planned, before) = (self.planned(), self.uncoordinated());
        let (cars, cost, voltage) =
            (self.report.plan.cars.len(), self.locale.money(planned.bill), lowest_voltage(planned));
        let how = match self.request.homes.method {
            _ if cars == 0 => {
                return format!("There are no cars to plan. With the homes alone, the lowest voltage is {voltage}.");
            }
            Method::Uncoordinated => {
                return format!(
                    "Charging {} on arrival costs {cost}, and the lowest voltage is {voltage}.",
                    count(cars, "car", "cars")
                );
            }
            Method::Price => "by price alone",
            Method::Network => "with the feeder in mind",
        };
        format!(
            "Charging {} {how} costs {cost} instead of {}, and the lowest voltage is {voltage} instead of {}.",
            count(cars, "car", "cars"),
            self.locale.money(before.bill),
            lowest_voltage(before)
        )
    }

    pub fn key_figures(&self) -> Vec<Figure> {
        key_figures([self.planned(), self.uncoordinated()], self.locale)
    }

    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let homes = &self.request.homes;
        vec![
            ("Method", homes.method.name().into()),
            ("V2G", on_or_off(homes.v2g)),
            ("Voltage band", band_in_words(homes.voltage_band)),
            ("Battery wear", homes.wear_per_kw2.to_string()),
        ]
    }

    pub fn comparison(&self) -> Table {
        let [bill, wear, cost] = ["Bill", "Wear", "Together"].map(|words| self.locale.heading(words));
        let rated = self.uncoordinated().flows.iter().flatten().any(|flow| flow.loading.is_some());
        let header = [
            "Plan",
            &bill,
            &wear,
            &cost,
            "Peak (kW)",
            "Lowest voltage (pu)",
            "Slots outside the band",
            "Loss (kWh)",
            "Given back (kWh)",
            "Short (kWh)",
        ];
        let row = |outcome: &Outcome| {
            let mut row = vec![
                outcome.name.as_str().into(),
                Cell::Number(outcome.bill, 2),
                Cell::Number(outcome.wear, 2),
                Cell::Number(outcome.cost, 2),
                Cell::Number(outcome.peak_kw, 0),
                lowest_voltage_cell(outcome),
                Cell::Number(outcome.slots_outside_band as f64, 0),
                Cell::Number(outcome.loss_kwh, 0),
                Cell::Number(outcome.sold_kwh, 0),
                Cell::Number(outcome.shortfall_kwh, 1),
            ];
            let loading = outcome.flows.iter().flatten().filter_map(|flow| flow.loading).reduce(f64::max);
            row.extend(loading.map(|share| Cell::Number(100.0 * share, 0)));
            row
        };
        let header = header.into_iter().chain(rated.then_some("Highest loading (%)"));
        Table::new("Ways of charging", header, self.report.outcomes.iter().map(row))
    }

    pub fn power(&self) -> Chart {
        let HomesReport { plan, price, base_kw, solar_kw, .. } = self.report;
        let mut chart = self.locale.power_chart("Total power and price", &plan.slots, price);
        chart = chart.with(Series::steps("Homes alone", Colour::Purple, base_kw.iter().copied()));
        if solar_kw.iter().any(|&kw| kw != 0.0) {
            chart = chart.with(Series::steps("Rooftop solar", Colour::Green, solar_kw.iter().copied()));
        }
        self.compared().fold(chart, |chart, (outcome, colour)| {
            chart.with(Series::steps(&outcome.name, colour, each_slot(outcome, |flow| flow.supplied_kw)))
        })
    }

    pub fn voltages(&self) -> Chart {
        let (band, highest) = (self.request.homes.voltage_band, self.planned().v_max_pu);
        let chart = voltage_chart("Voltage band", &self.report.plan.slots, band, highest, self.locale);
        self.compared().fold(chart, |chart, (outcome, colour)| {
            let ranges = each_slot(outcome, |flow| flow.v_min_pu).zip(each_slot(outcome, |flow| flow.v_max_pu));
            chart.with(Series::band(&outcome.name, colour, ranges))
        })
    }

    pub fn what_phases_change(&self) -> String {
        let planned = lowest_voltage(self.planned());
        let Some(blind) = self.report.as_balanced.map(|other| &self.report.outcomes[other]) else {
            return format!("Each car draws from its own phase, and the lowest node is at {planned}.");
        };
        let more = self.planned().bill - blind.bill;
        if blind.slots_outside_band <= self.planned().slots_outside_band {
            return format!(
                "Here a plan that took the feeder for balanced would hold the voltages too, with its lowest node at {}.",
                lowest_voltage(blind)
            );
        }
        format!(
            "A plan that took the feeder for balanced would leave a node at {}, and break the band in {}. Planning by phase keeps every node at {planned} or more, for {} {}.",
            lowest_voltage(blind),
            count(blind.slots_outside_band, "slot", "slots"),
            self.locale.money(more.abs()),
            if more < 0.0 { "less" } else { "more" }
        )
    }

    pub fn phases(&self) -> Chart {
        let chart = voltage_chart(
            "Lowest voltage on each phase",
            &self.report.plan.slots,
            self.request.homes.voltage_band,
            0.0,
            self.locale,
        );
        let blind = self.report.as_balanced.map(|other| each_slot(&self.report.outcomes[other], |flow| flow.v_min_pu));
        let chart = blind.into_iter().fold(chart, |chart, lowest| {
            chart.with(Series::steps("Lowest if planned as balanced", Colour::Grey, lowest).dashed())
        });
        Colour::PHASES.into_iter().enumerate().fold(chart, |chart, (phase, colour)| {
            let lowest = self.planned().flows.iter().map(|flow| *flow.as_ref()?.v_min_by_phase_pu.get(phase)?);
            chart.with(Series::steps(
                &format!("Phase {}", phase + 1),
                colour,
                lowest.map(|v_pu| v_pu.unwrap_or(f64::NAN)),
            ))
        })
    }

    pub fn controls(&self) -> Table {
        let Plan { slots, taps, capacitors, .. } = &self.report.plan;
        let row = |(slot, start): (usize, jiff::Timestamp)| {
            let steps_on = capacitors.values().map(|steps| steps[slot].iter().filter(|is_on| **is_on).count());
            let cells = taps
                .values()
                .map(|taps| Cell::Number(taps[slot], 5))
                .chain(steps_on.map(|on| Cell::Number(on as f64, 0)));
            [clock(self.locale.zone.to_datetime(start).time()).into()].into_iter().chain(cells).collect()
        };
        let names = taps
            .keys()
            .map(|name| format!("{name}, tap"))
            .chain(capacitors.keys().map(|name| format!("{name}, steps on")));
        Table::new(
            "Taps and capacitors",
            ["Slot".to_owned()].into_iter().chain(names),
            slots.starts().enumerate().map(row),
        )
    }

    pub fn voltage_day(&self) -> VoltageDay {
        let feeder = self.request.homes.feeder.as_ref().unwrap_or(&self.request.feeder);
        VoltageDay::whole(feeder, self.report.plan.slots, [self.planned(), self.uncoordinated()])
    }

    fn price_only(&self) -> Option<&Outcome> {
        self.report.price_only.filter(|&other| other != self.report.chosen).map(|other| &self.report.outcomes[other])
    }

    /// What the nearer and the farther half of the buses pay for the limits.
    pub fn fairness(&self) -> String {
        let buses = &self.report.buses;
        let Some(free) = self.price_only().filter(|_| self.request.homes.method == Method::Network && buses.len() > 1)
        else {
            return "Under a network-aware plan, this shows what the limits add to the bills at each bus.".into();
        };
        let extra = |buses: &[BusCars]| {
            let added: f64 =
                buses.iter().map(|bus| self.planned().bill_by_bus[bus.index] - free.bill_by_bus[bus.index]).sum();
            self.locale.money(added / buses.iter().map(|bus| bus.cars).sum::<usize>() as f64)
        };
        let (near, far) = buses.split_at(buses.len() / 2);
        format!(
            "Beside charging by price alone, the limits add {} a car at the {} buses nearest the source, and {} a car at the {} farthest.",
            extra(near),
            number(near.len() as f64, 0),
            extra(far),
            number(far.len() as f64, 0)
        )
    }

    pub fn cost_by_bus(&self) -> Chart {
        let buses: Vec<&BusCars> = self.report.buses.iter().filter(|bus| bus.wanted_kwh > 0.0).collect();
        let few = buses.len() <= MOST_BARS;
        let x = if few {
            Axis::named("Bus, from the nearest to the farthest", buses.iter().map(|bus| bus.id.as_str()))
        } else {
            Axis::new("Resistance from the source to the bus", "Ω", 3)
        };
        let y = Axis::new("Paid", &format!("{}/kWh", self.locale.currency), 3).including(0.0);
        let shown = self
            .price_only()
            .map(|outcome| (outcome, Colour::Orange))
            .into_iter()
            .chain([(self.planned(), Colour::Blue)]);
        shown.fold(Chart::new("Cost by bus", x, y), |chart, (outcome, colour)| {
            let paid = buses.iter().map(|bus| outcome.bill_by_bus[bus.index] / bus.wanted_kwh);
            chart.with(if few {
                Series::bars(&outcome.name, colour, paid)
            } else {
                Series::dots(&outcome.name, colour, buses.iter().map(|bus| bus.distance_ohm).zip(paid))
            })
        })
    }
}
