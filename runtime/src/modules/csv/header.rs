//! The names of a file's columns.

use super::cells::is_blank;
use crate::display::preview;
use crate::value::{Object, Str, Value};

pub const TITLE: &str = "this looks like a title above the header; remove it, or skip it with `dropFirst`";

pub struct Header {
    /// It leaves out the unnamed columns at the end, which spreadsheets add.
    names: Vec<Str>,
}

impl Header {
    /// Fails with the reason.
    pub fn new(cells: &[Value]) -> Result<Self, String> {
        let named = cells.iter().rposition(|cell| !is_blank(cell)).map_or(0, |last| last + 1);
        let names = cells[..named].iter().filter_map(Value::downcast_ref::<Str>);
        let names: Vec<Str> = names.map(|name| name.as_str().trim().into()).collect();
        let mut seen = Object::default();
        for name in &names {
            match seen.get(name) {
                None => seen.insert(name, Value::NULL),
                Some(_) if name.as_str().is_empty() => return Err("two columns have no name".to_owned()),
                Some(_) => return Err(format!("two columns are named {}", preview(name, 40))),
            }
        }
        Ok(Self { names })
    }

    /// The number of the first column that has a value in this row, and no name.
    #[inline]
    pub fn unnamed_column(&self, cells: &[Value]) -> Option<usize> {
        cells[self.names.len()..]
            .iter()
            .position(|cell| !is_blank(cell))
            .map(|offset| self.names.len() + offset + 1)
    }

    pub fn names(&self) -> &[Str] {
        &self.names
    }
}
