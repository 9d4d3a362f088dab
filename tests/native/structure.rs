//! No folder of `src` has a circle of imports.
//!
//! The members of a folder are its files, its own `mod.rs` among them, and its subfolders, each taken whole.
//! A name counts for the file that defines it, through any number of re-exports, and a re-export alone is no import.
//! Tests may import what they like.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItem, Item, UseTree, Visibility};

/// A path as it is written, or a module's path from the root of its crate.
type Path = Vec<String>;

/// What one file says about names.
#[derive(Default)]
struct Module {
    children: Vec<String>,
    defined: BTreeSet<String>,
    /// What each `use` makes a name stand for.
    aliases: BTreeMap<String, Path>,
    globs: Vec<Path>,
    mentioned: BTreeSet<Path>,
}

impl Module {
    fn import(&mut self, tree: &UseTree, mut path: Path, is_reexport: bool) {
        let (name, alias) = match tree {
            UseTree::Path(inner) => {
                path.push(inner.ident.to_string());
                return self.import(&inner.tree, path, is_reexport);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(tree, path.clone(), is_reexport));
            }
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        if name != "self" {
            path.push(name.to_string());
        }
        if !is_reexport {
            self.mentioned.insert(path.clone());
        }
        self.aliases.insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path);
    }

    /// A macro's arguments have no grammar, so every run of words joined by `::` is taken for a path.
    fn mention_all(&mut self, tokens: TokenStream) {
        let (mut path, mut marks) = (Path::new(), String::new());
        for token in tokens {
            match token {
                TokenTree::Punct(mark) => {
                    marks.push(mark.as_char());
                    continue;
                }
                TokenTree::Ident(word) if marks == "::" => path.push(word.to_string()),
                TokenTree::Ident(_) if marks == "." => {}
                TokenTree::Ident(word) => {
                    self.mentioned.insert(std::mem::replace(&mut path, vec![word.to_string()]));
                }
                TokenTree::Group(group) => self.mention_all(group.stream()),
                TokenTree::Literal(_) => {}
            }
            marks.clear();
        }
        self.mentioned.insert(path);
    }
}

fn only_in_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|it| it.path().is_ident("cfg") && it.parse_args::<syn::Ident>().is_ok_and(|it| it == "test"))
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, name) = match item {
            Item::Const(it) => (&it.attrs, Some(&it.ident)),
            Item::Enum(it) => (&it.attrs, Some(&it.ident)),
            Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
            Item::Impl(it) => (&it.attrs, None),
            Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
            Item::Mod(it) => (&it.attrs, it.content.is_some().then_some(&it.ident)),
            Item::Static(it) => (&it.attrs, Some(&it.ident)),
            Item::Struct(it) => (&it.attrs, Some(&it.ident)),
            Item::Trait(it) => (&it.attrs, Some(&it.ident)),
            Item::Type(it) => (&it.attrs, Some(&it.ident)),
            Item::Use(it) => (&it.attrs, None),
            _ => return,
        };
        if only_in_tests(attributes) {
            return;
        }
        self.defined.extend(name.map(ToString::to_string));
        match item {
            Item::Mod(it) if it.content.is_none() => self.children.push(it.ident.to_string()),
            Item::Use(it) => self.import(&it.tree, Path::new(), !matches!(it.vis, Visibility::Inherited)),
            _ => visit::visit_item(self, item),
        }
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        if !matches!(item, ImplItem::Fn(it) if only_in_tests(&it.attrs)) {
            visit::visit_impl_item(self, item);
        }
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentioned.insert(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.mention_all(call.tokens.clone());
    }
}

/// For each member of a folder, the members that it imports from, with the names that it takes.
type Imports = BTreeMap<String, BTreeMap<String, BTreeSet<String>>>;

struct Crate(BTreeMap<Path, Module>);

impl Crate {
    /// Follows the `mod` lines from the root, where `source` gives the text of a module.
    fn read(source: impl Fn(&[String]) -> String) -> Self {
        let (mut modules, mut waiting) = (BTreeMap::new(), vec![Path::new()]);
        while let Some(path) = waiting.pop() {
            let mut module = Module::default();
            module.visit_file(&syn::parse_file(&source(&path)).unwrap());
            waiting.extend(module.children.iter().map(|child| [&path[..], std::slice::from_ref(child)].concat()));
            modules.insert(path, module);
        }
        Self(modules)
    }

    /// The file that defines what `path` means in the module `from`, and its name there unless it is that module.
    fn resolve(&self, from: &[String], path: &[String]) -> Option<(Path, Option<String>)> {
        let Some((first, rest)) = path.split_first() else { return Some((from.to_vec(), None)) };
        let module = &self.0[from];
        match first.as_str() {
            "crate" => self.resolve(&[], rest),
            "self" => self.resolve(from, rest),
            "super" => self.resolve(from.split_last()?.1, rest),
            // A function may share its name with the module that it is re-exported from.
            _ if module.children.contains(first) && !(rest.is_empty() && module.aliases.contains_key(first)) => {
                self.resolve(&[from, &path[..1]].concat(), rest)
            }
            _ if module.defined.contains(first) => Some((from.to_vec(), Some(first.clone()))),
            _ => match module.aliases.get(first) {
                Some(full) if full[0] == *first && !module.children.contains(first) => None,
                Some(full) => self.resolve(from, &[full, rest].concat()),
                None => (module.globs.iter())
                    .filter(|glob| matches!(glob[0].as_str(), "crate" | "super") || module.children.contains(&glob[0]))
                    .find_map(|glob| self.resolve(from, &[glob, path].concat())),
            },
        }
    }

