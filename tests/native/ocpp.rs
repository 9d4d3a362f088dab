//! Plans and rates as charging profiles, and the verdict of replaying them.

use serde_json::{Value, json};

use crate::support::{assert_near, assert_refused, case, file, public, run, text};

const VERSIONS: [&str; 3] = ["1.6", "2.0.1", "2.1"];
/// From 00:10 to 01:30. It sells in the dear first hour if it may.
const SELLER: &str =
    "arrival,departure,max_kw,v2g_kw,start_kwh,target_kwh\n2026-01-01T00:10,2026-01-01T01:30,7.3,7,20,21";
const DEAR_THEN_CHEAP: [f64; 2] = [0.9, 0.1];

struct Exported {
    result: Value,
    entries: Vec<Value>,
    warnings: String,
}

fn export(name: &str, args: &[&str]) -> Exported {
    let path = file(&format!("ocpp-{name}.json"), "");
    let output = run(&[args, &["--ocpp", &path, "--json"]].concat());
    let warnings = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{warnings}");
    let entries = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    Exported { result: serde_json::from_slice(&output.stdout).unwrap(), entries, warnings }
}

/// The files of some sessions, and of hourly prices from the start of 2026.
fn inputs(name: &str, sessions: &str, prices: &[f64]) -> [String; 2] {
    let row = |(hour, price)| format!("2026-01-{:02}T{:02}:00,{price}\n", 1 + hour / 24, hour % 24);
    let tariff = format!("time,price\n{}", prices.iter().enumerate().map(row).collect::<String>());
    [file(&format!("ocpp-{name}-sessions.csv"), sessions), file(&format!("ocpp-{name}-tariff.csv"), tariff)]
}

fn of_site(name: &str, sessions: &str, prices: &[f64], flags: &[&str]) -> Exported {
    let [sessions, tariff] = inputs(name, sessions, prices);
    export(name, &[&["site", "--battery-kwh", "0", "--sessions", &sessions, "--tariff", &tariff], flags].concat())
}

impl Exported {
    fn profile(&self, car: usize) -> &Value {
        let payload = &self.entries[car]["payload"];
        payload.get("csChargingProfiles").unwrap_or(&payload["chargingProfile"])
    }

    fn schedule(&self, car: usize) -> &Value {
        let schedule = &self.profile(car)["chargingSchedule"];
        schedule.get(0).unwrap_or(schedule)
    }

    fn periods(&self, car: usize) -> &[Value] {
        self.schedule(car)["chargingSchedulePeriod"].as_array().unwrap()
    }

    fn limits(&self, car: usize) -> Vec<f64> {
        self.periods(car).iter().map(|period| period["limit"].as_f64().unwrap()).collect()
    }

    #[track_caller]
    fn assert_holds_with(&self, kwh: f64, tolerance: f64) {
        assert_eq!(self.result["ocpp"]["holds"], true, "{}", self.warnings);
        assert_near(&self.result["ocpp"]["gained_kwh"], kwh, tolerance);
    }
}

#[test]
fn a_version_that_cannot_discharge_gets_the_plan_made_without_v2g() {
    let exported = of_site("clipped", SELLER, &DEAR_THEN_CHEAP, &[]);
    let schedule = exported.schedule(0);
    assert_eq!((&schedule["startSchedule"], &schedule["duration"]), (&json!("2026-01-01T00:10:00Z"), &json!(4800)));
    assert_eq!((exported.limits(0)[0], &exported.periods(0)[1]["startPeriod"]), (0.0, &json!(3000)));
    assert_near(&exported.periods(0)[1]["limit"], 2000.0, 0.5);
    exported.assert_holds_with(1.0, 1e-3);
    assert_near(&exported.result["ocpp"]["replanned_cost"], 0.1, 1e-4);
    assert!(exported.warnings.contains("plan made without V2G"), "{}", exported.warnings);
}

#[test]
fn ocpp_2_1_commands_the_discharge() {
    let exported = of_site("setpoint", SELLER, &DEAR_THEN_CHEAP, &["--ocpp-version", "2.1"]);
    assert_eq!(exported.periods(0)[0]["operationMode"], "CentralSetpoint");
    // It sells the 2.65 kWh that half an hour at full power gives beyond its need, in 50 minutes.
    assert_near(&exported.periods(0)[0]["setpoint"], -3180.0, 0.5);
    exported.assert_holds_with(1.0, 1e-3);
    assert_eq!((&exported.result["ocpp"]["replanned_cost"], exported.warnings.as_str()), (&Value::Null, ""));
}

