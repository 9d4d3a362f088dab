//! Where the buses lie: `BusCoords`, `LatLongCoords` and `SetBusXY`.

use std::collections::HashMap;

use super::syntax::Parameters;
use crate::circuit::Circuit;

/// A bus at 0, 0 has no place if that is so many times the others' extent away from them.
const FAR: f64 = 3.0;

#[derive(Default)]
pub(super) struct Coordinates(HashMap<String, [f64; 2]>);

impl Coordinates {
    /// A bus and two numbers on each line. Other lines are passed over, as headings and comments are.
    pub fn read(&mut self, text: &str, are_degrees: bool) {
        let places = Vec::from_iter(text.lines().filter_map(|line| place(Parameters(line))));
        // A degree of longitude is shorter than one of latitude.
        let shrunk = places.first().map_or(1.0, |(_, [latitude, _])| latitude.to_radians().cos());
        self.0
            .extend(places.into_iter().map(|(bus, [a, b])| (bus, if are_degrees { [b * shrunk, a] } else { [a, b] })));
    }

    pub fn set(&mut self, parameters: Parameters) {
        self.0.extend(place(parameters));
    }

    pub fn put_on(&self, circuit: &mut Circuit) {
        let others = || self.0.values().filter(|place| **place != [0.0; 2]);
        let is_far = |axis: usize| {
            let (low, high) =
                others().fold((f64::MAX, f64::MIN), |(low, high), own| (own[axis].min(low), own[axis].max(high)));
            high > low && low.max(-high) > FAR * (high - low)
        };
        let zero_is_none = is_far(0) || is_far(1);
        for bus in &mut circuit.buses {
            bus.place = self.0.get(&bus.name).copied().filter(|place| !zero_is_none || *place != [0.0; 2]);
        }
    }
}

fn place(mut parameters: Parameters) -> Option<(String, [f64; 2])> {
    let [bus, x, y] = [parameters.next()?.value, parameters.next()?.value, parameters.next()?.value];
    Some((bus.terminal().ok()?.bus, [x.number().ok()?, y.number().ok()?]))
}
