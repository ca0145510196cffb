//! The public interface, against plain definitions and worked examples.

#[cfg(test)]
mod examples;
#[cfg(test)]
mod joins;
#[cfg(test)]
mod later;
#[cfg(test)]
mod plain;
