//! The IR that each kind of construct lowers to.

use insta::assert_snapshot;

use super::listing;

#[test]
fn top_level_values_are_globals_only_for_static_functions() {
    assert_snapshot!(listing(
        "constant = [1]; shared = newVar(1); local = newVar(2);
        read = $ [constant, shared, late]; unused = $ local;
        early = read(); late = 3;
        $ [local, constant]"
    ));
}

#[test]
fn a_function_is_created_when_its_captures_are_ready() {
    assert_snapshot!(listing(
        "(n) => (
        scaled = (x) => plain(x) | mul(factor);
        plain = (x) => x;
        factor = up(n);
        scaled(1)
        )"
    ));
}

#[test]
fn a_recursive_group_shares_one_closure() {
    assert_snapshot!(listing(
        "(end) => (
        ping = (n) => if(n, then: $ end, else: $ pong(n));
        pong = (n) => if(n, then: $ pong(n), else: $ ping(n));
        pong
        )"
    ));
}

#[test]
fn only_an_early_name_has_a_cell() {
    assert_snapshot!(listing("$ (walk = cache($ walk); later = $ walk; [walk, later])"));
}

#[test]
fn a_chain_of_conditions_has_one_join() {
    assert_snapshot!(listing(
        "(a, b) => [if(a, then: $ 1, else: $ switch(b, [2, $ 3], [isNull, (x) => x], else: $ a | and(b)))]"
    ));
}

#[test]
fn errors_are_caught_around_a_call() {
    assert_snapshot!(listing("(a) => [try($ a.b, onError: |.type), 1 @ 1 !]"));
}

#[test]
fn spreads_are_updated_after_every_member_is_evaluated() {
    assert_snapshot!(listing("(a, o) => [*a, length(a), {**o, x: o.y, y: o.x}]"));
}

#[test]
fn an_entry_binds_every_kind_of_parameter() {
    assert_snapshot!(listing("[(a, b, c, d = 0, k: = 0) => d, (_, *rest, z, **named) => rest]"));
}
