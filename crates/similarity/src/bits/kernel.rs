//! Vector instructions, chosen at run time. This is the crate's only unsafe code.
//!
//! An algorithm is a [`Job`], written once against [`Simd`] and compiled for each [`Path`].

use std::ops::{BitAnd, BitOr, BitXor};

use super::pattern::{Matcher, Portable};

/// One bit for each of 512 texts.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(crate) struct Block(pub [u64; 8]);

/// Bits side by side.
pub(crate) trait Bits:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self>
{
    /// A value of the same type with `word` in each 64-bit lane.
    fn filled(self, word: u64) -> Self;
}

/// An instruction set. Holding a value of the type proves that the processor has it.
pub(crate) trait Simd: Matcher<u8> {
    type Vector: Bits;
    fn load(self, block: &Block) -> Self::Vector;
    fn store(self, vector: Self::Vector) -> Block;
    /// Bit `i` says whether lane `i` has any bit set.
    fn occupied(self, vector: Self::Vector) -> u8;
}

/// Work for any instruction set. All that `run` calls must be `#[inline(always)]` to be compiled for that set.
pub(crate) trait Job {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Path {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
}

impl Path {
    /// Slowest first.
    pub fn available() -> impl Iterator<Item = Path> {
        let paths = [
            Some(Path::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Path::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Path::Avx512),
        ];
        paths.into_iter().flatten()
    }

    pub fn best() -> Path {
        Path::available().last().unwrap_or(Path::Portable)
    }

    #[inline]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self {
            Path::Portable => run_portably(job),
            #[cfg(target_arch = "x86_64")]
            Path::Avx2(simd) => simd.run(job),
            #[cfg(target_arch = "x86_64")]
            Path::Avx512(simd) => simd.run(job),
        }
    }
}

/// Not inlined, so that callers on other paths do not pay for its large stack frame.
#[inline(never)]
fn run_portably<J: Job>(job: J) -> J::Output {
    job.run(Portable)
}

