//! Fast-charging examples, all but the street's for the 33-bus feeder. They follow the cases of Podder, Sadamoto
//! and Chakrabortty.

use super::opening::at_list_prices;
use crate::fast_charge::{FastCharging, Request, Station};

/// Three cars at three stations.
pub fn stations_3() -> FastCharging {
    at_list_prices(include_str!("../data/stations-3.csv"))
}

/// Seven stations that charge and three that sell.
pub fn stations_10() -> FastCharging {
    at_list_prices(include_str!("../data/stations-10.csv"))
}

/// The same ten stations, all charging.
pub fn stations_10_charging() -> FastCharging {
    let mut example = stations_10();
    example.requests.iter_mut().for_each(|request| request.demand_kw = request.demand_kw.abs());
    example
}

/// Four cars come and go at the ports of one station, and a fifth at another. Their stays are
/// shortened to seconds, so that one plot shows every transient.
pub fn multi_port() -> FastCharging {
    let stations = vec![Station::new("Hub", "3", 200.0), Station::new("Kerb", "5", 100.0)];
    let stays = [
        ("Hub", 50.0, 1.0, 20.0),
        ("Hub", 50.0, 4.0, 14.0),
        ("Hub", 50.0, 7.0, 17.0),
        ("Hub", 50.0, 10.0, 23.0),
        ("Kerb", 100.0, 2.0, 12.0),
    ];
    let requests = stays.map(|(station, kw, plug_in, plug_out)| Request {
        plug_in_seconds: Some(plug_in),
        plug_out_seconds: Some(plug_out),
        ..Request::new(station, kw, 45.0)
    });
    FastCharging::new(stations, requests.into())
}

/// The one fast charger of the unbalanced street.
pub(in crate::scenario) fn kiosk() -> FastCharging {
    FastCharging::new(vec![Station::new("Kiosk", "main1", 50.0)], vec![Request::new("Kiosk", 50.0, 30.0)])
}
