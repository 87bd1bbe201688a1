//! Small files that a crash leaves either old or new.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
};

/// Only its owner can read the file, as it may have passwords in it.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (draft, mut options) = (path.with_extension("new"), File::options());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create(true).truncate(true).open(&draft)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    fs::rename(&draft, path)?;
    sync_folder(&path.with_file_name("."))
}

/// Makes the names of its new files last.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
