//! How an executable starts when kpc has added its program to a stub: a runtime that was linked beforehand.

use std::ffi::c_char;

/// Where the program is. Each place is a distance from the payload itself, so it holds wherever the file is loaded.
#[repr(C)]
pub struct Payload {
    /// A function that takes the arguments of C's `main`.
    pub entry: usize,
    pub data: usize,
    /// A list of the offsets in the data, as `u32`, of words that are such distances and must become addresses.
    pub pointers: usize,
    pub pointer_count: usize,
}

/// The stub's `main` jumps here.
///
/// # Safety
/// The arguments must be those of `main`, and a payload that kpc has filled in. It must be called only once.
#[cfg_attr(feature = "standalone", unsafe(no_mangle))]
unsafe extern "C" fn kp_start(argc: i32, argv: *const *const c_char, payload: *const Payload) -> i32 {
    type Main = unsafe extern "C" fn(i32, *const *const c_char) -> i32;
    let origin = payload.expose_provenance();
    let at = |distance: usize| std::ptr::with_exposed_provenance_mut::<u8>(origin.wrapping_add(distance));
    // SAFETY: by the caller's promise, each place is in the program's segments, and holds what its field says.
    unsafe {
        let Payload { entry, data, pointers, pointer_count } = payload.read();
        for &offset in std::slice::from_raw_parts(at(pointers).cast::<u32>(), pointer_count) {
            let word = at(data + offset as usize).cast::<usize>();
            word.write(origin.wrapping_add(word.read()));
        }
        std::mem::transmute::<*mut u8, Main>(at(entry))(argc, argv)
    }
}
