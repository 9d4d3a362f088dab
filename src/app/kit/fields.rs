//! Labelled controls, each tied to a value by a [`Bound`].
//!
//! With `bare`, as in a table's cell, the label is there for screen readers only.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};

use leptos::prelude::*;
use steadycharge::Error;

use super::format::{quantity, sentence};

/// A value to show, and the way to change it.
pub struct Bound<T: Send + Sync + 'static> {
    value: Signal<T>,
    set: Callback<T>,
}

impl<T: Send + Sync> Clone for Bound<T> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T: Send + Sync> Copy for Bound<T> {}

impl<T: Clone + Send + Sync> Bound<T> {
    pub fn new(value: impl Into<Signal<T>>, set: impl Fn(T) + Send + Sync + 'static) -> Self {
        Self { value: value.into(), set: Callback::new(set) }
    }

    pub fn get(self) -> T {
        self.value.get()
    }

    pub fn set(self, value: T) {
        self.set.run(value);
    }

    /// The same value in another form, such as a share in per cent.
    pub fn convert<U: Clone + Send + Sync>(
        self,
        show: impl Fn(T) -> U + Send + Sync + 'static,
        store: impl Fn(U) -> T + Send + Sync + 'static,
    ) -> Bound<U> {
        Bound::new(Signal::derive(move || show(self.get())), move |value| self.set(store(value)))
    }
}

impl<T: Clone + Send + Sync> From<RwSignal<T>> for Bound<T> {
    fn from(signal: RwSignal<T>) -> Self {
        Self::new(signal, move |value| signal.set(value))
    }
}

#[derive(Default)]
struct Label {
    text: Signal<String>,
    unit: Signal<String>,
    help: Option<&'static str>,
    bare: bool,
}

impl Label {
    fn around(self, control: AnyView, problem: Option<RwSignal<Option<String>>>) -> AnyView {
        let Self { text, unit, help, bare } = self;
        let unit = move || unit.with(|unit| (!unit.is_empty()).then(|| format!(" ({unit})")));
        view! {
            <div class="field">
                <label><span class="label" class:unseen=bare>{move || text.get()} {unit}</span>{control}</label>
                {move || problem?.get().map(|problem| view! { <small class="problem" role="alert">{problem}</small> })}
                {help.map(|help| view! { <small class="help">{help}</small> })}
            </div>
        }
        .into_any()
    }
}

/// A number that must be given. What is out of range or not a number is pointed out and not stored.
#[component]
pub fn NumberField(
    #[prop(into)] label: Signal<String>,
    #[prop(into)] value: Bound<f64>,
    #[prop(into, optional)] unit: Signal<String>,
    #[prop(optional)] help: Option<&'static str>,
    #[prop(default = f64::MIN)] min: f64,
    #[prop(default = f64::MAX)] max: f64,
    #[prop(optional)] bare: bool,
) -> impl IntoView {
    let shown = Signal::derive(move || Some(value.get()));
    let value = Bound::new(shown, move |number: Option<f64>| number.into_iter().for_each(|number| value.set(number)));
    number_input(Label { text: label, unit, help, bare }, value, (min, max), None)
}

/// A number that may be left empty; `empty` says what that means.
#[component]
pub fn OptionalNumberField(
    #[prop(into)] label: Signal<String>,
    #[prop(into)] value: Bound<Option<f64>>,
    empty: &'static str,
    #[prop(into, optional)] unit: Signal<String>,
    #[prop(optional)] help: Option<&'static str>,
    #[prop(default = f64::MIN)] min: f64,
    #[prop(default = f64::MAX)] max: f64,
    #[prop(optional)] bare: bool,
) -> impl IntoView {
    number_input(Label { text: label, unit, help, bare }, value, (min, max), Some(empty))
}

fn number_input(label: Label, value: Bound<Option<f64>>, range: (f64, f64), empty: Option<&'static str>) -> AnyView {
    let problem = RwSignal::new(None);
    // Twelve digits hide the rounding of a converted unit.
    let rounded = |number: f64| format!("{number:.11e}").parse().unwrap_or(number).to_string();
    let text = Memo::new(move |_| value.get().map(rounded).unwrap_or_default());
    Effect::watch(move || text.track(), move |(), _, _| problem.set(None), false);
    let change = move |event| {
        let typed = parse_number(&event_target_value(&event), range, empty.is_some());
        problem.set(typed.map(|number| value.set(number)).err());
    };
    // A phone's decimal keypad has no minus sign.
    let keypad = if range.0 < 0.0 { "text" } else { "decimal" };
    let invalid = move || problem.with(Option::is_some).to_string();
    let input = view! {
        <input class="number" inputmode=keypad placeholder=empty aria-invalid=invalid prop:value=text on:change=change />
    };
    label.around(input.into_any(), Some(problem))
}

