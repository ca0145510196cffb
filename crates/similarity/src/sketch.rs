//! A word for each value, by which most pairs that are not similar show it in a few instructions.

/// From the lowest bit up: features, a tolerance, and a tag.
///
/// Two values can be similar only if they have one tag that is not 0, or if no more of their features differ than their
/// tolerances add up to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sketch(u64);

const FEATURES: u32 = 48;
const TAG: u32 = FEATURES + 6;

#[inline]
fn scatter(word: u64) -> u64 {
    let once = word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (once ^ once >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

impl Sketch {
    /// That of a value which may be similar to any other.
    pub const ANY: Sketch = Sketch((FEATURES as u64) << FEATURES);
    /// With more edits than this, a sketch would rule out too little.
    pub(crate) const MOST_EDITS: usize = 6;

    /// For a value whose partners have its key.
    pub(crate) fn of_key(key: u32) -> Sketch {
        Sketch(scatter(key.into()) >> (64 - FEATURES))
    }

    /// For a text whose partners are within so many edits. Its features are each two neighbouring symbols in either
    /// order, with a mark at each end. An edit takes away at most two of those, even if it is a swap.
    pub(crate) fn of_spelling(symbols: impl Iterator<Item = u32>, edits: usize) -> Sketch {
        const END: u32 = u32::MAX;
        let feature = |a: u32, b: u32| {
            let hash = scatter(u64::from(a.min(b)) << 32 | u64::from(a.max(b))) >> 32;
            1u64 << ((hash * u64::from(FEATURES)) >> 32)
        };
        let (features, last) = symbols.fold((0, END), |(all, last), next| (all | feature(last, next), next));
        Sketch(features | feature(last, END) | (2 * edits as u64) << FEATURES)
    }

    /// For a value whose partners are these, and those with its key. A sketch has room for one key only.
    pub(crate) fn or_key(self, key: u32) -> Option<Sketch> {
        let tag = 1 + (scatter(key.into()) >> 32) % (u64::MAX >> TAG);
        (self.0 >> TAG == 0).then_some(Sketch(self.0 | tag << TAG))
    }

    /// False only if the two values are not similar.
    #[inline]
    pub fn may_match(self, other: Sketch) -> bool {
        let tolerance = |sketch: Sketch| (sketch.0 >> FEATURES) as u32 % (1 << (TAG - FEATURES));
        let apart = self.0 ^ other.0;
        let is_near = (apart << (64 - FEATURES)).count_ones() <= tolerance(self) + tolerance(other);
        is_near | (apart >> TAG == 0) & (self.0 >> TAG != 0)
    }
}
