/// What a table is expected to hold.
#[derive(Debug)]
pub struct Layout {
    /// The first is the key. A header is known by it.
    pub columns: &'static [Column],
    /// How many of the first columns a header must have. With one, a bare list of keys will do.
    pub required: usize,
    /// Whether a text is unmistakably a key, and so no title or heading.
    pub is_key: fn(&str) -> bool,
}

#[derive(Debug)]
pub struct Column {
    pub name: &'static str,
    /// Other headings for it, in lower case and without spaces or punctuation, the most specific
    /// first. One that ends in `?` often means something else, and its use is warned of.
    pub aliases: &'static [&'static str],
}

impl Layout {
    pub(crate) fn names(&self) -> String {
        Vec::from_iter(self.columns.iter().map(|column| column.name)).join(", ")
    }
}
