//! The program's static data: its constants, shapes, globals and tables, in the runtime's layouts.
//!
//! All of it is writable, since static objects are counted like any other.

use std::mem::offset_of;

use cranelift_entity::{EntityRef, SecondaryMap};
use kpc_runtime::abi::{
    self, ABSENT, ArrayLayout, Code, FALSE, Header, Kind, NULL, NUMBER_OFFSET, NameId, PADDING_BYTES,
    Program, RECORD_WORDS, Record, STATIC_REFERENCES, Shape, StringLayout, TYPES, WORD,
};

use super::data::{Data, Word};
use super::plan::Plan;
use super::symbols::Symbols;
use super::tables::Tables;
use crate::ir::{Const, Constant, FuncId, Global, Keys, MAX_OTHER_RESULTS, Module};
use crate::options::{Options, OutputMode};
use crate::source::Sources;

pub const PROGRAM: usize = 0;
/// Where a helper that preserves every register leaves its result.
pub const SCRATCH: usize = PROGRAM + size_of::<Program>();
/// Where a function leaves its other results.
const OTHER_RESULTS: usize = SCRATCH + WORD;
const GLOBALS: usize = OTHER_RESULTS + MAX_OTHER_RESULTS * WORD;

pub fn other_result(index: u32) -> usize {
    OTHER_RESULTS + index as usize * WORD
}

pub fn global(global: Global) -> usize {
    GLOBALS + global.index() * WORD
}

/// Where a hosted program finds the number of one of its keys.
pub fn key_number(module: &Module, number: usize) -> usize {
    GLOBALS + (module.globals.len() + number) * WORD
}

/// The bits of a [`Header`].
pub fn header(references: u64, kind: Kind, flag: bool, slots: usize) -> u64 {
    Header::bits(references, kind, flag, slots as u16)
}

pub struct Statics<'a> {
    module: &'a Module,
    plan: &'a Plan,
    data: Data,
    pub tables: Tables<'a>,
    constants: SecondaryMap<Const, Option<Word>>,
    shapes: SecondaryMap<Keys, Option<usize>>,
    codes: SecondaryMap<FuncId, Option<usize>>,
    /// Words that are to hold constants. Filling them later keeps deep constants from deepening the stack.
    unfilled: Vec<(usize, Const)>,
}

impl<'a> Statics<'a> {
    pub fn new(module: &'a Module, sources: &'a Sources, options: &Options, plan: &'a Plan) -> Self {
        let mut data = Data::default();
        data.reserve(key_number(module, if module.is_hosted { plan.key_numbers.len() } else { 0 }));
        module.globals.keys().for_each(|id| data.write_u64(global(id), ABSENT));
        let (constants, shapes, codes, unfilled) = Default::default();
        Self {
            module,
            plan,
            data,
            tables: Tables::new(&module.sites, sources, options.has_source),
            constants,
            shapes,
            codes,
            unfilled,
        }
    }

    /// The constant, boxed.
    pub fn constant(&mut self, constant: Const, symbols: &mut Symbols) -> Word {
        let word = self.constants[constant].unwrap_or_else(|| self.define(constant, symbols));
        self.constants[constant] = Some(word);
        word
    }

    fn define(&mut self, constant: Const, symbols: &mut Symbols) -> Word {
        let offset = match &self.module.constants[constant] {
            Constant::Null => return Word::Bits(NULL),
            Constant::Absent => return Word::Bits(ABSENT),
            &Constant::Boolean(boolean) => return Word::Bits(FALSE + u64::from(boolean)),
            &Constant::Number(bits) => return Word::Bits(bits + NUMBER_OFFSET),
            Constant::Builtin(builtin) => {
                return Word::Address(symbols.runtime_data(builtin.declaration().value_symbol), 0);
            }
            &Constant::Type(index) => return Word::Address(symbols.runtime_data(TYPES[index].symbol), 0),
            Constant::String(text) => match abi::short_string(text) {
                Some(bits) => return Word::Bits(bits),
                None => self.string(text, symbols),
            },
            // Any object will do, as long as it can be counted.
            Constant::Undefined => self.array(&[], symbols),
            Constant::Array(elements) => self.array(elements, symbols),
            Constant::Object(keys, values) => {
                let shape = self.shape(*keys, symbols);
                self.record(Kind::Object, shape, values, symbols)
            }
            &Constant::Function(function) => {
                let code = self.code(function, symbols);
                self.record(Kind::Function, code, &[], symbols)
            }
        };
        Word::Address(symbols.statics, offset)
    }

    fn object(&mut self, kind: Kind, slots: usize, size: usize) -> usize {
        let object = self.data.reserve(size);
        // Another program of the instance may have an equal one.
        let is_string_literal = kind == Kind::String && !self.module.is_hosted;
        self.data.write_u64(object, header(STATIC_REFERENCES, kind, is_string_literal, slots));
        object
    }

    fn point(&mut self, pointer: usize, target: usize, symbols: &Symbols) {
        self.data.write_word(pointer, Word::Address(symbols.statics, target));
    }

    fn fill(&mut self, start: usize, constants: &[Const]) {
        self.unfilled.extend((start..).step_by(WORD).zip(constants.iter().copied()));
    }

    fn string(&mut self, text: &str, symbols: &Symbols) -> usize {
        let string = self.object(Kind::String, 0, size_of::<StringLayout>() + text.len() + PADDING_BYTES);
        let storage = string + offset_of!(StringLayout, storage);
        self.data.write_u32(string + offset_of!(StringLayout, byte_count), text.len() as u32);
        self.data.write_u32(string + offset_of!(StringLayout, char_count), text.chars().count() as u32);
        self.point(string + offset_of!(StringLayout, bytes), storage, symbols);
        self.data.write(storage, text.as_bytes());
        string
    }

