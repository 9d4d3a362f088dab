//! A day on a feeder, as the homes and district planners both see it: the checked inputs,
//! and the way from a schedule to a checked [`Plan`] and its [`Outcome`].

use std::borrow::Cow;

use super::engine::{Bounds, Clock, Conductors, Radial, Stay, Tariff};
use super::ground::{DayInputs, Ground, collapse, load};
use super::plan::outside_warning;
use super::sums::{rounded, total};
use super::{CarPlan, Convergence, Outcome, Plan, PlanDetails, Session, SlotFlow, Slots, Step, VoltageBand, check};
use crate::car::Fill;
use crate::error::ensure;
use crate::grid::{Complex, Feeder, Network, least};
use crate::{Error, Result};

/// The most buses times slots, and the most sessions times slots.
const MAX_BUS_SLOTS: usize = 1_000_000;
const MAX_CAR_SLOTS: usize = 3_000_000;
/// The most buses times instants at which cars come or go. Each instant takes a power flow.
const MAX_BUS_INSTANTS: usize = 30_000_000;
/// A voltage counts as outside its band, and a branch as overloaded, beyond this.
const NOTICEABLE: f64 = 1e-6;

pub(super) struct Day<'a> {
    /// Balanced, with its loops opened, and without its PV, which is in `solar_kw`.
    pub feeder: Cow<'a, Feeder>,
    pub details: &'a PlanDetails,
    pub radial: Radial,
    /// What the feeder truly is, if it has phases or loops.
    pub conductors: Option<Conductors>,
    pub sessions: &'a [Session],
    /// For each session.
    pub stays: Vec<Stay>,
    pub fills: Vec<Option<Fill>>,
    pub slots: Slots,
    pub clock: Clock,
    pub tariff: Tariff,
    /// By slot and bus; solar may be empty.
    pub load_factor: Vec<Vec<f64>>,
    pub solar_kw: Vec<Vec<f64>>,
    /// What was assumed.
    pub warnings: Vec<String>,
    network: Network,
}

impl<'a> Day<'a> {
    pub fn new(inputs: DayInputs<'a>) -> Result<Self> {
        let DayInputs { feeder, details, sessions, .. } = inputs;
        Session::validate_all(sessions)?;
        let slots = Slots::of_plan(inputs.slots, inputs.tariff, sessions)?;
        let sizes = [(feeder.buses.len(), "buses", MAX_BUS_SLOTS), (sessions.len(), "sessions", MAX_CAR_SLOTS)];
        for (count, what, most) in sizes {
            let (slots, most) = (slots.count, most / slots.count);
            ensure!(count <= most, "{count} {what} are too many for a plan of {slots} slots; the limit is {most}");
        }
        let mut ground = match &details.feeder.phases {
            Some(phases) => Ground::of_script(&phases.script, &inputs, &slots)?,
            None => Ground::balanced(&inputs, &slots)?,
        };
        let network = Network::new(&ground.feeder)?.with_details(&details.feeder);
        if !network.is_radial() {
            ground.open_loops(&network, sessions, &slots)?;
        }
        let Ground { feeder, conductors, load_factor, solar_kw, mut warnings } = ground;
        let (radial, clock, fills) = (Radial::new(&feeder, &details.feeder)?, slots.clock(), details.fills(sessions)?);
        let stay = |(car, (session, fill)): (usize, (&Session, &Option<Fill>))| {
            let node = match (&conductors, &session.bus) {
                (Some(conductors), _) => Ok(radial.node(conductors.places[car].1)),
                (None, Some(id)) => radial.node_named(id),
                (None, None) => Err(Error::new("it has no bus")),
            };
            Ok(session.stay(&slots, node.map_err(|error| error.at(session.label()))?).along(fill.as_ref()))
        };
        let stays: Vec<Stay> = sessions.iter().zip(&fills).enumerate().map(stay).collect::<Result<_>>()?;
        let (instants, buses) =
            (clock.cut(stays.iter().flat_map(|stay| [stay.from, stay.until])).len(), feeder.buses.len());
        ensure!(
            instants <= MAX_BUS_INSTANTS / buses,
            "cars come and go at {instants} different times, and the limit for {buses} buses is {}: round the times to whole minutes, or plan fewer days",
            MAX_BUS_INSTANTS / buses
        );
        warnings.extend(outside_warning(sessions, &slots));
        Ok(Self {
            tariff: Tariff::net_metered(inputs.tariff.resample(&slots).map_err(|error| error.at("tariff"))?),
            load_factor,
            network,
            feeder,
            details,
            radial,
            conductors,
            sessions,
            stays,
            fills,
            slots,
            clock,
            solar_kw,
            warnings,
        })
    }

