//! Builds what kpc carries: the host's runtime library, its stubs, and the runtime's source for other targets.
//!
//! `KPC_STUBS` names a folder of files from `kpc stubs`, which kpc then carries too.

#![allow(dead_code, reason = "kpc uses the rest of the modules that it shares with this script")]

#[path = "src/toolchain/driver.rs"]
mod driver;
#[path = "src/toolchain/recipe.rs"]
mod recipe;
#[path = "src/link/stub.rs"]
mod stub;
#[path = "src/toolchain/stub_recipe.rs"]
mod stub_recipe;
#[path = "src/toolchain/target.rs"]
mod target;

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use self::driver::Driver;
use self::recipe::Recipe;
use self::stub::{Bundle, Stub};
use self::stub_recipe::StubRecipe;
use self::target::Target;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Files by their paths within the runtime's package.
type Package = Vec<(String, Vec<u8>)>;

fn main() -> Result<()> {
    println!("cargo::rerun-if-env-changed=KPC_RUNTIME_PROFILE");
    println!("cargo::rerun-if-env-changed=KPC_STUBS");
    let version = env::var("DEP_KPC_RUNTIME_VERSION")?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let (folder, target) = (out.join("runtime"), Target::named(env::var("TARGET")?.leak()));
    let profile = env::var("KPC_RUNTIME_PROFILE").unwrap_or_else(|_| recipe::PROFILE.to_owned());
    let recipe = Recipe { folder: &folder, target: target.name(), profile: &profile };

    let mut package = read_package(Path::new(&env::var("DEP_KPC_RUNTIME_ROOT")?))?;
    remove_stale_files(&folder, "src", &package)?;
    recipe.unpack(package.iter().map(|(path, contents)| (path.as_str(), contents.as_slice())))?;
    let mut stubs = Vec::new();
    if cfg!(clippy) {
        fs::write(out.join("runtime.a"), [])?;
    } else {
        build(&recipe)?;
        fs::copy(recipe.library(), out.join("runtime.a"))?;
        stubs = gather_stubs(&out, target, &version)?;
    }
    let entries: String = stubs.iter().map(|path| format!("include_bytes!({path:?}),\n")).collect();
    fs::write(out.join("carried_stubs.rs"), format!("&[\n{entries}]"))?;

    // Cargo has cut the lock file down to what the runtime needs.
    for (path, contents) in &mut package {
        *contents = fs::read(folder.join(path))?;
    }
    let entries: String = package
        .iter()
        .map(|(path, _)| format!("({path:?}, include_bytes!({:?})),\n", folder.join(path)))
        .collect();
    fs::write(out.join("runtime_source.rs"), format!("&[\n{entries}]"))?;

    let stub_recipe = [include_str!("src/toolchain/stub_recipe.rs"), include_str!("src/toolchain/driver.rs")];
    println!(
        "cargo::rustc-env=KPC_RUNTIME_KEY={}",
        digest((package, include_str!("src/toolchain/recipe.rs")))
    );
    println!("cargo::rustc-env=KPC_STUBS_KEY={}", digest(stub_recipe));
    println!("cargo::rustc-env=KPC_RUNTIME_VERSION={version}");
    println!("cargo::rustc-env=KPC_HOST={target}");
    Ok(())
}

fn digest(contents: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    contents.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

fn read_package(root: &Path) -> Result<Package> {
    let read = |path: &Path| {
        println!("cargo::rerun-if-changed={}", path.display());
        fs::read(path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))
    };
    // A published package has a lock file of its own, and a checkout has the workspace's.
    let lock = root.ancestors().map(|folder| folder.join("Cargo.lock")).find(|lock| lock.exists());
    let manifest = String::from_utf8(read(&root.join("Cargo.toml"))?)?;
    let mut package = vec![
        ("Cargo.toml".to_owned(), standalone_manifest(&manifest).into_bytes()),
        ("Cargo.lock".to_owned(), read(&lock.ok_or("the runtime has no Cargo.lock")?)?),
    ];
    for path in env::var("DEP_KPC_RUNTIME_FILES")?.split(':') {
        package.push((path.to_owned(), read(&root.join(path))?));
    }
    Ok(package)
}

/// A file that an earlier build unpacked, and the runtime no longer has, would count towards its version.
fn remove_stale_files(root: &Path, folder: &str, package: &Package) -> Result<()> {
    for entry in fs::read_dir(root.join(folder)).into_iter().flatten() {
        let path = format!("{folder}/{}", entry?.file_name().display());
        if root.join(&path).is_dir() {
            remove_stale_files(root, &path, package)?;
        } else if !package.iter().any(|(kept, _)| *kept == path) {
            fs::remove_file(root.join(path))?;
        }
    }
    Ok(())
}

/// Makes the package its own workspace, and drops what only its tests need, so that none of that is fetched.
fn standalone_manifest(manifest: &str) -> String {
    let mut is_for_tests = false;
    let kept = manifest.lines().filter(|line| {
        if line.starts_with('[') {
            is_for_tests = line.contains("dev-dependencies") || line.starts_with("[[");
        }
        !is_for_tests
    });
    kept.chain(["", "[workspace]", ""]).collect::<Vec<_>>().join("\n")
}

fn build(recipe: &Recipe) -> Result<()> {
    let mut cargo = recipe.command(Path::new(&env::var("CARGO")?), Path::new(&env::var("RUSTC")?));
    let status = cargo.env_remove("RUSTC_WORKSPACE_WRAPPER").status()?;
    if status.success() { Ok(()) } else { Err(format!("cannot build the runtime library: {status}").into()) }
}

/// The files in `KPC_STUBS`, and the host's if it is not among them.
fn gather_stubs(out: &Path, host: Target, version: &str) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    if let Some(folder) = env::var_os("KPC_STUBS") {
        println!("cargo::rerun-if-changed={}", folder.display());
        let entries =
            fs::read_dir(&folder).map_err(|cause| format!("cannot read {}: {cause}", folder.display()))?;
        for entry in entries {
            paths.push(std::path::absolute(entry?.path())?);
        }
        paths.sort();
    }
    let mut has_host = false;
    for path in &paths {
        let file = fs::read(path)?;
        let bundle = Bundle::read(&file).filter(|bundle| bundle.version == version);
        let bundle =
            bundle.ok_or_else(|| format!("{} does not hold stubs of version {version}", path.display()))?;
        has_host |= bundle.target == host.name();
    }
    if !has_host {
        match link_stubs(out, host, version) {
            Ok(path) => paths.push(path),
            Err(cause) => {
                let cause = cause.to_string().replace('\n', " ");
                println!(
                    "cargo::warning=this kpc will need a C compiler, as its stubs did not link: {cause}"
                );
            }
        }
    }
    Ok(paths)
}

fn link_stubs(out: &Path, target: Target, version: &str) -> Result<PathBuf> {
    let program = env::var_os("RUSTC_LINKER").unwrap_or("cc".into()).into();
    let driver = Driver { program, target, is_cross: env::var("HOST")? != target.name() };
    let (library, folder) = (fs::read(out.join("runtime.a"))?, out.join("stubs"));
    fs::create_dir_all(&folder)?;
    let recipe = StubRecipe {
        driver: &driver,
        static_driver: Some(&driver),
        version,
        library: &library,
        folder: &folder,
    };
    let path = out.join("host.stubs");
    fs::write(&path, recipe.link()?)?;
    Ok(path)
}
