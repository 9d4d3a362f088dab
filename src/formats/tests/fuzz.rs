//! Damaged files are read or refused, and never panic.

use fastrand::Rng;

use super::saving::{TABLES, as_workbook, cells, content};
use super::{Options, Reader, feeders};
use crate::formats::Kind;
use crate::scenario::{Content, Document, Placement, Planner, Scenario};

const SCRAPS: [&str; 34] = [
    ",",
    ";",
    "\n",
    "\"",
    "'",
    "-",
    ".",
    ":",
    "/",
    " ",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "%",
    "...",
    "=",
    "0",
    "9999",
    "1e308",
    "1e-320",
    "99999999999999999999",
    "NaN",
    "ø",
    "２",
    "\u{feff}",
    "T24:00",
    "+14:00",
    " - ",
    "end",
    " kWh",
    "1,234",
];

fn damaged(file: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut file = file.to_vec();
    for _ in 0..rng.usize(1..5) {
        let start = rng.usize(..=file.len());
        let end = (start + rng.usize(..12)).min(file.len());
        let replacement = match rng.u8(..20) {
            0 => vec![rng.u8(..)],
            1..5 => Vec::new(),
            5..8 => file[rng.usize(..=start)..start].iter().take(80).copied().collect(),
            _ => SCRAPS[rng.usize(..SCRAPS.len())].into(),
        };
        file.splice(start..if rng.bool() { end } else { start }, replacement);
    }
    file
}

/// `STEADYCHARGE_FUZZ_ROUNDS` asks for a longer run.
#[test]
fn damaged_files_never_panic() {
    let others = [
        feeders::CASE.to_owned(),
        feeders::network(&[]),
        "from,to,r,x,p,q,kv,rating_a,pv_kw\n1,2,1,1,5,1,11,100,40\n2,3,1,1,5,1,11,50,".into(),
        Scenario::default().to_json(),
        "days,from,to,price\nMon-Fri,00:00,07:00,0.1\nMon-Fri,07:00,24:00,0.3\nSat-Sun,00:00,24:00,0.08".into(),
        "Month,Day,Hour,Interval,PV total (kWh)\n3,4,8,1,500\n3,4,8,2,501\n3,4,9,1,503\n3,4,9,2,0\n3,4,10,1,506".into(),
        "from,to,r_pu,x_pu,p_kw,q_kvar,kv,base_mva\n1,2,0.1,0.1,5,1,11,10".into(),
        "<table><tr><th>time<th>price</tr><tr><td colspan=1>2025-03-04 18:00<td>0.3&nbsp;</table>".into(),
        format!("200,1,E1,1,E1,N1,7,kWh,60,\n300,20250304,{}A\n900", "1,2,".repeat(12)),
        format!("Price\nDate,{}\n2025-03-04,{}", Vec::from_iter((1..25).map(|k| k.to_string())).join(","), "1,".repeat(24)),
        r#"{"a":[{"n":"x","prices":[{"t":"2025-03-04T18:00Z","p":{"v":1}},{"t":"2025-03-04T19:00Z","p":{"v":2}}]}]}"#.into(),
        "MTU (CET/CEST);Price [EUR/MWh]\n27.10.2024 01:00 - 27.10.2024 02:00;5,5\n27.10.2024 02:00 - 27.10.2024 03:00;-".into(),
        "Date,Start time,Duration,Wh\n3/25/24,10:30 PM,1 days 07:30:00,12500\n3/26/24,1:30 AM,2h 5min,9000".into(),
        r#"{"_items":[{"connectionTime":"Mon, 25 Mar 2024 22:30:00 GMT","disconnectTime":"2024-03-26T06:00Z","kWhDelivered":2}]}"#.into(),
    ];
    let mut samples: Vec<Vec<u8>> = TABLES
        .map(|table| table.lines().take(8).collect::<Vec<_>>().join("\n"))
        .into_iter()
        .chain(others)
        .map(Vec::from)
        .collect();
    samples.push(as_workbook(&cells(TABLES[2])));
    samples.iter().for_each(|sample| drop(content(sample).unwrap()));

    let rounds = std::env::var("STEADYCHARGE_FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let (options, example) = (super::in_zone("Europe/Oslo"), Document::default());
    let placement = Placement { planner: Some(Planner::Homes), ..Placement::default() };
    let mut accepted = 0;
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let file = damaged(&samples[rng.usize(..samples.len())], &mut rng);
        let read = |options: &Options| {
            let mut reader = Reader::open(&file, options)?;
            let kind = if seed % 8 == 0 { Kind::ALL[seed as usize / 8 % Kind::ALL.len()] } else { reader.kind()? };
            let (mut document, content) = (example.clone(), Content::read(&mut reader, kind, "test")?);
            document.import(content, &reader.notes.details, &placement).map(|_| document)
        };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&options)));
        if let Ok(document) = outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{}", String::from_utf8_lossy(&file))) {
            // A number that is not finite would not come back.
            assert_eq!(Document::from_json(&document.to_json()), Ok(document), "seed {seed}");
            accepted += 1;
        }
    }
    assert!(accepted > rounds / 20, "only {accepted} files were read to the end");
}
