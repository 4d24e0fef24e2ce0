//! Checking values against schemas, for programs and for the arguments of other builtins.

use super::schemas::{Schema, invalid, push_name};
use crate::builtin::builtins;
use crate::equality::equal;
use crate::program::stack;
use crate::value::typed::Role;
use crate::value::{Array, Error, Function, Kinds, Object, Outcome, Str, Thrown, Type, Typed, Value, throw};

builtins! {
    pub static FUNCTIONS in "";

    /// Returns `true` if the value fits the schema, and otherwise throws an error that says where it does not.
    acts validate(value: &Value, schema: &Value) -> bool = |value, schema| validate(value, schema).map(|()| true);
    /// Whether the value fits the schema.
    acts matches(value: &Value, schema: &Value) -> bool = matches;
}

fn matches(value: &Value, schema: &Value) -> Outcome<bool> {
    if let Some(class) = schema.downcast_ref::<Type>() {
        return Ok(value.is_one_of(class.info().members));
    }
    match failure(validate(value, schema))? {
        Some(error) if has_type(&error, "invalidSchema") => Err(error.throw()),
        failure => Ok(failure.is_none()),
    }
}

fn has_type(error: &Error, error_type: &str) -> bool {
    error.error_type().as_str() == error_type
}

/// Catches any error but `stackOverflow`, which says nothing about the value.
fn failure(outcome: Outcome<()>) -> Outcome<Option<Error>> {
    match outcome.map_err(Thrown::catch) {
        Err(error) if has_type(&error, "stackOverflow") => Err(error.throw()),
        caught => Ok(caught.err()),
    }
}

fn validate(value: &Value, schema: &Value) -> Outcome<()> {
    stack::check()?;
    match Schema::read(schema) {
        Some(Schema::Type(class)) if value.is_one_of(class.info().members) => Ok(()),
        Some(Schema::Type(class)) => Err(Role::Operand.reject(value, class.info().name)),
        Some(Schema::Enum(options)) if options.elements().iter().any(|option| equal(value, option)) => Ok(()),
        Some(Schema::Enum(options)) => Err(bad_value(value, "options", options)),
        Some(Schema::Union(options)) => validate_union(value, options),
        Some(Schema::Condition(inner, condition)) => validate_condition(value, inner, condition),
        Some(Schema::Array(elements)) => validate_array(value.require_ref(Role::Operand)?, elements),
        Some(Schema::Tuple(shape)) => validate_tuple(value.require_ref(Role::Operand)?, shape, schema),
        Some(Schema::Object { keys, values }) => {
            validate_object(value.require_ref(Role::Operand)?, keys, values)
        }
        Some(Schema::Record(shape)) => validate_record(value.require_ref(Role::Operand)?, shape),
        Some(Schema::Optional(_)) | None => invalid(schema),
    }
}

#[inline(never)]
fn validate_union(value: &Value, options: &Array) -> Outcome<()> {
    let is_member = |option: &Type| value.is_one_of(option.info().members);
    // Trying a type has no effect, so a match among the leading ones needs no errors for those before it.
    if options.elements().iter().map_while(Value::downcast_ref).any(is_member) {
        return Ok(());
    }
    let mut errors = Array::with_capacity(options.len());
    for option in options.elements() {
        let Some(error) = failure(validate(value, option))? else { return Ok(()) };
        errors.push(error.into());
    }
    Err(fits_no_option(value, &errors))
}

#[cold]
#[inline(never)]
fn fits_no_option(value: &Value, errors: &Array) -> Thrown {
    fn expected_type(error: &Value) -> Option<&str> {
        let error = error.downcast_ref().filter(|error| has_type(error, "wrongType"))?;
        error.details().field("expectedType")?.downcast_ref().map(Str::as_str)
    }
    match errors.elements().iter().map(expected_type).collect::<Option<Vec<_>>>() {
        Some(names) => Role::Operand.reject(value, &["either(", &names.join(", "), ")"].concat()),
        None => bad_value(value, "errors", errors),
    }
}

