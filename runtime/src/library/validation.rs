//! Checking values against schemas, for programs and for the arguments of other builtins.
//!
//! One walk serves `validate` and `matches`, so they call the same conditions in the same order. It gives true for a
//! fit. For a misfit it throws the error that explains it if `EXPLAINS` is set, and otherwise just gives false.

use super::schemas::{Schema, invalid, push_name};
use crate::builtin::builtins;
use crate::equality::equal;
use crate::program::stack;
use crate::value::typed::Role;
use crate::value::{Array, Error, Function, Kinds, Object, Outcome, Str, Thrown, Type, Typed, Value, throw};

builtins! {
    pub static FUNCTIONS in "";

    /// Returns `true` if the value fits the schema, and otherwise throws an error that says where it does not.
    acts validate(value: &Value, schema: &Value) -> bool = check::<true>;
    /// Whether the value fits the schema.
    acts matches(value: &Value, schema: &Value) -> bool = matches;
}

fn matches(value: &Value, schema: &Value) -> Outcome<bool> {
    check::<false>(value, schema).or_else(|thrown| match reason(thrown)? {
        error if has_type(&error, "invalidSchema") => Err(error.throw()),
        _ => Ok(false),
    })
}

fn has_type(error: &Error, error_type: &str) -> bool {
    error.error_type().as_str() == error_type
}

/// Catches any error but `stackOverflow`, which says nothing about the value.
#[cold]
fn reason(thrown: Thrown) -> Outcome<Error> {
    let error = thrown.catch();
    if has_type(&error, "stackOverflow") { Err(error.throw()) } else { Ok(error) }
}

#[inline(always)]
fn misfit<const EXPLAINS: bool>(explain: impl FnOnce() -> Thrown) -> Outcome<bool> {
    if EXPLAINS { Err(explain()) } else { Ok(false) }
}

#[inline(always)]
fn check<const EXPLAINS: bool>(value: &Value, schema: &Value) -> Outcome<bool> {
    check_as::<EXPLAINS>(value, schema, false)
}

/// Only the schema of a part of a tuple or a record may be an optional one.
#[inline(always)]
fn check_as<const EXPLAINS: bool>(value: &Value, schema: &Value, is_part: bool) -> Outcome<bool> {
    match schema.downcast_ref::<Type>() {
        Some(class) if class.has_member(value) => Ok(true),
        Some(class) => misfit::<EXPLAINS>(|| Role::Operand.reject(value, class.name().as_str())),
        None => check_compound::<EXPLAINS>(value, schema, is_part),
    }
}

#[inline(never)]
fn check_compound<const EXPLAINS: bool>(value: &Value, schema: &Value, is_part: bool) -> Outcome<bool> {
    stack::check()?;
    let wrong_type = |name| misfit::<EXPLAINS>(|| Role::Operand.reject(value, name));
    let (array, object) = (|| value.downcast_ref::<Array>(), || value.downcast_ref::<Object>());
    match Schema::read_inline(schema) {
        Some(Schema::Enum(options)) if options.elements().iter().any(|option| equal(value, option)) => {
            Ok(true)
        }
        Some(Schema::Enum(options)) => misfit::<EXPLAINS>(|| bad_value(value, "options", options)),
        Some(Schema::Union(options)) => check_union::<EXPLAINS>(value, options),
        Some(Schema::Condition(inner, condition)) => check_condition::<EXPLAINS>(value, inner, condition),
        Some(Schema::Array(elements)) => {
            array().map_or_else(|| wrong_type(Array::NAME), |array| check_array::<EXPLAINS>(array, elements))
        }
        Some(Schema::Tuple(shape)) => array()
            .map_or_else(|| wrong_type(Array::NAME), |array| check_tuple::<EXPLAINS>(array, shape, schema)),
        Some(Schema::Object { keys, values }) => object().map_or_else(
            || wrong_type(Object::NAME),
            |object| check_object::<EXPLAINS>(object, keys, values),
        ),
        Some(Schema::Record(shape)) => object()
            .map_or_else(|| wrong_type(Object::NAME), |object| check_record::<EXPLAINS>(object, shape)),
        Some(Schema::Optional(inner)) if is_part => check::<EXPLAINS>(value, inner),
        Some(Schema::Type(_) | Schema::Optional(_)) | None => invalid(schema),
    }
}

