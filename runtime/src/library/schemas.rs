//! Schemas: the plain objects that describe values, how they are made, and how they are read.

use crate::builtin::builtins;
use crate::builtin::parameter::Rest;
use crate::display::{display, push_key};
use crate::program::stack;
use crate::value::shape::KnownKeys;
use crate::value::{Array, Function, Object, Outcome, Str, Type, Typed, Value, throw};

/// Declares how the objects of each form are made, and read back. One that still has the shape that it was made with
/// is read without looking up its keys.
macro_rules! forms {
    ($($form:ident $name:literal { $($key:ident),* })*) => {$(
        struct $form;

        impl $form {
            const COUNT: usize = ["form" $(, stringify!($key))*].len();

            #[inline(always)]
            fn keys() -> &'static KnownKeys<{ Self::COUNT }> {
                static KEYS: KnownKeys<{ $form::COUNT }> = KnownKeys::new(["form" $(, stringify!($key))*]);
                &KEYS
            }

            #[inline(always)]
            fn make($($key: impl Into<Value>),*) -> Object {
                Object::with_keys(Self::keys(), [Str::new($name).into() $(, $key.into())*])
            }

            #[inline(always)]
            fn parts(schema: &Object) -> Option<[&Value; Self::COUNT - 1]> {
                let [form $(, $key)*] = schema.values_for(Self::keys())?;
                form.is_text($name).then_some([$($key),*])
            }
        }
    )*};
}

forms! {
    EnumForm "enum" { values }
    UnionForm "union" { options }
    ConditionForm "condition" { schema, condition }
    ArrayForm "array" { elements }
    TupleForm "tuple" { shape }
    ObjectForm "object" { keys, values }
    RecordForm "record" { shape }
    OptionalForm "optional" { schema }
}

builtins! {
    pub static FUNCTIONS in "";

    /// A schema for anything that equals one of the values.
    pure oneOfValues(values: Rest<&Value>) -> Object = |values| EnumForm::make(values.array());
    /// A schema for anything that fits one of the schemas.
    pure either(schemas: Rest<&Value>) -> Object = |schemas| UnionForm::make(schemas.array());
    /// A schema for anything that fits the schema and then meets the condition.
    pure satisfying(schema: Value, condition: Function) -> Object =
        |schema, condition| ConditionForm::make(schema, condition);
    /// A schema for arrays whose elements all fit one schema.
    pure arrayOf(elements: Value) -> Object = |elements| ArrayForm::make(elements);
    /// A schema for arrays whose leading elements each fit the schema at the same place in `shape`.
    pure tupleLike(shape: Value) -> Object = |shape| TupleForm::make(shape);
    /// A schema for objects whose keys all fit one schema, and whose values all fit another.
    pure objectOf(keys: Value [named] = String, values: Value [named]) -> Object =
        |keys, values| ObjectForm::make(keys, values);
    /// A schema for objects that have at least the properties of `shape`, each fitting the schema there.
    pure recordLike(shape: Value) -> Object = |shape| RecordForm::make(shape);
    /// Marks a part of the shape of `tupleLike` or `recordLike` as one that may be missing.
    pure optional(schema: Value) -> Object = |schema| OptionalForm::make(schema);
}

