//! Times one rule in kenpali, LuaJIT and QuickJS, each with all the limits that it has.
//!
//!     kpc build rules/rule.kp --emit image -o rule.kpi && cargo run --release -- rule.kpi

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use kenpali::{Engine, Limits};
use mlua::LuaSerdeExt;
use serde::{Deserialize, Serialize};

const MEMORY_BYTES: usize = 64 << 20;
const ROUNDS: usize = 15;
const HOST_CALLS: u32 = 10_000;
const SCORE: f64 = 96.9;

#[derive(Serialize, Deserialize)]
struct Order {
    id: u32,
    amount: f64,
    country: String,
    age: u32,
    verified: bool,
    items: u32,
    category: String,
    channel: String,
    currency: String,
    retries: u32,
    score: f64,
    customer: String,
}

/// The work checks its own result, and is done so many times in a round.
type Contender<'a> = &'a mut dyn FnMut() -> bool;

/// The contenders take turns, so that noise falls on all alike. Each one's best round counts.
fn race(what: &str, count: u32, parts: u32, contenders: &mut [Contender]) {
    let mut best = vec![f64::MAX; contenders.len()];
    for _ in 0..ROUNDS {
        for (work, best) in contenders.iter_mut().zip(&mut best) {
            let start = Instant::now();
            assert!((0..count).all(|_| black_box(work())), "{what} gave a wrong result");
            *best = best.min(start.elapsed().as_secs_f64() * 1e9 / f64::from(count * parts));
        }
    }
    println!("| {what} |{}", best.iter().map(|nanos| format!(" {nanos:.1} |")).collect::<String>());
}

fn to_js<'js>(context: &rquickjs::Ctx<'js>, order: &Order) -> rquickjs::Result<rquickjs::Object<'js>> {
    let object = rquickjs::Object::new(context.clone())?;
    macro_rules! copy {
        ($($field:ident)*, $($text:ident)*) => {
            $(object.set(stringify!($field), order.$field)?;)*
            $(object.set(stringify!($text), order.$text.as_str())?;)*
        };
    }
    copy!(id amount age verified items retries score, country category channel currency customer);
    Ok(object)
}

fn to_lua(lua: &mlua::Lua, order: &Order) -> mlua::Value {
    lua.to_value(order).unwrap()
}

