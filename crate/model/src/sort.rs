//! Stable sorts that share one copy of the sorting code. The standard ones add kilobytes to the wasm for each closure,
//! so they are kept for plain integers and for inner loops.

use std::cmp::Ordering;

pub fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    for (place, source) in
        swaps(items.len(), &|left, right| compare(&items[left], &items[right])).into_iter().enumerate()
    {
        items.swap(place, source);
    }
}

pub fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    by(items, |left, right| key(left).cmp(&key(right)));
}

pub fn rising<T: Ord>(items: &mut [T]) {
    by(items, T::cmp);
}

/// By index, with the standard sort: every expression passes through it.
#[inline(never)]
pub(crate) fn terms<K: Ord + Copy>(terms: &mut [(K, f64)]) {
    terms.sort_by_key(|term| term.0);
}

/// For each place in turn, the one to swap it with.
#[inline(never)]
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources: Vec<usize> = (0..count).collect();
    sources.sort_by(|&left, &right| compare(left, right));
    let mut targets = vec![0; count];
    sources.iter().enumerate().for_each(|(place, &source)| targets[source] = place);
    for place in 0..count {
        // The item that is swapped out of `place` must be fetched from its new home.
        let (source, target) = (sources[place], targets[place]);
        (sources[target], targets[source]) = (source, target);
    }
    sources
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..200 {
            let mut ours: Vec<(u8, usize)> = (0..count).map(|place| (random.u8(0..9), place)).collect();
            let mut standard = ours.clone();
            super::by_key(&mut ours, |item| item.0);
            standard.sort_by_key(|item| item.0);
            assert_eq!(ours, standard);
        }
    }
}
