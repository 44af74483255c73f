//! No source files of a crate import each other, directly or through others.
//!
//! A file imports another if a `use` line, a path or a macro call in it names an item that the other
//! defines, whatever re-exports lie between. `mod` lines, re-exports that the file does not use itself, doc
//! links and `#[cfg(test)]` modules are no imports. Nor is a method call, which names no file.
#![allow(clippy::unwrap_used, clippy::panic, reason = "a test fails by panicking")]

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Item, ItemMod, ItemUse, UseTree, Visibility};

type Segments = Vec<String>;
type ReadFile<'a> = &'a dyn Fn(&Path) -> Option<String>;
/// For each file, the files that it imports, each with one path that does so.
type Imports<'a> = BTreeMap<&'a Path, BTreeMap<&'a Path, String>>;

#[derive(Clone, Copy, PartialEq)]
struct ModuleId(usize);

const ROOT: ModuleId = ModuleId(0);

#[derive(Default)]
struct Module {
    file: PathBuf,
    /// Where the files of its child modules are.
    folder: PathBuf,
    parent: Option<ModuleId>,
    children: BTreeMap<String, ModuleId>,
    items: BTreeSet<String>,
    /// Each name that a `use` line binds, and to what.
    aliases: Vec<(String, Segments)>,
    globs: Vec<Segments>,
    /// Every path that its code names.
    paths: BTreeSet<Segments>,
    macro_calls: BTreeSet<String>,
}

enum Meaning {
    Module(ModuleId),
    ItemOf(ModuleId),
}

#[derive(Default)]
struct Crate {
    modules: Vec<Module>,
    /// `macro_rules!` macros are found by name, not by path.
    macros: BTreeMap<String, ModuleId>,
}

impl Crate {
    fn read(root: &Path, read_file: ReadFile<'_>) -> Self {
        let module = Module { file: root.into(), folder: root.parent().unwrap().into(), ..Module::default() };
        let mut krate = Self { modules: vec![module], ..Self::default() };
        Reader { krate: &mut krate, current: ROOT, read_file }.file();
        krate
    }

    /// What `path` can mean in `from`: nothing if it is local or foreign, and more than one thing if a module
    /// and a function share the name. `open` holds the look-ups under way, since globs can lead back to them.
    fn resolve(&self, from: ModuleId, path: &[String], open: &mut Vec<(ModuleId, String)>) -> Vec<Meaning> {
        let mut meanings = vec![Meaning::Module(from)];
        for name in path {
            let names_module = meanings.iter().any(|meaning| matches!(meaning, Meaning::Module(_)));
            if !names_module {
                // The rest is a variant or an associated item.
                break;
            }
            let inside = |meaning| match meaning {
                Meaning::Module(module) => self.look_up(module, name, open),
                Meaning::ItemOf(_) => Vec::new(),
            };
            meanings = meanings.into_iter().flat_map(inside).collect();
        }
        meanings
    }

    fn look_up(&self, id: ModuleId, name: &str, open: &mut Vec<(ModuleId, String)>) -> Vec<Meaning> {
        let module = &self.modules[id.0];
        let mut found = Vec::from_iter(match name {
            "crate" => Some(Meaning::Module(ROOT)),
            "self" => Some(Meaning::Module(id)),
            "super" => module.parent.map(Meaning::Module),
            _ => module.children.get(name).copied().map(Meaning::Module),
        });
        found.extend(module.items.contains(name).then_some(Meaning::ItemOf(id)));
        let question = (id, name.to_owned());
        if open.contains(&question) {
            return found;
        }
        open.push(question);
        for (_, target) in module.aliases.iter().filter(|(alias, _)| alias == name) {
            found.extend(self.resolve(id, target, open));
        }
        if found.is_empty() {
            for glob in &module.globs {
                for meaning in self.resolve(id, glob, open) {
                    if let Meaning::Module(source) = meaning {
                        found.extend(self.look_up(source, name, open));
                    }
                }
            }
        }
        open.pop();
        found
    }

    fn imports(&self) -> Imports<'_> {
        let mut imports = Imports::new();
        for (index, module) in self.modules.iter().enumerate() {
            let mut note = |owner: ModuleId, by: String| {
                let imported = &self.modules[owner.0].file;
                if *imported != module.file {
                    imports.entry(&module.file).or_default().entry(imported).or_insert(by);
                }
            };
            for path in &module.paths {
                for meaning in self.resolve(ModuleId(index), path, &mut Vec::new()) {
                    if let Meaning::ItemOf(owner) = meaning {
                        note(owner, path.join("::"));
                    }
                }
            }
            for (name, &owner) in self.macros.iter().filter(|(name, _)| module.macro_calls.contains(*name)) {
                note(owner, format!("{name}!"));
            }
        }
        imports
    }

    /// The shortest circle through each import that lies on one, as `a.rs -(B)-> b.rs -(A)-> a.rs`.
    fn circles(&self) -> BTreeSet<String> {
        let imports = self.imports();
        let edges = imports.iter().flat_map(|(&file, all)| all.keys().map(move |&imported| (file, imported)));
        let circles = edges.filter_map(|(file, imported)| shortest_route(&imports, imported, file));
        let describe = |mut files: Vec<&Path>| {
            let first = (0..files.len()).min_by_key(|&index| files[index]).unwrap();
            files.rotate_left(first);
            files.push(files[0]);
            let step = |pair: &[&Path]| format!(" -({})-> {}", imports[pair[0]][pair[1]], pair[1].display());
            format!("{}{}", files[0].display(), String::from_iter(files.windows(2).map(step)))
        };
        circles.map(describe).collect()
    }
}