#[test]
fn cars_on_one_charger_neither_erase_nor_touch_each_others_profiles() {
    let sessions = "id,charger,arrival,departure,max_kw,energy_kwh\n\
        a,North,2026-01-01T00:00,2026-01-01T01:00,11,5\n\
        b,North,2026-01-01T01:00,2026-01-01T02:00,11,6\n\
        c,North,2026-01-01T00:30,2026-01-01T02:00,11,7";
    for version in VERSIONS {
        let exported = of_site("in-turn", sessions, &[0.1, 0.1], &["--ocpp-version", version]);
        exported.assert_holds_with(18.0, 0.01);
        let place = |entry: &Value| {
            json!([entry["charger"], entry["payload"].get("evseId").or(entry["payload"].get("connectorId"))])
        };
        assert_eq!(
            exported.entries.iter().map(place).collect::<Value>(),
            json!([["North", 1], ["North", 1], ["North", 2]])
        );
        assert_eq!(exported.profile(0)["validTo"], "2026-01-01T00:59:59.999Z");
        assert_eq!([&exported.entries[1]["send_at"], &exported.profile(1)["validFrom"]], ["2026-01-01T01:00:00Z"; 2]);

        let exported =
            of_site("in-turn", sessions, &[0.1, 0.1], &["--ocpp-version", version, "--ocpp-purpose", "transaction"]);
        exported.assert_holds_with(18.0, 0.01);
        assert_eq!(exported.profile(0)["chargingProfilePurpose"], "TxProfile");
    }
}

#[test]
fn a_stay_that_outlasts_the_plan_gets_a_closing_limit_which_counts_as_a_period() {
    let sessions = "arrival,departure,max_kw,energy_kwh\n2026-01-01T00:00,2026-01-01T05:00,11,15";
    let exported = of_site("closing", sessions, &DEAR_THEN_CHEAP, &[]);
    assert_eq!(exported.periods(0)[2], json!({ "startPeriod": 7200, "limit": 0.0 }));
    assert_eq!(
        (&exported.schedule(0)["duration"], &exported.profile(0)["validTo"]),
        (&json!(18000), &json!("2026-01-01T05:00:00Z"))
    );
    exported.assert_holds_with(15.0, 0.01);

    let capped = of_site("closing", sessions, &DEAR_THEN_CHEAP, &["--ocpp-max-periods", "2"]);
    assert_eq!((capped.limits(0).len(), capped.limits(0)[1]), (2, 0.0));
    let [sessions, tariff] = inputs("closing", sessions, &DEAR_THEN_CHEAP);
    let site = ["site", "--sessions", &sessions, "--tariff", &tariff, "--ocpp", &file("ocpp-refused.json", "")];
    assert_refused(&[&site[..], &["--ocpp-max-periods", "1"]].concat(), &["closing limit"]);
    assert_refused(&[&site[..], &["--ocpp-max-periods", "0"]].concat(), &["at least one period"]);
    assert_refused(&[&site[..], &["--ocpp-phases", "4"]].concat(), &["1 to 3 phases"]);
    assert_refused(&[&site[..], &["--min-kw", "-1"]].concat(), &["--min-kw", "0 kW or more"]);
    assert!(text(&site).contains("Replayed on chargers, the requests break no limit"));
}

#[test]
fn long_schedules_are_pointed_out_and_fitted_with_their_loss_told() {
    let sessions = "arrival,departure,max_kw,energy_kwh\n2026-01-01T00:00,2026-01-02T06:00,10,150";
    let (prices, flags) = ([0.1, 0.9].repeat(15), ["--objective", "bill", "--connection-kw", "10"]);
    let whole = of_site("jagged", sessions, &prices, &flags);
    assert!(whole.periods(0).len() == 30 && whole.warnings.contains("more than 24 periods"), "{}", whole.warnings);

    let fitted = of_site("jagged", sessions, &prices, &[&flags[..], &["--ocpp-max-periods", "24"]].concat());
    assert!(fitted.periods(0).len() <= 24 && !fitted.warnings.contains("more than 24"));
    let lost_kwh = fitted.result["ocpp"]["lost_to_periods_kwh"].as_f64().unwrap();
    fitted.assert_holds_with(150.0 - lost_kwh, 0.01);
    assert!(lost_kwh <= 30.01, "{lost_kwh}");
}

#[test]
fn limits_in_amperes_keep_to_six_and_any_below_that_are_pointed_out() {
    let sessions = "arrival,departure,max_kw,energy_kwh\n2026-01-01T00:00,2026-01-01T08:00,11,9";
    let in_amperes = of_site("floor", sessions, &[0.1; 8], &["--ocpp-phases", "3"]);
    assert!(
        in_amperes.limits(0).iter().all(|&amperes| amperes == 0.0 || amperes >= 6.0) && in_amperes.warnings.is_empty()
    );
    in_amperes.assert_holds_with(9.0, 0.3);
    for flags in [&["--ocpp-phases", "3", "--min-kw", "0"][..], &[]] {
        assert!(
            of_site("floor", sessions, &[0.1; 8], flags).warnings.contains("least rate (--min-kw KW)"),
            "{flags:?}"
        );
    }
}

