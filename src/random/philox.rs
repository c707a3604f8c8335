//! Philox4x64-10, the counter-based generator of Salmon, Moraes, Dror and Shaw (SC11, 2011).

const ROUNDS: usize = 10;
const MULTIPLIERS: [u64; 2] = [0xd2e7_470e_e14c_6c93, 0xca5a_8263_9512_1157];
const KEY_STEPS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xbb67_ae85_84ca_a73b];

struct Product {
    high: u64,
    low: u64,
}

#[inline(always)]
fn multiply(a: u64, b: u64) -> Product {
    let product = u128::from(a) * u128::from(b);
    Product { high: (product >> 64) as u64, low: product as u64 }
}

/// Four random words. For each `key` this is a permutation of the counters.
#[inline(always)]
pub fn philox(mut counter: [u64; 4], mut key: [u64; 2]) -> [u64; 4] {
    for _ in 0..ROUNDS {
        let first = multiply(MULTIPLIERS[0], counter[0]);
        let second = multiply(MULTIPLIERS[1], counter[2]);
        counter = [
            second.high ^ counter[1] ^ key[0],
            second.low,
            first.high ^ counter[3] ^ key[1],
            first.low,
        ];
        key = [key[0].wrapping_add(KEY_STEPS[0]), key[1].wrapping_add(KEY_STEPS[1])];
    }
    counter
}

#[test]
fn the_words_are_those_of_numpys_philox() {
    assert_eq!(
        philox([0; 4], [0; 2]),
        [0x16554d9eca36314c, 0xdb20fe9d672d0fdc, 0xd7e772cee186176b, 0x7e68b68aec7ba23b]
    );
    let digits_of_pi =
        [0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89];
    assert_eq!(
        philox(digits_of_pi, [0x452821e638d01377, 0xbe5466cf34e90c6c]),
        [0xa528f45403e61d95, 0x38c72dbd566e9788, 0xa5a1610e72fd18b5, 0x57bd43b5e52b7fe6]
    );
}