fn shortest_route<'a>(imports: &Imports<'a>, from: &'a Path, to: &Path) -> Option<Vec<&'a Path>> {
    let (mut routes, mut seen) = (VecDeque::from([vec![from]]), BTreeSet::from([from]));
    while let Some(route) = routes.pop_front() {
        let last = route[route.len() - 1];
        if last == to {
            return Some(route);
        }
        let next = imports.get(last).into_iter().flat_map(BTreeMap::keys).filter(|&&file| seen.insert(file));
        routes.extend(next.map(|&file| [&route[..], &[file]].concat()));
    }
    None
}

/// Notes what each module defines and names.
struct Reader<'a> {
    krate: &'a mut Crate,
    current: ModuleId,
    read_file: ReadFile<'a>,
}

impl Reader<'_> {
    fn module(&mut self) -> &mut Module {
        &mut self.krate.modules[self.current.0]
    }

    fn file(&mut self) {
        let path = self.module().file.clone();
        let source = (self.read_file)(&path).unwrap_or_else(|| panic!("cannot read {}", path.display()));
        let file = syn::parse_file(&source).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        self.items(&file.items);
    }

    fn items(&mut self, items: &[Item]) {
        for item in items {
            let name = match item {
                Item::Const(item) => Some(&item.ident),
                Item::Enum(item) => Some(&item.ident),
                Item::Fn(item) => Some(&item.sig.ident),
                Item::Static(item) => Some(&item.ident),
                Item::Struct(item) => Some(&item.ident),
                Item::Trait(item) => Some(&item.ident),
                Item::Type(item) => Some(&item.ident),
                Item::Union(item) => Some(&item.ident),
                Item::Macro(item) => {
                    self.krate.macros.extend(item.ident.iter().map(|name| (name.to_string(), self.current)));
                    None
                }
                _ => None,
            };
            self.module().items.extend(name.map(ToString::to_string));
            self.visit_item(item);
        }
    }

    fn use_tree(&mut self, tree: &UseTree, mut path: Segments, is_reexport: bool) {
        let (name, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.use_tree(&step.tree, path, is_reexport);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.use_tree(tree, path.clone(), is_reexport));
            }
            UseTree::Glob(_) => {
                self.module().paths.extend((!is_reexport).then(|| path.clone()));
                return self.module().globs.push(path);
            }
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        path.extend((name != "self").then(|| name.to_string()));
        self.module().paths.extend((!is_reexport).then(|| path.clone()));
        let alias = alias.or_else(|| path.last().cloned()).unwrap();
        self.module().aliases.push((alias, path));
    }
}

