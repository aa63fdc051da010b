//! The old space: chunks that fill upwards.
//!
//! A major collection marks their objects where they lie, so it needs no second copy of the heap. It frees the chunks
//! in which nothing lives, and notes those in which little does; the next one copies their survivors out.
//! While little lives at all, it copies everything, which frees every chunk at once.

use super::Word;
use super::object::WORD_BYTES;
use super::space::Region;
use crate::Fault;
use std::collections::VecDeque;

const MIN_CHUNK_BYTES: usize = 2 << 20;
const LITTLE_LIVE_BYTES: usize = 4 << 20;
const BYTES_PER_MARK_WORD: usize = WORD_BYTES * u64::BITS as usize;

pub struct OldSpace {
    bump: usize,
    limit: usize,
    /// The chunk that is being filled.
    open: Option<Region>,
    closed: Vec<Chunk>,
    closed_bytes: usize,
    /// Those that have been touched come last, and are used first.
    spare: VecDeque<Region>,
    /// A power of two.
    chunk_bytes: usize,
    /// Whether the next major collection copies every object.
    copies_all: bool,
    /// What each chunk is sure to hold, given the largest object.
    capacity: usize,
}

struct Chunk {
    region: Region,
    filled_bytes: usize,
    /// As the last major collection found; `None` if there has been none since the chunk was filled.
    live_bytes: Option<usize>,
}

impl Chunk {
    /// The most that a major collection would copy out, if it would not mark in place.
    fn bytes_to_evacuate(&self) -> Option<usize> {
        self.live_bytes.filter(|&live| live < self.region.bytes() / 3 * 2)
    }
}

impl OldSpace {
    pub fn new(largest_object: usize) -> OldSpace {
        let chunk_bytes = MIN_CHUNK_BYTES.max((2 * largest_object).next_power_of_two());
        OldSpace {
            bump: 0,
            limit: 0,
            open: None,
            closed: Vec::new(),
            closed_bytes: 0,
            spare: VecDeque::new(),
            chunk_bytes,
            copies_all: true,
            capacity: chunk_bytes - largest_object,
        }
    }

    /// Of all its objects, live or dead.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.closed_bytes + self.open.as_ref().map_or(0, |region| self.bump - region.start())
    }

    pub fn bytes_to_evacuate(&self) -> usize {
        if self.copies_all {
            return self.bytes();
        }
        self.closed.iter().filter_map(Chunk::bytes_to_evacuate).sum()
    }

    /// Makes sure that so many bytes can be allocated, since a collection cannot stop half way.
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Fault> {
        while self.spare.len() < bytes.div_ceil(self.capacity) {
            self.spare.push_front(Region::new(self.chunk_bytes)?);
        }
        Ok(())
    }

    #[inline]
    pub fn reserve_object(&mut self, bytes: usize) -> Result<(), Fault> {
        if self.bump + bytes > self.limit { self.reserve(bytes) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn allocate(&mut self, bytes: usize) -> Word {
        if self.bump + bytes > self.limit {
            self.open_chunk();
        }
        self.bump += bytes;
        (self.bump - bytes) as Word
    }

    #[cold]
    fn open_chunk(&mut self) {
        self.close_chunk();
        let region = self.open.insert(self.spare.pop_back().expect("the space was reserved"));
        (self.bump, self.limit) = (region.start(), region.end());
    }

    fn close_chunk(&mut self) {
        if let Some(region) = self.open.take() {
            self.keep(Chunk { filled_bytes: self.bump - region.start(), region, live_bytes: None });
        }
        (self.bump, self.limit) = (0, 0);
    }

    fn keep(&mut self, chunk: Chunk) {
        self.closed_bytes += chunk.filled_bytes;
        self.closed.push(chunk);
    }

    /// Hands every chunk to a major collection, whose copies go to new ones.
    pub fn start_census(&mut self) -> Census {
        self.close_chunk();
        self.closed_bytes = 0;
        let (evacuated, mut staying): (_, Vec<_>) =
            self.closed.drain(..).partition(|chunk| self.copies_all || chunk.bytes_to_evacuate().is_some());
        staying.sort_unstable_by_key(|chunk| chunk.region.start());
        let marks = |chunk: &Chunk| Marks {
            start: chunk.region.start(),
            bits: vec![0; chunk.filled_bytes.div_ceil(BYTES_PER_MARK_WORD)],
            live_bytes: 0,
        };
        let marks: Vec<_> = staying.iter().map(marks).collect();
        let base = marks.first().map_or(0, |first| first.start);
        let mut directory = Vec::new();
        for (index, chunk) in (0..).zip(&marks) {
            directory.resize((chunk.start - base).div_ceil(self.chunk_bytes) + 1, index);
        }
        Census { marks, staying, evacuated, base, directory, chunk_bits: self.chunk_bytes.ilog2() }
    }

    /// Takes the chunks back, and gives the bytes of all live objects.
    pub fn end_census(&mut self, census: Census, stress: bool) -> usize {
        let (mut live_bytes, mut empty) = (self.bytes(), census.evacuated);
        for (chunk, marks) in census.staying.into_iter().zip(census.marks) {
            live_bytes += marks.live_bytes;
            match marks.live_bytes {
                0 => empty.push(chunk),
                live => self.keep(Chunk { live_bytes: Some(live), ..chunk }),
            }
        }
        for Chunk { mut region, filled_bytes, .. } in empty {
            if stress {
                region.poison(region.start()..region.start() + filled_bytes);
            }
            self.spare.push_back(region);
        }
        // Under stress even small programs try marking; their chunks are sparse, so they are copied in turn.
        self.copies_all = !stress && live_bytes < LITTLE_LIVE_BYTES;
        live_bytes
    }

    /// Returns to the system the spare chunks that so many bytes would not need.
    pub fn trim(&mut self, bytes: usize) {
        self.spare.drain(..self.spare.len().saturating_sub(bytes.div_ceil(self.capacity)));
    }
}

/// The old chunks during a major collection.
pub struct Census {
    evacuated: Vec<Chunk>,
    /// These two are in step, and in order of address.
    staying: Vec<Chunk>,
    marks: Vec<Marks>,
    /// For each chunk's worth of addresses from `base`, the first of the two chunks that may lie there.
    directory: Vec<u32>,
    base: usize,
    chunk_bits: u32,
}

pub struct Marks {
    start: usize,
    /// One for each word of the chunk.
    bits: Vec<u64>,
    pub live_bytes: usize,
}

impl Census {
    /// The marks of an object's chunk, unless the object is to be copied.
    #[inline(always)]
    pub fn marks_for(&mut self, object: Word) -> Option<&mut Marks> {
        let chunk_bytes = 1 << self.chunk_bits;
        let first = *self.directory.get((object as usize).wrapping_sub(self.base) >> self.chunk_bits)? as usize;
        let index = first + usize::from(object as usize >= self.marks[first].start + chunk_bytes);
        self.marks.get_mut(index).filter(|marks| (object as usize).wrapping_sub(marks.start) < chunk_bytes)
    }
}

impl Marks {
    /// Gives whether it was marked already.
    #[inline(always)]
    pub fn mark(&mut self, object: Word) -> bool {
        let offset = object as usize - self.start;
        let (word, bit) =
            (&mut self.bits[offset / BYTES_PER_MARK_WORD], 1 << (offset % BYTES_PER_MARK_WORD / WORD_BYTES));
        std::mem::replace(word, *word | bit) & bit != 0
    }
}
