//! A shop that lets its staff write the rule by which orders are held back.
//!
//!     cargo run --example screen_orders -- '(order) => order.amount | gt(1000)'

use std::process::ExitCode;
use std::time::Duration;

use kenpali::{Engine, Limits};
use serde::Serialize;

const USUAL_RULE: &str = "(order) => order.amount | gt(shop/limit) | or($ shop/isEmbargoed(order.country))";

#[derive(Serialize)]
struct Order {
    id: u32,
    amount: f64,
    country: &'static str,
}

fn screen(rule: &str, orders: &[Order]) -> kenpali::Result<()> {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().time(Duration::from_millis(100)).memory(16 << 20));
    engine.constant("shop/limit", 1000).on_write(|line| println!("the rule says: {line}"));
    engine.function("shop/isEmbargoed", |call| call.give(call.get::<String>(0)? == "XX"));

    let instance = engine.instance()?;
    let is_held = instance.run(&engine.compile_file("rule.kp", rule)?)?;
    for order in orders {
        match is_held.call((order,)).and_then(|verdict| verdict.to::<bool>()) {
            Ok(is_held) => println!("order {}: {}", order.id, if is_held { "held" } else { "sent" }),
            Err(error) => println!("order {}: held, as the rule failed: {error}", order.id),
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let orders = [(1, 40.0, "NZ"), (2, 2500.0, "NZ"), (3, 15.0, "XX")].map(|(id, amount, country)| Order {
        id,
        amount,
        country,
    });
    match screen(std::env::args().nth(1).as_deref().unwrap_or(USUAL_RULE), &orders) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