impl Visit<'_> for Reader<'_> {
    fn visit_item_mod(&mut self, item: &ItemMod) {
        let mut lists = item.attrs.iter().filter_map(|attribute| attribute.meta.require_list().ok());
        if lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test") {
            return;
        }
        let (name, parent, id) = (item.ident.to_string(), self.current, ModuleId(self.krate.modules.len()));
        let folder = self.module().folder.join(&name);
        let file = match item.content {
            Some(_) => self.module().file.clone(),
            None if (self.read_file)(&folder.join("mod.rs")).is_some() => folder.join("mod.rs"),
            None => folder.with_extension("rs"),
        };
        self.module().children.insert(name, id);
        self.krate.modules.push(Module { file, folder, parent: Some(parent), ..Module::default() });
        self.current = id;
        match &item.content {
            Some((_, items)) => self.items(items),
            None => self.file(),
        }
        self.current = parent;
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        self.use_tree(&item.tree, Vec::new(), !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.leading_colon.is_none() {
            self.module().paths.insert(path.segments.iter().map(|step| step.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.module().macro_calls.extend(call.path.segments.last().map(|step| step.ident.to_string()));
        self.visit_token_stream(&call.tokens);
    }

    /// The arguments of macros and attributes have no grammar, so each run of `a::b::c` counts as a path.
    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        let (mut path, mut punctuation) = (Segments::new(), String::new());
        for token in tokens.clone() {
            if let TokenTree::Punct(mark) = &token {
                punctuation.push(mark.as_char());
                self.module().macro_calls.extend(path.last().filter(|_| punctuation == "!").cloned());
                continue;
            }
            if punctuation != "::" && !path.is_empty() {
                self.module().paths.insert(std::mem::take(&mut path));
            }
            match token {
                TokenTree::Ident(name) if punctuation != "." => path.push(name.to_string()),
                TokenTree::Group(group) => self.visit_token_stream(&group.stream()),
                _ => {}
            }
            punctuation.clear();
        }
        self.module().paths.extend((!path.is_empty()).then_some(path));
    }
}

/// The library and the programs of each member, from the top of the workspace.
fn crate_roots(workspace: &Path) -> Vec<PathBuf> {
    let manifest: toml::Table = fs::read_to_string(workspace.join("Cargo.toml")).unwrap().parse().unwrap();
    let mut roots = Vec::new();
    for member in manifest["workspace"]["members"].as_array().unwrap() {
        let src = Path::new(member.as_str().unwrap()).join("src");
        let mut candidates = vec![src.join("lib.rs"), src.join("main.rs")];
        for entry in fs::read_dir(workspace.join(&src).join("bin")).into_iter().flatten() {
            let program = src.join("bin").join(entry.unwrap().file_name());
            candidates.extend([program.join("main.rs"), program]);
        }
        candidates.retain(|path| path.extension() == Some("rs".as_ref()) && workspace.join(path).is_file());
        assert!(!candidates.is_empty(), "{} has no library and no program", src.display());
        roots.extend(candidates);
    }
    roots
}

#[test]
fn no_files_import_each_other() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let read_file = |path: &Path| fs::read_to_string(workspace.join(path)).ok();
    let roots = crate_roots(workspace);
    let circles = Vec::from_iter(roots.iter().flat_map(|root| Crate::read(root, &read_file).circles()));
    assert!(circles.is_empty(), "move what these files share below them:\n{}", circles.join("\n"));
}

/// The circles of a made-up crate in which `a` imports `b` and `b` imports `c`, once `c` ends with `extra`.
fn circles_with(extra: &str) -> Vec<String> {
    let read_file = |path: &Path| match path.to_str()?.replace('\\', "/").as_str() {
        "lib.rs" => Some("mod a; mod b; pub use a::A as Top; pub use b::*; const N: u8 = 0;".into()),
        "a.rs" => Some("use crate::b::B; pub struct A(B); macro_rules! of_a { () => {} }".into()),
        "b/mod.rs" => Some("mod c; pub struct B(c::C);".into()),
        "b/c.rs" => Some(format!("pub struct C([u8; crate::N]); {extra}")),
        _ => None,
    };
    let circles = Crate::read(Path::new("lib.rs"), &read_file).circles();
    circles.iter().map(|circle| circle.replace('\\', "/")).collect()
}

#[test]
fn a_direct_circle_is_found() {
    assert_eq!(circles_with("use super::B;"), ["b/c.rs -(super::B)-> b/mod.rs -(c::C)-> b/c.rs"]);
}

#[test]
fn an_indirect_circle_is_found() {
    let circle = "a.rs -(B)-> b/mod.rs -(c::C)-> b/c.rs -(crate::a::A)-> a.rs";
    assert_eq!(circles_with("use crate::a::A;"), [circle]);
}

#[test]
fn a_circle_through_a_reexport_is_found() {
    let circle = "a.rs -(B)-> b/mod.rs -(c::C)-> b/c.rs -(crate::Top)-> a.rs";
    assert_eq!(circles_with("use crate::Top;"), [circle]);
    assert_eq!(circles_with("use crate::B;"), ["b/c.rs -(crate::B)-> b/mod.rs -(c::C)-> b/c.rs"]);
}

#[test]
fn every_way_to_name_an_item_is_an_import() {
    for extra in [
        "fn f() { crate::a::A::new(); }",
        "fn f(_: Vec<super::super::Top>) {}",
        "fn f() { use crate::{a::{self as first}}; first::A::new(); }",
        "fn f() { assert!(matches!(x, Some(crate::Top(_)))); }",
        "fn f() { of_a!(); }",
        "fn f() { vec![of_a!()]; }",
        "use crate::a::*; impl A {}",
        "pub use crate::Top; fn f(_: Top) {}",
        "mod inner { use super::super::B; }",
        "#[cfg(not(test))] mod real { use crate::Top; }",
    ] {
        assert_eq!(circles_with(extra).len(), 1, "{extra}");
    }
}

#[test]
fn what_is_no_import_makes_no_circle() {
    for extra in [
        "",
        "pub use crate::Top;",
        "/// See [`crate::Top`].\nfn f() {}",
        "#[cfg(test)] mod tests { use crate::Top; }",
        "use other::a::A; fn f(a: A) { format!(\"crate::Top {}\", a); }",
        "use super::*; struct B; fn f(_: B) {}",
    ] {
        assert_eq!(circles_with(extra), [""; 0], "{extra}");
    }
}
