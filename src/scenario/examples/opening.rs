//! The example that the site opens on. Its two files are taken apart here, since the table reader
//! would add a twentieth to the first download.

use crate::fast_charge::{FastCharging, Request, Station};
use crate::grid::{Branch, Bus, Feeder, Role};

/// The 33-bus feeder of Baran and Wu.
pub fn ieee33() -> Feeder {
    let mut feeder = Feeder { name: "IEEE 33-bus".into(), ..Feeder::default() };
    for [from, to, r_ohm, x_ohm, load_kw, load_kvar, kv] in rows(include_str!("../data/ieee33.csv")) {
        if feeder.buses.is_empty() {
            let role = Role::Source { v_pu: 1.0, angle_deg: 0.0 };
            feeder.buses.push(Bus { role, ..Bus::new(from.to_string(), kv) });
        }
        feeder.buses.push(Bus { load_kw, load_kvar, ..Bus::new(to.to_string(), kv) });
        feeder.branches.push(Branch::new(from.to_string(), to.to_string(), r_ohm, x_ohm));
    }
    feeder
}

/// The files hold the list's off-peak prices. Without them, choosing peak hours has an effect.
pub(super) fn at_list_prices(csv: &str) -> FastCharging {
    let row = |(number, [bus, rating_kw, demand_kw, energy_kwh, _]): (usize, [f64; 5])| {
        let name = number.to_string();
        (Station::new(&name, bus.to_string(), rating_kw), Request::new(&name, demand_kw, energy_kwh))
    };
    let (stations, requests) = (1..).zip(rows(csv)).map(row).unzip();
    FastCharging::new(stations, requests)
}

fn rows<const N: usize>(csv: &str) -> impl Iterator<Item = [f64; N]> {
    csv.lines().skip(1).map(|line| {
        let mut numbers = line.split(',').map(|cell| cell.parse().ok());
        [(); N].map(|()| numbers.next().flatten().expect("the tests read every built-in file"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::{Options, Reader, plain};

    #[test]
    fn the_readers_find_the_same() {
        assert_eq!(Ok(ieee33()), plain::feeder("IEEE 33-bus", include_str!("../data/ieee33.csv")));
        for csv in [include_str!("../data/stations-3.csv"), include_str!("../data/stations-10.csv")] {
            let mut read = Reader::open(csv.as_bytes(), &Options::default()).unwrap().stations().unwrap();
            read.requests.iter_mut().for_each(|request| request.price_per_kwh = None);
            assert_eq!(at_list_prices(csv), read);
        }
    }
}