fn lateness(engine: &Engine, code: &str) -> Result<(), Box<dyn Error>> {
    let (limit, instance) = (Duration::from_millis(20), engine.instance()?);
    let endless = instance.run(&engine.compile(&format!("$ ({code})"))?)?;
    instance.set_limits(instance.limits().time(limit));
    let mut delays = Vec::from_iter((0..100).map(|_| {
        let start = Instant::now();
        assert_eq!(endless.call(()).unwrap_err().error_type(), "timeLimitExceeded");
        start.elapsed() - limit
    }));
    delays.sort();
    println!(
        "Past the deadline by {:.1?} (median) and {:.1?} (worst of 100): {code}",
        delays[50], delays[99]
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let image = std::fs::read(std::env::args().nth(1).ok_or("name the image of rules/rule.kp")?)?;
    let order: Order = serde_json::from_str(include_str!("../rules/order.json"))?;
    let [kp_rule, lua_rule, js_rule] = [
        include_str!("../rules/rule.kp"),
        include_str!("../rules/rule.lua"),
        include_str!("../rules/rule.js"),
    ];
    let total = f64::from(HOST_CALLS) * f64::from(HOST_CALLS + 3) / 2.0;

    let mut engine = Engine::new();
    engine.set_limits(Limits::default().time(Duration::from_secs(10)).memory(MEMORY_BYTES));
    engine.function("host", |call| call.give(call.get::<f64>(0)? + 1.0));
    let instance = engine.instance()?;
    let (kp, kp_order) = (instance.run(&engine.compile(kp_rule)?)?, instance.value(&order)?);
    let kp_loop = instance.run(&engine.compile("(n) => 1 | to(n) | transform((i) => host(i)) | sum")?)?;

    // A hook for the time would turn LuaJIT's compiler off, so it has only a limit on memory.
    let lua = mlua::Lua::new();
    lua.set_memory_limit(MEMORY_BYTES)?;
    lua.globals().set("host", lua.create_function(|_, n: f64| Ok(n + 1.0))?)?;
    let (luajit, lua_order) = (lua.load(lua_rule).eval::<mlua::Function>()?, to_lua(&lua, &order));
    let lua_loop: mlua::Function =
        lua.load("return function(n) local t = 0 for i = 1, n do t = t + host(i) end return t end").eval()?;

    let (runtime, deadline) = (rquickjs::Runtime::new()?, Instant::now() + Duration::from_secs(3600));
    runtime.set_memory_limit(MEMORY_BYTES);
    runtime.set_interrupt_handler(Some(Box::new(move || Instant::now() > deadline)));
    rquickjs::Context::full(&runtime)?.with(|js| -> Result<(), Box<dyn Error>> {
        js.globals().set("host", rquickjs::Function::new(js.clone(), |n: f64| n + 1.0)?)?;
        let (quickjs, js_order) = (js.eval::<rquickjs::Function, _>(js_rule)?, to_js(&js, &order)?);
        let js_loop: rquickjs::Function =
            js.eval("(n) => { let t = 0; for (let i = 1; i <= n; i++) t += host(i); return t; }")?;

        println!("| Nanoseconds | kenpali | LuaJIT | QuickJS |\n|---|--:|--:|--:|");
        race(
            "A call with the record ready",
            100_000,
            1,
            &mut [
                &mut || kp.call((&kp_order,)).unwrap().as_f64() == Some(SCORE),
                &mut || luajit.call::<f64>(&lua_order).unwrap() == SCORE,
                &mut || quickjs.call::<_, f64>((js_order.clone(),)).unwrap() == SCORE,
            ],
        );
        race(
            "A call from a struct",
            20_000,
            1,
            &mut [
                &mut || kp.call((black_box(&order),)).unwrap().as_f64() == Some(SCORE),
                &mut || luajit.call::<f64>(to_lua(&lua, black_box(&order))).unwrap() == SCORE,
                &mut || quickjs.call::<_, f64>((to_js(&js, black_box(&order)).unwrap(),)).unwrap() == SCORE,
            ],
        );
        race(
            "A call to the host",
            10,
            HOST_CALLS,
            &mut [
                &mut || kp_loop.call((HOST_CALLS,)).unwrap().as_f64() == Some(total),
                &mut || lua_loop.call::<f64>(HOST_CALLS).unwrap() == total,
                &mut || js_loop.call::<_, f64>((HOST_CALLS,)).unwrap() == total,
            ],
        );
        race(
            "Compile the rule",
            20,
            1,
            &mut [
                &mut || engine.compile(kp_rule).is_ok(),
                &mut || lua.load(lua_rule).eval::<mlua::Function>().is_ok(),
                &mut || js.eval::<rquickjs::Function, _>(js_rule).is_ok(),
            ],
        );
        Ok(())
    })?;
    // SAFETY: whoever runs the benchmark has built the image.
    let load = || unsafe { engine.load(&image) }.unwrap();
    race("Load it precompiled", 200, 1, &mut [&mut || unsafe { engine.load(&image) }.is_ok()]);
    race(
        "The same, with a new instance, a call and the drop",
        200,
        1,
        &mut [&mut || {
            let instance = engine.instance().unwrap();
            instance.run(&load()).unwrap().call((&order,)).unwrap().as_f64() == Some(SCORE)
        }],
    );
    println!();
    lateness(&engine, "1 | build(up) | last")?;
    lateness(&engine, "huge = $ 1 | build((x) => [x, x]) @ 80; eq(huge(), huge())")?;
    lateness(&engine, r#"text/newRegex(`(a*)*\1b`).match("a" | text/repeat(60))"#)?;
    lateness(
        &engine,
        "all = 1 | to(1e6) | transform(| mul(7919) | remainderBy(1000003)) | toArray; repeat(all) | forAll(| sort | isArray)",
    )
}
