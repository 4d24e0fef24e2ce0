//! Builds one Cranelift function, in terms of the runtime's words, headers and symbols.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{I8, I32};
use cranelift_codegen::ir::{
    self, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, GlobalValueData, InstBuilder, InstructionData,
    MemFlagsData, TrapCode, UserExternalName, UserFuncName, Value,
};
use cranelift_entity::EntitySet;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use cranelift_module::FuncId;
use kpc_runtime::abi::{CONTEXT_SYMBOL, FALSE, Header, Kind, NUMBER_OFFSET, TAG_SHIFT};
use rustc_hash::FxHashMap;

use super::data::Word;
use super::helpers::Helper;
use super::representation::{BOXED, FLAG, FLOAT};
use super::statics;
use super::symbols::{Runtime, Symbols};

/// How often a call is expected to be made, of the times that the code around it runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Frequency {
    Usual,
    /// The call goes through a helper that saves every register, so that the usual path need spill none.
    Rare,
}

pub struct Clif<'a> {
    pub builder: FunctionBuilder<'a>,
    pub symbols: &'a mut Symbols,
    /// The branch targets that are taken less often than the other side, though not cold.
    pub unlikely: EntitySet<Block>,
    /// Whether each cold block is to come straight after its branch in the register allocator's order. At the end, it
    /// would keep what it uses alive through the whole function, and the fast allocator visits that at every block.
    pub keeps_cold_blocks_near: bool,
    /// Whether cold code is to be kept from claiming registers in the hot code around it. See [`Clif::detach`].
    pub detaches_cold_code: bool,
    /// A word of the frame that holds the address of [`statics::SCRATCH`], which Cranelift would keep in a register.
    pub scratch_address: Option<ir::StackSlot>,
    functions: FxHashMap<FuncId, FuncRef>,
    addresses: FxHashMap<Word, ir::GlobalValue>,
}

/// Makes the function with this symbol. `fill` starts in the entry block, and gets the parameters.
pub fn build(symbol: FuncId, symbols: &mut Symbols, fill: impl FnOnce(&mut Clif, &[Value])) -> ir::Function {
    let name = UserFuncName::user(0, symbol.as_u32());
    let mut function = ir::Function::with_name_signature(name, symbols.signature(symbol).clone());
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let params = builder.block_params(entry).to_vec();
    let mut clif = Clif {
        builder,
        symbols,
        unlikely: EntitySet::new(),
        keeps_cold_blocks_near: false,
        detaches_cold_code: false,
        scratch_address: None,
        functions: FxHashMap::default(),
        addresses: FxHashMap::default(),
    };
    fill(&mut clif, &params);
    clif.builder.seal_all_blocks();
    clif.builder.finalize(clif.symbols.target);
    function
}

impl<'a> Clif<'a> {
    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    pub fn type_of(&self, value: Value) -> ir::Type {
        self.builder.func.dfg.value_type(value)
    }

    pub fn new_block(&mut self) -> Block {
        self.builder.create_block()
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.new_block();
        self.builder.set_cold_block(block);
        block
    }

