//! The memory that objects live in. Running out of it is a fault, never an abort.

use super::Word;
use crate::{Cause, Fault};
use memmap2::MmapMut;
use std::alloc::Layout;
use std::collections::VecDeque;

const HUGE_PAGE_BYTES: usize = 2 << 20;
const CHUNK_BYTES: usize = 4 << 20;
/// As a pointer or a header it leads nowhere.
const POISON: u8 = 0xDA;

/// Zeroed pages, which cost nothing until they are touched.
pub struct Region {
    pages: MmapMut,
    start: usize,
}

impl Region {
    pub fn new(bytes: usize) -> Result<Region, Fault> {
        let mut pages = MmapMut::map_anon(bytes).map_err(|_| Cause::OutOfMemory)?;
        #[cfg(target_os = "linux")]
        if bytes >= HUGE_PAGE_BYTES {
            // Only advice: small pages work too.
            let _ = pages.advise(memmap2::Advice::HugePage);
        }
        Ok(Region { start: pages.as_mut_ptr().expose_provenance(), pages })
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn end(&self) -> usize {
        self.start + self.bytes()
    }

    pub fn bytes(&self) -> usize {
        self.pages.len()
    }

    pub fn poison(&mut self, addresses: std::ops::Range<usize>) {
        self.pages[addresses.start - self.start..addresses.end - self.start].fill(POISON);
    }
}

/// The home of one large object.
pub enum Block {
    Allocated(*mut u8, Layout),
    Mapped(Region),
}

impl Block {
    pub fn zeroed(bytes: usize) -> Result<Block, Fault> {
        if bytes >= HUGE_PAGE_BYTES {
            return Ok(Block::Mapped(Region::new(bytes.next_multiple_of(HUGE_PAGE_BYTES))?));
        }
        let layout = Layout::from_size_align(bytes, size_of::<Word>()).map_err(|_| Cause::OutOfMemory)?;
        // SAFETY: a large object's size is not zero.
        let memory = unsafe { std::alloc::alloc_zeroed(layout) };
        if memory.is_null() { Err(Cause::OutOfMemory.into()) } else { Ok(Block::Allocated(memory, layout)) }
    }

    pub fn object(&self) -> Word {
        match self {
            Block::Allocated(memory, _) => memory.expose_provenance() as Word,
            Block::Mapped(region) => region.start() as Word,
        }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if let Block::Allocated(memory, layout) = *self {
            // SAFETY: it was allocated with this layout.
            unsafe { std::alloc::dealloc(memory, layout) };
        }
    }
}

/// The old space: chunks that fill upwards.
pub struct Chunks {
    bump: usize,
    limit: usize,
    /// Each with the address that it is filled to, which for the last is `bump`.
    filled: Vec<(Region, usize)>,
    /// Of all but the last chunk.
    filled_bytes: usize,
    /// Those that have been touched come last, and are used first.
    spare: VecDeque<Region>,
    /// What each chunk is sure to hold, given the largest object.
    capacity: usize,
}

/// The old space as it was before a major collection.
pub struct Evacuated(Vec<(Region, usize)>);

impl Chunks {
    pub fn new(largest_object: usize) -> Chunks {
        let capacity = CHUNK_BYTES - largest_object;
        Chunks { bump: 0, limit: 0, filled: Vec::new(), filled_bytes: 0, spare: VecDeque::new(), capacity }
    }

    pub fn bytes(&self) -> usize {
        self.filled_bytes + self.filled.last().map_or(0, |(chunk, _)| self.bump - chunk.start())
    }

    /// Makes sure that so many bytes can be allocated, since a collection cannot stop half way.
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Fault> {
        while self.spare.len() < bytes.div_ceil(self.capacity) {
            self.spare.push_front(Region::new(CHUNK_BYTES)?);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn allocate(&mut self, bytes: usize) -> Word {
        if self.bump + bytes > self.limit {
            self.next_chunk();
        }
        self.bump += bytes;
        (self.bump - bytes) as Word
    }

    #[cold]
    fn next_chunk(&mut self) {
        self.close_chunk();
        let chunk = self.spare.pop_back().expect("the space was reserved");
        (self.bump, self.limit) = (chunk.start(), chunk.end());
        self.filled.push((chunk, 0));
    }

    fn close_chunk(&mut self) {
        self.filled_bytes = self.bytes();
        if let Some((_, end)) = self.filled.last_mut() {
            *end = self.bump;
        }
    }

    /// Starts again from empty.
    pub fn evacuate(&mut self) -> Evacuated {
        self.close_chunk();
        (self.bump, self.limit, self.filled_bytes) = (0, 0, 0);
        Evacuated(std::mem::take(&mut self.filled))
    }

    /// Takes the chunks back, and returns to the system what is more than `keep_bytes`.
    pub fn recycle(&mut self, evacuated: Evacuated, keep_bytes: usize, poison: bool) {
        for (mut chunk, end) in evacuated.0 {
            if poison {
                chunk.poison(chunk.start()..end);
            }
            self.spare.push_back(chunk);
        }
        self.spare.drain(..self.spare.len().saturating_sub(keep_bytes.div_ceil(self.capacity)));
    }
}
