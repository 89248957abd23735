//! Sets of a few hundred things, in one cache line.

use locus_core::base::bits::ones;

const WORDS: usize = 8;
const WORD: usize = u64::BITS as usize;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Set([u64; WORDS]);

impl Set {
    pub const CAPACITY: usize = WORDS * WORD;

    pub fn of(members: impl IntoIterator<Item = u32>) -> Set {
        let mut set = Set::default();
        for member in members {
            set.toggle(member as usize);
        }
        set
    }

    #[inline(always)]
    pub fn toggle(&mut self, member: usize) {
        self.0[member / WORD] ^= 1 << (member % WORD);
    }

    #[inline(always)]
    pub fn has(&self, member: usize) -> bool {
        self.0[member / WORD] >> (member % WORD) & 1 == 1
    }

    #[inline(always)]
    pub fn shared(&self, other: &Set) -> u32 {
        (0..WORDS).map(|word| u64::from((self.0[word] & other.0[word]).count_ones())).sum::<u64>() as u32
    }

    #[inline(always)]
    pub fn without(&self, other: &Set) -> Set {
        Set(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }

    #[inline(always)]
    pub fn within(&self, other: &Set) -> Set {
        Set(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    #[inline(always)]
    pub fn lowest(&self) -> Option<usize> {
        let word = self.0.iter().position(|&bits| bits != 0)?;
        Some(word * WORD + self.0[word].trailing_zeros() as usize)
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (word, &bits) in self.0.iter().enumerate() {
            for bit in ones(bits) {
                visit(word * WORD + bit);
            }
        }
    }
}
