//! An indexed binary max-heap, whose items stay in it while their priorities change.

use std::hint::select_unpredictable;

/// Packs a priority and an item into one integer, so that one comparison orders by priority and
/// gives ties to the lower item.
///
/// The item takes the place of the priority's last bits, so priorities are rounded: to 40 bits
/// of fraction for up to 4096 items, and to one bit fewer for each doubling beyond.
#[derive(Debug, Clone, Copy)]
pub struct Packing {
    item_mask: u64,
}

impl Packing {
    /// Even a small heap rounds, so that values which differ only by rounding errors tie.
    const FEWEST_ITEMS: usize = 1 << 12;

    pub fn new(items: usize) -> Self {
        Self { item_mask: items.max(Self::FEWEST_ITEMS).next_power_of_two() as u64 - 1 }
    }

    /// A priority as the heap holds it.
    #[inline(always)]
    pub fn round(self, priority: f64) -> f64 {
        f64::from_bits((priority.to_bits() + self.item_mask / 2) & !self.item_mask)
    }

    /// The least priority that rounds to a positive `rounded`.
    #[inline(always)]
    pub fn floor(self, rounded: f64) -> f64 {
        f64::from_bits(rounded.to_bits() - self.item_mask / 2)
    }

    #[inline(always)]
    fn pack(self, item: usize, priority: f64) -> u64 {
        debug_assert!(priority.is_sign_positive() && !priority.is_nan());
        self.round(priority).to_bits() | (self.item_mask - item as u64)
    }

    #[inline(always)]
    fn item(self, entry: u64) -> usize {
        (!entry & self.item_mask) as usize
    }

    #[inline(always)]
    fn priority(self, entry: u64) -> f64 {
        f64::from_bits(entry & !self.item_mask)
    }
}

/// Holds each of the items `0..len` with a priority from +0 to infinity.
#[derive(Debug, Clone)]
pub struct IndexedHeap {
    packing: Packing,
    /// The root is at 1 and the children of `i` at `2i` and `2i + 1`. The root's parent is the
    /// largest integer and the leaves' children are 0, so a sift needs no test for either end.
    entries: Vec<u64>,
    /// Where each item is in `entries`.
    places: Vec<u32>,
}

impl IndexedHeap {
    /// A heap whose priorities are all 0.
    pub fn new(len: usize) -> Self {
        let mut entries = vec![0; 2 * len + 2];
        entries[0] = u64::MAX;
        let mut heap = Self { packing: Packing::new(len), entries, places: vec![0; len] };
        heap.rebuild(|_| 0.0);
        heap
    }

    #[inline(always)]
    pub fn packing(&self) -> Packing {
        self.packing
    }

    /// Replaces every priority, in linear time.
    #[inline(always)]
    pub fn rebuild(&mut self, mut priority: impl FnMut(usize) -> f64) {
        let len = self.places.len();
        for item in 0..len {
            self.put(item + 1, self.packing.pack(item, priority(item)));
        }
        for place in (1..=len / 2).rev() {
            self.sift_down(place, self.entries[place]);
        }
    }

    /// The lowest item of the highest priority, and that priority. It is 0 if there is no item.
    #[inline(always)]
    pub fn top(&self) -> (usize, f64) {
        (self.packing.item(self.entries[1]), self.packing.priority(self.entries[1]))
    }

    #[inline(always)]
    pub fn set(&mut self, item: usize, priority: f64) {
        let (place, entry) = (self.places[item] as usize, self.packing.pack(item, priority));
        if entry > self.entries[place / 2] {
            self.sift_up(place, entry);
        } else {
            self.sift_down(place, entry);
        }
    }

    #[inline(always)]
    fn sift_up(&mut self, mut place: usize, entry: u64) {
        while entry > self.entries[place / 2] {
            self.put(place, self.entries[place / 2]);
            place /= 2;
        }
        self.put(place, entry);
    }

    #[inline(always)]
    fn sift_down(&mut self, mut place: usize, entry: u64) {
        loop {
            let (right, left) = (self.entries[2 * place + 1], self.entries[2 * place]);
            let larger = select_unpredictable(right > left, right, left);
            if larger <= entry {
                return self.put(place, entry);
            }
            self.put(place, larger);
            place = 2 * place + usize::from(right > left);
        }
    }

    #[inline(always)]
    fn put(&mut self, place: usize, entry: u64) {
        self.entries[place] = entry;
        self.places[self.packing.item(entry)] = place as u32;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::Index;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Whole numbers make ties common.
    fn priorities() -> impl Strategy<Value = f64> {
        prop_oneof![(0..4_u8).prop_map(f64::from), 0.0..1e3, Just(f64::INFINITY), Just(1e-300)]
    }

    fn assert_holds(heap: &IndexedHeap, priorities: &[f64]) {
        let rounded: Vec<_> = priorities.iter().map(|&value| heap.packing.round(value)).collect();
        for (item, &place) in heap.places.iter().enumerate() {
            let entry = heap.entries[place as usize];
            assert_eq!(
                (heap.packing.item(entry), heap.packing.priority(entry)),
                (item, rounded[item])
            );
            assert!(entry < heap.entries[place as usize / 2]);
        }
        let highest = rounded.iter().copied().fold(0.0, f64::max);
        let first = rounded.iter().position(|&value| value == highest).unwrap();
        assert_eq!(heap.top(), (first, highest));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn order_and_index_survive_any_updates(
            mut model in prop::collection::vec(priorities(), 1..70),
            updates in prop::collection::vec((any::<Index>(), priorities()), 0..100),
        ) {
            let mut heap = IndexedHeap::new(model.len());
            heap.rebuild(|item| model[item]);
            assert_holds(&heap, &model);
            for (index, priority) in updates {
                let item = index.index(model.len());
                model[item] = priority;
                heap.set(item, priority);
                assert_holds(&heap, &model);
            }
        }

        #[test]
        fn clearing_the_top_again_and_again_sorts(model in prop::collection::vec(1..20_u8, 1..70)) {
            let mut heap = IndexedHeap::new(model.len());
            heap.rebuild(|item| model[item].into());
            let mut sorted: Vec<_> = (0..model.len()).collect();
            sorted.sort_by_key(|&item| std::cmp::Reverse(model[item]));
            for item in sorted {
                prop_assert_eq!(heap.top(), (item, model[item].into()));
                heap.set(item, 0.0);
            }
            prop_assert_eq!(heap.top(), (0, 0.0));
        }

        #[test]
        fn rounding_is_slight_and_floor_is_its_edge(value in 1e-9..1e9, items in 0..=1_usize << 24) {
            let packing = Packing::new(items);
            let rounded = packing.round(value);
            prop_assert!((rounded / value - 1.0).abs() < 2e-9);
            prop_assert_eq!(packing.round(packing.floor(rounded)), rounded);
            prop_assert!(packing.round(packing.floor(rounded).next_down()) < rounded);
        }
    }

    #[test]
    fn an_empty_heap_offers_nothing() {
        assert_eq!(IndexedHeap::new(0).top().1, 0.0);
    }
}
