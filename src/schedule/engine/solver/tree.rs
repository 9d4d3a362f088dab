//! A rooted tree, and the sums along it from which flows and voltage drops are made.

/// Nodes are numbered depth first from the root, 0, so each comes after its parent.
///
/// The sums work on one value for each node, or on several: those of node 0, then of node 1, and so on.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// The root is its own parent.
    pub parent: Vec<usize>,
    /// The drop from the parent to the node for each kW that flows there.
    pub resistance: Vec<f64>,
}

impl Tree {
    pub fn root_only() -> Self {
        Self { parent: vec![0], resistance: vec![0.0] }
    }

    /// Adds a node and returns its number.
    pub fn push(&mut self, parent: usize, resistance: f64) -> usize {
        self.parent.push(parent);
        self.resistance.push(resistance);
        self.len() - 1
    }

    pub fn len(&self) -> usize {
        self.parent.len()
    }

    /// Adds to each node's values those of all nodes below it.
    pub fn sum_up(&self, values: &mut [f64]) {
        let width = values.len() / self.len();
        for node in (1..self.len()).rev() {
            let (above, own) = values.split_at_mut(node * width);
            above[self.parent[node] * width..].iter_mut().zip(&own[..width]).for_each(|(sum, own)| *sum += own);
        }
    }

    /// Adds to each node's values those of all nodes above it.
    pub fn sum_down(&self, values: &mut [f64]) {
        let width = values.len() / self.len();
        for node in 1..self.len() {
            let (above, own) = values.split_at_mut(node * width);
            own[..width].iter_mut().zip(&above[self.parent[node] * width..]).for_each(|(sum, above)| *sum += above);
        }
    }

    /// Multiplies each node's values by its resistance.
    pub fn weigh(&self, values: &mut [f64]) {
        let width = (values.len() / self.len()).max(1);
        for (own, resistance) in values.chunks_exact_mut(width).zip(&self.resistance) {
            own.iter_mut().for_each(|value| *value *= resistance);
        }
    }

    /// The flows and the drops when `drawn` is drawn at the nodes.
    pub fn flows_and_drops(&self, mut drawn: Vec<f64>) -> [Vec<f64>; 2] {
        self.sum_up(&mut drawn);
        let mut drops = drawn.clone();
        self.weigh(&mut drops);
        self.sum_down(&mut drops);
        [drawn, drops]
    }

    /// The same for 1 kW at one node.
    pub fn response(&self, node: usize) -> [Vec<f64>; 2] {
        self.flows_and_drops((0..self.len()).map(|other| f64::from(other == node)).collect())
    }

    /// The resistance from the root to each node.
    pub fn distances(&self) -> Vec<f64> {
        let mut distances = self.resistance.clone();
        self.sum_down(&mut distances);
        distances
    }

    /// The smallest tree with the same flows and drops at the `observed` nodes when power is drawn
    /// at the `loaded` ones, and the node of it that stands for each of those.
    pub(super) fn reduced(&self, observed: &[bool], loaded: &[bool]) -> (Self, Vec<usize>) {
        // The skeleton is the paths from the root to the observed nodes. Load joins it at its nearest node.
        let (mut skeleton, mut loaded, mut branches) = (observed.to_vec(), loaded.to_vec(), vec![0; self.len()]);
        for node in (1..self.len()).rev() {
            let parent = self.parent[node];
            if skeleton[node] {
                skeleton[parent] = true;
                branches[parent] += 1;
            } else {
                loaded[parent] |= loaded[node];
            }
        }
        let (mut reduced, mut image, mut skipped) = (Self::root_only(), vec![0; self.len()], vec![0.0; self.len()]);
        for node in 1..self.len() {
            let parent = self.parent[node];
            let resistance = skipped[parent] + self.resistance[node];
            if skeleton[node] && (observed[node] || loaded[node] || branches[node] > 1) {
                image[node] = reduced.push(image[parent], resistance);
            } else {
                (image[node], skipped[node]) = (image[parent], resistance);
            }
        }
        (reduced, image)
    }
}
