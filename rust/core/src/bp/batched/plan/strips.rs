//! Splits a block row whose rows share bits into vectors of rows that share none.
//!
//! The order of the rows depends on the block row alone. The width of a vector only decides where
//! that order is cut, and so cannot change a result.

/// Rows that share bits at a shorter distance would leave most lanes idle if taken in order.
const SHORT_DISTANCE: usize = 12;

/// Rows that run side by side: `first + i`, for each bit `i` of `rows`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Strip {
    pub first: usize,
    pub rows: u64,
}

/// Covers `size` rows, of which two share a bit if they are one of `distances` apart, with strips
/// no wider than `width`. With `regroup`, rows at a short distance are taken in two sweeps.
pub fn cover(size: usize, distances: &[usize], width: usize, regroup: bool) -> Vec<Strip> {
    let near = distances.iter().filter(|&&distance| distance < 64);
    let near = near.fold(0_u64, |near, distance| near | 1 << distance);
    let shortest = near.trailing_zeros() as usize;
    let mut order: Vec<usize> = (0..size).collect();
    if regroup && shortest < SHORT_DISTANCE {
        order.sort_by_key(|row| row / shortest % 2);
    }
    let (mut strips, mut barred) = (Vec::<Strip>::new(), 0);
    for row in order {
        let place = strips.last().and_then(|strip| row.checked_sub(strip.first));
        let free = place.filter(|&place| place < width && barred >> place & 1 == 0);
        if let Some((strip, place)) = strips.last_mut().zip(free) {
            strip.rows |= 1 << place;
            barred |= near << place | near.reverse_bits() >> (63 - place);
        } else {
            strips.push(Strip { first: row, rows: 1 });
            barred = near;
        }
    }
    strips
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::gf2::members;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

        #[test]
        fn rows_that_share_a_bit_keep_their_order_at_every_width(
            distances in prop::collection::vec(1_usize..80, 1..4),
            width in 1_usize..=64,
            regroup: bool,
        ) {
            let turns = |width| {
                let mut turns = vec![Vec::new(); 150];
                for (turn, strip) in cover(150, &distances, width, regroup).iter().enumerate() {
                    assert!((strip.rows.ilog2() as usize) < width);
                    members(strip.rows).for_each(|place| turns[strip.first + place].push(turn));
                }
                assert!(turns.iter().all(|turns| turns.len() == 1));
                turns
            };
            let (alone, together) = (turns(1), turns(width));
            for &distance in &distances {
                for row in 0..150 - distance {
                    let order = |turns: &[Vec<usize>]| turns[row].cmp(&turns[row + distance]);
                    prop_assert_eq!(order(&alone), order(&together));
                }
            }
        }
    }
}
