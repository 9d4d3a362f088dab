use super::*;
use crate::day_ahead::{Answer, asks_to_wait};
use crate::day_ahead::{Link, Need, OfferSheet, Reply, StationSheet};
use crate::fast_charge::{Offer, RateBounds};
use crate::scenario::examples;
use crate::study::fast_charge::Optimize;

fn scenario() -> Scenario {
    let day_ahead = Some(examples::day_ahead::bookings_20());
    Scenario { fast_charging: examples::fast_charge::stations_3(), day_ahead, ..Scenario::default() }
}

fn run<S: Study>(study: &S) -> S::Output {
    study.run(Progress::SILENT).unwrap()
}

fn offers(s: &Scenario) -> Vec<Offer> {
    let plan = run(&Optimize::in_round(&s.feeder, &s.fast_charging, &s.negotiation));
    plan.requests.iter().map(|request| request.offer).collect()
}

fn send(s: &mut Scenario, position: usize) -> OfferSheet {
    s.send_offer(position, offers(s)[position], 42).unwrap()
}

fn answer(s: &mut Scenario, position: usize, offer: Offer, accepted: bool) {
    s.negotiation.answer(&s.feeder, &s.fast_charging, position, offer, accepted).unwrap();
}

fn sheet(s: &Scenario, station: usize) -> StationSheet {
    let fragment = Link::Station(Box::new(run(&StationSheets::of(s)).remove(station))).fragment();
    let Ok(Link::Station(sheet)) = Link::read(&fragment) else { panic!("not a station") };
    *sheet
}

fn walk_in(s: &mut Scenario, reply: Reply) -> Result<Receipt> {
    let reply = Reply::read(&reply.code())?;
    let quote =
        WalkInQuote { stations: StationSheets::of(s), walk_in: reply.walk_in.unwrap() }.run(Progress::SILENT)?;
    s.apply_walk_in(&reply, quote)
}

#[track_caller]
fn assert_refused(s: &mut Scenario, apply: impl FnOnce(&mut Scenario) -> Result<Receipt>, words: &str) {
    let before = s.clone();
    let message = apply(s).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
    assert!(*s == before, "a refused reply changed the scenario");
}

#[test]
fn negotiation_ends_within_budget_and_no_answer_is_changed_by_later_rounds() {
    for seed in 0..20 {
        let (mut s, mut rng) = (scenario(), fastrand::Rng::with_seed(seed));
        s.fast_charging.floor = 0.2 + 0.7 * rng.f64();
        s.fast_charging.budget = rng.bool().then(|| 10.0 * rng.f64());
        let mut given = [None; 3];
        for round in 0.. {
            let offers = offers(&s);
            assert!(offers.iter().all(|offer| offer.final_price >= 0.0));
            let kept =
                |(offer, given): (&Offer, &Option<f64>)| given.is_none_or(|kw| (offer.power_kw - kw).abs() < 1e-9);
            assert!(offers.iter().zip(&given).all(kept), "seed {seed}");
            if s.negotiation.open_offers(&s.fast_charging, &offers) == 0 {
                break;
            }
            assert!(round < 3, "seed {seed} goes on");
            let mut open: Vec<usize> = (0..3).filter(|&k| given[k].is_none() && asks_to_wait(&offers[k])).collect();
            rng.shuffle(&mut open);
            for &k in &open[..rng.usize(1..=open.len())] {
                let accepted = rng.bool();
                answer(&mut s, k, offers[k], accepted);
                given[k] = Some(if accepted { offers[k].power_kw } else { offers[k].demand_kw });
            }
            s.negotiation.next_round();
            s.fast_charging.incentive_weight = 0.7 * rng.f64();
        }
        assert!(s.fast_charging.budget.is_none_or(|budget| s.negotiation.payout(&s.fast_charging) <= budget + 1e-6));
    }
}