/// The outermost layer of a schema.
#[derive(Clone, Copy)]
pub enum Schema<'a> {
    Type(&'a Type),
    Enum(&'a Array),
    Union(&'a Array),
    Condition(&'a Value, &'a Function),
    Array(&'a Value),
    Tuple(&'a Array),
    Object { keys: Option<&'a Value>, values: Option<&'a Value> },
    Record(&'a Object),
    Optional(&'a Value),
}

impl<'a> Schema<'a> {
    #[inline(never)]
    pub fn read(schema: &'a Value) -> Option<Self> {
        Self::read_inline(schema)
    }

    /// For the one caller whose `match` should take the place of these tests.
    #[inline(always)]
    pub fn read_inline(schema: &'a Value) -> Option<Self> {
        match schema.downcast_ref() {
            Some(object) => Self::read_object(object),
            None => schema.downcast_ref().map(Self::Type),
        }
    }

    #[inline(always)]
    fn read_object(schema: &'a Object) -> Option<Self> {
        Some(if let Some([shape]) = RecordForm::parts(schema) {
            Self::Record(shape.downcast_ref()?)
        } else if let Some([values]) = EnumForm::parts(schema) {
            Self::Enum(values.downcast_ref()?)
        } else if let Some([elements]) = ArrayForm::parts(schema) {
            Self::Array(elements)
        } else if let Some([shape]) = TupleForm::parts(schema) {
            Self::Tuple(shape.downcast_ref()?)
        } else if let Some([options]) = UnionForm::parts(schema) {
            Self::Union(options.downcast_ref()?)
        } else if let Some([inner]) = OptionalForm::parts(schema) {
            Self::Optional(inner)
        } else if let Some([inner, condition]) = ConditionForm::parts(schema) {
            Self::Condition(inner, condition.downcast_ref()?)
        } else if let Some([keys, values]) = ObjectForm::parts(schema) {
            Self::Object { keys: Some(keys), values: Some(values) }
        } else {
            return Self::read_by_keys(schema);
        })
    }

    /// For a schema that the program has written out as an object.
    #[inline(never)]
    fn read_by_keys(schema: &'a Object) -> Option<Self> {
        #[inline(always)]
        fn field<'a, T: Typed>(schema: &'a Object, key: &str) -> Option<&'a T> {
            schema.field(key)?.downcast_ref()
        }
        Some(match field::<Str>(schema, "form")?.as_str() {
            "enum" => Self::Enum(field(schema, "values")?),
            "union" => Self::Union(field(schema, "options")?),
            "condition" => Self::Condition(field(schema, "schema")?, field(schema, "condition")?),
            "array" => Self::Array(field(schema, "elements")?),
            "tuple" => Self::Tuple(field(schema, "shape")?),
            "object" => Self::Object { keys: field(schema, "keys"), values: field(schema, "values") },
            "record" => Self::Record(field(schema, "shape")?),
            "optional" => Self::Optional(field(schema, "schema")?),
            _ => return None,
        })
    }
}

pub fn invalid<T>(schema: &Value) -> Outcome<T> {
    Err(throw("invalidSchema", [("schema", schema.clone())]))
}

/// Appends the schema as the code that would make it.
pub fn push_name(text: &mut String, schema: &Value) -> Outcome<()> {
    stack::check()?;
    let Some(read) = Schema::read(schema) else { return invalid(schema) };
    let mut call =
        |opening, schemas: &[Value], closing| push_list(text, opening, schemas, push_name, closing);
    match read {
        Schema::Type(class) => call(class.name().as_str(), &[], ""),
        Schema::Union(options) => call("either(", options.elements(), ")"),
        Schema::Array(elements) => call("arrayOf(", std::slice::from_ref(elements), ")"),
        Schema::Tuple(shape) => call("tupleLike([", shape.elements(), "])"),
        Schema::Optional(inner) => call("optional(", std::slice::from_ref(inner), ")"),
        Schema::Condition(inner, condition) => {
            call("satisfying(", std::slice::from_ref(inner), &[", ", &display(condition)?, ")"].concat())
        }
        Schema::Object { keys, values } => {
            let or_type =
                |schema: Option<&Value>, name| schema.cloned().unwrap_or_else(|| Type::named(name).into());
            call("objectOf(", &[or_type(keys, "String"), or_type(values, "Any")], ")")
        }
        Schema::Enum(values) => {
            let push_value = |text: &mut String, value| display(value).map(|shown| text.push_str(&shown));
            push_list(text, "oneOfValues(", values.elements(), push_value, ")")
        }
        Schema::Record(shape) => {
            let push_property = |text: &mut String, (key, schema): (&Str, _)| {
                push_key(text, key.as_str());
                push_name(text, schema)
            };
            push_list(text, "recordLike({", shape.entries(), push_property, "})")
        }
    }
}

fn push_list<T>(
    text: &mut String,
    opening: &str,
    items: impl IntoIterator<Item = T>,
    push: impl Fn(&mut String, T) -> Outcome<()>,
    closing: &str,
) -> Outcome<()> {
    text.push_str(opening);
    for (index, item) in items.into_iter().enumerate() {
        crate::hosted::keep_within_limits(text);
        text.push_str(if index > 0 { ", " } else { "" });
        push(text, item)?;
    }
    text.push_str(closing);
    Ok(())
}