    fn array(&mut self, elements: &[Const], symbols: &Symbols) -> usize {
        let array = self.object(Kind::Array, 0, size_of::<ArrayLayout>() + elements.len() * WORD);
        let storage = array + offset_of!(ArrayLayout, storage);
        self.data.write_u32(array + offset_of!(ArrayLayout, length), elements.len() as u32);
        self.data.write_u32(array + offset_of!(ArrayLayout, capacity), elements.len() as u32);
        self.point(array + offset_of!(ArrayLayout, elements), storage, symbols);
        self.fill(storage, elements);
        array
    }

    fn record(&mut self, kind: Kind, descriptor: usize, slots: &[Const], symbols: &Symbols) -> usize {
        let record = self.object(kind, slots.len(), size_of::<Record>() + slots.len() * WORD);
        self.point(record + offset_of!(Record, descriptor), descriptor, symbols);
        self.fill(record + offset_of!(Record, slots), slots);
        record
    }

    /// The offset of the shape with these keys.
    pub fn shape(&mut self, id: Keys, symbols: &Symbols) -> usize {
        if let Some(shape) = self.shapes[id] {
            return shape;
        }
        let keys = &self.module.constants.keys[id];
        let shape = self.data.reserve(size_of::<Shape>());
        let list = self.data.reserve(keys.len() * WORD);
        self.fill(list, keys);
        self.point(shape + offset_of!(Shape, keys), list, symbols);
        self.data.write_u64(shape + offset_of!(Shape, key_count), keys.len() as u64);
        for (position, key) in keys.iter().enumerate() {
            if let Some(number) = self.plan.key_numbers.get(key).filter(|_| !self.module.is_hosted) {
                self.data
                    .write(shape + offset_of!(Shape, cache) + number, &[(RECORD_WORDS + position) as u8]);
            }
        }
        *self.shapes[id].insert(shape)
    }

    /// The offset of what a function's closures share.
    pub fn code(&mut self, id: FuncId, symbols: &Symbols) -> usize {
        if let Some(code) = self.codes[id] {
            return code;
        }
        let function = &self.module.functions[id];
        let code = self.data.reserve(size_of::<Code>());
        if let Some(entry) = function.generic_entry {
            self.data.write_function(code + offset_of!(Code, entry), symbols.function(entry));
        }
        let name = self.module.sites[function.site].function;
        self.data.write_u32(code + offset_of!(Code, name), self.tables.name(name).0);
        self.data.write_u32(code + offset_of!(Code, usage), self.tables.name(function.usage).0);
        *self.codes[id].insert(code)
    }

    fn leave_names_for_loader(&mut self, symbols: &Symbols) {
        let module = self.module;
        for (id, &name) in module.globals.keys().zip(&module.externs) {
            self.data.write_u64(global(id), self.tables.name(name).0.into());
        }
        let mut keys = Vec::from_iter(&self.plan.key_numbers);
        keys.sort_by_key(|&(_, number)| number);
        for (&key, &number) in keys {
            let name = self.tables.add_name(NameId::NONE, module.constants.as_str(key).unwrap_or_default());
            self.data.write_u64(key_number(module, number), name.0.into());
        }
        self.point(PROGRAM + offset_of!(Program, key_numbers), key_number(module, 0), symbols);
        for (field, count) in [
            (offset_of!(Program, extern_count), module.externs.len()),
            (offset_of!(Program, key_count), self.plan.key_numbers.len()),
            (offset_of!(Program, site_count), self.tables.site_count()),
        ] {
            self.data.write_u64(PROGRAM + field, count as u64);
        }
    }

    pub fn finish(
        mut self,
        symbols: &mut Symbols,
        options: &Options,
        is_module: bool,
        max_frame_bytes: usize,
    ) -> Data {
        while let Some((offset, constant)) = self.unfilled.pop() {
            let word = self.constant(constant, symbols);
            self.data.write_word(offset, word);
        }
        if self.module.is_hosted {
            self.leave_names_for_loader(symbols);
        }
        let [text, names, sites] = self.tables.write(&mut self.data);
        let address = |offset| Word::Address(symbols.statics, offset);
        let seconds = options.time_limit_seconds.unwrap_or(0.0);
        for (field, word) in [
            (offset_of!(Program, globals), address(GLOBALS)),
            (offset_of!(Program, global_count), Word::Bits(self.module.globals.len() as u64)),
            (offset_of!(Program, text), address(text)),
            (offset_of!(Program, names), address(names)),
            (offset_of!(Program, sites), address(sites)),
            (offset_of!(Program, max_frame_bytes), Word::Bits(max_frame_bytes as u64)),
            (offset_of!(Program, time_limit_seconds), Word::Bits(seconds.to_bits())),
            (offset_of!(Program, memory_limit_mib), Word::Bits(options.memory_limit_mib.unwrap_or(0))),
        ] {
            self.data.write_word(PROGRAM + field, word);
        }
        let output = match options.output {
            OutputMode::Display => abi::OutputMode::Display,
            OutputMode::Raw => abi::OutputMode::Raw,
            OutputMode::Json => abi::OutputMode::Json,
            OutputMode::None => abi::OutputMode::None,
        };
        for (field, byte) in [
            (offset_of!(Program, output), output as u8),
            (offset_of!(Program, json_errors), options.json_errors.into()),
            (offset_of!(Program, is_module), is_module.into()),
            (offset_of!(Program, reads_words), self.module.reads_words.into()),
        ] {
            self.data.write(PROGRAM + field, &[byte]);
        }
        self.data.write_function(PROGRAM + offset_of!(Program, main), symbols.function(Module::MAIN));
        self.data
    }
}
