use crate::support::{assert_near, assert_refused, case, file, json, text};

const HEADER: &str = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv\n";

#[test]
fn ieee_33_has_its_published_loss_and_voltage() {
    let flow = json(&["flow", "--feeder", &case("ieee33.csv")]);
    assert_near(&flow["load_kw"], 3715.0, 1e-9);
    assert_near(&flow["loss_kw"], 202.677_126_456, 1e-6);
    assert_near(&flow["v_min_pu"], 0.913_090_479_361, 1e-9);
    for (id, v_pu, vsi) in [
        (1, 1.0, 1.0),
        (6, 0.949_658_177, 0.812_719_483),
        (18, 0.913_090_479, 0.695_112_102),
        (33, 0.916_589_822, 0.705_829_853),
    ] {
        let bus = &flow["buses"][id - 1];
        assert_eq!(bus["id"], id.to_string());
        assert_near(&bus["v_pu"], v_pu, 1e-9);
        assert_near(&bus["vsi"], vsi, 1e-9);
    }
    assert!(text(&["flow", "--feeder", &case("ieee33.csv")]).contains("Lowest voltage 0.91309 pu at bus 18"));
}

#[test]
fn three_voltage_levels_solve() {
    assert_near(&json(&["flow", "--feeder", &case("district.csv")])["v_min_pu"], 0.922_502_455, 1e-8);
}

#[test]
fn buses_may_have_any_name() {
    let feeder = file("named.csv", format!("{HEADER}Umspannwerk Süd,\"<b>Mill, east</b>\",0.1,0,900,0,1\n"));
    let flow = json(&["flow", "--feeder", &feeder]);
    assert_eq!(flow["v_min_bus"], "<b>Mill, east</b>");
    assert_near(&flow["v_min_pu"], 0.9, 1e-12);
}

#[test]
fn faulty_feeders_are_refused_with_place_and_cause() {
    for (name, rows, words) in [
        ("island.csv", "1,2,1,1,10,0,11\n7,8,1,1,10,0,11\n", ["island", "7"]),
        ("collapse.csv", "1,2,0.1,0,4000,0,1\n", ["collapse", "62%"]),
        ("empty-cell.csv", "1,2,1,1,10,0,11\n2,3,,1,10,0,11\n", ["line 3", "r_ohm"]),
        ("wordy-cell.csv", "1,2,1,1,ten,0,11\n", ["line 2", "ten"]),
    ] {
        let feeder = file(name, format!("{HEADER}{rows}"));
        assert_refused(&["flow", "--feeder", &feeder], &[name, words[0], words[1]]);
    }
}

#[test]
fn a_missing_file_or_flag_exits_with_one() {
    assert_refused(&["flow", "--feeder", "no-such-file.csv"], &["no-such-file.csv"]);
    assert_refused(&["flow"], &["--feeder"]);
}

#[test]
fn a_rating_in_amperes_binds_sooner_as_the_voltage_sags() {
    let rows = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv,rating_a\n1,2,0.20,0.05,0,0,0.4,1000\n2,3,0.01,0.00,62,0,0.4,95\n";
    let feeder = file("amperes.csv", rows);
    assert_near(&json(&["flow", "--feeder", &feeder])["branches"][1]["loading"], 1.035, 5e-4);
    assert_eq!(json(&["inspect", &feeder])["branches_rated_in_amperes"], 2);
}
