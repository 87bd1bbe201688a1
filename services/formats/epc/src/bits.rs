//! Reading and writing fields of a tag, most significant bit first.

const CHARACTER_BITS: usize = 7;

pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next `count` bits, at most 64.
    pub fn take(&mut self, count: usize) -> Option<u64> {
        let end = self.position + count;
        let window = self.bytes.get(self.position / 8..end.div_ceil(8))?;
        let value = window.iter().fold(0_u128, |value, byte| value << 8 | u128::from(*byte));
        self.position = end;
        Some((value >> (end.next_multiple_of(8) - end) & ((1 << count) - 1)) as u64)
    }

    /// Seven-bit characters in the next `count` bits, up to the first zero.
    pub fn take_text(&mut self, count: usize) -> Option<String> {
        let mut text = String::new();
        for _ in 0..count / CHARACTER_BITS {
            match self.take(CHARACTER_BITS)? as u8 {
                0 => break,
                code => text.push(char::from(code)),
            }
        }
        Some(text)
    }

    pub fn rest_is_zero(mut self) -> bool {
        let to_boundary = self.position.next_multiple_of(8) - self.position;
        self.take(to_boundary) == Some(0)
            && self.bytes.iter().skip(self.position / 8).all(|byte| *byte == 0)
    }
}

pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    position: usize,
}

impl BitWriter {
    /// A writer of `bits` bits, filled with zeros up to a 16-bit word as on a Gen2 tag.
    pub fn new(bits: usize) -> Self {
        Self { bytes: vec![0; bits.next_multiple_of(16) / 8], position: 0 }
    }

    /// Writes a value in `count` bits, at most 63. `None` means that it does not fit.
    pub fn put(&mut self, value: u64, count: usize) -> Option<()> {
        for bit in (0..count).rev() {
            *self.bytes.get_mut(self.position / 8)? |=
                ((value >> bit & 1) as u8) << (7 - self.position % 8);
            self.position += 1;
        }
        (value >> count == 0).then_some(())
    }

    pub fn put_text(&mut self, text: &str) -> Option<()> {
        text.bytes().try_for_each(|code| self.put(u64::from(code), CHARACTER_BITS))
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}
