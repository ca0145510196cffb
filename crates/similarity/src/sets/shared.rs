//! Counts the members that two small sets share, by comparing each with many at once.

use crate::bits::kernel::{Job, Simd};

const LANES: usize = 16;

/// Above this many members, merging the two lists is quicker.
pub(super) const SMALL: usize = 64;

/// Two sets, the second of which is followed by at least [`PADDING`] more numbers, with its size.
pub(super) struct Shared<'a>(pub &'a [u32], pub &'a [u32], pub usize);

pub(super) const PADDING: usize = LANES;

impl Job for Shared<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, _simd: S) -> usize {
        let Shared(members, padded, size) = self;
        let mut shared = 0;
        for (lanes, start) in padded.as_chunks::<LANES>().0.iter().zip((0..size).step_by(LANES)) {
            // A difference of 0 is the least.
            let mut least = [u32::MAX; LANES];
            for &member in members {
                for lane in 0..LANES {
                    least[lane] = least[lane].min(lanes[lane] ^ member);
                }
                // This keeps the compiler from vectorising over the members instead.
                std::hint::black_box(());
            }
            let mut equal = 0u32;
            for (lane, &least) in least.iter().enumerate() {
                equal += u32::from((least == 0) & ((lane as u32) < (size - start) as u32));
            }
            shared += equal as usize;
        }
        shared
    }
}
