//! Streams of rows and of records.

use std::cell::Cell;

use super::cells::{Splitter, is_blank};
use super::header::{Header, TITLE};
use super::separator::{declared, detect, is_empty_row};
use crate::collection::Sequence;
use crate::modules::lines::Cursor;
use crate::value::object::ObjectBuilder;
use crate::value::opaque::Opaque;
use crate::value::stream::{Recipe, Upstream};
use crate::value::{Array, Outcome, Str, Stream, Thrown, Value};

/// What the first row has settled.
pub struct Reader {
    splitter: Splitter,
    first_line: usize,
    width: usize,
    /// None for a stream of arrays.
    header: Option<Header>,
    /// Whether a row after the first has fitted it, so that the first is no title.
    is_confirmed: Cell<bool>,
    /// Kept between rows, so that a row allocates nothing but its value.
    spare: Cell<(Vec<Value>, ObjectBuilder)>,
}

impl Reader {
    pub fn rows(lines: Sequence, separator: Option<u8>) -> Outcome<Stream> {
        let Some((reader, cells, cursor)) = Self::open(lines, separator, false)? else {
            return Ok(Stream::empty());
        };
        let row: Array = cells.into_iter().collect();
        Ok(Stream::ready::<Self>(row.into(), (cursor.rest, cursor.number, Opaque::new(reader))))
    }

    pub fn records(lines: Sequence, separator: Option<u8>) -> Outcome<Stream> {
        let Some((mut reader, cells, cursor)) = Self::open(lines, separator, true)? else {
            return Ok(Stream::empty());
        };
        let header =
            Header::new(&cells).map_err(|reason| reader.splitter.fault(reader.first_line, &reason))?;
        reader.header = Some(header);
        Self::after((cursor.rest, cursor.number, Opaque::new(reader)))
    }

    /// Reads the first row, if there is one.
    fn open(
        lines: Sequence,
        mut separator: Option<u8>,
        is_header: bool,
    ) -> Outcome<Option<(Self, Vec<Value>, Cursor)>> {
        let mut cursor = Cursor::start(lines);
        let mut splitter = Splitter { separator: b',', skips_spaces: false, path: cursor.path() };
        if let Some(named) = cursor.line()?.as_ref().and_then(declared) {
            separator = separator.or(Some(named));
            cursor = cursor.advance()?;
        }
        while let Some(line) = cursor.line()? {
            if line.as_str().contains('\0') {
                return Err(splitter
                    .fault(cursor.number, "it has NUL characters, as UTF-16 does; name the `encoding:`"));
            }
            if separator.is_some() || !is_empty_row(&line) {
                splitter.separator = separator.map_or_else(|| detect(&cursor, &splitter), Ok)?;
                splitter.skips_spaces = is_header && has_spaced_separators(&line, splitter.separator);
                let (first_line, mut cells) = (cursor.number, Vec::new());
                cursor = splitter.split(line, cursor, &mut cells)?;
                if !cells.iter().all(is_blank) {
                    let (header, is_confirmed, spare) = Default::default();
                    let reader =
                        Self { splitter, first_line, width: cells.len(), header, is_confirmed, spare };
                    return Ok(Some((reader, cells, cursor)));
                }
            }
            cursor = cursor.advance()?;
        }
        Ok(None)
    }

    /// Takes the cells of the row that starts at a line.
    #[inline]
    fn row(&self, cells: &mut Vec<Value>, objects: &mut ObjectBuilder, line: usize) -> Outcome {
        if cells.len() != self.width {
            return Err(self.ragged(cells.len(), line));
        }
        if let Some(column) = self.header.as_ref().and_then(|header| header.unnamed_column(cells)) {
            return Err(self.unnamed(column, line));
        }
        self.is_confirmed.set(true);
        let Some(header) = &self.header else { return Ok(cells.drain(..).collect::<Array>().into()) };
        let mut draft = objects.start();
        for (name, cell) in header.names().iter().zip(cells.drain(..)) {
            objects.add(&mut draft, name.as_str(), cell);
        }
        Ok(objects.finish(draft).into())
    }

    #[cold]
    fn ragged(&self, count: usize, line: usize) -> Thrown {
        let cells = |count: usize| if count == 1 { "1 cell".to_owned() } else { format!("{count} cells") };
        let (own, first, first_line) = (cells(count), cells(self.width), self.first_line);
        if self.is_confirmed.get() && self.width > 1 {
            self.splitter.fault(line, &format!("this row has {own}, but line {first_line} has {first}"))
        } else if self.width == 1 && !self.is_confirmed.get() {
            self.splitter.fault(first_line, &format!("it has {first}, but line {line} has {own}, so {TITLE}"))
        } else {
            let reason = format!(
                "this row has {own}, but line {first_line} has {first}; if that is a title, remove it"
            );
            self.splitter.fault(line, &reason)
        }
    }

    #[cold]
    fn unnamed(&self, column: usize, line: usize) -> Thrown {
        if column == 2 && !self.is_confirmed.get() {
            self.splitter.fault(self.first_line, &format!("it names only one column, so {TITLE}"))
        } else {
            self.splitter
                .fault(line, &format!("column {column} has a value, but no name on line {}", self.first_line))
        }
    }
}

/// Whether a header is typed as `a, b, c`, in which case its rows will be too.
fn has_spaced_separators(line: &Str, separator: u8) -> bool {
    let mut later_cells = line.as_str().split(char::from(separator)).skip(1).peekable();
    separator != b' ' && later_cells.peek().is_some() && later_cells.all(|cell| cell.starts_with(' '))
}

impl Recipe for Reader {
    /// The cursor at the last line of this node's row, and the reader.
    type State = (Stream, usize, Opaque);

    fn after((rest, number, shared): Self::State) -> Outcome<Stream> {
        let reader = shared.get::<Self>();
        let (mut cells, mut objects) = reader.spare.take();
        let mut cursor = Cursor { rest, number };
        loop {
            cursor = cursor.advance()?;
            let Some(line) = cursor.line()? else { return Ok(Stream::empty()) };
            let first_line = cursor.number;
            cursor = reader.splitter.split(line, cursor, &mut cells)?;
            if !cells.iter().all(is_blank) {
                let row = reader.row(&mut cells, &mut objects, first_line)?;
                reader.spare.set((cells, objects));
                return Ok(Stream::ready::<Self>(row, (cursor.rest, cursor.number, shared)));
            }
            cells.clear();
        }
    }

    fn upstream((rest, ..): Self::State) -> Upstream {
        Upstream::Examines(rest)
    }
}
