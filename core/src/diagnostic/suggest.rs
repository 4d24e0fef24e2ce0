//! Finds what a misspelt name was meant to be.

/// Longer names get no suggestion, because edit distance takes quadratic time.
const MAX_NAME_BYTES: usize = 100;

/// The candidate nearest to `wrong`, if one is near enough to be a likely slip. Ties go to the first in
/// alphabetical order, so the order of the candidates does not matter.
pub fn closest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if wrong.len() > MAX_NAME_BYTES {
        return None;
    }
    let length = wrong.chars().count();
    let tolerance = length / 3;
    let folded = wrong.to_lowercase();
    candidates
        .into_iter()
        .filter(|&candidate| candidate != wrong && candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
