//! The power flow, as the fixed point of V = Y⁻¹·I(V).
//!
//! Y holds the elements and each load's rated admittance. I holds the sources, and whatever the loads draw beyond that.

use super::islands::{Grounding, Islands};
use super::load::draw;
use super::{Circuit, Complex, GROUND, Load, Matrix};
use crate::error::ensure;
use crate::numerics::sparse_lu::{SparseLu, SparseMatrix, Unfactored};
use crate::{Error, Result};

const MAX_ITERATIONS: usize = 300;
/// On the change of any voltage in one iteration, in pu.
pub(super) const TOLERANCE: f64 = 1e-9;
/// A load whose law jumps at the end of its range may swing across it for ever. So small a swing is let stand.
const SWING: f64 = 1e-4;
/// Holds a dead conductor that nothing else does.
const LEAK: Complex = Complex::new(0.0, 1e-9);
/// A conductor below this share of its bus's highest voltage is a neutral.
const LEAST_PHASE: f64 = 0.25;

/// The voltages of a circuit, and what is needed to find others near them.
#[derive(Clone, Debug)]
pub struct Flow {
    pub volts: Vec<Complex>,
    pub(super) islands: Islands,
    ordering: Vec<usize>,
    pub(super) lu: SparseLu,
    /// With every load at its rated admittance.
    rated_volts: Vec<Complex>,
    /// 1 over each node's base, squared.
    scales: Vec<f64>,
}

impl Circuit {
    /// With no loads and no charging currents, from which the buses' bases follow.
    pub fn idle_volts(&self) -> Result<Vec<Complex>> {
        let series: Vec<Matrix> = self.elements.iter().map(|element| element.series_admittance()).collect();
        let mut entries = self.entries(series.iter());
        entries.extend((1..self.nodes.len()).map(|node| (node, node, 1e-3 * LEAK)));
        let matrix = SparseMatrix::new(self.nodes.len(), &entries);
        Ok(self.source_volts(&self.factor(&matrix, &matrix.ordering())?))
    }

    fn entries<'a>(&self, admittances: impl Iterator<Item = &'a Matrix>) -> Vec<(usize, usize, Complex)> {
        let mut entries = vec![(GROUND, GROUND, Complex::ONE)];
        for (element, y) in self.elements.iter().zip(admittances) {
            let nodes = || element.nodes.iter().copied().enumerate().filter(|&(_, node)| node != GROUND);
            nodes().for_each(|(j, column)| entries.extend(nodes().map(|(i, row)| (row, column, y[(i, j)]))));
        }
        entries
    }

    fn matrix(&self, islands: &Islands) -> SparseMatrix {
        let mut entries = self.entries(self.elements.iter().map(|element| element.admittance()));
        for load in &self.loads {
            let ([a, b], y) = (load.nodes, load.fixed_admittance());
            let own = [(a, a, y), (b, b, y), (a, b, -y), (b, a, -y)];
            entries.extend(own.into_iter().filter(|&(row, column, _)| row != GROUND && column != GROUND));
        }
        entries.extend((1..self.nodes.len()).filter(|&node| !islands.is_fed[node]).map(|node| (node, node, LEAK)));
        SparseMatrix::new(self.nodes.len(), &entries)
    }

    fn factor(&self, matrix: &SparseMatrix, ordering: &[usize]) -> Result<SparseLu> {
        SparseLu::new(matrix, ordering).map_err(|why| match why {
            Unfactored::Singular(node) => Error::new("the impedances that meet here leave its voltage undefined")
                .at(format!("node {}", self.node_name(node))),
            Unfactored::TooDense => Error::new("the feeder has too many loops to solve"),
        })
    }

    fn source_volts(&self, lu: &SparseLu) -> Vec<Complex> {
        let mut amps = vec![Complex::ZERO; self.nodes.len()];
        for element in &self.elements {
            element
                .nodes
                .iter()
                .enumerate()
                .for_each(|(conductor, &node)| amps[node] += element.injected_amps(conductor));
        }
        amps[GROUND] = Complex::ZERO;
        lu.solve(&mut amps);
        amps
    }

    fn check_grounding(&self, islands: &Islands) -> Result<()> {
        let floats = |&node: &usize| islands.is_fed[node] && islands.grounding[node] == Grounding::Floating;
        let mut floating =
            self.elements.iter().filter_map(|element| Some((element, element.nodes.iter().copied().find(floats)?)));
        floating.next().map_or(Ok(()), |(element, node)| {
            let cause = format!(
                "bus {} floats: nothing ties it to the ground, so its voltages are undefined. \
                 Ground a winding, or leave the transformer's ppm_antifloat at 1",
                self.bus_of(node).name
            );
            Err(Error::new(cause).at(&element.name))
        })
    }
}

impl Flow {
    /// With taps and capacitors as they are.
    pub fn of(circuit: &Circuit) -> Result<Self> {
        let mut flow = Self::unsolved(circuit)?;
        flow.converge(circuit, TOLERANCE).map(|()| flow)
    }

    /// One whose voltages are known.
    pub(super) fn with_volts(circuit: &Circuit, volts: Vec<Complex>) -> Result<Self> {
        Ok(Self { volts, ..Self::unsolved(circuit)? })
    }