    /// The feeder as the checker sees it.
    pub fn grid(&self) -> check::Grid<'_> {
        match self.conductors.as_ref().filter(|conductors| conductors.is_unbalanced) {
            Some(conductors) => check::Grid::unbalanced(conductors),
            None => check::Grid::new(&self.network, &self.load_factor, &self.solar_kw),
        }
    }

    pub fn has_phases(&self) -> bool {
        self.details.feeder.phases.is_some()
    }

    /// Everything but the cars, in kW and kvar at each bus, with these factors on the load.
    pub fn load(&self, slot: usize, factors: &[f64]) -> Vec<Complex> {
        load(&self.feeder, factors, self.solar_kw.get(slot))
    }

    pub fn collapse(&self, slot: usize) -> Error {
        collapse(&self.slots, slot)
    }

    /// The outcome with no cars, and a sentence for each kind of limit that is broken even then.
    pub fn base(&self, bounds: &Bounds) -> Result<(Outcome, Vec<String>)> {
        let outcome = self.measure("No cars", &[], &[], &bounds.bands)?;
        let flows =
            outcome.flows.iter().enumerate().map(|(slot, flow)| flow.as_ref().ok_or_else(|| self.collapse(slot)));
        let flows = flows.collect::<Result<Vec<_>>>()?;
        let voltage = |flow: &SlotFlow| {
            let (bus, excess) = worst_voltage(flow, &bounds.bands);
            (excess, format!("the voltage limit at bus {} ({:.4} pu)", self.feeder.buses[bus].id, flow.v_pu[bus]))
        };
        let rating = |flow: &SlotFlow| {
            let loading = flow.loading.unwrap_or(0.0);
            (loading - 1.0, format!("a branch's rating ({:.0}% of it)", 100.0 * loading))
        };
        let cap = |flow: &SlotFlow| {
            let excess = bounds.cap_kw.map_or(0.0, |cap_kw| flow.supplied_kw - cap_kw);
            (excess, format!("the demand cap ({:.0} kW drawn)", flow.supplied_kw))
        };
        let warn = |breach: &dyn Fn(&SlotFlow) -> (f64, String)| {
            let broken: Vec<_> = flows.iter().map(|flow| breach(flow)).filter(|(by, _)| *by > NOTICEABLE).collect();
            let (_, worst) = broken.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
            Some(format!(
                "With no cars, the base load already breaks {worst}, in {} of {} slots.",
                broken.len(),
                flows.len()
            ))
        };
        let warnings = [warn(&voltage), warn(&rating), warn(&cap)].into_iter().flatten().collect();
        Ok((outcome, warnings))
    }

    /// Checks every car, and runs the AC power flow. Its cost is the drivers' bills.
    pub fn outcome(&self, name: &str, cars: &[CarPlan], bands: &[VoltageBand]) -> Result<Outcome> {
        self.measure(name, cars, &check::cars(self.sessions, &self.fills, &self.slots, cars)?, bands)
    }

    fn measure(&self, name: &str, cars: &[CarPlan], commands: &[Vec<Step>], bands: &[VoltageBand]) -> Result<Outcome> {
        let flows = self.grid().flows(self.sessions, &self.slots, commands, bands)?;
        let solved = || flows.iter().flatten();
        let lowest = solved().min_by(|a, b| a.v_min_pu.total_cmp(&b.v_min_pu));
        let within_band = solved().filter(|flow| worst_voltage(flow, bands).1 <= NOTICEABLE).count();
        let (mut cars_kw, mut bill_by_bus) = (vec![0.0; self.slots.count], vec![0.0; self.feeder.buses.len()]);
        for (car, stay) in cars.iter().zip(&self.stays) {
            cars_kw.iter_mut().zip(&car.kw).for_each(|(total, kw)| *total += kw);
            bill_by_bus[self.radial.bus(stay.node)] += car.bill;
        }
        let bill = total(cars.iter().map(|car| car.bill));
        Ok(Outcome {
            name: name.into(),
            cost: bill,
            bill,
            wear: 0.0,
            wanted_kwh: total(self.sessions[..cars.len()].iter().map(Session::wanted_kwh)),
            shortfall_kwh: total(cars.iter().map(|car| car.shortfall_kwh)),
            cars_short: cars.iter().filter(|car| car.cause.is_some()).count(),
            sold_kwh: self.slots.hours() * total(cars.iter().flat_map(|car| &car.kw).map(|kw| (-kw).max(0.0))),
            peak_kw: solved().map(|flow| flow.peak_kw).reduce(f64::max).unwrap_or(0.0),
            loss_kwh: self.slots.hours() * total(solved().map(|flow| flow.loss_kw)),
            v_min_pu: lowest.map_or(0.0, |flow| flow.v_min_pu),
            v_min_bus: self.feeder.buses[lowest.map_or(0, |flow| least(flow.v_pu.iter().copied()))].id.clone(),
            v_max_pu: solved().map(|flow| flow.v_max_pu).fold(0.0, f64::max),
            slots_outside_band: self.slots.count - within_band,
            cars_kw,
            bill_by_bus,
            flows,
        })
    }

    /// The plan that has this outcome.
    pub fn plan(
        &self,
        mut cars: Vec<CarPlan>,
        outcome: &Outcome,
        solver: Option<Convergence>,
        mut warnings: Vec<String>,
    ) -> Plan {
        let collapsed = outcome.flows.iter().filter(|flow| flow.is_none()).count();
        if collapsed > 0 {
            warnings.push(format!("The voltage collapses in {collapsed} slots, which the figures leave out."));
        }
        warnings.extend_from_slice(&self.warnings);
        self.details.name_chargers(self.sessions, &mut cars);
        let &Outcome { cost, bill, wear, peak_kw, v_min_pu, loss_kwh, .. } = outcome;
        let (v_min_pu, loss_kwh) = (Some(v_min_pu), Some(loss_kwh));
        let (taps, capacitors) = self.conductors.as_ref().map(|own| (own.taps(), own.capacitors())).unwrap_or_default();
        Plan {
            bill,
            wear,
            v_min_pu,
            loss_kwh,
            solver,
            warnings,
            taps,
            capacitors,
            ..Plan::new(self.slots, cars, cost, peak_kw)
        }
    }
}

impl Outcome {
    /// Rounds every bus's voltage if it is to be `drawn`, and otherwise leaves it out.
    pub(super) fn shorten(&mut self, drawn: bool) {
        for flow in self.flows.iter_mut().flatten() {
            flow.v_pu = flow.v_pu.iter().filter(|_| drawn).map(|&v_pu| rounded(v_pu, 4)).collect();
        }
    }
}

impl VoltageBand {
    pub(super) fn validate(self) -> Result<()> {
        let Self { min_pu, max_pu } = self;
        ensure!(
            min_pu >= 0.5 && max_pu >= min_pu + 0.005 && max_pu <= 1.5,
            "the voltage band must lie within 0.5 to 1.5 pu and be at least 0.005 pu wide, not {min_pu} to {max_pu}"
        );
        Ok(())
    }
}

/// The bus that lies farthest outside its band or least far inside, and how far outside.
fn worst_voltage(flow: &SlotFlow, bands: &[VoltageBand]) -> (usize, f64) {
    let inside = |bus: usize| (flow.v_pu[bus] - bands[bus].min_pu).min(bands[bus].max_pu - flow.v_pu[bus]);
    let bus = least((0..bands.len()).map(inside));
    (bus, -inside(bus))
}
