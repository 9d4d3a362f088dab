//! The bill's sentences, tables and charts.

use jiff::civil::Date;
use steadycharge::schedule::rate::{DemandPeak, MonthBill};
use steadycharge::schedule::site::billing::{CarCharge, Control, Totals};
use steadycharge::schedule::wiring::LineLoad;
use steadycharge::study::billing::Bill;

use crate::kit::format::{count, percent};
use crate::kit::{Amount, Axis, Cell, Chart, Colour, Figure, Series, Table};
use crate::planners::cars::{energy, share_of};
use crate::planners::figures::{Figures, beside, limit_in_words, on_or_off};

fn sum(totals: &Totals, part: fn(&MonthBill) -> f64) -> f64 {
    totals.months.iter().map(part).sum()
}

impl Figures<'_, Bill> {
    fn uncoordinated(&self) -> &Totals {
        self.report.comparison.as_ref().map_or(&self.report.totals, |comparison| &comparison.uncoordinated)
    }

    pub fn headline(&self) -> String {
        let (own, slots, cars) = (&self.report.totals, &self.report.slots, &self.report.cars);
        let time = match &own.months[..] {
            [month] if month.covered == 1.0 => self.locale.zone.to_datetime(slots.start).strftime("%B %Y").to_string(),
            months if months.iter().all(|month| month.covered == 1.0) => count(months.len(), "month", "months"),
            _ => count((slots.hours() * slots.count as f64 / 24.0).ceil() as usize, "day", "days"),
        };
        let [bill, before] = [own, self.uncoordinated()].map(|totals| self.locale.money(totals.total));
        let instead = if bill == before { String::new() } else { format!(" instead of {before} uncoordinated") };
        if cars.is_empty() {
            return format!("With no cars, the bill for {time} is {bill}{instead}.");
        }
        let (sessions, share) =
            (count(cars.len(), "session gets", "sessions get"), share_of(own.delivered_kwh, self.report.asked_kwh));
        format!("The bill for {time} is {bill}{instead}, and {sessions} {share} of the energy asked for.")
    }

    pub fn key_figures(&self) -> Vec<Figure> {
        let (both, money) =
            ([&self.report.totals, self.uncoordinated()], |amount| Amount::money(amount, &self.locale.currency));
        vec![
            beside("Bill", both, |totals| money(totals.total)),
            beside("Energy charges", both, |totals| money(sum(totals, |month| month.energy))),
            beside("Demand charges", both, |totals| money(sum(totals, |month| month.demand))),
            beside("Highest demand", both, |totals| {
                Amount::of(totals.months.iter().map(|month| month.peak_kw).fold(0.0, f64::max), 1, "kW")
            }),
            beside("Delivered", both, |totals| Amount::share(totals.delivered_kwh, self.report.asked_kwh)),
        ]
    }

    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let site = &self.request.site;
        vec![
            ("Policy", site.control.name().into()),
            ("V2G", on_or_off(site.v2g)),
            ("Battery power", format!("{} kW", site.battery.power_kw)),
            ("Connection", limit_in_words(site.connection_kw, "kW")),
            ("Chargers", limit_in_words(site.chargers.map(|chargers| chargers as f64), "")),
        ]
    }

    fn money_axis(&self, label: &str) -> Axis {
        Axis::new(label, &self.locale.currency, 2).including(0.0)
    }

    pub fn bill_chart(&self) -> Chart {
        let parts = |totals: &Totals| {
            [sum(totals, |month| month.energy), sum(totals, |month| month.demand), sum(totals, |month| month.fixed)]
        };
        Chart::new("The bill", Axis::named("Charge", ["Energy", "Demand", "Fixed"]), self.money_axis("Bill"))
            .with(Series::bars("Uncoordinated", Colour::Grey, parts(self.uncoordinated())))
            .with(Series::bars(self.report.totals.policy.name(), Colour::Blue, parts(&self.report.totals)))
    }

    /// Those that save a cent or more, or lose it.
    pub fn savings(&self) -> Vec<(&'static str, f64)> {
        let sources = self.report.comparison.iter().flat_map(|of| {
            [("Solar", of.saving.solar), ("Control of cars", of.saving.control), ("Battery", of.saving.battery)]
        });
        sources.filter(|(_, amount)| amount.abs() >= 0.005).collect()
    }

    pub fn saving_chart(&self) -> Chart {
        let (sources, amounts): (Vec<_>, Vec<_>) = self.savings().into_iter().unzip();
        Chart::new("Where the saving comes from", Axis::named("Source", sources), self.money_axis("Saving"))
            .with(Series::bars("Saving", Colour::Green, amounts))
    }

    pub fn months(&self) -> Table {
        let amounts = ["Total", "Energy", "Demand", "Fixed", "Uncoordinated"].map(|words| self.locale.heading(words));
        let row = |(own, before): (&MonthBill, &MonthBill)| {
            let amounts =
                [own.total, own.energy, own.demand, own.fixed, before.total].map(|amount| Cell::Number(amount, 2));
            [own.month.as_str().into()].into_iter().chain(amounts).chain([Cell::Number(own.peak_kw, 1)]).collect()
        };
        let header = ["Month".to_owned()].into_iter().chain(amounts).chain(["Peak (kW)".into()]);
        Table::new("Monthly bills", header, self.report.totals.months.iter().zip(&self.uncoordinated().months).map(row))
    }

    pub fn policies(&self) -> Table {
        let own = &self.report.totals;
        let others =
            self.report.comparison.iter().flat_map(|of| &of.baselines).filter(|other| other.policy != own.policy);
        let row = |of: &Totals| {
            let has_solar = of.policy == Control::Uncoordinated && self.request.site.solar_kw.is_some();
            let name = if has_solar { "Uncoordinated, with solar" } else { of.policy.name() };
            vec![name.into(), Cell::Number(of.total, 2), Cell::Number(of.delivered_kwh, 1), Cell::Number(of.peak_kw, 1)]
        };
        let header = ["Policy", &self.locale.heading("Bill"), "Delivered (kWh)", "Highest import (kW)"];
        Table::new("Policies", header, [own].into_iter().chain(others).map(row))
    }

    fn all_peaks(&self) -> impl Iterator<Item = (&MonthBill, &DemandPeak)> {
        self.report.totals.months.iter().flat_map(|month| month.peaks.iter().map(move |peak| (month, peak)))
    }

    pub fn peaks(&self) -> Table {
        let row = |(month, peak): (&MonthBill, &DemandPeak)| {
            let at = peak.at.map_or_else(|| month.month.clone(), |at| self.locale.date_and_time(at));
            vec![
                at.into(),
                peak.charge.as_str().into(),
                Cell::Number(peak.kw, 1),
                Cell::Number(peak.billed_kw, 1),
                Cell::Number(peak.cost, 2),
            ]
        };
        Table::new(
            "Demand charges",
            ["First set at", "Charge", "Demand (kW)", "Billed (kW)", &self.locale.heading("Cost")],
            self.all_peaks().map(row),
        )
    }

    pub fn day_of_peak(&self, row: usize) -> Option<Date> {
        Some(self.locale.zone.to_datetime(self.all_peaks().nth(row)?.1.at?).date())
    }

    pub fn wiring_verdict(&self) -> String {
        match (self.report.lines.first(), &self.request.site.wiring) {
            (_, None) => {
                "There is no wiring. Add a table of name, parent, max_a and phases to hold each circuit to its limit."
                    .into()
            }
            (None, _) => "No circuit carries any current.".into(),
            (Some(LineLoad { circuit, line, peak_a, max_a, .. }), _) => {
                format!(
                    "No line passes its limit at any instant. The most loaded is L{line} of {circuit}, at {}.",
                    percent(peak_a / max_a, 0)
                )
            }
        }
    }

    pub fn lines(&self) -> Table {
        let row = |of: &LineLoad| {
            let figures = [of.peak_a, of.max_a, of.hours_full].map(|figure| Cell::Number(figure, 1));
            [format!("{}, L{}", of.circuit, of.line).into()]
                .into_iter()
                .chain(figures)
                .chain([self.locale.date_and_time(of.at).into()])
                .collect()
        };
        Table::new(
            "Circuits",
            ["Line", "Peak (A)", "Limit (A)", "Hours above 95%", "Peak at"],
            self.report.lines.iter().map(row),
        )
    }

    /// The cars that leave short, from the shortest.
    pub fn short(&self) -> Vec<&CarCharge> {
        let mut short = Vec::from_iter(self.report.cars.iter().filter(|car| car.cause.is_some()));
        short.sort_by(|a, b| b.shortfall_kwh.total_cmp(&a.shortfall_kwh));
        short
    }

    pub fn drivers_verdict(&self) -> String {
        let (report, short) = (self.report, self.short().len());
        let [missing, impossible] =
            [report.totals.delivered_kwh, report.possible_kwh].map(|kwh| energy((report.asked_kwh - kwh).max(0.0)));
        match short {
            0 => "No driver is left short.".into(),
            _ => format!(
                "{} short by {missing} in all, of which the stays themselves rule out {impossible}.",
                count(short, "driver leaves", "drivers leave")
            ),
        }
    }

    pub fn drivers(&self) -> Table {
        let row = |car: &CarCharge| {
            let cause = car.cause.as_ref().map_or(String::new(), ToString::to_string);
            vec![
                car.id.as_str().into(),
                self.locale.date_and_time(car.start).into(),
                Cell::Number(car.shortfall_kwh, 2),
                cause.into(),
            ]
        };
        Table::new(
            "Drivers left short",
            ["Session", "Arrives", "Short (kWh)", "Because of"],
            self.short().into_iter().map(row),
        )
    }
}
