//! Curves in negotiations, links, replies and slots, and better offers.

use super::*;
use crate::car::{Car, CarCurve};
use crate::day_ahead::{Deal, Garage, Link, Need, OfferSheet, Reason, Reply};
use crate::fast_charge::{Offer, RequestDetails};
use crate::scenario::examples::day_ahead::bookings_20;
use crate::scenario::examples::fast_charge::stations_3;
use crate::scenario::examples::ieee33;

fn run<S: Study>(study: &S) -> S::Output {
    study.run(Progress::SILENT).unwrap()
}

/// Three stations, with this weight on paying little.
fn document(incentive_weight: f64) -> Document {
    let mut charging = stations_3();
    (charging.incentive_weight, charging.floor) = (incentive_weight, 0.6);
    Scenario::new("three", ieee33(), charging).into()
}

fn offers(document: &Document) -> Vec<Offer> {
    run(&document.optimize()).offers()
}

fn saved_and_opened(document: &Document) -> (Document, String) {
    let json = document.to_json();
    (Document::from_json(&json).unwrap(), json[..26].into())
}

fn sent(sheet: OfferSheet) -> OfferSheet {
    let Ok(Link::Offer(read)) = Link::read(&Link::Offer(sheet).fragment()) else { panic!("not an offer") };
    read
}

fn tapering() -> RequestDetails {
    Car::new("0:45 50:45 100:20".parse().unwrap(), 120.0, 15.0).into()
}

#[test]
fn an_offer_link_carries_the_curve_and_its_reply_binds() {
    let mut document = document(0.2);
    document.edit_charging_details(|details| details.set(0, tapering()));
    let offer = offers(&document)[0];
    let sheet = sent(document.send_offer(0, offer, 7).unwrap());
    for deal in &sheet.deals {
        assert_eq!(deal.energy_kwh(), offer.energy_kwh);
        assert!((deal.fill.as_ref().unwrap().minutes(deal.power_kw) - deal.minutes).abs() < 1e-3);
    }
    let (mut document, version) = saved_and_opened(&document);
    assert_eq!(version, "{\"steadycharge_scenario\":3");
    document.apply_reply(&Reply::read(&sheet.reply(1).code()).unwrap()).unwrap();
    document.edit(|scenario| scenario.fast_charging.incentive_weight = 0.9);
    assert!((offers(&document)[0].incentive - offer.incentive).abs() < 1e-9);

    document.edit_charging_details(|details| details.set(0, RequestDetails::default()));
    assert!(document.scenario().negotiation.answers.is_empty(), "the answer was for another car");
}

#[test]
fn a_new_floor_makes_an_unanswered_link_stale() {
    let mut document = document(0.2);
    let sheet = document.send_offer(0, offers(&document)[0], 7).unwrap();
    document.edit_charging_details(|details| details.set(1, RequestDetails { floor: Some(1.0), ..Default::default() }));
    assert!(document.apply_reply(&sheet.reply(1)).unwrap_err().cause().contains("stale"));
}

#[test]
fn operator_and_driver_work_out_the_same_offer_for_any_car() {
    let dense: Vec<String> =
        (0..=40).map(|k| format!("{}:{}", 2.5 * f64::from(k), 48.0 - f64::from(k * k) / 50.0)).collect();
    let own = Garage { own_curve: Some(dense.join(" ").parse().unwrap()), ..Garage::default() };
    let full = Need { wanted_percent: 100.0, ..Need::default() };
    let leaf = Need { model: Some("Nissan Leaf 30 kWh".into()), ..full.clone() };
    for (garage, need, characters) in [(&Garage::default(), &full, 40), (&own, &leaf, 40), (&own, &full, 120)] {
        let mut document = document(0.2);
        let stations = StationSheets::of(document.scenario());
        let sheet = run(&stations).remove(0);
        let ask = garage.ask(need, sheet.port_kw).unwrap();
        let quote = Quote::from_link(&sheet, &ask).unwrap();
        let deals = quote.deals(&run(&quote));
        assert!(deals[0].minutes > 1.05 * 60.0 * ask.energy_kwh / ask.demand_kw);

        let code = sheet.reply_for(9, &ask, 1).code();
        assert_eq!(code.replace('-', "").len(), characters);
        let reply = Reply::read(&code).unwrap();
        let quoted = run(&WalkInQuote { stations, walk_in: reply.walk_in.unwrap() });
        assert_eq!(document.apply_walk_in(&reply, quoted).unwrap().deal, deals[1]);
        assert!((offers(&document)[0].minutes - deals[1].minutes).abs() < 1e-3, "the car stays with its request");
    }
}

#[test]
fn a_wait_of_seconds_is_not_offered_but_a_reply_that_takes_it_still_counts() {
    let offer = Offer::new(45.0, 0.4, 50.0, 49.8);
    assert!((offer.wait_minutes * 60.0 - 13.0).abs() < 0.1 && Deal::now_or_wait("1", &offer).len() == 1);
    let mut document = document(0.2);
    let sheet = document.send_offer(0, offer, 7).unwrap();
    assert_eq!(sheet.deals.len(), 1);
    assert_eq!(document.apply_reply(&sheet.reply(1)).unwrap().deal.power_kw, 49.8);
}

