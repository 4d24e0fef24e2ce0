//! The file of a precompiled program. Every later release must open it.
//!
//! It is [`MAGIC`], a little-endian CRC-32 of the rest, and then a [`Stored`] in [postcard]'s stable encoding. So these
//! types are frozen: a change needs a new format, beside a reader of this one.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Image;

const NAME: &[u8] = b"kpc image, format ";
const MAGIC: &[u8] = b"kpc image, format 1\n";
/// This changes with the types of an [`Image`], which are not frozen.
const IMAGE_LAYOUT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Stored {
    /// What any release can compile again.
    pub program: Portable,
    /// What the code is for. Nothing else may read it.
    runtime_version: String,
    pub target: String,
    image_layout: u32,
    image: Vec<u8>,
}

/// A whole program as Kenpali JSON.
#[derive(Serialize, Deserialize)]
pub struct Portable {
    pub main: Tree,
    /// Each is a block of definitions.
    pub modules: Vec<Tree>,
    /// The names that the host supplies, each as `name` or `module/name`.
    pub externs: Vec<String>,
    /// The built-in modules that reach outside the program, if it uses any.
    pub outward_modules: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Tree {
    pub file: String,
    /// Empty for the main expression.
    pub module: String,
    pub json: String,
    /// What each module name means here: an index into the modules, or else a built-in module or a host's.
    pub imports: Vec<(String, Option<usize>)>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    NotAnImage,
    LaterFormat,
    Damaged,
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::NotAnImage => "this is not a file from `kpc build --emit image`",
            Self::LaterFormat => "the image has the format of a later release",
            Self::Damaged => "the image is damaged or incomplete",
        })
    }
}

impl Stored {
    pub fn new(program: Portable, image: &Image, runtime_version: &str, target: &str) -> Self {
        let (runtime_version, target) = (runtime_version.to_owned(), target.to_owned());
        Self { program, runtime_version, target, image_layout: IMAGE_LAYOUT, image: encode(image) }
    }

    pub fn write(&self) -> Vec<u8> {
        let body = encode(self);
        [MAGIC, &crc32fast::hash(&body).to_le_bytes(), &body].concat()
    }

    pub fn read(file: &[u8]) -> Result<Self, Refusal> {
        let refusal = if file.starts_with(NAME) { Refusal::LaterFormat } else { Refusal::NotAnImage };
        let (sum, body) =
            file.strip_prefix(MAGIC).ok_or(refusal)?.split_first_chunk().ok_or(Refusal::Damaged)?;
        if u32::from_le_bytes(*sum) != crc32fast::hash(body) {
            return Err(Refusal::Damaged);
        }
        postcard::from_bytes(body).map_err(|_| Refusal::Damaged)
    }

    /// The code, if it was made for this runtime on this target.
    pub fn image_for(&self, runtime_version: &str, target: &str) -> Option<Image> {
        let fits = self.runtime_version == runtime_version
            && self.target == target
            && self.image_layout == IMAGE_LAYOUT;
        fits.then(|| postcard::from_bytes(&self.image).ok())?
    }
}

fn encode(contents: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(contents).expect("the types here are plain data")
}
