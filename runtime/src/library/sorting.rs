//! Stable sorting. Keys become integers that are ordered as they are, and only ties look at a key again.

use std::cmp::Ordering;

use super::collapsers::transform_array;
use super::comparison::{Ordered, compare};
use super::validation::require_elements;
use crate::builtin::builtins;
use crate::collection::Collection;
use crate::hosted;
use crate::value::typed::Role;
use crate::value::{Array, Function, Kind, Kinds, Outcome, Str, Type, Typed, Value};

builtins! {
    pub static FUNCTIONS in "";

    /// The elements in ascending order of themselves, or of the results of `by`. Ties keep their order.
    acts sort(collection: Collection [drained], by: Option<&Function> [named] = null) -> Array = sort;
}

fn sort(collection: Collection, by: Option<&Function>) -> Outcome<Array> {
    let mut elements = collection.into_array()?;
    let keys = by.map(|by| transform_array(elements.clone().upcast(), by)).transpose()?;
    let Some(first) = keys.as_ref().unwrap_or(&elements).elements().first() else { return Ok(elements) };
    let kind = first.require_ref::<Ordered>(Role::Argument)?.kind();
    let class = Type::class_of(first);
    let class = class.name().as_str();
    if let Some(keys) = &keys {
        if let Some(wrong) = keys.elements().iter().find(|key| key.kind() != kind) {
            return Err(Role::Result.reject(wrong, class));
        }
    } else {
        require_elements(&elements, Kinds::of(&[kind]), class)?;
        if kind == Kind::Number {
            elements.elements_mut().sort_by_key(|number| polled(number.as_number().map_or(0, number_rank)));
            return Ok(elements);
        }
    }
    let keys = keys.as_ref().unwrap_or(&elements).elements();
    let order = match kind {
        Kind::Array if let Some(rows) = as_table(keys) => {
            order_by(rows.len(), rows[0].len(), |row, column| &rows[row][column])
        }
        Kind::Array => order_of_arrays(keys)?,
        _ => order_by(keys.len(), 1, |position, _| &keys[position]),
    };
    Ok(order.into_iter().map(|position| elements.elements()[position as usize].clone()).collect())
}

#[inline(always)]
fn polled(rank: u64) -> u64 {
    hosted::poll();
    rank
}

/// An integer that is ordered as the number is. The two zeros tie, and NaN comes last.
#[inline]
fn number_rank(number: f64) -> u64 {
    let bits = (number + 0.0).to_bits();
    let flipped = bits ^ ((bits as i64 >> 63) as u64 | 1 << 63);
    if number.is_nan() { u64::MAX } else { flipped }
}

/// How many bytes of a string one rank covers. Its last byte counts those that are left, up to one more than this.
const RANKED_BYTES: usize = 7;

/// An integer that orders keys of one class, or strings that agree up to an offset.
#[inline(always)]
fn rank(key: &Value, offset: usize) -> u64 {
    if let Some(number) = key.as_number() {
        return number_rank(number);
    }
    let Some(string) = key.downcast_ref::<Str>() else { return key.bits() };
    let left = string.byte_count() - offset;
    string.bytes_from(offset) & !0xff | left.min(RANKED_BYTES + 1) as u64
}

/// The positions of some rows in sorted order. The keys in one column are scalars of one class.
#[inline(always)]
fn order_by<'a>(rows: usize, columns: usize, key: impl Fn(usize, usize) -> &'a Value) -> Vec<u32> {
    hosted::expect_bytes(rows * size_of::<(u64, u32)>());
    let mut ranked: Vec<(u64, u32)> = (0..rows as u32).map(|row| (0, row)).collect();
    // Runs of rows that tie up to a column, and up to an offset in it.
    let mut ties = vec![(0..rows, 0, 0)];
    while let Some((run, column, offset)) = ties.pop() {
        let (mut start, run) = (run.start, &mut ranked[run]);
        for (own_rank, row) in &mut *run {
            *own_rank = polled(rank(key(*row as usize, column), offset));
        }
        run.sort_by_key(|&(rank, _)| polled(rank));
        let is_text = key(0, column).is_one_of(Kinds::STRING);
        if !is_text && column + 1 == columns {
            continue;
        }
        for tie in run.chunk_by(|a, b| a.0 == b.0) {
            let goes_on = is_text && tie[0].0 & 0xff > RANKED_BYTES as u64;
            let (column, offset) = if goes_on { (column, offset + RANKED_BYTES) } else { (column + 1, 0) };
            if tie.len() > 1 && column < columns {
                ties.push((start..start + tie.len(), column, offset));
            }
            start += tie.len();
        }
    }
    ranked.into_iter().map(|(_, row)| row).collect()
}

/// The arrays' elements, if they are short rows of one length whose columns each hold scalars of one class, and no NaN.
fn as_table(keys: &[Value]) -> Option<Vec<&[Value]>> {
    const MAX_COLUMNS: usize = 8;
    let first =
        keys[0].downcast_ref::<Array>().filter(|first| (1..=MAX_COLUMNS).contains(&first.len()))?.elements();
    let is_alike = |(own, model): (&Value, &Value)| match own.as_number() {
        Some(number) => !number.is_nan() && model.as_number().is_some(),
        None => matches!(own.kind(), kind @ (Kind::String | Kind::Boolean) if kind == model.kind()),
    };
    let rows = keys
        .iter()
        .map(|key| Some(key.downcast_ref::<Array>().filter(|row| row.len() == first.len())?.elements()));
    rows.map(|row| row.filter(|row| row.iter().zip(first).all(is_alike))).collect()
}

/// Comparing arrays can fail, and with NaN inside need not be consistent. Rust's sorts allow neither.
fn order_of_arrays(keys: &[Value]) -> Outcome<Vec<u32>> {
    let mut order: Vec<u32> = (0..).take(keys.len()).collect();
    merge_sort(&mut order, &mut Vec::new(), keys)?;
    Ok(order)
}

fn merge_sort(order: &mut [u32], left: &mut Vec<u32>, keys: &[Value]) -> Outcome<()> {
    let precedes =
        |a: u32, b: u32| Ok(compare(&keys[a as usize], &keys[b as usize])? == Some(Ordering::Less));
    let middle = order.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(&mut order[..middle], left, keys)?;
    merge_sort(&mut order[middle..], left, keys)?;
    left.clear();
    left.extend_from_slice(&order[..middle]);
    let mut right = middle;
    for (taken, &position) in left.iter().enumerate() {
        while right < order.len() && precedes(order[right], position)? {
            order[taken + right - middle] = order[right];
            right += 1;
        }
        order[taken + right - middle] = position;
    }
    Ok(())
}
