//! Dropping an instance frees all that it held. This has a process to itself, since it counts every allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use std::{env, fs, thread};

use kenpali::{Class, Engine, Limits};

static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);

struct Counting;

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.fetch_add(layout.size() as isize, Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size() as isize, Relaxed);
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Each leaves cycles, or something that the runtime keeps outside its heap, or is stopped.
const SCRIPTS: &[&str] = &[
    r#"(own) => (ring = newMutableMap(); ring.set(1, [ring, own, text/newRegex("a+").match("aa")]); ring)"#,
    r#"(own) => (s = newStream(value: $ own, next: $ s); [s @ 3, json/parse(`{"a": {"b": 1}}`), classOf(s).name])"#,
    r#"(own) => (all = newMutableSet(1 | to(99)); all.add(all); long = "é" | text/repeat(999); all.add(long); long @ 500)"#,
    "(own) => (ring = newVar(own); ring.set([ring, own]); 1 | build((x) => [x, ring]) | toArray)",
    r#"(own) => "a long enough string" | build((s) => join([s, s])) @ 24 | text/toUpperCase"#,
    r#"(own) => throw(newError("held", own:))"#,
];

fn round(engine: &Engine, number: usize) {
    let instance = engine.instance().unwrap();
    let function = instance.run(&engine.compile(SCRIPTS[number % SCRIPTS.len()]).unwrap()).unwrap();
    let own = Class::new("Own").method("get", |(), call| call.give(())).wrap(&instance, ()).unwrap();
    let outcome = function.call((own,)).map(|result| result.keep());
    assert_eq!(outcome.is_ok(), number % SCRIPTS.len() < 3, "{:?}", outcome.err());
}

/// The bytes that are allocated, and the regions that are mapped, once the crate's threads have ended.
fn usage() -> (isize, usize) {
    let count = |path| fs::read_dir(path).map_or(0, Iterator::count);
    thread::sleep(Duration::from_millis(200));
    while count("/proc/self/task") > 2 {
        thread::sleep(Duration::from_millis(10));
    }
    (LIVE_BYTES.load(Relaxed), fs::read_to_string("/proc/self/maps").unwrap_or_default().lines().count())
}

#[test]
fn rounds_of_compile_call_and_drop_leave_memory_flat() {
    let rounds = env::var("KPC_ROUNDS").map_or(120, |rounds| rounds.parse().unwrap());
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().time(Duration::from_secs(600)).memory(256 << 10));
    (0..2 * SCRIPTS.len()).for_each(|number| round(&engine, number));
    let (bytes, regions) = usage();
    (0..rounds).for_each(|number| round(&engine, number));
    let (later_bytes, later_regions) = usage();
    assert_eq!(later_bytes, bytes);
    assert!(later_regions < regions + 16, "{regions} regions became {later_regions}");
}
