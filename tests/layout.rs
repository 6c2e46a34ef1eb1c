//! The folders of `src` use only those below them, so there is no cycle between any.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the top, as in docs/architecture.md. The command line is a crate of its own, above them all.
const ORDER: &[&str] = &[
    "fuzzing",
    "ffi",
    "cache",
    "simulation",
    "output",
    "timeline",
    "backend",
    "solver",
    "material",
    "geometry",
    "scene",
    "formats",
    "data",
    "math",
    "memory",
    "error",
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn name_of(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

/// The files at or under `path`. Tests may use anything, so theirs are left out.
fn files(path: PathBuf) -> Vec<PathBuf> {
    match name_of(&path) {
        "tests" | "testing" => Vec::new(),
        _ if path.is_dir() => entries(&path).flat_map(files).collect(),
        _ => vec![path],
    }
}

/// A file without its comments and its module of tests.
fn code_of(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")
}

/// The first word of each path that follows `prefix`, be it one path or a list in braces.
fn words_after<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let first_word = |path: &'a str| path.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next();
    let mut words = Vec::new();
    for rest in code.split(prefix).skip(1) {
        let mut depth = 0;
        words.extend(first_word(rest));
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            if depth == 0 {
                break;
            }
            words.extend(first_word(&rest[at + 1..]).filter(|_| depth == 1 && matches!(character, '{' | ',')));
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// The folders that `file` uses, by way of `crate::` or of as many `super::` as lead to the root.
fn folders_used_by(file: &Path) -> BTreeSet<&'static str> {
    let root = code_of(&source().join("lib.rs"));
    let mut homes = BTreeMap::new();
    for &folder in ORDER {
        homes.insert(folder, folder);
        for line in root.split(&format!("pub use {folder}::")).skip(1) {
            let names = line.split(';').next().unwrap().split(|c: char| !c.is_alphanumeric() && c != '_');
            homes.extend(names.map(|name| (name, folder)));
        }
    }
    let depth = file.strip_prefix(source()).unwrap().iter().count() - usize::from(name_of(file) == "mod");
    let code = code_of(file);
    let words = [words_after(&code, "crate::"), words_after(&code, &"super::".repeat(depth))].concat();
    words.into_iter().map(|word| *homes.get(word).unwrap_or_else(|| panic!("{file:?} uses {word}"))).collect()
}

#[test]
fn each_folder_uses_only_those_below_it() {
    let mut upward = Vec::new();
    for folder in entries(&source()).filter(|path| !["bin", "lib"].contains(&name_of(path))) {
        let place = ORDER.iter().position(|name| *name == name_of(&folder));
        let above = &ORDER[..place.unwrap_or_else(|| panic!("{folder:?} has no place in ORDER"))];
        for file in files(folder) {
            let used = folders_used_by(&file).into_iter().filter(|name| above.contains(name));
            upward.extend(used.map(|name| format!("{} uses {name}", file.display())));
        }
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn uses_are_found_in_lists_and_through_the_roots_names() {
    let code = "use crate::{Error, scene::{Scene, Shape},\n math};\nfn f() -> crate::Result<()> {}";
    assert_eq!(words_after(code, "crate::"), ["Error", "scene", "math", "Result"]);
    let used = folders_used_by(&source().join("cache/mod.rs"));
    assert!(used.contains("simulation") && used.contains("error"), "{used:?}");
}
