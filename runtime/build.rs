//! Works out the runtime's version stamp, and tells the compiler's build script where the source is.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let mut files = vec!["build.rs".to_owned(), "profiles.toml".to_owned()];
    list_files("src", &mut files)?;
    files.sort();

    // The layouts that generated code relies on can change with any edit, so the version is not enough.
    let mut digest = Digest::default();
    for file in &files {
        digest.add(file.as_bytes());
        digest.add(&fs::read(file)?);
    }
    let version = format!("{}+{:016x}", env!("CARGO_PKG_VERSION"), digest.0);

    println!("cargo::rerun-if-changed=src");
    println!("cargo::rerun-if-changed=profiles.toml");
    println!("cargo::rustc-env=KPC_RUNTIME_VERSION={version}");
    println!("cargo::rustc-env=KPC_RUNTIME_TARGET={}", env::var("TARGET").map_err(io::Error::other)?);
    println!("cargo::metadata=version={version}");
    println!("cargo::metadata=root={}", env::current_dir()?.display());
    println!("cargo::metadata=files={}", files.join(":"));
    Ok(())
}

fn list_files(folder: &str, files: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = format!("{folder}/{}", entry?.file_name().display());
        if Path::new(&path).is_dir() {
            list_files(&path, files)?;
        } else if path.ends_with(".rs") {
            files.push(path);
        }
    }
    Ok(())
}

/// FNV-1a. The standard hasher may differ between the Rust that builds kpc and the one that cross-builds.
struct Digest(u64);

impl Default for Digest {
    fn default() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }
}

impl Digest {
    fn add(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
}
