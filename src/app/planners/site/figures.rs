//! The Site screen's sentences, tables and charts.

use steadycharge::schedule::site::{Policy, SitePlan, SiteReport, SiteSlot};
use steadycharge::study::Detailed;
use steadycharge::study::ocpp::ExportOcpp;
use steadycharge::study::site::PlanSite;

use crate::kit::format::count;
use crate::kit::{Amount, Axis, Cell, Chart, Colour, Figure, Series, Table};
use crate::planners::cars::{Fleet, share_of};
use crate::planners::figures::{Figures, beside, limit_in_words, on_or_off};

/// The report has a plan for every policy.
impl Figures<'_, Detailed<PlanSite>, Policy> {
    fn under(&self, policy: Policy) -> &SitePlan {
        self.report.plans.iter().find(|plan| plan.policy == policy).unwrap_or(&self.report.plans[0])
    }

    fn chosen(&self) -> &SitePlan {
        self.under(self.picked)
    }

    /// Uncoordinated, then the chosen plan if it is another.
    fn compared(&self) -> impl Iterator<Item = &SitePlan> {
        let chosen = (self.picked != Policy::Uncoordinated).then(|| self.chosen());
        [self.under(Policy::Uncoordinated)].into_iter().chain(chosen)
    }

    fn chart(&self, title: &str, y: Axis) -> Chart {
        self.locale.chart(title, &self.chosen().plan.slots, y.including(0.0))
    }

    fn steps(&self, name: &str, colour: Colour, figure: impl Fn(&SiteSlot) -> f64) -> Series {
        Series::steps(name, colour, self.chosen().flows.iter().map(figure))
    }

    fn compare(&self, chart: Chart, figure: fn(&SiteSlot) -> usize) -> Chart {
        self.compared().fold(chart, |chart, plan| {
            chart.with(Series::steps(
                plan.policy.name(),
                colour(plan.policy),
                plan.flows.iter().map(|flow| figure(flow) as f64),
            ))
        })
    }

    pub fn fleet(&self) -> Fleet {
        Fleet::new(&self.request.site.sessions, &self.chosen().plan, &self.report.price)
    }

    pub fn export(&self) -> ExportOcpp {
        ExportOcpp::of_site(self.request, self.chosen())
    }

    pub fn flows(&self) -> Vec<SiteSlot> {
        self.chosen().flows.clone()
    }

    pub fn headline(&self) -> String {
        let (chosen, cars) = (self.chosen(), count(self.request.site.sessions.len(), "car", "cars"));
        let how = match self.picked {
            Policy::Online => "Planning again at each arrival",
            Policy::Foresight => "Knowing every arrival in advance",
            Policy::EarliestDeadline => "Serving the earliest deadline first",
            Policy::Uncoordinated => "Charging at full power on arrival",
        };
        let instead = match self.picked {
            Policy::Uncoordinated => String::new(),
            _ => format!(" instead of {}", self.locale.money(self.under(Policy::Uncoordinated).plan.cost)),
        };
        let (cost, delivered) =
            (self.locale.money(chosen.plan.cost), share_of(chosen.delivered_kwh, self.report.possible_kwh));
        if self.request.site.sessions.is_empty() {
            return format!("There are no cars to plan. The solar and the battery alone come to a cost of {cost}.");
        }
        format!(
            "{how}, the site serves {cars} for {cost}{instead}, and delivers {delivered} of the energy their stays allow."
        )
    }

    pub fn key_figures(&self) -> Vec<Figure> {
        let both = [self.chosen(), self.under(Policy::Uncoordinated)];
        vec![
            beside("Bill", both, |plan| Amount::money(plan.plan.bill, &self.locale.currency)),
            beside("Peak import", both, |plan| Amount::of(plan.plan.peak_kw, 1, "kW")),
            beside("Delivered of what was asked", both, |plan| {
                Amount::share(plan.delivered_kwh, self.report.wanted_kwh)
            }),
            beside("Sold to the grid", both, |plan| Amount::of(plan.exported_kwh, 1, "kWh")),
        ]
    }

    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let site = &self.request.site;
        vec![
            ("Policy", self.picked.name().into()),
            ("V2G", on_or_off(site.v2g)),
            ("Battery power", format!("{} kW", site.battery.power_kw)),
            ("Connection", limit_in_words(site.connection_kw, "kW")),
            ("Chargers", limit_in_words(site.chargers.map(|chargers| chargers as f64), "")),
        ]
    }

    pub fn comparison(&self) -> Table {
        let [bill, weights, objective] = ["Bill", "Weights", "Objective"].map(|words| self.locale.heading(words));
        let header = [
            "Policy",
            &bill,
            &weights,
            &objective,
            "Peak (kW)",
            "Delivered (kWh)",
            "Short (kWh)",
            "Sold (kWh)",
            "Solar unused (kWh)",
            "Changes of rate",
        ];
        let row = |plan: &SitePlan| {
            let figures =
                [plan.plan.peak_kw, plan.delivered_kwh, plan.plan.shortfall_kwh, plan.exported_kwh, plan.curtailed_kwh];
            let mut row = vec![plan.policy.name().into()];
            row.extend([plan.plan.bill, plan.plan.wear, plan.objective].map(|money| Cell::Number(money, 2)));
            row.extend(figures.map(|figure| Cell::Number(figure, 1)));
            row.push(Cell::Number(plan.rate_changes as f64, 0));
            row
        };
        Table::new("Policies", header, self.report.plans.iter().map(row))
    }

    pub fn power(&self) -> Chart {
        let uncoordinated = self.under(Policy::Uncoordinated).flows.iter().map(|flow| flow.grid_kw);
        let chart = self
            .locale
            .power_chart("Grid, solar and battery power", &self.chosen().plan.slots, &self.report.price)
            .with(Series::steps("Grid if uncoordinated", Colour::Grey, uncoordinated))
            .with(self.steps("Solar", Colour::Green, |flow| flow.solar_kw))
            .with(self.steps("Battery", Colour::Purple, |flow| flow.battery_kw))
            .with(self.steps("Grid", Colour::Blue, |flow| flow.grid_kw));
        self.request.site.connection_kw.into_iter().fold(chart, |chart, kw| chart.limit("Connection limit", kw))
    }

    pub fn cumulative_cost(&self) -> Chart {
        let chart = self.chart("Cumulative cost", Axis::new("Cost", &self.locale.currency, 2));
        self.report.plans.iter().rev().fold(chart, |chart, plan| {
            let costs = [0.0].into_iter().chain(plan.flows.iter().map(|flow| flow.cost_so_far));
            let series = Series::values(plan.policy.name(), colour(plan.policy), costs);
            // Without a connection limit the two baselines coincide, and dashes let both show.
            chart.with(if plan.policy == Policy::EarliestDeadline { series.dashed() } else { series })
        })
    }

    pub fn sold_back(&self) -> Chart {
        let hours = self.chosen().plan.slots.hours();
        self.chart("Energy sold back", Axis::new("Energy in the slot", "kWh", 2))
            .with(self.steps("Given back by cars", Colour::Green, |flow| hours * flow.given_back_kw))
            .with(self.steps("Sold to the grid", Colour::Blue, |flow| hours * (-flow.grid_kw).max(0.0)))
    }

    pub fn chargers(&self) -> Chart {
        let plugged_in = self.steps("Cars plugged in", Colour::Green, |flow| flow.cars_plugged_in as f64).dashed();
        let chart = self
            .compare(self.chart("Chargers in use", Axis::new("Chargers", "", 0)).with(plugged_in), |flow| {
                flow.chargers_in_use
            });
        self.request.site.chargers.into_iter().fold(chart, |chart, chargers| chart.limit("Chargers", chargers as f64))
    }

    pub fn rate_changes(&self) -> Chart {
        self.compare(self.chart("Changes of rate", Axis::new("Cars", "", 0)), |flow| flow.rate_changes)
    }

    pub fn delivery(&self) -> Chart {
        let SiteReport { plans, wanted_kwh, possible_kwh, .. } = self.report;
        let names = plans.iter().map(|plan| match plan.policy {
            Policy::EarliestDeadline => "Deadline",
            Policy::Uncoordinated => "At once",
            other => other.name(),
        });
        Chart::new("Energy delivered", Axis::named("Policy", names), Axis::new("Energy", "kWh", 1).including(0.0))
            .with(Series::bars("Asked", Colour::Grey, plans.iter().map(|_| *wanted_kwh)))
            .with(Series::bars("Possible", Colour::Green, plans.iter().map(|_| *possible_kwh)))
            .with(Series::bars("Delivered", Colour::Blue, plans.iter().map(|plan| plan.delivered_kwh)))
    }

    pub fn bills(&self) -> Chart {
        let (x, y) = (Axis::new("Drivers, from the lowest bill", "", 0), Axis::new("Bill", &self.locale.currency, 2));
        self.compared().fold(Chart::new("Drivers’ bills", x, y.including(0.0)), |chart, plan| {
            let mut bills: Vec<f64> = plan.plan.cars.iter().map(|car| car.bill).collect();
            bills.sort_by(f64::total_cmp);
            chart.with(Series::steps(plan.policy.name(), colour(plan.policy), bills))
        })
    }
}

fn colour(policy: Policy) -> Colour {
    match policy {
        Policy::Online => Colour::Blue,
        Policy::Foresight => Colour::Green,
        Policy::EarliestDeadline => Colour::Red,
        Policy::Uncoordinated => Colour::Grey,
    }
}
