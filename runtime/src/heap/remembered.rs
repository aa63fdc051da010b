//! The slots outside the nursery that may point into it.

use super::Word;
use super::object::WORD_BYTES;
use rustc_hash::FxHashMap;

const MAX_RECENT: usize = 1 << 16;
const CARD_BYTES: usize = WORD_BYTES * u64::BITS as usize;

#[derive(Default)]
pub struct Remembered {
    /// In the order of the stores, so with duplicates.
    recent: Vec<*mut Word>,
    /// A loop can store for ever without allocating, so earlier slots become one bit each, by the address of their card.
    cards: FxHashMap<usize, u64>,
}

impl Remembered {
    #[inline]
    pub fn insert(&mut self, slot: *mut Word) {
        self.recent.push(slot);
        if self.recent.len() == MAX_RECENT {
            self.compact();
        }
    }

    #[cold]
    fn compact(&mut self) {
        let card = |slot: &*mut Word| slot.expose_provenance() / CARD_BYTES * CARD_BYTES;
        for run in self.recent.chunk_by(|a, b| card(a) == card(b)) {
            let bits = run.iter().fold(0, |bits, slot| bits | 1 << (slot.addr() % CARD_BYTES / WORD_BYTES));
            *self.cards.entry(card(&run[0])).or_default() |= bits;
        }
        self.recent.clear();
    }

    /// Every slot, some more than once. [`Remembered::clear`] must follow.
    pub fn slots(&mut self) -> &[*mut Word] {
        let mut cards: Vec<_> = self.cards.drain().collect();
        cards.sort_unstable();
        for (card, mut bits) in cards {
            while bits != 0 {
                self.recent
                    .push(std::ptr::with_exposed_provenance_mut(card + bits.trailing_zeros() as usize * WORD_BYTES));
                bits &= bits - 1;
            }
        }
        &self.recent
    }

    pub fn clear(&mut self) {
        self.recent.clear();
        self.cards.clear();
    }
}