    pub(super) fn unsolved(circuit: &Circuit) -> Result<Self> {
        let islands = Islands::of(circuit);
        circuit.check_grounding(&islands)?;
        let matrix = circuit.matrix(&islands);
        let ordering = matrix.ordering();
        let lu = circuit.factor(&matrix, &ordering)?;
        let rated_volts = circuit.source_volts(&lu);
        let scales = (0..circuit.nodes.len()).map(|node| circuit.bus_of(node).base_volts.powi(-2)).collect();
        Ok(Self { volts: rated_volts.clone(), islands, ordering, lu, rated_volts, scales })
    }

    /// After a tap has moved or a step has been switched.
    pub(super) fn refactor(&mut self, circuit: &Circuit) -> Result<()> {
        self.lu = circuit.factor(&circuit.matrix(&self.islands), &self.ordering)?;
        self.rated_volts = circuit.source_volts(&self.lu);
        Ok(())
    }

    pub(super) fn converge(&mut self, circuit: &Circuit, tolerance: f64) -> Result<()> {
        let mut volts = self.volts.clone();
        let has_converged = self.settle([&circuit.loads, &[]], &mut volts, tolerance);
        ensure!(has_converged, "the power flow does not converge: the loads are more than the feeder can carry");
        self.volts = volts;
        Ok(())
    }

    /// Whether the iteration comes back to this flow from a little way off, as it must to find others near it.
    pub fn is_attractive(&self, circuit: &Circuit) -> bool {
        const PUSH: Complex = Complex::new(-0.01, 0.01);
        let mut volts: Vec<Complex> = self.volts.iter().map(|volts| volts * (1.0 + PUSH)).collect();
        // A load whose law jumps may stay on the other side, so half the way is enough.
        let is_back = |volts: &[Complex]| {
            (0..volts.len())
                .all(|node| (volts[node] - self.volts[node]).norm_sqr() * self.scales[node] < PUSH.norm_sqr() / 4.0)
        };
        self.settle([&circuit.loads, &[]], &mut volts, 1e-7) && is_back(&volts)
    }

    /// Iterates from `volts` under these `loads`, and tells whether that converged.
    pub(super) fn settle(&self, loads: [&[Load]; 2], volts: &mut Vec<Complex>, tolerance: f64) -> bool {
        let mut changes = [f64::INFINITY; 4];
        for _ in 0..MAX_ITERATIONS {
            changes.rotate_right(1);
            changes[0] = self.iterate(loads, volts);
            let is_swinging = changes[0] <= SWING && changes[0] >= changes[3].max(changes[2]);
            if changes[0] <= tolerance || is_swinging || !changes[0].is_finite() {
                break;
            }
        }
        changes[0] <= SWING
    }

    /// The voltages that these currents cause when they are drawn between their nodes.
    pub(super) fn response(&self, drawn: impl Iterator<Item = ([usize; 2], Complex)>) -> Vec<Complex> {
        let mut injected = vec![Complex::ZERO; self.volts.len()];
        drawn.for_each(|(nodes, amps)| draw(&mut injected, nodes, amps));
        injected[GROUND] = Complex::ZERO;
        self.lu.solve(&mut injected);
        injected
    }

    /// One iteration. Returns the largest change in pu, which is infinite if a voltage is no number.
    pub(super) fn iterate(&self, loads: [&[Load]; 2], volts: &mut Vec<Complex>) -> f64 {
        let mut next = self.response(loads.into_iter().flatten().filter(|load| self.feeds(load)).map(|load| {
            let across = load.across(volts);
            (load.nodes, load.spare_admittance(across) * across)
        }));
        let (mut largest, mut sum) = (0.0, 0.0);
        for ((next, rated), (old, scale)) in next.iter_mut().zip(&self.rated_volts).zip(volts.iter().zip(&self.scales))
        {
            *next += rated;
            let change = (*next - old).norm_sqr() * scale;
            (largest, sum) = (if change > largest { change } else { largest }, sum + change);
        }
        *volts = next;
        if sum.is_finite() { largest.sqrt() } else { f64::INFINITY }
    }

    /// The others draw nothing, whatever their neighbours induce in them.
    pub fn live_loads<'a>(&self, circuit: &'a Circuit) -> impl Iterator<Item = &'a Load> {
        circuit.loads.iter().filter(|load| self.feeds(load))
    }

    pub fn feeds(&self, load: &Load) -> bool {
        load.nodes.iter().any(|&node| self.islands.is_fed[node])
    }

    pub fn v_pu(&self, node: usize) -> f64 {
        (self.volts[node].norm_sqr() * self.scales[node]).sqrt()
    }

    /// A bus's live phases, and its neutral or else the ground.
    pub fn phases_and_neutral(&self, bus: &super::Bus) -> (Vec<usize>, usize) {
        let fed = || bus.nodes.iter().copied().filter(|&node| self.islands.is_fed[node]);
        let least_pu = LEAST_PHASE * fed().fold(0.0, |most, node| self.v_pu(node).max(most));
        let (phases, neutrals): (Vec<_>, Vec<_>) = fed().partition(|&node| self.v_pu(node) > least_pu);
        (phases, neutrals.first().copied().unwrap_or(GROUND))
    }

    /// The negative sequence over the positive one, at a bus with three live phases, under its own `volts` or others.
    pub fn unbalance_under(&self, bus: &super::Bus, volts: &[Complex]) -> Option<f64> {
        let [a, b, c] = <[usize; 3]>::try_from(self.phases_and_neutral(bus).0).ok()?.map(|node| volts[node]);
        let turn = Complex::from_polar(1.0, std::f64::consts::TAU / 3.0);
        let [one, other] = [turn, turn.conj()].map(|turn| (a + turn * b + turn * turn * c).norm());
        Some(one.min(other) / one.max(other))
    }
}
