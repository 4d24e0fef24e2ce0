//! The IR as text. It shows only what can run, numbered densely, so that it is stable enough for golden tests.

use std::fmt::Display;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use kpc_runtime::abi::{Kinds, TYPES};
use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::{
    Block, Body, Const, Constant, Convention, Exit, FuncId, Global, Inst, Layout, Module, Op, Operand, Type,
    Var,
};
use crate::diagnostic::shorten;

/// A constant is cut after about this many characters.
const MAX_CONSTANT_CHARS: usize = 120;

pub fn module(module: &Module) -> String {
    let mut printer = Printer::new(module, true);
    let functions: Vec<_> = module.live_functions().map(|(id, _)| printer.function(id)).collect();
    let globals = printer.globals.order.iter().enumerate();
    let globals: String =
        globals.map(|(number, &id)| format!("global g{number}: {}\n", module.globals[id])).collect();
    let sections: Vec<_> = (!globals.is_empty()).then_some(globals).into_iter().chain(functions).collect();
    sections.join("\n")
}

/// One function, with the numbers that its variables and blocks really have.
pub fn function_as_numbered(module: &Module, id: FuncId) -> String {
    Printer::new(module, false).function(id)
}

/// Numbers entities in the order that they are first shown.
struct Numbering<Id: EntityRef> {
    is_dense: bool,
    numbers: SecondaryMap<Id, Option<usize>>,
    order: Vec<Id>,
}

impl<Id: EntityRef> Numbering<Id> {
    fn new(is_dense: bool) -> Self {
        Self { is_dense, numbers: SecondaryMap::new(), order: Vec::new() }
    }

    fn number(&mut self, id: Id) -> usize {
        *self.numbers[id].get_or_insert_with(|| {
            self.order.push(id);
            if self.is_dense { self.order.len() - 1 } else { id.index() }
        })
    }
}

struct Printer<'a> {
    module: &'a Module,
    labels: SecondaryMap<FuncId, Option<String>>,
    label_counts: FxHashMap<String, usize>,
    globals: Numbering<Global>,
    blocks: Numbering<Block>,
    vars: Numbering<Var>,
}

impl<'a> Printer<'a> {
    fn new(module: &'a Module, is_dense: bool) -> Self {
        let (labels, label_counts) = Default::default();
        let (globals, blocks, vars) =
            (Numbering::new(is_dense), Numbering::new(is_dense), Numbering::new(is_dense));
        Self { module, labels, label_counts, globals, blocks, vars }
    }

