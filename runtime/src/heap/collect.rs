//! One collection from start to finish, and when the next is due.

use super::object::{FORWARDED, MARKED, WORD_BYTES, at};
use super::space::Region;
use super::{Heap, Roots, Tracer, Word, values};
use crate::Fault;

pub(super) const MIN_NURSERY_BYTES: usize = 512 << 10;
/// The nursery grows to this while much of it survives, and further in proportion to the heap.
const ROOMY_NURSERY_BYTES: usize = 4 << 20;
const MAX_NURSERY_BYTES: usize = 64 << 20;
/// Every collection scans the whole stack, so a deep one must make collections rarer.
pub(super) const NURSERY_BYTES_PER_FRAME: usize = 64;
const MIN_MAJOR_GROWTH: usize = 4 << 20;
/// Under stress, a stack of more frames than this spaces collections out, or deep recursion would never end.
const STRESSED_FRAMES: usize = 500;

impl Heap {
    /// Afterwards the nursery has room for `bytes`, the size of one of the program's layouts.
    pub(crate) fn collect(&mut self, bytes: usize, roots: Roots) -> Result<(), Fault> {
        let young_bytes = self.context.bump - self.fresh;
        let old_bytes = self.old.bytes();
        // Major collections hide a missing barrier and take time in proportion to the heap, so stress spaces them out.
        let stress_period = 3 + self.size() as u64 / 128;
        let major =
            self.size() > self.major_at || (self.options.stress && self.collections.is_multiple_of(stress_period));
        self.old.reserve(young_bytes + if major { self.old.bytes_to_evacuate() } else { 0 })?;
        let (frames, live_bytes) = if major { self.major(roots) } else { (self.minor(roots), 0) };
        self.collections += 1;
        self.allocated_bytes += young_bytes as u64;
        if self.options.stress {
            self.nursery.poison(self.fresh..self.context.bump);
        }
        self.frames = frames;
        let promoted = (!major).then(|| self.old.bytes() - old_bytes);
        let size = self.resize_nursery(young_bytes, promoted);
        self.open_nursery(size, bytes);
        self.check_size(live_bytes)
    }

    fn minor(&mut self, roots: Roots) -> usize {
        let mut tracer = Tracer::new(&self.classes, &mut self.old, None, self.nursery.start()..self.nursery.end());
        roots(&mut tracer);
        // SAFETY: each one's object was live when it was remembered, and only a major collection frees old objects.
        unsafe { tracer.visit_scattered(self.remembered.slots()) };
        self.remembered.clear();
        self.remembered_arrays.drain(..).for_each(|array| tracer.visit_elements(array));
        let frames = tracer.finish();
        self.sweep_numbers(|_| false);
        frames
    }

    /// Gives the number of frames, and the bytes that are live.
    fn major(&mut self, roots: Roots) -> (usize, usize) {
        self.remembered.clear();
        self.remembered_arrays.clear();
        let mut census = self.old.start_census();
        let mut tracer = Tracer::new(&self.classes, &mut self.old, Some(&mut census), WORD_BYTES..usize::MAX);
        roots(&mut tracer);
        let frames = tracer.finish();

        self.outside_bytes = 0;
        self.large.sweep(|object| {
            let header = at::<Word>(object, 0);
            // SAFETY: each block holds one object.
            unsafe {
                let marked = *header & MARKED != 0;
                *header &= !MARKED;
                self.outside_bytes += if marked { self.classes.get(*header).size_of(object) } else { 0 };
                marked
            }
        });
        self.young_numbers.append(&mut self.old_numbers);
        self.sweep_numbers(|number| census.marks_for(number).is_some_and(|marks| marks.mark(number)));

        let live_bytes = self.old.end_census(census, self.options.stress) + self.outside_bytes;
        self.plan_major(live_bytes, frames);
        let growth = self.major_at - self.size();
        self.old.trim(growth + self.context.nursery_bytes);
        self.large.trim(2 * growth);
        (frames, live_bytes)
    }

    /// Drops the young numbers that were left behind, and makes the others old.
    fn sweep_numbers(&mut self, mut is_marked: impl FnMut(Word) -> bool) {
        for number in self.young_numbers.drain(..) {
            // SAFETY: the spaces that were traced have not been freed yet.
            unsafe {
                let header: Word = *at(number, 0);
                let copy = (header & FORWARDED != 0).then_some(header & !FORWARDED);
                if let Some(survivor) = copy.or_else(|| is_marked(number).then_some(number)) {
                    self.old_numbers.push(survivor);
                    self.outside_bytes += values::owned_bytes(survivor);
                } else {
                    values::drop_number(number);
                }
            }
        }
        self.young_number_bytes = 0;
    }

    /// Lets the heap reach about twice what is live, but comes back sooner to enforce the limit.
    pub(super) fn plan_major(&mut self, live: usize, frames: usize) {
        let dead = self.size() - live;
        let growth = live.saturating_sub(dead).max(live / 2) + frames * NURSERY_BYTES_PER_FRAME;
        let allowed = self.options.max_bytes.saturating_sub(live).max(live / 8);
        self.major_at = self.size() + growth.max(MIN_MAJOR_GROWTH).min(allowed);
    }

    /// Gives the size of the next nursery: a large one lets more die, and a small one stays in the cache.
    fn resize_nursery(&mut self, young_bytes: usize, promoted: Option<usize>) -> usize {
        let current = self.context.nursery_bytes;
        let roomy = (self.size() / 3).clamp(ROOMY_NURSERY_BYTES, MAX_NURSERY_BYTES).min(self.options.max_bytes / 4);
        let for_survivors = match promoted {
            // A collection that came early says little.
            Some(_) if young_bytes < current / 2 => current,
            Some(promoted) if promoted > young_bytes / 64 && 2 * current <= roomy => 2 * current,
            Some(promoted) if promoted < young_bytes / 1024 => current / 2,
            _ => current,
        };
        let least = MIN_NURSERY_BYTES.max(self.largest_layout_bytes).max(self.frames * NURSERY_BYTES_PER_FRAME);
        let wanted = for_survivors.max(least).next_power_of_two();
        // Pages cost nothing until they are touched, so it is replaced once and then grows in place.
        // Without memory for a larger nursery, this one still serves.
        if wanted > self.nursery.bytes()
            && let Ok(larger) = Region::new(wanted.max(MAX_NURSERY_BYTES))
        {
            self.nursery = larger;
        }
        wanted.min(self.nursery.bytes())
    }

    pub(super) fn open_nursery(&mut self, size: usize, bytes: usize) {
        let (start, end) = (self.nursery.start(), self.nursery.start() + size);
        let context = &mut self.context;
        if self.options.stress {
            // Moving on keeps what a stale pointer leads to poisoned.
            let room = bytes + self.frames.saturating_sub(STRESSED_FRAMES) * NURSERY_BYTES_PER_FRAME;
            if context.nursery_start != start || context.bump + room + super::LARGE_BYTES > end {
                context.bump = start;
            }
            context.limit = end.min(context.bump + room);
        } else {
            (context.bump, context.limit) = (start, end);
        }
        (context.nursery_start, context.nursery_bytes) = (start, end - start);
        self.fresh = context.bump;
    }
}
