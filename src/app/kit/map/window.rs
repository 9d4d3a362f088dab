//! The part of a map that is in view.

const MARGIN_PX: f64 = 16.0;
const MOST_ZOOM: f64 = 512.0;

/// Sizes and places are across and down.
#[derive(Clone, Copy, PartialEq)]
pub struct MapWindow {
    pub px: [f64; 2],
    /// Of the map, in its units.
    pub size: [f64; 2],
    pub look: Look,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Look {
    /// 1 shows it all.
    pub zoom: f64,
    /// Of the middle of the window from that of the map, in the map's units.
    shift: [f64; 2],
}

impl Look {
    pub const WHOLE: Self = Self { zoom: 1.0, shift: [0.0; 2] };
}

impl MapWindow {
    pub fn units_per_px(self) -> f64 {
        let [across, down] = [0, 1].map(|axis| self.size[axis] / (self.px[axis] - 2.0 * MARGIN_PX).max(1.0));
        across.max(down).max(1.0) / self.look.zoom
    }

    pub fn place_at(self, pixel: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            self.size[axis] / 2.0 + self.look.shift[axis] + (pixel[axis] - self.px[axis] / 2.0) * self.units_per_px()
        })
    }

    pub fn pixel_of(self, place: [f64; 2]) -> [f64; 2] {
        let corner = self.place_at([0.0; 2]);
        [0, 1].map(|axis| (place[axis] - corner[axis]) / self.units_per_px())
    }

    pub fn view_box(self) -> String {
        let ([left, top], [width, height]) = (self.place_at([0.0; 2]), self.px.map(|px| px * self.units_per_px()));
        format!("{left:.1} {top:.1} {width:.1} {height:.1}")
    }

    /// Zoomed by a factor, with what was at one pixel now at another. The map never leaves the window.
    pub fn moved(self, from: [f64; 2], to: [f64; 2], factor: f64) -> Look {
        let zoom = (self.look.zoom * factor).clamp(1.0, MOST_ZOOM);
        let (held, unshifted) = (self.place_at(from), Self { look: Look { zoom, ..Look::WHOLE }, ..self }.place_at(to));
        let shift =
            [0, 1].map(|axis| (held[axis] - unshifted[axis]).clamp(-self.size[axis] / 2.0, self.size[axis] / 2.0));
        if zoom == 1.0 && factor < 1.0 { Look::WHOLE } else { Look { zoom, shift } }
    }

    pub fn middle(self) -> [f64; 2] {
        self.px.map(|px| px / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    #[wasm_bindgen_test]
    fn what_is_under_the_pointer_stays_there() {
        let whole = MapWindow { px: [832.0, 432.0], size: [1e5, 2e4], look: Look::WHOLE };
        assert_eq!(whole.pixel_of([0.0, 1e4]), [16.0, 216.0]);
        let near = MapWindow { look: whole.moved([100.0, 200.0], [150.0, 180.0], 8.0), ..whole };
        assert_eq!(near.pixel_of(whole.place_at([100.0, 200.0])), [150.0, 180.0]);
        assert!(near.moved([0.0; 2], [0.0; 2], 0.1) == Look::WHOLE);
    }
}
