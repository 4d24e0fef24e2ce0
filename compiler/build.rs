//! Builds the host's runtime library, and gathers the runtime's source, for kpc to carry both.

#[path = "src/toolchain/recipe.rs"]
mod recipe;

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use self::recipe::Recipe;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Files by their paths within the runtime's package.
type Package = Vec<(String, Vec<u8>)>;

fn main() -> Result<()> {
    println!("cargo::rerun-if-env-changed=KPC_RUNTIME_PROFILE");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let (folder, target) = (out.join("runtime"), env::var("TARGET")?);
    let profile = env::var("KPC_RUNTIME_PROFILE").unwrap_or_else(|_| recipe::PROFILE.to_owned());
    let recipe = Recipe { folder: &folder, target: &target, profile: &profile };

    let mut package = read_package(Path::new(&env::var("DEP_KPC_RUNTIME_ROOT")?))?;
    recipe.unpack(package.iter().map(|(path, contents)| (path.as_str(), contents.as_slice())))?;
    if cfg!(clippy) {
        fs::write(out.join("runtime.a"), [])?;
    } else {
        build(&recipe)?;
        fs::copy(recipe.library(), out.join("runtime.a"))?;
    }

    // Cargo has cut the lock file down to what the runtime needs.
    for (path, contents) in &mut package {
        *contents = fs::read(folder.join(path))?;
    }
    let entries: String = package
        .iter()
        .map(|(path, _)| format!("({path:?}, include_bytes!({:?})),\n", folder.join(path)))
        .collect();
    fs::write(out.join("runtime_source.rs"), format!("&[\n{entries}]"))?;

    let mut hasher = DefaultHasher::new();
    (package, include_str!("src/toolchain/recipe.rs")).hash(&mut hasher);
    println!("cargo::rustc-env=KPC_RUNTIME_KEY={:016x}", hasher.finish());
    println!("cargo::rustc-env=KPC_RUNTIME_VERSION={}", env::var("DEP_KPC_RUNTIME_VERSION")?);
    println!("cargo::rustc-env=KPC_HOST={target}");
    Ok(())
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