    fn imports_by_folder(&self) -> BTreeMap<Path, Imports> {
        let mut folders = BTreeMap::<Path, Imports>::new();
        for (user, module) in &self.0 {
            for path in &module.mentioned {
                let Some((home, Some(name))) = self.resolve(user, path) else { continue };
                if home != *user {
                    let depth = user.iter().zip(&home).take_while(|(a, b)| a == b).count();
                    let member = |path: &Path| path.get(depth).map_or("mod.rs", String::as_str).to_owned();
                    let imports = folders.entry(user[..depth].to_vec()).or_default();
                    imports.entry(member(user)).or_default().entry(member(&home)).or_default().insert(name);
                }
            }
        }
        folders
    }

    /// The shortest circle through each import that lies on one, as `folder: a (names that a takes) → b (…) → a`.
    fn circles(&self) -> BTreeSet<String> {
        let mut circles = BTreeSet::new();
        for (folder, imports) in self.imports_by_folder() {
            for (user, home) in imports.iter().flat_map(|(user, homes)| homes.keys().map(move |home| (user, home))) {
                let Some(mut circle) = shortest_way(&imports, home, user) else { continue };
                let first = (0..circle.len()).min_by_key(|&at| circle[at]).unwrap();
                circle.rotate_left(first);
                circle.push(circle[0]);
                let steps = circle.windows(2).map(|pair| {
                    let names = Vec::from_iter(imports[pair[0]][pair[1]].iter().map(String::as_str));
                    format!("{} ({}) → ", pair[0], names.join(", "))
                });
                circles.insert(format!("{}/: {}{}", folder.join("/"), String::from_iter(steps), circle[0]));
            }
        }
        circles
    }
}

fn shortest_way<'a>(imports: &'a Imports, from: &'a str, to: &str) -> Option<Vec<&'a str>> {
    let (mut ways, mut seen) = (VecDeque::from([vec![from]]), BTreeSet::from([from]));
    while let Some(way) = ways.pop_front() {
        let end = way[way.len() - 1];
        if end == to {
            return Some(way);
        }
        let onward = imports.get(end).into_iter().flat_map(BTreeMap::keys).filter(|next| seen.insert(next));
        ways.extend(onward.map(|next| [&way[..], &[next.as_str()]].concat()));
    }
    None
}

fn assert_no_circles(root: &str) {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
    let source = |module: &[String]| {
        let stem = root.with_file_name(module.join("/"));
        let files =
            if module.is_empty() { vec![root.clone()] } else { vec![stem.with_extension("rs"), stem.join("mod.rs")] };
        files.iter().find_map(|file| fs::read_to_string(file).ok()).unwrap_or_else(|| panic!("none of {files:?}"))
    };
    let circles = Vec::from_iter(Crate::read(source).circles());
    assert!(circles.is_empty(), "circles of imports under {}:\n{}", root.display(), circles.join("\n"));
}

#[test]
fn the_library_has_no_circle_of_imports() {
    assert_no_circles("src/lib.rs");
}

#[test]
fn the_command_line_has_no_circle_of_imports() {
    assert_no_circles("src/cli/main.rs");
}

#[test]
fn the_site_has_no_circle_of_imports() {
    assert_no_circles("src/app/main.rs");
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    let circles = |b: &str, deep: &str| {
        let source = |module: &[String]| match module.join("/").as_str() {
            "" => "mod a; mod b; pub use a::A as Renamed; pub struct Top(b::B);".to_owned(),
            "a" => "use crate::b::B; pub struct A(B);".to_owned(),
            "b" => format!("mod deep; pub struct B; {b}"),
            _ => deep.to_owned(),
        };
        Vec::from_iter(Crate::read(source).circles())
    };
    for b in [
        "use super::a::A;",
        "use crate::{Renamed as Again};",
        "use crate::a::{self as other}; fn f(_: other::A) {}",
        "use crate::a::*; fn f(_: Vec<A>) {}",
        "pub use crate::a::A; fn f(_: A) {}",
        "fn f() { println!(\"{}\", crate::a::A::NAME) }",
    ] {
        assert_eq!(circles(b, ""), ["/: a (B) → b (A) → a"], "{b}");
    }
    assert_eq!(circles("", "use super::super::Renamed;"), ["/: a (B) → b (A) → a"]);
    assert_eq!(circles("use super::Top;", ""), ["/: b (Top) → mod.rs (B) → b"]);
    assert_eq!(circles("fn f(_: deep::D) {}", "pub struct D(super::B);"), ["b/: deep (B) → mod.rs (D) → deep"]);

    for b in
        ["", "pub use crate::a::A;", "#[cfg(test)] use crate::a::A;", "#[cfg(test)] mod tests { use crate::a::A; }"]
    {
        assert!(circles(b, "").is_empty(), "{b}");
    }
}