/// The sum of absolute differences. Every x86-64 processor has an instruction for it, so nothing is chosen.
#[inline(always)]
pub(crate) fn differences(a: &[u8; 32], b: &[u8; 32]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    return x86::differences(a, b);
    #[cfg(not(target_arch = "x86_64"))]
    portable_differences(a, b)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub(crate) fn portable_differences(a: &[u8; 32], b: &[u8; 32]) -> u32 {
    a.iter().zip(b).map(|(&a, &b)| u32::from(a.abs_diff(b))).sum()
}

/// Implements `&`, `|` and `^` for a wrapper of an array, element by element.
macro_rules! bit_operators {
    ($vector:ident, $and:expr, $or:expr, $xor:expr) => {
        bit_operators!(@one $vector, BitAnd, bitand, $and);
        bit_operators!(@one $vector, BitOr, bitor, $or);
        bit_operators!(@one $vector, BitXor, bitxor, $xor);
    };
    (@one $vector:ident, $operator:ident, $method:ident, $apply:expr) => {
        impl std::ops::$operator for $vector {
            type Output = $vector;
            #[inline(always)]
            fn $method(mut self, other: $vector) -> $vector {
                for at in 0..self.0.len() {
                    self.0[at] = $apply(self.0[at], other.0[at]);
                }
                self
            }
        }
    };
}

bit_operators!(Block, u64::bitand, u64::bitor, u64::bitxor);

impl Bits for u64 {
    #[inline(always)]
    fn filled(self, word: u64) -> u64 {
        word
    }
}

impl Bits for Block {
    #[inline(always)]
    fn filled(self, word: u64) -> Block {
        Block([word; 8])
    }
}

impl Simd for Portable {
    type Vector = Block;

    #[inline(always)]
    fn load(self, block: &Block) -> Block {
        *block
    }

    #[inline(always)]
    fn store(self, vector: Block) -> Block {
        vector
    }

    #[inline(always)]
    fn occupied(self, vector: Block) -> u8 {
        vector.0.iter().rev().fold(0, |lanes, &word| lanes << 1 | u8::from(word != 0))
    }
}

/// Every unsafe block here is sound for one of two reasons. *Detected*: the instruction exists, because `Avx2`
/// and `Avx512` are only made by `detect`, and `Ymm` and `Zmm` only from those. *Plain bits*: the transmutation
/// is between types of one size for which every bit pattern is valid.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code, reason = "vector instructions that were detected at run time")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Bits, Block, Job, Matcher, Simd};
    use crate::bits::pattern::Text;

    #[inline(always)]
    pub fn differences(a: &[u8; 32], b: &[u8; 32]) -> u32 {
        // SAFETY: plain bits, and SSE2 is part of x86-64.
        unsafe {
            let (a, b) = (transmute::<[u8; 32], [__m128i; 2]>(*a), transmute::<[u8; 32], [__m128i; 2]>(*b));
            let sums = _mm_add_epi64(_mm_sad_epu8(a[0], b[0]), _mm_sad_epu8(a[1], b[1]));
            _mm_cvtsi128_si32(_mm_add_epi64(sums, _mm_unpackhi_epi64(sums, sums))).cast_unsigned()
        }
    }

    /// Defines the proof of an instruction set, with one list of features to detect and to compile for.
    macro_rules! instruction_set {
        ($name:ident: $($feature:tt),+) => {
            #[derive(Clone, Copy, Debug)]
            pub(crate) struct $name(());

            impl $name {
                pub fn detect() -> Option<$name> {
                    ($(is_x86_feature_detected!($feature))&&+).then_some($name(()))
                }

                #[inline]
                pub fn run<J: Job>(self, job: J) -> J::Output {
                    $(#[target_feature(enable = $feature)])+
                    fn compiled<J: Job>(simd: $name, job: J) -> J::Output {
                        job.run(simd)
                    }
                    // SAFETY: detected.
                    unsafe { compiled(self, job) }
                }
            }
        };
    }

    /// Wraps an instruction on two vectors as a safe function, for use on the insides of `Ymm` and `Zmm` only.
    macro_rules! detected {
        ($instruction:ident: $register:ty) => {{
            #[inline(always)]
            fn apply(a: $register, b: $register) -> $register {
                // SAFETY: detected.
                unsafe { $instruction(a, b) }
            }
            apply
        }};
    }

    instruction_set!(Avx2: "avx2", "bmi1", "bmi2", "popcnt");
    instruction_set!(Avx512: "avx512f", "avx512bw", "bmi1", "bmi2", "popcnt");

    #[derive(Clone, Copy)]
    pub(crate) struct Ymm([__m256i; 2]);

    #[derive(Clone, Copy)]
    pub(crate) struct Zmm([__m512i; 1]);

    bit_operators!(
        Ymm,
        detected!(_mm256_and_si256: __m256i),
        detected!(_mm256_or_si256: __m256i),
        detected!(_mm256_xor_si256: __m256i)
    );
    bit_operators!(
        Zmm,
        detected!(_mm512_and_si512: __m512i),
        detected!(_mm512_or_si512: __m512i),
        detected!(_mm512_xor_si512: __m512i)
    );

    impl Bits for Ymm {
        #[inline(always)]
        fn filled(self, word: u64) -> Ymm {
            // SAFETY: detected.
            Ymm([unsafe { _mm256_set1_epi64x(word.cast_signed()) }; 2])
        }
    }

    impl Bits for Zmm {
        #[inline(always)]
        fn filled(self, word: u64) -> Zmm {
            // SAFETY: detected.
            Zmm([unsafe { _mm512_set1_epi64(word.cast_signed()) }])
        }
    }

    impl Matcher<u8> for Avx2 {
        type Pattern = Ymm;

        #[inline(always)]
        fn pattern(self, text: Text<u8>, from: usize) -> Ymm {
            // SAFETY: plain bits.
            Ymm(unsafe { transmute::<[u8; 64], [__m256i; 2]>(text.window(from)) })
        }

        #[inline(always)]
        fn places(self, Ymm([low, high]): &Ymm, symbol: u32) -> u64 {
            // SAFETY: detected.
            unsafe {
                let wanted = _mm256_set1_epi8(symbol as i8);
                let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(*low, wanted)).cast_unsigned();
                let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(*high, wanted)).cast_unsigned();
                u64::from(high) << 32 | u64::from(low)
            }
        }
    }

    impl Matcher<u8> for Avx512 {
        type Pattern = Zmm;

        #[inline(always)]
        fn pattern(self, text: Text<u8>, from: usize) -> Zmm {
            // SAFETY: plain bits.
            Zmm(unsafe { transmute::<[u8; 64], [__m512i; 1]>(text.window(from)) })
        }

        #[inline(always)]
        fn places(self, pattern: &Zmm, symbol: u32) -> u64 {
            // SAFETY: detected.
            unsafe { _mm512_cmpeq_epi8_mask(pattern.0[0], _mm512_set1_epi8(symbol as i8)) }
        }
    }

    impl Simd for Avx2 {
        type Vector = Ymm;

        #[inline(always)]
        fn load(self, block: &Block) -> Ymm {
            // SAFETY: plain bits.
            Ymm(unsafe { transmute::<Block, [__m256i; 2]>(*block) })
        }

        #[inline(always)]
        fn store(self, vector: Ymm) -> Block {
            // SAFETY: plain bits.
            unsafe { transmute::<[__m256i; 2], Block>(vector.0) }
        }

        #[inline(always)]
        fn occupied(self, Ymm([low, high]): Ymm) -> u8 {
            // SAFETY: detected.
            unsafe {
                let zero = _mm256_setzero_si256();
                let low = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(low, zero)));
                let high = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(high, zero)));
                !(high << 4 | low) as u8
            }
        }
    }

    impl Simd for Avx512 {
        type Vector = Zmm;

        #[inline(always)]
        fn load(self, block: &Block) -> Zmm {
            // SAFETY: plain bits.
            Zmm(unsafe { transmute::<Block, [__m512i; 1]>(*block) })
        }

        #[inline(always)]
        fn store(self, vector: Zmm) -> Block {
            // SAFETY: plain bits.
            unsafe { transmute::<[__m512i; 1], Block>(vector.0) }
        }

        #[inline(always)]
        fn occupied(self, Zmm([vector]): Zmm) -> u8 {
            // SAFETY: detected.
            unsafe { _mm512_test_epi64_mask(vector, vector) }
        }
    }
}
