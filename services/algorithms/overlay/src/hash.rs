use md5::{Digest, Md5};

/// The first eight bytes of MD5, big-endian. Stored data is placed by it, so it never changes.
pub(crate) fn md5(bytes: &[u8]) -> u64 {
    Md5::digest(bytes).iter().take(8).fold(0, |hash, byte| hash << 8 | u64::from(*byte))
}

/// All of MD5, as a point on the ring.
pub(crate) fn md5_point(bytes: &[u8]) -> u128 {
    u128::from_be_bytes(Md5::digest(bytes).into())
}

/// A family of hash functions over numbers: each first number picks another function.
pub(crate) fn md5_of_numbers(numbers: [u32; 3]) -> u64 {
    md5(numbers.map(u32::to_be_bytes).as_flattened())
}
