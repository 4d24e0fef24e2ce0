//! The part of [`Target`] that the build script cannot share, because it is what works out the host.

use target_lexicon::Triple;

use super::target::{SUPPORTED, Target};

impl Target {
    pub const HOST: Self = Self::named(env!("KPC_HOST"));

    /// Every target, the host first.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::HOST]
            .into_iter()
            .chain(SUPPORTED.into_iter().map(Self::named).filter(|&other| other != Self::HOST))
    }

    pub fn triple(self) -> Triple {
        self.name().parse().expect("target-lexicon knows the host and every supported target")
    }
}
