//! The memory of an instance's context and programs, which must be near each other, and loading an image into it.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ptr::NonNull;

use kpc_image::{ALIGNMENT, Addresses, Image};
use kpc_runtime::abi::{self, NameId, UNCACHED_KEY};
use kpc_runtime::hosted::{Context, IMPORTED_DATA_BYTES, Import, find_import};
use region::{Allocation, Protection};
use wasmtime_internal_jit_icache_coherence as icache;

use crate::{Error, Result};

/// Address space for all of an instance's programs. Only what they fill takes memory.
const REGION_BYTES: usize = 96 << 20;
const THUNK_BYTES: usize = 24;

pub(crate) struct Loader {
    region: Allocation,
    used: Cell<usize>,
    /// The programs share shapes, and so must agree on the numbers of keys.
    key_numbers: RefCell<HashMap<String, usize>>,
    site_count: Cell<usize>,
}

impl Loader {
    pub fn new() -> Result<Self> {
        check_processor()?;
        // Windows cannot change the protection of pages that were only reserved.
        let protection = if cfg!(windows) { Protection::READ_WRITE } else { Protection::NONE };
        let region = region::alloc(REGION_BYTES, protection).map_err(Error::out_of_memory)?;
        let loader = Self { region, used: 0.into(), key_numbers: RefCell::default(), site_count: 0.into() };
        loader.take(size_of::<Context>() + IMPORTED_DATA_BYTES)?;
        Ok(loader)
    }

    /// Where the context is to be.
    pub fn context(&self) -> NonNull<Context> {
        NonNull::new(self.region.as_ptr::<Context>().cast_mut()).expect("the region is mapped")
    }

    /// Some whole pages, which are writable.
    fn take(&self, bytes: usize) -> Result<*mut u8> {
        let (start, bytes) = (self.used.get(), bytes.next_multiple_of(region::page::size()));
        if bytes > REGION_BYTES - start {
            let message = format!("an instance has room for {} MiB of compiled code", REGION_BYTES >> 20);
            return Err(Error::new("programTooLarge", message));
        }
        self.used.set(start + bytes);
        let pages = self.region.as_ptr::<u8>().cast_mut().wrapping_add(start);
        // SAFETY: the pages are in the region, and unused.
        unsafe { region::protect(pages, bytes, Protection::READ_WRITE) }.map_err(Error::out_of_memory)?;
        Ok(pages)
    }

    /// Makes a copy of the program. Its first globals still hold the ids of the host's names.
    ///
    /// # Safety
    /// The instance's context must be the current one, and the image must be hosted code for this runtime.
    pub unsafe fn load(&self, image: &Image) -> Result<&'static abi::Program> {
        let thunks_start = image.code.bytes.len().next_multiple_of(ALIGNMENT);
        let code_bytes =
            (thunks_start + image.imports.len() * THUNK_BYTES).next_multiple_of(region::page::size());
        let code = self.take(code_bytes + image.data.bytes.len())?;
        let data = code.wrapping_add(code_bytes);

        let mut thunks = Vec::new();
        let mut address_of = |name: &String| match find_import(name) {
            Some(Import::Data(address)) => Ok(address as u64),
            Some(Import::Function(address)) => {
                thunks.push(thunk(address as u64));
                Ok((code.addr() + thunks_start + (thunks.len() - 1) * THUNK_BYTES) as u64)
            }
            None => Err(Error::new("invalidImage", format!("the runtime has no symbol {name}"))),
        };
        let imports = image.imports.iter().map(&mut address_of).collect::<Result<_>>()?;
        let [code_address, data_address] = [code, data].map(|start| start.expose_provenance() as u64);
        let placed = image.place(&Addresses { code: code_address, data: data_address, imports, origin: 0 });
        let placed = placed.map_err(|_| Error::new("programTooLarge", "the program is too large to load"))?;

        // SAFETY: the pages have room for each part, and the data starts with the program's description.
        unsafe {
            for (place, bytes) in
                [(code, &*placed.code), (code.add(thunks_start), thunks.as_flattened()), (data, &placed.data)]
            {
                place.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            }
            icache::clear_cache(code.cast(), code_bytes).map_err(Error::out_of_memory)?;
            region::protect(code, code_bytes, Protection::READ_EXECUTE).map_err(Error::out_of_memory)?;
            icache::pipeline_flush_mt().map_err(Error::out_of_memory)?;
            let program = &mut *data.cast::<abi::Program>();
            self.number(program);
            Ok(program)
        }
    }

    /// Gives the program's sites and keys the numbers that they have in the instance.
    fn number(&self, program: &mut abi::Program) {
        program.first_site = self.site_count.replace(self.site_count.get() + program.site_count);
        let mut numbers = self.key_numbers.borrow_mut();
        // SAFETY: the program's data has a word for each key.
        for word in unsafe { std::slice::from_raw_parts_mut(program.key_numbers, program.key_count) } {
            let next = numbers.len().min(UNCACHED_KEY);
            *word = *numbers.entry(program.name(NameId(*word as u32))).or_insert(next) as u64;
        }
    }
}

/// Code that jumps to any address, and changes only a register that calls may change.
fn thunk(target: u64) -> [u8; THUNK_BYTES] {
    const TARGET_OFFSET: usize = THUNK_BYTES - size_of::<u64>();
    let words: [u32; 3] = cfg_select! {
        // jmp [rip + 10]
        target_arch = "x86_64" => { [0x000a_25ff, 0, 0] }
        // ldr x16, #16; br x16
        target_arch = "aarch64" => { [0x5800_0090, 0xd61f_0200, 0] }
        // auipc t1, 0; ld t1, 16(t1); jr t1
        target_arch = "riscv64" => { [0x0000_0317, 0x0103_3303, 0x0003_0067] }
    };
    let mut bytes = [0; THUNK_BYTES];
    bytes[..size_of_val(&words)].copy_from_slice(words.map(u32::to_le_bytes).as_flattened());
    bytes[TARGET_OFFSET..].copy_from_slice(&target.to_le_bytes());
    bytes
}

fn check_processor() -> Result<()> {
    #[cfg(target_arch = "x86_64")]
    if !std::arch::is_x86_feature_detected!("sse4.1") {
        return Err(Error::new("unsupportedProcessor", "compiled scripts need a processor with SSE4.1"));
    }
    Ok(())
}
