//! How each processor's instructions hold an address, and how far each can reach.

use serde::{Deserialize, Serialize};

use super::OutOfReach;

/// The size of the pages that `adrp` counts, whatever the system's are.
const ARM64_PAGE_BITS: u32 = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Encoding {
    /// A whole address, in eight bytes.
    Pointer,
    /// An offset into a debug section, in four bytes.
    SectionOffset,
    /// The last four bytes of a call or a jump, which count from its end.
    X86Call,
    /// The same, of a `lea`.
    X86Address,
    /// `bl` or `b`.
    Arm64Call,
    /// `adrp`.
    Arm64Page,
    /// The `add` that completes an `adrp`.
    Arm64PageOffset,
    /// `auipc` and then `jalr`.
    RiscvCall,
    /// `auipc` and then `addi`.
    RiscvAddress,
}

impl Encoding {
    /// Makes the field that starts `bytes`, and has the address `place`, refer to `target`.
    pub(super) fn write(self, bytes: &mut [u8], place: u64, target: u64) -> Result<(), OutOfReach> {
        let distance = target.wrapping_sub(place) as i64;
        let signed = |number: i64, bits: u32| {
            let fits = (-1 << (bits - 1)..1 << (bits - 1)).contains(&number);
            if fits { Ok(number as u32 & u32::MAX >> (32 - bits)) } else { Err(OutOfReach(self)) }
        };
        match self {
            Self::Pointer => bytes[..8].copy_from_slice(&target.to_le_bytes()),
            Self::SectionOffset => set_bits(bytes, target.try_into().map_err(|_| OutOfReach(self))?),
            Self::X86Call | Self::X86Address => set_bits(bytes, signed(distance - 4, 32)?),
            Self::Arm64Call => set_bits(bytes, signed(distance >> 2, 26)?),
            Self::Arm64Page => {
                let pages = (target >> ARM64_PAGE_BITS) as i64 - (place >> ARM64_PAGE_BITS) as i64;
                let pages = signed(pages, 21)?;
                set_bits(bytes, (pages & 0b11) << 29 | (pages >> 2) << 5);
            }
            Self::Arm64PageOffset => set_bits(bytes, (target as u32 % (1 << ARM64_PAGE_BITS)) << 10),
            Self::RiscvCall | Self::RiscvAddress => {
                // The second instruction's twelve bits are signed, so the first rounds to the nearest.
                set_bits(bytes, signed((distance + 0x800) >> 12, 20)? << 12);
                set_bits(&mut bytes[4..], (distance as u32) << 20);
            }
        }
        Ok(())
    }
}

fn set_bits(bytes: &mut [u8], bits: u32) {
    for (byte, bits) in bytes[..4].iter_mut().zip(bits.to_le_bytes()) {
        *byte |= bits;
    }
}
