//! The cyclic redundancy checks of 5G NR (3GPP TS 38.212, section 5.1).

use crc::{Algorithm, Table};

#[derive(Clone, Copy)]
pub struct Crc(&'static crc::Crc<u32, Table<16>>);

/// Packed vectors have their first bit lowest, which is what a reflected algorithm expects.
const fn reflected(width: u8, poly: u32, check: u32) -> Algorithm<u32> {
    Algorithm { width, poly, init: 0, refin: true, refout: true, xorout: 0, check, residue: 0 }
}

macro_rules! checks {
    ($($name:ident = $algorithm:expr;)+) => {$(
        pub const $name: Self = {
            const ALGORITHM: Algorithm<u32> = $algorithm;
            static TABLES: crc::Crc<u32, Table<16>> = crc::Crc::<u32, Table<16>>::new(&ALGORITHM);
            Self(&TABLES)
        };
    )+};
}

impl Crc {
    checks! {
        TRANSPORT_BLOCK = reflected(24, 0x86_4cfb, 0x9a_ac54);
        CODE_BLOCK = reflected(24, 0x80_0063, 0xb3_0d04);
        SHORT_TRANSPORT_BLOCK = reflected(16, 0x1021, 0x2189);
    }

    pub const NAMED: [(&str, Self); 3] = [
        ("24A", Self::TRANSPORT_BLOCK),
        ("24B", Self::CODE_BLOCK),
        ("16", Self::SHORT_TRANSPORT_BLOCK),
    ];

    pub fn width(self) -> usize {
        self.0.algorithm.width.into()
    }

    /// The parity bits of packed bits, which zeros in front do not change. The first is the lowest.
    pub fn parity(self, bytes: &[u8]) -> u32 {
        self.0.checksum(bytes)
    }

    /// Whether packed bits end in their parity bits, and then in any number of zeros.
    pub fn holds(self, word: &[u64]) -> bool {
        self.parity(bytemuck::cast_slice(word)) == 0
    }
}
