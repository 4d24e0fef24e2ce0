//! Writes rows as text.

use crate::collection::Sequence;
use crate::display::push_number;
use crate::modules::bad_argument;
use crate::value::typed::Role;
use crate::value::{Object, Outcome, Str, Value};

struct Writer {
    text: String,
    separator: char,
    guards_formulas: bool,
    /// The first object, whose keys are the columns.
    columns: Option<Object>,
}

pub fn write(rows: Sequence, separator: u8, guards_formulas: bool) -> Outcome<Str> {
    let mut writer =
        Writer { text: String::new(), separator: separator.into(), guards_formulas, columns: None };
    rows.into_stream().drain(|row| match row.downcast::<Object>() {
        Ok(record) => writer.record(&record),
        Err(row) => match row.clone().downcast::<Sequence>() {
            Ok(cells) if row.downcast_ref::<Str>().is_none() => writer.row(cells.into_array()?.elements()),
            _ => Err(Role::Argument.reject(&row, "either(Array, Object)")),
        },
    })?;
    Ok(Str::new(&writer.text))
}

impl Writer {
    /// A column that the record lacks is left empty. A key that has no column would be lost, and so is an error.
    fn record(&mut self, record: &Object) -> Outcome<()> {
        if self.columns.is_none() {
            self.row(&record.entries().map(|(key, _)| key.into()).collect::<Vec<_>>())?;
        }
        let columns = self.columns.get_or_insert_with(|| record.clone());
        if record.entries().any(|(key, _)| columns.get(key).is_none()) {
            return Err(bad_argument(record.into(), "a record with no key that the first one lacks"));
        }
        let cells: Vec<_> =
            columns.entries().map(|(key, _)| record.get(key).cloned().unwrap_or(Value::NULL)).collect();
        self.row(&cells)
    }

    fn row(&mut self, cells: &[Value]) -> Outcome<()> {
        // A reader finds the separator from these rows, so it must see no other candidate in them.
        let is_telling = self.text.is_empty() || cells.len() == 1;
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                self.text.push(self.separator);
            }
            crate::hosted::keep_within_limits(&self.text);
            let mut digits = String::new();
            let text = if let Some(string) = cell.downcast_ref::<Str>() {
                string.as_str()
            } else if let Some(number) = cell.as_number() {
                push_number(&mut digits, number);
                &digits
            } else if let Some(boolean) = cell.as_bool() {
                if boolean { "true" } else { "false" }
            } else if cell.is_null() {
                ""
            } else {
                return Err(Role::Argument.reject(cell, "either(String, Number, Boolean, Null)"));
            };
            self.cell(text, is_telling);
        }
        self.text.push('\n');
        Ok(())
    }

    fn cell(&mut self, text: &str, is_telling: bool) {
        let guard = if self.guards_formulas && is_formula(text) { "'" } else { "" };
        let needs_quotes = |character| {
            matches!(character, '"' | '\n' | '\r')
                || character == self.separator
                || (is_telling && matches!(character, ',' | ';' | '\t'))
        };
        if text.contains(needs_quotes) || text.starts_with(' ') {
            self.text.extend(["\"", guard, &text.replace('"', "\"\""), "\""]);
        } else {
            self.text.extend([guard, text]);
        }
    }
}

fn is_formula(text: &str) -> bool {
    let is_number = || text.ends_with(|last: char| last.is_ascii_digit()) && text.parse::<f64>().is_ok();
    text.starts_with(['\t', '\r']) || (text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number())
}
