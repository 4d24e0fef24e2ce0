//! Arguments that are ignored, missing, or of a type that is certain to be refused.

use kpc_runtime::abi::{Kinds, Passing};

use super::callee::{Argument, Call, Parameter};
use super::fact::Fact;
use super::pitfalls;
use super::walk::{Walker, core_function};
use crate::ast::{Expr, ExprKind};
use crate::diagnostic::{Diagnostic, closest, quote};

impl<'a> Walker<'a> {
    /// Where the program expects a failure, only what passes in silence is reported.
    pub fn check_arguments(&mut self, call: &Call<'a>, may_fail: bool) {
        // An ignored argument is usually the missing one, in the wrong form, and explains any wrong type too.
        let is_explained = self.check_surplus(call) | self.check_names(call);
        if !is_explained && !may_fail {
            self.check_missing(call);
            self.check_types(call);
        }
    }

    /// Tells whether it warned.
    fn check_surplus(&mut self, call: &Call<'a>) -> bool {
        let taken = call.passed(Passing::Positional).count();
        let surplus = call.positional.get(taken..).filter(|_| call.passed(Passing::Rest).next().is_none());
        let Some(surplus @ ([first, .., last] | [first @ last])) = surplus else { return false };
        let takes = match taken {
            0 => "no positional arguments".to_owned(),
            1 => "1 positional argument".to_owned(),
            _ => format!("{taken} positional arguments"),
        };
        let these = if surplus.len() == 1 { "this one is" } else { "these are" };
        let mut warning = Diagnostic::warning(
            "ignoredArgument",
            format!("{} takes {takes}, so {these} ignored", call.name()),
        )
        .label(first.expr.span.to(last.expr.span), "ignored");

        let mut open = call.passed(Passing::Named).filter(|parameter| call.by_name(parameter.name).is_none());
        let mut name_for = |argument: &Argument| {
            open.find(|parameter| fits(parameter, argument.fact)).map(|found| found.name)
        };
        if let Some(advice) = pitfalls::for_surplus(call) {
            warning = warning.hint(advice);
        } else if let Some(names) = surplus.iter().map(&mut name_for).collect::<Option<Vec<_>>>() {
            let written =
                |(name, argument): (&&str, &Argument)| format!("{name}: {}", self.short_code(argument.expr));
            let written: Vec<_> = names.iter().zip(surplus).map(written).collect();
            warning = warning.hint(format!("pass it by name: `{}`", written.join(", ")));
            for (name, argument) in names.iter().zip(surplus) {
                warning = self.with_prefix(warning, call, argument.expr, &format!("{name}: "));
            }
        } else {
            let is_piped = call.positional[0].expr.span.start < call.callee_expr.span.start;
            let note = if is_piped { ", and the pipe gives the first" } else { "" };
            warning = warning.hint(format!("its parameters are {}{note}", signature(call)));
        }
        self.warn(warning);
        true
    }

    /// Tells whether it warned.
    fn check_names(&mut self, call: &Call<'a>) -> bool {
        if call.passed(Passing::NamedRest).next().is_some() {
            return false;
        }
        let mut has_warned = false;
        for argument in &call.named {
            let Some((key, span)) = argument.key else { continue };
            if self.is_full() || call.passed(Passing::Named).any(|parameter| parameter.name == key) {
                continue;
            }
            let message =
                format!("{} has no parameter {}, so this is ignored", call.name(), quote(&format!("{key}:")));
            let warning =
                Diagnostic::warning("ignoredArgument", message).label(span, "ignored").detail("name", key);
            let open = call
                .passed(Passing::Named)
                .map(|parameter| parameter.name)
                .filter(|name| call.by_name(name).is_none());
            let warning = if let Some(advice) = pitfalls::for_name(call, key) {
                warning.hint(advice)
            } else if call.passed(Passing::Positional).any(|parameter| parameter.name == key) {
                warning.hint(format!("{} is a positional parameter, so pass it without its name", quote(key)))
            } else if let Some(meant) = closest(key, open) {
                let warning = warning.hint(format!("did you mean `{meant}:`?"));
                // In `key:` alone, the key is the value's name too.
                if span != argument.expr.span && self.code(span) == Some(key) {
                    warning.fix(span, meant)
                } else {
                    warning
                }
            } else {
                warning.hint(format!("its parameters are {}", signature(call)))
            };
            self.warn(warning);
            has_warned = true;
        }
        has_warned
    }