/// All three accept a small wait, and then the operator comes to care less about money.
fn after_a_change_of_mind(budget: Option<f64>) -> (Document, Vec<Offer>) {
    let mut document = document(0.7);
    let first = offers(&document);
    first.iter().enumerate().for_each(|(position, &offer)| document.answer(position, offer, true).unwrap());
    assert!(BetterOffers::of(&document).is_none(), "the round is not over");
    document.edit(|scenario| (scenario.fast_charging.incentive_weight, scenario.fast_charging.budget) = (0.1, budget));
    (document, first)
}

fn held(document: &Document) -> Vec<Offer> {
    let Scenario { negotiation, fast_charging, .. } = document.scenario();
    negotiation.answers_to(fast_charging).into_iter().flatten().map(|answer| answer.terms()).collect()
}

#[test]
fn a_driver_keeps_the_old_offer_unless_they_take_the_better_one() {
    let (mut document, first) = after_a_change_of_mind(None);
    let better_now = |document: &Document| run(&BetterOffers::of(document).unwrap());
    let better: Vec<Offer> = better_now(&document).into_iter().flatten().collect();
    assert!(better.len() == 3 && better.iter().zip(&first).all(|(new, old)| new.incentive > old.incentive));
    assert_eq!(held(&document), first);

    let sheets = [0, 1].map(|position| sent(document.send_offer(position, better[position], 5).unwrap()));
    assert!(sheets[0].deals[0].is_held() && sheets[0].deals[1].saving > sheets[0].deals[0].saving);
    document.apply_reply(&sheets[0].reply(1)).unwrap();
    document.apply_reply(&sheets[1].reply(0)).unwrap();
    assert!(
        document.apply_reply(&sheets[1].reply(0)).unwrap().repeated
            && document.apply_reply(&sheets[1].reply(1)).is_err()
    );
    assert!(document.answer(0, better[0], true).is_err());
    let (mut document, version) = saved_and_opened(&document);
    assert_eq!((held(&document), &*version), (vec![better[0], first[1], first[2]], "{\"steadycharge_scenario\":3"));
    assert_eq!(better_now(&document)[2], Some(better[2]), "offers stand still within the round");

    document.edit(|scenario| scenario.negotiation.next_round());
    assert_eq!(better_now(&document).iter().map(Option::is_some).collect::<Vec<_>>(), [false, false, true]);
    assert!((offers(&document)[0].power_kw - better[0].power_kw).abs() < 1e-9);
    document.remove_request(0);
    assert_eq!((held(&document), document.scenario().negotiation.answers.len()), (first[1..].to_vec(), 3));
}

#[test]
fn better_offers_all_fit_in_the_budget() {
    let promised: f64 = after_a_change_of_mind(None).1.iter().map(|offer| offer.incentive).sum();
    let (mut document, _) = after_a_change_of_mind(Some(promised + 6.0));
    for (position, better) in run(&BetterOffers::of(&document).unwrap()).into_iter().enumerate() {
        better.into_iter().for_each(|offer| document.answer(position, offer, true).unwrap());
    }
    let paid: f64 = held(&document).iter().map(|offer| offer.incentive).sum();
    assert!(promised + 4.0 < paid && paid <= promised + 6.0, "{paid} after {promised}");
}

#[test]
fn every_booked_charge_fits_its_slot_along_its_curve() {
    let mut slots = Detailed::from(Slots::new(ieee33(), bookings_20()));
    // At a constant 150 kW this would take 56 minutes.
    slots.study.day.bookings[2].energy_kwh = 140.0;
    let bookings = slots.day.bookings.clone();
    for (k, booking) in bookings.iter().enumerate() {
        let car = Car::new(CarCurve::Typical, booking.energy_kwh / [0.4, 0.6, 0.89][k % 3], 10.0);
        slots.details.day_ahead.set(&booking.id, RequestDetails { car, floor: (k == 0).then_some(1.0) });
    }
    let report = run(&slots);
    for offer in &report.offers {
        let full = &offer.options[0].terms;
        let fill =
            slots.details.day_ahead.bookings[&offer.booking.id].car.fill(full.power_kw, offer.booking.energy_kwh);
        let fill = fill.unwrap().unwrap();
        for Placed { terms, .. } in &offer.options {
            assert!((fill.minutes(terms.power_kw) - terms.minutes).abs() < 1e-6 && terms.minutes <= 60.0 + 1e-6);
        }
        let slower = &offer.options[1].terms;
        assert!((slower.incentive - full.final_price * (slower.minutes / full.minutes - 1.0)).abs() < 1e-9);
        assert!(offer.booking != bookings[0] || slower.power_kw == full.power_kw);
    }
    assert!(report.options[1].payout > 0.0);

    let too_long = report.unplaced.iter().find(|unplaced| unplaced.reason == Reason::TooLong).unwrap();
    let alternative = too_long.alternative.clone().unwrap();
    slots.study.day.rebook(&too_long.booking, alternative.clone());
    assert!(run(&slots).offers.iter().any(|offer| offer.booking == alternative));
}