#[inline(never)]
fn check_union<const EXPLAINS: bool>(value: &Value, options: &Array) -> Outcome<bool> {
    let is_member = |option: &Type| option.has_member(value);
    // Trying a type has no effect, so a match among the leading ones needs no errors for those before it.
    if EXPLAINS && options.elements().iter().map_while(Value::downcast_ref).any(is_member) {
        return Ok(true);
    }
    let mut errors = Vec::new();
    for option in options.elements() {
        match check::<EXPLAINS>(value, option) {
            Ok(true) => return Ok(true),
            Ok(false) => {}
            Err(thrown) => errors.push(reason(thrown)?.into()),
        }
    }
    misfit::<EXPLAINS>(|| fits_no_option(value, &Array::from_iter(errors)))
}

#[cold]
#[inline(never)]
fn fits_no_option(value: &Value, errors: &Array) -> Thrown {
    fn expected_type(error: &Value) -> Option<&str> {
        let error = error.downcast_ref().filter(|error| has_type(error, "wrongType"))?;
        error.details().field("expectedType")?.downcast_ref().map(Str::as_str)
    }
    match errors.elements().iter().map(expected_type).collect::<Option<Vec<_>>>() {
        Some(names) => {
            crate::hosted::expect_bytes(names.iter().map(|name| name.len()).sum());
            Role::Operand.reject(value, &["either(", &names.join(", "), ")"].concat())
        }
        None => bad_value(value, "errors", errors),
    }
}

#[inline(never)]
fn check_condition<const EXPLAINS: bool>(
    value: &Value,
    schema: &Value,
    condition: &Function,
) -> Outcome<bool> {
    if !check::<EXPLAINS>(value, schema)? {
        return Ok(false);
    }
    let answer = condition.call([value.clone()])?;
    // Alone among conditions, this one need not give a boolean.
    let is_refusal = answer.is_null()
        || answer.as_bool() == Some(false)
        || answer.as_number().is_some_and(|number| number == 0.0 || number.is_nan())
        || answer.downcast_ref::<Str>().is_some_and(Str::is_empty);
    if is_refusal { misfit::<EXPLAINS>(|| bad_value(value, "condition", condition)) } else { Ok(true) }
}

#[inline(always)]
fn check_array<const EXPLAINS: bool>(array: &Array, schema: &Value) -> Outcome<bool> {
    for (position, element) in array.elements().iter().enumerate() {
        let fits = check::<EXPLAINS>(element, schema);
        if !in_part::<EXPLAINS>(fits, |reason| bad_element(array, position, reason))? {
            return Ok(false);
        }
    }
    Ok(true)
}

#[inline(always)]
fn check_tuple<const EXPLAINS: bool>(array: &Array, shape: &Array, schema: &Value) -> Outcome<bool> {
    for (position, part) in shape.elements().iter().enumerate() {
        let Some(fits) = check_part::<EXPLAINS>(array.get(position), part) else {
            let mut name = String::new();
            // Naming the schema is also what finds a fault in the rest of it.
            if EXPLAINS || !shape.elements().iter().all(|part| part.is_one_of(Kinds::TYPE)) {
                push_name(&mut name, schema)?;
            }
            return misfit::<EXPLAINS>(|| missing_element(array, &name));
        };
        if !in_part::<EXPLAINS>(fits, |reason| bad_element(array, position, reason))? {
            return Ok(false);
        }
    }
    Ok(true)
}