    fn check_missing(&mut self, call: &Call<'a>) {
        let positional = call
            .passed(Passing::Positional)
            .skip(call.positional.len())
            .filter(|_| !call.has_more_positional);
        let named = call
            .passed(Passing::Named)
            .filter(|parameter| !call.has_more_named && call.by_name(parameter.name).is_none());
        if let Some(missing) = positional.chain(named).find(|parameter| parameter.is_required) {
            let message = format!("{} is given no argument for {}", call.name(), quote(&spelt(missing)));
            let warning = Diagnostic::warning("missingArgument", message)
                .label(call.callee_expr.span, "this call will fail");
            self.warn(
                warning.detail("name", missing.name).hint(format!("its parameters are {}", signature(call))),
            );
        }
    }

    fn check_types(&mut self, call: &Call<'a>) {
        let mut wrong =
            call.matched().filter(|(parameter, argument)| !argument.fact.may_be(parameter.kinds()));
        if let Some((parameter, argument)) = wrong.next()
            && let Some(declared) = parameter.declared
        {
            let is_swapped = matches!(&call.positional[..], [_, _]) && {
                let parameters = call.passed(Passing::Positional);
                parameters
                    .zip(call.positional.iter().rev())
                    .filter(|(each, other)| other.fact.is(each.kinds()))
                    .count()
                    == 2
            };
            if declared.kinds.or(Kinds::NULL) == Kinds::FUNCTION.or(Kinds::NULL) && !is_swapped {
                return self.warn_of_dollar(
                    call,
                    argument.expr,
                    argument.fact,
                    &format!("for {}", quote(&spelt(parameter))),
                );
            }
            let expected = declared.expected_type();
            let message = format!("{} expects {expected} for {}", call.name(), quote(&spelt(parameter)));
            let advice = match pitfalls::for_type(call, declared.kinds, argument.fact) {
                _ if is_swapped => format!("swap the arguments: the parameters are {}", signature(call)),
                Some(advice) => advice.to_owned(),
                None => format!("its parameters are {}", signature(call)),
            };
            self.warn(
                wrong_type(message, argument.expr, argument.fact)
                    .detail("expectedType", expected)
                    .hint(advice),
            );
        }
        match (call.builtin(), &call.positional[..]) {
            (Some(("", "lt" | "le" | "gt" | "ge")), [a, b])
                if a.fact.is(Kinds::ORDERED) && b.fact.is(Kinds::ORDERED) && !a.fact.may_be(b.fact.kinds) =>
            {
                let message = format!("{} compares only values of one class", call.name());
                let warning = wrong_type(message, b.expr, b.fact)
                    .label(a.expr.span, format!("this is {}", a.fact.noun()));
                self.warn(warning.hint("`toNumber` reads a number from a string"));
            }
            (Some(("", "join" | "joinLines")), [strings, ..]) => {
                if let Some(&(element, fact)) =
                    strings.elements.iter().find(|(_, fact)| !fact.may_be(Kinds::STRING))
                {
                    let warning = wrong_type(format!("{} takes only strings", call.name()), element, fact);
                    self.warn(warning.hint("`display` turns any value into a string"));
                }
            }
            _ => {}
        }
    }

    pub fn check_callable(&mut self, callee: &Expr, fact: Fact) {
        if fact.may_be(Kinds::FUNCTION) {
            return;
        }
        let mut warning = Diagnostic::warning("notCallable", "this is called, but it is not a function")
            .label(callee.span, format!("this is {}", fact.noun()));
        if let ExprKind::Name { name, module: None } = &callee.kind
            && core_function(name).is_some()
        {
            warning = warning
                .hint(format!("a definition of `{name}` hides the core function, so give it another name"));
        }
        self.warn(warning);
    }

    /// An expression as a hint can show it.
    pub fn short_code(&self, expr: &Expr) -> &'a str {
        self.code(expr.span)
            .filter(|code| (1..=30).contains(&code.len()) && !code.contains('\n'))
            .unwrap_or("...")
    }
}

/// Whether an argument could be meant for a parameter.
fn fits(parameter: &Parameter, fact: Fact) -> bool {
    fact.may_be(parameter.kinds()) && !fact.is(Kinds::NULL)
}

fn wrong_type(message: String, argument: &Expr, fact: Fact) -> Diagnostic {
    Diagnostic::warning("wrongArgumentType", message).label(argument.span, format!("this is {}", fact.noun()))
}

pub fn spelt(parameter: &Parameter) -> String {
    let name = if parameter.name.is_empty() { "_" } else { parameter.name };
    match parameter.passing {
        Passing::Positional => name.to_owned(),
        Passing::Named => format!("{name}:"),
        Passing::Rest => format!("*{name}"),
        Passing::NamedRest => format!("**{name}"),
    }
}

fn signature(call: &Call) -> String {
    format!("`({})`", call.parameters.iter().map(spelt).collect::<Vec<_>>().join(", "))
}
