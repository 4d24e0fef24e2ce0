//! Tests of fixes, at the limits of their reach.

use super::{Addresses, Base, Encoding, Fix, Function, Image, OutOfReach, Section};

const CODE: u64 = 1 << 40;

/// Makes some instructions refer to an import at a distance from them.
fn aim(encoding: Encoding, words: &[u32], distance: i64) -> Result<Vec<u32>, OutOfReach> {
    let code = Section {
        bytes: words.iter().flat_map(|word| word.to_le_bytes()).collect(),
        fixes: vec![Fix { offset: 0, encoding, base: Base::Import(0), addend: 0 }],
    };
    let imports = vec![CODE.wrapping_add_signed(distance)];
    let placed =
        Image { code, ..Image::default() }.place(&Addresses { code: CODE, data: 0, imports, origin: 0 })?;
    Ok(placed.code.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect())
}

#[track_caller]
fn assert_reaches(encoding: Encoding, words: &[u32], step: i64, [back, forth]: [(i64, &[u32]); 2]) {
    for ((distance, expected), step) in [(back, -step), (forth, step)] {
        assert_eq!(aim(encoding, words, distance).as_deref(), Ok(expected));
        assert_eq!(aim(encoding, words, distance + step), Err(OutOfReach(encoding)));
    }
}

#[test]
fn x86_reaches_two_gibibytes_from_the_end_of_the_instruction() {
    let limits: [(i64, &[u32]); 2] = [(4 - (1 << 31), &[0x8000_0000]), (3 + (1 << 31), &[0x7fff_ffff])];
    assert_reaches(Encoding::X86Call, &[0], 1, limits);
    assert_reaches(Encoding::X86Address, &[0], 1, limits);
}

#[test]
fn an_arm64_call_reaches_128_mebibytes() {
    let limits: [(i64, &[u32]); 2] = [(-1 << 27, &[0x9600_0000]), ((1 << 27) - 4, &[0x95ff_ffff])];
    assert_reaches(Encoding::Arm64Call, &[0x9400_0000], 4, limits);
}

#[test]
fn an_arm64_address_reaches_four_gibibytes() {
    let limits: [(i64, &[u32]); 2] = [(-1 << 32, &[0x9080_0001]), ((1 << 32) - 1, &[0xf07f_ffe1])];
    assert_reaches(Encoding::Arm64Page, &[0x9000_0001], 1, limits);
    assert_eq!(aim(Encoding::Arm64PageOffset, &[0x9100_0021], -1), Ok(vec![0x913f_fc21]));
}

#[test]
fn riscv_reaches_two_gibibytes_less_the_rounding() {
    let limits: [(i64, &[u32]); 2] =
        [(-(1 << 31) - 0x800, &[0x8000_0517, 0x8005_0513]), ((1 << 31) - 0x801, &[0x7fff_f517, 0x7ff5_0513])];
    assert_reaches(Encoding::RiscvAddress, &[0x0000_0517, 0x0005_0513], 1, limits);
    assert_eq!(
        aim(Encoding::RiscvCall, &[0x0000_0097, 0x0000_80e7], 0x800),
        Ok(vec![0x0000_1097, 0x8000_80e7])
    );
}

#[test]
fn only_pointers_in_the_data_count_from_the_origin() {
    let pointer = || Section {
        bytes: vec![0; 8],
        fixes: vec![Fix { offset: 0, encoding: Encoding::Pointer, base: Base::Function(0), addend: 2 }],
    };
    let image = Image {
        data: pointer(),
        debug: vec![(".debug_info", pointer())],
        functions: vec![Function { name: "f".to_owned(), offset: 30, size: 4 }],
        ..Image::default()
    };
    let placed = image.place(&Addresses { code: 400, data: 900, imports: Vec::new(), origin: 1000 }).unwrap();
    assert_eq!(placed.data, (-568_i64).to_le_bytes());
    assert_eq!(placed.debug[0].1, 432_i64.to_le_bytes());
}
