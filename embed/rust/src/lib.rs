//! Runs [Kenpali](https://github.com/def-gthill/kenpali) scripts inside an application, as native code.
//!
//! An [`Engine`] holds what scripts may use, and compiles them. A [`Program`] is the result, which any number of
//! threads may share. An [`Instance`] runs programs, within [`Limits`], and owns every [`Value`] that they make.
//!
//! ```
//! use std::time::Duration;
//! use kenpali::{Engine, Limits};
//!
//! let mut engine = Engine::new();
//! engine.set_limits(Limits::default().time(Duration::from_secs(1)).memory(16 << 20));
//! engine.function("tax/rate", |call| call.give(if call.get::<String>(0)? == "NZ" { 0.25 } else { 0.0 }));
//! let program = engine.compile("(prices, country) => prices | sum | mul(tax/rate(country))")?;
//!
//! let instance = engine.instance()?;
//! let tax = instance.run(&program)?;
//! assert_eq!(tax.call(([30, 10], "NZ"))?.to::<f64>()?, 10.0);
//! assert_eq!(tax.call((["x"], "NZ")).unwrap_err().error_type(), "wrongArgumentType");
//! # Ok::<(), kenpali::Error>(())
//! ```

#![warn(missing_docs)]

#[cfg(panic = "abort")]
compile_error!("kenpali stops a script by unwinding, so it needs `panic = \"unwind\"`");

mod arguments;
mod class;
#[cfg(feature = "compiler")]
mod compile;
mod deserialize;
mod engine;
mod error;
mod function;
mod instance;
mod kept;
mod limits;
mod loader;
mod machine;
mod serialize;
mod stack;
mod stream;
mod value;
mod watch;

pub use self::arguments::{Arguments, IntoValue};
pub use self::class::Class;
#[cfg(feature = "compiler")]
pub use self::compile::parse;
pub use self::engine::{Engine, Program};
pub use self::error::{Error, Frame, Place, Result};
pub use self::function::Call;
pub use self::instance::Instance;
pub use self::kept::Kept;
pub use self::limits::Limits;
pub use self::stream::Elements;
pub use self::value::{Kind, Value};
pub use self::watch::Canceller;
