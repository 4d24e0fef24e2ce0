//! What the objects of each layout may hold, so that copying and freeing them need not count numbers.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::facts::for_each_inst;
use crate::ir::{Const, Constant, Keys, Known, Layout, Module, Op, Type};

#[derive(Default)]
pub struct FieldTypes {
    by_layout: SecondaryMap<Keys, Vec<Type>>,
    /// What updates put under each key, in objects of a layout that they do not know.
    by_key: FxHashMap<Const, Type>,
}

impl FieldTypes {
    /// Only literals, and updates with a literal key, give objects that a type may claim a layout for.
    pub fn find(module: &Module) -> Self {
        let mut this = Self::default();
        for constant in module.constants.all() {
            if let Constant::Object(keys, values) = constant {
                for (position, &value) in values.iter().enumerate() {
                    this.add(*keys, position, module.constants.type_of(value));
                }
            }
        }
        for (_, function) in module.live_functions() {
            for_each_inst(&function.body, module, |inst, types| match inst.op {
                Op::Object(keys) => {
                    (0..types.len()).for_each(|position| this.add(keys, position, types[position]))
                }
                op if op.known() == Some(Known::WithProperty) => {
                    let Some(key) = inst.args[1].constant() else { return };
                    if let Some(Layout::Object(keys)) = types[0].layout() {
                        if let Some(position) = module.constants.position(keys, key) {
                            this.add(keys, position, types[2]);
                        }
                    } else {
                        let known = this.by_key.entry(key).or_default();
                        *known = *known | types[2];
                    }
                }
                _ => {}
            });
        }
        this
    }

    fn add(&mut self, keys: Keys, position: usize, value: Type) {
        let types = &mut self.by_layout[keys];
        types.resize(types.len().max(position + 1), Type::NONE);
        types[position] = types[position] | value;
    }

    pub fn of(&self, keys: Keys, module: &Module) -> Vec<Type> {
        let field = |(position, key)| {
            let own = self.by_layout[keys].get(position).copied().unwrap_or(Type::ANY);
            own | self.by_key.get(key).copied().unwrap_or_default()
        };
        module.constants.keys[keys].iter().enumerate().map(field).collect()
    }
}
