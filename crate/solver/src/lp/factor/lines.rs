//! Sparse lines that can grow and shrink, in one array.

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub struct Entry {
    pub index: u32,
    pub value: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Extent {
    start: u32,
    end: u32,
    limit: u32,
}

/// A line that outgrows its room moves to the end of the array.
#[derive(Clone, Debug, Default)]
pub struct Lines<T> {
    extents: Vec<Extent>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lines<T> {
    /// Empty lines with the given room.
    pub fn lay_out(&mut self, rooms: impl Iterator<Item = u32>) {
        let mut limit = 0;
        self.extents.clear();
        self.extents.extend(rooms.map(|room| {
            limit += room;
            Extent { start: limit - room, end: limit - room, limit }
        }));
        self.items.resize(limit as usize, T::default());
    }

    pub fn reset(&mut self, count: usize) {
        self.extents.clear();
        self.extents.resize(count, Extent::default());
        self.items.clear();
    }

    #[inline]
    pub fn line(&self, line: usize) -> &[T] {
        let extent = self.extents[line];
        &self.items[extent.start as usize..extent.end as usize]
    }

    #[inline]
    pub fn line_mut(&mut self, line: usize) -> &mut [T] {
        let extent = self.extents[line];
        &mut self.items[extent.start as usize..extent.end as usize]
    }

    #[inline]
    pub fn length(&self, line: usize) -> usize {
        (self.extents[line].end - self.extents[line].start) as usize
    }

    /// The room taken by all lines, past and present.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn set(&mut self, line: usize, items: impl IntoIterator<Item = T>) {
        let start = self.items.len() as u32;
        self.items.extend(items);
        let end = self.items.len() as u32;
        self.extents[line] = Extent { start, end, limit: end };
    }

    #[inline]
    pub fn push(&mut self, line: usize, item: T) {
        if self.extents[line].end == self.extents[line].limit {
            self.relocate(line);
        }
        let extent = &mut self.extents[line];
        self.items[extent.end as usize] = item;
        extent.end += 1;
    }

    /// Removes the first item that is `wanted`. The last item takes its place.
    #[inline]
    pub fn take(&mut self, line: usize, wanted: impl Fn(&T) -> bool) -> Option<T> {
        let items = self.line_mut(line);
        let at = items.iter().position(wanted)?;
        let item = items[at];
        items[at] = items[items.len() - 1];
        self.extents[line].end -= 1;
        Some(item)
    }

    #[cold]
    fn relocate(&mut self, line: usize) {
        let Extent { start, end, .. } = self.extents[line];
        let (new_start, length) = (self.items.len() as u32, end - start);
        let limit = new_start + length + length / 2 + 4;
        self.items.extend_from_within(start as usize..end as usize);
        self.items.resize(limit as usize, T::default());
        self.extents[line] = Extent { start: new_start, end: new_start + length, limit };
    }
}

impl Lines<Entry> {
    /// Becomes the transpose of a square matrix whose nonempty lines are among `busy`.
    pub fn transpose_from(&mut self, other: &Lines<Entry>, busy: &[u32], counts: &mut Vec<u32>) {
        counts.clear();
        counts.resize(other.extents.len(), 0);
        other.items.iter().for_each(|entry| counts[entry.index as usize] += 1);
        self.lay_out(counts.iter().copied());
        for &line in busy {
            for entry in other.line(line as usize) {
                self.push(entry.index as usize, Entry { index: line, value: entry.value });
            }
        }
    }

    /// Replaces every index by its image.
    pub fn rename(&mut self, images: &[u32]) {
        self.items.iter_mut().for_each(|entry| entry.index = images[entry.index as usize]);
    }
}