fn parse_number(typed: &str, (min, max): (f64, f64), may_be_empty: bool) -> Result<Option<f64>, String> {
    let typed = typed.trim();
    if typed.is_empty() {
        return if may_be_empty { Ok(None) } else { Err("Enter a number.".into()) };
    }
    if typed.split_once(',').is_some_and(|(whole, rest)| rest.len() == 3 && !whole.trim_matches(['-', '0']).is_empty())
    {
        return Err(format!("“{typed}” could mean two things: leave out the comma, or use a point."));
    }
    match typed.replace('−', "-").replace(',', ".").parse::<f64>() {
        Ok(number) if !number.is_finite() => Err(format!("“{typed}” is not a number.")),
        Ok(number) if number < min => Err(format!("Must be at least {min}.")),
        Ok(number) if number > max => Err(format!("Must be at most {max}.")),
        Ok(number) => Ok(Some(number)),
        Err(_) => Err(format!("“{typed}” is not a number.")),
    }
}

/// Changes its value continuously while dragged.
#[component]
pub fn Slider(
    label: &'static str,
    #[prop(into)] value: Bound<f64>,
    #[prop(into)] min: Signal<f64>,
    #[prop(into)] max: Signal<f64>,
    step: f64,
    #[prop(optional)] unit: &'static str,
    /// Writes the value, in place of the number and its unit.
    #[prop(into, optional)]
    text: Option<Callback<f64, String>>,
    #[prop(optional)] help: Option<&'static str>,
) -> impl IntoView {
    let digits = step.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let shown = move || text.map_or_else(|| quantity(value.get(), digits, unit), |text| text.run(value.get()));
    let input = move |event| event_target_value(&event).parse().into_iter().for_each(|number| value.set(number));
    let control = view! {
        <span class="reading" aria-hidden="true">{shown}</span>
        <input
            type="range"
            min=move || min.get()
            max=move || max.get()
            step=step
            aria-valuetext=shown
            prop:value=move || value.get()
            on:input=input
        />
    };
    Label { text: label.to_owned().into(), help, ..Label::default() }.around(control.into_any(), None)
}

#[component]
pub fn TextField(
    #[prop(into)] label: Signal<String>,
    #[prop(into)] value: Bound<String>,
    /// The input's type, such as `time` or `date`.
    #[prop(default = "text")]
    kind: &'static str,
    #[prop(optional)] help: Option<&'static str>,
    #[prop(optional)] bare: bool,
) -> impl IntoView {
    let change = move |event| value.set(event_target_value(&event).trim().to_owned());
    let input = view! { <input type=kind prop:value=move || value.get() on:change=change /> };
    Label { text: label, help, bare, ..Label::default() }.around(input.into_any(), None)
}

/// Text that stands for a value, or for none if it is empty. What does not parse is pointed out and not stored.
#[component]
pub fn ParsedField<T: FromStr<Err = Error> + Display + Clone + Send + Sync + 'static>(
    #[prop(into)] label: Signal<String>,
    value: Bound<Option<T>>,
    empty: &'static str,
    /// The id of a `<datalist>` of suggestions.
    #[prop(optional)]
    list: Option<&'static str>,
    #[prop(optional)] help: Option<&'static str>,
    #[prop(optional)] bare: bool,
) -> impl IntoView {
    let (problem, text) =
        (RwSignal::new(None), Memo::new(move |_| value.get().as_ref().map_or(String::new(), T::to_string)));
    Effect::watch(move || text.track(), move |(), _, _| problem.set(None), false);
    let change = move |event| {
        let typed = event_target_value(&event);
        let parsed = Some(typed.trim()).filter(|typed| !typed.is_empty()).map(str::parse).transpose();
        problem.set(parsed.map(|parsed| value.set(parsed)).err().map(|error: Error| sentence(error.cause())));
    };
    let invalid = move || problem.with(Option::is_some).to_string();
    let input = view! { <input list=list placeholder=empty spellcheck="false" aria-invalid=invalid prop:value=text on:change=change /> };
    Label { text: label, help, bare, ..Label::default() }.around(input.into_any(), Some(problem))
}

