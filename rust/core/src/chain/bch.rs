//! The shortened binary BCH codes of DVB (ETSI EN 302 307). A word's first bit is its highest power.

use super::field::Field;
use crate::gf2::{self, bit};
use crate::{Result, require};

/// The primitive polynomials of short, medium and normal frames.
const PRIMITIVES: [u32; 3] = [0x402b, 0x802d, 0x1_002d];
const MOST_ERRORS: usize = 12;

/// Packed as it is sent, with the highest power first.
type Remainder = [u64; 3];

pub struct Bch {
    n: usize,
    k: usize,
    t: usize,
    field: Field,
    /// The generator polynomial without its highest power.
    generator: Remainder,
    /// The remainder that each value of each byte of 64 message bits leaves.
    tables: Vec<[Remainder; 256]>,
}

impl Bch {
    pub fn new(n: usize, k: usize, t: usize) -> Result<Self> {
        require!((1..=MOST_ERRORS).contains(&t), "t must be from 1 to {MOST_ERRORS}, not {t}");
        let fits = |primitive: &u32| k + primitive.ilog2() as usize * t == n;
        let primitive = PRIMITIVES.into_iter().find(fits).unwrap_or(0);
        require!(
            primitive != 0,
            "DVB's BCH codes have 14, 15 or 16 parity bits for each error; with k={k} and t={t}, \
             use n={}, {} or {}",
            k + 14 * t,
            k + 15 * t,
            k + 16 * t
        );
        let (field, m) = (Field::new(primitive), primitive.ilog2());
        let order = field.order();
        require!(n <= order, "a BCH code over GF(2^{m}) has n={order} at most, not {n}");

        // The roots are a, a^3, ..., a^(2t - 1) and their conjugates, which are all distinct.
        let mut product = vec![1];
        for odd in (1..2 * t).step_by(2) {
            for squarings in 0..m {
                let factor = product.clone();
                product.insert(0, 0);
                field.add_multiple(&mut product, field.power((odd << squarings) % order), &factor);
            }
        }
        let mut generator = Remainder::default();
        gf2::pack(&mut generator, product.iter().rev().skip(1).map(|&term| term != 0));

        let mut code = Self { n, k, t, field, generator, tables: Vec::new() };
        let left_by = |part: u64| code.divide([0; 3], (0..64).map(|place| part >> place & 1 != 0));
        let table =
            |byte: usize| std::array::from_fn(|value| left_by((value as u64) << (8 * byte)));
        code.tables = (0..8).map(table).collect();
        Ok(code)
    }

    pub fn n(&self) -> usize {
        self.n
    }

    pub fn k(&self) -> usize {
        self.k
    }

    /// Appends the parity bits to a packed message that zeros follow.
    pub fn encode(&self, word: &mut [u64]) {
        let parity = self.parity(word);
        gf2::add_range(word, self.k, &parity, 0..self.n - self.k);
    }

    /// Corrects a packed word, and counts its errors. A word that is not within t errors of a
    /// codeword is left as it is.
    pub fn correct(&self, word: &mut [u64]) -> Option<usize> {
        let mut remainder = self.parity(word);
        gf2::add_range(&mut remainder, 0, word, self.k..self.n);
        if remainder == [0; 3] {
            return Some(0);
        }
        let errors = self.roots(&self.locator(&self.syndromes(&remainder))?)?;
        for place in errors.iter().map(|power| self.n - 1 - power) {
            word[place / 64] ^= 1 << (place % 64);
        }
        Some(errors.len())
    }

    /// m(x) x^(n - k) modulo the generator, for the first k bits.
    fn parity(&self, word: &[u64]) -> Remainder {
        let mut remainder = Remainder::default();
        for part in &word[..self.k / 64] {
            let bytes = (remainder[0] ^ part).to_le_bytes();
            remainder = [remainder[1], remainder[2], 0];
            for (table, byte) in self.tables.iter().zip(bytes) {
                gf2::add(&mut remainder, &table[usize::from(byte)]);
            }
        }
        self.divide(remainder, (self.k / 64 * 64..self.k).map(|place| bit(word, place)))
    }

    /// Goes on with the long division for some more bits.
    fn divide(&self, remainder: Remainder, bits: impl Iterator<Item = bool>) -> Remainder {
        bits.fold(remainder, |[a, b, c], bit| {
            let feedback = ((a ^ u64::from(bit)) & 1).wrapping_neg();
            let mut next = [a >> 1 | b << 63, b >> 1 | c << 63, c >> 1];
            gf2::add(&mut next, &self.generator.map(|part| part & feedback));
            next
        })
    }

    /// The values at a, a^2, ..., a^2t, which a word shares with its remainder.
    fn syndromes(&self, remainder: &Remainder) -> Vec<u16> {
        let highest = self.n - self.k - 1;
        let value = |j: usize| {
            let terms = gf2::ones(remainder).map(|place| self.field.power(j * (highest - place)));
            terms.fold(0, |sum, term| sum ^ term)
        };
        (1..=2 * self.t).map(value).collect()
    }

    /// The error locator by the method of Berlekamp and Massey, unless it needs more than t errors.
    fn locator(&self, syndromes: &[u16]) -> Option<Vec<u16>> {
        let mut locator = vec![0; syndromes.len() + 1];
        locator[0] = 1;
        let (mut earlier, mut earlier_discrepancy, mut errors) = (locator.clone(), 1, 0);
        for step in 0..syndromes.len() {
            earlier.insert(0, 0);
            let terms = locator.iter().zip(syndromes[..=step].iter().rev());
            let discrepancy = terms.fold(0, |sum, (&x, &y)| sum ^ self.field.product(x, y));
            let before = locator.clone();
            let factor = self.field.quotient(discrepancy, earlier_discrepancy);
            self.field.add_multiple(&mut locator, factor, &earlier);
            if discrepancy != 0 && 2 * errors <= step {
                (earlier, earlier_discrepancy, errors) = (before, discrepancy, step + 1 - errors);
            }
        }
        locator.truncate(errors + 1);
        (errors <= self.t && locator[errors] != 0).then_some(locator)
    }

    /// The powers of x that are in error, by Chien's search, if all lie within the shortened word.
    fn roots(&self, locator: &[u16]) -> Option<Vec<usize>> {
        let (field, errors) = (&self.field, locator.len() - 1);
        if errors > 1 && !field.splits(locator) {
            return None;
        }
        let present = locator.iter().enumerate().filter(|(_, term)| **term != 0);
        let mut terms: Vec<_> = present.map(|(j, &term)| (j, field.logarithm(term))).collect();
        // Each call evaluates the locator at the next of 1, 1 / a, 1 / a^2, ...
        let mut next_value = || {
            terms.iter_mut().fold(0, |sum, (j, exponent)| {
                let term = field.power(*exponent);
                *exponent = *exponent + if *exponent < *j { field.order() } else { 0 } - *j;
                sum ^ term
            })
        };
        let roots: Vec<_> = (0..self.n).filter(|_| next_value() == 0).take(errors).collect();
        (roots.len() == errors).then_some(roots)
    }
}
