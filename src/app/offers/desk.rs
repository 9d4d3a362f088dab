//! What the operator can do with an offer: take its answer, send it, or release it.

use leptos::prelude::*;
use steadycharge::Error;
use steadycharge::day_ahead::{Answer, Link, asks_to_wait};
use steadycharge::fast_charge::Offer;

use super::share::{SharedLink, random_number};
use crate::kit::format::{count, money};
use crate::kit::{NOT_LOADED, load};
use crate::store::Store;

#[derive(Clone, Copy)]
pub struct Desk {
    pub store: Store,
    pub offers: Signal<Vec<Offer>>,
    pub answers: Memo<Vec<Option<Answer>>>,
    pub shared: RwSignal<Option<SharedLink>>,
    pub problem: RwSignal<Option<Error>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    Open,
    Answered,
    NothingAsked,
}

impl Desk {
    pub fn standing(self, position: usize) -> Standing {
        if self.answers.with(|answers| answers.get(position).is_some_and(Option::is_some)) {
            Standing::Answered
        } else if self.offers.with(|offers| offers.get(position).is_some_and(asks_to_wait)) {
            Standing::Open
        } else {
            Standing::NothingAsked
        }
    }

    /// What to say of the waits that are too short to ask for.
    pub fn too_short(self) -> Option<String> {
        let is_short =
            |(k, offer): &(usize, &Offer)| offer.incentive >= 0.005 && self.standing(*k) == Standing::NothingAsked;
        let unpaid: Vec<f64> =
            self.offers.read().iter().enumerate().filter(is_short).map(|(_, offer)| offer.incentive).collect();
        let (cars, sum) =
            (count(unpaid.len(), "car", "cars"), self.store.with(|s| money(unpaid.iter().sum(), &s.currency)));
        let words = format!(
            "A wait of under a minute is not offered. That leaves {cars} at full speed, and {sum} of the incentives above unpaid."
        );
        (!unpaid.is_empty()).then_some(words)
    }

    pub fn actions(self, position: usize, standing: Standing) -> AnyView {
        if standing == Standing::Answered {
            let release = move |_| self.store.edit(|s| s.negotiation.release(&s.fast_charging, position));
            let meaning = "For when the car has left, or its driver asks for it";
            return view! { <button class="quiet" title=meaning on:click=release>"Release"</button> }.into_any();
        }
        if standing == Standing::NothingAsked {
            return ().into_any();
        }
        self.buttons(position, Signal::derive(move || self.offers.read().get(position).copied()), ["Accept", "Reject"])
    }

    fn send(self, position: usize, offer: Offer) {
        self.store.edit_document(|document| {
            let shared = document.send_offer(position, offer, random_number()).map(|sheet| {
                let title = format!("Offer at station {}", sheet.deals[0].station);
                self.shared.try_set(Some(SharedLink { title, link: Link::Offer(sheet) }));
            });
            self.problem.try_set(shared.err());
        });
    }

    /// Those that take the offer that a row shows when they are clicked, turn it down, and send it.
    pub fn buttons(self, position: usize, offer: Signal<Option<Offer>>, [yes, no]: [&'static str; 2]) -> AnyView {
        let answer = move |accepted| {
            let Some(offer) = offer.get_untracked() else { return };
            self.store.edit_document(|document| self.problem.set(document.answer(position, offer, accepted).err()));
        };
        // A link needs the time zones, which are not in the first download.
        let send = move |_| {
            let Some(offer) = offer.get_untracked() else { return };
            leptos::task::spawn_local(async move {
                match load!(operator, fn(Desk, usize, Offer), Desk::send).await {
                    Some(send) => send(self, position, offer),
                    None => drop(self.problem.try_set(Some(Error::new(NOT_LOADED)))),
                }
            });
        };
        view! {
            <button class="quiet" on:click=move |_| answer(true)>{yes}</button>
            <button class="quiet" on:click=move |_| answer(false)>{no}</button>
            <button class="quiet" on:click=send>"Link"</button>
        }
        .into_any()
    }
}
