//! The memory that objects live in. Running out of it is a fault, never an abort.

use super::Word;
use crate::memory::fallibly;
use crate::{Cause, Fault};
use memmap2::MmapMut;
use std::alloc::Layout;

const HUGE_PAGE_BYTES: usize = 2 << 20;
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

    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.start + self.bytes()
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.pages.len()
    }

    pub fn poison(&mut self, addresses: std::ops::Range<usize>) {
        self.pages[addresses.start - self.start..addresses.end - self.start].fill(POISON);
    }
}

/// Starts to bring an address into the cache. It need not be valid.
#[inline(always)]
pub fn prefetch(address: Word) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 has the instruction.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address as *const i8, std::arch::x86_64::_MM_HINT_T0);
    }
    let _ = address;
}

/// The home of one large object.
pub enum Block {
    Allocated(*mut u8, Layout),
    Mapped(Region, usize),
}

impl Block {
    pub fn zeroed(bytes: usize) -> Result<Block, Fault> {
        if bytes >= HUGE_PAGE_BYTES {
            return Ok(Block::Mapped(Region::new(bytes.next_multiple_of(HUGE_PAGE_BYTES))?, bytes));
        }
        let layout = Layout::from_size_align(bytes, size_of::<Word>()).map_err(|_| Cause::OutOfMemory)?;
        // SAFETY: a large object's size is not zero.
        let memory = fallibly(|| unsafe { std::alloc::alloc_zeroed(layout) });
        if memory.is_null() { Err(Cause::OutOfMemory.into()) } else { Ok(Block::Allocated(memory, layout)) }
    }

    /// This block with so many bytes zeroed, unless fresh pages are better: they cost nothing until they are touched.
    pub fn cleared(self, bytes: usize) -> Option<Block> {
        let Block::Allocated(memory, layout) = self else { return None };
        // SAFETY: the block has this size.
        unsafe { memory.write_bytes(0, bytes.min(layout.size())) };
        Some(self)
    }

    pub fn bytes(&self) -> usize {
        match self {
            Block::Allocated(_, layout) => layout.size(),
            Block::Mapped(_, bytes) => *bytes,
        }
    }

    pub fn object(&self) -> Word {
        match self {
            Block::Allocated(memory, _) => memory.expose_provenance() as Word,
            Block::Mapped(region, _) => region.start() as Word,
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
