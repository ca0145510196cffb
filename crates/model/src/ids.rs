//! The numbers that stand for things, each sort a type of its own.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A number of 32 bits that can index a list. The store refuses data that would need more.
pub trait Id: Copy + Debug + Default + Hash + Ord + Send + Sync + 'static {
    /// The id with a number.
    fn from_number(number: u32) -> Self;

    /// Its number.
    fn number(self) -> u32;
}

impl Id for u32 {
    #[inline]
    fn from_number(number: u32) -> u32 {
        number
    }

    #[inline]
    fn number(self) -> u32 {
        self
    }
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[repr(transparent)]
        #[serde(transparent)]
        pub struct $name(u32);

        impl $name {
            /// Stands for none, in the space of one id. It sorts last.
            pub const NONE: Self = Self(u32::MAX);

            /// The id with a number.
            #[inline]
            pub const fn new(number: u32) -> Self {
                Self(number)
            }

            /// The id of a place in a list.
            #[inline]
            pub fn at(index: usize) -> Self {
                debug_assert!(index < u32::MAX as usize);
                Self(index as u32)
            }

            /// Its number.
            #[inline]
            pub const fn get(self) -> u32 {
                self.0
            }

            /// Its place in a list.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// The id that comes `offset` later.
            #[inline]
            #[must_use]
            pub const fn plus(self, offset: u32) -> Self {
                Self(self.0 + offset)
            }

            /// Whether it is [`Self::NONE`].
            #[inline]
            pub const fn is_none(self) -> bool {
                self.0 == u32::MAX
            }

            /// Whether it is not.
            #[inline]
            pub const fn is_some(self) -> bool {
                !self.is_none()
            }

            /// Itself, unless it is [`Self::NONE`].
            #[inline]
            pub fn some(self) -> Option<Self> {
                self.is_some().then_some(self)
            }

            /// The first `count` ids.
            #[inline]
            pub fn below(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                Self::range(Self(0)..Self::at(count))
            }

            /// The ids of a range.
            #[inline]
            pub fn range(range: Range<Self>) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (range.start.0..range.end.0).map(Self)
            }
        }

        impl Id for $name {
            #[inline]
            fn from_number(number: u32) -> Self {
                Self(number)
            }

            #[inline]
            fn number(self) -> u32 {
                self.0
            }
        }
    )*};
}

ids! {
    /// Something that can be merged: objects come first, then the cells of columns that a rule merges.
    Node;
    /// An interned value.
    Value;
    /// A row of one table, from 0.
    Row;
    /// A member of one component.
    MemberId;
    /// A condition of one component.
    ConditionId;
    /// An instance of one component.
    InstanceId;
    /// A value of one component, which numbers its own in the order of their texts.
    LocalValue;
    /// What an instance is an instance of: a rule, a denial or an answer, as its role says.
    SourceId;
}

/// What a position holds, as one number that rows can be joined and grouped on: an object or its
/// class, a value or a set of them, or the row itself. Only its column says which.
///
/// It holds a [`Value`] so that a lone value's key can be borrowed as a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Key(Value);

impl Key {
    /// The key of a missing object, and of the empty set.
    pub const NONE: Key = Key(Value::NONE);

    /// The key with a number.
    #[inline]
    pub const fn new(number: u32) -> Key {
        Key(Value(number))
    }

    /// Its number.
    #[inline]
    pub const fn get(self) -> u32 {
        self.0.0
    }

    /// Whether it is [`Key::NONE`].
    #[inline]
    pub const fn is_none(self) -> bool {
        self.0.is_none()
    }

    /// Whether it is not.
    #[inline]
    pub const fn is_some(self) -> bool {
        self.0.is_some()
    }

    /// The object or class, for a key from a column of objects.
    #[inline]
    pub const fn node(self) -> Node {
        Node(self.get())
    }

    /// The value, for a key that stands for at most one.
    #[inline]
    pub const fn value(self) -> Value {
        self.0
    }

    /// The same as a set.
    #[inline]
    pub fn lone_value(&self) -> &[Value] {
        if self.is_none() { &[] } else { std::slice::from_ref(&self.0) }
    }
}

impl Id for Key {
    #[inline]
    fn from_number(number: u32) -> Key {
        Key::new(number)
    }

    #[inline]
    fn number(self) -> u32 {
        self.get()
    }
}

macro_rules! keys {
    ($($name:ident),*) => {$(
        impl From<$name> for Key {
            #[inline]
            fn from(id: $name) -> Key {
                Key::new(id.0)
            }
        }
    )*};
}

keys!(Node, Value, Row);
