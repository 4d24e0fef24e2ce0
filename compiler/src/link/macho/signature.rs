//! An ad hoc signature: a hash of each page, and no certificate. Apple's processors run nothing without one.
//!
//! It is a *super blob* that holds one *code directory*, as `cs_blobs.h` in XNU declares them. Both are big-endian.

use sha2::{Digest, Sha256};

pub const ALIGNMENT: usize = 16;

const PAGE: usize = 4096;
const HASH_BYTES: usize = 32;
/// It pads the directory so that the hashes are aligned. The output's name would make builds differ.
const IDENTIFIER: &[u8; 16] = b"kenpali-program\0";

/// The super blob's header and its one entry, with padding.
const SUPER_BLOB_BYTES: usize = 24;
/// The fields of a directory of this version.
const DIRECTORY_BYTES: usize = 88;
const DIRECTORY_VERSION: u32 = 0x2_0400;

const CSMAGIC_EMBEDDED_SIGNATURE: u32 = 0xfade_0cc0;
const CSMAGIC_CODEDIRECTORY: u32 = 0xfade_0c02;
const CSSLOT_CODEDIRECTORY: u32 = 0;
const CS_ADHOC: u32 = 0x2;
/// Lets `strip` and `codesign` replace the signature without being forced.
const CS_LINKER_SIGNED: u32 = 0x2_0000;
const CS_HASHTYPE_SHA256: u8 = 2;
const CS_EXECSEG_MAIN_BINARY: u64 = 1;

/// The size of the signature of so many bytes.
pub fn size(signed_bytes: usize) -> usize {
    SUPER_BLOB_BYTES + DIRECTORY_BYTES + IDENTIFIER.len() + signed_bytes.div_ceil(PAGE) * HASH_BYTES
}

/// Adds the signature of all that is in the file, whose first `text_size` bytes are `__TEXT`.
pub fn sign(file: &mut Vec<u8>, text_size: u64) {
    // The last page is hashed as it is, and not padded.
    let hashes: Vec<u8> = file.chunks(PAGE).flat_map(Sha256::digest).collect();
    let (signed_bytes, size) = (file.len(), size(file.len()));

    let super_blob =
        [CSMAGIC_EMBEDDED_SIGNATURE, size as u32, 1, CSSLOT_CODEDIRECTORY, SUPER_BLOB_BYTES as u32, 0];
    file.extend(super_blob.into_iter().flat_map(u32::to_be_bytes));

    let (hashes_offset, identifier_offset) = (DIRECTORY_BYTES + IDENTIFIER.len(), DIRECTORY_BYTES);
    let (special_slots, code_slots) = (0, signed_bytes.div_ceil(PAGE));
    let directory = [
        CSMAGIC_CODEDIRECTORY,
        (size - SUPER_BLOB_BYTES) as u32,
        DIRECTORY_VERSION,
        CS_ADHOC | CS_LINKER_SIGNED,
        hashes_offset as u32,
        identifier_offset as u32,
        special_slots,
        code_slots as u32,
        signed_bytes as u32,
    ];
    file.extend(directory.into_iter().flat_map(u32::to_be_bytes));
    let platform = 0;
    file.extend([HASH_BYTES as u8, CS_HASHTYPE_SHA256, platform, PAGE.ilog2() as u8]);
    // Two spare fields, the offsets of a scatter list and of a team's name, and a limit for files past 4 GiB.
    file.extend([0; 24]);
    let text_offset = 0;
    file.extend([text_offset, text_size, CS_EXECSEG_MAIN_BINARY].into_iter().flat_map(u64::to_be_bytes));
    file.extend(IDENTIFIER);
    file.extend(hashes);
}