#[inline(never)]
fn validate_condition(value: &Value, schema: &Value, condition: &Function) -> Outcome<()> {
    validate(value, schema)?;
    let answer = condition.call([value.clone()])?;
    // Alone among conditions, this one need not give a boolean.
    let is_refusal = answer.is_null()
        || answer.as_bool() == Some(false)
        || answer.as_number().is_some_and(|number| number == 0.0 || number.is_nan())
        || answer.downcast_ref::<Str>().is_some_and(Str::is_empty);
    if is_refusal { Err(bad_value(value, "condition", condition)) } else { Ok(()) }
}

#[inline(never)]
fn validate_array(array: &Array, schema: &Value) -> Outcome<()> {
    let mut elements = array.elements().iter().enumerate();
    elements.try_for_each(|(position, element)| in_element(validate(element, schema), array, position))
}

#[inline(never)]
fn validate_tuple(array: &Array, shape: &Array, schema: &Value) -> Outcome<()> {
    for (position, part) in shape.elements().iter().enumerate() {
        match (array.elements().get(position), optional_schema(part)) {
            (Some(element), inner) => in_element(validate(element, inner.unwrap_or(part)), array, position)?,
            (None, Some(_)) => {}
            (None, None) => {
                let mut name = String::new();
                push_name(&mut name, schema)?;
                return Err(missing_element(array, &name));
            }
        }
    }
    Ok(())
}

#[inline(never)]
fn validate_object(object: &Object, keys: Option<&Value>, values: Option<&Value>) -> Outcome<()> {
    if let Some(schema) = keys {
        for (key, _) in object.entries() {
            in_part(validate(key, schema), "badKey", object, "key", key)?;
        }
    }
    if let Some(schema) = values {
        for (key, value) in object.entries() {
            in_part(validate(value, schema), "badProperty", object, "key", key)?;
        }
    }
    Ok(())
}

#[inline(never)]
fn validate_record(object: &Object, shape: &Object) -> Outcome<()> {
    for (key, part) in shape.entries() {
        match (object.get(key), optional_schema(part)) {
            (Some(value), inner) => {
                in_part(validate(value, inner.unwrap_or(part)), "badProperty", object, "key", key)?
            }
            (None, Some(_)) => {}
            (None, None) => {
                return Err(throw("missingProperty", [("value", object.into()), ("key", key.into())]));
            }
        }
    }
    Ok(())
}

fn optional_schema(part: &Value) -> Option<&Value> {
    if let Some(Schema::Optional(inner)) = Schema::read(part) { Some(inner) } else { None }
}

fn in_element(outcome: Outcome<()>, array: &Array, position: usize) -> Outcome<()> {
    in_part(outcome, "badElement", array, "index", &(position + 1).into())
}

/// Makes the failure of a part the reason for an error about the whole.
#[inline(never)]
fn in_part(outcome: Outcome<()>, error_type: &str, whole: &Value, label: &str, place: &Value) -> Outcome<()> {
    let Some(reason) = failure(outcome)? else { return Ok(()) };
    Err(throw(error_type, [("value", whole.clone()), (label, place.clone()), ("reason", reason.into())]))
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
    in_element(Err(reason), array, position).map_err(as_argument_error)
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
            in_element(Err(Role::Operand.reject(element, T::NAME)), tuple, position)?;
        }
        element.require_ref(Role::Operand)
    }
    Ok((part(tuple, 0, [A::NAME, B::NAME])?, part(tuple, 1, [A::NAME, B::NAME])?))
}

/// Visits an argument's elements, checking them as `arrayOf(tupleLike([K, Any]))` would.
pub fn each_pair<K: Typed>(pairs: &Array, mut visit: impl FnMut(&K, &Value)) -> Outcome<()> {
    for (position, pair) in pairs.elements().iter().enumerate() {
        match pair.require_ref(Role::Operand).and_then(require_tuple) {
            Ok((key, value)) => visit(key, value),
            Err(reason) => return in_element(Err(reason), pairs, position).map_err(as_argument_error),
        }
    }
    Ok(())
}
