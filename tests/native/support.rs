//! Runs the command and finds its files.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

/// The path of a built-in case file.
pub fn case(name: &str) -> String {
    format!("{}/src/scenario/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// The path of another publisher's file, such as `feeders/case69.m`.
pub fn public(name: &str) -> String {
    let folder = std::env::var("STEADYCHARGE_PUBLIC").expect("STEADYCHARGE_PUBLIC names the folder of public files");
    format!("{folder}/{name}")
}

/// Writes a scratch file and returns its path. Tests run in parallel, so each picks its own name.
pub fn file(name: &str, content: impl AsRef<[u8]>) -> String {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, content).unwrap();
    path.display().to_string()
}

pub fn run(args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_steadycharge")).args(args).output().unwrap()
}

/// What a command that must succeed prints.
pub fn text(args: &[&str]) -> String {
    let output = run(args);
    assert!(output.status.success(), "{args:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The same with `--json`.
pub fn json(args: &[&str]) -> Value {
    serde_json::from_str(&text(&[args, &["--json"]].concat())).unwrap()
}

/// Asserts that a command exits with 1, prints no result, and names each of `words` in its error.
#[track_caller]
pub fn assert_refused(args: &[&str], words: &[&str]) {
    let output = run(args);
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{args:?}: {message}");
    assert!(output.stdout.is_empty(), "{args:?} printed a result");
    for word in words {
        assert!(message.contains(word), "{message:?} does not mention {word:?}");
    }
}

/// Compare through this: a missing key reads as null, and `None` is less than every `Some`.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    let Some(number) = value.as_f64() else { panic!("{value} is not a number") };
    number
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    let Some(list) = value.as_array() else { panic!("{value} is not a list") };
    list
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let value = number(value);
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}