    pub fn is_cold(&self) -> bool {
        self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block))
    }

    /// A block that only the current one leads to, and so is cold if that is.
    pub fn next_block(&mut self) -> Block {
        if self.is_cold() { self.cold_block() } else { self.new_block() }
    }

    pub fn switch_to(&mut self, block: Block) {
        self.builder.switch_to_block(block);
    }

    pub fn jump(&mut self, target: Block, args: &[Value]) {
        let args: Vec<BlockArg> = args.iter().map(|&arg| arg.into()).collect();
        self.ins().jump(target, &args);
    }

    /// Goes to the first block if the value is not zero. That side falls through, unless it is known to be rarer.
    pub fn branch(&mut self, condition: Value, targets: [Block; 2]) {
        let is_cold = targets.map(|target| self.builder.func.layout.is_cold(target));
        // Cranelift would put the moves for an edge out of a cold block among the hot ones, in their way.
        let steps = [0, 1]
            .map(|side| if self.is_cold() && !is_cold[side] { self.cold_block() } else { targets[side] });
        // Cranelift orders the side for zero first, and moves cold blocks to the end only as it emits them.
        let is_second_first = if self.keeps_cold_blocks_near {
            is_cold[1]
        } else {
            is_cold[0] || (self.unlikely.contains(targets[0]) && !is_cold[1])
        };
        if is_second_first {
            self.ins().brif(condition, steps[0], &[], steps[1], &[]);
        } else {
            let opposite = self.is_zero(condition);
            self.ins().brif(opposite, steps[1], &[], steps[0], &[]);
        }
        for (step, target) in steps.into_iter().zip(targets).filter(|(step, target)| step != target) {
            self.switch_to(step);
            self.jump(target, &[]);
        }
    }

    pub fn is_zero(&mut self, value: Value) -> Value {
        let dfg = &self.builder.func.dfg;
        match dfg.value_def(value).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => {
                self.ins().icmp(cond.complement(), a, b)
            }
            Some(InstructionData::FloatCompare { cond, args: [a, b], .. }) => {
                self.ins().fcmp(cond.complement(), a, b)
            }
            _ => self.compare(IntCC::Equal, value, 0),
        }
    }

    /// Goes on in a new block if the value is not zero.
    pub fn continue_if(&mut self, condition: Value, otherwise: Block) {
        let next = self.next_block();
        self.branch(condition, [next, otherwise]);
        self.switch_to(next);
    }

    /// Runs `then` only if the value is not zero.
    pub fn when(&mut self, condition: Value, frequency: Frequency, then: impl FnOnce(&mut Self)) {
        let body = if frequency == Frequency::Rare { self.cold_block() } else { self.next_block() };
        let join = self.next_block();
        self.branch(condition, [body, join]);
        self.switch_to(body);
        then(self);
        self.jump(join, &[]);
        self.switch_to(join);
    }

    /// Has a number computed here. Left to itself, Cranelift computes it at each use that no other use dominates,
    /// with all that it is made from, and so once for each path through the instructions that follow.
    pub fn pin(&mut self, number: Value) {
        let word = match self.type_of(number) {
            // Its bits would do, but any later use of those would then share this one, and hold a register from here.
            FLOAT => self.ins().fcmp(FloatCC::Ordered, number, number),
            _ => number,
        };
        // The optimiser leaves an instruction with two results where it is, and the back end drops it as unused.
        self.ins().uadd_overflow(word, word);
    }

    /// In cold code, a copy that Cranelift cannot see through. It would otherwise lift what is made from the value out of
    /// the loop, and put the value itself in the register that a call wants, all on the hot path.
    pub fn detach(&mut self, value: Value) -> Value {
        if !self.detaches_cold_code || !self.is_cold() {
            return value;
        }
        let zero = self.bits(0);
        match self.type_of(value) {
            BOXED => self.ins().uadd_overflow(value, zero).0,
            FLOAT => {
                let zero = self.detach(zero);
                let zero = self.ins().bitcast(FLOAT, MemFlagsData::new(), zero);
                self.ins().fsub(value, zero)
            }
            _ => value,
        }
    }

    pub fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    pub fn bits(&mut self, bits: u64) -> Value {
        self.ins().iconst(BOXED, bits as i64)
    }

    pub fn flag(&mut self, flag: bool) -> Value {
        self.ins().iconst(FLAG, i64::from(flag))
    }

    pub fn compare(&mut self, condition: IntCC, value: Value, bits: u64) -> Value {
        self.ins().icmp_imm_u(condition, value, bits as i64)
    }

    pub fn word(&mut self, word: Word) -> Value {
        let (data, offset) = match word {
            Word::Bits(bits) => return self.bits(bits),
            Word::Address(data, offset) => (data, offset),
        };
        let function = &mut *self.builder.func;
        let global = *self.addresses.entry(word).or_insert_with(|| {
            let name = function.declare_imported_user_function(UserExternalName::new(1, data.as_u32()));
            let (name, offset) = (ExternalName::user(name), (offset as i64).into());
            function.create_global_value(GlobalValueData::Symbol {
                name,
                offset,
                colocated: true,
                tls: false,
            })
        });
        self.ins().symbol_value(BOXED, global)
    }

    pub fn static_address(&mut self, offset: usize) -> Value {
        self.word(Word::Address(self.symbols.statics, offset))
    }

    /// The address of the runtime's state.
    pub fn context(&mut self) -> Value {
        self.runtime_address(CONTEXT_SYMBOL)
    }

    pub fn runtime_address(&mut self, name: &str) -> Value {
        let data = self.symbols.runtime_data(name);
        self.word(Word::Address(data, 0))
    }

    pub fn load(&mut self, base: Value, offset: usize) -> Value {
        self.ins().load(BOXED, MemFlagsData::trusted(), base, offset as i32)
    }

    /// Loads a narrower field, and widens it to a word.
    pub fn load_field(&mut self, field: ir::Type, base: Value, offset: usize) -> Value {
        let (flags, offset) = (MemFlagsData::trusted(), offset as i32);
        match field {
            I8 => self.ins().uload8(BOXED, flags, base, offset),
            I32 => self.ins().uload32(flags, base, offset),
            _ => unreachable!("no field is an {field}"),
        }
    }

    pub fn store(&mut self, value: Value, base: Value, offset: usize) {
        self.ins().store(MemFlagsData::trusted(), value, base, offset as i32);
    }

    pub fn store_field(&mut self, field: ir::Type, word: Value, base: Value, offset: usize) {
        let narrow = self.ins().ireduce(field, word);
        self.store(narrow, base, offset);
    }

    /// The address of an item in a list of items of `size` bytes, which is a power of two.
    pub fn item_address(&mut self, list: Value, position: Value, size: usize) -> Value {
        let offset = self.ins().ishl_imm_u(position, i64::from(size.ilog2()));
        self.ins().iadd(list, offset)
    }

    pub fn function(&mut self, callee: FuncId) -> FuncRef {
        let function = &mut *self.builder.func;
        *self.functions.entry(callee).or_insert_with(|| {
            let signature = function.import_signature(self.symbols.signature(callee).clone());
            let name = function.declare_imported_user_function(UserExternalName::new(0, callee.as_u32()));
            let name = ExternalName::user(name);
            function.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
        })
    }

    pub fn call(&mut self, callee: FuncId, args: &[Value]) -> &[Value] {
        let callee = self.function(callee);
        let args: Vec<Value> =
            args.iter().map(|&arg| if self.is_local(arg) { arg } else { self.detach(arg) }).collect();
        let call = self.ins().call(callee, &args);
        self.builder.inst_results(call)
    }

    /// Whether the current block has made the value.
    fn is_local(&self, value: Value) -> bool {
        let function = &self.builder.func;
        let maker = function.dfg.value_def(value).inst();
        maker.is_some_and(|inst| function.layout.inst_block(inst) == self.builder.current_block())
    }

    pub fn call_helper(&mut self, helper: Helper, args: &[Value]) {
        let helper = self.symbols.helper(helper);
        self.call(helper, args);
    }

    /// Calls a C function that gives a word.
    pub fn call_for_word(&mut self, callee: FuncId, args: &[Value], frequency: Frequency) -> Value {
        if frequency == Frequency::Usual {
            return self.call(callee, args)[0];
        }
        self.call_helper(Helper::Preserving(callee), args);
        let scratch = match self.scratch_address {
            Some(slot) => self.ins().stack_load(BOXED, BOXED, slot, 0),
            None => self.static_address(statics::SCRATCH),
        };
        self.load(scratch, 0)
    }

    /// Changes a value's representation. Where its type rules that out, the code is dead and any result will do.
    pub fn convert(&mut self, value: Value, to: ir::Type) -> Value {
        match (self.type_of(value), to) {
            (from, _) if from == to => value,
            (FLOAT, BOXED) => {
                let bits = self.ins().bitcast(BOXED, MemFlagsData::new(), value);
                self.ins().iadd_imm_s(bits, NUMBER_OFFSET as i64)
            }
            // Whatever is not a number becomes a NaN, which several fast paths rely on.
            (BOXED, FLOAT) => {
                let bits = self.ins().iadd_imm_s(value, -(NUMBER_OFFSET as i64));
                self.ins().bitcast(FLOAT, MemFlagsData::new(), bits)
            }
            (FLAG, BOXED) => {
                let bit = self.ins().uextend(BOXED, value);
                self.ins().iadd_imm_s(bit, FALSE as i64)
            }
            (BOXED, FLAG) => {
                let byte = self.ins().ireduce(FLAG, value);
                self.ins().band_imm_u(byte, 1)
            }
            (_, FLOAT) => self.ins().f64const(f64::NAN),
            _ => self.flag(false),
        }
    }

    pub fn has_tag(&mut self, word: Value, condition: IntCC, tagged: u64) -> Value {
        let tag = self.ins().ushr_imm_u(word, i64::from(TAG_SHIFT));
        self.compare(condition, tag, tagged >> TAG_SHIFT)
    }

    pub fn is_on_heap(&mut self, word: Value) -> Value {
        self.compare(IntCC::UnsignedLessThan, word, 1 << TAG_SHIFT)
    }

    pub fn kind(&mut self, object: Value) -> Value {
        self.load_field(I8, object, 0)
    }

    pub fn is_unique(&mut self, object: Value) -> Value {
        let header = self.load(object, 0);
        self.compare(IntCC::UnsignedLessThan, header, Header::REFERENCE)
    }

    /// Whether an array has one reference, holds its own elements, and has never been worth sharing.
    pub fn is_plain_and_unique(&mut self, array: Value) -> Value {
        let header = self.load(array, 0);
        self.compare(IntCC::Equal, header, statics::header(1, Kind::Array, false, 0))
    }

    pub fn set_flag(&mut self, object: Value) {
        let header = self.load(object, 0);
        let flagged = self.ins().bor_imm_u(header, Header::FLAG as i64);
        self.store(flagged, object, 0);
    }

    /// Gives the header as it was before.
    pub fn add_references(&mut self, object: Value, change: i64) -> Value {
        let old = self.load(object, 0);
        let new = self.ins().iadd_imm_s(old, change * Header::REFERENCE as i64);
        self.store(new, object, 0);
        old
    }

    pub fn release_object(&mut self, object: Value, dying: Frequency) {
        let before = self.add_references(object, -1);
        let is_dead = self.compare(IntCC::UnsignedLessThan, before, Header::REFERENCE);
        let mut free = self.symbols.runtime(Runtime::Free);
        if dying == Frequency::Rare {
            free = self.symbols.helper(Helper::Preserving(free));
        }
        self.when(is_dead, dying, |this| _ = this.call(free, &[object]));
    }
}
