//! The symbols of generated code: the program's functions, the helpers, and what the runtime supplies.

use cranelift_codegen::ir::{AbiParam, Signature};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_entity::SecondaryMap;
use cranelift_module::{self as object, DataId, Linkage, ModuleDeclarations};
use kpc_runtime::abi::REGISTER_ARGUMENTS;
use rustc_hash::FxHashMap;

use super::helpers::Helper;
use super::representation::{self, BOXED, FLAG, FLOAT};
use super::target::{Effort, Target};
use crate::ir::{BuiltinId, Convention, FuncId, Function, Module};

/// The function, its arguments in registers, the others, and the named ones.
pub const ENTRY_PARAMS: usize = REGISTER_ARGUMENTS + 3;

/// The function that an executable starts in.
pub const ENTRY: &str = "main";

/// A symbol spells only the innermost parts of a function's name, and only the start of each.
const MAX_NAME_PARTS: usize = 8;
const MAX_PART_CHARS: usize = 64;

const CONSISTENT: &str = "a symbol is always declared the same way";

/// The runtime's functions, other than builtins.
#[derive(Clone, Copy)]
pub enum Runtime {
    Main,
    Allocate,
    Free,
    Unwind,
    Catch,
    StackOverflow,
    Settle,
}

pub struct Symbols {
    declarations: ModuleDeclarations,
    pub target: TargetFrontendConfig,
    /// The one data object, which holds all of [`super::statics`].
    pub statics: DataId,
    functions: SecondaryMap<FuncId, Option<object::FuncId>>,
    helpers: FxHashMap<Helper, object::FuncId>,
    /// The helpers that have a symbol but no code yet.
    pub undefined_helpers: Vec<(Helper, object::FuncId)>,
    preserving_convention: CallConv,
}

impl Symbols {
    pub fn new(module: &Module, target: &Target) -> Self {
        let mut declarations = ModuleDeclarations::default();
        let mut symbols = Self {
            statics: declarations
                .declare_data("kp_statics", Linkage::Local, true, false)
                .expect(CONSISTENT)
                .0,
            declarations,
            target: target.isa(Effort::Full).frontend_config(),
            functions: SecondaryMap::new(),
            helpers: FxHashMap::default(),
            undefined_helpers: Vec::new(),
            preserving_convention: target.preserving_convention(),
        };
        for (id, function) in module.live_functions() {
            let mut name = mangle(module, function);
            if symbols.declarations.get_name(&name).is_some() {
                name = format!("{name}..{}", id.as_u32());
            }
            let signature = symbols.signature_of(id, function);
            symbols.functions[id] = Some(symbols.declare(&name, Linkage::Local, &signature));
        }
        symbols
    }

    fn signature_of(&self, id: FuncId, function: &Function) -> Signature {
        if function.convention == Convention::Generic {
            return self.c_signature(ENTRY_PARAMS, true);
        }
        if id == Module::MAIN {
            return self.c_signature(0, true);
        }
        let params =
            function.body.params().iter().map(|&param| representation::of(function.body.vars[param]));
        let result = representation::of(function.result);
        let returns = [result].into_iter().chain((result == FLOAT).then_some(FLAG));
        Signature {
            params: params.map(AbiParam::new).collect(),
            returns: returns.map(AbiParam::new).collect(),
            call_conv: CallConv::Tail,
        }
    }

    /// That of a C function that takes words, and perhaps gives one.
    pub fn c_signature(&self, params: usize, has_result: bool) -> Signature {
        let words = |count| vec![AbiParam::new(BOXED); count];
        Signature {
            params: words(params),
            returns: words(has_result.into()),
            call_conv: self.target.default_call_conv,
        }
    }

    fn declare(&mut self, name: &str, linkage: Linkage, signature: &Signature) -> object::FuncId {
        self.declarations.declare_function(name, linkage, signature).expect(CONSISTENT).0
    }

    pub fn function(&self, id: FuncId) -> object::FuncId {
        self.functions[id].expect("nothing calls a removed function")
    }

    pub fn runtime(&mut self, function: Runtime) -> object::FuncId {
        let (name, params, has_result) = match function {
            Runtime::Main => ("kp_main", 3, true),
            Runtime::Allocate => ("kp_allocate", 1, true),
            Runtime::Free => ("kp_free", 1, false),
            Runtime::Unwind => ("kp_unwind", 1, false),
            Runtime::Settle => ("kp_settle", 1, false),
            Runtime::Catch => ("kp_catch", 0, true),
            Runtime::StackOverflow => ("kp_stack_overflow", 0, false),
        };
        self.declare(name, Linkage::Import, &self.c_signature(params, has_result))
    }

    pub fn builtin(&mut self, builtin: BuiltinId) -> object::FuncId {
        let declared = builtin.declaration();
        self.declare(declared.direct_symbol, Linkage::Import, &self.c_signature(declared.params.len(), true))
    }

    pub fn runtime_data(&mut self, name: &str) -> DataId {
        self.declarations.declare_data(name, Linkage::Import, true, false).expect(CONSISTENT).0
    }

    pub fn helper(&mut self, helper: Helper) -> object::FuncId {
        if let Some(&id) = self.helpers.get(&helper) {
            return id;
        }
        let preserving =
            |params| Signature { call_conv: self.preserving_convention, ..self.c_signature(params, false) };
        let (name, linkage, signature) = match helper {
            Helper::Main => (ENTRY.to_owned(), Linkage::Export, self.c_signature(2, true)),
            Helper::Retain => ("kp_retain".to_owned(), Linkage::Local, preserving(1)),
            Helper::Release => ("kp_release".to_owned(), Linkage::Local, preserving(1)),
            Helper::Preserving(callee) => {
                let signature = preserving(self.signature(callee).params.len());
                (format!("{}.preserving", self.name(callee)), Linkage::Local, signature)
            }
        };
        let id = self.declare(&name, linkage, &signature);
        self.helpers.insert(helper, id);
        self.undefined_helpers.push((helper, id));
        id
    }

    pub fn signature(&self, function: object::FuncId) -> &Signature {
        &self.declarations.get_function_decl(function).signature
    }

    pub fn name(&self, function: object::FuncId) -> &str {
        self.declarations.get_function_decl(function).name.as_deref().unwrap_or_default()
    }

    pub fn data_name(&self, data: DataId) -> &str {
        self.declarations.get_data_decl(data).name.as_deref().unwrap_or_default()
    }
}

/// `kp.main.parse.digit` for `$main/parse/digit`. No symbol of the runtime's or of C's starts that way.
fn mangle(module: &Module, function: &Function) -> String {
    let names = &module.sites.names;
    let outward = std::iter::successors(Some(module.sites[function.site].function), |&name| names[name].0);
    let spell = |part: &str| {
        let kept: String = part.chars().filter(char::is_ascii_alphanumeric).take(MAX_PART_CHARS).collect();
        if kept.is_empty() { "_".to_owned() } else { kept }
    };
    let mut parts: Vec<String> = outward.take(MAX_NAME_PARTS).map(|name| spell(&names[name].1)).collect();
    parts.push("kp".to_owned());
    parts.reverse();
    parts.join(".") + if function.convention == Convention::Generic { "_entry" } else { "" }
}