#[test]
fn accepted_terms_outlast_new_prices_and_follow_their_request() {
    let mut s = scenario();
    let offer = offers(&s)[2];
    answer(&mut s, 2, offer, true);
    s.fast_charging.prices.fast_off_peak = 9.0;
    s.fast_charging.requests.remove(0);
    assert_eq!(s.negotiation.answers_to(&s.fast_charging)[1].map(Answer::terms), Some(offer));
    assert_eq!(
        Optimize::in_round(&s.feeder, &s.fast_charging, &s.negotiation).bounds,
        [RateBounds::fixed(1, offer.power_kw)]
    );
    s.fast_charging.requests[1].energy_kwh = 10.0;
    assert_eq!(s.negotiation.answers_to(&s.fast_charging), [None, None]);
}

#[test]
fn the_budget_counts_an_accepted_offer_at_its_own_price() {
    for new_price in [0.05, 5.0] {
        let mut s = scenario();
        (s.fast_charging.incentive_weight, s.fast_charging.budget) = (0.0, Some(5.0));
        let accepted = offers(&s)[2];
        answer(&mut s, 2, accepted, true);
        s.fast_charging.prices.fast_off_peak = new_price;
        let now = offers(&s);
        assert!((now[2].incentive - accepted.incentive).abs() < 1e-9 && accepted.incentive > 1.0, "{now:?}");
        assert!((now[0].incentive + now[1].incentive + accepted.incentive - 5.0).abs() < 0.005, "{now:?}");
    }
}

#[test]
fn a_walk_in_counts_against_the_budget_as_any_other_offer_does() {
    let mut s = scenario();
    (s.fast_charging.incentive_weight, s.fast_charging.floor) = (0.0, 0.25);
    // At a quarter of the rate the incentive is three times the list price of 4, which is all that is paid.
    let reply = sheet(&s, 0).reply(5, 40.0, 10.0, 1);
    s.fast_charging.budget = Some(5.0);
    assert_refused(&mut s, |s| walk_in(s, reply), "budget");
    s.fast_charging.budget = Some(12.0);
    walk_in(&mut s, reply).unwrap();
    assert!((offers(&s)[0].power_kw - 10.0).abs() < 1e-9);
}

#[test]
fn each_round_shows_what_it_bought() {
    let mut s = scenario();
    let first = offers(&s);
    answer(&mut s, 0, first[0], true);
    s.negotiation.next_round();
    let second = offers(&s);
    answer(&mut s, 1, second[1], false);
    let answers = s.negotiation.answers_to(&s.fast_charging).into_iter().map(Option::<&Answer>::cloned).collect();
    let effects = run(&Rounds { feeder: s.feeder, charging: s.fast_charging, answers, offers: second.clone() });
    let [before, one, two, rest] = &effects[..] else { panic!("{effects:?}") };
    assert!(before.h2 > one.h2 && one.h2 == two.h2 && two.h2 > rest.h2 && rest.vsi_min > before.vsi_min);
    assert_eq!((before.payout, two.accepted, two.rejected), (0.0, 1, 1));
    assert!((two.payout - first[0].incentive).abs() < 1e-12);
    assert!((rest.payout - two.payout - second[2].incentive).abs() < 1e-12);
}

#[test]
fn replies_of_one_round_apply_in_any_order_and_only_once() {
    let mut s = scenario();
    let (first, second) = (send(&mut s, 0), send(&mut s, 1));
    assert!(first.ticket != second.ticket && send(&mut s, 0) == first);
    assert!(!s.apply_reply(&second.reply(0)).unwrap().repeated);
    assert_eq!(s.apply_reply(&first.reply(1)).unwrap().deal, first.deals[1]);
    s.negotiation.next_round();
    assert!(s.apply_reply(&first.reply(1)).unwrap().repeated);
    assert_eq!(s.negotiation.answers.len(), 2);
    assert_refused(&mut s, |s| s.apply_reply(&first.reply(0)), "another answer");
}

#[test]
fn stale_unknown_and_invented_replies_change_nothing() {
    let mut s = scenario();
    let sent = send(&mut s, 0);
    assert_refused(&mut s, |s| s.apply_reply(&sent.reply(2)), "never offered");
    assert_refused(&mut scenario(), |s| s.apply_reply(&sent.reply(1)), "another scenario");
    s.fast_charging.floor = 0.9;
    assert_refused(&mut s, |s| s.apply_reply(&sent.reply(1)), "stale");
}

