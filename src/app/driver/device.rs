//! The driver's device: its clock, and the wallet and the cars that it keeps for all tabs.

use std::time::Duration;

use jiff::Timestamp;
use leptos::prelude::*;
use serde::de::DeserializeOwned;
use steadycharge::day_ahead::{Garage, Need, Wallet};

use crate::browser::{ask_to_keep_storage, now, storage, stored};
use crate::kit::Bound;

const KEY: &str = "steadycharge.wallet";
const GARAGE_KEY: &str = "steadycharge.garage";
const TICK: Duration = Duration::from_secs(5);

#[derive(Clone, Copy)]
pub struct DriverDevice {
    pub wallet: RwSignal<Wallet>,
    pub garage: RwSignal<Garage>,
    pub now: RwSignal<Timestamp>,
    pub trouble: RwSignal<Option<&'static str>>,
}

pub fn use_device() -> DriverDevice {
    expect_context()
}

impl DriverDevice {
    pub fn provide() -> Self {
        let device = Self {
            wallet: RwSignal::default(),
            garage: RwSignal::default(),
            now: RwSignal::new(now()),
            trouble: RwSignal::new(None),
        };
        device.load();
        let other_tabs = window_event_listener(leptos::ev::storage, move |event| {
            if event.key().is_none_or(|key| key == KEY || key == GARAGE_KEY) {
                device.load();
            }
        });
        let ticks = set_interval_with_handle(move || device.now.set(now()), TICK);
        on_cleanup(move || {
            other_tabs.remove();
            ticks.iter().for_each(IntervalHandle::clear);
        });
        provide_context(device);
        device
    }

    pub fn edit(self, change: impl FnOnce(&mut Wallet, Timestamp)) {
        self.now.set(now());
        self.wallet.update(|wallet| change(wallet, self.now.get_untracked()));
        self.save(KEY, self.wallet.with_untracked(serde_json::to_string).ok());
    }

    pub fn edit_garage(self, change: impl FnOnce(&mut Garage)) {
        self.garage.update(change);
        self.save(GARAGE_KEY, self.garage.with_untracked(serde_json::to_string).ok());
    }

    fn save(self, key: &str, json: Option<String>) {
        ask_to_keep_storage();
        let saved = storage().zip(json).is_some_and(|(storage, json)| storage.set_item(key, &json).is_ok());
        self.trouble.set(
            (!saved)
                .then_some("This device’s storage is full or switched off, so your car and charges will not be kept."),
        );
    }

    /// Ties a control to something that the driver tells about their car.
    pub fn bind<T: Clone + PartialEq + Send + Sync + 'static>(
        self,
        get: fn(&Need) -> T,
        set: fn(&mut Need, T),
    ) -> Bound<T> {
        let value = Memo::new(move |_| self.wallet.with(|wallet| get(&wallet.need)));
        Bound::new(value, move |value| self.edit(|wallet, _| set(&mut wallet.need, value)))
    }

    fn load(self) {
        self.read(
            KEY,
            self.wallet,
            "Your saved charges could not be read. They are set aside, and the list starts afresh.",
        );
        self.read(GARAGE_KEY, self.garage, "Your own cars and curve could not be read. They are set aside.");
    }

    /// What cannot be read is put under a key of its own rather than overwritten.
    fn read<T: DeserializeOwned + Send + Sync + 'static>(self, key: &str, kept: RwSignal<T>, trouble: &'static str) {
        let Some(json) = stored(key) else { return };
        match serde_json::from_str(&json) {
            Ok(value) => kept.set(value),
            Err(_) => {
                drop(storage().map(|storage| storage.set_item(&format!("{key}.unreadable"), &json)));
                self.trouble.set(Some(trouble));
            }
        }
    }
}