#[component]
pub fn Toggle(
    #[prop(into)] label: Signal<String>,
    #[prop(into)] value: Bound<bool>,
    #[prop(optional)] help: Option<&'static str>,
) -> impl IntoView {
    let change = move |event| value.set(event_target_checked(&event));
    let input = view! { <input type="checkbox" prop:checked=move || value.get() on:change=change /> };
    Label { text: label, help, ..Label::default() }.around(input.into_any(), None)
}

/// One of many options, in a drop-down list.
#[component]
pub fn Select<T: Clone + PartialEq + Send + Sync + 'static>(
    #[prop(into)] label: Signal<String>,
    #[prop(into)] value: Bound<T>,
    #[prop(into)] options: Signal<Vec<(T, String)>>,
    #[prop(optional)] help: Option<&'static str>,
    #[prop(optional)] bare: bool,
) -> impl IntoView {
    let (names, chosen) = by_position(value, options);
    drop_down(Label { text: label, help, bare, ..Label::default() }, names, chosen)
}

/// One of a few options, all in view.
#[component]
pub fn Choice<T: Clone + PartialEq + Send + Sync + 'static>(
    label: &'static str,
    #[prop(into)] value: Bound<T>,
    options: Vec<(T, &'static str)>,
    #[prop(optional)] help: Option<&'static str>,
    #[prop(optional)] bare: bool,
) -> impl IntoView {
    let options: Vec<_> = options.into_iter().map(|(option, name)| (option, name.to_owned())).collect();
    let (names, chosen) = by_position(value, options.into());
    segments(Label { text: label.to_owned().into(), help, bare, ..Label::default() }, names.get_untracked(), chosen)
}

/// Turns a choice among values into one among positions, so that the views need not be generic.
fn by_position<T: Clone + PartialEq + Send + Sync>(
    value: Bound<T>,
    options: Signal<Vec<(T, String)>>,
) -> (Signal<Vec<String>>, Bound<Option<usize>>) {
    let names = Signal::derive(move || options.with(|options| options.iter().map(|(_, name)| name.clone()).collect()));
    let position = Signal::derive(move || {
        let value = value.get();
        options.with(|options| options.iter().position(|(option, _)| *option == value))
    });
    let choose = move |position: Option<usize>| {
        if let Some(option) = options.with_untracked(|options| Some(options.get(position?)?.0.clone())) {
            value.set(option);
        }
    };
    (names, Bound::new(position, choose))
}

fn drop_down(label: Label, names: Signal<Vec<String>>, chosen: Bound<Option<usize>>) -> AnyView {
    let (names, position) = (Memo::new(move |_| names.get()), Memo::new(move |_| chosen.get()));
    let options = move || {
        let position = position.get();
        let option =
            |(k, name): (usize, String)| view! { <option value=k prop:selected=position == Some(k)>{name}</option> };
        view! {
            {position.is_none().then(|| view! { <option value="" prop:selected=true>"Choose…"</option> })}
            {names.get().into_iter().enumerate().map(option).collect_view()}
        }
    };
    let change = move |event| chosen.set(event_target_value(&event).parse().ok());
    label.around(view! { <select on:change=change>{options}</select> }.into_any(), None)
}

fn segments(label: Label, names: Vec<String>, chosen: Bound<Option<usize>>) -> AnyView {
    static GROUPS: AtomicUsize = AtomicUsize::new(0);
    let group = format!("choice-{}", GROUPS.fetch_add(1, Ordering::Relaxed));
    let segment = |(k, name): (usize, String)| {
        let checked = move || chosen.get() == Some(k);
        view! {
            <label>
                <input type="radio" name=group.clone() prop:checked=checked on:change=move |_| chosen.set(Some(k)) />
                {name}
            </label>
        }
    };
    view! {
        <fieldset class="field">
            <legend class="label" class:unseen=label.bare>{label.text.get_untracked()}</legend>
            <div class="segments">{names.into_iter().enumerate().map(segment).collect_view()}</div>
            {label.help.map(|help| view! { <small class="help">{help}</small> })}
        </fieldset>
    }
    .into_any()
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::parse_number;

    #[wasm_bindgen_test]
    fn typed_numbers_are_read_or_explained() {
        let parse = |typed| parse_number(typed, (-10.0, 5000.0), false);
        assert_eq!(parse(" 1,5 "), Ok(Some(1.5)));
        assert_eq!(parse("0,125"), Ok(Some(0.125)));
        assert_eq!(parse("−2"), Ok(Some(-2.0)));
        for refused in ["", "1,500", "abc", "NaN", "inf", "-11", "5001"] {
            assert!(parse(refused).is_err(), "{refused}");
        }
    }
}
