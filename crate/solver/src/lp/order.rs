//! Stable sorts that share one copy of the sorting code. The standard ones add kilobytes to the wasm for each closure.

/// An integer that orders as the number does.
pub fn ordinal(number: f64) -> u64 {
    let bits = number.to_bits();
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

pub fn sort_rising<T: Copy>(items: &mut [T], key: impl Fn(T) -> f64) {
    sort_by_integer(items, |item| ordinal(key(item)));
}

pub fn sort_by_integer<T: Copy>(items: &mut [T], key: impl Fn(T) -> u64) {
    if items.len() > 1 {
        let (mut keys, before) = (items.iter().map(|&item| key(item)).zip(0..).collect::<Vec<_>>(), items.to_vec());
        sort_pairs(&mut keys);
        items.iter_mut().zip(keys).for_each(|(item, (_, place))| *item = before[place as usize]);
    }
}

#[inline(never)]
pub fn sort_pairs(pairs: &mut [(u64, u32)]) {
    pairs.sort_unstable();
}
