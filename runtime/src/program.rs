//! The life of an executable, from its command line to its exit status.

pub mod stack;
pub mod tables;

pub fn out_of_memory() -> ! {
    eprintln!("error: out of memory");
    std::process::exit(1)
}
