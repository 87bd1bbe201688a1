/// Why no row of a file can be read.
#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error("cannot read the file: {0}")]
    Io(#[from] std::io::Error),
    #[error("the file is {0}; save it as CSV in UTF-8, or as xlsx")]
    Unsupported(&'static str),
    #[error("the spreadsheet cannot be read: {0}")]
    Damaged(String),
    #[error("{what} more than the limit of {mib} MiB")]
    TooLarge { what: &'static str, mib: u64 },
    #[error(
        "no header row names the column {key}; the columns are {columns}. To read another heading \
         as one of them, give `columns`, as in {key}=HEADING"
    )]
    NoHeader { key: &'static str, columns: String },
    #[error("no header row has the heading '{0:.40}', which `columns` names")]
    NoHeading(String),
    #[error("the header at line {line} has no column {column}")]
    MissingColumn { line: u64, column: String },
    #[error(
        "the header at line {line} has two columns for {column}; rename one, or choose with \
         `columns`"
    )]
    DuplicateColumn { line: u64, column: &'static str },
    #[error("`columns` names '{name:.40}', but the columns are {columns}; write COLUMN=HEADING")]
    UnknownColumn { name: String, columns: String },
}

pub(crate) fn damaged(cause: impl ToString) -> TableError {
    TableError::Damaged(cause.to_string())
}
