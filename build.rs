//! Linker flags for the WebAssembly programs.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "wasm32") {
        if env::var("PROFILE").is_ok_and(|profile| profile == "release") {
            // Function names would add a fifth to the download.
            println!("cargo::rustc-link-arg-bins=--strip-all");
            println!("cargo::rustc-link-arg-bins=--keep-section=target_features");
        }
        if env::var("CARGO_FEATURE_SPLIT").is_ok() {
            // The splitter follows relocations to tell which code belongs to which part.
            println!("cargo::rustc-link-arg-bin=app=--emit-relocs");
        }
    }
}
