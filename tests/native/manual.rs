//! Every `steadycharge` command that the README and the manual show.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const DATA: &str = "src/scenario/data";

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// An empty folder but for the examples' files, so that commands may write where they run.
fn checkout(root: &Path) -> PathBuf {
    let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual");
    if copy.exists() {
        fs::remove_dir_all(&copy).unwrap();
    }
    fs::create_dir_all(copy.join(DATA)).unwrap();
    for file in files_in(&root.join(DATA)) {
        fs::copy(&file, copy.join(file.strip_prefix(root).unwrap())).unwrap();
    }
    copy
}

/// The arguments of each command on a page, and its folder. A `cd` holds to the end of its block.
fn commands(page: &str) -> Vec<(PathBuf, Vec<String>)> {
    let (mut commands, mut folder, mut fenced) = (Vec::new(), PathBuf::new(), false);
    for line in page.replace("\\\n", " ").lines() {
        fenced ^= line.starts_with("```");
        let words: Vec<&str> = line.split_whitespace().take_while(|word| *word != "#").collect();
        match words[..] {
            [] => {}
            _ if !fenced && !line.starts_with("    ") => folder.clear(),
            ["cd", to] => folder.push(to),
            ["steadycharge", ref args @ ..] => {
                commands.push((folder.clone(), args.iter().map(|&arg| arg.into()).collect()))
            }
            _ => {}
        }
    }
    commands
}

#[test]
fn every_command_shown_runs() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (checkout, mut shown) = (checkout(root), Vec::new());
    let pages = files_in(&root.join("docs")).filter(|file| file.extension().is_some_and(|ending| ending == "md"));
    for page in pages.chain([root.join("README.md")]) {
        for (folder, args) in commands(&fs::read_to_string(&page).unwrap()) {
            let mut command = Command::new(env!("CARGO_BIN_EXE_steadycharge"));
            let output = command.args(&args).current_dir(checkout.join(folder)).output().unwrap();
            assert!(
                output.status.success(),
                "{}: {args:?}: {}",
                page.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            shown.extend(args.into_iter().next());
        }
    }
    for command in [
        "flow", "hosting", "optimize", "simulate", "modes", "slots", "homes", "site", "district", "inspect", "run",
        "example", "bill", "size",
    ] {
        assert!(shown.iter().any(|shown| shown == command), "no page shows {command}");
    }
}
