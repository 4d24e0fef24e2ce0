//! Values where a builtin wants a function, and functions that want more than it will give them.

use kpc_runtime::abi::{Kinds, Passing};

use super::arguments::spelt;
use super::callee::{Call, Callee};
use super::fact::Fact;
use super::walk::Walker;
use crate::ast::Expr;
use crate::diagnostic::{Diagnostic, quote};

/// What a builtin passes to one of its callbacks.
#[derive(Clone, Copy)]
enum Offer {
    Nothing,
    One,
    /// An element, and `state:`.
    Step,
}

fn offer(builtin: (&str, &str), parameter: &str) -> Option<Offer> {
    Some(match (builtin, parameter) {
        (("", "cache" | "swapIf") | ("cli", _), _) => return None,
        (("", "if" | "ifs" | "and" | "or" | "catch" | "callOnce" | "newStream") | ("test", _), _)
        | (("", "try"), "f")
        | (_, "default") => Offer::Nothing,
        (("", "running" | "withRunning" | "withPreviousRunning") | ("seq", "fold"), _) => Offer::Step,
        _ => Offer::One,
    })
}

impl<'a> Walker<'a> {
    pub fn check_callbacks(&mut self, call: &Call<'a>, may_fail: bool) {
        let Some(builtin) = call.builtin() else { return };
        if let ("", name @ ("ifs" | "switch")) = builtin {
            for case in call.positional.iter().skip(usize::from(name == "switch")) {
                let [(test, test_fact), (result, result_fact)] = case.elements[..] else { continue };
                if name == "ifs" && !test_fact.may_be(Kinds::FUNCTION) {
                    self.warn_of_dollar(call, test, test_fact, "as a test, or it passes over the case");
                }
                if !result_fact.may_be(Kinds::FUNCTION) && !may_fail {
                    self.warn_of_dollar(call, result, result_fact, "as a result");
                }
            }
        }
        for (parameter, argument) in call.matched().filter(|_| !may_fail) {
            if parameter.kinds().or(Kinds::NULL) == Kinds::FUNCTION.or(Kinds::NULL)
                && let (Some(offer), Some(callback)) = (offer(builtin, parameter.name), argument.fact.callee)
            {
                self.check_offer(call, offer, argument.expr, callback);
            }
        }
    }

    fn check_offer(&mut self, call: &Call, offer: Offer, expr: &Expr, callback: Callee) {
        let parameters = callback.parameters().unwrap_or_default();
        let passed = |passing| parameters.iter().filter(move |parameter| parameter.passing == passing);
        let positional =
            passed(Passing::Positional).skip(if matches!(offer, Offer::Nothing) { 0 } else { 1 });
        let named = passed(Passing::Named)
            .filter(|parameter| !matches!((offer, parameter.name), (Offer::Step, "state")));
        let Some(missing) = positional.chain(named).find(|parameter| parameter.is_required) else { return };
        let advice = match offer {
            Offer::Nothing => "it passes no arguments, so write `$ result`",
            Offer::One => {
                "it passes one argument; `withIndex` and `zip` make pairs, which `([a, b]) =>` takes apart"
            }
            Offer::Step => "it passes the element, and the state by name: write `(element, state:) =>`",
        };
        let message =
            format!("{} will give this function no argument for {}", call.name(), quote(&spelt(missing)));
        let warning = Diagnostic::warning("missingArgument", message)
            .label(expr.span, "it will fail when it is called");
        self.warn(warning.detail("name", missing.name).hint(advice));
    }

    pub fn warn_of_dollar(&mut self, call: &Call, expr: &Expr, fact: Fact, role: &str) {
        let warning =
            Diagnostic::warning("missingDollar", format!("{} needs a function {role}", call.name()))
                .label(expr.span, format!("this is {}, and is evaluated at once", fact.noun()))
                .hint(format!("put `$` before it to delay it: `$ {}`", self.short_code(expr)));
        self.warn(self.with_prefix(warning, call, expr, "$ "));
    }
}
