//! Room for long lists that goes back to the system when they are dropped.
//!
//! The screen holds an old list until its successor is complete. Once glibc has seen one such list
//! freed, it takes the next ones from its heaps, where a small allocation in the gap is enough to
//! make each successor take new memory. It always maps a request over 32 MiB by itself, and pages
//! that are never written to cost nothing.

const LONG: usize = 1 << 20;
const ALWAYS_MAPPED: usize = 32 << 20;

/// An empty list with room for at least `items`.
pub fn list<T>(items: usize) -> Vec<T> {
    let size = size_of::<T>().max(1);
    let is_mapped = cfg!(target_env = "gnu") && items >= LONG / size;
    Vec::with_capacity(if is_mapped { items.max(ALWAYS_MAPPED.div_ceil(size)) } else { items })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_has_the_room_asked_for_and_a_short_one_has_no_more() {
        assert_eq!(list::<u64>(100).capacity(), 100);
        for items in [LONG / 8, ALWAYS_MAPPED / 8 + 1] {
            assert!(list::<u64>(items).capacity() >= items);
        }
    }

    #[test]
    #[cfg(target_env = "gnu")]
    fn a_long_list_asks_for_enough_to_be_mapped() {
        assert!(list::<u64>(LONG / 8).capacity() * 8 >= ALWAYS_MAPPED);
    }
}