#[test]
fn a_least_rate_that_no_limit_can_express_breaks_no_connection() {
    let sessions = "arrival,departure,max_kw,energy_kwh\n2026-01-01T00:00,2026-01-01T02:00,11,10\n2026-01-01T00:00,2026-01-01T02:00,11,10";
    let exported =
        of_site("odd-floor", sessions, &[0.1; 2], &["--ocpp-phases", "3", "--min-kw", "5", "--connection-kw", "10"]);
    exported.assert_holds_with(20.0, 0.3);
    assert!(exported.result["ocpp"]["peak_kw"].as_f64().unwrap() <= 10.0 + 1e-6);
}

#[test]
fn fast_charging_rates_end_with_their_car_and_a_seller_needs_2_1() {
    let stations = file("ocpp-seller.csv", "bus,rating_kw,demand_kw,energy_kwh\n5,100,-50,20\n18,100,50,45");
    let optimize = ["optimize", "--feeder", &case("ieee33.csv"), "--stations", &stations];
    let old = export("rates", &optimize);
    assert_eq!(
        (&old.profile(0)["chargingProfilePurpose"], &old.entries[0]["send_at"]),
        (&json!("TxProfile"), &json!("transaction_start"))
    );
    assert_eq!(
        old.result["ocpp"]["breaches"],
        json!(["The agreed rate is not delivered, for request 1 at station 1."])
    );
    export("rates", &[&optimize[..], &["--ocpp-version", "2.1"]].concat()).assert_holds_with(25.0, 0.05);
}

#[test]
fn a_scenario_gives_every_plan_or_with_none_its_optimized_rates() {
    let rates = export("run", &["run", &file("ocpp-scenario.json", text(&["example", "stations-3"]))]);
    assert_eq!((rates.entries.len(), &rates.result["optimize"]["ocpp"]["holds"]), (3, &json!(true)));

    let plans = export("run", &["run", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/native/fixtures/scenario-1.json")]);
    for planner in ["homes", "site", "district"] {
        assert_eq!(plans.result[planner]["ocpp"]["holds"], true, "{}", plans.warnings);
    }
    assert!((0..plans.entries.len()).all(|k| plans.profile(k)["chargingProfileId"] == k + 1));
}

#[test]
#[ignore = "needs the public files"]
fn requests_are_valid_against_the_alliances_schemas() {
    for version in VERSIONS {
        let name = if version == "1.6" { "SetChargingProfile" } else { "SetChargingProfileRequest" };
        let schema = std::fs::read_to_string(public(&format!("ocpp/{version}-{name}.json"))).unwrap();
        let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
        compiler.enable_format_assertions();
        compiler
            .add_resource("schema.json", serde_json::from_str(schema.trim_start_matches('\u{feff}')).unwrap())
            .unwrap();
        let index = compiler.compile("schema.json", &mut schemas).unwrap();

        let followed = format!("{SELLER}\n2026-01-01T01:30,2026-01-01T03:00,7.3,0,20,22");
        let optimize = ["optimize", "--feeder", &case("ieee33.csv"), "--stations", &case("stations-10.csv")];
        for flags in [&[][..], &["--ocpp-phases", "3", "--min-kw", "0"], &["--ocpp-purpose", "transaction"]] {
            let plan = of_site("schema", &followed, &DEAR_THEN_CHEAP, &[&["--ocpp-version", version], flags].concat());
            let rates =
                export("schema", &[&optimize[..], &["--ocpp-version", version], &flags[..flags.len().min(2)]].concat());
            for entry in plan.entries.iter().chain(&rates.entries) {
                schemas
                    .validate(&entry["payload"], index)
                    .unwrap_or_else(|error| panic!("{version} {flags:?}: {error:#}"));
                assert!(schemas.validate(entry, index).is_err(), "the schema accepts anything");
            }
        }
    }
}

#[test]
fn a_plan_whose_voltages_hold_only_in_the_linear_model_fails_its_replay() {
    let files = ["ieee13.csv", "homes-600.csv", "home-load.csv", "home-tariff.csv"].map(case);
    let homes =
        ["homes", "--feeder", &files[0], "--sessions", &files[1], "--load-shape", &files[2], "--tariff", &files[3]];
    let exported = export("linear", &[&homes[..], &["--voltage-model", "linear", "--ocpp-version", "2.1"]].concat());
    assert_eq!(exported.result["ocpp"]["holds"], false);
    assert!(exported.warnings.contains("voltage at bus 652"), "{}", exported.warnings);
}