#[inline(never)]
fn check_object<const EXPLAINS: bool>(
    object: &Object,
    keys: Option<&Value>,
    values: Option<&Value>,
) -> Outcome<bool> {
    for (schema, is_for_keys) in [(keys, true), (values, false)] {
        let Some(schema) = schema else { continue };
        let error_type = if is_for_keys { "badKey" } else { "badProperty" };
        for (key, value) in object.entries() {
            let fits = check::<EXPLAINS>(if is_for_keys { key } else { value }, schema);
            if !in_part::<EXPLAINS>(fits, |reason| bad_entry(error_type, object, key, reason))? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

#[inline(always)]
fn check_record<const EXPLAINS: bool>(object: &Object, shape: &Object) -> Outcome<bool> {
    #[inline(never)]
    fn check_many<const EXPLAINS: bool>(object: &Object, shape: &Object) -> Outcome<bool> {
        check_properties::<EXPLAINS>(object, shape.entries())
    }
    match shape.shaped_entries() {
        Some(parts) => check_properties::<EXPLAINS>(object, parts),
        None => check_many::<EXPLAINS>(object, shape),
    }
}

#[inline(always)]
fn check_properties<'a, const EXPLAINS: bool>(
    object: &Object,
    parts: impl Iterator<Item = (&'a Str, &'a Value)>,
) -> Outcome<bool> {
    for (key, part) in parts {
        let Some(fits) = check_part::<EXPLAINS>(object.get(key), part) else {
            return misfit::<EXPLAINS>(|| {
                throw("missingProperty", [("value", object.into()), ("key", key.into())])
            });
        };
        if !in_part::<EXPLAINS>(fits, |reason| bad_entry("badProperty", object, key, reason))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Checks one part of a tuple or a record. Gives nothing if the part is missing and may not be.
#[inline(always)]
fn check_part<const EXPLAINS: bool>(value: Option<&Value>, schema: &Value) -> Option<Outcome<bool>> {
    match value {
        Some(value) => Some(check_as::<EXPLAINS>(value, schema, true)),
        None => matches!(Schema::read(schema), Some(Schema::Optional(_))).then_some(Ok(true)),
    }
}

/// Makes any failure of a part the reason for a misfit of the whole.
#[inline(always)]
fn in_part<const EXPLAINS: bool>(
    fits: Outcome<bool>,
    explain: impl FnOnce(Error) -> Thrown,
) -> Outcome<bool> {
    fits.or_else(|thrown| reason(thrown).and_then(|reason| misfit::<EXPLAINS>(|| explain(reason))))
}

#[cold]
#[inline(never)]
fn bad_element(array: &Array, position: usize, reason: Error) -> Thrown {
    throw(
        "badElement",
        [("value", array.into()), ("index", (position + 1).into()), ("reason", reason.into())],
    )
}

#[cold]
#[inline(never)]
fn bad_entry(error_type: &str, object: &Object, key: &Str, reason: Error) -> Thrown {
    throw(error_type, [("value", object.into()), ("key", key.into()), ("reason", reason.into())])
}

#[cold]
#[inline(never)]
fn bad_value(value: &Value, label: &str, detail: &Value) -> Thrown {
    throw("badValue", [("value", value.clone()), (label, detail.clone())])
}

#[cold]
#[inline(never)]
fn missing_element(array: &Array, schema: &str) -> Thrown {
    throw(
        "missingElement",
        [("value", array.into()), ("index", (array.len() + 1).into()), ("schema", schema.into())],
    )
}

/// Renames an error about an element, for a builtin that was checking its argument.
#[cold]
fn as_argument_error(thrown: Thrown) -> Thrown {
    let error = thrown.catch();
    if has_type(&error, "badElement") {
        Error::new("badArgumentValue".into(), error.details().clone()).throw()
    } else {
        error.throw()
    }
}

/// Checks an argument as `arrayOf` a class would.
#[inline]
pub fn require_elements(array: &Array, kinds: Kinds, class: &str) -> Outcome<()> {
    let Some(position) = array.elements().iter().position(|element| !element.is_one_of(kinds)) else {
        return Ok(());
    };
    let reason = Role::Operand.reject(&array.elements()[position], class);
    Err(as_argument_error(bad_element(array, position, reason.catch())))
}

/// Checks an array as `tupleLike([A, B])` would, and gives those two elements.
#[inline]
pub fn require_tuple<A: Typed, B: Typed>(tuple: &Array) -> Outcome<(&A, &B)> {
    #[inline]
    fn part<'a, T: Typed>(tuple: &'a Array, position: usize, names: [&str; 2]) -> Outcome<&'a T> {
        let Some(element) = tuple.elements().get(position) else {
            return Err(missing_element(tuple, &["tupleLike([", names[0], ", ", names[1], "])"].concat()));
        };
        if !element.is_one_of(T::KINDS) {
            return Err(bad_element(tuple, position, Role::Operand.reject(element, T::NAME).catch()));
        }
        element.require_ref(Role::Operand)
    }
    if let [a, b, ..] = tuple.elements()
        && let (Some(a), Some(b)) = (a.downcast_ref(), b.downcast_ref())
    {
        return Ok((a, b));
    }
    Ok((part(tuple, 0, [A::NAME, B::NAME])?, part(tuple, 1, [A::NAME, B::NAME])?))
}

/// Visits an argument's elements, checking them as `arrayOf(tupleLike([K, Any]))` would.
pub fn each_pair<K: Typed>(pairs: &Array, mut visit: impl FnMut(&K, &Value)) -> Outcome<()> {
    for (position, pair) in pairs.elements().iter().enumerate() {
        match pair.require_ref(Role::Operand).and_then(require_tuple) {
            Ok((key, value)) => visit(key, value),
            Err(reason) => return Err(as_argument_error(bad_element(pairs, position, reason.catch()))),
        }
    }
    Ok(())
}