    /// A function's name, with a suffix that tells it from others of that name.
    fn label(&mut self, id: FuncId) -> String {
        let label = self.labels[id].get_or_insert_with(|| {
            let (sites, function) = (&self.module.sites, &self.module.functions[id]);
            let suffix = if function.convention == Convention::Generic { "#entry" } else { "" };
            let name = sites.text(sites[function.site].function) + suffix;
            match *self.label_counts.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
                1 => name,
                count => format!("{name}#{count}"),
            }
        });
        label.clone()
    }

    fn function(&mut self, id: FuncId) -> String {
        let function = &self.module.functions[id];
        let body = &function.body;
        let order = Flow::of(body).order;
        (self.blocks, self.vars) = (Numbering::new(self.blocks.is_dense), Numbering::new(self.vars.is_dense));
        order.iter().for_each(|&block| _ = self.blocks.number(block));
        let mut used = EntitySet::new();
        used.extend(order.iter().flat_map(|&block| body.blocks[block].operands()).filter_map(Operand::var));

        let captures = if function.captures.is_empty() {
            String::new()
        } else {
            format!("[{}]", list(&function.captures))
        };
        let params = self.params(body, Body::ENTRY);
        let results = [function.result].into_iter().chain(function.other_results.iter().copied());
        let results = list(results.map(|result| self.type_text(result)));
        let mut text = format!("function {}{captures}({params}) -> {results}\n", self.label(id));
        for block in order {
            let data = &body.blocks[block];
            if block != Body::ENTRY {
                let params = self.params(body, block);
                text += &format!("{}:\n", self.target(block, &params));
            }
            for inst in &data.insts {
                let result = if used.contains(inst.result) {
                    self.typed(body, inst.result) + " = "
                } else {
                    String::new()
                };
                text += &format!("    {result}{}\n", self.operation(inst));
            }
            text += &format!("    {}\n", self.exit(&data.exit));
        }
        text
    }

    fn typed(&mut self, body: &Body, var: Var) -> String {
        format!("v{}: {}", self.vars.number(var), self.type_text(body.vars[var]))
    }

    /// A type with its layout.
    fn type_text(&mut self, shown: Type) -> String {
        let constants = &self.module.constants;
        match shown.layout() {
            Some(Layout::Object(keys)) => {
                let keys = list(constants.keys[keys].iter().filter_map(|&key| constants.as_str(key)));
                shown.to_string().replacen(
                    "Object",
                    &format!("{{{}}}", shorten(&keys, MAX_CONSTANT_CHARS)),
                    1,
                )
            }
            Some(Layout::Tuple(length)) => shown.to_string().replacen("Array", &format!("Tuple{length}"), 1),
            Some(Layout::Closure(id)) => {
                shown.to_string().replacen("Function", &format!("&{}", self.label(id)), 1)
            }
            None => shown.to_string(),
        }
    }

    fn params(&mut self, body: &Body, block: Block) -> String {
        list(body.blocks[block].params.iter().map(|&param| self.typed(body, param)))
    }

    fn target(&mut self, block: Block, args: &str) -> String {
        let number = self.blocks.number(block);
        if args.is_empty() { format!("b{number}") } else { format!("b{number}({args})") }
    }

    fn operation(&mut self, inst: &Inst) -> String {
        let args = self.operands(&inst.args);
        let name = match inst.op {
            Op::Arithmetic(super::Arithmetic::Bits(operation)) => format!("Bits{operation:?}"),
            Op::Arithmetic(operation) => format!("{operation:?}"),
            Op::Compare(comparison) => format!("{comparison:?}"),
            Op::Is(kinds) => return format!("is {args}: {}", kinds_text(kinds)),
            Op::Guard(kinds, fault) => {
                let (value, fault) = (self.operands(&inst.args[..1]), fault.declaration().name);
                return format!(
                    "guard {value}: {} else {fault}({})",
                    kinds_text(kinds),
                    self.operands(&inst.args[1..])
                );
            }
            Op::Array => return format!("[{args}]"),
            Op::Object(keys) => {
                let entries = self.module.constants.keys[keys].iter().zip(&inst.args);
                let entries =
                    entries.map(|(&key, &value)| [key.into(), value].map(|part| self.operands(&[part])));
                return format!("{{{}}}", list(entries.map(|entry| entry.join(": "))));
            }
            Op::Closure(function) => return format!("closure {}[{args}]", self.label(function)),
            Op::HasLayout(layout) => return format!("is {args}: {}", self.type_text(layout.into())),
            Op::Field(_) => {
                let key = inst.args[1].constant().and_then(|key| self.module.constants.as_str(key));
                return format!("field {}.{}", self.operands(&inst.args[..1]), key.unwrap_or_default());
            }
            Op::Dismantle(_) => return format!("dismantle {args}"),
            Op::SetResult(index) => return format!("set result {index}, {args}"),
            Op::TakeResult(_, index) => return format!("take result {index}"),
            Op::Captured(_, index) => return format!("captured {args}[{index}]"),
            Op::Builtin(builtin) => {
                return format!("{builtin:?}({args})").trim_start_matches("support/").to_owned();
            }
            Op::Call(callee) => return format!("call {}({args})", self.label(callee)),
            Op::Try(callee) => return format!("try {}({args})", self.label(callee)),
            Op::TakeGlobal(global) => return format!("take g{}", self.globals.number(global)),
            Op::ReadGlobal(global) => return format!("read g{}", self.globals.number(global)),
            Op::WriteGlobal(global) => return format!("write g{}, {args}", self.globals.number(global)),
            op => format!("{op:?}"),
        };
        format!("{}{} {args}", name[..1].to_lowercase(), &name[1..]).trim_end().to_owned()
    }

    fn exit(&mut self, exit: &Exit) -> String {
        let args = self.operands(exit.operands());
        match *exit {
            Exit::Jump(target, _) => format!("jump {}", self.target(target, &args)),
            Exit::Branch(_, targets) => {
                format!("branch {args}, {}", list(targets.map(|to| self.target(to, ""))))
            }
            Exit::Return(_) => format!("return {args}"),
            Exit::TailCall(callee, _) => format!("tail call {}({args})", self.label(callee)),
            Exit::Unreachable => "unreachable".to_owned(),
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> String {
        list(operands.iter().map(|&operand| match operand {
            Operand::Var(var) => format!("v{}", self.vars.number(var)),
            Operand::Const(constant) => {
                let mut text = String::new();
                self.write_constant(constant, &mut text);
                text
            }
        }))
    }

    fn write_constant(&mut self, constant: Const, text: &mut String) {
        let constants = &self.module.constants;
        match &constants[constant] {
            Constant::Null => *text += "null",
            Constant::Absent => *text += "absent",
            Constant::Undefined => *text += "undefined",
            Constant::Boolean(boolean) => *text += &boolean.to_string(),
            &Constant::Number(bits) if bits == (-0f64).to_bits() => *text += "-0",
            &Constant::Number(bits) => *text += ryu_js::Buffer::new().format(f64::from_bits(bits)),
            Constant::String(string) => *text += &format!("{:?}", shorten(string, MAX_CONSTANT_CHARS)),
            Constant::Array(elements) => self.write_members(['[', ']'], &[], elements, text),
            Constant::Object(keys, values) => {
                self.write_members(['{', '}'], &constants.keys[*keys], values, text)
            }
            &Constant::Function(id) => *text += &format!("&{}", self.label(id)),
            Constant::Builtin(builtin) => *text += &format!("&{builtin:?}"),
            &Constant::Type(index) => *text += TYPES[index].name,
        }
    }

    fn write_members(
        &mut self,
        [open, close]: [char; 2],
        keys: &[Const],
        values: &[Const],
        text: &mut String,
    ) {
        text.push(open);
        for (index, &value) in values.iter().enumerate() {
            *text += if index == 0 { "" } else { ", " };
            if text.len() > MAX_CONSTANT_CHARS {
                *text += "...";
                break;
            }
            if let Some(&key) = keys.get(index) {
                self.write_constant(key, text);
                *text += ": ";
            }
            self.write_constant(value, text);
        }
        text.push(close);
    }
}

fn kinds_text(kinds: Kinds) -> String {
    match kinds {
        Kinds::SEQUENCE => "Sequence".to_owned(),
        Kinds::COLLECTION => "Collection".to_owned(),
        _ => Type::of(kinds).to_string(),
    }
}

fn list(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