#[test]
fn a_booking_link_holds_one_drivers_options_and_its_reply_books_one() {
    let mut s = Scenario { time_zone: "Europe/Oslo".into(), ..scenario() };
    let report = run(&Slots::of(&s).unwrap());
    let mover = report.offers.iter().find(|offer| offer.options[2].slots_later != 0).unwrap();
    let other = report.offers.iter().find(|offer| offer.booking != mover.booking).unwrap();
    let (sent, late) = (s.send_options(mover, report.basis, 1), s.send_options(other, report.basis, 2));
    assert!(sent.deals.iter().all(|deal| (deal.energy_kwh() - mover.booking.energy_kwh).abs() < 0.01));
    assert_eq!(sent.deals[0].utc_offset_minutes, Some(120));
    let moved = sent.deals.iter().position(|deal| deal.start != sent.deals[0].start).unwrap();
    assert_eq!(s.apply_reply(&sent.reply(moved)).unwrap().booking.as_ref(), Some(&mover.booking.id));
    assert_eq!(s.deal_taken(sent.ticket), Some(moved));
    let day = s.day_ahead.as_mut().unwrap();
    assert_eq!(day.agreed(&mover.booking), Some(&mover.options[2].terms));
    day.next_round();
    assert_refused(&mut s, |s| s.apply_reply(&late.reply(0)), "stale");
}

#[test]
fn a_station_link_gives_the_offer_that_the_whole_feeder_would_give_that_car_alone() {
    let mut s = scenario();
    s.fast_charging.choose_weights(Some(0.4), Some(0.2));
    let by_link = run(&Quote::at_station(&sheet(&s, 2), 100.0, 45.0).unwrap());
    s.fast_charging.requests.drain(..2);
    assert!((by_link.power_kw - offers(&s)[0].power_kw).abs() < 0.05 && asks_to_wait(&by_link));
}

#[test]
fn the_operator_works_out_a_walk_in_again_and_seats_it_once() {
    let mut s = scenario();
    let sheet = sheet(&s, 0);
    let offer = run(&Quote::at_station(&sheet, 46.0, 31.2).unwrap());
    assert_refused(&mut s, |s| walk_in(s, sheet.reply(5, 51.0, 31.2, 1)), "at most 50 kW");
    assert_refused(&mut s, |s| walk_in(s, sheet.reply(5, -40.0, 31.2, 1)), "does not buy");
    assert!(!walk_in(&mut s, sheet.reply(5, 46.0, 31.2, 1)).unwrap().repeated);
    assert!((offers(&s)[0].incentive - offer.incentive).abs() < 1e-9);
    assert!(walk_in(&mut s, sheet.reply(5, 46.0, 31.2, 1)).unwrap().repeated);
    assert_refused(&mut s, |s| walk_in(s, sheet.reply(6, 20.0, 10.0, 1)), "is taken");
    s.negotiation.release(&s.fast_charging, 0);
    s.fast_charging.budget = Some(0.01);
    assert_refused(&mut s, |s| walk_in(s, sheet.reply(6, 20.0, 10.0, 1)), "budget");
    s.fast_charging.floor = 0.8;
    assert_refused(&mut s, |s| walk_in(s, sheet.reply(6, 20.0, 10.0, 1)), "stale");
}

#[test]
fn the_driver_in_this_browser_gets_the_operators_offer_and_may_answer_again() {
    let mut s = scenario();
    let station = s.fast_charging.stations[0].name.clone();
    let selling = Need { now_percent: 80.0, wanted_percent: 50.0, ..Need::default() };
    assert_eq!(run(&Quote::in_scenario(&s, &station, &Need::default()).unwrap()), offers(&s)[0]);
    for need in [Need::default(), selling] {
        let quote = Quote::in_scenario(&s, &station, &need).unwrap();
        let offer = run(&quote);
        s.seat_local_driver(quote.request().unwrap().clone(), offer, true).unwrap();
        assert!((offers(&s)[0].final_price - offer.final_price).abs() < 1e-9);
        assert_eq!(s.negotiation.answers.len(), 1);
    }
}
